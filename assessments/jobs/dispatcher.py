"""The dispatcher: takes runs from the queue, has Dask compute them, and writes the results back.

One thread does all its database work, in steps that tests can call one at a time. Each run in hand has a thread that
only waits on Dask.
"""

import logging
import os
import socket
import threading
import time
import uuid
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from assessments.jobs import batches, claims
from assessments.jobs.cluster import Cluster
from assessments.jobs.queue import fault
from assessments.jobs.spreading import DaskSpread, Interrupted
from assessments.jobs.studies import compute_study
from assessments.models import BatchItem, Heartbeat, Run, State, Step
from simulations.analyses import get_analysis
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.stored import Stored, compute_stored

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.05
BEAT_SECONDS = 0.5
# Clicks have places of their own, so a batch never fills them. Batches get enough to keep every worker fed.
FOREGROUND_PLACES = 16
BACKGROUND_PLACES_A_THREAD = 16
MOST_BACKGROUND_PLACES = 112

OUTAGE = (OperationalError, InterfaceError)


@dataclass(frozen=True, eq=False)
class Job:
    run: Run
    spread: DaskSpread
    outcome: Future[Stored]


def _compute(run: Run, spread: DaskSpread) -> Stored:
    if run.study:
        return compute_study(run, spread)
    call = (run.lineage.analysis, run.inputs.text, run.settings)
    if get_analysis(run.lineage.analysis).splits:
        return compute_stored(*call, spread)
    return spread(compute_stored, [call])[0]


class Dispatcher:
    """Given `only`, it works on those runs alone, and is not announced as a dispatcher that others can count on."""

    def __init__(self, cluster: Cluster, only: QuerySet[Run] | None = None) -> None:
        self.cluster, self.only = cluster, only
        self.name = f"{socket.gethostname()}:{os.getpid()}:{uuid.uuid4().hex[:6]}"
        self.jobs: list[Job] = []
        self._threads = ThreadPoolExecutor(FOREGROUND_PLACES + MOST_BACKGROUND_PLACES, "run")
        self._wake = threading.Event()
        self._next_beat = 0.0
        self._feeding = False
        self._outage = False

    def step(self) -> None:
        """One turn of the loop, then a short wait for something to do. It outlasts a database outage."""
        self._wake.clear()
        next_turn = time.monotonic() + POLL_SECONDS
        try:
            if time.monotonic() >= self._next_beat:
                self.beat()
            self.collect()
            self.start_runs()
        except OUTAGE as error:
            if not self._outage:
                logger.warning("The database is not answering; results are kept until it does: %s", error)
            self._outage = True
            connection.close()
            time.sleep(BEAT_SECONDS)
        else:
            self._outage = False
        self._wake.wait(next_turn - time.monotonic())

    def beat(self) -> None:
        """Renew leases, drop what was cancelled, take back what others let lapse, and fire schedules."""
        self._next_beat = time.monotonic() + BEAT_SECONDS
        with transaction.atomic():
            held = claims.renew([job.run for job in self.jobs])
            for job in list(self.jobs):
                if (job.run.pk, job.run.claim) not in held:
                    job.spread.dropped.set()
                    self.jobs.remove(job)
                elif job.spread.progress > job.run.progress and not job.outcome.done():
                    job.run.progress = job.spread.progress
                    claims.report_progress(job.run, job.run.progress)
            if self.only is None:
                self._announce()
        claims.reclaim_lapsed()
        if self.only is None:
            batches.fire_schedules()
            self._feeding = BatchItem.objects.filter(step=Step.WAITING).exists()

    def collect(self) -> None:
        """Write back the runs that have ended. A job stays in hand until the database has taken its outcome."""
        ended = [job for job in self.jobs if job.outcome.done()]
        if good := [job for job in ended if not job.outcome.exception()]:
            self._store(good)
        for job in ended:
            if error := job.outcome.exception():
                self._give_up(job, error)

    def _store(self, jobs: list[Job]) -> None:
        try:
            claims.finish([claims.Done(j.run, j.outcome.result(), j.spread.tasks, len(j.spread.workers)) for j in jobs])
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
            self.jobs = [job for job in self.jobs if job not in jobs]

    def _give_up(self, job: Job, error: BaseException) -> None:
        if isinstance(error, Interrupted):
            claims.retry(job.run, str(error))
        elif isinstance(error, InputError):
            claims.fail(job.run, str(error))
        else:
            logger.error("Run %s failed", job.run.pk, exc_info=error)
            claims.fail(job.run, fault(error))
        self.jobs.remove(job)

    def start_runs(self) -> None:
        """Claim what there is room for, clicks first. With no worker, leave them to a dispatcher that has one."""
        if self.cluster.crew is None:
            return
        runs = Run.objects.all() if self.only is None else self.only
        queued = runs.filter(state=State.QUEUED)
        if not self._feeding and not queued.exists():
            return
        background = sum(job.run.background for job in self.jobs)
        self._start(queued.filter(background=False), FOREGROUND_PLACES - (len(self.jobs) - background))
        places = min(BACKGROUND_PLACES_A_THREAD * self.cluster.threads, MOST_BACKGROUND_PLACES)
        # Refilling half the places at a time spares most of the queries.
        if (room := places - background) >= places / 2:
            if self._feeding and not queued.filter(background=True)[room:].exists():
                self._feeding = batches.feed(places) > 0
            self._start(queued.filter(background=True), room)

    def close(self) -> None:
        """Store what is done and hand back the rest."""
        try:
            self.collect()
            claims.release([job.run for job in self.jobs])
            Heartbeat.objects.filter(name=self.name).delete()
        except OUTAGE as error:
            logger.warning("Could not hand back the runs in hand; their leases will lapse: %s", error)
        for job in self.jobs:
            job.spread.dropped.set()
        self.cluster.close()
        self._threads.shutdown()

    def _start(self, candidates: QuerySet[Run], room: int) -> None:
        for run in claims.claim(candidates, room):
            spread = DaskSpread(self.cluster, run.pk, priority=0 if run.background else 10)
            outcome = self._threads.submit(_compute, run, spread)
            if not run.background:  # a batch's results can wait for the next turn, and share it
                outcome.add_done_callback(lambda _: self._wake.set())
            self.jobs.append(Job(run, spread, outcome))

    def _announce(self) -> None:
        state = {"seen_at": Now(), "workers": self.cluster.workers, "trouble": self.cluster.trouble}
        if not Heartbeat.objects.filter(name=self.name).update(**state):
            Heartbeat.objects.filter(seen_at__lt=Now() - max(settings.LEASE, timedelta(hours=1))).delete()
            Heartbeat.objects.create(name=self.name, engine=engine_version(), **state)
