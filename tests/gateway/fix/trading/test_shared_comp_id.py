"""Several `lenient` sessions under one SenderCompID, and a guest that acts on behalf of someone."""

import pytest

from fixvenue import Client, LogonRefused, Venue, still_market
from fixvenue.server import Server

pytestmark = pytest.mark.once
MARKET = still_market(
    exchange={"lenient": True, "any_target_comp_id": True, "max_open_orders": 3},
    sessions=[
        {"comp_id": "DESK", "mpids": ["ALFA"], "pre_trade": {"daily_buy_value": 3500}},
        {"comp_id": "COPY", "mpids": ["ALFA"], "role": "drop_copy"},
    ],
)


@pytest.fixture
def fixvenue_market():
    return MARKET


def log_on(venue, comp_id, target):
    client = Client(comp_id, port=venue.server.fix_port, target=target)
    client.logon()
    return client


def refusal(client, *order):
    client.send("D", dict(zip((11, 55, 54, 38, 40, 44), (client.new_id(), "XYZ", *order), strict=True)))
    client.sync()
    assert client.received[-1].get(39) == "8"
    return client.received[-1].text


def test_each_session_keeps_its_identity_and_the_shared_limits_through_a_kill_and_a_snapshot(tmp_path):
    with Server(MARKET, data_dir=tmp_path) as server, Venue(server) as venue:
        prices, orders = (log_on(venue, "DESK", name) for name in ("PRICES", "ORDERS"))
        prices.buy("XYZ", 100, "9.00", cl_ord_id="A")
        orders.buy("XYZ", 100, "10.00", cl_ord_id="A")
        venue.connect("OTHER").sell("XYZ", 100, "10.00")
        orders.buy("XYZ", 100, "9.00")
        for kill in (True, False):
            prices.logout()
            orders.logout()
            server.restart(kill=kill)
            orders.logon()
            assert {each.comp_id for each in venue.sessions() if each.logged_on} == {"DESK~2"}
            prices.logon()
            for client in (prices, orders):
                assert "the figure is $3700" in refusal(client, 1, 100, 2, "9.00")
            last = orders.sell("XYZ", 100, "11.00")
            for client in (prices, orders):
                assert "has 3 open orders" in refusal(client, 2, 100, 2, "11.00")
            orders.cancel(last)
            assert [each.open_orders for each in venue.sessions() if "DESK" in each.comp_id] == [1, 1]
        prices.logout()
        orders.logout()


def test_the_role_the_notices_and_disabled_ports_are_shared(venue):
    venue.set_kill_switch("ALFA", None, disable_ports=True)
    desks = [log_on(venue, "DESK", name) for name in ("PRICES", "ORDERS")]
    copies = [log_on(venue, "COPY", name) for name in ("ONE", "TWO")]
    desks[1].buy("XYZ", 100, "9.00")
    venue.kill("ALFA", "A drill")
    for copy in copies:
        copy.sync()
        assert [each.pick(39, 57) for each in copy.received if each.type == "8"] == [("0", "DESK~2"), ("4", "DESK~2")]
        assert any(each.type == "B" for each in copy.received)
    assert {each.comp_id for each in venue.sessions() if each.logged_on} == {"COPY", "COPY~2"}
    with pytest.raises(LogonRefused, match="disabled this port"):
        log_on(venue, "DESK", "THIRD")
    for copy in copies:
        copy.logout()


def test_a_guest_acts_for_itself_under_a_name_that_nobody_owns(venue):
    guest = venue.connect("ME")
    order = guest.buy("XYZ", 200, "10.00", mpid="FIRM")
    venue.connect("OTHER").sell("XYZ", 100, "10.00")
    guest.replace(order, price="9.00")
    guest.cancel(order)
    assert [each.pick(150, 128) for each in order.reports] == [(kind, "FIRM") for kind in "0F54"]
    assert venue.order(order.order_id).mpid == "ME"
    for client, name in ((guest, "ALFA"), (guest, "DESK"), (venue.connect("DESK"), "FIRM")):
        client.send("D", {115: name, 11: name, 55: "XYZ", 54: 1, 38: 100, 40: 2, 44: 9})
        client.sync()
        assert "is not one of this session's MPIDs" in client.received[-1].text
