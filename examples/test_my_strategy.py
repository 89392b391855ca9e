"""Tests as you would write them in your own project. With fixvenue and pytest installed: pytest test_my_strategy.py"""

from decimal import Decimal


def test_an_order_routes_again_when_its_timer_ends(venue):
    venue.away_quote("EAST", "XYZ", ask="10.01", ask_size=100)
    venue.away_quote("WEST", "XYZ", ask="10.02", ask_size=200)
    order = venue.connect().buy("XYZ", 300, "10.05", route="SEEK")
    venue.advance(499)  # EAST has filled 100, and the rest waits for the 500 ms Route Timer.
    assert order.filled == 100
    venue.advance(11)  # The timer ends, and WEST answers in 10 ms.
    assert [(fill.quantity, fill.market) for fill in order.fills] == [(100, "EAST"), (200, "WEST")]


def test_the_kill_switch_cancels_what_is_open(venue):
    desk, seller = venue.connect("DESK"), venue.connect("SELLER")
    venue.set_kill_switch("DESK", 1500)
    order = desk.buy("XYZ", 500, "10.00")
    seller.sell("XYZ", 200)

    assert (order.status, order.filled) == ("cancelled", 200)
    assert venue.mpid("DESK").kill_switch.exposure == Decimal("2000")
    assert desk.buy("XYZ", 100, "10.00").status == "rejected"


def test_a_lost_fill_is_recovered_by_a_resend(venue):
    desk, seller = venue.connect("DESK", "4.2"), venue.connect("SELLER")
    order = desk.buy("XYZ", 100, "10.00")
    venue.set_faults("DESK", lose=1)
    seller.sell("XYZ", 100)

    assert order.status == "filled"
    assert order.reports[-1]["PossDupFlag"] == "Y"
