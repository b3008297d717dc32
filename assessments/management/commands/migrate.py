import os
import subprocess
import sys
from typing import Any

from django.core.management.commands import migrate
from django.db import connection

from assessments.management.base import plain_errors
from assessments.records import backup


class Command(migrate.Command):
    help = "Creates or upgrades the main database and the warehouse."
    _called_from_command_line: bool  # Django sets it.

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
        # A script goes straight on to its runs, and `serve` has workers that compile.
        if self._called_from_command_line and self.stdout.isatty():
            _compile_in_background()


def _compile_in_background() -> None:
    """Compile the kernels while the user imports her first stock. The process outlasts this command, and then ends."""
    command = [sys.executable, "-P", "-m", "simulations.worker.preparing"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    quiet = subprocess.DEVNULL
    subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
