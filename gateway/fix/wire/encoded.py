"""Fields that go into many messages are encoded once."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import INVALID, Timestamps
from gateway.fix.wire.writing import SOH, checksum


@final
@mypyc_attr(acyclic=True)
class Encoded:
    """Whole fields as text, with their bytes and checksum."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.data = text.encode("latin-1")
        self.checksum: i64 = checksum(self.data)


NOTHING: Final = Encoded("")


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
