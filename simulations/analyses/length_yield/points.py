"""The points of a length-yield run, each with its remark or the reason why it does not exist."""

from dataclasses import replace
from typing import Any

import numpy as np

from simulations.analyses.length_yield.chain import Chain, Solution
from simulations.data.basis import FULLY_SELECTED_LENGTHS
from simulations.data.measures import PER_YEAR, Kind
from simulations.data.points import PointDefinition
from simulations.data.standard_points import F_OVER_F_SPR, F_OVER_F_TENTH, F_OVER_FMAX, PRESENT_F, PRESENT_SPR, standard
from simulations.population.lengths.catch_curve import FEWEST_POINTS, CatchCurve
from simulations.population.lengths.points import (
    NO_MATURITY,
    SELECTION_POINTS,
    point_or_reason,
    ratio_name,
)
from simulations.results import Point

POINTS = {
    "Z": PointDefinition("Total mortality, from the slope of the catch curve.", "Z", Kind.OTHER),
    "Fcurrent": PRESENT_F.changed("Z from the catch curve, minus M.", basis=FULLY_SELECTED_LENGTHS),
    "Fmax": standard("Fmax", basis=FULLY_SELECTED_LENGTHS),
    "F0.1": standard("F0.1", basis=FULLY_SELECTED_LENGTHS, leads=True),
    "Fx%SPR": standard("Fx%SPR", basis=FULLY_SELECTED_LENGTHS),
    "F_over_Fmax": F_OVER_FMAX.changed(
        "The present F divided by Fmax. Above 1 there is growth overfishing.", leads=True
    ),
    "F_over_F0.1": F_OVER_F_TENTH,
    "F_over_Fx%SPR": F_OVER_F_SPR.changed(leads=True),
    "SPRcurrent": PRESENT_SPR,
    **SELECTION_POINTS,
}


def why_no_z(curve: CatchCurve) -> str:
    """Blank if there is a Z."""
    if curve.line is None:
        return f"The catch curve has {curve.is_used.sum()} points between its ends, and needs {FEWEST_POINTS}."
    return "" if curve.z > 0 else "The line through the catch curve rises."


def why_no_f(curve: CatchCurve, m: float) -> str:
    """Blank if there is an F."""
    return why_no_z(curve) or ("" if curve.z > m else f"Z, {curve.z:.3g}, is not above M, {m:.3g}.")


def points_of(chain: Chain, solution: Solution, m: float) -> list[Point]:
    """Cohort analysis gives the ratios even without a line. A line that finds no fishing voids them."""
    (curve,) = solution.curves
    value = {name: float(values[0]) for name, values in solution.values.items()}
    no_f = why_no_f(curve, m)
    no_fishing = no_f if curve.line is not None else ""
    z_note = f"The regression’s own standard error is {curve.line.slope_error:.3g}." if curve.line else ""
    f_current = point_or_reason("Fcurrent", value["Fcurrent"], PER_YEAR, no_f, f"From {chain.years.label}.")
    points = [point_or_reason("Z", value["Z"], PER_YEAR, why_no_z(curve), z_note)]
    points.append(replace(f_current, year=chain.years.years[-1]))

    no_spawners = "" if np.isfinite(value["SPRcurrent"]) else "No fish in the samples is mature."
    if "l50" not in chain.history:
        no_spawners = NO_MATURITY
    ratios = []
    for name, multiplier in solution.multipliers.items():
        why_not = no_fishing or (no_f if np.isfinite(multiplier[0]) else _why_no_multiplier(name, no_spawners))
        point = point_or_reason(name, value[name], PER_YEAR, why_not)
        if point.value is not None and "length_weight_a" in chain.history:
            point = replace(point, **_per_recruit(solution, float(multiplier[0]), "l50" in chain.history))
        points.append(point)
        ratios.append(point_or_reason(ratio_name(name), np.nan if no_fishing else value[ratio_name(name)], "", why_not))
    spr = np.nan if no_fishing else value["SPRcurrent"]
    no_selection = why_no_z(curve) or "Fewer than two classes before the first point rise towards the line."
    present = [*ratios, point_or_reason("SPRcurrent", spr, "%", no_fishing or no_spawners)]
    return [
        *points,
        *(replace(point, year=chain.years.years[-1]) for point in present),
        *(
            point_or_reason(name, np.nan if why_no_z(curve) else value[name], "mm", no_selection)
            for name in SELECTION_POINTS
        ),
    ]


def _why_no_multiplier(name: str, why_no_spr: str) -> str:
    if name == "Fmax":
        return "Yield per recruit has no peak: it still rises at the highest F that was tried."
    if name == "F0.1":
        return "The slope of yield per recruit stays above 10% of its slope at the origin."
    return why_no_spr or "No F lowers SPR that far: enough fish spawn before they are caught."


def _per_recruit(solution: Solution, multiplier: float, has_maturity: bool) -> dict[str, Any]:
    """A recruit is a fish that reaches the first class with a catch."""
    model, at = solution.model, np.array([[multiplier]])
    recruits = model.cohort.numbers[0, np.flatnonzero(model.cohort.catches[0])[0]]
    ssb = float(model.biomass(at, model.spawners).item() / recruits) if has_maturity else None
    return {"yield_": float(model.yields(at).item() / recruits), "ssb": ssb, "at_unit": "kg per recruit"}
