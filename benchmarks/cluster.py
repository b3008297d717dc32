"""A real local cluster for benchmarks, reached the way the dispatcher reaches it."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from simulations.analysis import Spread
from simulations.worker import warm_up


@contextmanager
def spread_over(workers: int) -> Iterator[Spread]:
    """A `Spread` over this many single-threaded worker processes, with their kernels compiled."""
    from assessments.jobs.cluster import Cluster
    from assessments.jobs.spreading import DaskSpread

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cluster = Cluster(workers=workers)
    try:
        deadline = time.monotonic() + 60
        while (pool := cluster.pool) is None or cluster.threads < workers:
            if time.monotonic() > deadline:
                raise TimeoutError(cluster.problem)
            time.sleep(0.1)
        pool.client.run(warm_up)
        yield DaskSpread(cluster)
    finally:
        cluster.close()
