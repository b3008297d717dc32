"""The Dask cluster that a dispatcher starts for itself."""

import logging
from datetime import UTC, datetime, timedelta
from typing import Any

import dask
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import LocalCluster, Security

_CONFIG = {
    # Nobody watches a dashboard, and its sampling takes a fair share of a small machine.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "30s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.tick.cycle": "30s",
    "distributed.client.scheduler-info-interval": "1h",
    "distributed.worker.memory.monitor-interval": "2s",
    "distributed.scheduler.work-stealing-interval": "250ms",
    # No result stays on a worker, so a pause would free nothing and last for ever. One that is full is restarted.
    "distributed.worker.memory.pause": False,
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.scheduler.active-memory-manager.start": False,
    # Dask has the allocator hand memory back at once, and tasks then spend half their time on page faults.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 128 * 2**20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * 2**20,
    # Each long run has a thread, and each thread's own arena would keep what it has freed.
    "distributed.nanny.pre-spawn-environ.MALLOC_ARENA_MAX": 2,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def _temporary_security() -> Security:
    """A certificate for this process alone. Dask's own expires after a year, and then no new connection opens."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "baranov")])
    now, century = datetime.now(UTC), timedelta(days=36525)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=365))  # the clock may be set back
        .not_valid_after(now + century)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    public = certificate.public_bytes(pem).decode()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()).decode()
    credentials = {}
    for role in ("client", "scheduler", "worker"):
        credentials[f"tls_{role}_cert"] = public
        credentials[f"tls_{role}_key"] = private
    return Security(require_encryption=True, tls_ca_file=public, **credentials)


def local_cluster(workers: int, processes: bool = True) -> LocalCluster:
    """A cluster on loopback. It uses TLS, or any other user of the machine could run code in it."""
    dask.config.set(_CONFIG)
    size: dict[str, Any]
    if processes:
        size = {"n_workers": workers, "threads_per_worker": 1, "preload": ["simulations.worker.preparing"]}
    else:
        size = {"n_workers": 1, "threads_per_worker": workers, "memory_limit": None}
    return LocalCluster(
        host="127.0.0.1",
        protocol="tls://",
        security=_temporary_security(),
        processes=processes,
        dashboard_address=None,
        # Without a dashboard the scheduler still serves HTTP, by default on every interface.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        scheduler_sync_interval=3600,
        silence_logs=logging.CRITICAL,
        **size,
    )
