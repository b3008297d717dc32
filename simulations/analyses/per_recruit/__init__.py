"""The `per-recruit` analysis: Fmax, F0.1 and F%SPR."""

import math
from dataclasses import replace

import numpy as np

from simulations.analyses.per_recruit.charts import figures
from simulations.analysis import Analysis, Spread
from simulations.inputs import Inputs
from simulations.population.biology import (
    AVERAGING_SETTINGS,
    PROJECTIONS_LEFT_OUT,
    YEARS,
    Averaging,
    Biology,
    freeze_biology,
    mean_biology,
)
from simulations.population.cohort import Cohort
from simulations.population.figures import biology_table
from simulations.population.per_recruit_points import Solution, solve_per_recruit, spawning_cohort
from simulations.population.solving import COARSE_SCAN, F_LIMIT, at
from simulations.population.uncertainty import DRAW_SETTINGS, draw_note, draw_points, draw_warnings, with_intervals
from simulations.quantities import describe
from simulations.results import Point, Result
from simulations.settings import Setting, Settings, unpack

_CURVES = {"Fmax": "Yield per recruit", "Fmax_value": "Value per recruit"}
_NO_F = f"The assessment has no {describe('f')}."


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    return freeze_biology(
        inputs,
        unpack(Averaging, settings),
        require=("mat", "fecundity") if in_eggs(settings) else (),
        optional=("mat", "stock_wt", "m_spwn", "f_spwn", "price"),
    )


def in_eggs(settings: Settings) -> bool:
    return bool(settings["spr_in"] == "eggs")


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    biology = mean_biology(frozen, unpack(Averaging, settings))
    percents, eggs = settings["spr"], in_eggs(settings)
    points = best_points(biology, settings)
    curves, charts = figures(biology, points, eggs)
    notes = list(biology.notes)
    if settings["draws"]:
        drawn = draw_points(biology, settings, lambda b, _: solve_per_recruit(b, percents, eggs, COARSE_SCAN).values)
        del drawn["Fcurrent"]
        points = with_intervals(points, drawn)
        notes.append(draw_note(settings))
    return Result(
        points,
        curves,
        charts,
        tables=[biology_table(biology)],
        warnings=[*biology.warnings, *draw_warnings(settings)],
        notes=notes,
        fbar=biology.fbar,
    )


def best_points(biology: Biology, settings: Settings) -> list[Point]:
    """The points of the mean biology, with yield and SSB per recruit at each."""
    eggs = in_eggs(settings)
    solution = solve_per_recruit(biology, settings["spr"], eggs)
    values = {name: float(value[0]) for name, value in solution.values.items()}
    cohort = Cohort.in_weight(biology)
    f = np.array([[values["Fcurrent" if name == "SPRcurrent" else name]] for name in values])
    has_ssb = biology.mat is not None and biology.stock_wt is not None
    points = []
    for (name, value), ypr, ssb in zip(values.items(), at(cohort.ypr, f), at(cohort.spr, f), strict=True):
        if math.isnan(value):
            point = Point(name, None, note=_why_not(name, biology, solution, eggs))
        else:
            point = Point(
                name,
                value,
                note=_remark(name, biology, solution, eggs),
                yield_=float(ypr[0]),
                ssb=float(ssb[0]) if has_ssb else None,
                at_unit="kg per recruit",
            )
        points.append(replace(point, unit="%") if name == "SPRcurrent" else point)
    return points


def _remark(name: str, biology: Biology, solution: Solution, eggs: bool) -> str:
    if name in _CURVES:
        return solution.peaks[name].remark(_CURVES[name])
    if name == "Fcurrent" and biology.current_year:
        return f"Fbar in {biology.current_year}."
    return "SPR is in eggs." if eggs and "SPR" in name else ""


def _why_not(name: str, biology: Biology, solution: Solution, eggs: bool) -> str:
    if name in _CURVES:
        return solution.peaks[name].remark(_CURVES[name])
    if name == "F0.1":
        if solution.peaks["Fmax"].end[0] == 0:
            return "Nothing is landed at any F."
        return f"The slope of yield per recruit stays above a tenth of that at the origin up to Fbar {F_LIMIT:g}."
    if name.endswith("current") and biology.f_current is None:
        return _NO_F
    if lacking := [table for table in ("mat", "fecundity" if eggs else "stock_wt") if getattr(biology, table) is None]:
        return f"The assessment has no {' and no '.join(map(describe, lacking))}."
    unfished, least = spawning_cohort(biology, eggs).spr(np.array([[0], [F_LIMIT]]))[:, 0]
    if unfished == 0:
        return "No age spawns, even without fishing."
    return f"SPR is still {least / unfished:.1%} at Fbar {F_LIMIT:g}: that much spawning escapes the fishery."


ANALYSIS = Analysis(
    name="per-recruit",
    title="Yield and spawning per recruit",
    summary="Fmax, F0.1 and F%SPR from recent growth, mortality and selectivity. Needs no stock-recruit curve.",
    needs="Natural mortality, catch or landings weights, and F at age or a selectivity curve. "
    "For SPR, maturity and stock weights too.",
    settings=(
        YEARS,
        Setting("spr", "floats", (30.0, 35.0, 40.0), "SPR levels (%)", "An F%SPR is solved for each.", 1, 99),
        Setting(
            "spr_in",
            "choice",
            "biomass",
            "SPR is in",
            "Spawning biomass, or eggs, which needs fecundity at age.",
            choices=("biomass", "eggs"),
        ),
        *AVERAGING_SETTINGS,
        *DRAW_SETTINGS,
    ),
    points={
        "Fmax": "The Fbar that gives the most yield per recruit. Above it lies growth overfishing.",
        "F0.1": "The Fbar at which the slope of yield per recruit is a tenth of its slope at the origin.",
        "Fx%SPR": "The Fbar that leaves this percentage of the unfished spawning per recruit.",
        "Fmax_value": "The Fbar that gives the most landed value per recruit. Above it lies economic overfishing.",
        "Fcurrent": "Fbar in the last year with fishing.",
        "SPRcurrent": "Spawning per recruit at the present Fbar, as a percentage of the unfished.",
    },
    freeze=freeze,
    compute=compute,
    corrections=(PROJECTIONS_LEFT_OUT,),
)
