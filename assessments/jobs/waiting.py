"""Waiting for runs from a command."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db.models import Avg, Count, Max, QuerySet
from django.utils import timezone

from assessments.jobs.queue import obstacle, time_left_text
from assessments.models import ACTIVE, Heartbeat, Run

if TYPE_CHECKING:
    from assessments.jobs.dispatcher import Dispatcher

POLL_SECONDS = 0.1


def wait_for(runs: QuerySet[Run], show_progress: Callable[[str], None] = lambda _: None) -> None:
    """Return when all these runs have ended, doing the work here if no dispatcher is alive."""
    total = runs.count()
    active = runs.filter(state__in=ACTIVE)
    dispatcher = None
    next_poll = 0.0
    try:
        while True:
            if time.monotonic() >= next_poll:
                # Counting many runs takes longer, so it is done less often.
                next_poll = time.monotonic() + POLL_SECONDS * (1 + total / 500)
                remaining = active.aggregate(count=Count("pk"), progress=Avg("progress"), end=Max("expected_at"))
                if not remaining["count"]:
                    return
                if dispatcher is None and not Heartbeat.alive().exists():
                    dispatcher = _dispatcher_for(runs)
                problem = dispatcher.cluster.problem if dispatcher else obstacle()
                show_progress(problem or _progress_text(remaining, total))
            if dispatcher:
                dispatcher.step()
            else:
                time.sleep(POLL_SECONDS)
    finally:
        if dispatcher:
            dispatcher.close()


def _dispatcher_for(runs: QuerySet[Run]) -> "Dispatcher":
    # Dask takes half a second to import, which most commands can do without.
    from assessments.jobs.cluster import Cluster
    from assessments.jobs.dispatcher import Dispatcher

    # Earlier runs of the same lineages have to go first.
    needed = Run.objects.filter(lineage__in=runs.values("lineage"))
    return Dispatcher(Cluster(settings.DASK_ADDRESS, settings.WORKERS, processes=False), only=needed)


def _progress_text(remaining: dict[str, Any], total: int) -> str:
    """`remaining` has the `count` of the active runs, their mean `progress`, and their last expected `end`."""
    share_done = 1 - remaining["count"] * (1 - remaining["progress"]) / total
    text = f"{share_done:.0%} done, {remaining['count']} of {total} left"
    if remaining["count"] > 1 or remaining["end"] is None:
        return text
    time_left = time_left_text((remaining["end"] - timezone.now()).total_seconds())
    return f"{text}: {time_left}" if time_left else text
