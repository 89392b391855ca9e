"""Writes and reads FIX for these tests, with none of the gateway's code. A bar stands for SOH."""

import re
from datetime import UTC, datetime

SOH = "\x01"
PREAMBLE = re.compile(rb"8=FIX[^\x01]*\x019=(\d+)\x01")
ORDER = "11=A|21=1|55=XYZ|54=1|60=20260105-15:00:00|40=2|38=100|44=10|"


def timestamp(time_ms):
    return f"{datetime.fromtimestamp(time_ms // 1000, UTC):%Y%m%d-%H:%M:%S}.{time_ms % 1000:03}"


def seal(data):
    return data + b"10=%03d\x01" % (sum(data) % 256)


def framed(content, version="FIX.4.4", length_error=0):
    """`content` runs from MsgType on. As bytes it is taken as it is."""
    body = content if isinstance(content, bytes) else content.replace("|", SOH).encode("latin-1")
    return seal(b"8=%b\x019=%d\x01%b" % (version.encode(), len(body) + length_error, body))


def compose(msg_type, seq, now_ms, fields="", sender="CLIENT", target="VENUE", version="FIX.4.4", length_error=0):
    header = f"35={msg_type}|34={seq}|49={sender}|56={target}|52={timestamp(now_ms)}|"
    return framed(header + fields, version, length_error)


def pairs(text):
    return [tuple(field.split("=", 1)) for field in text.rstrip(SOH).split(SOH)]


class Received(dict):
    """A message by tag. `raw` has its bytes."""

    def __init__(self, raw):
        self.raw = raw
        self.pairs = pairs(raw.decode("latin-1"))
        super().__init__((int(tag), value) for tag, value in self.pairs)

    def pick(self, *tags):
        return tuple(self.get(tag) for tag in tags)


def take_messages(buffer):
    """Removes the whole messages from the front of a bytearray. Each must be framed exactly."""
    messages, at = [], 0
    while (match := PREAMBLE.match(buffer, at)) and (end := match.end() + int(match[1])) + 7 <= len(buffer):
        raw = bytes(buffer[at : end + 7])
        assert raw == seal(raw[:-7]), f"Wrong BodyLength or CheckSum: {raw}"
        messages.append(Received(raw))
        at = end + 7
    assert match or len(buffer) - at < 20, f"Not FIX: {buffer[at:]}"
    del buffer[:at]
    return messages


def picked(messages, *tags):
    return [message.pick(*tags) for message in messages]
