"""Real Baranov and Dask processes on loopback, for tests and benchmarks. Only those started here are ever signalled."""

import json
import os
import re
import socket
import sqlite3
import subprocess
import sys
import time
import uuid
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

ROOT = Path(__file__).parents[1]


def until(condition, seconds=90, what=""):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what or condition}"
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def scratch_postgres(server):
    """The URL of a new, empty database on a PostgreSQL server, which is dropped afterwards."""
    name = f"baranov_scratch_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    try:
        yield f"{server.rpartition('/')[0]}/{name}"
    finally:
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def database_paused(connection):
    """No one can write to this database of ours, as under another program's long transaction. Reading goes on."""
    if connection.vendor == "sqlite":
        with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=120)) as other:
            other.execute("BEGIN EXCLUSIVE")
            yield
        return
    with connection.get_new_connection(connection.get_connection_params()) as other:
        while True:
            with suppress(psycopg.errors.DeadlockDetected):
                other.execute("LOCK assessments_run, assessments_heartbeat IN EXCLUSIVE MODE")
                break
            other.rollback()
        yield


class Process(psutil.Popen):
    """A process whose output goes to a file."""

    def __init__(self, command, log, **options):
        self.log = log
        with log.open("wb") as file:
            super().__init__(command, stdin=subprocess.DEVNULL, stdout=file, stderr=subprocess.STDOUT, **options)

    def output(self):
        return self.log.read_text(encoding="utf-8")

    def says(self, pattern):
        def found():
            alive = running(self)
            match = re.search(pattern, self.output())
            assert match or alive, self.output()
            return match

        return until(found, what=pattern)

    def family(self):
        return [self, *self.children(recursive=True)] if running(self) else []

    def dask_workers(self):
        found = []
        for member in self.family():
            with suppress(psutil.Error):
                if "spawn_main" in " ".join(member.cmdline()):
                    found.append(member)
        return found

    def kill_family(self):
        for member in self.family():
            with suppress(psutil.NoSuchProcess):
                member.kill()
        self.wait()


class Installation:
    """A data folder and its environment. Leaving the `with` block ends every process that it started."""

    def __init__(self, home, program=(sys.executable, str(ROOT / "manage.py")), **variables):
        self.home, self.program, self.started = Path(home), list(program), []
        self.home.mkdir(parents=True, exist_ok=True)
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("BARANOV_", "DJANGO_"))}
        own = {f"BARANOV_{name.upper()}": str(value) for name, value in variables.items()}
        self.environment = inherited | {"BARANOV_HOME": str(home), "BARANOV_WORKERS": "2"} | own

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.started:
            process.kill_family()

    def run(self, *arguments, check=True):
        command = [*self.program, *map(str, arguments)]
        done = subprocess.run(
            command, env=self.environment, cwd=self.home, capture_output=True, encoding="utf-8", timeout=900
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--format", "json").stdout)

    def spawn(self, command, **variables):
        log = self.home / f"process-{len(self.started)}.log"
        self.started.append(Process(list(map(str, command)), log, env=self.environment | variables, cwd=self.home))
        return self.started[-1]

    def start(self, *arguments):
        return self.spawn([*self.program, *arguments])

    def serve(self, *arguments):
        """A server that is ready, with its address as `url`."""
        server = self.start("serve", "--port", 0, *arguments)
        server.url = server.says(r"Baranov is at (http://\S+)/ ")[1]
        return server

    def dask(self, role, *arguments, code=ROOT):
        """A scheduler or worker as an operator starts one, with only `code` to import `simulations` from."""
        command = [sys.executable, "-m", "dask", role, *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        return self.spawn([*command, "--dashboard-address", "127.0.0.1:0"], PYTHONPATH=str(code))
