"""Tables at age and series as grids of typed text: reading one back with its faults, and saving it."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from assessments.models import Assessment
from assessments.readers.long_tables import GridNumbers
from assessments.readers.numbers import MISSING_CODES, Mark, age_of, year_of
from assessments.records.contents import put_input, remove_input, validate
from assessments.records.merging import Cells, Clash, merge
from assessments.records.writing import any_of, description, writing
from simulations.data import tables
from simulations.data.kinds import Input, get_kind
from simulations.data.quantities import (
    FIRST_YEAR,
    LAST_YEAR,
    MAX_AGE,
    QUANTITIES,
    YEAR_QUANTITIES,
    describe,
    in_series_order,
    is_series,
)
from simulations.data.tables import exact
from simulations.errors import Fault, InputError, Place

SERIES = "series"
ALL_YEARS = "all"


@dataclass(frozen=True)
class Grid:
    """Rows are years. Columns are ages, or for the year series their quantities.

    As `Cells`, a row is a year or "all", and a column is an age or a quantity.
    """

    rows: list[str]
    columns: list[str]
    cells: list[list[str]]

    @classmethod
    def of(cls, cells: Cells, name: str) -> "Grid":
        rows = sorted({row for row, _ in cells})
        held = {column for _, column in cells}
        columns = in_series_order({*YEAR_QUANTITIES, *held}) if name == SERIES else sorted(held, key=int)
        text = {place: "" if value is None else exact(value) for place, value in cells.items()}
        return cls(rows, columns, [[text.get((row, column), "") for column in columns] for row in rows])

    @classmethod
    def posted(cls, text: str, name: str) -> "Grid":
        try:
            data = json.loads(text)
            rows, columns = ([str(label).strip() for label in data[key]] for key in ("rows", "columns"))
            grid = cls(rows, columns, [[str(cell).strip() for cell in row] for row in data["cells"]])
            whole = [len(row) for row in grid.cells] == [len(columns)] * len(rows)
        except (ValueError, KeyError, TypeError, RecursionError):
            whole = False
        if not whole or (name == SERIES and not all(map(is_series, columns))):
            raise InputError(
                "Only part of the table reached the server. Reload the page and try again.", code="bad-syntax"
            )
        if len(rows) > LAST_YEAR - FIRST_YEAR + 1 or len(columns) > MAX_AGE + 1:
            raise InputError(
                f"A table holds at most {LAST_YEAR - FIRST_YEAR + 1} years and {MAX_AGE + 1} columns.", code="too-large"
            )
        return grid


@dataclass
class GridReading:
    """`faults` are (row, column, message), with -1 for a heading. `values` is by position, for the plot."""

    cells: Cells = field(default_factory=dict)
    values: list[list[float | None]] = field(default_factory=list)
    faults: list[tuple[int, int, Fault]] = field(default_factory=list)

    @property
    def ambiguous(self) -> bool:
        return any(fault.code == "ambiguous-number" for _, _, fault in self.faults)


def stored_cells(assessment: Assessment, name: str) -> Cells:
    if name == SERIES:
        return {
            (str(year), series.quantity): value
            for series in assessment.year_series.all()
            for year, value in zip(series.data["years"], series.data["values"], strict=True)
        }
    return {
        (str(year), str(age)): value
        for table in assessment.age_tables.filter(quantity=name)
        for year, row in zip(table.data["years"] or [ALL_YEARS], table.data["values"], strict=True)
        for age, value in zip(table.data["ages"], row, strict=True)
    }


def _headings(
    noun: str, typed: list[str], parsed: Sequence[int | str | None], is_used: list[bool]
) -> tuple[list[str | None], dict[int, Fault]]:
    """The heading of each row or column, with None for a bad one, and the faults by position."""
    headings: list[str | None] = []
    faults = {}
    for index, (text, value) in enumerate(zip(typed, parsed, strict=True)):
        if value is None:
            if text:
                faults[index] = Fault(f"“{text}” is not {noun}", "bad-heading")
            elif is_used[index]:
                faults[index] = Fault(f"These numbers need {noun}", "missing-value")
        elif str(value) in headings:
            faults[index] = Fault(f"{value} appears twice", "duplicate")
        elif value == ALL_YEARS and sum(other is not None for other in parsed) > 1:
            faults[index] = Fault("A row for all years must be the only row", "all-years-not-alone")
        headings.append(None if value is None or index in faults else str(value))
    return headings, faults


def _age(heading: str) -> int | None:
    age_and_plus = age_of(heading)
    return age_and_plus[0] if age_and_plus and age_and_plus[0] <= MAX_AGE else None


def _may_be_thousands(quantity: str, grid: Grid) -> bool:
    """Whether 1.234 could mean 1234 here. For a weight it could only among others in the hundreds, as grams are."""
    if QUANTITIES[quantity].dimension == "weight":
        return any(re.match(r"[1-9]\d\d", text) for row in grid.cells for text in row)
    return QUANTITIES[quantity].fault(1000.0) is None


def _read_cell(
    numbers: GridNumbers, text: str, quantity: str, may_be_thousands: bool
) -> tuple[float | None, Fault | None]:
    try:
        value = numbers.read(text, may_be_thousands)
    except InputError as error:
        return None, error.fault
    fault = QUANTITIES[quantity].fault(value)
    # Files use codes such as -1 for a blank. Typed here, one is as likely to be a slip.
    if fault and value in MISSING_CODES:
        fault = fault.reworded(f"{fault}; leave a missing value blank")
    return None if math.isnan(value) else value, fault


def _placed(fault: Fault, quantity: str, year: str, age: str | None) -> Fault:
    """The fault with its cell, whose `year` and `age` are as they were typed."""
    place: Place = {"quantity": quantity}
    if (known_year := year_of(year)) is not None:
        place["year"] = known_year
    words = [describe(quantity), "all years" if year == ALL_YEARS else f"year {year}"]
    if age is not None:
        words.append(f"age {age}")
        if (known_age := _age(age)) is not None:
            place["age"] = known_age
    return fault.reworded(f"{', '.join(words)}: {fault}", **place)


def read_grid(grid: Grid, name: str, base: Grid | None = None, decimal: Mark | None = None) -> GridReading:
    """The values and faults of the grid of the table `name`, or of the series. Editing began from `base`."""
    of_series = name == SERIES
    years = [ALL_YEARS if row.lower() == ALL_YEARS and not of_series else year_of(row) for row in grid.rows]
    rows, row_faults = _headings("a year", grid.rows, years, [any(row) for row in grid.cells])
    parsed_columns = grid.columns if of_series else [_age(column) for column in grid.columns]
    is_used = [any(row[index] for row in grid.cells) for index in range(len(grid.columns))]
    columns, column_faults = _headings("an age", grid.columns, parsed_columns, is_used)
    reading = GridReading()
    reading.faults += [(index, -1, fault) for index, fault in row_faults.items()]
    reading.faults += [(-1, index, fault) for index, fault in column_faults.items()]

    numbers = GridNumbers(grid.cells, base.cells if base else [], decimal)
    may_be_thousands = {
        quantity: _may_be_thousands(quantity, grid) for quantity in (grid.columns if of_series else [name])
    }
    for row_index, (row, texts) in enumerate(zip(rows, grid.cells, strict=True)):
        values = []
        for column_index, (column, text) in enumerate(zip(columns, texts, strict=True)):
            heading = grid.columns[column_index]
            quantity, age = (heading, None) if of_series else (name, heading)
            value, fault = _read_cell(numbers, text, quantity, may_be_thousands[quantity])
            if fault:
                year = ALL_YEARS if row == ALL_YEARS else grid.rows[row_index]
                reading.faults.append((row_index, column_index, _placed(fault, quantity, year, age)))
            values.append(value)
            # A series has no blank years, whereas a table keeps its blank cells.
            if row and column and not (of_series and value is None):
                reading.cells[row, column] = value
        reading.values.append(values)
    return reading


def save_cells(
    assessment: Assessment, name: str, base: Cells, cells: Cells, why: str = "", seen: int | None = None
) -> Clash | bool:
    """Save an edit that began from `base`, and say whether it changed anything. With no number left, the table goes.

    Someone else's edit of the cells is offered as a merge. A change of their unit since `seen` raises `Conflict`.
    """
    quantities = {column for _, column in cells} if name == SERIES else {name}
    dimensions = {QUANTITIES[quantity].dimension for quantity in quantities}
    units = [description(f"{dimension}_unit") for dimension in dimensions if dimension]
    with writing(assessment, seen, any_of(*units), why) as write:
        assessment = write.record
        stored = stored_cells(assessment, name)
        if stored not in (base, cells):
            return merge(base, cells, stored)
        if name == SERIES:
            _save_series(assessment, stored, cells)
        else:
            _save_table(assessment, name, stored, cells)
        validate(assessment)
    return write.changed


def _save_series(assessment: Assessment, stored: Cells, cells: Cells) -> None:
    kind = get_kind("series")
    for quantity in in_series_order({column for _, column in (*stored, *cells)}):
        if years := sorted(year for year, column in cells if column == quantity):
            series = tables.Series.of(map(int, years), [cells[year, quantity] for year in years])
            put_input(assessment, Input(kind, quantity, series))
        else:
            remove_input(assessment, kind, quantity)


def _save_table(assessment: Assessment, quantity: str, stored: Cells, cells: Cells) -> None:
    kind = get_kind("tables")
    filled = [place for place, value in cells.items() if value is not None]
    if not filled:
        remove_input(assessment, kind, quantity)
        return
    # A year or age that was offered or added, and then left blank, is not part of the table.
    rows = sorted({row for row, _ in (*filled, *stored)} & {row for row, _ in cells})
    ages = sorted({age for _, age in (*filled, *stored)} & {age for _, age in cells}, key=int)
    values = [[cells.get((row, age)) for age in ages] for row in rows]
    years = None if rows == [ALL_YEARS] else map(int, rows)
    put_input(assessment, Input(kind, quantity, tables.AgeTable.of(map(int, ages), values, years)))
