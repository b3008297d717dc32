from argparse import ArgumentParser
from typing import Any

from assessments.management import base
from assessments.records.history import Query, history, parse_moment
from simulations.settings import parse_years


class Command(base.Command):
    help = "Prints reference points across years."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("codes", nargs="*", metavar="CODE")
        parser.add_argument("--point", action="append", default=[], metavar="NAME", help="may be repeated")
        parser.add_argument("--years", metavar="2010-2020")
        parser.add_argument("--analysis", default="", metavar="NAME", help="an analysis, or `published`")
        parser.add_argument("--scenario", default="", metavar="S")
        parser.add_argument("--adopted", action="store_true", help="the official values in force in each year")
        parser.add_argument("--as-of", metavar="DATETIME", help="as things stood then")
        parser.add_argument("--all-versions", action="store_true", help="superseded values too")
        base.add_format(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        query = Query(
            stocks=options["codes"],
            points=options["point"],
            years=parse_years(options["years"]) if options["years"] else None,
            as_of=parse_moment(options["as_of"]) if options["as_of"] else None,
            analysis=options["analysis"],
            scenario=options["scenario"],
            adopted=options["adopted"],
            all_versions=options["all_versions"],
        )
        self.write_rows(history(query), options["format"])
