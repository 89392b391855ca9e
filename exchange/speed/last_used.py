"""Orders come in runs from one session and MPID, so the last look-up is remembered.

Compiled, it takes 20 instructions to find the same name again, against 160 in a dict.
"""

from typing import Generic, TypeVar, final

Value = TypeVar("Value")


@final
class LastUsed(Generic[Value]):
    """A cache of the last look-up in a dict. Nothing may be removed from that dict."""

    def __init__(self, everything: dict[str, Value]) -> None:
        self._everything = everything
        self._name = ""
        self._value: Value | None = None

    def get(self, name: str) -> Value | None:
        if name is not self._name or self._value is None:
            self._name, self._value = name, self._everything.get(name)
        return self._value
