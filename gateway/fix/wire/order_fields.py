"""Each field of an order or a quote is honoured, refused by name, echoed or ignored, as `order_fields.toml` says.

This module reads that table. Where several of its lines match a field, its own name comes first, and then the pattern
with the most letters before its star.
"""

import re
import tomllib
from fnmatch import translate
from importlib.resources import files
from typing import Final, final

from gateway.fix.wire import tags as tag
from gateway.fix.wire.stock import STOCK, Members, StockField, standard_field
from gateway.fix.wire.values import MsgType

HONOURED: Final = "honoured"
NAMING: Final = "naming"
OTHER_INSTRUMENTS: Final = "other_instruments"
REFUSED: Final = "refused"
ECHOED: Final = "echoed"
IGNORED: Final = "ignored"

CLASSED_TYPES: Final = (
    MsgType.NEW_ORDER_SINGLE,
    MsgType.ORDER_CANCEL_REQUEST,
    MsgType.ORDER_CANCEL_REPLACE_REQUEST,
    MsgType.ORDER_MASS_CANCEL_REQUEST,
    MsgType.MASS_QUOTE,
    MsgType.QUOTE,
    MsgType.QUOTE_CANCEL,
    MsgType.MARKET_DATA_REQUEST,
)
_TABLE: Final = tomllib.loads(files("gateway.fix.wire").joinpath("order_fields.toml").read_text(encoding="utf-8"))
EXTENSIONS: Final[dict[int, StockField]] = {
    number: StockField(number, name, "STRING", {}) for name, number in _TABLE["refused_extensions"].items()
}


@final
class Line:
    """One line of `order_fields.toml`: a field's name or pattern, and how the venue treats it."""

    def __init__(self, kind: str, text: str) -> None:
        words = text.split()
        self.kind = kind
        self.name = words[0]
        self.harmless = words[1:]
        """The values of a refused field that ask for nothing."""


LINES: Final = [
    *[
        Line(kind, text)
        for kind in (HONOURED, NAMING, OTHER_INSTRUMENTS, REFUSED, ECHOED, IGNORED)
        for text in _TABLE[kind]
    ],
    *[Line(REFUSED, f"{each.name} 0") for each in EXTENSIONS.values()],
]
_BY_NAME: Final = {line.name: line for line in LINES}
_PATTERNS: Final = [
    (re.compile(translate(line.name)), line)
    for line in sorted([line for line in LINES if "*" in line.name], key=lambda line: -line.name.index("*"))
]


def _own_line(number: int) -> Line | None:
    """Returns the line of `order_fields.toml` that matches this tag's name, exactly or by pattern, or None."""
    field = standard_field(number)
    assert field is not None
    if field.name in _BY_NAME:
        return _BY_NAME[field.name]
    for pattern, line in _PATTERNS:
        if pattern.match(field.name):
            return line
    return None


def _classify(members: Members, of_group: Line | None, found: dict[int, Line]) -> None:
    """Adds each tag's line of the table to `found`. A group's member with no line of its own takes the group's."""
    for number in members.tags:
        line = found.get(number) or _own_line(number) or of_group
        if line is not None:
            found[number] = line
        if number in members.groups:
            _classify(members.groups[number], line, found)


def _lines_by_tag() -> dict[int, Line]:
    found = {number: _BY_NAME[each.name] for number, each in EXTENSIONS.items()}
    for stock in STOCK.values():
        for msg_type in CLASSED_TYPES:
            if msg_type in stock.messages:
                _classify(stock.body(msg_type), None, found)
    return found


LINE_OF: Final = _lines_by_tag()


def tags_of_kind(*kinds: str) -> frozenset[int]:
    """Returns the tags that `order_fields.toml` lists under any of these kinds, such as ECHOED or REFUSED."""
    return frozenset([number for number, line in LINE_OF.items() if line.kind in kinds])


ECHOED_TAGS: Final = tags_of_kind(NAMING, ECHOED).union(
    [number for number, line in LINE_OF.items() if line.harmless not in ([], ["0"])]
)
"""The tags that reports echo. They include refused fields that have a harmless value other than zero."""
SPELLING_TAGS: Final = tags_of_kind(NAMING) - {tag.SecurityID, tag.SecurityIDSource}
"""The tags that spell out an instrument's name."""
