"""A process that computes previews one after another, and the site's handle on it."""

import logging
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, TypeVar

from simulations.analyses import get_analysis
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.settings import Settings
from simulations.stored import StoredResult, compute_stored

logger = logging.getLogger(__name__)

T = TypeVar("T")

# Long enough to compile an analysis's kernels on a busy machine.
WARM_UP_SECONDS = 300
# Work that is no longer wanted stops between two tasks. If none ends in this time, its process is ended.
GRACE_SECONDS = 1.0
_POLL_SECONDS = 0.02


class PreviewRequest(NamedTuple):
    """The arguments of `compute_stored`. Without `inputs`, it only asks for the analysis to be warmed up."""

    analysis: str
    inputs: str = ""
    settings: Settings | None = None


class PreviewUnfinished(Exception):
    """A preview has no result, though its settings may be good. `state` is what the what-if page is told."""

    state = "failed"


class PreviewReplaced(PreviewUnfinished):
    state = "replaced"

    def __init__(self) -> None:
        super().__init__("A newer preview of yours, perhaps in another window, replaced this one.")


class PreviewTooSlow(PreviewUnfinished):
    state = "heavy"


class PreviewProcess:
    """Serves one caller at a time. Its process starts on first use, and again after it has ended."""

    def __init__(self) -> None:
        self._process: Any = None
        self._pipe: Any = None
        self._warm_analyses: set[str] = set()

    def compute(self, request: PreviewRequest, cancelled: threading.Event, seconds: float) -> StoredResult | None:
        """Raises `InputError` as the run would, or `PreviewUnfinished`. Warming up does not count towards `seconds`."""
        try:
            if self._process is None or not self._process.is_alive():
                self._start()
            if request.analysis not in self._warm_analyses:
                self._ask(PreviewRequest(request.analysis), threading.Event(), WARM_UP_SECONDS)
                self._warm_analyses.add(request.analysis)
            return self._ask(request, cancelled, seconds) if request.inputs else None
        except (EOFError, OSError) as error:
            logger.warning("The process that computes previews was lost: %r", error)
            self.close()
            raise PreviewUnfinished("The process that computes previews ended, perhaps for lack of memory.") from None

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
        self._process, self._warm_analyses = None, set()

    def _start(self) -> None:
        self.close()
        context = multiprocessing.get_context("spawn")
        self._pipe, child_pipe = context.Pipe()
        process = context.Process(target=_serve, args=(child_pipe, engine_version()), name="previews", daemon=True)
        with child_pipe:
            process.start()
        self._process = process

    def _ask(self, request: PreviewRequest, cancelled: threading.Event, seconds: float) -> StoredResult | None:
        if cancelled.is_set():
            raise PreviewReplaced
        self._pipe.send(request)
        deadline = time.monotonic() + seconds
        while not self._pipe.poll(_POLL_SECONDS):
            if cancelled.is_set():
                self._stop()
                raise PreviewReplaced
            if time.monotonic() > deadline:
                self._stop()
                raise PreviewTooSlow(f"These settings take more than the {seconds:g} seconds allowed for a preview.")
        answer: StoredResult | Exception | None = self._pipe.recv()
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _stop(self) -> None:
        """Stop the request in progress, and replace the process if it does not stop in time."""
        self._pipe.send(None)
        if self._pipe.poll(GRACE_SECONDS):
            self._pipe.recv()
        else:
            self._start()


def _serve(pipe: Connection, engine: str) -> None:
    """The process's main loop. It answers each request once.

    None asks it to stop the request in progress. That may come just after the answer, and is then ignored.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        while True:
            if (request := pipe.recv()) is not None:
                pipe.send(_answer(request, pipe, engine))
    except (EOFError, OSError):
        return


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _answer(request: PreviewRequest, pipe: Connection, engine: str) -> StoredResult | Exception | None:
    def spread(task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
        results = []
        for task_arguments in arguments:
            if pipe.poll():  # The site asks us to stop.
                raise PreviewReplaced
            results.append(task(*task_arguments))
        return results

    if engine != engine_version():
        return PreviewUnfinished("Baranov’s code has changed since the server started. Restart it to have previews.")
    try:
        if request.inputs:
            return compute_stored(request.analysis, request.inputs, request.settings or {}, spread)
        if warm_up := get_analysis(request.analysis).warm_up:
            warm_up()
    except PreviewReplaced:
        pass
    except InputError as error:
        # Its code and place survive pickling. A subclass's own arguments might not.
        return InputError(error.fault)
    except Exception as error:
        # Not every exception survives pickling, and none keeps its traceback.
        bug = RuntimeError(f"{type(error).__name__}: {error}")
        bug.add_note(traceback.format_exc())
        return bug
    return None
