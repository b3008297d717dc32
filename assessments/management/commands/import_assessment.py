from argparse import ArgumentParser, BooleanOptionalAction
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from assessments.management import base
from assessments.models import Stock
from assessments.readers import TAKE_CHOICES, sources_at
from assessments.readers.found_lengths import LENGTH_QUESTIONS
from assessments.records.importing import ImportOutcome, ImportRequest, import_assessment
from assessments.records.readiness import Readiness
from assessments.records.summaries import renew_due
from simulations.data.quantities import UNITS
from simulations.errors import Fault
from simulations.management.frameworks import FRAMEWORKS


class Command(base.Command):
    help = "Imports files or folders into an assessment, all or nothing."
    changes_records = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument("--stock", metavar="CODE", default="", help="a new code makes a new stock")
        parser.add_argument(
            "--year",
            type=int,
            metavar="YYYY",
            help="the year of the assessment; for a model's output, by default the one after its last catch",
        )
        parser.add_argument("--label", metavar="L", help="tells apart two assessments of one year")
        parser.add_argument("--fbar", metavar="2-6", help="the Fbar ages")
        parser.add_argument("--plus-group", action=BooleanOptionalAction, help="whether the last age is a plus group")
        parser.add_argument("--dry-run", action="store_true", help="only show what would change")
        parser.add_argument(
            "--take",
            action="append",
            default=[],
            metavar="KEY=QUANTITY",
            help=f"correct what a file or column is taken for: one of {', '.join(TAKE_CHOICES)}",
        )
        base.add_text_options(parser)
        for dimension, units in UNITS.items():
            parser.add_argument(f"--{dimension}-unit", choices=list(units))
        for name, question in LENGTH_QUESTIONS.items():
            parser.add_argument(f"--{name.replace('_', '-')}", choices=list(question.answers), help=question.help)
        parser.add_argument("--object", metavar="NAME", help="which of a file's R objects to take")
        parser.add_argument("--all-stocks", action="store_true", help="take each stock of a collection, by its name")
        parser.add_argument("--extra-lag", type=int, metavar="N", help="years between spawning and age 0")
        parser.add_argument(
            "--framework", choices=list(FRAMEWORKS), help="of the stock; a new one gets its bundle's, or else general"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        outcome = import_assessment(sources_at(options["paths"]), ImportRequest.of(options), options["dry_run"])
        self.preview(outcome, options["verbosity"])
        if outcome.errors:
            lead = "The import stopped." if outcome.is_partly_saved else "Nothing was imported."
            faults = [base.with_code(Fault.of(error)) for error in outcome.errors]
            raise CommandError("\n  ".join([lead, *faults]))
        if not outcome.changed:
            self.stdout.write(f"No change: {outcome.target} holds all of this already.")
        elif options["dry_run"]:
            self.stdout.write(f"Dry run: nothing was saved to {outcome.target}.")
        else:
            self.stdout.write(f"Imported into {outcome.target}.")
            saved = [each.saved.stock_id for each in (outcome, *outcome.stocks) if each.saved]
            renew_due(Stock.objects.filter(pk__in=saved))

    def preview(self, outcome: ImportOutcome, verbosity: int = 1) -> None:
        if parts := outcome.reading.parts:
            self.write_table(
                ["file", "taken for", "years", "ages", "note"],
                [[part.key, part.taken_for or "(skipped)", part.years, part.ages, part.note] for part in parts],
            )
        for line in _remarks(outcome, verbosity):
            self.stdout.write(line)
        if outcome.errors:
            return
        for stock in outcome.stocks:
            self.stdout.write(f"{stock.target}: {len(stock.summaries()) or 'no'} changes.")
            for line in _warnings(stock):
                self.stdout.write(f"  {line}")


def _remarks(outcome: ImportOutcome, verbosity: int) -> Iterator[str]:
    yield from outcome.summaries()
    yield from (f"Notice: {notice}" for notice in outcome.notices)
    yield from _warnings(outcome)
    if ready := outcome.readiness:
        yield from _what_can_run(ready, verbosity)


def _what_can_run(ready: Readiness, verbosity: int) -> Iterator[str]:
    names = ", ".join(fit.analysis.name for fit in ready.ready)
    yield f"Ready to run: {names}." if names else "No analysis can run yet."
    # Where nothing can run and no analysis stands out, the list is the only hint at what is missing.
    tells_all = verbosity > 1 or not (ready.ready or ready.nearly_ready)
    for fit in (*ready.nearly_ready, *(ready.lacking_data if tells_all else ())):
        yield f"Cannot run {fit.analysis.name} yet: {fit.refusal}"
    if ready.lacking_data and not tells_all:
        yield "The other analyses need other data. To see what each needs, add --verbosity 2."


def _warnings(outcome: ImportOutcome) -> Iterator[str]:
    return (f"Warning: {warning}" for warning in (*outcome.warnings, *outcome.checks))
