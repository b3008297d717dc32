import gc
import os
import signal
import sys
import threading
from argparse import SUPPRESS, ArgumentParser
from typing import Any

from django.conf import settings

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

        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        if options["until_input_ends"]:
            threading.Thread(target=_stop_when_input_ends, args=[stop], daemon=True).start()
        else:
            self.stderr.write("The dispatcher is running. Ctrl-C stops it.")
        # Reading tables makes many short-lived lists, and by default each burst has the collector walk every module.
        gc.freeze()
        gc.set_threshold(50_000)
        dispatcher = Dispatcher(Cluster(settings.DASK_ADDRESS, settings.WORKERS))
        follower = threading.Thread(target=follow, args=[stop], name="warehouse", daemon=True)
        follower.start()
        try:
            while not stop.is_set():
                dispatcher.step()
        finally:
            stop.set()
            dispatcher.close()
            follower.join(5)


def _stop_when_input_ends(stop: threading.Event) -> None:
    os.read(sys.stdin.fileno(), 1)
    stop.set()
