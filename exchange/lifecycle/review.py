"""A book with price limits notes each trade, and is reviewed at the end of each re-pricing step (rule 12).

The review comes when nothing more moves, and so before a triggered stop or the next held order arrives. First the short
sale test comes on, if a trade has set it off. Otherwise the limit state begins or ends, and then, if there is none, the
mean is looked at. If the test came on or the bands moved, orders re-price and the review is made again. A bid that
leaves the band and is back by the review has not ended the limit state.
"""

from exchange.book.book import Book
from exchange.lifecycle import price_bands, short_sales
from exchange.model.hours import Phase
from exchange.model.price_limits import PriceLimits
from exchange.model.terms import TimeInForce
from exchange.state.state import State


def note_print(state: State, book: Book, limits: PriceLimits, price: int) -> None:
    if state.phase is Phase.REGULAR:
        short_sales.note_price(book, limits, price)
        # A second's first trade may need a timer. The rest matter only if they take the mean far enough.
        recent, reference = limits.recent, limits.reference
        if reference and (recent.add(state.now_ms // 1000, 1, price) or recent.is_far_from(reference)):
            limits.mean_is_due = True
        state.mark_for_repricing(book)


def note_auction(state: State, book: Book, limits: PriceLimits, only: TimeInForce | None, price: int) -> None:
    """`price` is 0 if nothing traded. The opening auction belongs to regular hours, though it comes just before."""
    if only is TimeInForce.ON_OPEN or (only is None and state.phase is Phase.REGULAR):
        if price:
            short_sales.note_price(book, limits, price)
        price_bands.start_from_auction(state, book, limits, price)
        state.mark_for_repricing(book)


def review(state: State, book: Book, limits: PriceLimits) -> bool:
    """Returns whether orders may have to move again."""
    if limits.short_sale_test_is_due:
        limits.short_sale_test_is_due = False
        short_sales.set_test(state, book, True)
        return True
    return price_bands.review_bands(state, book, limits)


def start_day(state: State, book: Book, limits: PriceLimits) -> None:
    short_sales.end_if_over(state, book, limits)
    price_bands.restart(state, limits, 0)
    price_bands.keep_bands(state, book)
