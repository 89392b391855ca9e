"""A list says when the exchange's own limit may have cut it, and only then."""

import pytest

from gateway.fix.session.findings import KEPT_OF_A_KIND, Kind
from gateway.fix.session.message_log import MAX_BYTES
from gateway.fix.session.registry import REFUSALS_KEPT, RefusedLogon
from gateway.http import orders, trades
from gateway.sequencing.activity import TAPE_LENGTH, Trade
from gateway.storage.history import read_history
from tests.gateway.storage.rig import BUY, SELL

HEADER = "fixvenue-warning"


async def warning(scene, path, query=""):
    answer = await scene.api.send("GET", f"/api/{path}", query=query)
    assert answer.status == 200
    return answer.headers.get(HEADER, "")


@pytest.mark.filterwarnings("error")
def test_the_client_warns_when_it_gets_fewer_messages_than_it_asked_for_and_there_were_more(venue):
    client = venue.connect("TALKER")
    assert len(venue.messages("TALKER", 1000)) < 10
    for _ in range(20):
        client.send("0", {"TestReqID": "x" * (MAX_BYTES // 16)})
    client.sync()
    with pytest.warns(UserWarning, match="latest 128 KiB of traffic") as caught:
        messages = venue.messages("TALKER", 1000)
    assert type(messages) is list and str(caught[0].message).endswith(f"which is {len(messages)} messages")
    assert len(venue.messages("TALKER", 5)) == 5


async def test_findings_and_refused_logons_say_when_they_are_full(scene, rig):
    rig.client("FULL")
    findings, refused = rig.venue.fix_sessions.by_comp_id["FULL"].conduct.findings, rig.venue.fix_sessions.refused
    for seq in range(KEPT_OF_A_KIND):
        assert not await warning(scene, "sessions/FULL/findings")
        findings.add(Kind.IGNORED_GAP, seq, "A gap")
    assert "latest 20 findings of each kind" in await warning(scene, "sessions/FULL/findings")

    assert not await warning(scene, "refused-logons")
    refused.extend([RefusedLogon(0, "peer", "NOBODY", "Unknown")] * REFUSALS_KEPT)
    assert "latest 100 refused Logons" in await warning(scene, "refused-logons")


@pytest.mark.parametrize(
    ("path", "limit"),
    [("routes", "away.MAX_RECENT"), ("notifications", "risk.MAX_RECENT"), ("held", "scenarios.MAX_HELD_LISTED")],
)
async def test_a_list_of_ten_thousand_says_when_it_is_full(scene, monkeypatch, path, limit):
    assert not await warning(scene, path)
    monkeypatch.setattr(f"gateway.http.{limit}", len((await scene.api.send("GET", f"/api/{path}")).body))
    assert "may be cut" in await warning(scene, path)


async def test_trades_say_when_a_bust_has_left_a_full_tape_short(scene, rig):
    buyer, seller = rig.client("BUYS"), rig.client("SELLS")
    seller.order("S", SELL, 1, "10.00")
    fill = buyer.order("B", BUY, 1, "10.00")[-1]
    tape = rig.venue.activity.tapes["XYZ"]
    tape.extendleft([Trade(0, 0, 1, 1, None)] * (TAPE_LENGTH - len(tape)))
    assert not await warning(scene, "books/XYZ/trades", "limit=500")
    await trades.bust(rig.venue, fill[37], fill[17])
    assert "some were busted" in await warning(scene, "books/XYZ/trades", "limit=500")
    assert not await warning(scene, "books/XYZ/trades", "limit=499")


async def test_a_history_says_when_it_lacks_its_first_steps(scene, rig, monkeypatch):
    order_id = rig.client("SELLS").order("S", SELL, 1, "90.00")[0][37]
    await scene.api.send("DELETE", f"/api/orders/{order_id}")
    assert not await warning(scene, f"orders/{order_id}")
    monkeypatch.setattr(orders, "read_history", lambda recorder, number: read_history(recorder, number, 1))
    assert "latest steps" in await warning(scene, f"orders/{order_id}")
