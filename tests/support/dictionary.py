"""Checks a message against QuickFIX's stock dictionary of its version, as strictly as a stock client would."""

import re
import sys
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from tests.support.skips import SHARED

LATER = SHARED / "quickfix" / "spec"
FOLDER = Path(sys.prefix, "share", "quickfix")
NOT_CHECKED = "quickfix-ssl is not installed, so messages are not checked against the stock dictionaries"
DECIMAL = r"-?(\d+\.?\d*|\.\d+)"
FORMATS = {
    **dict.fromkeys(["PRICE", "QTY", "AMT", "FLOAT", "PRICEOFFSET", "PERCENTAGE"], DECIMAL),
    **dict.fromkeys(["LENGTH", "SEQNUM", "NUMINGROUP", "DAYOFMONTH"], r"\d+"),
    **dict.fromkeys(["LOCALMKTDATE", "UTCDATE", "UTCDATEONLY"], r"\d{8}"),
    "TIME": r"\d{8}-\d\d:\d\d:\d\d",
    "DATE": r"\d{8}",
    "INT": r"-?\d+",
    "CHAR": r".",
    "BOOLEAN": r"[YN]",
    "MONTHYEAR": r"\d{6}(\d\d|w\d)?",
    "UTCTIMESTAMP": r"\d{8}-\d\d:\d\d:\d\d(\.\d{3})?",
    "UTCTIMEONLY": r"\d\d:\d\d:\d\d(\.\d{3})?",
}


@dataclass
class Part:
    tags: list = field(default_factory=list)
    required: set = field(default_factory=set)
    groups: dict = field(default_factory=dict)


class Dictionary:
    def __init__(self, path, session_layer=None):
        root = ElementTree.parse(path).getroot()
        for section in ElementTree.parse(session_layer).getroot() if session_layer else ():
            root.find(section.tag).extend(each for each in section if each.get("number") != "35")
        self.numbers = {each.get("name"): int(each.get("number")) for each in root.find("fields")}
        self.fields = {
            int(each.get("number")): (each.get("type"), {value.get("enum") for value in each})
            for each in root.find("fields")
        }
        if (root.get("major"), root.get("minor")) in (("4", "0"), ("4", "1")):
            # In these versions a CHAR is a string.
            self.fields = {tag: (kind.replace("CHAR", "STRING"), values) for tag, (kind, values) in self.fields.items()}
        self.components = {each.get("name"): each for each in root.findall("components/component")}
        self.header, self.trailer = self.part(root.find("header")), self.part(root.find("trailer"))
        self.messages = {each.get("msgtype"): self.part(each) for each in root.find("messages")}

    def part(self, element, part=None, required=True):
        part = part or Part()
        for child in element:
            needed = required and child.get("required") == "Y"
            if child.tag == "component":
                self.part(self.components[child.get("name")], part, needed)
                continue
            tag = self.numbers[child.get("name")]
            part.tags.append(tag)
            if needed:
                part.required.add(tag)
            if child.tag == "group":
                part.groups[tag] = self.part(child)
        return part

    def problems(self, fields):
        if [tag for tag, _ in fields[:3]] != [8, 9, 35] or fields[2][1] not in self.messages:
            return ["it does not start with 8, 9 and a known 35"]
        found = [problem for tag, value in fields if (problem := self.check_value(tag, value))]
        at = 0
        for part in (self.header, self.messages[fields[2][1]], self.trailer):
            at = self.read(part, fields, at, found)
        if at < len(fields):
            return [f"tag {fields[at][0]} is repeated, out of place, or not in this message"]
        return found

    def read(self, part, fields, at, found):
        seen = set()
        while at < len(fields) and fields[at][0] in part.tags and fields[at][0] not in seen:
            tag, value = fields[at]
            seen.add(tag)
            at += 1
            if group := part.groups.get(tag):
                entries = 0
                while at < len(fields) and fields[at][0] == group.tags[0]:
                    at = self.read(group, fields, at, found)
                    entries += 1
                if str(entries) != value:
                    found.append(f"{tag}={value}, but {entries} entries follow")
        found += [f"required tag {tag} is missing" for tag in sorted(part.required - seen)]
        return at

    def check_value(self, tag, value):
        if tag not in self.fields:
            return f"tag {tag} is not in this version"
        kind, allowed = self.fields[tag]
        if not re.fullmatch(FORMATS.get(kind, ".+"), value, re.DOTALL):
            return f"{tag}={value} is not a {kind}"
        if allowed and not allowed.issuperset(value.split(" ") if kind.startswith("MULTIPLE") else [value]):
            return f"{tag}={value} is not one of its values"
        return None


@cache
def stock(begin_string):
    """It takes FIX.5.0 for FIXT.1.1 too."""
    if begin_string == "FIX.5.0":
        return stock("FIXT.1.1")
    if begin_string == "FIXT.1.1":
        return Dictionary(FOLDER / "FIX50SP2.xml", FOLDER / "FIXT11.xml")
    return Dictionary(FOLDER / f"{begin_string.replace('.', '')}.xml")


@cache
def with_extension_packs():
    """The FIX 5.0 SP2 of later QuickFIX releases."""
    return Dictionary(LATER / "FIX50SP2.xml", LATER / "FIXT11.xml")


def problems(fields):
    """What is wrong with a message, given as (tag, text) pairs from 8 to 10."""
    if not fields or fields[0] not in [(8, "FIXT.1.1"), *((8, f"FIX.4.{minor}") for minor in range(5))]:
        return ["it is garbled"]
    found = stock(fields[0][1]).problems(fields)
    if not found and fields[0][1] == "FIXT.1.1" and LATER.is_dir():
        # No snapshot can satisfy both, so a session's `last_update_time` chooses.
        found = [each for each in with_extension_packs().problems(fields) if each != "required tag 779 is missing"]
    return found
