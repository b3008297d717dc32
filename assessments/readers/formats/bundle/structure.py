"""A structure as one sheet of a workbook or file of a bundle: a row a value, or a row of values at age."""

from itertools import groupby
from typing import Any

from assessments.readers.sheets import Sheet
from assessments.readers.text import cell_at
from simulations.data.structure import Structure
from simulations.data.structure_rows import Entry, entries, from_entries, is_text
from simulations.errors import InputError

SHEET_NAME = "structure"
HEADINGS = ["quantity", "fleet", "morph", "season", "value"]
# A spreadsheet would take text that begins with one of these for a formula.
_ACTIVE = ("=", "+", "-", "@", "'")


def structure_rows(structure: Structure) -> list[list[Any]]:
    rows: list[list[Any]] = [[*HEADINGS, *structure.ages]]
    for (quantity, fleet, morph, season), group in groupby(entries(structure), lambda each: each[:4]):
        first, *rest = group
        values = [first.value] if first.age is None else [None, first.value, *(each.value for each in rest)]
        rows.append([_inert(cell) for cell in (quantity, fleet or None, morph or None, season, *values)])
    return rows


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_ACTIVE) else cell


def is_structure(sheet: Sheet) -> bool:
    return bool(sheet.rows) and [cell.lower() for cell in sheet.rows[0].cells[: len(HEADINGS)]] == HEADINGS


def read_structure(sheet: Sheet, decimal_comma: bool) -> Structure:
    header, *rows = sheet.rows

    def number(row: Any, column: int) -> float:
        cell = cell_at(row, column)
        try:
            return float(cell.replace(",", ".") if decimal_comma else cell)
        except ValueError:
            raise InputError(f"{sheet.place(row, column)}: “{cell[:30]}” is not a number.") from None

    def whole(row: Any, column: int) -> int:
        if not (value := number(row, column)).is_integer():
            raise InputError(f"{sheet.place(row, column)}: {value:g} is not a whole number.")
        return int(value)

    ages = {column: whole(header, column) for column in range(len(HEADINGS), len(header.cells)) if header.cells[column]}
    found = []
    for row in rows:
        quantity, fleet, morph, season, value = (
            getattr(cell := cell_at(row, column), "whole", cell).removeprefix("'") for column in range(len(HEADINGS))
        )
        place = Entry(quantity.strip(), fleet.strip(), morph.strip(), whole(row, 3) if season else None)
        if is_text(place.quantity) or value:
            found.append(place._replace(value=value if is_text(place.quantity) else number(row, 4)))
        elif any(row.cells):
            found += [place._replace(age=age, value=number(row, column)) for column, age in ages.items()]
    try:
        return from_entries(found)
    except InputError as error:
        raise InputError(f"{sheet.key}: in the structure, {error}.") from None
