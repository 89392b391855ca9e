"""Drives any number of FIX sessions from one thread. Requests are encoded before the clock starts."""

import select
import socket
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from benchmarks import BenchmarkError
from fixvenue.load import wire
from fixvenue.load.flow import Order
from fixvenue.load.generator import READ_BYTES, Session
from fixvenue.load.wire import MarkerCounter, Tag

CANCELED, REPLACED = (wire.marker(Tag.ExecType, exec_type) for exec_type in (wire.CANCELED, wire.REPLACED))
NO_HEARTBEATS = 0
_BUFFER = memoryview(bytearray(READ_BYTES))


class Cancel(NamedTuple):
    cl_ord_id: int
    order: Order


class Replace(NamedTuple):
    original_id: int
    order: Order


Request = Order | Cancel | Replace


class Client:
    """One session. It keeps all that it reads."""

    def __init__(self, session: Session, connection: socket.socket) -> None:
        self.session = session
        self.socket = connection
        self.encoder = wire.Encoder(session.begin_string, session.sender, session.target, layout=session.layout)
        self.reads: list[bytes] = []
        self._stream = bytearray()
        self._ends = array("q", [0])
        self._sent = self._answered = 0
        self._answers: dict[bytes, MarkerCounter] = {}

    def read(self) -> bytes:
        try:
            size = self.socket.recv_into(_BUFFER)
        except OSError as error:
            raise self.failure(f"could not be read ({error})") from error
        if not size:
            raise self.failure("was disconnected")
        self.reads.append(bytes(_BUFFER[:size]))
        return self.reads[-1]

    def read_until(self, marker: bytes) -> None:
        counter = MarkerCounter(marker)
        while not counter.count(self.read()):
            pass

    def send_test_request(self) -> bytes:
        """Returns the marker of its Heartbeat, which follows all that the session is owed."""
        name = f"fence-{self.encoder.next_seq_num}"
        self.socket.sendall(self.encoder.test_request(name, wire.timestamp()))
        return wire.marker(Tag.TestReqID, name)

    def prepare(self, request: Request, symbol: str, now: str) -> None:
        if isinstance(request, Order):
            message, answer = self.encoder.order(request, symbol, now), wire.ACK
        elif isinstance(request, Cancel):
            message, answer = self.encoder.cancel(request.cl_ord_id, request.order, symbol, now), CANCELED
        else:
            message, answer = self.encoder.replace(request.original_id, request.order, symbol, now), REPLACED
        self._stream += message
        self._ends.append(len(self._stream))
        if answer not in self._answers:
            self._answers[answer] = MarkerCounter(answer)

    def unanswered(self) -> int:
        return len(self._ends) - 1 - self._answered

    def send_more(self, outstanding: int) -> None:
        allowed = self._ends[min(self._answered + outstanding, len(self._ends) - 1)]
        if self._sent < allowed:
            self.socket.sendall(self._stream[self._sent : allowed])
            self._sent = allowed

    def read_answers(self) -> int:
        """Reads once, and returns how many requests that answered."""
        data = self.read()
        answered = sum([counter.count(data) for counter in self._answers.values()])
        self._answered += answered
        return answered

    def failure(self, what: str) -> BenchmarkError:
        refusal = wire.first_refusal(self.reads)
        return BenchmarkError(f"{self.session.sender} {what}." + (f" Its first refusal: {refusal}" if refusal else ""))


@contextmanager
def logged_on(session: Session, senders: Iterable[str], *, narrow: bool = False) -> Iterator[list[Client]]:
    """A `narrow` connection holds little, so the server soon finds it full if it is not read."""
    with ExitStack() as stack:
        clients = []
        for sender in senders:
            connection = stack.enter_context(socket.socket())
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if narrow:
                # With loopback's large segments, the kernel would give the server megabytes to write into.
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1460)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 16 << 10)
            connection.settimeout(session.silence_s)
            connection.connect((session.host, session.port))
            client = Client(replace(session, sender=sender), connection)
            connection.sendall(client.encoder.logon(wire.timestamp(), heartbeat_s=NO_HEARTBEATS))
            client.read_until(wire.marker(Tag.MsgType, wire.LOGON))
            clients.append(client)
        yield clients


def send_prepared(clients: Sequence[Client], outstanding: int) -> float:
    """Each client keeps so many of its requests unanswered. Returns the seconds until the last report has come."""
    by_descriptor, readable = {client.socket.fileno(): client for client in clients}, select.poll()
    for descriptor in by_descriptor:
        readable.register(descriptor, select.POLLIN)
    unanswered, silence_s = sum(client.unanswered() for client in clients), clients[0].session.silence_s
    start_s = perf_counter()
    for client in clients:
        client.send_more(outstanding)
    while unanswered > 0:
        ready = readable.poll(silence_s * 1000)
        if not ready:
            raise max(clients, key=Client.unanswered).failure(f"had no answer for {silence_s:g} s")
        for descriptor, _ in ready:
            client = by_descriptor[descriptor]
            if answered := client.read_answers():
                unanswered -= answered
                client.send_more(outstanding)
    for client, heartbeat in [(client, client.send_test_request()) for client in clients]:
        client.read_until(heartbeat)
    return perf_counter() - start_s
