"""This package says what standard FIX defines in each version, whether or not this venue speaks it.

`python -m tools.fix_dictionary` writes the JSON files beside this one. They list the members of a header, a message
or a group's entry as tags in order. A `!` marks one that is required, and `453/1` is a group, counted by that tag,
whose entry is listed under that key in "groups".

A file is read when it is first asked about, and a message is unpacked only when it is. Nothing here is compiled or
quick, so take what an order's path needs from it once, beforehand.
"""

from __future__ import annotations

import json
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from gateway.fix.wire.values import FIX40, FIX41, FIX42, FIX43, FIX44, FIXT11

FILES = {
    FIX44: "fix44.json",
    FIX42: "fix42.json",
    FIXT11: "fix50sp2.json",
    FIX43: "fix43.json",
    FIX41: "fix41.json",
    FIX40: "fix40.json",
}
"""Each version's file, by BeginString. A look-up that names no version takes the first that has a definition."""


class StockField(NamedTuple):
    tag: int
    name: str
    type: str
    """The FIX data type, such as PRICE, QTY or NUMINGROUP."""
    values: dict[str, str]
    """The name of each value, or nothing if FIX does not list them."""
    length_tag: int = 0
    """For a data field, which may hold SOH, the tag of the field before it that gives its length."""


class Members(NamedTuple):
    """All that a header, a trailer, a message's body or an entry of a repeating group may hold."""

    tags: tuple[int, ...]
    """The tags in FIX's order, so an entry starts with the first. A group appears as its NumInGroup tag."""
    required: frozenset[int]
    groups: dict[int, Members]

    def all_tags(self) -> set[int]:
        """Returns its tags, and those of its repeating groups at any depth."""
        return set(self.tags).union(*[entry.all_tags() for entry in self.groups.values()])


class StockDictionary:
    def __init__(self, file_name: str) -> None:
        self._path = Path(__file__).with_name(file_name)
        self._members = cache(self._unpack)

    @cached_property
    def _facts(self) -> Any:
        return json.loads(self._path.read_bytes())

    @cached_property
    def fields(self) -> dict[int, StockField]:
        return {
            int(key): StockField(int(key), each["name"], each["type"], each.get("values", {}), each.get("length", 0))
            for key, each in self._facts["fields"].items()
        }

    @cached_property
    def messages(self) -> dict[str, str]:
        """The name of each message, by MsgType."""
        return {msg_type: each["name"] for msg_type, each in self._facts["messages"].items()}

    @cached_property
    def admin_types(self) -> frozenset[str]:
        return frozenset(msg_type for msg_type, each in self._facts["messages"].items() if each["admin"])

    @property
    def header(self) -> Members:
        return self._members(self._facts["header"])

    @property
    def trailer(self) -> Members:
        return self._members(self._facts["trailer"])

    def body(self, msg_type: str) -> Members:
        return self._members(self._facts["messages"][msg_type]["body"])

    def _unpack(self, listed: str) -> Members:
        tags = []
        required = set()
        groups = {}
        for member in listed.split():
            key = member.removesuffix("!")
            number = int(key.partition("/")[0])
            tags.append(number)
            if key != member:
                required.add(number)
            if "/" in key:
                groups[number] = self._members(self._facts["groups"][key])
        return Members(tuple(tags), frozenset(required), groups)


STOCK = {version: StockDictionary(file_name) for version, file_name in FILES.items()}
"""Each version's standard dictionary, by BeginString. FIXT.1.1's covers that session layer and FIX 5.0 SP2."""


def standard_field(number: int, version: str = FIX44) -> StockField | None:
    """Returns a tag's definition in this FIX version, or else in another, or None if no version has it."""
    for stock in (STOCK.get(version), *STOCK.values()):
        if stock is not None and number in stock.fields:
            return stock.fields[number]
    return None


def standard_label(number: int) -> str:
    """Returns a tag's name and number for an error text, such as `ClOrdID(11)`, from any FIX version."""
    field = standard_field(number)
    return f"{field.name}({number})" if field else f"Tag {number}"


def message_name(msg_type: str) -> str:
    """Returns a MsgType's name, such as NewOrderSingle, or "" if no FIX version defines it."""
    return next((stock.messages[msg_type] for stock in STOCK.values() if msg_type in stock.messages), "")
