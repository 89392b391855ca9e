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
        """While this is set, connections are turned away."""
        self.stay_awake: Callable[[], None] = lambda: None
        self._server: asyncio.Server | TlsPort | None = None
        self._last_read: ClientSocket | None = None
        self._gathered: list[tuple[ClientSocket, bytes]] = []

    async def serve(self, listener: socket.socket, tls: ssl.SSLContext | None, busy_poll_us: int = 0) -> None:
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
        """A client that has the port to itself is answered at once. Others wait for the end of the loop's turn.

        They then share one journal write, and each gets one socket write for its acks and all the fills that the
        others cause.
        """
        if self._server is None or (client is self._last_read and not self._gathered):
            self.sequencer.begin()
            client.run(data)
            self.sequencer.commit()
            self.stay_awake()
            return
        if not self._gathered:
            asyncio.get_running_loop().call_soon(self.run_queued_reads)
        self._last_read = client
        self._gathered.append((client, data))

    def run_queued_reads(self) -> None:
        gathered, self._gathered, size = self._gathered, [], 0
        for number, (client, data) in enumerate(gathered, 1):
            if not size:
                self.sequencer.begin()
            client.run(data)
            size += len(data)
            if size >= SHARED_BATCH_BYTES or number == len(gathered):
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
        """Within a batch."""
        for client in list(self.sockets):
            client.connection.end(why)

    async def stop(self, why: str) -> None:
        """Logs every client out, and gives them a moment to answer."""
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
    """One socket."""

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
            self._take_turn(data, 0)
        else:
            self._acceptor.receive(self, data)

    def eof_received(self) -> bool:
        """Answers that are still on their way may go out; TLS cannot stay half open."""
        self._close("the client closed the connection")
        return self.transport.get_extra_info("sslcontext") is None

    def connection_lost(self, exc: Exception | None) -> None:
        self._acceptor.sockets.pop(self, None)
        self._backlog.clear()
        self._close(f"the connection was lost: {exc}" if exc else "the connection was closed")
        self.gone.set_result(None)

    def run(self, data: bytes | None) -> None:
        """Feeds the connection bytes, or else time. An error of ours here costs this connection and no other."""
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

    def _take_turn(self, data: bytes, at: int) -> None:
        if at >= len(data):
            if not self.transport.is_closing():
                self.transport.resume_reading()
        elif self._sequencer.uncommitted > MAX_UNCOMMITTED:
            asyncio.get_running_loop().call_later(TICK_S / 10, self._take_turn, data, at)
        else:
            self.data_received(data[at : at + TURN_BYTES])
            asyncio.get_running_loop().call_soon(self._take_turn, data, at + TURN_BYTES)

    def _close(self, why: str) -> None:
        self._acceptor.run_queued_reads()
        if self._sequencer.failure is None:
            self._sequencer.begin()
            self.connection.close(why)
            self._sequencer.commit()

    # Sending

    def deliver(self, items: list[bytes | Retransmission], then_close: bool) -> None:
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
