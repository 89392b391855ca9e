"""Orders repeat their terms, instruments and echoed fields, so what is worked out from those is remembered."""

from typing import Final, Generic, TypeVar, final

Value = TypeVar("Value")
MAX_REMEMBERED: Final = 8192
MAX_KEY: Final = 1024


@final
class Memo(Generic[Value]):
    """A cache by text, which is emptied when it is full. It keeps nothing under an empty key or a very long one."""

    def __init__(self) -> None:
        self._known: dict[str, Value] = {}
        self._added = 0

    def get(self, key: str) -> Value | None:
        return self._known.get(key)

    def keep(self, key: str, value: Value) -> Value:
        if 0 < len(key) <= MAX_KEY:
            if self._added == MAX_REMEMBERED:
                self._known.clear()
                self._added = 0
            self._added += 1
            self._known[key] = value
        return value
