"""Finds where each key stands in TOML or JSON text, since neither tomllib nor tomlkit keeps positions.

It checks nothing, so it is given only text that a real parser has taken, or the part before that parser's complaint.
"""

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from typing import Final

TOKEN: Final = re.compile(
    r"""\#[^\n]*
    | \"{3}(?:\\.|[^\\])*?(?:\"{3,5}|\\?\Z) | '{3}.*?(?:'{3,5}|\Z) | "(?:\\.|[^"\\\n])*"? | '[^'\n]*'?
    | \d{4}-\d\d-\d\d[ ]\d\d:[\w:.+-]+ | [\w+-][\w:+-]*(?:\.\d[\w:+-]*)? | \S""",
    re.VERBOSE | re.DOTALL,
)


@dataclass
class Span:
    start: int
    """The offset of the key, or of the value if it is in a list."""
    end: int | None = None
    """The offset after the value. It is None for a table with a header, and for a value that is cut short."""
    is_pair: bool = False


def spans_of(text: str, json_key: str = "") -> dict[str, Span]:
    """Maps each key in TOML or JSON text to its offsets in the text.

    Keys are spelled as in errors, such as `firms[0].mpids[1].mpid`. With `json_key`, the text is JSON and is that key's
    value.
    """
    scanner = _Scanner(text)
    with suppress(IndexError, RecursionError):
        if json_key:
            scanner.value(json_key, Span(0))
        else:
            scanner.document()
    return scanner.spans


class _Scanner:
    def __init__(self, text: str) -> None:
        self.tokens = [token for token in TOKEN.finditer(text) if not token[0].startswith("#")][::-1]
        self.spans: dict[str, Span] = {}
        self.latest: dict[str, int] = {}
        """The index of the latest table in each array of tables."""

    def document(self) -> None:
        table = ""
        while self.tokens:
            if self._next() == "[":
                table = self._header()
            else:
                self._pair(table)

    def value(self, key: str, span: Span) -> None:
        self.spans[key] = span
        token = self.tokens.pop()
        if closer := {"[": "]", "{": "}"}.get(token[0]):
            count = 0
            while self._next() != closer:
                if self._next() == ",":
                    self.tokens.pop()
                elif closer == "}":
                    self._pair(key)
                else:
                    self.value(f"{key}[{count}]", Span(self.tokens[-1].start()))
                    count += 1
            token = self.tokens.pop()
        span.end = token.end()

    def _header(self) -> str:
        start = self.tokens.pop().start()
        if is_array := self._next() == "[":
            self.tokens.pop()
        key = ""
        names = self._names()
        for depth, name in enumerate(names, 1):
            key = self._enter(key, name, start)
            if is_array and depth == len(names):
                self.latest[key] = self.latest.get(key, -1) + 1
            if key in self.latest:
                key += f"[{self.latest[key]}]"
        self.spans[key] = Span(start)
        if is_array:
            self.tokens.pop()
        return key

    def _pair(self, key: str) -> None:
        start = self.tokens[-1].start()
        for name in self._names():
            key = self._enter(key, name, start)
        self.value(key, Span(start, is_pair=True))

    def _enter(self, table: str, name: str, start: int) -> str:
        key = f"{table}.{name}" if table else name
        self.spans.setdefault(key, Span(start))
        return key

    def _names(self) -> list[str]:
        """Consumes a dotted key and the `=`, `:` or `]` that ends it, and returns the key's parts."""
        names = []
        while (word := self.tokens.pop()[0]) not in ("=", ":", "]"):
            if word[0] in "\"'":
                with suppress(ValueError):
                    word = tomllib.loads(f"name = {word}")["name"]
                names.append(word)
            elif word != ".":
                names += word.split(".")
        return names

    def _next(self) -> str:
        return self.tokens[-1][0]
