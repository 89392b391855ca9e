from itertools import islice

import pytest

from benchmarks import BenchmarkError, nasdaq_flow
from benchmarks.clients import Cancel, Client
from fixvenue.load import wire
from fixvenue.load.flow import Order
from fixvenue.load.generator import Session
from gateway.fix.acceptor import ClientSocket
from tests.gateway.fix.market_data.scene import open_venue

pytestmark = pytest.mark.once


class Ends:
    """Both ends of a client's socket, with the venue in this process."""

    def __init__(self, venue):
        self.client = Client(Session(0, target=venue.fix_sessions.comp_id), self)
        self.write = self.client.reads.append
        self._link = ClientSocket(venue.acceptor)
        self._link.connection_made(self)
        self.sendall(self.client.encoder.logon(wire.timestamp()))

    def sendall(self, data):
        for message in wire.split_messages(bytes(data)):
            self._link.data_received(message)

    def get_extra_info(self, _):
        return None

    def is_closing(self):
        return False

    def close(self):
        pass


async def mix_of(flow):
    async with open_venue() as venue:
        client = Ends(venue).client
        nasdaq_flow.prepare(client, flow, "XYZ")
        client.send_more(len(flow))
        return nasdaq_flow.mix_reported(client)


async def test_the_exchange_refuses_none_of_it_and_reports_the_mix_that_was_meant():
    flow = list(islice(nasdaq_flow.requests(seed=1), 2_000))
    mix = await mix_of(flow)
    assert mix.total() == len(flow)
    mix[nasdaq_flow.NEW] -= nasdaq_flow.FEWEST_RESTING
    shares = {kind: 100 * count / mix.total() for kind, count in mix.items()}
    assert shares == pytest.approx(nasdaq_flow.WEIGHTS, rel=0.1, abs=0.9)


async def test_a_refused_cancel_fails_the_run():
    with pytest.raises(BenchmarkError, match=r"refused.*35=9"):
        await mix_of([Cancel(2, Order(1, True, 100, 10_000))])
