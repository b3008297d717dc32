from argparse import ArgumentParser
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
            raise InputError(f"{path} must end in .docx for Word, or in .xml for SAG.")
        base.check_new_file(path)
        assessment = self.assessment(options["code"], options)
        upload = sag_upload(assessment) if path.suffix.lower() == ".xml" else None
        path.write_bytes(upload.xml if upload else word_report(assessment))
        self.stdout.write(f"Wrote {path}")
        if upload:
            to_supply = [f"{name}: {what}" for name, what in upload.to_supply.items()]
            for heading, lines in (("You must still supply:", to_supply), ("Check:", upload.to_check)):
                if lines:
                    self.stdout.write("\n  ".join([heading, *lines]))
