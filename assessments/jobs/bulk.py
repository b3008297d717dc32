"""Writing many rows at once. Django's own bulk methods spend longer on building a statement than the database on it."""

import json
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, models


def insert(model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows, each holding the values of the named fields. Django's defaults do not apply."""
    connection = connections[DEFAULT_DB_ALIAS]
    table, columns, values = _for_database(model, names, rows)
    if not values:
        return
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {table} ({', '.join(columns)}) FROM STDIN") as copy:
                for row in values:
                    copy.write_row(row)
        else:
            placeholders = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({placeholders})", values)


def create(records: Sequence[models.Model]) -> None:
    """Insert new records of one model, and give each its id. They send no signals, and so leave no audit entry."""
    if not records:
        return
    model, connection = type(records[0]), connections[DEFAULT_DB_ALIAS]
    if connection.vendor == "postgresql":  # There a statement for each row would cost a round trip each.
        model._default_manager.bulk_create(records)
        return
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    rows = map(attrgetter(*(field.attname for field in fields)), records)
    table, columns, values = _for_database(model, [field.name for field in fields], rows)
    statement = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))})"
    with connection.cursor() as cursor:
        for record, row in zip(records, values, strict=True):
            cursor.execute(statement, row)
            record.pk = cursor.lastrowid
            record._state.adding, record._state.db = False, DEFAULT_DB_ALIAS


def save_locked(records: Sequence[models.Model], *names: str) -> None:
    """Write the named fields of records that the caller has locked."""
    if not records:
        return
    model, connection = type(records[0]), connections[DEFAULT_DB_ALIAS]
    fields: list[Any] = [model._meta.get_field(name) for name in (*names, "id")]
    rows = map(attrgetter(*(field.attname for field in fields)), records)
    table, columns, values = _for_database(model, (*names, "id"), rows)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            # One statement with one parameter, which the table's own types unpack.
            keys = [field.column for field in fields]
            assignments = ", ".join(f"{column} = given.{column}" for column in columns[:-1])
            cursor.execute(
                f"UPDATE {table} SET {assignments} FROM json_populate_recordset(NULL::{table}, %s) AS given "
                f"WHERE {table}.id = given.id AND {table}.id = ANY(%s::bigint[])",
                [
                    json.dumps([dict(zip(keys, row, strict=True)) for row in values], default=str),
                    [record.pk for record in records],
                ],
            )
        else:
            assignments = ", ".join(f"{column} = %s" for column in columns[:-1])
            cursor.executemany(f"UPDATE {table} SET {assignments} WHERE id = %s", values)


def _for_database(
    model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> tuple[str, list[str], list[list[Any]]]:
    """The quoted names of the table and the columns, and the rows as the database's driver takes them."""
    operations = connections[DEFAULT_DB_ALIAS].ops
    fields: list[Any] = [model._meta.get_field(name) for name in names]
    values = [list(row) for row in rows]
    for position, field in enumerate(fields):
        if isinstance(field, models.JSONField):
            for row in values:
                row[position] = json.dumps(row[position])
        elif isinstance(field, models.DateTimeField):
            for row in values:
                row[position] = operations.adapt_datetimefield_value(row[position])
    quote = operations.quote_name
    return quote(model._meta.db_table), [quote(field.column) for field in fields], values
