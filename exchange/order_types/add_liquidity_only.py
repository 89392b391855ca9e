"""Rule 8, from SR-NYSE-2014-32: an Add Liquidity Only order never takes liquidity and never routes. Written for a buy.

- *Best-priced sell interest* is the lowest of this book's sell working prices, MPL aside, and the away offer (8.1).
- If the limit would reach that, the order works and displays one tick behind it (8.2).
- It moves up whenever that interest does, with a new time stamp, until it is at its limit. It never moves down (8.3).
- It triggers no MPL order (8.4). `combinations.py` has the terms that it cannot go with (8.5).
"""

from exchange.book import Book, BookSide
from exchange.instruments import Instrument
from exchange.order import Order
from exchange.prices import ANY_PRICE
from exchange.terms import Peg, Reason, Refusal, Terms


def check(instrument: Instrument, terms: Terms, quantity: int) -> Refusal | None:
    if not terms.add_liquidity_only:
        return None
    if instrument.high_priced:
        return Refusal(
            Reason.UNSUPPORTED, f"Rule 8.5: ALO is not available in {instrument.symbol}, which is high-priced"
        )
    if terms.peg is not Peg.MIDPOINT and quantity < instrument.round_lot:
        text = f"Rule 8.5: an ALO order must display at least one round lot of {instrument.round_lot}"
        return Refusal(Reason.BAD_QUANTITY, text)
    return None


def behind_sell_interest(book: Book, side: BookSide) -> int:
    """The highest price at which a buy takes nothing and locks nothing."""
    return behind(book, min(-book.opposite(side).ladder.best_price(), side.away_offer))


def behind(book: Book, price: int) -> int:
    return ANY_PRICE if price == ANY_PRICE else book.instrument.ticks.behind(price)


def price(order: Order, working: int) -> int:
    """`working` is NO_PRICE on arrival."""
    return max(working, min(order.limit, behind_sell_interest(order.book, order.own)))


def watch(order: Order, working: int) -> None:
    if working < order.limit:
        order.own.watch.sell_interest_rises.add(order, working)
