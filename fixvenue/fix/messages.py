"""This turns FIX messages to and from bytes. simplefix handles the fields, and frames are found and checked here."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal

import simplefix

from fixvenue.fix.codes import VALUE_NAMES
from fixvenue.fix.secrets import SECRETS, without_secrets
from fixvenue.fix.tags import Tag
from fixvenue.numbers import number_text
from fixvenue.words import ENVELOPE as ENVELOPE_NAMES
from fixvenue.words import plain

Key = int | str
"""A tag's number or name: `11`, `Tag.ClOrdID` or `"ClOrdID"`."""
Value = str | bytes | int | float | Decimal | date | None
Pairs = list[tuple[int, Value]]
Fields = Mapping[int, Value] | Mapping[str, Value] | Mapping[Key, Value] | Iterable[tuple[Key, Value]]
"""Pairs may repeat a tag, as groups do. A field whose value is None is left out."""

TAG_NAMES = {tag.value: tag.name for tag in Tag}
ENVELOPE = frozenset(Tag[name] for name in ENVELOPE_NAMES)
FRAME_START = re.compile(rb"%d=FIX[.\w]{1,9}\x01%d=(\d{1,8})\x01" % (Tag.BeginString, Tag.BodyLength))
LONGEST_START = 32
TRAILER = b"%d=%%03d\x01" % Tag.CheckSum
TRAILER_BYTES = len(TRAILER % 0)


class Message:
    """A FIX message. It gives a field's text by number or by FIX 4.4 name: `message[11]` or `message["ClOrdID"]`."""

    def __init__(self, raw: bytes, fields: list[tuple[int, str]], outbound: bool = False) -> None:
        self.raw = raw
        self.fields = fields
        self.outbound = outbound
        """Whether this client sent it."""
        self._first = dict(reversed(fields))

    def __getitem__(self, key: Key) -> str:
        if key not in self:
            raise KeyError(f"No {label(tag_of(key))} in {self}")
        return self._first[tag_of(key)]

    def __contains__(self, key: Key) -> bool:
        return tag_of(key) in self._first

    def __repr__(self) -> str:
        """Returns the decoded message on one line, without the envelope or a password."""
        if not self.fields:
            return f"Bytes {without_secrets(self.raw[:200].decode('latin-1')).encode('latin-1')!r}"
        shown = " ".join(_describe(tag, value) for tag, value in self.fields if tag not in ENVELOPE)
        heading = without_secrets(f"{self.name} #{self.get(Tag.MsgSeqNum)}")
        return f"{plain(heading)} {shown}".rstrip()

    @property
    def type(self) -> str:
        """The message's MsgType(35), such as `8`."""
        return self._first.get(Tag.MsgType, "")

    @property
    def name(self) -> str:
        """The name of the message's type, such as `ExecutionReport`."""
        return VALUE_NAMES[Tag.MsgType].get(self.type, f"MsgType {self.type}")

    @property
    def seq(self) -> int:
        """The message's MsgSeqNum(34)."""
        return int(self[Tag.MsgSeqNum])

    @property
    def text(self) -> str:
        """The message's Text(58), or an empty string."""
        return self._first.get(Tag.Text, "")

    def get(self, key: Key) -> str | None:
        """Returns a field's text, or None if it is absent."""
        return self._first.get(tag_of(key))

    def pick(self, *keys: Key) -> tuple[str | None, ...]:
        """Returns the text of several fields as a tuple, with None for any that is absent."""
        return tuple(map(self.get, keys))

    def all(self, key: Key) -> list[str]:
        """Returns every value of a field that repeats."""
        return [value for tag, value in self.fields if tag == tag_of(key)]

    def decimal(self, key: Key) -> Decimal | None:
        """Returns a field as a number, or None if it is absent."""
        return Decimal(self[key]) if key in self else None

    def flag(self, key: Key) -> bool:
        """Returns whether a Boolean field is `Y`."""
        return self.get(key) == "Y"


class Framer:
    """Cuts a stream into frames by BodyLength, and drops any whose CheckSum is wrong."""

    def __init__(self) -> None:
        self._buffer = b""

    def messages(self, data: bytes) -> Iterator[Message]:
        """Yields each message that `data` completes. Garbled bytes come as a message with no fields."""
        return (Message(frame, decode(frame) if sound else []) for frame, sound in self.feed(data))

    def feed(self, data: bytes) -> Iterator[tuple[bytes, bool]]:
        """Buffers received bytes, and yields each complete piece with whether it is a valid frame or garbage."""
        buffer = self._buffer + data
        at = 0
        while start := FRAME_START.search(buffer, at):
            if start.start() > at:
                yield buffer[at : start.start()], False
                at = start.start()
            end = start.end() + int(start[1])
            if len(buffer) < end + TRAILER_BYTES:
                self._buffer = buffer[at:]
                return
            sound = buffer.startswith(TRAILER % (sum(buffer[at:end]) % 256), end)
            if sound:
                end += TRAILER_BYTES
            else:
                following = FRAME_START.search(buffer, start.end())
                end = following.start() if following else start.end()
            yield buffer[at:end], sound
            at = end
        keep = max(at, len(buffer) - LONGEST_START)
        if keep > at:
            yield buffer[at:keep], False
        self._buffer = buffer[keep:]


def tag_of(key: Key) -> int:
    if isinstance(key, int) or key.isdigit():
        return int(key)
    if key not in Tag.__members__:
        raise ValueError(f"No field is named {key}: use its FIX 4.4 name, or its number")
    return Tag[key].value


def label(tag: int) -> str:
    return f"{TAG_NAMES[tag]}({tag})" if tag in TAG_NAMES else str(tag)


def pairs_of(fields: Fields) -> Pairs:
    return [(tag_of(key), value) for key, value in (fields.items() if isinstance(fields, Mapping) else fields)]


def overlay(pairs: Pairs, extra: Fields) -> Pairs:
    """Returns `pairs` with the `extra` fields appended, in place of any that have the same tags."""
    more = pairs_of(extra)
    replaced = {tag for tag, _ in more}
    return [pair for pair in pairs if pair[0] not in replaced] + more


def wire_value(value: Value) -> bytes:
    match value:
        case bytes():
            return value
        case bool():
            return b"Y" if value else b"N"
        case datetime():
            return value.astimezone(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3].encode()
        case date():
            return value.strftime("%Y%m%d").encode()
        case float() | Decimal():
            return number_text(value).encode()
    return str(value).encode()


def text_of(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeError:
        return value.decode("latin-1")


def encode(pairs: Pairs) -> Message:
    wire = [(int(tag), wire_value(value)) for tag, value in pairs if value is not None]
    message = simplefix.FixMessage()
    for tag, value in wire:
        message.append_pair(tag, value)
    return Message(message.encode(), [(tag, text_of(value)) for tag, value in wire], outbound=True)


def decode(frame: bytes) -> list[tuple[int, str]]:
    """Returns a frame's tags and values as text, or an empty list if it cannot be parsed."""
    return [(tag, text_of(value)) for tag, value in parse(frame)]


def parse(frame: bytes) -> list[tuple[int, bytes]]:
    """Returns a frame's tags and undecoded values, or an empty list if it cannot be parsed."""
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(frame)
    try:
        message = parser.get_message()
    except (simplefix.errors.ParsingError, ValueError):
        return []
    return [] if message is None else [(int(tag), value) for tag, value in message.pairs]


def _describe(tag: int, value: str) -> str:
    value = without_secrets(value)
    if tag in SECRETS:
        value = "***"
    elif name := VALUE_NAMES.get(tag, {}).get(value):
        value = f"{value}:{name}"
    elif " " in value or not value.isprintable():
        value = repr(value)
    return f"{label(tag)}={value[:400]}"
