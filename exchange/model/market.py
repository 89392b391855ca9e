"""A market is what the exchange lists, with its settings. The journal stores it, so a new field needs a default."""

from datetime import date
from typing import Final

from msgspec import Struct

from exchange.model.choices import AllocationRule
from exchange.model.prices import DOLLAR
from exchange.model.risk_settings import FirmSettings, MpidSettings, PreTradeLimits
from exchange.model.scenarios import Scenario

VOLATILITY: Final = 0.3
"""An equity's yearly volatility, unless it has its own."""
LINKED: Final = "exchange"
"""The mode of an away market that is a whole exchange (rule 15)."""
HOME: Final = ""
"""Stands for the home exchange wherever a linked exchange could be named."""


class Equity(Struct, frozen=True, omit_defaults=True):
    symbol: str
    reference_price: int
    round_lot: int = 100
    high_priced: bool = False
    luld_tier: int | None = None
    short_sale_test: bool = False
    volatility: float = VOLATILITY
    """Only the gateway's simulated traders read this."""


class OptionClass(Struct, frozen=True, omit_defaults=True):
    root: str
    underlying: str
    strikes: tuple[int, ...]
    expiries: tuple[date, ...] = ()
    monthly_expiries: int = 0
    """How many coming monthly expiries are always listed, besides `expiries`."""
    platform: str = "default"
    multiplier: int = 100
    ticks: str = "penny"
    allocation: AllocationRule = AllocationRule.TIME


class OptionSeries(Struct, frozen=True, omit_defaults=True):
    """One series that is listed during the day, whatever its class's strikes and expiries."""

    symbol: str
    reference_price: int = 0
    """If it is 0, the series is priced from its underlying alone."""
    stock_price: int = 0
    """The underlying's price when the series was listed, if that was not the simulator's own."""


class Listing(Struct, frozen=True, omit_defaults=True):
    """An equity or a series that was listed during the day, and when."""

    time_ms: int
    equity: Equity | None = None
    series: OptionSeries | None = None
    is_price_made_up: bool = False
    """Whether a request for data listed it, so that a first order may still move its price."""


class FeeRates(Struct, frozen=True, omit_defaults=True):
    """The fees for each share or contract. A rebate is negative."""

    add: int = 0
    remove: int = 0
    route: int = 0


class Fees(Struct, frozen=True):
    equities: FeeRates
    options: FeeRates


class AwayMarket(Struct, frozen=True, omit_defaults=True):
    """The settings of an away market. Unless it is a linked exchange, the gateway simulates it."""

    name: str
    mode: str = "manual"
    latency_ms: int = 10
    fill_ratio: str = "1"
    quote_delay_ms: int = 0
    order_delay_ms: int = 0
    fees: Fees | None = None


class Calendar(Struct, frozen=True):
    """The holidays and half days.

    They are recorded with the market, so that a later calendar cannot change the past.
    """

    holidays: frozenset[date]
    half_days: frozenset[date]
    pre_market_minute: int = 8 * 60
    """The minute of the day in New York at which equities start to trade."""


class Market(Struct, frozen=True, omit_defaults=True):
    equities: tuple[Equity, ...] = ()
    option_classes: tuple[OptionClass, ...] = ()
    max_open_orders: int = 2_000_000
    """The most orders that one session may have open."""
    route_timer_ms: int = 500
    away_markets: tuple[AwayMarket, ...] = ()
    firms: tuple[FirmSettings, ...] = ()
    mpids: tuple[MpidSettings, ...] = ()
    calendar: Calendar | None = None
    """With a calendar, the exchange keeps US hours. Without one, it is always open."""
    expiry_holidays: frozenset[date] = frozenset()
    """The holidays that move a monthly expiry, under either kind of hours."""
    session_limits: dict[str, PreTradeLimits] = {}
    """Each session's pre-trade limits, by CompID."""
    scenarios: tuple[Scenario, ...] = ()
    fees: Fees | None = None
    """The fees, or None if every fee is zero."""
    lots_by_price: bool = False
    """Whether an equity that is listed with no round lot gets the one for its price."""
    home: AwayMarket | None = None
    """The home exchange as the others see it. It is None if none is linked, and no request is delayed."""

    def linked_names(self) -> list[str]:
        return [each.name for each in self.away_markets if each.mode == LINKED]

    def exchange_names(self) -> list[str]:
        """Returns the names of the home exchange and those linked to it, or nothing if none is linked."""
        linked = self.linked_names()
        return [self.home.name, *linked] if linked and self.home is not None else []


def session_at(comp_id: str, key: str) -> str:
    """Returns the name of a client's session with a linked exchange, such as `DESK@EAST`, or with HOME."""
    return f"{comp_id}@{key}" if key else comp_id


def round_lot_for(is_by_price: bool, reference_price: int) -> int:
    """Returns the default round lot of an equity (rule 1.2): 100, or by price that of Regulation NMS, Rule 600(b)."""
    for highest_dollars, round_lot in ((250, 100), (1_000, 40), (10_000, 10)):
        if not is_by_price or reference_price <= highest_dollars * DOLLAR:
            return round_lot
    return 1
