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
    """Yield per recruit from one run of the paper's size at each asymptotic F, each with fish of its own."""
    random, found = np.random.default_rng([plan.seed, 0, 1]), []
    size = max(int(LONG_TASK / seconds_for("individual", plan.cohort, 1, PAPER_FISH)), 1)
    for first in range(0, len(f), size):
        some = slice(first, first + size)
        ((yields, random),) = spread(run_singly, [(plan.cohort, f[some], paces[some], random)], until)
        found += yields
    return np.array(found)


def run_singly(
    cohort: AnyCohort, f: Array, paces: Array, random: np.random.Generator
) -> tuple[list[float], np.random.Generator]:
    """The task. It hands the generator on to the next."""
    tallies = (
        individual(replace(cohort, pace=float(pace)), np.array([each]), PAPER_FISH, random)
        for each, pace in zip(f, paces, strict=True)
    )
    return [float(tally[..., YIELD].sum()) for tally in tallies], random
