"""Fields that go into many messages are encoded once. A *blank* among them is filled in for each message."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import INVALID, Timestamps
from gateway.fix.wire.writing import SOH, checksum

BLANK: Final = "\u2423"
"""This stands on both sides of a blank's number. It is not Latin-1, so no client can send it."""


@final
@mypyc_attr(acyclic=True)
class Encoded:
    """Whole fields as text, with their bytes and checksum."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.data = text.encode("latin-1")
        self.checksum: i64 = checksum(self.data)
        self.rest: Encoded | None = None
        """What follows the first blank, if there is one. `data` then ends at that blank, whose number is `blank`."""
        self.blank: i64 = 0
        self.fitted: object = None
        """What a `ReportFilter` last made of these fields."""


NOTHING: Final = Encoded("")


def blank(number: int) -> str:
    """Returns what stands for a value that is filled in later."""
    return f"{BLANK}{number}{BLANK}"


def with_blanks(text: str) -> Encoded:
    """Encodes whole fields, any of whose values may be a blank."""
    before, _, after = text.partition(BLANK)
    encoded = Encoded(before)
    if after:
        number, _, rest = after.partition(BLANK + SOH)
        encoded.text = text
        encoded.blank = int(number)
        encoded.rest = with_blanks(rest)
    return encoded


def preamble(begin_string: str) -> Encoded:
    """Returns the BeginString field and a placeholder BodyLength of three digits, which suits nearly all messages."""
    return Encoded(f"{tag.BeginString}={begin_string}{SOH}{tag.BodyLength}=000{SOH}")


@final
class TimeField:
    """A timestamp field that caches its encoding, as most messages have the same time as the last."""

    def __init__(self, number: int) -> None:
        self.number: i64 = number
        self._label = f"{number}="
        self._timestamps = Timestamps()
        self._time_ms = INVALID
        self._encoded = Encoded("")

    def at(self, time_ms: int) -> Encoded:
        """Returns the encoded timestamp field for this time."""
        if time_ms != self._time_ms:
            self._time_ms, self._encoded = time_ms, Encoded(f"{self._label}{self._timestamps.write(time_ms)}{SOH}")
        return self._encoded
