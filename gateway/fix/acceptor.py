"""The acceptor listens on the FIX port, and passes bytes and time between each socket and its session.

It slows a client that floods the exchange, and drops one that does not read what it is sent.
"""

import asyncio
import socket
import ssl
from collections import deque
from collections.abc import Callable
from typing import Final, cast

import structlog

from gateway.fix.busy_poll import BusyPoll
from gateway.fix.session.connection import Application, Connection
from gateway.fix.session.limits import LOGOUT_WAIT_MS
from gateway.fix.session.registry import FixSessions
from gateway.fix.tls_port import TlsPort
from gateway.sequencing.clock import wall_ms
from gateway.sequencing.sequencer import Sequencer, Stopped
from gateway.sessions.batch import Retransmission
from gateway.storage.journal import StorageError

log = structlog.get_logger()
BACKLOG: Final = 1024
TICK_S: Final = 0.1
TURN_BYTES: Final = 24 << 10
"""A connection is read this much at a time, so that one that floods does not starve the others."""
SHARED_BATCH_BYTES: Final = 256 << 10
"""Sockets that are read in one turn of the event loop share a batch, until it has taken in this much."""
MAX_UNCOMMITTED: Final = 1000
"""While more batches than this wait for a replicated journal, nothing more is read."""
LINGER_S: Final = 5
"""How long a closed connection has to take what is still unsent."""


class Acceptor:
    def __init__(
        self,
        sequencer: Sequencer,
        fix_sessions: FixSessions,
        application: Application,
        max_connections: int,
        max_unsent: int,
    ) -> None:
        self.sequencer = sequencer
        self.fix_sessions = fix_sessions
        self.application = application
        self.max_connections = max_connections
        self.max_unsent = max_unsent
        self.sockets: dict[ClientSocket, None] = {}
        self.refusal_reason = ""
        """Why new connections are being refused, or "" if they are accepted."""
        self.stay_awake: Callable[[], None] = lambda: None
        self._server: asyncio.Server | TlsPort | None = None
        self._last_read: ClientSocket | None = None
        self._queued_reads: list[tuple[ClientSocket, bytes]] = []

    async def serve(self, listener: socket.socket, tls: ssl.SSLContext | None, busy_poll_us: int = 0) -> None:
        """Starts accepting FIX connections on a bound socket, over TLS if a context is given."""
        self.stay_awake = BusyPoll(busy_poll_us).stay_awake
        if tls is None:
            loop = asyncio.get_running_loop()
            self._server = await loop.create_server(lambda: ClientSocket(self), sock=listener, backlog=BACKLOG)
        else:
            listener.listen(BACKLOG)
            self._server = TlsPort(listener, tls, lambda: ClientSocket(self), self._on_tls_refused)

    def _on_tls_refused(self, peer: str, comp_id: str, why: str) -> None:
        self.fix_sessions.note_refusal(wall_ms(), peer, comp_id, why)

    def receive(self, client: "ClientSocket", data: bytes) -> None:
        """Processes bytes from a client: at once if it is the only one sending, and otherwise later in the loop's turn.

        Reads that are queued share one journal write, and each client gets one socket write for its acks and for all
        the fills that the others cause.
        """
        if self._server is None or (client is self._last_read and not self._queued_reads):
            self.sequencer.begin()
            client.run(data)
            self.sequencer.commit()
            self.stay_awake()
            return
        if not self._queued_reads:
            asyncio.get_running_loop().call_soon(self.run_queued_reads)
        self._last_read = client
        self._queued_reads.append((client, data))

    def run_queued_reads(self) -> None:
        """Processes the queued socket reads, committing a batch after each SHARED_BATCH_BYTES and after the last."""
        reads, self._queued_reads = self._queued_reads, []
        size = 0
        for number, (client, data) in enumerate(reads, 1):
            if not size:
                self.sequencer.begin()
            client.run(data)
            size += len(data)
            if size >= SHARED_BATCH_BYTES or number == len(reads):
                self.sequencer.commit()
                self.stay_awake()
                size = 0

    async def tick_forever(self) -> None:
        while True:
            await asyncio.sleep(TICK_S)
            if self.sockets:
                self.sequencer.begin()
                for client in list(self.sockets):
                    client.run(None)
                self.sequencer.commit()

    def disconnect_all(self, why: str) -> None:
        """Sends every client a Logout and disconnects it. Call it between the sequencer's `begin` and `commit`."""
        for client in list(self.sockets):
            client.connection.end(why)

    async def stop(self, why: str) -> None:
        """Stops listening, logs every client out, waits briefly for the answers, and closes the sockets."""
        if self._server is not None:
            self._server.close()
        if self.sequencer.failure is None:
            self.sequencer.begin()
            for client in list(self.sockets):
                client.connection.log_out(why)
            self.sequencer.commit()
            if self.sockets:
                await asyncio.wait([client.gone for client in self.sockets], timeout=LOGOUT_WAIT_MS / 1000)
        for client in list(self.sockets):
            client.transport.abort()
        if self.sockets:
            await asyncio.wait([client.gone for client in self.sockets], timeout=1)


class ClientSocket(asyncio.Protocol):
    """The asyncio protocol for one client's socket, which passes bytes to and from its Connection."""

    transport: asyncio.Transport
    connection: Connection

    def __init__(self, acceptor: Acceptor) -> None:
        self.gone: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._acceptor = acceptor
        self._sequencer = acceptor.sequencer
        self._backlog: deque[bytes | Retransmission] = deque()
        self._backlog_bytes = 0
        self._delayed: deque[tuple[float, list[bytes | Retransmission], bool, int]] = deque()
        self._then_close = False
        self._pump_due = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        acceptor = self._acceptor
        self.transport = cast(asyncio.Transport, transport)
        host, port, *_ = transport.get_extra_info("peername") or ("?", 0)
        self._sequencer.begin()
        self.connection = Connection(acceptor.fix_sessions, acceptor.application, self, f"{host}:{port}")
        why = acceptor.refusal_reason
        if len(acceptor.sockets) >= acceptor.max_connections:
            why = f"{len(acceptor.sockets)} are open, the most that fix.max_connections allows"
        if why:
            log.warning("connection refused", peer=self.connection.peer, why=why)
            self.transport.abort()
        else:
            acceptor.sockets[self] = None

    def data_received(self, data: bytes) -> None:
        if len(data) > TURN_BYTES or self._sequencer.uncommitted > MAX_UNCOMMITTED:
            self.transport.pause_reading()
            self._read_in_slices(data, 0)
        else:
            self._acceptor.receive(self, data)

    def eof_received(self) -> bool:
        """Ends the FIX connection when the client stops sending. Returns whether to keep the socket half open.

        Replies that are still on their way may then go out, except over TLS, which cannot stay half open.
        """
        self._close("the client closed the connection")
        return self.transport.get_extra_info("sslcontext") is None

    def connection_lost(self, exc: Exception | None) -> None:
        self._acceptor.sockets.pop(self, None)
        self._backlog.clear()
        self._close(f"the connection was lost: {exc}" if exc else "the connection was closed")
        self.gone.set_result(None)

    def run(self, data: bytes | None) -> None:
        """Feeds these bytes to the connection or, given None, runs its timers.

        An internal error closes this connection, and no other.
        """
        try:
            if data is None:
                self.connection.tick()
            else:
                self.connection.receive(data)
        except Stopped:
            pass
        except Exception:
            log.exception("internal error; closing the connection", peer=self.connection.peer)
            self.connection.end("Internal error: see the exchange's log")

    def _read_in_slices(self, data: bytes, at: int) -> None:
        """Processes a large read from offset `at`, one slice in each turn of the event loop, and then resumes reading.

        It waits while too many batches are uncommitted.
        """
        if at >= len(data):
            if not self.transport.is_closing():
                self.transport.resume_reading()
        elif self._sequencer.uncommitted > MAX_UNCOMMITTED:
            asyncio.get_running_loop().call_later(TICK_S / 10, self._read_in_slices, data, at)
        else:
            self.data_received(data[at : at + TURN_BYTES])
            asyncio.get_running_loop().call_soon(self._read_in_slices, data, at + TURN_BYTES)

    def _close(self, why: str) -> None:
        self._acceptor.run_queued_reads()
        if self._sequencer.failure is None:
            self._sequencer.begin()
            self.connection.close(why)
            self._sequencer.commit()

    # Sending

    def deliver(self, items: list[bytes | Retransmission], then_close: bool) -> None:
        """Sends a committed batch's output to the client, after any injected delay, and closes if `then_close`."""
        delay_ms = self.connection.faults.delay_ms
        if not delay_ms and not self._delayed:
            self._send(items, then_close)
            return
        loop = asyncio.get_running_loop()
        size = sum(len(item) for item in items if isinstance(item, bytes))
        self._backlog_bytes += size
        self._delayed.append((loop.time() + delay_ms / 1000, items, then_close, size))
        if len(self._delayed) == 1:
            loop.call_later(delay_ms / 1000, self._send_delayed)
        self._send([], False)

    def _send_delayed(self) -> None:
        _, items, then_close, size = self._delayed.popleft()
        self._backlog_bytes -= size
        self._send(items, then_close)
        if self._delayed:
            asyncio.get_running_loop().call_at(self._delayed[0][0], self._send_delayed)

    def _send(self, items: list[bytes | Retransmission], then_close: bool) -> None:
        """Writes the items, or queues them if the socket is backed up. Too long a queue disconnects the client."""
        if self.transport.is_closing():
            return
        for item in items:
            if not isinstance(item, bytes):
                self._backlog.append(item)
            elif self._backlog or self.connection.outbox.congested:
                self._backlog.append(item)
                self._backlog_bytes += len(item)
            else:
                self._write(item)
        if then_close and not self._then_close:
            self._then_close = True
            asyncio.get_running_loop().call_later(LINGER_S, self.transport.abort)
        if self._backlog_bytes > self._acceptor.max_unsent:
            why = "more than fix.max_unsent_mb is waiting for it to read. It can log on again and ask for a resend"
            log.warning("client dropped", peer=self.connection.peer, why=why)
            self.transport.abort()
        elif (self._backlog or then_close) and not self._pump_due:
            self._pump()

    def _write(self, data: bytes) -> None:
        self.transport.write(data)
        self.connection.message_log.add(self._sequencer.batch.now_ms, False, data)

    def pause_writing(self) -> None:
        self.connection.outbox.congested = True

    def resume_writing(self) -> None:
        self.connection.outbox.congested = False
        self._pump_soon()

    def _pump_soon(self) -> None:
        if not self._pump_due:
            self._pump_due = True
            asyncio.get_running_loop().call_soon(self._pump)

    def _pump(self) -> None:
        """Writes queued output until the socket is backed up, yielding to the event loop after each TURN_BYTES."""
        self._pump_due = False
        sent = 0
        while self._backlog and not self.connection.outbox.congested and not self.transport.is_closing():
            if sent > TURN_BYTES:
                self._pump_soon()
                return
            data = self._next_piece()
            self._write(data)
            sent += len(data) or 1024
        if self._then_close and not self._backlog:
            self.transport.close()

    def _next_piece(self) -> bytes:
        """Takes the next bytes to write from the queue. A resend's bytes are read from the journal."""
        item = self._backlog[0]
        if isinstance(item, bytes):
            self._backlog_bytes -= len(item)
            self._backlog.popleft()
            return item
        if item.is_done():
            self._backlog.popleft()
            return b""
        try:
            return item.next_piece(self._sequencer.recorder, wall_ms())
        except (StorageError, OSError) as error:
            self._sequencer.fail(error)
            self.transport.abort()
            return b""
