import pytest

from fixvenue import postmortem
from tests.support.markets import CALL

NOW = "20260105-15:00:00"


def kinds(venue):
    return [finding.kind for finding in venue.findings("CLIENT")]


def cancel_fields(name, original):
    return {11: name, 41: original, 55: "XYZ", 54: 1, 38: 100, 60: NOW}


def order_fields(name):
    return {11: name, 55: "XYZ", 54: 1, 38: 100, 40: 2, 44: "10", 60: NOW}


def test_a_reused_cl_ord_id(venue, client):
    order = client.buy("XYZ", 100, "9", cl_ord_id="A")
    client.ask("D", {**order_fields("A"), 97: "Y"})
    venue.assert_no_findings()
    client.buy("XYZ", 100, "9", cl_ord_id="A")
    client.cancel(order, cl_ord_id="A")
    assert kinds(venue) == ["reused_cl_ord_id"] * 2
    sent = [message.seq for message in client.traffic if message.outbound and message.get(11) == "A"]
    assert [finding.msg_seq_num for finding in venue.findings("CLIENT")] == sent[-2:]


def test_a_stale_orig_cl_ord_id(venue, client):
    order = client.buy("XYZ", 100, "9", cl_ord_id="A")
    client.replace(order, 200, cl_ord_id="B")
    assert client.replace(order, price="9.001", cl_ord_id="C").event == "refused"
    client.cancel(order, extra={41: "C"})
    assert client.cancel(order, extra={41: "A"}).event == "cancelled"
    assert kinds(venue) == ["stale_orig_cl_ord_id"] * 2
    assert "A had been replaced by B" in venue.findings("CLIENT")[1].detail


def test_a_second_request_while_one_is_pending(venue, client):
    venue.configure_away("EAST", latency_ms=40)
    venue.away_quote("EAST", "XYZ", ask="10.05")
    order = client.buy("XYZ", 300, "10.08", route="SEEK")
    assert client.cancel(order).event == "pending_cancel"
    venue.assert_no_findings()
    client.replace(order, 400)
    assert kinds(venue) == ["request_while_pending"]


def test_a_cancel_after_the_fill_fails_the_assertion_and_shows_in_the_postmortem(venue, client, other):
    order = client.buy("XYZ", 100, "10", cl_ord_id="A")
    other.sell("XYZ", 100, "10")
    client.cancel(order)
    venue.assert_no_findings("OTHER")
    line = r"CLIENT: cancel_after_final_report at MsgSeqNum \d+: Order A had been reported as filled.*Treat an order"
    with pytest.raises(AssertionError, match=line):
        venue.assert_no_findings()
    assert postmortem.findings(venue) == f"CLIENT: {venue.findings('CLIENT')[0]}"
    venue.reset()
    venue.assert_no_findings()


def test_scripted_answers_count_once_they_are_reported(venue, client):
    venue.set_scenarios(
        {"when": {"quantity": 100}, "on_order": ["expire"]},
        {"on_order": ["pending", "hold"], "on_cancel": ["pending", "hold"]},
    )
    order = client.buy("XYZ", 200, "10")
    venue.release(order.order_id)
    assert client.cancel(order).event == "pending_cancel"
    venue.assert_no_findings()
    client.cancel(order)
    client.cancel(client.buy("XYZ", 100, "10"))
    assert kinds(venue) == ["request_while_pending", "cancel_after_final_report"]


@pytest.mark.parametrize("tif", ["day", "gtc"])
def test_an_order_that_is_done_for_the_day_may_still_be_cancelled_or_replaced(venue, client, tif):
    venue.set_scenarios({"on_order": ["done_for_day"]})
    order = client.buy("XYZ", 100, "10", tif=tif)
    assert order.status == "done_for_day"
    assert [client.replace(order, 200).event, client.cancel(order).event] == ["refused", "refused"]
    venue.assert_no_findings()


def test_orders_and_quotes_while_blocked(venue, client):
    venue.request("POST", "/api/mpids/CLIENT/kill-switch/trip", {"reason": "a drill"})
    client.buy("XYZ", 100, "9")
    client.quote(CALL, "1.00", "1.20")
    assert kinds(venue) == ["order_while_blocked"] * 2
    venue.request("POST", "/api/mpids/CLIENT/kill-switch/reactivate", {"reason": "over"})
    assert client.buy("XYZ", 100, "9.001").status == "rejected"
    assert len(kinds(venue)) == 2


def test_a_client_that_came_after_the_block_learns_of_it_from_its_first_rejection(venue):
    venue.request("POST", "/api/mpids/ALFA/kill-switch/trip", {"reason": "a drill"})
    client = venue.connect("ONE")
    client.buy("XYZ", 100, "9")
    venue.assert_no_findings()
    client.buy("XYZ", 100, "9")
    assert [finding.kind for finding in venue.findings("ONE")] == ["order_while_blocked"]


def test_a_client_that_pipelines_has_none(venue, client, other):
    other.sell("XYZ", 100, "10")
    venue.set_kill_switch("CLIENT", 1500)
    for kind, fields in [
        *(("D", order_fields("A")), ("1", {112: "unawaited"}), ("F", cancel_fields("B", "A"))),
        ("D", order_fields("C")),
        *(("G", order_fields("D") | {41: "C"}), ("F", cancel_fields("E", "C"))),
        *(("D", order_fields("F") | {54: 2}), ("D", order_fields("G")), ("D", order_fields("H"))),
    ]:
        client.send(kind, fields)
    answers = [message.pick(35, 11, 39) for message in client.take()]
    assert {("9", "B", "2"), ("8", "E", "4"), ("8", "H", "8")} <= set(answers)
    venue.assert_no_findings()


@pytest.mark.nonstock
@pytest.mark.parametrize("fault", [{"lose": 1}, {"garble": 1}, {"delay_ms": 50}])
def test_a_fill_that_a_fault_keeps_from_the_client_is_not_held_against_it(venue, other, fault):
    client = venue.connect(in_step=False)
    order = client.buy("XYZ", 100, "10")
    venue.set_faults("CLIENT", **fault)
    other.sell("XYZ", 100, "10")
    assert client.cancel(order).event == "refused"
    venue.assert_no_findings()


@pytest.mark.nonstock
def test_the_shipped_client_recovers_with_none(venue, client, other):
    for fault in ("lose", "garble", "duplicate", "lose_inbound"):
        venue.set_faults("CLIENT", **{fault: 1})
        order = client.buy("XYZ", 100, "9")
        client.replace(order, 200)
        assert client.cancel(order).event == "cancelled"
    order = client.buy("XYZ", 100, "10")
    client.disconnect()
    other.sell("XYZ", 100, "10")
    client.logon()
    assert order.status == "filled"
    venue.assert_no_findings()
