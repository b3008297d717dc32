"""Who gets the workers, on a real cluster of two threads. Tasks only sleep, and are counted rather than timed."""

import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509

from assessments.jobs import scheduling
from assessments.jobs.dispatcher import PLACES_A_USER, Dispatcher
from assessments.jobs.queue import queue_run, time_left_text
from assessments.jobs.scheduling import Dropped, Pace, Round, Ticket
from assessments.jobs.spreading import DaskSpread
from assessments.models import Run, State, acting
from tests.processes import until

LONG = 0.3


@pytest.fixture
def begin(cluster, monkeypatch):
    """Starts a run of many long tasks."""
    monkeypatch.setattr(scheduling, "CLICK_SECONDS", LONG)
    tickets = []

    def begin(user, background=False):
        tickets.append(ticket := Ticket(len(tickets) + 1, user, background))
        cluster.turns.expect(ticket)
        cluster.turns.add([calls := Round(ticket, time.sleep, [(LONG,)] * 1000, 0.001, Pace())])
        return calls

    yield begin
    cluster.turns.drop(tickets)
    until(lambda: not cluster.turns.busy)


@pytest.mark.parametrize(("runs", "clicker"), [(1, "bo"), (30, "bo"), (30, "al")])
def test_a_click_of_many_rounds_waits_for_one_task_at_most(cluster, begin, monkeypatch, runs, clicker):
    ahead = [begin("al").ticket for _ in range(runs)]
    until(lambda: sum(ticket.tasks for ticket in ahead) >= 2)
    cluster.turns.expect(click := Ticket(1000, clicker))
    spread, before = DaskSpread(cluster, click), sum(ticket.tasks for ticket in ahead)
    assert spread(abs, [(-1,), (-2,)]) == [1, 2]
    assert sum(ticket.tasks for ticket in ahead) - before <= 6
    for _ in range(5):  # between its rounds, a thread is kept for it
        time.sleep(LONG / 3)
        spread(abs, [(0,)])
        assert sum(not parcel.brief for parcel in cluster.turns._parcels) <= 1
    cluster.turns.drop([click])


@pytest.mark.parametrize("shown", [1, 0], ids=["with progress", "before any progress"])
def test_a_run_that_outlasts_a_click_does_not_wait_for_its_users_long_one(cluster, begin, shown):
    older = begin("al").ticket
    until(lambda: older.tasks >= 2)
    cluster.turns.expect(ticket := Ticket(1000, "al"))
    cluster.turns.add([calls := Round(ticket, time.sleep, [(LONG,)] * 6, shown / 6, Pace())])
    before = older.tasks
    until(lambda: calls.outcome.done() or older.tasks - before > 12)
    tasks = ticket.tasks
    cluster.turns.drop([ticket])
    assert tasks == 6 and not ticket.is_click


def test_users_share_the_workers_however_many_runs_each_has(cluster, begin, monkeypatch):
    monkeypatch.setattr(scheduling, "CLICK_SECONDS", 0)
    many = [begin("al").ticket for _ in range(10)]
    batch = begin("bo", background=True).ticket
    until(lambda: batch.tasks >= 4)
    assert 2 <= many[0].tasks <= 8 and not any(ticket.tasks for ticket in many[1:])


def test_a_dropped_run_leaves_only_the_tasks_in_hand(cluster, begin):
    calls = begin("al")
    until(lambda: calls.ticket.tasks)
    cluster.turns.drop([calls.ticket])
    assert len(cluster.turns._parcels) <= 2
    with pytest.raises(Dropped):
        calls.outcome.result()
    with pytest.raises(Dropped):
        DaskSpread(cluster, calls.ticket)(abs, [(1,)])


def test_brief_tasks_travel_together_and_come_back_in_order(cluster):
    scheduler = cluster._local.scheduler
    before = scheduler.n_tasks
    with ThreadPoolExecutor() as threads:
        answers = list(threads.map(lambda _: DaskSpread(cluster)(str, [(n,) for n in range(300)]), range(2)))
    assert answers == [[str(n) for n in range(300)]] * 2
    assert scheduler.n_tasks - before < 100


def test_tasks_that_turn_out_long_are_handed_back_and_an_error_stays_with_its_run(cluster):
    pace = Pace(0.001)
    slow = Round(Ticket(1, background=True), time.sleep, [(0.35,)] * 3 + [(0,)] * 5, 0, pace)
    bad = Round(Ticket(2, background=True), int, [("x",)], 0, pace)
    cluster.turns.add([slow, bad])
    assert slow.outcome.result() == [None] * 8 and slow.ticket.tasks == 8
    assert isinstance(bad.outcome.exception(), ValueError)


def test_one_users_many_runs_leave_places_for_anothers(cod, cluster):
    with acting("al"):
        for number in range(PLACES_A_USER + 2):
            queue_run(cod, "per-recruit", f"s{number}")
    with acting("bo"):
        click = queue_run(cod, "per-recruit").run
    dispatcher = Dispatcher(cluster)
    dispatcher.start_runs()
    dispatcher._let_go(dispatcher.jobs)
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
