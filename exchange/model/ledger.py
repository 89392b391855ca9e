"""Each MPID and session has a ledger of what it has traded today and has open, for the pre-trade checks (rule 6)."""

from __future__ import annotations

from collections.abc import Container
from typing import final

from mypy_extensions import mypyc_attr

from exchange.model.instruments import as_root, usual_spelling
from exchange.model.position import Position
from exchange.model.risk_settings import Limits, PreTradeLimits
from exchange.model.scorecard import FillGroup


@final
@mypyc_attr(acyclic=True)
class Tally:
    """The executed and open value of buys and of sells, in one symbol. One with no `total` is the sum of them all."""

    def __init__(self, total: Tally | None) -> None:
        self.total = total
        self.bought = 0
        self.sold = 0
        self.open_buys = 0
        self.open_sells = 0
        self.position: Position | None = None
        """The MPID's position in this symbol. Orders hold their tally, so a fill finds the position with no look-up."""
        self.fill_group: FillGroup | None = None
        """The MPID's latest group of fills in this symbol."""
        self.of_session: Tally | None = None
        """The tally in this symbol of the session that the MPID used last, which spares most orders a look-up."""

    def add(self, is_buy: bool, executed: int, opened: int) -> None:
        """Adds to a symbol's figures, and to the total's."""
        total = self.total
        if total is None:
            return
        if is_buy:
            self.bought += executed
            self.open_buys += opened
            total.bought += executed
            total.open_buys += opened
        else:
            self.sold += executed
            self.open_sells += opened
            total.sold += executed
            total.open_sells += opened

    def committed(self, is_buy: bool) -> int:
        """Returns the value that is executed or open on one side."""
        return self.bought + self.open_buys if is_buy else self.sold + self.open_sells


@final
class Bounds:
    """A copy of `Limits` that the order path can read quickly. Zero means no limit."""

    def __init__(self, limits: Limits, fallback: Limits) -> None:
        self.max_quantity = limits.max_quantity or fallback.max_quantity or 0
        self.max_value = limits.max_value or fallback.max_value or 0
        self.daily_buy_value = limits.daily_buy_value or 0
        self.daily_sell_value = limits.daily_sell_value or 0
        self.daily_net_value = limits.daily_net_value or 0

    def limits_the_day(self, is_buy: bool) -> bool:
        """Whether a daily limit of value applies to an order on this side."""
        return self.daily_net_value != 0 or (self.daily_buy_value if is_buy else self.daily_sell_value) != 0


@final
class Checks:
    def __init__(self, limits: PreTradeLimits) -> None:
        self.overall = Bounds(limits.overall, limits.overall)
        self.symbols = {symbol: Bounds(own, limits.overall) for symbol, own in limits.symbols.items()}
        self.by_usual_spelling = {usual_spelling(symbol): own for symbol, own in self.symbols.items()}
        self.restricted_symbols = set(limits.restricted_symbols)
        self.restricted_spellings = {usual_spelling(symbol) for symbol in limits.restricted_symbols}
        self.restricted_roots = {as_root(symbol) for symbol in limits.restricted_symbols}
        self.barred_order_types = set(limits.barred_order_types)
        self.barred_phases = set(limits.barred_phases)


@final
class Ledger:
    def __init__(self, holder: str) -> None:
        self.holder = holder
        """The word for its holder in a rejection: `MPID` or `session`."""
        self.total = Tally(None)
        self.symbols: dict[str, Tally] = {}
        self.limits: PreTradeLimits | None = None
        self.checks: Checks | None = None

    def set_limits(self, limits: PreTradeLimits | None) -> None:
        self.limits, self.checks = limits, None if limits is None else Checks(limits)

    def of(self, symbol: str) -> Tally:
        """Returns the tally for one symbol, which it adds if there is none."""
        tally = self.symbols.get(symbol)
        if tally is None:
            tally = self.symbols[symbol] = Tally(self.total)
        return tally

    def start_day(self, listed: Container[str]) -> None:
        self.symbols = {
            symbol: tally
            for symbol, tally in self.symbols.items()
            if tally.open_buys or tally.open_sells or symbol in listed
        }
        for tally in [self.total, *self.symbols.values()]:
            tally.bought = tally.sold = 0
            tally.of_session = None
