"""How orders end when no one asks: with the day, the clock or the connection."""

from datetime import UTC, date, datetime

import pytest

from tests.support.markets import CALL

HOUR_MS = 3_600_000


def test_the_days_end_expires_day_orders_and_spares_the_rest(venue, client):
    day, gtc = client.buy("XYZ", 100, "10"), client.buy("XYZ", 100, "10", tif="gtc")
    today, tomorrow = (client.buy("XYZ", 100, "10", expire=date(2026, 1, number)) for number in (5, 6))
    venue.roll_day()
    assert day.reports[-1].pick(150, 39, 151, 41) == ("C", "C", "0", None)
    assert [order.status for order in (gtc, today, tomorrow)] == ["new", "expired", "new"]
    assert [entry.order_id for entry in venue.book("XYZ").bids] == [gtc.order_id, tomorrow.order_id]
    venue.roll_day()
    assert (gtc.status, tomorrow.status) == ("new", "expired")


def test_the_day_ends_at_midnight_in_new_york(venue, client):
    order = client.buy("XYZ", 100, "10")
    venue.advance(14 * HOUR_MS - 1)
    assert order.status == "new"
    venue.advance(HOUR_MS)
    assert order.reports[-1].pick(150, 60) == ("C", "20260106-05:00:00.000")


def test_an_expire_time_is_kept_to_the_millisecond(venue, client):
    order = client.buy("XYZ", 100, "10", expire=datetime(2026, 1, 5, 15, 0, 1, 500_000, UTC))
    venue.advance(1499)
    assert order.status == "new"
    venue.advance(1)
    assert order.reports[-1].pick(150, 59, 126, 60) == ("C", "6", "20260105-15:00:01.500", "20260105-15:00:01.500")


def test_a_replace_moves_the_expiry(venue, client):
    order = client.buy("XYZ", 100, "10", expire=datetime(2026, 1, 5, 15, 1, tzinfo=UTC))
    client.replace(order, expire=datetime(2026, 1, 5, 15, 3, tzinfo=UTC))
    venue.advance(HOUR_MS)
    assert order.reports[-1].pick(150, 60) == ("C", "20260105-15:03:00.000")


def test_a_gtc_order_expires_with_its_series(venue, client):
    order = client.buy(CALL, 1, "1", tif="gtc")
    venue.advance(375 * 24 * HOUR_MS)
    assert (venue.clock().trading_day, order.status) == (date(2027, 1, 15), "new")
    venue.roll_day()
    assert order.status == "expired" and client.buy(CALL, 1, "1").status == "rejected"


@pytest.mark.parametrize("leave", ["logout", "disconnect"])
def test_cancel_on_disconnect_spares_only_gtc_orders(venue, version, leave):
    client, neighbour = venue.connect("FLIGHTY", version), venue.connect("ONE")
    day, gtd = client.buy("XYZ", 100, "10"), client.buy("XYZ", 100, "10", expire=date(2026, 2, 2))
    kept = [client.buy("XYZ", 100, "10", tif="gtc"), neighbour.buy("XYZ", 100, "10")]
    getattr(client, leave)()
    getattr(neighbour, leave)()
    assert [entry.order_id for entry in venue.book("XYZ").bids] == [order.order_id for order in kept]
    client.logon()
    for order in (day, gtd):
        assert order.reports[-1].pick(150, 41, 43) == ("4", None, "Y") and order.text
