from argparse import ArgumentParser
from typing import Any

from assessments.management import base
from assessments.models import Adoption, Stock
from assessments.presentation.adoptions import withdrawn_text
from assessments.records.adopting import withdraw
from assessments.records.adoption_requests import adoption_for, adoption_with_id
from assessments.records.history import row_of_adoption
from simulations.errors import InputError


class Command(base.Command):
    help = "Takes an adoption out of force. It stays on record."
    changes_records = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("which", metavar="ID|CODE", help="an adoption's id, or a stock with --role and --year")
        parser.add_argument("--role", metavar="R", help="as for adopt")
        parser.add_argument("--year", type=int, metavar="YYYY", help="the year that it was adopted for")
        parser.add_argument("--reason", required=True, metavar="TEXT", help="who decided, and why")
        base.add_format(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        adoption = _named(options["which"], options["role"], options["year"])
        withdraw(adoption, options["reason"])
        if options["format"] == "table":
            self.stdout.write(withdrawn_text(adoption))
        else:
            self.write_rows([row_of_adoption(adoption)], options["format"])


def _named(which: str, role: str | None, year: int | None) -> Adoption:
    if role is not None and year is not None:
        return adoption_for(Stock.named(which), role, year)
    if role is None and year is None and which.isdecimal() and len(which) < 30:
        return adoption_with_id(int(which))
    raise InputError(
        "Give an adoption’s id alone, or a stock’s code with both --role and --year.",
        code="missing-value",
        field="role" if role is None else "year",
    )
