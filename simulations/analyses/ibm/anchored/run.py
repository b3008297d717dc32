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
from simulations.analyses.ibm.cohort.points import point_fbars, solve
from simulations.analyses.ibm.cohort.statistics import cohort_statistics, f_grid
from simulations.analyses.ibm.replication.intervals import with_growth_range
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
from simulations.population.reference_points.per_recruit import solve_per_recruit, spr_name
from simulations.results import Point, Result

_SHOWN_CVS = (0.025, 0.05, 0.075, 0.1, 0.15, 0.2)


@dataclass(frozen=True)
class Anchoring:
    stock: AssessedStock
    cv: LengthCV
    cohort: AnchoredCohort


def run_anchored(frozen: Inputs, settings: IbmSettings, spread: Spread) -> Result:
    (anchoring,) = spread(prepare, [(frozen, settings)], PROGRESS_BEFORE_REPLICATES)
    stock, cv = anchoring.stock, anchoring.cv
    pooled = replicate(anchored_plan(stock, anchoring.cohort, settings), settings, spread, 0.9)
    cvs = sorted({*_SHOWN_CVS, cv.low, cv.value, cv.high} - {0})
    seconds = 0.01 + 1e-4 * anchoring.cohort.years
    found = in_tasks(spread, points_at, [(stock, each, settings.spr) for each in cvs], seconds, 0.95)
    return spread(report, [(anchoring, pooled, dict(zip(cvs, found, strict=True)), settings)])[0]


def prepare(frozen: Inputs, settings: IbmSettings) -> Anchoring:
    """The task that anchors the cohort."""
    stock = read_stock(frozen, settings)
    cv = length_cv(stock, settings.length_cv, observed_cv(frozen, stock.biology))
    return Anchoring(stock, cv, anchor(stock, cv.value))


def points_at(stock: AssessedStock, cv: float, percents: Sequence[float]) -> dict[str, float]:
    """The points of a cohort anchored anew with this spread; NaN where none can be."""
    ages = stock.biology.fbar_columns
    try:
        cohort = anchor(stock, cv)
        f = f_grid(cohort.exposure)
        curves = CohortCurves(
            f, cohort_statistics(exact_tally(cohort, f)[None], ages, plus_group=cohort.plus_group), ages
        )
    except InputError:
        return dict.fromkeys(("Fmax", "F0.1", *map(spr_name, percents)), math.nan)
    return point_fbars(curves, solve(curves, percents, cohort.matures))


def report(
    anchoring: Anchoring, pooled: PooledReplicates, by_cv: dict[float, dict[str, float]], settings: IbmSettings
) -> Result:
    """The task that draws the charts."""
    stock, cv, biology = anchoring.stock, anchoring.cv, anchoring.stock.biology
    solution = solve_per_recruit(biology, settings.spr).values
    usual = {point.name: float(solution[point.name][0]) for point in pooled.points}
    by_cv = {0.0: usual} | by_cv
    likely = [values for each, values in by_cv.items() if cv.low <= each <= cv.high]
    spreads, in_interval = f"length_cv from {cv.low:g} to {cv.high:g}", settings.interval != "simulation"
    points = [with_growth_range(_explained(each, stock, usual), likely, spreads, in_interval) for each in pooled.points]

    drawn = AnchoredFigures(stock, anchoring.cohort, pooled, points, usual)
    drawn.yield_curves(settings.f_max)
    drawn.shifts(by_cv, cv.value)
    drawn.weights()
    drawn.evidence()
    held = "the spread of growth, not the assessment's own errors" if in_interval else "only the error of simulation"
    return Result(
        points,
        drawn.curves,
        drawn.charts,
        [*drawn.tables, biology_table(biology)],
        warnings=[
            *biology.warnings,
            *shift_doubts(points, usual),
            *anchor_doubts(stock, anchoring.cohort),
            *precision_doubts(pooled, settings.target_width),
        ],
        notes=[
            f"Anchored on the assessment at Fbar {stock.fbar:.3g}. {cv.note}",
            f"{pooled.note} Intervals hold {held}.",
            *biology.notes,
        ],
        fbar=biology.fbar,
    )


def _explained(point: Point, stock: AssessedStock, usual: dict[str, float]) -> Point:
    """With per-recruit's value, or the table for want of which it does not exist."""
    lacking = [name for name in ("mat", "stock_wt") if getattr(stock.biology, name) is None]
    if "SPR" in point.name and point.value is None and math.isnan(usual[point.name]):
        if lacking:
            return replace(point, note=f"The assessment has no {' and no '.join(map(describe, lacking))}.")
        if not stock.spawning.any():
            return replace(point, note="No age spawns, even without fishing.")
    if math.isnan(theirs := usual[point.name]):
        return point
    shift = "" if point.value is None else f", a shift of {point.value / theirs - 1:+.0%}".replace("-", "−")
    return replace(point, note=f"{point.note} Per-recruit gives {theirs:.3g}{shift}.".strip())
