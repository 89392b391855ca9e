"""An instrument's fair value at any moment depends only on the seed, the time and the moves that it has been given.

So the away markets move together without talking to one another, and any stretch of time can be skipped. Without
informed traders an equity wanders over seconds to days, and stays near its reference price. `price_path.py` has how it
moves with them. What is listed during the day starts at its reference price exactly.

Options are priced from the stock that users see. So where a `manual` market quotes a stock, its options keep to a stock
price within that quote. Where a recording plays it, they take its midpoint, or else its last trade.
"""

import math
from collections.abc import Callable, Iterable
from typing import Final

from exchange.book_views import SideView
from exchange.commands import SetMoves
from exchange.model.instruments import Instrument, Series
from exchange.model.market import VOLATILITY, Market
from exchange.model.prices import CENT, DOLLAR, NO_PRICE, PRICE_CEILING, unsigned
from exchange.model.simulation import Move
from exchange.model.ticks import Ticks
from exchange.queries import Queries
from gateway.away import moves, option_pricing
from gateway.away.price_path import log_price, seeded_random

WAVES: Final = [(3_000 * 4**octave, 0.00015 * 2**octave) for octave in range(8)]
"""The period in milliseconds and the amplitude of each layer of noise.

A random walk goes twice as far in four times as long.
"""
LOWEST_PRICE: Final = 200.0
HIGHEST_PRICE: Final = 0.9 * PRICE_CEILING


class FairValue:
    def __init__(self, market: Market, seed: int, queries: Callable[[], Queries], is_informed: bool = False) -> None:
        self.seed = seed
        self.is_informed = is_informed
        self._keeps_us_hours = market.calendar is not None
        self._queries = queries
        # An underlying that is not listed, such as an index, hovers at its middle strike.
        self._indexes = {each.underlying: each.strikes[len(each.strikes) // 2] for each in market.option_classes}

    def of(self, instrument: Instrument, time_ms: int) -> float:
        """Returns an instrument's fair value at this time, in millionths of a dollar."""
        if instrument.series is None:
            return self._spot(instrument, time_ms)
        stock_price = self.stock_price_set_by_others(instrument.underlying, time_ms)
        spot = stock_price or self._own_spot_under(instrument.series, time_ms)
        return self._option(instrument, spot, stock_price != 0, time_ms)

    def as_seen(self, instrument: Instrument, time_ms: int) -> float:
        """Returns an instrument's fair value, which for a stock too gives way to a recording or a `manual` quote."""
        return self.all_as_seen([instrument], time_ms)[instrument.symbol]

    def all_as_seen(self, instruments: Iterable[Instrument], time_ms: int) -> dict[str, float]:
        """Returns `as_seen` of each instrument by its symbol, and works out each stock's price only once."""
        values: dict[str, float] = {}
        spots: dict[str, float] = {}
        for each in instruments:
            if (spot := spots.get(each.underlying)) is None:
                spot = spots[each.underlying] = (
                    self.spot_under(each.series, time_ms)
                    if each.series
                    else self.stock_price_set_by_others(each.symbol, time_ms) or self._spot(each, time_ms)
                )
            values[each.symbol] = spot if each.series is None else self._option(each, spot, True, time_ms)
        return values

    def spot_under(self, series: Series, time_ms: int) -> float:
        """Returns the price of the stock or index from which an option is priced."""
        others = self.stock_price_set_by_others(series.option_class.underlying, time_ms)
        return others or self._own_spot_under(series, time_ms)

    def stock_price_to_list_at(self, symbol: str, time_ms: int) -> int:
        """Returns a stock's price if its seed and the time alone would not give it again, or else 0."""
        book = self._queries().books.get(symbol)
        if book is not None and self.moves_of(symbol):
            return round(self.as_seen(book.instrument, time_ms))
        return self.stock_price_set_by_others(symbol, time_ms)

    def volatility(self, symbol: str) -> float:
        book = self._queries().books.get(symbol) if self.is_informed else None
        return VOLATILITY if book is None else book.instrument.volatility

    def moves_of(self, symbol: str) -> tuple[Move, ...]:
        return self._queries().simulation.moves.get(symbol, ())

    def moved(self, symbol: str, more: Iterable[Move], now_ms: int) -> SetMoves:
        """Returns the command that adds these moves to an equity's fair price."""
        return SetMoves(now_ms, symbol, moves.folded([*self.moves_of(symbol), *more], now_ms))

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
        half = width * half_spread(instrument, fair)
        bid, ask = at_or_below(instrument.ticks, fair - half), at_or_below(instrument.ticks, fair + half)
        return bid, instrument.ticks.above(ask)

    def _best_manual_price(self, side: SideView) -> int:
        """Returns the best price that a `manual` away market quotes on this side, or else 0."""
        markets = self._queries().away_markets
        prices = [price for name, (price, _) in side.away_quotes.items() if markets[name].mode == "manual"]
        return unsigned(max(prices, default=NO_PRICE))

    def _option(self, instrument: Instrument, spot: float, keeps_intrinsic: bool, time_ms: int) -> float:
        """Returns an option's value at this stock price. One that an order has listed keeps that order's premium."""
        series = instrument.series
        assert series is not None
        value = self._model(series, spot, time_ms)
        if instrument.reference_price:
            spot_then = instrument.listed_stock_price or self._own_spot_under(series, instrument.listed_ms, True)
            value += instrument.reference_price - self._model(series, spot_then, instrument.listed_ms)
        intrinsic = spot - series.strike if series.is_call else series.strike - spot
        return max(value, intrinsic if keeps_intrinsic else 0.0, 0.0)

    def _model(self, series: Series, spot: float, time_ms: int) -> float:
        price = option_pricing.with_skew if self.is_informed else option_pricing.black_scholes
        years = option_pricing.years_left(series, time_ms)
        return price(series.is_call, spot, series.strike, years, self.volatility(series.option_class.underlying))

    def _own_spot_under(self, series: Series, time_ms: int, is_past: bool = False) -> float:
        """Returns the simulator's own price for an option's underlying. A past price leaves out the moves."""
        name = series.option_class.underlying
        if (book := self._queries().books.get(name)) and book.instrument.series is None:
            return self._spot(book.instrument, time_ms, is_past)
        return self._indexes.get(name, series.strike) * math.exp(self._wander(name, 0, time_ms))

    def _spot(self, equity: Instrument, time_ms: int, is_past: bool = False) -> float:
        """Returns a stock's fair value at this time: its reference price, after its wandering and its moves."""
        change = self._wander(equity.symbol, equity.listed_ms, time_ms)
        if not is_past and (given := self.moves_of(equity.symbol)):
            change += moves.shift(given, time_ms)
        elif not self.is_informed:
            return equity.reference_price * math.exp(change)
        return min(max(equity.reference_price * math.exp(min(change, 50)), LOWEST_PRICE), HIGHEST_PRICE)

    def _wander(self, symbol: str, listed_ms: int, time_ms: int) -> float:
        """Returns the seeded log return of a symbol's price, since it was listed if that was during the day."""
        if not self.is_informed:
            return self._drift(symbol, time_ms) - (self._drift(symbol, listed_ms) if listed_ms else 0.0)
        start_ms = max(listed_ms, self._queries().simulation.started_ms or time_ms)
        now, then = (log_price(self.seed, symbol, each, self._keeps_us_hours) for each in (time_ms, start_ms))
        return self.volatility(symbol) * (now - then)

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


def half_spread(instrument: Instrument, fair: float) -> float:
    """Returns the usual distance from an instrument's fair value to its best bid or offer."""
    return fair * 0.0001 if instrument.series is None else 2 * CENT + fair * 0.01


def price_behind(instrument: Instrument, is_buy: bool, fair: float, distance: float, was: int = 0) -> int:
    """Returns a bid or an offer at least this far from the fair value, or 0 if there can be no such bid.

    The price `was` stands if it is from half to one and a half times as far, so that small moves cause no requote.
    """
    ticks = instrument.ticks
    if was and distance / 2 <= (fair - was if is_buy else was - fair) <= 1.5 * distance + ticks.at(was):
        return was
    return at_or_below(ticks, fair - distance) if is_buy else ticks.above(at_or_below(ticks, fair + distance))
