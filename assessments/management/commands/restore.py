from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from assessments.management import base
from assessments.models import Heartbeat, Stock
from assessments.records import backup
from assessments.site.in_use import database_in_use
from simulations.errors import InputError


class Command(base.Command):
    help = "Brings back a backup, into SQLite or PostgreSQL."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--replace", action="store_true", help="replace a database that holds stocks")

    def handle(self, *args: Any, **options: Any) -> None:
        backup.check_backup(options["file"])
        with database_in_use(alone=True):
            self.restore(options)

    def restore(self, options: dict[str, Any]) -> None:
        if options["replace"] and (aside := backup.set_aside_if_damaged()):
            self.stdout.write(f"The present database is damaged, and was moved to {aside}")
        if backup.is_set_up():
            if Heartbeat.alive().exists():
                raise InputError(
                    "A dispatcher is running on this database. Stop the server first.", code="server-running"
                )
            if Stock.objects.exists() and not options["replace"]:
                raise InputError(
                    "This database holds stocks. Add --replace to back it up and then replace it.",
                    code="database-not-empty",
                )
            path = backup.default_path("before-restore")
            backup.backup(path)
            self.stdout.write(f"Backed up the present database to {path}")
        backup.restore(options["file"])
        self.migrate()
        self.update_warehouse()
        self.stdout.write(f"Restored {options['file']}. The verify command checks its results.")
