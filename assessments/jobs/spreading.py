"""Spreading one run's tasks over the cluster."""

import pickle
import queue
import threading
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from distributed import Future, KilledWorker

from assessments.jobs.cluster import Cluster, Crew
from simulations.engine import engine_version
from simulations.worker import perform

T = TypeVar("T")

# How often one round of tasks may lose its cluster before the run counts it as a failed attempt.
MAX_RESUBMISSIONS = 10
# A run hands Dask only this many tasks at a time, so a huge one neither swamps the scheduler nor is slow to cancel.
TASKS_A_THREAD = 8


class Dropped(Exception):
    """The run was cancelled, or is no longer this dispatcher's."""


class Interrupted(Exception):
    """The cluster failed the run; another attempt may do better."""


class DaskSpread:
    """A `simulations.Spread` on Dask. It waits out a lost scheduler, and keeps the results that it already has."""

    def __init__(self, cluster: Cluster, run: int = 0, priority: int = 0) -> None:
        self.cluster, self.run, self.priority = cluster, run, priority
        self.progress = 0.0
        self.tasks = 0
        self.workers: set[str] = set()
        self.dropped = threading.Event()

    def __call__(self, task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
        results: dict[int, T] = {}
        share = max(until - self.progress, 0) / max(len(arguments), 1)
        for _ in range(MAX_RESUBMISSIONS):
            crew = self._crew()
            try:
                self._gather(crew, task, arguments, results, share)
                return [results[index] for index in range(len(arguments))]
            except KilledWorker:
                raise Interrupted("A task of this run kept killing its worker, perhaps for lack of memory.") from None
            except Dropped:
                raise
            except Exception:
                # The fault is the task's own only if the cluster is as it was.
                self.cluster.survey()
                if self.cluster.crew == crew:
                    raise
        raise Interrupted("The Dask cluster kept failing.")

    def _crew(self) -> Crew:
        while not self.dropped.is_set():
            if crew := self.cluster.crew:
                return crew
            self.dropped.wait(0.05)
        raise Dropped

    def _gather(self, crew: Crew, task: Any, arguments: Sequence[Any], results: dict[int, Any], share: float) -> None:
        todo = iter([index for index in range(len(arguments)) if index not in results])
        # Dask keeps statistics for ever under the first part of each key, so that part must not vary.
        name = ("baranov", self.run, uuid.uuid4().hex)
        flying: dict[Any, tuple[Future, int]] = {}
        done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        try:
            while len(results) < len(arguments):
                if self.dropped.is_set():
                    raise Dropped
                # With no worker left, Dask holds the tasks for the next one, and counts the deaths they cause.
                if self.cluster.crew not in (crew, None) or crew.client.status != "running":
                    raise Interrupted("The Dask cluster changed.")
                window = TASKS_A_THREAD * max(self.cluster.threads, 1)
                if len(flying) <= window // 2 and (more := list(islice(todo, window - len(flying)))):
                    futures = crew.client.map(
                        perform,
                        [engine_version()] * len(more),
                        [pickle.dumps((task, arguments[index])) for index in more],
                        key=[(*name, index) for index in more],
                        workers=None if crew.only is None else list(crew.only),
                        priority=self.priority,
                    )
                    for future, index in zip(futures, more, strict=True):
                        flying[future.key] = future, index
                        future.add_done_callback(done.put)
                with suppress(queue.Empty):
                    future, index = flying.pop(done.get(timeout=0.1).key)
                    worker, results[index] = future.result()
                    future.release()
                    self.workers.add(worker)
                    self.tasks += 1
                    self.progress += share
        finally:
            if flying:
                with suppress(Exception):
                    crew.client.cancel([future for future, _ in flying.values()])
