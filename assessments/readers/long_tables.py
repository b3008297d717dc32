"""The cells of a long table as people type them, in a grid or in a file."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime, time
from typing import Any, NamedTuple

from assessments.readers.numbers import Mark, Numbers, ambiguity, is_blank, is_broken, quote, year_of
from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, Row
from simulations.errors import Fault, InputError


class GridNumbers:
    """Reads the numbers of a grid in which some cells are `stored` ones and the others are new.

    Stored cells have a decimal point, whatever is pasted beside them. So only the new ones say what 1,234 means.
    """

    def __init__(self, rows: Iterable[Sequence[str]], stored: Iterable[Sequence[str]], decimal: Mark | None) -> None:
        self._stored_texts = {text for row in stored for text in row}
        self._stored = Numbers([], "point", ",")
        new_texts = [text for row in rows for text in row if text not in self._stored_texts]
        self._new_small = Numbers(new_texts, decimal, "\t")
        # As in a file with semicolons, nothing is assumed of the point in 1.234.
        self._new_of_any_size = Numbers(new_texts, decimal, ";")

    def read(self, text: str, may_be_thousands: bool = True) -> float:
        """Unless the value `may_be_thousands`, the point in 1.234 is taken for a decimal point without asking."""
        new = self._new_of_any_size if may_be_thousands else self._new_small
        try:
            return (self._stored if text in self._stored_texts else new).read(text)
        except InputError as error:
            if error.code != "ambiguous-number":
                raise
            # A grid has a field for the decimal mark, so the advice on a command's flags is left out.
            raise error.reworded(ambiguity(text)) from None


class TypedRows(NamedTuple):
    """`faults` are (row, column, fault), by the positions of the texts that were given."""

    rows: list[Row]
    faults: list[tuple[int, int, Fault]]


def numeric_texts(kind: InputKind, rows: Iterable[Sequence[str]]) -> list[list[str]]:
    """The cells that can tell what the decimal mark is. A comma in a text or a point in a date cannot."""
    return [[text for column, text in zip(kind.columns, row, strict=True) if column.is_numeric] for row in rows]


def read_rows(
    kind: InputKind, name: str, texts: Sequence[Sequence[str]], read_number: Callable[[str], float]
) -> TypedRows:
    """Read rows that have a text for each of the kind's columns. A row that has keys but no value is left out."""
    rows: list[Row] = []
    positions = []
    unreadable: dict[tuple[int, int], Fault] = {}
    for row_index, row_texts in enumerate(texts):
        cells: list[Any] = []
        causes = {}
        for column_index, (column, text) in enumerate(zip(kind.columns, row_texts, strict=True)):
            try:
                cells.append(column.typed(_read_cell(column, text, read_number)))
            except InputError as error:
                cells.append(None)
                causes[column_index] = error.fault
        for column_index, cause in causes.items():
            column_name = kind.columns[column_index].name
            unreadable[row_index, column_index] = kind.fault_in(name, cause, tuple(cells), column_name)
        has_keys = all(column_index >= len(kind.keys) for column_index in causes)
        if has_keys and any(cell is not None for cell in cells[len(kind.keys) :]):
            rows.append(tuple(cells))
            positions.append(row_index)
    faults = [(row, column, fault) for (row, column), fault in unreadable.items()]
    faults += [(positions[row], column, fault) for row, column, fault in kind.cell_faults(name, rows)]
    return TypedRows(rows, sorted(faults))


def _read_cell(column: Column, text: str, read_number: Callable[[str], float]) -> Any:
    if column.type == "text":
        if is_broken(text):
            raise InputError(f"{quote(text)} is an error or a formula without a result", code="spreadsheet-error")
        words = " ".join(text.split())  # text that was copied from a paper has line breaks and no-break spaces
        return next((choice for choice in column.choices if choice.casefold() == words.casefold()), words)
    if is_blank(text):
        return None
    if column.type == "year":
        if (year := year_of(text)) is None:
            raise InputError(f"{quote(text)} is not a year", code="not-a-year")
        return year
    if column.type == "date":
        return _date(text)
    # Elsewhere 5% is 0.05, but in a column that is in per cent it is 5.
    return read_number(text.removesuffix("%").rstrip() if column.unit == "%" and "%" in text else text)


def _date(text: str) -> str:
    """Only a date that begins with its year is read, since 01/02/2024 may be in January or in February."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(text.replace("/", "-"))
        if moment.time() == time():
            return moment.date().isoformat()
    return text
