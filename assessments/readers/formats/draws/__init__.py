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
    found = Candidate(sheet.key, NAME, DRAWS, "A row is one draw of stock numbers at age.")
    at = next((at for at, row in enumerate(rows[:_HEADER_WITHIN]) if _is_header(row)), None)
    if is_bsn and not rows:  # as ASAP leaves it without MCMC
        return [Candidate(sheet.key, NAME, note="It is empty.")]
    if not is_bsn:
        if at is None or not _may_be_draws(rows[at], rows[at + 1 :]):
            return []
        if not _says_so(sheet, rows[at]):
            if len(rows) < _MANY_ROWS or any(map(plain, _labels(rows[at]))):
                return []
            found.guess, found.mention, found.note = None, True, "Its rows have no years. They may be draws of numbers."
    found.is_draws = True
    header, body = (None, rows) if at is None or (is_bsn and at) else (rows[at], rows[at + 1 :])
    try:
        found.draws = draws = _draws(sheet, header, body, sheet.numbers(body, file.options.decimal))
        found.years, found.ages = {year for year in draws.by_year if year}, set(draws.ages or ())
    except InputError as error:
        found.fail(str(error))
    return [found]


def _ages(header: Row) -> dict[int, int]:
    return {column: age[0] for column, cell in enumerate(header.cells) if (age := age_of(cell))}


def _width(row: Row) -> int:
    return max(at for at, cell in enumerate(row.cells) if cell) + 1


def _labels(header: Row) -> list[str]:
    return [cell for cell in header.cells if not age_of(cell)]


def _column(header: Row | None, headings: set[str]) -> int | None:
    return next((at for at, cell in enumerate(header.cells if header else ()) if plain(cell) in headings), None)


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
    if (label := _column(header, _COUNTERS) or 0) or plain(header.cells[0]) in _COUNTERS:
        return len({cell_at(row, label) for row in body}) > 1
    yearly = all(year_of(row.cells[0]) for row in body[: min(len(body) - 1, 20)])
    if (year := _column(header, {"year"})) is not None:
        return cell_at(body[0], year) == cell_at(body[1], year) == cell_at(body[-1], year)
    return not yearly and is_numeric(body[0].cells[0])


def _says_so(sheet: Sheet, header: Row) -> bool:
    """Whether its name or a heading speaks of draws, and of no other quantity than stock numbers."""
    words = set(names.words(sheet.name))
    if names.quantity_within(" ".join(sorted(words - _WORDS)), at_age=True) not in (None, "stock_n"):
        return False
    starting = bool(words & {"start", "starting", "initial"} and words & {"n", "numbers", "naa"})
    return starting or bool(words & _WORDS) or _column(header, _COUNTERS) is not None


def _draws(sheet: Sheet, header: Row | None, body: Sequence[Row], numbers: Numbers) -> FoundDraws:
    ages = _ages(header) if header else {}
    width = _width(header or body[0])
    columns, year_at, unit_at = list(ages or range(width)), _column(header, {"year"}), _column(header, {"unit"})
    by_year: dict[int | None, list[list[float]]] = defaultdict(list)
    for row in body:
        if any(row.cells[width:]) or (sheet.text is not None and len(row.cells) < width):
            raise InputError(f"{sheet.place(row)}: the row has {len(row.cells)} values, and the first has {width}.")
        year = year_of(cell_at(row, year_at))
        if year_at is not None and year is None:
            raise InputError(f"{sheet.place(row, year_at)}: {quote(cell_at(row, year_at))} is not a year.")
        by_year[year].append([_number(sheet, row, at, numbers, at == columns[0]) for at in columns])
    if min(map(len, by_year.values()), default=0) < 2 or len(columns) < 2:
        raise InputError(f"{sheet.key} needs at least two draws, a row each, of at least two ages.")
    units = {names.stated_unit(cell_at(row, unit_at)) for row in body} if unit_at is not None else set()
    if units and (len(units) > 1 or not units <= {*UNITS["numbers"]}):
        raise InputError(f"{sheet.key}: the unit must be the same in all rows, one of {', '.join(UNITS['numbers'])}.")
    unit = units.pop() if units else names.stated_unit(sheet.name)
    values = {year: np.array(rows) for year, rows in by_year.items()}
    return FoundDraws(sheet.key, values, tuple(ages.values()) or None, unit if unit in UNITS["numbers"] else None)


def _number(sheet: Sheet, row: Row, column: int, numbers: Numbers, may_be_blank: bool) -> float:
    try:
        value = numbers.read(cell_at(row, column))
    except InputError as error:
        raise InputError(f"{sheet.place(row, column)}: {error}.") from None
    if may_be_blank and (np.isnan(value) or value in MISSING_CODES):
        return np.nan
    if not value >= 0:
        raise InputError(f"{sheet.place(row, column)}: a number of fish is blank or negative.")
    return value


FORMAT = Format(NAME, read_sheet=_read_sheet, order=-1)
