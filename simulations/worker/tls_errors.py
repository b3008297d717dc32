"""Keeping the error of one TLS connection from breaking another.

With a recent OpenSSL (seen with 3.6, and not with 3.0), Python leaves the error of a failed write in the thread's queue
of errors. The next read on any other connection then fails with it. All of Dask's connections share one thread, so a
client that leaves could cut off a healthy worker. See https://github.com/python/cpython/issues/148594.
"""

import ssl
from contextlib import suppress
from functools import cache

from tornado.iostream import SSLIOStream


@cache
def keep_tls_errors_apart() -> None:
    """From now on, empty the queue whenever Tornado closes a connection, which it does at once after any error."""
    close = SSLIOStream.close_fd
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

    def close_and_forget_errors(self: SSLIOStream) -> None:
        close(self)
        # Python has no call that only empties the queue, but it does so when it refuses a cipher.
        with suppress(ssl.SSLError):
            context.set_ciphers("no-such-cipher")

    SSLIOStream.close_fd = close_and_forget_errors  # type: ignore[method-assign, assignment]
