"""Brings tables as programs print them and people lay them out to one header above one block of rows."""

import re
from dataclasses import replace

from assessments.readers import names
from assessments.readers.formats.tables.layouts import Layout, find_layout, header_of, is_value_heading, plain
from assessments.readers.numbers import age_of, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, cell_at
from assessments.readers.unit_names import is_unit
from simulations.errors import Fault

_SPLIT_YEAR = re.compile(r"([12]\d{3}) ?[-/–_] ?(\d\d|\d{4})")
_LIMIT = re.compile(r"\b(lo|low|lower|hi|high|upper|lwr|upr|sd|se|cv|std|min|max)\b|^[\d ]+$")
_HEADER_WITHIN = 20


def tidied(sheet: Sheet) -> tuple[Sheet, Layout | None, list[Fault]]:
    """The sheet, its layout if it has one, and notices of the conventions that it was read by."""
    rows, example = _without_split_years(sheet.rows)
    notices = (
        [
            sheet.place().fault(
                f"a year such as {example} was read as its first, {example[:4]}.", "split-years", year=int(example[:4])
            )
        ]
        if example
        else []
    )
    sheet = replace(sheet, rows=_one_header(rows))
    layout = find_layout(sheet)
    if layout and (joined := _unwrapped(sheet, layout)):
        return joined, find_layout(joined), notices
    return sheet, layout, notices


def _first_year(cell: str) -> str | None:
    match = _SPLIT_YEAR.fullmatch(cell) if 7 <= len(cell) <= 11 else None
    return match[1] if match and str(int(match[1]) + 1).endswith(match[2]) else None


def _without_split_years(rows: list[Row]) -> tuple[list[Row], str]:
    """Fishing years such as 2018/19. One alone among plain years is more likely a mean over two."""
    places = [
        (index, column) for index, row in enumerate(rows) for column, cell in enumerate(row.cells) if _first_year(cell)
    ]
    if len(places) < 2:
        return rows, ""
    (first_row, first_column), (second_row, second_column) = places[:2]
    if first_column == second_column:
        firsts = [_first_year(cell_at(row, first_column)) for row in rows]
        plain_years = sum(bool(year_of(cell_at(row, first_column))) for row in rows)
        beside_years = any(plain(cell) == "year" for cell in rows[max(first_row - 1, 0)].cells[:first_column])
        if beside_years or plain_years > 4 * sum(map(bool, firsts)):
            return rows, ""
    elif first_row != second_row:
        return rows, ""
    changed = [Row(row.number, [_first_year(cell) or cell for cell in row.cells]) for row in rows]
    return changed, rows[first_row].cells[first_column]


def _one_header(rows: list[Row]) -> list[Row]:
    """Joins a header of two rows: quantities above, and Low, Value and High below."""
    for index in range(1, min(len(rows) - 1, _HEADER_WITHIN)):
        under = rows[index]
        values = [cell for cell in under.cells if is_value_heading(cell) and not is_unit(cell)]
        if not values or not any(_LIMIT.search(plain(cell)) for cell in under.cells):
            continue
        if any(map(year_of, under.cells)) or not any(
            year_of(cell) for row in rows[index + 1 : index + 3] for cell in row.cells
        ):
            continue
        for above in range(index - 1, max(index - 6, -1), -1):
            if cells := _joined(rows[above], under):
                return [*rows[:above], *rows[above + 1 : index], Row(under.number, cells), *rows[index + 1 :]]
    return rows


def _joined(top: Row, under: Row) -> list[str] | None:
    """A group of columns ends where a heading of the lower row comes again. Its name may stand over any of them."""
    groups: list[list[int]] = [[]]
    cells = [cell_at(under, index) or cell_at(top, index) for index in range(max(len(top.cells), len(under.cells)))]
    for column, heading in enumerate(under.cells):
        if is_value_heading(heading) or _LIMIT.search(plain(heading)):
            named_anew = cell_at(top, column) and {cell_at(top, index) for index in groups[-1]} - {
                "",
                cell_at(top, column),
            }
            if named_anew or heading in (under.cells[index] for index in groups[-1]):
                groups.append([])
            groups[-1].append(column)
    for group in groups:
        if len(named := {cell_at(top, index) for index in group} - {""}) != 1:
            return None
        name = named.pop()
        for column in group:
            if is_value_heading(cells[column]):
                cells[column] = name
            elif not plain(cells[column]).isalpha():
                cells[column] = f"limit {cells[column]}"
    return cells


def _unwrapped(sheet: Sheet, layout: Layout) -> Sheet | None:
    """Joins the blocks in which R and the VPA suite print a table that is wider than the page, if it has such."""
    if not (layout.years or layout.ages) or layout.other_columns or layout.name_column is not None:
        return None
    across, down = (year_of, age_of) if layout.years else (age_of, year_of)
    title = set(names.words(layout.title)) | {"year", "age"}
    blocks: list[list[Row]] = [[layout.header]]
    after: list[Row] = []
    for index, row in enumerate(layout.body):
        if down(row.cells[0]) and not after and len(row.cells) >= len(blocks[-1][0].cells):
            blocks[-1].append(row)
            continue
        header = header_of(sheet, row, layout.body[index + 1 : index + 2])
        if len(header.cells) > 1 and header.cells[0] == layout.header.cells[0] and all(map(across, header.cells[1:])):
            if any(not set(names.words(" ".join(line.cells))) <= title for line in after):
                return None
            blocks.append([header])
            after = []
        elif after or len(blocks[-1]) > 1:
            after.append(row)
        if len(after) > _HEADER_WITHIN:
            return None
    headings = [cell for block in blocks for cell in block[0].cells[1:]]
    labels = {tuple(row.cells[0] for row in block[1:]) for block in blocks}
    ragged = any(any(row.cells[len(block[0].cells) :]) for block in blocks for row in block)
    if len(blocks) < 2 or len(labels) > 1 or len(set(headings)) < len(headings) or ragged:
        return None
    widths = [len(block[0].cells) for block in blocks]
    joined = [
        Row(
            parts[0].number,
            [
                parts[0].cells[0],
                *(cell for row, width in zip(parts, widths, strict=True) for cell in row.cells[1:width]),
            ],
        )
        for parts in zip(*blocks, strict=True)
    ]
    return replace(sheet, rows=[*(row for row in sheet.rows if row.number < layout.header.number), *joined, *after])
