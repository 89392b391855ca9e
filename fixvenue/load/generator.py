"""Drives one FIX session. Orders are encoded before the clock starts, and replies are counted, not parsed."""

import gc
import os
import select
import socket
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from time import perf_counter_ns
from typing import Self

from fixvenue.load import wire
from fixvenue.load.flow import Order
from fixvenue.load.wire import Tag, Tally

READ_BYTES = 1 << 20
SPIN_NS = 1_000_000


class LoadError(Exception):
    """The server refused something, hung up or fell silent, so there is no figure to report."""


@dataclass(frozen=True)
class Session:
    port: int
    host: str = "127.0.0.1"
    begin_string: str = "FIX.4.2"
    sender: str = "LOAD"
    target: str = "FIXVENUE"
    symbol: str = "XYZ"
    silence_s: float = 10.0


@dataclass(frozen=True)
class Throughput:
    orders: int
    reports: int
    elapsed_ns: int

    @property
    def orders_per_s(self) -> float:
        return self.orders * 1e9 / self.elapsed_ns


class Generator:
    """Logs on when entered, and logs out when left."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._encoder = wire.Encoder(session.begin_string, session.sender, session.target)
        self._buffer = memoryview(bytearray(READ_BYTES))
        self._reads: list[bytes] = []
        self._fences = 0
        self._readable = select.poll()
        self._either = select.poll()

    def __enter__(self) -> Self:
        session = self._session
        try:
            self._socket = socket.create_connection((session.host, session.port), session.silence_s)
        except OSError as error:
            raise LoadError(f"Cannot connect to {session.host}:{session.port}: {error}") from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)
        self._readable.register(self._socket, select.POLLIN)
        self._either.register(self._socket, select.POLLIN | select.POLLOUT)
        try:
            self._ask(self._encoder.logon(wire.timestamp()), Tally(wire.marker(Tag.MsgType, wire.LOGON)))
        except BaseException:
            self._socket.close()
            raise
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._socket:
            if failure is None:
                logout = self._encoder.message(wire.LOGOUT, b"", wire.timestamp())
                self._ask(logout, Tally(wire.marker(Tag.MsgType, wire.LOGOUT)))

    def replies(self) -> bytes:
        """Returns all that has come since the last call, and forgets it. Call it between batches of a long run."""
        reads, self._reads = self._reads, []
        return b"".join(reads)

    def throughput(self, orders: Iterable[Order], outstanding: int) -> Throughput:
        """Keeps `outstanding` orders unacknowledged. The clock stops when the last order's last fill has come."""
        now = wire.timestamp()
        messages = [self._encoder.order(order, self._session.symbol, now) for order in orders]
        total = len(messages)
        fence, fenced = self._fence(now)
        messages[-1] += fence
        stream = memoryview(b"".join(messages))
        ends = [0, *accumulate(map(len, messages))]
        acks, acked, sent, first_read = Tally(wire.ACK), 0, 0, len(self._reads)
        with _no_collections():
            start_ns = perf_counter_ns()
            while True:
                allowed = ends[min(acked + outstanding, total)]
                if sent < allowed:
                    sent += self._write(stream[sent:allowed])
                self._wait(or_writable=sent < allowed)
                data = self._read()
                acked += acks.count(data)
                if sent == len(stream) and fenced.count(data):
                    break
            elapsed_ns = perf_counter_ns() - start_ns
        if acked != total:
            raise self._failure(f"acknowledged {acked:,} of {total:,} orders")
        return Throughput(total, sum(map(Tally(wire.REPORT).count, self._reads[first_read:])), elapsed_ns)

    def latencies_ns(self, orders: Iterable[Order], *, idle: bool = False) -> list[int]:
        """Times each order from before its write to the read that brings its ack.

        The next order leaves on that ack, so it may wait behind fills that the server has still to send.
        With `idle`, an untimed TestRequest lets the server finish first.
        """
        now = wire.timestamp()
        steps = [
            (self._encoder.order(order, self._session.symbol, now), self._fence(now) if idle else None)
            for order in orders
        ]
        acks = Tally(wire.ACK)
        samples = []
        with _no_collections():
            for message, fence in steps:
                start_ns = perf_counter_ns()
                samples.append(self._ask(message, acks) - start_ns)
                if fence:
                    self._ask(*fence)
        self._ask(*self._fence(now))
        return samples

    def _fence(self, now: str) -> tuple[bytes, Tally]:
        """A TestRequest, and what spots its Heartbeat, which follows every reply to earlier messages."""
        self._fences += 1
        test_req_id = f"fence-{self._fences}"
        return self._encoder.test_request(test_req_id, now), Tally(wire.marker(Tag.TestReqID, test_req_id))

    def _ask(self, message: bytes, answer: Tally) -> int:
        """Returns the time at which the answer was read."""
        while True:
            if message:
                message = message[self._write(message) :]
            if message or not self._spin():
                self._wait(or_writable=bool(message))
            data = self._read()
            read_ns = perf_counter_ns()
            if answer.count(data):
                return read_ns

    def _write(self, data: bytes | memoryview) -> int:
        try:
            return self._socket.send(data)
        except BlockingIOError:
            return 0
        except ConnectionError as error:
            raise self._failure("closed the connection") from error

    def _spin(self) -> bool:
        """Watches briefly for bytes without sleeping, since our own wake-up would be charged to the server."""
        until_ns = perf_counter_ns() + SPIN_NS
        while not self._readable.poll(0):
            if perf_counter_ns() > until_ns:
                return False
            # The server may be waiting for this very core.
            os.sched_yield()
        return True

    def _wait(self, *, or_writable: bool) -> None:
        if not (self._either if or_writable else self._readable).poll(self._session.silence_s * 1000):
            raise self._failure(f"sent nothing for {self._session.silence_s:g} s")

    def _read(self) -> bytes:
        try:
            size = self._socket.recv_into(self._buffer)
        except BlockingIOError:
            return b""
        except ConnectionError:
            size = 0
        if not size:
            raise self._failure("closed the connection")
        data = bytes(self._buffer[:size])
        self._reads.append(data)
        return data

    def _failure(self, what: str) -> LoadError:
        refusal = wire.first_refusal(self._reads)
        return LoadError(f"The server {what}." + (f" Its first refusal: {refusal}" if refusal else ""))


@contextmanager
def _no_collections() -> Iterator[None]:
    """A garbage collection here would be charged to the server."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
