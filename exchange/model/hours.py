"""Rules 11.1 and 11.2: when the exchange is open, in New York time.

Always open, it trades continuously and the day changes at midnight. Under US hours, equities trade from 08:00 to
20:00, with auctions at 09:30 and at the close: 16:00, or 13:00 on a half day. Options trade from 09:30 to the close.
The calendar may start the pre-market earlier.
"""

from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Final
from zoneinfo import ZoneInfo

from exchange.model.market import Calendar

NEW_YORK: Final = ZoneInfo("America/New_York")
ONE_DAY: Final = timedelta(days=1)
SATURDAY: Final = 5
NEVER: Final = 1 << 60
"""The deadline of a timer that is not running. It is later than any real time."""


class Phase(StrEnum):
    CLOSED = "closed"
    PRE_MARKET = "pre_market"
    REGULAR = "regular"
    POST_MARKET = "post_market"


def phase_at(calendar: Calendar | None, time_ms: int) -> tuple[date, Phase, int]:
    """Returns the trading day that is under way or comes next at this time, its phase, and when that phase ends."""
    day = datetime.fromtimestamp(time_ms // 1000, NEW_YORK).date()
    if calendar is None:
        return day, Phase.REGULAR, _at(day + ONE_DAY, 0)
    if not _is_trading_day(calendar, day) or time_ms >= _at(day, 20):
        day = next_trading_day(calendar, day)
    for phase, ends_ms in (
        (Phase.CLOSED, _at(day, calendar.pre_market_minute // 60, calendar.pre_market_minute % 60)),
        (Phase.PRE_MARKET, _at(day, 9, 30)),
        (Phase.REGULAR, _at(day, 13 if day in calendar.half_days else 16)),
    ):
        if time_ms < ends_ms:
            return day, phase, ends_ms
    return day, Phase.POST_MARKET, _at(day, 20)


def day_ends_ms(calendar: Calendar | None, day: date) -> int:
    return _at(day + ONE_DAY, 0) if calendar is None else _at(day, 20)


def is_open(phase: Phase, is_option: bool) -> bool:
    return phase is Phase.REGULAR if is_option else phase is not Phase.CLOSED


def next_trading_day(calendar: Calendar | None, day: date) -> date:
    day += ONE_DAY
    while calendar is not None and not _is_trading_day(calendar, day):
        day += ONE_DAY
    return day


def _is_trading_day(calendar: Calendar, day: date) -> bool:
    return day.weekday() < SATURDAY and day not in calendar.holidays


def _at(day: date, hour: int, minute: int = 0) -> int:
    """Returns this New York time of day in milliseconds since the epoch."""
    return int(datetime(day.year, day.month, day.day, hour, minute, tzinfo=NEW_YORK).timestamp()) * 1000
