"""The cells of XLSX, old Excel (.xls) and OpenDocument (.ods) workbooks, as values by sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from typing import Any
from xml.etree.ElementTree import Element, tostring

import openpyxl
import xlrd  # type: ignore[import-untyped]
from defusedxml.ElementTree import fromstring  # type: ignore[import-untyped]
from python_calamine import CalamineWorkbook

from assessments.readers.archives import extract, is_archive
from assessments.readers.limits import MAX_COLUMNS, MAX_SHEETS, Allowance, LimitError
from assessments.readers.numbers import Uncomputed, is_broken
from simulations.errors import InputError

Page = tuple[str, list[list[Any]]]

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_OFFICE, _TABLE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table"))
_ERROR_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_NO_RESULT = "\ue000"  # a private character, which marks a formula through the library


def pages_of(name: str, data: bytes, allowance: Allowance) -> list[Page] | None:
    """Each sheet's title and rows, or None if this is no workbook."""
    if name.lower().endswith((".xlsb", ".numbers")):
        raise InputError(
            f"{name} is in a format that cannot be read. Save it as XLSX or CSV.", code="unknown-format", file=name
        )
    read, fault = _xls_pages, "is damaged, has a password, or is no workbook"
    if is_archive(data) and (name.lower().endswith(".ods") or _ODS_TYPE in data[:200]):
        read = _ods_pages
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
    formulas, stale = _inspect(name, data, allowance)
    with closing(_open(data, results=True)) as book, closing(_open(data, results=False)) as typed:
        _check_sheets(name, len(book.worksheets))
        for page in book.worksheets:
            yield page.title, _xlsx_rows(name, page, typed[page.title] if formulas else None, stale, allowance)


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
    _check_sheets(name, book.nsheets)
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


def _ods_pages(name: str, data: bytes, allowance: Allowance) -> Iterator[Page]:
    """Calamine reads errors as blanks, and fills in repeated cells without limit.

    So it gets a copy whose errors are text, and whose size is known.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        allowance.unpack(name, (member := archive.getinfo("content.xml")).file_size)
        content = extract(name, archive, member)
    allowance.check_cells(name, content.count(b"<") // 4)
    document = fromstring(content)
    tables = list(document.iter(f"{_TABLE}table"))
    _check_sheets(name, len(tables))
    for table in tables:
        _simplify_table(name, table, allowance)
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        archive.writestr("mimetype", _ODS_TYPE)
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", tostring(_with_usual_prefixes(document), encoding="utf-8"))
    copy.seek(0)
    book = CalamineWorkbook.from_filelike(copy)
    for index, title in enumerate(book.sheet_names):
        rows = book.get_sheet_by_index(index).to_python(skip_empty_area=False)
        yield title, [[_ods_value(value) for value in row] for row in rows]


def _ods_value(value: Any) -> Any:
    return Uncomputed(value[1:]) if isinstance(value, str) and value.startswith(_NO_RESULT) else value


def _simplify_table(name: str, table: Element, allowance: Allowance) -> None:
    """Simplifies each cell, and drops the empty rows and columns after the last value, which may be millions."""
    rows_so_far = height = width = 0
    rows = list(table.iter(f"{_TABLE}table-row"))
    for row in rows:
        repeats = _repeats(row, "rows")
        rows_so_far += repeats
        column = filled = 0
        for count, cell in enumerate(row, 1):
            across = _repeats(cell, "columns")
            column += across
            if text := _simplify_cell(cell):
                allowance.unpack(name, len(text) * repeats * across)
                height, width, filled = rows_so_far, max(width, column), count
        del row[filled:]
    if width > MAX_COLUMNS:
        raise LimitError(
            f"{name} has more than the {MAX_COLUMNS:,} columns allowed.", code="too-many-columns", file=name
        )
    allowance.use_cells(name, height * width)
    for row in reversed(rows):
        if len(row):
            break
        row.attrib.clear()


def _repeats(element: Element, kind: str) -> int:
    if (count := int(element.get(f"{_TABLE}number-{kind}-repeated", 1))) < 1:
        raise ValueError(count)
    return count


def _simplify_cell(cell: Element) -> str:
    """Leaves the cell with a plain value only, and gives that as text."""
    shown = "\n".join(_paragraph_text(part) for part in cell if part.tag.endswith("}p"))
    formula, kind = cell.get(f"{_TABLE}formula"), cell.get(f"{_OFFICE}value-type")
    if cell.get(_ERROR_TYPE) == "error" or is_broken(shown) and not shown.startswith("##"):
        cell.attrib.pop(f"{_OFFICE}string-value", None)
        kind, shown = "string", shown if is_broken(shown) else "#VALUE!"
    elif formula and not kind and not len(cell):
        kind, shown = "string", _NO_RESULT + formula.removeprefix("of:")
    number = cell.get(f"{_OFFICE}value") if kind in ("float", "percentage", "currency") else None
    text = {"date": "a date", "time": "a time"}.get(kind or "") or cell.get(f"{_OFFICE}string-value") or shown
    repeats = _repeats(cell, "columns")
    cell.clear()
    cell.set(f"{_TABLE}number-columns-repeated", str(repeats))
    if number or text:
        cell.set(f"{_OFFICE}value-type", "float" if number else "string")
        cell.set(f"{_OFFICE}value" if number else f"{_OFFICE}string-value", number or text)
    return number or text


def _paragraph_text(paragraph: Element) -> str:
    for part in paragraph.iter():
        if part.tag.endswith(("}s", "}tab")):
            part.text = " "
    return "".join(paragraph.itertext())


def _with_usual_prefixes(document: Element) -> Element:
    """Calamine looks for names such as table:table-row, whatever the prefix stands for."""

    def prefixed(name: str) -> str:
        return name.replace(_OFFICE, "office:").replace(_TABLE, "table:")

    for element in document.iter():
        element.tag, element.attrib = prefixed(element.tag), {prefixed(key): value for key, value in element.items()}
    return document


def _check_sheets(name: str, count: int) -> None:
    if count > MAX_SHEETS:
        raise LimitError(f"{name} has more than the {MAX_SHEETS} sheets allowed.", code="too-many", file=name)
