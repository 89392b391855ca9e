"""A link is one TCP connection. It has its own thread, so that heartbeats and reports flow whatever the test does."""

import selectors
import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from fixvenue.fix.codes import MsgType
from fixvenue.fix.session import Session

NOT_YET = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
CHUNK_BYTES = 1 << 16


class Link:
    """One TCP connection and the thread that serves it.

    `lock` guards the session, and is held when `on_change` is called.
    """

    def __init__(self, session: Session, lock: threading.RLock, on_change: Callable[[], None], heartbeat_s: int):
        self.connected = False
        """Whether the connection was ever established."""
        self.closed = False
        self._session = session
        self._lock = lock
        self._on_change = on_change
        self._heartbeat_s = heartbeat_s
        self._socket: socket.socket | None = None
        self._hanging_up = False
        self._last_sent = time.monotonic()
        self._wake, self._woken = socket.socketpair()
        self._wake.setblocking(False)

    def open(self, host: str, port: int, tls: ssl.SSLContext | None, timeout_s: float) -> None:
        name = f"fixvenue {self._session.comp_id}"
        threading.Thread(target=self._run, args=(host, port, tls, timeout_s), name=name, daemon=True).start()

    def flush(self) -> None:
        """Writes the session's queued bytes without blocking.

        The link's thread sends what the socket cannot take now.
        """
        with self._lock:
            self._write()
            if self._session.unsent:
                self._wake_thread()

    def hang_up(self) -> None:
        """Shuts down the sending side of the socket. The link closes once the server has closed its side."""
        with self._lock:
            self._hanging_up = True
            self._write()
            if self._socket is None or isinstance(self._socket, ssl.SSLSocket):
                self.close("this side hung up")
            else:
                with suppress(OSError):
                    self._socket.shutdown(socket.SHUT_WR)

    def close(self, why: str) -> None:
        with self._lock:
            if not self.closed:
                self.closed = True
                self._session.end(why)
                if self._socket is not None:
                    with suppress(OSError):
                        self._socket.shutdown(socket.SHUT_RDWR)
                self._wake_thread()
                self._on_change()

    def _run(self, host: str, port: int, tls: ssl.SSLContext | None, timeout_s: float) -> None:
        try:
            connection = socket.create_connection((host, port), timeout_s)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if tls is not None:
                connection = tls.wrap_socket(connection, server_hostname=host)
            with connection:
                connection.setblocking(False)
                self._serve(connection)
        except ConnectionRefusedError:
            self.close("nothing listens there. Is `fixvenue serve` running?")
        except Exception as error:  # Whatever it is, those who wait must hear of it.
            self.close(f"{type(error).__name__}: {error}")
        finally:
            with self._lock:
                self._wake.close()
                self._woken.close()

    def _serve(self, connection: socket.socket) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(connection, selectors.EVENT_READ)
            selector.register(self._woken, selectors.EVENT_READ)
            self._socket = connection
            self.connected = True
            while True:
                with self._lock:
                    if self.closed:
                        return
                    self._read(connection)
                    wait_s = self._send_due_heartbeat()
                    self._write()
                    self._on_change()
                    blocked = self._session.unsent and not self._hanging_up
                selector.modify(connection, selectors.EVENT_READ | (selectors.EVENT_WRITE if blocked else 0))
                if any(key.fileobj is self._woken for key, _ in selector.select(wait_s)):
                    self._woken.recv(CHUNK_BYTES)

    def _read(self, connection: socket.socket) -> None:
        with suppress(*NOT_YET):
            if data := connection.recv(CHUNK_BYTES):
                self._session.receive(data)
            else:
                self.close("this side hung up" if self._hanging_up else "the server closed the connection")

    def _send_due_heartbeat(self) -> float | None:
        """Sends a Heartbeat if one is due, and returns the seconds until the next, or None if none will be."""
        if not (self._heartbeat_s and self._session.logged_on) or self._hanging_up:
            return None
        wait_s = self._last_sent + self._heartbeat_s - time.monotonic()
        if wait_s <= 0:
            self._session.send(MsgType.Heartbeat, [])
        return wait_s if wait_s > 0 else self._heartbeat_s

    def _write(self) -> None:
        unsent = self._session.unsent
        if self._socket is not None and not self.closed:
            # A broken connection is left for the reader to find, after whatever the server sent last.
            with suppress(OSError):
                while unsent:
                    del unsent[: self._socket.send(unsent[:CHUNK_BYTES])]
                    self._last_sent = time.monotonic()

    def _wake_thread(self) -> None:
        with suppress(OSError):
            self._wake.send(b"!")
