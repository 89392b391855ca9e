"""This composer writes bytes straight into one buffer, and keeps the BodyLength and CheckSum as it goes.

It is for speed alone, and gives the same bytes as the plain one. Compiled, an ExecutionReport takes under half of the
instructions, since no number becomes a string and no byte is read back. Interpreted, the plain one is the quicker.
"""

from types import FunctionType
from typing import Final, final

from librt.strings import BytesWriter, write_i64_le
from librt.vecs import vec
from mypy_extensions import i64, u8

from gateway.fix.wire.composer import Composer, Encoded
from gateway.fix.wire.formats import MILLIONTHS, POINT, SEPARATOR, ZERO
from gateway.fix.wire.writing import SOH, TRAILERS

SIZE_SHIFT: Final = 40
SUM_SHIFT: Final = 48
SHORT_TEXT: Final = 12
"""Up to this length, copying a text's characters is quicker than encoding it."""


def _packed(texts: list[str]) -> vec[i64]:
    """Packs each text of up to five characters into one integer: its bytes, its length and the sum of its bytes."""
    pieces = [text.encode() for text in texts]
    return vec[i64]([int.from_bytes(it, "little") | len(it) << SIZE_SHIFT | sum(it) << SUM_SHIFT for it in pieces])


LABELS: Final = _packed([f"{number}=" for number in range(300)])
"""The packed `tag=` of each tag below 300, which are those that most messages have."""
FIRST_DIGITS: Final = _packed([str(number) for number in range(1000)])
MIDDLE_DIGITS: Final = _packed([f"{number:03}" for number in range(1000)])
ONLY_DIGITS: Final = _packed([f"{number}{SOH}" for number in range(1000)])
LAST_DIGITS: Final = _packed([f"{number:03}{SOH}" for number in range(1000)])
CENTS: Final = _packed([f".{number:02}{SOH}" for number in range(100)])
LAST_DECIMALS: Final = _packed([f"{number:03}".rstrip("0") + SOH for number in range(1000)])


def quickest_composer() -> Composer:
    """Returns a FastComposer if this module is compiled, and otherwise a plain Composer."""
    is_interpreted = isinstance(vars(FastComposer)["begin"], FunctionType)
    return Composer() if is_interpreted else FastComposer()


@final
class FastComposer(Composer):
    def __init__(self) -> None:
        super().__init__()
        self._buffer = BytesWriter()
        self._checksum: i64 = 0

    def begin(self, preamble: Encoded) -> None:
        self._buffer.truncate(0)
        self._preamble = preamble
        self._checksum = 0
        self.put(preamble)

    def put(self, encoded: Encoded) -> None:
        self._buffer.write(encoded.data)
        self._checksum += encoded.checksum

    def fields(self, text: str) -> None:
        size: i64 = len(text)
        if size > SHORT_TEXT:
            self.put(Encoded(text))
        elif size:
            buffer = self._buffer
            total = self._checksum
            for index in range(size):
                char: i64 = ord(text[index])
                buffer.append(u8(char))
                total += char
            self._checksum = total

    def text(self, number: i64, value: str) -> None:
        self._label(number)
        if len(value) == 1:
            self._char(ord(value[0]))
        else:
            self.fields(value)
        self._char(SEPARATOR)

    def count(self, number: i64, value: i64) -> None:
        assert value >= 0
        self._label(number)
        if value < 1000:
            self._word(ONLY_DIGITS[value])
        else:
            self._digits(value // 1000)
            self._word(LAST_DIGITS[value % 1000])

    def price(self, number: i64, millionths: i64) -> None:
        if millionths <= 0:
            self.count(number, millionths)
            return
        self._label(number)
        self._digits(millionths // MILLIONTHS)
        fraction = millionths % MILLIONTHS
        if fraction % 10_000 == 0:
            self._word(CENTS[fraction // 10_000])
            return
        self._char(POINT)
        if fraction % 1000:
            self._word(MIDDLE_DIGITS[fraction // 1000])
            self._word(LAST_DECIMALS[fraction % 1000])
        else:
            self._word(LAST_DECIMALS[fraction // 1000])

    def finish(self) -> bytes:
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

    def encoded(self) -> Encoded:
        return Encoded(self._buffer.getvalue().decode("latin-1"))

    def _label(self, number: i64) -> None:
        if number < len(LABELS):
            self._word(LABELS[number])
        else:
            self.fields(f"{number}=")

    def _digits(self, value: i64) -> None:
        if value < 1000:
            self._word(FIRST_DIGITS[value])
        else:
            self._digits(value // 1000)
            self._word(MIDDLE_DIGITS[value % 1000])

    def _word(self, packed: i64) -> None:
        """Appends the text in a packed integer, and adds its bytes to the checksum.

        Writing all eight bytes and then truncating is quicker than copying the few that count.
        """
        buffer = self._buffer
        end = len(buffer) + (packed >> SIZE_SHIFT & 7)
        write_i64_le(buffer, packed)
        buffer.truncate(end)
        self._checksum += packed >> SUM_SHIFT

    def _char(self, char: i64) -> None:
        self._buffer.append(u8(char))
        self._checksum += char
