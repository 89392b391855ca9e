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
    """Whether an order may trade with the best recorded quote: it reaches that price, which is within the bands."""
    contra = order.book.opposite(order.book_side)
    is_there = NO_PRICE < contra.best_away <= contra.band
    return is_there and ceiling.reach(order) >= -contra.best_away and not type_of(order).trades_at_midpoint()


def take_quote(state: State, order: WorkingOrder) -> None:
    """Fills an order from the first recorded market that shows the best opposite price, up to the size shown."""
    book = order.book
    contra = book.opposite(order.book_side)
    price = contra.best_away
    market = next(name for name in state.away_markets if contra.away_quotes.get(name, (0, 0))[0] == price)
    quantity = min(order.tradable(), contra.away_quotes[market][1])
    _reduce_quote(book, contra, market, quantity)
    state.mark_for_repricing(book)
    trade_with_playback(state, order, quantity, unsigned(price), Cause.TOOK_RECORDED_QUOTE)


def _reduce_quote(book: Book, side: BookSide, market: str, quantity: int) -> None:
    """Takes quantity from a recorded market's quote, which must show that much.

    Its next level replaces an empty one.
    """
    price, size = side.away_quotes[market]
    size -= quantity
    if not size and side.away_depth.get(market):
        price, size = side.away_depth[market].pop(0)
    book.set_away_quote(side, market, price, size)


def quoted_size(side: BookSide, down_to: int) -> int:
    """Returns the total size of the recorded quotes and their depth at this signed price or better."""
    levels = [*side.away_quotes.values(), *[level for depth in side.away_depth.values() for level in depth]]
    return sum([size for price, size in levels if price >= down_to])
