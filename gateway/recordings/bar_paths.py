"""A bar does not show what happened within it, so its path is made up.

The price goes from the open to the nearer extreme, to the other, and to the close, in even steps of time. Each of those
legs has up to three steps in a minute bar, eight in an hourly bar and twenty in a daily bar, and fewer if the volume is
small. Each step prints an equal share of the volume, and is quoted one tick wide, for the same size, with its price as
the offer. The quote never leaves the bar's range, so it is locked if the range has only one valid price.

The open of a bar that starts at 09:30 stands for the opening auction, and the close of one that ends with regular hours
for the closing auction. After a daily bar there is no quote.
"""

import heapq
from collections.abc import Iterator
from typing import Final

from exchange.model.market_rows import AnyRow, BarStep
from exchange.model.ticks import EQUITY_TICKS, OPTION_TICKS, Ticks
from gateway.recordings.bar import Bar
from gateway.recordings.cells import is_option

LEAST_SIZE: Final = 100
"""Steps between a bar's four prices are added only while each can print this many shares."""
STEPS_TO_A_LEG: Final = ((10_800_000, 20), (900_000, 8), (30_000, 3), (0, 1))
"""Pairs of a minimum bar length in milliseconds, and the most steps that a leg of such a bar has."""
BATCH_ROWS: Final = 500


class BarPath:
    """Generates the made-up quotes and prints of one bar, a step at a time, as each falls due."""

    def __init__(self, bar: Bar, market: str, is_daily: bool) -> None:
        self._bar = bar
        self._market = market
        self._ticks = ticks = OPTION_TICKS["penny"] if is_option(bar.symbol) else EQUITY_TICKS
        self._lowest = ticks.above(bar.low - 1)
        self._highest = ticks.below(bar.high + 1)
        self._prices = _prices(bar, ticks)
        self._count = len(self._prices) + (1 if is_daily else 0)
        self._done = 0
        self.due_ms: int = bar.time_ms
        """When the next step falls due, or 0 after the last."""

    def step(self) -> BarStep:
        bar = self._bar
        prices = self._prices
        index = self._done
        time_ms = self.due_ms
        last = len(prices) - 1
        self._done += 1
        self.due_ms = self._time_of(self._done, last) if self._done < self._count else 0
        if index > last:
            return BarStep(time_ms, bar.symbol, prices[last], 0, prices[last], self._market, 0, 0)
        price = prices[index]
        volume: int = bar.volume
        size = volume * (index + 1) // (last + 1) - volume * index // (last + 1)
        bid = ask = 0
        if 0 < self._lowest <= self._highest:
            ask = min(self._ticks.above(max(price - 1, self._lowest)) or self._highest, self._highest)
            bid = max(self._ticks.below(ask), self._lowest)
        is_cross: bool = bar.starts_session if index == 0 else index == last and bar.ends_session
        return BarStep(time_ms, bar.symbol, price, size, prices[max(index - 1, 0)], self._market, bid, ask, is_cross)

    def _time_of(self, index: int, last: int) -> int:
        start_ms: int = self._bar.time_ms
        end_ms: int = self._bar.end_ms
        if index < last:
            return start_ms + (end_ms - start_ms) * index // last
        return end_ms if self._bar.ends_session else end_ms - 1


def steps_of(bars: Iterator[Bar], market: str, is_daily: bool) -> Iterator[list[AnyRow]]:
    """Turns bars into batches of steps in time order. The bars must be sorted by their start.

    Of two steps at the same time, the earlier bar's comes first.
    """
    under_way: list[tuple[int, int, BarPath]] = []
    rows: list[AnyRow] = []
    bar = next(bars, None)
    count = 0
    while bar is not None or under_way:
        if bar is not None and (not under_way or bar.time_ms < under_way[0][0]):
            count += 1
            heapq.heappush(under_way, (bar.time_ms, count, BarPath(bar, market, is_daily)))
            bar = next(bars, None)
            continue
        _, number, path = under_way[0]
        rows.append(path.step())
        if path.due_ms:
            heapq.heapreplace(under_way, (path.due_ms, number, path))
        else:
            heapq.heappop(under_way)
        if len(rows) == BATCH_ROWS:
            yield rows
            rows = []
    yield rows


def _prices(bar: Bar, ticks: Ticks) -> list[int]:
    """Returns the prices that a bar's path visits: the open, the nearer extreme, the other extreme and the close."""
    first: int = bar.open
    last: int = bar.close
    volume: int = bar.volume
    extremes: list[int] = [bar.low, bar.high] if first - bar.low < bar.high - first else [bar.high, bar.low]
    if volume < 4:
        # Each print needs a share, so the open and the close stand for any extreme that they equal.
        return [first, *[each for each in extremes if each not in (first, last)][: max(volume - 2, 0)], last][:volume]
    length_ms: int = bar.end_ms - bar.time_ms
    most = min(next(steps for least_ms, steps in STEPS_TO_A_LEG if length_ms >= least_ms), volume // (4 * LEAST_SIZE))
    prices = [first]
    for end in [*extremes, last]:
        start = prices[-1]
        for index in range(1, most):
            price = start + (end - start) * index // most
            price -= price % ticks.at(price)
            if prices[-1] < price < end or end < price < prices[-1]:
                prices.append(price)
        if end != start:
            prices.append(end)
    return prices if len(prices) > 1 else [first, last]
