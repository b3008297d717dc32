"""The further runs that a result offers, each with one click."""

from typing import Any, NamedTuple

from assessments.jobs.queue import QueuedRun, queue_run
from assessments.models import BASE, Run
from assessments.models.inputs import NAME_LENGTH
from simulations.errors import InputError
from simulations.settings import resolve_stored


class Offer(NamedTuple):
    """A `simulations.results.FollowUp` as a page shows it. `choices` name the rows of its `curve`, if it has one."""

    label: str
    curve: str
    choices: list[str]


def offers_in(report: dict[str, Any]) -> list[Offer]:
    return [
        Offer(each["label"], each["curve"], report["curves"][each["curve"]]["label"] if each["curve"] else [])
        for each in report.get("follow_ups", ())
    ]


def queue_follow_up(run: Run, number: int, row: int) -> QueuedRun:
    """On today's inputs, and under a scenario of its own, which keeps its settings and displaces nothing."""
    report = run.report.content if run.version else {}
    offers = offers_in(report)
    if not 0 <= number < len(offers) or not 0 <= row < max(len(offers[number].choices), 1):
        raise InputError("This result offers no such run.", code="not-found")
    follow_up, lineage = report["follow_ups"][number], run.lineage
    settings = resolve_stored(lineage.declaration.settings, run.settings) | follow_up["settings"]
    for setting, column in follow_up["from_columns"].items():
        settings[setting] = report["curves"][follow_up["curve"]][column][row]
    scenario = follow_up["scenario"]
    if lineage.scenario not in (BASE, scenario):
        scenario = f"{lineage.scenario[: NAME_LENGTH - len(scenario) - 1].rstrip()} {scenario}"
    return queue_run(lineage.assessment, lineage.analysis, scenario, settings, save=True)
