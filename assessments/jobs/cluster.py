"""The connection to Dask: starts or joins a cluster, vets its workers, and reconnects when it is lost."""

import ipaddress
import logging
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import dask
from distributed import Client, LocalCluster, Security
from django.conf import settings

from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.worker import start_warming_up

logger = logging.getLogger(__name__)
# Dask logs every connection, and a traceback for each fault that this module reports in a line.
logging.getLogger("distributed").setLevel(logging.CRITICAL)

SURVEY_SECONDS = 0.5
PATIENCE_SECONDS = 10

_LOCAL_CONFIG = {
    # Nobody watches a dashboard, and its sampling takes a fair share of a small machine.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    # Dask has the allocator hand memory back at once, and tasks then spend half their time on page faults.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 128 * 2**20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * 2**20,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def local_cluster(workers: int, processes: bool = True) -> LocalCluster:
    """A cluster on loopback. It uses throwaway certificates, or any other user of the machine could run code in it."""
    dask.config.set(_LOCAL_CONFIG)
    shape: dict[str, Any] = (
        {"n_workers": workers, "threads_per_worker": 1, "security": True}
        if processes
        else {
            "n_workers": 1,
            "threads_per_worker": workers,
            "memory_limit": None,
            "protocol": "tls://",
            "security": True,
        }
    )
    return LocalCluster(
        host="127.0.0.1",
        processes=processes,
        dashboard_address=None,
        # Without a dashboard the scheduler still serves HTTP, by default on every interface.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
        **shape,
    )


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


@dataclass(frozen=True)
class Crew:
    """Where tasks go. While some workers are refused, `only` names the others."""

    client: Client
    only: frozenset[str] | None


class Cluster:
    """`crew` is None while nothing can be computed, and `trouble` then says why.

    Without an address it runs its own cluster: of processes, or of threads where start-up time matters more.
    """

    def __init__(self, address: str = "", workers: int = 1, processes: bool = True) -> None:
        self.crew: Crew | None = None
        self.workers: list[dict[str, Any]] = []
        self.trouble = "The Dask cluster is starting."
        self._address, self._size, self._processes = address, workers, processes
        self._security = security_for(address) if address else None
        self._local: LocalCluster | None = None
        self._client: Client | None = None
        self._identity: str | None = None
        self._refusals: dict[str, str] = {}
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="cluster", daemon=True)
        self._watcher.start()

    @property
    def threads(self) -> int:
        return sum(worker["threads"] for worker in self.workers if not worker["refusal"])

    def survey(self) -> None:
        """Connect if need be, and vet any new workers."""
        with self._lock:
            if self._closing.is_set():
                return
            try:
                self._vet(self._connected())
            except Exception as error:  # Dask reports a lost scheduler in many ways.
                trouble = f"The Dask scheduler cannot be reached: {error or type(error).__name__}"
                if self.crew or not self.trouble.startswith("The Dask scheduler"):
                    logger.warning(trouble)
                self.crew, self.workers, self.trouble = None, [], trouble
                self._disconnect()

    def close(self) -> None:
        self._closing.set()
        self._watcher.join()
        with self._lock:
            self.crew = None
            self._disconnect()

    def _watch(self) -> None:
        self.survey()
        while not self._closing.wait(SURVEY_SECONDS):
            self.survey()

    def _connected(self) -> Client:
        if self._client is None:
            if not self._address:
                self._local = local_cluster(self._size, self._processes)
            self._client = Client(
                self._local or self._address,
                timeout=3,
                security=self._security,
                set_as_default=False,
                direct_to_workers=self._local is not None,  # a remote cluster's workers may be out of our reach
            )
            self._identity = None
        return self._client

    def _disconnect(self) -> None:
        for part in (self._client, self._local):
            if part is not None:
                with suppress(Exception):
                    part.close(timeout=PATIENCE_SECONDS)
        self._client = self._local = None

    def _vet(self, client: Client) -> None:
        if client.status != "running":
            raise ConnectionError("the connection was lost")
        info = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=PATIENCE_SECONDS)
        # A client may quietly join a restarted scheduler, which knows nothing of its tasks.
        if self._identity not in (None, info["id"]):
            raise ConnectionError("the scheduler was restarted")
        self._identity = info["id"]
        workers = info["workers"]
        known = {address: self._refusals[address] for address in workers if address in self._refusals}
        self._refusals = known | self._refuse(client, [address for address in workers if address not in known])
        self.workers = [
            {"address": address, "threads": workers[address]["nthreads"], "refusal": refusal}
            for address, refusal in self._refusals.items()
        ]
        accepted = frozenset(address for address, refusal in self._refusals.items() if not refusal)
        refusals = [refusal for refusal in self._refusals.values() if refusal]
        self.crew = Crew(client, accepted if refusals else None) if accepted else None
        self.trouble = "" if accepted else " ".join(["The Dask cluster has no usable worker.", *refusals[:1]])

    def _refuse(self, client: Client, addresses: list[str]) -> dict[str, str]:
        """Why each of these workers is refused, or "". One that does not answer is left out, and asked again."""
        refusals = {}
        answers = client.run(engine_version, workers=addresses, on_error="return") if addresses else {}
        for address, answer in answers.items():
            if answer == engine_version():
                refusals[address] = ""
                if self._processes:
                    client.run(start_warming_up, workers=[address], on_error="ignore")
            elif not isinstance(answer, OSError):
                has = f"has engine {answer}" if isinstance(answer, str) else f"cannot load simulations ({answer})"
                refusals[address] = f"Worker {address} is refused: it {has}, and this server has {engine_version()}."
                logger.warning(refusals[address])
        return refusals
