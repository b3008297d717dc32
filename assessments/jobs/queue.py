"""Putting runs on the queue and taking them off it: the side that pages, commands and the API use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from assessments.jobs.freezing import freeze, saved_settings
from assessments.models import ACTIVE, BASE, Assessment, FrozenInputs, Heartbeat, Lineage, Run, Scenario, State, actor
from assessments.records.contents import put, validate
from simulations.analyses import get_analysis
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.settings import resolve


@dataclass(frozen=True)
class Queued:
    """If not `new`, `run` is the version or waiting run that already has these inputs, settings and engine."""

    run: Run
    new: bool

    @property
    def message(self) -> str:
        if self.new:
            return f"Queued as run {self.run.pk}."
        if self.run.version:
            return f"Up to date: version {self.run.version} has the same inputs, settings and engine."
        return f"Already {self.run.state} as run {self.run.pk}."


def parse_overrides(analysis: str, given: Mapping[str, Any]) -> dict[str, Any]:
    settings = resolve(get_analysis(analysis).settings, given)
    return {name: settings[name] for name in given}


def save_scenario(assessment: Assessment, analysis: str, scenario: str, given: Mapping[str, Any]) -> None:
    """Keep these settings on top of the scenario's. Only those that differ from their defaults are stored."""
    defaults = resolve(get_analysis(analysis).settings, {})
    before = saved_settings(assessment, analysis, scenario)
    settings = parse_overrides(analysis, {**before, **given})
    data = {
        name: value
        for name, value in settings.items()
        if value != defaults[name] or before.get(name) == value is not None
    }
    if data != before or scenario != BASE:
        put(Scenario, assessment, data, analysis=analysis, name=scenario)


@transaction.atomic
def queue_run(
    assessment: Assessment,
    analysis: str,
    scenario: str = BASE,
    overrides: Mapping[str, Any] | None = None,
    *,
    save: bool = False,
    force: bool = False,
    reason: str = "",
    background: bool = False,
) -> Queued:
    """Freeze today's inputs and queue a run on them, or raise `InputError` and change nothing."""
    overrides = parse_overrides(analysis, overrides or {})
    if scenario != BASE:
        validate(Scenario(name=scenario), only=["name"])
    assessment = assessment.locked()
    if save:
        save_scenario(assessment, analysis, scenario, overrides)
        assessment, overrides = assessment.locked(), {}
    frozen = freeze(assessment, analysis, scenario, overrides)
    # Locked, so that no run of it finishes between the two looks below.
    lineages = Lineage.objects.select_for_update(no_key=True)
    lineage, first = lineages.get_or_create(assessment=assessment, analysis=analysis, scenario=scenario)
    if not first:
        ahead = lineage.runs.filter(state__in=ACTIVE, verifies=None)
        if not background:
            # Runs of one lineage go in order, so those ahead must not wait behind their batch either.
            ahead.update(background=False)
        last = None if force else ahead.order_by("pk").last() or lineage.latest
        if last and last.engine == engine_version() and frozen.matches(last, analysis):
            return Queued(last, new=False)
    FrozenInputs.objects.bulk_create([FrozenInputs(frozen.digest, frozen.text)], ignore_conflicts=True)
    run = Run.objects.create(
        lineage=lineage,
        inputs_id=frozen.digest,
        revision=assessment.revision,
        settings=frozen.settings,
        overrides=overrides,
        input_units=", ".join(assessment.units.values()),
        engine=engine_version(),
        reason=reason,
        background=background,
    )
    return Queued(run, new=True)


@transaction.atomic
def queue_verification(run: Run) -> Run:
    """Queue a recomputation of a finished run, to be compared with it."""
    if run.state != State.FINISHED:
        raise InputError("Only a finished run can be verified.")
    same = {name: getattr(run, name) for name in ("lineage_id", "inputs_id", "revision", "settings", "input_units")}
    waiting = run.verifications.filter(state__in=ACTIVE).first()
    return waiting or Run.objects.create(verifies=run, engine=engine_version(), **same)


def cancel(runs: QuerySet[Run]) -> int:
    """Cancel those that have not ended. A dispatcher at work on one drops it, and could not store it anyway."""
    return runs.filter(state__in=ACTIVE).update(
        state=State.CANCELLED, ended_at=timezone.now(), message=f"Cancelled by {actor()}."
    )


def obstacle() -> str:
    """Why waiting runs cannot move, or nothing."""
    dispatchers = list(Heartbeat.alive())
    if not dispatchers:
        return "No dispatcher is running, so nothing is being computed. Start one with “serve” or “dispatch”."
    troubles = [dispatcher.trouble for dispatcher in dispatchers]
    return troubles[0] if all(troubles) else ""
