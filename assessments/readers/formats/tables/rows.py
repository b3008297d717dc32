"""Finds the year and age of each row of a table, and reports faulty or repeated labels."""

import re
from collections import Counter
from dataclasses import dataclass

from assessments.readers import names
from assessments.readers.candidates import MOST_ERRORS, Candidate
from assessments.readers.formats.tables.layouts import (
    ALL,
    Layout,
    is_division,
    is_plus_group,
    plain,
)
from assessments.readers.limits import MAX_COLUMNS, LimitError
from assessments.readers.locations import year_and_age
from assessments.readers.numbers import (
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
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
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
class DataRow:
    """A row with the year and age that label it, if any. `plus` says that the age is a plus group."""

    row: Row
    year: int | None
    age: int | None
    plus: bool


def rows_by_name(sheet: Sheet, layout: Layout, whole_table: Candidate) -> dict[str, list[DataRow]]:
    """The rows of data, by the quantity that each names; under "" where rows name none."""
    groups: dict[str, list[DataRow]] = {"": []} if layout.name_column is None else {}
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
            record = _data_row(sheet, layout, row, oldest)
            if record is not None:
                _check_width(sheet, layout, row)
                if record.age is not None and not record.plus:
                    oldest = record.age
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


def _data_row(sheet: Sheet, layout: Layout, row: Row, oldest: int) -> DataRow | None:
    """A row with its year and age, or None for a remark or a row of totals."""
    year_text, age_text = cell_at(row, layout.year_column), cell_at(row, layout.age_column)
    year = year_of(year_text)
    age = (oldest + 1, True) if is_plus_group(age_text) and oldest >= 0 else age_of(age_text)
    bad_year = layout.year_column is not None and year is None and year_text.lower() not in ALL
    no_age = layout.name_column is not None and age_text.lower() in (*ALL, "", "na")
    bad_age = layout.age_column is not None and age is None and not no_age
    if not (bad_year or bad_age):
        number, plus = age or (None, False)
        return DataRow(row, year, number, plus)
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
                    f"{quote(row.cells[column])} is in a column without a heading.", "missing-heading"
                )
    if sheet.text is not None and len(row.cells) < width:
        lacking = layout.header.cells[len(row.cells) :]
        if not all(_SUMMARY.search(plain(heading)) for heading in lacking):
            raise sheet.place(row).error(
                f"the row is too short. It has {len(row.cells)} cells, but the header has "
                f"{width}. Write NA where a value is missing.",
                "row-too-short",
            )


def repeated_labels(sheet: Sheet, layout: Layout, records: list[DataRow]) -> list[Fault]:
    """Why the rows or columns are not one a year and age, if they are not."""
    for kind, labels in (("age", [age for age, _ in layout.ages.values()]), ("year", list(layout.years.values()))):
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            labelled = Place(age=twice[0]) if kind == "age" else Place(year=twice[0])
            return [
                sheet.place(layout.header).fault(
                    f"{kind} {twice[0]} is the heading of two columns.", "duplicate", **labelled
                )
            ]
    for label, twin in layout.twin_columns:
        for record in records:
            if cell_at(record.row, twin) not in ("", cell_at(record.row, label)):
                return [
                    sheet.place(record.row, twin).fault(
                        f"two columns are headed {quote(layout.header.cells[twin])}, and they differ. If two tables "
                        "are side by side, put each in its own file or sheet.",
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
    first: dict[tuple[int | None, int | None], DataRow] = {}
    for record in records:
        earlier = first.setdefault((record.year, record.age), record)
        if earlier is not record:
            return [_repeated_row(sheet, layout, earlier, record)]
    if len({year is None for year, _ in first}) > 1:
        return [Fault(f"{sheet.key} has a row for all years beside rows for single years.", "all-years-beside-single")]
    if len({age is None for _, age in first}) > 1:
        return [Fault(f"{sheet.key} has a row for all ages beside rows for single ages.", "all-ages-beside-single")]
    return []


def _repeated_row(sheet: Sheet, layout: Layout, earlier: DataRow, record: DataRow) -> Fault:
    labels = (("year", record.year), ("age", record.age))
    what = ", ".join(f"{kind} {label}" for kind, label in labels if label is not None) or "this row"
    location, labelled = sheet.place(record.row), year_and_age(record.year, record.age)
    for column in layout.other_columns:
        heading = layout.header.cells[column]
        one, other = cell_at(earlier.row, column), cell_at(record.row, column)
        if one != other and (is_division(heading) or not any(is_numeric(c) or is_blank(c) for c in (one, other))):
            return location.fault(
                f"{what} appears twice, once for each {quote(heading)}. Keep one of them, or combine them first.",
                "divided-rows",
                **(labelled | Place(column=heading)),
            )
    return location.fault(
        f"{what} appears twice; it is also on {sheet.row_word} {earlier.row.number}.", "duplicate", **labelled
    )


def check_headings(sheet: Sheet, layout: Layout, groups: dict[str, list[DataRow]], whole_table: Candidate) -> None:
    """A column of a wide table whose heading cannot be read must not just vanish: it may be the plus group."""
    across = [*layout.ages, *layout.years]
    if not across:
        return
    first, last = min(across), max(across)
    kind = "an age" if layout.ages else "a year"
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
