"""Who gets the workers, on real clusters of threads. Tasks only sleep, and are counted rather than timed."""

import ssl
import time
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest
from cryptography import x509
from distributed import LocalCluster, Status, get_worker

from assessments.jobs.cluster import Cluster
from assessments.jobs.dispatcher import SLOTS_PER_USER, Dispatcher
from assessments.jobs.fair_shares import LongRun, strides
from assessments.jobs.queue import queue_run, time_left_text
from assessments.jobs.scheduling import ScheduledRun
from assessments.models import Run, State, acting
from simulations.settings import Setting
from simulations.worker import calls, spreading
from simulations.worker.runs import RunCall
from tests.errors import refused
from tests.processes import until

NAP = 0.05
naps = Counter()
# Far from the ids of the runs that other tests keep in the database.
run_ids = count(10**6)


def nap(name, seconds=NAP):
    naps[name] += 1
    time.sleep(seconds)
    return get_worker().name


def napping(name, tasks, spread):
    return spread(nap, [(name,)] * tasks)


def in_rounds(task, rounds, spread):
    return [spread(task, arguments) for arguments in rounds]


def slow_to_parse(setting, value, seconds):
    time.sleep(seconds)
    return setting.parse(value)


def start(cluster, function, *arguments, user="al", background=False):
    run = ScheduledRun(RunCall(function, arguments), next(run_ids), user, background, function.__name__)
    cluster.runs.add([run])
    return run


@pytest.fixture
def dask_tasks_of(cluster, monkeypatch):
    monkeypatch.setattr(cluster._local.scheduler, "transition_log", log := [])
    return lambda run: len({key for key, *_ in log if key[1] == run.run_id})


def naps_so_far(name):
    return naps[name]


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    """Every limit in seconds is cut, so that a nap is a long task."""
    naps.clear()
    monkeypatch.setattr(calls, "BUNDLE_SECONDS", NAP)
    monkeypatch.setattr(spreading, "ONE_TASK_SECONDS", 10 * NAP)
    monkeypatch.setattr(spreading, "BACKLOG_SECONDS", 20 * NAP)
    monkeypatch.setattr(spreading, "REPORT_SECONDS", NAP)
    monkeypatch.setattr("assessments.jobs.cluster.POLL_SECONDS", NAP)


@pytest.fixture
def always_spread(monkeypatch):
    monkeypatch.setattr(spreading, "ONE_TASK_SECONDS", 0)


@pytest.fixture
def endless(cluster):
    """Starts runs of very many tasks."""
    runs = []

    def endless(user, number=1, background=False):
        runs.extend(start(cluster, napping, user, 10_000, user=user, background=background) for _ in range(number))
        until(lambda: all(run.report for run in runs))
        return runs[-1]

    yield endless
    cluster.runs.drop(runs)
    until(lambda: not cluster._local.scheduler.tasks)


@pytest.fixture
def outside():
    """A scheduler without workers, as an operator starts one, and our connection to it."""
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "memory_limit": None}
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, scheduler_kwargs=scheduler, **options) as dask,
        closing(Cluster(dask.scheduler_address, processes=False)) as cluster,
    ):
        yield dask, cluster


def test_a_short_run_is_one_task_however_many_calls_it_makes(cluster, dask_tasks_of):
    run = start(cluster, in_rounds, abs, [[(-1,), (-2,)], [], [(-3,)]])
    assert run.future.result() == [[1, 2], [], [3]]
    assert (run.tasks, dask_tasks_of(run)) == (3, 1)


def test_a_long_runs_short_calls_are_bundled_and_come_back_in_order(cluster, always_spread, dask_tasks_of):
    run = start(cluster, in_rounds, str, [[(n,) for n in range(300)]] * 2)
    assert run.future.result() == [[str(n) for n in range(300)]] * 2
    assert 2 < dask_tasks_of(run) < 100


@pytest.mark.parametrize(("runs", "clicker"), [(1, "bo"), (10, "al")])
def test_a_click_does_not_wait_for_the_backlog_of_long_runs(cluster, endless, runs, clicker):
    endless("al", runs)
    until(lambda: len(cluster._local.scheduler.queued) > 15)
    before = naps["al"]
    click = start(cluster, in_rounds, naps_so_far, [[("al",)]] * 5, user=clicker)
    assert click.future.result()[-1][0] - before < 12


def test_users_share_the_workers_however_many_runs_each_has(cluster, endless, monkeypatch):
    monkeypatch.setitem(cluster.runs._seconds_by_kind, "napping", NAP)
    endless("al", 6)
    endless("bo", background=True)
    until(lambda: naps["bo"] >= 8)
    before = naps.copy()
    until(lambda: (naps - before).total() >= 60)
    assert 15 <= (naps - before)["bo"] <= 45


def test_the_run_with_the_least_work_left_has_half_of_its_users_share():
    al, bo = ("al", False), ("bo", False)
    runs = [LongRun(1, al, 50, 0.1), LongRun(2, al, 3, 0.5), LongRun(3, al, 0, 0), LongRun(4, bo, 9, 0.1)]
    assert strides(runs) == {1: 4, 2: 2, 3: 4, 4: 1}


def test_a_dropped_run_takes_its_tasks_back(cluster, endless):
    run = endless("al")
    until(lambda: run.progress)
    cluster.runs.drop([run])
    (worker,) = cluster._local.workers.values()
    until(lambda: not cluster._local.scheduler.tasks and not worker.state.tasks)
    assert naps["al"] < 1000 and not cluster.runs.busy


def test_a_bundle_hands_back_a_run_that_turns_out_long_and_an_error_stays_with_its_run(cluster, monkeypatch):
    monkeypatch.setitem(cluster.runs._seconds_by_kind, "quick", 0.001)
    run_calls = [(in_rounds, (int, [[("x",)]])), (napping, ("al", 20)), (in_rounds, (abs, [[(-1,)]]))]
    bad, long, good = runs = [ScheduledRun(RunCall(*call), next(run_ids), "al", True, "quick") for call in run_calls]
    cluster.runs.add(runs)
    assert isinstance(bad.future.exception(), ValueError)
    assert (len(long.future.result()), long.tasks, long.needs_own_task) == (20, 20, True)
    assert good.future.result() == [[1]]


def test_the_first_error_in_order_comes_back_with_its_code_and_place(cluster, always_spread):
    first, second = (Setting(name, "int", 1, "Level", "", 0, 100) for name in ("first", "second"))
    with refused("out-of-range", setting="first"):
        start(cluster, in_rounds, slow_to_parse, [[(first, 101, 4 * NAP), (second, 101, 0)]]).future.result()


def test_a_worker_that_pauses_with_tasks_in_hand_loses_them_and_is_named(outside):
    dask, cluster = outside
    dask.scale(2)
    until(lambda: cluster.threads == 2)
    runs = [start(cluster, napping, "al", tasks) for tasks in (40, 40, 1, 1, 1, 1)]
    until(lambda: naps["al"] > 10)
    dask.loop.add_callback(setattr, dask.workers[0], "status", Status.paused)
    assert [len(run.future.result(60)) for run in runs] == [40, 40, 1, 1, 1, 1]
    until(lambda: sum("paused" in worker["refusal"] for worker in cluster.workers) == 1)
    assert start(cluster, napping, "bo", 20).future.result(60) == [1] * 20


def test_a_click_outlasts_the_loss_of_every_worker(outside):
    dask, cluster = outside
    dask.scale(1)
    until(lambda: cluster.threads)
    run = start(cluster, napping, "al", 20)
    until(lambda: naps["al"])
    dask.sync(dask.scheduler.remove_worker, dask.workers[0].address, stimulus_id="test")
    dask.scale(2)
    assert len(run.future.result(60)) == 20


def test_an_adaptive_cluster_grows_from_zero_and_shrinks_again(outside, cod):
    dask, cluster = outside
    dask.adapt(minimum=0, maximum=3, interval="100ms", target_duration=f"{5 * NAP}s")
    dispatcher, run = Dispatcher(cluster), queue_run(cod, "per-recruit").run
    until(lambda: dispatcher.step() or Run.objects.get(pk=run.pk).state == State.FINISHED)
    assert Run.objects.get(pk=run.pk).attempts == 1
    long = start(cluster, napping, "al", 10_000)
    until(lambda: cluster.threads == 3)
    cluster.runs.drop([long])
    until(lambda: dispatcher.step() or not dask.scheduler.workers)


def test_one_users_many_runs_leave_places_for_anothers(cod, cluster):
    with acting("al"):
        for number in range(SLOTS_PER_USER + 2):
            queue_run(cod, "per-recruit", f"s{number}")
    with acting("bo"):
        click = queue_run(cod, "per-recruit").run
    dispatcher = Dispatcher(cluster)
    dispatcher.start_runs()
    dispatcher._drop(dispatcher.jobs)
    assert Run.objects.get(pk=click.pk).state == State.RUNNING
    assert Run.objects.filter(state=State.QUEUED).count() == 2


def test_the_local_clusters_certificate_outlasts_any_uptime(cluster):
    certificate = x509.load_pem_x509_certificate(cluster._local.security.tls_scheduler_cert.encode())
    assert certificate.not_valid_after_utc > datetime.now(UTC) + timedelta(days=50 * 365)
    assert cluster._local.security.get_listen_args("scheduler")["ssl_context"].verify_mode == ssl.CERT_REQUIRED


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(None, ""), (1, ""), (13, "15 seconds"), (57, "1 minute"), (1500, "25 minutes"), (7000, "2 hours")],
)
def test_the_time_left_is_put_coarsely(seconds, text):
    assert time_left_text(seconds) == (text and f"about {text} left")
