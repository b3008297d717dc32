"""The connection to Dask: starts or joins a cluster, vets its workers, and reconnects when it is lost."""

import ipaddress
import logging
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from distributed import Client, LocalCluster, Security
from django.conf import settings

from assessments.jobs.local_cluster import local_cluster
from assessments.jobs.scheduling import TaskQueue, WorkerPool, on_loop
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.worker import lower_priority, start_warming_up

logger = logging.getLogger(__name__)
# Dask logs every connection, and a traceback for each fault that this module reports in a line.
for _name in ("distributed", "distributed.client"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)

# While there is work, or no worker; and while all is well and idle.
SURVEY_SECONDS = 0.5
IDLE_SURVEY_SECONDS = 2
# There is no other scheduler to turn to, and giving one up loses the tasks in hand.
SCHEDULER_PATIENCE_SECONDS = 30


def security_for(address: str) -> Security | None:
    """The TLS credentials for a scheduler. Whoever can connect to one can run code, so only loopback may go without."""
    if address.startswith("tls://"):
        tls = settings.DASK_TLS
        if missing := [f"BARANOV_DASK_{part.upper()}" for part, path in tls.items() if not path]:
            raise InputError(f"A tls:// cluster needs {', '.join(missing)}.")
        return Security(
            tls_ca_file=tls["ca"], tls_client_cert=tls["cert"], tls_client_key=tls["key"], require_encryption=True
        )
    with suppress(ValueError):
        host = urlsplit(address if "://" in address else f"tcp://{address}").hostname or ""
        if host == "localhost" or ipaddress.ip_address(host).is_loopback:
            return None
    raise InputError(f"BARANOV_DASK_ADDRESS is {address}, but a scheduler on another machine needs tls://.")


@dataclass
class _Member:
    """A worker. `vetting` ends as why it is refused, or "". `silence` is for how long it has sent no heartbeat."""

    threads: int
    vetting: Future[str]
    last_seen: float = 0
    silence: float = 0
    refusal: str = ""


class Cluster:
    """`pool` is None while nothing can be computed, and `trouble` then says why. Tasks go through `task_queue`.

    Without an address it runs its own cluster: of processes, or of threads where start-up time matters more.
    A worker that is silent for `patience` seconds is passed over until it answers again.
    """

    def __init__(self, address: str = "", workers: int = 1, processes: bool = True, patience: float = 10) -> None:
        self.pool: WorkerPool | None = None
        self.task_queue = TaskQueue()
        self.workers: list[dict[str, Any]] = []
        self.problem = "The Dask cluster is starting."
        self._address, self._size, self._processes, self._patience = address, workers, processes, patience
        self._security = security_for(address) if address else None
        self._local: LocalCluster | None = None
        self._client: Client | None = None
        self._identity: str | None = None
        self._members: dict[str, _Member] = {}
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="cluster", daemon=True)
        self._watcher.start()

    @property
    def threads(self) -> int:
        return sum(pool.threads.values()) if (pool := self.pool) else 0

    def close(self) -> None:
        self._closing.set()
        self._watcher.join()
        self._disconnect()

    def _watch(self) -> None:
        waited = 0.0
        while not self._closing.is_set():
            if not waited or waited >= IDLE_SURVEY_SECONDS or self.task_queue.busy or not self.pool:
                self._survey(waited)
                waited = 0
            self._closing.wait(SURVEY_SECONDS)
            waited += SURVEY_SECONDS

    def _survey(self, waited: float) -> None:
        """Connect if need be, and vet new workers. Silence is counted in our own waits: we may be the frozen one."""
        try:
            self._vet(self._connected(), waited)
        except Exception as error:  # Dask reports a lost scheduler in many ways.
            cause = str(error) or type(error).__name__
            trouble = f"The Dask scheduler cannot be reached: {cause}"
            if self.pool or not self.problem.startswith("The Dask scheduler"):
                logger.warning(trouble)
            self.problem = trouble
            self._disconnect()

    def _connected(self) -> Client:
        if self._client is None:
            if not self._address:
                self._local = local_cluster(self._size, self._processes)
            self._client = Client(
                self._local or self._address,
                timeout=SCHEDULER_PATIENCE_SECONDS if self._local else 3,
                security=self._security,
                set_as_default=False,
                direct_to_workers=self._local is not None,  # a remote cluster's workers may be out of our reach
            )
            self._identity = None
        return self._client

    def _disconnect(self) -> None:
        self.pool, self.workers, self._members = None, [], {}
        self.task_queue.set_pool(None)
        for part in (self._client, self._local):
            if part is not None:
                with suppress(Exception):
                    part.close(timeout=10)
        self._client = self._local = None

    def _vet(self, client: Client, waited: float) -> None:
        info = self._ask_scheduler(client)
        # A client may quietly join a restarted scheduler, which knows nothing of its tasks.
        if self._identity not in (None, info["id"]):
            raise ConnectionError("the scheduler was restarted")
        self._identity = info["id"]
        new = {
            address: _Member(worker["nthreads"], on_loop(client, self._examine(client, address)))
            for address, worker in info["workers"].items()
            if address not in self._members
        }
        wait([member.vetting for member in new.values()], SURVEY_SECONDS)
        self._members = {
            address: member for address, member in (self._members | new).items() if address in info["workers"]
        }
        for address, member in self._members.items():
            seen = info["workers"][address]["last_seen"]
            heard = seen != member.last_seen and member.vetting.done()
            member.last_seen, member.silence = seen, 0 if heard else member.silence + waited
            refusal = self._refusal(client, address, member)
            if refusal and refusal != member.refusal:
                logger.warning(refusal)
            member.refusal = refusal
        known = {
            address: member for address, member in self._members.items() if member.refusal or member.vetting.done()
        }
        self.workers = [
            {"address": address, "threads": member.threads, "refusal": member.refusal}
            for address, member in known.items()
        ]
        accepted = {address: member.threads for address, member in known.items() if _fit(member)}
        refusals = [member.refusal for member in known.values() if member.refusal]
        pool = WorkerPool(client, accepted, frozenset(self._members))
        self.task_queue.set_pool(pool)
        self.pool = pool if accepted else None
        self.problem = "" if accepted else " ".join(["The Dask cluster has no usable worker.", *refusals[:1]])

    def _ask_scheduler(self, client: Client) -> dict[str, Any]:
        async def ask() -> dict[str, Any]:
            return dict(await client.scheduler.identity(n_workers=-1))

        if client.status != "running":
            raise ConnectionError("the connection was lost")
        answer = on_loop(client, ask())
        for _ in range(round(SCHEDULER_PATIENCE_SECONDS / SURVEY_SECONDS)):
            if wait([answer], SURVEY_SECONDS).done:
                return answer.result()
            if self._closing.is_set() or client.status != "running":
                break
        answer.cancel()
        raise TimeoutError("it does not answer")

    def _refusal(self, client: Client, address: str, member: _Member) -> str:
        if member.vetting.done() and member.vetting.exception():
            member.vetting = on_loop(client, self._examine(client, address))
        if member.silence > self._patience:
            return f"Worker {address} does not answer, and is passed over until it does."
        return member.vetting.result() if member.vetting.done() and not member.vetting.exception() else ""

    async def _examine(self, client: Client, address: str) -> str:
        """Why a worker is refused, or "". Each is asked by itself, as Dask waits for a frozen one for ever."""
        answer = (await client.run(engine_version, workers=[address], on_error="return"))[address]
        if isinstance(answer, OSError):
            raise answer
        if answer != engine_version():
            has = f"has engine {answer}" if isinstance(answer, str) else f"cannot load simulations ({answer})"
            return f"Worker {address} is refused: it {has}, and this server has {engine_version()}."
        if self._processes and self._local:
            await client.run(lower_priority, workers=[address], on_error="ignore")
        if self._processes:
            await client.run(start_warming_up, workers=[address], on_error="ignore")
        return ""


def _fit(member: _Member) -> bool:
    return not member.refusal and not member.vetting.exception() and not member.vetting.result()
