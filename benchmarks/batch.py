"""One batch of `per-recruit` runs through a real server, with what each process spent on it, as JSON.

`benchmarks.scheduler` starts it, with the tree to measure on PYTHONPATH. So it uses only what release 0.1.0 has too.
"""

import json
import time
from collections import Counter
from typing import Any

import psutil

from benchmarks.installation import Browser, arguments, copies_of_simulated_cod, megabytes, scratch, warm_server
from tests.processes import until


def cpu_seconds(server: Any) -> Counter[str]:
    """By role. The dispatcher's process also holds the local Dask scheduler, and copies to the warehouse."""
    from django.db import connection

    workers, backends = server.dask_workers(), []
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pid FROM pg_stat_activity WHERE datname = current_database()")
            backends = [psutil.Process(pid) for (pid,) in cursor.fetchall() if psutil.pid_exists(pid)]
    spent: Counter[str] = Counter()
    for process in (*server.family(), *backends):
        role = "site" if process == server else "workers" if process in workers else "dispatcher"
        spent["database" if process in backends else role] += sum(process.cpu_times()[:2])
    return spent


def batch(server: Any, browser: Browser, size: int, prefix: str) -> dict[str, Any]:
    """Timed from posting its form to the last stored version, and to the warehouse's having them all."""
    from assessments.models import Run, Stock, Unsynced

    Stock.objects.update(archived=True)
    copies_of_simulated_cod(size, prefix)
    finished = Run.objects.filter(state="finished", background=True)
    goal, before, start = finished.count() + size, cpu_seconds(server), time.time()
    browser.post("/batches/new/", {"scope": "newest", "analyses": "per-recruit"})
    until(lambda: time.sleep(0.3) or finished.count() >= goal, 60 + size / 5, "the batch")
    seconds, memory = finished.latest("ended_at").ended_at.timestamp() - start, megabytes(server.family)
    until(lambda: not Unsynced.objects.exists(), 60 + size / 5, "the warehouse")
    copied, spent = time.time() - start, cpu_seconds(server) - before
    costs = {role: 1000 * each / size for role, each in spent.items()}
    return {"rate": size / seconds, "rate_copied": size / copied, "megabytes": memory, "cpu_ms": costs}


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("size", type=int)
    options = parser.parse_args()
    with scratch(options.postgres) as installation:
        server = warm_server(installation)
        browser = Browser(server.url)
        batch(server, browser, 20, "first")  # loads what the first run needs
        print(json.dumps(batch(server, browser, options.size, "timed")))


if __name__ == "__main__":
    main()
