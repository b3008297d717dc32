"""Alembic's entry point for the warehouse. `migrate` hands it a connection; the `alembic` command gets its own."""

import os
from contextlib import nullcontext

import django
from alembic import context

from assessments.warehouse.tables import metadata

if given := context.config.attributes.get("connection"):
    connecting = nullcontext(given)
else:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "assessments.site.settings")
    django.setup()
    from assessments.warehouse.sync import connect

    connecting = connect()

with connecting as connection:
    context.configure(connection, target_metadata=metadata, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()
