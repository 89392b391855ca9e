"""A broker's own dictionary is read from QuickFIX XML. What can be meant is read, and the rest brings a warning."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from gateway.fix.broker.xml_elements import MAX_NESTING, Element, read_elements
from gateway.fix.broker.xml_elements import DictionaryError as DictionaryError
from gateway.fix.wire.fields import DATA, READ_AS
from gateway.fix.wire.layouts import is_msg_type
from gateway.fix.wire.stock import STOCK, Members, StockField, standard_field, standard_label

MAX_MEMBERS = 1_000_000
"""The most fields in all of a dictionary's messages together, once their components are written out."""
MAX_NAMED = 8
TAG_NUMBER = re.compile(r"0*[1-9][0-9]{0,8}")
VERSIONS = ("1.1", "4.0", "4.1", "4.2", "4.3", "4.4", "5.0")
YES = ("Y", "YES", "TRUE")


@dataclass(frozen=True, eq=False)
class OwnDictionary:
    path: Path
    fields: dict[int, StockField]
    header: Members
    """It is empty in an application dictionary for FIX 5.0, which leaves the header to FIXT."""
    trailer: Members
    bodies: dict[str, Members]
    """Each message's fields and repeating groups, by MsgType."""
    names: dict[str, str]
    """Each message's name, by MsgType."""
    warnings: list[str]

    @cached_property
    def data_fields(self) -> dict[int, int]:
        """The tag of each data field's length, by the data field's tag."""
        return {number: field.length_tag for number, field in self.fields.items() if field.length_tag}

    @cached_property
    def count_tags(self) -> set[int]:
        """The NumInGroup tag of each repeating group, at any depth."""
        parts = [self.header, *self.bodies.values()]
        for part in parts:
            parts += part.groups.values()
        return {number for part in parts for number in part.groups}

    def label(self, number: int) -> str:
        """Returns a tag's name and number for an error text, such as `ClOrdID(11)`."""
        field = self.fields.get(number)
        return f"{field.name}({number})" if field else standard_label(number)


def load_dictionary(path: Path) -> OwnDictionary:
    """Reads a QuickFIX XML dictionary, or raises DictionaryError with the file and line of what cannot be used."""
    return _Loader(path).load()


def listed(names: list[str]) -> str:
    """Joins the first few names for a warning, and counts the others."""
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return ", ".join(name[:60] for name in names[:MAX_NAMED]) + more


@cache
def _standard_names() -> dict[str, StockField]:
    """Returns the fields of every FIX version by lower-case name, with no list of values."""
    fields = [field for stock in reversed(STOCK.values()) for field in stock.fields.values()]
    return {field.name.lower(): field._replace(values={}) for field in fields}


class _Loader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.root = read_elements(path)
        self.components = {each.get("name"): each for each in self.root.section("components")}
        self.fields: dict[int, StockField] = {}
        self.numbers: dict[str, int] = {}
        self.flaws: dict[str, dict[str, int]] = {}
        """For each kind of flaw, the names that have it and the line of each."""
        self.members_read = 0

    def load(self) -> OwnDictionary:
        root = self.root
        if root.kind != "fix":
            raise self.refusal(root, f"a QuickFIX dictionary starts with <fix>, not <{root.kind[:40]}>")
        if (version := f"{root.get('major')}.{root.get('minor')}") not in VERSIONS:
            self.note(root, "it names no version of FIX, so each session's own is used", version)
        for element in root.section("fields"):
            self.define(element)
        header = self.members(root.section("header"), ())
        trailer = self.members(root.section("trailer"), ())
        bodies: dict[str, Members] = {}
        names: dict[str, str] = {}
        for element in root.section("messages"):
            msg_type = element.get("msgtype")
            if not is_msg_type(msg_type):
                self.note(element, "messages with no usable msgtype are left out")
                continue
            body = self.members(element.children, ())
            if msg_type in bodies:
                self.note(element, "messages that share a msgtype are merged, and require only what all require")
                body = _merged(bodies[msg_type], body)
            bodies[msg_type] = body
            names.setdefault(msg_type, element.get("name"))
        if not bodies:
            raise self.refusal(root, "it defines no message. Give it <messages>, as in `fixvenue dictionary`")
        warnings = [
            f"{self.path}, line {min(lines.values())}: {flaw}: {listed(list(lines))}"
            for flaw, lines in self.flaws.items()
        ]
        return OwnDictionary(self.path, self.fields, header, trailer, bodies, names, warnings)

    def define(self, element: Element) -> None:
        """Records one field of `<fields>`. A tag that is defined twice has the values of both definitions."""
        name = element.get("name")
        if not name or not TAG_NUMBER.fullmatch(element.get("number")[:20]):
            self.note(element, "fields with no name or no usable number are left out")
            return
        number = int(element.get("number")[:20])
        values = {each.get("enum"): each.get("description") for each in element.children if each.get("enum")}
        if element.get("allowothervalues").upper() in YES:
            values = {}
        field = StockField(number, name, element.get("type").upper(), values)
        if READ_AS.get(field.type) == DATA and (standard := standard_field(number)):
            field = field._replace(length_tag=standard.length_tag)
        earlier = self.fields.setdefault(number, field)
        if self.numbers.setdefault(name, number) != number:
            self.note(element, "names that are given to two tags mean the first")
        elif earlier is not field:
            self.note(element, "tags that are defined twice have the first type, and the values of both")
            self.fields[number] = earlier._replace(values=values | earlier.values if values and earlier.values else {})

    def members(self, elements: list[Element], within: tuple[Element, ...]) -> Members:
        """Returns the layout of a header, a body or a group's entry. `within` holds the enclosing components."""
        tags: dict[int, None] = {}
        required = set()
        groups = {}
        for element, is_required, around in self.written_out(elements, within, True):
            number = self.number_of(element)
            entry = self.members(element.children, (*around, element)) if element.kind == "group" else None
            if not number:
                continue
            if entry and entry.tags:
                groups[number] = entry
            field = self.fields[number]
            if tags and not field.length_tag and READ_AS.get(field.type) == DATA:
                before = self.fields[next(reversed(tags))]
                if before.type == "LENGTH" or before.name in (f"{field.name}Len", f"{field.name}Length"):
                    self.fields[number] = field._replace(length_tag=before.tag)
            tags[number] = None
            if is_required:
                required.add(number)
        return Members(tuple(tags), frozenset(required), groups)

    def written_out(
        self, elements: list[Element], within: tuple[Element, ...], is_required: bool
    ) -> Iterator[tuple[Element, bool, tuple[Element, ...]]]:
        """Yields each field and group, with components expanded, along with whether it is required and where it is."""
        for element in elements:
            self.members_read += 1
            if len(within) > MAX_NESTING:
                raise self.refusal(element, f"components and groups may nest at most {MAX_NESTING} deep")
            if self.members_read > MAX_MEMBERS:
                raise self.refusal(element, f"its messages may have at most {MAX_MEMBERS:,} fields in all")
            must = is_required and element.get("required").upper() in YES
            if element.kind in ("field", "group"):
                yield element, must, within
            elif element.kind != "component" or (component := self.components.get(element.get("name"))) is None:
                self.note(element, "components that it never defines are left out")
            elif any(component is outer for outer in within):
                raise self.refusal(element, f"the component {element.get('name')[:60]} contains itself. Remove this")
            else:
                yield from self.written_out(component.children, (*within, component), must)

    def number_of(self, element: Element) -> int:
        """Returns the tag that a field or a group names, going by standard FIX if need be, or 0 if there is none."""
        name = element.get("name")
        if name in self.numbers:
            return self.numbers[name]
        standard = _standard_names().get(name.lower())
        if standard is None:
            self.note(element, "fields that neither it nor FIX defines are left out")
            return 0
        self.note(element, "fields that it never defines are read as in standard FIX")
        return self.fields.setdefault(standard.tag, standard).tag

    def note(self, element: Element, flaw: str, name: str = "") -> None:
        self.flaws.setdefault(flaw, {}).setdefault(name or element.get("name") or f"<{element.kind}>", element.line)

    def refusal(self, element: Element, why: str) -> DictionaryError:
        return DictionaryError(f"{self.path}, line {element.line}: {why}")


def _merged(first: Members, second: Members) -> Members:
    """Returns a layout that allows whatever either allows."""
    tags = tuple(dict.fromkeys(first.tags + second.tags))
    return Members(tags, first.required & second.required, second.groups | first.groups)
