"""With a certificate, the FIX port takes only TLS, and says why each connection that fails to start it was refused.

The event loop's own TLS server drops such a connection without a word, so this one accepts the sockets itself.
"""

import asyncio
import re
import socket
import ssl
from collections.abc import Callable, Coroutine
from typing import Any, Final

import structlog

from gateway.fix.session.limits import LOGON_WAIT_MS
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import MAX_IDENTIFIER
from gateway.fix.wire.writing import SOH

log = structlog.get_logger()
PEEK_BYTES: Final = 512
ACCEPT_AGAIN_S: Final = 1
SENDER: Final = re.compile(f"{SOH}{tag.SenderCompID}=([^{SOH}]{{1,{MAX_IDENTIFIER}}})")
PLAIN_FIX: Final = "This port takes only TLS, and the client sent plain FIX: turn TLS on in it, or remove fix.tls_cert"


class TlsPort:
    def __init__(
        self,
        listener: socket.socket,
        context: ssl.SSLContext,
        make_protocol: Callable[[], asyncio.Protocol],
        on_refused: Callable[[str, str, str], None],
    ) -> None:
        """Starts accepting TLS connections. `on_refused` is given a peer's address, any CompID, and the reason."""
        self._context = context
        self._make_protocol = make_protocol
        self._on_refused = on_refused
        self._tasks: set[asyncio.Task[None]] = set()
        self._spawn(self._accept(listener))

    def close(self) -> None:
        """Stops listening, and drops the connections that have not finished their handshake."""
        for task in self._tasks:
            task.cancel()

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _accept(self, listener: socket.socket) -> None:
        with listener:
            listener.setblocking(False)
            while True:
                await _readable(listener)
                try:
                    client, address = listener.accept()
                except (BlockingIOError, ConnectionAbortedError):
                    continue
                except OSError as error:
                    log.warning("cannot accept a connection", why=error.strerror)
                    await asyncio.sleep(ACCEPT_AGAIN_S)
                else:
                    self._spawn(self._shake_hands(client, f"{address[0]}:{address[1]}"))

    async def _shake_hands(self, client: socket.socket, peer: str) -> None:
        """Runs the TLS handshake on a new socket, and reports a client that fails it or sends plain FIX."""
        first = ""
        with client:
            try:
                async with asyncio.timeout(LOGON_WAIT_MS / 1000):
                    client.setblocking(False)
                    await _readable(client)
                    first = client.recv(PEEK_BYTES, socket.MSG_PEEK).decode("latin-1")
                    if first.startswith(f"{tag.BeginString}="):
                        sender = SENDER.search(first)
                        self._on_refused(peer, sender[1] if sender else "", PLAIN_FIX)
                    elif first:
                        # The loop owns and closes the socket that it is given, so it gets a duplicate.
                        loop = asyncio.get_running_loop()
                        await loop.connect_accepted_socket(self._make_protocol, client.dup(), ssl=self._context)
            except OSError as error:
                # A connection that sends nothing, such as a health check, has not tried to log on.
                if first:
                    self._on_refused(peer, "", f"The TLS handshake failed: {_cause(error)}")


async def _readable(connection: socket.socket) -> None:
    """Waits until the socket has something to read or accept."""
    loop = asyncio.get_running_loop()
    is_readable = asyncio.Event()
    loop.add_reader(connection.fileno(), is_readable.set)
    try:
        await is_readable.wait()
    finally:
        loop.remove_reader(connection.fileno())


def _cause(error: OSError) -> str:
    """Returns the reason for a failed TLS handshake, in plain words."""
    if isinstance(error, TimeoutError):
        return "the client did not finish it in time"
    if isinstance(error, ssl.SSLError) and error.reason:
        return error.reason.lower().replace("_", " ")
    return error.strerror or "the client hung up. Does it trust fix.tls_cert?"
