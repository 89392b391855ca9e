"""The NYSE calendar, from the `holidays` package."""

from datetime import date
from functools import cache

from exchange.model.instruments import FRIDAY
from exchange.model.market import Calendar

YEARS = range(2000, 2100)


@cache
def nyse_calendar() -> Calendar:
    # Slow to import, and only US hours and monthly expiries need it.
    from holidays.constants import HALF_DAY
    from holidays.utils import financial_holidays

    closed = financial_holidays("NYSE", years=YEARS)
    short = financial_holidays("NYSE", years=YEARS, categories=(HALF_DAY,))
    return Calendar(frozenset(closed), frozenset(short))


def expiry_holidays() -> frozenset[date]:
    """Returns the NYSE holidays that can move a monthly option expiry: those on a month's third Friday, or in the days
    just before it."""
    return frozenset(day for day in nyse_calendar().holidays if 15 <= day.day + (FRIDAY - day.weekday()) % 7 <= 21)
