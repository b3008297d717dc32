"""500 faults at random, among mixed runs and 20 users browsing. Fails unless nothing is lost or doubled.

python -m benchmarks.soak [--postgres URL] [--quick]

Processes are killed and frozen, workers leave, come back and pause, the database is paused, and runs are cancelled.
Faults overlap, and a long one outlasts a lease.
It touches only the Dask scheduler, workers and dispatchers that it started, and its own database.
"""

import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psutil
from distributed import Client, Status
from django.db import connection

from benchmarks.installation import Browser, arguments, scratch
from tests.processes import Installation, database_paused, free_port, running, until

USERS = 20
LEASE_SECONDS = 4
LONG_SECONDS = LEASE_SECONDS + 1
# A fault waits for runs to be under way, for as long as this mean pace allows.
SECONDS_A_FAULT = 0.55
LEAST_GAP_SECONDS = 0.2
# Runs are added while fewer than this many are waiting or running.
IN_HAND = 12
MIX: list[tuple[str, str, dict[str, Any]]] = [
    ("simulated-cod", "per-recruit", {"draws": 200}),
    ("simulated-cod", "msy", {"draws": 200}),
    ("simulated-cod", "stochastic-msy", {}),
    ("simulated-cod", "stochastic-msy", {"draws": 40_000}),  # too long for one task
    ("simulated-cod", "vpa", {}),
    ("cod-iceland", "ibm", {}),
    ("cod-north-sea", "variability", {}),
    ("albacore-south-atlantic", "surplus-production", {}),
    ("mackerel-nw-atlantic", "dynamic-pool", {}),
]
# Of 500. Each kill costs seconds of a core to start the process again, which is what bounds their number.
FAULTS = {
    "kill worker": 20,
    "kill dispatcher": 24,
    "kill scheduler": 6,
    "retire worker": 8,
    "pause worker": 20,
    "long pause worker": 8,
    "freeze worker": 40,
    "freeze dispatcher": 60,
    "freeze scheduler": 30,
    "long freeze worker": 12,
    "long freeze dispatcher": 12,
    "long freeze scheduler": 3,
    "pause database": 60,
    "long pause database": 13,
    "cut database": 50,
    "cancel run": 134,
}


class Crew:
    """A scheduler, two workers and two dispatchers, restarted as a service manager would."""

    def __init__(self, installation: Installation, port: int) -> None:
        # With a limit on memory, Dask would end each pause at once.
        worker = ("worker", f"tcp://127.0.0.1:{port}", "--nthreads", 1, "--no-nanny", "--memory-limit", 0)
        self.address = f"tcp://127.0.0.1:{port}"
        self.starters = {
            "scheduler": lambda: installation.dask("scheduler", "--port", port),
            **{f"worker {n}": lambda: installation.dask(*worker) for n in (1, 2)},
            **{f"dispatcher {n}": lambda: installation.start("dispatch") for n in (1, 2)},
        }
        self.processes = {name: start() for name, start in self.starters.items()}
        self.struck: Counter[str] = Counter()
        self.killed: set[psutil.Process] = set()
        self.frozen: set[psutil.Process] = set()

    def restart_the_dead(self) -> None:
        for name, process in self.processes.items():
            if not running(process):
                # A Dask worker ends with its scheduler, but a dispatcher must outlast everything.
                assert process in self.killed or not name.startswith("dispatcher"), process.output()
                self.processes[name] = self.starters[name]()

    def one(self, role: str) -> Any:
        """Not a frozen one, if there is another."""
        found = [process for name, process in self.processes.items() if name.startswith(role)]
        return random.choice([process for process in found if process not in self.frozen] or found)

    def kill(self, role: str) -> None:
        self.killed.add(process := self.one(role))
        process.kill_family()

    def retire(self) -> None:
        """As an adaptive cluster does. The worker ends, and a new one takes its place."""
        with suppress(Exception), self._client() as client:  # The scheduler may be dead or frozen.
            client.retire_workers([self._any_worker(client)])
            self.struck["retire"] += 1

    def pause(self, seconds: float) -> None:
        """As Dask does to a worker that is short of memory. It goes on sending heartbeats."""

        def pause_for(seconds: float, dask_worker: Any) -> None:
            def resume() -> None:
                if dask_worker.status == Status.paused:
                    dask_worker.status = Status.running

            if dask_worker.status == Status.running:
                dask_worker.status = Status.paused
                dask_worker.loop.call_later(seconds, resume)

        with suppress(Exception), self._client() as client:
            client.run(pause_for, seconds, workers=[self._any_worker(client)])
            self.struck["pause"] += 1

    def _client(self) -> Client:
        return Client(self.address, timeout=3, set_as_default=False)

    def _any_worker(self, client: Client) -> str:
        return str(random.choice(list(client.nthreads())))

    def freeze(self, role: str, seconds: float) -> None:
        self.frozen.add(process := self.one(role))
        with suppress(psutil.NoSuchProcess):
            process.suspend()
            time.sleep(seconds)
            process.resume()
        self.frozen.discard(process)


def pause_database(seconds: float) -> None:
    with database_paused(connection):
        time.sleep(seconds)


def cut_connections() -> None:
    """The dispatchers' own: a page whose connection is cut in mid-request can only fail."""
    ours = "datname = current_database() AND application_name = 'soak'"
    connection.cursor().execute(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {ours}")


def browse(browser: Browser, pages: list[str], statuses: Counter[Any], stop: threading.Event) -> None:
    while not stop.wait(random.uniform(2, 12)):
        try:
            response = browser.open(random.choice(pages))
            response.read()
            statuses[response.status] += 1
        except Exception as error:
            statuses[repr(error)] += 1
            browser.connection.close()


def plan(total: int) -> list[str]:
    """SQLite has no connections to cut, so it is paused instead."""
    faults = [fault for fault, count in FAULTS.items() for _ in range(max(count * total // 500, 1))]
    random.shuffle(faults)
    return [fault.replace("cut", "pause") if connection.vendor == "sqlite" else fault for fault in faults]


def inflict(faults: list[str], crew: Crew, add_run: Callable[[], None]) -> tuple[set[int], int]:
    """Returns the runs that it cancelled, and how many faults struck while runs were being computed."""
    from assessments.jobs.queue import cancel
    from assessments.models import ACTIVE, Run

    active, cancelled, in_mid_run = Run.objects.filter(state__in=ACTIVE), set(), 0
    lasting: list[Future[None]] = []
    with ThreadPoolExecutor(32) as threads:
        start = time.monotonic()
        for number, fault in enumerate(faults, 1):
            crew.restart_the_dead()
            latest = start + number * SECONDS_A_FAULT
            for _ in range(min(IN_HAND - active.count(), 2)):
                add_run()
            *long, action, target = fault.split()
            seconds = LONG_SECONDS if long else random.uniform(0.1, 0.5)
            while not (busy := active.filter(state="running").exists()) and time.monotonic() < latest:
                crew.restart_the_dead()
                if not active.exists():
                    add_run()
                time.sleep(0.03)
            in_mid_run += busy
            if action == "kill":
                crew.kill(target)
            elif action == "freeze":
                lasting.append(threads.submit(crew.freeze, target, seconds))
            elif action == "retire":
                lasting.append(threads.submit(crew.retire))
            elif (action, target) == ("pause", "worker"):
                lasting.append(threads.submit(crew.pause, seconds))
            elif action == "pause":
                lasting.append(threads.submit(pause_database, seconds))
            elif action == "cut":
                cut_connections()
            else:
                while not ((run := active.order_by("-state", "?").first()) and cancel(Run.objects.filter(pk=run.pk))):
                    add_run()
                cancelled.add(run.pk)
            time.sleep(LEAST_GAP_SECONDS)
    for each in lasting:
        each.result()
    return cancelled, in_mid_run


def soak(installation: Installation, port: int, total: int) -> None:
    from assessments.jobs.queue import obstacle, queue_run
    from assessments.models import ACTIVE, Heartbeat, Run, Stock, Unsynced
    from assessments.warehouse.sync import connect
    from tests.integrity import assert_nothing_lost_or_doubled

    server = installation.serve("--no-dispatcher")
    installation.environment["PGAPPNAME"] = "soak"
    crew, faults, queued = Crew(installation, port), plan(total), []
    assessments = {code: Stock.named(code).assessment() for code, _, _ in MIX}
    pages = ["/", "/runs/", "/system/", "/history/?stock=simulated-cod&point=Fmsy", "/api/points/?stock=cod-iceland"]
    pages += [page.get_absolute_url() for each in assessments.values() for page in (each, each.stock)]
    statuses, stop = Counter[Any](), threading.Event()
    for number in range(USERS):
        browser = Browser(server.url, f"user{number}")
        threading.Thread(target=browse, args=(browser, pages, statuses, stop), daemon=True).start()

    def add_run() -> None:
        code, analysis, settings = random.choice(MIX)
        flags: dict[str, Any] = {"force": True, "reason": "soak", "background": random.random() < 0.7}
        run = queue_run(assessments[code], analysis, "base", settings, **flags).run
        queued.append(run.pk)
        pages.append(run.get_absolute_url())

    until(lambda: not obstacle())
    start = time.monotonic()
    cancelled, in_mid_run = inflict(faults, crew, add_run)
    runs = Run.objects.filter(reason="soak")
    left = runs.filter(state__in=ACTIVE).values_list("pk", "lineage__analysis", "state", "attempts", "progress")
    try:
        until(lambda: crew.restart_the_dead() or not left.exists(), 180, "the last runs")
    except AssertionError:
        print(list(left), list(Heartbeat.alive().values_list("workers", "cluster_problem")))
        print(*(f"{name}:\n{process.output()[-1500:]}" for name, process in crew.processes.items()), sep="\n")
        raise
    stop.set()
    print(f"{len(faults)} faults in {time.monotonic() - start:.0f} s, {in_mid_run} of them with runs under way:")
    print(f"  {dict(sorted(Counter(faults).items()))}")
    print(f"  of the faults that need the scheduler and a worker, these found both: {dict(crew.struck)}")
    states = Counter(runs.values_list("state", flat=True))
    print(f"  {runs.count()} runs ended as {dict(states)}; {runs.filter(attempts__gt=1).count()} took several attempts")
    failures = Counter(runs.filter(state="failed").values_list("message", flat=True))
    for message, count in failures.items():
        print(f"  {count} failed: {message}")
    print(f"  {USERS} users' requests by status: {dict(statuses)}", flush=True)

    assert_nothing_lost_or_doubled()
    assert sorted(runs.values_list("pk", flat=True)) == queued
    assert set(runs.filter(state="cancelled").values_list("pk", flat=True)) == cancelled
    assert all("Gave up after" in message for message in failures)
    assert set(statuses) == {200} and "Traceback" not in server.output()
    until(lambda: crew.restart_the_dead() or not Unsynced.objects.exists(), what="the warehouse")
    with connect() as warehouse:
        copied = warehouse.exec_driver_sql("SELECT run_id FROM runs ORDER BY run_id").scalars().all()
    assert copied == sorted(Run.objects.exclude(version=None).values_list("pk", flat=True))
    print(f"  {installation.run('verify').stdout.strip()} No version is missing or doubled.")


def main() -> None:
    options = arguments(__doc__).parse_args()
    random.seed(1)
    port = free_port()
    with scratch(options.postgres, lease_seconds=LEASE_SECONDS) as installation:
        installation.run("load_demo")
        installation.environment["BARANOV_DASK_ADDRESS"] = f"tcp://127.0.0.1:{port}"
        soak(installation, port, 40 if options.quick else 500)


if __name__ == "__main__":
    main()
