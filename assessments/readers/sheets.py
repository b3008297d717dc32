"""Text files and the sheets of workbooks, both as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import repeat
from pathlib import PurePosixPath
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter
from openpyxl.utils.escape import unescape

from assessments.readers.limits import MAX_COLUMNS, MAX_SHEETS, Allowance, LimitError
from assessments.readers.numbers import Exact, Mark, Numbers, Uncomputed
from assessments.readers.spreadsheets import ODS_TYPE, ods_pages, xls_pages
from assessments.readers.text import DELIMITERS, Row, decode, find_delimiter, split, tidy
from simulations.errors import InputError

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


class Tidied(str):
    """A workbook's trimmed text that remembers how it was typed, which matters in names and notes."""

    whole: str


@dataclass(frozen=True)
class Sheet:
    """`name` is the file's without its ending, or the sheet's. A workbook's sheet has no `text` or `delimiter`."""

    key: str
    name: str
    rows: list[Row]
    text: str | None = None
    delimiter: str | None = None
    workbook: str = ""

    def place(self, row: Row, column: int | None = None) -> str:
        if self.text is not None:
            return f"{self.key}, line {row.number}"
        return f"{self.key}, {'row ' if column is None else 'cell ' + get_column_letter(column + 1)}{row.number}"

    def numbers(self, rows: list[Row], decimal: Mark | None) -> Numbers:
        return Numbers((cell for row in rows for cell in row.cells), decimal, self.delimiter)


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def extract(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """A zip's member, and never more of it than its stated size. Only deflate can be stopped there."""
    if member.flag_bits & 1:
        raise InputError(f"{name} has a password. Save it again without one.")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} uses an unusual compression method. Zip the files again with the usual one, deflate.")
    with archive.open(member) as file:
        return file.read(member.file_size)


def sheets_of(name: str, data: bytes, encoding: str | None, allowance: Allowance) -> list[Sheet]:
    stem = PurePosixPath(name).stem
    if name.lower().endswith((".xlsb", ".numbers")):
        raise InputError(f"{name} is in a format that cannot be read. Save it as XLSX or CSV.")
    if data.startswith(_OLD_OFFICE) or (is_archive(data) and (name.lower().endswith(".ods") or ODS_TYPE in data[:200])):
        return _other_workbook(name, stem, data, allowance)
    if is_archive(data):
        return _workbook(name, stem, data, allowance)
    text = decode(name, data, encoding)
    delimiter = find_delimiter(text)
    lines = text.count("\n")
    allowance.check_cells(name, lines + (text.count(delimiter) if delimiter in DELIMITERS else _words(text, allowance)))
    rows = split(text, delimiter)
    allowance.use_cells(name, sum(len(row.cells) for row in rows))
    return [Sheet(name, stem, rows, text, delimiter)]


def _words(text: str, allowance: Allowance) -> int:
    return len(text.split(maxsplit=allowance.cells))


def _workbook(name: str, stem: str, data: bytes, allowance: Allowance) -> list[Sheet]:
    try:
        formulas, stale = _inspect(name, data, allowance)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl would drop on saving
            with closing(_open(data, results=True)) as book, closing(_open(data, results=False)) as typed:
                if len(book.worksheets) > MAX_SHEETS:
                    raise LimitError(f"{name} has more than the {MAX_SHEETS} sheets allowed.")
                found = {
                    page.title: _rows(name, page, typed[page.title] if formulas else None, stale, allowance)
                    for page in book.worksheets
                }
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML parsers raise
        raise InputError(f"{name} is damaged, or is not an XLSX workbook. Save it again as XLSX or CSV.") from error
    return [Sheet(f"{name}:{title}", title, rows, workbook=stem) for title, rows in found.items() if rows]


def _other_workbook(name: str, stem: str, data: bytes, allowance: Allowance) -> list[Sheet]:
    try:
        if is_archive(data):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                allowance.unpack(name, (member := archive.getinfo("content.xml")).file_size)
                pages = list(ods_pages(name, extract(name, archive, member), allowance))
        else:
            pages = list(xls_pages(name, data, allowance))
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever their parsers raise
        raise InputError(
            f"{name} is damaged, has a password, or is no workbook. Save it again as XLSX or CSV."
        ) from error
    sheets = []
    for title, values in pages:
        allowance.unpack(name, sum(len(cell) for cells in values for cell in cells if isinstance(cell, str)))
        texts = ([_text(int(cell) if _is_whole(cell) else cell) for cell in cells] for cells in values)
        if rows := [Row(number, cells) for number, cells in enumerate(texts, 1) if any(cells)]:
            sheets.append(Sheet(f"{name}:{title}", title, rows, workbook=stem))
    return sheets


def _is_whole(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer() and abs(value) < 1e15


def _open(data: bytes, results: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)


def _inspect(name: str, data: bytes, allowance: Allowance) -> tuple[bool, bool]:
    """Whether the workbook has formulas, and whether it says that their saved results are placeholders."""
    formulas = stale = False
    cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        allowance.unpack(name, sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            xml = extract(name, archive, member)
            if member.filename.endswith((".xml", ".rels")):
                cells += xml.count(b"<") // 4  # a cell takes four tags, and styles cost as much to parse
            formulas |= "sheets/" in member.filename and bool(_FORMULA.search(xml))
            stale |= member.filename.endswith("workbook.xml") and b'fullCalcOnLoad="1"' in xml
    allowance.check_cells(name, cells)
    return formulas, stale


def _rows(name: str, page: Any, typed: Any, stale: bool, allowance: Allowance) -> list[Row]:
    rows = []
    typed_rows: Iterator[Any] = repeat(()) if typed is None else _cells(typed)
    for number, (cells, sources) in enumerate(zip(_cells(page), typed_rows, strict=False), 1):
        allowance.use_cells(name, max(len(cells), 1))
        allowance.unpack(name, sum(len(cell.value) for cell in cells if isinstance(cell.value, str)))
        texts = [_text(cell.value) for cell in cells]
        for column, (cell, source) in enumerate(zip(cells, sources, strict=False)):
            empty = cell.value is None and cell.data_type != "str"
            if source.data_type == "f" and (empty or (stale and cell.value == 0)):
                texts[column] = Uncomputed(source.value if isinstance(source.value, str) else "=…")
        if any(texts[MAX_COLUMNS:]):
            raise LimitError(f"{name}:{page.title} has more than the {MAX_COLUMNS:,} columns allowed.")
        if any(texts):
            rows.append(Row(number, texts[:MAX_COLUMNS]))
    widest = max((len(row.cells) for row in rows), default=0)
    allowance.use_cells(name, sum(widest - len(row.cells) for row in rows))
    return rows


def _cells(page: Any) -> Iterator[Any]:
    page.reset_dimensions()  # some programs write a wrong size, which would cut the sheet short
    return iter(page.iter_rows())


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
