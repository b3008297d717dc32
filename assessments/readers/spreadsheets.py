"""The cells of XLSX, old Excel (.xls) and OpenDocument (.ods) workbooks, as values by sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from typing import Any

import openpyxl
import xlrd  # type: ignore[import-untyped]

from assessments.readers.archives import extract, is_archive
from assessments.readers.limits import MAX_COLUMNS, Allowance, LimitError, check_sheets
from assessments.readers.numbers import Uncomputed
from assessments.readers.ods import ODS_TYPE, ods_pages
from simulations.errors import InputError

Page = tuple[str, list[list[Any]]]

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def pages_of(name: str, data: bytes, allowance: Allowance) -> list[Page] | None:
    """Each sheet's title and rows, or None if this is no workbook."""
    if name.lower().endswith((".xlsb", ".numbers")):
        raise InputError(
            f"{name} is in a format that cannot be read. Save it as XLSX or CSV.", code="unknown-format", file=name
        )
    read, fault = _xls_pages, "is damaged, has a password, or is not a workbook"
    if is_archive(data) and (name.lower().endswith(".ods") or ODS_TYPE in data[:200]):
        read = ods_pages
    elif is_archive(data):
        read, fault = _xlsx_pages, "is damaged, or is not an XLSX workbook"
    elif not data.startswith(_OLD_OFFICE):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl would drop on saving
            return list(read(name, data, allowance))
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever their parsers raise
        raise InputError(f"{name} {fault}. Save it again as XLSX or CSV.", code="damaged-file", file=name) from error


def _xlsx_pages(name: str, data: bytes, allowance: Allowance) -> Iterator[Page]:
    formulas, stale = inspect_xlsx(name, data, allowance)
    with closing(_open(data, results=True)) as book, closing(_open(data, results=False)) as typed:
        check_sheets(name, len(book.worksheets))
        for page in book.worksheets:
            yield page.title, _xlsx_rows(name, page, typed[page.title] if formulas else None, stale, allowance)


def _open(data: bytes, results: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)


def inspect_xlsx(name: str, data: bytes, allowance: Allowance) -> tuple[bool, bool]:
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


def _xlsx_rows(name: str, page: Any, typed: Any, stale: bool, allowance: Allowance) -> list[list[Any]]:
    rows = []
    typed_rows: Iterator[Any] = repeat(()) if typed is None else _cells(typed)
    for cells, sources in zip(_cells(page), typed_rows, strict=False):
        allowance.use_cells(name, max(len(cells), 1))
        values = [cell.value for cell in cells]
        for column, (cell, source) in enumerate(zip(cells, sources, strict=False)):
            empty = cell.value is None and cell.data_type != "str"
            if source.data_type == "f" and (empty or (stale and cell.value == 0)):
                values[column] = Uncomputed(source.value if isinstance(source.value, str) else "=…")
        if any(map(_is_filled, values[MAX_COLUMNS:])):
            raise LimitError(
                f"{name}:{page.title} has more than the {MAX_COLUMNS:,} columns allowed.",
                code="too-many-columns",
                file=name,
                sheet=page.title,
            )
        rows.append(values[:MAX_COLUMNS] if any(map(_is_filled, values)) else [])
    widest = max(map(len, rows), default=0)
    allowance.use_cells(name, sum(widest - len(row) for row in rows if row))
    return rows


def _is_filled(value: Any) -> bool:
    return value is not None and not (isinstance(value, str) and (not value or value.isspace()))


def _cells(page: Any) -> Iterator[Any]:
    page.reset_dimensions()  # some programs write a wrong size, which would cut the sheet short
    return iter(page.iter_rows())


def _xls_pages(name: str, data: bytes, allowance: Allowance) -> Iterator[Page]:
    try:
        book = xlrd.open_workbook(file_contents=data, on_demand=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(f"{name} has a password. Save it again without one.", code="password", file=name) from None
        raise
    check_sheets(name, book.nsheets)
    for index in range(book.nsheets):
        page = book.sheet_by_index(index)
        allowance.use_cells(name, page.nrows * max(page.ncols, 1))
        yield page.name, [[_xls_value(cell) for cell in page.row(row)] for row in range(page.nrows)]
        book.unload_sheet(index)


def _xls_value(cell: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    if cell.ctype == xlrd.XL_CELL_DATE:
        return "a date"
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
