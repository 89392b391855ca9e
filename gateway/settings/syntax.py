"""Says why text is not TOML or JSON, and what to change. It never quotes the line, which may hold a password."""

import json
import re
import tomllib
import unicodedata
from typing import Final

from gateway.settings.key_spans import spans_of

TWICE: Final = "This is given twice. Keep one, or if you meant another table of a list, start it with its own [[name]]"
ADVICE: Final = {
    "Cannot declare": "This table is given twice. Put its keys under one header, or use [[name]] for each of a list",
    "Cannot|Duplicate": TWICE,
    "Expected ']": "Write a table's header as [name] or [[name]], with no space in the name",
    "Expected newline": "Put one key = value on a line. Text goes in quotes, a list in [ ], and a comment after #",
    "Unclosed array": "Put a comma between the items of the list, and end it with ]",
    "Unclosed inline": "Put a comma between the keys in { }, and close it on the same line",
    "Unescaped|Invalid hex|Escaped": "Text with a backslash goes in 'single quotes'",
    r"Unterminated|.*character '\\n'|Expected \"'": "Close the text with the quote that opened it, on the same line",
    "Illegal|Found invalid": "Remove the control character",
    "Invalid date": "There is no such date. Write it as year, month and day, such as 2027-01-15",
    "Invalid value": "Give a value after the =. Text goes in quotes, and true and false are in lower case",
    "Invalid initial": "A key's name is missing. Keys in { } stay on one line, with no comma after the last",
}
"""Our words for each of tomllib's complaints, by how the complaint starts."""
A_STATEMENT: Final = "Write key = value, a [table] header, or a comment that starts with #"


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def explain_toml(error: Exception, text: str) -> tuple[int, str]:
    if isinstance(error, tomllib.TOMLDecodeError):
        offset = len(text)
        if place := re.search(r"at line (\d+), column (\d+)\)$", str(error)):
            offset = sum(len(line) + 1 for line in text.split("\n")[: int(place[1]) - 1]) + int(place[2]) - 1
        elif quote := re.match("Expected \"('+)", str(error)):
            offset = text.rfind(quote[1]) + len(quote[1])  # tomllib looked for its partner to the end of the file.
        why = f"not valid TOML. {_advice(str(error), text[:offset].rpartition(chr(10))[2], text[offset:])}"
    else:
        offset, why = _explain_overflow(error, text)
    line = line_at(text, offset)
    for key, span in reversed(spans_of(text[:offset]).items()):
        if span.is_pair and (span.end is None or line_at(text, span.end) == line):
            first = line_at(text, span.start)
            if offset == len(text):
                line = first
            return line, f"{key[:200]}: {why}" + (f". Its value starts on line {first}" if first != line else "")
    return line, why


def explain_json(error: Exception, text: str) -> tuple[int, str]:
    if isinstance(error, json.JSONDecodeError):
        advice = "Put keys and text in double quotes, put commas only between items, and close each [ and {"
        return error.lineno, f"not valid JSON at column {error.colno}. {advice}"
    offset, why = _explain_overflow(error, text)
    return line_at(text, offset), why


def _explain_overflow(error: Exception, text: str) -> tuple[int, str]:
    """Returns the offset and the advice for a parser's failure on too deep a nesting or too long a number.

    These errors come with no position, so the text is searched for the cause.
    """
    if isinstance(error, RecursionError):
        found = re.search(r"(?:[\[{][^\[\]{}]*){20}", text)
        why = "lists or tables are nested too deeply. Remove the extra brackets"
    else:
        found = re.search(r"[\d_]{640}|\d[eE][+-]?[\d_]{18}", text)
        why = "a number has too many digits. Write a shorter one"
    return found.start() if found else 0, why


def _advice(complaint: str, before: str, after: str) -> str:
    """Returns advice on how to mend the TOML syntax error that tomllib's `complaint` reports.

    `before` is the line up to the error, and `after` is the rest of the file.
    """
    character = after[:1]
    if not character.isascii() and not character.isalnum():
        name = unicodedata.name(character, f"U+{ord(character):04X}")
        return f"There is a {name} there: type it again as plain ASCII"
    if (before + after.partition("\n")[0]).lstrip().startswith("```"):
        return "Remove the ``` lines that came with it"
    if complaint.startswith(("Expected newline", "Unclosed", "Expected '='")):
        marked = f"{before[-40:]}\0{after[:40]}"
        if re.search(r"\d\0[/.-]\d+[/.-]\d|\d\.\d+\0\.\d{4}", marked):
            return "Write a date as year, month and day, such as 2027-01-15. Text goes in quotes"
        if re.search(r"\d\0,\d|\d,0\0\d|\d,\d+\0[]}]", marked):
            return "Write a number with no thousands separator and with a decimal point, such as 5000.25"
        if re.search(r"[ =\[]0\0\d", marked):
            return "Write a number with no leading zero, and a date such as 2027-01-15. Text goes in quotes"
    return next((advice for start, advice in ADVICE.items() if re.match(start, complaint)), A_STATEMENT)
