from typing import Any

from django.core.management.commands import migrate
from django.db import connection

from assessments.management.base import plain_errors
from assessments.records import backup


class Command(migrate.Command):
    help = "Creates or upgrades the main database and the warehouse."

    def handle(self, *args: Any, **options: Any) -> None:
        from assessments.warehouse.sync import upgrade

        with plain_errors():
            if options["plan"] or options["check_unapplied"]:
                super().handle(*args, **options)
                return
            if connection.vendor == "sqlite" and backup.is_set_up() and backup.has_unapplied_migrations():
                path = backup.default_path("before-migration")
                backup.backup(path)
                self.stdout.write(f"Backed up the database to {path}")
            super().handle(*args, **options)
            upgrade()
