"""Rule 12.5, from Rule 201 of Regulation SHO: when the short sale price test is on.

A trade in regular hours that is 10% or more below the previous close, or an operator, turns it on for the rest of that
day and the next. `order_types/ceiling.py` then keeps short sales above the protected bid.
"""

from typing import Final

from exchange.book.book import Book
from exchange.events import ShortSaleTestChanged
from exchange.model.order import Stage
from exchange.model.price_limits import PriceLimits
from exchange.order_types.ceiling import watch_as_capped
from exchange.state.state import State
from exchange.state.working_order import resting_orders

DAYS: Final = 2
"""The test stays on for this many days: today and the next."""


def note_price(book: Book, limits: PriceLimits, price: int) -> None:
    """Marks the short sale test as due if a trade is 10% or more below the previous close.

    It comes on after re-pricing.
    """
    if book.instrument.short_sale_test and price * 10 <= book.previous_close() * 9:
        limits.short_sale_test_is_due = True


def set_by_operator(state: State, symbol: str, is_on: bool) -> None:
    book = state.books.get(symbol)
    if book is None or book.instrument.series is not None:
        state.refuse_action(f"Rule 12.5: the short sale price test is for equities, and {symbol} is not one")
    else:
        set_test(state, book, is_on)


def set_test(state: State, book: Book, is_on: bool) -> None:
    was_on = book.restricts_short_sales()
    book.price_limits().restricted_until = state.days_ended + DAYS if is_on else 0
    if is_on == was_on:
        return
    state.events.append(ShortSaleTestChanged(state.now_ms, book.instrument.symbol, is_on))
    for order in resting_orders(book):
        if order.is_restricted():
            posting = order.posting()
            # A Day ISO is the one order that can have been displayed at or below the bid from the first.
            if order.instructions.terms.intermarket_sweep and posting.display >= book.asks.away_offer:
                order.stage = Stage.CHALLENGED
            order.unwatch()
            watch_as_capped(order, posting.working, posting.display)
    state.mark_for_repricing(book)


def end_if_over(state: State, book: Book, limits: PriceLimits) -> None:
    """Turns the short sale test off if its last day has ended."""
    if 0 < limits.restricted_until <= state.days_ended:
        set_test(state, book, False)
