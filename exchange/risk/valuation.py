"""Rule 6.3: the pre-trade checks value an order at what it could trade for.

- A buy is worth its limit. A sell is worth the higher of its limit and the best bid, here or away.
- A market order is worth what a sweep of the opposite interest, here and away, would cost now. Any part beyond that
  interest counts at the last price reached.
- A stop order with no limit is valued as a market order, but at no less than its stop price.
- A peg or MPL order with no limit is worth the higher of the protected bid and offer (14.2).

Orders here count at their working prices, hidden, slid and odd-lot orders included, but MPL orders do not count. An
open order keeps the value per share that it had when it was entered, or when a replace last cost it its priority. For a
market order, that is the value of its open quantity divided by that quantity, rounded up to a millionth of a dollar.
"""

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.model.instructions import Instructions
from exchange.model.prices import unsigned
from exchange.model.terms import Side
from exchange.state.working_order import WorkingOrder


def order_value(book: Book, side: Side, quantity: int, limit: int | None, instructions: Instructions) -> int:
    """Zero for a market order that has no opposite interest to be valued by."""
    if limit is not None:
        return quantity * _limit_price(book, side, limit) * book.instrument.multiplier
    if instructions.follows_market:
        return quantity * max(unsigned(book.bids.best_protected()), unsigned(book.asks.best_protected()))
    cost = _sweep(book.asks if side is Side.BUY else book.bids, quantity)
    return max(cost, quantity * instructions.stop_price) * book.instrument.multiplier if cost else 0


def unit_value(order: WorkingOrder, quantity: int, limit: int | None) -> int:
    """What each share or contract counts for while the order is open."""
    if limit is not None:
        return _limit_price(order.book, order.side, limit) * order.instrument.multiplier
    return (order_value(order.book, order.side, quantity, None, order.instructions) + quantity - 1) // quantity


def _limit_price(book: Book, side: Side, limit: int) -> int:
    return limit if side is Side.BUY else max(limit, max(book.bids.ladder.best_price(), book.bids.best_away))


def _sweep(opposite: BookSide, quantity: int) -> int:
    interest, size_here = list(opposite.away_quotes.values()), 0
    for level in reversed(opposite.ladder.levels):
        if size_here >= quantity:
            break
        if level.working_size:
            interest.append((level.price, level.working_size))
            size_here += level.working_size
    cost = last_price = 0
    for price, size in sorted(interest, reverse=True):
        taken = min(size, quantity)
        cost, last_price, quantity = cost + taken * unsigned(price), unsigned(price), quantity - taken
    return cost + quantity * last_price
