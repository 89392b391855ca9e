"""This module builds messages.

Text here is Latin-1, in which each character is one byte, so any bytes pass through unchanged.
"""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from gateway.fix.wire import tags as tag

SOH: Final = "\x01"
MAX_TEXT: Final = 2000
"""The most characters in a Text(58) that the exchange sends. A longer one is cut."""
TRAILERS: Final = [f"{tag.CheckSum}={total:03}{SOH}".encode() for total in range(256)]
TRAILER_SIZE: Final = 7
LABELS: Final = [f"{number}=" for number in range(1000)]
EVERY_OTHER_BYTE: Final = 0x00FF00FF00FF00FF
CONTROLS_TO_SPACES: Final = dict.fromkeys(range(32), " ")


def checksum(data: bytes) -> i64:
    return checksum_between(data, 0, len(data))


def checksum_between(data: bytes, start: i64, end: i64) -> i64:
    """Returns the FIX CheckSum of `data[start:end]`: the sum of its bytes, modulo 256.

    It adds eight bytes at a time, in four lanes. Compiled, that takes under half the instructions of zlib's way.
    """
    lanes: i64 = 0
    while start + 8 <= end:
        word = read_i64_le(data, start)
        lanes = (lanes + (word & EVERY_OTHER_BYTE) + (word >> 8 & EVERY_OTHER_BYTE)) & EVERY_OTHER_BYTE
        start += 8
    total = lanes + (lanes >> 16) + (lanes >> 32) + (lanes >> 48)
    while start < end:
        total += data[start]
        start += 1
    return total & 255


def frame(version: str, content: str) -> bytes:
    """Wraps fields, from MsgType on, in BeginString, BodyLength and CheckSum."""
    data = f"{tag.BeginString}={version}{SOH}{tag.BodyLength}={len(content)}{SOH}{content}".encode("latin-1")
    return data + TRAILERS[checksum(data)]


def content_of(message: bytes) -> str:
    """Returns a whole message's fields as text, without BeginString, BodyLength and CheckSum."""
    return message[:-TRAILER_SIZE].decode("latin-1").split(SOH, 2)[2]


def value_in(text: str, number: int) -> str:
    """Returns the value of a tag that follows an SOH in a message's text, or "", without parsing the other fields."""
    return text.partition(f"{SOH}{number}=")[2].partition(SOH)[0]


def field(number: int, value: str | None) -> str:
    """Returns `tag=value` and SOH, or "" if the value is empty or None."""
    if not value:
        return ""
    return (LABELS[number] if 0 <= number < len(LABELS) else f"{number}=") + value + SOH


def as_fields(values: dict[int, str]) -> str:
    """Returns each tag and value as a FIX field, joined in order. Empty values are left out."""
    return "".join([field(number, value) for number, value in values.items()])


def text_field(text: str, number: int = tag.Text) -> str:
    """Returns a field of free text, Text(58) by default, cut to length and with control characters as spaces.

    The text may quote a user, and so must not be able to end its field or start another.
    """
    text = text[:MAX_TEXT].translate(CONTROLS_TO_SPACES)
    if text and max(text) > "\xff":
        text = text.encode(errors="replace").decode("latin-1")
    return field(number, text)
