"""An assessment as a bundle or a workbook, which read back unchanged, and the empty workbook to fill in."""

import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import tomli_w
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font

from assessments.readers.contents import Contents
from assessments.readers.csv_writing import csv_text
from assessments.readers.draws import DRAWS
from assessments.readers.export_limits import check_bundle, check_workbook, check_workbook_cells
from assessments.readers.formats.bundle import long_table, structure
from assessments.readers.formats.bundle.description import FILE_NAME, HEADINGS, HINT_HEADING, SHEET_NAME, to_document
from assessments.readers.names import LENGTHS
from simulations.data.kinds import LONGEST_KIND_NAME, inputs_in
from simulations.data.quantities import AGE_QUANTITIES, STANDARD_UNITS, UNITS, YEAR_QUANTITIES, in_series_order
from simulations.data.tables import AgeTable, Series
from simulations.inputs import StartDraws
from simulations.management.frameworks import FRAMEWORKS

Rows = list[list[Any]]

_SERIES = "series"
_INSTRUCTIONS_SHEET = "instructions"
_LONGEST_NOTE = 4_000  # a cell holds 32,767 characters, and an escaped one takes seven
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")

_INSTRUCTIONS = (
    "Fill in the sheets that you have data for, save the workbook as XLSX, and import it. Empty sheets are ignored.",
    "Each sheet holds one quantity: a row for each year, a column for each age. Change the ages in the header to "
    "suit; empty columns are ignored.",
    "For values that hold in every year, give one row and write the word all as its year.",
    "Add a plus sign to the heading of the oldest age if it is a plus group, or say so on the assessment sheet.",
    "Leave a missing value empty or write NA. A zero is read as zero.",
    "Weights are in kg, numbers in thousands and biomass in tonnes, unless the assessment sheet says otherwise.",
    "Yield per recruit needs m, f and catch_wt; spawning biomass also needs mat and stock_wt; MSY also needs stock_n.",
)
_HINTS = (
    ("stock", "code", "A short code, such as cod-north-sea"),
    ("stock", "name", "The stock's full name"),
    ("stock", "species", "Its scientific or common name"),
    ("stock", "area", "Where it lives"),
    ("stock", "framework", f"The management framework that defines its status. One of: {', '.join(FRAMEWORKS)}"),
    ("assessment", "year", "The year in which the assessment was made"),
    ("assessment", "label", "Needed only if there are two assessments in the same year"),
    ("assessment", "fbar", "The first and last age of mean F, such as 2-6; needed if you fill in the f sheet"),
    ("assessment", "plus_group", "yes if the oldest age stands for all older fish too, otherwise no"),
    ("assessment", "notes", "Anything worth keeping"),
    ("assessment", "model", "The assessment model, such as SAM"),
    ("assessment", "extra_lag", "1 for autumn spawners that are aged in winter rings"),
    ("assessment", "recruit_age", "The age of the series of recruits, if it is not the first age of the tables"),
    *(("units", dimension, f"One of: {', '.join(sizes)}") for dimension, sizes in UNITS.items()),
)


def bundle_files(contents: Contents) -> dict[str, bytes]:
    """The files of a bundle, by name."""
    files = {FILE_NAME: tomli_w.dumps(to_document(contents)).encode()}
    for name, rows in _tables(contents):
        files[f"{name}.csv"] = csv_text(map(_digits, row) for row in rows).encode()
    check_bundle(files)
    return files


def workbook(contents: Contents) -> bytes:
    """One sheet for the description, one for each table, and one for the year series."""
    sheets = [(SHEET_NAME, [[*HEADINGS], *_description_rows(contents)]), *_tables(contents)]
    check_workbook_cells([rows for _, rows in sheets])
    data = _saved(sheets)
    check_workbook(data)
    return data


def template_workbook() -> bytes:
    quantities = [
        [name, quantity.label, quantity.unit] for name, quantity in (AGE_QUANTITIES | YEAR_QUANTITIES).items()
    ]
    instructions: Rows = [["How to fill in this workbook"], *([line] for line in _INSTRUCTIONS), [], *quantities]
    description: Rows = [
        [*HEADINGS, HINT_HEADING],
        *([section, None, key, None, hint] for section, key, hint in _HINTS),
    ]
    return _saved(
        [
            (_INSTRUCTIONS_SHEET, instructions),
            (SHEET_NAME, description),
            *((_sheet_name(name), [["year", *range(16)]]) for name in AGE_QUANTITIES),
            (_SERIES, [["year", *YEAR_QUANTITIES]]),
        ]
    )


def _sheet_name(name: str) -> str:
    """Lengths carry their unit, since it is not among the assessment's."""
    return f"{name}_mm" if name in LENGTHS else name


def _tables(contents: Contents) -> Iterator[tuple[str, Rows]]:
    """The name and the rows of each file or sheet, apart from the description."""
    for name in AGE_QUANTITIES:
        if name in contents.tables:
            yield _sheet_name(name), _table_rows(contents.tables[name])
    if contents.series:
        yield _SERIES, _series_rows(contents.series)
    if contents.structure:
        yield structure.SHEET_NAME, structure.structure_rows(contents.structure)
    if contents.start_draws:
        yield DRAWS, _draws_rows(contents.start_draws, contents.units.get("numbers", STANDARD_UNITS["numbers"]))
    yield from _long_tables(contents).items()


def _long_tables(contents: Contents) -> dict[str, Rows]:
    """One for each input whose kind has no file of its own design. Several of one kind are numbered."""
    tables: dict[str, Rows] = {}
    for member in inputs_in(contents):
        if not member.kind.has_own_field:
            title = member.kind.name
            if title in tables:
                number = f" ({len(tables) + 1})"
                title = title[: LONGEST_KIND_NAME - len(number)] + number
            tables[title] = long_table.long_table_rows(member)
    return tables


def _series_rows(series: dict[str, Series]) -> Rows:
    names = in_series_order(series)
    years = sorted({year for name in names for year in series[name].years})
    columns = [series[name].at(years).tolist() for name in names]
    rows = [[year, *map(_or_blank, values)] for year, *values in zip(years, *columns, strict=True)]
    return [["year", *names], *rows]


def _draws_rows(draws: StartDraws, unit: str) -> Rows:
    rows = [[number, draws.year, unit, *map(_or_blank, row)] for number, row in enumerate(draws.values.tolist(), 1)]
    return [["draw", "year", "unit", *draws.ages], *rows]


def _table_rows(table: AgeTable) -> Rows:
    rows: Rows = [[_or_blank(value) for value in row] for row in table.values.tolist()]
    for column in range(len(table.ages)):
        if all(row[column] is None for row in rows):
            rows[0][column] = "NA"  # a wholly empty column would be read as a spare one
    years: Sequence[int | str] = table.years or ["all"]
    return [["year", *table.ages], *([year, *row] for year, row in zip(years, rows, strict=True))]


def _or_blank(value: float) -> float | None:
    return None if math.isnan(value) else value


def _digits(value: Any) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else str(value).removesuffix(".0")


def _description_rows(contents: Contents) -> Iterator[list[Any]]:
    document = to_document(contents)
    groups: list[tuple[str, str | None, dict[str, Any]]] = [
        (section, None, document[section]) for section in ("stock", "assessment", "units") if section in document
    ]
    named = {section: document.get(section, {}) for section in ("selectivity", "growth")}
    named |= {f"scenarios.{analysis}": scenarios for analysis, scenarios in document.get("scenarios", {}).items()}
    groups += [(section, name, entries) for section, members in named.items() for name, entries in members.items()]
    for section, name, entries in groups:
        if not entries:
            yield [section, name]
        for key, value in entries.items():
            if (section, key) == ("assessment", "notes") and value:
                for start in range(0, len(value), _LONGEST_NOTE):
                    yield [section, name, key, value[start : start + _LONGEST_NOTE]]
            else:
                yield [section, name, key, json.dumps(value) if isinstance(value, list | tuple | bool) else value]


def _saved(sheets: Iterable[tuple[str, Rows]]) -> bytes:
    book = Workbook(write_only=True)
    for title, (header, *rows) in sheets:
        page = book.create_sheet(title)
        page.freeze_panes = "A2"
        if title in (_INSTRUCTIONS_SHEET, SHEET_NAME):
            for column in "ABCD":
                page.column_dimensions[column].width = 28
                page.column_dimensions[column].number_format = "@"  # or Excel turns 2-6 into a date
        headings = [exact_cell(page, value) for value in header]
        for cell in headings:
            cell.font = Font(bold=True)
        page.append(headings)
        for row in rows:
            page.append([exact_cell(page, value) for value in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def exact_cell(sheet: Any, value: Any) -> Any:
    """A cell for a write-only sheet, or None for a blank.

    Left to itself, openpyxl rounds to 16 digits, takes text that begins with = for a formula, and refuses control
    characters.
    """
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if isinstance(value, float):
        cell = WriteOnlyCell(sheet, _digits(value))
        cell.data_type = "n"
    elif isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    else:
        cell = WriteOnlyCell(sheet, value)
    return cell
