"""The NYSE calendar, from the `holidays` package."""

from functools import cache

from exchange.market import Calendar

YEARS = range(2000, 2100)


@cache
def nyse_calendar() -> Calendar:
    # Slow to import, and only US hours need it.
    from holidays.constants import HALF_DAY
    from holidays.utils import financial_holidays

    closed = financial_holidays("NYSE", years=YEARS)
    short = financial_holidays("NYSE", years=YEARS, categories=(HALF_DAY,))
    return Calendar(frozenset(closed), frozenset(short))
