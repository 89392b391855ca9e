"""Execution quality. `Floor` puts the scorecards through a snapshot after every command."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest
from msgspec.structs import replace

from exchange import commands
from exchange.engine import CURRENT_EDITION, Engine
from exchange.events import OrderEvent, Step
from exchange.model import market_rows as rows
from exchange.model.causes import Cause
from exchange.model.prices import DOLLAR
from exchange.model.scorecard import GROUPS_KEPT, MAX_WAITING_GROUPS, REMOVAL, REMOVALS_KEPT, FillGroup
from exchange.model.terms import Side, Terms, TimeInForce
from exchange.state.rulebook import SECOND_EDITION
from gateway.http.quality import quality_views
from tests.exchange.playback.conftest import Recorded
from tests.exchange.state.test_positions import CHARGING, amend, trade
from tests.support.floor import HIDDEN, MARKET, SEEK, SERIES_A, Floor, dollars

TOTALS = ("orders", "ordered", "filled", "fees")
AT_ARRIVAL = ("price_improvement", "effective_spread")
MARKOUTS = ("markout_1s", "markout_60s")


def figures(floor, names, mpid="ALFA"):
    [view] = quality_views(floor.engine.queries, "HOME", floor.now_ms, mpid)
    return tuple(getattr(view, name) for name in names)


def test_accepted_orders_count_and_follow_a_replace_but_not_a_cancel(floor):
    floor.buy(100, "10.001")
    assert quality_views(floor.engine.queries, "HOME", floor.now_ms) == []
    first, second = floor.buy(500, "10.00"), floor.buy(200, "9.00")
    floor.sell(100, "10.00")
    floor.replace(first, quantity=300)
    floor.replace(second, quantity=600)
    floor.cancel(second)
    assert figures(floor, TOTALS) == (2, 900, 100, "0.00")


def test_only_fills_that_removed_liquidity_are_measured_against_the_pbbo_of_arrival(floor):
    floor.away("10.00", "10.10")
    floor.sell(100, "10.04", HIDDEN)
    floor.sell(300, "10.08")
    floor.buy(400, "10.08")
    assert figures(floor, AT_ARRIVAL) == ("0.01", "0.06")
    assert figures(floor, AT_ARRIVAL, "BRVO") == (None, None)


def test_a_routed_fill_counts_here_against_the_pbbo_from_before_it_left(floor):
    floor.away("10.00", "10.10")
    floor.buy(100, "10.10", SEEK)
    floor.advance(1000)
    floor.away("9.00", "10.07")
    floor.answer(price="10.07")
    assert figures(floor, ("filled", *AT_ARRIVAL)) == (100, "0.03", "0.04")


def test_a_replacement_arrives_anew(floor):
    floor.away("10.00", "10.10")
    order = floor.buy(100, "9.00")
    floor.sell(100, "10.04")
    floor.replace(order, limit="10.04")
    assert figures(floor, AT_ARRIVAL) == ("0.00", "0.04")


@pytest.mark.parametrize(("bid", "markout"), [("10.06", "0.02"), ("10.07", None), (None, None)])
def test_a_locked_market_has_a_midpoint_but_not_a_crossed_or_one_sided_one(floor, bid, markout):
    floor.sell(100, "10.04")
    floor.buy(100, "10.04")
    floor.away(bid, None)
    floor.away(None, "10.06", market="WEST")
    floor.advance(1000)
    assert figures(floor, (*AT_ARRIVAL, "markout_1s")) == ("0.00", None, markout)


def test_a_markout_is_taken_as_the_clock_reaches_its_time(floor):
    floor.away("10.00", "10.10")
    floor.sell(100, "10.04")
    floor.buy(100, "10.04")
    floor.advance(999)
    floor.away("10.10", "10.20")
    assert figures(floor, MARKOUTS) == (None, None)
    floor.now_ms += 1
    floor.away("9.00", "9.10")
    assert figures(floor, MARKOUTS) == ("0.11", None)
    floor.advance(59_000)
    assert figures(floor, MARKOUTS) == ("0.11", "-0.99")
    assert figures(floor, MARKOUTS, "BRVO") == ("-0.11", "0.99")


def test_a_timer_between_two_markouts_moves_only_the_later(floor):
    floor.away("10.00", "10.10")
    floor.sell(100, "10.04")
    floor.buy(100, "10.04")
    floor.buy(100, "10.08", time_in_force=TimeInForce.GTD, expire_time_ms=floor.now_ms + 1000)
    floor.advance(3_600_000)
    assert figures(floor, MARKOUTS) == ("0.05", "0.01")


def test_a_query_values_what_is_due_and_changes_nothing(floor):
    floor.away("10.00", "10.10")
    floor.sell(100, "10.04")
    floor.buy(100, "10.04")
    saved = floor.engine.save()
    floor.now_ms += 60_000
    assert figures(floor, MARKOUTS) == figures(floor, MARKOUTS) == ("0.01", "0.01")
    assert floor.engine.save() == saved


def test_each_side_of_a_quote_is_an_order_and_options_are_as_quoted():
    floor = Floor(CHARGING)
    floor.quote(SERIES_A, "1.00", "1.10", 20)
    floor.quote(SERIES_A, "1.00", "1.20", 10)
    floor.buy(4, "1.20", symbol=SERIES_A)
    floor.advance(1000)
    assert figures(floor, (*TOTALS, "markout_1s"), "MMA") == (4, 60, 4, "-1.00", "0.10")
    assert figures(floor, (*TOTALS, *AT_ARRIVAL)) == (1, 4, 4, "1.80", "0.00", "0.20")


def test_scripted_and_auction_fills_have_markouts_but_removed_no_liquidity(floor):
    floor.away("10.00", "10.10")
    floor.script(on_order=["accept", "fill 100"])
    floor.buy(100, "10.02")
    floor.script(on_order=["reject"])
    floor.buy(100, "10.02")
    floor.do(commands.SetScenarios, ())
    floor.do(commands.Halt, "XYZ", "News")
    floor.buy(100, "10.04")
    floor.sell(100, "10.04")
    floor.do(commands.Reopen, "XYZ")
    floor.advance(1000)
    assert figures(floor, (*TOTALS, *AT_ARRIVAL, "markout_1s")) == (2, 200, 200, "0.00", None, None, "0.02")


def test_recorded_rows_of_one_batch_each_move_the_midpoint_at_their_own_time():
    floor = Floor()
    recorded = Recorded(floor)
    floor.do(commands.SetPlayback, 0, "", True, False)
    recorded.quote("10.00", "10.02", 300)
    floor.buy(100, None)
    moves = [(999, "10.10"), (1000, "10.20"), (59_000, "10.30"), (61_000, "10.40")]
    quotes = [
        rows.MarketQuote(floor.now_ms + ms, "XYZ", "EAST", dollars(bid), 100, dollars(bid) + dollars("0.02"), 100)
        for ms, bid in moves
    ]
    floor.do(commands.PlayRows, quotes)
    assert figures(floor, (*AT_ARRIVAL, *MARKOUTS)) == ("0.00", "0.02", "0.09", "0.29")


def test_scorecards_begin_at_an_upgrade_with_what_is_open():
    floor = Floor()
    floor.engine = Engine(SECOND_EDITION)
    floor.do(commands.Configure, CHARGING)
    earlier = trade(floor, 100, "10")
    floor.buy(300, "9")
    floor.sell(100, "9")
    saved = floor.engine.save_to_compare()
    assert not (saved.fill_groups or any(each.scorecard for each in saved.participants))
    assert {(order.arrival_near, order.arrival_far) for each in saved.blotters for order in each.orders} == {(0, 0)}
    floor.do(commands.AdoptRules, CURRENT_EDITION)
    floor.sell(200, "9")
    amend(floor, earlier)
    assert figures(floor, TOTALS) == (1, 200, 200, "-0.40")


def test_memory_is_bounded_and_a_fill_that_is_no_longer_kept_still_leaves_the_totals():
    floor = Floor(replace(MARKET, fees=CHARGING.fees))
    floor.away("9.00", "11.00")
    first = trade(floor, 100, "10")
    state, engine = floor.state, floor.engine
    while state.markouts.waiting_count < MAX_WAITING_GROUPS:
        state.markouts.queue(FillGroup("ALFA", "ABC", floor.now_ms, 0))
    for number in range(2 * REMOVALS_KEPT):
        for mpid, side in (("ALFA", Side.BUY), ("BRVO", Side.SELL)):
            engine.apply(
                commands.NewOrder(floor.now_ms + 1, mpid, str(number), mpid, "XYZ", side, 1, DOLLAR * 9, Terms())
            )
    assert state.markouts.waiting_count == MAX_WAITING_GROUPS
    assert len(state.participants["BRVO"].scorecard.removals()) == (REMOVALS_KEPT + 1) * REMOVAL.size
    floor.advance(61_000)
    assert (floor.state.markouts.waiting_count, len(floor.state.markouts.finished)) == (0, GROUPS_KEPT)
    amend(floor, first)
    assert figures(floor, ("filled", "fees", *MARKOUTS)) == (2000, "-4.00", "0.00", "0.00")


def midpoint(bid, ask):
    return Fraction(bid + ask, 2) if 0 < bid <= ask else None


def pbbo(floor, symbol):
    book = floor.state.books[symbol]
    return [
        abs(price) if abs(price) < 1 << 60 else 0 for price in (book.bids.best_protected(), book.asks.best_protected())
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_figures_equal_those_worked_out_fill_by_fill_through_busts_and_corrections(seed):
    dice, floor = random.Random(seed), Floor(CHARGING)
    fills, history, trades = [], [], {}
    for _ in range(150):
        symbol, cents, choice = dice.choice(["XYZ", SERIES_A]), dice.randint(198, 204), dice.random()
        if choice < 0.6:
            bid, ask = pbbo(floor, symbol)
            enter = dice.choice([floor.buy, floor.sell])
            enter(100 * dice.randint(1, 3), Decimal(cents) / 100, mpid=dice.choice(["ALFA", "BRVO"]), symbol=symbol)
        elif choice < 0.9 or not trades:
            floor.advance(dice.choice([1, 500, 1000, 30_000]))
        else:
            trade_id = dice.choice(list(trades))
            quantity = dice.choice([0, trades.pop(trade_id) // 2])
            amend(floor, trade_id, quantity, Decimal(cents) / 100)
            for fill in fills:
                if fill["id"] == trade_id:
                    fill.update(quantity=quantity, price=cents * DOLLAR // 100)
        for event in floor.last:
            if isinstance(event, OrderEvent) and event.step is Step.FILL:
                trades[event.trade_id] = event.last_quantity
                fills.append(
                    {"id": event.trade_id, "order": event.order, "quantity": event.last_quantity, "price": event.price}
                    | {"ms": floor.now_ms, "pbbo": (bid, ask) if event.cause is Cause.TOOK_LIQUIDITY else (0, 0)}
                )
        history.append((floor.now_ms, {each: midpoint(*pbbo(floor, each)) for each in ("XYZ", SERIES_A)}))

    for mpid in ("ALFA", "BRVO"):
        own = [fill for fill in fills if fill["order"].owner.name == mpid]
        assert figures(floor, ["filled"], mpid) == (sum(fill["quantity"] for fill in own),)
        samples = {name: [] for name in (*AT_ARRIVAL, *MARKOUTS)}
        for fill in own:
            sign, (bid, ask) = 1 if fill["order"].side is Side.BUY else -1, fill["pbbo"]
            against = {"price_improvement": (ask if sign > 0 else bid, 1), "effective_spread": (midpoint(bid, ask), -2)}
            for name, ms in zip(MARKOUTS, (1000, 60_000), strict=True):
                if fill["ms"] + ms <= floor.now_ms:
                    before = [midpoints for at, midpoints in history if at < fill["ms"] + ms][-1]
                    against[name] = (before[fill["order"].instrument.symbol], 1)
            for name, (price, factor) in against.items():
                if price:
                    samples[name].append((fill["quantity"], factor * sign * (price - fill["price"])))
        for name, pairs in samples.items():
            expected = Fraction(sum(size * each for size, each in pairs)) / sum(size for size, _ in pairs)
            assert abs(dollars(figures(floor, [name], mpid)[0]) - expected) <= Fraction(1, 2), name
