"""Waiting for runs from a command."""

import time
from collections.abc import Callable

from django.conf import settings
from django.db.models import Avg, Count, Max, QuerySet
from django.utils import timezone

from assessments.jobs.queue import obstacle, time_left_text
from assessments.models import ACTIVE, Heartbeat, Run

LOOK_SECONDS = 0.1


def wait_for(runs: QuerySet[Run], show: Callable[[str], None] = lambda _: None) -> None:
    """Return when all these runs have ended, doing the work here if no dispatcher is alive."""
    total = runs.count()
    active = runs.filter(state__in=ACTIVE)
    dispatcher = None
    next_look = 0.0
    try:
        while True:
            if time.monotonic() >= next_look:
                next_look = time.monotonic() + LOOK_SECONDS * (1 + total / 500)
                left = active.aggregate(count=Count("pk"), progress=Avg("progress"), end=Max("expected_at"))
                if not left["count"]:
                    return
                if dispatcher is None and not Heartbeat.alive().exists():
                    # Dask takes half a second to import, which most commands can do without.
                    from assessments.jobs.cluster import Cluster
                    from assessments.jobs.dispatcher import Dispatcher

                    # Earlier runs of the same lineages have to go first.
                    needed = Run.objects.filter(lineage__in=runs.values("lineage"))
                    dispatcher = Dispatcher(Cluster(settings.DASK_ADDRESS, settings.WORKERS, processes=False), needed)
                done = 1 - left["count"] * (1 - left["progress"]) / total
                trouble = dispatcher.cluster.problem if dispatcher else obstacle()
                soon = (
                    left["end"]
                    and left["count"] == 1
                    and time_left_text((left["end"] - timezone.now()).total_seconds())
                )
                show(trouble or f"{done:.0%} done, {left['count']} of {total} left{f': {soon}' if soon else ''}")
            if dispatcher:
                dispatcher.step()
            else:
                time.sleep(LOOK_SECONDS)
    finally:
        if dispatcher:
            dispatcher.close()
