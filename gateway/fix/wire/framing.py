"""A stream of bytes is cut into frames by BodyLength(9), with the same result however the bytes are split.

A frame is *garbled* if its BodyLength(9) or CheckSum(10) is wrong, or if its first three fields are out of order. It is
logged and skipped, and uses no sequence number. A frame that is found within the length that a garbled one claimed is
*suspect*: it may be the next message, or one that was quoted in a data field. It is processed if it has the expected
number, and a higher number brings a ResendRequest.

In the code, a frame with only a wrong CheckSum is skipped by its length. Otherwise the search goes on from inside it.
"""

from typing import Final, final

from mypy_extensions import i64

from gateway.fix.wire import tags as tag
from gateway.fix.wire.expected import Expected
from gateway.fix.wire.formats import INVALID, NINE, ZERO, read_digits
from gateway.fix.wire.writing import SOH, TRAILER_SIZE, TRAILERS, checksum_between

START: Final = f"{tag.BeginString}=FIX"
LENGTH: Final = f"{SOH}{tag.BodyLength}="
TYPE: Final = f"{SOH}{tag.MsgType}="
END: Final = f"{SOH}{tag.CheckSum}="
EXPECTED_TYPE: Final = Expected(TYPE)
EXPECTED_ENDS: Final = [Expected(SOH + trailer.decode()) for trailer in TRAILERS]
MAX_PREAMBLE: Final = 40
"""BeginString and BodyLength fit in this many bytes."""
MAX_LENGTH_DIGITS: Final = 9
USUAL_BEGIN_SIZE: Final = 9
"""A longer BeginString may be one that was cut short, with the next message's after it."""


class TooLarge(Exception):
    pass


@final
class Framer:
    def __init__(self, max_body: int) -> None:
        self.max_body = max_body
        self.garbled = 0
        self.why_garbled = ""
        # Of the frame last returned:
        self.version = ""
        self.suspect = False

        self._data = b""
        self._text = ""
        self._preamble: Expected | None = None
        """How the last sound frame began, up to the digits of its BodyLength."""
        self._at = 0
        self._suspect_until = 0
        self._skipping = False
        self._arrived: list[bytes] = []
        self._lacking = 0
        """Bytes still to come before the frame in hand is whole. Until then pieces are only collected."""

    def feed(self, data: bytes) -> None:
        self._arrived.append(data)
        self._lacking -= len(data)
        if self._lacking <= 0:
            self._join()

    def next_frame(self) -> str | None:
        """The next frame's fields from MsgType up to CheckSum, or None until more bytes come."""
        text = self._text
        while self._lacking <= 0 and self._at < len(text):
            if (content := self._usual_frame()) is not None:
                return content
            start = text.find(START, self._at)
            if start != self._at:
                if not self._skip_to(start):
                    return None
                continue
            length_at = text.find(SOH, start, start + MAX_PREAMBLE)
            length_end = text.find(SOH, length_at + 1, start + MAX_PREAMBLE) if length_at > 0 else -1
            if length_end < 0 and len(text) < start + MAX_PREAMBLE:
                return None
            length: int = INVALID
            if length_end > 0 and text[length_at : length_at + len(LENGTH)] == LENGTH:
                length = read_digits(text, length_at + len(LENGTH), length_end)
            if length == INVALID or (length_at > start + USUAL_BEGIN_SIZE and START in text[start + 1 : length_at]):
                self._drop("BodyLength must be the second field, and a number", start + 1)
                continue
            if length > self.max_body:
                raise TooLarge(f"BodyLength is {length}, and at most {self.max_body} is read")
            end = length_end + 1 + length
            self._lacking = end + TRAILER_SIZE - len(text)
            if self._lacking <= 0 and self._is_sound(start, length_end, end):
                self.version = text[start + 2 : length_at]
                self._preamble = Expected(text[start : length_at + len(LENGTH)])
                self.suspect = start < self._suspect_until
                self._at = end + TRAILER_SIZE
                self._skipping = False
                return text[length_end + 1 : end]
        return None

    def drop_stalled_frame(self) -> bool:
        """Drops the frame in hand if it lacks bytes and yet seems to have ended: its BodyLength is too large."""
        lacking = self._lacking
        if lacking <= 0:
            return False
        self._join()
        if not self._text[-TRAILER_SIZE - 1 :].startswith(END):
            self._lacking = lacking
            return False
        self._suspect_until = len(self._text)
        self._drop("BodyLength is more than was sent", self._at + 1)
        return True

    def _usual_frame(self) -> str | None:
        """The next frame, if it is whole and sound and begins as the last one did.

        This is for speed alone. Compiled, it takes a quarter of the instructions of the search in `next_frame`.
        """
        data = self._data
        start: i64 = self._at
        size: i64 = len(data)
        if self._preamble is None or not self._preamble.is_at(data, start):
            return None
        at = start + self._preamble.size
        last_digit = min(size, min(start + MAX_PREAMBLE - 1, at + MAX_LENGTH_DIGITS))
        length: i64 = 0
        while at < last_digit and ZERO <= data[at] <= NINE:
            length = length * 10 + data[at] - ZERO
            at += 1
        end = at + 1 + length
        if not 0 < length <= self.max_body or end + TRAILER_SIZE > size or not EXPECTED_TYPE.is_at(data, at):
            return None
        if not EXPECTED_ENDS[checksum_between(data, start, end)].is_at(data, end - 1):
            return None
        self.suspect = start < self._suspect_until
        self._at = end + TRAILER_SIZE
        self._skipping = False
        return self._text[int(at + 1) : int(end)]

    def _is_sound(self, start: int, length_end: int, end: int) -> bool:
        text = self._text
        stated = read_digits(text, end + len(END) - 1, end + TRAILER_SIZE - 1)
        if text[end - 1 : end + len(END) - 1] != END or stated == INVALID or text[end + TRAILER_SIZE - 1] != SOH:
            self._suspect_until = max(self._suspect_until, end)
            self._drop("A three-digit CheckSum does not follow where BodyLength says that the body ends", start + 1)
            return False
        actual = checksum_between(self._data, start, end)
        if stated != actual:
            self._drop(f"CheckSum is {stated}, and the bytes add up to {actual}", self._next_start(start, end))
            return False
        if text[length_end : length_end + len(TYPE)] != TYPE:
            self._drop("MsgType must be the third field", end + TRAILER_SIZE)
            return False
        return True

    def _next_start(self, start: int, end: int) -> int:
        """After a wrong CheckSum. A frame that was cut short may have borrowed the trailer of a later one."""
        inner = self._text.rfind(START, start + 1, end)
        if inner >= 0:
            body_at = self._text.find(TYPE, inner, end) + 1
            if body_at and self._text[inner:body_at].endswith(f"{LENGTH}{end - body_at}{SOH}"):
                self._suspect_until = max(self._suspect_until, end)
                return start + 1
        return end + TRAILER_SIZE

    def _skip_to(self, start: int) -> bool:
        """Passes over bytes that start no frame. Returns whether a frame follows."""
        resume = start
        if start < 0:
            resume = max(self._at, len(self._text) - len(START) + 1)
            while not START.startswith(self._text[resume:]):
                resume += 1
        if resume > self._at and not self._skipping:
            self._drop("A message must start with BeginString", resume)
        self._at = resume
        return start >= 0

    def _drop(self, why: str, resume: int) -> None:
        self.garbled += 1
        self.why_garbled = why
        self._skipping = True
        self._at = resume

    def _join(self) -> None:
        if self._at < len(self._data):
            self._arrived.insert(0, self._data[self._at :])
        self._suspect_until -= self._at
        self._data = b"".join(self._arrived)
        self._text = self._data.decode("latin-1")
        self._arrived = []
        self._at = self._lacking = 0
