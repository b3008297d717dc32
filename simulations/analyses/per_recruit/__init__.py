"""The `per-recruit` analysis: Fmax, F0.1 and F%SPR."""

from functools import partial

from simulations.analyses.per_recruit import from_life_history
from simulations.analyses.per_recruit.attribution import ATTRIBUTION
from simulations.analyses.per_recruit.charts import figures
from simulations.analyses.per_recruit.points import describe_points
from simulations.analyses.per_recruit.sensitivity import SENSITIVITY
from simulations.analyses.per_recruit.settings import LIFE_HISTORY, SETTINGS, spr_is_in_eggs
from simulations.analysis import Analysis, Spread
from simulations.data.standard_points import standard
from simulations.data.stock_data import StockData
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.life_history import has_life_history, refuse_life_history_settings
from simulations.population.biology.means import freeze_biology
from simulations.population.biology.settings import PROJECTIONS_LEFT_OUT, Averaging
from simulations.population.reference_points.figures import biology_table
from simulations.population.reference_points.per_recruit import Cohorts, on_basis, solve_per_recruit, spr_name
from simulations.population.reference_points.scan import COARSE_SCAN
from simulations.population.reference_points.uncertainty import (
    Uncertainty,
    draw_note,
    draw_points,
    draw_warnings,
    has_many_draws,
    with_intervals,
)
from simulations.population.structured.cells import Cells
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.fishery import StructuredFishery
from simulations.population.structured.frozen import biology_of, freeze_structure
from simulations.population.structured.reporting import unused_settings, with_structure
from simulations.results import Result
from simulations.settings import Settings, unpack


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    changes = unpack(StructureChanges, settings)
    if not inputs.has_rates_at_age and has_life_history(inputs, settings):
        changes.refuse_without_structure()
        return from_life_history.freeze(inputs, settings)
    refuse_life_history_settings(settings, LIFE_HISTORY, "this assessment has rates at age")
    if inputs.structure is not None:
        return freeze_structure(inputs, changes)
    changes.refuse_without_structure()
    return freeze_biology(
        inputs,
        unpack(Averaging, settings),
        require=("mat", "fecundity") if spr_is_in_eggs(settings) else (),
        optional=("mat", "stock_wt", "m_spwn", "f_spwn", "price"),
    )


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    if not frozen.has_rates_at_age:
        return from_life_history.compute(frozen, settings, spread)
    changes, uncertainty = unpack(StructureChanges, settings), unpack(Uncertainty, settings)
    biology = biology_of(frozen, unpack(Averaging, settings), changes)
    percents = settings["spr"]
    # A structure has its own unit of spawning output.
    eggs = spr_is_in_eggs(settings) and frozen.structure is None
    cohorts = Cohorts.of(biology, eggs)
    solution = solve_per_recruit(biology, percents, eggs, cohorts=cohorts)
    points = describe_points(biology, cohorts.in_weight, solution, eggs)
    curves, charts = figures(biology, cohorts, solution, points, eggs)
    notes = list(biology.notes)
    warnings = [*biology.warnings, *draw_warnings(uncertainty)]
    if uncertainty.draws:
        solve = partial(_solve_drawn, percents, eggs)
        drawn = draw_points(biology, uncertainty, solve, spread, more_points=len(percents))
        del drawn["Fcurrent"]  # it is the same in every draw
        points = with_intervals(points, drawn)
        notes.append(draw_note(uncertainty))

    if frozen.structure is None or not isinstance(biology, Cells):
        return Result(points, curves, charts, [biology_table(biology)], warnings, notes, fbar=biology.fbar)
    result = Result(points, curves, charts, warnings=[*warnings, *unused_settings(SETTINGS, settings)], notes=notes)
    shown_by_fleet = [*map(spr_name, percents[:1]), "F0.1", "Fcurrent"]
    efforts = {name: solution.values[name].item() for name in shown_by_fleet}
    return with_structure(result, StructuredFishery(frozen.structure, changes, biology), efforts)


def _solve_drawn(percents: list[float], eggs: bool, drawn: Biology, counts: Array) -> dict[str, Array]:
    """The points of each draw of the biology. There are no pairs to resample, so `counts` is not used."""
    return on_basis(drawn, solve_per_recruit(drawn, percents, eggs, COARSE_SCAN).values)


ANALYSIS = Analysis(
    name="per-recruit",
    title="Yield and spawning per recruit",
    summary="Fmax, F0.1 and F%SPR from recent growth, mortality and selectivity. Needs no stock-recruit curve.",
    needs="Natural mortality, catch or landings weights, and F at age or a selectivity curve. For SPR, maturity and "
    "stock weights too. Alternatively, a life history with L∞, K and M, and a selectivity curve.",
    settings=SETTINGS,
    points={
        "Fmax": standard("Fmax", leads=True),
        "F0.1": standard("F0.1", leads=True),
        "Fx%SPR": standard("Fx%SPR"),
        "Fmax_value": standard("Fmax_value"),
        "Fcurrent": standard("Fcurrent"),
        "SPRcurrent": standard("SPRcurrent"),
    },
    precedence=60,
    usual_order=4,
    usual_for={StockData.LENGTHS: 4},
    freeze=freeze,
    compute=compute,
    attribution=ATTRIBUTION,
    sensitivity=SENSITIVITY,
    splits_when=has_many_draws,
    corrections=(PROJECTIONS_LEFT_OUT,),
)
