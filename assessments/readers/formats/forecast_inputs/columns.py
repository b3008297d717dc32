"""The header of a table of forecast inputs, and its cells as arrays."""

import re
from dataclasses import dataclass, field

import numpy as np

from assessments.readers import names
from assessments.readers.numbers import Mark, age_of, is_blank, is_comment, quote, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from assessments.readers.unit_names import stated_unit
from simulations.data.quantities import QUANTITIES
from simulations.data.structure import MOST_SEASONS
from simulations.data.tables import Array, span
from simulations.errors import InputError

PATTERN = "pattern"
ONE_FLEET = "All"
_KEYS = ("age", "season", "fleet")
_REQUIRED = {"stock_n", "m", "mat", "stock_wt", "catch_wt", PATTERN}
_KNOWN = {*_REQUIRED, "m_spwn", "f_spwn"}
_BY_FLEET = (PATTERN, "catch_wt")
_OWN_HEADINGS = {"pattern": PATTERN, "selectivity": PATTERN, "sel": PATTERN, "f": PATTERN, "entering n": "stock_n"}
_HEADER_WITHIN = 10


@dataclass
class Header:
    """`keys` has the positions of age, season and fleet. `columns` has the others', by quantity and fleet's name.

    `year` is that in the heading of the numbers, if it has one.
    """

    row: Row
    keys: dict[str, int] = field(default_factory=dict)
    columns: dict[tuple[str, str], int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    repeated: list[int] = field(default_factory=list)
    year: int | None = None


def find_header(sheet: Sheet) -> Header | None:
    """A table that has a column of years is an ordinary long table, and has no such header."""
    for row in sheet.rows[:_HEADER_WITHIN]:
        headings = [" ".join(names.words(cell)) for cell in row.cells[:500]]
        if "age" in headings and len(headings) > len(_REQUIRED) and "year" not in headings:
            header = _read_header(row, headings)
            if {quantity for quantity, _ in header.columns} >= _REQUIRED:
                return header
    return None


def _read_header(row: Row, headings: list[str]) -> Header:
    header = Header(row)
    for position, (cell, heading) in enumerate(zip(row.cells, headings, strict=False)):
        if heading in _KEYS:
            header.keys[heading] = position
        elif found := _quantity_and_suffix(cell):
            quantity, suffix = found
            if quantity == "stock_n":
                header.year, suffix = year_of(suffix), ""
            if header.columns.setdefault((quantity, suffix), position) != position:
                header.repeated.append(position)
            if unit := stated_unit(cell.partition("(")[2]):
                header.units[quantity] = unit
        elif heading:
            header.unknown.append(cell)
    return header


def _quantity_and_suffix(cell: str) -> tuple[str, str] | None:
    """The suffix is a fleet's name, as in ``pattern_A``, or a year, as in ``stock_n_2021``."""
    heading = cell.partition("(")[0].strip()
    if (quantity := _quantity_named(heading)) and (quantity != "stock_n" or not year_of(heading[-4:])):
        return quantity, ""
    for separator in reversed(list(re.finditer(r"[_ .]", heading[:60]))):
        quantity, suffix = _quantity_named(heading[: separator.start()]), heading[separator.end() :]
        if suffix and (quantity in _BY_FLEET or (quantity == "stock_n" and year_of(suffix))):
            return str(quantity), suffix
    return None


def _quantity_named(heading: str) -> str | None:
    quantity = _OWN_HEADINGS.get(" ".join(names.words(heading))) or names.quantity_named(heading, at_age=True)
    quantity = PATTERN if quantity == "f" else quantity
    return quantity if quantity in _KNOWN else None


@dataclass(frozen=True)
class Cells:
    """Each quantity as seasons x fleets x ages, blank where the table has no value."""

    ages: list[int]
    fleets: list[str]
    plus_group: bool | None
    values: dict[str, Array]


def read_cells(sheet: Sheet, header: Header, decimal: Mark | None) -> Cells:
    if header.repeated:
        column = header.repeated[0]
        raise sheet.place(header.row, column).error(f"{quote(header.row.cells[column])} appears twice.", "duplicate")
    body = [
        row for row in sheet.rows if row.number > header.row.number and any(row.cells) and not is_comment(row.cells[0])
    ]
    keyed = {}
    for row in body:
        key = _key_of(sheet, header, row)
        if key in keyed:
            raise sheet.place(row).error("this age appears twice for one season and fleet.", "duplicate")
        keyed[key] = row
    ages = sorted({age for _, _, age in keyed})
    if len(ages) < 2 or ages != list(range(ages[0], ages[-1] + 1)):
        raise sheet.place().error(f"it needs two or more ages in a row, and has {span(ages) or 'none'}.", "age-gap")
    in_headings = [fleet for quantity, fleet in header.columns if quantity == PATTERN]
    fleets = list(dict.fromkeys(name for name in (*(fleet for _, fleet, _ in keyed), *in_headings) if name))
    fleets = fleets or [ONE_FLEET]

    numbers = sheet.numbers(body, decimal)
    shape = (max(season for season, _, _ in keyed), len(fleets), len(ages))
    values = {quantity: np.full(shape, np.nan) for quantity, _ in header.columns}
    for (quantity, columns_fleet), column in header.columns.items():
        if columns_fleet and columns_fleet not in fleets:
            problem = f"fleet {quote(columns_fleet)} has a weight, but no column of its pattern."
            raise sheet.place(header.row, column).error(problem, "unknown-name")
        highest = QUANTITIES["f" if quantity == PATTERN else quantity].maximum
        for (season, rows_fleet, age), row in keyed.items():
            try:
                value = numbers.read(cell_at(row, column))
            except InputError as error:
                raise sheet.place(row, column).locate(error) from None
            if value < 0 or value > highest:
                raise sheet.place(row, column).error(f"{value:g} is not a possible value.", "impossible-value")
            fleet = columns_fleet or rows_fleet
            values[quantity][season - 1, fleets.index(fleet) if fleet else slice(None), age - ages[0]] = value
    has_plus = any(cell_at(row, header.keys["age"]).endswith("+") for row in body)
    return Cells(ages, fleets, True if has_plus else None, values)


def _key_of(sheet: Sheet, header: Header, row: Row) -> tuple[int, str, int]:
    """The row's season, fleet and age."""
    age_cell, season_cell, fleet = (cell_at(row, header.keys.get(key)) for key in _KEYS)
    if (age := age_of(age_cell)) is None:
        raise sheet.place(row, header.keys["age"]).error(f"{quote(age_cell)} is not an age.", "not-an-age")
    season = age_of(season_cell) if "season" in header.keys else (1, False)
    if season is None or not 1 <= season[0] <= MOST_SEASONS:
        problem = f"{quote(season_cell)} is not a season from 1 to {MOST_SEASONS}."
        raise sheet.place(row, header.keys["season"]).error(problem, "out-of-range")
    if "fleet" in header.keys and is_blank(fleet):
        raise sheet.place(row, header.keys["fleet"]).error("the row names no fleet.", "missing-value")
    return season[0], fleet, age[0]
