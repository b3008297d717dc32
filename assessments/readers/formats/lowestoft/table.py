"""Lowestoft (VPA suite) and SAM files: a title, four lines of codes and ranges, then the numbers."""

import re
from collections import Counter
from dataclasses import replace
from itertools import takewhile

from assessments.readers import names
from assessments.readers.candidates import Candidate, Sureness
from assessments.readers.formats.lowestoft.guessing import guess_quantity
from assessments.readers.formats.lowestoft.header import (
    MATRIX,
    ONE_A_YEAR,
    ONE_NUMBER,
    ONE_ROW,
    TYPE_CODES,
    LowestoftHeader,
    begins_as_header,
    find_header,
    is_tuning_file,
    tokens_of,
)
from assessments.readers.limits import Allowance
from assessments.readers.locations import year_and_age
from assessments.readers.numbers import Mark, Numbers, age_of, is_blank, is_comment, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, split
from assessments.readers.unit_names import counts_fish, stated_unit
from assessments.readers.unit_products import with_products_named
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, MAX_AGE
from simulations.errors import Fault, InputError

NAME = "Lowestoft"
_HEAD_LINES = 12


def read_lowestoft(sheet: Sheet, decimal: Mark | None) -> Candidate | None:
    """The file's table, or None if it is not of this format."""
    head = None if sheet.text is None else "\n".join(sheet.text[:20_000].split("\n")[: 4 * _HEAD_LINES])
    for delimiter in ("\t", ";", ",", "|"):
        top = (sheet.rows if head is None else split(head, delimiter))[:_HEAD_LINES]
        if header := find_header(top):
            Allowance().check_cells(sheet.key, (sheet.text or "").count(delimiter))
            rows = sheet.rows if sheet.text is None else split(sheet.text, delimiter)
            return _candidate(sheet, header, rows[header.length :], decimal, delimiter)
        if is_tuning_file(top):
            return Candidate(sheet.key, "Lowestoft tuning data", note="Survey and fleet indices are not used.")
        if begins_as_header(top):
            note = Fault(
                "Its header needs a line with the first and last age, and one with the format code.",
                "incomplete-header",
            )
            broken = Candidate(sheet.key, NAME, note=note, errors=[sheet.place().fault(note, note.code)], needed=True)
            named = any(names.quantity_within(sheet.name, at_age) for at_age in (True, False))
            broken.sureness = Sureness.SURE if named else Sureness.LIKELY
            return broken
    return None


def _candidate(
    sheet: Sheet, header: LowestoftHeader, body: list[Row], decimal: Mark | None, delimiter: str
) -> Candidate:
    if _is_miscoded_series(header, body):
        header = replace(header, layout=ONE_A_YEAR)
    candidate = Candidate(
        sheet.key, f"{NAME}, format {header.layout}", unit=stated_unit(with_products_named(header.title))
    )
    candidate.heading, candidate.title = sheet.name, header.title
    candidate.may_be_numbers_landed = True
    if unit := _unit_line(body):
        candidate.unit, body = unit, body[1:]
    try:
        _check_header(sheet, header)
        _fill(candidate, sheet, header, body, decimal, delimiter)
    except InputError as error:
        candidate.fail(error.fault)
    guess_quantity(candidate, sheet, header)
    candidate.captions = [sheet.name]
    candidate.counts_fish = candidate.guess in ("catch", names.LANDINGS) and counts_fish(header.title)
    return candidate


def _unit_line(body: list[Row]) -> str | None:
    """InterCatch writes "in numbers" or "in grams" between the header and the data."""
    text = " ".join(body[0].cells).strip().lower() if body else ""
    if not re.match(r"(in|units?)\b", text):
        return None
    return "individuals" if text == "in numbers" else stated_unit(text)


def _is_miscoded_series(header: LowestoftHeader, body: list[Row]) -> bool:
    """Some versions of FLR write the yearly totals under format code 1."""
    coded = TYPE_CODES.get(header.code or 0)
    if header.layout != MATRIX or not coded or names.is_at_age(coded):
        return False
    return len(header.ages) > 1 and sum(len(tokens_of(row)) for row in body) == len(header.years) != len(header.ages)


def _check_header(sheet: Sheet, header: LowestoftHeader) -> None:
    for kind, stated, low, high in (("years", header.years, FIRST_YEAR, LAST_YEAR), ("ages", header.ages, 0, MAX_AGE)):
        if not low <= stated.start < stated.stop <= high + 1:
            raise sheet.place().error(
                f"the header's {kind}, {_range(stated)}, must be in increasing order and lie within {low} to {high}.",
                "out-of-range",
                field=kind,
            )
    if header.layout not in (MATRIX, ONE_ROW, ONE_NUMBER, ONE_A_YEAR):
        raise sheet.place().error(
            f"the format code is {header.layout}, but must be 1, 2, 3 or 5.", "unknown-format-code"
        )


def _range(numbers: range) -> str:
    return f"{numbers.start}-{numbers.stop - 1}"


def _fill(
    candidate: Candidate, sheet: Sheet, header: LowestoftHeader, body: list[Row], decimal: Mark | None, delimiter: str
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
    records = _records(candidate, sheet, header, lines, width)
    if width > 1 and len(records) > 1 and _counts_years(records, header, 0):
        raise sheet.place().error(
            f"each row begins with its year, which leaves {width - 1} values, but the header's ages "
            f"{_range(header.ages)} need {width}.",
            "year-among-values",
        )
    years = _years(candidate, sheet, header, records)
    candidate.years, candidate.ages = {year for year in years if year is not None}, set(header.ages)
    candidate.plus_age = header.ages[-1] if header.plus else None
    if candidate.errors:
        return
    for year, record in zip(years, records, strict=False):
        for age, cell in zip(header.ages if by_age else [None], record.cells, strict=True):
            try:
                candidate.put(year, age, numbers.read(cell))
            except InputError as error:
                location = sheet.place(record)
                if age is not None:
                    location = location.narrowed(f"age {age}")
                candidate.fail(location.fault(f"{error}.", error.code, **year_and_age(year, age)))


def _values(row: Row, width: int, padded: bool) -> list[str]:
    """A line's values. An empty cell is a blank where that makes the row whole, unless tabs may be mere padding."""
    tokens = tokens_of(row)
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


def _without_labels(lines: list[Row], header: LowestoftHeader, width: int) -> list[Row]:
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


def _counts_years(lines: list[Row], header: LowestoftHeader, column: int) -> bool:
    return all(year_of(line.cells[column]) == year for year, line in enumerate(lines, header.years.start))


def _records(candidate: Candidate, sheet: Sheet, header: LowestoftHeader, lines: list[Row], width: int) -> list[Row]:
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
    promise = (
        f"ages {_range(header.ages)} need {width}"
        if width > 1
        else f"format {header.layout} has one value on each line"
    )
    if len(set(lengths)) == 1:
        raise sheet.place().error(f"every row has {lengths[0]} values, but the header's {promise}.", "wrong-length")
    if step and Counter(lengths)[width] == 0:
        odd = next((line for index, line in enumerate(lines) if lengths[index] != lengths[index % step]), lines[-1])
        raise sheet.place(odd).error(
            f"this wrapped row is incomplete; the header's {promise} values.", "broken-wrapped-row"
        )
    for line in lines:
        if len(line.cells) != width:
            how, code = ("short", "row-too-short") if len(line.cells) < width else ("long", "row-too-long")
            candidate.fail(
                sheet.place(line).fault(
                    f"the row is too {how}. It has {len(line.cells)} values, but the header's {promise}.", code
                )
            )
    return lines


def _years(candidate: Candidate, sheet: Sheet, header: LowestoftHeader, records: list[Row]) -> list[int | None]:
    """The year of each record that is read, or [None] where one holds for all years."""
    present, promised = len(records), len(header.years)
    alike = all(record.cells == records[0].cells for record in records)
    if header.layout in (ONE_ROW, ONE_NUMBER) and records:
        if alike:
            return [None]
        what = f"format code {header.layout} means one {'row' if header.layout == ONE_ROW else 'number'} for all years"
        if header.layout == ONE_NUMBER or present != promised:
            raise sheet.place().error(
                f"{what}, but there are {present} that differ. Correct the code or the data.", "rows-differ"
            )
        candidate.warnings.append(
            sheet.place().fault(f"{what}, but each year has its own, and they differ. All were read.", "rows-differ")
        )
    elif present < promised:
        candidate.fail(
            sheet.place().fault(
                f"the header states {promised} years ({_range(header.years)}), but there are only {present} rows. "
                "Correct the years on its third line, or add the rows.",
                "too-few-rows",
            )
        )
    elif present > promised:
        surplus = "The last row was" if present == promised + 1 else f"The last {present - promised} rows were"
        message = f"{sheet.key} has {present} rows, but its header gives {promised} years ({_range(header.years)})."
        if alike:
            candidate.notify(f"{message} {surplus} left out; all rows are the same.", "surplus-rows")
        else:
            candidate.warn(f"{message} {surplus} left out. Check that the first is {header.years[0]}.", "surplus-rows")
    return list(header.years)
