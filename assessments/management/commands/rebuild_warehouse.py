from typing import Any

from assessments.management import base


class Command(base.Command):
    help = "Fills the warehouse anew from the main database."

    def handle(self, *args: Any, **options: Any) -> None:
        from assessments.warehouse.sync import catch_up

        catch_up(rebuild=True)
        self.stdout.write("Rebuilt the warehouse.")
