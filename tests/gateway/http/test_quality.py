"""Execution quality over HTTP, and through a restart."""

from decimal import Decimal

import pytest

from gateway.http.quality import quality
from gateway.http.trades import bust
from tests.gateway.storage.rig import BUY, SELL, Rig

FEES = {"add": "-0.002", "remove": "0.003"}


@pytest.mark.fixvenue(fees=FEES)
def test_each_mpid_has_a_row_for_the_exchange(venue):
    maker, taker = venue.connect("MAKER"), venue.connect("TAKER")
    maker.buy("XYZ", 100, "10.00")
    maker.sell("XYZ", 300, "10.04")
    taker.buy("XYZ", 100, "10.04")
    venue.advance(1000)
    assert venue.request("GET", "/api/quality?mpid=TAKER") == [
        {"mpid": "TAKER", "market": "FIXVENUE", "orders": 1, "ordered": 100, "filled": 100, "fees": "0.30"}
        | {"price_improvement": "0.00", "effective_spread": "0.04", "markout_1s": "-0.02", "markout_60s": None}
    ]
    assert [(each.mpid, each.fill_rate, each.markout_1s) for each in venue.quality()] == [
        ("MAKER", Decimal("0.25"), Decimal("0.02")),
        ("TAKER", 1, Decimal("-0.02")),
    ]
    assert venue.quality("NOBODY") == []
    venue.reset()
    assert venue.quality() == []


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_the_figures_outlast_a_restart_and_a_bust_after_it_mends_them(tmp_path, how):
    rig = Rig(tmp_path)
    rig.tables["fees"] = FEES
    await rig.start()
    maker, taker = rig.client("MAKER"), rig.client("TAKER")
    for name, side, price in (("A", BUY, "10.00"), ("B", SELL, "10.02"), ("C", SELL, "10.06")):
        maker.order(name, side, 100, price)
    taker.order("D", BUY, 200, "10.06")
    fill = next(each for each in maker.received if each.get(31) == "10.06")
    await rig.restart(how)
    [before] = await quality(rig.venue, "TAKER")
    await bust(rig.venue, fill[37], fill[17])
    await rig.restart(how)
    [after] = await quality(rig.venue, "TAKER")
    await rig.kill()
    seen = [(each.filled, each.fees, each.price_improvement, each.effective_spread) for each in (before, after)]
    assert seen == [(200, "0.60", "-0.02", "0.06"), (100, "0.30", "0.00", "0.02")]
