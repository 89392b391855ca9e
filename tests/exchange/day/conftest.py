from datetime import datetime

import msgspec
import pytest

from exchange.model.hours import NEW_YORK
from exchange.model.market import Calendar
from gateway.nyse_calendar import nyse_calendar
from tests.support.floor import MARKET, Floor


def new_york_ms(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=NEW_YORK).timestamp()) * 1000


class UsFloor(Floor):
    """Keeps US hours. It starts on a Monday, an hour into the pre-market."""

    def __init__(self, market, mirrored=False, start="2026-01-05 09:00"):
        super().__init__(market, mirrored, new_york_ms(start))

    def until(self, when, early_ms=0):
        """Advances to a New York time: "16:00" today, or "2026-01-06 08:00"."""
        today = datetime.fromtimestamp(self.now_ms // 1000, NEW_YORK).date()
        return self.advance(new_york_ms(when if " " in when else f"{today} {when}") - early_ms - self.now_ms)


@pytest.fixture(scope="session")
def us_market():
    """Two years of the calendar, as every command saves and restores it."""
    calendar = nyse_calendar()
    kept = (
        frozenset(day for day in days if day.year in (2026, 2027)) for days in (calendar.holidays, calendar.half_days)
    )
    return msgspec.structs.replace(MARKET, calendar=Calendar(*kept))


@pytest.fixture(params=["buy", "sell"])
def us(request, us_market):
    return UsFloor(us_market, mirrored=request.param == "sell")


@pytest.fixture
def us_from(us_market):
    return lambda start: UsFloor(us_market, start=start)
