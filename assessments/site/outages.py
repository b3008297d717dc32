"""Why the database cannot be used. A dispatcher tells the site through a file, since the database cannot hold it."""

import errno
import shutil
import sqlite3
import time
from contextlib import suppress
from pathlib import Path

from django import db
from django.conf import settings

# A read-only server, and a transaction that the server timed out, are `InternalError`.
OUTAGE = (db.OperationalError, db.InterfaceError, db.InternalError)

_NOTE_BYTES = 1000
# A disk with less free space than this counts as full.
_LEAST_FREE_BYTES = 2**20
# SQLite's result code and PostgreSQL's SQLSTATE for each cause.
_DISK_FULL = (sqlite3.SQLITE_FULL, "53100")
_READ_ONLY = (sqlite3.SQLITE_READONLY, "25006")


def full_disk() -> str:
    """A sentence if the disk of the data folder or of a SQLite database is full, and otherwise nothing."""
    folders = [settings.HOME]
    if db.connection.vendor == "sqlite":
        folders.append(Path(db.connection.settings_dict["NAME"]).parent)
    for folder in reversed(folders):
        with suppress(OSError):
            if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
                return f"The disk that holds {folder} is full."
    return ""


def cause_of(error: BaseException | None) -> str:
    """What is wrong with the database or the disk, or nothing if this error is of another kind."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return full_disk() or "A disk of the server is full."
    if not isinstance(error, OUTAGE):
        return ""
    driver_message = str(error).partition("\n")[0].rstrip(".")
    if db.connection.vendor == "sqlite" and (full := full_disk()):
        return full
    if _driver_code(error) in _DISK_FULL:
        return "The database’s disk is full."
    if _driver_code(error) in _READ_ONLY:
        return f"The database is read-only ({driver_message})."
    return f"The database is not answering ({driver_message})."


def _driver_code(error: BaseException) -> int | str | None:
    """The code of the driver's own error, which Django wraps."""
    if code := getattr(error.__cause__, "sqlite_errorcode", None):
        return int(code) & 0xFF  # The higher bits only add detail.
    return getattr(error.__cause__, "sqlstate", None)


def _note_path() -> Path:
    return Path(settings.HOME, "dispatcher.note")


def leave_note(cause: str) -> None:
    """Write the cause for the site to read. The file is written over at the same size, which a full disk allows."""
    with suppress(OSError):
        _note_path().touch()
        with _note_path().open("r+b") as file:
            file.write(cause.encode()[:_NOTE_BYTES].ljust(_NOTE_BYTES))


def noted() -> str:
    """The cause that a dispatcher has noted, unless the note is so old that it has stopped trying."""
    with suppress(OSError):
        if time.time() - _note_path().stat().st_mtime < max(settings.LEASE.total_seconds(), 15):
            return _note_path().read_bytes().decode(errors="ignore").strip()
    return ""
