"""Running calls on a worker. They travel pickled, so that Dask does not walk through them to size and pack them."""

import os
import pickle
import socket
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from simulations.engine import engine_version

# Dask spends some milliseconds on each of its tasks, so short calls are bundled into a task of about this length.
BUNDLE_SECONDS = 0.3
MAX_CALLS_PER_BUNDLE = 100
# If they prove slower than expected, those that have not started after this time are handed back.
HAND_BACK_SECONDS = 0.6

# Unpickling imports a module from within its package. Beside a thread that imports that package, it would deadlock.
importing = threading.Lock()


class CallResult(NamedTuple):
    """What a call returned or raised, and how long it took."""

    value: Any
    error: Exception | None
    seconds: float


def packed(value: Any) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def unpacked(data: bytes) -> Any:
    with importing:
        return pickle.loads(data)


def process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def bundle_size(seconds_per_call: float) -> int:
    return max(min(round(BUNDLE_SECONDS / max(seconds_per_call, 1e-6)), MAX_CALLS_PER_BUNDLE), 1)


def check_engine(engine: str) -> None:
    """Dask may give a new worker a task before any dispatcher has checked it. The task is then sent again."""
    if engine != engine_version():
        raise RuntimeError(f"a worker has engine {engine_version()}, not {engine}")


def run_calls(engine: str, calls: Sequence[bytes]) -> bytes:
    """Run pickled pairs of a function and its arguments in turn.

    It returns this process's name and a `CallResult` for each call that it started, pickled.
    """
    check_engine(engine)
    results = []
    deadline = time.monotonic() + HAND_BACK_SECONDS
    for call in calls:
        results.append(timed(_run_call, call))
        if time.monotonic() > deadline:
            break
    return packed((process_name(), results))


def _run_call(call: bytes) -> Any:
    function, arguments = unpacked(call)
    return function(*arguments)


def timed(function: Callable[..., Any], *arguments: Any) -> CallResult:
    start = time.monotonic()
    try:
        return CallResult(function(*arguments), None, time.monotonic() - start)
    except Exception as error:
        return CallResult(None, _picklable(error), time.monotonic() - start)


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
