"""How much one import may hold. Each limit is far above any real assessment."""

from simulations.errors import InputError

MEGABYTE = 1_000_000
MAX_UPLOAD_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 100 * MEGABYTE
# Stock Synthesis writes far more than any table holds, and is read a line at a time.
MAX_REPORTS_BYTES = 400 * MEGABYTE
MAX_DESCRIPTION_BYTES = MEGABYTE
MAX_FILES = 2_000
MAX_SHEETS = 200
MAX_CELLS = 2_000_000
# A bundle gives each draw its number, year and unit, which makes five cells of two ages. It also holds all the tables.
EXPORT_CELLS_FACTOR = 3
MAX_COLUMNS = 2_000
MAX_PARTS = 5_000
MAX_R_LENGTH = 10_000_000
MAX_R_ITEMS = 2_000_000
# Of all lists together. Each is an object of its own, and costs far more to read than a number or a string.
MAX_R_ELEMENTS = 200_000
MAX_R_DEPTH = 200


class LimitError(InputError):
    """Too much input. Unlike a file that cannot be understood, it is never just passed over."""


class Allowance:
    """What is left of the limits, which all the files of an import share."""

    def __init__(self) -> None:
        self.unpacked = MAX_UNPACKED_BYTES
        self.most_cells = self.cells = MAX_CELLS
        self.reports = 0

    def widen_for_export(self) -> None:
        """An export has more cells than the files that its data came from. Call this before any are used."""
        self.most_cells = self.cells = EXPORT_CELLS_FACTOR * MAX_CELLS

    def unpack_reports(self, size: int) -> None:
        self.reports += size
        check_upload(0, 0, self.reports)

    def unpack(self, name: str, size: int) -> None:
        if size > self.unpacked:
            raise LimitError(
                f"{name} unpacks to more than the {MAX_UNPACKED_BYTES // MEGABYTE} MB allowed in one import.",
                code="too-large",
                file=name,
            )
        self.unpacked -= size

    def check_cells(self, name: str, count: int) -> None:
        if count > self.cells:
            raise LimitError(
                f"{name} takes the import past the {self.most_cells:,} cells allowed.", code="too-many-cells", file=name
            )

    def use_cells(self, name: str, count: int) -> None:
        self.check_cells(name, count)
        self.cells -= count


def check_upload(files: int, size: int, reports: int = 0) -> None:
    """`reports` is the size of Stock Synthesis's reports, and `size` that of the other files."""
    if reports > MAX_REPORTS_BYTES:
        raise LimitError(
            f"The reports hold more than the {MAX_REPORTS_BYTES // MEGABYTE} MB allowed in one import. Import one "
            "run at a time, or gzip its Report.sso.",
            code="too-large",
        )
    if files > MAX_FILES:
        raise LimitError(f"There are more than the {MAX_FILES:,} files allowed in one import.", code="too-many")
    if size > MAX_UPLOAD_BYTES:
        raise LimitError(
            f"The files hold more than the {MAX_UPLOAD_BYTES // MEGABYTE} MB allowed in one import.", code="too-large"
        )


def check_sheets(name: str, count: int) -> None:
    if count > MAX_SHEETS:
        raise LimitError(f"{name} has more than the {MAX_SHEETS} sheets allowed.", code="too-many", file=name)


def check_opened(name: str, data: bytes) -> None:
    """A model's file that would take the import past its size comes without its bytes."""
    if not data:
        raise InputError(
            f"{name} is empty, or would take the import past the {MAX_UPLOAD_BYTES // MEGABYTE} MB allowed. "
            "Save the stock or fit in a file of its own.",
            code="too-large",
            file=name,
        )
