"""The exchange takes every layout that the benchmarks send, and reads each by one shape."""

import tomllib
from itertools import islice

import pytest

from benchmarks.sections import other_clients, real_orders
from fixvenue.load import wire
from fixvenue.load.flow import limit_orders
from tests.gateway.storage.rig import Rig

LOADS = real_orders.LOADS | other_clients.LOADS


@pytest.mark.filterwarnings("ignore:.*xml")
@pytest.mark.parametrize("load", LOADS.values(), ids=LOADS)
async def test_every_order_is_accepted(tmp_path, load):
    rig = Rig(tmp_path)
    rig.tables["sessions"] = [{"comp_id": "A", **tomllib.loads(load.session_keys)}]
    await rig.start()
    client = rig.client("A", load.begin_string)
    encoder = wire.Encoder(load.begin_string, "A", "FIXVENUE", client.next_out, load.layout)
    for order in islice(limit_orders(1), 20):
        client._link.data_received(encoder.order(order, "XYZ", wire.timestamp()))
    assert sum(report[150] == "0" for report in client.reports()) == 20
    assert len(client._link.connection._reader._shapes) == 1
    await rig.stop()
