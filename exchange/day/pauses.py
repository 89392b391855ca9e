"""Rule 12.4: after 15 seconds of a limit state, an equity and its options pause for five minutes, as a halt.

Under US hours, a pause that reaches the last ten minutes lasts until the closing auction. The bands' other timers,
for the mean and for the doubling, also end here.

These finer points are ours:

- A pause halts the equity, and then each series that is not halted already, in listing order. They reopen in the same
  order, each by auction. A series that is listed meanwhile starts halted. Options' quotes stay, as in any halt.
- An operator may reopen a paused symbol early, with its options. If a halt takes the place of a pause and its
  reopening auction trades nothing, the band that was reached becomes the reference price.
- A pause outlasts a change of day. If its auction then trades nothing, the new day's reference stays.
- An option's stop order is accepted in a limit state, and arrives as usual if it is triggered.
- If several timers are due in the same millisecond, the bands double first. Each symbol's timer for its pause, limit
  state or reference price then runs, in alphabetical order of symbol.
"""

from typing import Final

from exchange.book.book import Book
from exchange.day.halts import clear_halt, halt, reopen, resume_trading
from exchange.day.opening import may_trade
from exchange.lifecycle.price_bands import DOUBLING, publish, restart
from exchange.model.hours import NEVER
from exchange.model.price_limits import LIMIT_UP, PAUSE_REASON, PriceLimits
from exchange.state.state import State

PAUSE_MS: Final = 5 * 60_000
NO_REOPENING_MS: Final = 10 * 60_000


def on_band_timer(state: State, symbol: str) -> None:
    book = state.books.get(symbol)
    limits = None if book is None else book.limits
    if symbol == DOUBLING:
        for each in state.books.values():
            if each.limits is not None:
                publish(state, each, each.limits)
    elif book is None or limits is None or limits.pause_ends_ms:
        # A symbol that has been delisted may have left its options paused.
        _end_pause(state, symbol)
    elif limits.limit_state:
        _pause(state, book, limits)
    else:
        limits.mean_is_due = True
        state.mark_for_repricing(book)


def abandon_band_timer(state: State, symbol: str) -> None:
    """Gives up a symbol's price band timer after it has failed.

    A limit state is forgotten, and a pause waits for an operator.
    """
    book = state.books.get(symbol)
    if book is not None and book.limits is not None:
        book.limits.pause_ends_ms = book.limits.announced_state = 0
        restart(state, book.limits, book.limits.reference)


def _pause(state: State, book: Book, limits: PriceLimits) -> None:
    ends_ms = state.now_ms + PAUSE_MS
    if state.market.calendar is not None and ends_ms > state.phase_ends_ms - NO_REOPENING_MS:
        ends_ms = state.phase_ends_ms
    limits.band_reached = limits.upper if limits.limit_state == LIMIT_UP else limits.lower
    # The halt itself tells that the limit state is over.
    limits.pause_ends_ms = ends_ms
    limits.limit_state = 0
    limits.announced_state = 0
    halt(state, book.instrument.symbol, PAUSE_REASON)
    publish(state, book, limits)


def reopen_by_operator(state: State, symbol: str) -> None:
    book = state.books.get(symbol)
    if book is not None and book.limits is not None and book.is_paused():
        _end_pause(state, symbol)
    else:
        reopen(state, symbol)


def _end_pause(state: State, symbol: str) -> None:
    for book in _stop_pause(state, symbol):
        clear_halt(state, book)
        resume_trading(state, book)


def end_pauses_at_close(state: State) -> set[str]:
    """Ends every LULD pause at the close.

    Returns the equities that join the closing auction without having reopened.
    """
    closing: set[str] = set()
    for symbol, equity in state.books.items():
        if equity.limits is not None and equity.limits.pause_ends_ms:
            for book in _stop_pause(state, symbol):
                clear_halt(state, book)
                if book is equity and may_trade(state, book):
                    closing.add(symbol)
                else:
                    book.awaits_reopening = True
    return closing


def _stop_pause(state: State, symbol: str) -> list[Book]:
    """Stops the timer of a symbol's LULD pause. Returns the books, its own and its options', that are still paused."""
    state.timers.symbols.set(symbol, NEVER)
    books = [*([state.books[symbol]] if symbol in state.books else []), *state.catalog.series_on.get(symbol, [])]
    for book in books:
        if book.limits is not None:
            book.limits.pause_ends_ms = 0
    return [book for book in books if book.is_paused()]
