"""A per-recruit run for a stock that has a life history and a selectivity curve, and no tables at age."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.per_recruit.life_history_charts import figures, life_history_table
from simulations.analyses.per_recruit.settings import LIFE_HISTORY, spr_is_in_eggs
from simulations.analysis import Spread
from simulations.data.basis import FULLY_SELECTED_LENGTHS
from simulations.data.kinds.life_history import PARAMETERS, LifeHistory
from simulations.data.tables import Array
from simulations.doubts import caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.numerics.lognormal import sigma_of_cv
from simulations.population.biology.life_history import freeze_life_history, life_history_of
from simulations.population.biology.selectivity import SelectivityCurve, by_length, named_curve
from simulations.population.reference_points.life_history_cohort import LifeHistoryCohort, recruit_age_of
from simulations.population.reference_points.per_recruit import SolvedPoints
from simulations.population.reference_points.scan import COARSE_SCAN, F_LIMIT
from simulations.population.reference_points.uncertainty import Uncertainty, draw_warnings, with_intervals
from simulations.results import Point, Result
from simulations.settings import Settings, unpack

_REQUIRED = ("linf", "k", "m")
_DRAWS_A_TASK = 250
# A gear that takes fish of less than this share of L∞ has probably been given in cm.
_SMALLEST_SHARE_CAUGHT = 0.08


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    if spr_is_in_eggs(settings):
        message = "spr_in: a life history has no fecundity, so SPR can be calculated only from biomass."
        raise InputError(message, code="conflicting-settings", setting="spr_in")
    optional = [name for name in LIFE_HISTORY if name not in _REQUIRED]
    frozen = freeze_life_history(Inputs(), inputs, settings, _REQUIRED, optional)
    name = settings["selectivity"] or _only_curve(inputs)
    frozen = replace(frozen, selectivity={name: named_curve(inputs, name)})
    return _checked_gear(frozen, life_history_of(frozen, settings), name)


def _only_curve(inputs: Inputs) -> str:
    if not inputs.selectivity:
        message = "The assessment has a life history, but no selectivity curve. Add one, by length or by age."
        raise InputError(message, code="missing-quantity", quantity="selectivity")
    if len(inputs.selectivity) > 1:
        listed = ", ".join(sorted(inputs.selectivity))
        message = f"The assessment has several selectivity curves ({listed}): choose one in `selectivity`."
        raise InputError(message, code="missing-value", setting="selectivity")
    return next(iter(inputs.selectivity))


def _checked_gear(frozen: Inputs, history: LifeHistory, name: str) -> Inputs:
    curve = frozen.selectivity[name]
    if not by_length(curve):
        return frozen
    length = next(curve[parameter] for parameter in ("length", "l50", "peak") if parameter in curve)
    about = f"Selectivity curve “{name}” selects fish from about {length:g} mm, and L∞ is {history['linf']:g} mm."
    if length >= history["linf"]:
        message = f"{about} The average fish is never caught. Check that both are in mm."
        raise InputError(message, code="out-of-range", setting="selectivity", name=name)
    if 0 < length < _SMALLEST_SHARE_CAUGHT * history["linf"]:
        doubt = caution("recruits-selected", about, "Check that its lengths are in mm.")
        return replace(frozen, warnings=(*frozen.warnings, doubt))
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    history, uncertainty = life_history_of(frozen, settings), unpack(Uncertainty, settings)
    ((gear, curve),) = frozen.selectivity.items()
    cohort = LifeHistoryCohort.of(history, curve)
    solution = cohort.solve(settings["spr"])
    points = describe_points(history, cohort, solution)
    curves, charts = figures(history, cohort, points)
    notes = _notes(history, gear)
    if uncertainty.draws:
        cvs = {name: history.cv(name) or 0.0 for name in _REQUIRED}
        if history.cv("m") is None:
            cvs["m"] = 100 * uncertainty.cv_m
        points = with_intervals(points, _draw_points(history, curve, settings["spr"], cvs, uncertainty, spread))
        listed = ", ".join(f"{cv:g}% on {PARAMETERS[name].symbol}" for name, cv in cvs.items())
        notes.append(
            f"Intervals contain the middle 95% of {uncertainty.draws} draws, with independent CVs of {listed}."
        )
    tables = [life_history_table(history)]
    return Result(points, curves, charts, tables, draw_warnings(uncertainty), notes, f_basis=FULLY_SELECTED_LENGTHS)


def describe_points(history: LifeHistory, cohort: LifeHistoryCohort, solution: SolvedPoints) -> list[Point]:
    unit = "kg per recruit" if "length_weight_a" in history else "W∞ per recruit"
    points = []
    for name, f in solution.values.items():
        remark = solution.peaks[name].remark("Yield per recruit", "F {:.3g}".format) if name in solution.peaks else ""
        if math.isnan(f.item()):
            points.append(Point(name, None, note=remark or _why_missing(name, cohort)))
            continue
        ssb = None if cohort.maturity is None else cohort.spr(f[None]).item()
        points.append(Point(name, f.item(), note=remark, yield_=cohort.ypr(f[None]).item(), ssb=ssb, at_unit=unit))
    return points


def _why_missing(name: str, cohort: LifeHistoryCohort) -> str:
    if name == "F0.1":
        return f"The slope of yield per recruit stays above 10% of its slope at the origin, up to an F of {F_LIMIT:g}."
    if cohort.maturity is None:
        return "The life history has no L50, the length at maturity."
    unfished, least = cohort.spr(np.array([[0], [F_LIMIT]]))[:, 0]
    return (
        f"SPR is still {least / unfished:.1%} at an F of {F_LIMIT:g}, because that share of the spawning happens "
        "before the fish can be caught."
    )


def _notes(history: LifeHistory, gear: str) -> list[str]:
    notes = [
        f"Beverton and Holt’s model in continuous time, from the life history and selectivity curve “{gear}”. "
        f"F is that of fully selected fish, and a recruit is {recruit_age_of(history):g} years old."
    ]
    if "length_weight_b" not in history:
        notes.append(
            "The life history has no length-weight b, so weight is taken as proportional to the cube of length."
        )
    if "length_weight_a" not in history:
        notes.append(
            "The life history has no length-weight a, so weights are given as fractions of W∞, the weight at L∞. "
            "This does not change any F."
        )
    if "l50" in history and "l95" not in history:
        notes.append("The life history has no L95, so all fish are assumed to mature at L50.")
    return notes


def _draw_points(
    history: LifeHistory,
    curve: SelectivityCurve,
    percents: Sequence[float],
    cvs: dict[str, float],
    uncertainty: Uncertainty,
    spread: Spread,
) -> dict[str, Array]:
    """Each point in every draw. `cvs` are in %, and each error is lognormal with a median of 1."""
    rng = np.random.default_rng(uncertainty.seed)
    drawn = {
        name: history[name] * rng.lognormal(0, sigma_of_cv(cv / 100), uncertainty.draws) for name, cv in cvs.items()
    }
    tasks = [
        (history, curve, percents, {name: values[first : first + _DRAWS_A_TASK] for name, values in drawn.items()})
        for first in range(0, uncertainty.draws, _DRAWS_A_TASK)
    ]
    parts = spread(solve_draws, tasks)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def solve_draws(
    history: LifeHistory, curve: SelectivityCurve, percents: Sequence[float], drawn: dict[str, Array]
) -> dict[str, Array]:
    """The task for some draws."""
    return LifeHistoryCohort.of(history, curve, drawn).solve(percents, COARSE_SCAN).values
