"""Rule 11.3: an auction trades at one price.

That price has the most volume, then leaves no better-priced limit order unfilled, then has the least imbalance, then
is nearest the last trade or else the reference price, then is the lower. Resting interest takes part at its limit, and
a pegged order at its pegged price. MPL orders stay out, and ALO is ignored. Market orders fill first, then by limit
and time. Risk limits are checked when the auction has finished.

An unfilled market order does not count in the second test, and the last trade may be from any day. A pegged order ranks
at its pegged price as the auction starts, and stays out if there is no bid to peg to. Untriggered stops, and whatever
is out at an away market, stay out too. In playback, recorded orders take part, but never trade with each other.
"""

from bisect import bisect_left
from itertools import accumulate
from typing import final

from exchange.book.book import Book
from exchange.lifecycle.execution import trade, trade_with_playback
from exchange.lifecycle.review import note_auction
from exchange.model.causes import Cause
from exchange.model.price_limits import NO_SALE, Sale
from exchange.model.prices import ANY_PRICE, NO_PRICE, unsigned
from exchange.model.terms import Side, TimeInForce
from exchange.order_types.pegged import pegged_limit
from exchange.order_types.table import type_of
from exchange.risk.kill_switch import defer_checks, run_deferred_checks
from exchange.state.ending import end_order
from exchange.state.recorded_orders import take_recorded
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working, held_orders, resting_orders


def run_auction(state: State, book: Book, only: TimeInForce | None) -> None:
    """Holds a single-price auction in one book.

    `only` is ON_OPEN or ON_CLOSE if such orders take part, or else None. A linked exchange holds none (rule 15.3).
    """
    if state.home is not None:
        return
    sale = _cross(state, book, only) if book.open_orders else NO_SALE
    if book.limits is not None:
        note_auction(state, book, book.limits, only, sale)


def _cross(state: State, book: Book, only: TimeInForce | None) -> Sale:
    held = [
        order
        for order in held_orders(book)
        if not order.instructions.is_for_auction or order.instructions.terms.time_in_force is only
    ]
    recorded = [as_working(order) for order in [*book.recorded.values(), *book.spared] if order.leaves]
    joining = [*resting_orders(book), *held, *(recorded if state.rules.corrects_playback else [])]
    limits = {order: limit_of(order) if state.rules.corrects_auctions else order.limit for order in joining}
    orders = [order for order, limit in limits.items() if _takes_part(order, limit)]
    orders.sort(key=lambda order: (-limits[order], order.stamp))
    buys = [order for order in orders if order.side is Side.BUY]
    sells = [order for order in orders if order.side is not Side.BUY]
    demand, supply = [[(limits[order], order.tradable()) for order in side] for side in (buys, sells)]
    price, volume = best_price(candidates(book, demand, supply), state.rules.corrects_auctions)
    defer_checks(state)
    sale = _match_orders(state, buys[::-1], sells[::-1], price, volume)
    for order in held:
        if order.instructions.is_for_auction and order.leaves:
            end_order(state, order, Cause.AUCTION_REMAINDER)
    run_deferred_checks(state)
    return sale


def limit_of(order: WorkingOrder) -> int:
    """Returns the signed price at which an order takes part in an auction, or NO_PRICE for a peg with nothing to
    follow.

    A restricted short sale stays above the bid (12.5).
    """
    limit = pegged_limit(order) if order.instructions.is_pegged else order.limit
    return min(limit, order.book.above_bid()) if order.is_restricted() else limit


def _takes_part(order: WorkingOrder, limit: int) -> bool:
    return limit != NO_PRICE and not type_of(order).trades_at_midpoint()


@final
class Candidate:
    """What an auction at one price would do."""

    def __init__(self, price: int, demand: "Curve", supply: "Curve", reference: int) -> None:
        bid, offered = demand.at(price), supply.at(-price)
        self.price = price
        self.volume = min(bid, offered)
        self.trades_through = demand.leaves_better(price, self.volume) or supply.leaves_better(-price, self.volume)
        self.imbalance = abs(bid - offered)
        self.distance = abs(price - reference)


def candidates(book: Book, buys: list[tuple[int, int]], sells: list[tuple[int, int]]) -> list[Candidate]:
    """Returns the outcome of an auction at each price that could be the best.

    Takes signed limits and quantities, best first.
    """
    ticks = book.instrument.ticks
    reference = book.last_sale()
    demand, supply = Curve(buys), Curve(sells)
    # The outcome changes only at a limit, so the best price is at one, beside one, or at the reference.
    marks = {unsigned(limit) for limit, _ in [*buys, *sells] if limit != ANY_PRICE} | {reference}
    prices = {near for mark in marks if mark for near in (ticks.below(mark), mark, ticks.above(mark))}
    return [Candidate(price, demand, supply, reference) for price in prices if ticks.allows(price)]


def best_price(choices: list[Candidate], avoids_trade_through: bool = True) -> tuple[int, int]:
    """Chooses an auction's price among the candidates. Returns that price and its volume, or zeros if there is none."""
    if not choices:
        return 0, 0
    best = min(
        choices,
        key=lambda it: (-it.volume, avoids_trade_through and it.trades_through, it.imbalance, it.distance, it.price),
    )
    return best.price, best.volume


@final
class Curve:
    """One side's interest, added up from its best limit."""

    def __init__(self, interest: list[tuple[int, int]]) -> None:
        self._keys = [-limit for limit, _ in interest]
        self._totals = [0, *accumulate([quantity for _, quantity in interest])]

    def at(self, price: int) -> int:
        """Returns the total quantity on this side that is willing to trade at this signed price."""
        return self._totals[bisect_left(self._keys, -price + 1)]

    def leaves_better(self, price: int, volume: int) -> bool:
        """Whether an auction of this volume at this price would leave a better-priced limit order unfilled.

        Market orders fill first.
        """
        return self.at(price + 1) > max(volume, self.at(ANY_PRICE))


def _match_orders(state: State, buys: list[WorkingOrder], sells: list[WorkingOrder], price: int, volume: int) -> Sale:
    """Trades the auction's volume between the buys and the sells at one price. Each list has its first in line last."""
    sale = NO_SALE
    buy_left = sell_left = 0
    while volume:
        buy, sell = buys[-1], sells[-1]
        buy_left, sell_left = buy_left or buy.tradable(), sell_left or sell.tradable()
        quantity = min(buy_left, sell_left, volume)
        volume -= quantity
        buy_left -= quantity
        sell_left -= quantity
        # The recording itself says what becomes of two recorded orders.
        if not (buy.is_recorded() and sell.is_recorded()):
            sale = Sale(state.last.exec_id + 1, sale.quantity + quantity, price)
            _trade(state, buy, sell, quantity, price)
        for line, left in ((buys, buy_left), (sells, sell_left)):
            if not left:
                line.pop()
    return sale


def _trade(state: State, buy: WorkingOrder, sell: WorkingOrder, quantity: int, price: int) -> None:
    for order in (buy, sell):
        if order.is_recorded():
            take_recorded(order, quantity)
        else:
            state.reduce(order, quantity)
            if order.tradable() == quantity:
                state.take_off_book(order)
    if buy.is_recorded() or sell.is_recorded():
        trade_with_playback(state, sell if buy.is_recorded() else buy, quantity, price, Cause.AUCTION)
    else:
        trade(state, buy, sell, quantity, price, (Cause.AUCTION, Cause.AUCTION))
