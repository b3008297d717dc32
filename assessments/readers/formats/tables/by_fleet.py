"""Year series with a column for each fleet or survey, as JABBA's tables of catch, CPUE and standard errors are.

The name of the file, sheet or data frame says what they hold, and the headings only say whose they are.
"""

import math
import re
from dataclasses import replace

from assessments.readers import names
from assessments.readers.candidates import UNKNOWN_NAME, Candidate, Sureness
from assessments.readers.formats.tables.layouts import Layout, plain
from assessments.readers.sheets import Sheet
from simulations.data.quantities import is_index
from simulations.errors import Fault

_ERRORS = re.compile(r"\b(ses?|cvs?|sds?|stderr|stdev|errors?|var|variances?|(se|cv)cpue|cpue(se|cv))\b")
_INDICES = re.compile(r"\b([cl]pues?|catch rates?)\b|^(abundance |biomass )?(index|indices)$")
# Columns that describe an index or a catch, and are none.
_DESCRIBING = re.compile(
    r"^(n|x|no|nobs|time|timing)( \d+)?$|^q$|\b(samples?|records|sets|hooks|hauls|tows|trips|days|hours|boats|vessels"
    r"|stations|lat|latitude|lon|longitude|depth|temp|temperature|sst|effort|catch|weights?|numbers?|price|percent"
    r"|proportion|advice|min|max|ci|unnamed|notes?|comments?)\b"
)
_ROUNDING = 0.01


def read_by_fleet(columns: list[Candidate], sheet: Sheet, layout: Layout) -> list[Candidate]:
    """Says what the columns of such a table hold. Returns them, with the sum of the fleets' catches if there is one."""
    if not columns or any(column.ages for column in columns) or names.is_beside_the_assessment(sheet.name):
        return columns
    name = plain(sheet.name)
    if _ERRORS.search(name):
        _pass_over_errors(columns, name)
    elif names.is_not_the_value(re.sub(r"\b(std|relative)\b", "", name)):
        return columns
    elif _INDICES.search(name) or names.quantity_named(sheet.name or layout.title, at_age=False) == "cpue":
        _take_as_indices(columns)
    elif (quantity := names.quantity_within(sheet.name, at_age=False)) in ("catch", names.LANDINGS):
        return [*columns, *_total_catch(columns, sheet, str(quantity))]
    return columns


def _pass_over_errors(columns: list[Candidate], name: str) -> None:
    """A table of standard errors has the same headings as that of its indices. One with both has a column for each."""
    if any(names.is_spread(column.column) for column in columns):
        return
    for column in columns:
        if names.is_abundance_index(column.guess) or (not column.guess and not column.mention):
            note = "The name of its table suggests standard errors, which are not used."
            column.pass_over(note, "like-errors", mention=bool(_INDICES.search(name)) and column is columns[0])


def _is_of_a_fleet(column: Candidate) -> bool:
    heading = column.column
    is_other = names.is_not_the_value(heading) or names.is_spread(heading) or _DESCRIBING.search(plain(heading))
    return _holds_numbers(column) and not is_other


def _holds_numbers(column: Candidate) -> bool:
    """Unlike an empty column, or one of remarks. Where no year could be read, its errors will say so."""
    return bool(column.cells or (column.errors and not column.years))


def _take_as_indices(columns: list[Candidate]) -> None:
    # Beside the one index, or the catch and effort behind it, other columns are more likely covariates.
    if any(column.guess in ("cpue", "catch", "effort", names.LANDINGS) for column in columns):
        return
    taken = {column.guess for column in columns}
    for column in filter(_is_of_a_fleet, columns):
        index = names.index_of_fleet(column.column)
        if column.guess is None and is_index(index) and index not in taken:
            taken.add(index)
            column.guess, column.note, column.mention = index, "A column of a table of indices.", False
            column.rank, column.sureness, column.heading = 1, Sureness.LIKELY, column.column


def _total_catch(columns: list[Candidate], sheet: Sheet, quantity: str) -> list[Candidate]:
    fleets = [column for column in columns if Fault.of(column.note).code == UNKNOWN_NAME and _is_of_a_fleet(column)]
    others = [
        column
        for column in columns
        if column not in fleets and _holds_numbers(column) and not names.is_not_the_value(column.column)
    ]
    units = {(fleet.unit, fleet.counts_fish, fleet.possible_unit) for fleet in fleets}
    if others or len(units) != 1 or (len(fleets) == 1 and sum(map(_holds_numbers, columns)) > 1):
        return []
    cells = {cell for fleet in fleets for cell in fleet.cells}
    sums = {cell: sum(fleet.cells.get(cell, 0) for fleet in fleets) for cell in cells}
    total = replace(
        fleets[0], key=f"{sheet.key}:sum", column="", guess=quantity, note="The sum of the columns.", cells=sums, rank=1
    )
    total.years, total.warnings = {year for year, _ in cells if year is not None}, list(total.warnings)
    total.errors = []
    for error in (error for fleet in fleets for error in fleet.errors):
        total.fail(error)
    listed = ", ".join(fleet.column for fleet in fleets[:12])
    message = f"The columns of {sheet.key} were read as the catches of fleets, and added up: {listed}."
    if any(len(fleet.cells) < len(cells) for fleet in fleets):
        message += " A blank adds nothing to its year."
    for fleet in fleets:
        fleet.note = f"It is part of {total.key}."
        holds_the_rest = all(math.isclose(2 * fleet.cells.get(c, 0), sums[c], rel_tol=_ROUNDING) for c in cells)
        if holds_the_rest and len(fleets) > 2:
            total.cells = dict(fleet.cells)
            message = f"{fleet.key} is the sum of the other columns, and was imported as the whole catch."
    total.warn(message, "fleets-summed")
    return [total]
