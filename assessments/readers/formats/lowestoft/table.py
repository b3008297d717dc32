"""Lowestoft (VPA suite) and SAM files: a title, four lines of codes and ranges, then the numbers."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import takewhile

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness
from assessments.readers.limits import Allowance
from assessments.readers.numbers import Mark, Numbers, age_of, is_blank, is_comment, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, split
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, MAX_AGE, QUANTITIES, describe
from simulations.errors import InputError

NAME = "Lowestoft"
MATRIX, ONE_ROW, ONE_NUMBER, ONE_A_YEAR = 1, 2, 3, 5

# Code 12 is F in some sets and N in others, so it says nothing.
_TYPE_CODES = (
    dict(enumerate([names.LANDINGS, "catch_n", "catch_wt", "stock_wt", "m", "mat", "f_spwn", "m_spwn"], 1))
    | {11: "f", 13: "stock_n"}
    | dict(enumerate([names.DISCARDS, "discards_n", "discards_wt", "catch", "catch_n", "catch_wt"], 21))
)
_STARTING_F = (9, 10)
_WHOLE = re.compile(r"([0-9]{1,9})(?:[.,]0+|\+)?")
_HEAD_LINES = 12


@dataclass(frozen=True)
class _Header:
    title: str
    code: int | None
    years: range
    ages: range
    plus: bool
    layout: int
    length: int


def read_lowestoft(sheet: Sheet, decimal: Mark | None) -> Candidate | None:
    """The file's table, or None if it is not of this format."""
    head = None if sheet.text is None else "\n".join(sheet.text[:20_000].split("\n")[: 4 * _HEAD_LINES])
    for delimiter in ("\t", ";", ",", "|"):
        top = (sheet.rows if head is None else split(head, delimiter))[:_HEAD_LINES]
        if header := _header(top):
            Allowance().check_cells(sheet.key, (sheet.text or "").count(delimiter))
            rows = sheet.rows if sheet.text is None else split(sheet.text, delimiter)
            return _candidate(sheet, header, rows[header.length :], decimal, delimiter)
        if _is_tuning(top):
            return Candidate(sheet.key, "Lowestoft tuning data", note="Survey and fleet indices are not used.")
        if _begins_as_header(top):
            note = "Its header needs a line with the first and last age, and one with the format code."
            broken = Candidate(sheet.key, NAME, note=note, errors=[f"{sheet.key}: {note}"], needed=True)
            named = any(names.quantity_within(sheet.name, at_age) for at_age in (True, False))
            broken.sureness = Sureness.SURE if named else Sureness.LIKELY
            return broken
    return None


def _tokens(row: Row) -> list[str]:
    pieces = (piece for cell in row.cells for piece in ([cell] if len(cell.split()) == 1 else cell.split()))
    tokens = takewhile(lambda token: not is_comment(token), pieces)
    # Fortran also reads "1, 2, 3".
    return [token.partition("#")[0] if token[0].isdigit() and "#" in token else _no_comma(token) for token in tokens]


def _no_comma(token: str) -> str:
    return token[:-1] if token.endswith(",") and len(token) > 1 else token


def _integers(row: Row) -> list[int]:
    """The whole numbers that a line begins with. Words may follow them, but no other number."""
    tokens = list(takewhile(lambda token: token[0] in "0123456789.-", _tokens(row)))
    found = [int(match[1]) if (match := _WHOLE.fullmatch(token)) else year_of(token) for token in tokens]
    return [] if None in found else [number for number in found if number is not None]


def _header(rows: list[Row]) -> _Header | None:
    places = [index for index, row in enumerate(rows) if _tokens(row)]
    for start, *rest in zip(places, places[1:], places[2:], places[3:], strict=False):
        codes, years, ages, layout = (_integers(rows[index]) for index in (start, *rest))
        if len(codes) in (1, 2) and codes[0] < 10 and len(years) == len(ages) == 2 and len(layout) == 1:
            return _Header(
                title=" ".join(cell for row in rows[:start] for cell in row.cells if cell),
                code=codes[1] if len(codes) == 2 else None,
                years=range(years[0], years[1] + 1),
                ages=range(ages[0], ages[1] + 1),
                plus=_tokens(rows[rest[1]])[1].endswith("+"),
                layout=layout[0],
                length=rest[2] + 1,
            )
    return None


def _begins_as_header(rows: list[Row]) -> bool:
    if len(rows) < 4 or _integers(rows[0]):
        return False
    codes, years = _integers(rows[1]), _integers(rows[2])
    return len(codes) == len(years) == 2 and codes[0] < 3 and FIRST_YEAR <= years[0] <= years[1] <= LAST_YEAR


def _is_tuning(rows: list[Row]) -> bool:
    """A title, 100 plus the number of fleets, a fleet's name, and its years."""
    if len(rows) < 5:
        return False
    fleets, years = _integers(rows[1]), _integers(rows[3])
    return len(fleets) == 1 and 100 < fleets[0] < 200 and len(years) == 2 and years[0] >= FIRST_YEAR


def _candidate(sheet: Sheet, header: _Header, body: list[Row], decimal: Mark | None, delimiter: str) -> Candidate:
    if _is_miscoded_series(header, body):
        header = replace(header, layout=ONE_A_YEAR)
    found = Candidate(sheet.key, f"{NAME}, format {header.layout}", unit=names.stated_unit(header.title))
    found.heading, found.title = sheet.name, header.title
    if unit := _unit_line(body):
        found.unit, body = unit, body[1:]
    try:
        _check(sheet, header)
        _fill(found, sheet, header, body, decimal, delimiter)
    except InputError as error:
        found.fail(str(error))
    _guess(found, sheet, header)
    return found


def _unit_line(body: list[Row]) -> str | None:
    """InterCatch writes "in numbers" or "in grams" between the header and the data."""
    text = " ".join(body[0].cells).strip().lower() if body else ""
    if not re.match(r"(in|units?)\b", text):
        return None
    return "individuals" if text == "in numbers" else names.stated_unit(text)


def _is_miscoded_series(header: _Header, body: list[Row]) -> bool:
    """Some versions of FLR write the yearly totals under format code 1."""
    coded = _TYPE_CODES.get(header.code or 0)
    if header.layout != MATRIX or not coded or names.is_at_age(coded):
        return False
    return len(header.ages) > 1 and sum(len(_tokens(row)) for row in body) == len(header.years) != len(header.ages)


def _check(sheet: Sheet, header: _Header) -> None:
    for kind, have, low, high in (("years", header.years, FIRST_YEAR, LAST_YEAR), ("ages", header.ages, 0, MAX_AGE)):
        if not low <= have.start < have.stop <= high + 1:
            raise InputError(
                f"{sheet.key}: the header's {kind}, {_range(have)}, must rise and lie within {low} to {high}."
            )
    if header.layout not in (MATRIX, ONE_ROW, ONE_NUMBER, ONE_A_YEAR):
        raise InputError(f"{sheet.key}: the format code is {header.layout}, but must be 1, 2, 3 or 5.")


def _range(numbers: range) -> str:
    return f"{numbers.start}-{numbers.stop - 1}"


def _fill(
    found: Candidate, sheet: Sheet, header: _Header, body: list[Row], decimal: Mark | None, delimiter: str
) -> None:
    by_age = header.layout in (MATRIX, ONE_ROW)
    width = len(header.ages) if by_age else 1
    padded = sheet.text is not None and delimiter == "\t"
    lines = [line for row in body if (line := Row(row.number, _values(row, width, padded))).cells]
    while lines and not any(re.match(r"(?i)[-+.,]?\d|#|=|n/?an?$", cell) for cell in lines[-1].cells[:1]):
        lines.pop()  # remarks below the table
    if lines and all(is_blank(cell) for line in lines for cell in line.cells):
        return  # a placeholder, whose shape does not matter
    numbers = Numbers((cell for line in lines for cell in line.cells), decimal, delimiter)
    lines = _without_labels(lines, header, width)
    records = _records(found, sheet, header, lines, width)
    if width > 1 and len(records) > 1 and _counts_years(records, header, 0):
        raise InputError(
            f"{sheet.key}: each row begins with its year, which leaves {width - 1} values, but the header's ages "
            f"{_range(header.ages)} need {width}."
        )
    years = _years(found, sheet, header, records)
    found.years, found.ages = {year for year in years if year is not None}, set(header.ages)
    found.plus_age = header.ages[-1] if header.plus else None
    if found.errors:
        return
    for year, record in zip(years, records, strict=False):
        for age, cell in zip(header.ages if by_age else [None], record.cells, strict=True):
            try:
                found.put(year, age, numbers.read(cell))
            except InputError as error:
                found.fail(f"{sheet.place(record)}{'' if age is None else f', age {age}'}: {error}.")


def _values(row: Row, width: int, padded: bool) -> list[str]:
    """A line's values. An empty cell is a blank where that makes the row whole, unless tabs may be mere padding."""
    tokens = _tokens(row)
    if len(tokens) == width or not tokens:
        return tokens
    cells = list(takewhile(lambda cell: not is_comment(cell), row.cells))
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) == width > 1 and not (padded and "" in cells):
        return cells
    if len(tokens) == 1 and width > 2 and tokens[0].count(",") == width - 1:
        return tokens[0].split(",")
    return tokens


def _without_labels(lines: list[Row], header: _Header, width: int) -> list[Row]:
    """The lines without the ages that some people put above them, or the year before or after each row."""
    if width > 1 and len(lines) == 1 + (len(header.years) if header.layout == MATRIX else 1):
        above, below = ([age[0] if (age := age_of(cell)) else None for cell in line.cells] for line in lines[:2])
        if above[-width:] == list(header.ages) and above != below:
            lines = lines[1:]
    if len(lines) > 1 and all(len(line.cells) == width + 1 for line in lines):
        for end, rest in ((0, slice(1, None)), (-1, slice(-1))):
            if _counts_years(lines, header, end):
                return [Row(line.number, line.cells[rest]) for line in lines]
    return lines


def _counts_years(lines: list[Row], header: _Header, column: int) -> bool:
    return all(year_of(line.cells[column]) == year for year, line in enumerate(lines, header.years.start))


def _records(found: Candidate, sheet: Sheet, header: _Header, lines: list[Row], width: int) -> list[Row]:
    """One record a row of the table. A row may be wrapped over several lines, if every row is wrapped alike."""
    lengths = [len(line.cells) for line in lines]
    if set(lengths) <= {width}:
        return lines
    if header.layout == ONE_NUMBER or (header.layout == ONE_A_YEAR and sum(lengths) == len(header.years)):
        return [Row(line.number, [cell]) for line in lines for cell in line.cells]
    if header.layout == ONE_A_YEAR and all(len(set(line.cells)) == 1 for line in lines) and len(lines) > 1:
        return [Row(line.number, line.cells[:1]) for line in lines]
    if lengths == [width * len(header.years)]:
        return [Row(lines[0].number, lines[0].cells[start : start + width]) for start in range(0, lengths[0], width)]
    step = next((count for count in range(2, min(width, len(lines)) + 1) if sum(lengths[:count]) == width), 0)
    if step and lengths == lengths[:step] * (len(lines) // step):
        return [
            Row(lines[start].number, [cell for line in lines[start : start + step] for cell in line.cells])
            for start in range(0, len(lines), step)
        ]
    promise = f"ages {_range(header.ages)} need {width}" if width > 1 else f"format {header.layout} has one a line"
    if len(set(lengths)) == 1:
        raise InputError(f"{sheet.key}: every row has {lengths[0]} values, but the header's {promise}.")
    if step and Counter(lengths)[width] == 0:
        odd = next((line for at, line in enumerate(lines) if lengths[at] != lengths[at % step]), lines[-1])
        raise InputError(f"{sheet.place(odd)}: this wrapped row is not whole; the header's {promise} values.")
    for line in lines:
        if len(line.cells) != width:
            how = "short" if len(line.cells) < width else "long"
            found.fail(
                f"{sheet.place(line)}: the row is too {how}. It has {len(line.cells)} values, "
                f"but the header's {promise}."
            )
    return lines


def _years(found: Candidate, sheet: Sheet, header: _Header, records: list[Row]) -> list[int | None]:
    """The year of each record that is read, or [None] where one holds for all years."""
    have, promised = len(records), len(header.years)
    alike = all(record.cells == records[0].cells for record in records)
    if header.layout in (ONE_ROW, ONE_NUMBER) and records:
        if alike:
            return [None]
        what = f"format code {header.layout} means one {'row' if header.layout == ONE_ROW else 'number'} for all years"
        if header.layout == ONE_NUMBER or have != promised:
            raise InputError(f"{sheet.key}: {what}, but there are {have} that differ. Correct the code or the data.")
        found.warnings.append(f"{sheet.key}: {what}, but each year has its own, and they differ. All were read.")
    elif have < promised:
        found.fail(
            f"{sheet.key}: the header promises {promised} years ({_range(header.years)}), but there are only "
            f"{have} rows. Correct the years on its third line, or add the rows."
        )
    elif have > promised:
        surplus = "The last row was" if have == promised + 1 else f"The last {have - promised} rows were"
        (found.notices if alike else found.warnings).append(
            f"{sheet.key} has {have} rows, but its header gives {promised} years ({_range(header.years)}). {surplus} "
            + ("left out; all rows are the same." if alike else f"left out. Check that the first is {header.years[0]}.")
        )
    return list(header.years)


def _guess(found: Candidate, sheet: Sheet, header: _Header) -> None:
    """By the file's name, else its title, else its type code: titles are often copied, and codes more often still."""
    coded = _TYPE_CODES.get(header.code or 0)
    shapes = [False, True] if header.layout == ONE_A_YEAR else [True]
    if header.layout == ONE_A_YEAR and coded and names.is_at_age(coded) and coded not in ("catch_n", "catch_wt"):
        shapes.reverse()

    def first(*guesses: str | None) -> str | None:
        return next(filter(None, guesses), None)

    named = first(*(names.quantity_named(sheet.name, at_age) for at_age in shapes))
    within = first(*(names.quantity_within(sheet.name, at_age) for at_age in shapes))
    titled = first(*(names.quantity_titled(header.title, at_age) for at_age in shapes))
    if header.code in _STARTING_F and header.layout != MATRIX and (named or titled) in (None, "f", "fbar"):
        found.note = "Starting values of F for a VPA are not used."
        return
    if names.is_survey(sheet.name) and not named:
        found.note = "Survey and fleet indices are not used."
        return
    if coded and header.layout != ONE_A_YEAR and not names.is_at_age(coded):
        coded = None
    # A short word within a longer name is weaker evidence than a title.
    if within in ("f", "m") and not named and names.is_a_part(sheet.name):
        found.pass_over(f"By its name it is one part of {describe(within)}, not the whole.")
        return
    if within == names.WEIGHT or (within and titled and names.family(within) != names.family(titled)):
        within = None
    if named == names.WEIGHT:
        named = None
    if names.words(sheet.name) == ["maa"] and titled == "mat":
        named = titled
    found.guess = named or within or titled or coded
    found.rank = 0 if named else 1
    if not named and (not within or names.is_hint(sheet.name, True)):
        found.sureness = Sureness.LIKELY if titled or within == coded else Sureness.WEAK
    found.note = f"By its {'name' if named or within else 'title' if titled else f'type code, {header.code}'}."
    if found.guess is None:
        found.note, found.mention = "Neither its name, its title nor its type code says what it holds.", True
    elif not (named or within or titled):
        found.warnings.append(f"Only the type code of {sheet.key} says what it holds. Check that it is taken rightly.")
    elif titled and titled == coded and titled in QUANTITIES and names.family(titled) != names.family(found.guess):
        found.warnings.append(f"{sheet.key} was taken by its name, but its title and code say {describe(titled)}.")
    found.may_be_landings = found.guess in ("catch_n", "catch_wt") and (
        (titled or "").startswith("landings") or (not (named or within or titled) and header.code in (2, 3))
    )
