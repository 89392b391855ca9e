"""The port carries bytes between sockets and the line. Any number may connect, and the line chooses whom it grades."""

import errno
import selectors
import socket
from collections.abc import Callable
from contextlib import suppress

from fixvenue.certify.line import Line, Link
from fixvenue.errors import ServerError

HOST = "127.0.0.1"
CHUNK_BYTES = 1 << 16
MAX_CONNECTIONS = 32


class Port:
    def __init__(self, number: int) -> None:
        try:
            self._listener = socket.create_server((HOST, number))
        except OSError as error:
            why = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be opened ({error.strerror})"
            raise ServerError(f"Port {number} {why}: choose another with --fix-port (0 picks a free one)") from None
        self.number: int = self._listener.getsockname()[1]
        self.bytes_read = 0
        self._listener.setblocking(False)
        self._links: dict[socket.socket, Link] = {}
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)

    def read(self, line: Line, clock: Callable[[], float], timeout_s: float) -> None:
        """Waits up to `timeout_s` for the sockets, sets the line's time, and feeds it the bytes that came."""
        ready = {key.fileobj for key, _ in self._selector.select(timeout_s)}
        line.now = clock()
        for connection, link in self._links.items():
            if connection in ready:
                try:
                    data = connection.recv(CHUNK_BYTES)
                except BlockingIOError:
                    continue
                except OSError:
                    data = b""
                self.bytes_read += len(data)
                if data:
                    line.receive(link, data)
                else:
                    line.lost(link)
        if self._listener in ready:
            with suppress(OSError):
                self._accept(line)

    def write(self) -> None:
        for connection, link in list(self._links.items()):
            with suppress(OSError):  # A broken connection is left for the reader to find.
                while link.unsent:
                    del link.unsent[: connection.send(link.unsent[:CHUNK_BYTES])]
            if link.closed:
                self._selector.unregister(connection)
                connection.close()
                del self._links[connection]

    def close(self) -> None:
        for link in self._links.values():
            link.closed = True
        self.write()
        self._selector.close()
        self._listener.close()

    def _accept(self, line: Line) -> None:
        connection, _ = self._listener.accept()
        if len(self._links) >= MAX_CONNECTIONS:
            next(link for link in self._links.values() if link is not line.link).closed = True
        connection.setblocking(False)
        self._links[connection] = Link()
        self._selector.register(connection, selectors.EVENT_READ)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
