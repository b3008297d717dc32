"""A structure as one sheet of a workbook or file of a bundle: a row a value, or a row of values at age."""

from itertools import groupby
from typing import Any

from assessments.readers.formats.bundle.description import as_typed
from assessments.readers.formats.bundle.guarding import guarded, unguarded
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from simulations.data.structure import Structure
from simulations.data.structure_rows import Entry, entries, from_entries, is_text
from simulations.errors import InputError

SHEET_NAME = "structure"
HEADINGS = ["quantity", "fleet", "morph", "season", "value"]
_SEASON_COLUMN, _VALUE_COLUMN = HEADINGS.index("season"), HEADINGS.index("value")


def structure_rows(structure: Structure) -> list[list[Any]]:
    rows: list[list[Any]] = [[*HEADINGS, *structure.ages]]
    for _, group in groupby(entries(structure), lambda entry: entry.key._replace(age=None)):
        first, *rest = group
        values = [first.value] if first.age is None else [None, first.value, *(entry.value for entry in rest)]
        cells = (first.quantity, first.fleet or None, first.morph or None, first.season, *values)
        rows.append([guarded(cell) for cell in cells])
    return rows


def is_structure(sheet: Sheet) -> bool:
    return bool(sheet.rows) and [cell.lower() for cell in sheet.rows[0].cells[: len(HEADINGS)]] == HEADINGS


def read_structure(sheet: Sheet, decimal_comma: bool) -> Structure:
    header, *rows = sheet.rows

    def number(row: Row, column: int) -> float:
        cell = cell_at(row, column)
        try:
            return float(cell.replace(",", ".") if decimal_comma else cell)
        except ValueError:
            raise sheet.place(row, column).error(f"“{cell[:30]}” is not a number.", "not-a-number") from None

    def whole(row: Row, column: int) -> int:
        if not (value := number(row, column)).is_integer():
            raise sheet.place(row, column).error(f"{value:g} is not a whole number.", "not-whole")
        return int(value)

    ages = {column: whole(header, column) for column in range(len(HEADINGS), len(header.cells)) if header.cells[column]}
    read_entries = []
    for row in rows:
        texts = [unguarded(as_typed(cell_at(row, column))) for column in range(len(HEADINGS))]
        quantity, fleet, morph, season, value = texts
        key = Entry(quantity.strip(), fleet.strip(), morph.strip(), whole(row, _SEASON_COLUMN) if season else None)
        if is_text(key.quantity):
            read_entries.append(key._replace(value=value))
        elif value:
            read_entries.append(key._replace(value=number(row, _VALUE_COLUMN)))
        elif any(row.cells):
            read_entries += [key._replace(age=age, value=number(row, column)) for column, age in ages.items()]
    try:
        return from_entries(read_entries)
    except InputError as error:
        raise error.reworded(f"{sheet.key}: in the structure, {error}.", **sheet.origin) from None
