"""A bar's time is its start, unless its format or `bar_time` says that it is its end.

A file whose times look like ends, such as minute bars from 09:31 to 16:00, is refused until `bar_time` is set.

A bar's length is the smallest gap between the file's bars, or a minute if there is only one. Bars of less than a second
or more than a day are refused. If a file has no bar before the open or after the close, a bar that straddles the open
or the close is cut short there, as an hourly bar from 15:30 is.

A daily bar spans regular hours, which end at 13:00 on a half day. Its time may be a date, a midnight in any zone, or a
time within its day.
"""

from calendar import FRIDAY, MONDAY, SATURDAY, SUNDAY
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Final

from exchange.model.hours import NEW_YORK
from gateway.nyse_calendar import nyse_calendar
from gateway.recordings.problems import RecordingError
from gateway.recordings.times import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, midnight_ms

OPEN_MS: Final = 9 * HOUR_MS + 30 * MINUTE_MS
CLOSE_MS: Final = 16 * HOUR_MS
EARLY_CLOSE_MS: Final = 13 * HOUR_MS
LEAST_DAY_MS: Final = 20 * HOUR_MS
"""The least gap between daily bars. Those timed at the close are under 24 hours apart on a half day."""
MAX_TIMES: Final = 100_000
"""The most distinct times that are held in memory for comparison."""


class Periods:
    """Infers the length of a file's bars from their times, and gives each bar's start and end.

    Call `add_time` for each bar, then `infer_length`, and then `span`.
    """

    def __init__(self, label: str, length_ms: int, is_timed_at_end: bool) -> None:
        """Starts with no times. Pass 0 as `length_ms` if the file's format does not give the bars' length."""
        self.length_ms = length_ms
        self.is_timed_at_end = is_timed_at_end
        self.open_ms = self.close_ms = 0
        """The start and end of regular hours on the day that was last looked up."""
        self._label = label
        self._times: set[int] = set()
        self._days: set[date] = set()
        self._least_step_ms = 0
        self._are_dates = True
        self._earliest_ms = DAY_MS
        self._latest_ms = 0
        self._day = date.min
        self._midnight_ms = 0
        self._shift_days = 0

    def add_time(self, time_ms: int, is_date: bool) -> None:
        """Records one bar's time. `is_date` is true if the file writes it as a date or a midnight."""
        if time_ms not in self._times:
            if len(self._times) >= MAX_TIMES:
                self._measure_steps()
            self._times.add(time_ms)
            self._are_dates = self._are_dates and is_date
            self._days.add(self._day_of(time_ms))
            self._earliest_ms = min(self._earliest_ms, time_ms - self._midnight_ms)
            self._latest_ms = max(self._latest_ms, time_ms - self._midnight_ms)

    def infer_length(self) -> None:
        is_midnight = self._are_dates or self._latest_ms % DAY_MS == 0 or not any(each % DAY_MS for each in self._times)
        self._measure_steps()
        if not self.length_ms:
            step_ms = self._least_step_ms or (DAY_MS if is_midnight else MINUTE_MS)
            self.length_ms = DAY_MS if step_ms >= LEAST_DAY_MS else step_ms
            if self.length_ms == DAY_MS and self._skips_days():
                self.length_ms += DAY_MS
        if not SECOND_MS <= self.length_ms <= DAY_MS:
            kind = "less than a second apart" if self.length_ms < SECOND_MS else "weekly, monthly or otherwise too long"
            raise RecordingError(f"{self._label}: these bars are {kind}. Use bars of a second to a day")
        if self.length_ms == DAY_MS and (self.is_timed_at_end or not self._are_dates):
            # A time may belong to either of two days, and the weekend shows which.
            weekdays = {day.weekday() for day in self._days}
            if SUNDAY in weekdays and not weekdays & {FRIDAY, SATURDAY}:
                self._shift_days = 1
            elif SATURDAY in weekdays and not weekdays & {SUNDAY, MONDAY}:
                self._shift_days = -1
        self._days.clear()

    def span(self, time_ms: int) -> tuple[int, int]:
        """Returns the start and end of the bar that has this time, in epoch milliseconds."""
        if self.length_ms == DAY_MS:
            self._turn_to(self._day_of(time_ms) + timedelta(days=self._shift_days))
            return self.open_ms, self.close_ms
        early_ms = self.length_ms if self.is_timed_at_end else 0
        start_ms = time_ms - early_ms
        end_ms = start_ms + self.length_ms
        self._find_day(start_ms)
        if start_ms < self.open_ms < end_ms and self._earliest_ms - early_ms + self.length_ms > OPEN_MS:
            start_ms = self.open_ms
        if start_ms < self.close_ms < end_ms and self._latest_ms - early_ms < CLOSE_MS:
            end_ms = self.close_ms
        return start_ms, end_ms

    def looks_timed_at_end(self) -> bool:
        return self._earliest_ms == OPEN_MS + self.length_ms and self._latest_ms == CLOSE_MS

    def is_daily(self) -> bool:
        return self.length_ms == DAY_MS

    def describe_length(self) -> str:
        if self.length_ms == DAY_MS:
            return "daily"
        for unit_ms, unit in ((HOUR_MS, "hour"), (MINUTE_MS, "minute")):
            if self.length_ms % unit_ms == 0:
                return f"{self.length_ms // unit_ms}-{unit}"
        return f"{self.length_ms / SECOND_MS:g}-second"

    def _measure_steps(self) -> None:
        for earlier, later in pairwise(sorted(self._times)):
            self._least_step_ms = min(self._least_step_ms or later - earlier, later - earlier)
        self._times.clear()

    def _skips_days(self) -> bool:
        """Returns whether the bars are too many days apart to be daily, as weekly and monthly bars are.

        A long weekend is a gap of four days, and Yahoo ends its weekly bars with one for the latest day.
        """
        steps = sorted((later - earlier).days for earlier, later in pairwise(sorted(self._days)))
        return bool(steps) and (steps[len(steps) // 4] > 4 or (len(steps) > 4 and steps[0] > 1))

    def _day_of(self, time_ms: int) -> date:
        """Returns the trading day to which a daily bar's time belongs.

        A round time in New York's evening is taken for midnight further east, and so for the next day.
        """
        self._find_day(time_ms - 1 if self.is_timed_at_end else time_ms)
        within_ms = time_ms - self._midnight_ms
        is_next = within_ms > CLOSE_MS and within_ms % (30 * MINUTE_MS) == 0 and not self.is_timed_at_end
        return self._day + timedelta(days=1) if is_next else self._day

    def _find_day(self, time_ms: int) -> None:
        if not 0 <= time_ms - self._midnight_ms < DAY_MS:
            self._turn_to(datetime.fromtimestamp(time_ms // 1000, NEW_YORK).date())

    def _turn_to(self, day: date) -> None:
        if day != self._day:
            self._day = day
            self._midnight_ms = midnight_ms(day)
            self.open_ms = self._midnight_ms + OPEN_MS
            self.close_ms = self._midnight_ms + (EARLY_CLOSE_MS if day in nyse_calendar().half_days else CLOSE_MS)
