"""The generator drives one FIX session. It encodes orders before the clock starts, and only counts the replies."""

import gc
import os
import select
import socket
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, count, islice, repeat
from time import perf_counter_ns
from typing import Self

from fixvenue.load import wire
from fixvenue.load.flow import Order
from fixvenue.load.wire import MarkerCounter, Tag

READ_BYTES = 1 << 20
SPIN_NS = 1_000_000
MS_NS = 1_000_000
SECOND_NS = 1_000_000_000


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
    password: str = field(default="", repr=False)
    next_seq_num: int = 1
    """The Logon's MsgSeqNum. At 1, the Logon resets sequence numbers."""
    layout: str = ""
    """The fields of a new order, as `wire.Encoder` takes them. By default it has only those that it needs."""


@dataclass(frozen=True)
class Throughput:
    orders: int
    reports: int
    filled_orders: int
    elapsed_ns: int

    @property
    def orders_per_s(self) -> float:
        return self.orders * 1e9 / self.elapsed_ns


@dataclass(frozen=True)
class Paced(Throughput):
    latencies_ns: Sequence[int]
    """For each order, from when it was due to leave to the read that brought its ack."""


class _Counts:
    def __init__(self) -> None:
        self.reports = self.filled_orders = 0
        self._reports = MarkerCounter(wire.REPORT)
        self._last_fills = MarkerCounter(wire.LAST_FILL)

    def add(self, data: bytes) -> None:
        self.reports += self._reports.count(data)
        self.filled_orders += self._last_fills.count(data)


class Generator:
    """A FIX session that sends orders and times them. It is logged on for a `with` block.

    Without `keep_replies` it searches each read for a refusal and forgets it, so a run may be of any length. Without
    `spins` it sleeps while it waits for an answer, as an ordinary client does.
    """

    def __init__(self, session: Session, *, keep_replies: bool = True, spins: bool = True) -> None:
        self._session = session
        self._spins = spins
        self._encoder = wire.Encoder(
            session.begin_string, session.sender, session.target, session.next_seq_num, session.layout
        )
        self._refusal_finder = None if keep_replies else wire.RefusalFinder()
        self._counts = _Counts()
        self._buffer = memoryview(bytearray(READ_BYTES))
        self._reads: list[bytes] = []
        self._test_requests = 0
        self._readable = select.poll()
        self._either = select.poll()

    def __enter__(self) -> Self:
        session = self._session
        try:
            self._socket = socket.create_connection((session.host, session.port), session.silence_s)
        except (OSError, UnicodeError) as error:
            raise LoadError(f"Cannot connect to {session.host}:{session.port}: {error}") from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)
        self._readable.register(self._socket, select.POLLIN)
        self._either.register(self._socket, select.POLLIN | select.POLLOUT)
        try:
            logon = self._encoder.logon(wire.timestamp(), session.password)
            self._ask(logon, MarkerCounter(wire.marker(Tag.MsgType, wire.LOGON)))
        except BaseException:
            self._socket.close()
            raise
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._socket:
            if failure is None:
                self._refusal_finder = None
                logout = self._encoder.message(wire.LOGOUT, b"", wire.timestamp())
                self._ask(logout, MarkerCounter(wire.marker(Tag.MsgType, wire.LOGOUT)))

    @property
    def next_seq_num(self) -> int:
        return self._encoder.next_seq_num

    def replies(self) -> bytes:
        """Returns the bytes received since the last call, and forgets them. Call it between batches of a long run."""
        reads, self._reads = self._reads, []
        return b"".join(reads)

    def top_of_book(self) -> list[Decimal]:
        """Requests the best bid and offer, here or away, and returns those that exist.

        A refusal gives an empty list.
        """
        now = wire.timestamp()
        first_read = len(self._reads)
        request = self._encoder.top_of_book_request(self._session.symbol, now)
        test_request, heartbeat = self._test_request(now)
        finder, self._refusal_finder = self._refusal_finder, None
        self._ask(request + test_request, heartbeat)
        self._refusal_finder = finder
        return wire.entry_prices(b"".join(self._reads[first_read:]))

    def throughput(self, orders: Iterable[Order], outstanding: int) -> Throughput:
        """Sends the orders as fast as acks allow, with up to `outstanding` unacknowledged, and measures the throughput.

        The clock stops when the last order's last fill has come.
        """
        stream, ends, heartbeat = self._encode(orders, repeat(wire.timestamp()))
        total = len(ends) - 1
        acks = MarkerCounter(wire.ACK)
        acked = sent = 0
        first_read = len(self._reads)
        with _no_collections():
            start_ns = perf_counter_ns()
            while True:
                allowed = ends[min(acked + outstanding, total)]
                if sent < allowed:
                    sent += self._write(stream[sent:allowed])
                self._wait(or_writable=sent < allowed)
                data = self._read()
                acked += acks.count(data)
                if sent == len(stream) and heartbeat.count(data):
                    break
            elapsed_ns = perf_counter_ns() - start_ns
        self._check_acked(acked, total)
        return Throughput(total, *self._take_counts(first_read), elapsed_ns)

    def throughput_in_batches(self, orders: Iterable[Order], outstanding: int, batch: int) -> Throughput:
        """Measures throughput with only `batch` orders in memory at a time.

        The time to encode each batch is not counted.
        """
        return added_up([self.throughput(each, outstanding) for each in batches(orders, batch)])

    def at_rate(self, orders: Iterable[Order], orders_per_s: int) -> Paced:
        """Sends the orders at a fixed rate, without waiting for acks, and measures the latency of each.

        Latency runs from when an order was due, so a pause, in the server or here, counts against every order that it
        delays.
        """
        # A server refuses a SendingTime that is minutes old, so each second's orders get their own.
        sending_times = chain.from_iterable(repeat(wire.timestamp(ahead), orders_per_s) for ahead in count())
        stream, ends, heartbeat = self._encode(orders, sending_times)
        total = len(ends) - 1
        acks = MarkerCounter(wire.ACK)
        acked_ns = array("q")
        sent = 0
        first_read = len(self._reads)
        busy_ns = heard_ns = 0
        with _no_collections():
            start_ns = perf_counter_ns()
            while True:
                now_ns = perf_counter_ns() - start_ns
                due = min(now_ns * orders_per_s // SECOND_NS + 1, total)
                if sent < ends[due] and (written := self._write(stream[sent : ends[due]])):
                    sent = sent + written
                    busy_ns = now_ns
                if self._readable.poll(0):
                    data = self._read()
                    busy_ns = heard_ns = perf_counter_ns() - start_ns
                    acked_ns.extend(repeat(heard_ns, acks.count(data)))
                    if sent == len(stream) and heartbeat.count(data):
                        break
                    continue
                owed_since_ns = max(heard_ns, len(acked_ns) * SECOND_NS // orders_per_s)
                if now_ns - owed_since_ns > self._session.silence_s * SECOND_NS:
                    raise self._silence()
                spare_ms = (due * SECOND_NS // orders_per_s - now_ns - SPIN_NS) // MS_NS if due < total else 1
                if spare_ms > 0 and now_ns - busy_ns > SPIN_NS:
                    self._readable.poll(spare_ms)
                else:
                    os.sched_yield()
        self._check_acked(len(acked_ns), total)
        latencies_ns = array("q", (at - number * SECOND_NS // orders_per_s for number, at in enumerate(acked_ns)))
        return Paced(total, *self._take_counts(first_read), heard_ns, latencies_ns)

    def latencies_ns(self, orders: Iterable[Order], *, idle: bool = False) -> list[int]:
        """Times each order from before its write to the read that brings its ack.

        The next order leaves on that ack, so it may wait behind fills that the server has still to send.
        With `idle`, an untimed TestRequest lets the server finish first.
        """
        now = wire.timestamp()
        steps = [
            (self._encoder.order(order, self._session.symbol, now), self._test_request(now) if idle else None)
            for order in orders
        ]
        acks = MarkerCounter(wire.ACK)
        samples = []
        with _no_collections():
            for message, test_request in steps:
                start_ns = perf_counter_ns()
                samples.append(self._ask(message, acks) - start_ns)
                if test_request:
                    self._ask(*test_request)
        self._ask(*self._test_request(now))
        return samples

    def _encode(
        self, orders: Iterable[Order], sending_times: Iterator[str]
    ) -> tuple[memoryview, Sequence[int], MarkerCounter]:
        """Encodes the orders and a closing TestRequest.

        Returns the bytes, the offset at which each order ends after a leading 0, and a counter that detects the
        TestRequest's Heartbeat.
        """
        stream, ends = bytearray(), array("q", [0])
        for order, now in zip(orders, sending_times, strict=False):
            stream += self._encoder.order(order, self._session.symbol, now)
            ends.append(len(stream))
        test_request, heartbeat = self._test_request(next(sending_times))
        stream += test_request
        ends[-1] = len(stream)
        return memoryview(stream), ends, heartbeat

    def _check_acked(self, acked: int, total: int) -> None:
        if acked != total:
            raise self._failure(f"acknowledged {acked:,} of {total:,} orders")

    def _take_counts(self, first_read: int) -> tuple[int, int]:
        """Returns the numbers of reports and of filled orders since read number `first_read`, and resets the counts.

        Reads that are not kept were counted as they came.
        """
        counts, self._counts = self._counts, _Counts()
        for data in self._reads[first_read:]:
            counts.add(data)
        return counts.reports, counts.filled_orders

    def _test_request(self, now: str) -> tuple[bytes, MarkerCounter]:
        """Returns an encoded TestRequest, and a counter that detects its Heartbeat, which follows earlier replies."""
        self._test_requests += 1
        test_req_id = f"fence-{self._test_requests}"
        return self._encoder.test_request(test_req_id, now), MarkerCounter(wire.marker(Tag.TestReqID, test_req_id))

    def _ask(self, message: bytes, answer: MarkerCounter) -> int:
        """Sends a message, reads until `answer` detects the reply, and returns the time of that read in nanoseconds."""
        while True:
            if message:
                message = message[self._write(message) :]
            if message or not (self._spins and self._spin()):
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
        except OSError as error:
            raise self._failure("closed the connection") from error

    def _spin(self) -> bool:
        """Busy-polls the socket for up to a millisecond, and returns whether it became readable.

        Sleeping would add this process's wake-up time to the server's latency.
        """
        until_ns = perf_counter_ns() + SPIN_NS
        while not self._readable.poll(0):
            if perf_counter_ns() > until_ns:
                return False
            # The server may be waiting for this very core.
            os.sched_yield()
        return True

    def _wait(self, *, or_writable: bool) -> None:
        if not (self._either if or_writable else self._readable).poll(self._session.silence_s * 1000):
            raise self._silence()

    def _read(self) -> bytes:
        try:
            size = self._socket.recv_into(self._buffer)
        except BlockingIOError:
            return b""
        except OSError:
            size = 0
        if not size:
            raise self._failure("closed the connection")
        data = bytes(self._buffer[:size])
        if self._refusal_finder is None:
            self._reads.append(data)
        elif refusal := self._refusal_finder.refusal(data):
            raise LoadError(f"The server refused: {refusal}")
        else:
            self._counts.add(data)
        return data

    def _silence(self) -> LoadError:
        return self._failure(f"sent nothing for {self._session.silence_s:g} s")

    def _failure(self, what: str) -> LoadError:
        refusal = wire.first_refusal(self._reads)
        return LoadError(f"The server {what}." + (f" Its first refusal: {refusal}" if refusal else ""))


def batches(orders: Iterable[Order], size: int) -> Iterator[Iterator[Order]]:
    """Splits the orders into lazy batches of `size`. Exhaust each batch before taking the next."""
    rest = iter(orders)
    return (chain([first], islice(rest, size - 1)) for first in rest)


def added_up(parts: Sequence[Throughput]) -> Throughput:
    return Throughput(
        sum(part.orders for part in parts),
        sum(part.reports for part in parts),
        sum(part.filled_orders for part in parts),
        sum(part.elapsed_ns for part in parts),
    )


@contextmanager
def _no_collections() -> Iterator[None]:
    """Disables garbage collection for a `with` block, since its pauses would count as the server's latency."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
