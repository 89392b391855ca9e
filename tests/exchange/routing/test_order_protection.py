"""Rule 3."""

import pytest

from tests.support.floor import HIDDEN, IOC, ISO


def moves(floor):
    return [(each.cl_ord_id, each.cause.name, floor.price_out(each.price)) for each in floor.last]


@pytest.mark.parametrize("limit", ["10.09", None])
def test_3_1_an_order_trades_here_up_to_and_at_the_away_offer(floor, limit):
    floor.away("10.00", "10.05")
    for price in ("10.04", "10.05", "10.06"):
        floor.sell(100, price)
    assert floor.fills(floor.buy(300, limit)) == [(100, "10.04"), (100, "10.05")]


def test_3_1_an_iso_trades_through(floor):
    floor.away("10.00", "10.05")
    floor.sell(100, "10.06")
    assert floor.fills(floor.buy(100, "10.06", ISO, IOC)) == [(100, "10.06")]


def test_3_1_the_best_of_the_away_offers_counts_even_an_odd_lot(floor):
    floor.away(None, "10.07")
    floor.away(None, "10.05", size=1, market="WEST")
    floor.sell(100, "10.06")
    assert floor.fills(floor.buy(100, "10.09")) == []


@pytest.mark.parametrize(("bid", "ask", "size"), [("10.00", None, 100), (None, None, 100), ("10.00", "10.05", 0)])
def test_3_1_a_side_with_no_price_or_no_size_protects_nothing(floor, bid, ask, size):
    floor.away("10.00", "10.05")
    floor.away(bid, ask, size)
    floor.sell(100, "18.00")
    assert floor.fills(floor.buy(100, None)) == [(100, "18.00")]


def test_3_1_crossed_away_markets_bind_each_side_by_itself(floor):
    floor.away("10.07", "10.03")
    buy, sell = floor.buy(100, "10.09"), floor.sell(100, "10.01")
    assert (floor.prices(buy), floor.prices(sell)) == (("10.03", "10.02"), ("10.07", "10.08"))


@pytest.mark.parametrize(
    ("limit", "prices", "story"),
    [
        ("10.04", ("10.04", "10.04"), ["accepted"]),
        ("10.05", ("10.05", "10.04"), ["accepted", "repriced"]),
        ("10.06", ("10.05", "10.04"), ["accepted", "repriced"]),
    ],
)
def test_3_2_an_order_that_would_lock_or_cross_slides_and_never_routes(floor, limit, prices, story):
    floor.away("10.00", "10.05")
    order = floor.buy(100, limit)
    floor.advance(5000)
    assert (floor.prices(order), floor.story(order), floor.routes()) == (prices, story, [])


def test_3_2_a_slid_order_trades_at_its_working_price(floor):
    floor.away("10.00", "10.05")
    floor.buy(100, "10.09")
    assert floor.fills(floor.sell(100, "10.06", IOC)) == []
    assert floor.fills(floor.sell(100, "10.01")) == [(100, "10.05")]


def test_3_2_an_ioc_remainder_is_cancelled_instead(floor):
    floor.away("10.00", "10.05")
    floor.sell(100, "10.05")
    assert floor.story(floor.buy(200, "10.09", IOC)) == ["accepted", "fill", "cancelled"]


def test_3_3_a_slid_order_follows_a_rise_up_to_its_limit(floor):
    floor.away("10.00", "10.05")
    order, seen = floor.buy(100, "10.08"), []
    for offer in ("10.06", "10.08", "10.09", "10.10"):
        floor.away("10.00", offer)
        seen.append(floor.prices(order))
    assert seen == [("10.06", "10.05"), ("10.08", "10.07"), ("10.08", "10.08"), ("10.08", "10.08")]
    assert floor.story(order).count("repriced") == 4


def test_3_3_it_trades_on_the_way_as_an_arriving_order_would(floor):
    floor.away("10.00", "10.05")
    near, far, beyond = (floor.sell(100, price) for price in ("10.06", "10.07", "10.08"))
    order = floor.buy(300, "10.09")
    floor.away("10.00", "10.07")
    assert moves(floor) == [
        (near, "ADDED_LIQUIDITY", "10.06"),
        (order, "TOOK_LIQUIDITY", "10.06"),
        (far, "ADDED_LIQUIDITY", "10.07"),
        (order, "TOOK_LIQUIDITY", "10.07"),
        (order, "FOLLOWED_AWAY", "10.07"),
    ]
    assert floor.asks() == [beyond]


def test_3_3_it_goes_to_its_limit_when_the_offer_is_withdrawn(floor):
    floor.away("10.00", "10.05")
    order = floor.buy(100, "10.09")
    floor.away("10.00", None)
    assert floor.prices(order) == ("10.09", "10.09")


def test_3_3_a_rise_never_lowers_either_price(floor):
    floor.away("9.00", "10.05")
    order = floor.buy(100, "10.09")
    floor.away("9.00", "10.00")
    for offer in ("10.02", "10.04"):
        floor.away("9.00", offer)
        assert (floor.last, floor.prices(order)) == ([], ("10.04", "10.04"))
    floor.away("9.00", "10.05")
    assert floor.prices(order) == ("10.05", "10.04")


@pytest.mark.parametrize("offer", ["10.04", "10.01"])
def test_3_4_a_working_price_drops_with_the_offer_but_not_below_the_display_price(floor, offer):
    floor.away("10.00", "10.05")
    order = floor.buy(100, "10.09")
    floor.away("10.00", offer)
    assert (moves(floor), floor.prices(order)) == ([(order, "AWAY_CAME_CLOSER", "10.04")], ("10.04", "10.04"))


@pytest.mark.parametrize("quantity", [100, 1])
def test_3_4_an_order_displayed_at_its_limit_stands_its_ground(floor, quantity):
    order = floor.buy(quantity, "10.05")
    floor.away("10.00", "10.02")
    assert floor.last == []
    floor.sell(quantity, "10.00")
    assert floor.fills(order) == [(quantity, "10.05")]


def test_3_4_a_hidden_order_never_trades_through_and_comes_back(floor):
    order = floor.buy(200, "10.05", HIDDEN)
    floor.away("10.00", "10.02")
    floor.sell(100, "10.00")
    floor.away("10.00", "10.09")
    assert (floor.fills(order), floor.prices(order)) == ([(100, "10.02")], ("10.05", None))


def test_3_5_moves_back_come_before_moves_forward(floor):
    floor.away("10.06", "10.09")
    sell, buy = floor.sell(100, "10.00"), floor.buy(100, "10.05", HIDDEN)
    floor.away("10.01", "10.03")
    assert moves(floor) == [
        (buy, "AWAY_CAME_CLOSER", "10.03"),
        (buy, "ADDED_LIQUIDITY", "10.03"),
        (sell, "TOOK_LIQUIDITY", "10.03"),
    ]


def test_3_5_orders_on_one_side_move_in_priority_order(floor):
    floor.away("10.00", "10.05")
    floor.sell(100, "10.06")
    first, second, third = floor.buy(100, "10.06"), floor.buy(100, "10.09"), floor.buy(100, "10.08")
    floor.away("10.00", "10.07")
    assert (floor.status(first), floor.bids()) == ("filled", [second, third])


@pytest.mark.parametrize(("older", "price"), [("buy", "10.08"), ("sell", "10.02")])
def test_3_5_the_side_whose_first_mover_is_older_goes_first(floor, older, price):
    floor.away("10.08", "10.02")
    enter = [lambda: floor.buy(100, "10.09"), lambda: floor.sell(100, "10.01")]
    first, _ = (each() for each in (enter if older == "buy" else enter[::-1]))
    floor.away(None, None)
    assert (floor.fills(first), floor.steps(first)[-1].cause.name) == ([(100, price)], "TOOK_LIQUIDITY")


def test_3_5_re_pricing_waits_for_its_cause_to_finish_and_repeats_until_nothing_moves(floor):
    floor.away("10.00", "10.05")
    floor.sell(100, "10.06")
    floor.sell(100, "10.08")
    alo = floor.buy(100, "10.09", add_liquidity_only=True)
    slid = floor.buy(100, "10.06")
    floor.away("10.00", "10.20")
    assert [move for move in moves(floor) if move[0] in (alo, slid)] == [
        (slid, "TOOK_LIQUIDITY", "10.06"),
        (alo, "ALO_ADVANCED", "10.07"),
    ]
