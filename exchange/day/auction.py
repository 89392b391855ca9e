"""Rule 11.3: an auction trades at one price.

That price has the most volume, then the least imbalance, then is nearest the last trade or else the reference
price, then is the lower. Resting interest takes part at its limit, MPL aside, and ALO is ignored. Market orders
fill first, then by limit and time. Risk limits are checked when the auction has finished.
"""

from bisect import bisect_left
from itertools import accumulate

from exchange.book import Book
from exchange.cancel import end
from exchange.causes import Cause
from exchange.execution import trade
from exchange.order import Order
from exchange.order_types.style import Pricing
from exchange.prices import ANY_PRICE, unsigned
from exchange.risk.kill_switch import check_put_off, put_off_checks
from exchange.state import State
from exchange.terms import Side, TimeInForce
from exchange.ticks import Ticks


def run_auction(state: State, book: Book, only: TimeInForce | None) -> None:
    """`only` says which orders that are for an auction only take part in this one."""
    held = [
        order
        for order in sorted(book.held.values(), key=lambda order: order.stamp)
        if not order.style.is_for_auction or order.style.terms.time_in_force is only
    ]
    orders = [order for order in [*book.resting_orders(), *held] if order.style.pricing is not Pricing.MIDPOINT]
    orders.sort(key=lambda order: (-order.limit, order.stamp))
    buys = [order for order in orders if order.side is Side.BUY]
    sells = [order for order in orders if order.side is not Side.BUY]
    price, volume = auction_price(
        [(order.limit, order.free()) for order in buys],
        [(order.limit, order.free()) for order in sells],
        book.instrument.ticks,
        book.last_price or book.instrument.reference_price,
    )
    put_off_checks(state)
    _pair_off(state, buys[::-1], sells[::-1], price, volume)
    for order in held:
        if order.style.is_for_auction and order.leaves:
            end(state, order, Cause.AUCTION_REMAINDER)
    check_put_off(state)


def auction_price(
    buys: list[tuple[int, int]], sells: list[tuple[int, int]], ticks: Ticks, reference: int
) -> tuple[int, int]:
    """Takes each side's signed limits and quantities, best first. Gives the plain price and the volume."""
    demand, supply = _Curve(buys), _Curve(sells)
    # Volume and imbalance change only at a limit, so the best price is at one, beside one, or at the reference.
    marks = {unsigned(limit) for limit, _ in [*buys, *sells] if limit != ANY_PRICE} | {reference}
    candidates = {near for mark in marks if mark for near in (ticks.below(mark), mark, ticks.above(mark))}
    ranked = []
    for price in candidates:
        if ticks.allows(price):
            bid, offered = demand.at(price), supply.at(-price)
            ranked.append((-min(bid, offered), abs(bid - offered), abs(price - reference), price))
    if not ranked:
        return 0, 0
    best = min(ranked)
    return best[3], -best[0]


class _Curve:
    def __init__(self, interest: list[tuple[int, int]]) -> None:
        self._keys = [-limit for limit, _ in interest]
        self._totals = [0, *accumulate([quantity for _, quantity in interest])]

    def at(self, price: int) -> int:
        """The quantity whose limit allows this signed price."""
        return self._totals[bisect_left(self._keys, -price + 1)]


def _pair_off(state: State, buys: list[Order], sells: list[Order], price: int, volume: int) -> None:
    """The first in line is last in each list."""
    while volume:
        buy, sell = buys[-1], sells[-1]
        quantity = min(buy.free(), sell.free(), volume)
        volume -= quantity
        for line in (buys, sells):
            order = line[-1]
            state.shrink(order, quantity)
            if order.free() == quantity:
                state.lift(line.pop())
        trade(state, buy, sell, quantity, price, (Cause.AUCTION, Cause.AUCTION))
