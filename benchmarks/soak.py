"""500 mixed runs while processes are killed at random and 20 users browse. Fails unless nothing is lost or doubled.

python -m benchmarks.soak [--postgres URL] [--quick]

It kills only the Dask scheduler, workers and dispatchers that it started, and its own database's connections.
"""

import random
import threading
import time
from collections import Counter
from typing import Any

from benchmarks.installation import Browser, arguments, scratch
from tests.processes import Installation, free_port, running, until

USERS = 20
LONGEST_SECONDS = 1800
MIX: list[tuple[str, str, dict[str, Any]]] = [
    ("simulated-cod", "per-recruit", {"draws": 200}),
    ("simulated-cod", "msy", {"draws": 200}),
    ("simulated-cod", "stochastic-msy", {}),
    ("simulated-cod", "vpa", {}),
    ("cod-iceland", "ibm", {}),
    ("cod-north-sea", "variability", {}),
    ("albacore-south-atlantic", "surplus-production", {}),
    ("mackerel-nw-atlantic", "dynamic-pool", {}),
]


class Crew:
    """A scheduler, two workers and two dispatchers, restarted as a service manager would."""

    def __init__(self, installation: Installation, port: int) -> None:
        worker = ("worker", f"tcp://127.0.0.1:{port}", "--nthreads", 1, "--no-nanny")
        self.starters = {
            "scheduler": lambda: installation.dask("scheduler", "--port", port),
            **{f"worker {n}": lambda: installation.dask(*worker) for n in (1, 2)},
            **{f"dispatcher {n}": lambda: installation.start("dispatch") for n in (1, 2)},
        }
        self.processes = {name: start() for name, start in self.starters.items()}

    def restart_the_dead(self) -> None:
        for name, process in self.processes.items():
            if not running(process):
                self.processes[name] = self.starters[name]()

    def kill_one(self) -> str:
        from django.db import connection

        name = random.choice([*self.processes, *["database"] * (connection.vendor == "postgresql")])
        if name == "database":
            # The dispatchers' connections: a page whose own is cut in mid-request can only fail.
            ours = "datname = current_database() AND application_name = 'soak'"
            connection.cursor().execute(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {ours}")
        else:
            self.processes[name].kill_family()
        return name.split()[0]


def browse(browser: Browser, pages: list[str], statuses: Counter[Any], stop: threading.Event) -> None:
    while not stop.wait(random.uniform(1, 5)):
        try:
            response = browser.open(random.choice(pages))
            response.read()
            statuses[response.status] += 1
        except Exception as error:
            statuses[repr(error)] += 1
            browser.connection.close()


def soak(installation: Installation, port: int, total: int, kills: int) -> None:
    from assessments.jobs.queue import queue_run
    from assessments.models import ACTIVE, Run, Stock, Unsynced
    from assessments.warehouse.sync import connect
    from tests.integrity import assert_nothing_lost_or_doubled

    server = installation.serve("--no-dispatcher")
    installation.environment["PGAPPNAME"] = "soak"
    crew, killed = Crew(installation, port), Counter[str]()
    assessments = {code: Stock.named(code).assessment() for code, _, _ in MIX}
    pages = ["/", "/runs/", "/system/", "/history/?stock=simulated-cod&point=Fmsy", "/api/points/?stock=cod-iceland"]
    pages += [page.get_absolute_url() for each in assessments.values() for page in (each, each.stock)]
    statuses, stop, start = Counter[Any](), threading.Event(), time.monotonic()
    for number in range(USERS):
        threading.Thread(
            target=browse, args=(Browser(server.url, f"user{number}"), pages, statuses, stop), daemon=True
        ).start()

    runs = Run.objects.filter(reason="soak")
    active = runs.filter(state__in=ACTIVE)
    while killed.total() < kills or active.exists():
        if time.monotonic() - start > LONGEST_SECONDS:
            raise TimeoutError(f"{active.count()} runs are still waiting")
        crew.restart_the_dead()
        if killed.total() < kills and active.count() < 2 * total / kills:
            for _ in range(total // kills):
                code, analysis, settings = random.choice(MIX)
                flags: dict[str, Any] = {"force": True, "reason": "soak", "background": random.random() < 0.7}
                pages.append(queue_run(assessments[code], analysis, "base", settings, **flags).run.get_absolute_url())
            until(lambda: crew.restart_the_dead() or runs.filter(state="running") or not active.exists(), 300)
            time.sleep(random.uniform(0, 1))
            killed[crew.kill_one()] += 1
        time.sleep(0.2)
    stop.set()
    seconds = time.monotonic() - start

    assert_nothing_lost_or_doubled()
    until(lambda: crew.restart_the_dead() or not Unsynced.objects.exists(), what="the warehouse")
    with connect() as warehouse:
        assert (
            warehouse.exec_driver_sql("SELECT count(*) FROM runs").scalar() == Run.objects.exclude(version=None).count()
        )
    print(f"{runs.count()} runs in {seconds:.0f} s; killed: {dict(killed)}")
    states = Counter(runs.values_list("state", flat=True))
    print(f"  ended as {dict(states)}; {runs.filter(attempts__gt=1).count()} took more than one attempt")
    for message, count in Counter(runs.filter(state="failed").values_list("message", flat=True)).items():
        print(f"  {count} failed: {message}")
    print(f"  {USERS} users' requests by status: {dict(statuses)}")
    assert runs.count() == total and set(statuses) == {200} and "Traceback" not in server.output()
    print(f"  {installation.run('verify').stdout.strip()} No version is missing or doubled.")


def main() -> None:
    options = arguments(__doc__).parse_args()
    random.seed(1)
    port = free_port()
    with scratch(options.postgres, lease_seconds=6) as installation:
        installation.run("load_demo")
        installation.environment["BARANOV_DASK_ADDRESS"] = f"tcp://127.0.0.1:{port}"
        soak(installation, port, *((40, 4) if options.quick else (500, 50)))


if __name__ == "__main__":
    main()
