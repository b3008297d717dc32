"""Giving Dask a task, and getting its answer.

Dask chooses the worker, keeps the order of priorities, and runs a task again whose worker has died. But it leaves a
task with a worker that has frozen, or that paused after taking it. Such a task gets a copy on another worker here.
"""

import asyncio
import uuid
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from distributed import Client, KilledWorker

from simulations.worker.tls_errors import keep_tls_errors_apart

# Here, since every dispatcher and every worker that computes a run imports this module.
keep_tls_errors_apart()

T = TypeVar("T")

# How often the cluster may fail a task, other than by a worker's death, before its run counts a failed attempt.
MAX_CLUSTER_FAILURES = 20
RETRY_SECONDS = 0.5


class ClusterFailure(Exception):
    """The run failed because of the cluster, so another attempt may succeed."""


class WorkersKilled(ClusterFailure):
    """Dask has given up on a task, since too many workers died while they had it."""

    def __init__(
        self, message: str = "A task of this run kept killing its worker, perhaps for lack of memory."
    ) -> None:
        super().__init__(message)


class Placement(NamedTuple):
    """What a dispatcher knows of the workers that Dask does not.

    `usable` has the addresses of the workers in good order, and `threads` their threads in all. Tasks are `restricted`
    to them while Dask would also use another, such as a silent one. `stuck` has the ids of the tasks that the others
    hold.
    """

    usable: tuple[str, ...] = ()
    threads: int = 0
    restricted: bool = False
    stuck: tuple[str, ...] = ()


class DaskTask(NamedTuple):
    """A call that returns bytes. A higher `priority` goes first.

    Dask keeps statistics for ever under each `kind`, so there must be few of those. An `urgent` task goes to a worker
    at once, and is the next to start there. Others may wait in the scheduler until a worker has room.
    """

    kind: str
    run_id: int
    function: Callable[..., bytes]
    arguments: tuple[Any, ...]
    priority: float
    urgent: bool = False


class _Copy(NamedTuple):
    """One submission of a task to Dask. It may run only on its `workers`, if it has any."""

    id: str
    workers: tuple[str, ...]
    answer: asyncio.Task[bytes]


def task_id(key: Any) -> str:
    """The id in one of Dask's keys. It is blank for a task that is not Baranov's."""
    return str(key[2]) if isinstance(key, tuple | list) and len(key) == 3 else ""


def event_loop(owner: Any) -> asyncio.AbstractEventLoop:
    """That of a Dask client or worker."""
    loop: asyncio.AbstractEventLoop = owner.loop.asyncio_loop
    return loop


def run_on_dask_loop(owner: Any, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
    """Run a coroutine in the thread of a Dask client or worker, where waiting for a frozen one holds up nothing."""
    return asyncio.run_coroutine_threadsafe(coroutine, event_loop(owner))


class Submitter:
    """Submits tasks through one client. Safe to call from any thread."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.placement = Placement()
        self._placement_changed = event_loop(client).create_future()

    def submit(self, task: DaskTask) -> Future[bytes]:
        """The task's answer, or a `ClusterFailure`. Cancelling the future takes the task back from Dask."""
        return run_on_dask_loop(self.client, self._first_answer(task))

    def set_placement(self, placement: Placement) -> None:
        if placement != self.placement:
            self.placement = placement
            event_loop(self.client).call_soon_threadsafe(self._announce_placement)

    def _announce_placement(self) -> None:
        self._placement_changed.set_result(None)
        self._placement_changed = event_loop(self.client).create_future()

    async def _first_answer(self, task: DaskTask) -> bytes:
        copies: list[_Copy] = []
        failures = 0
        try:
            while True:
                self._review(task, copies)
                awaited = [self._placement_changed, *(copy.answer for copy in copies)]
                await asyncio.wait(awaited, return_when=asyncio.FIRST_COMPLETED)
                for copy in [copy for copy in copies if copy.answer.done()]:
                    copies.remove(copy)
                    try:
                        return copy.answer.result()
                    except KilledWorker:
                        raise WorkersKilled from None
                    except (Exception, asyncio.CancelledError) as error:
                        # A task's own errors come back within its answer, so this one is the cluster's.
                        failures += 1
                        if failures >= MAX_CLUSTER_FAILURES:
                            cause = f"{type(error).__name__}: {error}"
                            raise ClusterFailure(f"The Dask cluster kept failing ({cause}).") from None
                    await asyncio.sleep(RETRY_SECONDS)
        finally:
            for copy in copies:
                copy.answer.cancel()

    def _review(self, task: DaskTask, copies: list[_Copy]) -> None:
        """See that one copy of the task can go on. A stuck copy is kept, since its worker may only be slow."""
        placement = self.placement
        for position, copy in enumerate(copies):
            has_a_worker = not copy.workers or not set(copy.workers).isdisjoint(placement.usable)
            if copy.answer.done() or (has_a_worker and copy.id not in placement.stuck):
                for later in copies[position + 1 :]:
                    later.answer.cancel()
                del copies[position + 1 :]
                return
        # With no worker at all the task is submitted too, so that an adaptive cluster starts one.
        is_with_dask = any(not copy.workers for copy in copies)
        if placement.usable or not (placement.restricted or is_with_dask):
            workers = placement.usable if placement.restricted else ()
            identifier = uuid.uuid4().hex
            copies.append(_Copy(identifier, workers, asyncio.create_task(self._answer(task, identifier, workers))))

    async def _answer(self, task: DaskTask, identifier: str, workers: tuple[str, ...]) -> bytes:
        # Dask holds tasks back in its scheduler only if many share the first part of their key. Naming preferred
        # workers would avoid that too, but Dask then never gives the task to a new worker after those have all gone.
        key = (f"{task.kind}-{task.run_id}" if task.urgent else task.kind, task.run_id, identifier)
        future = self.client.submit(
            task.function,
            *task.arguments,
            key=key,
            priority=task.priority,
            workers=list(workers) or None,
        )
        try:
            await _ended(future)
            if future.status == "error":
                await future
            # The client's own `gather` fetches several tasks' results together, so one frozen worker would hold up all.
            response = await self.client.scheduler.gather(keys=[key])
            if response["status"] != "OK":
                raise ConnectionError("a task's result was lost")
            return bytes(response["data"][key])
        finally:
            future.release()


async def _ended(future: Any) -> None:
    """Wait for one of Dask's futures, without fetching its result."""
    loop, ended = asyncio.get_running_loop(), asyncio.Event()

    def announce(_: Any) -> None:
        with suppress(RuntimeError):  # The client has closed, and its loop with it.
            loop.call_soon_threadsafe(ended.set)

    future.add_done_callback(announce)
    await ended.wait()
