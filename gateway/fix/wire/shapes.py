"""A client's messages come in a few shapes: one MsgType, with the same tags in the same order.

Once `reading.py` has found nothing wrong with a message, another of its shape has no field missing, repeated or out of
place, so only its values need checking, and only those that differ from the last message's. This is for speed alone.
Compiled, it reads an order in a third of the instructions. Any other message is read in full.
"""

from typing import Final, Protocol, final

from librt.strings import read_i64_le
from librt.vecs import vec
from mypy_extensions import i64

from gateway.fix.wire import fields as types
from gateway.fix.wire import tags as tag
from gateway.fix.wire.dictionary import is_valid
from gateway.fix.wire.encoded import blank
from gateway.fix.wire.fields import FIELDS, has_type
from gateway.fix.wire.formats import SEPARATOR, read_int
from gateway.fix.wire.message import ECHO, INSTRUMENT, SUB_IDS, TERMS, Fields, Key, Message, Positions, kinds_of
from gateway.fix.wire.order_fields import OTHER_INSTRUMENTS, REFUSED, SPELLING_TAGS, tags_of_kind
from gateway.fix.wire.reading import Found, read_message
from gateway.fix.wire.stock import STOCK
from gateway.fix.wire.writing import SOH

MAX_SHAPES: Final = 16
"""The most shapes that a connection remembers. Messages of any other shape are read in full."""
MAX_FIELDS: Final = 100
MAX_TAG: Final = 999_999
NEVER_BLANK: Final = SPELLING_TAGS.union(
    tags_of_kind(REFUSED, OTHER_INSTRUMENTS), [tag.ExecInst, tag.ExecBroker, tag.OnBehalfOfCompID]
)
"""How these are echoed depends on their values, or they have only a few values that are not refused."""
PADDING: Final = bytes(8)
"""With this after a message, a whole word can be read at any of its offsets."""
FIRST_BYTES: Final = vec[i64]([(1 << 8 * count) - 1 for count in range(8)])
"""The mask for so many bytes of a word. Compiled, shifting a literal 1 by a variable would overflow at 32 bits."""


@final
class Check:
    """What a field's value must be: of a type such as DECIMAL, and one of `allowed` if that is given."""

    def __init__(self, kind: int, allowed: set[str] | None = None) -> None:
        self._kind = kind
        self._allowed = allowed

    def passes(self, value: str) -> bool:
        if self._allowed is None:
            return has_type(value, self._kind)
        return value in self._allowed or (self._kind == types.MULTIPLE and self._allowed.issuperset(value.split(" ")))

    def follows_from(self, other: "Check") -> bool:
        """Returns whether every value that passes the other check is sure to pass this one."""
        if self._allowed is not None:
            return False
        return self._kind in (types.STRING, other._kind) or (self._kind, other._kind) == (types.INT, types.COUNT)


ANY_VALUE: Final = Check(types.STRING)
NEVER_CHANGES: Final = Check(types.STRING, set())


class OwnRules(Protocol):
    """How a session with its own dictionary, or `translate`, reads."""

    def read(self, version: str, text: str) -> Message:
        """Parses an inbound message, checks it against the session's dictionary, and translates it."""

    def check_of(self, number: int) -> Check | None:
        """Returns a check that only values which `read` would take as they are can pass, or None if there is none."""


@final
class ShapeReader:
    """Parses one connection's messages, quickly if their shape is known. Its arguments are those of `read_message`."""

    def __init__(self, strict: bool, lenient: bool, own_tags: frozenset[int], rules: OwnRules | None = None) -> None:
        self._strict = strict
        self._lenient = lenient
        self._own_tags = own_tags
        self._rules = rules
        self._shapes: list[_Shape] = []

    def read(self, version: str, text: str) -> Message:
        shapes = self._shapes
        data = text.encode("latin-1") + PADDING
        for index, shape in enumerate(shapes):
            if shape.version == version and (known := shape.read(text, data)) is not None:
                if index:  # The commonest shapes drift to the front.
                    shapes[index - 1], shapes[index] = shape, shapes[index - 1]
                return known
        has_room = len(shapes) < MAX_SHAPES and text.count(SOH) <= MAX_FIELDS
        found: list[Found] = []
        if self._rules is None:
            message = read_message(version, text, self._strict, self._lenient, self._own_tags, False, found)
            model = message
        else:
            message = model = self._rules.read(version, text)
            if has_room and message.problem is None and message.text == text:
                model = read_message(version, text, False, self._lenient, self._own_tags, True, found)
            message.as_sent = text
        if has_room and found and model.problem is None and model.values == message.values:
            self._learn(model, found, data)
        return message

    def _learn(self, model: Message, found: list[Found], data: bytes) -> None:
        """Makes a valid message's shape known, unless it has a data field, a repeated field or an unusual tag."""
        if model.groups and len(self._shapes) >= MAX_SHAPES // 2:
            return  # Each number of entries is another shape, so mass quotes could leave no room for orders.
        slots = []
        is_free_text = []
        at = 0
        for each in found:
            field = FIELDS.get(each.tag)
            own = ANY_VALUE if self._rules is None else self._rules.check_of(each.tag)
            whole = f"{each.tag}={each.value}{SOH}"
            is_data = field is not None and field.type == types.DATA
            if own is None or is_data or each.is_repeat or each.tag > MAX_TAG or not model.text.startswith(whole, at):
                return
            checks = [] if own.follows_from(ANY_VALUE) else [own]
            if not at or not each.value or each.is_count:
                checks = [NEVER_CHANGES]
            elif field is not None and each.is_checked:
                stock = Check(field.type, field.allowed)
                checks = [stock, *[check for check in checks if not check.follows_from(stock)]]
            slots.append(_Slot(each, checks, data, at))
            is_free_text.append(NEVER_CHANGES not in checks and own.follows_from(ANY_VALUE) and _may_be_blank(each.tag))
            at += len(whole)
        if at == len(model.text):
            self._shapes.append(_Shape(model, slots, _place_message(model, found, is_free_text, self._own_tags)))


@final
class _Slot:
    """One field of a shape, with the value that it had last."""

    def __init__(self, found: Found, checks: list[Check], data: bytes, at: int) -> None:
        label = f"{found.tag}=".encode()
        self._label: i64 = int.from_bytes(label, "little")
        self._label_size: i64 = len(label)
        self._checks = checks
        self.value = found.value
        self.size: i64 = len(label) + len(found.value) + 1
        """The length of the whole field, which lies in the message `_data` at the offset `_at`."""
        self._data = data
        self._at: i64 = at

    def is_repeated(self, data: bytes, at: i64) -> bool:
        """Returns whether the field at this offset is the same as the last, byte for byte."""
        left = self.size
        if at + left + 8 > len(data):
            return False
        last = self._data
        last_at = self._at
        while left >= 8:
            if read_i64_le(data, at) != read_i64_le(last, last_at):
                return False
            at += 8
            last_at += 8
            left -= 8
        return (read_i64_le(data, at) ^ read_i64_le(last, last_at)) & FIRST_BYTES[left] == 0

    def read(self, text: str, data: bytes, at: i64) -> bool:
        """Takes a new value from the field at this offset. Returns False for another tag, or a doubtful value."""
        if read_i64_le(data, at) & FIRST_BYTES[self._label_size] != self._label:
            return False
        start = end = at + self._label_size
        size: i64 = len(text)
        while end < size and data[end] != SEPARATOR:
            end += 1
        if not start < end < size:
            return False
        value = text[int(start) : int(end)]
        for check in self._checks:
            if not check.passes(value):
                return False
        self.value = value
        self.size = end + 1 - at
        self._data = data
        self._at = at
        return True


@final
class _Shape:
    def __init__(self, model: Message, slots: list[_Slot], positions: Positions) -> None:
        self.version = model.version
        self._type = model.type
        self._tolerated = model.tolerated
        self._slots = slots
        self._positions = positions
        self._values = [slot.value for slot in slots]

    def read(self, text: str, data: bytes) -> Message | None:
        """Parses a message of this shape, or returns None if it has another shape or a doubtful value.

        `data` is the same text as padded bytes, which compiled code reads more quickly.
        """
        at: i64 = 0
        for position, slot in enumerate(self._slots):
            if not slot.is_repeated(data, at):
                if not slot.read(text, data, at):
                    return None
                self._values[position] = slot.value
            at += slot.size
        if at != len(text):
            return None
        message = Message(self.version, text, self._positions, self._values.copy())
        message.type = self._type
        message.tolerated = self._tolerated
        message.seq = read_int(message.get(tag.MsgSeqNum))
        return message


def _may_be_blank(number: int) -> bool:
    """Returns whether an echoed field comes back in the same way in every version of FIX, whatever its value."""
    is_text = all(number not in stock.fields or is_valid(version, number, blank(0)) for version, stock in STOCK.items())
    return is_text and number not in NEVER_BLANK


def _place_message(model: Message, found: list[Found], is_free_text: list[bool], own_tags: frozenset[int]) -> Positions:
    """Returns where a message's fields lie, with its keys. The key of a group's count covers the group's entries."""
    positions = _place(model, found)
    for kind in (TERMS, INSTRUMENT, ECHO):
        tags = [each for each in positions.tags if kinds_of(each, own_tags) & kind]
        places = _within(positions, [tag.Symbol, *tags] if kind == INSTRUMENT and model.has(tag.Symbol) else tags)
        free = [each for each in places if kind == ECHO and is_free_text[each]]
        if all(found[each].tag in SUB_IDS for each in free):
            free = []  # A firm has few traders and desks, so its orders can share whole echoes.
        name = f"{model.version} {[-found[each].tag if each in free else found[each].tag for each in places]}"
        positions.keys.append(Key(name, [each for each in places if each not in free]))
        if free:
            positions.free_text = Key("", free)
    return positions


def _place(fields: Fields, found: list[Found]) -> Positions:
    by_tag = {each.tag: position for position, each in enumerate(found) if each.holder is fields}
    groups = {number: [_place(each, found) for each in entries] for number, entries in (fields.groups or {}).items()}
    return Positions(by_tag, groups, fields.kinds)


def _within(positions: Positions, tags: list[int]) -> list[int]:
    """Returns the positions of these tags, each followed by those of any entries that it counts."""
    places = []
    for number in tags:
        places.append(positions.by_tag[number])
        for entry in positions.groups.get(number, []):
            places += _within(entry, entry.tags)
    return places
