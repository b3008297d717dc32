"""One stock's reading into its assessment: what is taken from the files, from the analyst and from the year before."""

from dataclasses import replace
from typing import Any

from assessments.models import AgeTable, Assessment, Stock, YearSeries
from assessments.models.audit import Act
from assessments.models.stocks import ages_text
from assessments.readers import unit_warnings
from assessments.readers.contents import Contents
from assessments.records import draws, structures
from assessments.records.contents import (
    STOCK_FIELDS,
    converted,
    inherit,
    inputs_of,
    left_behind,
    put_contents,
    validate,
)
from assessments.records.importing.outcome import ImportOutcome
from assessments.records.importing.request import ImportRequest
from simulations.data.quantities import BANDS, QUANTITIES, SPAWNING_OUTPUT, STANDARD_UNITS
from simulations.errors import InputError
from simulations.inputs import Inputs


def store(request: ImportRequest, outcome: ImportOutcome, act: Act) -> Assessment:
    """Within the caller's transaction, which must be rolled back if this raises `InputError`."""
    contents = outcome.reading.contents
    code, year = request.stock or contents.stock.get("code"), request.year or contents.year
    if not year and (end := outcome.reading.last_year):
        year = end + 1
        outcome.notices.append(f"The assessment’s year is taken to be {year}, since its catch data end in {end}.")
    if not code or not year:
        missing = [what for what, given in (("a stock code", code), ("the assessment’s year", year)) if not given]
        raise InputError(f"The files do not say where they belong. Give {' and '.join(missing)}.")
    stock = _stock(code, contents, outcome)
    label = (contents.label or "") if request.label is None else request.label
    assessment = Assessment(stock=stock, year=year, label=label)
    validate(assessment, only=["year", "label"])
    existing = stock.assessments.filter(year=year, label=label).first()
    assessment = existing.locked() if existing else assessment
    outcome.target = f"{stock.code} {assessment.title}"
    previous = assessment.previous()
    before = inputs_of(assessment) if existing else None

    contents = _settle_units(assessment, contents, request, previous, before, outcome)
    _settle_ages(assessment, contents, request, previous, outcome)
    if contents.notes is not None:
        assessment.notes = contents.notes
    _settle_model(assessment, contents, request, previous, outcome)
    contents = _without_other_fbar(contents, assessment, outcome)
    validate(assessment, only=["fbar_min", "fbar_max", "notes", "model", "extra_lag", "recruit_age"])
    assessment.save()
    # A bundle is whole as it is.
    if not existing and contents.year is None:
        inherit(assessment)
        if previous and previous.year < assessment.year and (left := left_behind(previous)):
            outcome.notices.append(left)
    if existing or contents.year is None:
        _settle_structure(assessment, contents, None if existing else previous, outcome)
    if existing:
        old = inputs_of(assessment)
        _tidy_up(assessment, contents, old, outcome)
        tables = {name: each for name, each in contents.tables.items() if each != old.tables.get(name)}
        series = {name: each for name, each in contents.series.items() if each != old.series.get(name)}
        put_contents(assessment, replace(contents, tables=tables, series=series))
    else:
        _put_first_tables(assessment, contents, act)
        put_contents(assessment, replace(contents, tables={}, series={}))
    if assessment.fbar is None and assessment.age_tables.filter(quantity="f").exists():
        raise InputError(
            "F at age needs Fbar ages, and no file or earlier assessment has them. Give them, as in --fbar 2-6."
        )
    validate(assessment)
    _take_draws(assessment, request, before, outcome)

    last = converted(inputs_of(previous).tables, previous.units, assessment.units) if previous else {}
    # A model's own points vouch for its numbers times weights, which a new unit of weight alone would spoil.
    if not (contents.structure and contents.structure.benchmark.points):
        outcome.warnings += unit_warnings(contents, assessment.units, last)
    return assessment


def _take_draws(assessment: Assessment, request: ImportRequest, before: Inputs | None, outcome: ImportOutcome) -> None:
    found = outcome.reading.draws
    # Beside stock numbers, the unit that the analyst gives is theirs.
    if found and not found.unit and "stock_n" not in outcome.reading.contents.tables:
        found = replace(found, unit=request.units.get("numbers"))
    done = draws.take(assessment, found, before)
    outcome.notices += done.notices
    outcome.warnings += done.warnings


def _put_first_tables(assessment: Assessment, contents: Contents, act: Act) -> None:
    """In bulk, with their audit entries: one at a time, they take most of the time of a collection's import."""
    model: Any
    for model, own in ((AgeTable, contents.tables), (YearSeries, contents.series)):
        if faults := [fault for name, each in own.items() for fault in each.faults(name)]:
            raise InputError(f"{faults[0]}.")
        rows = [model(assessment=assessment, quantity=name, data=each.to_json()) for name, each in own.items()]
        made = model.objects.bulk_create(rows)
        by = {"history_actor": act.who}
        act.entries.extend(
            model.history.bulk_history_create(made, default_change_reason=act.why, custom_historical_attrs=by)
        )
    assessment.changed()


def _stock(code: str, contents: Contents, outcome: ImportOutcome) -> Stock:
    if stock := Stock.find(code):
        if stock.code != code:
            outcome.notices.append(f"“{code}” is taken to be the stock {stock.code}.")
        return stock
    described = {name: contents.stock[name] for name in STOCK_FIELDS if contents.stock.get(name)}
    stock = Stock(**{"name": code, **described, "code": code})
    validate(stock)
    stock.save()
    outcome.notices.append(f"{code} is a new stock.")
    return stock


def _settle_ages(
    assessment: Assessment,
    contents: Contents,
    request: ImportRequest,
    previous: Assessment | None,
    outcome: ImportOutcome,
) -> None:
    """Fbar ages and plus group: as told, else from the files, else as they were, else from the year before."""
    fbar = request.fbar or contents.fbar or assessment.fbar
    if contents.fbar and not request.fbar and contents.year is None and not request.options.all_stocks:
        outcome.notices.append("Fbar ages {}-{} are taken from the files.".format(*contents.fbar))
    if fbar is None and previous and (fbar := previous.fbar):
        outcome.notices.append(f"Fbar ages {fbar[0]}-{fbar[1]} are those of the {previous.title} assessment.")
    assessment.fbar_min, assessment.fbar_max = fbar or (None, None)

    said = contents.plus_group if request.plus_group is None else request.plus_group
    if said is not None:
        assessment.plus_group = said
    elif assessment.pk is None and previous:
        assessment.plus_group = previous.plus_group
        verb = "is" if previous.plus_group else "is not"
        outcome.notices.append(f"The last age {verb} taken as a plus group, as in the {previous.title} assessment.")
    elif assessment.pk is None and contents.tables:
        outcome.notices.append("The files do not say whether the last age is a plus group; it is taken as one.")


def _settle_model(
    assessment: Assessment,
    contents: Contents,
    request: ImportRequest,
    previous: Assessment | None,
    outcome: ImportOutcome,
) -> None:
    """The model's name, the extra lag, which a new year inherits, and the age that goes with a series of recruits."""
    if contents.model is not None:
        assessment.model = contents.model
    lag = contents.extra_lag if request.extra_lag is None else request.extra_lag
    if lag is not None:
        assessment.extra_lag = lag
    elif assessment.pk is None and contents.year is None and previous and previous.extra_lag:
        assessment.extra_lag = previous.extra_lag
        outcome.notices.append(f"The extra lag is {previous.extra_lag}, as in the {previous.title} assessment.")
    if contents.recruit_age is not None or (outcome.reading.source and "recruits" in contents.series):
        assessment.recruit_age = contents.recruit_age
    elif "recruits" in contents.series and assessment.recruit_age is not None:
        outcome.notices.append(f"The recruits are taken to be of age {assessment.recruit_age}, as before.")


def _settle_structure(
    assessment: Assessment, contents: Contents, previous: Assessment | None, outcome: ImportOutcome
) -> None:
    """A model's output replaces the structure, or removes it, and the saved settings follow. Plain tables leave it."""
    part = (previous or assessment).structures.first()
    if part is None:
        return
    if contents.structure or previous:
        structures.refit_scenarios(assessment, part.structure, contents.structure)
    elif outcome.reading.source:
        structures.remove_with_its_parts(assessment, part.structure)
    elif contents.tables:
        outcome.warnings.append(
            f"{outcome.target} keeps its structure, on which per-recruit and msy are solved whatever these tables say. "
            "Remove it on its page if they replace it."
        )


def _without_other_fbar(contents: Contents, assessment: Assessment, outcome: ImportOutcome) -> Contents:
    """A model's series of Fbar, and its band, hold only for the model's own ages."""
    own = outcome.reading.model_fbar
    if contents.structure and contents.structure.basis:  # its F is on a basis of its own
        return contents
    if own is None or own == assessment.fbar or "fbar" not in contents.series:
        return contents
    outcome.notices.append(f"The model’s own Fbar is over ages {ages_text(own)}, so that series was left out.")
    return replace(
        contents, series={name: each for name, each in contents.series.items() if not name.startswith("fbar")}
    )


def _tidy_up(assessment: Assessment, contents: Contents, old: Inputs, outcome: ImportOutcome) -> None:
    """A band goes when its series is replaced. Other parts stay, which beside a model's output is doubtful."""
    replaced = {name for name, series in contents.series.items() if old.series.get(name, series) != series}
    stale = [name for name in BANDS if name.rpartition("_")[0] in replaced and name not in contents.series]
    if (structure := contents.structure) and structure.brings_series:  # none of another run's may pass for its own
        own = ("fbar", "ssb", SPAWNING_OUTPUT)
        stale += [name for name in old.series if name.startswith(own) and name not in contents.series]
    for band in YearSeries.objects.filter(assessment=assessment, quantity__in=stale):
        band.delete()
    staying = [name for name in old.tables if name not in contents.tables and name.endswith(("_n", "_wt", "_spwn"))]
    if outcome.reading.source and staying:
        outcome.warnings.append(
            f"{outcome.target} keeps its {', '.join(staying)} from before, which this output lacks. If they belong to "
            "another run, remove them, or import under a label (--label)."
        )


def _settle_units(
    assessment: Assessment,
    contents: Contents,
    request: ImportRequest,
    previous: Assessment | None,
    before: Inputs | None,
    outcome: ImportOutcome,
) -> Contents:
    """Set the assessment's units. Where tables that stay are in another unit, the new ones are converted to it."""
    have = assessment.units if assessment.pk or not previous else previous.units
    stated = contents.units | request.units
    incoming = {*contents.tables, *contents.series}
    held = {*before.tables, *before.series} if before else set()
    staying = {QUANTITIES[name].dimension for name in held - incoming}
    for dimension, unit in have.items():
        setattr(assessment, f"{dimension}_unit", unit if dimension in staying else stated.get(dimension, unit))
        if not any(QUANTITIES[name].dimension == dimension for name in incoming):
            continue
        if dimension in staying and stated.get(dimension, unit) != unit:
            outcome.notices.append(f"Converted from {stated[dimension]} to {unit}, the unit of the tables that stay.")
        elif dimension not in stated and unit != STANDARD_UNITS[dimension]:
            outcome.notices.append(f"The unit of {dimension} is taken to be {unit}, as before.")
    return replace(
        contents,
        tables=converted(contents.tables, have | stated, assessment.units),
        series=converted(contents.series, have | stated, assessment.units),
    )
