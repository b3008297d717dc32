"""Sharing a few processes among all who want a preview: one preview a user, in the order they came."""

import threading
from dataclasses import dataclass, field

from assessments.previews.computing import PreviewProcess, PreviewReplaced, PreviewRequest
from simulations.stored import StoredResult

PROCESSES = 2
MOST_SECONDS = 8.0
# A request waits this long for its preview, and only so many at once, which leaves most of the site's threads to pages.
PATIENCE_SECONDS = 1.0
WAITING_REQUESTS = 3


@dataclass(eq=False)
class _Job:
    call: PreviewRequest
    unwanted: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    outcome: StoredResult | Exception | None = None


class PreviewPool:
    def __init__(self, processes: int = PROCESSES, seconds: float = MOST_SECONDS) -> None:
        self.seconds = seconds
        self._lock = threading.Lock()
        self._requests = threading.Semaphore(WAITING_REQUESTS)
        # The last used is taken first, so that a second process starts only when two users want one at once.
        self._idle = [PreviewProcess() for _ in range(processes)]
        self._newest: dict[int, _Job] = {}
        self._waiting: dict[int, _Job] = {}
        self._running: dict[int, threading.Thread] = {}

    def ask(self, user: int, call: PreviewRequest, patience: float = PATIENCE_SECONDS) -> StoredResult | None:
        """The result, or None if it is not there yet: ask again. Another call of this user's replaces this one.

        Raises what `PreviewProcess.compute` does.
        """
        job = self._submit(user, call)
        if self._requests.acquire(blocking=False):
            try:
                job.ended.wait(patience)
            finally:
                self._requests.release()
        with self._lock:
            if job.unwanted.is_set():
                raise PreviewReplaced
            if not job.ended.is_set():
                return None
            if self._newest.get(user) is job:
                del self._newest[user]
        if isinstance(job.outcome, Exception):
            raise job.outcome
        return job.outcome

    def get_ready(self, user: int, analysis: str) -> None:
        """Drop the user's preview, and have a process warm for her next."""
        self._submit(user, PreviewRequest(analysis))

    def withdraw(self, user: int) -> None:
        with self._lock:
            self._withdraw(user)

    def close(self) -> None:
        with self._lock:
            for user in list(self._newest):
                self._withdraw(user)
            threads = list(self._running.values())
        for thread in threads:
            thread.join()
        for computer in self._idle:
            computer.close()

    def _submit(self, user: int, call: PreviewRequest) -> _Job:
        with self._lock:
            if user not in self._newest or self._newest[user].call != call:
                self._withdraw(user)
                self._newest[user] = self._waiting[user] = _Job(call)
                self._start_next()
            return self._newest[user]

    def _withdraw(self, user: int) -> None:
        self._waiting.pop(user, None)
        if job := self._newest.pop(user, None):
            job.unwanted.set()
            job.ended.set()

    def _start_next(self) -> None:
        for user in list(self._waiting):
            # Her older preview must have stopped first, or one user could hold every process.
            if self._idle and user not in self._running:
                arguments = (user, self._waiting.pop(user), self._idle.pop())
                self._running[user] = threading.Thread(target=self._work, args=arguments, name="preview", daemon=True)
                self._running[user].start()

    def _work(self, user: int, job: _Job, computer: PreviewProcess) -> None:
        try:
            job.outcome = computer.compute(job.call, job.unwanted, self.seconds)
        except Exception as error:
            job.outcome = error
        with self._lock:
            self._idle.append(computer)
            del self._running[user]
            job.ended.set()
            self._start_next()


PREVIEWS = PreviewPool()
