"""What the commands share: one clear message for each failure, and the output formats."""

import errno
import os
import re
import signal
import sys
import time
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from django import db
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError

from assessments.models import Assessment, Heartbeat, Stock
from assessments.presentation.adoptions import rounded_text
from assessments.presentation.formatting import interval, number
from assessments.records.backup import has_unapplied_migrations, is_set_up
from assessments.records.exports import csv_chunks, json_chunks
from assessments.records.history import Row
from assessments.site import outages
from assessments.site.in_use import database_in_use
from simulations.errors import Fault, InputError

# A server tries this long to connect. So it survives a cut just as it starts, yet soon reports a wrong address.
CONNECT_SECONDS = 3

# What stops a server: Ctrl-C, a service manager, and on Windows also Ctrl-Break.
STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM]
if sys.platform == "win32":
    STOP_SIGNALS.append(signal.SIGBREAK)


def with_code(fault: Fault) -> str:
    """A refusal as a command prints it, with its code in brackets at the end."""
    return f"{fault} [{fault.code}]"


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn each expected failure into a `CommandError`, which Django prints without a traceback."""
    try:
        yield
    except InputError as error:
        raise CommandError(with_code(error.fault)) from error
    except db.Error as error:
        message = f"The database cannot be used: {error} {outages.full_disk()}".strip()
        raise CommandError(with_code(Fault(message, "unavailable"))) from None
    except OSError as error:
        if not _is_closed_pipe(error):
            raise CommandError(with_code(Fault(str(error), "file-error"))) from None
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        raise CommandError("Interrupted.", returncode=130) from None


def _is_closed_pipe(error: OSError) -> bool:
    """Whether the program that reads our output has ended, as in `baranov history | head`."""
    if sys.platform == "win32" and error.errno == errno.EINVAL:
        # Windows gives this code for a closed pipe, but also for much else. Only a closed pipe fails again here.
        try:
            print(flush=True)
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def check_new_file(path: Path) -> None:
    """Refuse a path that exists. No command overwrites a file, which may be a report that someone has edited."""
    if path.exists():
        raise InputError(f"{path} exists already.", code="file-exists", file=str(path))
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}.", code="not-found", file=str(path.parent))


def add_format(parser: ArgumentParser) -> None:
    parser.add_argument("--format", choices=["table", "csv", "json"], default="table")


def add_assessment(parser: ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE")
    parser.add_argument("--year", type=int, metavar="YYYY", help="by default the newest assessment")
    parser.add_argument("--label", metavar="L")


def add_text_options(parser: ArgumentParser) -> None:
    parser.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark, where it is ambiguous")
    parser.add_argument("--encoding", help="of text files, where it is not UTF-8, UTF-16 or cp1252")


class Command(BaseCommand):
    """A command that writes data to standard output, and all else to standard error.

    One that `changes_records` updates the warehouse at its end, unless a dispatcher is there to do so. One that
    `serves` runs until it is stopped, and meanwhile keeps a restore away from the database.
    """

    requires_system_checks: list[str] = []
    needs_database = True
    changes_records = False
    serves = False
    _last_progress: str | None = None

    def execute(self, *args: Any, **options: Any) -> Any:
        self.stderr.style_func = None
        with plain_errors(), self._open_database():
            try:
                return super().execute(*args, **options)
            finally:
                if self.changes_records and not Heartbeat.alive().exists():
                    self.update_warehouse()

    def _open_database(self) -> ExitStack:
        """Check that the database can be used, and return what the command must hold while it runs."""
        deadline = time.monotonic() + (CONNECT_SECONDS if self.serves else 0)
        while True:
            try:
                with ExitStack() as held:
                    if self.serves:
                        held.enter_context(database_in_use())
                    if self.needs_database and not is_set_up():
                        raise InputError(
                            "The database is not set up yet. Run the migrate command first.", code="not-migrated"
                        )
                    return held.pop_all()
            except outages.OUTAGE:
                if time.monotonic() >= deadline:
                    raise
                db.connection.close()
                time.sleep(0.3)

    def assessment(self, code: str, options: dict[str, Any]) -> Assessment:
        """The one that `--year` and `--label` name. Where that leaves a choice, it says which was taken."""
        assessment = Stock.named(code).assessment(options["year"], options["label"])
        if options["label"] is None and (others := assessment.among_others()):
            self.stderr.write(f"{code}: {others} Choose with --label.")
        return assessment

    def warn(self, notices: Iterable[Fault]) -> None:
        for notice in notices:
            self.stderr.write(f"Warning: {with_code(notice)}")

    def migrate(self) -> None:
        try:
            call_command("migrate", verbosity=0, stdout=self.stdout)
        except CommandError as error:
            if has_unapplied_migrations():
                raise
            self.stderr.write(f"{error.__cause__ or error} Going on without it; it will catch up when it is back.")

    def update_warehouse(self) -> None:
        from assessments.warehouse.sync import WarehouseDown, catch_up

        with suppress(WarehouseDown):
            catch_up()

    def show_progress(self, text: str) -> None:
        if text == self._last_progress:
            return
        self._last_progress = text
        if self.stderr.isatty():
            self.stderr.write(f"{text:70}", ending="\r")
        else:
            self.stderr.write(f"{text}\n")

    def write_table(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        lines = [list(columns), *([str(cell) for cell in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            self.stdout.write("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())

    def write_data(self, columns: Sequence[str], rows: Iterable[Sequence[Any]], format_: str) -> None:
        chunks = csv_chunks(columns, rows) if format_ == "csv" else json_chunks(columns, rows)
        for chunk in chunks:
            self.stdout.write(chunk, ending="")

    def write_rows(self, rows: Iterable[Row], format_: str) -> None:
        if format_ != "table":
            self.write_data(Row._fields, rows, format_)
        elif lines := [_line(row) for row in rows]:
            self.write_table(
                ["stock", "year", "analysis", "scenario", "version", "point", "value", "interval", "unit", "note"],
                lines,
            )
        else:
            self.stderr.write("No reference points.")


def _line(row: Row) -> list[Any]:
    adopted = f"{row.role}, from {row.adopted_for}, id {row.adoption_id}." if row.role else ""
    states = {"Withdrawn.": row.withdrawn_at, "Superseded.": row.superseded, "Out of date.": row.out_of_date}
    state = next((words for words, holds in states.items() if holds), "")
    value, exact = "none" if row.value is None else number(row.value, 6), ""
    if row.exact and row.value is not None:
        value, exact = rounded_text(row.measure.kind, row.value), f"Rounded from {number(row.exact, 6)}."
    spread = "" if row.range_lower is None else f"Range {number(row.range_lower, 3)} to {number(row.range_upper, 3)}."
    codes = " ".join(re.findall(r"\[(?:serious|caution): [\w-]+]", row.warnings))
    return [
        row.stock,
        f"{row.year} {row.label}".strip(),
        row.analysis,
        row.scenario or "",
        row.version or "",
        row.point,
        value,
        interval(row),
        f"{row.unit} ({row.f_basis.words})" if row.f_basis else row.unit,
        " ".join(filter(None, [state, exact, codes, spread, adopted, row.note, row.basis])),
    ]
