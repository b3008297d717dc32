import gc
import os
import signal
import threading
from argparse import SUPPRESS, ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.backends.signals import connection_created

from assessments.management import base


class Command(base.Command):
    help = "Runs the dispatcher alone, on BARANOV_DASK_ADDRESS or a local Dask cluster."

    def add_arguments(self, parser: ArgumentParser) -> None:
        # For `serve`: its pipe closes however it ends, on any system.
        parser.add_argument("--until-input-ends", action="store_true", help=SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        from assessments.jobs.cluster import Cluster
        from assessments.jobs.dispatcher import Dispatcher
        from assessments.warehouse.sync import follow

        if connection.vendor == "postgresql":
            connection_created.connect(_limit_idle_transactions)
            _limit_idle_transactions(connection)
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        if options["until_input_ends"]:
            # Moved off standard input: on Windows, a read that waits there hangs imports and new processes.
            pipe = os.dup(0)
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            threading.Thread(target=_stop_when_closed, args=[pipe, stop], daemon=True).start()
        # Reading tables makes many short-lived lists, and by default each burst has the collector walk every module.
        gc.freeze()
        gc.set_threshold(50_000)
        dispatcher = Dispatcher(Cluster(settings.DASK_ADDRESS, settings.WORKERS))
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


def _limit_idle_transactions(connection: Any, **_: Any) -> None:
    """A dispatcher that freezes in mid-transaction would otherwise keep its runs locked after its leases lapse."""
    with connection.cursor() as cursor:
        cursor.execute(f"SET idle_in_transaction_session_timeout = '{settings.LEASE.total_seconds():.0f}s'")
