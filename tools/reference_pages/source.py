"""griffe reads docstrings from the source, since Python keeps none for a constant, and mypyc keeps none at all."""

import re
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


def meaning_of(member: Enum) -> str:
    kind = type(member)
    return docstring(path_of(kind.__module__), f"{kind.__name__}.{member.name}")
