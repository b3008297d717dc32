"""Whose task goes to which worker next.

Dask cannot interrupt a task, and spends some milliseconds on each. So tasks wait here, not in Dask: a worker is sent
one only when it is about to be free, and brief tasks travel many to a parcel.

A click goes first until it has had `INTERACTIVE_SECONDS` of the workers' time. Longer runs and batches then share the
workers evenly between their users. Of one user's, the begun run with the least work left goes first, then her oldest.
"""

import asyncio
import pickle
import threading
import uuid
from collections import Counter, deque
from collections.abc import Callable, Coroutine, Hashable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from math import ceil, inf
from typing import Any, TypeVar

from distributed import Client, KilledWorker

from simulations.engine import engine_version
from simulations.worker import TaskResult, run_tasks

T = TypeVar("T")

INTERACTIVE_SECONDS = 2.0
BRIEF_SECONDS = 0.2
# A parcel is filled for half this time, and handed back unfinished after all of it.
PARCEL_SECONDS = 0.6
MOST_IN_A_PARCEL = 100
# How often a task may lose its worker, or its cluster, before its run counts a failed attempt.
MOST_DEATHS = 3
MOST_LOSSES = 10


class RunDropped(Exception):
    """The run was cancelled, or is no longer this dispatcher's."""


class ClusterFailure(Exception):
    """The cluster failed the run; another attempt may do better."""


def _loop(client: Any) -> asyncio.AbstractEventLoop:
    return client.loop.asyncio_loop


def on_loop(client: Client, work: Coroutine[Any, Any, T]) -> Future[T]:
    """Do it in Dask's own thread, where waiting for a frozen worker holds up nothing else."""
    return asyncio.run_coroutine_threadsafe(work, _loop(client))


@dataclass(frozen=True)
class WorkerPool:
    """`threads` counts those of each worker that may be given tasks. `present` also names those that may not."""

    client: Client
    threads: Mapping[str, int]
    present: frozenset[str]


@dataclass(eq=False)
class ScheduledRun:
    """A run's place in the queue for workers, and what it has had of them."""

    run: int = 0
    user: str = ""
    background: bool = False
    seconds: float = 0
    progress: float = 0
    tasks: int = 0
    workers: set[str] = field(default_factory=set)
    dropped: bool = False

    @property
    def is_interactive(self) -> bool:
        return not self.background and self.seconds < INTERACTIVE_SECONDS

    @property
    def work_left(self) -> float:
        """In seconds of a worker. A run that shows no progress yet is taken as half done, if it has begun."""
        if not self.tasks:
            return inf
        return self.seconds * (1 / self.progress - 1) if self.progress else self.seconds

    @property
    def party(self) -> tuple[str, bool]:
        return self.user, self.background


@dataclass(eq=False)
class TaskDuration:
    """How long the last of some like tasks took."""

    seconds: float | None = None

    @property
    def brief(self) -> bool:
        return self.seconds is not None and self.seconds < BRIEF_SECONDS


@dataclass(eq=False)
class TaskGroup:
    """Calls of one function for one run. `outcome` ends as their results in order. Each adds `share` to progress."""

    scheduled: ScheduledRun
    task: Callable[..., Any]
    arguments: Sequence[tuple[Any, ...]]
    share: float
    pace: TaskDuration
    outcome: Future[list[Any]] = field(default_factory=Future)
    waiting: deque[int] = field(default_factory=deque)
    results: dict[int, Any] = field(default_factory=dict)
    deaths: Counter[int] = field(default_factory=Counter)
    losses: Counter[int] = field(default_factory=Counter)


@dataclass(eq=False)
class _Submission:
    worker: str
    calls: list[tuple[TaskGroup, int]]
    brief: bool
    client: Client
    answer: Future[bytes]
    given_up: bool = False

    @property
    def scheduled(self) -> ScheduledRun:
        return self.calls[0][0].scheduled


class TaskQueue:
    """Safe to call from any thread."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._pool: WorkerPool | None = None
        self._clicks: set[ScheduledRun] = set()
        self._rounds: dict[TaskGroup, None] = {}
        self._submissions: list[_Submission] = []
        self._served: dict[tuple[str, bool], float] = {}
        self._paces: dict[Hashable, TaskDuration] = {}

    @property
    def busy(self) -> bool:
        return bool(self._rounds or self._submissions)

    def duration_of(self, kind: Hashable) -> TaskDuration:
        """For tasks that are alike across runs."""
        with self._lock:
            if len(self._paces) > 1000:
                self._paces.clear()
            return self._paces.setdefault(kind, TaskDuration())

    def expect(self, scheduled: ScheduledRun) -> None:
        """Count a click as present between its rounds too, until it is dropped."""
        with self._lock:
            if scheduled.is_interactive:
                self._clicks.add(scheduled)

    def add(self, rounds: Sequence[TaskGroup]) -> None:
        with self._lock:
            parties = {each.scheduled.party for each in self._rounds}
            self._served = {party: seconds for party, seconds in self._served.items() if party in parties}
            least = min(self._served.values(), default=0)
            for each in rounds:
                if each.scheduled.dropped:
                    each.outcome.set_exception(RunDropped())
                elif not each.arguments:
                    each.outcome.set_result([])
                else:
                    each.waiting.extend(range(len(each.arguments)))
                    self._rounds[each] = None
                    self._served.setdefault(each.scheduled.party, least)
            self._send()

    def drop(self, scheduled_runs: Sequence[ScheduledRun]) -> None:
        """Send no more of these runs' tasks. A worker that has one stays taken until it is done."""
        with self._lock:
            for scheduled in scheduled_runs:
                scheduled.dropped = True
            self._clicks.difference_update(scheduled_runs)
            for each in [each for each in self._rounds if each.scheduled.dropped]:
                self._end(each, RunDropped())
            self._send()

    def set_pool(self, pool: WorkerPool | None) -> None:
        """The workers as they are now. What those that are gone or silent had is sent again."""
        with self._lock:
            self._pool = pool
            for parcel in list(self._submissions):
                if pool is None or pool.client is not parcel.client or parcel.worker not in pool.present:
                    self._submissions.remove(parcel)
                    parcel.answer.cancel()
                    self._lose(parcel, died=pool is not None and pool.client is parcel.client)
                elif parcel.worker not in pool.threads and not parcel.given_up:
                    # It may only be slow, so whichever answer comes first counts.
                    parcel.given_up = True
                    self._put_back(parcel.calls)
            self._send()

    def _send(self) -> None:
        while self._pool and self._pool.threads and (sent := self._next(self._pool)):
            self._post(self._pool, *sent)

    def _next(self, pool: WorkerPool) -> tuple[str, list[TaskGroup]] | None:
        """A worker, and the rounds to fill its parcel from."""
        held: dict[str, list[_Submission]] = {worker: [] for worker in pool.threads}
        for parcel in self._submissions:
            held.get(parcel.worker, []).append(parcel)
        by_load = sorted(held, key=lambda worker: len(held[worker]) / pool.threads[worker])
        free = [worker for worker in by_load if len(held[worker]) < pool.threads[worker]]
        # A second parcel spares a worker the wait for its next, but must never stand behind a long task.
        soon = [w for w in by_load if len(held[w]) < 2 * pool.threads[w] and all(parcel.brief for parcel in held[w])]
        if not free and not soon:
            return None
        place = self._places()
        order = sorted((each for each in self._rounds if each.waiting), key=lambda each: place(each.scheduled))
        if not order:
            return None
        first = order[0]
        favoured = min(
            (scheduled for scheduled in self._clicks if scheduled.is_interactive), key=place, default=first.scheduled
        )
        if first.scheduled is not favoured and not first.pace.brief:
            # One thread stays free of others' long tasks, or the click would wait anew in each of its rounds.
            long = sum(not each.brief and each.scheduled is not favoured for some in held.values() for each in some)
            if not free or long + 1 >= sum(pool.threads.values()):
                return None
        if not (workers := free or (soon if first.scheduled.is_interactive or first.pace.brief else [])):
            return None
        alike = [each for each in order if each.pace is first.pace and each.scheduled.party == first.scheduled.party]
        return workers[0], alike

    def _places(self) -> Callable[[ScheduledRun], tuple[float, ...]]:
        """The key by which runs are served now."""
        clicks = Counter(scheduled.user for scheduled in self._clicks if scheduled.is_interactive)
        flying = Counter(parcel.scheduled.party for parcel in self._submissions if not parcel.brief)

        def place(scheduled: ScheduledRun) -> tuple[float, ...]:
            if scheduled.is_interactive:
                # A long run starts as a click too: so one user's many yield to another's one, and to her own newest.
                return 0, clicks[scheduled.user], -scheduled.run
            # By age alone, a click that a busy machine has slowed would wait for the end of its user's longest run.
            return 1, self._served.get(scheduled.party, 0) + flying[scheduled.party], scheduled.work_left, scheduled.run

        return place

    def _post(self, pool: WorkerPool, worker: str, rounds: list[TaskGroup]) -> None:
        pace, room = rounds[0].pace, 1
        if pace.brief:
            seconds = max(pace.seconds or 0, 1e-4)
            fair = sum(len(each.waiting) for each in rounds) / sum(pool.threads.values())
            # Ever smaller shares would each cost as much to send. A batch minds that more than an idle worker.
            least = (BRIEF_SECONDS if rounds[0].scheduled.background else BRIEF_SECONDS / 10) / seconds
            room = ceil(min(max(fair, least), PARCEL_SECONDS / 2 / seconds, MOST_IN_A_PARCEL))
        calls: list[tuple[TaskGroup, int]] = []
        for each in rounds:
            while each.waiting and len(calls) < room:
                if each.deaths[each.waiting[0]]:  # a suspect travels alone
                    room = len(calls) or 1
                    if calls:
                        break
                calls.append((each, each.waiting.popleft()))
        scheduled = calls[0][0].scheduled
        answer = on_loop(pool.client, _deliver(pool.client, worker, calls, scheduled))
        self._submissions.append(parcel := _Submission(worker, calls, pace.brief, pool.client, answer))
        # Later, or an answer that is already here would be received in the middle of sending.
        _loop(pool.client).call_soon_threadsafe(answer.add_done_callback, lambda _: self._receive(parcel))

    def _receive(self, parcel: _Submission) -> None:
        with self._lock:
            if parcel not in self._submissions:
                return
            self._submissions.remove(parcel)
            try:
                name, outcomes = pickle.loads(parcel.answer.result())
            except KilledWorker:  # The scheduler has lost patience, which settles it for a task that went alone.
                if len(parcel.calls) == 1:
                    each, index = parcel.calls[0]
                    each.deaths[index] = MOST_DEATHS
                self._lose(parcel, died=True)
            except Exception as error:  # A task's own errors come as outcomes, so this is the cluster's.
                self._lose(parcel, died=False, cause=f" ({type(error).__name__}: {error})")
                return  # to be sent again after the next survey, which will know what is left of it
            else:
                for (each, index), outcome in zip(parcel.calls, outcomes, strict=False):
                    self._record(each, index, name, outcome)
                if parcel.given_up:
                    self._forget_what_is_done(parcel)
                else:
                    self._put_back(parcel.calls[len(outcomes) :])
            self._send()

    def _record(self, each: TaskGroup, index: int, worker: str, outcome: TaskResult) -> None:
        scheduled = each.scheduled
        each.pace.seconds = outcome.seconds
        self._served[scheduled.party] = self._served.get(scheduled.party, 0) + outcome.seconds
        if each not in self._rounds or index in each.results:
            return
        if outcome.error:
            self._end(each, outcome.error)
            return
        each.results[index] = outcome.value
        scheduled.seconds += outcome.seconds
        scheduled.progress += each.share
        scheduled.tasks += 1
        scheduled.workers.add(worker)
        if len(each.results) == len(each.arguments):
            self._end(each)

    def _forget_what_is_done(self, parcel: _Submission) -> None:
        for each in {each for each, _ in parcel.calls}:
            each.waiting = deque(index for index in each.waiting if index not in each.results)

    def _lose(self, parcel: _Submission, died: bool, cause: str = "") -> None:
        if parcel.given_up:
            return
        for each, index in parcel.calls:
            (each.deaths if died else each.losses)[index] += 1
            if each.deaths[index] >= MOST_DEATHS:
                self._end(
                    each, ClusterFailure("A task of this run kept killing its worker, perhaps for lack of memory.")
                )
            elif each.losses[index] >= MOST_LOSSES:
                self._end(each, ClusterFailure(f"The Dask cluster kept failing{cause}."))
        self._put_back(parcel.calls)

    def _put_back(self, calls: Sequence[tuple[TaskGroup, int]]) -> None:
        for each, index in reversed(calls):
            if index not in each.results:
                each.waiting.appendleft(index)

    def _end(self, each: TaskGroup, error: Exception | None = None) -> None:
        if each in self._rounds:
            del self._rounds[each]
            if error:
                each.outcome.set_exception(error)
            else:
                each.outcome.set_result([each.results[index] for index in range(len(each.arguments))])


async def _deliver(
    client: Client, worker: str, calls: Sequence[tuple[TaskGroup, int]], scheduled: ScheduledRun
) -> bytes:
    future = client.submit(
        run_tasks,
        engine_version(),
        [pickle.dumps((each.task, each.arguments[index]), pickle.HIGHEST_PROTOCOL) for each, index in calls],
        PARCEL_SECONDS,
        # Dask keeps statistics for ever under the first part of each key, so that part must not vary.
        key=("baranov", scheduled.run, uuid.uuid4().hex),
        workers=[worker],
        priority=10 if scheduled.is_interactive else 0,  # against other dispatchers' tasks
    )
    try:
        return bytes(await future)
    finally:
        future.release()
