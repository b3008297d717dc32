"""The choice between projecting a stock's structure, in the model's own measures, and its collapsed yearly tables."""

from dataclasses import replace
from functools import partial

from simulations.analyses.projection.settings import NORTH_PACIFIC
from simulations.analysis import Analysis
from simulations.doubts import caution
from simulations.dynamics.structured_assumptions import ONLY_FOR_TABLES
from simulations.dynamics.structured_stock import has_structured_start
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.other_measures import other_measure_doubts, usable_on_structure, why_only_tables_serve
from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS
from simulations.population.structured.collapsing import on_collapsed_tables
from simulations.population.structured.conversion import TYPED_SCALE
from simulations.random_paths.settings import BIOLOGY_CVS
from simulations.settings import Setting, Settings

PROJECT_ON = Setting(
    "project_on",
    "choice",
    None,
    "Project on",
    "Leave blank to use the structure. The yearly tables are then used only if another setting needs them.",
    choices=("structure", "tables"),
    choice_labels={"structure": "The structure (sexes, areas, seasons and fleets)", "tables": "The yearly tables"},
    group="Start",
    was="tables",
    only="structure",
)
_FOR_TABLES = (*ONLY_FOR_TABLES, *(each.name for each in (YEARS, TYPED_SCALE, *AVERAGING_SETTINGS, *BIOLOGY_CVS)))


def also_on_structure(analysis: Analysis) -> Analysis:
    """The projection runs on a structure if it is given one. This takes it away where the tables are to be used."""
    on_tables = on_collapsed_tables(analysis)
    return replace(on_tables, settings=(*on_tables.settings, PROJECT_ON), freeze=partial(_freeze, analysis, on_tables))


def _freeze(analysis: Analysis, on_tables: Analysis, inputs: Inputs, settings: Settings) -> Inputs:
    choice = settings[PROJECT_ON.name]
    for_tables = [
        each.name for each in on_tables.settings if each.name in _FOR_TABLES and settings[each.name] != each.parse(None)
    ]
    if inputs.start_draws is not None and settings["start_cv"] is None:
        for_tables.append("the draws of starting numbers")
    if not has_structured_start(inputs):
        if choice == "structure":
            message = f"{PROJECT_ON.name}: the assessment has no structure with starting numbers."
            raise InputError(message, code="needs-structure", setting=PROJECT_ON.name)
        return on_tables.freeze(inputs, settings)
    if choice == "tables":
        return on_tables.freeze(inputs, settings)

    uses_official = settings["council"] != NORTH_PACIFIC
    reason = f"only a projection on the yearly tables can use {', '.join(for_tables)}" if for_tables else ""
    if reason and choice:
        raise InputError(f"{PROJECT_ON.name}: {reason}.", code="conflicting-settings", setting=PROJECT_ON.name)
    if not (reason or choice) and uses_official:
        reason = why_only_tables_serve(inputs)
    if reason:
        frozen = on_tables.freeze(inputs, settings)
        problem = f"This run uses the yearly tables instead of the structure, because {reason}."
        doubts = [caution("projection-on-tables", problem, f"Choose one of the two in `{PROJECT_ON.name}`.")]
    else:
        frozen = analysis.freeze(replace(inputs, official=tuple(usable_on_structure(inputs))), settings)
        doubts = list(other_measure_doubts(inputs, ["OFL", "ABC", "Risk"])) if uses_official else []
    return replace(frozen, warnings=(*frozen.warnings, *doubts))
