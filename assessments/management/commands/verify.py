import hashlib
from argparse import ArgumentParser
from typing import Any

from django.template.defaultfilters import pluralize

from assessments.management import base
from assessments.models import Run, State, Stock
from assessments.records.exports import run_json
from simulations.analyses import get_analysis
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.stored import corrections_behind, differences, reproduce


class Command(base.Command):
    help = "Recomputes stored runs from their frozen inputs and compares."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("codes", nargs="*", metavar="CODE")
        parser.add_argument("--analysis", metavar="NAME")
        parser.add_argument("--year", type=int, metavar="YYYY")

    def handle(self, *args: Any, **options: Any) -> None:
        runs = Run.objects.filter(state=State.FINISHED)
        if options["codes"]:
            runs = runs.filter(lineage__assessment__stock__in=[Stock.named(code) for code in options["codes"]])
        if options["analysis"]:
            runs = runs.filter(lineage__analysis=get_analysis(options["analysis"]).name)
        if options["year"]:
            runs = runs.filter(lineage__assessment__year=options["year"])
        ids = list(runs.order_by("pk").values_list("pk", flat=True))
        differing = 0
        for pk in ids:
            run = Run.objects.select_related("lineage__assessment__stock", "inputs", "report").get(pk=pk)
            if lines := _differences(run):
                differing += 1
                heading = f"Run {pk}, {run}, differs"
                if run.engine != engine_version():
                    heading += f" (engine {run.engine} then, {engine_version()} now)"
                self.stdout.write("\n  ".join([f"{heading}:", *lines]))
        if differing:
            raise InputError(f"{differing} of {len(ids)} runs differ.", code="runs-differ")
        if ids:
            self.stdout.write(f"Verified {len(ids)} run{pluralize(ids)}: all agree.")
        else:
            self.stdout.write("There is no finished run to verify.")


def _differences(run: Run) -> list[str]:
    if hashlib.sha256(run.inputs.text.encode()).hexdigest() != run.inputs_id:
        return ["its frozen inputs no longer match their hash"]
    stored = run_json(run)
    try:
        lines = differences(stored, reproduce(stored).to_json())
    except InputError as error:
        lines = [f"it can no longer be computed: {error}"]
    if not lines:
        return []
    return [*corrections_behind(stored), *lines]
