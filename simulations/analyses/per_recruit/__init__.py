"""The `per-recruit` analysis: Fmax, F0.1 and F%SPR."""

from dataclasses import replace
from functools import partial

from simulations.analyses.per_recruit.charts import figures
from simulations.analyses.per_recruit.messages import describe_points
from simulations.analysis import Analysis, Spread
from simulations.inputs import Inputs
from simulations.population.biology import (
    AVERAGING_SETTINGS,
    PROJECTIONS_LEFT_OUT,
    YEARS,
    Averaging,
    Biology,
    freeze_biology,
)
from simulations.population.cohort import Cohort
from simulations.population.figures import biology_table
from simulations.population.per_recruit_points import on_basis, solve_per_recruit, spr_name
from simulations.population.solving import COARSE_SCAN
from simulations.population.structured.cells import Cells
from simulations.population.structured.changes import STRUCTURE_SETTINGS, Changes
from simulations.population.structured.frozen import biology_of, freeze_structure
from simulations.population.structured.reporting import Fishery, unused_settings, with_structure
from simulations.population.uncertainty import (
    DRAW_SETTINGS,
    Uncertainty,
    draw_note,
    draw_points,
    draw_warnings,
    has_many_draws,
    with_intervals,
)
from simulations.results import Result
from simulations.settings import Setting, Settings, for_tables, unpack
from simulations.tables import Array


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    changes = unpack(Changes, settings)
    if inputs.structure is not None:
        return freeze_structure(inputs, changes)
    changes.refuse_without_structure()
    return freeze_biology(
        inputs,
        unpack(Averaging, settings),
        require=("mat", "fecundity") if in_eggs(settings) else (),
        optional=("mat", "stock_wt", "m_spwn", "f_spwn", "price"),
    )


def in_eggs(settings: Settings) -> bool:
    return bool(settings["spr_in"] == "eggs")


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    changes, uncertainty = unpack(Changes, settings), unpack(Uncertainty, settings)
    biology = biology_of(frozen, unpack(Averaging, settings), changes)
    percents, eggs = settings["spr"], in_eggs(settings) and frozen.structure is None
    solution = solve_per_recruit(biology, percents, eggs)
    cohort = Cohort.in_weight(biology)
    points = describe_points(biology, cohort, solution, eggs)
    curves, charts = figures(biology, cohort, solution, points, eggs)
    notes = list(biology.notes)
    if uncertainty.draws:
        solve = partial(_solve_drawn, percents, eggs)
        drawn = draw_points(biology, uncertainty, solve, spread, more_points=len(percents))
        del drawn["Fcurrent"]
        points = with_intervals(points, drawn)
        notes.append(draw_note(uncertainty))
    result = Result(points, curves, charts, warnings=[*biology.warnings, *draw_warnings(uncertainty)], notes=notes)
    if frozen.structure is None or not isinstance(biology, Cells):
        return replace(result, tables=[biology_table(biology)], fbar=biology.fbar)
    shown = {name: solution.values[name].item() for name in (*map(spr_name, percents[:1]), "F0.1", "Fcurrent")}
    result = replace(result, warnings=[*result.warnings, *unused_settings(ANALYSIS.settings, settings)])
    return with_structure(result, Fishery(frozen.structure, changes, biology), shown)


def _solve_drawn(percents: list[float], eggs: bool, drawn: Biology, counts: Array) -> dict[str, Array]:
    return on_basis(drawn, solve_per_recruit(drawn, percents, eggs, COARSE_SCAN).values)


ANALYSIS = Analysis(
    name="per-recruit",
    title="Yield and spawning per recruit",
    summary="Fmax, F0.1 and F%SPR from recent growth, mortality and selectivity. Needs no stock-recruit curve.",
    needs="Natural mortality, catch or landings weights, and F at age or a selectivity curve. "
    "For SPR, maturity and stock weights too.",
    settings=(
        *for_tables(YEARS),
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
            only="tables",
        ),
        *for_tables(*AVERAGING_SETTINGS),
        *DRAW_SETTINGS,
        *STRUCTURE_SETTINGS,
    ),
    points={
        "Fmax": "The F that gives the most yield per recruit. Above it lies growth overfishing.",
        "F0.1": "The F at which the slope of yield per recruit is a tenth of its slope at the origin.",
        "Fx%SPR": "The F that leaves this percentage of the unfished spawning per recruit.",
        "Fmax_value": "The F that gives the most landed value per recruit. Above it lies economic overfishing.",
        "Fcurrent": "F in the last year with fishing.",
        "SPRcurrent": "Spawning per recruit at the present F, as a percentage of the unfished.",
    },
    freeze=freeze,
    compute=compute,
    splits_when=has_many_draws,
    corrections=(PROJECTIONS_LEFT_OUT,),
)
