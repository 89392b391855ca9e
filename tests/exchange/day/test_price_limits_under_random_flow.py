"""What must hold of rule 12 after every command of a random flow, and that a snapshot changes none of it."""

from random import Random

import pytest

from exchange import commands
from exchange.engine import Engine
from exchange.events import BandsChanged, OrderEvent, ShortSaleTestChanged, Step
from exchange.model.causes import Cause
from exchange.model.market import AwayMarket, Equity, Market
from exchange.model.prices import CENT, NO_PRICE, unsigned
from exchange.model.terms import Side, Terms
from exchange.order_types import ceiling
from exchange.state.working_order import resting_orders
from tests.support.floor import ALO, FOK, GTC, HIDDEN, IOC, ISO, MPL, PEG, SEEK, SRCH, START_MS
from tests.support.insides import state_of, through_a_snapshot

EQUITY = Equity("XYZ", 320 * CENT, luld_tier=1, short_sale_test=True)
MARKET = Market((EQUITY,), away_markets=(AwayMarket("EAST"),))
KINDS = [{}, GTC, IOC, FOK, HIDDEN, ALO, ISO, ISO | ALO, ISO | IOC, MPL, PEG, PEG | ALO, SEEK, SRCH, SRCH | HIDDEN]
KINDS += [{"max_floor": 100}, SEEK | IOC, PEG | {"peg_offset": -CENT}]


def draw(random, state, number):
    now, limits, roll = state.now_ms, state.books["XYZ"].limits, random.random()

    def price():
        return max(limits.reference // CENT + random.randint(-30, 30), 101) * CENT

    if roll < 0.45:
        side = random.choice([Side.BUY, Side.BUY, Side.SELL, Side.SELL_SHORT, Side.SELL_SHORT])
        quantity, terms = random.choice([40, 100, 300]), Terms(**random.choice(KINDS))
        return commands.NewOrder(now, "A", str(number), "A", "XYZ", side, quantity, price(), terms)
    if roll < 0.6 and (orders := state.open_orders()):
        return commands.CancelByOperator(now, random.choice(orders).id)
    if roll < 0.75:
        bid = price()
        return commands.AwayQuote(
            now, "EAST", "XYZ", bid, random.choice([0, 100]), bid + random.randint(-1, 20) * CENT, 100
        )
    if roll < 0.82 and state.routes_out:
        route, _ = next(iter(state.routes_out.values()))
        return commands.RouteAnswer(now, route.id, random.choice([0, route.quantity]), route.price)
    if roll < 0.84:
        return commands.SetShortSaleTest(now, "XYZ", random.random() < 0.7)
    if roll < 0.91:
        return commands.SetLuldTier(now, "XYZ", random.choice([1, 2]))
    if roll < 0.93:
        return commands.Reopen(now, "XYZ")
    if roll < 0.935:
        return commands.RollDay(now)
    return commands.Tick(now + random.choice([500, 500, 5_000, 16_000]))


def told(events):
    return [(each.order.id, each.cause, each.price, each.time_ms) for each in events if isinstance(each, OrderEvent)]


@pytest.mark.once
@pytest.mark.parametrize("seed", [0, 2])
def test_nothing_trades_outside_the_bands_or_short_at_the_bid(seed):
    random, engine, twin, seen = Random(seed), Engine(), Engine(), set()
    for each in (engine, twin):
        each.apply(commands.Configure(START_MS, MARKET))
    state, shown_at = state_of(engine), {}
    book = state.books["XYZ"]
    for number in range(1000):
        lower, upper, is_on = book.limits.lower, book.limits.upper, book.restricts_short_sales()
        command = draw(random, state, number)
        events = engine.apply(command)
        assert told(twin.apply(command)) == told(events)
        twin = through_a_snapshot(twin)
        for event in events:
            if isinstance(event, BandsChanged):
                lower, upper = event.lower, event.upper
            elif isinstance(event, ShortSaleTestChanged):
                is_on = event.is_on
            elif isinstance(event, OrderEvent):
                seen.add(event.cause)
                is_short, bid = is_on and event.side is Side.SELL_SHORT, max(event.bbo[0], event.abbo[0])
                if event.step is Step.ROUTED:
                    assert lower <= event.price <= upper and not is_short
                elif event.step is Step.FILL and event.cause not in (Cause.AUCTION, Cause.FILLED_AWAY):
                    assert lower <= event.price <= upper
                    assert not is_short or event.price > bid or shown_at.get(event.order.id) == event.price
                elif event.step is Step.REPRICED and is_short and event.price <= bid:
                    assert shown_at.get(event.order.id) == event.price == event.details.display_price
        shown_at = {}
        for order in resting_orders(book):
            at = order.posting()
            if at.display != NO_PRICE and not order.instructions.max_floor:
                shown_at[order.id] = unsigned(at.display)
            if book.is_trading:
                assert ceiling.prices(order, at.working, at.display) == (at.working, at.display)
        assert not book.is_trading or book.bids.ladder.best_price() < -book.asks.ladder.best_price()
    assert {Cause.HELD_AT_BAND, Cause.FOLLOWED_BAND, Cause.HELD_ABOVE_BID, Cause.FOLLOWED_BID} <= seen
