"""Saying why the database cannot be written, which the database itself cannot be told."""

import errno
import shutil
import time
from contextlib import suppress
from pathlib import Path

from django import db
from django.conf import settings

# A read-only server, and a transaction that the server timed out, are `InternalError`.
OUTAGE = (db.OperationalError, db.InterfaceError, db.InternalError)

_NOTE_BYTES = 1000
_NEARLY_NOTHING = 2**20


def full_disk() -> str:
    """That the disk of the data folder or of a SQLite database is full, or nothing."""
    folders = [settings.HOME]
    if db.connection.vendor == "sqlite":
        folders.append(Path(db.connection.settings_dict["NAME"]).parent)
    for folder in reversed(folders):
        with suppress(OSError):
            if shutil.disk_usage(folder).free < _NEARLY_NOTHING:
                return f"The disk that holds {folder} is full."
    return ""


def cause_of(error: BaseException | None) -> str:
    """What is wrong with the database or the disk, or nothing if this error is of another kind."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return full_disk() or "A disk of the server is full."
    if not isinstance(error, OUTAGE):
        return ""
    said = str(error).partition("\n")[0].rstrip(".")
    if db.connection.vendor == "sqlite" and (full := full_disk()):
        return full
    if "disk is full" in said or getattr(error.__cause__, "sqlstate", None) == "53100":
        return "The database’s disk is full."
    if "read-only" in said or "readonly" in said:
        return f"The database is read-only ({said})."
    return f"The database is not answering ({said})."


def _note() -> Path:
    return Path(settings.HOME, "dispatcher.note")


def leave_note(cause: str) -> None:
    """For the site to read. The file keeps its size and is written over, which a full disk still allows."""
    with suppress(OSError):
        _note().touch()
        with _note().open("r+b") as file:
            file.write(cause.encode()[:_NOTE_BYTES].ljust(_NOTE_BYTES))


def noted() -> str:
    """What a dispatcher that is still trying has said."""
    with suppress(OSError):
        if time.time() - _note().stat().st_mtime < max(settings.LEASE.total_seconds(), 15):
            return _note().read_bytes().decode(errors="ignore").strip()
    return ""
