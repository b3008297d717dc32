from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from assessments.management import base
from assessments.records import backup


class Command(base.Command):
    help = "Writes a consistent copy of the main database, even while the server runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="by default in the data folder")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"] or backup.default_path()
        if path.is_dir():
            path /= backup.default_path().name
        base.check_new_file(path)
        rows = backup.backup(path)
        self.stdout.write(f"Backed up {rows['assessments.stock']} stocks and {rows['assessments.run']} runs to {path}")
