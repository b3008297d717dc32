"""Files sent to the browser."""

import tempfile
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from django.http import FileResponse, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import get_valid_filename

from assessments.records.exports import csv_chunks, write_xlsx
from assessments.reports import WORD_TYPE

_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "docx": WORD_TYPE,
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "xml": "application/xml",
    "zip": "application/zip",
}


def _headers(name: str) -> dict[str, Any]:
    disposition = content_disposition_header(True, get_valid_filename(name))
    return {"Content-Type": _TYPES[name.rpartition(".")[2]], "Content-Disposition": disposition}


def download(name: str, data: bytes | str) -> HttpResponse:
    return HttpResponse(data, headers=_headers(name))


def download_rows(
    name: str, columns: Sequence[str], rows: Iterable[Sequence[Any]], sheet: str = "history"
) -> HttpResponseBase:
    """Send rows as CSV or XLSX, by the name's ending, without holding them all in memory."""
    if name.endswith(".csv"):
        # Without the byte-order mark, Excel misreads every letter beyond ASCII.
        return StreamingHttpResponse(chain(["\ufeff"], csv_chunks(columns, rows)), headers=_headers(name))
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_xlsx(file, columns, rows, sheet)
    file.seek(0)
    return FileResponse(file, headers=_headers(name))
