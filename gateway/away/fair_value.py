"""An instrument's fair value at any moment depends only on the seed and the time.

So the away markets move together without talking to one another, a restart needs no saved state, and any stretch
of time can be skipped. An equity wanders like a random walk over seconds to days, and stays near its reference price.
What is listed during the day starts at its reference price exactly.

Options are priced from the stock that users see. So where a `manual` market quotes a stock, its options keep to a stock
price within that quote. Where a recording plays it, they take its midpoint, or else its last trade.
"""

import math
import zlib
from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist
from typing import Final

from exchange.book_views import SideView
from exchange.model.instruments import Instrument, Series
from exchange.model.market import Market
from exchange.model.prices import CENT, DOLLAR, NO_PRICE, PRICE_CEILING, unsigned
from exchange.model.ticks import Ticks
from exchange.queries import Queries

WAVES: Final = [(3_000 * 4**octave, 0.00015 * 2**octave) for octave in range(8)]
"""The period in milliseconds and the amplitude of each layer of noise.

A random walk goes twice as far in four times as long.
"""
VOLATILITY: Final = 0.30
YEAR_MS: Final = 365 * 86_400_000
UNIX_EPOCH_DAY: Final = 719_163
EXPIRY_HOUR_UTC: Final = 21


@lru_cache(maxsize=4096)
def seeded_random(seed: int, name: str, step: int) -> float:
    """Returns a pseudo-random number from 0 to 1 that depends only on its arguments, on every machine."""
    mixed = (seed << 32 | zlib.crc32(name.encode())) + step * 0x9E3779B97F4A7C15
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed %= 1 << 64
        mixed = (mixed ^ mixed >> 30) * multiplier
    return (mixed >> 16) % (1 << 48) / (1 << 48)


class FairValue:
    def __init__(self, market: Market, seed: int, queries: Callable[[], Queries]) -> None:
        self.seed = seed
        self._queries = queries
        # An underlying that is not listed, such as an index, hovers at its middle strike.
        self._indexes = {each.underlying: each.strikes[len(each.strikes) // 2] for each in market.option_classes}

    def of(self, instrument: Instrument, time_ms: int) -> float:
        """Returns an instrument's fair value at this time, in millionths of a dollar."""
        if instrument.series is None:
            return self._spot(instrument, time_ms)
        series = instrument.series
        stock_price = self.stock_price_set_by_others(instrument.underlying, time_ms)
        value = self._option(series, stock_price, time_ms)
        if instrument.reference_price:
            value += instrument.reference_price - self._option(
                series, instrument.listed_stock_price, instrument.listed_ms
            )
        intrinsic = stock_price - series.strike if series.is_call else series.strike - stock_price
        return max(value, intrinsic if stock_price else 0.0, 0.0)

    def stock_price_set_by_others(self, symbol: str, time_ms: int) -> int:
        """Returns a stock's price if a recording or a `manual` market's quote overrides its fair value, or else 0."""
        book = self._queries().books.get(symbol)
        if book is None:
            return 0
        if book.is_played:
            prices = [
                unsigned(side.best_protected) for side in (book.bids, book.asks) if side.best_protected != NO_PRICE
            ]
            return sum(prices) // len(prices) if prices else book.last_price
        bid, ask = self._best_manual_price(book.bids), self._best_manual_price(book.asks)
        if not bid and not ask:
            return 0
        if 0 < ask < bid:
            return (bid + ask) // 2
        spot = self._spot(book.instrument, time_ms)
        return bid if spot < bid else ask if 0 < ask < spot else 0

    def quote(self, instrument: Instrument, time_ms: int, width: float) -> tuple[int, int]:
        """Returns a bid and an offer on the tick, about `width` usual spreads apart around the fair value.

        The bid is 0 for a worthless option.
        """
        fair = self.of(instrument, time_ms)
        half = width * (fair * 0.0001 if instrument.series is None else 2 * CENT + fair * 0.01)
        bid, ask = at_or_below(instrument.ticks, fair - half), at_or_below(instrument.ticks, fair + half)
        return bid, instrument.ticks.above(ask)

    def _best_manual_price(self, side: SideView) -> int:
        """Returns the best price that a `manual` away market quotes on this side, or else 0."""
        markets = self._queries().away_markets
        prices = [price for name, (price, _) in side.away_quotes.items() if markets[name].mode == "manual"]
        return unsigned(max(prices, default=NO_PRICE))

    def _option(self, series: Series, stock_price: int, time_ms: int) -> float:
        """Returns an option's Black-Scholes value at this stock price.

        A price of 0 means the stock's own fair value.
        """
        name = series.option_class.underlying
        if stock_price:
            spot = float(stock_price)
        elif (book := self._queries().books.get(name)) and book.instrument.series is None:
            spot = self._spot(book.instrument, time_ms)
        else:
            spot = self._indexes.get(name, series.strike) * math.exp(self._drift(name, time_ms))
        return _black_scholes(series, spot, time_ms)

    def _spot(self, equity: Instrument, time_ms: int) -> float:
        """Returns a stock's fair value at this time: its reference price, moved by the seeded drift."""
        start = self._drift(equity.symbol, equity.listed_ms) if equity.listed_ms else 0.0
        return equity.reference_price * math.exp(self._drift(equity.symbol, time_ms) - start)

    def _drift(self, symbol: str, time_ms: int) -> float:
        """Returns the seeded log return of a symbol's price at this time, which is the sum of the WAVES."""
        drift = 0.0
        for period_ms, height in WAVES:
            step, into = divmod(time_ms, period_ms)
            start, end = (
                seeded_random(self.seed + period_ms, symbol, step),
                seeded_random(self.seed + period_ms, symbol, step + 1),
            )
            drift += height * (2 * (start + (end - start) * into / period_ms) - 1)
        return drift


def at_or_below(ticks: Ticks, price: float) -> int:
    """Returns the highest valid price that is at or below `price`, or 0 if there is none."""
    return ticks.below(min(int(price), PRICE_CEILING - DOLLAR) + 1) if price >= 1 else 0


def _black_scholes(series: Series, spot: float, time_ms: int) -> float:
    expiry_ms = ((series.expiry.toordinal() - UNIX_EPOCH_DAY) * 24 + EXPIRY_HOUR_UTC) * 3_600_000
    deviation = VOLATILITY * math.sqrt(max(expiry_ms - time_ms, 60_000) / YEAR_MS)
    moneyness = math.log(spot / series.strike) / deviation
    normal = NormalDist().cdf
    call = spot * normal(moneyness + deviation / 2) - series.strike * normal(moneyness - deviation / 2)
    return max(call if series.is_call else call - spot + series.strike, 0.0)
