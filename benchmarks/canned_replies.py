"""A server that does no work: it answers each order with the replies that a real server once gave.

What the generator measures against it is the limit of the generator and of loopback.
"""

import multiprocessing
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.layouts import STANDARD
from fixvenue.load import wire
from fixvenue.load.generator import READ_BYTES, Session
from fixvenue.load.wire import MarkerCounter, Tag


def replies_by_request(recording: bytes) -> list[bytes]:
    """An ack or an admin message starts the answer to the next request; fills follow their order's ack."""
    answers: list[bytes] = []
    for message in wire.split_messages(recording):
        if wire.ACK not in message and wire.REPORT in message:
            answers[-1] += message
        elif wire.value_of(message, Tag.TestReqID) or wire.marker(Tag.MsgType, wire.HEARTBEAT) not in message:
            answers.append(message)
    return answers


def play(listener: socket.socket, answers: list[bytes]) -> None:
    """Serves one connection, giving the next answer to each message, whatever it says."""
    requests, answered = MarkerCounter(b"\x01%d=" % Tag.CheckSum), 0
    buffer = memoryview(bytearray(READ_BYTES))
    with listener.accept()[0] as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while size := connection.recv_into(buffer):
            asked = answered + requests.count(bytes(buffer[:size]))
            connection.sendall(b"".join(answers[answered:asked]))
            answered = asked


@contextmanager
def serve(recording: bytes) -> Iterator[Session]:
    """The recording runs from Logon to Logout, and the generator must repeat the calls that made it."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        player = multiprocessing.get_context("fork").Process(
            target=play, args=(listener, replies_by_request(recording))
        )
        player.start()
        try:
            yield Session(listener.getsockname()[1], layout=STANDARD)
        finally:
            player.terminate()
            player.join()
