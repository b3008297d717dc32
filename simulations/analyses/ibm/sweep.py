"""Yield per recruit under variants of a cohort, as when the selectivity curve is moved along the length axis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simulations.analyses.ibm.cohorts import ModelCohort
from simulations.analyses.ibm.curves import fbars_of, solve
from simulations.analyses.ibm.replicates import Piece, Plan, Replicates, curves_of, run_pieces
from simulations.analyses.ibm.tasks import LONG_TASK
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.reference_points.per_recruit import spr_name

MOST_REPLICATES = 8
# The parameter that places each kind of curve, and its name for readers.
PLACED_BY = {
    "logistic-length": ("l50", "L50"),
    "knife-edge-length": ("length", "Length at first capture"),
    "dome-length": ("peak", "Length of full selection"),
}


class Question(NamedTuple):
    """What is asked of each variant: yield at each `fbar`, and its points. `reference` is B_ref, if not its own."""

    replicates: int
    fbar: Array
    percents: Sequence[float] = ()
    reference: Array | None = None


class Slice(NamedTuple):
    """One variant's yield per recruit at each Fbar asked for, and its points. NaN marks what does not exist."""

    ypr: Array
    points: dict[str, float]
    ypr_at_f_max: float = np.nan


def moved_to(cohort: ModelCohort, length: float) -> ModelCohort:
    return replace(cohort, curve={**cohort.curve, PLACED_BY[cohort.curve["kind"]][0]: length})


def what_ifs(plans: Sequence[Plan], question: Question, spread: Spread, start: float, until: float) -> list[Slice]:
    """Every variant meets the same fish, so the differences between them are smooth."""
    if question.replicates * plans[0].seconds <= LONG_TASK:
        return spread(what_if, [(plan, question) for plan in plans], until)
    slices, shares = [], np.linspace(start, until, len(plans) + 1).tolist()
    for plan, before, after in zip(plans, shares, shares[1:], strict=False):
        replicates = Replicates(plan, before)
        replicates.extend(question.replicates, spread, after)
        slices += spread(what_if, [(plan, question, replicates.mean())], after)
    return slices


def what_if(plan: Plan, question: Question, tallies: Array | None = None) -> Slice:
    """The task for one variant, which follows the fish itself unless it is given their tallies."""
    count = question.replicates
    if tallies is None:
        tallies = np.array(run_pieces(plan, [Piece(range(count), range(len(plan.paces)), plan.individuals)])) / count
    try:
        curves = curves_of(plan, tallies, count, question.reference)
    except InputError:  # such as a gear that misses the Fbar ages, which leaves a gap in the isopleth
        names = ("Fmax", "F0.1", *map(spr_name, question.percents))
        return Slice(np.full_like(question.fbar, np.nan), dict.fromkeys(names, np.nan))
    solved = solve(curves, question.percents, plan.cohort.matures)
    best = curves.at("yield_", solved["Fmax"].f[None])[0, 0]
    return Slice(curves.at("yield_", curves.f_at(question.fbar))[:, 0], fbars_of(curves, solved), best)
