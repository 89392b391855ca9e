"""What the exchange lists, and its settings. The journal stores these, so a new field needs a default."""

from datetime import date

from msgspec import Struct


class Equity(Struct, frozen=True, omit_defaults=True):
    symbol: str
    reference_price: int
    round_lot: int = 100
    high_priced: bool = False


class OptionClass(Struct, frozen=True, omit_defaults=True):
    root: str
    underlying: str
    strikes: tuple[int, ...]
    expiries: tuple[date, ...] = ()
    monthly_expiries: int = 0
    """Besides `expiries`, always list this many coming third Fridays."""
    platform: str = "default"
    multiplier: int = 100
    ticks: str = "penny"


class Market(Struct, frozen=True, omit_defaults=True):
    equities: tuple[Equity, ...] = ()
    option_classes: tuple[OptionClass, ...] = ()
    max_open_orders: int = 2_000_000
    """Per session."""
