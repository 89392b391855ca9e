"""Rule 6.3: the pre-trade checks value an order at what it could trade for.

- A buy is worth its limit. A sell is worth the higher of its limit and the best bid, here or away.
- A market order is worth what a sweep of the opposite interest, here and away, would cost now. Any part beyond that
  interest counts at the last price reached.
- A stop order with no limit is valued as a market order, but at no less than its stop price.
- A peg or MPL order with no limit is worth the higher of the protected bid and offer (14.2).
- While an auction is pending, the limit orders that are held for it count as interest at their limits, and a sell is
  worth at least the last sale, or else the reference price.

Orders here count at their working prices when the book is used to value another order. Hidden, slid and odd-lot orders
are included, but MPL orders are not. An open order keeps the value per share that it had when it was entered, or when a
replace last cost it its priority. For a market order, that is the value of its open quantity divided by that quantity,
rounded up to a millionth of a dollar.

These finer points are ours. An auction is pending for every order in a halt, and for an on-open or on-close order. It
is also pending for a limit order that can rest, in the pre-market or while any order is held for an auction. A buy with
no limit could trade at the last sale in an auction just as a sell could, so it is worth at least as much.
"""

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.model.hours import Phase
from exchange.model.instructions import Instructions
from exchange.model.prices import unsigned
from exchange.model.terms import Side
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working


def order_value(
    state: State,
    book: Book,
    side: Side,
    quantity: int,
    limit: int | None,
    instructions: Instructions,
    leaving: WorkingOrder | None = None,
) -> int:
    """Returns the money value that an order could trade for, or 0 for a market order with no opposite interest.

    `leaving` is the order that this one would replace, whose own price then does not count.
    """
    if limit is not None:
        return quantity * _limit_price(state, book, side, limit, instructions) * book.instrument.multiplier
    has_auction = _is_auction_pending(state, book, instructions, False)
    least_price = max(instructions.stop_price, book.last_sale() if has_auction else 0)
    if instructions.follows_market:
        return quantity * max(least_price, _protected(book.bids, leaving), _protected(book.asks, leaving))
    cost = _sweep(book.asks if side is Side.BUY else book.bids, quantity, has_auction)
    return max(cost, quantity * least_price) * book.instrument.multiplier if cost else 0


def resize(state: State, order: WorkingOrder, quantity: int, limit: int | None, is_reduction: bool = False) -> None:
    """Sets an order's total quantity and limit, values it, and updates the open value in the daily risk figures."""
    counted = order.leaves * order.unit_value
    order.set_size(quantity, limit)
    if (old := state.rules.first_edition) is not None:
        order.unit_value = old.unit_value(order, limit)
    elif not is_reduction:
        order.unit_value = _unit_value(state, order, limit)
    order.count(0, order.leaves * order.unit_value - counted)


def _unit_value(state: State, order: WorkingOrder, limit: int | None) -> int:
    """Returns what each open share or contract of an order counts for in the daily risk figures."""
    if limit is not None:
        return _limit_price(state, order.book, order.side, limit, order.instructions) * order.instrument.multiplier
    value = order_value(state, order.book, order.side, order.leaves, None, order.instructions)
    return (value + order.leaves - 1) // order.leaves


def _limit_price(state: State, book: Book, side: Side, limit: int, instructions: Instructions) -> int:
    if side is Side.BUY:
        return limit
    price = max(limit, max(book.bids.ladder.best_price(), book.bids.best_away))
    if _is_auction_pending(state, book, instructions, not instructions.is_immediate):
        best_held = next(book.bids.held.in_turn(), None)
        return max(price, book.last_sale(), 0 if best_held is None else best_held.limit)
    return price


def _protected(side: BookSide, leaving: WorkingOrder | None) -> int:
    """Returns a side's best protected price without the order that is `leaving`, unsigned, or 0 if there is none."""
    entry = leaving.entry if leaving is not None and leaving.book_side is side else None
    for level in reversed(side.round_lots.levels):
        own = entry.quantity if entry is not None and entry.display == level.price else 0
        if level.display_size - own >= side.round_lot:
            return unsigned(max(level.price, side.best_away))
    return unsigned(side.best_away)


def _is_auction_pending(state: State, book: Book, instructions: Instructions, can_rest: bool) -> bool:
    may_join = can_rest and (state.phase is Phase.PRE_MARKET or len(book.held) > 0)
    return (may_join or instructions.is_for_auction or book.why_halted() is not None) and state.rules.corrects_valuation


def _sweep(opposite: BookSide, quantity: int, counts_held: bool) -> int:
    """Returns what this quantity would cost at the opposite side's prices, here and away, from the best."""
    interest = list(opposite.away_quotes.values())
    size_here = size_held = 0
    for level in reversed(opposite.ladder.levels):
        if size_here >= quantity:
            break
        if level.working_size:
            interest.append((level.price, level.working_size))
            size_here += level.working_size
    if counts_held:
        for order in opposite.held.in_turn():
            if size_held >= quantity:
                break
            interest.append((order.limit, as_working(order).tradable()))
            size_held += as_working(order).tradable()
    cost = last_price = 0
    for price, size in sorted(interest, reverse=True):
        taken = min(size, quantity)
        cost += taken * unsigned(price)
        last_price = unsigned(price)
        quantity -= taken
    return cost + quantity * last_price
