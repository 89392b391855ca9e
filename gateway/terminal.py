"""Users' text must not send control codes to a terminal. A test holds `fixvenue/words.py` to the same escapes."""

import sys


def plain(text: str) -> str:
    """Returns the text with each unprintable character, line breaks included, written as a backslash escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def plain_lines(text: str) -> str:
    """Escapes control codes in a text of several lines, and keeps its line breaks."""
    return "\n".join(map(plain, text.split("\n")))


def say(text: str) -> None:
    """Prints one line to standard output, with its control codes escaped."""
    print(plain(text), flush=True)


def warn(text: str) -> None:
    """Prints a warning to standard error, with its control codes escaped."""
    print(plain_lines(text), file=sys.stderr)
