import secrets
import signal
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User

from assessments.jobs.demo import load_demo
from assessments.management import base
from assessments.site import server


class Command(base.Command):
    help = "Migrates, then runs the site, the dispatcher and a local Dask cluster on 127.0.0.1."
    needs_database = False
    serves = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load the demo stocks first")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--no-dispatcher", action="store_true", help="run the site alone, beside `dispatch`")

    def handle(self, *args: Any, **options: Any) -> None:
        # A shell starts background jobs with Ctrl-C ignored, and service managers send SIGTERM.
        for number in base.STOP_SIGNALS:
            signal.signal(number, signal.default_int_handler)
        listener = server.listen(options["port"])
        if settings.DASK_ADDRESS and not options["no_dispatcher"]:
            from assessments.jobs.cluster import security_for

            security_for(settings.DASK_ADDRESS)
        self.migrate()
        dispatcher = server.DispatcherProcess()
        if not options["no_dispatcher"]:
            dispatcher.start()
        try:
            if options["demo"] and (loaded := load_demo(wait=False)):
                self.say(f"Loaded {len(loaded)} demo stocks.")
            site = server.web_server(listener)
            self.create_administrator()
            self.say(f"Data folder: {settings.HOME}")
            self.say(f"Baranov is at http://{server.HOST}:{listener.getsockname()[1]}/ (Ctrl-C stops it)")
            site.run()
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            if dispatcher.is_alive():
                dispatcher.stop()
        self.say("Stopped.")

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()

    def create_administrator(self) -> None:
        if not User.objects.filter(is_superuser=True).exists() and not User.objects.filter(username="admin").exists():
            password = secrets.token_hex(10)
            User.objects.create_superuser("admin", password=password)
            self.say(f"Created an administrator. This is shown only once.\n  Username: admin\n  Password: {password}")
