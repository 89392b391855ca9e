"""Faults on demand, over a real socket, on both versions."""

import pytest

from fixvenue import ApiError, Disconnected, LogonRefused, TimedOut


@pytest.fixture
def desk(venue, version):
    return venue.connect("DESK", version)


def of_type(client, name, *, outbound=False):
    return [message for message in client.traffic if message.name == name and message.outbound == outbound]


def test_lost_messages_leave_a_real_gap_that_a_resend_fills(venue, desk):
    assert venue.set_faults("DESK", lose=2).lose == 2
    gap_starts = venue.session("DESK").next_out
    orders = [desk.submit("buy", "XYZ", 100, "10.00") for _ in range(3)]
    desk.sync()

    assert [order.events for order in orders] == [["accepted"]] * 3
    assert of_type(desk, "ResendRequest", outbound=True)[0]["BeginSeqNo"] == str(gap_starts)
    assert [order.reports[0].flag("PossDupFlag") for order in orders] == [True, True, False]
    assert venue.session("DESK").faults.lose == 0


@pytest.mark.nonstock
def test_a_garbled_message_is_dropped_and_resent(venue, desk):
    venue.set_faults("DESK", garble=1)
    order = desk.buy("XYZ", 100, "10.00")

    assert order.events == ["accepted"] and order.reports[0].flag("PossDupFlag")
    assert any(not message.fields and order.cl_ord_id.encode() in message.raw for message in desk.traffic)
    assert ["CheckSum" in message.problem for message in venue.messages("DESK") if message.problem] == [True]


def test_a_duplicate_arrives_twice_and_counts_once(venue, desk):
    order = desk.buy("XYZ", 200, "10.00")
    venue.set_faults("DESK", duplicate=1)
    venue.enter_order("sell", "XYZ", 100)

    first, second = of_type(desk, "ExecutionReport")[1:]
    assert (first.seq, first.get("PossDupFlag"), second.get("PossDupFlag")) == (second.seq, None, "Y")
    assert len(order.fills) == 1


def test_a_lost_inbound_order_is_asked_for_again_and_entered_once(venue, desk):
    venue.set_faults("DESK", lose_inbound=1)
    order = desk.buy("XYZ", 100, "10.00")

    lost, again = of_type(desk, "NewOrderSingle", outbound=True)
    assert of_type(desk, "ResendRequest")[0]["BeginSeqNo"] == str(lost.seq) == str(again.seq)
    assert [entry.order_id for entry in venue.book("XYZ").bids] == [order.order_id]


def test_delayed_reports_come_late_and_in_order(venue, desk):
    order = desk.buy("XYZ", 200, "10.00")
    venue.set_faults("DESK", delay_ms=30)
    venue.enter_order("sell", "XYZ", 100)
    venue.clear_faults("DESK")
    assert desk.cancel(order).event == "cancelled"
    assert order.events == ["accepted", "fill", "cancelled"]


def test_nobody_waits_for_a_delayed_client(venue, desk):
    order = desk.buy("XYZ", 100, "10.00")
    venue.set_faults("DESK", delay_ms=600_000)
    assert venue.connect("SELLER").sell("XYZ", 100).status == "filled"
    assert order.status == "new"


def test_a_throttle_rejects_what_is_too_much_for_one_second(venue, desk):
    venue.set_faults("DESK", throttle_per_s=2)
    orders = [desk.buy("XYZ", 100, "10.00") for _ in range(3)]
    assert [order.status for order in orders] == ["new", "new", "rejected"] and "Throttled" in orders[2].text
    venue.advance(1000)
    assert desk.buy("XYZ", 100, "10.00").status == "new"


def test_only_the_next_order_is_rejected(venue, desk):
    venue.set_faults("DESK", reject_orders=1, reject_text="Not today")
    first, second = desk.buy("XYZ", 100, "10.00"), desk.buy("XYZ", 100, "10.00")
    assert (first.status, first.text, second.status) == ("rejected", "Not today", "new")


def test_logons_are_refused_until_the_fault_is_cleared(venue, version):
    venue.set_faults("DESK", refuse_logons=True)
    with pytest.raises(LogonRefused):
        venue.connect("DESK", version)
    assert [(each.comp_id, "on demand" in each.reason) for each in venue.refused_logons()] == [("DESK", True)]
    assert not venue.clear_faults("DESK").refuse_logons
    assert venue.connect("DESK", version).logged_on


def test_a_client_whose_heartbeats_are_withheld_still_trades_and_holds_nobody_up(venue, version):
    venue.set_faults("DESK", withhold_heartbeats=True)
    desk, seller = venue.connect("DESK", version), venue.connect("SELLER")
    desk.send("1", {"TestReqID": "ANYONE"})
    order = desk.buy("XYZ", 3000, "10.00")
    for count in range(1, 31):
        seller.sell("XYZ", 100)
        assert len(order.fills) == count
    assert of_type(desk, "Heartbeat") == []

    venue.clear_faults("DESK")
    assert of_type(desk, "Heartbeat")


def test_a_client_that_was_not_told_of_withheld_heartbeats_times_out(venue, desk):
    venue.set_faults("DESK", withhold_heartbeats=True)
    desk.heartbeats_withheld, desk.timeout_s = False, 0.05
    with pytest.raises(TimedOut, match="no answer to a TestRequest"):
        desk.sync()


def test_a_dropped_client_gets_what_it_missed_when_it_returns(venue, desk):
    order = desk.buy("XYZ", 100, "10.00")
    venue.disconnect("DESK")
    assert not desk.logged_on and of_type(desk, "Logout") == []
    venue.enter_order("sell", "XYZ", 100)
    desk.logon()
    assert order.status == "filled"


def test_a_session_is_logged_out_on_demand(venue, desk):
    venue.log_out("DESK")
    with pytest.raises(Disconnected, match="by an operator"):
        desk.wait_for("8")
    desk.disconnect()
    with pytest.raises(ApiError, match="not logged on"):
        venue.log_out("DESK")


def test_a_reset_clears_faults(venue, desk):
    venue.set_faults("DESK", withhold_heartbeats=True, reject_orders=1)
    venue.reset()
    desk.logon(reset=True)
    assert desk.buy("XYZ", 100, "10.00").status == "new" and not desk.heartbeats_withheld
