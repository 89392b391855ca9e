"""A composer writes a message field by field, and gives it its BodyLength and CheckSum."""

from typing import final

from mypy_extensions import i64, mypyc_attr

from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import INVALID, MILLIONTHS, Timestamps
from gateway.fix.wire.writing import SOH, TRAILERS, checksum


@final
@mypyc_attr(acyclic=True)
class Encoded:
    """Text that is sent many times, and so is encoded and added up only once."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.data = text.encode("latin-1")
        self.checksum: i64 = checksum(self.data)


def preamble(begin_string: str) -> Encoded:
    """What a message starts with. It leaves room for a BodyLength of three digits, as nearly all have."""
    return Encoded(f"{tag.BeginString}={begin_string}{SOH}{tag.BodyLength}=000{SOH}")


@final
class TimeField:
    """A field whose timestamp is most often the same as in the last message."""

    def __init__(self, number: int) -> None:
        self._label = f"{number}="
        self._timestamps = Timestamps()
        self._time_ms = INVALID
        self._encoded = Encoded("")

    def at(self, time_ms: int) -> Encoded:
        if time_ms != self._time_ms:
            self._time_ms, self._encoded = time_ms, Encoded(f"{self._label}{self._timestamps.write(time_ms)}{SOH}")
        return self._encoded


class Composer:
    """It holds one message, from `begin` to `finish`. `fast_composer.py` has a quicker kind."""

    def __init__(self) -> None:
        self._preamble = Encoded("")
        self._texts: list[str] = []

    def begin(self, preamble: Encoded) -> None:
        self._preamble, self._texts = preamble, []

    def put(self, encoded: Encoded) -> None:
        self._texts.append(encoded.text)

    def fields(self, text: str) -> None:
        """Any number of whole fields, already written as text."""
        self._texts.append(text)

    def text(self, number: i64, value: str) -> None:
        self._texts.append(f"{number}={value}{SOH}")

    def count(self, number: i64, value: i64) -> None:
        """A whole number, zero or more."""
        self._texts.append(f"{number}={value}{SOH}")

    def price(self, number: i64, millionths: i64) -> None:
        """It has two decimals, or as many more as it takes. Zero has none."""
        digits = str(MILLIONTHS + millionths % MILLIONTHS)
        value = f"{millionths // MILLIONTHS}.{digits[1:3]}{digits[3:].rstrip('0')}" if millionths else "0"
        self._texts.append(f"{number}={value}{SOH}")

    def finish(self) -> bytes:
        content = "".join(self._texts)
        data = f"{self._preamble.text[:-4]}{len(content)}{SOH}{content}".encode("latin-1")
        return data + TRAILERS[sum(data) & 255]

    def encoded(self) -> Encoded:
        """In place of `finish`, for fields that many messages are to share."""
        return Encoded(self._preamble.text + "".join(self._texts))
