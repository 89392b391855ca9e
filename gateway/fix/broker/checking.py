"""A message that breaks its session's dictionary gets the Reject that QuickFIX would send."""

import re
from collections.abc import Iterator

from gateway.fix.broker.dictionary import OwnDictionary, listed
from gateway.fix.broker.nesting import Item
from gateway.fix.wire import fields as types
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import READ_AS, TYPE_DESCRIPTIONS, has_type
from gateway.fix.wire.formats import read_int
from gateway.fix.wire.layouts import FIXT_HEADER, TRAILER
from gateway.fix.wire.message import Problem
from gateway.fix.wire.stock import Members, StockField
from gateway.fix.wire.values import SessionRejectReason as Reason

FRAMING = frozenset([tag.BeginString, tag.BodyLength, tag.MsgType, tag.CheckSum])
STANDARD_HEADER = frozenset(FIXT_HEADER.all_tags())
CHAR_MEANS_TEXT = ("FIX.4.0", "FIX.4.1")
"""In these versions, a field of the type CHAR may have any length."""
WHOLE_NUMBER = re.compile(r"-?[0-9]+")


def flaw_in(field: StockField, value: str, version: str) -> str:
    """Returns the SessionRejectReason that a value earns under a field's definition, or "" if it is valid."""
    kind = READ_AS.get(field.type, types.STRING)
    if value in field.values or field.tag in FRAMING:
        return ""
    if kind in (types.INT, types.COUNT):
        is_well_formed = WHOLE_NUMBER.fullmatch(value) is not None
    else:
        is_text = kind == types.DATE or (kind == types.CHAR and version in CHAR_MEANS_TEXT)
        is_well_formed = is_text or has_type(value, kind)
    if not is_well_formed:
        return Reason.INCORRECT_DATA_FORMAT
    words = value.split(" ") if kind == types.MULTIPLE else [value]
    return Reason.VALUE_IS_INCORRECT if field.values and not set(words) <= field.values.keys() else ""


def whole_layout(dictionary: OwnDictionary, msg_type: str) -> Members:
    """Returns the header, body and trailer of a message as one layout, less the fields that frame it."""
    parts = (dictionary.header, dictionary.bodies[msg_type], dictionary.trailer)
    tags = dict.fromkeys(number for part in parts for number in part.tags if number not in FRAMING)
    required = frozenset(number for part in parts for number in part.required if number in tags)
    return Members(tuple(tags), required, dictionary.header.groups | dictionary.bodies[msg_type].groups)


class Checker:
    """Checks inbound messages against a dictionary. With `strict`, a tag that it does not list is an error."""

    def __init__(self, dictionary: OwnDictionary, strict: bool, own_tags: frozenset[int]) -> None:
        self._dictionary = dictionary
        self._strict = strict
        self._always_allowed = FRAMING | own_tags
        if not dictionary.header.tags:
            self._always_allowed |= STANDARD_HEADER.union(TRAILER.tags)

    def problems(self, items: list[Item], layout: Members, version: str, requires: bool = True) -> Iterator[Problem]:
        """Yields what is wrong with a message or an entry. As in QuickFIX, an optional group requires nothing."""
        label = self._dictionary.label
        present = {item.tag for item in items}
        for number in layout.tags:
            if requires and number in layout.required and number not in present:
                yield Problem(Reason.REQUIRED_TAG_MISSING, f"{label(number)} is required", number)
        seen = set()
        for number, value, entries in items:
            if not value:
                yield Problem(Reason.TAG_WITHOUT_VALUE, f"{label(number)} has no value", number)
            elif number not in layout.tags:
                yield from self._unlisted(number)
            elif number in seen:
                yield Problem(Reason.TAG_APPEARS_MORE_THAN_ONCE, f"{label(number)} appears more than once", number)
            elif reason := flaw_in(field := self._dictionary.fields[number], value, version):
                wanted = f"one of {listed(list(field.values))}"
                if reason == Reason.INCORRECT_DATA_FORMAT:
                    wanted = TYPE_DESCRIPTIONS[READ_AS[field.type]]
                yield Problem(reason, f"{label(number)} must be {wanted}, not '{value[:40]}'", number)
            elif entry := layout.groups.get(number):
                if read_int(value) != len(entries):
                    text = f"{label(number)} says {value[:40]}, and {len(entries)} entries start with "
                    yield Problem(Reason.INCORRECT_NUM_IN_GROUP, text + label(entry.tags[0]), number)
                for each in entries:
                    yield from self.problems(each, entry, version, number in layout.required)
            seen.add(number)

    def _unlisted(self, number: int) -> Iterator[Problem]:
        """Yields the problem with a tag that the dictionary does not list here, unless such tags are let through."""
        if not self._strict or number in self._always_allowed:
            return
        if number in self._dictionary.fields:
            text = f"{self._dictionary.label(number)} does not belong in this message"
            yield Problem(Reason.TAG_NOT_DEFINED_FOR_MESSAGE, text, number)
        else:
            yield Problem(Reason.INVALID_TAG_NUMBER, f"Tag {number} is not in this session's dictionary", number)
