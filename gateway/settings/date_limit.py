"""The exchange's date cannot pass the end of 2098, since an OCC symbol has only two digits for the year.

That is a month less for each of an option class's `monthly_expiries` beyond 12. An advance of the clock past it gets
the HTTP status 422, and a roll of the day gets 409. The earliest `clock.start` is 2 January 2000.
"""

from datetime import UTC, datetime

from gateway.nyse_calendar import YEARS
from gateway.settings.schema import Settings


def date_limit(settings: Settings) -> datetime:
    """Returns the time that the clock and the trading day must stay before.

    It leaves a year before the calendar ends, or more if the monthly expiries need it.
    """
    months_ahead = max([12, *(each.monthly_expiries for each in settings.option_classes)])
    year, month = divmod(YEARS.stop * 12 - months_ahead, 12)
    return datetime(year, month + 1, 1, tzinfo=UTC)


def date_limit_text(settings: Settings) -> str:
    return f"must stay before {date_limit(settings):%Y-%m-%d}, so that no option expires after {YEARS[-1]}"
