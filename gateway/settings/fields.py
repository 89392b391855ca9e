"""FIELDS is `TAG=VALUE` pairs with `|` between them, which the steps `send` and `with` lay over a report.

An empty value leaves the field out, and a tag may be repeated, as in a group. `17=last` is the ExecID of the order's
last report, and `11=first` is the order's first ClOrdID. Header, trailer, data and length tags are refused, so that no
value can break a message's framing.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Final

from gateway.fix.wire import tags as tag
from gateway.fix.wire.stock import STOCK
from gateway.fix.wire.values import MsgType

MAX_FIELDS_LENGTH: Final = 2000
"""The most characters in one list of FIELDS."""
STARTING_TYPES: Final = (MsgType.ORDER_CANCEL_REJECT, MsgType.BUSINESS_MESSAGE_REJECT)
PAIR: Final = re.compile(r" *([1-9][0-9]{0,8})=(.*)")
SOH: Final = "\x01"
Fields = tuple[tuple[int, str], ...]


def parse_fields(text: str, may_set_type: bool = False) -> Fields:
    """Returns the tags and values in FIELDS, in order, or raises ValueError to say what to change.

    With `may_set_type`, it may have one `35=9` or `35=j`. A value beyond Latin-1 is returned as its UTF-8 bytes.
    """
    if len(text) > MAX_FIELDS_LENGTH or not text.isprintable():
        raise ValueError(f"fields must be one line of at most {MAX_FIELDS_LENGTH} printable characters")
    fields: list[tuple[int, str]] = []
    for pair in text.removesuffix("|").split("|"):
        found = PAIR.fullmatch(pair)
        if found is None:
            raise ValueError(f"{pair[:40]!r} is not TAG=VALUE. Write fields as in 58=Too late|103=2")
        number = int(found[1])
        value = found[2]
        if number == tag.MsgType and may_set_type:
            if value not in STARTING_TYPES or number in dict(fields):
                raise ValueError("MsgType(35) may be given once, as 9 or j. Leave it out for an ExecutionReport")
        elif why := why_reserved(number):
            raise ValueError(f"tag {number} {why}, so it cannot be set. Leave it out")
        fields.append((number, value.encode().decode("latin-1") if max(value, default="") > "\xff" else value))
    return tuple(fields)


def split_type(fields: Fields) -> tuple[str, Fields]:
    """Returns the MsgType that the fields name, or "" if they name none, and the other fields."""
    return dict(fields).get(tag.MsgType, ""), tuple(each for each in fields if each[0] != tag.MsgType)


def exec_id_in(fields: Fields) -> str:
    return dict(fields).get(tag.ExecID, "")


def why_reserved(number: int) -> str:
    """Returns why FIELDS may not have this tag, or "" if it may."""
    return _reserved_tags().get(number, "")


@cache
def _reserved_tags() -> dict[int, str]:
    """Returns the header, trailer, data and length tags of every FIX version, each with the words that say so."""
    data: set[int] = set()
    envelope: set[int] = set()
    for stock in STOCK.values():
        for field in stock.fields.values():
            if field.length_tag or field.type in ("DATA", "XMLDATA"):
                data.update((field.tag, field.length_tag))
        for part in (stock.header, stock.trailer, *stock.header.groups.values()):
            envelope.update(part.tags)
    reasons = dict.fromkeys(data, "is raw data, or the length of it")
    return reasons | dict.fromkeys(envelope, "belongs in the header or the trailer")


def lay_over(encoded: str, fields: Sequence[tuple[int, str]]) -> str:
    """Returns encoded fields, each of which ends in SOH, with `fields` laid over them.

    A field takes the place of the one with its tag, or else goes at the end, and an empty value removes the tag. If a
    tag is repeated on either side, all of `fields` go at the end in their own order, which keeps a group together.
    """
    pairs = [each.partition("=") for each in encoded.split(SOH)[:-1]]
    values = {str(number): value for number, value in fields}
    counts = Counter(name for name, _, _ in pairs if name in values)
    in_place = counts if len(values) == len(fields) and counts.total() == len(counts) else Counter[str]()
    kept = [(name, values.get(name, value)) for name, _, value in pairs if name not in values or name in in_place]
    added = [(str(number), value) for number, value in fields if str(number) not in in_place]
    return "".join([f"{name}={value}{SOH}" for name, value in kept + added if value])
