"""Rules 12.1, 12.2 and 12.4, from the Limit Up-Limit Down plan: where the bands lie, and when there is a limit state.

- The bands lie on each side of a reference. Under US hours they hold from 09:30, and double near the close (12.1).
- The reference starts at an auction's price or the previous close. Once it has stood for 30 s, it moves to the mean of
  the last five minutes' trades when that differs by 1% or more. Odd lots and busted trades do not count (12.2).
- With the protected bid at the upper band, or the offer at the lower, the bands stand still in a limit state (12.4).

`order_types/ceiling.py` keeps orders within the bands, and `day/pauses.py` runs the timers that are set here.

These finer points are ours:

- Each band is rounded to the nearest tick, with half a tick rounded up, and is never nearer to the reference price than
  the next valid price. A lower band that would be under $0.0001 is 0, and restricts nothing. An upper band is at most
  $1,000,000.
- A tier that an operator sets lasts until the exchange is reset, or until the configuration changes that symbol's tier.
- Any change of tier ends a limit state, but does not cut a pause short. The new reference price is that of today's last
  trade of a round lot or more in regular hours, or else the previous close.
- The five minutes are measured in whole seconds of the clock, so a trade at 10:00:00.900 counts toward the mean until
  10:05:00.000. The mean is not rounded for the 1% test. When it becomes the reference price, it is rounded down to a
  millionth of a dollar.
- The mean is compared with the reference price after a trade in the symbol, when a limit state ends, when the reference
  has stood for 30 seconds, and whenever a trade becomes too old to count. It is never compared during a limit state or
  a halt.
- At the opening, at every reopening, on a new trading day and after a change of tier, the 30 seconds start again and
  earlier trades no longer count toward the mean.
- An auction counts toward the mean as one trade, identified with its last fill. An auction that trades less than a
  round lot in all is treated as if it had traded nothing.
- If the auction that ends a pause trades nothing, the band that led to the pause becomes the reference price. If the
  auction that ends any other halt trades nothing, the reference price does not change.
- A symbol that goes straight from a limit state at one band to a limit state at the other starts its 15 seconds again.
  If the bands are due to double during a limit state, they do so only when it ends.
- A limit state ends when the symbol is halted, at the close, and at the end of the trading day. The bands are still
  published during a halt.
"""

from typing import Final

from exchange.book.book import Book
from exchange.events import BandsChanged
from exchange.model.hours import NEVER, Phase
from exchange.model.price_limits import LIMIT_DOWN, LIMIT_UP, MEAN_S, PriceLimits, RecentTrades, Sale, bands_around
from exchange.model.terms import Reason, Refusal
from exchange.state.state import State

REFERENCE_STANDS_MS: Final = 30_000
LIMIT_STATE_MS: Final = 15_000
DOUBLED_MS: Final = 25 * 60_000
DOUBLING: Final = ""
"""The name of the one timer that doubles every symbol's bands. It sorts before any symbol."""


def update_bands(state: State, book: Book, is_opening: bool = False) -> None:
    """Starts, resets or removes a book's price bands, to match its LULD tier and the phase of the day."""
    instrument = book.instrument
    if state.home is not None or (book.limits is None and not instrument.luld_tier and not instrument.short_sale_test):
        return
    limits = book.price_limits()
    if instrument.luld_tier != limits.configured_tier:
        limits.configured_tier = instrument.luld_tier
        _change_tier(state, limits, instrument.luld_tier)
    if not limits.tier or state.phase is not Phase.REGULAR:
        restart(state, limits, 0)
    else:
        if not limits.reference:
            old = state.rules.second_edition
            last_sale = book.tape.last_regular(instrument.round_lot) if old is None else old.last_price(book)
            restart(state, limits, (0 if is_opening else last_sale) or book.previous_close())
        if state.market.calendar is not None and not _is_near_close(state):
            state.timers.symbols.set(DOUBLING, state.phase_ends_ms - DOUBLED_MS)
    publish(state, book, limits)


def set_tier(state: State, symbol: str, tier: int | None) -> None:
    book = state.books.get(symbol)
    if book is None or book.instrument.series is not None:
        state.refuse_action(f"Rule 12.1: luld_tier is for equities, and {symbol} is not one")
    elif tier not in (None, 1, 2):
        state.refuse_action(f"Rule 12.1: luld_tier must be 1 or 2, not {tier}")
    else:
        _change_tier(state, book.price_limits(), tier or 0)
        update_bands(state, book)


def _change_tier(state: State, limits: PriceLimits, tier: int) -> None:
    if tier != limits.tier:
        limits.tier = tier
        restart(state, limits, 0)


def restart(state: State, limits: PriceLimits, reference: int) -> None:
    """Gives the bands a new reference price, or none with 0, and forgets the recent trades and any limit state."""
    limits.reference = reference
    limits.reference_ms = state.now_ms if reference else 0
    limits.recent = RecentTrades()
    limits.limit_state = limits.band_reached = 0


def start_from_auction(state: State, book: Book, limits: PriceLimits, sale: Sale) -> None:
    """Starts the bands afresh after an opening or a reopening auction, which may have traded nothing."""
    if limits.tier:
        restart(state, limits, sale.price or limits.band_reached or limits.reference)
        if sale.price:
            limits.recent.add(state.now_ms // 1000, sale.trade_id, 1, sale.price)
            limits.recent.auction_trade_id = sale.trade_id
        # At the opening, the bands wait for the phase to change.
        if state.phase is Phase.REGULAR:
            publish(state, book, limits)


def start_from_recording(state: State, book: Book, price: int) -> None:
    """Takes a recorded price as the opening or reopening price, if the symbol is waiting for one."""
    if book.awaits_recorded_price and state.phase is Phase.REGULAR and book.is_trading:
        book.awaits_recorded_price = False
        if book.limits is not None and book.limits.tier:
            restart(state, book.limits, price)
            publish(state, book, book.limits)


def review_bands(state: State, book: Book, limits: PriceLimits) -> bool:
    """Updates a book's limit state and reference price once re-pricing has finished.

    Returns whether the bands moved.
    """
    if book.awaits_recorded_price and limits.reference and book.is_trading and (price := _gapped_to(book, limits)):
        restart(state, limits, price)
        return publish(state, book, limits)
    limit_state = _limit_state(book, limits) if limits.reference and book.is_trading else 0
    has_changed = limit_state != limits.limit_state
    if has_changed:
        limits.limit_state, limits.limit_state_ms = limit_state, state.now_ms
    elif not limits.mean_is_due:
        return False
    limits.mean_is_due = False
    if (not limit_state and book.is_trading and _follow_mean(state, limits)) or has_changed:
        return publish(state, book, limits)
    _set_timer(state, book, limits)
    return False


def _gapped_to(book: Book, limits: PriceLimits) -> int:
    """Returns the recorded bid or offer that has gone beyond the bands with no trade, or 0 if neither has.

    The real bands must have been elsewhere, so this is taken for the opening price until a trade gives one.
    """
    bid, offer = book.bids.best_protected(), -book.asks.best_protected()
    return 0 if bid > offer else bid if bid > limits.upper else offer if offer < limits.lower else 0


def _limit_state(book: Book, limits: PriceLimits) -> int:
    bid, offer = book.bids.best_protected(), -book.asks.best_protected()
    if bid > offer:
        return 0
    return LIMIT_UP if bid >= limits.upper else LIMIT_DOWN if offer <= limits.lower else 0


def _follow_mean(state: State, limits: PriceLimits) -> bool:
    recent = limits.recent
    recent.age(state.now_ms // 1000)
    if state.now_ms < limits.reference_ms + REFERENCE_STANDS_MS or not recent.is_far_from(limits.reference):
        return False
    limits.reference, limits.reference_ms = recent.total // recent.count, state.now_ms
    return True


def publish(state: State, book: Book, limits: PriceLimits) -> bool:
    """Recalculates the price bands, except in a limit state, and announces any change. Returns whether they moved."""
    lower, upper = limits.lower, limits.upper
    if not limits.reference:
        lower = upper = 0
    elif not limits.limit_state:
        lower, upper = bands_around(limits.reference, book.previous_close(), limits.tier, _is_near_close(state))
    has_moved = lower != limits.lower or upper != limits.upper
    if has_moved and book.recorded and state.rules.corrects_playback:
        limits.may_be_crossed = True
    if has_moved or limits.limit_state != limits.announced_state:
        limits.announced_state = limits.limit_state
        book.set_bands(lower, upper)
        state.events.append(BandsChanged(state.now_ms, book.instrument.symbol, lower, upper, limits.limit_state))
    state.mark_for_repricing(book)
    _set_timer(state, book, limits)
    return has_moved


def _is_near_close(state: State) -> bool:
    return state.market.calendar is not None and state.now_ms >= state.phase_ends_ms - DOUBLED_MS


def _set_timer(state: State, book: Book, limits: PriceLimits) -> None:
    """Sets a symbol's timer for the end of its pause or limit state, or for the next check of its reference price.

    When the last second's trades leave, there is no mean to move to. So a quiet symbol needs no timer.
    """
    deadline_ms = NEVER
    if limits.pause_ends_ms:
        deadline_ms = limits.pause_ends_ms
    elif limits.limit_state:
        deadline_ms = limits.limit_state_ms + LIMIT_STATE_MS
    elif limits.recent.seconds and book.is_trading:
        if state.now_ms < limits.reference_ms + REFERENCE_STANDS_MS:
            deadline_ms = limits.reference_ms + REFERENCE_STANDS_MS
        elif len(limits.recent.seconds) > 1:
            deadline_ms = max((limits.recent.seconds[0].second + MEAN_S) * 1000, state.now_ms)
    state.timers.symbols.set(book.instrument.symbol, deadline_ms)


def check_market_order(state: State, book: Book) -> Refusal | None:
    underlying = None if book.instrument.series is None else state.books.get(book.instrument.underlying)
    if underlying is None or underlying.limits is None or not underlying.limits.limit_state:
        return None
    text = f"Rule 12.4: {book.instrument.underlying} is in a limit state, so its options take no market order"
    return Refusal(Reason.NOT_ALLOWED, f"{text}. Send a limit order")
