"""Rule 14.4: positions, profit and fees. `Floor` puts them through a snapshot after every command."""

import random
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from msgspec.structs import replace

from exchange import commands
from exchange.engine import CURRENT_EDITION, FIRST_EDITION, Engine
from exchange.events import OrderEvent, Step
from exchange.model.causes import Cause
from exchange.model.market import FeeRates, Fees, OptionClass
from exchange.model.position import ENTRY, FILLS_KEPT, Position
from exchange.model.terms import Side
from gateway.http.positions import position_view
from tests.exchange.playback.conftest import Recorded
from tests.model.flow import Flow
from tests.model.pair import Pair, Trades
from tests.support.floor import MARKET, MPL, SEEK, SERIES_A, Floor, dollars

FEES = Fees(FeeRates(-2000, 3000, 3500), FeeRates(-250_000, 450_000, 600_000))
CHARGING = replace(MARKET, fees=FEES)


def figures(floor, symbol="XYZ", mpid="ALFA"):
    """The quantity, average price, realised and unrealised profit, and fees."""
    queries = floor.engine.queries
    view = position_view(queries, mpid, symbol, queries.participant(mpid).positions[symbol])
    return view.quantity, view.average_price, view.realized, view.unrealized, view.fees


def trade(floor, quantity, price, symbol="XYZ"):
    """ALFA's order rests, and is a sell if the quantity is negative. Returns the trade's ID."""
    first, second = (floor.buy, floor.sell) if quantity > 0 else (floor.sell, floor.buy)
    order = first(abs(quantity), price, mpid="ALFA", symbol=symbol)
    second(abs(quantity), price, mpid="BRVO", symbol=symbol)
    return floor.steps(order)[-1].trade_id


def amend(floor, trade_id, quantity=0, price="0"):
    trades = Trades()
    trades.follow(floor.events)
    sides = trades.sides(trade_id)
    return floor.do(commands.AmendTrade, trade_id, sides, *trades.terms[trade_id], quantity, dollars(price), "In error")


def test_a_position_is_kept_at_average_cost_and_may_turn_from_long_to_short():
    floor = Floor()
    trade(floor, 100, "10.00")
    trade(floor, 200, "10.01")
    assert figures(floor) == (300, "10.006667", "0.00", "1.00", "0.00")
    trade(floor, -299, "10.02")
    assert figures(floor) == (1, "10.006667", "3.986667", "0.013333", "0.00")
    trade(floor, -101, "10.02")
    assert figures(floor) == (-100, "10.02", "4.00", "0.00", "0.00")
    assert figures(floor, mpid="BRVO") == (100, "10.02", "-4.00", "0.00", "0.00")


@pytest.mark.parametrize(
    ("bid", "ask", "unrealized"),
    [("10.10", "10.11", "10.50"), ("10.10", "10.10", "10.00"), ("10.11", "10.10", "0.00"), ("10.10", None, "0.00")],
)
def test_the_mark_is_the_midpoint_or_else_the_last_trade(bid, ask, unrealized):
    floor = Floor()
    trade(floor, 100, "10.00")
    floor.away(bid, None)
    floor.away(None, ask, market="WEST")
    assert figures(floor)[3] == unrealized


def test_a_bust_or_a_correction_is_as_if_the_trade_had_always_been_so():
    floor = Floor(CHARGING)
    first, second, _ = trade(floor, 100, "10"), trade(floor, 100, "12"), trade(floor, -100, "13")
    assert [event.fee for event in amend(floor, first, 50, "9")] == [dollars("-0.10"), dollars("0.15")]
    assert figures(floor) == (50, "11.00", "200.00", "100.00", "-0.50")
    amend(floor, second)
    assert figures(floor) == (-50, "13.00", "200.00", "0.00", "-0.30")


def test_a_scripted_bust_reaches_past_the_fills_that_came_between():
    floor = Floor(CHARGING)
    floor.script(when={"quantity": 176}, on_order=["accept", "fill rest", "wait 100", "bust"])
    floor.buy(176, "9")
    assert figures(floor) == (176, "9.00", "0.00", "0.00", "-0.352")
    trade(floor, -100, "11")
    floor.advance(100)
    assert figures(floor) == (-100, "11.00", "0.00", "0.00", "-0.20")


def test_each_kind_of_fill_pays_its_own_fee():
    floor = Floor(CHARGING)
    floor.away("9.00", "11.00")
    floor.buy(100, "11", SEEK)
    floor.answer()
    floor.buy(100, "10.50", MPL)
    floor.sell(100, "9.50")
    floor.by_hand(commands.FillByHand, floor.buy(100, "9.50"), 0, 0)
    floor.do(commands.Halt, "XYZ", "News")
    trade(floor, 100, "10")
    floor.do(commands.Reopen, "XYZ")
    floor.quote(SERIES_A, "1.00", "1.10", 5)
    floor.buy(2, "1.10", symbol=SERIES_A)
    fills = [each for each in floor.events if isinstance(each, OrderEvent) and each.step is Step.FILL]
    assert [(each.cause, Decimal(each.fee) / 10_000) for each in fills] == [
        (Cause.FILLED_AWAY, 35),
        (Cause.ADDED_AT_MIDPOINT, -20),
        (Cause.TOOK_AT_MIDPOINT, 30),
        (Cause.FILLED_BY_HAND, -20),
        (Cause.AUCTION, 30),
        (Cause.AUCTION, 30),
        (Cause.ADDED_LIQUIDITY, -50),
        (Cause.TOOK_LIQUIDITY, 90),
    ]


def test_a_played_fill_added_liquidity():
    floor = Floor(CHARGING)
    floor.buy(100, "10.05")
    Recorded(floor).trade(100, "10.00")
    assert figures(floor) == (100, "10.05", "0.00", "-5.00", "-0.20")


def test_a_bust_gives_back_the_fee_that_was_paid_although_the_fees_have_changed():
    floor = Floor()
    free = trade(floor, 100, "10")
    floor.do(commands.Configure, CHARGING)
    charged = trade(floor, 100, "10")
    floor.do(commands.Configure, MARKET)
    amend(floor, free)
    assert figures(floor, mpid="BRVO")[4] == "0.30"
    amend(floor, charged)
    assert figures(floor, mpid="BRVO") == (0, None, "0.00", "0.00", "0.00")


def test_everything_carries_over_a_day_roll_and_only_a_reset_clears_it():
    floor = Floor(CHARGING)
    trade(floor, 200, "10")
    trade(floor, -100, "11")
    floor.do(commands.RollDay)
    amend(floor, trade(floor, 100, "12"))
    assert figures(floor) == (100, "10.00", "100.00", "100.00", "-0.60")
    floor.do(commands.Reset)
    assert floor.engine.queries.participant("ALFA").positions == {}


@pytest.mark.parametrize(
    ("right", "underlying", "realized"), [("C", "XYZ", "400"), ("P", "XYZ", "-200"), ("P", "INDEX", "100")]
)
def test_an_expired_series_is_closed_at_its_intrinsic_value_or_else_at_its_mark(right, underlying, realized):
    option_class = OptionClass("XYZ", underlying, (dollars(50),), (date(2026, 1, 5),))
    floor = Floor(replace(MARKET, option_classes=(option_class,)))
    series = f"XYZ260105{right}00050000"
    trade(floor, 2, "1.00", series)
    floor.away("1.40", "1.60", symbol=series)
    trade(floor, 100, "53")
    floor.do(commands.RollDay)
    assert figures(floor, series) == (0, None, f"{realized}.00", "0.00", "0.00")


def test_a_new_multiplier_earns_nothing_by_itself_and_a_delisting_closes_the_position():
    floor = Floor(CHARGING)
    first, second = trade(floor, 2, "1.00", SERIES_A), trade(floor, 2, "2.00", SERIES_A)
    floor.do(commands.Configure, replace(CHARGING, option_classes=(replace(MARKET.option_classes[0], multiplier=10),)))
    assert figures(floor, SERIES_A) == (4, "2.00", "200.00", "0.00", "-1.00")
    floor.away("2.90", "3.10", symbol=SERIES_A)
    amend(floor, first)
    assert figures(floor, SERIES_A) == (2, "2.00", "0.00", "20.00", "-0.50")
    floor.do(commands.Configure, replace(CHARGING, option_classes=()))
    assert figures(floor, SERIES_A) == (0, None, "20.00", "0.00", "-0.50")
    amend(floor, second)
    assert figures(floor, SERIES_A) == (0, None, "0.00", "0.00", "0.00")


def test_positions_begin_at_an_upgrade_and_an_earlier_trades_bust_leaves_them_alone():
    floor = Floor()
    floor.engine = Engine(FIRST_EDITION)
    floor.do(commands.Configure, MARKET)
    earlier = trade(floor, 100, "10")
    floor.do(commands.AdoptRules, CURRENT_EDITION)
    trade(floor, 200, "11")
    amend(floor, earlier)
    assert figures(floor) == (200, "11.00", "0.00", "0.00", "0.00")


def by_the_book(fills):
    """The quantity, cash and cost that these fills leave, in exact fractions."""
    held, cash, average = 0, 0, Fraction(0)
    for quantity, value in fills:
        if held * quantity > 0:
            average = (held * average + quantity * value) / (held + quantity)
        elif abs(quantity) > abs(held):
            average = Fraction(value)
        held, cash = held + quantity, cash - quantity * value
    return held, cash, held * average


def test_a_long_day_keeps_little_and_its_oldest_fill_can_still_be_busted():
    dice, position = random.Random(1), Position(1, 1)
    fills = [(dice.randint(-200, 300) or 1, dice.randint(900, 1100) * 10_000) for _ in range(3 * FILLS_KEPT + 1)]
    for trade_id, fill in enumerate(fills, 1):
        position.fill(trade_id, *fill, 1)
        assert len(position.entries()) <= 2 * FILLS_KEPT * ENTRY.size

    def bust(trade_id):
        position.amend(trade_id, *fills.pop(trade_id - 1), 0, 0)
        held, cash, cost = by_the_book(fills)
        assert (position.quantity, position.realized() + position.unrealized(0)) == (held, cash)
        return abs(position.realized() - cash - cost)

    assert bust(len(fills) - FILLS_KEPT + 1) < 100
    bust(1)


def test_under_random_flow_profit_is_cash_flow_plus_the_marked_position():
    """The flows have busts, corrections, away fills, auctions, quotes, day rolls and restarts."""
    amended = 0
    for seed in range(25):
        flow, standing = Flow(random.Random(seed)), {}
        flow.moves += 3 * ["amend"]
        flow.symbols = [symbol for symbol in flow.symbols if not symbol.startswith("TENW")]  # That one expires.
        pair = Pair(replace(flow.market, fees=FEES), flow.start_ms)
        for _ in range(150):
            for event in pair.do(flow.next(pair.model)):
                if isinstance(event, OrderEvent) and event.trade_id:
                    order, amended = event.order, amended + (event.step is not Step.FILL)
                    size = 0 if event.step is Step.BUSTED else event.last_quantity
                    fill = (size if order.side is Side.BUY else -size, event.price * order.instrument.multiplier)
                    fills = standing.setdefault((order.owner.name, order.instrument.symbol), {})
                    fills[event.trade_id, order.id] = (fill, event.fee if size else 0)
        queries = pair.engine.queries
        for (mpid, symbol), fills in standing.items():
            position = queries.participant(mpid).positions[symbol]
            mark = queries.mark(symbol, position)
            held, cash, cost = by_the_book([fill for fill, _ in fills.values()])
            marked = held * mark * queries.books[symbol].instrument.multiplier
            assert (position.quantity, position.realized() + position.unrealized(mark)) == (held, cash + marked), seed
            assert abs(position.realized() - cash - cost) <= len(fills) / 2, seed
            assert position.fees == sum(fee for _, fee in fills.values()), seed
    assert amended > 50
