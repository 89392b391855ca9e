"""Each message is checked against its version's dictionary as it is read.

A *malformed* message uses a sequence number and gets a Reject. The Reject says what to change in Text(58), and names
the field in RefTagID(371). As in QuickFIX, it names none for reasons 9 to 11, or for a SequenceReset that is not a
GapFill and goes backwards. Its SessionRejectReason(373) is one of these:

- 0 or 2: a tag is not a positive number. With `unknown_tags = "reject"`, it may also be undefined or out of place.
- 1 or 4: a required field is missing, or a field is empty.
- 5 or 6: a value is out of range, or has the wrong form.
- 9 or 10: a CompID or the SendingTime(52) is wrong. A Logout follows.
- 11: FIX has no such message type. One that only this exchange lacks gets a BusinessMessageReject instead.
- 13 to 16: a tag is repeated, a header field is in the body, or a repeating group is out of order or miscounted. FIX
  4.2 has no such codes, and gets only the text.

A `lenient` session's message is taken as it was meant, with a finding, if it is an order with no TransactTime(60), has
an empty optional field, or has a header field among or after the body's. An empty field counts as left out.

In the code, reading never fails. The first thing that is wrong becomes the message's `problem`, and the rest is still
read, as the session layer needs the header in order to answer. The Rejects are test cases 2q and 14a to 14j. Ours:
undefined and misplaced tags (14a, 14c) are ignored by default, and 14j applies only to the first field of an entry.

A repeating group's entry is read whole. A field that does not belong in it goes to the part that it does belong in, or
is passed over, and the entry goes on after it.

Three things here are for speed alone: the tables indexed by tag, the loops over characters in `next_field`, and
`required_seen`, which spares a complete message the search for a missing field.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from gateway.fix.wire import fields as types
from gateway.fix.wire import tags as tag
from gateway.fix.wire.dictionary import dictionary_for
from gateway.fix.wire.fields import FIELDS, TYPE_DESCRIPTIONS, Field, has_type, label
from gateway.fix.wire.formats import EQUALS, INVALID, MAX_WHOLE, NINE, SEPARATOR, ZERO, read_digits, read_int
from gateway.fix.wire.layouts import REQUIRED, TAG_LIMIT, TRAILER, UNCHECKED, Part, is_msg_type
from gateway.fix.wire.message import Fields, Message, Problem, kinds_of
from gateway.fix.wire.values import MsgType
from gateway.fix.wire.values import SessionRejectReason as Reason
from gateway.fix.wire.writing import SOH

END: Final = -(1 << 60)
"""The reader's current tag once it has passed the last field."""

BY_TAG: Final[list[Field | None]] = [FIELDS.get(number) for number in range(TAG_LIMIT)]
NO_TAGS: Final[frozenset[int]] = frozenset()
LENIENT_CHANGE: Final = Part([tag.ClOrdID], [])


@final
class Found:
    """One field as the reader met it, from which `shapes.py` learns."""

    def __init__(self, number: int, value: str) -> None:
        self.tag = number
        self.value = value
        self.holder: Fields | None = None
        """The message or the entry that keeps it, unless it was skipped."""
        self.is_checked = False
        self.is_count = False
        self.is_repeat = False


def read_message(
    version: str,
    text: str,
    strict: bool,
    lenient: bool = False,
    own_tags: frozenset[int] = NO_TAGS,
    bare: bool = False,
    found: list[Found] | None = None,
) -> Message:
    """Parses and validates a frame's fields. The first error found becomes the message's `problem`.

    With `strict`, a tag that the dictionary does not list for this message is an error, unless it is one of the
    session's `own_tags`, which are kept. With `lenient`, the body of a cancel or a replace needs only a ClOrdID,
    and harmless problems go in the message's `tolerated`. With `bare`, only the first of those holds. Each field is
    also added to `found`, if that is given.
    """
    message = Message(version, text)
    _Reader(message, strict, lenient, own_tags, found).read(lenient or bare)
    return message


@final
class _Group:
    """A repeating group that is being read. `holder` is the message, or the outer group's entry, that contains it."""

    def __init__(self, count_tag: int, count: int, part: Part, holder: Fields, outer: _Group | None) -> None:
        self.count_tag = count_tag
        self.count = count
        self.part = part
        self.holder = holder
        self.outer = outer
        self.entries: list[Fields] = []

    def is_open(self) -> bool:
        """Returns whether this group can take more fields, which ends when an outer group starts its next entry."""
        outer = self.outer
        return outer is None or (outer.entries[-1] is self.holder and outer.is_open())


@final
class _Reader:
    def __init__(
        self, message: Message, strict: bool, lenient: bool, own_tags: frozenset[int], found: list[Found] | None
    ) -> None:
        self.message = message
        self.found = found
        self.text = message.text
        self.dictionary = dictionary_for(message.version)
        self.strict = strict
        self.lenient = lenient
        self.own_tags = own_tags
        self.group: _Group | None = None
        """The repeating group that the last field was in, or began."""
        self.latest: dict[int, _Group] | None = None
        """The latest instance of each repeating group, by its NumInGroup tag."""
        self.at = 0
        # `tag`, `value` and `field` describe the current field.
        self.tag: i64 = 0
        self.value = ""
        self.field: Field | None = None

    def read(self, bare: bool) -> None:
        """Reads every field. With `bare`, the body of a cancel or a replace needs only a ClOrdID."""
        message = self.message
        self.next_field()
        message.type = self.value
        header, body = self.dictionary.header, self.dictionary.inbound.get(message.type)
        if body is None and not is_msg_type(message.type):
            text = f"{label(tag.MsgType)} '{message.type[:20]}' is not a FIX message type"
            self.reject(Reason.INVALID_MSG_TYPE, text)

        in_body = False
        while self.tag != END:
            number = self.tag
            if self.group is not None and self.read_in_group():
                continue
            if self.belongs_in(header):
                if in_body:
                    text = f"{label(number)} is a header field: send it before the body"
                    if self.lenient:
                        self.tolerate(Reason.TAG_OUT_OF_ORDER, f"{label(number)} came after a body field", number)
                    else:
                        self.reject(Reason.TAG_OUT_OF_ORDER, text, number)
                self.read_field(message, header, None)
            elif body is not None and self.belongs_in(body):
                in_body = True
                self.read_field(message, body, None)
            elif body is None or self.belongs_in(TRAILER):
                self.next_field()
            elif not self.resume_group():
                self.skip_field()
        if self.latest is not None:
            for group in self.latest.values():
                self.check_group(group)
        message.seq = read_int(message.get(tag.MsgSeqNum))
        if message.required_seen < len(header.required) + (0 if body is None else len(body.required)):
            self.check_required(message, header)
            if bare and message.type in (MsgType.ORDER_CANCEL_REQUEST, MsgType.ORDER_CANCEL_REPLACE_REQUEST):
                self.check_required(message, LENIENT_CHANGE)
            elif body is not None:
                self.check_required(message, body)

    def next_field(self) -> None:
        """Advances to the next field, setting `tag`, `value` and `field`. After the last, `tag` is END."""
        text = self.text
        at = self.at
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
            number, equals = self.read_malformed_tag(at, end)
        field = BY_TAG[number] if 0 <= number < TAG_LIMIT else None
        if field is not None and field.type == types.DATA:
            end = self.end_of_data(field, equals + 1, end)
        self.tag = number
        self.field = field
        self.value = text[int(equals) + 1 : end]
        self.at = end + 1
        if self.found is not None:
            self.found.append(Found(number, self.value))

    def read_malformed_tag(self, at: int, end: int) -> tuple[int, int]:
        """Parses a tag that is not plain digits, and returns its number and the offset of its equals sign.

        If it is no integer at all, the message is rejected, and the result is 0 and the field's end.
        """
        equals = self.text.find("=", at, end)
        number = read_int(self.text[at:equals]) if equals > 0 else INVALID
        if number != INVALID:
            return number, equals
        self.reject(Reason.INVALID_TAG_NUMBER, f"A field must be tag=value with a numeric tag, after {label(self.tag)}")
        return 0, end

    def belongs_in(self, part: Part) -> bool:
        return self.field is not None and part.presence[self.tag] != 0

    def end_of_data(self, field: Field, start: i64, first_soh: i64) -> i64:
        """Returns the offset at which a data field's value ends, going by the length field just before it.

        If that length is absent or wrong, the value ends at the first SOH.
        """
        if self.tag != field.length_tag:
            return first_soh
        end: i64 = start + read_digits(self.value, 0, len(self.value))
        if start <= end < len(self.text) and self.text[end] == SOH:
            return end
        text = f"{label(field.length_tag)} must be the number of bytes in {label(field.tag)}"
        self.reject(Reason.VALUE_IS_INCORRECT, text, field.length_tag)
        return first_soh

    def read_field(self, into: Fields, part: Part, group: _Group | None) -> None:
        """Validates the current field, stores it in `into` (the message or `group`'s last entry), and advances."""
        field = self.field
        assert field is not None
        number = field.tag
        value = self.value
        if not value and self.lenient and (group is None or number != part.tags[0]):
            self.tolerate_empty(number)
            self.group = group
            self.next_field()
            return
        values = into.values
        count = len(values)
        presence = part.presence[number]
        if presence == UNCHECKED and self.strict and not self.dictionary.has(number) and number not in self.own_tags:
            self.skip_field()
            return
        earlier = values.setdefault(number, value)
        if len(values) == count:
            is_stray_copy = self.group is not group and value == earlier and number not in part.groups
            if presence != UNCHECKED and not is_stray_copy:
                self.reject(Reason.TAG_APPEARS_MORE_THAN_ONCE, f"{label(number)} appears more than once", number)
        elif presence == REQUIRED:
            into.required_seen += 1
        into.kinds |= kinds_of(number, self.own_tags)
        if presence != UNCHECKED or not value:
            self.check_value(field, value)
        self.group = group
        is_count = (field.type == types.COUNT or presence == UNCHECKED) and number in part.groups
        if is_count:
            self.begin_group(_Group(number, read_int(value), part.groups[number], into, group))
        self.note_kept(into, presence != UNCHECKED, is_count, len(values) == count)
        self.next_field()

    def note_kept(self, holder: Fields, is_checked: bool, is_count: bool, is_repeat: bool) -> None:
        if self.found is not None:
            last = self.found[-1]
            last.holder = holder
            last.is_checked = is_checked
            last.is_count = is_count
            last.is_repeat = is_repeat

    def begin_group(self, group: _Group) -> None:
        if self.latest is None:
            self.latest = {}
        if (finished := self.latest.pop(group.count_tag, None)) is not None:
            self.check_group(finished)
        self.group = self.latest[group.count_tag] = group
        if group.holder.groups is None:
            group.holder.groups = {}
        group.holder.groups[group.count_tag] = group.entries

    def read_in_group(self) -> bool:
        """Reads the current field if it belongs in the current group or an outer one. Returns whether it did."""
        group = self.group
        while group is not None:
            if self.read_in_entry(group):
                return True
            if group.count and group.part.required and self.belongs_in(group.part):
                text = f"Each entry of {label(group.count_tag)} must start with {label(group.part.tags[0])}"
                self.reject(Reason.GROUP_FIELDS_OUT_OF_ORDER, text, group.count_tag)
            group = group.outer
        return False

    def resume_group(self) -> bool:
        """Reads the current field if it belongs in a group that a stray field interrupted. Returns whether it did."""
        if self.latest is not None and self.field is not None:
            for group in reversed(list(self.latest.values())):
                if group.count and group.is_open() and self.read_in_entry(group):
                    return True
        return False

    def read_in_entry(self, group: _Group) -> bool:
        """Reads the current field if it is in this group, whose first tag starts an entry. Returns whether it did."""
        part = group.part
        if self.tag == part.tags[0] or (self.lenient and self.starts_entry_by_id(group)):
            group.entries.append(Fields())
        if not group.entries or not self.belongs_in(part):
            return False
        self.read_field(group.entries[-1], part, group)
        return True

    def starts_entry_by_id(self, group: _Group) -> bool:
        """Returns whether the current field starts an entry that names its instrument by SecurityID, not by Symbol."""
        if group.part.tags[0] != tag.Symbol or (self.tag != tag.SecurityID and self.tag != tag.SecurityIDSource):
            return False
        return len(group.entries) < group.count and (not group.entries or group.entries[-1].has(self.tag))

    def check_group(self, group: _Group) -> None:
        """Checks a finished repeating group's count, and each entry's required fields.

        A group that the venue does not support requires nothing, and may be miscounted.
        """
        if group.part.required and len(group.entries) != group.count:
            text = f"{label(group.count_tag)} says {group.count}, and {len(group.entries)} entries follow"
            self.reject(Reason.INCORRECT_NUM_IN_GROUP, text, group.count_tag)
        for entry in group.entries:
            if entry.required_seen < len(group.part.required):
                self.check_required(entry, group.part)

    def skip_field(self) -> None:
        """Advances past a field that does not belong here, noting any problem. A session's own tag is kept."""
        number: int = self.tag
        if number in self.own_tags and self.value:
            self.note_kept(self.message, False, False, number in self.message.values)
            self.message.values.setdefault(number, self.value)
            self.message.kinds |= kinds_of(number, self.own_tags)
        elif number <= 0 or (self.strict and not self.dictionary.defines(self.message.type, number)):
            self.reject(Reason.INVALID_TAG_NUMBER, f"Tag {number} is not defined in {self.message.version}", number)
        elif self.strict:
            self.reject(Reason.TAG_NOT_DEFINED_FOR_MESSAGE, f"{label(number)} does not belong in this message", number)
        elif not self.value and self.lenient:
            self.tolerate_empty(number)
        elif not self.value:
            self.reject_empty(number)
        self.next_field()

    def check_value(self, field: Field, value: str) -> None:
        allowed = field.allowed
        if not value:
            self.reject_empty(field.tag)
        elif not has_type(value, field.type):
            text = f"{label(field.tag)} must be {TYPE_DESCRIPTIONS[field.type]}, not '{value[:40]}'"
            self.reject(Reason.INCORRECT_DATA_FORMAT, text, field.tag)
        elif allowed is not None and value not in allowed:
            words = value.split(" ") if field.type == types.MULTIPLE else [value]
            if not allowed.issuperset(words):
                known = ", ".join(field.value_names)
                text = f"{label(field.tag)} has no value '{value[:40]}': this venue knows {known}"
                self.reject(Reason.VALUE_IS_INCORRECT, text, field.tag)

    def check_required(self, fields: Fields, part: Part) -> None:
        for number in part.required:
            if number == tag.Symbol and self.lenient and fields.has(tag.SecurityID):
                continue
            if number in fields.values:
                continue
            if self.lenient and number == tag.TransactTime:
                self.tolerate(Reason.REQUIRED_TAG_MISSING, f"It left out {label(number)}", number)
            elif self.message.tolerated is not None and number in self.message.tolerated:
                self.reject_empty(number)
            else:
                self.reject(Reason.REQUIRED_TAG_MISSING, f"{label(number)} is required", number)

    def tolerate_empty(self, number: int) -> None:
        self.tolerate(Reason.TAG_WITHOUT_VALUE, f"{label(number)} has no value", number)

    def tolerate(self, reason: str, text: str, number: int) -> None:
        """Records a problem that does not stop a `lenient` session's message."""
        if self.message.tolerated is None:
            self.message.tolerated = {}
        self.message.tolerated[number] = Problem(reason, text, number)

    def reject_empty(self, number: int) -> None:
        self.reject(Reason.TAG_WITHOUT_VALUE, f"{label(number)} has no value: give it one, or leave it out", number)

    def reject(self, reason: str, text: str, number: int | None = None) -> None:
        """Records why the message must be rejected, unless an earlier reason is recorded already."""
        if self.message.problem is None:
            self.message.problem = Problem(reason, text, number)
