"""What a dispatcher asks of a Dask worker."""

import gc
import os
import pickle
import socket
import threading
import time
import traceback
from collections.abc import Sequence
from typing import Any, NamedTuple

import psutil

from simulations.analyses import NAMES, get_analysis
from simulations.engine import engine_version

# Unpickling imports a module from within its package. Beside a thread that imports that package, it would deadlock.
_importing = threading.Lock()


class TaskResult(NamedTuple):
    """What a task returned or raised, and how long it took."""

    value: Any
    error: Exception | None
    seconds: float


def run_tasks(engine: str, calls: Sequence[bytes], seconds: float) -> bytes:
    """Run pickled (task, arguments) in turn, starting none after `seconds`, so that a worker is soon free again.

    It returns this process's name and the `TaskResult` of each that it ran. Both stay pickled: the calls until the
    engines agree, and the answer so that Dask does not walk through it to size and pack it.
    """
    if engine != engine_version():
        raise RuntimeError(f"a worker has engine {engine_version()}, not {engine}")
    outcomes = []
    deadline = time.monotonic() + seconds
    for call in calls:
        outcomes.append(_outcome(call))
        if time.monotonic() > deadline:
            break
    return pickle.dumps((f"{socket.gethostname()}:{os.getpid()}", outcomes), pickle.HIGHEST_PROTOCOL)


def _outcome(call: bytes) -> TaskResult:
    start = time.monotonic()
    try:
        with _importing:
            task, arguments = pickle.loads(call)
        return TaskResult(task(*arguments), None, time.monotonic() - start)
    except Exception as error:
        return TaskResult(None, _portable(error), time.monotonic() - start)


def _portable(error: Exception) -> Exception:
    """One that survives pickling, which drops its traceback and may fail."""
    trace = traceback.format_exc()
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"On the worker:\n{trace}")
    return error


def lower_priority() -> None:
    """For a worker on the dispatcher's machine: if that waits for a core, all workers soon stand idle.

    Call it before the first task. On Linux a priority is one thread's, and passes only to those that it starts later.
    """
    process = psutil.Process()
    process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", None) or max(process.nice(), 10))


def start_warming_up() -> None:
    """Load every analysis and compile its kernels in the background, so that the first run need not wait."""
    if not any(thread.name == "warm-up" for thread in threading.enumerate()):
        threading.Thread(target=warm_up, name="warm-up", daemon=True).start()


def warm_up() -> None:
    for name in NAMES:
        with _importing:
            analysis = get_analysis(name)
        if analysis.warm_up:
            analysis.warm_up()
    # Or each burst of short-lived lists has the collector walk all that was loaded.
    gc.freeze()
