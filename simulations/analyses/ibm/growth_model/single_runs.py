"""Single runs of the paper's size, which show how far its own results scatter."""

from dataclasses import replace

import numpy as np

from simulations.analyses.ibm.cohort.definitions import AnyCohort
from simulations.analyses.ibm.cohort.estimators import individual
from simulations.analyses.ibm.replication.plan import ReplicatePlan
from simulations.analyses.ibm.replication.tasks import LONG_TASK, seconds_for
from simulations.analyses.ibm.tally import YIELD
from simulations.analysis import Spread
from simulations.data.tables import Array

PAPER_FISH = 10_000


def single_runs(plan: ReplicatePlan, f: Array, paces: Array, spread: Spread, until: float) -> Array:
    """Return yield per recruit (kg) at each asymptotic `f` (per year) and pace of growth, each from new fish."""
    rng, yields_so_far = np.random.default_rng([plan.seed, 0, 1]), []
    per_task = max(int(LONG_TASK / seconds_for("individual", plan.cohort, 1, PAPER_FISH)), 1)
    for first in range(0, len(f), per_task):
        part = slice(first, first + per_task)
        ((yields, rng),) = spread(run_singly, [(plan.cohort, f[part], paces[part], rng)], until)
        yields_so_far += yields
    return np.array(yields_so_far)


def run_singly(
    cohort: AnyCohort, f: Array, paces: Array, rng: np.random.Generator
) -> tuple[list[float], np.random.Generator]:
    """The task for some single runs. It returns the generator too, so that the next task continues its stream."""
    yields = []
    for one_f, pace in zip(f, paces, strict=True):
        tally = individual(replace(cohort, pace=float(pace)), np.array([one_f]), PAPER_FISH, rng)
        yields.append(float(tally[..., YIELD].sum()))
    return yields, rng
