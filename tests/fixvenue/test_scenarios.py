"""Scenarios from a test's side: set over HTTP, and seen over FIX by the shipped client."""

import subprocess
import sys
from decimal import Decimal

import pytest

from fixvenue import ApiError, Fill, Tag, Venue, still_market


def test_a_fill_lands_while_a_cancel_is_pending_and_the_cancel_is_refused(venue, version):
    venue.set_scenarios({"name": "race", "on_cancel": ["pending", "fill 10", "wait 50", "reject Too late"]})
    client = venue.connect("DESK", version)
    order = client.buy("XYZ", 100, "9.00")
    assert client.cancel(order).event == "pending_cancel"
    assert client.cancel(order)[Tag.CxlRejReason] == "3"
    fill = order.reports[2]
    assert (fill.cl_ord_id, fill.status, fill.filled, fill.leaves) == (order.cl_ord_id, "pending_cancel", 10, 90)
    [waiting] = venue.order(order.order_id).waiting
    assert (waiting.request, waiting.place, waiting.waits_for) == ("cancel", 3, "clock")

    assert venue.advance(50).now == waiting.until
    assert (order.events[-1], order.status, order.text) == ("refused", "partially_filled", "Too late")
    history = venue.order(order.order_id).history
    assert [step.step for step in history] == ["received", "accepted", "pending_cancel", "fill", "refused"]
    assert {step.scenario for step in history} == {"race"}


def test_a_call_returns_while_its_request_is_held(venue, version):
    venue.set_scenarios({"on_order": ["hold"], "on_cancel": ["hold"], "on_replace": ["wait 5"]})
    client = venue.connect("DESK", version)
    order = client.buy("XYZ", 100, "9.00")
    assert (order.status, order.events) == ("sent", [])
    assert [(each.order_id, each.held, each.scenario) for each in venue.held()] == [(order.order_id, "order", "#1")]
    assert client.status(order).status == client.cancel(order).status == "pending_new"
    assert venue.release(order.order_id).status == order.status == "new"

    assert client.replace(order, 200) is None
    assert (venue.held(), venue.held(waits=True)[0].waiting[0].new_quantity) == ([], 200)
    venue.advance(5)
    assert client.cancel(order) is None
    venue.refuse(order.order_id, "Not now")
    assert (order.events[-2:], order.quantity, order.text) == (["replaced", "refused"], 200, "Not now")


def test_a_late_rejection_looks_like_any_other(venue, version):
    venue.set_scenarios({"on_order": ["pending", "hold"]})
    client = venue.connect("DESK", version)
    order = client.buy("XYZ", 100, "9.00", account="A1")
    assert (order.status, order.leaves) == ("pending_new", 100)
    venue.refuse(order.order_id, "No credit")
    assert (order.events, order.text, order.leaves) == (["pending_new", "rejected"], "No credit", 0)
    assert order.reports[-1][Tag.Account] == "A1"
    assert client.status(order).status == "rejected"


def test_what_an_exchange_does_unasked(venue, version):
    venue.set_scenarios({"on_order": ["fill 25%", "fill 10 at 8.50", "correct 8.40", "done_for_day", "wait 9", "bust"]})
    client = venue.connect("DESK", version)
    order = client.buy("XYZ", 100, "9.00")
    assert (order.status, order.done, order.leaves) == ("done_for_day", True, 0)
    assert order.fills == [Fill(25, Decimal(9)), Fill(10, Decimal("8.40"))]
    assert client.status(order).status == "done_for_day"
    venue.advance(9)
    assert (order.fills, venue.mpid("DESK").kill_switch.exposure) == ([Fill(25, Decimal(9))], 225)
    assert (venue.trades("XYZ"), venue.book("XYZ").last_price) == ([], None)
    venue.bust(order.order_id, order.exec_ids[0])
    assert (order.filled, venue.order(order.order_id).scenario) == (0, "#1")


def test_any_open_order_can_be_filled_by_hand_within_its_terms(venue):
    order = venue.connect().sell("XYZ", 100, "11.00")
    for bad, why in (({"price": "10.99"}, "beyond its limit of 11.00"), ({"quantity": 101}, "only 100 is open")):
        with pytest.raises(ApiError, match=f"409.*{why}"):
            venue.fill(order.order_id, **bad)
    venue.fill(order.order_id, 40, "11.05")
    assert venue.book("XYZ").asks[0].quantity == 60
    venue.fill(order.order_id)
    assert (order.status, order.fills) == ("filled", [Fill(40, Decimal("11.05")), Fill(60, Decimal(11))])
    for call in (venue.fill, venue.release, venue.refuse):
        with pytest.raises(ApiError, match="409"):
            call(order.order_id)
        with pytest.raises(ApiError, match="404"):
            call("99999999")


def test_a_bad_list_leaves_the_earlier_one_and_a_reset_clears_it(venue):
    good = [{"name": "a", "when": {"side": "buy", "cl_ord_id": "X*"}, "on_order": ["fill 50%"]}]
    venue.set_scenarios(good)
    with pytest.raises(ApiError, match=r"422.*scenario 2, on_cancel step 1, 'explode'.*pending, accept"):
        venue.set_scenarios(*good, {"on_cancel": ["explode"]})
    with pytest.raises(ApiError, match=r"422.*must be a list"):
        venue.request("PUT", "/api/scenarios", good[0])
    assert venue.scenarios() == good
    venue.reset()
    assert venue.scenarios() == []


@pytest.mark.once
def test_steps_outlast_a_kill_and_reach_the_drop_copy_and_the_export(tmp_path):
    market = still_market(
        sessions=[{"comp_id": "SCENARIO"}, {"comp_id": "COPY", "mpids": ["SCENARIO"], "role": "drop_copy"}],
        scenarios=[{"on_order": ["pending", "wait 10", "fill rest", "wait 10", "bust"]}],
    )
    with Venue.start(market, data_dir=tmp_path) as venue:
        client, copy = venue.connect("SCENARIO", "4.2"), venue.connect("COPY", "5.0")
        order = client.buy("XYZ", 100, "9.00")
        venue.set_scenarios()
        for kill in (True, False):
            venue.restart(kill=kill)
            client.logon()
            copy.logon()
            venue.advance(10)
        assert order.events == copy.orders[0].events == ["pending_new", "accepted", "fill", "busted"]
        assert venue.scenarios() == []
        venue.reset()
        assert venue.scenarios() == market["scenarios"]
    done = subprocess.run([sys.executable, "-m", "fixvenue", "export", tmp_path], capture_output=True, text=True)
    rows = [row.split(",") for row in done.stdout.splitlines()[1:]]
    assert [(row[1], row[-4:]) for row in rows] == [(kind, ["", "", "", "SCENARIO"]) for kind in ("trade", "bust")]


@pytest.mark.parametrize("version", ["4.0", "4.1", "4.2", "4.3", "4.4", "5.0"])
def test_a_bad_day_on_every_version(venue, version):
    scenario = {
        "when": {"nth": [1, 3]},
        "off_book": True,
        "on_order": ["accept quietly", "with 58=Hello", "fill 10", "lose", "reduce 20", "send 17=last"],
        "on_cancel": ["accept", "late_fill 30", "repeat"],
    }
    venue.set_scenarios(scenario)
    assert venue.scenarios() == [scenario]
    client = venue.connect(version=version)
    order = client.buy("XYZ", 100, "10")
    client.cancel(order)
    assert order.events[:5] == ["fill", "restated", "status", "cancelled", "fill"]
    assert (order.reports[0].text, order.status, order.filled, order.quantity) == ("Hello", "cancelled", 40, 80)
    assert [fill.quantity for fill in order.fills] == [10, 30]
    assert [position.quantity for position in venue.positions()] == [40]
    venue.assert_no_findings()


@pytest.mark.parametrize("version", ["4.0", "4.4"])
def test_an_order_that_is_accepted_quietly_is_returned_and_can_be_traded(venue, version):
    venue.set_scenarios({"on_order": ["accept quietly"]})
    client = venue.connect(version=version)
    order = client.buy("XYZ", 100, "10")
    assert (order.status, order.events, venue.order(order.order_id).leaves) == ("sent", [], 100)
    venue.fill(order.order_id, 30)
    client.cancel(order)
    assert (order.events, order.filled, client.orders) == (["fill", "cancelled"], 30, [order])


@pytest.mark.nonstock
@pytest.mark.parametrize("version", ["4.0", "4.2", "4.4"])
def test_the_client_outlives_reports_with_any_field_missing_or_spoilt(venue, version):
    client = venue.connect(version=version)
    tags = (6, 11, 14, 17, 19, 20, 31, 32, 37, 38, 39, 41, 44, 45, 54, 55, 99, 150, 151)
    spoilt = ["|".join(f"{number}={value}" for number in tags) for value in ("", "?", "NaN", "1e999999999")]
    for fields in spoilt + [f"{number}={value}" for number in tags for value in ("", "?")]:
        steps = [each for step in ("accept", "fill 10", "correct 9.99", "bust") for each in (f"with {fields}", step)]
        sends = [f"send {start}{fields}" for start in ("", "35=9|", "35=j|")]
        venue.set_scenarios({"on_order": steps + sends, "on_cancel": [f"with {fields}", "accept"]})
        order = client.buy("XYZ", 100, "10")
        client.cancel(order)
        assert client.logged_on, fields
    venue.set_scenarios()
    assert client.buy("XYZ", 100, "10").status == "new"


@pytest.mark.nonstock
def test_what_a_report_leaves_out_is_kept_or_worked_out_but_no_price_is_made_up(venue):
    steps = ["with 31=|14=|151=|38=|39=|37=", "fill 10", "hold", "with 17=", "fill 20", "with 17=", "fill 30"]
    venue.set_scenarios({"on_order": steps})
    order = venue.connect().buy("XYZ", 100, "10")
    assert (order.status, order.quantity, order.filled, order.leaves, order.fills) == ("new", 100, 10, 90, [])
    assert (order.reports[-1].status, order.reports[-1].last_price) == ("unknown", None)
    venue.release(order.order_id)
    assert (order.filled, order.fills) == (60, [Fill(20, Decimal(10)), Fill(30, Decimal(10))])


@pytest.mark.nonstock
def test_a_client_that_was_misled_before_a_restart_is_not_blamed_after_it(tmp_path):
    scenarios = [{"when": {"nth": [1, 2]}, "on_order": ["accept", "send 38=200|151=200"]}]
    with Venue.start(still_market(scenarios=scenarios), data_dir=tmp_path) as venue:
        client = venue.connect()
        orders = []
        for kill in (False, True):  # The first order comes back from a snapshot, and the second from the journal.
            orders.append(client.buy("XYZ", 100, "10"))
            venue.restart(kill=kill)
            client.logon()
        orders.append(client.buy("XYZ", 100, "10"))
        for order in orders:
            venue.assert_no_findings()
            venue.fill(order.order_id)
            client.cancel(order)
        assert len(venue.findings("CLIENT")) == 1
