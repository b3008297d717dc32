"""Runs of the sampler on the state-space model, in tasks short enough to cancel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.surplus_production.equations import Stocks
from simulations.analyses.surplus_production.sampler import Population, log_evidence
from simulations.analyses.surplus_production.state_space import Model, Parameters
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

    stocks: Stocks
    parameters: Parameters
    log_evidence: float
    particles: Array


@dataclass(frozen=True)
class Chain:
    """A run to make. `thinning` is the number of sweeps between the populations that it keeps."""

    model: Model
    seed: tuple[int, ...]
    thinning: int


def sample(chains: Sequence[Chain], spread: Spread) -> list[Posterior | None]:
    """Each chain's posterior, or None where it does not settle."""
    reached: dict[int, Population | Posterior | None] = {}
    waiting: dict[int, Population | None] = dict.fromkeys(range(len(chains)))
    while waiting:
        tasks = [(chains[at], population) for at, population in waiting.items()]
        reached.update(zip(waiting, spread(advance, tasks, 0.7), strict=True))
        waiting = {at: each for at, each in reached.items() if isinstance(each, Population)}
    return [each if isinstance(each, Posterior) else None for each in reached.values()]


def advance(chain: Chain, population: Population | None) -> Population | Posterior | None:
    """A population is returned to be gone on from."""
    model, work = chain.model, 0
    if population is None:
        population = Population.from_prior(model.log_likelihood, model.size, np.random.default_rng(chain.seed))
    while population.power < 1 and work < _WORK_A_TASK:
        if population.lost:
            return None
        population.temper(_SWEEPS)
        work += _SWEEPS * model.years
    if work >= _WORK_A_TASK:
        return population
    population.move(chain.thinning)
    kept, fits = [], []
    for _ in range(_KEPT):
        population.move(chain.thinning)
        kept.append(population.z)
        fits.append(population.fit)
    z, rng = np.concatenate(kept, axis=1), population.rng
    stocks = model.stocks(z, rng)
    evidence = log_evidence(model.log_likelihood, z, np.concatenate(fits), rng)
    return Posterior(stocks, model.parameters(z), evidence, population.z)


def peel(model: Model, particles: Array, peels: int, seed: tuple[int, ...]) -> list[Stocks]:
    """The middle stock without the last year, the last two, and so on. Each fit goes on from the one before."""
    rng = np.random.default_rng(seed)
    population, peeled = Population(model.log_likelihood, particles, model.log_likelihood(particles), rng), []
    for years in range(model.years - 1, model.years - 1 - peels, -1):
        shorter = replace(model, years=years)
        before = population.fit
        population.likelihood, population.fit = shorter.log_likelihood, shorter.log_likelihood(population.z)
        # Capped, or one outlying year would leave a handful of particles. The moves make up for it.
        gained = population.fit - before
        population.resample(gained.clip(max=np.quantile(gained, 0.99)))
        population.move(_SWEEPS)
        peeled.append(shorter.stocks(population.z, rng).middle())
    return peeled
