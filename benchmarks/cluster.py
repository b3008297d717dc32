"""A real local cluster for benchmarks, reached the way the dispatcher reaches it."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any


@contextmanager
def computing_on(workers: int) -> Iterator[Callable[..., Any]]:
    """Gives `compute(function, *arguments)`, which returns `function(*arguments, spread)` computed as a run is.

    The cluster has this many single-threaded worker processes, with their kernels compiled.
    """
    from assessments.jobs.cluster import Cluster
    from assessments.jobs.scheduling import ScheduledRun
    from simulations.worker.preparing import warm_up
    from simulations.worker.runs import RunCall

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cluster, run_ids = Cluster(workers=workers), count(1)

    def compute(function: Callable[..., Any], *arguments: Any) -> Any:
        cluster.runs.add([run := ScheduledRun(RunCall(function, arguments), next(run_ids))])
        return run.future.result()

    try:
        deadline = time.monotonic() + 60
        while (client := cluster._client) is None or cluster.threads < workers:
            if time.monotonic() > deadline:
                raise TimeoutError(cluster.problem)
            time.sleep(0.1)
        client.run(warm_up)
        yield compute
    finally:
        cluster.close()
