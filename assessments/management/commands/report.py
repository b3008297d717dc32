from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assessments.management import base
from assessments.reports import word_report
from assessments.reports.sag import sag_upload
from simulations.errors import InputError


class Command(base.Command):
    help = "Writes an assessment's report for Word (.docx), or its upload file for ICES's SAG (.xml)."

    def add_arguments(self, parser: ArgumentParser) -> None:
        base.add_assessment(parser)
        parser.add_argument("path", type=Path, metavar="PATH")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["path"]
        if path.suffix.lower() not in (".docx", ".xml"):
            raise InputError(
                f"{path} must end in .docx for Word, or in .xml for SAG.", code="unknown-format", file=str(path)
            )
        base.check_new_file(path)
        assessment = self.assessment(options["code"], options)
        if path.suffix.lower() == ".docx":
            self.write_file(path, word_report(assessment))
            return
        upload = sag_upload(assessment)
        self.write_file(path, upload.xml)
        self.write_list("You must still supply:", [f"{name}: {what}" for name, what in upload.to_supply.items()])
        self.write_list("Check:", upload.to_check)

    def write_file(self, path: Path, content: bytes) -> None:
        path.write_bytes(content)
        self.stdout.write(f"Wrote {path}")

    def write_list(self, heading: str, lines: Sequence[str]) -> None:
        if lines:
            self.stdout.write("\n  ".join([heading, *lines]))
