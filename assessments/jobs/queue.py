"""Putting runs on the queue and taking them off it: the side that pages, commands and the API use."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from django.db import transaction
from django.db.models import QuerySet, prefetch_related_objects
from django.template.defaultfilters import pluralize
from django.utils import timezone

from assessments.jobs import bulk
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
    Stock,
    actor,
)
from assessments.models.lookups import id_list
from assessments.records.contents import put, validate
from assessments.records.freezing import Prepared, Today, saved_settings
from assessments.records.undoing import revert
from assessments.records.writing import Conflict, any_of, description, inputs_in_unit, part, writing
from assessments.site import outages
from simulations.analyses import get_analysis
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.settings import resolve, without_aliases
from simulations.worker.freezing import FreezeCall

logger = logging.getLogger(__name__)

T = TypeVar("T")

# So many requests are frozen together, and share their queries.
FROZEN_TOGETHER = 80


@dataclass(frozen=True)
class RunRequest:
    """A run that someone asks for. `overrides` go on top of the scenario's settings, and `save` keeps them there.

    `force` makes a version even if nothing has changed. `background` runs give way to all others.
    """

    assessment_id: int
    analysis: str
    scenario: str
    overrides: Mapping[str, Any]
    save: bool = False
    force: bool = False
    reason: str = ""
    background: bool = False
    requested_by: str = field(default_factory=actor)

    @property
    def lineage_key(self) -> tuple[int, str, str]:
        return self.assessment_id, self.analysis, self.scenario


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


def save_scenario(assessment: Assessment, analysis: str, scenario: str, given: Mapping[str, Any]) -> int | None:
    """Keep these settings on top of the scenario's. Only those that differ from their defaults are stored.

    Returns the revision of the action, or None if nothing changed.
    """
    declared = get_analysis(analysis).settings
    with writing(assessment) as write:
        saved = saved_settings(assessment, analysis, scenario)
        updated = resolve(declared, {**saved, **without_aliases(declared, given)})
        if updated == resolve(declared, saved):
            data = saved
        else:
            defaults = resolve(declared, {})
            data = {name: value for name, value in updated.items() if value != defaults[name]}
        if data != saved or scenario != BASE:
            put(Scenario, write.record, data, analysis=analysis, name=scenario)
    return write.entries[0].history_revision if write.changed else None


def queue_run(
    assessment: Assessment,
    analysis: str,
    scenario: str = BASE,
    overrides: Mapping[str, Any] | None = None,
    seen: int | None = None,
    **options: Any,
) -> QueuedRun:
    """Freeze today's inputs and queue a run on them, or raise `InputError` and change nothing.

    `seen` is the revision whose inputs and settings the caller means. `options` are the other fields of `RunRequest`.
    """
    request = RunRequest(assessment.pk, analysis, scenario, overrides or {}, **options)
    frozen = freeze_requests([request])
    rests_on = any_of(description(), inputs_in_unit(), part(Scenario, analysis=analysis, name=scenario))
    with writing(assessment, seen, rests_on, why=request.reason):
        (answer,) = queue_runs(frozen)
    if isinstance(answer, InputError):
        raise answer
    return answer


class FrozenRequest(NamedTuple):
    """A request with its frozen inputs, or with the error that refuses it, as of the assessment's `revision`."""

    request: RunRequest
    revision: int | None
    prepared: Prepared | InputError


class PlannedRequest(NamedTuple):
    """As a `FrozenRequest`, but its inputs may still be for a worker to freeze."""

    request: RunRequest
    revision: int | None
    plan: FreezeCall | Prepared | InputError


def freeze_requests(requests: Sequence[RunRequest], seconds: float = math.inf) -> list[FrozenRequest]:
    """The slow part of queueing, which needs no lock. After `seconds` it leaves the remaining requests out."""
    return [FrozenRequest(*each) for each in _for_each(requests, seconds, _freeze)]


def plan_requests(requests: Sequence[RunRequest], seconds: float) -> list[PlannedRequest]:
    return [PlannedRequest(*each) for each in _for_each(requests, seconds, _plan)]


def _for_each(
    requests: Sequence[RunRequest], seconds: float, prepare: Callable[[Today, RunRequest], T]
) -> Iterator[tuple[RunRequest, int | None, T | InputError]]:
    """Each request, its assessment's revision, and what `prepare` makes of it, for as long as the `seconds` last.

    Those are the processor's seconds. By the clock, a busy machine would read a whole chunk for each request.
    """
    deadline = time.thread_time() + seconds
    for start in range(0, len(requests), FROZEN_TOGETHER):
        chunk = requests[start : start + FROZEN_TOGETHER]
        today = Today(list(Assessment.objects.filter(pk__in=id_list(request.assessment_id for request in chunk))))
        for request in chunk:
            if assessment := today.assessments.get(request.assessment_id):
                yield request, assessment.revision, _or_refusal(prepare, today, request)
            else:
                yield request, None, InputError("That assessment has been deleted.", code="not-found")
            if time.thread_time() > deadline:
                return


@transaction.atomic
def queue_runs(frozen: Sequence[FrozenRequest]) -> list[QueuedRun | InputError]:
    """Return a run or an error for each request. One that is refused changes nothing, and does not stop the others."""
    wanted = Assessment.objects.filter(pk__in=id_list(item.request.assessment_id for item in frozen))
    Stock.lock_many(wanted.values_list("stock", flat=True))
    assessments = {assessment.pk: assessment for assessment in wanted}
    frozen = [_refrozen_if_edited(item, assessments.get(item.request.assessment_id)) for item in frozen]
    lineages = _locked_lineages([item.request for item in frozen if isinstance(item.prepared, Prepared)])
    lineage_ids = id_list(lineage.pk for lineage in lineages.values())
    active = Run.objects.filter(MAKES_VERSION, lineage__in=lineage_ids, version=None, state__in=ACTIVE)
    last_active = {run.lineage_id: run for run in active.order_by("pk")}
    answers: list[QueuedRun | InputError] = []
    new_inputs, new_runs = {}, []
    for request, _, prepared in frozen:
        if isinstance(prepared, InputError):
            answers.append(prepared)
            continue
        assessment = assessments[request.assessment_id]
        lineage = lineages[request.lineage_key]
        saved_in_revision = None
        if request.save:
            saved_in_revision = save_scenario(assessment, request.analysis, request.scenario, request.overrides)
        if lineage.pk in last_active and not request.background:
            # Runs of one lineage go in order, so those ahead must not wait behind their batch either.
            active.filter(lineage=lineage).update(background=False)
        previous = last_active.get(lineage.pk) or lineage.latest
        if previous and not request.force and would_repeat(previous, prepared, request.analysis):
            answers.append(QueuedRun(previous, new=False))
            continue
        run = _new_run(request, prepared, lineage, assessment)
        run.saved_in_revision = saved_in_revision
        new_inputs[prepared.digest] = FrozenInputs(prepared.digest, prepared.text)
        new_runs.append(run)
        last_active[lineage.pk] = run
        answers.append(QueuedRun(run, new=True))
    FrozenInputs.objects.bulk_create(new_inputs.values(), ignore_conflicts=True)
    bulk.create(new_runs)
    return answers


def would_repeat(run: Run, prepared: Prepared, analysis: str) -> bool:
    """Whether a new run would have the same inputs, settings and engine as this one."""
    return run.engine == engine_version() and prepared.matches(run, analysis)


def _refrozen_if_edited(frozen: FrozenRequest, assessment: Assessment | None) -> FrozenRequest:
    revision = assessment.revision if assessment else None
    if frozen.revision == revision:
        return frozen
    return freeze_requests([frozen.request])[0]


def _new_run(request: RunRequest, prepared: Prepared, lineage: Lineage, assessment: Assessment) -> Run:
    overridden = without_aliases(get_analysis(request.analysis).settings, request.overrides)
    return Run(
        lineage=lineage,
        inputs_id=prepared.digest,
        revision=assessment.revision,
        settings=prepared.settings,
        overrides={} if request.save else {name: prepared.settings[name] for name in overridden},
        input_units=", ".join(assessment.units.values()),
        engine=engine_version(),
        requested_by=request.requested_by,
        reason=request.reason,
        background=request.background,
    )


def _freeze(today: Today, request: RunRequest) -> Prepared:
    prepared = today.freeze(*request.lineage_key, request.overrides)
    prepared.digest  # noqa: B018 (worked out here, outside the lock)
    return prepared


def _plan(today: Today, request: RunRequest) -> FreezeCall | Prepared:
    plan = today.plan(*request.lineage_key, request.overrides)
    if isinstance(plan, Prepared):
        plan.digest  # noqa: B018 (as above)
    return plan


def _or_refusal(prepare: Callable[[Today, RunRequest], T], today: Today, request: RunRequest) -> T | InputError:
    try:
        if request.scenario != BASE:
            validate(Scenario(name=request.scenario), only=["name"])
        return prepare(today, request)
    except outages.OUTAGE:
        raise
    except Exception as error:
        return refusal_for(request, error)


def refusal_for(request: RunRequest, error: Exception) -> InputError:
    """One stock must not stop a batch, whatever it trips over."""
    if isinstance(error, InputError):
        return error
    logger.error("Could not freeze %s", request, exc_info=error)
    return InputError(describe_bug(error), code="internal-error")


def _locked_lineages(requests: Sequence[RunRequest]) -> dict[tuple[int, str, str], Lineage]:
    """Create the lineages if need be, and lock them, so that none gains a version while we decide if it needs one."""
    keys = {request.lineage_key for request in requests}
    Lineage.objects.bulk_create(
        [Lineage(assessment_id=pk, analysis=analysis, scenario=scenario) for pk, analysis, scenario in sorted(keys)],
        ignore_conflicts=True,
    )
    wanted = Lineage.objects.filter(
        assessment__in=id_list({request.assessment_id for request in requests}),
        analysis__in={request.analysis for request in requests},
        scenario__in={request.scenario for request in requests},
    )
    locked = list(wanted.select_for_update(no_key=True).order_by("pk"))
    prefetch_related_objects([lineage for lineage in locked if lineage.latest_id], "latest")
    return {(lineage.assessment_id, lineage.analysis, lineage.scenario): lineage for lineage in locked}


def describe_bug(error: BaseException) -> str:
    """What a user is told of an exception that is not an `InputError`."""
    return f"A fault in Baranov, not in your data ({type(error).__name__}: {error})."


@transaction.atomic
def queue_verification(run: Run) -> Run:
    """Queue a recomputation of a finished run, to be compared with it."""
    if run.state != State.FINISHED:
        raise InputError("Only a finished run can be verified.", code="run-not-finished")
    if waiting := run.verifications.filter(state__in=ACTIVE).first():
        return waiting
    return Run.objects.create(
        verifies=run,
        lineage_id=run.lineage_id,
        inputs_id=run.inputs_id,
        revision=run.revision,
        settings=run.settings,
        input_units=run.input_units,
        engine=engine_version(),
    )


def cancel(runs: QuerySet[Run]) -> int:
    """Cancel those that have not ended. A dispatcher at work on one drops it, and could not store it anyway.

    Settings that were saved with such a run go back to what they were.
    """
    active = runs.filter(state__in=ACTIVE)
    saving = Lineage.objects.filter(pk__in=active.exclude(saved_in_revision=None).values("lineage"))
    lineages = list(saving.select_related("assessment"))
    count = active.update(state=State.CANCELLED, ended_at=timezone.now(), message=f"Cancelled by {actor()}.")
    for lineage in lineages:
        _take_back_settings(lineage)
    return count


def _take_back_settings(lineage: Lineage) -> None:
    """Undo the saves of the lineage's last runs, as far as those were cancelled. A later run may rest on the others."""
    with writing(lineage.assessment, why="Its run was cancelled") as write:
        runs = lineage.runs.filter(MAKES_VERSION)
        last_standing = runs.exclude(state=State.CANCELLED).order_by("pk").values_list("pk", flat=True).last()
        cancelled = runs.filter(pk__gt=last_standing or 0).exclude(saved_in_revision=None)
        for run in cancelled.order_by("-pk"):
            assert run.saved_in_revision is not None
            try:
                revert(write.record, run.saved_in_revision)
            except Conflict:
                outcome = "The settings have been changed since, and stay as they are."
            else:
                outcome = "The saved settings are again as they were before it."
            runs.filter(pk=run.pk).update(saved_in_revision=None, message=f"{run.message} {outcome}")


def time_left_text(seconds: float | None) -> str:
    """The time left in words, rounded coarsely since it is a guess. It is blank for the last few seconds."""
    if seconds is None or seconds < 3:
        return ""
    if seconds < 55:
        return f"about {5 * round(seconds / 5)} seconds left"
    if seconds < 5400:
        count, unit = round(seconds / 60), "minute"
    else:
        count, unit = round(seconds / 3600), "hour"
    return f"about {count} {unit}{pluralize(count)} left"


def obstacle() -> str:
    """Why queued runs cannot be computed now. It is blank if they can."""
    dispatchers = list(Heartbeat.alive())
    if not dispatchers:
        if cause := outages.noted() or outages.full_disk():
            return f"{cause} Nothing is lost, and runs go on by themselves once it is mended."
        return "No dispatcher is running, so nothing is being computed. Start one with “serve” or “dispatch”."
    problems = [dispatcher.cluster_problem for dispatcher in dispatchers]
    return problems[0] if all(problems) else ""
