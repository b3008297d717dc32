"""The dispatcher: takes runs from the queue, has Dask compute them, and writes the results back.

One thread does all its database work, in steps that tests can call one at a time. It computes nothing itself.
"""

import logging
import os
import socket
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import timedelta
from math import ceil
from statistics import fmean

from django.conf import settings
from django.db import connection, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from assessments.jobs import batches, claims
from assessments.jobs.cluster import Cluster
from assessments.jobs.feeder import Feeder
from assessments.jobs.queue import describe_bug
from assessments.jobs.scheduling import UNTIMED_SECONDS, ScheduledRun
from assessments.models import BatchItem, Heartbeat, Run, State, Step
from assessments.site import outages
from assessments.site.outages import OUTAGE
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.stored import StoredResult
from simulations.worker.runs import RunCall, compute_attribution, compute_sensitivity, compute_version
from simulations.worker.spreading import BACKLOG_SECONDS
from simulations.worker.submitting import ClusterFailure

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.05
IDLE_POLL_SECONDS = 0.1
# Asking for work is much of what an unused server does, so after so long without work it asks less often.
QUIET_SECONDS = 30
QUIET_POLL_SECONDS = 0.25
BEAT_SECONDS = 0.5
# A batch's results wait this long for others to share their transaction.
STORE_SECONDS = 0.25
# A transaction costs as much as many results, so fewer than this wait longer.
FEW_RESULTS = 20
STORE_FEW_SECONDS = 1.0
# A run's time left is estimated from its progress in so many of the last seconds.
RECENT_SECONDS = 30

# Slots limit how many runs a dispatcher holds. Runs started by hand have their own, so that a batch never fills
# them, and no one user can fill them all.
FOREGROUND_SLOTS = 256
SLOTS_PER_USER = 64
# Of a batch's runs it holds `BACKLOG_SECONDS` of work for each of the workers' threads, but no more runs than this.
BACKGROUND_SLOTS_PER_THREAD = 80
MAX_BACKGROUND_SLOTS = 2000
# A click, and the renewal of leases, wait while runs are frozen and claimed.
MAX_CLAIMED_AT_ONCE = 200
# The inputs of runs that are shorter than this cost more to send to a worker than to freeze here.
FREEZE_HERE_SECONDS = 0.008

# This is plain SQL because it runs many times a second. Building it would be most of what an idle server does.
_ANY_WORK = (
    f"SELECT EXISTS (SELECT 1 FROM {Run._meta.db_table} WHERE state = '{State.QUEUED}' AND NOT background), "
    f"EXISTS (SELECT 1 FROM {Run._meta.db_table} WHERE state = '{State.QUEUED}' AND background), "
    f"EXISTS (SELECT 1 FROM {BatchItem._meta.db_table} WHERE step = '{Step.WAITING}')"
)


@dataclass(frozen=True, eq=False)
class Job:
    """A claimed run that is being computed."""

    run: Run
    scheduled: ScheduledRun
    # Pairs of a time and the progress at that time.
    recent_progress: deque[tuple[float, float]] = field(default_factory=deque)

    @property
    def future(self) -> Future[StoredResult]:
        return self.scheduled.future

    def estimate_time_left(self) -> timedelta | None:
        """The time left at its recent speed. Call this whenever its progress has changed, since it also notes that."""
        now, progress = time.monotonic(), self.scheduled.progress
        if self.recent_progress and progress < self.recent_progress[-1][1]:  # It has started again.
            self.recent_progress.clear()
        self.recent_progress.append((now, progress))
        while len(self.recent_progress) > 2 and now - self.recent_progress[1][0] > RECENT_SECONDS:
            self.recent_progress.popleft()
        then, progress_then = self.recent_progress[0]
        if progress <= progress_then:
            return None
        seconds = max(1 - progress, 0) * (now - then) / (progress - progress_then)
        return timedelta(seconds=min(seconds, 1e8))

    def computed(self) -> claims.ComputedRun:
        return claims.ComputedRun(self.run, self.future.result(), self.scheduled.tasks, self.scheduled.workers)


def _call_for(run: Run) -> RunCall:
    analysis, stored = run.lineage.analysis, (run.inputs.text, run.settings)
    if not run.study:
        return RunCall(compute_version, (analysis, stored))
    if run.earlier is None:
        return RunCall(compute_sensitivity, (analysis, stored))
    return RunCall(compute_attribution, (analysis, (run.earlier.inputs.text, run.earlier.settings), stored))


class Dispatcher:
    """Claims runs, computes them on a cluster and stores their results, as long as `step` is called.

    Given `only`, it works on those runs alone, as for a command that waits. It then writes no heartbeat, feeds no
    batch and fires no schedule.
    """

    def __init__(self, cluster: Cluster, only: QuerySet[Run] | None = None) -> None:
        self.cluster = cluster
        self.only = only
        self.name = f"{socket.gethostname()}:{os.getpid()}:{uuid.uuid4().hex[:6]}"
        self.jobs: list[Job] = []
        self._wake = threading.Event()
        self._feeder = Feeder(cluster.runs, self._wake.set)
        self._lease_seconds = settings.LEASE.total_seconds()
        # Times on the monotonic clock.
        self._last_housekeeping = self._last_work = time.monotonic()
        self._next_beat = self._last_store = self._next_reclaim = self._next_housekeeping = 0.0
        self._reported_cluster_state: object = None
        # The kinds of the last runs that it claimed from batches, as a guess for the next.
        self._recent_kinds: list[str] = []
        self._outage = ""
        if only is None:
            outages.leave_note("")

    def step(self) -> None:
        """Do what is due, and then wait briefly for more to do. It survives an outage of the database."""
        self._wake.clear()
        next_step = time.monotonic() + self._poll_seconds()
        try:
            if time.monotonic() >= self._next_beat:
                self.beat()
            if self._should_collect():
                self.collect()
            self._feeder.collect()
            self.start_runs()
        except OUTAGE as error:
            self._set_outage(outages.cause_of(error))
            self._next_beat = self._next_housekeeping = 0
            connection.close()
            time.sleep(BEAT_SECONDS)
        else:
            if self._outage:
                self._set_outage("")
        self._wake.wait(next_step - time.monotonic())

    def _poll_seconds(self) -> float:
        if self.jobs:
            self._last_work = time.monotonic()
            return POLL_SECONDS
        return IDLE_POLL_SECONDS if time.monotonic() - self._last_work < QUIET_SECONDS else QUIET_POLL_SECONDS

    def _set_outage(self, cause: str) -> None:
        """Tell the log and the site why the database cannot be used. With no cause, it can be used again."""
        if cause and not self._outage:
            logger.warning("%s Results are kept until it is mended.", cause)
        self._outage = cause
        if self.only is None:
            outages.leave_note(cause)

    def beat(self) -> None:
        """Renew leases, drop cancelled runs, queue again the runs of silent dispatchers, and fire schedules."""
        self._next_beat = time.monotonic() + BEAT_SECONDS
        if self.jobs:
            self._renew_leases()
        cluster_state = (self.cluster.workers, self.cluster.problem)
        if cluster_state != self._reported_cluster_state or time.monotonic() >= self._next_housekeeping:
            self._housekeeping()
            self._reported_cluster_state = cluster_state
            self._next_housekeeping = time.monotonic() + min(self._lease_seconds / 8, 2)

    def _renew_leases(self) -> None:
        with transaction.atomic():
            still_held = claims.renew([job.run for job in self.jobs])
            self._drop([job for job in self.jobs if (job.run.pk, job.run.claim) not in still_held])
            for job in self.jobs:
                progress = job.scheduled.progress
                if progress and progress != job.run.progress and not job.future.done():
                    job.run.progress = progress
                    claims.report_progress(job.run, job.run.progress, job.estimate_time_left())

    def _housekeeping(self) -> None:
        if self.only is None:
            self._write_heartbeat()
        now = time.monotonic()
        # What kept us from the database may have kept the others too, so they get time to renew their leases.
        if now - self._last_housekeeping > self._lease_seconds / 2:
            self._next_reclaim = now + self._lease_seconds / 2
        self._last_housekeeping = now
        if now >= self._next_reclaim:
            claims.reclaim_lapsed(excluding=[job.run for job in self.jobs])
        if self.only is None:
            batches.fire_schedules()

    def _write_heartbeat(self) -> None:
        state = {"seen_at": Now(), "workers": self.cluster.workers, "cluster_problem": self.cluster.problem}
        if not Heartbeat.objects.filter(name=self.name).update(**state):
            Heartbeat.objects.filter(seen_at__lt=Now() - max(settings.LEASE, timedelta(hours=1))).delete()
            Heartbeat.objects.create(name=self.name, engine=engine_version(), **state)

    def _should_collect(self) -> bool:
        """A user's result is stored at once. A batch's are gathered for a while, or until half the jobs have ended."""
        ended = [job for job in self.jobs if job.future.done()]
        if not ended:
            return False
        user_is_waiting = any(not job.run.background for job in ended)
        gathering_seconds = STORE_FEW_SECONDS if len(ended) < FEW_RESULTS else STORE_SECONDS
        return (
            user_is_waiting
            or time.monotonic() >= self._last_store + gathering_seconds
            or 2 * len(ended) >= len(self.jobs)
        )

    def collect(self) -> None:
        """Write back the runs that have ended. A job is kept until the database has taken its result or its error."""
        self._last_store = time.monotonic()
        ended = [job for job in self.jobs if job.future.done()]
        if succeeded := [job for job in ended if not job.future.exception()]:
            self._store(succeeded)
        for job in ended:
            if error := job.future.exception():
                self._record_failure(job, error)

    def _store(self, jobs: list[Job]) -> None:
        try:
            claims.finish([job.computed() for job in jobs])
        except OUTAGE:
            raise
        except Exception as error:
            if len(jobs) == 1:
                self._record_failure(jobs[0], error)
                return
            # One by one, so that a result which the database refuses fails alone.
            for job in jobs:
                self._store([job])
        else:
            self._drop(jobs)

    def _record_failure(self, job: Job, error: BaseException) -> None:
        if isinstance(error, ClusterFailure):
            claims.retry(job.run, str(error))
        elif isinstance(error, InputError):
            claims.fail(job.run, str(error), error.code)
        else:
            logger.error("Run %s failed", job.run.pk, exc_info=error)
            claims.fail(job.run, describe_bug(error), "internal-error")
        self._drop([job])

    def _drop(self, jobs: Sequence[Job]) -> None:
        """Forget these jobs, and take them back from Dask."""
        if dropped := set(jobs):
            self.jobs = [job for job in self.jobs if job not in dropped]
            self.cluster.runs.drop([job.scheduled for job in dropped])

    def start_runs(self) -> None:
        """Claim the runs that there are slots for, first those started by hand.

        With no worker it claims none, and so leaves them to a dispatcher that has one.
        """
        with connection.cursor() as cursor:
            cursor.execute(_ANY_WORK)
            any_by_hand, any_of_batches, any_waiting_items = cursor.fetchone()
        may_feed = any_waiting_items and self.only is None
        has_work = bool(any_by_hand or any_of_batches or may_feed)
        self.cluster.needs_worker = has_work and not self.cluster.threads
        if not has_work or not self.cluster.threads:
            return
        if any_by_hand:
            self._start_foreground(self._queued(background=False))
        if any_of_batches or may_feed:
            self._start_background(any_of_batches, may_feed)

    def _queued(self, background: bool) -> QuerySet[Run]:
        runs = Run.objects.all() if self.only is None else self.only
        return runs.filter(state=State.QUEUED, background=background)

    def _start_foreground(self, queued: QuerySet[Run]) -> None:
        jobs_per_user = Counter(job.run.requested_by for job in self.jobs if not job.run.background)
        for user in list(queued.order_by().values_list("requested_by", flat=True).distinct()):
            free_slots = min(SLOTS_PER_USER - jobs_per_user[user], FOREGROUND_SLOTS - jobs_per_user.total())
            started = self._start(claims.claim(queued.filter(requested_by=user), free_slots))
            jobs_per_user[user] += len(started)

    def _start_background(self, any_queued: bool, may_feed: bool) -> None:
        threads, expected_seconds = self.cluster.threads, self.cluster.runs.expected_seconds
        slots = min(BACKGROUND_SLOTS_PER_THREAD * threads, MAX_BACKGROUND_SLOTS)
        backlog_seconds = BACKLOG_SECONDS * threads
        held = [expected_seconds(job.scheduled.kind) for job in self.jobs if job.run.background]
        # Refilling half at a time spares most of the queries.
        if len(held) > slots / 2 or sum(held) > backlog_seconds / 2:
            return
        seconds_per_run = fmean(map(expected_seconds, self._recent_kinds)) if self._recent_kinds else UNTIMED_SECONDS
        wanted = min(slots // 2, ceil(backlog_seconds / 2 / max(seconds_per_run, 1e-6)), MAX_CLAIMED_AT_ONCE)
        queued = self._queued(background=True)
        started = self._start(claims.claim(queued, wanted)) if any_queued else []
        if started:
            self._recent_kinds = [job.scheduled.kind for job in started]
            self._wake.set()
        # The next runs are frozen while these are computed.
        if may_feed and self._feeder.under_way <= wanted:
            enough_are_queued = len(started) == wanted and queued[wanted - 1 :].exists()
            if not enough_are_queued and seconds_per_run > FREEZE_HERE_SECONDS:
                self._feeder.start(wanted, threads)
            elif not enough_are_queued and batches.feed(wanted):
                self._wake.set()

    def _start(self, runs: list[Run]) -> list[Job]:
        jobs = []
        for run in runs:
            kind = f"{run.lineage.analysis} {run.study}"
            job = Job(run, ScheduledRun(_call_for(run), run.pk, run.requested_by, run.background, kind))
            if not run.background:  # A batch's results can wait for the next step.
                job.future.add_done_callback(lambda _: self._wake.set())
            jobs.append(job)
        self.jobs += jobs
        # All at once, so that short ones can be bundled.
        self.cluster.runs.add([job.scheduled for job in jobs])
        return jobs

    def close(self) -> None:
        """Store the runs that are done, and put the others back on the queue."""
        try:
            self.collect()
            claims.release([job.run for job in self.jobs])
            Heartbeat.objects.filter(name=self.name).delete()
        except OUTAGE as error:
            logger.warning("Could not hand back the runs in hand; their leases will lapse: %s", error)
        self._set_outage("")
        self._drop(self.jobs)
        self._feeder.close()
        self.cluster.close()
