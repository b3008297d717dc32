from typing import Any

from assessments.management import base
from assessments.records.demo import load_demo


class Command(base.Command):
    help = "Loads the demo stocks and computes their first per-recruit results."
    changes_records = True

    def handle(self, *args: Any, **options: Any) -> None:
        loaded = load_demo()
        self.stdout.write(f"Loaded {', '.join(loaded)}." if loaded else "The demo stocks were loaded before.")
