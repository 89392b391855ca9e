"""A book with price limits notes each trade, and is reviewed at the end of each re-pricing step (rule 12).

The price bands and the short sale test are reviewed once all orders have re-priced, and so before a triggered stop or
the next held order arrives. If a trade has set off the short sale test, the review turns it on. Otherwise it decides
whether the symbol is in a limit state and, if it is not, compares the reference price with the mean of recent trades.
If the test came on or the bands moved, orders re-price and the review is made again. A limit state does not end if the
bid leaves the band but is back there by the time of the review.
"""

from exchange.book.book import Book
from exchange.lifecycle import price_bands, short_sales
from exchange.model.hours import Phase
from exchange.model.price_limits import NO_SALE, PriceLimits, Sale
from exchange.model.terms import TimeInForce
from exchange.state.state import State


def note_print(state: State, book: Book, limits: PriceLimits, trade_id: int, quantity: int, price: int) -> None:
    if state.phase is Phase.REGULAR:
        short_sales.note_price(book, limits, price)
        recent = limits.recent
        if limits.reference and quantity >= _least_trade(state, book):
            # A second's first trade may need a timer. The rest matter only if they take the mean far enough.
            is_first = recent.add(state.now_ms // 1000, trade_id, 1, price)
            limits.mean_is_due = limits.mean_is_due or is_first or recent.is_far_from(limits.reference)
        state.mark_for_repricing(book)


def note_auction(state: State, book: Book, limits: PriceLimits, only: TimeInForce | None, sale: Sale) -> None:
    """Passes an opening or reopening auction's result to the price bands and the short sale test.

    The opening auction belongs to regular hours, though it comes just before them.
    """
    if only is TimeInForce.ON_OPEN or (only is None and state.phase is Phase.REGULAR):
        if sale.quantity:
            short_sales.note_price(book, limits, sale.price)
        is_large_enough = sale.quantity >= _least_trade(state, book)
        price_bands.start_from_auction(state, book, limits, sale if is_large_enough else NO_SALE)
        state.mark_for_repricing(book)


def note_amendment(state: State, book: Book, limits: PriceLimits, old: Sale, new: Sale) -> None:
    """Applies a bust or a correction to the bands' mean price.

    A trade that is busted, or becomes an odd lot, leaves it.
    """
    recent = limits.recent
    round_lot = book.instrument.round_lot
    was_counted = old.quantity >= round_lot or old.trade_id == recent.auction_trade_id
    if old.trade_id == recent.auction_trade_id:
        recent.auction_trade_id = 0
    if was_counted and recent.amend(old.trade_id, old.price, new.price if new.quantity >= round_lot else 0):
        limits.mean_is_due = True
        state.mark_for_repricing(book)


def review(state: State, book: Book, limits: PriceLimits) -> bool:
    """Turns on the short sale test if it is due, or else updates the bands. Returns whether orders may have to move."""
    if state.home is not None:  # The listing market decides (rule 15.3).
        limits.short_sale_test_is_due = False
        return False
    if limits.short_sale_test_is_due:
        limits.short_sale_test_is_due = False
        short_sales.set_test(state, book, True)
        return True
    return price_bands.review_bands(state, book, limits)


def start_day(state: State, book: Book, limits: PriceLimits) -> None:
    short_sales.end_if_over(state, book, limits)
    price_bands.restart(state, limits, 0)
    price_bands.update_bands(state, book)


def _least_trade(state: State, book: Book) -> int:
    """Returns the smallest trade that counts toward the price bands' reference (rule 12.2)."""
    return book.instrument.round_lot if state.rules.ignores_odd_lots else 1
