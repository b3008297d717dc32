"""A fault of Python with a recent OpenSSL, such as 3.6. With OpenSSL 3.0 this test passes even without the remedy."""

import asyncio
import socket

import pytest
from tornado.iostream import IOStream, StreamClosedError

from assessments.jobs.local_cluster import _temporary_security
from simulations.worker.tls_errors import keep_tls_errors_apart


async def connected(security):
    server, client = map(IOStream, socket.socketpair())
    return await asyncio.gather(
        server.start_tls(True, security.get_listen_args("scheduler")["ssl_context"]),
        client.start_tls(False, security.get_connection_args("client")["ssl_context"]),
    )


def test_a_failed_write_to_one_connection_does_not_break_another():
    async def read_after_a_failed_write():
        security = _temporary_security()
        (broken, gone), (sender, receiver) = await connected(security), await connected(security)
        gone.close()
        with pytest.raises(StreamClosedError):
            while True:
                broken.write(b"lost")
        answer = receiver.read_bytes(4)
        await sender.write(b"fine")
        try:
            return await answer
        finally:
            sender.close()
            receiver.close()

    keep_tls_errors_apart()
    assert asyncio.run(read_after_a_failed_write()) == b"fine"
