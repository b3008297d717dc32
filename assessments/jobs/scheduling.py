"""Decides which run's tasks go to which worker next.

Dask cannot interrupt a task, and spends some milliseconds on each. So tasks wait here, not in Dask. A worker is sent
a task only when it is about to be free, and many short tasks are submitted to Dask as one.

A run that a user started by hand is *interactive* until it has had `INTERACTIVE_SECONDS` of the workers' time, and
goes first. Longer runs and batches share the workers evenly between their users. Among one user's runs, the started
run with the least work left goes first, and then the oldest.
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
SHORT_TASK_SECONDS = 0.2
# A submission is filled with tasks for half this time. After all of it, the worker hands back those not yet started.
SUBMISSION_SECONDS = 0.6
MAX_TASKS_PER_SUBMISSION = 100
# How often a task's worker may die, or its cluster fail, before its run counts a failed attempt.
MAX_WORKER_DEATHS = 3
MAX_CLUSTER_FAILURES = 10
_MAX_REMEMBERED_DURATIONS = 1000


class RunDropped(Exception):
    """The run was cancelled, or is no longer this dispatcher's."""


class ClusterFailure(Exception):
    """The run failed because of the cluster, so another attempt may succeed."""


def _event_loop(client: Any) -> asyncio.AbstractEventLoop:
    return client.loop.asyncio_loop


def run_on_dask_loop(client: Client, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
    """Run a coroutine in Dask's own thread, where waiting for a frozen worker holds up nothing else."""
    return asyncio.run_coroutine_threadsafe(coroutine, _event_loop(client))


@dataclass(frozen=True)
class WorkerPool:
    """The cluster's workers at one moment, by their addresses.

    `threads` has the number of threads of each worker that may be given tasks. `connected` also names the workers
    that may not, such as a silent one.
    """

    client: Client
    threads: Mapping[str, int]
    connected: frozenset[str]


@dataclass(eq=False)
class ScheduledRun:
    """What the task queue knows of a run: whose it is, and the seconds, tasks and workers that it has used."""

    run_id: int = 0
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
        """In seconds of one worker. A run that has started but shows no progress yet is taken as half done."""
        if not self.tasks:
            return inf
        if not self.progress:
            return self.seconds
        return self.seconds * (1 / self.progress - 1)

    @property
    def account(self) -> tuple[str, bool]:
        """Each account gets an equal share of the workers. A user has one for batches, and one for other runs."""
        return self.user, self.background


@dataclass(eq=False)
class TaskDuration:
    """How long the latest task of one kind took. Tasks that share this object may be submitted together."""

    seconds: float | None = None

    @property
    def is_short(self) -> bool:
        return self.seconds is not None and self.seconds < SHORT_TASK_SECONDS


@dataclass(eq=False)
class TaskGroup:
    """The calls of one function for one run. A task is known by its index in `arguments`.

    When all tasks are done, `future` holds their results in order.
    """

    run: ScheduledRun
    function: Callable[..., Any]
    arguments: Sequence[tuple[Any, ...]]
    progress_per_task: float
    duration: TaskDuration
    future: Future[list[Any]] = field(default_factory=Future)
    waiting: deque[int] = field(default_factory=deque)
    results: dict[int, Any] = field(default_factory=dict)
    worker_deaths: Counter[int] = field(default_factory=Counter)
    cluster_failures: Counter[int] = field(default_factory=Counter)


# A task's group, and its index there.
_Task = tuple[TaskGroup, int]


@dataclass(eq=False)
class _Submission:
    """Tasks that went to a worker as one task of Dask's. It is `requeued` once its worker has gone silent."""

    worker: str
    tasks: list[_Task]
    is_short: bool
    client: Client
    future: Future[bytes]
    requeued: bool = False

    @property
    def run(self) -> ScheduledRun:
        """The run of its first task."""
        return self.tasks[0][0].run


class TaskQueue:
    """Holds the tasks of all of a dispatcher's runs, and submits them to workers. Safe to call from any thread."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._pool: WorkerPool | None = None
        self._interactive_runs: set[ScheduledRun] = set()
        # The unfinished groups. A dict keeps their order, as a set would not.
        self._groups: dict[TaskGroup, None] = {}
        self._submissions: list[_Submission] = []
        self._seconds_by_account: dict[tuple[str, bool], float] = {}
        self._durations: dict[Hashable, TaskDuration] = {}

    @property
    def busy(self) -> bool:
        return bool(self._groups or self._submissions)

    def duration_of(self, kind: Hashable) -> TaskDuration:
        """The duration that all tasks of this kind share, whichever run they belong to."""
        with self._lock:
            if len(self._durations) > _MAX_REMEMBERED_DURATIONS:
                self._durations.clear()
            return self._durations.setdefault(kind, TaskDuration())

    def register(self, run: ScheduledRun) -> None:
        """Note that a run has begun, so that an interactive one keeps its priority between its groups of tasks."""
        with self._lock:
            if run.is_interactive:
                self._interactive_runs.add(run)

    def add(self, groups: Sequence[TaskGroup]) -> None:
        with self._lock:
            active = {group.run.account for group in self._groups}
            self._seconds_by_account = {
                account: seconds for account, seconds in self._seconds_by_account.items() if account in active
            }
            # A new account starts level with the one that has had least, so it cannot take all workers to catch up.
            least_seconds = min(self._seconds_by_account.values(), default=0)
            for group in groups:
                if group.run.dropped:
                    group.future.set_exception(RunDropped())
                elif not group.arguments:
                    group.future.set_result([])
                else:
                    group.waiting.extend(range(len(group.arguments)))
                    self._groups[group] = None
                    self._seconds_by_account.setdefault(group.run.account, least_seconds)
            self._fill_workers()

    def drop(self, runs: Sequence[ScheduledRun]) -> None:
        """Send no more of these runs' tasks. A worker that already has one stays busy until it is done."""
        with self._lock:
            for run in runs:
                run.dropped = True
            self._interactive_runs.difference_update(runs)
            for group in list(self._groups):
                if group.run.dropped:
                    self._finish(group, RunDropped())
            self._fill_workers()

    def set_pool(self, pool: WorkerPool | None) -> None:
        """Take note of the workers as they are now. The tasks of those that are gone or silent are sent again."""
        with self._lock:
            self._pool = pool
            for submission in list(self._submissions):
                if pool is None or pool.client is not submission.client:
                    self._abandon(submission, worker_died=False)
                elif submission.worker not in pool.connected:
                    self._abandon(submission, worker_died=True)
                elif submission.worker not in pool.threads and not submission.requeued:
                    # The worker may only be slow, so whichever answer comes first counts.
                    submission.requeued = True
                    self._requeue(submission.tasks)
            self._fill_workers()

    def _fill_workers(self) -> None:
        while self._pool and self._pool.threads and (choice := self._choose_next(self._pool)):
            worker, groups = choice
            self._submit(self._pool, worker, groups)

    def _choose_next(self, pool: WorkerPool) -> tuple[str, list[TaskGroup]] | None:
        """A worker, and the groups from which to take its next tasks. None if nothing should be sent now."""
        in_progress: dict[str, list[_Submission]] = {worker: [] for worker in pool.threads}
        for submission in self._submissions:
            if submission.worker in in_progress:
                in_progress[submission.worker].append(submission)
        load = {worker: len(in_progress[worker]) / threads for worker, threads in pool.threads.items()}
        by_load = sorted(load, key=load.__getitem__)
        free = [worker for worker in by_load if load[worker] < 1]
        # A second submission spares a worker the wait for its next one, but must never stand behind a long task.
        soon_free = [
            worker
            for worker in by_load
            if load[worker] < 2 and all(submission.is_short for submission in in_progress[worker])
        ]
        if not free and not soon_free:
            return None

        rank = self._ranking()
        groups = sorted((group for group in self._groups if group.waiting), key=lambda group: rank(group.run))
        if not groups:
            return None
        first = groups[0]
        favoured = min((run for run in self._interactive_runs if run.is_interactive), key=rank, default=first.run)
        if first.run is not favoured and not first.duration.is_short:
            # One thread stays free of others' long tasks, or the interactive run would wait anew for each group.
            long_tasks = sum(
                not submission.is_short and submission.run is not favoured
                for submission in self._submissions
                if submission.worker in in_progress
            )
            if not free or long_tasks + 1 >= sum(pool.threads.values()):
                return None

        if free:
            worker = free[0]
        elif first.run.is_interactive or first.duration.is_short:
            worker = soon_free[0]
        else:
            return None
        account = first.run.account
        return worker, [group for group in groups if group.duration is first.duration and group.run.account == account]

    def _ranking(self) -> Callable[[ScheduledRun], tuple[float, ...]]:
        """A sort key for runs, as things stand now. The run with the lowest is served first."""
        interactive_per_user = Counter(run.user for run in self._interactive_runs if run.is_interactive)
        long_tasks = Counter(submission.run.account for submission in self._submissions if not submission.is_short)

        def rank(run: ScheduledRun) -> tuple[float, ...]:
            if run.is_interactive:
                # A long run starts as interactive too. So the user with the fewest goes first, with her newest run.
                return 0, interactive_per_user[run.user], -run.run_id
            # A long task that is still running counts as one second.
            seconds_used = self._seconds_by_account.get(run.account, 0) + long_tasks[run.account]
            # By age alone, a short run that a busy machine has slowed would wait for its user's longest run to end.
            return 1, seconds_used, run.work_left, run.run_id

        return rank

    def _submit(self, pool: WorkerPool, worker: str, groups: list[TaskGroup]) -> None:
        tasks = _take_tasks(groups, _submission_size(pool, groups))
        future = run_on_dask_loop(pool.client, _run_on_worker(pool.client, worker, tasks))
        submission = _Submission(worker, tasks, groups[0].duration.is_short, pool.client, future)
        self._submissions.append(submission)
        # The callback is added later, or an answer that is already here would be received in the middle of sending.
        _event_loop(pool.client).call_soon_threadsafe(future.add_done_callback, lambda _: self._receive(submission))

    def _receive(self, submission: _Submission) -> None:
        with self._lock:
            if submission not in self._submissions:
                return
            self._submissions.remove(submission)
            try:
                process_name, results = pickle.loads(submission.future.result())
            except KilledWorker:
                # Dask has already tried it several times. If it held one task, that task is the cause.
                if len(submission.tasks) == 1:
                    group, index = submission.tasks[0]
                    group.worker_deaths[index] = MAX_WORKER_DEATHS
                self._retry(submission, worker_died=True)
            except Exception as error:  # A task's own errors come back as results, so this is the cluster's.
                self._retry(submission, worker_died=False, cause=f" ({type(error).__name__}: {error})")
                # The tasks are sent again after the next poll of the cluster, which tells what is left of it.
                return
            else:
                for (group, index), result in zip(submission.tasks, results, strict=False):
                    self._record(group, index, process_name, result)
                if submission.requeued:
                    self._remove_finished_from_waiting(submission)
                else:
                    self._requeue(submission.tasks[len(results) :])
            self._fill_workers()

    def _record(self, group: TaskGroup, index: int, process_name: str, result: TaskResult) -> None:
        run = group.run
        group.duration.seconds = result.seconds
        self._seconds_by_account[run.account] = self._seconds_by_account.get(run.account, 0) + result.seconds
        if group not in self._groups or index in group.results:
            return
        if result.error:
            self._finish(group, result.error)
            return
        group.results[index] = result.value
        run.seconds += result.seconds
        run.progress += group.progress_per_task
        run.tasks += 1
        run.workers.add(process_name)
        if len(group.results) == len(group.arguments):
            self._finish(group)

    def _remove_finished_from_waiting(self, submission: _Submission) -> None:
        for group in {group for group, _ in submission.tasks}:
            group.waiting = deque(index for index in group.waiting if index not in group.results)

    def _abandon(self, submission: _Submission, worker_died: bool) -> None:
        """Stop waiting for an answer that cannot come."""
        self._submissions.remove(submission)
        submission.future.cancel()
        self._retry(submission, worker_died)

    def _retry(self, submission: _Submission, worker_died: bool, cause: str = "") -> None:
        """Queue the tasks of a lost submission again, and fail the group of any task that was lost too often."""
        if submission.requeued:
            return
        for group, index in submission.tasks:
            if worker_died:
                group.worker_deaths[index] += 1
            else:
                group.cluster_failures[index] += 1
            if group.worker_deaths[index] >= MAX_WORKER_DEATHS:
                message = "A task of this run kept killing its worker, perhaps for lack of memory."
                self._finish(group, ClusterFailure(message))
            elif group.cluster_failures[index] >= MAX_CLUSTER_FAILURES:
                self._finish(group, ClusterFailure(f"The Dask cluster kept failing{cause}."))
        self._requeue(submission.tasks)

    def _requeue(self, tasks: Sequence[_Task]) -> None:
        for group, index in reversed(tasks):
            if index not in group.results:
                group.waiting.appendleft(index)

    def _finish(self, group: TaskGroup, error: Exception | None = None) -> None:
        if group not in self._groups:
            return
        del self._groups[group]
        if error:
            group.future.set_exception(error)
        else:
            group.future.set_result([group.results[index] for index in range(len(group.arguments))])


def _submission_size(pool: WorkerPool, groups: Sequence[TaskGroup]) -> int:
    """How many of these groups' tasks to submit together: one long task, or a thread's share of the short ones."""
    first = groups[0]
    if not first.duration.is_short:
        return 1
    task_seconds = max(first.duration.seconds or 0, 1e-4)
    share_per_thread = sum(len(group.waiting) for group in groups) / sum(pool.threads.values())
    # A small submission costs as much to send as a large one. For a batch that matters more than an idle worker.
    least_seconds = SHORT_TASK_SECONDS if first.run.background else SHORT_TASK_SECONDS / 10
    fewest = least_seconds / task_seconds
    most = min(SUBMISSION_SECONDS / 2 / task_seconds, MAX_TASKS_PER_SUBMISSION)
    return ceil(min(max(share_per_thread, fewest), most))


def _take_tasks(groups: Sequence[TaskGroup], limit: int) -> list[_Task]:
    """Take up to `limit` waiting tasks. One whose worker has died before goes alone, in case it was the cause."""
    tasks: list[_Task] = []
    for group in groups:
        while group.waiting and len(tasks) < limit:
            if group.worker_deaths[group.waiting[0]]:
                return tasks or [(group, group.waiting.popleft())]
            tasks.append((group, group.waiting.popleft()))
    return tasks


async def _run_on_worker(client: Client, worker: str, tasks: Sequence[_Task]) -> bytes:
    run = tasks[0][0].run
    calls = [pickle.dumps((group.function, group.arguments[index]), pickle.HIGHEST_PROTOCOL) for group, index in tasks]
    future = client.submit(
        run_tasks,
        engine_version(),
        calls,
        SUBMISSION_SECONDS,
        # Dask keeps statistics for ever under the first part of each key, so that part must not vary.
        key=("baranov", run.run_id, uuid.uuid4().hex),
        workers=[worker],
        priority=10 if run.is_interactive else 0,  # against other dispatchers' tasks
    )
    try:
        return bytes(await future)
    finally:
        future.release()
