"""A lock that keeps a restore and a running server apart. It is released when its process ends, even by a crash."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from django import db
from django.conf import settings
from django.db.backends.base.base import BaseDatabaseWrapper

from simulations.errors import InputError

_ADVISORY_KEY = 0x62617261


@contextmanager
def database_in_use(alone: bool = False) -> Iterator[None]:
    """Any number of servers may hold it together, or one restore `alone`."""
    if alone:
        busy = InputError("A server is running on this database. Stop it first.", code="server-running")
    else:
        busy = InputError(
            "A backup is being restored into this database. Wait until that has ended.", code="restore-running"
        )
    with ExitStack() as held:
        # SQLite's locks on an empty file are the shared and exclusive file locks that every system has.
        file = held.enter_context(closing(sqlite3.connect(_lock_file(), timeout=0.5, isolation_level=None)))
        try:
            file.execute("PRAGMA journal_mode=OFF")
            file.execute("BEGIN EXCLUSIVE" if alone else "BEGIN")
            file.execute("SELECT count(*) FROM sqlite_master").fetchall()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise busy from None
            raise OSError(error) from None
        if db.connection.vendor == "postgresql":  # for servers on other machines
            lock_connection = db.connections.create_connection(db.DEFAULT_DB_ALIAS)
            held.callback(_close, lock_connection)
            try_lock = "pg_try_advisory_lock" if alone else "pg_try_advisory_lock_shared"
            with lock_connection.cursor() as cursor:
                cursor.execute(f"SELECT {try_lock}({_ADVISORY_KEY})")
                if cursor.fetchone() != (True,):
                    raise busy
        yield


def _close(connection: BaseDatabaseWrapper) -> None:
    with suppress(db.Error):
        connection.close()


def _lock_file() -> Path:
    name = db.connection.settings_dict["NAME"]
    if db.connection.vendor == "sqlite":
        return Path(f"{name}.lock")
    return Path(settings.HOME, f"{hashlib.sha256(str(name).encode()).hexdigest()[:12]}.lock")
