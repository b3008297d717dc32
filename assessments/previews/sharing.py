"""Sharing a few processes among all who want a preview: one preview for each user, in the order of asking."""

import threading
from dataclasses import dataclass, field

from assessments.previews.computing import PreviewProcess, PreviewReplaced, PreviewRequest
from simulations.stored import StoredResult

PROCESSES = 2
MAX_SECONDS = 8.0
# An HTTP request waits this long for its preview. Only a few wait at once, which leaves most threads to pages.
WAIT_SECONDS = 1.0
WAITING_REQUESTS = 3


@dataclass(eq=False)
class _Preview:
    request: PreviewRequest
    cancelled: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    answer: StoredResult | Exception | None = None


class PreviewPool:
    """Computes each user's newest preview. Users are known by their ids. Safe to call from any thread."""

    def __init__(self, processes: int = PROCESSES, seconds: float = MAX_SECONDS) -> None:
        self.seconds = seconds
        self._lock = threading.Lock()
        self._waiting_requests = threading.Semaphore(WAITING_REQUESTS)
        # The last used is taken first, so that a second process starts only when two users want one at once.
        self._idle = [PreviewProcess() for _ in range(processes)]
        self._newest: dict[int, _Preview] = {}
        self._waiting: dict[int, _Preview] = {}
        self._running: dict[int, threading.Thread] = {}

    def ask(self, user: int, request: PreviewRequest, wait_seconds: float = WAIT_SECONDS) -> StoredResult | None:
        """The result, or None if it is not there yet: ask again. Another request of this user's replaces this one.

        Raises what `PreviewProcess.compute` does.
        """
        preview = self._submit(user, request)
        if self._waiting_requests.acquire(blocking=False):
            try:
                preview.ended.wait(wait_seconds)
            finally:
                self._waiting_requests.release()
        with self._lock:
            if preview.cancelled.is_set():
                raise PreviewReplaced
            if not preview.ended.is_set():
                return None
            if self._newest.get(user) is preview:
                del self._newest[user]
        if isinstance(preview.answer, Exception):
            raise preview.answer
        return preview.answer

    def warm_up(self, user: int, analysis: str) -> None:
        """Drop the user's preview, and warm up a process for her next one."""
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
        for process in self._idle:
            process.close()

    def _submit(self, user: int, request: PreviewRequest) -> _Preview:
        with self._lock:
            if user not in self._newest or self._newest[user].request != request:
                self._withdraw(user)
                self._newest[user] = self._waiting[user] = _Preview(request)
                self._start_next()
            return self._newest[user]

    def _withdraw(self, user: int) -> None:
        self._waiting.pop(user, None)
        if preview := self._newest.pop(user, None):
            preview.cancelled.set()
            preview.ended.set()

    def _start_next(self) -> None:
        for user in list(self._waiting):
            # Her older preview must have stopped first, or one user could hold every process.
            if self._idle and user not in self._running:
                arguments = (user, self._waiting.pop(user), self._idle.pop())
                self._running[user] = threading.Thread(target=self._work, args=arguments, name="preview", daemon=True)
                self._running[user].start()

    def _work(self, user: int, preview: _Preview, process: PreviewProcess) -> None:
        try:
            preview.answer = process.compute(preview.request, preview.cancelled, self.seconds)
        except Exception as error:
            preview.answer = error
        with self._lock:
            self._idle.append(process)
            del self._running[user]
            preview.ended.set()
            self._start_next()


PREVIEWS = PreviewPool()
