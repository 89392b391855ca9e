"""Rule 11.5: a halted symbol takes cancels and holds new limit orders. It neither trades, routes nor re-prices, and
it reopens by auction. A halt of an equity halts its options. A halt that is declared during a pause takes its place.

These finer points are ours:

- An equity halts and reopens first, and then its series in the order of listing. A series that is listed meanwhile
  starts halted. A series' own halt outlasts its stock's, and no series reopens before its stock.
- A replacement that loses priority is held. One that would leave the order IOC, FOK, ISO or a market order is refused.
- Routes that are out are answered, and their fills stand. If any quantity comes back unfilled, the order is held, or
  cancelled if it is IOC. Route Timers run on, and one that ends in the halt starts again at the reopening.
- The opening auction is skipped, and on-open orders join a reopening that comes before the close. The closing auction
  is skipped too, and on-close orders expire.
- If the symbol is out of hours when its halt ends, the auction waits until it next opens.
"""

from exchange.book.book import Book
from exchange.day.auction import run_auction
from exchange.day.opening import may_trade, start_trading
from exchange.events import HaltChanged
from exchange.model.hours import NEVER, Phase
from exchange.model.terms import TimeInForce
from exchange.state.listing import halt_from_stock, options_halt_reason
from exchange.state.state import State


def halt(state: State, symbol: str, reason: str) -> None:
    book = state.books.get(symbol)
    if book is None or not may_halt(state, book):
        state.refuse_action(f"{symbol} has expired" if book is None else f"{symbol} is already halted")
        return
    old_reason = options_halt_reason(state, book)
    if book.is_paused() and book.limits is not None:
        book.limits.pause_ends_ms = 0
        state.timers.symbols.set(symbol, NEVER)
    _stop_trading(state, book, reason)
    _halt_options(state, book, old_reason)


def may_halt(state: State, book: Book) -> bool:
    """Whether a symbol can be halted, because it has no halt of its own.

    A new halt replaces a pause or its stock's halt.
    """
    if book.halt_reason is None:
        return True
    return state.rules.ranks_halts and (book.is_paused() or book.halt_reason == halt_from_stock(state, book.instrument))


def halt_options_of_halted_stocks(state: State) -> None:
    """Halts the series that are trading although their stock is halted, as after a change of their underlying."""
    if state.rules.ranks_halts:
        for book in state.books.values():
            _halt_options(state, book, None)


def _halt_options(state: State, stock: Book, old_reason: str | None) -> None:
    reason = options_halt_reason(state, stock)
    if reason is not None:
        for book in state.catalog.series_on.get(stock.instrument.symbol, []):
            if book.halt_reason is None or book.halt_reason == old_reason:
                _stop_trading(state, book, reason)


def _stop_trading(state: State, book: Book, reason: str) -> None:
    book.halt_reason = reason
    book.is_trading = False
    lower, upper = (0, 0) if book.limits is None else (book.limits.lower, book.limits.upper)
    state.events.append(HaltChanged(state.now_ms, book.instrument.symbol, reason, lower, upper))
    if book.limits is not None:
        state.mark_for_repricing(book)  # The review ends a limit state.


def reopen(state: State, symbol: str) -> None:
    """Ends a symbol's halt, and that of the options that were halted with it."""
    book = state.books.get(symbol)
    if book is None or book.halt_reason is None:
        why = (
            "is not halted" if state.breaker.reason is None else "is halted with the whole market, and reopens with it"
        )
        state.refuse_action(f"{symbol} has expired" if book is None else f"{symbol} {why}")
        return
    from_stock = halt_from_stock(state, book.instrument) if state.rules.ranks_halts else None
    if from_stock == book.halt_reason:
        state.refuse_action(f"{symbol} is halted with its stock: reopen {book.instrument.underlying}")
    elif from_stock is not None:
        _stop_trading(state, book, from_stock)
    else:
        reason = options_halt_reason(state, book)
        options = [each for each in state.catalog.series_on.get(symbol, []) if reason and each.halt_reason == reason]
        for each in [book, *options]:
            clear_halt(state, each)
            resume_trading(state, each)


def clear_halt(state: State, book: Book) -> None:
    book.halt_reason = None
    book.awaits_recorded_price = book.is_played and state.rules.corrects_playback
    state.events.append(HaltChanged(state.now_ms, book.instrument.symbol, book.market_halt))


def resume_trading(state: State, book: Book) -> None:
    """Reopens a symbol by auction after its halt, or when it next opens if it cannot trade now.

    If the halt outlasted the opening, on-open orders join the auction.
    """
    if may_trade(state, book):
        run_auction(state, book, TimeInForce.ON_OPEN if state.phase is Phase.REGULAR else None)
        start_trading(state, book)
    else:
        book.awaits_reopening = True
