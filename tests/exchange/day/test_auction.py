"""Rule 11.3."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange import commands
from exchange.book.book import Book
from exchange.day.auction import best_price, candidates
from exchange.model.instruments import Instrument
from exchange.model.prices import ANY_PRICE, CENT, DOLLAR
from exchange.model.risk_settings import Basis
from exchange.model.terms import TimeInForce
from exchange.model.ticks import EQUITY_TICKS, OPTION_TICKS
from tests.support.floor import ALO, GTC, HIDDEN, MPL, ON_CLOSE, ON_OPEN, PEG, SEEK, SERIES_A, Floor, dollars


def search(buys, sells, prices, reference):
    """Tries every price. A limit of None is a market order."""

    def leaves_better(side, sign, price, volume):
        volume -= sum(quantity for limit, quantity in side if limit is None)
        return sum(quantity for limit, quantity in side if limit and sign * limit > sign * price) > max(volume, 0)

    def rank(price):
        bid = sum(quantity for limit, quantity in buys if limit is None or limit >= price)
        offered = sum(quantity for limit, quantity in sells if limit is None or limit <= price)
        volume = min(bid, offered)
        through = leaves_better(buys, 1, price, volume) or leaves_better(sells, -1, price, volume)
        return -volume, through, abs(bid - offered), abs(price - reference), price

    best = min(map(rank, prices))
    return best[-1], -best[0]


GRIDS = [
    (EQUITY_TICKS, [*range(DOLLAR - 1200, DOLLAR, 100), *range(DOLLAR, DOLLAR + 12 * CENT, CENT)]),
    (OPTION_TICKS["standard"], [*range(240 * CENT, 300 * CENT, 5 * CENT), *range(300 * CENT, 420 * CENT, 10 * CENT)]),
]
"""24 prices around each change of tick size. Limits keep off the ends, so that the search looks beyond them."""
INTEREST = st.lists(st.tuples(st.none() | st.integers(2, 21) | st.integers(9, 14), st.integers(1, 4)), max_size=6)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(GRIDS), INTEREST, INTEREST, st.integers(0, 22), st.booleans())
def test_11_3_the_price_agrees_with_a_search_of_every_tick(grid, buys, sells, last, at_midpoint):
    ticks, prices = grid
    reference = (prices[last] + prices[last + at_midpoint]) // 2
    buys, sells = ([(at and prices[at], size) for at, size in side] for side in (buys, sells))
    signed = [
        sorted([(ANY_PRICE if limit is None else sign * limit, size) for limit, size in side], reverse=True)
        for sign, side in ((1, buys), (-1, sells))
    ]
    book = Book(Instrument("XYZ", ticks, 1))
    book.tape.last = reference
    price, volume = best_price(candidates(book, *signed))
    wanted_price, wanted_volume = search(buys, sells, prices, reference)
    assert volume == wanted_volume
    assert price == wanted_price or volume == 0


ORDERS = st.lists(
    st.tuples(
        st.booleans(), st.integers(995, 1007), st.integers(1, 4), st.sampled_from([{}, HIDDEN, ALO, {"max_floor": 100}])
    ),
    min_size=2,
    max_size=8,
)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(ORDERS, st.integers(0, 8))
def test_11_3_a_reopening_trades_what_the_search_says_and_leaves_no_cross(orders, before_halt):
    floor = Floor()

    def send(some):
        for buys, cents, lots, terms in some:
            (floor.buy if buys else floor.sell)(lots * 100, f"{cents / 100:.2f}", terms)

    send(orders[:before_halt])
    floor.do(commands.Halt, "XYZ", "News")
    send(orders[before_halt:])
    book, standing = floor.state.books["XYZ"], floor.state.open_orders()
    sides = [
        [(abs(each.limit), each.leaves) for each in standing if each.book_side is side]
        for side in (book.bids, book.asks)
    ]
    price, volume = search(*sides, range(990 * CENT, 1012 * CENT, CENT), book.tape.last or dollars("10.01"))

    fills = [event for event in floor.do(commands.Reopen, "XYZ") if getattr(event, "trade_id", 0)]
    assert sum(fill.last_quantity for fill in fills) == 2 * volume
    assert all(fill.price == price for fill in fills)
    book = floor.state.books["XYZ"]
    assert book.bids.ladder.best_price() + book.asks.ladder.best_price() < 0


@pytest.mark.parametrize(
    ("buys", "sells", "price"),
    [
        pytest.param([(300, "10.05")], [(100, "10.00"), (200, "10.05")], "10.05", id="most volume"),
        pytest.param([(100, "10.08"), (50, "10.04")], [(100, "10.00")], "10.05", id="least imbalance"),
        pytest.param([(100, "10.08")], [(100, "10.03")], "10.03", id="nearest the reference"),
        pytest.param([(100, None)], [(100, None)], "10.01", id="market orders alone"),
    ],
)
def test_11_3_the_price_has_most_volume_then_least_imbalance_then_is_nearest(us, buys, sells, price):
    first, *_ = [us.buy(*each, ON_OPEN) for each in buys] + [us.sell(*each, ON_OPEN) for each in sells]
    us.until("09:30")
    assert (us.status(first), {at for _, at in us.fills(first)}) == ("filled", {price})


def test_11_3_the_last_trade_outranks_the_reference_and_a_tie_goes_to_the_lower(us_from):
    floor = us_from("2026-01-05 09:00")
    floor.away("10.05", "10.06")
    floor.buy(100, "10.10", MPL)
    floor.sell(100, "10.00")
    order = floor.buy(100, "10.20", ON_OPEN)
    floor.sell(100, "9.90", ON_OPEN)
    floor.until("09:30")
    assert floor.fills(order) == [(100, "10.05")]


def test_11_3_market_orders_fill_first_then_by_limit_and_time_and_remainders_are_cancelled(us):
    older, resting, newer = us.buy(100, "10.00", ON_OPEN), us.buy(100, "10.00"), us.buy(100, "10.00", ON_OPEN)
    better, market = us.buy(100, "10.02", ON_OPEN), us.buy(100, None, ON_OPEN)
    us.sell(350, "10.00", ON_OPEN)
    us.until("09:30")
    assert [us.steps(order)[-1].filled for order in (market, better, older, resting, newer)] == [100, 100, 100, 50, 0]
    assert (us.status(newer), us.bids()) == ("cancelled", [resting])


def test_11_3_slid_hidden_and_reserve_orders_count_in_full_at_their_limits_but_mpl_stays_out(us):
    us.away("10.00", "10.05")
    orders = [us.buy(200, "10.10", terms) for terms in ({}, HIDDEN, {"max_floor": 100})]
    mpl = us.buy(200, "10.10", MPL)
    us.sell(1000, "10.10", ON_OPEN)
    us.until("09:30")
    assert [us.fills(order) for order in orders] == [[(200, "10.10")]] * 3
    assert us.story(mpl) == ["accepted"]


@pytest.mark.parametrize(("when", "at"), [(ON_OPEN, "09:30"), (ON_CLOSE, "16:00")])
def test_8_5_alo_is_ignored_in_an_auction(us, when, at):
    us.sell(200, "10.03")
    us.until(at, early_ms=1)
    resting, for_auction = us.buy(100, "10.05", ALO), us.buy(100, "10.05", ALO, when)
    us.advance(1)
    assert us.fills(resting) == us.fills(for_auction) == [(100, "10.03")]


def test_10_1_an_auction_fill_comes_out_of_the_reserve_first(us):
    order, later = us.buy(300, "10.00", max_floor=100), us.buy(100, "10.00")
    us.sell(200, "10.00", ON_OPEN)
    us.until("09:30")
    assert (us.fills(order), us.bids()) == ([(200, "10.00")], [order, later])


def test_11_3_an_on_close_order_sits_out_the_opening_and_the_day(us):
    order = us.buy(100, "10.05", ON_CLOSE)
    us.sell(100, "10.00")
    us.until("16:00", early_ms=1)
    assert (us.story(order), us.bids()) == (["accepted", "held"], [])
    us.advance(1)
    assert us.fills(order) == [(100, "10.01")]


def test_11_3_risk_limits_are_checked_when_the_auction_has_finished(us):
    us.do(commands.SetKillSwitch, "ALFA", dollars(1), Basis.GROSS)
    orders = [us.buy(100, "10.00", ON_OPEN), us.buy(100, "10.00"), us.buy(100, "9.00"), us.buy(100, "9.00", ON_CLOSE)]
    us.sell(200, "10.00", ON_OPEN)
    us.until("09:30")
    assert [us.status(order) for order in orders] == ["filled", "filled", "cancelled", "cancelled"]


def test_an_order_for_an_auction_that_is_over_or_for_an_option_is_rejected(us):
    us.until("09:30")
    for terms, symbol, words in ((ON_OPEN, "XYZ", "opening auction is over"), (ON_CLOSE, SERIES_A, "options have no")):
        us.buy(100, "10.00", terms, symbol=symbol)
        assert words in us.refusal()
    us.until("16:00")
    us.buy(100, "10.00", ON_CLOSE)
    assert "closing auction is over" in us.refusal()


def test_an_order_for_an_auction_can_be_cancelled_or_replaced(us):
    cancelled, raised, reduced = (us.buy(200, "10.00", ON_OPEN) for _ in range(3))
    last = us.buy(100, "10.00", ON_OPEN)
    us.cancel(cancelled)
    us.replace(raised, quantity=300)
    us.replace(reduced, quantity=100)
    us.sell(100, "10.00", ON_OPEN)
    us.until("09:30")
    assert [us.steps(order)[-1].filled for order in (cancelled, raised, reduced, last)] == [0, 0, 100, 0]


def test_the_closing_price_triggers_stops_of_which_only_those_that_outlast_the_day_arrive(us):
    day, gtc = us.buy(100, "10.00", stop="10.05"), us.buy(100, "10.00", GTC, stop="10.05")
    us.buy(100, "10.05", ON_CLOSE)
    us.sell(100, "10.05", ON_CLOSE)
    us.until("16:00")
    assert (us.status(day), us.bids()) == ("expired", [gtc])


@pytest.mark.parametrize(("bid_size", "price"), [(1000, "10.50"), (101, "10.50"), (100, "10.01")])
def test_11_3_the_price_leaves_no_better_priced_order_unfilled(us, bid_size, price):
    us.buy(bid_size, "10.50")
    order = us.sell(100, None, ON_OPEN)
    us.until("09:30")
    assert us.fills(order) == [(100, price)]


def test_11_3_a_bid_that_gets_nothing_is_not_printed_through_either(us):
    market, bid = us.buy(100, None, ON_OPEN), us.buy(100, "10.50")
    us.sell(100, "10.00", ON_OPEN)
    us.until("09:30")
    assert (us.fills(market), us.bids()) == ([(100, "10.51")], [bid])


@pytest.mark.parametrize(("when", "at"), [(ON_OPEN, "09:30"), (ON_CLOSE, "16:00")])
@pytest.mark.parametrize(
    ("cap", "offer", "fills"),
    [
        ("18.00", "10.01", []),
        ("18.00", "10.00", [(100, "10.00")]),
        ("9.90", "9.91", []),
        ("9.90", "9.90", [(100, "9.90")]),
    ],
)
def test_11_3_a_pegged_order_counts_at_its_pegged_price(us, when, at, cap, offer, fills):
    us.away("10.00", "10.05")
    pegged = us.buy(100, cap, PEG)
    us.sell(100, offer, when)
    us.until(at)
    assert us.fills(pegged) == fills


def test_11_3_a_pegged_order_ranks_by_its_pegged_price_and_not_by_its_cap(us):
    us.away("10.00", "10.05")
    older, pegged = us.buy(100, "10.00"), us.buy(100, "18.00", PEG)
    us.sell(100, None, ON_OPEN)
    us.until("09:30")
    assert (us.fills(older), us.fills(pegged)) == ([(100, "10.00")], [])


@pytest.mark.parametrize(("bid", "fills"), [("10.03", [(100, "10.03")]), ("10.02", []), (None, [])])
def test_11_3_a_reopening_pegs_to_the_bid_as_it_then_stands(floor, bid, fills):
    floor.away("10.00", "10.05")
    pegged = floor.buy(100, "18.00", PEG)
    floor.do(commands.Halt, "XYZ", "News")
    floor.sell(100, "10.03")
    floor.away(bid, "10.05")
    floor.do(commands.Reopen, "XYZ")
    assert floor.fills(pegged) == fills


def test_11_3_a_route_that_returns_after_the_close_starts_no_option_auction(us):
    us.until("16:00", early_ms=5)
    us.away("2.00", "2.10", 10, symbol=SERIES_A)
    offer, order = us.sell(10, "2.50", GTC, symbol=SERIES_A), us.buy(10, "3.00", GTC, SEEK, symbol=SERIES_A)
    us.advance(10)
    us.answer(0)
    us.until("2026-01-06 09:30")
    us.answer()
    assert (us.fills(order), us.fills(offer)) == ([(10, "2.10", "EAST")], [])


def test_11_3_an_option_whose_halt_ends_overnight_still_reopens_by_auction(us):
    us.until("10:00")
    us.do(commands.Halt, SERIES_A, "News")
    order = us.buy(20, "3.00", GTC, symbol=SERIES_A)
    us.sell(5, "2.00", GTC, symbol=SERIES_A)
    us.until("17:00")
    us.do(commands.Reopen, SERIES_A)
    us.until("2026-01-06 09:30")
    assert (us.fills(order), us.steps(order)[2].cause.name) == ([(5, "3.00")], "AUCTION")


@pytest.mark.parametrize("lasting", [GTC, {"time_in_force": TimeInForce.GTD, "expire_date": date(2026, 1, 6)}])
def test_11_6_a_lasting_stop_that_the_closing_price_reaches_waits_for_the_next_trade(us, lasting):
    day, kept = us.buy(100, None, stop="10.05"), us.buy(100, None, lasting, stop="10.05")
    us.buy(100, "10.05", ON_CLOSE)
    us.sell(100, "10.05", ON_CLOSE)
    us.until("2026-01-06 10:00")
    assert (us.status(day), us.story(kept)) == ("expired", ["accepted", "held"])
    us.sell(200, "10.05")
    us.buy(100, "10.05")
    assert us.fills(kept) == [(100, "10.05")]


def test_11_6_the_opening_price_triggers_a_lasting_stop(us):
    order = us.buy(100, None, GTC, stop="10.05")
    us.sell(200, "10.05")
    us.buy(100, "10.05", ON_OPEN)
    us.until("09:30")
    assert us.fills(order) == [(100, "10.05")]
