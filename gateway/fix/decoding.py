"""FIX for people to read: each field with its name and meaning. It forgives what a log does to a message."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import FIELDS, LENGTH_OF, MULTIPLE, NAMES_IN_42
from gateway.fix.wire.layouts import LAYOUTS
from gateway.fix.wire.values import FIX42, MsgType
from gateway.fix.wire.writing import SOH, checksum

START = re.compile(
    rf"(?<![0-9]){tag.BeginString}=FIXT?\.\d\.\d(?P<separator>[^=\r\n]{{1,7}}?)(?={tag.BodyLength}=\d|{tag.MsgType}=)"
)
"""Whatever stands between the first two fields is the separator: SOH, `|`, `^A` or anything else."""
TAG = re.compile(r"(-?\d{1,9})=")
HIDDEN = "********"


@dataclass(frozen=True)
class Field:
    tag: int
    name: str
    value: str
    meaning: str


@dataclass(frozen=True)
class Decoded:
    prefix: str
    """What came before it on its line."""
    name: str
    fields: list[Field]
    problem: str

    def get(self, number: int) -> str:
        return next((field.value for field in self.fields if field.tag == number), "")


def decode_all(text: str) -> Iterator[Decoded]:
    """Every message in some Latin-1 text."""
    at = 0
    while start := START.search(text, at):
        pairs, end = _split(text, start.start(), start["separator"])
        yield _describe(text[at : start.start()].rpartition("\n")[2].strip(), pairs)
        at = end


def readable(wire: str) -> str:
    """FIX text is kept byte for byte. Show it as UTF-8 where it is that, and else as Latin-1."""
    try:
        return wire.encode("latin-1").decode()
    except UnicodeError:
        return wire


def _split(text: str, at: int, separator: str) -> tuple[list[tuple[int, str]], int]:
    """A printable separator may also occur in a value, so it counts only before another tag."""
    apart = re.escape(separator)
    value_ends = re.compile(apart if separator == SOH else rf"{apart}(?=-?\d+=|\s*$)|[\r\n]")
    pairs: list[tuple[int, str]] = []
    while (found := TAG.match(text, at)) and not (pairs and int(found[1]) == tag.BeginString):
        number, at = int(found[1]), found.end()
        if number == tag.CheckSum and (digits := re.compile(rf"(\d*)(?:{apart})?").match(text, at)):
            return [*pairs, (number, digits[1])], digits.end()
        data = None
        if pairs and pairs[-1][0] == LENGTH_OF.get(number) and pairs[-1][1].isdecimal() and len(pairs[-1][1]) < 8:
            data = re.compile(rf"((?>{apart}|.){{{int(pairs[-1][1])}}}){apart}", re.DOTALL).match(text, at)
        if data:
            value, at = data[1].replace(separator, SOH), data.end()
        elif end := value_ends.search(text, at):
            value, at = text[at : end.start()], end.end()
        else:
            value, at = text[at:].rstrip("\r\n"), len(text)
        pairs.append((number, value))
    return pairs, at


def _describe(prefix: str, pairs: list[tuple[int, str]]) -> Decoded:
    values = dict(reversed(pairs))
    version, msg_type = values[tag.BeginString], values.get(tag.MsgType, "")
    secrets = (tag.Password, tag.NewPassword, tag.RawData if msg_type == MsgType.LOGON else tag.Password)
    fields = [
        Field(number, _name(number, version), HIDDEN if number in secrets else readable(value), _meaning(number, value))
        for number, value in pairs
    ]
    return Decoded(readable(prefix), _meaning(tag.MsgType, msg_type) or f"MsgType {msg_type}", fields, _problem(pairs))


def _problem(pairs: list[tuple[int, str]]) -> str:
    if pairs[-1][0] != tag.CheckSum:
        return "It is cut short: it has no CheckSum"
    written = [f"{number}={value}{SOH}".encode("latin-1") for number, value in pairs[:-1]]
    length, total = sum(map(len, written[2:])), checksum(b"".join(written))
    if pairs[1][0] != tag.BodyLength or pairs[1][1].lstrip("0") != str(length):
        return f"BodyLength should be {length}"
    return "" if pairs[-1][1] == f"{total:03}" else f"CheckSum should be {total:03}"


def _name(number: int, version: str) -> str:
    if version == FIX42 and number in NAMES_IN_42:
        return NAMES_IN_42[number]
    return FIELDS[number].name if number in FIELDS else _standard_names("TAG_").get(str(number), "")


def _meaning(number: int, value: str) -> str:
    if number == tag.MsgType and value in LAYOUTS:
        return LAYOUTS[value].name
    if number not in FIELDS:
        return ""
    field = FIELDS[number]
    known = _standard_names(f"{field.name.upper()}_") | field.value_names
    words = [known.get(word, "") for word in (value.split() if field.type == MULTIPLE else [value])]
    return ", ".join(word.replace("_", " ").capitalize() for word in words if word)


@cache
def _standard_names(prefix: str) -> dict[str, str]:
    """simplefix names many tags and values that this venue does not speak."""
    from simplefix import constants

    named = {
        name: value for name, value in vars(constants).items() if name.startswith(prefix) and isinstance(value, bytes)
    }
    return {value.decode(): name.removeprefix(prefix) for name, value in named.items()}
