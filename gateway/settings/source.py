"""Reads a file of settings, and puts its name and the line before whatever is said about one of its keys."""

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
    pass


class Source:
    def __init__(self, path: Path, json_key: str = "") -> None:
        """With `json_key` the file is JSON, and holds that key's value."""
        self.path, self.json_key = path, json_key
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
        """A remark starts with its key. A key that the file lacks gets the line of the nearest table around it."""
        for mark in reversed(list(re.finditer(r"[.\[:,]", remark[:1000]))):
            if span := self._spans.get(remark[: mark.start()]):
                return f"{self.path}, line {bisect_left(self._line_ends, span.start) + 1}: {_one_line(remark)}"
        return f"{self.path}: {_one_line(remark)}"

    def has(self, key: str) -> bool:
        return key in self._spans

    def gaps(self, key: str, length: int) -> list[str]:
        """What is written between each item of a list and the next."""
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
    """A quoted key can hold any character, and one that cannot be seen may be the very mistake."""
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
