"""The port carries bytes between sockets and sessions."""

import errno
import selectors
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from fixvenue.certify.line import Link
from fixvenue.certify.sessions import Sessions
from fixvenue.certify.tls import HANDSHAKE, Tls
from fixvenue.errors import ServerError

HOST = "127.0.0.1"
CHUNK_BYTES = 1 << 16
MAX_CONNECTIONS = 32


@dataclass
class _Connection:
    socket: socket.socket
    tls: Tls | None
    link: Link = field(default_factory=Link)
    unsent: bytearray = field(default_factory=bytearray)
    has_spoken: bool = False


class Port:
    def __init__(self, number: int, tls: ssl.SSLContext | None = None) -> None:
        """Takes the port, so that a busy one is found at once. Connections are refused until `listen` is called."""
        self._listener = socket.socket()
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with self._opening(number):
            self._listener.bind((HOST, number))
        self.number: int = self._listener.getsockname()[1]
        self._tls = tls
        self._connections: list[_Connection] = []
        self._selector = selectors.DefaultSelector()

    def listen(self) -> None:
        with self._opening(self.number):
            self._listener.listen()
        self._listener.setblocking(False)
        self._selector.register(self._listener, selectors.EVENT_READ)

    def read(self, sessions: Sessions, clock: Callable[[], float], timeout_s: float) -> None:
        """Waits up to `timeout_s` for the sockets, sets the sessions' time, and feeds them the bytes that came."""
        ready = {key.fileobj for key, _ in self._selector.select(timeout_s)}
        sessions.set_time(clock())
        for connection in self._connections:
            if connection.socket in ready:
                try:
                    data = connection.socket.recv(CHUNK_BYTES)
                except BlockingIOError:
                    continue
                except OSError:
                    data = b""
                _deliver(connection, data, sessions)
        if self._listener in ready:
            with suppress(OSError):
                self._accept(sessions)

    def write(self) -> None:
        for connection in list(self._connections):
            link = connection.link
            plain = bytes(link.unsent)
            link.unsent.clear()
            connection.unsent += connection.tls.encrypt(plain, is_last=link.closed) if connection.tls else plain
            with suppress(OSError):  # A broken connection is left for the reader to find.
                while connection.unsent:
                    del connection.unsent[: connection.socket.send(connection.unsent[:CHUNK_BYTES])]
            if link.closed:
                self._selector.unregister(connection.socket)
                connection.socket.close()
                self._connections.remove(connection)

    def hang_up(self) -> None:
        """Sends what is waiting, and closes every connection."""
        for connection in self._connections:
            connection.link.closed = True
        self.write()

    def close(self) -> None:
        self.hang_up()
        self._selector.close()
        self._listener.close()

    @contextmanager
    def _opening(self, number: int) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._listener.close()
            why = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be opened ({error.strerror})"
            raise ServerError(f"Port {number} {why}: choose another with --fix-port (0 picks a free one)") from None

    def _accept(self, sessions: Sessions) -> None:
        accepted, _ = self._listener.accept()
        if len(self._connections) >= MAX_CONNECTIONS:
            next(each.link for each in self._connections if not sessions.is_logged_on(each.link)).closed = True
        accepted.setblocking(False)
        self._connections.append(_Connection(accepted, Tls(self._tls) if self._tls else None))
        self._selector.register(accepted, selectors.EVENT_READ)
        accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _deliver(connection: _Connection, data: bytes, sessions: Sessions) -> None:
    """Passes on what a socket has read, where no bytes mean that it was closed."""
    link = connection.link
    is_first = not connection.has_spoken
    connection.has_spoken = True
    if not data:
        if connection.tls and not (is_first or link.bytes_read or link.closed):
            sessions.turn_away(link, "it began TLS, and hung up before any message. Does it trust --tls-cert?")
        sessions.lost(link)
    elif connection.tls is None:
        if is_first and data.startswith(HANDSHAKE):
            sessions.turn_away(link, "it began TLS: turn TLS off in it, or give --tls-cert")
        else:
            sessions.receive(link, data)
    elif is_first and data[0] != HANDSHAKE[0]:
        sessions.turn_away(link, "it did not begin TLS: turn TLS on in it, or leave out --tls-cert")
    else:
        plain, ending = connection.tls.decrypt(data)
        sessions.receive(link, plain)
        if ending and not link.bytes_read:
            sessions.turn_away(link, f"its TLS handshake failed: {ending}. Does it trust --tls-cert?")
        if ending is not None:
            sessions.lost(link)
