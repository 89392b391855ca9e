"""griffe reads docstrings from the source, since Python keeps none for a constant, and mypyc keeps none at all."""

import re
import textwrap
from enum import Enum
from functools import cache
from pathlib import Path

import griffe

ROOT = Path(__file__).parents[2]
FOR_PROGRAMMERS = re.compile(r"\n\nIn the code, .*", re.DOTALL)
"""Matches the end of a docstring from a paragraph that begins "In the code,". The manual does not quote that part."""


@cache
def module_at(path: str) -> griffe.Module:
    return griffe.visit(Path(path).stem, ROOT / path, (ROOT / path).read_text(encoding="utf-8"))


def path_of(module_name: str) -> str:
    return module_name.replace(".", "/") + ".py"


def docstring(path: str, name: str = "") -> str:
    """Returns the users' part of the docstring of the module at this path, or of a name in that module."""
    module = module_at(path)
    found = (module[name] if name else module).docstring
    if found is None:
        raise LookupError(f"The reference describes {name or 'the module'} in {path}, so give that a docstring")
    return FOR_PROGRAMMERS.sub("", str(found.value)) + "\n"


def paragraph(path: str, first_words: str) -> str:
    """Returns the paragraph of a module's docstring that begins with these words, or the list that it introduces."""
    paragraphs = docstring(path).strip().split("\n\n")
    for place, text in enumerate(paragraphs):
        if text.startswith(first_words):
            return (paragraphs[place + 1] if text.endswith(":") else _as_list_item(text)) + "\n"
    raise LookupError(f'The manual quotes "{first_words}" in {path}, but no paragraph there begins with those words')


def _as_list_item(text: str) -> str:
    """Returns a paragraph as one item of a list. The page itself says that the points are ours."""
    text = " ".join(text.removeprefix("These finer points are ours.").split())
    return textwrap.fill(text, 120, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)


def meaning_of(member: Enum) -> str:
    kind = type(member)
    return docstring(path_of(kind.__module__), f"{kind.__name__}.{member.name}")
