"""Spreading one run's tasks over the cluster."""

import pickle
import queue
import threading
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from distributed import Future, KilledWorker

from assessments.jobs.cluster import Cluster, Crew
from simulations.engine import engine_version
from simulations.worker import perform

T = TypeVar("T")

# How often one round of tasks may lose its cluster before the run counts it as a failed attempt.
MAX_RESUBMISSIONS = 10


class Dropped(Exception):
    """The run was cancelled, or is no longer this dispatcher's."""


class Interrupted(Exception):
    """The cluster failed the run; another attempt may do better."""


class DaskSpread:
    """A `simulations.Spread` on Dask. It waits out a lost scheduler, and keeps the results that it already has."""

    def __init__(self, cluster: Cluster, name: str = "run", priority: int = 0) -> None:
        self.cluster, self.name, self.priority = cluster, name, priority
        self.progress = 0.0
        self.tasks = 0
        self.workers: set[str] = set()
        self.dropped = threading.Event()

    def __call__(self, task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
        calls = [pickle.dumps((task, each)) for each in arguments]
        results: dict[int, T] = {}
        share = max(until - self.progress, 0) / max(len(calls), 1)
        for _ in range(MAX_RESUBMISSIONS):
            crew = self._crew()
            try:
                self._gather(crew, calls, results, share)
                return [results[index] for index in range(len(calls))]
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

    def _gather(self, crew: Crew, calls: list[bytes], results: dict[int, Any], share: float) -> None:
        todo = [index for index in range(len(calls)) if index not in results]
        round_ = uuid.uuid4().hex
        futures = crew.client.map(
            perform,
            [engine_version()] * len(todo),
            [calls[index] for index in todo],
            key=[(self.name, round_, index) for index in todo],
            workers=None if crew.only is None else list(crew.only),
            priority=self.priority,
        )
        done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        index_of = {future.key: index for future, index in zip(futures, todo, strict=True)}
        for future in futures:
            future.add_done_callback(done.put)
        try:
            while len(results) < len(calls):
                if self.dropped.is_set():
                    raise Dropped
                # With no worker left, Dask holds the tasks for the next one, and counts the deaths they cause.
                if self.cluster.crew not in (crew, None) or crew.client.status != "running":
                    raise Interrupted("The Dask cluster changed.")
                try:
                    future = done.get(timeout=0.1)
                except queue.Empty:
                    continue
                worker, results[index_of[future.key]] = future.result()
                future.release()
                self.workers.add(worker)
                self.tasks += 1
                self.progress += share
        finally:
            if len(results) < len(calls):
                with suppress(Exception):
                    crew.client.cancel(futures)
