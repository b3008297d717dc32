"""Reads the cells of a table whose layout is known, and reports those that are faulty."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from assessments.readers import names
from assessments.readers.candidates import MOST_ERRORS, Candidate
from assessments.readers.formats.tables.guessing import guess_quantity, judge_together
from assessments.readers.formats.tables.layouts import (
    ALL,
    Layout,
    find_layout,
    is_division,
    is_plus_group,
    is_value_heading,
    plain,
)
from assessments.readers.formats.tables.stacks import stacked_tables
from assessments.readers.formats.tables.summaries import DescribingColumns, find_bands
from assessments.readers.formats.tables.tidying import tidied
from assessments.readers.formats.tables.units import find_unit
from assessments.readers.limits import MAX_COLUMNS, MAX_SHEETS, LimitError
from assessments.readers.locations import year_and_age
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
from simulations.errors import Fault, InputError, Place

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
        raise LimitError(
            f"{sheet.key} has more than the {MAX_COLUMNS:,} columns allowed.", code="too-many-columns", **sheet.origin
        )
    sheet, layout, notices = tidied(sheet)
    if layout is None:
        return []
    stack = stacked_tables(sheet, layout)
    if len(stack) > MAX_SHEETS:
        raise LimitError(f"{sheet.key} has more than the {MAX_SHEETS} tables allowed.", code="too-many", **sheet.origin)
    candidates = []
    for title, rows, stray in stack:
        table = replace(sheet, key=f"{sheet.key}:{title[:80]}", name="", workbook="", rows=rows)
        its_layout = find_layout(table)
        unread = Candidate(
            table.key, layout.format, note=Fault("Its rows have no years or ages.", "no-header"), mention=True
        )
        parts = _read_table(table, its_layout, decimal) if its_layout else [unread]
        if stray:
            for part in parts:
                part.warn(
                    f"{part.key} was taken by that title, though {quote(stray)} stands nearer to it.", "doubtful-title"
                )
        candidates += parts
    if not stack:
        candidates = _read_table(sheet, layout, decimal)
    for candidate in candidates:
        candidate.notices += notices
    return candidates


def _read_table(sheet: Sheet, layout: Layout, decimal: Mark | None) -> list[Candidate]:
    # It collects the errors and warnings that hold for every column.
    whole_table = Candidate(sheet.key, layout.format)
    groups = _records_by_name(sheet, layout, whole_table)
    numbers = sheet.numbers(layout.body, decimal)
    across = [*layout.ages, *layout.years]
    columns = [column for column in layout.other_columns if not is_division(layout.header.cells[column])]
    remarks = DescribingColumns.of(layout, [record.row for records in groups.values() for record in records])
    columns = [column for column in columns if column not in remarks.columns]
    candidates: list[Candidate] = []
    repeats: list[Fault] = []
    _check_headings(sheet, layout, groups, whole_table)
    if len(layout.data_above) > 1:
        whole_table.warnings.append(
            sheet.place(layout.data_above[0]).fault(
                f"{len(layout.data_above)} rows of numbers were left out, as they lie "
                "above the first header that could be read.",
                "rows-above-header",
            )
        )
    for name, records in groups.items():
        repeats = _repeated_labels(sheet, layout, records)
        if across:
            parts = [(name, across)]
        elif layout.name_column is not None:
            parts = [(name, [column]) for column in columns if is_value_heading(layout.header.cells[column])][:1]
        else:
            parts = [(layout.header.cells[column], [column]) for column in columns]
        for heading, its_columns in parts:
            candidate = Candidate(
                f"{sheet.key}:{heading[:80]}" if heading else sheet.key, layout.format, column=heading
            )
            candidate.errors, candidate.warnings = [*whole_table.errors, *repeats], list(whole_table.warnings)
            _fill(candidate, sheet, layout, records, its_columns, numbers)
            _doubt_points(candidate, numbers)
            guess_quantity(candidate, sheet, layout, heading, alone=len(parts) == len(groups) == 1)
            remarks.apply(candidate, heading)
            find_unit(candidate, sheet, layout, heading, [record.row for record in records], its_columns[0])
            candidates.append(candidate)
    judge_together(candidates, sheet, layout, divided=bool(repeats))
    find_bands(candidates, sheet)
    unused = layout.is_year_series and not any(candidate.guess for candidate in candidates)
    if candidates and unused and names.quantity_named(sheet.name, at_age=True):
        candidates[0].note, candidates[0].mention = (
            Fault("It is named as a table at age, but its headings are not ages.", "no-ages"),
            True,
        )
    return candidates


def _doubt_points(candidate: Candidate, numbers: Numbers) -> None:
    if numbers.unsure:
        candidate.warn(
            f"{candidate.key} has text such as {quote(numbers.unsure[0])}, "
            f"whose point was read as a decimal point. If it "
            "separates thousands, say that the decimal mark is a comma (--decimal comma).",
            "ambiguous-number",
        )
        numbers.unsure.clear()


def _records_by_name(sheet: Sheet, layout: Layout, whole_table: Candidate) -> dict[str, list[_Record]]:
    """The rows of data, by the quantity that each names; under "" where rows name none."""
    groups: dict[str, list[_Record]] = {"": []} if layout.name_column is None else {}
    oldest, width = -1, len(layout.header.cells)
    for row in layout.body:
        if is_comment(row.cells[0]) or row.cells[:width] == layout.header.cells:
            continue
        if sheet.delimiter == "\t" and len(row.cells) < width == len(words := " ".join(row.cells).split()):
            row = Row(row.number, words)  # typed with spaces among tabs
        if row is layout.body[-1] and layout.is_year_series and cell_at(row, layout.year_column) == "NA":
            # Summaries from R often end in a forecast that has no year.
            whole_table.warnings.append(
                sheet.place(row).fault("the last row was left out, as its year is NA.", "row-without-year")
            )
            continue
        try:
            record = _record(sheet, layout, row, oldest)
            if record is not None:
                _check_width(sheet, layout, row)
                oldest = record.age if record.age is not None and not record.plus else oldest
                groups.setdefault(cell_at(row, layout.name_column), []).append(record)
        except InputError as error:
            whole_table.fail(error.fault)
        if len(whole_table.errors) > MOST_ERRORS:
            break
        if len(groups) > MAX_COLUMNS:
            raise LimitError(
                f"{sheet.key} names more than the {MAX_COLUMNS:,} quantities allowed.", code="too-many", **sheet.origin
            )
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
        number, plus = age or (None, False)
        return _Record(row, year, number, plus)
    label, column = (year_text, layout.year_column) if bad_year else (age_text, layout.age_column)
    if _is_remark(row, label, column) or (not bad_year and label.lower() in ALL):
        return None
    place = sheet.place(row, column)
    if not label:
        raise place.error(f"the row has values but no {'year' if bad_year else 'age'}.", "missing-label")
    if plain(label) and plain(label) == plain(cell_at(layout.header, column)):
        raise place.error("a second table begins here. Give each table a file or sheet of its own.", "second-table")
    if bad_year:
        raise place.error(f"{quote(label)} is not a whole year from {FIRST_YEAR} to {LAST_YEAR}.", "not-a-year")
    raise place.error(f"{quote(label)} is not an age in whole years.", "not-an-age")


def _is_remark(row: Row, label: str, column: int | None) -> bool:
    """Whether a row without a year or age is a footnote or a total, rather than data with a faulty label."""
    others = [cell for index, cell in enumerate(row.cells) if index != column]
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
        raise sheet.place(row).error(
            f"the row has more values than the header has columns ({width}).{hint}", "row-too-long"
        )
    if layout.ages or layout.years:
        across = [*layout.ages, *layout.years]
        labels = [index for index in (layout.year_column, layout.age_column, layout.name_column) if index is not None]
        for column in range(min(*across, max(labels, default=width) + 1), max(across)):
            if not layout.header.cells[column] and cell_at(row, column):
                raise sheet.place(row, column).error(
                    f"{quote(row.cells[column])} is under no heading.", "missing-heading"
                )
    if sheet.text is not None and len(row.cells) < width:
        lacking = layout.header.cells[len(row.cells) :]
        if not all(_SUMMARY.search(plain(heading)) for heading in lacking):
            raise sheet.place(row).error(
                f"the row is too short. It has {len(row.cells)} cells, but the header has "
                f"{width}. Write NA where a value is missing.",
                "row-too-short",
            )


def _repeated_labels(sheet: Sheet, layout: Layout, records: list[_Record]) -> list[Fault]:
    """Why the rows or columns are not one a year and age, if they are not."""
    for kind, labels in (("age", [age for age, _ in layout.ages.values()]), ("year", list(layout.years.values()))):
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            labelled = Place(age=twice[0]) if kind == "age" else Place(year=twice[0])
            return [sheet.place(layout.header).fault(f"{kind} {twice[0]} heads two columns.", "duplicate", **labelled)]
    for label, twin in layout.twin_columns:
        for record in records:
            if cell_at(record.row, twin) not in ("", cell_at(record.row, label)):
                return [
                    sheet.place(record.row, twin).fault(
                        f"two columns are headed {quote(layout.header.cells[twin])}, and "
                        "they differ. Give tables that lie side by side a file or sheet each.",
                        "tables-side-by-side",
                    )
                ]
    for column in layout.season_columns:
        if len({cell_at(record.row, column) for record in records}) > 1:
            return [
                Fault(
                    f"{sheet.key} has several rows a year, one for each "
                    f"{quote(layout.header.cells[column])}. Only whole "
                    "years can be used: combine the seasons into annual values first.",
                    "seasonal-rows",
                    column=layout.header.cells[column],
                ),
                Fault(_COMBINING_SEASONS, "how-to-combine-seasons"),
            ]
    first: dict[tuple[int | None, int | None], _Record] = {}
    for record in records:
        earlier = first.setdefault((record.year, record.age), record)
        if earlier is not record:
            return [_repeated_row(sheet, layout, earlier, record)]
    if len({year is None for year, _ in first}) > 1:
        return [Fault(f"{sheet.key} has a row for all years beside rows for single years.", "all-years-beside-single")]
    if len({age is None for _, age in first}) > 1:
        return [Fault(f"{sheet.key} has a row for all ages beside rows for single ages.", "all-ages-beside-single")]
    return []


def _repeated_row(sheet: Sheet, layout: Layout, earlier: _Record, record: _Record) -> Fault:
    labels = (("year", record.year), ("age", record.age))
    what = ", ".join(f"{kind} {label}" for kind, label in labels if label is not None) or "this row"
    location, labelled = sheet.place(record.row), year_and_age(record.year, record.age)
    for column in layout.other_columns:
        heading, one, other = layout.header.cells[column], cell_at(earlier.row, column), cell_at(record.row, column)
        if one != other and (is_division(heading) or not any(is_numeric(c) or is_blank(c) for c in (one, other))):
            return location.fault(
                f"{what} comes twice, once for each {quote(heading)}. Keep one of them, or combine them first.",
                "divided-rows",
                **(labelled | Place(column=heading)),
            )
    return location.fault(
        f"{what} comes twice; it is also on {sheet.row_word} {earlier.row.number}.", "duplicate", **labelled
    )


def _fill(
    candidate: Candidate, sheet: Sheet, layout: Layout, records: list[_Record], columns: list[int], numbers: Numbers
) -> None:
    plus_ages = set()
    # A template's spare columns and rows are empty, unlike those that say NA.
    columns = [column for column in columns if any(cell_at(record.row, column) for record in records)]
    for record in records:
        for column in columns:
            year = layout.years.get(column, record.year)
            age, plus = layout.ages.get(column, (record.age, record.plus))
            try:
                candidate.put(year, age, numbers.read(cell_at(record.row, column)))
            except InputError as error:
                cell = sheet.place(record.row, column)
                if sheet.text is not None:
                    heading = layout.header.cells[column]
                    cell = cell.narrowed(f"column {quote(heading)}", column=heading)
                candidate.fail(cell.fault(f"{error}.", error.code, **year_and_age(year, age)))
            if year is not None:
                candidate.years.add(year)
            if age is not None:
                candidate.ages.add(age)
                if plus:
                    plus_ages.add(age)
    if max(candidate.ages, default=0) > MAX_AGE:
        candidate.fail(
            sheet.place().fault(
                f"age {max(candidate.ages)} is above the oldest allowed, {MAX_AGE}.",
                "out-of-range",
                age=max(candidate.ages),
            )
        )
    if candidate.cells and not (layout.ages or layout.years):
        # The columns of a long table share rows, but each covers its own years and ages.
        candidate.years = _between(candidate.years, {year for year, _ in candidate.cells if year is not None})
        candidate.ages = _between(candidate.ages, {age for _, age in candidate.cells if age is not None})
    if plus_ages := plus_ages & candidate.ages:
        candidate.plus_age = min(plus_ages)
        if candidate.plus_age != max(candidate.ages):
            candidate.fail(
                sheet.place().fault(
                    f"the plus group {candidate.plus_age}+ is not the oldest age, {max(candidate.ages)}.",
                    "plus-group-not-oldest",
                    age=candidate.plus_age,
                )
            )


def _between(labels: set[int], filled: set[int]) -> set[int]:
    low, high = min(filled, default=0), max(filled, default=-1)
    return {label for label in labels if low <= label <= high}


def _check_headings(sheet: Sheet, layout: Layout, groups: dict[str, list[_Record]], whole_table: Candidate) -> None:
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
            whole_table.fail(
                sheet.place(layout.header, column).fault(f"the heading {quote(heading)} is not {kind}.", "bad-heading")
            )
        elif len(whole_table.warnings) < MOST_ERRORS:
            whole_table.warnings.append(
                sheet.place().fault(
                    f"column {quote(heading)} was left out, as its heading is not {kind}.",
                    "column-left-out",
                    column=heading,
                )
            )
