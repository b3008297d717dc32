"""The `per-recruit` analysis: Fmax, F0.1 and F%SPR."""

from simulations.analyses.per_recruit.charts import figures
from simulations.analyses.per_recruit.messages import best_points
from simulations.analysis import Analysis, Spread
from simulations.inputs import Inputs
from simulations.population.biology import (
    AVERAGING_SETTINGS,
    PROJECTIONS_LEFT_OUT,
    YEARS,
    Averaging,
    freeze_biology,
    mean_biology,
)
from simulations.population.figures import biology_table
from simulations.population.per_recruit_points import solve_per_recruit
from simulations.population.solving import COARSE_SCAN
from simulations.population.uncertainty import (
    DRAW_SETTINGS,
    Uncertainty,
    draw_note,
    draw_points,
    draw_warnings,
    with_intervals,
)
from simulations.results import Result
from simulations.settings import Setting, Settings, unpack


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
    percents, eggs, uncertainty = settings["spr"], in_eggs(settings), unpack(Uncertainty, settings)
    points = best_points(biology, percents, eggs)
    curves, charts = figures(biology, points, eggs)
    notes = list(biology.notes)
    if uncertainty.draws:
        drawn = draw_points(biology, uncertainty, lambda b, _: solve_per_recruit(b, percents, eggs, COARSE_SCAN).values)
        del drawn["Fcurrent"]
        points = with_intervals(points, drawn)
        notes.append(draw_note(uncertainty))
    return Result(
        points,
        curves,
        charts,
        tables=[biology_table(biology)],
        warnings=[*biology.warnings, *draw_warnings(uncertainty)],
        notes=notes,
        fbar=biology.fbar,
    )


ANALYSIS = Analysis(
    name="per-recruit",
    title="Yield and spawning per recruit",
    summary="Fmax, F0.1 and F%SPR from recent growth, mortality and selectivity. Needs no stock-recruit curve.",
    needs="Natural mortality, catch or landings weights, and F at age or a selectivity curve. "
    "For SPR, maturity and stock weights too.",
    settings=(
        YEARS,
        Setting(
            "spr",
            "floats",
            (30.0, 35.0, 40.0),
            "SPR levels (%)",
            "An F%SPR is solved for each, and a cohort is drawn at the first.",
            1,
            99,
        ),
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
