"""Yield per recruit under variants of a cohort, as when the selectivity curve is moved along the length axis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.cohort.points import no_points, point_fbars, solve
from simulations.analyses.ibm.replication.plan import ReplicatePlan
from simulations.analyses.ibm.replication.replicates import ReplicatePiece, Replicates, curves_of, run_pieces
from simulations.analyses.ibm.replication.tasks import LONG_TASK
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.errors import InputError

MOST_REPLICATES = 8
# The parameter that places each kind of curve, and its name for readers.
PLACED_BY = {
    "logistic-length": ("l50", "L50"),
    "knife-edge-length": ("length", "Length at first capture"),
    "dome-length": ("peak", "Length of full selection"),
}


class VariantRequest(NamedTuple):
    """What to find for each variant, from so many `replicates`: its yield at each `fbar`, and its points.

    `percents` are the levels of SPR. With density dependence, `reference` is B_ref (kg per recruit). By default that is
    the variant's own.
    """

    replicates: int
    fbar: Array
    percents: Sequence[float] = ()
    reference: Array | None = None


class VariantYield(NamedTuple):
    """One variant's yield per recruit (kg) at each Fbar asked for, and its points. NaN marks what does not exist."""

    ypr: Array
    points: dict[str, float]
    ypr_at_f_max: float = np.nan


def moved_to(cohort: ModelCohort, length: float) -> ModelCohort:
    """Move the cohort's selectivity curve to this length (mm), and keep its shape."""
    parameter, _ = PLACED_BY[cohort.curve["kind"]]
    return replace(cohort, curve={**cohort.curve, parameter: length})


def run_variants(
    plans: Sequence[ReplicatePlan], request: VariantRequest, spread: Spread, start: float, until: float
) -> list[VariantYield]:
    """Run each plan, while the run goes from `start` to `until` (0 to 1) complete.

    Every variant has the same fish, so the differences between them are smooth.
    """
    if request.replicates * plans[0].seconds <= LONG_TASK:
        return spread(run_variant, [(plan, request) for plan in plans], until)
    yields, progress = [], np.linspace(start, until, len(plans) + 1).tolist()
    for plan, before, after in zip(plans, progress, progress[1:], strict=False):
        replicates = Replicates(plan, before)
        replicates.extend(request.replicates, spread, after)
        yields += spread(run_variant, [(plan, request, replicates.mean())], after)
    return yields


def run_variant(plan: ReplicatePlan, request: VariantRequest, tallies: Array | None = None) -> VariantYield:
    """The task for one variant, which follows the fish itself unless it is given their tallies."""
    count = request.replicates
    if tallies is None:
        everything = ReplicatePiece(range(count), range(len(plan.paces)), plan.individuals)
        tallies = np.array(run_pieces(plan, [everything])) / count
    try:
        curves = curves_of(plan, tallies, count, request.reference)
    except InputError:  # such as a gear that misses the Fbar ages, which leaves a gap in the isopleth
        return VariantYield(np.full_like(request.fbar, np.nan), no_points(request.percents))
    solved = solve(curves, request.percents, plan.cohort.matures)
    ypr_at_f_max = curves.at("yield_", solved["Fmax"].f[None])[0, 0]
    return VariantYield(curves.at("yield_", curves.f_at(request.fbar))[:, 0], point_fbars(curves, solved), ypr_at_f_max)
