"""An input of any kind as one sheet of a workbook or file of a bundle: its long table.

The column `input_kind` says what it is, so that an installation that lacks the kind can keep it. A file that is named
for a known kind does not need that column.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from assessments.readers.formats.bundle.guarding import guarded, unguarded
from assessments.readers.long_tables import numeric_texts, read_rows
from assessments.readers.numbers import Mark, Numbers, is_comment, is_numeric, quote
from assessments.readers.sheets import Sheet
from assessments.readers.text import DELIMITERS, Row, cell_at, split
from simulations.data.input_kind import InputKind
from simulations.data.kinds import Input, get_kind, is_free_kind_name, other_kinds
from simulations.data.long_table import RESERVED_PREFIX, LongTable
from simulations.data.tables import exact
from simulations.data.unknown_kind import JSON_COLUMN
from simulations.errors import Fault, InputError

KIND_COLUMN = f"{RESERVED_PREFIX}kind"
NAME_COLUMN = f"{RESERVED_PREFIX}name"
_HEADER_WITHIN = 20
_MOST_FAULTS = 5
# How R writes a missing text.
_MISSING = "NA"


def long_table_rows(member: Input) -> list[list[Any]]:
    table = member.kind.cells(member.value)
    about = {KIND_COLUMN: member.kind.name}
    if member.name:
        about[NAME_COLUMN] = member.name

    def written(cell: Any) -> Any:
        # Without a declaration, only the apostrophe tells a text from a number.
        if isinstance(cell, str) and (cell == _MISSING or (member.is_unread and is_numeric(cell))):
            return f"'{cell}"
        return guarded(cell)

    return [[*about, *table.columns], *([*about.values(), *map(written, row)] for row in table.rows)]


def _plain(name: str) -> str:
    """A heading or a file's name, in which case does not count, and a space or a hyphen stands for an underscore."""
    return name.lower().replace("-", "_").replace(" ", "_")


def _headings_of(kind: InputKind) -> dict[str, str]:
    """The column that each plain heading means. A heading may state the column's unit."""
    return {_plain(text): column.name for column in kind.columns for text in (column.name, column.heading)}


def as_long_table(sheet: Sheet) -> Sheet | None:
    """The sheet from its header on, if it holds a long table, or is named as if it did."""
    named_kind = kind_named(sheet)
    known_headings = set(_headings_of(named_kind)) if named_kind else set()
    # Much text and few numbers can mislead the guess of a file's delimiter, so the header decides.
    delimiters = [sheet.delimiter]
    if sheet.text is not None and (named_kind or KIND_COLUMN in _plain(sheet.text[:5_000])):
        delimiters += DELIMITERS
    for delimiter in dict.fromkeys(delimiters):
        rows = sheet.rows if delimiter == sheet.delimiter else split(sheet.text or "", delimiter or "")
        for position, row in enumerate(rows[:_HEADER_WITHIN]):
            headings = set(map(_plain, row.cells))
            if KIND_COLUMN in headings or len(headings & known_headings) > 1:
                return replace(sheet, rows=rows[position:], delimiter=delimiter)
    return sheet if named_kind and sheet.rows else None


def has_kind_column(sheet: Sheet) -> bool:
    """Whether the sheet says itself what it holds, as an exported one does."""
    return any(KIND_COLUMN in _plain(cell[:200]) for row in sheet.rows[:_HEADER_WITHIN] for cell in row.cells[:50])


def kind_named(sheet: Sheet) -> InputKind | None:
    """The kind of input whose name the sheet has, if any."""
    return next((kind for kind in other_kinds() if _plain(sheet.name) == _plain(kind.name)), None)


def read_long_table(sheet: Sheet, decimal: Mark | None) -> list[Input]:
    """The inputs in a sheet that `as_long_table` gave. There is one for each name in it."""
    header, *rows = sheet.rows
    rows = [row for row in rows if not is_comment(row.cells[0])]
    positions = _column_positions(sheet, header, rows)
    kind = _kind_of(sheet, rows, positions.pop(KIND_COLUMN, None))
    name_position = positions.pop(NAME_COLUMN, None)
    by_name: dict[str, list[Row]] = {}
    for row in rows:
        by_name.setdefault(str(cell_at(row, name_position)), []).append(row)
    inputs = []
    for name, named_rows in by_name.items():
        if fault := kind.name_fault(name):
            raise _refusal(sheet, [(named_rows[0], None, fault)])
        if kind in other_kinds():
            table = _declared_table(sheet, kind, name, named_rows, positions, decimal)
        else:
            cells = (
                [_undeclared_cell(row, column, heading) for heading, column in positions.items()] for row in named_rows
            )
            table = LongTable.of(positions, cells)
        try:
            value = kind.from_cells(table)
            faults = kind.faults(name, value)
        except InputError as error:
            faults = [kind.fault_in(name, error.fault)]
        if faults:
            raise _refusal(sheet, [(None, None, fault) for fault in faults])
        inputs.append(Input(kind, name, value))
    return inputs


def _refusal(sheet: Sheet, faults: Sequence[tuple[Row | None, int | None, Fault]]) -> InputError:
    """One error that lists the first faults, each given with its row and the position of its column."""
    lines = []
    for row, column, fault in faults[:_MOST_FAULTS]:
        location = sheet.place(row, column)
        lines.append(fault.reworded(f"{location}: {fault}.", **location.place))
    if len(faults) > _MOST_FAULTS:
        lines.append(Fault(f"{sheet.key} has {len(faults) - _MOST_FAULTS:,} more errors."))
    return InputError.listing(lines)


def _column_positions(sheet: Sheet, header: Row, rows: Sequence[Row]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, cell in enumerate(header.cells):
        heading = _plain(cell) if _plain(cell) in (KIND_COLUMN, NAME_COLUMN) else str(cell)
        if heading in positions:
            raise _refusal(sheet, [(header, position, Fault(f"The column {quote(cell)} appears twice", "duplicate"))])
        if heading:
            positions[heading] = position
    # A first column without a heading holds the numbers that R gives its rows.
    headed = {0, *positions.values()}
    for row in rows:
        if stray := [position for position, cell in enumerate(row.cells) if cell and position not in headed]:
            fault = Fault(f"{quote(row.cells[stray[0]])} is in a column that has no heading", "wrong-length")
            raise _refusal(sheet, [(row, stray[0], fault)])
    return positions


def _kind_of(sheet: Sheet, rows: Sequence[Row], position: int | None) -> InputKind:
    names = {cell_at(row, position).lower() for row in rows} - {""}
    if not names and rows and (kind := kind_named(sheet)):
        return kind
    if not rows:
        fault = Fault("It has no rows below its header", "missing-value")
    elif len(names) != 1 or not is_free_kind_name(name := names.pop()):
        fault = Fault(f"The column {KIND_COLUMN} must name one kind of input", "bad-syntax", column=KIND_COLUMN)
    else:
        return get_kind(name)
    raise _refusal(sheet, [(None, None, fault)])


def _declared_table(
    sheet: Sheet, kind: InputKind, name: str, rows: Sequence[Row], positions: dict[str, int], decimal: Mark | None
) -> LongTable:
    header = sheet.rows[0]
    known = _headings_of(kind)
    expected = f"The columns of {kind.title('')} are {', '.join(column.heading for column in kind.columns)}"
    by_name: dict[str, int] = {}
    for heading, position in positions.items():
        if _plain(heading) not in known or known[_plain(heading)] in by_name:
            fault = Fault(f"The column {quote(heading)} cannot be used. {expected}", "unknown-name", column=heading)
            raise _refusal(sheet, [(header, position, fault)])
        by_name[known[_plain(heading)]] = position
    if missing := [key.name for key in kind.keys if key.name not in by_name and not key.optional]:
        fault = Fault(f"There is no column {missing[0]}. {expected}", "missing-value", column=missing[0])
        raise _refusal(sheet, [(header, None, fault)])

    def text(row: Row, column_name: str) -> str:
        cell = cell_at(row, by_name.get(column_name))
        return "" if cell == _MISSING else unguarded(cell)

    texts = [[text(row, column.name) for column in kind.columns] for row in rows]
    numbers = Numbers([cell for row in numeric_texts(kind, texts) for cell in row], decimal, sheet.delimiter)
    typed_rows, faults = read_rows(kind, name, texts, numbers.read)
    if faults:
        raise _refusal(
            sheet, [(rows[row], by_name.get(kind.columns[column].name), fault) for row, column, fault in faults]
        )
    return kind.table(typed_rows)


def _undeclared_cell(row: Row, position: int, heading: str) -> Any:
    """A cell is taken for a number only if that number would be written in the same way, so that nothing is lost."""
    cell = cell_at(row, position)
    if not cell or cell == _MISSING:
        return None
    if heading != JSON_COLUMN and is_numeric(cell):
        for number_type in (int, float):
            with suppress(ValueError):
                if exact(number := number_type(cell)) == cell:
                    return number
    return str(unguarded(cell))
