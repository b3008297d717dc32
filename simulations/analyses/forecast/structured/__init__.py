"""The forecast of a stock with a structure: on its sexes, areas, seasons and fleets, and in the model's own measures.

`inputs` sets it up, with the rule that `rules` chooses among those of `catch_limits`. `years` runs it, `options` solves
the other catches of the advice year, and `results` lays it out. docs/methods/structured-forecast.md has the method.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from simulations.analyses.forecast.options import names_fbar
from simulations.analyses.forecast.structured import model_comparison, options, results
from simulations.analyses.forecast.structured.attribution import StructuredMixer
from simulations.analyses.forecast.structured.doubts import refuse_unreachable, structured_doubts
from simulations.analyses.forecast.structured.form import arranged
from simulations.analyses.forecast.structured.inputs import freeze_on_structure, set_up
from simulations.analyses.forecast.structured.rule_chart import rule_chart
from simulations.analyses.forecast.structured.settings import (
    FORECAST_ON,
    OWN_SETTINGS,
    USED_ON_STRUCTURE,
    StructuredSettings,
)
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.basis import Basis
from simulations.data.measures import Kind, Scale
from simulations.data.points import PointDefinition
from simulations.data.roles import Role
from simulations.doubts import caution
from simulations.dynamics.assumption_tables import assumptions_table
from simulations.dynamics.rho_adjustment import freeze_rho
from simulations.dynamics.structured_stock import has_structured_start
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.other_measures import why_only_tables_serve
from simulations.management.rule_kinds import MODELS_RULE
from simulations.management.typed_rules import keyword_of
from simulations.mixes import Mixer
from simulations.population.history import past_ssb_and_catch
from simulations.population.structured.collapsing import on_collapsed_tables
from simulations.results import Result
from simulations.settings import Settings, unpack

_NO_START = "The assessment has no starting numbers for its structure. Import the model run again to add them."
_LIMITS = {
    Role.OFL: "The overfishing limit: the dead catch at the F limit",
    Role.ABC: "The acceptable biological catch: the OFL reduced by a buffer for scientific uncertainty",
    Role.ACL: "The annual catch limit: the ABC, reduced by the rule when the stock is low",
}
# A run has these only where its rule sets such limits.
COUNCIL_POINTS = {
    role.point + suffix: PointDefinition(
        f"{meaning}{when}.", role.label, Kind.CATCH, roles=(role, Role.ADVICE, Role.TAC)
    )
    for suffix, when in (("", ""), ("_after", ", in the year after the advice year"))
    for role, meaning in _LIMITS.items()
}
_SUBJECTS = {role.point: f"The {role.label}" for role in _LIMITS}
_SUBJECTS |= {f"{role.point}_after": f"The second year’s {role.label}" for role in _LIMITS}


def also_on_structure(analysis: Analysis) -> Analysis:
    """The forecast on yearly tables, made to run on the structure wherever an assessment has one to start from."""
    on_tables = on_collapsed_tables(analysis)
    hook = on_tables.attribution
    assert hook is not None
    return replace(
        on_tables,
        settings=(*on_tables.settings, *OWN_SETTINGS, FORECAST_ON),
        arrange=arranged,
        points={**on_tables.points, **COUNCIL_POINTS},
        also_leading=(results.BY_YEAR,),
        freeze=partial(_freeze, on_tables),
        compute=partial(_compute, on_tables),
        corrections=tuple(map(_for_tables, on_tables.corrections)),
        attribution=replace(
            hook,
            mixer=partial(_mixer, on_tables),
            slow_when=lambda frozen: frozen.structure is not None or hook.is_slow(frozen),
            subjects={**hook.subjects, **_SUBJECTS},
        ),
    )


def _for_tables(correction: Correction) -> Correction:
    def changes(then: Frozen, now: Frozen) -> bool:
        return then.inputs.structure is None and correction.changes(then, now)

    return replace(correction, changes=changes)


def _freeze(on_tables: Analysis, inputs: Inputs, settings: Settings) -> Inputs:
    choice = settings[FORECAST_ON.name]
    for_structure = [setting.name for setting in OWN_SETTINGS if settings[setting.name] is not None]
    if settings["rule"] and keyword_of(settings["rule"]) == MODELS_RULE:
        for_structure.append("rule")
    if choice == "structure":
        for_structure.append(FORECAST_ON.name)

    if not has_structured_start(inputs):
        if for_structure:
            raise _no_structure_error(for_structure[0])
        frozen = on_tables.freeze(inputs, settings)
        is_models = inputs.structure is not None and inputs.structure.brings_series
        return replace(frozen, notes=(*frozen.notes, _NO_START)) if is_models and not choice else frozen

    reason = _why_on_tables(on_tables, inputs, settings, heeds_record=not for_structure)
    if not reason:
        frozen, setup = freeze_on_structure(inputs, unpack(StructuredSettings, settings))
        refuse_unreachable(setup)
        options.typed_options(setup)
        return freeze_rho(inputs, frozen, None)
    if for_structure:
        message = (
            f"`{for_structure[0]}` applies only to a forecast on the structure, but {reason}. Clear one of these "
            "settings."
        )
        raise InputError(message, code="conflicting-settings", setting=for_structure[0])
    frozen = on_tables.freeze(inputs, settings)
    if choice:
        return frozen
    problem = f"This run uses the yearly tables instead of the structure, because {reason}."
    doubt = caution("forecast-on-tables", problem, "Choose one of the two in `forecast_on`.")
    return replace(frozen, warnings=(*frozen.warnings, doubt))


def _why_on_tables(on_tables: Analysis, inputs: Inputs, settings: Settings, heeds_record: bool) -> str:
    """As part of a sentence, or nothing. With `heeds_record`, an official value on their measures is a reason."""
    if settings[FORECAST_ON.name] == "tables":
        return f"`{FORECAST_ON.name}` is set to the yearly tables"
    given = [each.name for each in on_tables.settings if settings[each.name] != each.parse(None)]
    if for_tables := [name for name in given if name not in USED_ON_STRUCTURE]:
        return f"only a forecast on the yearly tables can use {', '.join(for_tables)}"
    tables = Scale(Basis.of_fbar(inputs.fbar))
    if names_fbar(settings["options"]) and inputs.scale.f_basis != tables.f_basis:
        return "a catch option sets Fbar, which is not the model’s own measure of F"
    return why_only_tables_serve(inputs) if heeds_record else ""


def _no_structure_error(setting: str) -> InputError:
    return InputError(
        f"`{setting}` applies only to a forecast on the structure, and this assessment has no structure with "
        "starting numbers. Import a run of Stock Synthesis or BAM. With yearly tables, use `projection` to get "
        "several years and an ABC.",
        code="needs-structure",
        setting=setting,
    )


def _compute(on_tables: Analysis, frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    if frozen.structure is None:
        return on_tables.compute(frozen, settings, spread)
    setup = set_up(frozen, unpack(StructuredSettings, settings))
    by_year, solved = results.by_year_curve(setup), options.options_curve(setup)
    curves = {
        results.BY_YEAR: by_year,
        options.OPTIONS: solved,
        "past": past_ssb_and_catch(setup.stock.history, setup.stock.first_year),
    }
    curves[results.BY_FLEET] = results.by_fleet_curve(setup)
    tables = [results.by_year_table(setup, by_year), options.options_table(setup, solved)]
    tables += [assumptions_table(results.assumption_rows(setup)), *results.by_fleet_tables(setup)]
    warnings = list(structured_doubts(setup))
    if compared := model_comparison.comparison_curve(setup):
        curves[model_comparison.AGAINST_THE_MODEL] = compared
        tables.append(model_comparison.comparison_table(setup, compared))
        warnings += model_comparison.comparison_doubts(setup, compared)
    rule_curves, rule_charts = rule_chart(setup)
    basis = setup.advised.stock.structured.basis
    return Result(
        points=results.points(setup),
        curves=curves | rule_curves,
        charts=[*results.charts(setup, by_year, has_models_own=bool(compared)), *rule_charts],
        tables=tables,
        warnings=warnings,
        fbar=(basis.first, basis.last) if basis.is_fbar else None,
        basis=basis.text,
        f_basis=basis,
    )


def _mixer(on_tables: Analysis, analysis: Analysis, runs: Sequence[Frozen], spread: Spread) -> Mixer:
    if any(run.inputs.structure is not None for run in runs):
        return StructuredMixer(analysis, runs)
    assert on_tables.attribution is not None
    return on_tables.attribution.mixer(analysis, runs, spread)
