"""The cells of an OpenDocument spreadsheet (.ods), as values by sheet."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, tostring

from defusedxml.ElementTree import fromstring  # type: ignore[import-untyped]
from python_calamine import CalamineWorkbook

from assessments.readers.archives import extract
from assessments.readers.limits import MAX_COLUMNS, Allowance, LimitError, check_sheets
from assessments.readers.numbers import Uncomputed, is_broken

ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_OFFICE, _TABLE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table"))
_ERROR_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_NO_RESULT = "\ue000"  # a private character, which marks a formula through the library


def ods_pages(name: str, data: bytes, allowance: Allowance) -> Iterator[tuple[str, list[list[Any]]]]:
    """Calamine reads errors as blanks, and fills in repeated cells without limit.

    So it gets a copy whose errors are text, and whose size is known.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        member = archive.getinfo("content.xml")
        allowance.unpack(name, member.file_size)
        content = extract(name, archive, member)
    allowance.check_cells(name, content.count(b"<") // 4)
    document = fromstring(content)
    tables = list(document.iter(f"{_TABLE}table"))
    check_sheets(name, len(tables))
    for table in tables:
        _simplify_table(name, table, allowance)
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        archive.writestr("mimetype", ODS_TYPE)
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
                height = rows_so_far
                width = max(width, column)
                filled = count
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
    if cell.get(_ERROR_TYPE) == "error" or (is_broken(shown) and not shown.startswith("##")):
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
