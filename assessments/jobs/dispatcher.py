"""The dispatcher: takes runs from the queue, has Dask compute them, and writes the results back.

One thread does all its database work, in steps that tests can call one at a time. A run that splits its work has a
thread too, which mostly waits on Dask.
"""

import logging
import os
import socket
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import timedelta

from django.conf import settings
from django.db import connection, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from assessments.jobs import batches, claims
from assessments.jobs.cluster import Cluster
from assessments.jobs.queue import describe_bug
from assessments.jobs.scheduling import ClusterFailure, ScheduledRun, TaskGroup
from assessments.jobs.spreading import DaskSpread
from assessments.jobs.studies import compute_study
from assessments.models import BatchItem, Heartbeat, Run, State, Step
from assessments.site import outages
from assessments.site.outages import OUTAGE
from simulations.analyses import get_analysis
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.stored import StoredResult, compute_stored, to_text

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.05
IDLE_POLL_SECONDS = 0.1
# Asking for work is much of what an unused server does, so after a quiet spell it asks less often.
QUIET_SECONDS, QUIET_POLL_SECONDS = 30, 0.25
BEAT_SECONDS = 0.5
# A batch's results wait this long for others to share their transaction.
STORE_SECONDS = 0.25
# The time left follows the pace of so many of the last seconds.
PACE_SECONDS = 30
# Clicks have places of their own, so a batch never fills them, and no one user can fill them all.
FOREGROUND_PLACES = 256
SLOTS_PER_USER = 64
# A batch has enough in hand to keep every worker fed. A run that splits takes more memory, and several places.
BACKGROUND_PLACES_A_THREAD = 80
MOST_BACKGROUND_PLACES = 400
PLACES_OF_A_SPLIT_RUN = 10

# Asked many times a second, where building it anew would be most of what an idle server does.
_ANY_WORK = (
    f"SELECT EXISTS (SELECT 1 FROM {Run._meta.db_table} WHERE state = '{State.QUEUED}'), "
    f"EXISTS (SELECT 1 FROM {BatchItem._meta.db_table} WHERE step = '{Step.WAITING}')"
)


@dataclass(frozen=True, eq=False)
class Job:
    """`outcome` holds the one result in a list, as a round of tasks does."""

    run: Run
    scheduled: ScheduledRun
    outcome: Future[list[StoredResult]]
    places: int = 1
    marks: deque[tuple[float, float]] = field(default_factory=deque)

    def time_left(self) -> timedelta | None:
        """At its recent pace. To be asked whenever its progress has risen."""
        now, progress = time.monotonic(), self.scheduled.progress
        self.marks.append((now, progress))
        while len(self.marks) > 2 and now - self.marks[1][0] > PACE_SECONDS:
            self.marks.popleft()
        then, before = self.marks[0]
        if progress <= before:
            return None
        return timedelta(seconds=min(max(1 - progress, 0) * (now - then) / (progress - before), 1e8))


def _compute(run: Run, spread: DaskSpread) -> list[StoredResult]:
    if run.study:
        return [compute_study(run, spread)]
    return [compute_stored(run.lineage.analysis, run.inputs.text, run.settings, spread)]


def _splits(run: Run) -> bool:
    try:
        analysis = get_analysis(run.lineage.analysis)
        return bool(run.study or analysis.splits or (analysis.splits_when and analysis.splits_when(run.settings)))
    except InputError:  # queued by another release; computing it will say so
        return False


class Dispatcher:
    """Given `only`, it works on those runs alone, and is not announced as a dispatcher that others can count on."""

    def __init__(self, cluster: Cluster, only: QuerySet[Run] | None = None) -> None:
        self.cluster, self.only = cluster, only
        self.name = f"{socket.gethostname()}:{os.getpid()}:{uuid.uuid4().hex[:6]}"
        self.jobs: list[Job] = []
        self._threads = ThreadPoolExecutor(FOREGROUND_PLACES + MOST_BACKGROUND_PLACES, "run")
        self._wake = threading.Event()
        self._lease = settings.LEASE.total_seconds()
        self._last_beat = self._last_work = time.monotonic()
        self._next_beat = self._next_store = self._next_reclaim = self._next_announcement = 0.0
        self._announced: object = None
        self._places_a_run = PLACES_OF_A_SPLIT_RUN
        self._outage = ""
        if only is None:
            outages.leave_note("")

    def step(self) -> None:
        """One turn of the loop, then a short wait for something to do. It outlasts a database outage."""
        self._wake.clear()
        next_turn = time.monotonic() + self._pause()
        try:
            if time.monotonic() >= self._next_beat:
                self.beat()
            if self._worth_collecting():
                self.collect()
            self.start_runs()
        except OUTAGE as error:
            self._note(outages.cause_of(error))
            self._next_beat = self._next_announcement = 0
            connection.close()
            time.sleep(BEAT_SECONDS)
        else:
            if self._outage:
                self._note("")
        self._wake.wait(next_turn - time.monotonic())

    def _pause(self) -> float:
        if self.jobs:
            self._last_work = time.monotonic()
            return POLL_SECONDS
        return IDLE_POLL_SECONDS if time.monotonic() - self._last_work < QUIET_SECONDS else QUIET_POLL_SECONDS

    def _note(self, cause: str) -> None:
        if cause and not self._outage:
            logger.warning("%s Results are kept until it is mended.", cause)
        self._outage = cause
        if self.only is None:
            outages.leave_note(cause)

    def beat(self) -> None:
        """Renew leases, drop what was cancelled, take back what others let lapse, and fire schedules."""
        self._next_beat = time.monotonic() + BEAT_SECONDS
        if self.jobs:
            self._renew()
        state = (self.cluster.workers, self.cluster.problem)
        if state != self._announced or time.monotonic() >= self._next_announcement:
            self._keep_house()
            self._announced, self._next_announcement = state, time.monotonic() + min(self._lease / 8, 2)

    def _renew(self) -> None:
        with transaction.atomic():
            held = claims.renew([job.run for job in self.jobs])
            self._drop([job for job in self.jobs if (job.run.pk, job.run.claim) not in held])
            for job in self.jobs:
                if job.scheduled.progress > job.run.progress and not job.outcome.done():
                    job.run.progress = job.scheduled.progress
                    claims.report_progress(job.run, job.run.progress, job.time_left())

    def _keep_house(self) -> None:
        if self.only is None:
            self._announce()
        now = time.monotonic()
        # What kept us from the database may have kept the others too, so they get time to renew their leases.
        if now - self._last_beat > self._lease / 2:
            self._next_reclaim = now + self._lease / 2
        self._last_beat = now
        if now >= self._next_reclaim:
            claims.reclaim_lapsed(but=[job.run for job in self.jobs])
        if self.only is None:
            batches.fire_schedules()

    def _worth_collecting(self) -> bool:
        ended = [job for job in self.jobs if job.outcome.done()]
        return bool(ended) and (
            time.monotonic() >= self._next_store
            or 2 * len(ended) >= len(self.jobs)
            or not all(job.run.background for job in ended)
        )

    def collect(self) -> None:
        """Write back the runs that have ended. A job stays in hand until the database has taken its outcome."""
        self._next_store = time.monotonic() + STORE_SECONDS
        ended = [job for job in self.jobs if job.outcome.done()]
        if good := [job for job in ended if not job.outcome.exception()]:
            self._store(good)
        for job in ended:
            if error := job.outcome.exception():
                self._give_up(job, error)

    def _store(self, jobs: list[Job]) -> None:
        try:
            claims.finish(
                [
                    claims.ComputedRun(j.run, j.outcome.result()[0], j.scheduled.tasks, len(j.scheduled.workers))
                    for j in jobs
                ]
            )
        except OUTAGE:
            raise
        except Exception as error:
            # One by one, so that a result which the database refuses fails alone.
            for job in jobs:
                if len(jobs) > 1:
                    self._store([job])
                else:
                    self._give_up(job, error)
        else:
            self._drop(jobs)

    def _give_up(self, job: Job, error: BaseException) -> None:
        if isinstance(error, ClusterFailure):
            claims.retry(job.run, str(error))
        elif isinstance(error, InputError):
            claims.fail(job.run, str(error))
        else:
            logger.error("Run %s failed", job.run.pk, exc_info=error)
            claims.fail(job.run, describe_bug(error))
        self._drop([job])

    def _drop(self, jobs: Sequence[Job]) -> None:
        if gone := set(jobs):
            self.jobs = [job for job in self.jobs if job not in gone]
            self.cluster.task_queue.drop([job.scheduled for job in gone])

    def start_runs(self) -> None:
        """Claim what there is room for, clicks first. With no worker, leave them to a dispatcher that has one."""
        if self.cluster.pool is None:
            return
        with connection.cursor() as cursor:
            cursor.execute(_ANY_WORK)
            any_queued, any_waiting = cursor.fetchone()
        feeding = any_waiting and self.only is None
        if not any_queued and not feeding:
            return
        queued = (Run.objects.all() if self.only is None else self.only).filter(state=State.QUEUED)
        if any_queued:
            self._start_clicks(queued.filter(background=False))
        places = min(BACKGROUND_PLACES_A_THREAD * self.cluster.threads, MOST_BACKGROUND_PLACES)
        # Refilling half the places at a time spares most of the queries.
        if (room := places - sum(job.places for job in self.jobs if job.run.background)) >= places / 2:
            wanted, background = min(room, places // 2) // self._places_a_run, queued.filter(background=True)
            if feeding and not (any_queued and background[wanted:].exists()) and batches.feed(wanted):
                self._wake.set()
            if started := self._start(claims.claim(background, wanted)):
                self._places_a_run = max(job.places for job in started)
                self._wake.set()

    def _start_clicks(self, queued: QuerySet[Run]) -> None:
        held = Counter(job.run.requested_by for job in self.jobs if not job.run.background)
        for user in list(queued.order_by().values_list("requested_by", flat=True).distinct()):
            room = min(SLOTS_PER_USER - held[user], FOREGROUND_PLACES - held.total())
            held[user] += len(self._start(claims.claim(queued.filter(requested_by=user), room)))

    def close(self) -> None:
        """Store what is done and hand back the rest."""
        try:
            self.collect()
            claims.release([job.run for job in self.jobs])
            Heartbeat.objects.filter(name=self.name).delete()
        except OUTAGE as error:
            logger.warning("Could not hand back the runs in hand; their leases will lapse: %s", error)
        self._note("")
        self._drop(self.jobs)
        self.cluster.close()
        self._threads.shutdown()

    def _start(self, runs: list[Run]) -> list[Job]:
        task_queue, jobs, whole = self.cluster.task_queue, [], []
        for run in runs:
            task_queue.expect(scheduled := ScheduledRun(run.pk, run.requested_by, run.background))
            if _splits(run):
                outcome = self._threads.submit(_compute, run, DaskSpread(self.cluster, scheduled))
                jobs.append(Job(run, scheduled, outcome, PLACES_OF_A_SPLIT_RUN))
            else:
                call = (run.lineage.analysis, run.inputs.text, run.settings)
                pace = task_queue.duration_of((run.lineage.analysis, to_text(run.settings)))
                whole.append(TaskGroup(scheduled, compute_stored, [call], 1, pace))
                jobs.append(Job(run, scheduled, whole[-1].outcome))
            if not run.background:  # a batch's results can wait for the next turn, and share it
                jobs[-1].outcome.add_done_callback(lambda _: self._wake.set())
        self.jobs += jobs
        task_queue.add(whole)
        return jobs

    def _announce(self) -> None:
        state = {"seen_at": Now(), "workers": self.cluster.workers, "trouble": self.cluster.problem}
        if not Heartbeat.objects.filter(name=self.name).update(**state):
            Heartbeat.objects.filter(seen_at__lt=Now() - max(settings.LEASE, timedelta(hours=1))).delete()
            Heartbeat.objects.create(name=self.name, engine=engine_version(), **state)
