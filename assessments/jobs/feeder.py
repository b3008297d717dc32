"""A dispatcher's way to turn a batch's items into queued runs: it reads their inputs, and the workers freeze them.

An item stays waiting in the database until its run is queued, so nothing is lost if a task or this process dies.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from math import ceil

from assessments.jobs import batches
from assessments.jobs.queue import FrozenRequest, PlannedRequest, plan_requests, refusal_for
from assessments.jobs.scheduling import RunSubmitter
from assessments.models import BatchItem
from assessments.records.freezing import Prepared
from simulations.worker.calls import unpacked
from simulations.worker.freezing import FreezeCall

# Fewer would not repay the cost of a task, and more would keep a click waiting for the worker.
FEWEST_PER_TASK = 20
MOST_PER_TASK = 50
# After this long without an answer, the dispatcher freezes the items itself.
PATIENCE_SECONDS = 10


@dataclass(frozen=True)
class _Task:
    planned: dict[BatchItem, PlannedRequest]
    answer: Future[bytes]
    sent_at: float = field(default_factory=time.monotonic)

    @property
    def has_ended(self) -> bool:
        return self.answer.done() or time.monotonic() > self.sent_at + PATIENCE_SECONDS

    @property
    def has_answer(self) -> bool:
        return self.answer.done() and not self.answer.cancelled() and not self.answer.exception()

    def frozen(self) -> Iterator[tuple[BatchItem, FrozenRequest]]:
        results = iter(unpacked(self.answer.result()))
        for item, (request, revision, plan) in self.planned.items():
            if isinstance(plan, FreezeCall):
                text, error, _ = next(results)
                plan = Prepared(plan.settings, text) if error is None else refusal_for(request, error)
            yield item, FrozenRequest(request, revision, plan)


class Feeder:
    """`wake` is called, from any thread, when there is something to `collect`."""

    def __init__(self, submitter: RunSubmitter, wake: Callable[[], None]) -> None:
        self._submitter, self._wake = submitter, wake
        self._tasks: deque[_Task] = deque()

    @property
    def under_way(self) -> int:
        return sum(len(task.planned) for task in self._tasks)

    def start(self, count: int, threads: int) -> None:
        """Send up to `count` of the waiting items to the workers, which have this many `threads` in all."""
        requests = batches.waiting_requests(count, excluding=[item for task in self._tasks for item in task.planned])
        # Those that there was no time for wait for the next call.
        planned = list(zip(requests, plan_requests(list(requests.values()), batches.FEED_SECONDS), strict=False))
        size = min(max(ceil(len(planned) / threads), FEWEST_PER_TASK), MOST_PER_TASK)
        for start in range(0, len(planned), size):
            some = dict(planned[start : start + size])
            answer = self._submitter.freeze([each.plan for each in some.values() if isinstance(each.plan, FreezeCall)])
            answer.add_done_callback(lambda _: self._wake())
            self._tasks.append(_Task(some, answer))

    def collect(self) -> None:
        """Queue the runs that are frozen, in the order of their items."""
        frozen: dict[BatchItem, FrozenRequest] = {}
        unanswered = 0
        while self._tasks and self._tasks[0].has_ended and not unanswered:
            task = self._tasks.popleft()
            if task.has_answer:
                frozen.update(task.frozen())
            else:
                task.answer.cancel()
                unanswered = len(task.planned)
        if frozen:
            batches.queue_items(frozen)
        if unanswered:
            batches.feed(unanswered)

    def close(self) -> None:
        while self._tasks:
            self._tasks.pop().answer.cancel()
