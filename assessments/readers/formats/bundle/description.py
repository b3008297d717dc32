"""An assessment's description, curves, growth models and scenarios: a bundle's TOML file, or a workbook's sheet."""

import json
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from assessments.readers.contents import Contents
from assessments.readers.limits import MAX_DESCRIPTION_BYTES
from assessments.readers.numbers import Exact, is_broken, quote
from assessments.readers.sheets import Sheet, Tidied
from assessments.readers.text import cell_at
from simulations.analyses import get_analysis
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, MAX_AGE, UNITS
from simulations.errors import Fault, InputError
from simulations.management.framework import LimitShare
from simulations.management.frameworks import DEFAULT_FRAMEWORK, FRAMEWORKS
from simulations.population.biology.own_growth import completed_growth
from simulations.population.biology.selectivity import clean_curve
from simulations.settings import Setting, resolve, without_aliases

FILE_NAME = "assessment.toml"
SHEET_NAME = "assessment"
HEADINGS = ["section", "name", "key", "value"]
HINT_HEADING = "hint"

Document = dict[str, Any]

_SECTIONS = ("stock", "assessment", "units", "selectivity", "growth", "scenarios")
_STOCK_TEXTS = ("code", "name", "species", "area")
_TEXTS = {("stock", key) for key in _STOCK_TEXTS} | {
    ("assessment", "label"),
    ("assessment", "notes"),
    ("assessment", "model"),
}


def to_document(contents: Contents) -> Document:
    """The description as nested tables. TOML has no null, so a setting left blank is an empty string."""
    about = {key: getattr(contents, key) for key in ("year", "label", "notes", "fbar", "plus_group")}
    # Left out while unset, so that such a bundle still opens in 0.1.0.
    about |= {
        "model": contents.model or None,
        "extra_lag": contents.extra_lag or None,
        "recruit_age": contents.recruit_age,
    }
    scenarios: Document = {}
    for (analysis, name), settings in contents.scenarios.items():
        scenarios.setdefault(analysis, {})[name] = _filled(settings)
    document = {
        "stock": {key: value for key, value in contents.stock.items() if value is not None},
        "assessment": {key: value for key, value in about.items() if value is not None},
        "units": contents.units,
        "selectivity": {name: _filled(curve) for name, curve in contents.selectivity.items()},
        "growth": {name: _filled(model) for name, model in contents.growth.items()},
        "scenarios": scenarios,
    }
    return {section: entries for section, entries in document.items() if entries}


def _filled(settings: Mapping[str, Any]) -> Document:
    return {key: "" if value is None else value for key, value in settings.items()}


def toml_document(name: str, text: str) -> Document:
    if len(text) > MAX_DESCRIPTION_BYTES:
        raise InputError(
            f"{name} is longer than the {MAX_DESCRIPTION_BYTES:,} characters allowed.", code="too-large", file=name
        )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}.", code="bad-syntax", file=name) from None


def is_ours(document: Document) -> bool:
    return any(section in document for section in _SECTIONS)


def is_description(sheet: Sheet) -> bool:
    return _header(sheet) is not None


def _header(sheet: Sheet) -> int | None:
    needed = set(HEADINGS) - {"name"}
    for position, row in enumerate(sheet.rows[:20]):
        if needed <= {cell.lower() for cell in row.cells}:
            return position
    return None


def sheet_document(sheet: Sheet) -> Document:
    """The rows `section, name, key, value` as nested tables. In the template, a blank value says nothing."""
    document: Document = {}
    header, *rows = sheet.rows[_header(sheet) :]
    columns = {cell.lower(): column for column, cell in enumerate(header.cells)}
    template = HINT_HEADING in columns
    for row in rows:
        section, name, key, value = (cell_at(row, columns.get(heading)) for heading in HEADINGS)
        section, key = section.lower(), str(key)
        if template and not value:
            continue
        if (section, key) not in _TEXTS and is_broken(value):
            cause = f"{quote(value)} is an error or a formula without a result."
            raise sheet.place(row, columns["value"]).error(cause, "spreadsheet-error")
        path = section.split(".", 1)
        if name:
            path.append(as_typed(name))
        table = document
        for step in path:
            table = table.setdefault(step, {})
            if not isinstance(table, dict):
                raise sheet.place(row).error(f"{quote(step)} is both a key and a name.", "duplicate")
        if (section, key) == ("assessment", "notes") and isinstance(table.get(key, ""), str):
            table[key] = table.get(key, "") + as_typed(value)  # long notes take several cells
        elif key in table:
            raise sheet.place(row).error(f"{quote(key)} appears twice.", "duplicate")
        elif key:
            table[key] = as_typed(value) if (section, key) in _TEXTS else _value(value)
    return document


def as_typed(cell: str) -> str:
    """A workbook's text with the spaces that reading trims."""
    return cell.whole if isinstance(cell, Tidied) else str(cell)


def _value(cell: str) -> Any:
    if isinstance(cell, Exact) or cell.startswith("["):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    return str(cell)


def describe_from(name: str, document: Document) -> tuple[Contents, list[Fault]]:
    """What the document says, checked, and all that is wrong with it."""
    contents = Contents()
    errors: list[Fault] = []

    def take_entries(place: str, table: Any, take: Callable[[str, Any], None]) -> None:
        if not isinstance(table, dict):
            errors.append(Fault(f"{name}: [{place}] must be a section with entries.", "bad-syntax", object=place))
            return
        for key, value in table.items():
            try:
                take(key, value)
            except InputError as error:
                # A setting's error begins with its name, which the place already gives.
                cause = str(error).removeprefix(f"{key}: ").rstrip(".")
                errors.append(error.fault.reworded(f"{name}, [{place}] {key}: {cause}.", object=place, field=key))

    def scenarios(analysis: str, named: Any) -> None:
        declared = get_analysis(analysis).settings

        def scenario(key: str, value: Any) -> None:
            given = without_aliases(declared, _table(value))
            settings = resolve(declared, given)
            contents.scenarios[analysis, key] = {setting: settings[setting] for setting in given}

        take_entries(f"scenarios.{analysis}", named, scenario)

    takers: dict[str, Callable[[str, Any], None]] = {
        "stock": lambda key, value: contents.stock.update({key: _stock_entry(key, value)}),
        "assessment": lambda key, value: setattr(contents, key, _assessment_entry(key, value)),
        "units": lambda key, value: contents.units.update({key: _unit(key, value)}),
        "selectivity": lambda key, value: contents.selectivity.update({key: clean_curve(_table(value))}),
        "growth": lambda key, value: contents.growth.update({key: completed_growth(_table(value))}),
        "scenarios": scenarios,
    }
    for section, table in document.items():
        if section in takers:
            take_entries(section, table, takers[section])
        else:
            message = f"{name}: there is no section {quote(section)}. The sections are {', '.join(_SECTIONS)}."
            errors.append(Fault(message, "unknown-name", object=section))
    return contents, errors


def _table(value: Any) -> Document:
    if not isinstance(value, dict):
        raise InputError("this must be a named section with entries", code="bad-syntax")
    return value


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError("this must be text, in quotes", code="bad-syntax")
    if "\0" in str(value):
        raise InputError("the text holds a null character", code="bad-syntax")
    return str(value)


def _truth(key: str, value: Any) -> Any:
    return Setting(key, "bool", None, "", "").parse(value)


def _stock_entry(key: str, value: Any) -> Any:
    if key in _STOCK_TEXTS:
        return _text(value)
    match key:
        case "simulated":
            return bool(_truth(key, value))
        case "framework":
            return Setting(key, "choice", DEFAULT_FRAMEWORK.code, "", "", choices=tuple(FRAMEWORKS)).parse(value)
        case "msst_percent":
            return Setting(key, "float", LimitShare().percent, "", "", 1, 100).parse(value)
        case "msst_of":
            return Setting(key, "choice", LimitShare().of, "", "", choices=("bmsy", "b0")).parse(value)
    keys = ", ".join(_STOCK_TEXTS)
    raise InputError(f"the keys are {keys}, simulated, framework, msst_percent and msst_of", code="unknown-name")


def _assessment_entry(key: str, value: Any) -> Any:
    match key:
        case "year":
            return Setting(key, "int", None, "", "", FIRST_YEAR, LAST_YEAR).parse(value)
        case "extra_lag" | "recruit_age":
            return Setting(key, "int", None, "", "", 0, MAX_AGE).parse(value)
        case "label" | "notes" | "model":
            return _text(value)
        case "plus_group":
            return _truth(key, value)
        case "fbar":
            return _fbar(value)
    raise InputError(
        "the keys are year, label, notes, fbar, plus_group, model, extra_lag and recruit_age", code="unknown-name"
    )


def _fbar(value: Any) -> tuple[int, int]:
    ages = value if isinstance(value, list) else str(value).replace("–", "-").replace(",", "-").split("-")
    with suppress(InputError):
        parsed = [Setting("fbar", "int", -1, "", "", 0, MAX_AGE).parse(age) for age in ages]
        if len(parsed) in (1, 2) and 0 <= parsed[0] <= parsed[-1]:
            return parsed[0], parsed[-1]
    raise InputError(f"{quote(str(value))} is not a first and a last age, such as [2, 6]", code="bad-syntax")


def _unit(dimension: str, value: Any) -> str:
    if dimension not in UNITS:
        raise InputError(f"the keys are {', '.join(UNITS)}", code="unknown-name")
    units = tuple(UNITS[dimension])
    return str(Setting(dimension, "choice", units[0], "", "", choices=units).parse(value))
