"""The header of a Lowestoft file: a title, then its type code, years, ages and format code."""

import re
from dataclasses import dataclass
from itertools import takewhile

from assessments.readers import names
from assessments.readers.numbers import is_comment, year_of
from assessments.readers.text import Row
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR

MATRIX, ONE_ROW, ONE_NUMBER, ONE_A_YEAR = 1, 2, 3, 5

# Code 12 is F in some sets and N in others, so it says nothing.
TYPE_CODES = (
    dict(enumerate([names.LANDINGS, "catch_n", "catch_wt", "stock_wt", "m", "mat", "f_spwn", "m_spwn"], 1))
    | {11: "f", 13: "stock_n"}
    | dict(enumerate([names.DISCARDS, "discards_n", "discards_wt", "catch", "catch_n", "catch_wt"], 21))
)
_WHOLE = re.compile(r"([0-9]{1,9})(?:[.,]0+|\+)?")


@dataclass(frozen=True)
class LowestoftHeader:
    """`code` is the type code, `layout` the format code, and `length` the number of rows that the header takes."""

    title: str
    code: int | None
    years: range
    ages: range
    plus: bool
    layout: int
    length: int


def tokens_of(row: Row) -> list[str]:
    pieces = (piece for cell in row.cells for piece in ([cell] if len(cell.split()) == 1 else cell.split()))
    tokens = takewhile(lambda token: not is_comment(token), pieces)
    # Fortran also reads "1, 2, 3".
    return [token.partition("#")[0] if token[0].isdigit() and "#" in token else _no_comma(token) for token in tokens]


def _no_comma(token: str) -> str:
    return token[:-1] if token.endswith(",") and len(token) > 1 else token


def _integers(row: Row) -> list[int]:
    """The whole numbers that a line begins with. Words may follow them, but no other number."""
    tokens = list(takewhile(lambda token: token[0] in "0123456789.-", tokens_of(row)))
    numbers = [int(match[1]) if (match := _WHOLE.fullmatch(token)) else year_of(token) for token in tokens]
    return [] if None in numbers else [number for number in numbers if number is not None]


def find_header(rows: list[Row]) -> LowestoftHeader | None:
    places = [index for index, row in enumerate(rows) if tokens_of(row)]
    for start, *rest in zip(places, places[1:], places[2:], places[3:], strict=False):
        codes, years, ages, layout = (_integers(rows[index]) for index in (start, *rest))
        if len(codes) in (1, 2) and codes[0] < 10 and len(years) == len(ages) == 2 and len(layout) == 1:
            return LowestoftHeader(
                title=" ".join(cell for row in rows[:start] for cell in row.cells if cell),
                code=codes[1] if len(codes) == 2 else None,
                years=range(years[0], years[1] + 1),
                ages=range(ages[0], ages[1] + 1),
                plus=tokens_of(rows[rest[1]])[1].endswith("+"),
                layout=layout[0],
                length=rest[2] + 1,
            )
    return None


def begins_as_header(rows: list[Row]) -> bool:
    if len(rows) < 4 or _integers(rows[0]):
        return False
    codes, years = _integers(rows[1]), _integers(rows[2])
    return len(codes) == len(years) == 2 and codes[0] < 3 and FIRST_YEAR <= years[0] <= years[1] <= LAST_YEAR


def is_tuning_file(rows: list[Row]) -> bool:
    """A title, 100 plus the number of fleets, a fleet's name, and its years."""
    if len(rows) < 5:
        return False
    fleets, years = _integers(rows[1]), _integers(rows[3])
    return len(fleets) == 1 and 100 < fleets[0] < 200 and len(years) == 2 and years[0] >= FIRST_YEAR
