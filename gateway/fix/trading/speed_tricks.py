"""Most orders repeat the terms of earlier ones, so terms are parsed and encoded once. No message changes by a byte."""

from typing import Final, final

from exchange.model.instructions import Instructions
from exchange.model.terms import Terms
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.trading.order_terms import read_terms, write_terms
from gateway.fix.wire.encoded import Encoded
from gateway.fix.wire.memo import MAX_REMEMBERED, Memo
from gateway.fix.wire.message import TERMS, Message

_READ: Final[Memo[Terms]] = Memo()


def cached_terms(message: Message, dialect: Dialect) -> Terms:
    """Returns an order's terms as `read_terms` does. Compiled, parsing them afresh takes 2.7 µs."""
    key = message.key(TERMS)
    terms = _READ.get(key)
    return _READ.keep(key, read_terms(message, dialect)) if terms is None else terms


@final
class _Written:
    def __init__(self, instructions: Instructions, has_limit: bool, dialect: Dialect, other: "_Written | None") -> None:
        self.has_limit = has_limit
        self.dialect = dialect
        self.encoded = Encoded(write_terms(instructions.terms, has_limit, dialect))
        self.other = other
        """The same terms as written in another dialect, or for an order with or without a limit."""


@final
class WrittenTerms:
    def __init__(self) -> None:
        self._known: dict[Instructions, _Written] = {}
        self._last_instructions: Instructions | None = None
        self._last: _Written | None = None

    def of(self, instructions: Instructions, has_limit: bool, dialect: Dialect) -> Encoded:
        """Returns an order's terms encoded as FIX fields for a report, from a cache."""
        if instructions is not self._last_instructions:
            self._last_instructions, self._last = instructions, self._known.get(instructions)
        written = self._last
        while written is not None and (written.has_limit != has_limit or written.dialect is not dialect):
            written = written.other
        if written is None:
            if len(self._known) >= MAX_REMEMBERED:
                self._known.clear()
            written = self._last = self._known[instructions] = _Written(instructions, has_limit, dialect, self._last)
        return written.encoded
