"""Real processes, killed in mid-run. Afterwards each run has ended once, with the numbers of an undisturbed run."""

import json
import os
import re
import shutil
import signal
import sys
import time
from datetime import timedelta
from functools import cache
from pathlib import Path

import pytest
from distributed import Client, Security, WorkerPlugin
from django.db import connection, transaction
from django.utils import timezone

from assessments.jobs.queue import cancel, obstacle, queue_run
from assessments.models import ACTIVE, Batch, GrowthModel, Heartbeat, Lineage, Run, Schedule, State
from assessments.records.contents import put
from assessments.records.exports import result_json
from simulations import get_analysis
from simulations.stored import compute_stored, to_text
from tests.integrity import assert_nothing_lost_or_doubled
from tests.processes import ROOT, database_paused, free_port, running, until
from tests.records import demo_assessment
from tests.simulations.checked_runs import demo

# Of one core's work. Two workers are then still busy some seconds after a run first shows progress.
SLOW_SECONDS = 6


@cache
def slow():
    """Settings that take about that long on this machine, in many tasks."""
    inputs, ibm = demo("cod-iceland")[0], get_analysis("ibm")
    ibm.warm_up()

    def seconds(replicates):
        start = time.thread_time()
        ibm.run(inputs, replicates=replicates)
        return time.thread_time() - start

    least = min(seconds(8), seconds(8))
    return {"replicates": round(SLOW_SECONDS * 64 / (seconds(8 + 64) - least))}


@pytest.fixture
def live(live):
    live.environment["BARANOV_LEASE_SECONDS"] = "6"
    return live


@pytest.fixture
def iceland(live):
    slow()  # before any worker starts, which then finds the kernels compiled
    return demo_assessment("cod-iceland")


def now(run):
    return Run.objects.get(pk=run.pk)


def in_mid_run(iceland):
    run = queue_run(iceland, "ibm", overrides=slow()).run
    until(lambda: now(run).progress > 0.05, what="progress")
    assert now(run).state == State.RUNNING
    return run


def ended(run):
    until(lambda: now(run).state not in ACTIVE, 180, "the run to end")
    return now(run)


@cache
def undisturbed(analysis, inputs, settings):
    return compute_stored(analysis, inputs, json.loads(settings)).points


def assert_finished_once(run):
    run = ended(run)
    assert (run.state, run.version) == (State.FINISHED, 1), run.message
    assert result_json(run)["points"] == undisturbed(run.lineage.analysis, run.inputs.text, to_text(run.settings))
    assert_nothing_lost_or_doubled()


def external(live, port, workers=2):
    """A cluster that an operator started."""
    address = f"tcp://127.0.0.1:{port}"
    live.environment["BARANOV_DASK_ADDRESS"] = address
    scheduler = live.dask("scheduler", "--port", port)
    return [scheduler, *(live.dask("worker", address, "--nthreads", 1) for _ in range(workers))]


def test_a_worker_is_killed_and_the_inputs_are_edited(live, iceland):
    dispatcher = live.start("dispatch")
    run = in_mid_run(iceland)
    dispatcher.dask_workers()[0].kill()
    put(GrowthModel, iceland, iceland.growth_models.get().data | {"m": 0.3}, name="paper")
    assert_finished_once(run)
    assert now(run).inputs.thaw().growth["paper"]["m"] == 0.2
    assert queue_run(iceland, "ibm", overrides=slow()).new


def test_the_scheduler_is_killed_and_the_manuals_workers_come_back(live, iceland):
    (scheduler,) = external(live, port := free_port(), workers=0)
    (loop,) = re.findall(
        r"^while .*dask worker .*done$", (ROOT / "docs" / "operating.md").read_text(encoding="utf-8"), re.M
    )
    loop = loop.replace("tls://scheduler.example.org:8786", f"tcp://127.0.0.1:{port}").replace(
        "nworkers 8", "nworkers 2"
    )
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    live.spawn(["sh", "-c", loop], PATH=path, PYTHONPATH=str(ROOT), tls=options)
    live.start("dispatch")
    run = in_mid_run(iceland)
    scheduler.kill()
    until(lambda: "scheduler cannot be reached" in obstacle())
    external(live, port, workers=0)
    assert_finished_once(run)


def test_a_frozen_worker_is_passed_over_and_named(live, iceland):
    external(live, port := free_port(), workers=0)
    address = f"tcp://127.0.0.1:{port}"
    early, late = (live.dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2))
    name = early.says(r"Start worker at:\s+(\S+)")[1]
    early.says("Registered to")
    early.suspend()
    dispatcher = live.start("dispatch")
    run = in_mid_run(iceland)
    late.suspend()  # with a task in hand
    dispatcher.says(f"Worker {name} does not answer")
    until(lambda: "does not answer" in obstacle())
    early.resume()
    assert_finished_once(run)
    assert now(run).attempts == 1


def test_the_dispatcher_is_killed_and_serve_starts_another(live, iceland):
    server = live.serve()
    run = in_mid_run(iceland)
    (dispatcher,) = server.children()
    workers = dispatcher.children()
    dispatcher.kill()
    assert_finished_once(run)
    assert now(run).attempts == 2
    assert not any(map(running, workers))
    family = server.family()
    server.kill()
    until(lambda: not any(map(running, family)), what="the children of a killed server to end")


def test_a_frozen_dispatcher_wakes_to_find_its_run_taken(live, iceland):
    sleeper = live.start("dispatch")
    run = in_mid_run(iceland)
    # Not in mid-transaction, where it would hold SQLite's one write lock for as long as it slept.
    with transaction.atomic():
        Run.objects.filter(pk=run.pk).update(reason="")
        sleeper.suspend()
    live.start("dispatch")
    until(lambda: now(run).attempts == 2)
    sleeper.resume()
    assert_finished_once(run)
    sleeper.send_signal(signal.SIGTERM)
    assert sleeper.wait(60) == 0
    assert_finished_once(run)


def test_a_pause_longer_than_the_lease_costs_no_work_even_beside_another_dispatcher(live, iceland):
    live.environment["BARANOV_WORKERS"] = "1"
    dispatchers = [live.start("dispatch") for _ in range(2)]
    until(lambda: Heartbeat.alive().count() == 2)
    run = in_mid_run(iceland)
    with database_paused(connection):
        until(lambda: now(run).lease_until < timezone.now() - timedelta(seconds=1), what="the lease to lapse")
    assert_finished_once(run)
    assert now(run).attempts == 1
    assert all(running(each) and "database is not answering" in each.output() for each in dispatchers)


def test_postgresql_cuts_its_connections_and_turns_read_only(live, iceland):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has no server")
    dispatcher = live.start("dispatch")
    run = in_mid_run(iceland)
    name = connection.settings_dict["NAME"]
    for state in ("on", "off"):
        with connection.cursor() as cursor:
            cursor.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = {state}")
            others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
            cursor.execute(f"SELECT pg_terminate_backend(pid) {others}")
        until(lambda: b"database is read-only" in (live.home / "dispatcher.note").read_bytes() or state == "off")  # noqa: B023
    assert_finished_once(run)
    assert running(dispatcher) and now(run).attempts == 1
    # The new connection is set up as the first was.
    with connection.cursor() as cursor:
        cursor.execute("SELECT enumvals FROM pg_settings WHERE name = 'default_toast_compression'")
        quickest = "lz4" if "lz4" in cursor.fetchone()[0] else "pglz"
        cursor.execute("SELECT pg_column_compression(text) FROM assessments_report")
        assert cursor.fetchall() == [(quickest,)]


def test_two_dispatchers_share_a_queue_and_fire_a_schedule_once(live):
    cod = demo_assessment("cod-north-sea")
    live.environment["BARANOV_WORKERS"] = "1"
    live.start("dispatch")
    live.start("dispatch")
    until(lambda: Heartbeat.alive().filter(cluster_problem="").count() == 2)
    for number in range(120):
        queue_run(cod, "per-recruit", f"s{number % 20}", force=True, background=number % 2 == 0)
    Schedule.objects.create(name="missed", cron="0 0 1 1 *", scope="newest", analyses=["variability"])
    Schedule.objects.update(next_at=timezone.now() - timedelta(days=800))
    until(lambda: Run.objects.filter(state=State.FINISHED).count() >= 121)
    assert (Batch.objects.count(), Run.objects.count()) == (1, 121)
    assert set(Lineage.objects.filter(analysis="per-recruit").values_list("versions", flat=True)) == {6}
    assert_nothing_lost_or_doubled()


def test_a_cancel_frees_the_workers_and_an_orderly_stop_costs_no_attempt(live, iceland):
    dispatcher = live.start("dispatch")
    endless = queue_run(iceland, "ibm", "endless", {"replicates": 100000}).run
    until(lambda: now(endless).seconds_left, what="the time left")
    assert ended(queue_run(iceland, "ibm", "click").run).state == State.FINISHED
    assert now(endless).state == State.RUNNING
    cancel(Run.objects.all())
    run = in_mid_run(iceland)
    dispatcher.send_signal(signal.SIGTERM)
    assert dispatcher.wait(60) == 0
    assert (now(run).state, now(run).attempts, now(endless).state) == (State.QUEUED, 0, State.CANCELLED)
    live.run("recalculate", "cod-iceland", "--analysis", "ibm", "--set", f"replicates={slow()['replicates']}", "--wait")
    assert_finished_once(run)


def test_a_task_that_always_kills_its_worker_fails_its_run_alone(live):
    cod = demo_assessment("cod-north-sea")
    poisoned = queue_run(cod, "variability").run
    run_id = poisoned.pk

    class Poison(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing" and key[1] == run_id:
                os._exit(1)

    live.environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "0"
    external(live, port := free_port())
    with Client(f"tcp://127.0.0.1:{port}", timeout=60, set_as_default=False) as client:
        client.wait_for_workers(2)
        client.register_plugin(Poison())
    live.start("dispatch")
    until(lambda: now(poisoned).attempts)
    innocent = queue_run(cod, "per-recruit").run
    assert ended(poisoned).state == State.FAILED
    assert "killing its worker" in now(poisoned).message
    assert_finished_once(innocent)


def test_a_tls_cluster_needs_only_simulations_and_refuses_another_engine(live, tmp_path):
    for folder in ("same", "other"):
        shutil.copytree(
            ROOT / "simulations", tmp_path / folder / "simulations", ignore=shutil.ignore_patterns("__pycache__")
        )
    with (tmp_path / "other" / "simulations" / "cohort.py").open("a") as file:
        file.write("# changed\n")
    security = Security.temporary()
    (cert := tmp_path / "cert.pem").write_text(security.tls_client_cert)
    (key := tmp_path / "key.pem").write_text(security.tls_client_key)
    tls = ["--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key]
    address = f"tls://127.0.0.1:{(port := free_port())}"
    variables = {"ADDRESS": address, "CA": cert, "CERT": cert, "KEY": key}
    live.environment |= {f"BARANOV_DASK_{name}": str(value) for name, value in variables.items()}
    live.dask("scheduler", "--port", port, "--protocol", "tls", *tls, code=tmp_path / "same")
    live.start("dispatch")
    cod = demo_assessment("cod-north-sea")
    runs = [queue_run(cod, "per-recruit", f"s{number}").run for number in range(8)]
    until(lambda: obstacle() == "The Dask cluster has no usable worker.")

    live.dask("worker", address, *tls, code=tmp_path / "other")
    until(lambda: "is refused: it has engine" in obstacle())
    assert {now(run).state for run in runs} == {State.QUEUED}
    live.dask("worker", address, *tls, code=tmp_path / "same")
    for run in runs:
        assert_finished_once(run)
