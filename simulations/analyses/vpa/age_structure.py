"""What the age structure of the recent catch says alone: total mortality, and which young ages are missing."""

from dataclasses import replace

import numpy as np

from simulations.analyses.vpa import catch_curve, charts
from simulations.analyses.vpa.inputs import Catches, Choices
from simulations.data.tables import Array, span
from simulations.doubts import caution
from simulations.results import Point, Result

# A line that has risen a billionfold has left the data behind.
_FURTHEST = np.log(1e9)


def from_catch_curve(data: Catches, choices: Choices, plus_group: bool) -> Result:
    years, ages = data.years[-choices.curve_years :], np.array(data.ages)
    catch = data.catch[-len(years) :].mean(axis=0)
    true = np.arange(len(ages)) < len(ages) - plus_group
    first = choices.curve_first_age
    if first is None:
        peak = int(ages[catch[true].argmax()])
        first = peak + 1 if (catch[true & (ages > peak)] > 0).sum() >= 3 else peak
    used = (ages >= first) & true & (catch > 0)

    line, z, notes = None, None, []
    reason = f"The catch curve has fewer than two true ages with a catch from age {first} on."
    if used.sum() >= 2:
        line = catch_curve.regression(ages[used].astype(float), catch[used])
        z = catch_curve.chapman_robson(catch[ages >= first], plus_group)
        reason = f"The catches of {span(years)} do not decline from age {first} on."
        notes = [f"The catch curve is the mean catch of {span(years)}, fitted at ages {span(ages[used])}."]
    point = Point("Z", None, note=reason) if line is None else Point("Z", line.z)
    if line is not None and line.margin is not None:
        point = replace(point, lower=max(line.z - line.margin, 0), upper=line.z + line.margin)
    columns, chart = charts.catch_curve(ages, catch, used, line, years)
    points = [point, Point("Z_chapman_robson", z, note=reason if z is None else "")]
    curves, figures, warnings = {"catch_curve": columns}, [chart], []
    if line is not None:
        projected = back_projected(ages, line, int(ages[used][-1]))
        curves["age_structure"], chart = charts.age_structure(ages, catch, projected, ages[used], years)
        figures.append(chart)
    if line is not None and line.z < (m := float(data.m[-len(years) :, used].mean())):
        problem = f"The catch curve's Z, {line.z:.2g}, is below the natural mortality of its ages, {m:.2g}."
        remedy = "Recruitment was not steady, or these ages are not fully selected: try other curve_years or ages."
        warnings.append(caution("z-below-m", problem, remedy, ["Z", "Z_chapman_robson"]))
    return Result(points, curves, figures, warnings=warnings, notes=notes)


def back_projected(ages: Array, line: catch_curve.Regression, last: int) -> Array:
    """Zacharia's Figure 4: the numbers at each age up to `last`, had the old fish's decline held from the first."""
    log = line.intercept - line.z * ages
    return np.exp(np.where((ages <= last) & (log < log[ages == last] + _FURTHEST), log, np.nan))
