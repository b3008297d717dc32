"""The connection to Dask: starts or joins a cluster, checks its workers, and reconnects when it is lost."""

import ipaddress
import logging
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from typing import Any
from urllib.parse import urlsplit

import dask
from distributed import Client, LocalCluster, Security
from django.conf import settings

from assessments.jobs.local_cluster import local_cluster
from assessments.jobs.scheduling import RunSubmitter
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.worker.calls import packed
from simulations.worker.preparing import start_warming_up
from simulations.worker.spreading import REPORTS, Notice
from simulations.worker.submitting import Placement, Submitter, run_on_dask_loop, task_id

logger = logging.getLogger(__name__)
# Dask logs every connection, and a traceback for each fault that this module reports in a line.
for _name in ("distributed", "distributed.client"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)

# How often the scheduler is asked for its workers: while there is work or no worker, and while all is well and idle.
POLL_SECONDS = 0.5
IDLE_POLL_SECONDS = 2
# It is long, since there is no other scheduler to turn to, and disconnecting loses the tasks in progress.
SCHEDULER_TIMEOUT_SECONDS = 30


def security_for(address: str) -> Security | None:
    """The TLS credentials for a scheduler. Whoever can connect to one can run code, so only loopback may go without."""
    if address.startswith("tls://"):
        tls = settings.DASK_TLS
        if missing := [f"BARANOV_DASK_{part.upper()}" for part, path in tls.items() if not path]:
            raise InputError(f"A tls:// cluster needs {', '.join(missing)}.", code="missing-value", setting=missing[0])
        return Security(
            tls_ca_file=tls["ca"], tls_client_cert=tls["cert"], tls_client_key=tls["key"], require_encryption=True
        )
    with suppress(ValueError):
        host = urlsplit(address if "://" in address else f"tcp://{address}").hostname or ""
        if host == "localhost" or ipaddress.ip_address(host).is_loopback:
            return None
    raise InputError(
        f"BARANOV_DASK_ADDRESS is {address}, but a scheduler on another machine needs tls://.",
        code="tls-required",
        setting="BARANOV_DASK_ADDRESS",
    )


@dataclass
class _Worker:
    """What is known of one of the scheduler's workers.

    `engine_check` ends with the reason why the worker's code is refused, or with "". `refusal` is the reason why it
    gets no tasks now, which may also be that it has sent no heartbeat for too many `silent_seconds`, or that Dask has
    paused it. `status` is Dask's.
    """

    threads: int
    engine_check: Future[str]
    last_seen: float = 0
    silent_seconds: float = 0
    refusal: str = ""
    status: str = "running"
    is_silent: bool = False

    @property
    def passed_check(self) -> bool:
        check = self.engine_check
        return check.done() and not check.exception() and not check.result()

    @property
    def is_usable(self) -> bool:
        return self.passed_check and not self.refusal and self.status == "running"


class Cluster:
    """A Dask cluster, watched by a thread. Runs reach it through `runs`.

    `threads` is 0 while nothing can be computed, and `problem` then says why. Without an address it starts a cluster
    of its own: of processes, or of threads where start-up time matters more. A worker that is silent for
    `worker_timeout` seconds is passed over until it answers again. While `needs_worker` is set, an adaptive cluster
    that has none is made to start one.
    """

    def __init__(self, address: str = "", workers: int = 1, processes: bool = True, worker_timeout: float = 10) -> None:
        self.runs = RunSubmitter()
        self.threads = 0
        self.needs_worker = False
        # As the System page lists them.
        self.workers: list[dict[str, Any]] = []
        self.problem = "The Dask cluster is starting."
        self._address = address
        self._size = workers
        self._processes = processes
        self._worker_timeout = worker_timeout
        self._security = security_for(address) if address else None
        self._local: LocalCluster | None = None
        self._client: Client | None = None
        self._submitter: Submitter | None = None
        self._posted_notice = Notice()
        self._worker_request: Any = None
        self._scheduler_id: str | None = None
        self._unreachable = False
        self._by_address: dict[str, _Worker] = {}
        self._warm_up_backwards = cycle([False, True])
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="cluster", daemon=True)
        self._watcher.start()

    def close(self) -> None:
        self._closing.set()
        self._watcher.join()
        self._disconnect()

    def _watch(self) -> None:
        waited = 0.0
        while not self._closing.is_set():
            if not waited or waited >= IDLE_POLL_SECONDS or self.runs.busy or not self.threads:
                self._poll(waited)
                waited = 0
            self._closing.wait(POLL_SECONDS)
            waited += POLL_SECONDS

    def _poll(self, waited: float) -> None:
        """Connect if need be, and bring the workers up to date.

        A worker's silence is counted in the seconds that we have `waited` since the last poll. The clock would blame
        the worker when it was this process that froze.
        """
        try:
            submitter = self._connect()
            self._update_workers(submitter.client, waited)
            self._update_placement(submitter)
            self._ask_for_worker(submitter.client)
        except Exception as error:  # Dask reports a lost scheduler in many ways.
            self.problem = f"The Dask scheduler cannot be reached: {str(error) or type(error).__name__}"
            if not self._unreachable:
                logger.warning(self.problem)
            self._unreachable = True
            self._disconnect()
        else:
            self._unreachable = False

    def _connect(self) -> Submitter:
        if self._submitter is None:
            # By default Dask keeps each connection's last thousand messages, and with them the inputs of the runs.
            dask.config.set({"distributed.admin.low-level-log-length": 5})
            if not self._address:
                self._local = local_cluster(self._size, self._processes)
            self._client = Client(
                self._local or self._address,
                timeout=SCHEDULER_TIMEOUT_SECONDS if self._local else 3,
                security=self._security,
                set_as_default=False,
            )
            self._client.subscribe_topic(REPORTS, self.runs.hear)
            self._submitter = Submitter(self._client)
            self._scheduler_id = None
        return self._submitter

    def _disconnect(self) -> None:
        self.threads = 0
        self.workers = []
        self._by_address = {}
        self.runs.connect(None)
        self._submitter = self._worker_request = None
        self._posted_notice = Notice()
        for part in (self._client, self._local):
            if part is not None:
                with suppress(Exception):
                    part.close(timeout=10)
        self._client = self._local = None

    def _update_workers(self, client: Client, waited: float) -> None:
        """Start checking new workers, forget those that have left, and note which are silent or refused."""
        scheduler = self._ask(client, lambda: client.scheduler.identity(n_workers=-1))
        # A client may quietly join a restarted scheduler, which knows nothing of its tasks.
        if self._scheduler_id not in (None, scheduler["id"]):
            raise ConnectionError("the scheduler was restarted")
        self._scheduler_id = scheduler["id"]
        listed = scheduler["workers"]
        remaining = {address: worker for address, worker in self._by_address.items() if address in listed}
        new = {
            address: _Worker(listed[address]["nthreads"], self._start_check(client, address))
            for address in listed
            if address not in remaining
        }
        wait([worker.engine_check for worker in new.values()], POLL_SECONDS)
        self._by_address = remaining | new
        for address, worker in self._by_address.items():
            last_seen = listed[address]["last_seen"]
            if last_seen != worker.last_seen and worker.engine_check.done():
                worker.silent_seconds = 0
            else:
                worker.silent_seconds += waited
            worker.last_seen, worker.status = last_seen, listed[address]["status"]
            worker.is_silent = worker.silent_seconds > self._worker_timeout
            if worker.engine_check.done() and worker.engine_check.exception():
                worker.engine_check = self._start_check(client, address)
            refusal = self._refusal(address, worker)
            if refusal and refusal != worker.refusal:
                logger.warning(refusal)
            worker.refusal = refusal

    def _update_placement(self, submitter: Submitter) -> None:
        """Tell the runs and the dispatcher which workers can be used. One still being checked is not listed."""
        workers = self._by_address
        self.workers = [
            {"address": address, "threads": worker.threads, "refusal": worker.refusal}
            for address, worker in workers.items()
            if worker.refusal or worker.engine_check.done()
        ]
        usable = {address: worker.threads for address, worker in workers.items() if worker.is_usable}
        # Dask itself sends nothing more to a worker that is not running.
        restricted = any(worker.refusal and worker.status == "running" for worker in workers.values())
        placement = Placement(tuple(usable), sum(usable.values()), restricted, self._stuck_tasks(submitter.client))
        submitter.set_placement(placement)
        self._post_notice(submitter.client, self.runs.notice(placement))
        self.runs.connect(submitter)
        refusals = [worker.refusal for worker in workers.values() if worker.refusal]
        self.problem = "" if usable else " ".join(["The Dask cluster has no usable worker.", *refusals[:1]])
        self.threads = placement.threads

    def _stuck_tasks(self, client: Client) -> tuple[str, ...]:
        """The ids of the tasks that silent and paused workers hold, and of the results that silent ones hold."""
        silent = [address for address, worker in self._by_address.items() if worker.is_silent]
        paused = [address for address, worker in self._by_address.items() if worker.status == "paused"]
        if not self.runs.busy or not (silent or paused):
            return ()
        tasks = self._ask(client, lambda: client.scheduler.processing())
        results = self._ask(client, lambda: client.scheduler.has_what())
        on_silent = {task_id(key) for address in silent for held in (tasks, results) for key in held.get(address, ())}
        on_paused = {task_id(key) for address in paused for key in tasks.get(address, ())}
        # A paused worker starts nothing, but a long run that it has already started goes on.
        return tuple(sorted(on_silent | (on_paused - self.runs.long_task_ids())))

    def _post_notice(self, client: Client, notice: Notice) -> None:
        """Leave the notice where this dispatcher's long runs read it, and tell other dispatchers the clock."""

        async def post() -> None:
            if notice != self._posted_notice:
                await client.scheduler.set_metadata(keys=[REPORTS, self.runs.name], value=packed(notice))
            if self._address:
                await client.log_event(REPORTS, {"clock": notice.clock})

        if notice != self._posted_notice or (self._address and self.runs.busy):
            self._ask(client, post)
            self._posted_notice = notice

    def _ask_for_worker(self, client: Client) -> None:
        """An adaptive cluster starts a worker only for a task, and no run is claimed until there is a worker.

        So it is given a task that does nothing. Holding the result keeps the new worker until it has been checked.
        """
        if not self.needs_worker:
            self._worker_request = None
        elif self._address and self._worker_request is None:
            self._worker_request = client.submit(int, key=f"baranov_wants_a_worker-{self.runs.name}")

    def _ask(self, client: Client, question: Callable[[], Coroutine[Any, Any, Any]]) -> Any:
        """The scheduler's answer. It waits in short steps, so that closing need not wait for it."""

        async def ask() -> Any:
            return await question()

        if client.status != "running":
            raise ConnectionError("the connection was lost")
        answer = run_on_dask_loop(client, ask())
        for _ in range(round(SCHEDULER_TIMEOUT_SECONDS / POLL_SECONDS)):
            if wait([answer], POLL_SECONDS).done:
                return answer.result()
            if self._closing.is_set() or client.status != "running":
                break
        answer.cancel()
        raise TimeoutError("it does not answer")

    def _refusal(self, address: str, worker: _Worker) -> str:
        if worker.is_silent:
            return f"Worker {address} does not answer, and is passed over until it does."
        if worker.status == "paused":
            return f"Worker {address} is short of memory, and Dask has paused it."
        if worker.engine_check.done() and not worker.engine_check.exception():
            return worker.engine_check.result()
        return ""

    def _start_check(self, client: Client, address: str) -> Future[str]:
        return run_on_dask_loop(client, self._check_and_prepare(client, address))

    async def _check_and_prepare(self, client: Client, address: str) -> str:
        """Return why a worker is refused, or else prepare it for tasks and return "".

        Each worker is asked by itself, since Dask would wait for a frozen one for ever.
        """
        answer = (await client.run(engine_version, workers=[address], on_error="return"))[address]
        if isinstance(answer, OSError):
            raise answer
        if answer != engine_version():
            cause = f"has engine {answer}" if isinstance(answer, str) else f"cannot load simulations ({answer})"
            return f"Worker {address} is refused: it {cause}, and this server has {engine_version()}."
        if self._processes:
            await client.run(start_warming_up, next(self._warm_up_backwards), workers=[address], on_error="ignore")
        return ""
