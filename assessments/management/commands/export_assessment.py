from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from assessments.management import base
from assessments.models import Stock
from assessments.readers.flr_table import flr_table, r_script
from assessments.readers.writers import bundle_files, workbook
from assessments.records.contents import exported
from assessments.records.exports import zipped
from simulations.errors import InputError


class Command(base.Command):
    help = "Writes an assessment as a bundle (a folder or .zip), a workbook (.xlsx), or a table for FLR (.csv)."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")
        parser.add_argument("path", type=Path, metavar="PATH")
        parser.add_argument("--year", type=int, metavar="YYYY", help="by default the newest")
        parser.add_argument("--label", metavar="L")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["path"]
        contents = exported(Stock.named(options["code"]).assessment(options["year"], options["label"]))
        if path.is_file() or (path.is_dir() and any(path.iterdir())):
            raise InputError(f"{path} exists already.")
        if path.suffix.lower() == ".xlsx":
            path.write_bytes(workbook(contents))
        elif path.suffix.lower() == ".csv":
            path.write_bytes(flr_table(contents))
            self.stdout.write(f"In R, with FLCore: {r_script(contents, path.name)}")
        elif path.suffix.lower() == ".zip":
            path.write_bytes(zipped(bundle_files(contents)))
        else:
            path.mkdir(parents=True, exist_ok=True)
            for name, data in bundle_files(contents).items():
                (path / name).write_bytes(data)
        self.stdout.write(f"Wrote {path}")
