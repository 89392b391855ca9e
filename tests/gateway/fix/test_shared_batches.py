"""Sockets that are read in one turn of the event loop share a journal record, and each gets one write."""

import asyncio
import socket
from contextlib import asynccontextmanager

import pytest

from fixvenue import still_market
from gateway.fix import acceptor
from tests.gateway.fix.market_data.scene import open_venue
from tests.gateway.fix.market_data.test_sharing import Client, records

pytestmark = pytest.mark.once
BUY, SELL = 1, 2


@asynccontextmanager
async def serving(names):
    """Gives the clients, their writes, and a function that lists the sessions in each record from now on."""
    writes = []
    async with open_venue(still_market()) as venue:
        clients, journal = [Client(venue, name, writes) for name in names], venue.recorder.journal
        await venue.acceptor.serve(socket.create_server(("127.0.0.1", 0)), None)
        writes.clear()
        before = len(records(journal))
        yield clients, writes, lambda: ["".join(s.comp_id for s in each.sessions) for each in records(journal)[before:]]


async def test_one_turn_is_one_record_and_one_write_to_each_socket():
    async with serving("ABC") as ((a, b, c), writes, recorded):
        for client, side in [(a, BUY), (a, BUY), (b, SELL), (c, SELL)]:
            client.trade(side, 10)
        assert writes == []
        await asyncio.sleep(0)
        assert (writes, recorded()) == ([("A", "8888"), ("B", "88"), ("C", "88")], ["ABC"])


async def test_a_client_that_has_the_port_to_itself_does_not_wait_for_the_end_of_the_turn():
    async with serving("AB") as ((a, _), writes, _):
        a.trade(BUY, 10)
        await asyncio.sleep(0)
        a.trade(BUY, 10)
        assert writes == [("A", "8")] * 2


async def test_a_batch_that_has_taken_in_enough_is_committed():
    async with serving("ABC") as ((a, b, c), _, recorded):
        a.trade(BUY, 10)
        b.trade(BUY, 10)
        for _ in range(acceptor.SHARED_BATCH_BYTES // acceptor.TURN_BYTES + 1):
            b.link.data_received(b" " * acceptor.TURN_BYTES)
        c.trade(BUY, 10)
        await asyncio.sleep(0)
        assert recorded() == ["AB", "C"]


async def test_what_a_client_sent_before_it_hung_up_is_answered():
    async with serving("A") as ([a], writes, _):
        a.trade(BUY, 10)
        a.link.eof_received()
        assert writes == [("A", "8")]
