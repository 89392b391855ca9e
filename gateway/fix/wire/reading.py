"""Reads a frame into a message, and checks it against the dictionary in the same pass.

Reading never fails. The first thing that is wrong becomes the message's `problem`, and the rest is still read, as
the session layer needs the header in order to answer.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from gateway.fix.wire import fields as types
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import FIELDS, LAST_TAG_42, LAST_TAG_44, MAX_IDENTIFIER, Field, label
from gateway.fix.wire.formats import (
    INVALID,
    MAX_WHOLE,
    NINE,
    ZERO,
    read_date,
    read_decimal,
    read_digits,
    read_int,
    read_timestamp,
)
from gateway.fix.wire.layouts import HEADER, LAYOUTS, OUT, REQUIRED, TAG_LIMIT, TRAILER, UNUSUAL, Part, is_msg_type
from gateway.fix.wire.values import FIX42, FIX44, NO, YES
from gateway.fix.wire.values import SessionRejectReason as Why
from gateway.fix.wire.writing import SOH

END: Final = -(1 << 60)
"""The tag after the last field."""

EXPECTED: Final = {
    types.IDENTIFIER: f"at most {MAX_IDENTIFIER} bytes",
    types.CHAR: "one character",
    types.BOOLEAN: "Y or N",
    types.INT: "a whole number",
    types.COUNT: "a whole number, zero or more",
    types.DECIMAL: "a plain decimal such as 10.25, with no exponent, plus sign or separator",
    types.TIMESTAMP: "a UTC time such as 20260105-15:00:00.000",
    types.DATE: "a date such as 20260105",
}
BY_TAG: Final[list[Field | None]] = [FIELDS.get(number) for number in range(TAG_LIMIT)]
IS_UNUSUAL: Final = bytes([number in UNUSUAL for number in range(TAG_LIMIT)])
EQUALS: Final = 61
SEPARATOR: Final = 1


@final
class Problem:
    def __init__(self, reason: str, text: str, number: int | None = None) -> None:
        self.reason = reason
        self.text = text
        self.tag = number


class Fields:
    """A message, or one entry of a repeating group."""

    def __init__(self) -> None:
        self.values: dict[int, str] = {}
        self.groups: dict[int, list[Fields]] | None = None
        self.is_unusual = False
        self.required_seen: i64 = 0

    def get(self, number: int) -> str:
        """Empty if the field is absent."""
        return self.values.get(number, "")

    def entries(self, count_tag: int) -> list[Fields]:
        return [] if self.groups is None else self.groups.get(count_tag, [])


@final
class Message(Fields):
    def __init__(self, version: str, text: str) -> None:
        self.values = {}
        self.groups = None
        self.is_unusual = False
        self.required_seen = 0
        self.version = version
        self.text = text
        self.type = ""
        self.seq = INVALID
        self.problem: Problem | None = None


def read_message(version: str, text: str, strict: bool) -> Message:
    """`strict` makes a problem of a tag that the dictionary does not list for this message."""
    message = Message(version, text)
    _Reader(message, strict).read()
    return message


@final
class _Reader:
    def __init__(self, message: Message, strict: bool) -> None:
        self.message = message
        self.text = message.text
        self.strict = strict
        self.at = 0
        # The field in hand:
        self.tag: i64 = 0
        self.value = ""
        self.field: Field | None = None

    def read(self) -> None:
        message = self.message
        self.advance()
        message.type = self.value
        layout = LAYOUTS.get(message.type)
        body = None
        if layout is not None and layout.direction != OUT and (layout.since == FIX42 or message.version == FIX44):
            body = layout.body
        elif not is_msg_type(message.type):
            self.fault(Why.INVALID_MSG_TYPE, f"{label(tag.MsgType)} '{message.type[:20]}' is not a FIX message type")

        in_body = False
        while self.tag != END:
            number = self.tag
            if self.belongs_in(HEADER):
                if in_body:
                    self.fault(
                        Why.TAG_OUT_OF_ORDER, f"{label(number)} is a header field: send it before the body", number
                    )
                self.take(message, HEADER)
            elif body is not None and self.belongs_in(body):
                in_body = True
                self.take(message, body)
            elif body is None or self.belongs_in(TRAILER):
                self.advance()
            else:
                self.pass_over()
        message.seq = read_int(message.get(tag.MsgSeqNum))
        if message.required_seen < len(HEADER.required) + (0 if body is None else len(body.required)):
            self.require(message, HEADER)
            if body is not None:
                self.require(message, body)

    def advance(self) -> None:
        text, at = self.text, self.at
        if at >= len(text):
            self.tag, self.field = END, None
            return
        # Compiled, these loops cost far less than a call to `find` for values as short as FIX's.
        size: i64 = len(text)
        number: i64 = 0
        equals: i64 = at
        while equals < size and ZERO <= (char := ord(text[equals])) <= NINE and number < MAX_WHOLE:
            number = number * 10 + char - ZERO
            equals += 1
        stop = equals
        while stop < size and ord(text[stop]) != SEPARATOR:
            stop += 1
        end: int = stop
        if not at < equals < end or ord(text[equals]) != EQUALS:
            number, equals = self.odd_tag(at, end)
        field = BY_TAG[number] if 0 <= number < TAG_LIMIT else None
        if field is not None and field.type == types.DATA:
            end = self.end_of_data(field, equals + 1, end)
        self.tag, self.field, self.value, self.at = number, field, text[int(equals) + 1 : end], end + 1

    def odd_tag(self, at: int, end: int) -> tuple[int, int]:
        """One that is not plain digits. Returns its number and the place of its equals sign."""
        equals = self.text.find("=", at, end)
        number = read_int(self.text[at:equals]) if equals > 0 else INVALID
        if number != INVALID:
            return number, equals
        self.fault(Why.INVALID_TAG_NUMBER, f"A field must be tag=value with a numeric tag, after {label(self.tag)}")
        return 0, end

    def belongs_in(self, part: Part) -> bool:
        return self.field is not None and part.roles[self.tag] != 0

    def end_of_data(self, field: Field, start: i64, first_soh: i64) -> i64:
        if self.tag != field.length_tag:
            return first_soh
        end: i64 = start + read_digits(self.value, 0, len(self.value))
        if start <= end < len(self.text) and self.text[end] == SOH:
            return end
        text = f"{label(field.length_tag)} must be the number of bytes in {label(field.tag)}"
        self.fault(Why.VALUE_IS_INCORRECT, text, field.length_tag)
        return first_soh

    def take(self, into: Fields, part: Part) -> None:
        field = self.field
        assert field is not None
        number, value, count = field.tag, self.value, len(into.values)
        into.values.setdefault(number, value)
        if len(into.values) == count:
            self.fault(Why.TAG_APPEARS_MORE_THAN_ONCE, f"{label(number)} appears more than once", number)
        elif part.roles[number] == REQUIRED:
            into.required_seen += 1
        if IS_UNUSUAL[number]:
            into.is_unusual = True
        self.check(field, value)
        self.advance()
        if field.type == types.COUNT and number in part.groups:
            self.read_group(into, number, read_int(value), part.groups[number])

    def read_group(self, into: Fields, count_tag: int, count: int, part: Part) -> None:
        entries: list[Fields] = []
        first = part.required[0]
        while self.tag != END:
            number: int = self.tag
            if number == first:
                entries.append(Fields())
            if entries and self.belongs_in(part):
                self.take(entries[-1], part)
            elif self.field is None and number > 0:
                self.pass_over()
            else:
                if count and self.belongs_in(part):
                    text = f"Each entry of {label(count_tag)} must start with {label(first)}"
                    self.fault(Why.GROUP_FIELDS_OUT_OF_ORDER, text, count_tag)
                break
        if len(entries) != count:
            text = f"{label(count_tag)} says {count}, and {len(entries)} entries follow"
            self.fault(Why.INCORRECT_NUM_IN_GROUP, text, count_tag)
        for entry in entries:
            if entry.required_seen < len(part.required):
                self.require(entry, part)
        if into.groups is None:
            into.groups = {}
        into.groups[count_tag] = entries

    def pass_over(self) -> None:
        number: int = self.tag
        last = LAST_TAG_44 if self.message.version == FIX44 else LAST_TAG_42
        if number <= 0 or (self.strict and number > last):
            self.fault(Why.INVALID_TAG_NUMBER, f"Tag {number} is not defined in {self.message.version}", number)
        elif self.strict:
            self.fault(Why.TAG_NOT_DEFINED_FOR_MESSAGE, f"{label(number)} does not belong in this message", number)
        elif not self.value:
            self.fault(Why.TAG_WITHOUT_VALUE, f"{label(number)} has no value: give it one, or leave it out", number)
        self.advance()

    def check(self, field: Field, value: str) -> None:
        allowed = field.allowed
        if not value:
            self.fault(
                Why.TAG_WITHOUT_VALUE, f"{label(field.tag)} has no value: give it one, or leave it out", field.tag
            )
        elif not _has_type(value, field.type):
            text = f"{label(field.tag)} must be {EXPECTED[field.type]}, not '{value[:40]}'"
            self.fault(Why.INCORRECT_DATA_FORMAT, text, field.tag)
        elif allowed is not None and value not in allowed:
            words = value.split(" ") if field.type == types.MULTIPLE else [value]
            if not allowed.issuperset(words):
                text = (
                    f"{label(field.tag)} has no value '{value[:40]}': this venue knows {', '.join(field.value_names)}"
                )
                self.fault(Why.VALUE_IS_INCORRECT, text, field.tag)

    def require(self, fields: Fields, part: Part) -> None:
        for number in part.required:
            if number not in fields.values:
                self.fault(Why.REQUIRED_TAG_MISSING, f"{label(number)} is required", number)

    def fault(self, reason: str, text: str, number: int | None = None) -> None:
        if self.message.problem is None:
            self.message.problem = Problem(reason, text, number)


def _has_type(value: str, kind: int) -> bool:
    if kind == types.IDENTIFIER:
        return len(value) <= MAX_IDENTIFIER
    if kind == types.CHAR:
        return len(value) == 1
    if kind == types.DECIMAL:
        return read_decimal(value) != INVALID
    if kind == types.TIMESTAMP:
        return read_timestamp(value) != INVALID
    if kind == types.COUNT:
        return read_digits(value, 0, len(value)) != INVALID
    if kind == types.INT:
        return read_int(value) != INVALID
    if kind == types.BOOLEAN:
        return value in (YES, NO)
    if kind == types.DATE:
        return read_date(value) is not None
    return True
