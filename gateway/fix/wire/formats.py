"""FIX's data types are read strictly: `.23`, `23.` and `00023.2300` are numbers, while `1E2`, `+5` and `1_0` are not.

A timestamp may have up to 12 decimals, and is kept to the millisecond. Second 60 is the start of the next minute, and
the last date is 31 December 9999. A data field is read by its length field, and bytes beyond ASCII pass through
unchanged.
"""

from datetime import date, datetime, timedelta
from typing import Final

from mypy_extensions import i64

INVALID: Final = -(1 << 61)
"""What the readers of numbers and timestamps return for malformed text."""
MILLIONTHS: Final = 1_000_000
MAX_WHOLE: Final = 1_000_000_000_000
"""A larger number reads as this one, which is beyond every limit."""
LOST_PRECISION_BIT: Final = 1
"""`read_decimal` sets this bit when it drops a nonzero digit beyond the sixth decimal.

Every tick and whole quantity is an even number of millionths. So 10.1300000001 is rejected as 10.130001 would be, and
is never taken for 10.13. An exact value may have the bit too, so it does not prove that digits were lost.
"""

SEPARATOR: Final = 1
ZERO: Final = 48
NINE: Final = 57
POINT: Final = 46
MINUS: Final = 45
COLON: Final = 58
EQUALS: Final = 61
EPOCH: Final = datetime(1970, 1, 1)
DAY_MS: Final = 86_400_000
MILLISECONDS: Final = [f"{number:03}" for number in range(1000)]
EARLIEST_MS: Final = -62_135_596_800_000
LATEST_MS: Final = 253_402_300_799_999
"""The years 0001 to 9999, which four digits can write. A leap second at their very end reads as later still."""


def read_digits(text: str, start: i64, end: i64) -> i64:
    """Parses `text[start:end]` as an unsigned integer, capped at MAX_WHOLE. Returns INVALID unless it is all digits."""
    if start >= end:
        return INVALID
    number: i64 = 0
    for index in range(start, end):
        char: i64 = ord(text[index])
        if char < ZERO or char > NINE:
            return INVALID
        number = number * 10 + char - ZERO if number < MAX_WHOLE // 10 else MAX_WHOLE
    return number


def read_int(text: str) -> int:
    """Parses a FIX integer, which may be negative. Returns INVALID if it is empty or malformed."""
    if len(text) and ord(text[0]) == MINUS:
        number = read_digits(text, 1, len(text))
        return INVALID if number == INVALID else -number
    return read_digits(text, 0, len(text))


def read_decimal(text: str) -> int:
    """Parses a FIX decimal into millionths, or returns INVALID. Dropping finer digits sets LOST_PRECISION_BIT."""
    size: i64 = len(text)
    start: i64 = 1 if size and ord(text[0]) == MINUS else 0
    at = start
    number: i64 = 0
    while at < size and ZERO <= (char := i64(ord(text[at]))) <= NINE:
        number = number * 10 + char - ZERO if number < MAX_WHOLE // 10 else MAX_WHOLE
        at += 1
    if (at < size and ord(text[at]) != POINT) or (at == start and at + 1 >= size):
        return INVALID
    number *= MILLIONTHS
    unit: i64 = MILLIONTHS
    for index in range(at + 1, size):
        char = ord(text[index])
        if char < ZERO or char > NINE:
            return INVALID
        unit //= 10
        if unit:
            number += (char - ZERO) * unit
        elif char != ZERO:
            number |= LOST_PRECISION_BIT
    return -number if start else number


def read_date(text: str) -> date | None:
    """Parses a YYYYMMDD date, or returns None if it is not one."""
    number = read_digits(text, 0, 8) if len(text) == 8 else INVALID
    if number == INVALID:
        return None
    try:
        return date(number // 10_000, number // 100 % 100, number % 100)
    except ValueError:
        return None


class _LastRead:
    """A cache of the last date and timestamp parsed. Nearly all timestamps are from today, and many are read twice."""

    def __init__(self) -> None:
        self.digits: i64 = 19700101
        self.time_ms: i64 = 0
        self.timestamp = ""
        self.timestamp_ms = INVALID


_LAST: Final = _LastRead()


def read_timestamp(text: str) -> int:
    """Parses YYYYMMDD-HH:MM:SS, with up to twelve decimals, into milliseconds since the epoch, or returns INVALID."""
    if text != _LAST.timestamp:
        _LAST.timestamp, _LAST.timestamp_ms = text, _read_timestamp(text)
    return _LAST.timestamp_ms


def _read_timestamp(text: str) -> int:
    size: i64 = len(text)
    if size < 17 or size > 30 or ord(text[8]) != MINUS or ord(text[11]) != COLON or ord(text[14]) != COLON:
        return INVALID
    hour, minute, second = read_digits(text, 9, 11), read_digits(text, 12, 14), read_digits(text, 15, 17)
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second <= 60):
        return INVALID
    millisecond: i64 = 0
    if size > 17:
        if ord(text[17]) != POINT or read_digits(text, 18, size) == INVALID:
            return INVALID
        millisecond = read_digits(text if size >= 21 else text + "00", 18, 21)
    digits = read_digits(text, 0, 8)
    if digits != _LAST.digits:
        day = read_date(text[:8])
        if day is None:
            return INVALID
        _LAST.digits, _LAST.time_ms = digits, (day - EPOCH.date()).days * DAY_MS
    return _LAST.time_ms + ((hour * 60 + minute) * 60 + second) * 1000 + millisecond


def write_date(day: date) -> str:
    return day.isoformat().replace("-", "")


def write_timestamp(time_ms: int) -> str:
    """Formats milliseconds since the epoch as a FIX UTCTimestamp, YYYYMMDD-HH:MM:SS.sss.

    A time outside the years 1 to 9999, which stored data may hold, is clamped to that range.
    """
    writable_ms = min(max(time_ms, EARLIEST_MS), LATEST_MS)
    moment = (EPOCH + timedelta(milliseconds=writable_ms)).isoformat(timespec="milliseconds")
    return moment.replace("-", "").replace("T", "-")


class Timestamps:
    """Formats FIX timestamps, and caches the last second's text, as most fall in the same second."""

    def __init__(self) -> None:
        self._second = INVALID
        self._prefix = ""

    def write(self, time_ms: int) -> str:
        if time_ms // 1000 != self._second:
            self._second = time_ms // 1000
            self._prefix = write_timestamp(time_ms)[:-3]
        return self._prefix + MILLISECONDS[time_ms % 1000]
