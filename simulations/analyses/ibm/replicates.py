"""Replicates as tasks, and the intervals that they give.

Replicate i draws from a generator seeded with (seed, i) and is added to group i mod 64, in order. Neither depends on
how groups are packed into tasks or on who runs them. Points are solved on the pooled fish, since a mean of points
from small replicates is biased; their errors come from the jackknife, which leaves out one group at a time.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from simulations.analyses.ibm import density
from simulations.analyses.ibm.curves import Curves
from simulations.analyses.ibm.fish import ESTIMATORS, Cohort, individual
from simulations.analyses.ibm.outcome import f_grid, outcome_of
from simulations.analyses.ibm.tally import SUMS, YIELD
from simulations.analysis import Spread
from simulations.population.growth import STEPS_A_YEAR
from simulations.tables import Array

GROUPS = 64
PAPER_FISH = 10_000
_TASK_SECONDS = 0.025  # ten times what Dask spends on a task
_LEAST_TASKS = 4


@dataclass(frozen=True)
class Plan:
    """All that defines a replicate. With density dependence of some `strength`, it is run at each of `paces`."""

    cohort: Cohort
    fbar: tuple[int, int]
    method: str
    individuals: int
    seed: int
    historical_fbar: float = 0.0
    strength: float = 0.0
    paces: tuple[float, ...] = (1.0,)

    @property
    def f(self) -> Array:
        return f_grid(self.cohort.years)

    @property
    def fbar_ages(self) -> slice:
        first = self.cohort.model["first_age"]
        return slice(self.fbar[0] - first, self.fbar[1] - first + 1)

    @property
    def matures(self) -> bool:
        return self.cohort.model["maturity_l50"] is not None

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """That of a replicate's tallies."""
        return len(self.paces), len(self.f), self.cohort.years + 1, SUMS

    @property
    def seconds(self) -> float:
        """A rough cost of a replicate on one core. It is a formula, not a timing, so that tasks never vary."""
        steps = STEPS_A_YEAR * self.cohort.years
        if self.method == "expected":
            per_step = 0.45 * len(self.f) + 0.2 * len(self.cohort.model["class_limits"])
        else:
            per_step = 2.0 if self.cohort.model["m_small"] > 2 else 8.0
        return len(self.paces) * (3e-4 + 1e-9 * self.individuals * steps * per_step)


def run_groups(plan: Plan, groups: list[range]) -> Array:
    """The task: the summed tallies of each group of replicates."""
    totals, f = np.zeros((len(groups), *plan.shape)), plan.f
    for total, group in zip(totals, groups, strict=True):
        for replicate in group:
            for rung, pace in enumerate(plan.paces):
                random = np.random.default_rng([plan.seed, replicate])
                total[rung] += ESTIMATORS[plan.method](replace(plan.cohort, pace=pace), f, plan.individuals, random)
    return totals


class Estimate(NamedTuple):
    """Values with their standard errors and 95% intervals; NaN where a draw lacks the value."""

    value: Array
    error: Array
    lower: Array
    upper: Array


class Replicates:
    """The replicates run so far, summed by group."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.count = 0
        self._totals: dict[int, Array] = {}

    def extend(self, count: int, spread: Spread, until: float = 1.0) -> None:
        """Run further replicates, until there are `count`."""
        groups = [range(first, count, GROUPS) for first in range(self.count, min(count, self.count + GROUPS))]
        wanted = math.ceil(_TASK_SECONDS / (self.plan.seconds * len(groups[0])))
        size = min(wanted, math.ceil(len(groups) / _LEAST_TASKS))
        tasks = [(self.plan, groups[start : start + size]) for start in range(0, len(groups), size)]
        totals = (total for batch in spread(run_groups, tasks, until) for total in batch)
        for group, total in zip(groups, totals, strict=True):
            self._totals[group.start % GROUPS] = self._totals.get(group.start % GROUPS, 0) + total
        self.count = count

    @property
    def _sizes(self) -> Array:
        return np.bincount(np.arange(self.count) % GROUPS).astype(float)

    def curves(self) -> Curves:
        """Curves whose first draw pools all replicates, and whose others each leave out a group."""
        groups = np.array(list(self._totals.values()))
        # Summing what comes before and after a group avoids subtracting it, which would wipe out small tallies.
        draws = np.zeros((1 + len(groups), *self.plan.shape))
        draws[2:] = groups[:-1].cumsum(axis=0)
        draws[:-1] += groups[::-1].cumsum(axis=0)[::-1]
        draws /= (self.count - np.append(0, self._sizes))[:, None, None, None, None]
        return curves_of(self.plan, draws, self.count)

    def estimate(self, values: Array) -> Estimate:
        """The delete-a-group jackknife of values with draws on the last axis, with Student's t for the interval."""
        sizes, pooled = self._sizes, values[..., 0]
        error = np.sqrt(((self.count / sizes - 1) * (values[..., 1:] - values[..., :1]) ** 2).mean(axis=-1))
        margin = stdtrit(len(sizes) - 1, 0.975) * error
        return Estimate(pooled, error, pooled - margin, pooled + margin)


def curves_of(plan: Plan, tallies: Array, replicates: int, reference: Array | None = None) -> Curves:
    """From mean tallies as (draws, paces, F, ages, sums). `reference` is B_ref, if not this cohort's own."""
    f, ages = plan.f, plan.fbar_ages
    outcomes = [outcome_of(tallies[:, rung], ages, pace) for rung, pace in enumerate(plan.paces)]
    if not plan.strength:
        return Curves(f, outcomes[0], ages, replicates * plan.individuals if plan.method == "individual" else None)
    if reference is None:
        reference = density.reference_biomass(Curves(f, outcomes[plan.paces.index(1)], ages), plan.historical_fbar)
    return Curves(f, density.equilibrium(plan.paces, outcomes, plan.strength, reference), ages)


def single_runs(cohort: Cohort, f: Array, paces: Array, seed: int) -> Array:
    """Yield per recruit from one run of the paper's size at each asymptotic F, each with fish of its own."""
    random = np.random.default_rng([seed, 0, 1])
    return np.array(
        [
            individual(replace(cohort, pace=float(pace)), np.array([each]), PAPER_FISH, random)[..., YIELD].sum()
            for each, pace in zip(f, paces, strict=True)
        ]
    )
