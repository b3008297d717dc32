"""The `Spread` of a run on a Dask worker.

A run starts as one task, which makes its calls itself. If it turns out long, it gives its place on the worker back
(Dask calls that seceding) and submits the calls as tasks. It still pools their results, so the dispatcher computes
nothing. Each call gives the same result wherever it is made, so the moment of that change does not matter.
"""

import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from math import ceil, inf
from typing import Any, NamedTuple, TypeVar

from distributed import Client, Status, get_worker, secede

from simulations.engine import engine_version
from simulations.worker.calls import bundle_size, packed, process_name, run_calls, unpacked
from simulations.worker.submitting import (
    ClusterFailure,
    DaskTask,
    Placement,
    Submitter,
    WorkersKilled,
    run_on_dask_loop,
    task_id,
)

T = TypeVar("T")

# A run stays one task while it is expected to end within this time.
ONE_TASK_SECONDS = 1.5
# The work that Dask is shown for each thread. By default an adaptive cluster grows when that exceeds 5 seconds.
BACKLOG_SECONDS = 16
# The guess for a call of a function that has not been timed yet.
UNTIMED_SECONDS = 2.0
REPORT_SECONDS = 0.5
# Dask's topic of events on which long runs report to their dispatchers.
REPORTS = "baranov"
# Dask also blames the tasks that only waited on a dying worker, so a call is tried again this many times.
MAX_GIVEN_UP = 2


class NeedsOwnTask(BaseException):
    """A run in a bundle has turned out long. Like `RunDropped`, it must pass any `except Exception` in an analysis."""


class RunDropped(BaseException):
    """Nobody waits for this run any more, or its worker is closing."""


class Notice(NamedTuple):
    """What a dispatcher tells its long runs, through the scheduler's metadata. `jobs/fair_shares.py` explains it."""

    placement: Placement = Placement()
    clock: float = 0
    strides: tuple[tuple[int, float], ...] = ()


class Report(NamedTuple):
    """What a long run tells its dispatcher. `seconds` are the workers', and `clock` is its latest finished turn."""

    dispatcher: str
    run_id: int
    task_id: str
    progress: float
    seconds: float
    clock: float


class _Bundle(NamedTuple):
    """Calls that went to Dask as one task: their positions in the round, expected seconds, and turn."""

    positions: list[int]
    seconds: float
    turn: float


@dataclass
class _Round:
    """One use of `spread`. `seconds_per_call` is None until a call of its function has been timed."""

    function: Callable[..., Any]
    arguments: Sequence[tuple[Any, ...]]
    progress_per_call: float
    waiting: deque[int]
    seconds_per_call: float | None = None
    results: dict[int, Any] = field(default_factory=dict)
    errors: dict[int, Exception] = field(default_factory=dict)
    submitted: dict[Future[bytes], _Bundle] = field(default_factory=dict)
    given_up: int = 0


class WorkerSpread:
    """The `Spread` of one run, within its Dask task. It must be closed. It counts the run's calls as `tasks`."""

    def __init__(self, dispatcher: str, run_id: int, is_alone: bool) -> None:
        self.tasks = 0
        self.workers = {process_name()}
        self.seconds = 0.0
        self._dispatcher, self._run_id, self._is_alone = dispatcher, run_id, is_alone
        self._started = time.monotonic()
        self._progress = 0.0
        self._link: _Link | None = None
        self._last_timing: tuple[Callable[..., Any] | None, float | None] = (None, None)

    def __call__(self, task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
        count = len(arguments)
        calls = _Round(task, arguments, max(until - self._progress, 0) / max(count, 1), deque(range(count)))
        while calls.waiting and self._link is None and self._ends_soon(calls):
            position, start = calls.waiting.popleft(), time.monotonic()
            value = task(*arguments[position])
            self._record(calls, position, value, time.monotonic() - start)
        if calls.waiting:
            self._share_out(calls)
        self._last_timing = (task, calls.seconds_per_call)
        return [calls.results[position] for position in range(count)]

    def close(self) -> None:
        if self._link:
            self._link.close()

    def _ends_soon(self, calls: _Round) -> bool:
        elapsed = time.monotonic() - self._started
        if calls.seconds_per_call is None:
            return elapsed < ONE_TASK_SECONDS * 2 / 3
        return elapsed + len(calls.waiting) * calls.seconds_per_call < ONE_TASK_SECONDS

    def _record(self, calls: _Round, position: int, value: Any, seconds: float) -> None:
        calls.results[position] = value
        calls.seconds_per_call = seconds
        self.tasks += 1
        self.seconds += seconds
        self._progress += calls.progress_per_call

    def _share_out(self, calls: _Round) -> None:
        if self._link is None:
            if not self._is_alone:
                raise NeedsOwnTask
            self._link = _Link(self._dispatcher, self._run_id)
        link = self._link
        if calls.seconds_per_call is None and self._last_timing[0] is calls.function:
            calls.seconds_per_call = self._last_timing[1]
        try:
            while calls.waiting or calls.submitted:
                link.keep_in_touch(self._progress, self.seconds)
                self._submit(link, calls)
                for answer in wait(calls.submitted, REPORT_SECONDS, FIRST_COMPLETED).done:
                    self._receive(link, calls, answer)
                if calls.errors:
                    _drop_calls_after(calls, min(calls.errors))
        finally:
            for answer in calls.submitted:
                answer.cancel()
        if calls.errors:
            # The first in order, as without a cluster, and not the first to arrive.
            raise calls.errors[min(calls.errors)]

    def _submit(self, link: "_Link", calls: _Round) -> None:
        """Submit waiting calls, up to this run's part of the backlog."""
        threads = max(link.submitter.placement.threads, 1)
        seconds = UNTIMED_SECONDS if calls.seconds_per_call is None else calls.seconds_per_call
        size = min(bundle_size(seconds), ceil(len(calls.arguments) / threads))
        backlog = sum(bundle.seconds for bundle in calls.submitted.values())
        stride = link.stride or 1.0
        # Until a run is told its stride it takes little, or each of a user's many new runs would take a whole share.
        most_bundles = inf if link.stride else 2 * threads
        while calls.waiting and backlog * stride < BACKLOG_SECONDS * threads and len(calls.submitted) < most_bundles:
            positions = [calls.waiting.popleft() for _ in range(min(size, len(calls.waiting)))]
            backlog += len(positions) * seconds
            bundle = _Bundle(positions, len(positions) * seconds, link.clock + backlog * stride)
            pickled = [packed((calls.function, calls.arguments[position])) for position in positions]
            task = DaskTask("baranov_part", self._run_id, run_calls, (engine_version(), pickled), -bundle.turn)
            calls.submitted[link.submitter.submit(task)] = bundle

    def _receive(self, link: "_Link", calls: _Round, answer: Future[bytes]) -> None:
        bundle = calls.submitted.pop(answer)
        if answer.cancelled():  # The worker is closing.
            raise RunDropped
        try:
            worker, results = unpacked(answer.result())
        except WorkersKilled:
            calls.given_up += 1
            if calls.given_up > MAX_GIVEN_UP:
                raise
            calls.waiting.extendleft(reversed(bundle.positions))
            return
        self.workers.add(worker)
        link.clock = max(link.clock, bundle.turn)
        for position, result in zip(bundle.positions, results, strict=False):
            if result.error:
                calls.errors[position] = result.error
            else:
                self._record(calls, position, result.value, result.seconds)
        calls.waiting.extendleft(reversed(bundle.positions[len(results) :]))


def _drop_calls_after(calls: _Round, failed: int) -> None:
    calls.waiting = deque(position for position in calls.waiting if position < failed)
    for answer, bundle in list(calls.submitted.items()):
        if min(bundle.positions) > failed:
            answer.cancel()
            del calls.submitted[answer]


class _Link:
    """A long run's own connection to the scheduler. Closing it, or the worker's death, takes back the run's tasks."""

    def __init__(self, dispatcher: str, run_id: int) -> None:
        self.clock = 0.0
        self.stride: float | None = None
        self._dispatcher, self._run_id = dispatcher, run_id
        self._worker = get_worker()
        self._key = self._worker.get_current_task()
        self._next_report = 0.0
        secede()
        self.submitter = Submitter(self._wait_for(run_on_dask_loop(self._worker, self._connect())))

    def close(self) -> None:
        run_on_dask_loop(self._worker, self._disconnect())

    def keep_in_touch(self, progress: float, seconds: float) -> None:
        """Report to the dispatcher and read its notice, if that is due. Raises `RunDropped` if the run should stop."""
        self._stop_if_dropped()
        if time.monotonic() < self._next_report:
            return
        report = Report(self._dispatcher, self._run_id, task_id(self._key), progress, seconds, self.clock)
        self._worker.log_event(REPORTS, report._asdict())
        if posted := self._wait_for(run_on_dask_loop(self._worker, self._read_notice())):
            notice: Notice = unpacked(posted)
            self.submitter.set_placement(notice.placement)
            self.clock = max(self.clock, notice.clock)
            self.stride = dict(notice.strides).get(self._run_id)
        self._next_report = time.monotonic() + REPORT_SECONDS

    def _stop_if_dropped(self) -> None:
        # Dask cannot interrupt a task. It only marks one as cancelled when no client wants it any more.
        state = self._worker.state.tasks.get(self._key)
        if state is None or state.state == "cancelled" or self._worker.status in (Status.closing, Status.closed):
            raise RunDropped

    def _wait_for(self, answer: Future[T]) -> T:
        try:
            while not wait([answer], REPORT_SECONDS).done:
                self._stop_if_dropped()
            return answer.result()
        except Exception as error:  # Dask reports a lost scheduler in many ways.
            raise ClusterFailure(f"A worker lost the Dask scheduler ({type(error).__name__}: {error}).") from None
        finally:
            answer.cancel()

    async def _connect(self) -> Client:
        # By that name Dask knows to use the worker's certificate.
        client: Client = await Client(
            self._worker.scheduler.address,
            name="worker",
            security=self._worker.security,
            asynchronous=True,
            set_as_default=False,
        )
        return client

    async def _disconnect(self) -> None:
        await self.submitter.client.close()

    async def _read_notice(self) -> bytes:
        return bytes(await self.submitter.client.get_metadata([REPORTS, self._dispatcher], default=b""))
