"""Who gets the workers, on a real cluster of two threads. Tasks only sleep, and are counted rather than timed."""

import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509

from assessments.jobs import scheduling
from assessments.jobs.dispatcher import SLOTS_PER_USER, Dispatcher
from assessments.jobs.queue import queue_run, time_left_text
from assessments.jobs.scheduling import RunDropped, ScheduledRun, TaskDuration, TaskGroup
from assessments.jobs.spreading import DaskSpread
from assessments.models import Run, State, acting
from simulations.settings import Setting
from tests.errors import refused
from tests.processes import until

LONG = 0.3


@pytest.fixture
def begin(cluster, monkeypatch):
    """Starts a run of many long tasks."""
    monkeypatch.setattr(scheduling, "INTERACTIVE_SECONDS", LONG)
    scheduled_runs = []

    def begin(user, background=False):
        scheduled_runs.append(scheduled := ScheduledRun(len(scheduled_runs) + 1, user, background))
        cluster.task_queue.register(scheduled)
        cluster.task_queue.add([group := TaskGroup(scheduled, time.sleep, [(LONG,)] * 1000, 0.001, TaskDuration())])
        return group

    yield begin
    cluster.task_queue.drop(scheduled_runs)
    until(lambda: not cluster.task_queue.busy)


@pytest.mark.parametrize(("runs", "clicker"), [(1, "bo"), (30, "bo"), (30, "al")])
def test_an_interactive_run_of_many_groups_waits_for_one_task_at_most(cluster, begin, monkeypatch, runs, clicker):
    ahead = [begin("al").run for _ in range(runs)]
    until(lambda: sum(scheduled.tasks for scheduled in ahead) >= 2)
    cluster.task_queue.register(click := ScheduledRun(1000, clicker))
    spread, before = DaskSpread(cluster, click), sum(scheduled.tasks for scheduled in ahead)
    assert spread(abs, [(-1,), (-2,)]) == [1, 2]
    assert sum(scheduled.tasks for scheduled in ahead) - before <= 6
    for _ in range(5):  # between its groups of tasks, a thread is kept for it
        time.sleep(LONG / 3)
        spread(abs, [(0,)])
        assert sum(not submission.is_short for submission in cluster.task_queue._submissions) <= 1
    cluster.task_queue.drop([click])


@pytest.mark.parametrize("shown", [1, 0], ids=["with progress", "before any progress"])
def test_a_run_that_is_no_longer_interactive_does_not_wait_for_its_users_long_one(cluster, begin, shown):
    older = begin("al").run
    until(lambda: older.tasks >= 2)
    cluster.task_queue.register(scheduled := ScheduledRun(1000, "al"))
    cluster.task_queue.add([group := TaskGroup(scheduled, time.sleep, [(LONG,)] * 6, shown / 6, TaskDuration())])
    before = older.tasks
    until(lambda: group.future.done() or older.tasks - before > 12)
    tasks = scheduled.tasks
    cluster.task_queue.drop([scheduled])
    assert tasks == 6 and not scheduled.is_interactive


def test_users_share_the_workers_however_many_runs_each_has(cluster, begin, monkeypatch):
    monkeypatch.setattr(scheduling, "INTERACTIVE_SECONDS", 0)
    many = [begin("al").run for _ in range(10)]
    batch = begin("bo", background=True).run
    until(lambda: batch.tasks >= 4)
    assert 2 <= many[0].tasks <= 8 and not any(scheduled.tasks for scheduled in many[1:])


def test_a_dropped_run_leaves_only_the_tasks_in_hand(cluster, begin):
    group = begin("al")
    until(lambda: group.run.tasks)
    cluster.task_queue.drop([group.run])
    assert len(cluster.task_queue._submissions) <= 2
    with pytest.raises(RunDropped):
        group.future.result()
    with pytest.raises(RunDropped):
        DaskSpread(cluster, group.run)(abs, [(1,)])


def test_short_tasks_are_submitted_together_and_come_back_in_order(cluster):
    scheduler = cluster._local.scheduler
    before = scheduler.n_tasks
    with ThreadPoolExecutor() as threads:
        answers = list(threads.map(lambda _: DaskSpread(cluster)(str, [(n,) for n in range(300)]), range(2)))
    assert answers == [[str(n) for n in range(300)]] * 2
    assert scheduler.n_tasks - before < 100


def test_tasks_that_turn_out_long_are_handed_back_and_an_error_stays_with_its_run(cluster):
    duration = TaskDuration(0.001)
    slow = TaskGroup(ScheduledRun(1, background=True), time.sleep, [(0.35,)] * 3 + [(0,)] * 5, 0, duration)
    bad = TaskGroup(ScheduledRun(2, background=True), int, [("x",)], 0, duration)
    cluster.task_queue.add([slow, bad])
    assert slow.future.result() == [None] * 8 and slow.run.tasks == 8
    assert isinstance(bad.future.exception(), ValueError)


def test_an_error_comes_back_from_a_worker_with_its_code_and_place(cluster):
    level = Setting("level", "int", 1, "Level", "", 0, 100)
    with refused("out-of-range", setting="level"):
        DaskSpread(cluster)(level.parse, [(1,), (101,)])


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
