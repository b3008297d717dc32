"""Backups: a zip of every table as JSON lines, with the migrations they were written under.

The one format serves SQLite and PostgreSQL, so it also moves an installation from one to the other. Restoring builds
the schema of that time, loads the rows, and migrates them forward.
"""

import json
import os
import secrets
import shutil
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.color import no_style
from django.db import DatabaseError, OperationalError, connection, transaction
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.models import Max
from django.utils import timezone

from simulations.engine import VERSION
from simulations.errors import InputError

FORMAT_VERSION = 1
_CHUNK = 500
# Logins, login attempts and the state of running processes mean nothing in another time or place.
_SKIPPED_APPS = ("sessions", "axes")
_SKIPPED_MODELS = ("assessments.heartbeat", "assessments.unsynced", "assessments.warehouselink")

# An app's label, and the name of one of its migrations.
MigrationKey = tuple[str, str]


def _models_at(migrations: list[MigrationKey]) -> dict[str, Any]:
    """The models as they were under these migrations, which need not be today's."""
    apps = MigrationLoader(None).project_state(migrations).apps
    return {model._meta.label_lower: model for model in apps.get_models(include_auto_created=True)}


def _applied_migrations() -> list[MigrationKey]:
    loader = MigrationLoader(connection)
    return sorted(key for key in loader.applied_migrations if key in loader.graph.nodes)


def _key(migration: Migration) -> MigrationKey:
    return migration.app_label, migration.name


def has_unapplied_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def is_set_up() -> bool:
    return "assessments_stock" in connection.introspection.table_names()


@contextmanager
def _snapshot() -> Iterator[None]:
    """One unchanging view of the database, which holds up no writer."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
        else:
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                yield


def _is_damaged() -> bool:
    """Whether the SQLite file cannot be read.

    This uses a connection of its own. Django leaves the file open when it fails to connect, and Windows cannot move
    an open file.
    """
    name, timeout = connection.settings_dict["NAME"], connection.settings_dict["OPTIONS"]["timeout"]
    try:
        with connection.wrap_database_errors, closing(sqlite3.connect(name, timeout=timeout)) as database:
            return bool(database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",))
    except OperationalError:  # locked or out of reach, which is not damage
        raise
    except DatabaseError:
        return True


def set_aside_if_damaged() -> Path | None:
    """Move a SQLite file that cannot be read out of the way, and say where to."""
    if connection.vendor != "sqlite" or not _is_damaged():
        return None
    connection.close()
    aside = default_path("damaged").with_suffix(".sqlite3")
    for ending in ("", "-wal", "-shm"):
        file = Path(f"{connection.settings_dict['NAME']}{ending}")
        if file.exists():
            shutil.move(file, f"{aside}{ending}")
    return aside


def default_path(kind: str = "baranov") -> Path:
    folder: Path = settings.HOME / "backups"
    folder.mkdir(exist_ok=True)
    return folder / f"{kind}-{timezone.now():%Y%m%d-%H%M%S-%f}.zip"


def backup(path: Path) -> dict[str, int]:
    """Write a consistent copy, readable by its owner alone, and return the rows in each table."""
    migrations = _applied_migrations()
    counts = {}
    # Not from `tempfile`, which on Windows keeps trying new names in a folder that may not be written to.
    draft = path.with_name(f"unfinished-{secrets.token_hex(8)}.tmp")
    draft.touch(0o600, exist_ok=False)
    try:
        with draft.open("wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive, _snapshot():
                for name, model in _models_at(migrations).items():
                    if model._meta.app_label not in _SKIPPED_APPS and name not in _SKIPPED_MODELS:
                        counts[name] = _write_table(archive, name, model)
                manifest = {"format": FORMAT_VERSION, "version": VERSION, "migrations": migrations, "rows": counts}
                archive.writestr("manifest.json", json.dumps(manifest, indent=1))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return counts


def _write_table(archive: zipfile.ZipFile, name: str, model: Any) -> int:
    count = 0
    with archive.open(f"{name}.jsonl", "w", force_zip64=True) as member:
        for row in model._base_manager.order_by("pk").values().iterator(_CHUNK):
            member.write(json.dumps(row, default=str).encode() + b"\n")
            count += 1
    return count


def check_backup(path: Path) -> dict[str, Any]:
    """The manifest of a backup that is whole and that this release can read."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"{damaged} is damaged")
            for name in manifest["rows"]:
                archive.getinfo(f"{name}.jsonl")
        manifest["migrations"] = [tuple(key) for key in manifest["migrations"]]
        unknown_migrations = set(manifest["migrations"]) - set(MigrationLoader(None).graph.nodes)
        is_newer = manifest["format"] > FORMAT_VERSION or bool(unknown_migrations)
    except (OSError, zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a whole Baranov backup: {error}", code="damaged-file", file=str(path)
        ) from None
    if is_newer:
        raise InputError(
            f"{path} was made by a later release of Baranov ({manifest['version']}). Upgrade first.",
            code="later-release",
            file=str(path),
        )
    return dict(manifest)


def restore(path: Path) -> None:
    """Replace the database's content with the backup's. Run `migrate` afterwards."""
    manifest = check_backup(path)
    migrations = manifest["migrations"]
    if set(_applied_migrations()) - set(migrations):
        _drop_tables()
    executor = MigrationExecutor(connection)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    steps = [(migration, backwards) for migration, backwards in plan if _key(migration) in migrations]
    executor.migrate(None, steps)
    models = _models_at(migrations)
    with zipfile.ZipFile(path) as archive, transaction.atomic(), connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), [model._meta.db_table for model in models.values()]):
            cursor.execute(statement)
        if connection.vendor == "postgresql":
            # This index of release 0.1.0 refuses some codes that SQLite let in. A later migration drops it anyway.
            cursor.execute("DROP INDEX IF EXISTS stock_code")
        for name, expected in manifest["rows"].items():
            _load_table(archive, name, models[name])
            loaded = models[name]._base_manager.count()
            if loaded != expected:
                raise InputError(
                    f"{path} should hold {expected} rows of {name}, but holds {loaded}.",
                    code="damaged-file",
                    file=str(path),
                )
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
        _retire_ids(models)


def _retire_ids(models: dict[str, Any]) -> None:
    """A deleted record lives on in the audit trail under its id, which must not be handed out again."""
    for name, model in models.items():
        audit_trail = models.get(name.replace(".", ".historical"))
        if audit_trail is None or not audit_trail.objects.exists():
            continue
        last_id = max(_last_id(audit_trail), _last_id(model))
        table = model._meta.db_table
        with connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last_id])
            else:
                cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last_id])


def _last_id(model: Any) -> int:
    return model.objects.aggregate(last=Max("id"))["last"] or 0


def _drop_tables() -> None:
    tables = [model._meta.db_table for model in _models_at(_applied_migrations()).values()] + ["django_migrations"]
    with connection.schema_editor() as editor:
        for table in tables:
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})


def _load_table(archive: zipfile.ZipFile, name: str, model: Any) -> None:
    parsers = {field.attname: field.to_python for field in model._meta.concrete_fields}
    with archive.open(f"{name}.jsonl") as member:
        while lines := list(islice(member, _CHUNK)):
            rows = [{column: parsers[column](value) for column, value in json.loads(line).items()} for line in lines]
            model._base_manager.bulk_create(model(**row) for row in rows)
