"""Storing what was read for one stock in its assessment."""

from dataclasses import replace
from typing import Any

from django.utils import timezone

from assessments.models import AgeTable, Assessment, Stock, YearSeries
from assessments.models.audit import Act
from assessments.readers import unit_warnings
from assessments.readers.choices import LENGTH_KINDS
from assessments.readers.contents import Contents
from assessments.records import draws, structures
from assessments.records.contents import (
    inputs_of,
    merged_with_stored,
    put_contents,
    put_imported,
    remove_input,
    stored_inputs,
    validate,
)
from assessments.records.importing.description import find_or_add_stock, settle_ages, settle_model, settle_units
from assessments.records.importing.new_fit import ImportedOrigins, list_what_stays, make_way_for_new_fit
from assessments.records.importing.outcome import ImportOutcome
from assessments.records.importing.overtaking import locked_as_seen
from assessments.records.importing.request import ImportRequest
from assessments.records.next_year import inherit, left_behind
from assessments.records.old_fit import values_in
from assessments.records.origins import InputKey
from assessments.records.units import converted
from simulations.data import tables
from simulations.data.forecast_tables import PLAN_KINDS, START
from simulations.data.kinds import as_fields, convergence, get_kind, inputs_in
from simulations.data.quantities import BANDS, CATCH_IN_NUMBERS, SPAWNING_OUTPUT, is_index, with_bands
from simulations.data.tables import years_above_zero
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.life_history import unit_mistake

_OBSERVED = ("catch", CATCH_IN_NUMBERS, "catch_n", "landings_n", "discards_n", "effort", "cpue")
# A model may give F and SSB for the year after that of the assessment, as a forecast.
_FORECAST_YEARS = 1


def store(request: ImportRequest, outcome: ImportOutcome, act: Act) -> Assessment:
    """Call this within a transaction, and roll that back if it raises `InputError`."""
    assessment = _target(request, outcome)
    previous = assessment.previous()
    _check_year(assessment, outcome)
    before = None
    if assessment.pk:
        # This comes first, so that no table is converted to the unit of one that goes.
        make_way_for_new_fit(assessment, request, outcome)
        before = inputs_of(assessment)
    origins = ImportedOrigins(outcome.reading)

    contents = settle_units(assessment, request, previous, before, outcome)
    settle_ages(assessment, request, previous, outcome)
    if contents.notes is not None:
        assessment.notes = contents.notes
    settle_model(assessment, request, previous, outcome)
    contents = _without_other_fbar(contents, assessment, outcome)
    validate(assessment, only=["fbar_min", "fbar_max", "notes", "model", "extra_lag", "recruit_age"])
    assessment.save()

    if before is None:
        # A bundle, which states its year, is whole as it is.
        if contents.year is None:
            _take_over(assessment, contents, previous, outcome)
            contents = _merged(assessment, contents)
        _put_first_tables(assessment, contents, origins, act)
        put_contents(assessment, replace(contents, tables={}, series={}), origins.of)
    else:
        _settle_structure(assessment, contents, None, outcome)
        _remove_outdated(assessment, contents, before, outcome)
        if contents.year is None:
            contents = _merged(assessment, contents)
        for member in inputs_in(contents):
            put_imported(assessment, member, origins.of(InputKey(member.kind.name, member.name)), outcome.is_new_fit)
        put_contents(assessment, Contents(scenarios=contents.scenarios))
    if assessment.fbar is None and assessment.age_tables.filter(quantity="f").exists():
        raise InputError(
            "F at age needs Fbar ages, and no file or earlier assessment has them. Give them, as in --fbar 2-6.",
            code="missing-value",
            field="fbar",
        )
    validate(assessment)
    _check_length_units(assessment, contents)
    _take_draws(assessment, request, before, origins, outcome)
    if outcome.is_new_fit or (before and outcome.reading.source):
        list_what_stays(assessment, contents, outcome)

    last_tables = converted(inputs_of(previous).tables, previous.units, assessment.units) if previous else {}
    # A model's own points confirm its numbers times its weights, which a new unit of weight alone would spoil.
    if not (contents.structure and contents.structure.benchmark.points):
        outcome.warnings += unit_warnings(contents, assessment.units, last_tables)
    return assessment


def _target(request: ImportRequest, outcome: ImportOutcome) -> Assessment:
    """The assessment that the import goes into. It is locked if it exists, and unsaved if it is new."""
    contents = outcome.reading.contents
    code = request.stock or contents.stock.get("code")
    year = request.year or contents.year
    last_year = outcome.reading.last_year
    if code and not (year or last_year):
        year = _year_of_samples(code, outcome)
    if not code or not (year or last_year):
        needed = {"a stock code": code, "the assessment’s year": year or last_year}
        missing = [what for what, value in needed.items() if not value]
        message = f"The files do not say which assessment they belong to. Give {' and '.join(missing)}."
        raise InputError(message, code="missing-value", field="year" if code else "stock")
    stock = find_or_add_stock(code, request, outcome)
    label = (contents.label or "") if request.label is None else request.label
    year = year or _year_of_fit(stock, label, outcome)
    assessment = Assessment(stock=stock, year=year, label=label)
    validate(assessment, only=["year", "label"])
    outcome.target = f"{stock.code} {assessment.title}"
    return locked_as_seen(assessment, request, outcome)


def _year_of_samples(code: str, outcome: ImportOutcome) -> int | None:
    """The year after the last sample of lengths, but not a year to come. None if the analyst must give the year.

    She must for a stock that has assessments, as the lengths may be meant for one of them. She must also if the
    files hold tables or series, which may end later than the lengths.
    """
    contents, last_sampled = outcome.reading.contents, outcome.reading.last_sampled
    stock = Stock.find(code)
    if not last_sampled or contents.tables or contents.series or (stock and stock.assessments.exists()):
        return None
    year = last_sampled + 1 if last_sampled < timezone.localdate().year else last_sampled
    message = f"The assessment’s year is taken to be {year}, since the last length sample is from {last_sampled}."
    outcome.notice(message, "assumed", field="year", year=year)
    return year


def _year_of_fit(stock: Stock, label: str, outcome: ImportOutcome) -> int:
    """The year after the last catch. A preliminary catch, of the year in which the model was run, gives its own."""
    last_year = outcome.reading.last_year
    assert last_year is not None
    is_preliminary = last_year >= (outcome.reading.fitted_in or timezone.localdate().year)
    # A fit that was filed under the next year goes there again, and does not replace the fit before it.
    if is_preliminary and not stock.assessments.filter(year=last_year + 1, label=label).exists():
        year, why = last_year, "the model was run before that year’s catch was complete"
    else:
        year, why = last_year + 1, f"its catch data end in {last_year}"
    outcome.notice(f"The assessment’s year is taken to be {year}, since {why}.", "assumed", field="year", year=year)
    return year


def _check_year(assessment: Assessment, outcome: ImportOutcome) -> None:
    """Warn if the data end after the assessment's year. Biology is often given for years to come, and does not tell."""
    last_observed = [outcome.reading.last_sampled] if outcome.reading.last_sampled else []
    last_estimated = []
    for key, value in values_in(outcome.reading.contents).items():
        if not isinstance(value, tables.AgeTable | tables.Series):
            continue
        if key.name in _OBSERVED or is_index(key.name):
            last_observed += years_above_zero(value)[-1:]
        elif key.name in ("f", "fbar", "ssb"):
            last_estimated += [
                year for year in years_above_zero(value)[-1:] if year > assessment.year + _FORECAST_YEARS
            ]
    last_year = outcome.reading.last_year or max(last_observed or last_estimated, default=None)
    if last_year and last_year > assessment.year:
        outcome.warn(
            f"The data extend to {last_year}, but the assessment’s year is {assessment.year}. Check the year (--year).",
            "data-after-year",
            field="year",
            year=last_year,
        )


def _take_over(assessment: Assessment, contents: Contents, previous: Assessment | None, outcome: ImportOutcome) -> None:
    """Give a new assessment what it inherits."""
    if previous is None:
        return
    inherit(assessment)
    if previous.year < assessment.year and (not_copied := left_behind(previous)):
        outcome.notice(not_copied, "not-copied", year=previous.year)
    _settle_structure(assessment, contents, previous, outcome)


def _merged(assessment: Assessment, contents: Contents) -> Contents:
    """With what is stored of each kind that files may give in part, such as the life history.

    The few settings that plain files state, such as the dates of indices, join those that are saved.
    """
    if contents.scenarios and contents.structure is None:
        saved = {(each.analysis, each.name): each.data for each in assessment.scenarios.all()}
        scenarios = {key: saved.get(key, {}) | stated for key, stated in contents.scenarios.items()}
        contents = replace(contents, scenarios=scenarios)
    others = [member for member in inputs_in(contents) if not member.kind.has_own_field]
    return replace(contents, other=as_fields(merged_with_stored(assessment, member) for member in others)["other"])


def _check_length_units(assessment: Assessment, contents: Contents) -> None:
    """Refuse lengths that are ten times too large or too small for the life history. A bundle is taken as it is."""
    if contents.year is not None or not contents.other.keys() & set(LENGTH_KINDS):
        return
    held = {member.kind.name: member.value for member in stored_inputs(assessment.pk, map(get_kind, LENGTH_KINDS))}
    lengths, history = map(held.get, LENGTH_KINDS)
    if lengths and history and (fault := unit_mistake(history, lengths)):
        message = f"{fault} Say which unit the files have (--length-unit), or import both together."
        raise InputError(fault.reworded(message, field="length_unit"))


def _take_draws(
    assessment: Assessment,
    request: ImportRequest,
    before: Inputs | None,
    origins: ImportedOrigins,
    outcome: ImportOutcome,
) -> None:
    found = outcome.reading.draws
    # A unit that the analyst gives is that of the stock numbers, if the files have them. Otherwise it is the draws'.
    if found and not found.unit and "stock_n" not in outcome.reading.contents.tables:
        found = replace(found, unit=request.units.get("numbers"))
    settled = draws.take(assessment, found, before, origins.of(InputKey("start_draws", "")))
    outcome.notices += settled.notices
    outcome.warnings += settled.warnings


def _put_first_tables(assessment: Assessment, contents: Contents, origins: ImportedOrigins, act: Act) -> None:
    """In bulk, with their audit entries. One at a time, they take most of the time of a collection's import."""
    model: Any
    for model, by_name in ((AgeTable, contents.tables), (YearSeries, contents.series)):
        if faults := [fault for name, table in by_name.items() for fault in table.faults(name)]:
            raise InputError(faults[0].reworded(f"{faults[0]}."))
        rows = [model(assessment=assessment, quantity=name, data=table.to_json()) for name, table in by_name.items()]
        for row in rows:
            row.state_origin(origins.of(InputKey(row.kind_name, row.quantity)))
        entries = model.history.bulk_history_create(
            model.objects.bulk_create(rows),
            default_change_reason=act.why,
            custom_historical_attrs=act.attribution(assessment),
        )
        act.entries.extend(entries)
    assessment.changed()


def _settle_structure(
    assessment: Assessment, contents: Contents, previous: Assessment | None, outcome: ImportOutcome
) -> None:
    """A model's output replaces the structure, or removes it, and the saved settings follow. Plain tables leave it.

    `previous` is given where the assessment is new, and has just inherited its settings from that one.
    """
    part = (previous or assessment).structures.first()
    if part is None:
        return
    if contents.structure or previous:
        structures.refit_scenarios(assessment, part.structure, contents.structure)
    elif outcome.reading.source:
        structures.remove_with_its_parts(assessment, part.structure)
    elif contents.tables:
        outcome.warn(
            f"{outcome.target} keeps its structure, on which per-recruit and msy are solved whatever these tables say. "
            "Remove it on its page if they replace it.",
            "structure-kept",
        )


def _without_other_fbar(contents: Contents, assessment: Assessment, outcome: ImportOutcome) -> Contents:
    """A model's series of Fbar, and its band, hold only for the model's own ages."""
    model_ages = outcome.reading.model_fbar
    if contents.structure and contents.structure.basis:  # its F is on a basis of its own
        return contents
    if model_ages is None or model_ages == assessment.fbar or "fbar" not in contents.series:
        return contents
    message = f"The model’s own Fbar is over ages {model_ages[0]}-{model_ages[1]}, so that series was left out."
    outcome.notice(message, "other-fbar-ages", quantity="fbar")
    left_out = with_bands("fbar")
    return replace(contents, series={name: series for name, series in contents.series.items() if name not in left_out})


def _remove_outdated(assessment: Assessment, contents: Contents, old: Inputs, outcome: ImportOutcome) -> None:
    """A band goes when its series is replaced, even if that is only a correction."""
    replaced = {name for name, series in contents.series.items() if old.series.get(name, series) != series}
    outdated = {name for name, band in BANDS.items() if band.band_of in replaced}
    if contents.structure and contents.structure.brings_series:  # no series of another run may pass for its own
        outdated.update(with_bands("fbar", "ssb", SPAWNING_OUTPUT))
    for series in assessment.year_series.filter(quantity__in=outdated - set(contents.series)):
        series.delete()
    brings_other_f = "f" in contents.tables and contents.tables["f"] != old.tables.get("f")
    if (outcome.reading.has_converged or brings_other_f) and convergence.KIND.name not in contents.other:
        remove_input(assessment, convergence.KIND)
    # The same fit is often run again with another forecast, whose inputs must not mix with the old one's.
    if contents.structure and (outcome.reading.source or START.name in contents.other):
        for kind in PLAN_KINDS:
            if kind.name not in contents.other:
                remove_input(assessment, kind)
