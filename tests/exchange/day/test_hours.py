"""Rules 11.1, 11.2 and 11.4."""

from datetime import UTC, date, datetime

import pytest

from exchange import commands
from exchange.events import DayStarted, PhaseChanged
from exchange.model.hours import Phase
from exchange.model.terms import TimeInForce
from gateway.nyse_calendar import nyse_calendar
from tests.support.floor import GTC, ON_CLOSE, ON_OPEN, SERIES_A, SRCH, Floor

HOUR_MS = 3_600_000


def utc(time_ms):
    return f"{datetime.fromtimestamp(time_ms / 1000, UTC):%m-%d %H:%M}"


def phases(events):
    return [(utc(event.time_ms), event.phase.value) for event in events if isinstance(event, PhaseChanged)]


def good_through(day):
    return {"time_in_force": TimeInForce.GTD, "expire_date": date.fromisoformat(day)}


def test_11_1_always_open_the_day_changes_at_midnight_in_new_york(floor):
    order = floor.buy(100, "10.00")
    floor.advance(14 * HOUR_MS - 1)
    assert (floor.status(order), floor.state.day) == ("new", date(2026, 1, 5))
    floor.advance(1)
    assert (floor.status(order), floor.state.day) == ("expired", date(2026, 1, 6))
    floor.advance(4 * 24 * HOUR_MS)
    assert (floor.state.day.strftime("%A"), floor.status(floor.buy(1, "1.05", symbol=SERIES_A))) == ("Saturday", "new")


@pytest.mark.parametrize(("start", "hours"), [((3, 8, 5), 23), ((11, 1, 4), 25)])
def test_11_1_a_day_on_which_the_clocks_change_is_shorter_or_longer(start, hours):
    floor = Floor(start_ms=int(datetime(2026, *start, tzinfo=UTC).timestamp()) * 1000)
    assert floor.engine.next_deadline_ms() - floor.now_ms == hours * HOUR_MS


@pytest.mark.parametrize(
    ("symbol", "opens", "closes", "hours"),
    [("XYZ", "08:00", "20:00", "08:00 to 20:00"), (SERIES_A, "09:30", "16:00", "09:30 to the close")],
)
def test_11_2_orders_are_taken_from_the_opening_instant_until_the_closing_one(us_from, symbol, opens, closes, hours):
    floor, statuses = us_from("2026-01-05 07:00"), []
    for when, early_ms in ((opens, 1), (opens, 0), (closes, 1), (closes, 0)):
        floor.until(when, early_ms)
        statuses.append(floor.status(floor.buy(100, "10.00", symbol=symbol)))
    assert statuses == ["rejected", "new", "new", "rejected"]
    assert f"Rule 11.2: {symbol} trades from {hours}" in floor.refusal()


def test_11_2_equities_trade_before_and_after_the_regular_session(us):
    for when in ("09:00", "19:00"):
        us.until(when)
        us.sell(100, "10.00")
        assert us.status(us.buy(100, "10.00")) == "filled"


def test_11_2_while_closed_an_order_can_be_cancelled_but_not_replaced(us):
    order = us.buy(100, "10.00", GTC)
    us.until("21:00")
    us.replace(order, limit="10.01")
    assert "Rule 11.2" in us.refusal()
    us.cancel(order)
    assert us.status(order) == "cancelled"


def test_11_2_the_calendar_has_the_nyses_holidays_and_half_days():
    def in_2026(days):
        return sorted(f"{day:%m-%d}" for day in days if day.year == 2026)

    holidays = ["01-01", "01-19", "02-16", "04-03", "05-25", "06-19", "07-03", "09-07", "11-26", "12-25"]
    assert in_2026(nyse_calendar().holidays) == holidays
    assert in_2026(nyse_calendar().half_days) == ["11-27", "12-24"]


def test_11_2_a_holiday_is_skipped_and_a_half_day_closes_at_13_00(us_from):
    floor = us_from("2026-11-25 19:00")
    assert phases(floor.until("2026-11-30 08:00")) == [
        ("11-26 01:00", "closed"),
        ("11-27 13:00", "pre_market"),
        ("11-27 14:30", "regular"),
        ("11-27 18:00", "post_market"),
        ("11-28 01:00", "closed"),
        ("11-30 13:00", "pre_market"),
    ]


def test_11_2_started_on_a_holiday_it_is_closed_until_the_next_trading_day(us_from):
    floor = us_from("2026-04-03 11:00")
    assert (floor.state.phase, floor.state.day) == (Phase.CLOSED, date(2026, 4, 6))
    assert floor.status(floor.buy(100, "10.00")) == "rejected"


@pytest.mark.parametrize(
    ("friday", "monday", "opens"),
    [
        ("2026-03-06", "2026-03-09", ["03-06 14:30", "03-09 13:30"]),
        ("2026-10-30", "2026-11-02", ["10-30 13:30", "11-02 14:30"]),
    ],
)
def test_11_2_the_opening_follows_daylight_saving(us_from, friday, monday, opens):
    events = us_from(f"{friday} 09:00").until(f"{monday} 10:00")
    assert [time for time, phase in phases(events) if phase == "regular"] == opens


def test_11_2_a_whole_day_runs_in_one_advance_each_step_at_its_own_time(us):
    opening, closing, day = us.buy(100, None, ON_OPEN), us.buy(100, None, ON_CLOSE), us.buy(100, "9.00")
    us.sell(200, "10.00")
    us.advance(24 * HOUR_MS)
    ends = [(us.status(order), utc(us.steps(order)[-1].time_ms)) for order in (opening, closing, day)]
    assert ends == [("filled", "01-05 14:30"), ("filled", "01-05 21:00"), ("expired", "01-05 21:00")]
    assert (us.state.day, us.state.phase) == (date(2026, 1, 6), Phase.PRE_MARKET)


def test_11_4_day_orders_and_quotes_expire_at_the_close_and_later_orders_at_20_00(us):
    us.until("10:00")
    us.quote(SERIES_A, "1.50", "1.60", 10)
    before = us.buy(100, "10.00")
    us.until("16:00")
    after = us.buy(100, "10.00")
    assert (us.status(before), us.bids(SERIES_A), us.bids()) == ("expired", [], [after])
    us.until("20:00")
    assert us.status(after) == "expired"


def test_11_4_gtc_and_gtd_orders_keep_their_priority_and_gtd_ends_with_its_day(us):
    tuesday, gtc, saturday = (
        us.buy(100, "10.00", terms) for terms in (good_through("2026-01-06"), GTC, good_through("2026-01-10"))
    )
    us.until("2026-01-06 19:59")
    assert us.bids() == [tuesday, gtc, saturday]
    us.until("20:00")
    assert us.bids() == [gtc, saturday]
    us.until("2026-01-09 20:00")
    assert us.bids() == [gtc]


def test_11_4_everything_in_an_expired_series_expires(us_from):
    floor = us_from("2027-01-15 15:00")
    order = floor.buy(1, "1.00", GTC, symbol=SERIES_A)
    floor.until("20:00")
    assert floor.status(order) == "expired" and SERIES_A not in floor.state.books


def test_overnight_nothing_routes_or_moves_and_at_08_00_orders_catch_up(us):
    us.away("10.00", "10.10")
    slid, routable = us.buy(100, "10.20", GTC), us.buy(100, "10.05", GTC, SRCH)
    us.until("21:00")
    us.away("10.00", "10.04")
    us.until("2026-01-06 08:00", early_ms=1)
    assert (us.prices(slid), us.prices(routable)) == (("10.10", "10.09"), ("10.05", "10.05"))
    us.advance(1)
    assert (us.prices(slid), us.prices(routable), us.routes()) == (("10.09", "10.09"), ("10.04", "10.03"), [])
    us.advance(500)
    assert us.routes() == [("EAST", 100, "10.04")]


def test_a_day_order_with_a_part_away_at_the_close_expires_when_that_is_back(us):
    us.until("16:00", early_ms=1)
    us.away("10.00", "10.10")
    order = us.buy(300, "10.10", SRCH)
    us.advance(1)
    assert us.bids() == []
    us.answer()
    assert us.story(order)[-3:] == ["withdrawn", "fill", "expired"]


def test_a_roll_under_us_hours_moves_to_the_next_trading_day_with_no_auction_and_keeps_the_phase(us_from):
    floor = us_from("2026-01-16 11:00")
    closing, gtc = floor.buy(100, None, ON_CLOSE), floor.sell(100, "10.00", GTC)
    floor.do(commands.RollDay)
    assert (floor.status(closing), floor.asks()) == ("expired", [gtc])
    assert (floor.state.day, floor.state.phase) == (date(2026, 1, 20), Phase.REGULAR)
    assert floor.status(floor.buy(100, "10.00")) == "filled"
    days = [event.day for event in floor.until("2026-01-21 09:00") if isinstance(event, DayStarted)]
    assert days == [date(2026, 1, 20), date(2026, 1, 21)]
