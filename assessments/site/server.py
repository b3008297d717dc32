"""The processes behind `serve`: the web server here, and a dispatcher that is restarted if it dies."""

import errno
import logging
import os
import socket
import subprocess
import sys
import threading
from typing import Any

from django.conf import settings
from waitress.server import create_server

from simulations.errors import InputError

logger = logging.getLogger(__name__)

HOST = "127.0.0.1"


def listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"{port} is not a port: they run from 1 to 65535.", code="out-of-range", field="port")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cause, code = "is in use, perhaps by another Baranov", "port-in-use"
        else:
            cause, code = f"cannot be used ({error})", "unavailable"
        raise InputError(f"Port {port} {cause}. Choose another with --port.", code=code, field="port") from None


def web_server(listener: socket.socket) -> Any:
    from assessments.site.wsgi import application

    proxy: dict[str, Any] = {}
    if settings.PUBLIC_URL:
        proxy = {"trusted_proxy": HOST, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    return create_server(
        application, sockets=[listener], threads=8, ident="", max_request_body_size=settings.LARGEST_REQUEST, **proxy
    )


class DispatcherProcess(threading.Thread):
    """A thread that keeps a `dispatch` process running until `stop` is called."""

    def __init__(self) -> None:
        super().__init__(name="dispatcher", daemon=True)
        self._stopping = threading.Event()

    def run(self) -> None:
        command = [
            sys.executable,
            "-P",
            "-c",
            "from assessments.management import main; main()",
            "dispatch",
            "--until-input-ends",
        ]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        # In a group of its own, so that Ctrl-C reaches only this process, which then stops the rest in order.
        new_group: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            new_group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        while not self._stopping.is_set():
            process = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **new_group)
            while process.poll() is None and not self._stopping.wait(0.5):
                pass
            try:
                # This closes its input, which asks it to stop.
                process.communicate(timeout=20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            if not self._stopping.wait(1):
                logger.error("The dispatcher ended with code %s; starting it again.", process.returncode)

    def stop(self) -> None:
        self._stopping.set()
        self.join()
