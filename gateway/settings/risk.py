"""Risk settings, in the one shape that the configuration file and the HTTP API both use."""

from typing import Annotated, Literal

from pydantic import Field, StrictInt

from exchange.model import risk_settings as engine
from exchange.model.prices import DOLLAR
from exchange.model.risk_settings import MAX_INCIDENT_LIMIT, Basis
from gateway.settings.types import Model, Money, Name, Number, Quantity, millionths, optional_millionths

Interval = Annotated[StrictInt, Field(gt=0, le=86_400_000)]
# fmt: off
OrderType = Literal[
    "market", "limit", "stop", "stop_limit", "pegged", "mpl", "reserve", "hidden", "alo", "iso", "seek", "srch",
    "gtc", "gtd", "ioc", "fok", "on_open", "on_close", "short_sale", "gtx", "min_quantity",
]
# fmt: on
TradingPhase = Literal["pre_market", "regular", "post_market", "halted"]


class KillSwitch(Model):
    limit: Money | None = None
    """The limit on the day's executed value, in dollars. With none, the switch is off."""
    basis: Basis | None = None
    """`gross` is buys plus sells, and is the default. `net` is their difference."""
    disable_ports: bool = False
    """Tripping also logs out each order session whose MPIDs have all tripped, and refuses its Logons."""


class Limits(Model):
    max_quantity: Quantity | None = None
    """The most shares or contracts in one order."""
    max_value: Money | None = None
    """The most value in one order, in dollars."""
    daily_buy_value: Money | None = None
    """The most bought in a day, in dollars: executions, open orders and the new order."""
    daily_sell_value: Money | None = None
    """The most sold in a day, in dollars: executions, open orders and the new order."""
    daily_net_value: Money | None = None
    """The most by which the day's buying and selling may differ, either way."""

    def limits(self) -> engine.Limits:
        values = (self.max_value, self.daily_buy_value, self.daily_sell_value, self.daily_net_value)
        return engine.Limits(self.max_quantity, *map(optional_millionths, values))


class PreTrade(Limits):
    symbols: dict[Name, Limits] = Field(default_factory=dict)
    """Per symbol: per-order limits that replace the ones above, and daily limits besides them."""
    restricted_symbols: tuple[Name, ...] = ()
    """Symbols that may not be traded, in any case. An equity's symbol covers its options too, so `BRK.B` covers the
    root `BRKB`."""
    barred_order_types: tuple[OrderType, ...] = ()
    """Kinds of order that may not be sent."""
    barred_phases: tuple[TradingPhase, ...] = ()
    """Phases in which no order may be sent."""

    def to_engine(self) -> engine.PreTradeLimits | None:
        limits = engine.PreTradeLimits(
            self.limits(),
            {symbol: own.limits() for symbol, own in self.symbols.items()},
            frozenset(self.restricted_symbols),
            frozenset(self.barred_order_types),
            frozenset(self.barred_phases),
        )
        return None if limits == engine.PreTradeLimits() else limits


class Count(Model):
    limit: StrictInt = Field(gt=0, le=10**15)
    """The count at which the limit is reached."""
    interval_ms: Interval
    """The rolling interval."""

    def to_engine(self) -> engine.Window:
        return engine.Window(self.limit, self.interval_ms)


class Percent(Model):
    limit: Number = Field(gt=0, le=10**9, decimal_places=6)
    """The percentage at which the limit is reached."""
    interval_ms: Interval
    """The rolling interval."""

    def to_engine(self) -> engine.Window:
        return engine.Window(millionths(self.limit), self.interval_ms, DOLLAR)


class Incidents(Count):
    limit: StrictInt = Field(gt=0, le=MAX_INCIDENT_LIMIT)
    """The number of incidents that blocks quotes and option orders."""


class QuoteLimits(Model):
    contracts: Count | None = None
    """The limit on contracts traded."""
    percent: Percent | None = None
    """The limit on the sum of each execution's share of its side as quoted."""
    series: Count | None = None
    """The limit on series in which a side traded in full."""

    def to_engine(self) -> engine.QuoteLimits:
        return engine.QuoteLimits(window_of(self.contracts), window_of(self.percent), window_of(self.series))


def window_of(limit: Count | Percent | None) -> engine.Window | None:
    return None if limit is None else limit.to_engine()
