from argparse import ArgumentParser
from typing import Any

from assessments.management import base
from assessments.presentation.adoptions import adopted_text
from assessments.records.adoption_requests import BIOMASS_UNITS, AdoptionRequest, adopt_as_requested
from assessments.records.history import row_of_adoption
from simulations.data.roles import Role


class Command(base.Command):
    help = "Makes a computed point or an agreed value official."
    changes_records = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("stock", metavar="CODE")
        parser.add_argument(
            "--role", required=True, metavar="R", help=f"{', '.join(Role)}, or the framework's name, such as mfmt"
        )
        parser.add_argument("--point", required=True, metavar="P", help="the value's name, such as Fmsy or TAC")
        parser.add_argument(
            "--year",
            type=int,
            metavar="YYYY",
            help="the year that it is adopted for; by default the assessment's, or for a catch that of the advice",
        )
        parser.add_argument("--reason", required=True, metavar="TEXT", help="who agreed, and why")
        parser.add_argument("--basis", metavar="TEXT", help="what it stands for, such as “F0.1 as a proxy for Fmsy”")
        parser.add_argument("--rounded", action="store_true", help="by the framework's rule; the exact value is kept")
        base.add_format(parser)

        agreed = parser.add_argument_group("an agreed value")
        agreed.add_argument("--value", type=float, metavar="X", help="an F per year, or a biomass or catch in tonnes")
        agreed.add_argument("--fbar", metavar="2-6", help="the ages or basis of an F; by default the assessment's")
        agreed.add_argument("--unit", choices=list(BIOMASS_UNITS), help="of a biomass; by default the assessment's")

        computed = parser.add_argument_group("a computed point")
        computed.add_argument("--analysis", metavar="NAME", help="take the point from its latest result")
        computed.add_argument("--scenario", metavar="S", help="by default base")
        computed.add_argument(
            "--assessment-year", type=int, metavar="YYYY", help="whose result; by default the one that suits --year"
        )
        computed.add_argument("--label", metavar="L", help="tells apart two assessments of one year")
        computed.add_argument("--run", type=int, metavar="ID", help="take the point from this run, in place of those")
        computed.add_argument("--despite", metavar="TEXT", help="the reason for adopting despite a serious warning")

    def handle(self, *args: Any, **options: Any) -> None:
        adoption, notices = adopt_as_requested(AdoptionRequest.of(options))
        if options["format"] == "table":
            origin = f" It comes from {adoption.computed.run}." if adoption.computed else ""
            self.stdout.write(f"{adopted_text(adoption)}{origin} Its id is {adoption.pk}.")
        else:
            self.write_rows([row_of_adoption(adoption)], options["format"])
        self.warn(notices)
