"""A dictionary's XML is read within fixed limits, and nothing that it refers to is ever fetched."""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

MAX_DICTIONARY_BYTES = 8_000_000
"""The most bytes in a dictionary's file, and the most characters that its XML entities may add."""
MAX_NESTING = 32
"""How deeply a dictionary's XML elements, or its components and groups, may nest."""
BARE_AMPERSAND = re.compile(r"&(?!#?[\w.-]{1,40};)")


class DictionaryError(Exception):
    """A dictionary cannot be used. The text names the file and the line, and says what to change."""


@dataclass
class Element:
    kind: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()

    def section(self, kind: str) -> list["Element"]:
        """Returns the elements inside each child of this kind, such as the fields in `<fields>`."""
        return [each for child in self.children if child.kind == kind for each in child.children]


def read_elements(path: Path) -> Element:
    """Returns the root element of an XML file, or raises DictionaryError."""
    whole = BARE_AMPERSAND.sub("&amp;", _read_text(path))
    text = whole.lstrip()
    blank_lines = whole.count("\n", 0, len(whole) - len(text))
    references = text.count("&")
    parser = expat.ParserCreate()
    stack = [Element("", {}, 0)]

    def refusal(why: str) -> DictionaryError:
        return DictionaryError(f"{path}, line {parser.CurrentLineNumber + blank_lines}: {why}")

    def on_start(kind: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_NESTING:
            raise refusal(f"elements may nest at most {MAX_NESTING} deep")
        lowered = {name.lower(): value for name, value in attributes.items()}
        element = Element(kind.lower(), lowered, parser.CurrentLineNumber + blank_lines)
        stack[-1].children.append(element)
        stack.append(element)

    def on_entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or is_parameter or "&" in value or len(value) * references > MAX_DICTIONARY_BYTES:
            raise refusal(f"the entity {name[:40]} is external, nested or too large. Write its text in its place")

    def on_attribute_list(*_: object) -> None:
        raise refusal("an ATTLIST could give attributes to every element. Remove it")

    parser.StartElementHandler = on_start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.EntityDeclHandler = on_entity
    parser.AttlistDeclHandler = on_attribute_list
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise refusal(f"it is not well-formed XML ({expat.ErrorString(error.code)})") from None
    return stack[0].children[0]


def _read_text(path: Path) -> str:
    """Returns a file's text, from UTF-8, UTF-16 or UTF-32, or else as Latin-1, since only descriptions differ."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_DICTIONARY_BYTES + 1)
    except OSError as error:
        raise DictionaryError(f"Cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_DICTIONARY_BYTES:
        raise DictionaryError(f"{path} is too large: a dictionary may have {MAX_DICTIONARY_BYTES:,} bytes")
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding).rstrip("\0\x1a")
    except UnicodeError:
        return data.decode("latin-1")
