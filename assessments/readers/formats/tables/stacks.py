"""Tells apart several tables that lie one below another in a sheet, each under its title."""

import re

from assessments.readers import names
from assessments.readers.formats.tables.layouts import ALL, Layout, is_label, plain
from assessments.readers.numbers import is_numeric
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from assessments.readers.titles import quantity_titled
from assessments.readers.unit_names import is_unit, stated_unit


def stacked_tables(sheet: Sheet, layout: Layout) -> list[tuple[str, list[Row], str]]:
    """The title, rows and any stray line of each table, where several lie one below another under their titles."""
    heading = plain(layout.header.cells[0])
    rows = sheet.rows
    starts = [
        index - 1
        for index, row in enumerate(rows)
        if index and _is_title(rows[index - 1]) and plain(row.cells[0]) == heading
        if sum(map(bool, row.cells)) > 1 and row.number >= layout.header.number and _is_header_like(row, layout)
    ]
    if len(starts) < 2 or rows[starts[0] + 1].number != layout.header.number:
        return []
    # A block of another kind, under a title of its own, ends the table above it.
    others = [
        index
        for index in range(starts[0] + 2, len(rows) - 1)
        if _is_title(rows[index]) and all(is_numeric(cell) or not cell for cell in rows[index + 1].cells)
        if not is_label(rows[index + 1].cells[0]) or sum(map(bool, rows[index + 1].cells)) == 1
    ]
    starts = sorted({*starts, *others})
    titles = [start if start in others else _true_title(rows, start) for start in starts]
    tables = []
    for title, start, end in zip(titles, starts, [*titles[1:], len(rows)], strict=True):
        between = rows[title + 1 : start + 1]
        units = [row for row in between if stated_unit(_text_of(row))]
        stray = next((_text_of(row) for row in between if not is_unit(_text_of(row))), "")
        tables.append((_text_of(rows[title]), [rows[title], *units, *rows[start + 1 : end]], stray))
    return tables


def _text_of(row: Row) -> str:
    return " ".join(filter(None, row.cells))


def _true_title(rows: list[Row], nearest: int) -> int:
    """A line or two may stand between a table and the title that names it, which is not a footnote."""
    for index in range(nearest, max(nearest - 3, -1), -1):
        line = _text_of(rows[index])
        aside = names.is_survey(line) or names.is_beside_the_assessment(line) or names.is_not_the_value(line)
        footnote = re.match(r"(?i)\W*(notes?|source)\b|\*", line) or (
            index and not _is_title(rows[index - 1]) and rows[index - 1].number + 1 == rows[index].number
        )
        if aside or not _is_title(rows[index]) or (footnote and index < nearest):
            break
        if names.quantity_named(line, at_age=True) or quantity_titled(line, at_age=True):
            return index
    return nearest


def _is_title(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return any(map(str.isalpha, first)) and first.lower() not in ALL and sum(map(is_numeric, row.cells)) < 2


def _is_header_like(row: Row, layout: Layout) -> bool:
    label = cell_at(row, layout.age_column if layout.year_column is None else layout.year_column)
    return not is_label(label) and label.lower() not in ALL
