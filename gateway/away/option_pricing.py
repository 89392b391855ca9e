"""Options are European, with no interest or dividend, and expire at 21:00 UTC, in a year of 365 days.

With informed traders on, their prices allow for a small chance that the stock falls to nothing, as in Merton's model.
That gives low strikes a higher implied volatility, and leaves no riskless spread between strikes or expiries. Implied
volatility and the greeks are those of Black and Scholes.

A test holds these formulas to QuantLib's. It is 20 MB, which is too much to ship for five of them.
"""

import math
from typing import Final, NamedTuple

from exchange.model.instruments import Series

DAY_MS: Final = 86_400_000
YEAR_DAYS: Final = 365
UNIX_EPOCH_DAY: Final = 719_163
EXPIRY_HOUR_UTC: Final = 21
RUIN_RATE: Final = 1 / 3
"""The yearly chance that the stock falls to nothing, for each unit of its variance."""
HIGHEST_VOLATILITY: Final = 100.0


class Greeks(NamedTuple):
    implied_volatility: float
    delta: float
    gamma: float
    """The change in delta for a dollar's move."""
    vega: float
    """The change in price for one point of volatility."""
    theta: float
    """The change in price in a day."""


def years_left(series: Series, time_ms: int) -> float:
    expiry_ms = (series.expiry.toordinal() - UNIX_EPOCH_DAY) * DAY_MS + EXPIRY_HOUR_UTC * 3_600_000
    return max(expiry_ms - time_ms, 60_000) / (YEAR_DAYS * DAY_MS)


def black_scholes(is_call: bool, spot: float, strike: float, years: float, volatility: float) -> float:
    deviation = volatility * math.sqrt(years)
    moneyness = math.log(spot / strike) / deviation
    call = spot * _normal(moneyness + deviation / 2) - strike * _normal(moneyness - deviation / 2)
    return max(call if is_call else call - spot + strike, 0.0)


def with_skew(is_call: bool, spot: float, strike: float, years: float, volatility: float) -> float:
    """Returns an option's value in Merton's model, where a call is Black and Scholes's at a lower strike."""
    call = black_scholes(True, spot, strike * math.exp(-RUIN_RATE * volatility**2 * years), years, volatility)
    return call if is_call else call - spot + strike


def greeks(is_call: bool, spot: float, strike: float, years: float, price: float) -> Greeks:
    """Returns the volatility that a price implies, and the greeks at that volatility. All prices are in dollars."""
    low, high = 0.0, HIGHEST_VOLATILITY
    for _ in range(40):
        volatility = (low + high) / 2
        if black_scholes(is_call, spot, strike, years, volatility) < price:
            low = volatility
        else:
            high = volatility
    deviation = high * math.sqrt(years)
    d1 = math.log(spot / strike) / deviation + deviation / 2
    density = math.exp(-d1 * d1 / 2) / math.sqrt(2 * math.pi)
    return Greeks(
        implied_volatility=high,
        delta=_normal(d1) - (not is_call),
        gamma=density / (spot * deviation),
        vega=spot * density * math.sqrt(years) / 100,
        theta=-spot * density * high / (2 * math.sqrt(years) * YEAR_DAYS),
    )


def _normal(x: float) -> float:
    return (1 + math.erf(x / math.sqrt(2))) / 2
