"""Text files and the sheets of workbooks, both as rows of cells."""

from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.utils.escape import unescape

from assessments.readers.limits import Allowance
from assessments.readers.locations import Location
from assessments.readers.numbers import Exact, Mark, Numbers, Uncomputed
from assessments.readers.spreadsheets import pages_of
from assessments.readers.text import DELIMITERS, Row, decode, find_delimiter, split, tidy
from simulations.errors import Place


class Tidied(str):
    """A workbook's trimmed text that remembers how it was typed, which matters in names and notes."""

    whole: str


@dataclass(frozen=True)
class Sheet:
    """A text file, or one sheet of a workbook, which has no `text` or `delimiter`.

    `name` is the file's without its ending, or the sheet's. `key` names it in messages, and `origin` in their places.
    """

    key: str
    name: str
    rows: list[Row]
    text: str | None = None
    delimiter: str | None = None
    workbook: str = ""
    origin: Place = field(default_factory=Place)

    def place(self, row: Row | None = None, column: int | None = None) -> Location:
        """The whole sheet, a row or a cell. A column's place is its letter in a workbook, and its number in text."""
        whole = Location(self.key, self.origin)
        if row is None:
            return whole
        if column is None:
            return whole.narrowed(f"{self.row_word} {row.number}", line=row.number)
        if self.text is not None:
            return whole.narrowed(f"line {row.number}", line=row.number, column=column + 1)
        letter = get_column_letter(column + 1)
        return whole.narrowed(f"cell {letter}{row.number}", line=row.number, column=letter)

    @property
    def row_word(self) -> str:
        return "row" if self.text is None else "line"

    def numbers(self, rows: list[Row], decimal: Mark | None) -> Numbers:
        return Numbers((cell for row in rows for cell in row.cells), decimal, self.delimiter)


def sheets_of(name: str, data: bytes, encoding: str | None, allowance: Allowance) -> list[Sheet]:
    stem = PurePosixPath(name).stem
    if (pages := pages_of(name, data, allowance)) is not None:
        return [
            Sheet(f"{name}:{title}", title, rows, workbook=stem, origin={"file": name, "sheet": title})
            for title, values in pages
            if (rows := _rows(name, values, allowance))
        ]
    text = decode(name, data, encoding)
    delimiter = find_delimiter(text)
    lines = text.count("\n")
    separators = text.count(delimiter) if delimiter in DELIMITERS else _count_words(text, allowance)
    allowance.check_cells(name, lines + separators)
    rows = split(text, delimiter)
    allowance.use_cells(name, sum(len(row.cells) for row in rows))
    return [Sheet(name, stem, rows, text, delimiter, origin={"file": name})]


def _count_words(text: str, allowance: Allowance) -> int:
    return len(text.split(maxsplit=allowance.cells))


def _rows(name: str, values: list[list[Any]], allowance: Allowance) -> list[Row]:
    allowance.unpack(name, sum(len(cell) for cells in values for cell in cells if isinstance(cell, str)))
    texts = ([_text(int(cell) if _is_whole(cell) else cell) for cell in cells] for cells in values)
    return [Row(number, cells) for number, cells in enumerate(texts, 1) if any(cells)]


def _is_whole(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer() and abs(value) < 1e15


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, Uncomputed):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value))
    text = unescape(str(value)).encode(errors="replace").decode()
    if text == tidy(text):
        return text
    tidied = Tidied(tidy(text))
    tidied.whole = text
    return tidied
