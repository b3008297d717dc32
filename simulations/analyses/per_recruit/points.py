"""The points of a per-recruit run, each with its remark or the reason why it does not exist."""

import math
from typing import Any

import numpy as np

from simulations.data.measures import PER_YEAR
from simulations.data.quantities import describe
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.reference_points.per_recruit import SolvedPoints, on_basis, spawning_cohort
from simulations.population.reference_points.scan import F_LIMIT, at
from simulations.results import Point

_CURVES = {"Fmax": "Yield per recruit", "Fmax_value": "Value per recruit"}
_NO_F = f"The assessment has no {describe('f')}."


def describe_points(biology: Biology, cohort: Cohort, solution: SolvedPoints, eggs: bool) -> list[Point]:
    """The points of the mean biology, with yield and SSB per recruit at each."""
    f = np.array([solution.values["Fcurrent" if name == "SPRcurrent" else name] for name in solution.values])
    has_ssb = biology.mat is not None and biology.stock_wt is not None and biology.ssb_unit == "t"
    values = {name: float(value[0]) for name, value in on_basis(biology, solution.values).items()}
    points = []
    for (name, value), (ypr,), (ssb,) in zip(values.items(), at(cohort.ypr, f), at(cohort.spr, f), strict=True):
        exists, unit = not math.isnan(value), "%" if name == "SPRcurrent" else PER_YEAR
        note = (_remark if exists else _why_not)(name, biology, solution, eggs)
        there: dict[str, Any] = {
            "yield_": float(ypr),
            "ssb": float(ssb) if has_ssb else None,
            "at_unit": "kg per recruit",
        }
        points.append(Point(name, value if exists else None, unit, note, **({} if math.isnan(value + ypr) else there)))
    return points


def _remark(name: str, biology: Biology, solution: SolvedPoints, eggs: bool) -> str:
    if name in _CURVES:
        return solution.peaks[name].remark(_CURVES[name], biology.at_f)
    if name == "Fcurrent" and biology.current_year:
        return f"{biology.f_name} in {biology.current_year}."
    return "SPR is in eggs." if (eggs or biology.ssb_unit != "t") and "SPR" in name else ""


def _why_not(name: str, biology: Biology, solution: SolvedPoints, eggs: bool) -> str:
    if name in _CURVES:
        return solution.peaks[name].remark(_CURVES[name], biology.at_f)
    if name == "F0.1":
        if solution.peaks["Fmax"].end[0] == 0:
            return "Nothing is landed at any F."
        return (
            f"The slope of yield per recruit stays above a tenth of that at the origin up to {biology.at_f(F_LIMIT)}."
        )
    if name.endswith("current") and biology.f_current is None:
        return (
            _NO_F if biology.f_last is None else f"No equilibrium has an F as high as that of {biology.current_year}."
        )
    if lacking := [table for table in ("mat", "fecundity" if eggs else "stock_wt") if getattr(biology, table) is None]:
        return f"The assessment has no {' and no '.join(map(describe, lacking))}."
    unfished, least = spawning_cohort(biology, eggs).spr(np.array([[0], [F_LIMIT]]))[:, 0]
    if unfished == 0:
        return "No age spawns, even without fishing."
    return f"SPR is still {least / unfished:.1%} at {biology.at_f(F_LIMIT)}: that much spawning escapes the fishery."
