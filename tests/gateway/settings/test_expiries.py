"""A monthly series expires on the third Friday or, if the exchange is closed then, on the day before."""

from datetime import UTC, date, datetime

import msgspec
import pytest

from exchange import commands
from gateway.settings.schema import Settings
from gateway.settings.to_engine import market_of
from tests.support.floor import GTC, Floor

DAY_MS = 86_400_000


def market(hours="always", **more):
    chain = {"root": "XYZ", "underlying": "XYZ", "strikes": [50], "monthly_expiries": 1} | more
    return market_of(Settings.model_validate({"exchange": {"hours": hours}, "option_classes": [chain]}))


def floor_on(day, listed):
    return Floor(listed, start_ms=int(datetime.fromisoformat(f"{day} 15:00").replace(tzinfo=UTC).timestamp()) * 1000)


def expiries(floor):
    return sorted({str(book.instrument.series.expiry) for book in floor.state.books.values()})


@pytest.mark.parametrize("hours", ["always", "us"])
@pytest.mark.parametrize(
    ("today", "expiry"),
    [
        pytest.param("2025-04-01", "2025-04-17", id="Good Friday"),
        pytest.param("2026-04-01", "2026-04-17", id="Good Friday in another week"),
        pytest.param("2026-06-01", "2026-06-18", id="Juneteenth"),
        pytest.param("2027-06-01", "2027-06-17", id="Juneteenth observed on the Friday"),
        pytest.param("2025-06-02", "2025-06-20", id="Juneteenth on the Thursday"),
        pytest.param("2026-06-18", "2026-06-18", id="the last day"),
        pytest.param("2026-06-19", "2026-07-17", id="the holiday itself"),
    ],
)
def test_a_holiday_moves_a_monthly_expiry_to_the_day_before(hours, today, expiry):
    assert expiries(floor_on(today, market(hours))) == [expiry]


def test_a_date_that_the_file_gives_is_listed_as_it_is():
    assert expiries(floor_on("2026-06-01", market(monthly_expiries=0, expiries=[date(2026, 6, 19)]))) == ["2026-06-19"]


def test_a_series_that_stored_data_lists_on_the_holiday_stays_until_it_expires():
    floor = floor_on("2026-06-17", msgspec.structs.replace(market(), expiry_holidays=frozenset()))
    order = floor.buy(1, "1.00", GTC, symbol="XYZ260619C00050000")
    floor.do(commands.Configure, market())
    floor.do(commands.Configure, market(strikes=[50, 55]))
    assert expiries(floor) == ["2026-06-18", "2026-06-19"]
    floor.advance(2 * DAY_MS)
    assert (expiries(floor), floor.status(order)) == (["2026-06-19", "2026-07-17"], "new")
    floor.advance(DAY_MS)
    assert (expiries(floor), floor.status(order)) == (["2026-07-17"], "expired")
