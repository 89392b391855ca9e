"""A time may be text, a Unix time in any unit from seconds to nanoseconds, or seconds after midnight.

Times must be in the years 2000 to 2099, so the size of a Unix time shows its unit. They are truncated to the
millisecond. A time with no zone is New York's, unless the header says UTC or `time_zone` is set. A date such as
01/02/2024 is never guessed: it is refused, unless another date in the file shows the order or `date_order` is set.

In the code, each minute is worked out only once.
"""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Final

from exchange.model.hours import NEW_YORK
from gateway.recordings.cells import end_of_digits, number_at, remember, shown
from gateway.recordings.problems import UNREADABLE, AmbiguousDate, BadRow
from gateway.spreadsheets import PADDING

SECOND_MS: Final = 1000
MINUTE_MS: Final = 60_000
HOUR_MS: Final = 3_600_000
DAY_MS: Final = 86_400_000
EARLIEST_MS: Final = 946_684_800_000
LATEST_MS: Final = 4_102_444_800_000
"""The bounds of a valid time. The exchange's calendar runs from 2000 to 2099."""
MONTHS: Final = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ZONE_HOURS: Final = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "pst": -8, "pdt": -7}
CLOCK: Final = re.compile(
    r"(?:(?P<day>.*?\d)(?:[td_:-]|,? +))??(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d*))?)? ?(?P<half>[ap]m)? ?(?P<zone>[a-z]{1,3})?"
    r" ?(?:(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?",
    re.ASCII,
)
YEAR_FIRST: Final = re.compile(r"(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))", re.ASCII)
YEAR_LAST: Final = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)", re.ASCII)
NAMED_MONTH: Final = re.compile(
    r"(?:[a-z]+, )?(\d\d?)?[-. ]*([a-z]{3})[a-z]*[-. ]*(?:(\d\d?),? )?(\d{4}|\d\d)", re.ASCII
)
AFTER_DATE: Final = re.compile(r"[t ]00:00(?::00(?:\.0+)?)?z?$|(?<=\d{8})\.0$")
DATE_IN_NAME: Final = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")


class Times:
    def __init__(self, zone: tzinfo, day: date | None, date_order: str | None) -> None:
        self.date_order = date_order or ""
        """Either "month_first" or "day_first", or "" until the settings or a date such as 13/01/2024 give it."""
        self.used_day: date | None = None
        """The date that was assumed, if a row had none."""
        self.counts_ms = False
        """Whether a number is milliseconds after midnight."""
        self.packed_digits = 0
        """How many digits a time such as Daily TAQ's 093000123456789 has, or 0 if times are not written so."""
        self.zone = zone
        """The time zone of times that name none."""
        self.zoneless: dict[int, int] = {}
        """A sample of the times that named no zone, with one for each minute of the week that had any."""
        self._day = day
        self._minutes: dict[str, int] = {}
        # These cache the latest minute: its date cell, its text before and after the seconds, and its epoch time.
        self._date_cell, self._before, self._after, self._minute_ms = "", "\n", "", 0

    def read(self, text: str, day: str = "") -> int:
        """Parses a time, with any date cell, into epoch milliseconds. It may raise BadRow or AmbiguousDate."""
        is_same_minute = text.startswith(self._before) and day == self._date_cell
        start = len(self._before)
        if not is_same_minute:
            start = text.find(":") + 4
            if start < 4:
                return self._number(text, day)
            if start > len(text) or ord(text[start - 1]) != ord(":"):
                return self._clock(text, day)
        end = end_of_digits(text, start)
        if end != start + 2 or ord(text[start]) > ord("5"):
            return self._clock(text, day)
        within = number_at(text, start, 2) * 1000
        if end < len(text) and (ord(text[end]) == ord(".") or ord(text[end]) == ord(",")):
            within += number_at(text, end + 1, 3)
            end = end_of_digits(text, end + 1)
        if not (is_same_minute and len(text) - end == len(self._after) and text.endswith(self._after)):
            before, after = text[:start], text[end:]
            if after.startswith(":"):
                return self._clock(text, day)
            key = f"{day}|{before}{after}"
            minute_ms = self._minutes.get(key)
            if minute_ms is None:
                minute_ms = remember(self._minutes, key, self._clock(text, day) - within)
            self._date_cell, self._before, self._after, self._minute_ms = day, before, after, minute_ms
        return self._minute_ms + within

    def date_of(self, text: str) -> date:
        return self._date(text, text)

    def clear_caches(self) -> None:
        """Frees the cached minutes, and the sample of times that named no zone."""
        self._minutes.clear()
        self.zoneless.clear()

    def _number(self, text: str, day: str) -> int:
        """Parses a time that has no colons: a Unix time, packed digits, or a count since midnight."""
        length = end_of_digits(text, 0)
        if length < len(text) and (text[length] not in ".," or end_of_digits(text, length + 1) < len(text)):
            if text == text.strip(PADDING):
                raise _not_a_time(text)
            return self._number(text.strip(PADDING), day)
        if 0 < length <= self.packed_digits:
            digits = text[:length].zfill(self.packed_digits)
            return self.read(f"{digits[:2]}:{digits[2:4]}:{digits[4:6]}.{digits[6:9]}", day)
        if self.counts_ms and 0 < length <= 8:
            second, ms = divmod(number_at(text, 0, length), 1000)
            return self.read(f"{second // 3600}:{second // 60 % 60:02}:{second % 60:02}.{ms:03}", day)
        if 0 < length <= 5 and number_at(text, 0, length) * 1000 < DAY_MS:
            second = number_at(text, 0, length)
            return self.read(f"{second // 3600}:{second // 60 % 60:02}:{second % 60:02}{text[length:]}", day)
        if length == 14:
            return self.read(f"{text[:8]} {text[8:10]}:{text[10:12]}:{text[12:]}")
        time_ms = 0
        if length <= 10:
            time_ms = number_at(text, 0, length) * 1000 + number_at(text, length + 1, 3)
        elif length <= 19 and length % 3 != 2:
            time_ms = number_at(text, 0, 13 if length % 3 == 1 else 12)
        if not EARLIEST_MS <= time_ms < LATEST_MS:
            raise _not_a_time(text)
        return time_ms

    def _clock(self, text: str, day_text: str) -> int:
        """Parses a time written with colons, with any date, AM or PM, and zone. This is the slow, general path."""
        match = CLOCK.fullmatch(" ".join(text.strip(PADDING)[:80].lower().split()))
        if not match:
            raise _not_a_time(text)
        day = self._date(match["day"] or day_text, text)
        hour = int(match["hour"])
        if match["half"] and hour <= 12:
            hour = hour % 12 + (12 if match["half"] == "pm" else 0)
        zone = self.zone
        if match["sign"]:
            offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or "0"))
            zone = timezone(offset if match["sign"] == "+" else -offset)
        elif match["zone"] == "et":
            zone = NEW_YORK
        elif match["zone"]:
            if match["zone"] not in ZONE_HOURS:
                raise BadRow(
                    UNREADABLE, f"the zone of {shown(text)} is not known. Write it as an offset, such as +01:00"
                )
            zone = timezone(timedelta(hours=ZONE_HOURS[match["zone"]]))
        try:
            minute, second = int(match["minute"]), int(match["second"] or "0")
            moment = datetime(day.year, day.month, day.day, hour, minute, second, tzinfo=zone)
        except ValueError:
            raise _not_a_time(text) from None
        time_ms = int(moment.timestamp()) * 1000
        if not match["sign"] and not match["zone"]:
            self.zoneless[(day.weekday() * 24 + hour) * 60 + minute] = time_ms
        return time_ms + number_at(match["fraction"] or "", 0, 3)

    def _date(self, written: str, time: str) -> date:
        text = AFTER_DATE.sub("", written.strip(PADDING)[:80].lower())
        if not written:
            if self._day is None:
                raise BadRow(UNREADABLE, f"the time {shown(time)} has no date. Add a date column, or set playback.date")
            self.used_day = self._day
            return self._day
        year = month = day = 0
        order = ""
        if match := YEAR_FIRST.fullmatch(text):
            year, month, day = int(match[1]), int(match[2] or match[4]), int(match[3] or match[5])
        elif (match := NAMED_MONTH.fullmatch(text)) and match[2] in MONTHS:
            year, month, day = int(match[4]), MONTHS.index(match[2]) + 1, int(match[1] or match[3] or "0")
        elif match := YEAR_LAST.fullmatch(text):
            year, month, day = int(match[3]), int(match[1]), int(match[2])
            order = self.date_order or ("day_first" if month > 12 else "month_first" if day > 12 else "")
            if not order and month != day:
                raise AmbiguousDate(
                    f"the date {shown(written)} may have the month or the day first. "
                    'Set playback.date_order to "month_first" or "day_first", or write it as YYYY-MM-DD'
                )
            if order == "day_first":
                month, day = day, month
        try:
            found = date(year + 2000 if year < 70 else year, month, day)
        except ValueError:
            found = date.min
        if not 2000 <= found.year < 2100:
            raise BadRow(UNREADABLE, f"{shown(written)} is not a date from 2000 to 2099, such as 2024-01-31")
        self.date_order = self.date_order or order
        return found


def date_in(name: str) -> date | None:
    """Returns the date in a file's name, or None unless it has exactly one."""
    found = set(DATE_IN_NAME.findall(name))
    try:
        return date.fromisoformat("".join(found.pop())) if len(found) == 1 else None
    except ValueError:
        return None


def midnight_ms(day: date) -> int:
    """Returns a day's midnight in New York, in epoch milliseconds.

    It counts back from noon, so that adding a time of day is right even on a day when the clocks change.
    """
    return int(datetime(day.year, day.month, day.day, 12, tzinfo=NEW_YORK).timestamp()) * 1000 - DAY_MS // 2


def zone_in(header: str) -> tzinfo | None:
    """Returns UTC if a column's name says so, as `Time (UTC)` and Refinitiv's `Time[G]` do, and otherwise None."""
    return UTC if re.search(r"(?<![a-z])(utc|gmt)|utc$|\[g\]$", header.lower()) else None


def _not_a_time(text: str) -> BadRow:
    return BadRow(
        UNREADABLE,
        f"{shown(text)} is not a time. Expected one such as 2024-01-31 09:30:00.250, or epoch seconds to nanoseconds",
    )
