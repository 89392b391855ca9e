"""Idle HTTP connections, on real sockets. The tests ring each connection's timer instead of waiting for it."""

import asyncio
from contextlib import AsyncExitStack

import pytest
import uvicorn
from uvicorn.server import ServerState

from gateway.process import http_connection
from gateway.process.http_connection import HttpConnection

LIMIT = 4
GET = b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"


class Port:
    def __init__(self, stack):
        self.stack, self.state = stack, ServerState()
        self.may_answer, self.body = asyncio.Event(), b"done"
        self.may_answer.set()

    async def app(self, scope, receive, send):
        while (await receive()).get("more_body"):
            pass
        await self.may_answer.wait()
        await send({"type": "http.response.start", "status": 200})
        await send({"type": "http.response.body", "body": self.body})

    async def connect(self, data):
        """Returns the client's reader, and the server's end once it has read the data."""
        others = set(self.state.connections)
        reader, writer = await asyncio.open_connection(*self.address)
        self.stack.callback(writer.close)
        writer.write(data)
        for _ in range(20):
            await asyncio.sleep(0)
        [connection] = self.state.connections - others
        return reader, connection


def ring(connection):
    assert not connection._timer.cancelled()
    connection._timer._run()


@pytest.fixture
async def port(monkeypatch):
    monkeypatch.setattr(http_connection, "MAX_HTTP_CONNECTIONS", LIMIT)
    async with AsyncExitStack() as stack:
        port = Port(stack)
        config = uvicorn.Config(port.app, log_config=None, ws="none", interface="asgi3", limit_concurrency=LIMIT)
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: HttpConnection(config, port.state, {}), "127.0.0.1", 0)
        stack.callback(server.close)
        port.address = server.sockets[0].getsockname()
        yield port


@pytest.mark.parametrize(
    "sent", [b"", GET[:20], b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nhalf", GET, GET + GET[:20]]
)
async def test_a_connection_that_owes_a_request_or_part_of_one_is_closed(port, sent):
    reader, connection = await port.connect(sent)
    ring(connection)
    assert connection.transport.is_closing()
    assert (await reader.read()).count(b"200 OK") == sent.count(GET)


async def test_a_call_may_take_as_long_as_it_needs(port):
    port.may_answer.clear()
    reader, connection = await port.connect(GET)
    ring(connection)
    ring(connection)
    port.may_answer.set()
    assert b"200 OK" in await reader.readuntil(b"done")


async def test_a_client_is_dropped_only_once_it_stops_reading_its_response(port):
    port.body = bytes(32 << 20)
    reader, connection = await port.connect(GET)
    await reader.readexactly(8 << 20)
    ring(connection)
    assert not connection.transport.is_closing()
    ring(connection)
    assert connection.transport.is_closing()


async def test_the_longest_idle_makes_room_for_a_call_and_a_busy_one_never_does(port):
    port.may_answer.clear()
    connections = [(await port.connect(sent))[1] for sent in (GET, b"", GET[:20])]
    reader, _ = await port.connect(GET)
    assert [each.transport.is_closing() for each in connections] == [False, True, False]
    port.may_answer.set()
    assert b"200 OK" in await reader.readline()
