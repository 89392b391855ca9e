"""Rule 12.6, from NYSE Rule 80B: an operator halts the whole market, options included.

Levels 1 and 2 last 15 minutes, once each a day and in turn. Under US hours they are for the regular session, but not
its last 35 minutes. Level 3 lasts for the rest of the day. A symbol's own halt is separate from the market's.

These finer points are ours:

- A higher level may be set off during a halt. Level 2 then runs for 15 minutes from that moment.
- A symbol that is listed during the halt is halted too. During the halt, no scenario, operator or recording can fill an
  order. Kill switches and expiries still work.
- Symbols reopen one by one, in the order in which they are listed. In each, the auction runs, resting orders re-price,
  and then held orders arrive. Triggered stops arrive after the last symbol.
- When the halt ends with the day, the day's orders expire first. Each symbol then opens with an auction: at once if
  it is within its hours, and otherwise when it next opens.
"""

from typing import Final

from exchange.day.halts import resume_trading
from exchange.day.opening import may_trade, start_trading
from exchange.events import HaltChanged, MarketHaltChanged
from exchange.model.hours import NEVER, Phase, phase_at
from exchange.state.state import State

HALT_MS: Final = 15 * 60_000
LAST_MS: Final = 35 * 60_000
LEVELS: Final = (1, 2, 3)


def trip(state: State, level: int) -> None:
    if why := _why_not(state, level):
        state.refuse_action(f"Rule 12.6: circuit breaker level {level} {why}")
        return
    lasts = "the rest of the day" if level == 3 else "15 minutes"
    reason = f"Market-wide circuit breaker, level {level}: halted for {lasts}"
    state.breaker.level, state.breaker.reason = level, reason
    state.breaker.ends_ms = NEVER if level == 3 else state.now_ms + HALT_MS
    state.events.append(MarketHaltChanged(state.now_ms, state.phase, reason))
    for symbol, book in state.books.items():
        if book.why_halted() is None:
            state.events.append(HaltChanged(state.now_ms, symbol, reason))
        book.market_halt = reason
        book.is_trading = False
        state.mark_for_repricing(book)  # The review ends a limit state.


def _why_not(state: State, level: int) -> str:
    if level not in LEVELS:
        return "does not exist: the levels are 1, 2 and 3"
    if level == state.breaker.level:
        return "has already been set off today"
    if level < state.breaker.level:
        return f"is out of turn: level {state.breaker.level} has been set off today"
    if level == 2 and not state.breaker.level:
        return "is out of turn: set off level 1 first"
    if state.phase is Phase.CLOSED:
        return "cannot be set off while the exchange is closed"
    if level < 3 and state.market.calendar is not None:
        if state.phase is Phase.PRE_MARKET:
            return "cannot be set off before 09:30"
        if state.phase is Phase.POST_MARKET or state.phase_ends_ms - state.now_ms < LAST_MS:
            return "is too late in the day: only level 3 halts the market from 35 minutes before the close"
    return ""


def end_halt(state: State, reopens: bool) -> None:
    """Ends a market-wide halt. With `reopens` each symbol has its auction now, and otherwise when it next opens."""
    state.breaker.reason, state.breaker.ends_ms = None, NEVER
    state.events.append(MarketHaltChanged(state.now_ms, phase_at(state.market.calendar, state.now_ms)[1], None))
    for symbol, book in state.books.items():
        book.market_halt = None
        if book.halt_reason is None:
            state.events.append(HaltChanged(state.now_ms, symbol, None))
            if reopens:
                resume_trading(state, book)
            else:
                book.awaits_reopening = True


def abandon_reopening(state: State, does_nothing_else: bool) -> None:
    """Ends a market-wide halt without auctions, after the usual reopening has failed.

    With `does_nothing_else`, which follows a second failure, no held order is released either.
    """
    end_halt(state, False)
    for book in state.books.values():
        if may_trade(state, book):
            book.is_trading = True
            book.awaits_reopening = False
            if not does_nothing_else:
                start_trading(state, book)


def start_day(state: State) -> None:
    state.breaker.level = 0
    if state.breaker.reason is not None:
        end_halt(state, False)
