"""The reference points of a fit."""

import math
from dataclasses import replace

import numpy as np

from simulations.analyses.surplus_production.inputs import ProductionData
from simulations.analyses.surplus_production.points import POINTS, units_of
from simulations.analyses.surplus_production.spict.band import STEPS_A_YEAR
from simulations.analyses.surplus_production.spict.estimates import Estimates, Lognormal
from simulations.results import Point


def no_points(data: ProductionData, reason: str) -> list[Point]:
    return [Point(name, None, unit, reason) for name, unit in units_of(data).items()]


def catch_year_count(data: ProductionData) -> int:
    """The years from the first of the fit to the last with a catch."""
    return data.years_with_catch[-1] - data.years[0] + 1


def last_ratios(data: ProductionData, estimates: Estimates) -> tuple[Lognormal, Lognormal]:
    """B/Bmsy and F/Fmsy as the last year with a catch ends."""
    step = catch_year_count(data) * STEPS_A_YEAR
    return estimates.biomass("Bmsy").at(step), estimates.f("Fmsy").at(step)


def points_of(data: ProductionData, estimates: Estimates) -> list[Point]:
    units, last_year = units_of(data), data.years_with_catch[-1]
    b_ratio, f_ratio = last_ratios(data, estimates)
    k = estimates.quantity("K")
    estimated = {name: estimates.quantity(name) for name in ("MSY", "Fmsy", "Bmsy", "r", "K")} | {
        "Emsy": _effort_at_fmsy(data, estimates),
        "B20%": Lognormal(k.log + math.log(0.2), k.sd),
        "B_over_Bmsy": b_ratio,
        "F_over_Fmsy": f_ratio,
        "B1_over_K": estimates.biomass("K").at(0),
    }
    mean_f_ratio = estimates.yearly_mean(estimates.f("Fmsy")).value[catch_year_count(data) - 1]
    notes = {
        "Fmsy": "An instantaneous rate, not an Fbar.",
        "Bmsy": f"Exploitable {data.stock_size}, not SSB.",
        "B_over_Bmsy": f"At the end of {last_year}.",
        "F_over_Fmsy": f"At the end of {last_year}. Its mean over that year is {mean_f_ratio:.3g}.",
    }
    points = {"Fcrash": _crash(estimates)}
    for name, each in estimated.items():
        lower, upper = (float(each.lower), float(each.upper)) if each.sd else (None, None)
        points[name] = Point(name, float(each.value), units[name], notes.get(name, ""), lower, upper)
    points["Fmsy"] = replace(points["Fmsy"], yield_=points["MSY"].value, at_unit=data.unit)
    return [points[name] for name in POINTS]


def _effort_at_fmsy(data: ProductionData, estimates: Estimates) -> Lognormal:
    if data.effort is None:
        return estimates.fmsy_over_catchability(0)
    # An index may be on any scale, so F per unit of effort comes from the effort itself. It is given no interval.
    is_fished = data.effort * data.catch > 0
    log_f_ratio = estimates.yearly_mean(estimates.f("Fmsy")).log
    return Lognormal(np.asarray(np.mean(np.log(data.effort[is_fished]) - log_f_ratio[is_fished])), np.zeros(()))


def _crash(estimates: Estimates) -> Point:
    r, n = (math.exp(estimates.logs[name]) for name in ("r", "n"))
    if n <= 1:
        return Point("Fcrash", None, note=f"With a shape of {n:.2g} some biomass remains at any F.")
    return Point("Fcrash", r / (n - 1), note="Without process error.")
