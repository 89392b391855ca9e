"""With `quotes_here`, an order takes a recorded quote without routing. Written for a buy.

It fills at once, at the recorded price and up to the size shown, as an order that removes liquidity. What it takes is
gone until that market's next row. If the row had depth, the market's next level then takes the place of the first.

These finer points are ours. At an equal price this book goes first, and then the markets in the order of routing. ALO
and MPL orders take no recorded quote. A SEEK or SRCH order takes them here too, and so has nothing to route to.
"""

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.lifecycle.execution import trade_with_playback
from exchange.model.causes import Cause
from exchange.model.prices import NO_PRICE, unsigned
from exchange.order_types import ceiling
from exchange.order_types.table import type_of
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def may_take_quote(order: WorkingOrder) -> bool:
    """Whether the order reaches the best recorded offer, and that is within the price bands."""
    contra = order.book.opposite(order.book_side)
    is_there = NO_PRICE < contra.best_away <= contra.band
    return is_there and ceiling.reach(order) >= -contra.best_away and not type_of(order).trades_at_midpoint()


def take_quote(state: State, order: WorkingOrder) -> None:
    """Fills the order from the first market that shows the best offer."""
    book = order.book
    contra = book.opposite(order.book_side)
    price = contra.best_away
    market = next(name for name in state.away_markets if contra.away_quotes.get(name, (0, 0))[0] == price)
    quantity = min(order.tradable(), contra.away_quotes[market][1])
    _reduce_quote(book, contra, market, quantity)
    state.mark_for_repricing(book)
    trade_with_playback(state, order, quantity, unsigned(price), Cause.TOOK_RECORDED_QUOTE)


def _reduce_quote(book: Book, side: BookSide, market: str, quantity: int) -> None:
    """Takes quantity from a market's best level, which must show that much."""
    price, size = side.away_quotes[market]
    size -= quantity
    if not size and side.away_depth.get(market):
        price, size = side.away_depth[market].pop(0)
    book.set_away_quote(side, market, price, size)


def quoted_size(side: BookSide, down_to: int) -> int:
    """The size of every recorded level at this signed price or better."""
    levels = [*side.away_quotes.values(), *[level for depth in side.away_depth.values() for level in depth]]
    return sum([size for price, size in levels if price >= down_to])
