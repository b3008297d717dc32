"""An export is held to the limits of an import, so that no one keeps a file that cannot be read back."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

from assessments.readers import limits
from assessments.readers.formats.bundle.description import FILE_NAME
from assessments.readers.spreadsheets import inspect_xlsx
from simulations.errors import InputError

FLR_HEADINGS = ("slot", "age", "year", "unit", "season", "area", "iter", "data", "units")
_USE_A_BUNDLE = "Export it as a bundle, which holds more."


def is_export(name: str, data: bytes) -> bool:
    """Whether this file is a bundle's description or a table for FLR, either of which allows an import more cells."""
    return PurePosixPath(name).name == FILE_NAME or data.startswith(",".join(FLR_HEADINGS).encode())


@contextmanager
def _refused_as(form: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except limits.LimitError as error:
        message = f"This assessment is too large for {form} that could be imported again. {error} {remedy}"
        raise InputError(message, code="too-large-to-export") from None


def check_bundle(files: Mapping[str, bytes]) -> None:
    allowance = limits.Allowance()
    allowance.widen_for_export()
    with _refused_as("a bundle", "The command backup saves an assessment of any size."):
        limits.check_upload(len(files), 0)
        for name, data in files.items():
            allowance.unpack(name, len(data))
            if name != FILE_NAME:
                allowance.use_cells(name, data.count(b",") + data.count(b"\n"))
            elif len(data.decode()) > limits.MAX_DESCRIPTION_BYTES:
                message = f"Its notes and settings are longer than {limits.MAX_DESCRIPTION_BYTES:,} characters."
                raise limits.LimitError(message, code="too-large")


def check_folder(files: Mapping[str, bytes]) -> None:
    """A bundle that is not zipped counts as an upload of its whole size."""
    with _refused_as("a folder", "Export it as a .zip, which holds more."):
        limits.check_upload(len(files), sum(map(len, files.values())))


def check_flr_table(data: bytes) -> None:
    allowance = limits.Allowance()
    allowance.widen_for_export()
    with _refused_as("a table for FLR", _USE_A_BUNDLE):
        limits.check_upload(1, len(data))
        allowance.check_cells("It", len(FLR_HEADINGS) * data.count(b"\n"))


def check_workbook_cells(sheets: Sequence[Sequence[Sequence[Any]]]) -> None:
    """Before the workbook is made, which would take minutes at this size."""
    with _refused_as("a workbook", _USE_A_BUNDLE):
        limits.check_sheets("It", len(sheets))
        limits.Allowance().check_cells("It", sum(len(rows) * max(map(len, rows)) for rows in sheets))


def check_workbook(data: bytes) -> None:
    with _refused_as("a workbook", _USE_A_BUNDLE):
        limits.check_upload(1, len(data))
        inspect_xlsx("It", data, limits.Allowance())
