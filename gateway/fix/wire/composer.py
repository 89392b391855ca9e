"""A composer writes a message field by field, and gives it its BodyLength and CheckSum."""

from typing import final

from mypy_extensions import i64, mypyc_attr

from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import INVALID, MILLIONTHS, Timestamps
from gateway.fix.wire.writing import SOH, TRAILERS, checksum


@final
@mypyc_attr(acyclic=True)
class Encoded:
    """Text with its bytes and checksum, which are computed once because it is sent many times."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.data = text.encode("latin-1")
        self.checksum: i64 = checksum(self.data)


def preamble(begin_string: str) -> Encoded:
    """Returns the BeginString field and a placeholder BodyLength of three digits, which suits nearly all messages."""
    return Encoded(f"{tag.BeginString}={begin_string}{SOH}{tag.BodyLength}=000{SOH}")


@final
class TimeField:
    """A timestamp field that caches its encoding, as most messages have the same time as the last."""

    def __init__(self, number: int) -> None:
        self._label = f"{number}="
        self._timestamps = Timestamps()
        self._time_ms = INVALID
        self._encoded = Encoded("")

    def at(self, time_ms: int) -> Encoded:
        """Returns the encoded timestamp field for this time."""
        if time_ms != self._time_ms:
            self._time_ms, self._encoded = time_ms, Encoded(f"{self._label}{self._timestamps.write(time_ms)}{SOH}")
        return self._encoded


class Composer:
    """Builds one outbound message at a time, from `begin` to `finish`. `fast_composer.py` has a faster subclass."""

    def __init__(self) -> None:
        self._preamble = Encoded("")
        self._texts: list[str] = []

    def begin(self, preamble: Encoded) -> None:
        self._preamble = preamble
        self._texts = []

    def put(self, encoded: Encoded) -> None:
        """Appends fields that are already encoded to the message."""
        self._texts.append(encoded.text)

    def fields(self, text: str) -> None:
        """Appends any number of whole fields, already written as text, to the message."""
        self._texts.append(text)

    def text(self, number: i64, value: str) -> None:
        """Appends a field with this tag and string value."""
        self._texts.append(f"{number}={value}{SOH}")

    def count(self, number: i64, value: i64) -> None:
        """Appends a field with this tag and a whole number, which must not be negative."""
        self._texts.append(f"{number}={value}{SOH}")

    def price(self, number: i64, millionths: i64) -> None:
        """Appends a price field, with two decimals or as many more as it needs. Zero is written as `0`."""
        digits = str(MILLIONTHS + millionths % MILLIONTHS)
        value = f"{millionths // MILLIONTHS}.{digits[1:3]}{digits[3:].rstrip('0')}" if millionths else "0"
        self._texts.append(f"{number}={value}{SOH}")

    def finish(self) -> bytes:
        """Returns the whole message, with its BodyLength and CheckSum."""
        content = "".join(self._texts)
        data = f"{self._preamble.text[:-4]}{len(content)}{SOH}{content}".encode("latin-1")
        return data + TRAILERS[sum(data) & 255]

    def encoded(self) -> Encoded:
        """Returns the fields written so far, to be reused in many messages. Call it in place of `finish`."""
        return Encoded(self._preamble.text + "".join(self._texts))
