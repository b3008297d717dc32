"""A life history: a row for each parameter, or a column for each parameter and a row for each set of estimates."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from assessments.readers import names
from assessments.readers.formats.bundle.guarding import unguarded
from assessments.readers.formats.lengths.headings import Role, role_of, unit_in
from assessments.readers.formats.lengths.layouts import HEADER_WITHIN
from assessments.readers.found_lengths import FoundLifeHistory
from assessments.readers.numbers import Mark, Numbers, is_blank, is_comment, is_numeric, quote
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from simulations.data.kinds.life_history import Estimate
from simulations.data.long_table import LONGEST_TEXT
from simulations.data.precision import to_figures
from simulations.errors import Fault, InputError

_SPELLINGS = {
    "linf": "linf, loo, linfinity, asymptoticlength, vblinf",
    "k": "k, vbk, kvb, growthcoefficient",
    "t0": "t0, to, tzero, vbt0",
    "m": "m, naturalmortality",
    "max_age": "maxage, tmax, amax, agemax, maximumage, longevity",
    "l50": "l50, lmat, lm, lm50, lmat50, l50mat, lengthatmaturity",
    "l95": "l95, lm95, lmat95, l95mat",
    "length_weight_a": "lengthweighta, a, lwa, walpha",
    "length_weight_b": "lengthweightb, b, lwb, wbeta",
    "m_over_k": "moverk, mk",
    "temperature": "temperature, temp, sst",
    "recruit_age": "recruitage, tr, ageatrecruitment",
    "winf": "winf, woo",
    "tc": "tc, ageatfirstcapture",
    "lc": "lc, lengthatfirstcapture",
}
_PARAMETER_OF = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split(", ")}
# Other tables have an M, a K or an a too. It takes one of these to make a life history.
_DISTINCTIVE = {"linf", "l50", "max_age", "m_over_k"}
_SPREADS = ("cv", "sd", "se")
_SOURCES = ("source", "reference", "references", "ref")
_VALUES = ("value", "values", "estimate", "mean")
_UNIT_WORDS = {"mm", "cm", "g", "kg", "years", "year", "yr", "per"}
_BRACKETED = re.compile(r"[(\[][^()\[\]]{0,40}[)\]]")
MOST_SETS = 50
# The names of the parameters stand in one of this many first columns.
_NAMES_WITHIN = 5


def _plain(heading: str) -> str:
    """Without its unit, its case and its punctuation."""
    text = _BRACKETED.sub(" ", heading[:80]).lower().replace("∞", "inf").replace("₀", "0")
    return "".join(word for word in re.findall(r"[^\W_]+", text) if word not in _UNIT_WORDS)


def _parameter(heading: str) -> str | None:
    return _PARAMETER_OF.get(_plain(heading))


def _without_unit(cell: str) -> str:
    """A length may have its unit after it, as in ``23.1 cm``."""
    return cell[:-2].rstrip() if cell.endswith(("mm", "cm")) else cell


def _has_number(row: Row) -> bool:
    return any(is_numeric(_without_unit(cell)) for cell in row.cells[:100])


def is_named_life_history(name: str) -> bool:
    return "lifehistory" in "".join(names.words(name))


@dataclass
class FoundSet:
    """One set of estimates. `row` is given where the sheet holds several."""

    found: FoundLifeHistory
    warnings: list[Fault]
    row: Row | None = None


@dataclass
class _Entry:
    """Where one parameter stands. Its `spreads` are the columns of its CV or SD, each with its heading."""

    name: str
    row: Row
    column: int
    unit_texts: Sequence[str]
    spreads: dict[int, str]
    source: str


def read_life_histories(sheet: Sheet, decimal: Mark | None, is_chosen: bool) -> list[FoundSet]:
    """Empty if the sheet holds no life history."""
    rows = [row for row in sheet.rows[: 5 * MOST_SETS] if not is_comment(row.cells[0])]
    is_named = is_chosen or is_named_life_history(sheet.name)

    def is_life_history(headings: Sequence[str]) -> bool:
        known = set(filter(None, map(_parameter, headings)))
        return bool(known) if is_named else len(known) > 1 and bool(known & _DISTINCTIVE)

    for column in range(_NAMES_WITHIN):
        listed = [row for row in rows if _parameter(cell_at(row, column)) and _has_number(row)]
        # A model's report may name these among many others.
        if is_life_history([row.cells[column] for row in listed]) and (is_named or len(listed) > len(rows) / 3):
            return [_from_rows(sheet, rows, listed[0], column, decimal)]
    for position, header in enumerate(rows[:HEADER_WITHIN]):
        is_by_year_or_age = bool({Role.YEAR, Role.AGE} & set(map(role_of, header.cells[:100])))
        body = [row for row in rows[position + 1 :] if _has_number(row)]
        if is_life_history(header.cells[:100]) and 0 < len(body) <= MOST_SETS and (is_named or not is_by_year_or_age):
            return list(_from_columns(sheet, header, body, decimal))
    return []


def _from_rows(sheet: Sheet, rows: Sequence[Row], first: Row, name_column: int, decimal: Mark | None) -> FoundSet:
    above = [row for row in rows if row.number < first.number and any(_plain(cell) in _VALUES for cell in row.cells)]
    header = above[-1] if above else Row(0, [])
    headings = [_plain(cell) for cell in header.cells]

    def column_of(spellings: Sequence[str]) -> int | None:
        return next((column for column, heading in enumerate(headings) if heading in spellings), None)

    if (value_column := column_of(_VALUES)) is None:
        value_column = name_column + 1
    spreads = {column: header.cells[column] for column, heading in enumerate(headings) if heading in _SPREADS}
    entries, unknown = [], []
    for row in rows:
        heading = cell_at(row, name_column)
        if name := _parameter(heading):
            unit_texts = [heading, cell_at(row, column_of(("unit", "units")) if above else value_column + 1)]
            entries.append(_Entry(name, row, value_column, unit_texts, spreads, cell_at(row, column_of(_SOURCES))))
        elif row.number > header.number and is_numeric(cell_at(row, value_column)):
            unknown.append(heading)
    return FoundSet(_found(sheet, entries, decimal), _unknown_names(sheet, unknown))


def _from_columns(sheet: Sheet, header: Row, body: Sequence[Row], decimal: Mark | None) -> Iterator[FoundSet]:
    headings = [_plain(cell) for cell in header.cells]
    source_column = next((column for column, heading in enumerate(headings) if heading in _SOURCES), None)
    for row in body:
        if any(row.cells[len(headings) :]):
            cause = f"the row has {len(row.cells)} values, and the header has {len(headings)}."
            raise sheet.place(row).error(cause, "wrong-length")
        entries = []
        for column, heading in enumerate(header.cells):
            if name := _parameter(heading):
                spreads = {
                    position: header.cells[position]
                    for position, other in enumerate(headings)
                    if other[-2:] in _SPREADS and _PARAMETER_OF.get(other[:-2]) == name
                }
                entries.append(_Entry(name, row, column, [heading], spreads, cell_at(row, source_column)))
        used = {column for entry in entries for column in (entry.column, *entry.spreads)}
        unknown = [
            heading
            for at, heading in enumerate(header.cells)
            if heading and at not in used and is_numeric(cell_at(row, at))
        ]
        yield FoundSet(_found(sheet, entries, decimal), _unknown_names(sheet, unknown), row if len(body) > 1 else None)


def _unknown_names(sheet: Sheet, headings: Sequence[str]) -> list[Fault]:
    if not headings:
        return []
    cause = f"these were left out, as a life history has no such parameter: {', '.join(map(quote, headings[:8]))}."
    return [sheet.place().fault(cause, "unknown-name")]


def _found(sheet: Sheet, entries: Sequence[_Entry], decimal: Mark | None) -> FoundLifeHistory:
    cells = [cell_at(entry.row, column) for entry in entries for column in (entry.column, *entry.spreads)]
    numbers = Numbers(map(_without_unit, cells), decimal, sheet.delimiter)

    def number(row: Row, column: int) -> float:
        try:
            return numbers.read(_without_unit(cell_at(row, column)))
        except InputError as error:
            raise sheet.place(row, column).locate(error) from None

    found = FoundLifeHistory()
    for entry in entries:
        if math.isnan(value := number(entry.row, entry.column)):
            continue
        if entry.name in found.estimates:
            raise sheet.place(entry.row, entry.column).error(f"{entry.name} appears twice.", "duplicate")
        cv = None
        for column, heading in entry.spreads.items():
            if not math.isnan(spread := number(entry.row, column)):
                cv = _cv(spread, value, heading, cell_at(entry.row, column))
        if entry.name == "winf" and "kg" in names.words(" ".join(entry.unit_texts)):
            value *= 1000
        source = None if is_blank(entry.source) else _as_one_line(unguarded(entry.source))
        found.estimates[entry.name] = Estimate(value, cv, source)
        if unit := next(filter(None, map(unit_in, [cell_at(entry.row, entry.column), *entry.unit_texts])), None):
            found.units[entry.name] = unit
    return found


def _as_one_line(text: str) -> str:
    """Text that was copied from a paper has line breaks and hidden characters."""
    return "".join(filter(str.isprintable, " ".join(text.split())))[:LONGEST_TEXT]


def _cv(spread: float, value: float, heading: str, cell: str) -> float | None:
    """In %. Under a plain heading ``CV``, a number below 1 is a share: no one knows a parameter to within 1%."""
    if not _plain(heading).endswith("cv"):
        return to_figures(100 * spread / abs(value), 6) if value else None
    is_share = cell.endswith("%") or ("%" not in heading and spread < 1)
    return to_figures(100 * spread, 12) if is_share else spread
