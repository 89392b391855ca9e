"""Writes the few pieces of Markdown that the pages share."""

from collections.abc import Iterable, Sequence


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Returns a Markdown table, without any column that is empty in every row."""
    body = list(rows)
    kept = [place for place in range(len(headings)) if any(row[place] for row in body)]
    lines = [headings, ["---"] * len(headings), *body]
    return "".join("| " + " | ".join(_cell(line[place]) for place in kept) + " |\n" for line in lines)


def _cell(text: str) -> str:
    return " ".join(text.replace("|", "\\|").split())


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    """Returns the words as a list in prose, such as "`a`, `b` or `c`"."""
    *others, last = (f"`{word}`" for word in words)
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
