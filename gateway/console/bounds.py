"""Helpers that keep the console's updates small, however much the exchange holds."""

from collections.abc import Reversible
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
LONGEST_TEXT = 1200


def newest(items: Reversible[T], most: int) -> list[T]:
    """Returns the last `most` items, newest first."""
    return list(islice(reversed(items), most))


def clipped(text: str, most: int = LONGEST_TEXT) -> str:
    return text if len(text) <= most else text[:most] + "…"
