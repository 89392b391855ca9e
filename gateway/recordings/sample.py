"""The sample is a made-up day of three symbols on three away markets. It is drawn from a seed as it is played.

XYZ climbs from the open, breaks on news at five past ten and half recovers. The others drift and swing about.
"""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from random import Random
from typing import Final

from exchange.model.market_rows import AnyRow, MarketQuote, Print
from exchange.model.prices import CENT
from gateway.recordings.times import midnight_ms

NAME: Final = "sample"
SEED: Final = 1
MINUTES: Final = 390
STEPS_A_MINUTE: Final = 60
OPEN_MS: Final = midnight_ms(date(2025, 3, 12)) + 570 * 60_000
MARKETS: Final = ("EAST", "WEST", "SOUTH")
COURSES: Final = {
    "XYZ": ((0, 5000), (2, 5030), (4, 5012), (15, 5070), (35, 5085), (37, 4905), (60, 4990), (240, 4960), (390, 5025)),
    "ABC": ((0, 18000), (3, 17940), (30, 18090), (120, 17850), (300, 18200), (390, 18310)),
    "QRS": ((0, 12000), (5, 12060), (10, 11970), (45, 12040), (200, 11890), (390, 11820)),
}
"""The price in cents toward which each symbol is drawn, at these minutes after the open."""


class Sample:
    def __init__(self) -> None:
        self.progress = 0.0

    def batches(self) -> Iterator[list[AnyRow]]:
        """Yields the sample day's quotes and prints, in one batch for each minute.

        It draws only with `random`, the one method of Random that is promised to be the same on every Python.
        """
        draw = Random(SEED).random
        middles = {symbol: float(course[0][1]) for symbol, course in COURSES.items()}
        quotes: dict[str, dict[str, tuple[int, int]]] = {symbol: {} for symbol in COURSES}
        for minute in range(MINUTES):
            rows: list[AnyRow] = []
            for step in range(STEPS_A_MINUTE):
                for turn, (symbol, course) in enumerate(COURSES.items()):
                    time_ms = OPEN_MS + minute * 60_000 + step * 60_000 // STEPS_A_MINUTE + turn * 300
                    pull = (_target_price(course, minute + step / STEPS_A_MINUTE) - middles[symbol]) / 20
                    move = pull + (draw() - draw()) * course[0][1] / 3000
                    middle = middles[symbol] = middles[symbol] + move
                    shown = quotes[symbol]
                    if shown and draw() < 0.25 + abs(move) / 4:
                        bids, asks = zip(*shown.values(), strict=True)
                        price = min(asks) if move > 0 else max(bids)
                        rows.append(Print(time_ms, symbol, price * CENT, 100 * (1 + int(draw() ** 3 * 8))))
                    # Those that the price has run through move first, so that no market crosses another.
                    stale = [market for market, (bid, ask) in shown.items() if not bid < middle < ask]
                    fresh = [market for market in MARKETS if market not in shown or draw() < 0.2]
                    for market in dict.fromkeys(stale + fresh):
                        bid, ask = int(middle) - int(draw() * 3), int(middle) + 1 + int(draw() * 3)
                        others = [quote for other, quote in shown.items() if other != market]
                        bid = min([bid, *(other_ask - 1 for _, other_ask in others)])
                        ask = max([ask, *(other_bid + 1 for other_bid, _ in others)])
                        shown[market] = bid, ask
                        bid_size, ask_size = (100 * (1 + int(draw() * 9)) for _ in range(2))
                        rows.append(MarketQuote(time_ms, symbol, market, bid * CENT, bid_size, ask * CENT, ask_size))
            self.progress = (minute + 1) / MINUTES
            yield rows


def _target_price(course: tuple[tuple[int, int], ...], minute: float) -> float:
    (start, low), (end, high) = next(leg for leg in pairwise(course) if minute < leg[1][0])
    return low + (high - low) * (minute - start) / (end - start)
