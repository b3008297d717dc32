"""Many real Dask workers in one process. They compute each distinct task once, and from then on only sleep that long.

`benchmarks.dispatcher` starts it, with the scheduler's address, the number of workers, and a file. When a task has
slept, the file gains a line with the times of its start and its end.
"""

import asyncio
import logging
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, TextIO

import dask
from distributed import Worker

from simulations import get_analysis
from simulations.analysis import in_turn

# The workers share one process, which Dask's sampling would otherwise fill.
_CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "5s",
    "distributed.admin.tick.limit": "1h",
}


def sleeping(compute: Callable[[bytes], Any], log: TextIO) -> Callable[..., Any]:
    known: dict[bytes, tuple[Any, float]] = {}

    def answer(call: bytes, *_: Any) -> Any:
        if call in known:
            start = time.time()
            time.sleep(known[call][1])
            log.write(f"{start} {time.time()}\n")
        else:
            compute(call)  # loads what it needs
            start = time.thread_time()
            known[call] = compute(call), time.thread_time() - start
        return known[call][0]

    return answer


def replace_computing(log: TextIO) -> None:
    package: Any = import_module("simulations.worker")
    if hasattr(package, "_run_task"):  # release 0.2.0
        package._run_task = sleeping(package._run_task, log)
        package.warm_up = lambda: None
    else:
        runs: Any = import_module("simulations.worker.runs")
        preparing: Any = import_module("simulations.worker.preparing")
        compute = runs._compute
        runs._compute = sleeping(lambda call: compute(call, in_turn), log)
        freezing: Any = import_module("simulations.worker.freezing")
        freezing._freeze = sleeping(freezing._freeze, log)
        preparing.warm_up = lambda _: None


async def serve(address: str, count: int) -> None:
    options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": None}
    workers = [await Worker(address, nthreads=1, **options) for _ in range(count)]
    await asyncio.gather(*(worker.finished() for worker in workers))


def main() -> None:
    address, count, path = sys.argv[1:]
    dask.config.set(_CONFIG)
    logging.getLogger("distributed").setLevel(logging.ERROR)
    if warm_up := get_analysis("stochastic-msy").warm_up:
        warm_up()
    with Path(path).open("w", buffering=1) as log:
        replace_computing(log)
        asyncio.run(serve(address, int(count)))


if __name__ == "__main__":
    main()
