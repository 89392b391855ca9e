"""This module builds messages.

Text here is Latin-1, in which each character is one byte, so any bytes pass through unchanged.
"""

from typing import Final
from zlib import adler32

from gateway.fix.wire import tags as tag

SOH: Final = "\x01"
MAX_TEXT: Final = 2000
"""The most characters in a Text(58) that the exchange sends. A longer one is cut."""
TRAILERS: Final = [f"{tag.CheckSum}={total:03}{SOH}".encode() for total in range(256)]
TRAILER_SIZE: Final = 7
CONTROLS_TO_SPACES: Final = dict.fromkeys(range(32), " ")


def checksum(data: bytes) -> int:
    # The low half of Adler-32 is the sum of the bytes, until it wraps: never within 256 of them.
    if len(data) <= 256:
        return adler32(data, 0) & 255
    total = 0
    for start in range(0, len(data), 256):
        total += adler32(data[start : start + 256], 0) & 255
    return total & 255


def frame(version: str, content: str) -> bytes:
    """Wraps fields, from MsgType on, in BeginString, BodyLength and CheckSum."""
    data = f"{tag.BeginString}={version}{SOH}{tag.BodyLength}={len(content)}{SOH}{content}".encode("latin-1")
    return data + TRAILERS[checksum(data)]


def field(number: int, value: str | None) -> str:
    """Nothing, if there is no value."""
    return f"{number}={value}{SOH}" if value else ""


def text_field(text: str, number: int = tag.Text) -> str:
    """Free text, which may quote a user, made safe: it cannot end its field or start another."""
    text = text[:MAX_TEXT].translate(CONTROLS_TO_SPACES)
    if text and max(text) > "\xff":
        text = text.encode(errors="replace").decode("latin-1")
    return field(number, text)
