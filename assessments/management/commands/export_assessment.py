from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from assessments.management import base
from assessments.readers import Contents
from assessments.readers.export_limits import check_folder
from assessments.readers.flr_table import flr_table, r_script
from assessments.readers.writers import bundle_files, workbook
from assessments.records.contents import exported
from assessments.records.exports import zipped
from simulations.errors import InputError

_WRITERS: dict[str, Callable[[Contents], bytes]] = {
    ".xlsx": workbook,
    ".csv": flr_table,
    ".zip": lambda contents: zipped(bundle_files(contents)),
}


class Command(base.Command):
    help = "Writes an assessment as a bundle (a folder or .zip), a workbook (.xlsx), or a table for FLR (.csv)."

    def add_arguments(self, parser: ArgumentParser) -> None:
        base.add_assessment(parser)
        parser.add_argument("path", type=Path, metavar="PATH")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["path"]
        contents = exported(self.assessment(options["code"], options))
        if write := _WRITERS.get(path.suffix.lower()):
            base.check_new_file(path)
            path.write_bytes(write(contents))
        elif path.is_file() or (path.is_dir() and any(path.iterdir())):
            raise InputError(f"{path} exists already.", code="file-exists", file=str(path))
        else:
            files = bundle_files(contents)
            check_folder(files)
            path.mkdir(parents=True, exist_ok=True)
            for name, data in files.items():
                (path / name).write_bytes(data)
        if write is flr_table:
            self.stdout.write(f"In R, with FLCore: {r_script(contents, path.name)}")
        self.stdout.write(f"Wrote {path}")
