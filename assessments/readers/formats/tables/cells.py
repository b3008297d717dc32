"""Reads the cells of a table whose layout is known, and reports those that are faulty."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from assessments.readers import names
from assessments.readers.candidates import MOST_ERRORS, Candidate
from assessments.readers.formats.tables.guessing import find_unit, guess, judge_together
from assessments.readers.formats.tables.layouts import (
    ALL,
    Layout,
    find_layout,
    is_division,
    is_plus_group,
    is_value_heading,
    plain,
    stacked_tables,
)
from assessments.readers.formats.tables.summaries import Remarks, find_bands
from assessments.readers.formats.tables.tidying import tidied
from assessments.readers.limits import MAX_COLUMNS, MAX_SHEETS, LimitError
from assessments.readers.numbers import (
    Mark,
    Numbers,
    age_of,
    is_blank,
    is_broken,
    is_comment,
    is_numeric,
    quote,
    year_of,
)
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, MAX_AGE
from simulations.errors import InputError

_SUMMARY = re.compile(
    r"\b(totals?|totalnum|sum|mean|average|avg|median|min|max|gm|am|sop|sopcofac|tonsland|fbar|notes?|comments?"
    r"|remarks?|source)\b"
)

_COMBINING_SEASONS = (
    "To combine seasons, add up F, M and the numbers caught; take stock numbers from the first season, and stock "
    "weights and maturity from the spawning season; and average catch weights by the numbers caught."
)


@dataclass(frozen=True, slots=True)
class _Record:
    row: Row
    year: int | None
    age: int | None
    plus: bool


def read_tables(sheet: Sheet, decimal: Mark | None) -> list[Candidate]:
    """One candidate for each table or column of the sheet; none if it has no header that says how it runs."""
    if any(len(row.cells) > MAX_COLUMNS and any(row.cells[MAX_COLUMNS:]) for row in sheet.rows):
        raise LimitError(f"{sheet.key} has more than the {MAX_COLUMNS:,} columns allowed.")
    sheet, layout, notices = tidied(sheet)
    if layout is None:
        return []
    stack = stacked_tables(sheet, layout)
    if len(stack) > MAX_SHEETS:
        raise LimitError(f"{sheet.key} has more than the {MAX_SHEETS} tables allowed.")
    found = []
    for title, rows, stray in stack:
        table = replace(sheet, key=f"{sheet.key}:{title[:80]}", name="", workbook="", rows=rows)
        own = find_layout(table)
        unread = Candidate(table.key, layout.format, note="Its rows have no years or ages.", mention=True)
        read = _read_table(table, own, decimal) if own else [unread]
        for each in read if stray else ():
            each.warnings.append(f"{each.key} was taken by that title, though {quote(stray)} stands nearer to it.")
        found += read
    found = found if stack else _read_table(sheet, layout, decimal)
    for each in found:
        each.notices += notices
    return found


def _read_table(sheet: Sheet, layout: Layout, decimal: Mark | None) -> list[Candidate]:
    faults = Candidate(sheet.key, layout.format)
    groups = _groups(sheet, layout, faults)
    numbers = sheet.numbers(layout.body, decimal)
    across = [*layout.ages, *layout.years]
    columns = [column for column in layout.other_columns if not is_division(layout.header.cells[column])]
    remarks = Remarks.of(layout, [record.row for records in groups.values() for record in records])
    columns = [column for column in columns if column not in remarks.columns]
    found: list[Candidate] = []
    repeats: list[str] = []
    _check_headings(sheet, layout, groups, faults)
    if len(layout.data_above) > 1:
        faults.warnings.append(
            f"{sheet.place(layout.data_above[0])}: {len(layout.data_above)} rows of numbers were left out, as they lie "
            "above the first header that could be read."
        )
    for name, records in groups.items():
        repeats = _repeats(sheet, layout, records)
        if across:
            parts = [(name, across)]
        elif layout.name_column is not None:
            parts = [(name, [column]) for column in columns if is_value_heading(layout.header.cells[column])][:1]
        else:
            parts = [(layout.header.cells[column], [column]) for column in columns]
        for heading, own in parts:
            each = Candidate(f"{sheet.key}:{heading[:80]}" if heading else sheet.key, layout.format)
            each.errors, each.warnings = [*faults.errors, *repeats], list(faults.warnings)
            _fill(each, sheet, layout, records, own, numbers)
            _doubt_points(each, numbers)
            guess(each, sheet, layout, heading, alone=len(parts) == len(groups) == 1)
            remarks.apply(each, heading)
            find_unit(each, sheet, layout, heading, [record.row for record in records], own[0])
            found.append(each)
    judge_together(found, sheet, layout, divided=bool(repeats))
    find_bands(found, sheet)
    unused = layout.format == "year series" and not any(each.guess for each in found)
    if found and unused and names.quantity_named(sheet.name, at_age=True):
        found[0].note, found[0].mention = "It is named as a table at age, but its headings are not ages.", True
    return found


def _doubt_points(found: Candidate, numbers: Numbers) -> None:
    if numbers.unsure:
        found.warnings.append(
            f"{found.key} has text such as {quote(numbers.unsure[0])}, whose point was read as a decimal point. If it "
            "separates thousands, say that the decimal mark is a comma (--decimal comma)."
        )
        numbers.unsure.clear()


def _groups(sheet: Sheet, layout: Layout, faults: Candidate) -> dict[str, list[_Record]]:
    """The rows of data, by the quantity that each names; under "" where rows name none."""
    groups: dict[str, list[_Record]] = {"": []} if layout.name_column is None else {}
    oldest, width = -1, len(layout.header.cells)
    for row in layout.body:
        if is_comment(row.cells[0]) or row.cells[:width] == layout.header.cells:
            continue
        if sheet.delimiter == "\t" and len(row.cells) < width == len(words := " ".join(row.cells).split()):
            row = Row(row.number, words)  # typed with spaces among tabs
        if row is layout.body[-1] and layout.format == "year series" and cell_at(row, layout.year_column) == "NA":
            # Summaries from R often end in a forecast that has no year.
            faults.warnings.append(f"{sheet.place(row)}: the last row was left out, as its year is NA.")
            continue
        try:
            record = _record(sheet, layout, row, oldest)
            if record is not None:
                _check_width(sheet, layout, row)
                oldest = record.age if record.age is not None and not record.plus else oldest
                groups.setdefault(cell_at(row, layout.name_column), []).append(record)
        except InputError as error:
            faults.fail(str(error))
        if len(faults.errors) > MOST_ERRORS:
            break
        if len(groups) > MAX_COLUMNS:
            raise LimitError(f"{sheet.key} names more than the {MAX_COLUMNS:,} quantities allowed.")
    return groups or {"": []}


def _record(sheet: Sheet, layout: Layout, row: Row, oldest: int) -> _Record | None:
    """A row with its year and age, or None for a remark or a row of totals."""
    year_text, age_text = cell_at(row, layout.year_column), cell_at(row, layout.age_column)
    year = year_of(year_text)
    age = (oldest + 1, True) if is_plus_group(age_text) and oldest >= 0 else age_of(age_text)
    bad_year = layout.year_column is not None and year is None and year_text.lower() not in ALL
    no_age = layout.name_column is not None and age_text.lower() in (*ALL, "", "na")
    bad_age = layout.age_column is not None and age is None and not no_age
    if not (bad_year or bad_age):
        return _Record(row, year, *(age or (None, False)))
    label, column = (year_text, layout.year_column) if bad_year else (age_text, layout.age_column)
    if _is_remark(row, label, column) or (not bad_year and label.lower() in ALL):
        return None
    place = sheet.place(row, column)
    if not label:
        raise InputError(f"{place}: the row has values but no {'year' if bad_year else 'age'}.")
    if plain(label) and plain(label) == plain(cell_at(layout.header, column)):
        raise InputError(f"{place}: a second table begins here. Give each table a file or sheet of its own.")
    if bad_year:
        raise InputError(f"{place}: {quote(label)} is not a whole year from {FIRST_YEAR} to {LAST_YEAR}.")
    raise InputError(f"{place}: {quote(label)} is not an age in whole years.")


def _is_remark(row: Row, label: str, column: int | None) -> bool:
    """Whether a row without a year or age is a footnote or a total, rather than data with a faulty label."""
    others = [cell for at, cell in enumerate(row.cells) if at != column]
    if any(is_numeric(cell) or is_broken(cell) for cell in others):
        total = _SUMMARY.search(plain(label or row.cells[0])) and not re.match(r"\d{4} ", label)
        return bool(total) or (len(label.split()) > 2 and not label[0].isdigit() and sum(map(bool, others)) == 1)
    return not label[:1].isdigit() or bool(re.search(r"[^\W\d_]{4}", label))


def _check_width(sheet: Sheet, layout: Layout, row: Row) -> None:
    """A cell too many or too few may have shifted the others."""
    width = len(layout.header.cells)
    beyond = next((cell for cell in row.cells[width:] if cell), "")
    if is_numeric(beyond):
        hint = " Decimal commas need semicolons between the cells." if sheet.delimiter == "," else ""
        raise InputError(f"{sheet.place(row)}: the row has more values than the header has columns ({width}).{hint}")
    if layout.ages or layout.years:
        across = [*layout.ages, *layout.years]
        labels = [at for at in (layout.year_column, layout.age_column, layout.name_column) if at is not None]
        for column in range(min(*across, max(labels, default=width) + 1), max(across)):
            if not layout.header.cells[column] and cell_at(row, column):
                raise InputError(f"{sheet.place(row, column)}: {quote(row.cells[column])} is under no heading.")
    if sheet.text is not None and len(row.cells) < width:
        lacking = layout.header.cells[len(row.cells) :]
        if not all(_SUMMARY.search(plain(heading)) for heading in lacking):
            raise InputError(
                f"{sheet.place(row)}: the row is too short. It has {len(row.cells)} cells, but the header has "
                f"{width}. Write NA where a value is missing."
            )


def _repeats(sheet: Sheet, layout: Layout, records: list[_Record]) -> list[str]:
    """Why the rows or columns are not one a year and age, if they are not."""
    for kind, labels in (("age", [age for age, _ in layout.ages.values()]), ("year", list(layout.years.values()))):
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            return [f"{sheet.place(layout.header)}: {kind} {twice[0]} heads two columns."]
    for label, twin in layout.twin_columns:
        for record in records:
            if cell_at(record.row, twin) not in ("", cell_at(record.row, label)):
                return [
                    f"{sheet.place(record.row, twin)}: two columns are headed {quote(layout.header.cells[twin])}, and "
                    "they differ. Give tables that lie side by side a file or sheet each."
                ]
    for column in layout.season_columns:
        if len({cell_at(record.row, column) for record in records}) > 1:
            return [
                f"{sheet.key} has several rows a year, one for each {quote(layout.header.cells[column])}. Only whole "
                "years can be used: combine the seasons into annual values first.",
                _COMBINING_SEASONS,
            ]
    first: dict[tuple[int | None, int | None], _Record] = {}
    for record in records:
        earlier = first.setdefault((record.year, record.age), record)
        if earlier is not record:
            return [_repeated(sheet, layout, earlier, record)]
    if len({year is None for year, _ in first}) > 1:
        return [f"{sheet.key} has a row for all years beside rows for single years."]
    if len({age is None for _, age in first}) > 1:
        return [f"{sheet.key} has a row for all ages beside rows for single ages."]
    return []


def _repeated(sheet: Sheet, layout: Layout, earlier: _Record, record: _Record) -> str:
    labels = (("year", record.year), ("age", record.age))
    what = ", ".join(f"{kind} {label}" for kind, label in labels if label is not None) or "this row"
    start = f"{sheet.place(record.row)}: {what} comes twice"
    for column in layout.other_columns:
        heading, one, other = layout.header.cells[column], cell_at(earlier.row, column), cell_at(record.row, column)
        if one != other and (is_division(heading) or not any(is_numeric(c) or is_blank(c) for c in (one, other))):
            return f"{start}, once for each {quote(heading)}. Keep one of them, or combine them first."
    return f"{start}; it is also on {'row' if sheet.text is None else 'line'} {earlier.row.number}."


def _fill(
    found: Candidate, sheet: Sheet, layout: Layout, records: list[_Record], columns: list[int], numbers: Numbers
) -> None:
    plus_ages = set()
    # A template's spare columns and rows are empty, unlike those that say NA.
    columns = [column for column in columns if any(cell_at(record.row, column) for record in records)]
    for record in records:
        for column in columns:
            year = layout.years.get(column, record.year)
            age, plus = layout.ages.get(column, (record.age, record.plus))
            try:
                found.put(year, age, numbers.read(cell_at(record.row, column)))
            except InputError as error:
                where = "" if sheet.text is None else f", column {quote(layout.header.cells[column])}"
                found.fail(f"{sheet.place(record.row, column)}{where}: {error}.")
            if year is not None:
                found.years.add(year)
            if age is not None:
                found.ages.add(age)
                if plus:
                    plus_ages.add(age)
    if max(found.ages, default=0) > MAX_AGE:
        found.fail(f"{sheet.key}: age {max(found.ages)} is above the oldest allowed, {MAX_AGE}.")
    if found.cells and not (layout.ages or layout.years):
        # The columns of a long table share rows, but each covers its own years and ages.
        found.years = _between(found.years, {year for year, _ in found.cells if year is not None})
        found.ages = _between(found.ages, {age for _, age in found.cells if age is not None})
    if plus_ages := plus_ages & found.ages:
        found.plus_age = min(plus_ages)
        if found.plus_age != max(found.ages):
            found.fail(f"{sheet.key}: the plus group {found.plus_age}+ is not the oldest age, {max(found.ages)}.")


def _between(labels: set[int], filled: set[int]) -> set[int]:
    low, high = min(filled, default=0), max(filled, default=-1)
    return {label for label in labels if low <= label <= high}


def _check_headings(sheet: Sheet, layout: Layout, groups: dict[str, list[_Record]], faults: Candidate) -> None:
    """A column of a wide table whose heading cannot be read must not just vanish: it may be the plus group."""
    across = [*layout.ages, *layout.years]
    if not across:
        return
    first, last, kind = min(across), max(across), "an age" if layout.ages else "a year"
    for column in layout.other_columns:
        heading = layout.header.cells[column]
        if _SUMMARY.search(plain(heading)) or is_division(heading) or names.fbar_ages(heading):
            continue
        if not any(is_numeric(cell_at(record.row, column)) for records in groups.values() for record in records):
            continue
        if first < column < last or heading[0].isdigit() or is_broken(heading):
            faults.fail(f"{sheet.place(layout.header, column)}: the heading {quote(heading)} is not {kind}.")
        elif len(faults.warnings) < MOST_ERRORS:
            faults.warnings.append(f"{sheet.key}: column {quote(heading)} was left out, as its heading is not {kind}.")
