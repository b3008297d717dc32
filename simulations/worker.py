"""What a dispatcher asks of a Dask worker."""

import os
import pickle
import socket
import threading
from typing import Any

from simulations.analyses import NAMES, get_analysis
from simulations.engine import engine_version


def perform(engine: str, call: bytes) -> tuple[str, Any]:
    """Run a pickled (task, arguments), and say which process did. It stays pickled until the engines agree."""
    if engine != engine_version():
        raise RuntimeError(f"a worker has engine {engine_version()}, not {engine}")
    task, arguments = pickle.loads(call)
    return f"{socket.gethostname()}:{os.getpid()}", task(*arguments)


def start_warming_up() -> None:
    """Load every analysis and compile its kernels in the background, so that the first run need not wait."""
    threading.Thread(target=warm_up, name="warm-up", daemon=True).start()


def warm_up() -> None:
    for name in NAMES:
        if warm_up := get_analysis(name).warm_up:
            warm_up()
