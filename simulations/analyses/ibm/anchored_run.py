"""A run anchored on an assessment: how far do per-recruit's points move when fishing takes the fast growers first?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from simulations.analyses.ibm import anchored_charts, messages
from simulations.analyses.ibm.anchor import Target, anchor, integrated
from simulations.analyses.ibm.anchored_inputs import anchored_plan, observed_cv, target_in
from simulations.analyses.ibm.cohorts import AnchoredCohort
from simulations.analyses.ibm.curves import Curves, fbars_of, solve
from simulations.analyses.ibm.intervals import over_spreads
from simulations.analyses.ibm.outcome import f_grid, outcome_of
from simulations.analyses.ibm.pooling import PREPARED, Pooled, replicate
from simulations.analyses.ibm.settings import Options
from simulations.analyses.ibm.spread_of_growth import LengthCV, length_cv
from simulations.analyses.ibm.tasks import in_tasks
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
    target: Target
    cv: LengthCV
    cohort: AnchoredCohort


def run_anchored(frozen: Inputs, options: Options, spread: Spread) -> Result:
    (anchoring,) = spread(prepare, [(frozen, options)], PREPARED)
    target, cv = anchoring.target, anchoring.cv
    pooled = replicate(anchored_plan(target, anchoring.cohort, options), options, spread, 0.9)
    cvs = sorted({*_SHOWN_CVS, cv.low, cv.value, cv.high} - {0})
    seconds = 0.01 + 1e-4 * anchoring.cohort.years
    found = in_tasks(spread, points_at, [(target, each, options.spr) for each in cvs], seconds, 0.95)
    return spread(report, [(anchoring, pooled, dict(zip(cvs, found, strict=True)), options)])[0]


def prepare(frozen: Inputs, options: Options) -> Anchoring:
    """The task that anchors the cohort."""
    target = target_in(frozen, options)
    cv = length_cv(target, options.length_cv, observed_cv(frozen, target.biology))
    return Anchoring(target, cv, anchor(target, cv.value))


def points_at(target: Target, cv: float, percents: Sequence[float]) -> dict[str, float]:
    """The points of a cohort anchored anew with this spread; NaN where none can be."""
    ages = target.biology.fbar_columns
    try:
        cohort = anchor(target, cv)
        f = f_grid(cohort.exposure)
        curves = Curves(f, outcome_of(integrated(cohort, f)[None], ages, plus_group=cohort.plus_group), ages)
    except InputError:
        return dict.fromkeys(("Fmax", "F0.1", *map(spr_name, percents)), math.nan)
    return fbars_of(curves, solve(curves, percents, cohort.matures))


def report(anchoring: Anchoring, pooled: Pooled, by_cv: dict[float, dict[str, float]], options: Options) -> Result:
    """The task that draws the charts."""
    target, cv, biology = anchoring.target, anchoring.cv, anchoring.target.biology
    solution = solve_per_recruit(biology, options.spr).values
    usual = {point.name: float(solution[point.name][0]) for point in pooled.points}
    by_cv = {0.0: usual} | by_cv
    likely = [values for each, values in by_cv.items() if cv.low <= each <= cv.high]
    spreads, in_interval = f"length_cv from {cv.low:g} to {cv.high:g}", options.interval != "simulation"
    points = [over_spreads(_explained(each, target, usual), likely, spreads, in_interval) for each in pooled.points]

    drawn = anchored_charts.Report(target, anchoring.cohort, pooled, points, usual)
    drawn.yield_curves(options.f_max)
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
            *messages.shift_doubts(points, usual),
            *messages.anchor_doubts(target, anchoring.cohort),
            *messages.precision_doubts(pooled, options.target_width),
        ],
        notes=[
            f"Anchored on the assessment at Fbar {target.fbar:.3g}. {cv.note}",
            f"{pooled.note} Intervals hold {held}.",
            *biology.notes,
        ],
        fbar=biology.fbar,
    )


def _explained(point: Point, target: Target, usual: dict[str, float]) -> Point:
    """With per-recruit's value, or the table for want of which it does not exist."""
    lacking = [name for name in ("mat", "stock_wt") if getattr(target.biology, name) is None]
    if "SPR" in point.name and point.value is None and math.isnan(usual[point.name]):
        if lacking:
            return replace(point, note=f"The assessment has no {' and no '.join(map(describe, lacking))}.")
        if not target.spawning.any():
            return replace(point, note="No age spawns, even without fishing.")
    if math.isnan(theirs := usual[point.name]):
        return point
    shift = "" if point.value is None else f", a shift of {point.value / theirs - 1:+.0%}".replace("-", "−")
    return replace(point, note=f"{point.note} Per-recruit gives {theirs:.3g}{shift}.".strip())
