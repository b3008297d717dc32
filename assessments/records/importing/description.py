"""Settling an imported assessment's description: its stock, ages, model and units.

Each comes from the analyst, else from the files, else from what is stored, else from the year before.
"""

from dataclasses import replace

from assessments.models import Assessment, Stock
from assessments.readers.contents import Contents
from assessments.records.contents import MSST_FIELDS, STOCK_FIELDS, validate
from assessments.records.importing.outcome import ImportOutcome
from assessments.records.importing.request import ImportRequest
from assessments.records.units import converted
from simulations.data.quantities import QUANTITIES, STANDARD_UNITS
from simulations.inputs import Inputs
from simulations.management.frameworks import get_framework

FRAMEWORK_CHANGED = "framework-changed"


def find_or_add_stock(code: str, request: ImportRequest, outcome: ImportOutcome) -> Stock:
    contents = outcome.reading.contents
    if stock := Stock.find(code):
        if stock.code != code:
            outcome.notice(f"“{code}” is taken to be the stock {stock.code}.", "other-stock-code", stock=stock.code)
        return _settle_framework(stock, request, outcome)
    described = {name: contents.stock[name] for name in STOCK_FIELDS if contents.stock.get(name)}
    # A bundle's name goes with its code. Under another code it would give two stocks one name.
    if contents.year is not None and contents.stock.get("code", code).casefold() != code.casefold():
        described.pop("name", None)
    described |= {name: contents.stock[name] for name in MSST_FIELDS if name in contents.stock}
    framework = get_framework(request.framework_of_new_stock(contents))
    stock = Stock(**{"name": code, **described, "code": code}, framework_code=framework.code)
    validate(stock)
    stock.save()
    outcome.notice(f"{code} is a new stock. Its framework is “{framework.title}”.", "new-stock", stock=code)
    outcome.is_new_stock = True
    return stock


def _settle_framework(stock: Stock, request: ImportRequest, outcome: ImportOutcome) -> Stock:
    """Only the analyst changes that of a stock that exists. A bundle does not, as it may be an old one."""
    if request.framework and request.changes_framework:
        stock = stock.locked()
        before, after = stock.framework, get_framework(request.framework)
        if after.code != before.code:
            stock.framework_code = after.code
            stock.save()
            message = f"The framework of {stock.code} changes from {before.code} to {after.code}."
            outcome.notice(message, FRAMEWORK_CHANGED, stock=stock.code, field="framework")
    elif (in_files := outcome.reading.contents.stock.get("framework")) not in (None, stock.framework_code):
        message = f"{stock.code} keeps the framework {stock.framework_code}, though the files say {in_files}."
        outcome.notice(message, "framework-kept", stock=stock.code, field="framework")
    return stock


def settle_ages(
    assessment: Assessment, request: ImportRequest, previous: Assessment | None, outcome: ImportOutcome
) -> None:
    """The Fbar ages and the plus group."""
    contents = outcome.reading.contents
    fbar = request.fbar or contents.fbar or assessment.fbar
    is_guessed = any(notice.code == "fbar-ages-guessed" for notice in outcome.reading.notices)
    if (
        contents.fbar
        and not is_guessed
        and not request.fbar
        and contents.year is None
        and not request.options.all_stocks
    ):
        outcome.notice("Fbar ages {}-{} are taken from the files.".format(*contents.fbar), "from-files", field="fbar")
    if fbar is None and previous and previous.fbar:
        fbar = previous.fbar
        message = f"Fbar ages {fbar[0]}-{fbar[1]} are those of the {previous.title} assessment."
        outcome.notice(message, "as-before", field="fbar")
    assessment.fbar_min, assessment.fbar_max = fbar or (None, None)

    plus_group = contents.plus_group if request.plus_group is None else request.plus_group
    if plus_group is not None:
        assessment.plus_group = plus_group
    elif assessment.pk is None and previous:
        assessment.plus_group = previous.plus_group
        verb = "is" if previous.plus_group else "is not"
        message = f"The last age {verb} taken as a plus group, as in the {previous.title} assessment."
        outcome.notice(message, "as-before", field="plus_group")
    elif assessment.pk is None and contents.tables:
        message = "The files do not say whether the last age is a plus group; it is taken as one."
        outcome.notice(message, "assumed", field="plus_group")


def settle_model(
    assessment: Assessment, request: ImportRequest, previous: Assessment | None, outcome: ImportOutcome
) -> None:
    """The model's name, the extra lag, which a new year inherits, and the age that goes with a series of recruits."""
    contents = outcome.reading.contents
    if contents.model is not None:
        assessment.model = contents.model
    lag = contents.extra_lag if request.extra_lag is None else request.extra_lag
    if lag is not None:
        assessment.extra_lag = lag
    elif assessment.pk is None and contents.year is None and previous and previous.extra_lag:
        assessment.extra_lag = previous.extra_lag
        message = f"The extra lag is {previous.extra_lag}, as in the {previous.title} assessment."
        outcome.notice(message, "as-before", field="extra_lag")
    if contents.recruit_age is not None or (outcome.reading.source and "recruits" in contents.series):
        assessment.recruit_age = contents.recruit_age
    elif "recruits" in contents.series and assessment.recruit_age is not None:
        message = f"The recruits are taken to be of age {assessment.recruit_age}, as before."
        outcome.notice(message, "as-before", field="recruit_age")


def settle_units(
    assessment: Assessment,
    request: ImportRequest,
    previous: Assessment | None,
    before: Inputs | None,
    outcome: ImportOutcome,
) -> Contents:
    """Set the assessment's units, and return the files' contents in them.

    Where stored tables that stay are in another unit than the files, the files' tables are converted to it.
    """
    contents = outcome.reading.contents
    old_units = assessment.units if assessment.pk or not previous else previous.units
    stated = contents.units | request.units
    incoming = {*contents.tables, *contents.series}
    stored = {*before.tables, *before.series} if before else set()
    incoming_dimensions = {QUANTITIES[name].dimension for name in incoming}
    staying_dimensions = {QUANTITIES[name].dimension for name in stored - incoming}
    for dimension, unit in old_units.items():
        field = f"{dimension}_unit"
        setattr(assessment, field, unit if dimension in staying_dimensions else stated.get(dimension, unit))
        if dimension not in incoming_dimensions:
            continue
        if dimension in staying_dimensions and stated.get(dimension, unit) != unit:
            message = f"Converted from {stated[dimension]} to {unit}, the unit of the tables that stay."
            outcome.notice(message, "converted", field=field)
        elif dimension not in stated and unit != STANDARD_UNITS[dimension]:
            outcome.notice(f"The unit of {dimension} is taken to be {unit}, as before.", "as-before", field=field)
    return replace(
        contents,
        tables=converted(contents.tables, old_units | stated, assessment.units),
        series=converted(contents.series, old_units | stated, assessment.units),
    )
