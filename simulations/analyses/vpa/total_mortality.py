"""What the age structure of the recent catch says alone: total mortality, and which young ages are missing."""

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.vpa import catch_curve, charts
from simulations.analyses.vpa.inputs import VpaData, VpaSettings
from simulations.data.tables import Array, span
from simulations.doubts import caution
from simulations.results import Point, Result

# A line that has risen a billionfold has left the data behind.
_LARGEST_LOG_RISE = np.log(1e9)


def from_catch_curve(data: VpaData, vpa_settings: VpaSettings, plus_group: bool) -> Result:
    """The two estimates of Z from the mean catch at age of the last years, with their charts and warnings."""
    years = data.years[-vpa_settings.curve_years :]
    ages = np.array(data.ages)
    catch = data.catch[-len(years) :].mean(axis=0)
    is_true_age = np.ones(len(ages), dtype=bool)
    is_true_age[-1] = not plus_group
    first_age = vpa_settings.curve_first_age
    if first_age is None:
        first_age = _first_fully_selected_age(ages, catch, is_true_age)
    is_fitted = (ages >= first_age) & is_true_age & (catch > 0)

    line, chapman_robson, notes = None, None, []
    reason = f"The catch curve has fewer than two true ages with a catch from age {first_age} on."
    if is_fitted.sum() >= 2:
        line = catch_curve.regression(ages[is_fitted].astype(float), catch[is_fitted])
        chapman_robson = catch_curve.chapman_robson(catch[ages >= first_age], plus_group)
        reason = f"The catches of {span(years)} do not decline from age {first_age} on."
        notes = [f"The catch curve is the mean catch of {span(years)}, fitted at ages {span(ages[is_fitted])}."]
    points = [
        _regression_point(line, reason),
        Point("Z_chapman_robson", chapman_robson, note=reason if chapman_robson is None else ""),
    ]
    columns, chart = charts.catch_curve(ages, catch, is_fitted, line, years)
    curves, figures, warnings = {"catch_curve": columns}, [chart], []
    if line is not None:
        projected = back_projected(ages, line, int(ages[is_fitted][-1]))
        curves["age_structure"], chart = charts.age_structure(ages, catch, projected, ages[is_fitted], years)
        figures.append(chart)
        m = float(data.m[-len(years) :, is_fitted].mean())
        if line.z < m:
            problem = f"The catch curve's Z, {line.z:.2g}, is below the natural mortality of its ages, {m:.2g}."
            remedy = (
                "Recruitment was not steady, or these ages are not fully selected. Try other ages, or change "
                "`curve_years`."
            )
            warnings.append(caution("z-below-m", problem, remedy, ["Z", "Z_chapman_robson"]))
    return Result(points, curves, figures, warnings=warnings, notes=notes)


def _first_fully_selected_age(ages: Array, catch: Array, is_true_age: NDArray[np.bool_]) -> int:
    """The age after the largest catch, or that age itself if fewer than three ages with a catch would be left."""
    peak = int(ages[catch[is_true_age].argmax()])
    older_with_catch = (catch[is_true_age & (ages > peak)] > 0).sum()
    return peak + 1 if older_with_catch >= 3 else peak


def _regression_point(line: catch_curve.CatchCurveLine | None, reason: str) -> Point:
    if line is None:
        return Point("Z", None, note=reason)
    if line.margin is None:
        return Point("Z", line.z)
    return Point("Z", line.z, lower=max(line.z - line.margin, 0), upper=line.z + line.margin)


def back_projected(ages: Array, line: catch_curve.CatchCurveLine, last_age: int) -> Array:
    """The catch (thousands) at each age, if the decline of the old fish had held from the first age.

    It is blank above `last_age`. This is Zacharia's Figure 4.
    """
    log_catch = line.intercept - line.z * ages
    is_shown = (ages <= last_age) & (log_catch < log_catch[ages == last_age] + _LARGEST_LOG_RISE)
    return np.exp(np.where(is_shown, log_catch, np.nan))
