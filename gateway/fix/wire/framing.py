"""A stream of bytes is cut into frames by BodyLength(9), with the same result however the bytes are split.

A frame is *garbled* if its BodyLength(9) or CheckSum(10) is wrong, or if its first three fields are out of order. It is
logged and skipped, and uses no sequence number. A frame that is found within the length that a garbled one claimed is
*suspect*: it may be the next message, or one that was quoted in a data field. It is processed if it has the expected
number, and a higher number brings a ResendRequest.

In the code, a frame with only a wrong CheckSum is skipped by its length. Otherwise the search goes on from inside it.
Ignoring a garbled frame is test cases 2d, 2m, 2t, 3b, 3c and 3e. The treatment of suspect frames is ours.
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
    """A frame's BodyLength is over the limit."""


@final
class Framer:
    def __init__(self, max_body: int) -> None:
        self.max_body = max_body
        self.garbled = 0
        self.why_garbled = ""
        self.version = ""
        """The BeginString of the frame last returned."""
        self.suspect = False
        """Whether the frame last returned lay within the length that a garbled one claimed."""

        self._data = b""
        self._text = ""
        self._preamble: Expected | None = None
        """The bytes that began the last valid frame, up to the digits of its BodyLength."""
        self._at = 0
        self._suspect_until = 0
        self._skipping = False
        self._arrived: list[bytes] = []
        self._missing = 0
        """How many more bytes the current frame needs. Until they have come, reads are collected but not parsed."""

    def feed(self, data: bytes) -> None:
        self._arrived.append(data)
        self._missing -= len(data)
        if self._missing <= 0:
            self._join()

    def next_frame(self) -> str | None:
        """Returns the next message's fields from MsgType up to CheckSum, or None until more bytes come.

        Garbled frames are counted and skipped. A BodyLength over `max_body` raises TooLarge.
        """
        text = self._text
        while self._missing <= 0 and self._at < len(text):
            if (content := self._next_frame_fast()) is not None:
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
            self._missing = end + TRAILER_SIZE - len(text)
            if self._missing <= 0 and self._check_frame(start, length_end, end):
                self.version = text[start + 2 : length_at]
                self._preamble = Expected(text[start : length_at + len(LENGTH)])
                self.suspect = start < self._suspect_until
                self._at = end + TRAILER_SIZE
                self._skipping = False
                return text[length_end + 1 : end]
        return None

    def drop_stalled_frame(self) -> bool:
        """Drops an incomplete frame that already ends in a CheckSum, and returns whether it did.

        Such a frame's BodyLength is too large, so the missing bytes will never come.
        """
        missing = self._missing
        if missing <= 0:
            return False
        self._join()
        if not self._text[-TRAILER_SIZE - 1 :].startswith(END):
            self._missing = missing
            return False
        self._suspect_until = len(self._text)
        self._drop("BodyLength is more than was sent", self._at + 1)
        return True

    def _next_frame_fast(self) -> str | None:
        """Returns the next frame if it is complete and valid and has the last one's BeginString, and otherwise None.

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

    def _check_frame(self, start: int, length_end: int, end: int) -> bool:
        """Returns whether a frame has a correct CheckSum, and MsgType third. If not, it is dropped as garbled."""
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
        """Returns the offset at which to resume the search after a frame with a wrong CheckSum.

        A frame that was cut short may have borrowed the trailer of a later one, so the search may resume inside it.
        """
        inner = self._text.rfind(START, start + 1, end)
        if inner >= 0:
            body_at = self._text.find(TYPE, inner, end) + 1
            if body_at and self._text[inner:body_at].endswith(f"{LENGTH}{end - body_at}{SOH}"):
                self._suspect_until = max(self._suspect_until, end)
                return start + 1
        return end + TRAILER_SIZE

    def _skip_to(self, start: int) -> bool:
        """Skips junk up to the BeginString at `start`, which is -1 if none was found. Returns whether one was."""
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
        """Counts a garbled frame, records why, and moves on to the offset `resume`."""
        self.garbled += 1
        self.why_garbled = why
        self._skipping = True
        self._at = resume

    def _join(self) -> None:
        """Rebuilds the buffer from its unparsed bytes and the reads that have been collected since."""
        if self._at < len(self._data):
            self._arrived.insert(0, self._data[self._at :])
        self._suspect_until -= self._at
        self._data = b"".join(self._arrived)
        self._text = self._data.decode("latin-1")
        self._arrived = []
        self._at = self._missing = 0
