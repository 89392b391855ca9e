"""One QuickFIX initiator holds a session to each linked exchange, as a real router would."""

import pytest

from fixvenue import still_market
from tests.gateway.fix.conformance.initiator import Initiator, needs_quickfix

NAMES = ["FIXVENUE", "EAST", "WEST", "SOUTH"]


@needs_quickfix
@pytest.mark.once
@pytest.mark.fixvenue(still_market(away_markets=[{"name": name, "mode": "exchange"} for name in NAMES[1:]]))
def test_quickfix_sweeps_four_exchanges_under_one_sender_comp_id(venue, tmp_path):
    prices = {name: f"10.0{number}" for number, name in enumerate(NAMES, 1)}
    for name, price in prices.items():
        venue.connect("SELLER", market=name).sell("XYZ", 100, price)
    with Initiator(venue.server, "4.4", tmp_path, "ROUTER", NAMES, UseDataDictionary="Y") as router:
        for _ in NAMES:
            router.wait_for("logon")
        for name, price in reversed(prices.items()):
            router.send("D", f"56={name}|11=A|18=f|55=XYZ|54=1|60=20260105-15:00:00|38=100|40=2|44={price}|59=3|")
        reports = [router.receive() for _ in range(2 * len(NAMES))]
        assert {each[49]: each[31] for each in reports if each[150] == "F"} == prices
        assert {each.pick(56, 11) for each in reports} == {("ROUTER", "A")} and len({each[37] for each in reports}) == 4
        sessions = {
            each.comp_id: each.next_in for each in venue.sessions() if each.logged_on and "ROUTER" in each.mpids
        }
        assert sessions == dict.fromkeys(["ROUTER", "ROUTER@EAST", "ROUTER@WEST", "ROUTER@SOUTH"], 3)
        venue.assert_no_findings()
