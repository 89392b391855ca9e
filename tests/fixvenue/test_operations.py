"""An operator's calls, as a client sees their effects; market data; and what a failed test is shown."""

from datetime import date
from decimal import Decimal

import pytest

from fixvenue import Client, Fill, Level, LogonRefused, Rejected, postmortem


def test_a_bust_and_a_correction_amend_the_orders_fills(venue, version):
    order = venue.connect("DESK", version).buy("XYZ", 300, "10.00")
    venue.enter_order("sell", "XYZ", 100)
    venue.enter_order("sell", "XYZ", 200)
    first, second = venue.trades("XYZ")
    venue.correct(second.order_id, second.exec_id, price="9.99")
    venue.correct(order.order_id, order.exec_ids[1], quantity=150)
    venue.bust(first.order_id, first.exec_id, "In error")

    assert order.events[3:] == ["corrected", "corrected", "busted"]
    assert (order.fills, order.filled, order.text) == ([Fill(150, Decimal("9.99"))], 150, "In error")


def test_orders_are_entered_and_cancelled_over_http(venue):
    resting = venue.connect().buy("XYZ", 100, "9.00")
    entered = venue.enter_order("sell", "XYZ", 300, 10.5, expire=date(2026, 2, 2), max_floor=100, route="SRCH")
    assert (entered.time_in_force, entered.price) == ("gtd", Decimal("10.50"))
    assert {"reserve", "srch"} <= set(entered.kinds)
    assert venue.cancel_order(resting.order_id).status == resting.status == "cancelled"
    assert [order.session for order in venue.orders()] == ["CLIENT", "CONSOLE"]


def test_a_halt_holds_orders_until_the_reopening(venue):
    client = venue.connect()
    assert venue.halt("XYZ").status == "halted"
    orders = [client.buy("XYZ", 100, "10.00"), client.sell("XYZ", 100, "10.00")]
    assert venue.book("XYZ").held == [order.order_id for order in orders]
    assert venue.reopen("XYZ").status == "trading"
    assert [order.status for order in orders] == ["filled", "filled"]


def test_risk_controls_act_on_a_clients_orders(venue):
    client = venue.connect()
    venue.set_pre_trade("CLIENT", max_value=Decimal("1E+3"), symbols={"ABC": {"max_quantity": 1}})
    assert [client.buy("XYZ", 101, "10").status, client.buy("ABC", 2, "1").status] == ["rejected", "rejected"]
    venue.set_pre_trade("CLIENT")
    venue.set_self_trade("CLIENT", "cancel_newer")
    older, newer = client.buy("XYZ", 200, "10"), client.sell("XYZ", 200, "10")
    assert (older.status, newer.status) == ("new", "cancelled")
    venue.kill("CLIENT", "Runaway")
    assert older.status == "cancelled" and venue.notifications()[-1].kind == "manual_kill"


@pytest.mark.parametrize("incremental", [True, False])
def test_a_subscription_follows_the_book_until_it_is_ended(venue, version, incremental):
    watcher, trader = venue.connect("WATCHER", version), venue.connect()
    trader.buy("XYZ", 100, "9.99")
    feed = watcher.subscribe("XYZ", incremental=incremental)
    trader.buy("XYZ", 200, "10.00")
    trader.sell("XYZ", 100, "10.05")
    assert (feed.bids, feed.asks) == ([(10, 200), (Decimal("9.99"), 100)], [Level(Decimal("10.05"), 100)])

    trader.sell("XYZ", 250)
    watcher.unsubscribe(feed)
    trader.sell("XYZ", 50)
    assert (feed.bids, feed.trades) == ([(Decimal("9.99"), 50)], [(10, 200), (Decimal("9.99"), 50)])


async def test_a_snapshot_can_include_the_away_markets(venue, version):
    client = await venue.connect_async("WATCHER", version)
    venue.away_quote("EAST", "XYZ", bid=10, bid_size=300)
    assert ((await client.snapshot("XYZ")).bids, (await client.snapshot("XYZ", pbbo=True)).bids) == ([], [(10, 300)])
    with pytest.raises(Rejected, match="no market data for NOPE"):
        await client.subscribe("NOPE")


def test_a_failed_test_is_shown_the_users_own_engine(venue):
    venue.set_faults("SHUT-OUT", refuse_logons=True)
    with pytest.raises(LogonRefused):
        Client("SHUT-OUT", port=venue.fix_port).logon()
    with Client("ENGINE", port=venue.fix_port, password="hunter2") as engine:
        engine.buy("XYZ", 100, "10.00", tif="ioc", cl_ord_id="A\x1b[2J")

    sections = dict(postmortem.other_sessions(venue))
    traffic, history = sections["FIX traffic of ENGINE"], postmortem.histories(venue)
    assert "-> NewOrderSingle #" in traffic and "<- ExecutionReport #" in traffic and "hunter2" not in traffic
    assert r"ENGINE's A\x1b[2J: buy 100 XYZ at 10.00 (ioc), cancelled" in history and "\x1b" not in traffic
    assert sections["Refused logons"].startswith("SHUT-OUT: ")
