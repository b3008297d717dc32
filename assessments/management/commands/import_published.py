from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from assessments.management import base
from assessments.readers import sources_at
from assessments.records.published import import_published
from simulations.errors import InputError


class Command(base.Command):
    help = "Imports reference points published elsewhere: ICES SAG, NOAA Stock SMART or a plain table."
    changes_records = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        base.add_text_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["file"].is_dir():
            raise InputError(
                f"{options['file']} is a folder. Give one file at a time.", code="not-a-file", file=str(options["file"])
            )
        outcome = import_published(sources_at([options["file"]])[0], options["decimal"], options["encoding"])
        for notice in outcome.notices:
            self.stdout.write(f"Notice: {notice}")
        for warning in outcome.warnings:
            self.stdout.write(f"Warning: {warning}")
        self.stdout.write(str(outcome))
