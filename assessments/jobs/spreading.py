"""Spreading one run's tasks over the cluster."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from assessments.jobs.cluster import Cluster
from assessments.jobs.scheduling import ScheduledRun, TaskDuration, TaskGroup

T = TypeVar("T")


class DaskSpread:
    """A `simulations.Spread` on Dask. It waits out a lost scheduler, and keeps the results that it already has."""

    def __init__(self, cluster: Cluster, run: ScheduledRun | None = None) -> None:
        self.cluster = cluster
        self.run = run or ScheduledRun()

    def __call__(self, task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
        progress_per_task = max(until - self.run.progress, 0) / max(len(arguments), 1)
        group = TaskGroup(self.run, task, arguments, progress_per_task, TaskDuration())
        self.cluster.task_queue.add([group])
        return group.future.result()
