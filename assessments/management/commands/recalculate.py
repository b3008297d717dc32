from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.db.models import QuerySet

from assessments.jobs import batches
from assessments.jobs.queue import obstacle, queue_run
from assessments.jobs.studies import queue_sensitivity, study_rows
from assessments.jobs.waiting import wait_for
from assessments.management import base
from assessments.models import BASE, Assessment, Lineage, ReferencePoint, Run, State, Step, Stock
from assessments.presentation.formatting import number
from assessments.records.freezing import refresh_staleness
from assessments.records.history import rows_of
from assessments.records.summaries import renew_due
from simulations.analyses import get_analysis
from simulations.errors import Fault, InputError
from simulations.settings import resolve


class Command(base.Command):
    help = "Queues runs on today's inputs."
    changes_records = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("codes", nargs="*", metavar="CODE")
        parser.add_argument("--all", action="store_true", help="every stock that is not archived")
        parser.add_argument("--stale", action="store_true", help="every result that is out of date, of any year")
        parser.add_argument("--year", type=int, metavar="YYYY", help="by default each stock's newest assessment")
        parser.add_argument("--all-years", action="store_true", help="every assessment of each stock")
        parser.add_argument("--label", metavar="L")
        parser.add_argument("--analysis", action="append", default=[], metavar="NAME", help="may be repeated")
        parser.add_argument("--scenario", metavar="S", help=f"by default {BASE}")
        parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting for this run")
        parser.add_argument("--save", action="store_true", help="keep the settings in the scenario")
        parser.add_argument("--force", action="store_true", help="make a version even if nothing has changed")
        parser.add_argument("--reason", default="", help="why, kept with the run")
        parser.add_argument("--wait", action="store_true", help="wait, and print the points")
        parser.add_argument(
            "--sensitivity", action="store_true", help="wait, and print the points with one thing changed at a time"
        )
        base.add_format(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        _check_selection(options)
        overrides = _parse_overrides(options["set"])
        # A bad setting is refused once, here, and not for each stock.
        for analysis in options["analysis"]:
            resolve(get_analysis(analysis).settings, overrides)
        self.failures: list[Fault] = []
        if options["all"] or options["stale"] or options["all_years"]:
            runs = self.queue_batch(options, overrides)
        else:
            runs = self.queue_each(options, overrides)
        if options["sensitivity"]:
            wait_for(runs, self.show_progress)
            self.print_sensitivity(runs, options["format"])
        elif options["wait"]:
            wait_for(runs, self.show_progress)
            self.print_points(runs, options["format"])
            renew_due(Stock.objects.filter(pk__in=runs.values("lineage__assessment__stock")))
        else:
            if runs.filter(state=State.QUEUED).exists() and (problem := obstacle()):
                self.stderr.write(problem)
            if options["format"] != "table":
                self.write_rows([], options["format"])
        if self.failures:
            raise CommandError("\n".join(base.with_code(failure) for failure in self.failures))

    def queue_each(self, options: dict[str, Any], overrides: dict[str, str]) -> QuerySet[Run]:
        run_ids = []
        for code in options["codes"]:
            for analysis in options["analysis"]:
                try:
                    assessment = self.assessment(code, options)
                    queued = queue_run(
                        assessment,
                        analysis,
                        options["scenario"] or BASE,
                        overrides,
                        save=options["save"],
                        force=options["force"],
                        reason=options["reason"],
                    )
                except InputError as error:
                    self.failures.append(error.fault.reworded(f"{code}, {analysis}: {error}"))
                else:
                    run_ids.append(queued.run.pk)
                    self.stderr.write(f"{code} {assessment.title}, {analysis}: {queued.message}")
        return Run.objects.filter(pk__in=run_ids)

    def queue_batch(self, options: dict[str, Any], overrides: dict[str, str]) -> QuerySet[Run]:
        stocks = [Stock.named(code) for code in options["codes"]] or Stock.objects.filter(archived=False)
        wanted = {name: options[name] for name in ("year", "label") if options[name] is not None}
        assessments = Assessment.objects.filter(stock__in=stocks, **wanted)
        if options["stale"]:
            items = batches.stale_items(assessments, options["analysis"], options["scenario"], overrides)
        else:
            if not options["all_years"]:
                assessments = batches.newest(assessments)
            items = batches.items_for(assessments, options["analysis"], options["scenario"] or BASE, overrides)
        title = options["reason"] or f"A batch of {', '.join(options['analysis']) or 'whatever is out of date'}"
        batch = batches.start_batch(title, items, options["force"], options["save"])
        if batch is None:
            self.stderr.write("Nothing is out of date." if options["stale"] else "No assessment matches.")
            return Run.objects.none()
        while batches.feed(batch=batch):
            pass
        for item in batch.items.filter(step=Step.REFUSED).select_related("assessment__stock"):
            message = f"{item.assessment.stock.code} {item.assessment.title}, {item.analysis}: {item.message}"
            self.failures.append(Fault(message, item.error_code))
        counts = batches.progress_of(batch).counts
        self.stderr.write(f"Batch {batch.pk}: {', '.join(f'{count} {name}' for name, count in counts.items())}.")
        return Run.objects.filter(pk__in=batch.items.values("run"))

    def print_sensitivity(self, runs: QuerySet[Run], format_: str) -> None:
        study_ids = []
        for run in runs:
            try:
                study_ids.append(queue_sensitivity(run).pk)
            except InputError as error:
                self.failures.append(error.fault.reworded(f"{run}: {run.message or error}"))
        wait_for(Run.objects.filter(pk__in=study_ids), self.show_progress)
        rows = []
        for study in Run.objects.filter(pk__in=study_ids).order_by("pk"):
            lineage = study.lineage
            subject = (lineage.assessment.stock.code, lineage.assessment.year, lineage.analysis)
            rows += [(*subject, *row.values()) for row in study_rows(study)]
            if study.state != State.STUDIED:
                self.failures.append(_unfinished(study))
        columns = ("stock", "year", "analysis", "factor", "variant", "point", "value")
        if format_ == "table":
            self.write_table(columns, [(*row[:-1], number(row[-1]) or "none") for row in rows])
        else:
            self.write_data(columns, rows, format_)

    def print_points(self, runs: QuerySet[Run], format_: str) -> None:
        refresh_staleness(Lineage.objects.filter(pk__in=runs.values("lineage")))
        for run in runs.exclude(state=State.FINISHED):
            self.failures.append(_unfinished(run))
        # Beside the points of many runs, a sentence would not say which run it is about.
        finished = list(runs.filter(state=State.FINISHED)[:2])
        if len(finished) == 1 and (answer := finished[0].report.content.get("answer")):
            self.stderr.write(answer)
        for run in runs.filter(warnings__gt=0).iterator():
            for doubt in run.doubts:
                self.stderr.write(f"Warning ({run}): {doubt.labelled}")
        if format_ != "table" or runs.filter(state=State.FINISHED).exists():
            self.write_rows(rows_of(ReferencePoint.objects.filter(run__in=runs)), format_)


def _check_selection(options: dict[str, Any]) -> None:
    """Refuse options that do not say which stocks and analyses are meant."""
    how_to_choose = "Give stock codes, or --all, or --stale."
    if options["codes"] and options["all"]:
        raise InputError(how_to_choose, code="conflicting-settings", field="codes")
    if not (options["codes"] or options["all"] or options["stale"]):
        raise InputError(how_to_choose, code="missing-value", field="codes")
    if not options["analysis"] and (options["set"] or not options["stale"]):
        raise InputError(
            "Give --analysis NAME. The analyses command lists them.", code="missing-value", field="analysis"
        )


def _parse_overrides(assignments: list[str]) -> dict[str, str]:
    overrides = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not “{assignment}”.", code="bad-syntax", field="set")
        overrides[name.strip()] = value
    return overrides


def _unfinished(run: Run) -> Fault:
    code = "run-cancelled" if run.state == State.CANCELLED else run.error_code or "run-failed"
    return Fault(f"{run}: {run.state}. {run.message}", code)
