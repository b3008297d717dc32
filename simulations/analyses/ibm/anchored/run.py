"""A run anchored on an assessment: how far do per-recruit's points move when fishing takes the fast growers first?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from simulations.analyses.ibm.anchored.anchoring import AssessedStock, anchor, exact_tally
from simulations.analyses.ibm.anchored.doubts import anchor_doubts, shift_doubts
from simulations.analyses.ibm.anchored.figures import AnchoredFigures
from simulations.analyses.ibm.anchored.inputs import anchored_plan, observed_cv, read_stock
from simulations.analyses.ibm.anchored.length_cv import LengthCV, length_cv
from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.analyses.ibm.cohort.definitions import AnchoredCohort
from simulations.analyses.ibm.cohort.points import YIELD_POINTS, no_points, point_fbars, solve
from simulations.analyses.ibm.cohort.statistics import cohort_statistics, f_grid
from simulations.analyses.ibm.replication.intervals import with_growth_range, with_note
from simulations.analyses.ibm.replication.pooling import (
    PROGRESS_BEFORE_REPLICATES,
    PooledReplicates,
    precision_doubts,
    replicate,
)
from simulations.analyses.ibm.replication.tasks import in_tasks
from simulations.analyses.ibm.settings import IbmSettings
from simulations.analysis import Spread
from simulations.data.quantities import describe
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.reference_points.figures import biology_table
from simulations.population.reference_points.per_recruit import solve_per_recruit
from simulations.results import Point, Result

_SHOWN_CVS = (0.025, 0.05, 0.075, 0.1, 0.15, 0.2)


@dataclass(frozen=True)
class Anchoring:
    """A stock, its spread of length, and the cohort that matches both."""

    stock: AssessedStock
    cv: LengthCV
    cohort: AnchoredCohort


def run_anchored(frozen: Inputs, settings: IbmSettings, spread: Spread) -> Result:
    """Hand out the tasks of an anchored run, in order."""
    (anchoring,) = spread(prepare, [(frozen, settings)], PROGRESS_BEFORE_REPLICATES)
    stock, cv = anchoring.stock, anchoring.cv
    pooled = replicate(anchored_plan(stock, anchoring.cohort, settings), settings, spread, 0.9)
    cvs = sorted({*_SHOWN_CVS, cv.low, cv.value, cv.high} - {0})
    seconds = 0.01 + 1e-4 * anchoring.cohort.years
    points_by_cv = in_tasks(spread, points_at, [(stock, other_cv, settings.spr) for other_cv in cvs], seconds, 0.95)
    return spread(build_result, [(anchoring, pooled, dict(zip(cvs, points_by_cv, strict=True)), settings)])[0]


def prepare(frozen: Inputs, settings: IbmSettings) -> Anchoring:
    """The task that anchors the cohort."""
    stock = read_stock(frozen, settings)
    cv = length_cv(stock, settings.length_cv, observed_cv(frozen, stock.biology))
    return Anchoring(stock, cv, anchor(stock, cv.value))


def points_at(stock: AssessedStock, cv: float, percents: Sequence[float]) -> dict[str, float]:
    """Anchor a cohort anew with this `cv` of length, and return each point's Fbar (per year).

    `percents` are the levels of SPR. A point is NaN where it does not exist, or where no cohort matches the stock.
    """
    ages = stock.biology.fbar_columns
    try:
        cohort = anchor(stock, cv)
        f = f_grid(cohort.exposure)
        curves = CohortCurves(
            f, cohort_statistics(exact_tally(cohort, f)[None], ages, plus_group=cohort.plus_group), ages
        )
    except InputError:
        return no_points(percents)
    return point_fbars(curves, solve(curves, percents, cohort.matures))


def build_result(
    anchoring: Anchoring, pooled: PooledReplicates, by_cv: dict[float, dict[str, float]], settings: IbmSettings
) -> Result:
    """The task that makes the result. `by_cv` has the points under each CV of length."""
    stock, cv, cohort = anchoring.stock, anchoring.cv, anchoring.cohort
    biology = stock.biology
    solution = solve_per_recruit(biology, settings.spr).values
    per_recruit = {point.name: float(solution[point.name][0]) for point in pooled.points}
    by_cv = {0.0: per_recruit} | by_cv

    likely = [values for other_cv, values in by_cv.items() if cv.low <= other_cv <= cv.high]
    range_of = f"length_cv from {cv.low:g} to {cv.high:g}"
    in_interval = settings.interval != "simulation"
    points = [
        with_growth_range(_with_per_recruit_note(point, stock, per_recruit[point.name]), likely, range_of, in_interval)
        for point in pooled.points
    ]

    figures = AnchoredFigures(stock, cohort, pooled, points, per_recruit)
    figures.add_yield_and_ssb(settings.f_max)
    figures.add_shifts(by_cv, cv.value)
    figures.add_weights()
    figures.add_anchoring_table()
    if stock.size_selection.selects:
        figures.add_size_selection()
    held = (
        "the variation in growth, but not the assessment's own errors" if in_interval else "only the simulation error"
    )
    return Result(
        points,
        figures.curves,
        figures.charts,
        [*figures.tables, biology_table(biology)],
        warnings=[
            *biology.warnings,
            *shift_doubts(points, per_recruit),
            *anchor_doubts(stock, cohort),
            *precision_doubts(pooled, settings.target_width),
        ],
        notes=[
            f"The model is matched to the assessment at Fbar {stock.fbar:.3g}. {cv.note}",
            f"{pooled.note} The intervals include {held}.",
            *biology.notes,
        ],
        fbar=biology.fbar,
    )


def _with_per_recruit_note(point: Point, stock: AssessedStock, per_recruit: float) -> Point:
    """Note per-recruit's value of the point. Where neither model has an F%SPR, say what the assessment lacks."""
    if not math.isnan(per_recruit):
        shift = ""
        if point.value is not None:
            shift = f", a shift of {point.value / per_recruit - 1:+.0%}".replace("-", "−")
        return with_note(point, f"The traditional analysis gives {per_recruit:.3g}{shift}.")
    if point.name not in YIELD_POINTS and point.value is None:
        lacking = [describe(name) for name in ("mat", "stock_wt") if getattr(stock.biology, name) is None]
        if lacking:
            return replace(point, note=f"The assessment has no {' and no '.join(lacking)}.")
        if not stock.spawning.any():
            return replace(point, note="No age spawns, even without fishing.")
    return point
