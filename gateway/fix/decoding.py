"""This module decodes FIX for people, with each field's name and meaning. It accepts other separators and damage."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import FIELDS, MULTIPLE, OWN_FIELDS, READ_AS
from gateway.fix.wire.secrets import HIDDEN, SECRETS, without_secrets
from gateway.fix.wire.stock import STOCK, message_name, standard_field
from gateway.fix.wire.writing import SOH, checksum

START = re.compile(
    rf"{tag.BeginString}=FIXT?\.\d\.\d(?P<separator>[^=\d\r\n][^=\r\n]{{0,6}}?)(?={tag.BodyLength}=\d|{tag.MsgType}=)"
)
"""Whatever stands between the first two fields is the separator: SOH, `|`, `^A` or anything else."""
SEPARATORS = (SOH, "|", "^A", "<SOH>", "[SOH]", "\\001", "\\x01", "\\u0001", "␁".encode().decode("latin-1"), ";", ",")
ANY_SEPARATOR = "|".join(map(re.escape, SEPARATORS))
FRAGMENT = re.compile(rf"(?<![\w.=-])\d{{1,9}}=[^=\r\n]{{1,256}}?(?P<separator> ?(?:{ANY_SEPARATOR}) ?| )\d{{1,9}}=")
"""Matches FIX that has no BeginString: two fields, with one of the usual separators between them."""
TAG = re.compile(r"(-?\d{1,9})=")
CHECKSUM = re.compile(rf"\d*?(?={tag.BeginString}=FIX|\D|\Z)")
LINE_END = re.compile(r"[\r\n]|\Z")
NO_TAG = 0
"""The tag given to text that lies between two fields, and is not a field."""
NO_TAG_PROBLEM = "A field has no tag"
MAX_RECOUNTED_DATA = 4096
"""In a longer data field, a separator of several characters is not counted as one byte: it would take too long."""
DataFields = Mapping[int, int]
"""The tag of each length field, by the tag of its data field, for those that a broker has added to FIX."""
NO_DATA_FIELDS: DataFields = {}


@dataclass(frozen=True)
class Field:
    tag: int
    name: str
    value: str
    meaning: str


@dataclass(frozen=True)
class Decoded:
    prefix: str
    """The text before the message on its line, such as a log's timestamp."""
    name: str
    fields: list[Field]
    problem: str

    def get(self, number: int) -> str:
        return next((field.value for field in self.fields if field.tag == number), "")


def decode_all(text: str) -> Iterator[Decoded]:
    """Decodes every FIX message that is found in some Latin-1 text."""
    return (message for _, _, message in locate_all(text))


def locate_all(text: str, own_data: DataFields = NO_DATA_FIELDS) -> Iterator[tuple[int, int, Decoded]]:
    """Yields the start offset, the end offset and the decoded form of each FIX message in the text."""
    at = 0
    while start := START.search(text, at):
        pairs, end = _split(text, start.start(), start["separator"], own_data)
        prefix = text[at : start.start()].rpartition("\n")[2].rpartition("\r")[2].strip()
        yield start.start(), end, _describe(prefix, pairs, _problem(pairs))
        at = end


def decode_fragment(line: str, own_data: DataFields = NO_DATA_FIELDS) -> Decoded | None:
    """Decodes a line of FIX fields that has no BeginString, or returns None if it has no standard field.

    BodyLength and CheckSum are not checked.
    """
    found = FRAGMENT.search(line)
    if found is None:
        return None
    pairs, _ = _split(line.rstrip(" \t"), found.start(), found["separator"], own_data)
    if not any(standard_field(number) for number, _ in pairs):
        return None
    problem = NO_TAG_PROBLEM if any(number == NO_TAG for number, _ in pairs) else ""
    return _describe(line[: found.start()].strip(), pairs, problem)


def readable(wire: str) -> str:
    """Converts Latin-1 wire text for display: it is decoded as UTF-8 if it is valid UTF-8, and otherwise unchanged."""
    try:
        return wire.encode("latin-1").decode()
    except UnicodeError:
        return wire


def _split(text: str, at: int, separator: str, own_data: DataFields) -> tuple[list[tuple[int, str]], int]:
    """Splits the message at offset `at` into tags and values. Returns them, and the offset at which it ends."""
    pairs: list[tuple[int, str]] = []
    while at < len(text) and not (pairs and START.match(text, at)):
        found = TAG.match(text, at)
        if not found and (separator != SOH or text[at] in "\r\n"):
            break
        if found and pairs and START.match(text, found.end() - len(f"{tag.BeginString}=")):
            break  # It was cut within a tag, whose digits ran into the next message's.
        number, at = (int(found[1]), found.end()) if found else (NO_TAG, at)
        if number == tag.CheckSum and (digits := CHECKSUM.match(text, at)):
            at = digits.end()
            return [*pairs, (number, digits[0])], at + (len(separator) if text.startswith(separator, at) else 0)
        length = pairs[-1][1] if pairs and _gives_length(pairs[-1][0], number, own_data) else ""
        if length.isdecimal() and len(length) < 8 and (end := _data_end(text, at, int(length), separator)):
            pairs.append((number, text[at:end].replace(separator, SOH)))
            at = end + len(separator)
            continue
        stop = _value_stop(separator).search(text, at)
        if stop and stop["separator"]:
            pairs.append((number, text[at : stop.start()]))
            at = stop.end()
        else:
            line_end = LINE_END.search(text, at, stop.start() if stop else len(text))
            assert line_end is not None
            return [*pairs, (number, text[at : line_end.start()])], line_end.start()
    return pairs, at


def _gives_length(previous: int, number: int, own_data: DataFields) -> bool:
    """Returns whether the tag `previous` is the length field of the data field `number`."""
    if own_data.get(number) == previous:
        return True
    field = standard_field(number)
    return field is not None and previous != NO_TAG and field.length_tag == previous


@lru_cache(maxsize=32)
def _value_stop(separator: str) -> re.Pattern[str]:
    """Returns a pattern that finds the end of a field's value, in messages with this separator.

    A printable separator may also occur in a value, so it counts only before another tag or the line's end. A value
    that was cut short stops where the next message starts.
    """
    apart = re.escape(separator)
    restart = rf"{tag.BeginString}=FIXT?\.\d\.\d{apart}{tag.BodyLength}=\d"
    if separator == SOH:
        return re.compile(rf"(?P<separator>{apart})|{restart}")
    return re.compile(rf"(?P<separator>{apart})(?=-?\d{{1,9}}=|[ \t]{{0,8}}(?:[\r\n]|\Z))|[\r\n]|{restart}")


def _data_end(text: str, at: int, length: int, separator: str) -> int:
    """Returns the offset at which a data field's value ends, or 0 if its stated length is wrong."""
    end = at + length
    spare = len(separator) - 1
    while spare and length <= MAX_RECOUNTED_DATA:
        end, before = at + length + spare * text.count(separator, at, end + spare), end
        if end == before:
            break
    return end if text.startswith(separator, end) else 0


def _describe(prefix: str, pairs: list[tuple[int, str]], problem: str) -> Decoded:
    """Builds the decoded message from its tags and values, naming each field and hiding any password."""
    values = dict(reversed(pairs))
    version = values.get(tag.BeginString, "")
    msg_type = without_secrets(values.get(tag.MsgType, ""))
    fields = []
    hiding = False
    for number, value in pairs:
        hiding = number in SECRETS or (hiding and number == NO_TAG)
        shown = HIDDEN if hiding else readable(without_secrets(value))
        fields.append(Field(number, _name(number, version), shown, _meaning(number, value, version)))
    name = message_name(msg_type) or (f"MsgType {readable(msg_type)}" if msg_type else "No MsgType")
    return Decoded(readable(without_secrets(prefix)), name, fields, problem)


def _problem(pairs: list[tuple[int, str]]) -> str:
    """Returns what is wrong with a message's framing, such as its BodyLength or CheckSum, or "" if nothing is."""
    if pairs[-1][0] != tag.CheckSum:
        return "It is cut short: it has no CheckSum"
    if any(number == NO_TAG for number, _ in pairs):
        return NO_TAG_PROBLEM
    written = [f"{number}={value}{SOH}".encode("latin-1") for number, value in pairs[:-1]]
    length = sum(map(len, written[2:]))
    total = checksum(b"".join(written))
    if pairs[1][0] != tag.BodyLength or (pairs[1][1].lstrip("0") or "0") != str(length):
        return f"BodyLength should be {length}"
    return "" if pairs[-1][1] == f"{total:03}" else f"CheckSum should be {total:03}"


def _name(number: int, version: str) -> str:
    field = OWN_FIELDS.get(number) or standard_field(number, version)
    return field.name if field else ""


def _meaning(number: int, value: str, version: str) -> str:
    """Returns the name of a field's coded value, such as "Buy" for Side 1, or "" if it has none."""
    if number in (tag.MsgType, tag.RefMsgType):
        return message_name(value)
    if number == tag.RefTagID:
        return _name(int(value), version) if TAG.fullmatch(f"{value}=") else ""
    field = standard_field(number, version)
    codes = value.split() if field and READ_AS.get(field.type) == MULTIPLE else [value]
    names = _value_names(number, version if version in STOCK else "")
    return ", ".join(names[code] for code in codes if code in names)


@lru_cache(maxsize=1024)
def _value_names(number: int, version: str) -> dict[str, str]:
    """Returns a readable name for each code of a tag.

    This venue's names are preferred, then the version's, and then those of the versions that clients borrow from.
    """
    words: dict[str, str] = {}
    for stock in (*reversed(STOCK.values()), STOCK.get(version)):
        if stock is not None and number in stock.fields:
            words |= stock.fields[number].values
    if number in FIELDS:
        words |= FIELDS[number].value_names
    return {code.strip(): word.replace("_", " ").capitalize() for code, word in words.items()}
