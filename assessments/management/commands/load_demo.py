from typing import Any

from assessments.jobs.demo import load_demo
from assessments.management import base


class Command(base.Command):
    help = "Loads the demo stocks and computes their first per-recruit results."
    changes_records = True

    def handle(self, *args: Any, **options: Any) -> None:
        loaded = load_demo()
        self.stdout.write(f"Loaded {', '.join(loaded)}." if loaded else "The demo stocks were loaded before.")
