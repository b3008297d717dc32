"""Draws of starting numbers: AGEPRO's and ASAP's .BSN, and tables with a row a draw and a column an age."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.draws import DRAWS, FoundDraws
from assessments.readers.formats import File, Format
from assessments.readers.formats.tables.layouts import plain
from assessments.readers.numbers import MISSING_CODES, Numbers, age_of, is_comment, is_numeric, quote, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from assessments.readers.unit_names import stated_unit
from simulations.data.quantities import UNITS
from simulations.errors import InputError

NAME = "draws of starting numbers"
_COUNTERS = {"draw", "draws", "iter", "iteration", "boot", "bootstrap", "replicate", "rep", "sim", "sample"}
_WORDS = {"draws", "boot", "bootstrap", "bootstraps", "bsn", "mcmc", "posterior"}
_HEADER_WITHIN = 10
_MANY_ROWS = 100  # more than a table has years


def _read_sheet(sheet: Sheet, file: File) -> list[Candidate]:
    rows = [row for row in sheet.rows if not is_comment(row.cells[0]) and any(row.cells)]
    is_bsn = sheet.key.lower().endswith(".bsn")
    candidate = Candidate(sheet.key, NAME, DRAWS, "A row is one draw of stock numbers at age.")
    header_index = next(
        (header_index for header_index, row in enumerate(rows[:_HEADER_WITHIN]) if _is_header(row)), None
    )
    if is_bsn and not rows:  # as ASAP leaves it without MCMC
        return [Candidate(sheet.key, NAME, note="It is empty.")]
    if not is_bsn:
        if header_index is None or not _may_be_draws(rows[header_index], rows[header_index + 1 :]):
            return []
        if not _is_named_as_draws(sheet, rows[header_index]):
            if len(rows) < _MANY_ROWS or any(map(plain, _labels(rows[header_index]))):
                return []
            candidate.pass_over("Its rows have no years. They may be draws of numbers.", "like-draws")
    candidate.is_draws = True
    if header_index is None or (is_bsn and header_index > 0):
        header, body = None, rows
    else:
        header, body = rows[header_index], rows[header_index + 1 :]
    try:
        candidate.draws = draws = _draws(sheet, header, body, sheet.numbers(body, file.options.decimal))
        candidate.years, candidate.ages = {year for year in draws.by_year if year}, set(draws.ages or ())
    except InputError as error:
        candidate.fail(error.fault)
    return [candidate]


def _ages(header: Row) -> dict[int, int]:
    return {column: age[0] for column, cell in enumerate(header.cells) if (age := age_of(cell))}


def _width(row: Row) -> int:
    return max(index for index, cell in enumerate(row.cells) if cell) + 1


def _labels(header: Row) -> list[str]:
    return [cell for cell in header.cells if not age_of(cell)]


def _column(header: Row | None, headings: set[str]) -> int | None:
    return next((index for index, cell in enumerate(header.cells if header else ()) if plain(cell) in headings), None)


def _is_header(row: Row) -> bool:
    ages = list(_ages(row).values())
    labelled = {*map(plain, _labels(row))} <= {*_COUNTERS, "", "year", "unit"}
    return len(ages) > 1 and ages == list(range(ages[0], ages[0] + len(ages))) and labelled


def _may_be_draws(header: Row, body: Sequence[Row]) -> bool:
    """Not where the rows are years or quantities, or all of one iteration."""
    if len(body) < 2 or not any(map(is_numeric, body[0].cells)):
        return False
    # A Lowestoft file's second line, such as "1 2", passes for a row of ages.
    if len({_width(row) for row in (header, *body[:5])}) > 1:
        return False
    label = _column(header, _COUNTERS)
    if label is not None:
        return len({cell_at(row, label) for row in body}) > 1
    yearly = all(year_of(row.cells[0]) for row in body[: min(len(body) - 1, 20)])
    if (year := _column(header, {"year"})) is not None:
        return cell_at(body[0], year) == cell_at(body[1], year) == cell_at(body[-1], year)
    return not yearly and is_numeric(body[0].cells[0])


def _is_named_as_draws(sheet: Sheet, header: Row) -> bool:
    """Whether its name or a heading speaks of draws, and of no other quantity than stock numbers."""
    words = set(names.words(sheet.name))
    if names.quantity_within(" ".join(sorted(words - _WORDS)), at_age=True) not in (None, "stock_n"):
        return False
    starting = bool(words & {"start", "starting", "initial"} and words & {"n", "numbers", "naa"})
    return starting or bool(words & _WORDS) or _column(header, _COUNTERS) is not None


def _draws(sheet: Sheet, header: Row | None, body: Sequence[Row], numbers: Numbers) -> FoundDraws:
    ages = _ages(header) if header else {}
    width = _width(header or body[0])
    columns = list(ages or range(width))
    year_column, unit_column = _column(header, {"year"}), _column(header, {"unit"})
    by_year: dict[int | None, list[list[float]]] = defaultdict(list)
    for row in body:
        if any(row.cells[width:]) or (sheet.text is not None and len(row.cells) < width):
            raise sheet.place(row).error(
                f"the row has {len(row.cells)} values, and the first has {width}.", "wrong-length"
            )
        year = year_of(cell_at(row, year_column))
        if year_column is not None and year is None:
            raise sheet.place(row, year_column).error(
                f"{quote(cell_at(row, year_column))} is not a year.", "not-a-year"
            )
        by_year[year].append([_number(sheet, row, index, numbers, index == columns[0]) for index in columns])
    if min(map(len, by_year.values()), default=0) < 2 or len(columns) < 2:
        raise InputError(
            f"{sheet.key} needs at least two draws, one in each row, with at least two ages.", code="too-few-draws"
        )
    units = {stated_unit(cell_at(row, unit_column)) for row in body} if unit_column is not None else set()
    if units and (len(units) > 1 or not units <= {*UNITS["numbers"]}):
        raise sheet.place().error(
            f"the unit must be the same in all rows, one of {', '.join(UNITS['numbers'])}.", "mixed-units"
        )
    unit = units.pop() if units else stated_unit(sheet.name)
    values = {year: np.array(rows) for year, rows in by_year.items()}
    return FoundDraws(sheet.key, values, tuple(ages.values()) or None, unit if unit in UNITS["numbers"] else None)


def _number(sheet: Sheet, row: Row, column: int, numbers: Numbers, may_be_blank: bool) -> float:
    try:
        value = numbers.read(cell_at(row, column))
    except InputError as error:
        raise sheet.place(row, column).locate(error) from None
    if may_be_blank and (np.isnan(value) or value in MISSING_CODES):
        return np.nan
    if not value >= 0:
        raise sheet.place(row, column).error("a number of fish is blank or negative.", "impossible-value")
    return value


FORMAT = Format(NAME, read_sheet=_read_sheet, order=-1)
