import gc
import os
import signal
import sys
import threading
from argparse import SUPPRESS, ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.backends.signals import connection_created

from assessments.management import base


class Command(base.Command):
    help = "Runs the dispatcher alone, on BARANOV_DASK_ADDRESS or a local Dask cluster."
    serves = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        # For `serve`: its pipe closes however it ends, on any system.
        parser.add_argument("--until-input-ends", action="store_true", help=SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        from assessments.jobs.cluster import Cluster
        from assessments.jobs.dispatcher import Dispatcher
        from assessments.warehouse.sync import follow

        connection_created.connect(_limit_waits)
        connection_created.connect(_compress_quickly)
        connection.close()  # the first step connects again, and outlasts a failure to
        stop = threading.Event()
        for number in base.STOP_SIGNALS:
            signal.signal(number, lambda *_: stop.set())
        if options["until_input_ends"]:
            # Moved off standard input: on Windows, a read that waits there hangs imports and new processes.
            pipe = os.dup(0)
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            threading.Thread(target=_stop_when_closed, args=[pipe, stop], daemon=True).start()
        # Reading tables makes many short-lived lists, and by default each burst has the collector walk every module.
        gc.freeze()
        gc.set_threshold(50_000)
        # Dask's thread needs the interpreter often and briefly, and workers stand idle while it waits for it.
        sys.setswitchinterval(0.001)
        worker_timeout = max(settings.LEASE.total_seconds() / 2, 2)
        dispatcher = Dispatcher(Cluster(settings.DASK_ADDRESS, settings.WORKERS, worker_timeout=worker_timeout))
        follower = threading.Thread(target=follow, args=[stop], name="warehouse", daemon=True)
        follower.start()
        if not options["until_input_ends"]:
            self.stderr.write("The dispatcher is running. Ctrl-C stops it.")
        try:
            while not stop.is_set():
                dispatcher.step()
        finally:
            stop.set()
            dispatcher.close()
            follower.join(5)


def _stop_when_closed(pipe: int, stop: threading.Event) -> None:
    os.read(pipe, 1)
    stop.set()


def _limit_waits(connection: Any, **_: Any) -> None:
    """A dispatcher that waits for a lock says so before its heartbeat lapses. One that freezes loses its own locks."""
    lease = round(1000 * settings.LEASE.total_seconds())
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(f"SET idle_in_transaction_session_timeout = {lease}; SET lock_timeout = {lease // 4}")
        else:
            cursor.execute(f"PRAGMA busy_timeout = {lease // 4}")


def _compress_quickly(connection: Any, **_: Any) -> None:
    """LZ4, unless the operator chose: PostgreSQL's default compression is a third of its work in a batch."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT set_config(name, 'lz4', false) FROM pg_settings "
                "WHERE name = 'default_toast_compression' AND source = 'default' AND 'lz4' = ANY(enumvals)"
            )
