"""Preparing a new worker: its priority on the machine, and the kernels of the analyses."""

import gc
import sys
import threading
from typing import Any

import psutil

from simulations.analyses import NAMES, get_analysis
from simulations.worker.calls import importing


def dask_setup(worker: Any) -> None:
    """Let a dispatcher on the same machine go first. If it has to wait for a core, all workers soon stand idle.

    Dask calls this as it starts a worker of the local cluster, and so before the first task. That matters on Linux,
    where a priority is one thread's, and passes only to those that it starts later.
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
        with importing:
            analysis = get_analysis(name)
        if analysis.warm_up:
            analysis.warm_up()
    # Otherwise each burst of short-lived lists makes the garbage collector walk all that was loaded.
    gc.freeze()
