"""Records as files: a run as JSON, and rows as CSV, JSON or XLSX. Numbers keep full precision, and null stays null."""

import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain, islice
from typing import IO, Any

from assessments.models import Run
from assessments.readers.csv_writing import csv_text
from simulations.errors import InputError

FORMAT_VERSION = 1
_SHEET_ROWS = 1_048_575


def result_json(run: Run) -> dict[str, Any]:
    return {"points": [point.to_json() for point in run.points.all()], **run.report.content}


def run_json(run: Run) -> dict[str, Any]:
    """All of a finished run. `simulations.reproduce` needs nothing else."""
    if run.version is None or run.ended_at is None:
        raise InputError(f"Run {run.pk} has no result: it is {run.state}.", code="no-result")
    assessment = run.lineage.assessment
    return {
        "format": FORMAT_VERSION,
        "run": run.pk,
        "stock": assessment.stock.code,
        "year": assessment.year,
        "label": assessment.label,
        "analysis": run.lineage.analysis,
        "scenario": run.lineage.scenario,
        "version": run.version,
        "engine": run.engine,
        "computed_at": run.ended_at.isoformat(),
        "computed_by": run.requested_by,
        "reason": run.reason,
        "seed": run.settings.get("seed"),
        "settings": run.settings,
        "inputs_hash": run.inputs_id,
        "inputs": json.loads(run.inputs.text),
        **result_json(run),
    }


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run this as a formula; the apostrophe makes it text.
        return f"'{value}" if value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n")) else value
    return value.isoformat() if isinstance(value, datetime) else value


def csv_chunks(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    rows = iter(rows)
    chunk: list[Sequence[Any]] = [columns]
    while chunk:
        yield csv_text(map(_csv_cell, row) for row in chunk)
        chunk = list(islice(rows, 500))


def json_chunks(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """A list of objects, one a line."""
    encode = json.JSONEncoder(default=datetime.isoformat).encode
    rows = iter(rows)
    yield "["
    separator = "\n"
    while chunk := list(islice(rows, 500)):
        yield separator + ",\n".join(encode(dict(zip(columns, row, strict=True))) for row in chunk)
        separator = ",\n"
    yield "\n]\n"


def _without_zone(value: Any) -> Any:
    """A workbook has no time zones."""
    return value.astimezone(UTC).replace(tzinfo=None) if isinstance(value, datetime) else value


def write_xlsx(file: IO[bytes], columns: Sequence[str], rows: Iterable[Sequence[Any]], title: str = "history") -> None:
    """Times are in UTC. Rows that one sheet cannot hold go on in the next."""
    # openpyxl takes a while to import, and most commands never need it.
    from openpyxl import Workbook

    from assessments.readers.writers import exact_cell

    book = Workbook(write_only=True)
    rows = iter(rows)
    first = next(rows, None)
    while first is not None or not book.worksheets:
        sheet = book.create_sheet(f"{title} {len(book.worksheets) + 1}" if book.worksheets else title)
        sheet.freeze_panes = "A2"
        sheet.append([exact_cell(sheet, name) for name in columns])
        if first is not None:
            for row in chain([first], islice(rows, _SHEET_ROWS - 1)):
                sheet.append([exact_cell(sheet, _without_zone(value)) for value in row])
        first = next(rows, None)
    book.save(file)


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()
