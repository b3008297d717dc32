import json
from argparse import ArgumentParser
from typing import Any

from assessments.management import base
from assessments.models import BASE, Run, State
from assessments.records.exports import run_json
from simulations.analyses import get_analysis
from simulations.errors import InputError


class Command(base.Command):
    help = "Prints one run as JSON: inputs, settings, points and curves."

    # Django's own --version would clash with a run's.
    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> Any:
        return super().create_parser(prog_name, subcommand, conflict_handler="resolve", **kwargs)

    def add_arguments(self, parser: ArgumentParser) -> None:
        base.add_assessment(parser)
        parser.add_argument("--analysis", required=True, metavar="NAME")
        parser.add_argument("--scenario", default=BASE, metavar="S")
        parser.add_argument("--version", type=int, metavar="N", help="by default the latest")

    def handle(self, *args: Any, **options: Any) -> None:
        analysis = get_analysis(options["analysis"]).name
        scenario, version = options["scenario"], options["version"]
        assessment = self.assessment(options["code"], options)
        runs = Run.objects.filter(
            lineage__assessment=assessment, lineage__analysis=analysis, lineage__scenario=scenario, state=State.FINISHED
        )
        if version is not None:
            runs = runs.filter(version=version)
        run = runs.order_by("version").last()
        if run is None:
            which = "result" if version is None else f"version {version}"
            raise InputError(
                f"{assessment} has no {which} of {analysis} under scenario {scenario}.",
                code="not-found",
                stock=assessment.stock.code,
                year=assessment.year,
                analysis=analysis,
                name=scenario,
            )
        self.stdout.write(json.dumps(run_json(run), indent=1))
