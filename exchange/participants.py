"""MPIDs and firms: their settings as they now stand, and what they have done today."""

from __future__ import annotations

from collections import deque
from collections.abc import Container
from typing import TYPE_CHECKING, Final, final

from exchange.risk.settings import Basis, PreTradeLimits, QuoteLimits, Reactivation, SelfTrade, Window

if TYPE_CHECKING:
    from exchange.blotter import Blotter
    from exchange.order import Order
    from exchange.risk.pre_trade import Checks
    from exchange.risk.quote_counters import Counters

REACTIVATIONS_KEPT: Final = 1000


@final
class Tally:
    """The value of one side's trading: in one symbol, or, where it has no `total`, in all."""

    def __init__(self, total: Tally | None) -> None:
        self.total = total
        self.executed = 0
        self.open = 0
        self.symbols: dict[str, Tally] = {}

    def of(self, symbol: str) -> Tally:
        tally = self.symbols.get(symbol)
        if tally is None:
            tally = self.symbols[symbol] = Tally(self)
        return tally

    def add(self, executed: int, opened: int) -> None:
        self.executed += executed
        self.open += opened
        total = self.total
        if total is not None:
            total.executed += executed
            total.open += opened

    def start_day(self, listed: Container[str]) -> None:
        self.executed = 0
        self.symbols = {symbol: tally for symbol, tally in self.symbols.items() if tally.open or symbol in listed}
        for tally in self.symbols.values():
            tally.executed = 0


@final
class Quote:
    def __init__(self) -> None:
        self.bid: Order | None = None
        self.ask: Order | None = None


class Party:
    """What the Quote Risk Monitor keeps alike for an MPID and for a firm."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.quote_limits: dict[str, QuoteLimits] = {}
        self.incident_limit: Window | None = None
        self.incidents_ms: list[int] = []
        self.is_qrm_blocked = False
        self.reactivations: deque[Reactivation] = deque(maxlen=REACTIVATIONS_KEPT)


@final
class Firm(Party):
    pass


@final
class Participant(Party):
    """One MPID, across all of its connections."""

    def __init__(self, mpid: str) -> None:
        super().__init__(mpid)
        self.firm: Firm | None = None
        self.is_market_maker = True
        self.self_trade = SelfTrade.ALLOW
        self.pre_trade: PreTradeLimits | None = None
        self.checks: Checks | None = None
        self.buys = Tally(None)
        self.sells = Tally(None)

        self.kill_limit = 0
        """Zero while the switch is off."""
        self.kill_basis = Basis.GROSS
        self.warnings_given = 0
        self.next_alarm = 0
        """The least exposure at which the switch has something to do."""
        self.is_tripped = False

        self.blotters: dict[str, Blotter] = {}
        """Of the sessions through which it has sent anything."""
        self.quotes: dict[str, dict[str, Quote]] = {}
        """By class root, then series."""
        self.counters: dict[str, Counters] = {}

    def exposure(self) -> int:
        if self.kill_basis is Basis.GROSS:
            return self.buys.executed + self.sells.executed
        return abs(self.buys.executed - self.sells.executed)

    def is_blocked_from_options(self) -> bool:
        return self.is_qrm_blocked or (self.firm is not None and self.firm.is_qrm_blocked)

    def open_orders(self) -> list[Order]:
        """Quote sides too, oldest first."""
        orders = [order for blotter in self.blotters.values() for order in blotter.open.values() if order.owner is self]
        return sorted(orders, key=lambda order: order.id)
