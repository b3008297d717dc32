"""What a dispatcher asks of a Dask worker."""

import gc
import os
import pickle
import socket
import sys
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
    """Run pickled pairs of a function and its arguments in turn. None starts after `seconds`, to free the worker soon.

    It returns this process's name and a `TaskResult` for each call that it ran, pickled so that Dask does not walk
    through them to size and pack them. The calls stay pickled until the engines are known to agree.
    """
    if engine != engine_version():
        raise RuntimeError(f"a worker has engine {engine_version()}, not {engine}")
    results = []
    deadline = time.monotonic() + seconds
    for call in calls:
        results.append(_run_task(call))
        if time.monotonic() > deadline:
            break
    return pickle.dumps((f"{socket.gethostname()}:{os.getpid()}", results), pickle.HIGHEST_PROTOCOL)


def _run_task(call: bytes) -> TaskResult:
    start = time.monotonic()
    try:
        with _importing:
            function, arguments = pickle.loads(call)
        return TaskResult(function(*arguments), None, time.monotonic() - start)
    except Exception as error:
        return TaskResult(None, _picklable(error), time.monotonic() - start)


def _picklable(error: Exception) -> Exception:
    """A copy of an error to send to another process, with its traceback as a note, since pickling drops that.

    An `InputError` keeps its code and place. An error that cannot be pickled becomes a `RuntimeError`.
    """
    trace = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"On the worker:\n{trace}")
    return error


def lower_priority() -> None:
    """Let a dispatcher on the same machine go first. If it has to wait for a core, all workers soon stand idle.

    Call it before the first task. On Linux a priority is one thread's, and passes only to those that it starts later.
    """
    process = psutil.Process()
    if sys.platform == "win32":
        process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        process.nice(max(process.nice(), 10))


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
    # Otherwise each burst of short-lived lists makes the garbage collector walk all that was loaded.
    gc.freeze()
