"""Putting runs on the queue and taking them off it: the side that pages, commands and the API use."""

import logging
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from assessments.models import (
    ACTIVE,
    BASE,
    MAKES_VERSION,
    Assessment,
    FrozenInputs,
    Heartbeat,
    Lineage,
    Run,
    Scenario,
    State,
    actor,
)
from assessments.records.contents import put, validate
from assessments.records.freezing import Prepared, Today, saved_settings
from assessments.site import outages
from simulations.analyses import get_analysis
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.settings import resolve, without_aliases

logger = logging.getLogger(__name__)

# These share their queries.
FROZEN_TOGETHER = 40


@dataclass(frozen=True)
class RunRequest:
    """A run that someone asks for. `overrides` go on top of the scenario's settings, and `save` keeps them there.

    `force` makes a version even if nothing has changed. `background` runs give way to all others.
    """

    assessment: int
    analysis: str
    scenario: str
    overrides: Mapping[str, Any]
    save: bool = False
    force: bool = False
    reason: str = ""
    background: bool = False
    requested_by: str = field(default_factory=actor)

    @property
    def key(self) -> tuple[int, str, str]:
        return self.assessment, self.analysis, self.scenario


@dataclass(frozen=True)
class QueuedRun:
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


def save_scenario(assessment: Assessment, analysis: str, scenario: str, given: Mapping[str, Any]) -> None:
    """Keep these settings on top of the scenario's. Only those that differ from their defaults are stored."""
    declared = get_analysis(analysis).settings
    before, given = saved_settings(assessment, analysis, scenario), without_aliases(declared, given)
    defaults, old, new = (resolve(declared, each) for each in ({}, before, {**before, **given}))
    data = before if new == old else {name: value for name, value in new.items() if value != defaults[name]}
    if data != before or scenario != BASE:
        put(Scenario, assessment, data, analysis=analysis, name=scenario)


def queue_run(
    assessment: Assessment, analysis: str, scenario: str = BASE, overrides: Mapping[str, Any] | None = None, **how: Any
) -> QueuedRun:
    """Freeze today's inputs and queue a run, or raise `InputError` and change nothing. `how` is for `RunRequest`."""
    (outcome,) = queue_runs(freeze_requests([RunRequest(assessment.pk, analysis, scenario, overrides or {}, **how)]))
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


class FrozenRequest(NamedTuple):
    """A wish with its inputs frozen, or its refusal, as of the assessment's `revision`."""

    wish: RunRequest
    revision: int | None
    frozen: Prepared | InputError


def freeze_requests(wishes: Sequence[RunRequest], seconds: float = math.inf) -> list[FrozenRequest]:
    """The slow part of queueing, which needs no lock. After `seconds` it leaves the rest out."""
    deadline = time.monotonic() + seconds
    ready = []
    for start in range(0, len(wishes), FROZEN_TOGETHER):
        some = wishes[start : start + FROZEN_TOGETHER]
        today = Today(list(Assessment.objects.filter(pk__in=[wish.assessment for wish in some])))
        for wish in some:
            assessment = today.assessments.get(wish.assessment)
            frozen = _freeze(today, wish) if assessment else InputError("That assessment has been deleted.")
            ready.append(FrozenRequest(wish, assessment.revision if assessment else None, frozen))
        if time.monotonic() > deadline:
            break
    return ready


@transaction.atomic
def queue_runs(ready: Sequence[FrozenRequest]) -> list[QueuedRun | InputError]:
    """The outcome of each wish. One that is refused changes nothing, and does not stop the others."""
    wishes = [each.wish for each in ready]
    wanted = Assessment.objects.filter(pk__in=[wish.assessment for wish in wishes])
    assessments = {each.pk: each for each in wanted.select_for_update(no_key=True).order_by("pk")}
    revisions = {pk: each.revision for pk, each in assessments.items()}
    frozen = [
        (each if each.revision == revisions.get(each.wish.assessment) else freeze_requests([each.wish])[0]).frozen
        for each in ready
    ]
    lineages = _lineages([wish for wish, each in zip(wishes, frozen, strict=True) if isinstance(each, Prepared)])
    ahead = Run.objects.filter(MAKES_VERSION, lineage__in=lineages.values(), version=None, state__in=ACTIVE)
    last = {run.lineage_id: run for run in ahead.order_by("pk")}
    outcomes: list[QueuedRun | InputError] = []
    inputs, runs = {}, []
    for wish, each in zip(wishes, frozen, strict=True):
        if isinstance(each, InputError):
            outcomes.append(each)
            continue
        assessment, lineage = assessments[wish.assessment], lineages[wish.key]
        if wish.save:
            save_scenario(assessment, wish.analysis, wish.scenario, wish.overrides)
        if lineage.pk in last and not wish.background:
            # Runs of one lineage go in order, so those ahead must not wait behind their batch either.
            ahead.filter(lineage=lineage).update(background=False)
        before = None if wish.force else last.get(lineage.pk) or lineage.latest
        if before and before.engine == engine_version() and each.matches(before, wish.analysis):
            outcomes.append(QueuedRun(before, new=False))
            continue
        inputs[each.digest] = FrozenInputs(each.digest, each.text)
        overridden = without_aliases(get_analysis(wish.analysis).settings, wish.overrides)
        last[lineage.pk] = run = Run(
            lineage=lineage,
            inputs_id=each.digest,
            revision=assessment.revision,
            settings=each.settings,
            overrides={} if wish.save else {name: each.settings[name] for name in overridden},
            input_units=", ".join(assessment.units.values()),
            engine=engine_version(),
            requested_by=wish.requested_by,
            reason=wish.reason,
            background=wish.background,
        )
        runs.append(run)
        outcomes.append(QueuedRun(run, new=True))
    FrozenInputs.objects.bulk_create(inputs.values(), ignore_conflicts=True)
    Run.objects.bulk_create(runs)
    return outcomes


def _freeze(today: Today, wish: RunRequest) -> Prepared | InputError:
    try:
        if wish.scenario != BASE:
            validate(Scenario(name=wish.scenario), only=["name"])
        prepared = today.freeze(*wish.key, wish.overrides)
        prepared.digest  # noqa: B018 (worked out here, outside the lock)
        return prepared
    except InputError as error:
        return error
    except outages.OUTAGE:
        raise
    except Exception as error:  # One stock must not stop a batch, whatever it trips over.
        logger.exception("Could not freeze %s", wish)
        return InputError(describe_bug(error))


def _lineages(wishes: Sequence[RunRequest]) -> dict[tuple[int, str, str], Lineage]:
    """Made if need be, and locked, so that none gains a version while we decide whether one is needed."""
    keys = {wish.key for wish in wishes}
    Lineage.objects.bulk_create(
        [Lineage(assessment_id=pk, analysis=analysis, scenario=scenario) for pk, analysis, scenario in sorted(keys)],
        ignore_conflicts=True,
    )
    wanted = Lineage.objects.filter(
        **{f"{name}__in": {key[i] for key in keys} for i, name in enumerate(("assessment", "analysis", "scenario"))}
    )
    locked = wanted.select_for_update(no_key=True).order_by("pk").prefetch_related("latest")
    return {(each.assessment_id, each.analysis, each.scenario): each for each in locked}


def describe_bug(error: BaseException) -> str:
    return f"A fault in Baranov, not in your data ({type(error).__name__}: {error})."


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


def time_left_text(seconds: float | None) -> str:
    """As coarse as such a guess is, and nothing for the last few seconds."""
    if seconds is None or seconds < 3:
        return ""
    if seconds < 55:
        return f"about {5 * round(seconds / 5)} seconds left"
    count, unit = (round(seconds / 60), "minute") if seconds < 5400 else (round(seconds / 3600), "hour")
    return f"about {count} {unit}{'s' if count > 1 else ''} left"


def obstacle() -> str:
    """Why waiting runs cannot move, or nothing."""
    dispatchers = list(Heartbeat.alive())
    if not dispatchers:
        if cause := outages.noted() or outages.full_disk():
            return f"{cause} Nothing is lost, and runs go on by themselves once it is mended."
        return "No dispatcher is running, so nothing is being computed. Start one with “serve” or “dispatch”."
    troubles = [dispatcher.trouble for dispatcher in dispatchers]
    return troubles[0] if all(troubles) else ""
