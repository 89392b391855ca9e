"""Rule 11.5: a halted symbol takes cancels and holds new limit orders. It neither trades, routes nor re-prices, and
it reopens by auction.

These finer points are ours:

- A replacement that loses priority is held. One that would leave the order IOC, FOK, ISO or a market order is refused.
- Routes that are out are answered, and their fills stand. If any comes back, the order is held, or cancelled if it is
  IOC. Route Timers run on, and one that ends in the halt starts again at the reopening.
- The opening auction is skipped, and on-open orders join a reopening that comes before the close. The closing auction
  is skipped too, and on-close orders expire.
- If the symbol is out of hours when its halt is lifted, the auction waits until it next opens.
"""

from exchange.book.book import Book
from exchange.day.auction import run_auction
from exchange.day.opening import may_trade, start_trading
from exchange.events import HaltChanged
from exchange.model.hours import Phase
from exchange.model.terms import TimeInForce
from exchange.state.state import State


def halt(state: State, symbol: str, reason: str) -> None:
    book = state.books.get(symbol)
    if book is None or book.halt_reason is not None:
        state.refuse_action(f"{symbol} has expired" if book is None else f"{symbol} is already halted")
        return
    book.halt_reason, book.is_trading = reason, False
    event = HaltChanged(state.now_ms, symbol, reason)
    state.events.append(event)
    if book.limits is not None:
        event.lower, event.upper = book.limits.lower, book.limits.upper
        state.mark_for_repricing(book)  # The review ends a limit state.


def reopen(state: State, symbol: str) -> None:
    """If the halt has outlasted the opening, the orders for that take part."""
    book = state.books.get(symbol)
    if book is None or book.halt_reason is None:
        why = "is not halted" if state.market_halt is None else "is halted with the whole market, and reopens with it"
        state.refuse_action(f"{symbol} has expired" if book is None else f"{symbol} {why}")
        return
    lift_halt(state, book)
    resume_trading(state, book)


def lift_halt(state: State, book: Book) -> None:
    book.halt_reason = None
    state.events.append(HaltChanged(state.now_ms, book.instrument.symbol, book.market_halt))


def resume_trading(state: State, book: Book) -> None:
    """After a halt has been lifted."""
    if may_trade(state, book):
        run_auction(state, book, TimeInForce.ON_OPEN if state.phase is Phase.REGULAR else None)
        start_trading(state, book)
    else:
        book.awaits_reopening = True
