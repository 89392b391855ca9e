"""Most orders repeat the terms of earlier ones, so terms are parsed and encoded once, and then cached.

Nothing here changes a byte of any message. Each cache is emptied when it is full.
"""

from collections.abc import Mapping
from typing import Any, Final, final

from exchange.model.instructions import Instructions
from exchange.model.terms import Terms
from exchange.queries import instructions_for
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.dialects.versions import DIALECTS
from gateway.fix.trading.order_terms import read_terms, write_terms
from gateway.fix.wire import tags as tag
from gateway.fix.wire.composer import Encoded
from gateway.fix.wire.reading import Message
from gateway.fix.wire.values import OrdType
from gateway.fix.wire.writing import SOH

MAX_CACHED: Final = 4096


@final
class _TermsRead:
    def __init__(self) -> None:
        self.known: dict[tuple[str, str, str], Terms] = {}
        self.last_key = (SOH, SOH, SOH)
        self.last = Terms()


_READ: Final = _TermsRead()


def cached_terms(message: Message, dialect: Dialect) -> Terms:
    """Returns an order's terms as `read_terms` does, but from a cache for a plain limit or market order.

    Such an order's terms lie in three fields, which every dialect reads alike. Compiled, the look-up takes 0.3 µs an
    order, where parsing takes 2.7. Consecutive orders with the same terms skip even the look-up.
    """
    ord_type = message.get(tag.OrdType)
    if (ord_type != OrdType.LIMIT and ord_type != OrdType.MARKET) or message.has_rare_tags:
        return read_terms(message, dialect)
    key = (message.get(tag.TimeInForce), message.get(tag.PositionEffect), message.get(tag.Account))
    last = _READ.last_key
    if key[0] != last[0] or key[1] != last[1] or key[2] != last[2]:
        terms = _READ.known.get(key)
        if terms is None:
            if len(_READ.known) >= MAX_CACHED:
                _READ.known.clear()
            terms = _READ.known[key] = read_terms(message, dialect)
        _READ.last_key, _READ.last = key, terms
    return _READ.last


@final
class WrittenTerms:
    def __init__(self) -> None:
        self._known: dict[tuple[Instructions, bool, Dialect], Encoded] = {}
        self._last_key: tuple[Instructions, bool, Dialect] = (instructions_for(Terms()), False, DIALECTS[0])
        self._last = Encoded(write_terms(Terms(), False, DIALECTS[0]))

    def of(self, instructions: Instructions, has_limit: bool, dialect: Dialect) -> Encoded:
        """Returns an order's terms encoded as FIX fields for a report, from a cache.

        Compiled, encoding them afresh takes 0.6 µs a report. Consecutive reports with the same terms skip even the
        look-up.
        """
        last = self._last_key
        if instructions is not last[0] or has_limit != last[1] or dialect is not last[2]:
            key = (instructions, has_limit, dialect)
            if key not in self._known:
                if len(self._known) >= MAX_CACHED:
                    self._known.clear()
                self._known[key] = Encoded(write_terms(instructions.terms, has_limit, dialect))
            self._last_key, self._last = key, self._known[key]
        return self._last


@final
class EnumTable:
    """A table whose keys are an IntEnum's members. Compiled, a look-up takes about 30 instructions, and no hashing."""

    def __init__(self, table: Mapping[Any, str]) -> None:
        self._texts = [table.get(number, "") for number in range(max(table) + 1)]

    def of(self, member: int) -> str:
        """Returns the text for an enum member, or an empty string if the table has none."""
        return self._texts[member] if member < len(self._texts) else ""
