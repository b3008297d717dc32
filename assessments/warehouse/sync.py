"""Keeping the warehouse equal to the main database.

Each change leaves a note in the main database, in its own transaction. Copying replaces the noted records' rows and
only then clears the notes, so after a crash or an outage the worst case is that a record is copied twice.
"""

import logging
import threading
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import chain, count, islice
from operator import itemgetter
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from django import db
from django.conf import settings
from django.db.models import F
from sqlalchemy import URL, Connection, DateTime, Engine, NullPool, Table, create_engine, make_url, select, text
from sqlalchemy.exc import SQLAlchemyError

from assessments.models import Run, Unsynced, WarehouseLink
from assessments.models.lookups import id_list
from assessments.site.home import bundled
from assessments.warehouse import rows, tables
from simulations.errors import InputError

logger = logging.getLogger(__name__)

FOLLOW_SECONDS = 1.0
_NOTES_AT_ONCE = 500

# For each kind of note: the column that holds its id, and the tables it fills.
COPIES: dict[str, tuple[str, dict[Table, Callable[[rows.Ids], rows.Rows]]]] = {
    "stock": ("stock_id", {tables.stocks: rows.stocks}),
    "assessment": (
        "assessment_id",
        {
            tables.assessments: rows.assessments,
            tables.at_age_inputs: rows.at_age_inputs,
            tables.year_inputs: rows.year_inputs,
            tables.structure_inputs: rows.structure_inputs,
            tables.other_inputs: rows.other_inputs,
        },
    ),
    "run": ("run_id", {tables.runs: rows.runs, tables.reference_points: rows.reference_points}),
    "adoption": ("adoption_id", {tables.adoptions: rows.adoptions}),
}


class WarehouseDown(InputError):
    """The warehouse cannot be reached or written. Nothing else depends on it."""


def warehouse_url() -> URL:
    default = settings.HOME / "warehouse.sqlite3"
    if f"sqlite:///{default}" == settings.WAREHOUSE_URL:  # a folder's name may hold % or ?, which a URL would read
        return URL.create("sqlite", database=str(default))
    url = make_url(settings.WAREHOUSE_URL)
    return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url


@lru_cache(1)
def _engine(url: URL) -> Engine:
    """It is cached, since it keeps the statements that it has compiled."""
    timeouts = {"sqlite": {"timeout": 30}, "postgresql": {"connect_timeout": 5}}
    return create_engine(url, poolclass=NullPool, connect_args=timeouts.get(url.get_backend_name(), {}))


@contextmanager
def connect() -> Iterator[Connection]:
    """One transaction in the warehouse."""
    try:
        with _engine(warehouse_url()).begin() as connection:
            if connection.dialect.name == "sqlite":
                # So that an analyst's long query never holds up the copying.
                connection.execute(text("PRAGMA journal_mode=WAL"))
                connection.execute(text("BEGIN IMMEDIATE"))
            yield connection
    except WarehouseDown:
        raise
    except (SQLAlchemyError, CommandError, ImportError, ValueError) as error:
        cause = str(getattr(error, "orig", None) or error).splitlines()[0]
        raise WarehouseDown(f"The warehouse cannot be written: {cause}", code="warehouse-unavailable") from None


@cache
def _alembic() -> tuple[Config, str | None]:
    config = Config()
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    return config, ScriptDirectory.from_config(config).get_current_head()


def _upgrade(warehouse: Connection) -> None:
    config, head = _alembic()
    if MigrationContext.configure(warehouse).get_current_revision() != head:
        if warehouse.dialect.has_table(warehouse, "django_migrations"):
            raise WarehouseDown(
                "BARANOV_WAREHOUSE_URL names a Django database; the warehouse needs one of its own.",
                code="warehouse-shares-database",
                setting="BARANOV_WAREHOUSE_URL",
            )
        config.attributes["connection"] = warehouse
        command.upgrade(config, "head")


def upgrade() -> None:
    """Create the warehouse's tables, or bring them to the newest revision."""
    with connect() as warehouse:
        _upgrade(warehouse)


def catch_up(rebuild: bool = False) -> None:
    """Copy all that has changed. A warehouse that is new, or not this database's, is filled from scratch."""
    WarehouseLink.objects.get_or_create(pk=1)
    link = WarehouseLink.objects.filter(pk=1)
    try:
        while _copy_some(rebuild):
            rebuild = False
    except WarehouseDown as error:
        if link.exclude(last_error=str(error)).exists():
            link.update(last_error=str(error))
            logger.warning("%s It will catch up when it is back.", error)
        raise
    if link.exclude(last_error="").exists():
        link.update(last_error="")


def _copy_some(rebuild: bool) -> bool:
    """Copy the oldest noted records, or everything, in one transaction. Returns whether more may be waiting."""
    backlog = Unsynced.objects.order_by("pk").values_list("pk", "kind", "record", named=True)
    with connect() as warehouse:
        _upgrade(warehouse)
        # This changes nothing, but locks the row, so that only one process copies at a time.
        warehouse.execute(tables.link.update().values(id=1))
        token = WarehouseLink.objects.get(pk=1).token
        if rebuild or not token or warehouse.scalar(select(tables.link.c.token)) != token:
            notes = list(backlog)
            token = uuid.uuid4().hex
            for kind in COPIES:
                _copy(warehouse, kind, None)
            warehouse.execute(tables.link.update().values(token=token))
            # Should the warehouse not commit, the tokens differ, and it is filled again.
            WarehouseLink.objects.update(token=token)
        else:
            notes = list(backlog[:_NOTES_AT_ONCE])
            for kind in COPIES:
                if ids := {note.record for note in notes if note.kind == kind}:
                    _copy(warehouse, kind, ids)
                    _update_repeated_facts(warehouse, kind, ids)
    for start in range(0, len(notes), _NOTES_AT_ONCE):
        Unsynced.objects.filter(pk__in=id_list(note.pk for note in notes[start : start + _NOTES_AT_ONCE])).delete()
    return len(notes) >= _NOTES_AT_ONCE


def _copy(warehouse: Connection, kind: str, ids: rows.Ids) -> None:
    key, sources = COPIES[kind]
    for table, source in sources.items():
        warehouse.execute(table.delete() if ids is None else table.delete().where(table.c[key].in_(ids)))
        fresh = source(ids)
        while chunk := list(islice(fresh, 5000)):
            _insert(warehouse, table, chunk)


def _insert(warehouse: Connection, table: Table, chunk: list[dict[str, Any]]) -> None:
    """On SQLite this goes straight to the driver, since SQLAlchemy spends more on each row than SQLite does."""
    dialect = warehouse.dialect
    if dialect.name != "sqlite":
        warehouse.execute(table.insert(), chunk)
        return
    names = list(chunk[0])
    for name in names:
        if isinstance(table.c[name].type, DateTime):
            convert: Any = table.c[name].type.dialect_impl(dialect).bind_processor(dialect)
            as_text = cache(convert)  # All the points of a run have one time.
            for row in chunk:
                row[name] = as_text(row[name])
    columns = ", ".join(dialect.identifier_preparer.quote(name) for name in names)
    placeholders = f"({', '.join('?' for _ in names)})"
    values = list(map(itemgetter(*names), chunk))
    # A statement costs more than a row, and the oldest SQLite allows 999 values in one.
    at_once = 999 // len(names)
    whole = len(values) - len(values) % at_once
    groups = [tuple(chain.from_iterable(values[start : start + at_once])) for start in range(0, whole, at_once)]
    for size, parameters in ((at_once, groups), (1, values[whole:])):
        if parameters:
            rows_sql = ", ".join([placeholders] * size)
            warehouse.exec_driver_sql(f"INSERT INTO {table.name} ({columns}) VALUES {rows_sql}", parameters)


def _update_repeated_facts(warehouse: Connection, kind: str, ids: Collection[int]) -> None:
    """Flat tables repeat facts: a stock's code (or that it is gone), and whether a version is the latest."""
    if kind == "stock":
        codes = {stock["stock_id"]: stock["stock"] for stock in rows.stocks(ids)}
        for table in tables.metadata.tables.values():
            if "stock" not in table.c:
                continue
            warehouse.execute(table.delete().where(table.c.stock_id.in_(set(ids) - set(codes))))
            for pk, code in codes.items():
                warehouse.execute(
                    table.update().where(table.c.stock_id == pk, table.c.stock != code).values(stock=code)
                )
    elif kind == "run":
        before = Run.objects.filter(lineage__runs__in=id_list(ids), lineage__runs__version=F("version") + 1)
        if superseded := list(before.values_list("pk", flat=True)):
            for table in (tables.runs, tables.reference_points):
                warehouse.execute(table.update().where(table.c.run_id.in_(superseded)).values(is_latest=False))


def follow(stop: threading.Event) -> None:
    """Catch up every second until told to stop. It has a thread to itself, so a slow warehouse delays no run."""
    for cycle in count():
        try:
            # With nothing to copy, an occasional look still finds a warehouse that was emptied or replaced.
            if cycle % 10 == 0 or Unsynced.objects.exists():
                catch_up()
        except WarehouseDown:
            stop.wait(2 * FOLLOW_SECONDS)
        except db.Error:
            db.connection.close()
        except Exception:  # No one would notice this thread's death.
            logger.exception("Could not update the warehouse")
            stop.wait(60 * FOLLOW_SECONDS)
        if stop.wait(FOLLOW_SECONDS):
            return
