"""Preparing a new worker: its priority on the machine, and the kernels of the analyses.

Run as a program, it only compiles the kernels, so that later processes find them on disk.
"""

import gc
import sys
import threading
from typing import Any

import psutil

from simulations.analyses import NAMES, get_analysis
from simulations.worker.calls import importing

# Of the analyses with kernels, this is the one that most users run first.
_FIRST = "stochastic-msy"


def dask_setup(worker: Any) -> None:
    """Let a dispatcher on the same machine go first. If it has to wait for a core, all workers soon stand idle.

    Dask calls this as it starts a worker of the local cluster, and so before the first task. That matters on Linux,
    where a priority is one thread's, and passes only to those that it starts later.
    """
    lower_priority()


def lower_priority() -> None:
    process = psutil.Process()
    if sys.platform == "win32":
        process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        process.nice(max(process.nice(), 10))


def start_warming_up(backwards: bool = False) -> None:
    """Load every analysis and compile its kernels in the background, so that the first run need not wait."""
    if not any(thread.name == "warm-up" for thread in threading.enumerate()):
        threading.Thread(target=warm_up, args=[backwards], name="warm-up", daemon=True).start()


def warm_up(backwards: bool = False) -> None:
    """Every other worker goes `backwards`. Each then compiles half, and finds the other half on the disk."""
    names = sorted(NAMES, key=lambda name: name != _FIRST)
    for name in reversed(names) if backwards else names:
        with importing:
            analysis = get_analysis(name)
        if analysis.warm_up:
            analysis.warm_up()
    # Otherwise each burst of short-lived lists makes the garbage collector walk all that was loaded.
    gc.freeze()


if __name__ == "__main__":
    lower_priority()
    warm_up()
