"""A dispatcher's side of the queue. Each step is a conditional update, so any number may share a database.

Leases run on the database's clock, since dispatchers' own clocks may disagree.
"""

import json
import uuid
from collections.abc import Collection
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from assessments.models import ACTIVE, Lineage, ReferencePoint, Report, Run, State, Unsynced
from assessments.records.exports import result_json
from simulations.engine import engine_version
from simulations.stored import Stored, differences

MAX_ATTEMPTS = 4


def claim(candidates: QuerySet[Run], limit: int) -> list[Run]:
    """Take up to `limit` queued runs, oldest first."""
    # A lineage's runs go in order, so that old inputs never become the latest version after newer ones.
    earlier = Run.objects.filter(
        lineage=OuterRef("lineage"), version=None, state__in=ACTIVE, verifies=None, pk__lt=OuterRef("pk")
    )
    ready = candidates.filter(~Exists(earlier), state=State.QUEUED).order_by("pk")
    if limit <= 0 or not (ids := list(ready.values_list("pk", flat=True)[:limit])):
        return []
    token = uuid.uuid4().hex
    Run.objects.filter(pk__in=ids, state=State.QUEUED).update(
        state=State.RUNNING,
        claim=token,
        lease_until=Now() + settings.LEASE,
        attempts=F("attempts") + 1,
        started_at=timezone.now(),
        engine=engine_version(),
    )
    return list(Run.objects.filter(pk__in=ids, claim=token).select_related("lineage", "inputs").order_by("pk"))


def _held(runs: Collection[Run]) -> QuerySet[Run]:
    """Those of these claimed runs that are still ours."""
    return Run.objects.filter(
        pk__in=[run.pk for run in runs],
        claim__in={run.claim for run in runs},
        state=State.RUNNING,
        lease_until__gt=Now(),
    )


def renew(runs: Collection[Run]) -> set[tuple[int, str]]:
    """Extend the leases, and return the (id, claim) of the runs that are still ours."""
    _held(runs).update(lease_until=Now() + settings.LEASE)
    return set(_held(runs).values_list("pk", "claim"))


def report_progress(run: Run, progress: float) -> None:
    _held([run]).update(progress=progress)


@transaction.atomic
def finish(run: Run, stored: Stored, tasks: int = 0, workers: int = 0) -> bool:
    """Store a result as the next version, whole or not at all. False if the run is no longer ours."""
    ending: dict[str, Any] = {"progress": 1, "tasks": tasks, "workers": workers}
    if run.verifies is not None:
        found = differences(result_json(run.verifies), {"points": stored.points, **json.loads(stored.report)})
        state = State.DIFFERS if found else State.VERIFIED
        return bool(_held([run]).update(state=state, message="\n".join(found), ended_at=timezone.now(), **ending))
    lineage = Lineage.objects.filter(pk=run.lineage_id)
    version = lineage.select_for_update(no_key=True).values_list("versions", flat=True).get() + 1
    if not _held([run]).update(
        state=State.FINISHED,
        version=version,
        message="",
        ended_at=timezone.now(),
        fbar_ages="-".join(map(str, stored.fbar or ())),
        warnings=stored.warnings,
        **ending,
    ):
        return False
    lineage.update(versions=version, latest=run, stale=False, checked_revision=run.revision)
    Report.objects.create(run=run, text=stored.report)
    ReferencePoint.objects.bulk_create(
        ReferencePoint(run=run, position=position, **{name: point[key] for key, name in ReferencePoint.FIELDS.items()})
        for position, point in enumerate(stored.points)
    )
    Unsynced.note("run", [run.pk])
    return True


def fail(run: Run, cause: str) -> None:
    _held([run]).update(state=State.FAILED, message=cause, ended_at=timezone.now())


def retry(run: Run, cause: str) -> None:
    _retry(_held([run]), cause)


def release(runs: Collection[Run]) -> None:
    """Hand runs back on an orderly stop, which costs them no attempt."""
    _held(runs).update(state=State.QUEUED, claim="", progress=0, attempts=F("attempts") - 1)


def reclaim_lapsed() -> None:
    lapsed = Run.objects.filter(state=State.RUNNING, lease_until__lte=Now())
    if lapsed.exists():
        _retry(lapsed, "The dispatcher stopped answering.")


def _retry(runs: QuerySet[Run], cause: str) -> None:
    runs.filter(attempts__gte=MAX_ATTEMPTS).update(
        state=State.FAILED, ended_at=timezone.now(), message=f"{cause} Gave up after {MAX_ATTEMPTS} attempts."
    )
    runs.filter(attempts__lt=MAX_ATTEMPTS).update(
        state=State.QUEUED, claim="", progress=0, message=f"{cause} Trying again."
    )
