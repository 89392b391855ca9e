"""Rules 11.1 and 11.4: trading is continuous, and the trading day changes at midnight in New York.

When a day ends, Day orders expire, and so does everything in an expired series. GTC and GTD orders keep their
priority. An operator may end the day early. Midnight then ends a day as well, but the date waits for the clock.
"""

from datetime import date, datetime, timedelta
from typing import Final
from zoneinfo import ZoneInfo

from exchange.book import Order
from exchange.cancel import expire
from exchange.causes import Cause
from exchange.events import DayStarted
from exchange.listing import list_instruments
from exchange.state import State
from exchange.terms import TimeInForce

NEW_YORK: Final = ZoneInfo("America/New_York")
ONE_DAY: Final = timedelta(days=1)


def date_at(time_ms: int) -> date:
    return datetime.fromtimestamp(time_ms // 1000, NEW_YORK).date()


def start_day(state: State, day: date) -> None:
    tomorrow = date_at(state.now_ms) + ONE_DAY
    state.day = day
    state.day_ends_ms = int(datetime(tomorrow.year, tomorrow.month, tomorrow.day, tzinfo=NEW_YORK).timestamp()) * 1000
    list_instruments(state)
    state.events.append(DayStarted(state.now_ms, day))


def pass_midnight(state: State) -> None:
    _change_day(state, max(state.day, date_at(state.now_ms)))


def roll_day(state: State) -> None:
    _change_day(state, state.day + ONE_DAY)


def _change_day(state: State, next_day: date) -> None:
    for order in state.open_orders():
        cause = _why_it_expires(order, next_day)
        if cause is not None:
            expire(state, order, cause)
    for blotter in state.blotters.values():
        blotter.spent = {}
    state.days_ended += 1
    start_day(state, next_day)


def _why_it_expires(order: Order, next_day: date) -> Cause | None:
    terms, series = order.terms, order.book.instrument.series
    if terms.time_in_force is not TimeInForce.GTC and terms.time_in_force is not TimeInForce.GTD:
        return Cause.DAY_ENDED
    if terms.expire_date is not None and terms.expire_date < next_day:
        return Cause.GTD_REACHED
    if series is not None and series.expiry < next_day:
        return Cause.SERIES_EXPIRED
    return None
