"""QuickFIX itself, with its default validation, trades on FIX 4.0, 4.1 and 4.3, and rejects nothing."""

import pytest

from gateway.fix.quickfix_xml import dictionary_xml
from tests.gateway.fix.conformance import initiator
from tests.gateway.fix.conformance.initiator import Initiator, needs_quickfix
from tests.gateway.fix.conformance.test_every_message import MARKET, Script

HEARD = {"4.0": "389B", "4.1": "389B", "4.3": ["3", "8", "9", "B", "j", "r", "b", "AI", "AE", *"ydfhWXY"]}


@pytest.fixture
def fixvenue_market():
    return MARKET


class OlderScript(Script):
    def orders(self):
        self.venue.away_quote("EAST", "XYZ", bid="9.50", bid_size=100, ask="10.50", ask_size=100)
        for terms in (
            "59=6|126=20260105-15:30:00",
            "59=6|432=20260106",
            "59=7",
            "18=1 6",
            "111=100|77=O|109=DESK|47=A",
        ):
            assert self.order(f"40=2|44=9|{terms}|")[39] == "0", terms
        assert self.order("40=P|18=6 R|211=-0.5|")[39] == "0"
        assert self.order("40=2|44=0.5|", "55=XYZ|167=OPT|200=202701|205=15|201=1|202=50|")[39] == "0"
        for changes in ({"symbol": "55=NOPE|"}, {"quantity": 0}, {"side": 8}, {"side": 9}, {"side": "B"}):
            assert self.order("40=2|44=9|", **changes)[39] == "8"
        assert self.ask("D", "11=N0|21=1|55=XYZ|54=1|60=20260105-15:00:00|38=1|40=1|")[103] in "06"
        assert self.order("40=2|44=1E2|")[35] == "3"

    def quotes(self):
        if self.is_44:
            super().quotes()


@needs_quickfix
@pytest.mark.once
@pytest.mark.parametrize("dictionary", ["stock", "ours"])
@pytest.mark.parametrize(("old", "copied"), [("4.0", "4.3"), ("4.1", "4.0"), ("4.3", "4.1")])
def test_quickfix_accepts_all_that_is_sent(venue, old, copied, dictionary, tmp_path, monkeypatch):
    if dictionary == "ours":
        for each in (old, copied):
            (tmp_path / initiator.FILES[each]).write_text(dictionary_xml(f"FIX.{each}"))
        monkeypatch.setattr(initiator, "DICTIONARIES", tmp_path)
    with Initiator(venue, old, tmp_path, "DESK") as desk, Initiator(venue, copied, tmp_path, "COPY") as copy:
        desk.wait_for("logon")
        copy.wait_for("logon")
        script = OlderScript(venue, desk, old)
        script.is_44 = old == "4.3"
        script.market_data()
        script.orders()
        script.lives()
        script.quotes()
        script.reference_data()
        script.mass_requests()
        if old == "4.3":
            script.post_trade()
        script.scenarios()
        script.the_day()
        script.the_session()
        copy.sync()
    assert {message[35] for message in desk.accepted} >= {*HEARD[old]}
    assert any(message.get(32) == "100" for message in copy.accepted)
