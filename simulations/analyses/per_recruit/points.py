"""The points of a per-recruit run, each with its remark or the reason why it does not exist."""

import math
from functools import lru_cache

import numpy as np

from simulations.data.measures import PER_YEAR, TONNES
from simulations.data.quantities import describe
from simulations.data.standard_points import spr_level
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.reference_points.per_recruit import SolvedPoints, on_basis, spawning_cohort
from simulations.population.reference_points.scan import F_LIMIT, at
from simulations.results import Point

# The points that describe the last year's fishing, and are no reference points.
CURRENT_POINTS = ("Fcurrent", "SPRcurrent")
# The points that are the peak of a curve, and the name of that curve.
_PEAK_OF = {"Fmax": "Yield per recruit", "Fmax_value": "Value per recruit"}


@lru_cache(1024)
def is_f_at_spr(name: str) -> bool:
    """Whether the point is one of the family F%SPR."""
    return spr_level(name) is not None


def spr_percent(name: str) -> float:
    """The percentage of a point of that family."""
    return float(name.removeprefix("F").removesuffix("%SPR"))


def describe_points(biology: Biology, cohort: Cohort, solution: SolvedPoints, eggs: bool) -> list[Point]:
    """The points of the mean biology, with the yield and SSB per recruit (kg) at each. `eggs` is the unit of SPR."""
    f = np.array([solution.values["Fcurrent" if name == "SPRcurrent" else name] for name in solution.values])
    yields, ssbs = at(cohort.ypr, f)[:, 0].tolist(), at(cohort.spr, f)[:, 0].tolist()
    has_ssb = biology.mat is not None and biology.stock_wt is not None and biology.ssb_unit == TONNES
    points = []
    for (name, reported), ypr, ssb in zip(on_basis(biology, solution.values).items(), yields, ssbs, strict=True):
        value = float(reported[0])
        unit = "%" if name == "SPRcurrent" else PER_YEAR
        if math.isnan(value):
            points.append(Point(name, None, unit, _why_missing(name, biology, solution, eggs)))
            continue
        remark = _remark(name, biology, solution, eggs)
        if math.isnan(ypr):
            points.append(Point(name, value, unit, remark))
        else:
            ssb_at_point = ssb if has_ssb else None
            points.append(Point(name, value, unit, remark, yield_=ypr, ssb=ssb_at_point, at_unit="kg per recruit"))
    return points


def _remark(name: str, biology: Biology, solution: SolvedPoints, eggs: bool) -> str:
    if name in _PEAK_OF:
        return solution.peaks[name].remark(_PEAK_OF[name], biology.at_f)
    if name == "Fcurrent":
        return biology.f_last_note
    rests_on_spr = name == "SPRcurrent" or is_f_at_spr(name)
    if rests_on_spr and (eggs or biology.ssb_unit != TONNES):
        return "SPR is calculated from egg production."
    return ""


def _why_missing(name: str, biology: Biology, solution: SolvedPoints, eggs: bool) -> str:
    if name in _PEAK_OF:
        return solution.peaks[name].remark(_PEAK_OF[name], biology.at_f)
    if name == "F0.1":
        if solution.peaks["Fmax"].end[0] == 0:
            return "Nothing is landed at any F."
        return (
            f"The slope of yield per recruit stays above 10% of its slope at the origin, up to {biology.at_f(F_LIMIT)}."
        )
    if name in CURRENT_POINTS and biology.f_current is None:
        if biology.f_last is None:
            return f"The assessment has no {describe('f')}."
        if biology.f_last < biology.reported(np.zeros((1, 1))).item():
            return f"The bycatch at its fixed F alone gives a higher F than that of {biology.current_year}."
        return f"No equilibrium has an F as high as that of {biology.current_year}."
    return _why_no_spr(name, biology, eggs)


def _why_no_spr(name: str, biology: Biology, eggs: bool) -> str:
    needed = ("mat", "fecundity" if eggs else "stock_wt")
    if lacking := [table for table in needed if getattr(biology, table) is None]:
        return f"The assessment has no {' and no '.join(map(describe, lacking))}."
    cohort = spawning_cohort(biology, eggs)
    unfished = cohort.unfished_spr().item()
    most, least = cohort.spr(np.array([[0], [F_LIMIT]]))[:, 0]
    if unfished == 0:
        return "No age spawns, even without fishing."
    if is_f_at_spr(name) and 100 * most / unfished <= spr_percent(name):
        return f"The bycatch at its fixed F alone leaves an SPR of only {most / unfished:.1%}."
    return (
        f"SPR is still {least / unfished:.1%} at {biology.at_f(F_LIMIT)}, because that share of the spawning is not "
        "affected by fishing."
    )
