"""Runs of the sampler on the state-space model, in tasks short enough to cancel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.surplus_production.equations import ProductionStocks
from simulations.analyses.surplus_production.sampler import ParticlePopulation, log_evidence
from simulations.analyses.surplus_production.state_space import ParticleParameters, StateSpaceModel
from simulations.analysis import Spread
from simulations.data.tables import Array

_SWEEPS = 7
# Populations kept as draws.
_KEPT = 4
# Sweeps times years. A task starts no more work once it has done this much.
_WORK_A_TASK = 6000


@dataclass(frozen=True)
class Posterior:
    """Draws, a column each. `particles` are the sampler's last, from which a retrospective goes on."""

    stocks: ProductionStocks
    parameters: ParticleParameters
    log_evidence: float
    particles: Array


@dataclass(frozen=True)
class Chain:
    """A run to make. `thinning` is the number of sweeps between the populations that it keeps."""

    model: StateSpaceModel
    seed: tuple[int, ...]
    thinning: int


def sample(chains: Sequence[Chain], spread: Spread) -> list[Posterior | None]:
    """Each chain's posterior, or None where it does not settle."""
    reached: dict[int, ParticlePopulation | Posterior | None] = {}
    waiting: dict[int, ParticlePopulation | None] = dict.fromkeys(range(len(chains)))
    while waiting:
        tasks = [(chains[number], population) for number, population in waiting.items()]
        reached.update(zip(waiting, spread(advance, tasks, 0.7), strict=True))
        waiting = {number: state for number, state in reached.items() if isinstance(state, ParticlePopulation)}
    return [state if isinstance(state, Posterior) else None for state in reached.values()]


def advance(chain: Chain, population: ParticlePopulation | None) -> ParticlePopulation | Posterior | None:
    """Do one task's work on a chain, from the prior if there is no `population` yet.

    Return the posterior, or the population if work is left for another task, or None if the chain does not settle.
    """
    model, work = chain.model, 0
    if population is None:
        population = ParticlePopulation.from_prior(model.log_likelihood, model.size, np.random.default_rng(chain.seed))
    while population.power < 1 and work < _WORK_A_TASK:
        if population.has_failed:
            return None
        population.temper(_SWEEPS)
        work += _SWEEPS * model.years
    if work >= _WORK_A_TASK:
        return population
    population.move(chain.thinning)
    kept, kept_log_likelihoods = [], []
    for _ in range(_KEPT):
        population.move(chain.thinning)
        kept.append(population.z)
        kept_log_likelihoods.append(population.log_likelihoods)
    z, rng = np.concatenate(kept, axis=1), population.rng
    stocks = model.stocks(z, rng)
    evidence = log_evidence(model.log_likelihood, z, np.concatenate(kept_log_likelihoods), rng)
    return Posterior(stocks, model.parameters(z), evidence, population.z)


def peel(model: StateSpaceModel, particles: Array, peels: int, seed: tuple[int, ...]) -> list[ProductionStocks]:
    """The median stock without the last year, the last two, and so on. Each fit goes on from the one before."""
    rng = np.random.default_rng(seed)
    population = ParticlePopulation(model.log_likelihood, particles, model.log_likelihood(particles), rng)
    peeled = []
    for years in range(model.years - 1, model.years - 1 - peels, -1):
        shorter = replace(model, years=years)
        before = population.log_likelihoods
        population.likelihood, population.log_likelihoods = shorter.log_likelihood, shorter.log_likelihood(population.z)
        # Capped, or one outlying year would leave a handful of particles. The moves make up for it.
        gained = population.log_likelihoods - before
        population.resample(gained.clip(max=np.quantile(gained, 0.99)))
        population.move(_SWEEPS)
        peeled.append(shorter.stocks(population.z, rng).median_stock())
    return peeled
