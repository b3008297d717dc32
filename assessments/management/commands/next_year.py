from argparse import ArgumentParser
from typing import Any

from assessments.management import base
from assessments.records.next_year import notices_on_copy, start_next_year


class Command(base.Command):
    help = "Starts next year's assessment as a copy of the newest, or of that of --year."
    changes_records = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        base.add_assessment(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        assessment = self.assessment(options["code"], options)
        following = start_next_year(assessment)
        self.stdout.write(f"Started {following.stock.code} {following.title} as a copy of {assessment.title}.")
        self.warn(notices_on_copy(assessment))
