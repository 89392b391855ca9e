"""Rules 11.2 and 11.4: what happens as the day goes by, and when it ends.

Day orders and quotes expire after the closing auction, and again when the day ends, with everything in an expired
series. GTC and GTD orders keep their priority. An operator may end the day early. The clock still ends a day at the
usual time, but the trading date does not advance again until the clock has caught up with it.
"""

from datetime import date

from exchange.book.book import Book
from exchange.day import circuit_breakers, recorded_day
from exchange.day.auction import run_auction
from exchange.day.opening import may_trade, start_trading
from exchange.day.pauses import end_pauses_at_close
from exchange.events import DayStarted, PhaseChanged
from exchange.lifecycle import review
from exchange.lifecycle.price_bands import update_bands
from exchange.lifecycle.repricing import finish_arrival
from exchange.model.causes import Cause
from exchange.model.hours import Phase, next_trading_day, phase_at
from exchange.model.tape import Tape
from exchange.model.terms import TimeInForce
from exchange.order_types.stops import keep_for_next_day
from exchange.risk import kill_switch, quote_risk_monitor
from exchange.scenarios import playing
from exchange.state import quality
from exchange.state.ending import end_orders
from exchange.state.listing import list_instruments
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def end_phase(state: State, with_auctions: bool = True) -> None:
    """Moves to the next phase of the trading day, with the auctions, expiries or change of day that are due."""
    calendar = state.market.calendar
    day, phase, _ = phase_at(calendar, state.now_ms)
    if calendar is None or phase is Phase.CLOSED:
        change_day(state, max(state.day, day))
    elif phase is Phase.REGULAR and with_auctions:
        _auctions(state, TimeInForce.ON_OPEN, set())
    elif phase is Phase.POST_MARKET:
        if with_auctions:
            _auctions(state, TimeInForce.ON_CLOSE, end_pauses_at_close(state))
            if state.rules.corrects_auctions:
                keep_for_next_day(state)
        expire_day_orders(state)
    apply_hours(state)


def expire_day_orders(state: State) -> None:
    orders = [order for order in state.open_orders() if not order.outlasts_close()]
    end_orders(
        state, [order for order in orders if not recorded_day.awaits_closing_cross(state, order)], Cause.DAY_ENDED
    )


def apply_hours(state: State) -> None:
    """Sets the phase from the clock, and opens or closes each book to match."""
    _, phase, state.phase_ends_ms = phase_at(state.market.calendar, state.now_ms)
    has_changed = phase is not state.phase
    if has_changed:
        state.phase = phase
        state.events.append(PhaseChanged(state.now_ms, phase, state.breaker.reason))
    for book in state.books.values():
        if not may_trade(state, book):
            book.is_trading = False
        update_bands(state, book, is_opening=has_changed)
    for book in state.books.values():
        if may_trade(state, book) and not book.is_trading:
            old = state.rules.first_edition
            if book.awaits_reopening if old is None else old.opens_by_auction(book):
                run_auction(state, book, None)
            start_trading(state, book)


def roll_day(state: State) -> None:
    was_halted = state.breaker.reason is not None
    change_day(state, next_trading_day(state.market.calendar, state.day))
    if was_halted:
        apply_hours(state)


def start_day(state: State, day: date) -> None:
    state.day = day
    if state.home is None:
        state.last.exec_id_yesterday = state.last.exec_id
    state.earlier_multipliers = []
    state.earlier_fees = []
    state.catalog.kept_expiries = [(root, expiry) for root, expiry in state.catalog.kept_expiries if expiry >= day]
    list_instruments(state)
    state.events.append(DayStarted(state.now_ms, day))


def _auctions(state: State, only: TimeInForce, paused: set[str]) -> None:
    for symbol, book in state.books.items():
        if book.instrument.series is None and (book.is_trading or symbol in paused):
            if recorded_day.waits_for_cross(state, book):
                recorded_day.start_waiting(state)
            else:
                run_auction(state, book, only)
                finish_arrival(state)


def change_day(state: State, next_day: date) -> None:
    expiring: dict[Cause, list[WorkingOrder]] = {}
    for order in state.open_orders():
        cause = why_it_expires(order, next_day)
        if cause is not None:
            expiring.setdefault(cause, []).append(order)
    for cause, orders in expiring.items():
        end_orders(state, orders, cause)
    playing.end_day(state)
    for blotter in state.blotters.values():
        blotter.start_day(state.books)
    for participant in state.participants.values():
        kill_switch.start_day(state, participant)
        quote_risk_monitor.start_day(participant)
        for position in participant.positions.values():
            position.start_day()
    quality.start_day(state)
    for firm in state.firms.values():
        quote_risk_monitor.start_day(firm)
    for book in state.books.values():
        old = state.rules.second_edition
        book.tape = Tape(book.tape.last, _close(state, book) if old is None else old.last_price(book))
        book.awaits_recorded_price = book.is_played and state.rules.corrects_playback
    state.quotes = {}
    state.days_ended += 1
    start_day(state, next_day)
    for book in state.books.values():
        if book.limits is not None and state.home is None:
            review.start_day(state, book, book.limits)
    circuit_breakers.start_day(state)


def _close(state: State, book: Book) -> int:
    """Returns a symbol's close: the day's latest trade in regular hours on any linked exchange, or else the last close.

    The home exchange's day ends first, so the others take its answer.
    """
    symbol = book.instrument.symbol
    if state.home is not None and symbol in state.home.books:
        return state.home.books[symbol].tape.earlier_close
    tapes = [book.tape, *[each.books[symbol].tape for each in state.linked if symbol in each.books]]
    return max(tapes, key=lambda tape: tape.last_regular_id()).close()


def why_it_expires(order: WorkingOrder, next_day: date) -> Cause | None:
    expire_date = order.instructions.terms.expire_date
    series = order.instrument.series
    if not order.instructions.outlasts_day:
        return Cause.DAY_ENDED
    if expire_date is not None and expire_date < next_day:
        return Cause.GTD_REACHED
    if series is not None and series.expiry < next_day:
        return Cause.SERIES_EXPIRED
    return None
