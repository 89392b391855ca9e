"""A composer writes a message's bytes straight into one buffer, and keeps its BodyLength and CheckSum as it goes.

Compiled, an ExecutionReport takes under half of the instructions that joining strings does, since no number becomes a
string and no byte is read back.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_i64_le
from librt.vecs import vec
from mypy_extensions import i64, u8

from gateway.fix.wire.encoded import Encoded, TimeField
from gateway.fix.wire.formats import EQUALS, MILLIONTHS, POINT, SEPARATOR, ZERO
from gateway.fix.wire.report_filter import ANY_COUNT, ANY_PRICE, ANY_TIME, ReportFilter
from gateway.fix.wire.writing import LABELS, SOH, TRAILERS, checksum

SIZE_SHIFT: Final = 40
SUM_SHIFT: Final = 48
TEXT_MASK: Final = (1 << SIZE_SHIFT) - 1
SHORT_TEXT: Final = 6
"""Up to this length, a text and its SOH fit in one word, and copying its characters is quicker than encoding it."""


def _packed(texts: list[str]) -> vec[i64]:
    """Packs each text of up to four characters into one integer: its bytes, its length and the sum of its bytes."""
    pieces = [text.encode("latin-1") for text in texts]
    return vec[i64]([int.from_bytes(it, "little") | len(it) << SIZE_SHIFT | sum(it) << SUM_SHIFT for it in pieces])


PACKED_LABELS: Final = _packed(LABELS)
ONLY_CHAR: Final = _packed([f"{chr(code)}{SOH}" for code in range(256)])
FIRST_DIGITS: Final = _packed([str(number) for number in range(1000)])
MIDDLE_DIGITS: Final = _packed([f"{number:03}" for number in range(1000)])
ONLY_DIGITS: Final = _packed([f"{number}{SOH}" for number in range(1000)])
LAST_DIGITS: Final = _packed([f"{number:03}{SOH}" for number in range(1000)])
CENTS: Final = _packed([f".{number:02}{SOH}" for number in range(100)])
LAST_DECIMALS: Final = _packed([f"{number:03}".rstrip("0") + SOH for number in range(1000)])
POINT_ALONE: Final = _packed([chr(POINT)])[0]


@final
class Composer:
    """Builds one outbound message at a time, from `begin` to `finish`."""

    def __init__(self) -> None:
        self._preamble = Encoded("")
        self._buffer = BytesWriter()
        self._checksum: i64 = 0
        self._filter: ReportFilter | None = None
        self._values = b""
        self._first_value_at: i64 = 0
        self._next_blank: i64 = 0
        self._next_value_at: i64 = 0

    def begin(self, preamble: Encoded, report_filter: ReportFilter | None = None) -> None:
        """Starts a message. With a `report_filter`, each field goes through that."""
        self._buffer.truncate(0)
        self._preamble = preamble
        self._checksum = 0
        self._write(preamble)
        self._filter = report_filter
        if report_filter is not None:
            report_filter.begin()

    def fill_blanks_from(self, text: str, start: i64) -> None:
        """Gives the values for the blanks in what is `put` next. They lie in order from `start`, each ended by SOH."""
        self._values = text.encode("latin-1")
        self._first_value_at = self._next_value_at = start
        self._next_blank = 0

    def put(self, encoded: Encoded) -> None:
        """Appends whole fields that are already encoded."""
        if len(encoded.data):
            if self._filter is not None:
                encoded = self._filter.fitted(encoded)
            self._write(encoded)
            while encoded.rest is not None:
                self._fill(encoded.blank)
                encoded = encoded.rest
                if len(encoded.data):
                    self._write(encoded)

    def fields(self, text: str) -> None:
        """Appends any number of whole fields, already written as text."""
        if len(text):
            if self._filter is None:
                self._chars(text, 0)
            else:
                self._write(self._filter.fitted_text(text))

    def time(self, field: TimeField, time_ms: int) -> None:
        if self._filter is None or self._filter.keeps(field.number, ANY_TIME):
            self._write(field.at(time_ms))

    def text(self, number: i64, value: str) -> None:
        """Appends a field with this tag and string value."""
        if self._filter is not None and (instead := self._filter.instead_of(number, value)) is not None:
            self._write(instead)
        elif len(value) == 1:
            self._pair(self._label(number), ONLY_CHAR[ord(value[0])])
        else:
            self._pair(self._label(number), 0)
            self._chars(value, SEPARATOR)

    def count(self, number: i64, value: i64) -> None:
        """Appends a field with this tag and a whole number, which must not be negative."""
        assert value >= 0
        if self._filter is not None and not self._filter.keeps(number, ANY_COUNT):
            return
        if value < 1000:
            self._pair(self._label(number), ONLY_DIGITS[value])
        else:
            self._digits(self._label(number), value // 1000)
            self._pair(LAST_DIGITS[value % 1000], 0)

    def price(self, number: i64, millionths: i64) -> None:
        """Appends a price field, with two decimals or as many more as it needs. Zero is written as `0`."""
        if millionths <= 0:
            self.count(number, millionths)
        elif self._filter is None or self._filter.keeps(number, ANY_PRICE):
            self._digits(self._label(number), millionths // MILLIONTHS)
            fraction = millionths % MILLIONTHS
            if fraction % 10_000 == 0:
                self._pair(CENTS[fraction // 10_000], 0)
            elif fraction % 1000:
                self._pair(POINT_ALONE, MIDDLE_DIGITS[fraction // 1000])
                self._pair(LAST_DECIMALS[fraction % 1000], 0)
            else:
                self._pair(POINT_ALONE, LAST_DECIMALS[fraction // 1000])

    def finish(self) -> bytes:
        """Returns the whole message, with its BodyLength and CheckSum."""
        if self._filter is not None:
            self._write(self._filter.supplied())
        buffer = self._buffer
        start: i64 = len(self._preamble.data)
        length = len(buffer) - start
        if not 100 <= length <= 999:
            head = Encoded(f"{self._preamble.text[:-4]}{length}{SOH}")
            trailer = TRAILERS[(self._checksum - self._preamble.checksum + head.checksum) & 255]
            return b"".join([head.data, buffer.getvalue()[start:], trailer])
        hundreds, tens, units = length // 100, length // 10 % 10, length % 10
        buffer[start - 4] = u8(ZERO + hundreds)
        buffer[start - 3] = u8(ZERO + tens)
        buffer[start - 2] = u8(ZERO + units)
        buffer.write(TRAILERS[(self._checksum + hundreds + tens + units) & 255])
        return buffer.getvalue()

    def is_fitted(self) -> bool:
        """Returns whether a filter has fitted the whole of the last message to its session's dictionary."""
        return self._filter is not None and self._filter.is_fitted

    def encoded(self) -> Encoded:
        """Returns the fields written so far, to be reused in many messages. Call it in place of `finish`."""
        return Encoded(self._buffer.getvalue().decode("latin-1"))

    def _write(self, encoded: Encoded) -> None:
        self._buffer.write(encoded.data)
        self._checksum += encoded.checksum

    def _fill(self, blank: i64) -> None:
        """Appends the value for a blank, and its SOH. Blanks nearly always come in the order of their values."""
        values = self._values
        at = self._next_value_at
        to_skip = blank - self._next_blank
        if to_skip < 0:
            at, to_skip = self._first_value_at, blank
        while to_skip:
            to_skip -= 1 if values[at] == SEPARATOR else 0
            at += 1
        total = self._checksum
        word: i64 = 0
        count: i64 = 0
        byte: i64 = 0
        while byte != SEPARATOR:
            byte = values[at]
            at += 1
            total += byte
            word |= byte << 8 * count
            count += 1
            if count == 7 or byte == SEPARATOR:
                _append(self._buffer, word, count)
                word = count = 0
        self._checksum = total
        self._next_blank, self._next_value_at = blank + 1, at

    def _chars(self, text: str, last: i64) -> None:
        """Appends a text, and then the character `last` unless that is 0."""
        size: i64 = len(text)
        if size > SHORT_TEXT:
            data = text.encode("latin-1")
            self._buffer.write(data)
            self._checksum += checksum(data)
            size = 0
        total = self._checksum + last
        word = last << 8 * size
        for index in range(size):
            char: i64 = ord(text[index])
            assert char <= 255
            total += char
            word |= char << 8 * index
        _append(self._buffer, word, size + 1 if last else size)
        self._checksum = total

    def _label(self, number: i64) -> i64:
        """Returns a tag's packed `tag=`, for the caller to write. One that is too long to pack is written here."""
        if number < len(PACKED_LABELS):
            return PACKED_LABELS[number]
        self._chars(str(number), EQUALS)
        return 0

    def _digits(self, label: i64, value: i64) -> None:
        if value < 1000:
            self._pair(label, FIRST_DIGITS[value])
        else:
            self._digits(label, value // 1000)
            self._pair(MIDDLE_DIGITS[value % 1000], 0)

    def _pair(self, first: i64, second: i64) -> None:
        """Appends the texts in two packed integers, and adds their bytes to the checksum. Either may be 0."""
        size = first >> SIZE_SHIFT & 7
        _append(self._buffer, first & TEXT_MASK | (second & TEXT_MASK) << 8 * size, size + (second >> SIZE_SHIFT & 7))
        self._checksum += (first >> SUM_SHIFT) + (second >> SUM_SHIFT)


def _append(buffer: BytesWriter, word: i64, size: i64) -> None:
    """Appends a word's first bytes. Writing all eight and then truncating is quicker than copying those that count."""
    end = len(buffer) + size
    write_i64_le(buffer, word)
    buffer.truncate(end)
