"""A message's text is split into fields, which a layout then nests in their repeating groups."""

import re
from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from gateway.fix.wire.stock import STOCK, Members
from gateway.fix.wire.writing import SOH

FIELD = re.compile(r"([0-9]{1,9})=([^\x01]*)\x01")
LENGTH = re.compile(r"[0-9]{1,9}")
Pairs = list[tuple[int, str]]


class Item(NamedTuple):
    """One field. If it counts a repeating group, it holds that group's entries."""

    tag: int
    value: str
    entries: list[list["Item"]]


@cache
def standard_data_fields() -> dict[int, int]:
    """Returns the tag of each standard data field's length, by the data field's tag."""
    return {each.tag: each.length_tag for stock in STOCK.values() for each in stock.fields.values() if each.length_tag}


def split(text: str, data_fields: dict[int, int]) -> Pairs | None:
    """Returns a message's tags and values, or None if some field has no numeric tag."""
    pairs: Pairs = []
    at = 0
    while found := FIELD.match(text, at):
        number = int(found[1])
        end = found.end(2)
        if pairs and data_fields.get(number) == pairs[-1][0] and LENGTH.fullmatch(pairs[-1][1]):
            stated_end = found.start(2) + int(pairs[-1][1])
            end = stated_end if text.startswith(SOH, stated_end) else end
        pairs.append((number, text[found.start(2) : end]))
        at = end + 1
    return pairs if at == len(text) else None


def joined(pairs: Pairs) -> str:
    return "".join(f"{number}={value}{SOH}" for number, value in pairs)


def nest(pairs: Pairs, groups: dict[int, Members]) -> list[Item]:
    """Returns a message's fields, with those of each of these repeating groups inside the field that counts it."""
    unread = deque(pairs)
    items = []
    while unread:
        items.append(_next_item(unread, groups))
    return items


def _next_item(unread: deque[tuple[int, str]], groups: dict[int, Members]) -> Item:
    """Takes the next field from `unread`, along with any entries that it counts."""
    item = Item(*unread.popleft(), [])
    if entry := groups.get(item.tag):
        while unread and (unread[0][0] == entry.tags[0] or (item.entries and unread[0][0] in entry.tags)):
            if unread[0][0] == entry.tags[0]:
                item.entries.append([])
            elif any(each.tag == unread[0][0] for each in item.entries[-1]):
                break
            item.entries[-1].append(_next_item(unread, entry.groups))
    return item


def flattened(items: list[Item]) -> Iterator[tuple[int, str]]:
    """Yields the tag and value of each field, and of each field in its entries."""
    for item in items:
        yield item.tag, item.value
        for entry in item.entries:
            yield from flattened(entry)
