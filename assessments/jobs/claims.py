"""A dispatcher's side of the queue.

Each step takes effect only if the run is still claimed by its caller, so several dispatchers may share a database.
Leases run on the database's clock, since dispatchers' own clocks may disagree.
"""

import json
import uuid
from collections.abc import Collection, Sequence
from copy import copy
from datetime import timedelta
from operator import itemgetter
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet, prefetch_related_objects
from django.db.models.functions import Now
from django.utils import timezone

from assessments.jobs.bulk import insert, save_locked
from assessments.models import ACTIVE, MAKES_VERSION, Lineage, ReferencePoint, Report, Run, State, Unsynced
from assessments.models.lookups import id_list
from assessments.records.exports import run_json
from simulations.engine import engine_version
from simulations.stored import StoredResult, corrections_behind, differences, to_text

MAX_ATTEMPTS = 4

_point_values = itemgetter(*ReferencePoint.FIELDS)


def claim(candidates: QuerySet[Run], limit: int) -> list[Run]:
    """Take up to `limit` queued runs, oldest first."""
    # A lineage's runs go in order, so that old inputs never become the latest version after newer ones.
    earlier = Run.objects.filter(
        MAKES_VERSION, lineage=OuterRef("lineage"), version=None, state__in=ACTIVE, pk__lt=OuterRef("pk")
    )
    ready = candidates.filter(~Exists(earlier), state=State.QUEUED).order_by("pk")
    if limit <= 0:
        return []
    ids = id_list(ready.values_list("pk", flat=True)[:limit])
    if not ids:
        return []
    token = uuid.uuid4().hex
    Run.objects.filter(pk__in=ids, state=State.QUEUED).update(
        state=State.RUNNING,
        claim=token,
        lease_until=Now() + settings.LEASE,
        attempts=F("attempts") + 1,
        started_at=timezone.now(),
        expected_at=None,
        engine=engine_version(),
    )
    claimed = list(Run.objects.filter(pk__in=ids, claim=token).select_related("lineage", "inputs").order_by("pk"))
    prefetch_related_objects([run for run in claimed if run.earlier_id], "earlier__inputs")
    return claimed


def _held(runs: Collection[Run]) -> QuerySet[Run]:
    """Those of these claimed runs that are still ours. A lease that has lapsed holds until someone takes the run."""
    return Run.objects.filter(
        pk__in=id_list(run.pk for run in runs),
        claim__in={run.claim for run in runs},
        state=State.RUNNING,
    )


def renew(runs: Collection[Run]) -> set[tuple[int, str]]:
    """Extend the leases, and return the (id, claim) of the runs that are still ours."""
    _held(runs).update(lease_until=Now() + settings.LEASE)
    return set(_held(runs).values_list("pk", "claim"))


def report_progress(run: Run, progress: float, time_left: timedelta | None) -> None:
    expected_at = None if time_left is None else timezone.now() + time_left
    _held([run]).update(progress=progress, expected_at=expected_at)


class ComputedRun(NamedTuple):
    """A claimed run with its result, and the numbers of tasks and workers that computed it."""

    run: Run
    stored: StoredResult
    tasks: int = 0
    workers: int = 0


@transaction.atomic
def finish(results: Sequence[ComputedRun]) -> int:
    """Store each result as its lineage's next version, all or none. Returns how many were still ours to store."""
    lineages = Lineage.objects.filter(pk__in=id_list(done.run.lineage_id for done in results))
    locked = {each.pk: each for each in lineages.select_for_update(no_key=True).order_by("pk")}
    ours = _held([done.run for done in results]).select_for_update(no_key=True).order_by("pk")
    held = set(ours.values_list("pk", "claim"))
    ended, reports, points = [], [], []
    for done in results:
        if (done.run.pk, done.run.claim) not in held:
            continue
        held.remove((done.run.pk, done.run.claim))
        run = copy(done.run)  # which stays as it was, should this transaction fail
        run.progress, run.tasks, run.workers, run.ended_at = 1, done.tasks, done.workers, timezone.now()
        ended.append(run)
        if run.verifies is not None:
            before = run_json(run.verifies)
            found = differences(before, {"points": done.stored.points, **json.loads(done.stored.report)})
            found = found and [*corrections_behind(before), *found]
            run.state, run.message = State.DIFFERS if found else State.VERIFIED, "\n".join(found)
            continue
        reports.append((run.pk, done.stored.report))
        if run.study:
            run.state, run.message = State.STUDIED, ""
            continue
        lineage = locked[run.lineage_id]
        lineage.versions += 1
        lineage.latest_id, lineage.stale, lineage.checked_revision = run.pk, False, run.revision
        lineage.checked_engine = run.engine
        run.state, run.version, run.message = State.FINISHED, lineage.versions, ""
        if basis := done.stored.f_basis:
            run.basis_code, run.fbar_ages = basis.code, basis.text
        run.warnings = len(done.stored.doubts)
        run.doubts_text = to_text(done.stored.doubts) if done.stored.doubts else ""
        for position, point in enumerate(done.stored.points):
            points.append((run.pk, position, *_point_values(point)))
    save_locked(
        ended,
        "state",
        "version",
        "message",
        "progress",
        "tasks",
        "workers",
        "ended_at",
        "basis_code",
        "fbar_ages",
        "warnings",
        "doubts_text",
    )
    save_locked(list(locked.values()), "versions", "latest", "stale", "checked_revision", "checked_engine")
    insert(Report, ["run", "text"], reports)
    insert(ReferencePoint, ["run", "position", *ReferencePoint.FIELDS.values()], points)
    insert(Unsynced, ["kind", "record"], [("run", run.pk) for run in ended if run.version])
    return len(ended)


def fail(run: Run, cause: str, code: str) -> None:
    _held([run]).update(state=State.FAILED, message=cause, error_code=code, ended_at=timezone.now())


def retry(run: Run, cause: str) -> None:
    _retry(_held([run]), cause)


def release(runs: Collection[Run]) -> None:
    """Hand runs back on an orderly stop, which costs them no attempt."""
    _held(runs).update(state=State.QUEUED, claim="", progress=0, attempts=F("attempts") - 1)


def reclaim_lapsed(excluding: Collection[Run] = ()) -> None:
    """Queue again the runs whose dispatchers have gone silent. The caller excludes its own."""
    lapsed = Run.objects.filter(state=State.RUNNING, lease_until__lte=Now())
    if excluding:
        lapsed = lapsed.exclude(claim__in={run.claim for run in excluding})
    if lapsed.exists():
        _retry(lapsed, "The dispatcher stopped answering.")


def _retry(runs: QuerySet[Run], cause: str) -> None:
    runs.filter(attempts__gte=MAX_ATTEMPTS).update(
        state=State.FAILED,
        ended_at=timezone.now(),
        message=f"{cause} Gave up after {MAX_ATTEMPTS} attempts.",
        error_code="gave-up",
    )
    runs.filter(attempts__lt=MAX_ATTEMPTS).update(
        state=State.QUEUED, claim="", progress=0, message=f"{cause} Trying again."
    )
