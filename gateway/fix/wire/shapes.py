"""A client's messages come in a few shapes: one MsgType, with the same tags in the same order.

Once `reading.py` has found nothing wrong with a message, another of its shape has no field missing, repeated or out of
place, so only its values need checking. This is for speed alone. Compiled, it reads an order in 8,000 instructions,
not 22,000. A message of any other shape, or with a value that fails that check, is read in full.
"""

from typing import Final, final

from mypy_extensions import i64

from gateway.fix.wire import fields as types
from gateway.fix.wire import tags as tag
from gateway.fix.wire.dictionary import dictionary_for
from gateway.fix.wire.expected import Expected
from gateway.fix.wire.fields import FIELDS, has_type
from gateway.fix.wire.formats import SEPARATOR, read_int
from gateway.fix.wire.layouts import OPTIONAL, REQUIRED, TAG_LIMIT, Part
from gateway.fix.wire.reading import Message, Positions, read_message
from gateway.fix.wire.writing import SOH

MAX_SHAPES: Final = 16
"""The most shapes that a connection remembers. Messages of any other shape are read in full."""
MAX_FIELDS: Final = 255


@final
class ShapeReader:
    """Parses one connection's messages, quickly if their shape is known. Its arguments are those of `read_message`."""

    def __init__(self, strict: bool, lenient: bool, own_tags: frozenset[int]) -> None:
        self._strict = strict
        self._lenient = lenient
        self._own_tags = own_tags
        self._shapes: list[_Shape] = []

    def read(self, version: str, text: str) -> Message:
        shapes = self._shapes
        data = text.encode("latin-1")
        for index, shape in enumerate(shapes):
            if shape.version == version and (known := shape.read(text, data)) is not None:
                if index:  # The commonest shapes drift to the front.
                    shapes[index - 1], shapes[index] = shape, shapes[index - 1]
                return known
        message = read_message(version, text, self._strict, self._lenient, self._own_tags)
        if len(shapes) < MAX_SHAPES and _is_flat(message) and not any(shape.fits(message) for shape in shapes):
            shapes.append(_Shape(message))
        return message


def _is_flat(message: Message) -> bool:
    """Returns whether a message can serve as a shape: it is valid, and has no group, data field or skipped field."""
    if message.problem is not None or message.groups is not None or len(message.values) > MAX_FIELDS:
        return False
    if any(
        number >= TAG_LIMIT or (number in FIELDS and FIELDS[number].type == types.DATA) for number in message.values
    ):
        return False
    return "".join([f"{number}={value}{SOH}" for number, value in message.values.items()]) == message.text


@final
class _Slot:
    """One field of a shape."""

    def __init__(self, number: int, parts: list[Part]) -> None:
        self.label = Expected(f"{number}=")
        is_checked = any(part.presence[number] in (REQUIRED, OPTIONAL) for part in parts)
        self._type = FIELDS[number].type if is_checked else types.STRING
        self._allowed = FIELDS[number].allowed if is_checked else None
        self._last_code = ""
        self._last_char: i64 = -1

    def read(self, text: str, data: bytes, start: i64, end: i64) -> str:
        """Returns the field's value between these offsets, or "" if its format or code is not allowed.

        The last one-character value that passed is cached, and is not checked again.
        """
        is_code = end - start == 1
        if is_code and data[start] == self._last_char:
            return self._last_code
        value = text[int(start) : int(end)]
        if not has_type(value, self._type) or (self._allowed is not None and value not in self._allowed):
            return ""
        if is_code:
            self._last_code, self._last_char = value, data[start]
        return value


@final
class _Shape:
    def __init__(self, model: Message) -> None:
        dictionary = dictionary_for(model.version)
        body = dictionary.inbound.get(model.type)
        parts = [dictionary.header] if body is None else [dictionary.header, body]
        self.version = model.version
        self._type = model.type
        self._opening = Expected(f"{tag.MsgType}={model.type}{SOH}")
        self._positions = Positions(list(model.values))
        self._slots = [_Slot(number, parts) for number in self._positions.tags[1:]]
        self._has_rare_tags = model.has_rare_tags
        self._has_echo = model.has_echo
        self._tolerated = model.tolerated

    def fits(self, message: Message) -> bool:
        """Returns whether a parsed message has this shape's version, MsgType and order of tags."""
        return (message.version, message.type, list(message.values)) == (self.version, self._type, self._positions.tags)

    def read(self, text: str, data: bytes) -> Message | None:
        """Parses a message of this shape, or returns None if it has another shape or a doubtful value.

        `data` is the same text as bytes, which compiled code reads more quickly.
        """
        if not self._opening.is_at(data, 0):
            return None
        size: i64 = len(data)
        at = self._opening.size
        values = [self._type] * (len(self._slots) + 1)
        position: i64 = 1
        for slot in self._slots:
            if not slot.label.is_at(data, at):
                return None
            start = at = at + slot.label.size
            while at < size and data[at] != SEPARATOR:
                at += 1
            value = slot.read(text, data, start, at)
            if not value:
                return None
            values[position] = value
            position += 1
            at += 1
        if at != size:
            return None
        message = Message(self.version, text)
        message.positions, message.in_order = self._positions, values
        message.type = self._type
        message.has_rare_tags = self._has_rare_tags
        message.has_echo = self._has_echo
        message.tolerated = self._tolerated
        message.seq = read_int(message.get(tag.MsgSeqNum))
        return message
