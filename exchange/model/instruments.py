"""The market lists equities and option series. Which series it lists depends on the trading day."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Final, final

from exchange.model.choices import AllocationRule
from exchange.model.market import VOLATILITY, Equity, Listing, Market, OptionClass
from exchange.model.prices import DOLLAR
from exchange.model.ticks import EQUITY_TICKS, OPTION_TICKS, Ticks

OCC_STRIKE_UNIT: Final = DOLLAR // 1000
WILDCARD: Final = "*"
"""Stands for every symbol in a request, so nothing is listed under it."""
OCC_TAIL: Final = len("270115C00050000")
"""The number of characters that follow the root in an OCC symbol: the expiry, C or P, and the strike."""
OCC_SYMBOL: Final = re.compile(r"([A-Z0-9.]{1,6})( *)([0-9]{6}[CP][0-9]{8})")
"""A root, any padding, and the tail. `read_occ_symbol` says how much of this each caller accepts."""
STRIKE_CEILING: Final = 100_000_000 * OCC_STRIKE_UNIT
"""Every strike is below this, since an OCC symbol has eight digits for it."""
FRIDAY: Final = 4
BEFORE_SUFFIX: Final = re.compile(r"[./ ]+")
NOT_IN_ROOT: Final = re.compile(r"[^A-Z0-9]")


@final
class Series:
    def __init__(self, option_class: OptionClass, expiry: date, is_call: bool, strike: int) -> None:
        self.option_class = option_class
        self.root = option_class.root
        self.underlying_as_root = as_root(option_class.underlying)
        self.expiry = expiry
        self.is_call = is_call
        self.strike = strike


@final
class Instrument:
    def __init__(self, symbol: str, ticks: Ticks, round_lot: int, series: Series | None = None) -> None:
        self.symbol = symbol
        self.usual_symbol = symbol if series is not None else usual_spelling(symbol)
        self.ticks = ticks
        self.round_lot = round_lot
        self.series = series
        self.underlying = symbol if series is None else series.option_class.underlying
        self.high_priced = False
        self.reference_price = 0
        self.luld_tier = 0
        self.short_sale_test = False
        self.volatility = VOLATILITY
        self.listed_ms = 0
        """When it was listed, if that was during the day."""
        self.listed_stock_price = 0
        """For a series that was listed during the day, its stock's price then, unless the simulator set that price."""
        self.multiplier = 1 if series is None else series.option_class.multiplier

    def is_pro_rata(self) -> bool:
        return self.series is not None and self.series.option_class.allocation is AllocationRule.PRO_RATA

    def update_from(self, other: "Instrument") -> None:
        """Copies another instrument's settings into this one.

        It is updated in place, since its open orders refer to it.
        """
        self.ticks = other.ticks
        self.round_lot = other.round_lot
        self.multiplier = other.multiplier
        self.series = other.series
        self.underlying = other.underlying
        self.high_priced = other.high_priced
        self.reference_price = other.reference_price
        self.listed_ms = other.listed_ms
        self.luld_tier = other.luld_tier
        self.short_sale_test = other.short_sale_test
        self.volatility = other.volatility
        self.listed_stock_price = other.listed_stock_price


def usual_spelling(symbol: str) -> str:
    """Returns a symbol in capitals and with a dot before its suffix, so `brk/b` becomes `BRK.B`."""
    return BEFORE_SUFFIX.sub(".", symbol.strip(" ")).upper() if symbol.isascii() else symbol


def as_root(symbol: str) -> str:
    """Returns a stock's symbol as its options' root spells it, so `BRK.B` becomes `BRKB`."""
    return NOT_IN_ROOT.sub("", symbol.upper())


def occ_symbol(root: str, expiry: date, is_call: bool, strike: int) -> str:
    """Returns an option's OCC symbol without padding, such as XYZ270115C00050000."""
    return f"{root}{expiry.strftime('%y%m%d')}{'C' if is_call else 'P'}{str(strike // OCC_STRIKE_UNIT).zfill(8)}"


def read_occ_symbol(text: str, max_padding: int = 0, allows_dot: bool = False) -> str:
    """Returns the OCC symbol without the spaces after its root, or "" if the text is not an OCC symbol."""
    found = OCC_SYMBOL.fullmatch(text)
    if found is None or len(found[2]) > max_padding or ("." in found[1] and not allows_dot):
        return ""
    return found[1] + found[3]


def listed(market: Market, day: date, kept_expiries: list[tuple[str, date]]) -> list[Instrument]:
    """Returns the equities and option series that the configuration lists on this day."""
    instruments = [equity_instrument(equity) for equity in market.equities]
    for option_class in market.option_classes:
        kept = [expiry for root, expiry in kept_expiries if root == option_class.root]
        dates = {*option_class.expiries, *kept, *monthly_expiries(market, option_class, day)}
        for expiry in sorted([expiry for expiry in dates if expiry >= day]):
            for strike in option_class.strikes:
                instruments += [_option(option_class, expiry, is_call, strike) for is_call in (True, False)]
    return instruments


def instrument_of(listing: Listing, classes: Mapping[str, OptionClass]) -> Instrument:
    if listing.equity is not None:
        instrument = equity_instrument(listing.equity)
    else:
        assert listing.series is not None
        instrument = unlisted(classes, listing.series.symbol)
        instrument.reference_price = listing.series.reference_price
        instrument.listed_stock_price = listing.series.stock_price
    instrument.listed_ms = listing.time_ms
    return instrument


def unlisted(classes: Mapping[str, OptionClass], symbol: str) -> Instrument:
    """Builds an instrument for a symbol that is not listed.

    An OCC symbol whose class is known gives its series, even if that has expired. Any other symbol gives a placeholder
    equity.
    """
    option_class = classes.get(symbol[:-OCC_TAIL])
    expiry, right, strike = symbol[-OCC_TAIL:-9], symbol[-9:-8], symbol[-8:]
    if option_class is not None and right in ("C", "P") and strike.isascii() and strike.isdigit():
        try:
            return _option(option_class, date.fromisoformat("20" + expiry), right == "C", int(strike) * OCC_STRIKE_UNIT)
        except ValueError:
            pass
    return Instrument(symbol, EQUITY_TICKS, 1)


def equity_instrument(equity: Equity) -> Instrument:
    instrument = Instrument(equity.symbol, EQUITY_TICKS, equity.round_lot)
    instrument.high_priced = equity.high_priced
    instrument.reference_price = equity.reference_price
    instrument.luld_tier = equity.luld_tier or 0
    instrument.short_sale_test = equity.short_sale_test
    instrument.volatility = equity.volatility
    return instrument


def _option(option_class: OptionClass, expiry: date, is_call: bool, strike: int) -> Instrument:
    symbol = occ_symbol(option_class.root, expiry, is_call, strike)
    return Instrument(symbol, OPTION_TICKS[option_class.ticks], 1, Series(option_class, expiry, is_call, strike))


def monthly_expiries(market: Market, option_class: OptionClass, day: date) -> list[date]:
    """Returns the class's next monthly expiry dates from this day on, as many as it is configured to list."""
    monthly: list[date] = []
    month = day.replace(day=1)
    while len(monthly) < option_class.monthly_expiries:
        if (expiry := monthly_expiry(market, month)) >= day:
            monthly.append(expiry)
        month = (month + timedelta(days=31)).replace(day=1)
    return monthly


def monthly_expiry(market: Market, day_in_month: date) -> date:
    """Returns a month's standard expiry: its third Friday or, if that is a holiday, the trading day before."""
    first = day_in_month.replace(day=1)
    expiry = first + timedelta(days=(FRIDAY - first.weekday()) % 7 + 14)
    while expiry in market.expiry_holidays:
        expiry -= timedelta(days=1)
    return expiry
