"""Reads the cells of a table whose layout is known, and reports those that are faulty."""

from dataclasses import replace

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.formats.tables.by_fleet import read_by_fleet
from assessments.readers.formats.tables.guessing import guess_quantity, judge_together
from assessments.readers.formats.tables.layouts import (
    Layout,
    find_layout,
    is_division,
    is_value_heading,
)
from assessments.readers.formats.tables.pages import joined_pages
from assessments.readers.formats.tables.rows import DataRow, check_headings, repeated_labels, rows_by_name
from assessments.readers.formats.tables.stacks import stacked_tables
from assessments.readers.formats.tables.summaries import DescribingColumns, find_bands
from assessments.readers.formats.tables.tidying import tidied
from assessments.readers.formats.tables.units import find_unit
from assessments.readers.limits import MAX_COLUMNS, MAX_SHEETS, LimitError
from assessments.readers.locations import year_and_age
from assessments.readers.numbers import (
    Mark,
    Numbers,
    quote,
)
from assessments.readers.sheets import Sheet
from assessments.readers.text import cell_at
from simulations.data.quantities import MAX_AGE
from simulations.errors import Fault, InputError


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
    pages = []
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
                    f"{part.key} was recognised by that title, though {quote(stray)} is nearer to it.", "doubtful-title"
                )
        pages += [(title, part) for part in parts]
    candidates = joined_pages(pages) if stack else _read_table(sheet, layout, decimal)
    for candidate in candidates:
        candidate.notices += notices
    return candidates


def _read_table(sheet: Sheet, layout: Layout, decimal: Mark | None) -> list[Candidate]:
    # It collects the errors and warnings that hold for every column.
    whole_table = Candidate(sheet.key, layout.format)
    groups = rows_by_name(sheet, layout, whole_table)
    numbers = sheet.numbers(layout.body, decimal)
    across = [*layout.ages, *layout.years]
    columns = [column for column in layout.other_columns if not is_division(layout.header.cells[column])]
    remarks = DescribingColumns.of(layout, [record.row for records in groups.values() for record in records])
    columns = [
        column for column in columns if column not in remarks.columns | {twin for _, twin in layout.twin_columns}
    ]
    candidates: list[Candidate] = []
    repeats: list[Fault] = []
    check_headings(sheet, layout, groups, whole_table)
    if len(layout.data_above) > 1:
        whole_table.warnings.append(
            sheet.place(layout.data_above[0]).fault(
                f"{len(layout.data_above)} rows of numbers were left out, as they lie "
                "above the first header that could be read.",
                "rows-above-header",
            )
        )
    for name, records in groups.items():
        repeats = repeated_labels(sheet, layout, records)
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
    candidates = read_by_fleet(candidates, sheet, layout)
    judge_together(candidates, sheet, layout, divided=bool(repeats))
    find_bands(candidates, sheet)
    unused = layout.is_year_series and not any(candidate.guess for candidate in candidates)
    if candidates and unused and names.quantity_named(sheet.name, at_age=True):
        candidates[0].note, candidates[0].mention = (
            Fault("Its name suggests a table at age, but its headings are not ages.", "no-ages"),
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


def _fill(
    candidate: Candidate, sheet: Sheet, layout: Layout, records: list[DataRow], columns: list[int], numbers: Numbers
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
