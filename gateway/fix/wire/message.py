"""A message that has been read gives its fields by tag, and says what kinds of field it has."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from gateway.fix.wire import tags as tag
from gateway.fix.wire.encoded import blank
from gateway.fix.wire.formats import INVALID
from gateway.fix.wire.layouts import TAG_LIMIT
from gateway.fix.wire.order_fields import ECHOED_TAGS, NAMING, OTHER_INSTRUMENTS, REFUSED, tags_of_kind
from gateway.fix.wire.writing import SOH

ADDRESSES: Final = {
    tag.SenderSubID: tag.TargetSubID,
    tag.SenderLocationID: tag.TargetLocationID,
    tag.OnBehalfOfSubID: tag.DeliverToSubID,
    tag.OnBehalfOfLocationID: tag.DeliverToLocationID,
}
SUB_IDS: Final = ADDRESSES | {back: there for there, back in ADDRESSES.items()}
"""For each sub ID and location ID, the tag that carries it in a reply."""

TERMS: Final = 1
INSTRUMENT: Final = 2
ECHO: Final = 4
DESTINATION: Final = 8
# fmt: off
TAGS_OF: Final = {
    TERMS: tags_of_kind(REFUSED) | {
        tag.OrdType, tag.TimeInForce, tag.ExpireDate, tag.ExpireTime, tag.Account, tag.PositionEffect, tag.ExecInst,
        tag.ExtendedExecInst, tag.ExecBroker, tag.MaxFloor, tag.DisplayQty, tag.PegPriceType, tag.StopPx, tag.MinQty,
        tag.PegOffsetValue, tag.PegOffsetType, tag.CustomerOrFirm,
    },
    INSTRUMENT: tags_of_kind(NAMING, OTHER_INSTRUMENTS) - {tag.Symbol},
    ECHO: ECHOED_TAGS.union(SUB_IDS, [tag.ExecInst, tag.ExecBroker]) - {tag.Symbol},
    DESTINATION: frozenset([
        tag.ExDestination, tag.ExecBroker, tag.NoTradingSessions, tag.TradingSessionID, tag.ContractMultiplier,
    ]),
}
"""The kinds of field, each with all the tags that decide one thing about an order: its terms, what its Symbol means,
what its reports repeat, and whether it is meant for this market. A session's own tags are of the kind ECHO too."""
# fmt: on
KINDS: Final = bytes([sum([kind for kind, tags in TAGS_OF.items() if n in tags]) for n in range(TAG_LIMIT)])
INDEXED_TAGS: Final = 1200
NO_VALUES: Final[list[str]] = []


def kinds_of(number: i64, own_tags: frozenset[int]) -> i64:
    kinds: i64 = KINDS[number] if number < TAG_LIMIT else 0
    return kinds | ECHO if len(own_tags) and number in own_tags else kinds


@final
class Problem:
    """Why a message is malformed: the SessionRejectReason, Text and RefTagID for its Reject."""

    def __init__(self, reason: str, text: str, number: int | None = None) -> None:
        self.reason = reason
        self.text = text
        self.tag = number


@final
class Key:
    """Joins the values at some positions into one text. While they are the same objects, so is the text."""

    def __init__(self, head: str, positions: list[int]) -> None:
        self.positions = bytes(positions)
        self._parts = [head, *[""] * len(positions), ""]
        self._text = head + SOH

    def set_head(self, head: str) -> None:
        if head is not self._parts[0]:
            self._parts[0] = head
            self._text = ""

    def of(self, values: list[str]) -> str:
        """Returns the head and the values, each followed by SOH."""
        parts = self._parts
        for index in range(i64(len(self.positions))):
            value = values[self.positions[index]]
            if value is not parts[index + 1]:
                parts[index + 1] = value
                self._text = ""
        if not len(self._text):
            self._text = SOH.join(parts)
        return self._text


@final
class Positions:
    """Where the fields of a message, or of one entry of a group, lie among the values of all messages of its shape."""

    def __init__(self, by_tag: dict[int, int], groups: dict[int, list[Positions]], kinds: int) -> None:
        self.by_tag = by_tag
        self.tags = list(by_tag)
        self.groups = groups
        self.kinds: i64 = kinds
        self.keys: list[Key] = []
        """A whole message has the keys of its terms, its instrument and its echo."""
        self.free_text: Key | None = None
        """Its echoed fields that may hold any text, such as a PartyID. The key of its echo leaves their values out."""
        size = min(max(by_tag, default=0) + 1, INDEXED_TAGS)
        self._indexed = bytes([by_tag.get(number, -1) + 1 for number in range(size)])

    def of(self, number: i64) -> i64:
        """Returns a tag's position, or -1 if it is absent."""
        if number < len(self._indexed):
            return i64(self._indexed[number]) - 1
        return -1 if number < INDEXED_TAGS else self.by_tag.get(number, -1)


@mypyc_attr(acyclic=True)
class Fields:
    """The fields of a message, or of one entry of a repeating group."""

    def __init__(self, positions: Positions | None = None, in_order: list[str] = NO_VALUES) -> None:
        """A message of a known shape has `positions` in a list of values, in place of a dict (see `shapes.py`)."""
        self._values: dict[int, str] | None = None
        self.positions = positions
        self.in_order = in_order
        self.groups: dict[int, list[Fields]] | None = None
        self.kinds: i64 = 0 if positions is None else positions.kinds
        """The sum of the kinds of field that it has, such as TERMS."""
        self.required_seen: i64 = 0

    @property
    def values(self) -> dict[int, str]:
        """The fields as a dict that may be changed, in the order of their arrival. Asking for it drops the keys."""
        if self._values is None:
            self._values = {}
            if (positions := self.positions) is not None:
                self._values = {number: self.in_order[at] for number, at in positions.by_tag.items()}
                self.groups = {number: self.entries(number) for number in positions.groups} or None
                self.positions = None
        return self._values

    def tags(self) -> list[int]:
        """Returns the fields' tags, in the order in which they arrived."""
        return list(self.values) if self.positions is None else self.positions.tags

    def get(self, number: i64) -> str:
        """Returns the tag's value, or "" if the field is absent."""
        if self.positions is None:
            return self.values.get(number, "")
        position = self.positions.of(number)
        return "" if position < 0 else self.in_order[position]

    def has(self, number: i64) -> bool:
        return number in self.values if self.positions is None else self.positions.of(number) >= 0

    def entries(self, count_tag: int) -> list[Fields]:
        """Returns the entries of the repeating group that this NumInGroup tag counts, or [] if it is absent."""
        if self.positions is not None:
            return [Fields(each, self.in_order) for each in self.positions.groups.get(count_tag, [])]
        return [] if self.groups is None else self.groups.get(count_tag, [])

    def key(self, kind: i64) -> str:
        """Returns a text that stands for the version and all the fields of the kind TERMS, INSTRUMENT or ECHO.

        The key of INSTRUMENT covers the Symbol too, and that of ECHO leaves out the values of free text. Only a whole
        message of a known shape has keys, and others give "".
        """
        if self.positions is None or not self.positions.keys:
            return ""
        return self.positions.keys[kind >> 1].of(self.in_order)

    def free_text(self) -> Key | None:
        return None if self.positions is None else self.positions.free_text

    def with_blanks(self, free_text: Key) -> Fields:
        """Returns a copy in which a numbered blank stands for each value of free text."""
        values = self.in_order.copy()
        for number, position in enumerate(free_text.positions):
            values[position] = blank(number)
        return Fields(self.positions, values)


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Message(Fields):
    def __init__(
        self, version: str, text: str, positions: Positions | None = None, in_order: list[str] = NO_VALUES
    ) -> None:
        super().__init__(positions, in_order)
        self.version = version
        self.text = text
        self.as_sent = text
        """Its text before a broker's dictionary and `translate` were applied."""
        self.type = ""
        self.seq = INVALID
        self.problem: Problem | None = None
        self.tolerated: dict[int, Problem] | None = None
        """By tag, the problems that were let pass because the session is `lenient`."""
