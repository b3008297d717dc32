from argparse import ArgumentParser
from typing import Any

from assessments.jobs.demo import demo_plan, load_demo
from assessments.management import base


class Command(base.Command):
    help = f"Loads the demo stocks and computes their first {demo_plan().quick.analysis} results."
    changes_records = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--full", action="store_true", help="add each paper's analysis, adoptions and advice, as serve --demo does"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        loaded = load_demo(full=options["full"])
        self.stdout.write(f"Loaded {', '.join(loaded)}." if loaded else "The demo stocks were loaded before.")
