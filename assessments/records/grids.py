"""Tables as grids of typed text: reading one back with its faults, and merging two people's edits."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from assessments.models import AgeTable, Assessment, YearSeries, acting
from assessments.readers.numbers import MISSING_CODES, Mark, Numbers, age_of, year_of
from assessments.records.changes import exact
from assessments.records.contents import put, validate
from simulations.data import tables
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
from simulations.errors import InputError

SERIES = "series"
ALL_YEARS = "all"

# (year or "all", age or quantity) -> value; a blank cell is there, as None.
Cells = dict[tuple[str, str], float | None]


@dataclass(frozen=True)
class Grid:
    """Rows are years. Columns are ages, or for the year series their quantities."""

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
            raise InputError("The table did not arrive whole. Reload the page and try again.")
        if len(rows) > LAST_YEAR - FIRST_YEAR + 1 or len(columns) > MAX_AGE + 1:
            raise InputError(f"A table holds at most {LAST_YEAR - FIRST_YEAR + 1} years and {MAX_AGE + 1} columns.")
        return grid


@dataclass
class Read:
    """`faults` are (row, column, message), with -1 for a heading. `values` is by position, for the plot."""

    cells: Cells = field(default_factory=dict)
    values: list[list[float | None]] = field(default_factory=list)
    faults: list[tuple[int, int, str]] = field(default_factory=list)
    ambiguous: bool = False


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


def _labels(
    kind: str, typed: list[str], parsed: list[Any], used: list[bool]
) -> tuple[list[str | None], dict[int, str]]:
    labels: list[str | None] = []
    faults = {}
    for index, (text, value) in enumerate(zip(typed, parsed, strict=True)):
        if value is None and (text or used[index]):
            faults[index] = f"“{text}” is not {kind}" if text else f"These numbers need {kind}"
        elif value is not None and str(value) in labels:
            faults[index] = f"{value} comes twice"
        elif value == ALL_YEARS and sum(each is not None for each in parsed) > 1:
            faults[index] = "A row for all years must be the only row"
        labels.append(None if value is None or index in faults else str(value))
    return labels, faults


def read_grid(grid: Grid, name: str, base: Grid | None = None, decimal: Mark | None = None) -> Read:
    years = [ALL_YEARS if row.lower() == ALL_YEARS and name != SERIES else year_of(row) for row in grid.rows]
    rows, row_faults = _labels("a year", grid.rows, years, [any(row) for row in grid.cells])
    ages = [age[0] if (age := age_of(column)) and age[0] <= MAX_AGE else None for column in grid.columns]
    used = [any(row[index] for row in grid.cells) for index in range(len(grid.columns))]
    columns, column_faults = _labels("an age", grid.columns, list(grid.columns) if name == SERIES else list(ages), used)
    read = Read(faults=[(i, -1, f) for i, f in row_faults.items()] + [(-1, i, f) for i, f in column_faults.items()])

    # Stored cells use a decimal point, whatever is pasted beside them; only new ones say what 1,234 means.
    old = {text for row in (base.cells if base else []) for text in row}
    numbers = Numbers([text for row in grid.cells for text in row if text not in old], decimal, "\t")
    untouched = Numbers([], "point", ",")
    for i, (row, texts) in enumerate(zip(rows, grid.cells, strict=True)):
        read.values.append([])
        for j, (column, text) in enumerate(zip(columns, texts, strict=True)):
            quantity = grid.columns[j] if name == SERIES else name
            try:
                value = (untouched if text in old else numbers).read(text)
                # Not -1, which files use for a blank: typed here, it is as likely a slip.
                fault = QUANTITIES[quantity].fault(value)
                fault = f"{fault}; leave a missing value blank" if fault and value in MISSING_CODES else fault
            except InputError as error:
                value, fault = math.nan, str(error).partition(". Say which")[0]
                read.ambiguous |= "ambiguous" in fault
            if fault:
                at_age = "" if name == SERIES else f", age {grid.columns[j]}"
                year = "all years" if row == ALL_YEARS else f"year {grid.rows[i]}"
                read.faults.append((i, j, f"{describe(quantity)}, {year}{at_age}: {fault}"))
            read.values[-1].append(None if math.isnan(value) else value)
            if row and column and not (name == SERIES and math.isnan(value)):
                read.cells[row, column] = read.values[-1][-1]
    return read


@dataclass(frozen=True)
class Clash:
    """Someone else saved first. `merged` has both edits; in the cells that `both` changed, ours stands."""

    merged: Cells
    theirs: Cells
    taken: list[tuple[str, str]]
    both: list[tuple[str, str]]


def merge(base: Cells, ours: Cells, theirs: Cells) -> Clash:
    absent = object()

    def edits(cells: Mapping[tuple[str, str], Any]) -> dict[tuple[str, str], Any]:
        return {p: cells.get(p, absent) for p in {*base, *cells} if cells.get(p, absent) != base.get(p, absent)}

    mine, other = edits(ours), edits(theirs)
    merged = {place: value for place, value in (base | other | mine).items() if value is not absent}
    both = sorted(place for place in mine if place in other and mine[place] != other[place])
    return Clash(merged, theirs, sorted(set(other) - set(mine)), both)


@transaction.atomic
def save_cells(assessment: Assessment, name: str, base: Cells, cells: Cells, why: str = "") -> Clash | bool:
    """Save an edit that began from `base`, and say whether it changed anything. With no number left, the table goes."""
    assessment = assessment.locked()
    stored = stored_cells(assessment, name)
    if stored not in (base, cells):
        return merge(base, cells, stored)
    with acting(why=why) as act:
        if name == SERIES:
            for quantity in in_series_order({column for _, column in (*stored, *cells)}):
                years = sorted(year for year, column in cells if column == quantity)
                series = tables.Series.of(map(int, years), [cells[year, quantity] for year in years])
                _put_or_remove(YearSeries, assessment, quantity, series.to_json() if years else None)
        else:
            filled = [place for place, value in cells.items() if value is not None]
            # A year or age that was offered or added, and then left blank, is not part of the table.
            rows, ages = ({place[axis] for place in (*filled, *stored)} for axis in (0, 1))
            used = {(row, age): value for (row, age), value in cells.items() if row in rows and age in ages}
            _put_or_remove(AgeTable, assessment, name, _table(used).to_json() if filled else None)
        validate(assessment)
    return bool(act.entries)


def _table(cells: Cells) -> tables.AgeTable:
    rows, ages = sorted({row for row, _ in cells}), sorted({column for _, column in cells}, key=int)
    values = [[cells.get((row, age)) for age in ages] for row in rows]
    return tables.AgeTable.of(map(int, ages), values, None if rows == [ALL_YEARS] else map(int, rows))


def _put_or_remove(model: Any, assessment: Assessment, quantity: str, data: dict[str, Any] | None) -> None:
    if data is not None:
        put(model, assessment, data, quantity=quantity)
    elif part := model.objects.filter(assessment=assessment, quantity=quantity).first():
        part.delete()
