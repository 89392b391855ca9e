"""Reads a settings file, and finds the line of the key that an error or a warning is about."""

import codecs
import json
import re
import tomllib
from bisect import bisect_left
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

from gateway.settings.key_spans import Span, spans_of
from gateway.settings.syntax import explain_json, explain_toml


class SettingsError(Exception):
    """The configuration cannot be used. The message says what to change, and may have several lines."""


class Source:
    def __init__(self, path: Path, json_key: str = "") -> None:
        """Reads the text of a TOML file. With `json_key` the file is JSON instead, and holds that key's value."""
        self.path = path
        self.json_key = json_key
        self.text = _read_text(path)

    def tables(self) -> dict[str, Any]:
        try:
            if self.json_key:
                return {self.json_key: json.loads(self.text)}
            return tomllib.loads(self.text, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError) as error:
            line, why = (explain_json if self.json_key else explain_toml)(error, self.text)
            raise SettingsError(f"{self.path}, line {line}: {why}") from None

    def locate(self, remark: str) -> str:
        """Prefixes a message that starts with a key with the file's name and that key's line number.

        A key that the file lacks gets the line of the nearest table around it.
        """
        for mark in reversed(list(re.finditer(r"[.\[:,]", remark[:1000]))):
            if span := self._spans.get(remark[: mark.start()]):
                return f"{self.path}, line {bisect_left(self._line_ends, span.start) + 1}: {_one_line(remark)}"
        return f"{self.path}: {_one_line(remark)}"

    def has(self, key: str) -> bool:
        return key in self._spans

    def gaps(self, key: str, length: int) -> list[str]:
        """Returns the source text between each item and the next, in the list at `key`."""
        items = [self._spans[f"{key}[{index}]"] for index in range(length)]
        return [self.text[items[index].end : item.start] for index, item in enumerate(items[1:])]

    @cached_property
    def has_comma_between_digits(self) -> bool:
        return re.search(r"\d,\d", self.text) is not None

    @cached_property
    def _line_ends(self) -> list[int]:
        return [found.start() for found in re.finditer("\n", self.text)]

    @cached_property
    def _spans(self) -> dict[str, Span]:
        return spans_of(self.text, self.json_key)


def _one_line(remark: str) -> str:
    """Escapes the unprintable characters in a message.

    A quoted key can hold any character, and an invisible one may be the very mistake.
    """
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in remark)


def _read_text(path: Path) -> str:
    advice = "save it as UTF-8, or as UTF-16 with a byte-order mark"
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8")
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path}, line {line}: this line is in another encoding: {advice}") from error
    if "\0" in text:
        raise SettingsError(f"{path}: {advice}")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
