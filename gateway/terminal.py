"""Users' text must not send control codes to a terminal. A test holds `fixvenue/words.py` to the same escapes."""

import sys


def plain(text: str) -> str:
    """Gives the text on one line, with each character that a terminal might act on written as an escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def plain_lines(text: str) -> str:
    """Escapes control codes in a text of several lines, and keeps its line breaks."""
    return "\n".join(map(plain, text.split("\n")))


def say(text: str) -> None:
    """Writes a line for a person to standard output."""
    print(plain(text), flush=True)


def warn(text: str) -> None:
    """Writes a warning for a person to standard error."""
    print(plain_lines(text), file=sys.stderr)
