"""When time passes, the timers that fall due run, each at its own time.

At one instant, an order expires before the phase changes, a market-wide halt ends next, then the price bands' timers
run, and then orders route. A scenario's wait ends last. The work is bounded by what happens and not by how much time
passes: stretches in which timers would only start again, or in which whole days go by with no step of any order, are
passed over with the same result.
"""

from datetime import date

from exchange.day import circuit_breakers, recorded_day
from exchange.day.opening import may_trade
from exchange.day.pauses import abandon_band_timer, on_band_timer
from exchange.day.trading_day import end_phase
from exchange.lifecycle.follow_up import follow_up
from exchange.model.causes import Cause
from exchange.model.hours import NEVER, day_ends_ms, next_trading_day, phase_at
from exchange.routing.route_timer import is_offer_within_bands, on_route_timer_end
from exchange.scenarios import playing
from exchange.state.ending import end_order
from exchange.state.quality import take_markouts
from exchange.state.state import State


def next_timer_ms(state: State) -> int:
    return min(_next_but_route_timers_ms(state), state.timers.routes.next_ms)


def _next_but_route_timers_ms(state: State) -> int:
    return min(
        min(state.timers.expiries.next_ms, state.phase_ends_ms),
        min(min(state.timers.scripts.next_ms, state.breaker.ends_ms), state.timers.symbols.next_ms),
    )


def next_deadline_ms(state: State) -> int:
    """Returns when a timer will next have an effect. A Route Timer that would only start again does not count."""
    if state.timers.routes.next_ms != NEVER and _route_timers_are_idle(state):
        return _next_but_route_timers_ms(state)
    return next_timer_ms(state)


def pass_time(state: State, time_ms: int) -> None:
    if next_timer_ms(state) <= time_ms:
        _run_timers(state, time_ms)
    if time_ms > state.now_ms:
        _set_clock(state, time_ms)


def _set_clock(state: State, time_ms: int) -> None:
    if state.markouts.due_ms <= time_ms:
        take_markouts(state, time_ms)
    state.now_ms = time_ms


def _run_timers(state: State, time_ms: int) -> None:
    looked_at_ms = 0
    exec_id_at_day_end = -1
    while next_timer_ms(state) <= time_ms:
        if state.timers.routes.next_ms > looked_at_ms + state.market.route_timer_ms:
            looked_at_ms = _skip_idle_route_timers(state, time_ms)
        days_ended = state.days_ended
        run_next_timer(state)
        if state.days_ended != days_ended:
            if state.last.exec_id == exec_id_at_day_end:
                _skip_quiet_days(state, time_ms)
            exec_id_at_day_end = state.last.exec_id


def run_next_timer(state: State) -> None:
    _set_clock(state, next_timer_ms(state))
    if state.timers.expiries.next_ms == state.now_ms:
        end_order(state, state.timers.expiries.pop(), Cause.GTD_REACHED)
    elif state.phase_ends_ms == state.now_ms:
        end_phase(state)
    elif state.breaker.ends_ms == state.now_ms:
        circuit_breakers.end_halt(state, True)
    elif state.timers.symbols.next_ms == state.now_ms:
        _on_symbol_timer(state, state.timers.symbols.pop())
    elif state.timers.routes.next_ms == state.now_ms:
        on_route_timer_end(state, state.timers.routes.pop())
    else:
        playing.on_wait_over(state, state.timers.scripts.pop())
    follow_up(state)
    playing.clean_up_finished(state)


def _on_symbol_timer(state: State, name: str) -> None:
    if name == recorded_day.CROSS_TIMER:
        recorded_day.stop_waiting(state)
    elif name == recorded_day.MIDNIGHT_TIMER:
        recorded_day.clear_recorded_markets(state)
    else:
        on_band_timer(state, name)


def abandon_next_timer(state: State, does_nothing_else: bool) -> None:
    """Skips the next timer, which has failed: its order is cancelled, or its phase ends with no auction.

    With `does_nothing_else`, which follows a second failure, the timer only stops.
    """
    _set_clock(state, next_timer_ms(state))
    if state.breaker.ends_ms == state.now_ms < min(state.timers.expiries.next_ms, state.phase_ends_ms):
        circuit_breakers.abandon_reopening(state, does_nothing_else)
    elif state.timers.symbols.next_ms == state.now_ms < min(state.timers.expiries.next_ms, state.phase_ends_ms):
        abandon_band_timer(state, state.timers.symbols.pop())
    elif min(state.timers.expiries.next_ms, state.phase_ends_ms, state.timers.routes.next_ms) != state.now_ms:
        order = state.timers.scripts.pop()
        if not does_nothing_else:
            playing.abandon(state, order)
    elif state.timers.expiries.next_ms == state.now_ms or state.phase_ends_ms != state.now_ms:
        order = (state.timers.expiries if state.timers.expiries.next_ms == state.now_ms else state.timers.routes).pop()
        if not does_nothing_else:
            end_order(state, order, Cause.INTERNAL_ERROR)
    elif does_nothing_else:
        _, state.phase, state.phase_ends_ms = phase_at(state.market.calendar, state.now_ms)
        for book in state.books.values():
            book.is_trading = may_trade(state, book)
    else:
        end_phase(state, with_auctions=False)


def _route_timers_are_idle(state: State) -> bool:
    """Whether every running Route Timer would only start again when it ends, without routing anything.

    That is so if its order's routes are out (rule 4.5), or would go outside the price bands (12.3).
    """
    return all(
        order.book.is_trading and (order.wave is not None or not is_offer_within_bands(order))
        for order in state.timers.routes.owners()
    )


def _skip_idle_route_timers(state: State, time_ms: int) -> int:
    """Fast-forwards the Route Timers over periods in which they would only start again.

    No route can come back before the next command. Returns the deadline up to which it has looked.
    """
    timers = state.timers.routes
    period_ms = state.market.route_timer_ms
    until_ms = min(time_ms, _next_but_route_timers_ms(state))
    if until_ms - timers.next_ms > 2 * period_ms and _route_timers_are_idle(state):
        # One that started under a longer Route Timer may end more than a period after the first.
        last_ms = max([timers.deadline_ms(order) for order in timers.owners()])
        if until_ms - last_ms >= period_ms:
            for order, deadline_ms in timers.in_order():
                timers.start(order, deadline_ms + (until_ms - last_ms) // period_ms * period_ms)
    return timers.next_ms if timers.next_ms < until_ms else 0


def _skip_quiet_days(state: State, time_ms: int) -> None:
    """Fast-forwards over whole trading days in which no order would expire or change, up to this time.

    Call it only after a whole day has changed no order.
    """
    for book in state.books.values():
        if book.limits is not None and (book.limits.restricted_until or book.limits.pause_ends_ms):
            return
    calendar = state.market.calendar
    until_ms = min(time_ms, state.timers.expiries.next_ms, state.timers.scripts.next_ms)
    day = phase_at(calendar, state.now_ms)[0]
    last_day = _first_expiry(state)
    while (following := next_trading_day(calendar, day)) <= last_day and day_ends_ms(calendar, following) <= until_ms:
        day = following
        state.days_ended += 1
        state.phase_ends_ms = day_ends_ms(calendar, day)


def _first_expiry(state: State) -> date:
    first = date.max
    for order in state.open_orders():
        series = order.instrument.series
        first = min(first, order.instructions.terms.expire_date or first, first if series is None else series.expiry)
    return first
