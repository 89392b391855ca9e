"""Prices for the console's chart are sampled by polling the books, so they add no cost to an order."""

from typing import Final, NamedTuple

from exchange.model.prices import unsigned
from exchange.queries import Queries

FIRST_EQUITIES: Final = 10
"""How many equities are sampled from start-up. Any other symbol is sampled once it has been charted."""
MOST_SYMBOLS: Final = 30
MOST_SAMPLES: Final = 1000


class Sample(NamedTuple):
    """A symbol's PBBO and last trade price at one time. A missing price is 0."""

    time_ms: int
    bid: int
    ask: int
    last: int


class PriceHistory:
    def __init__(self) -> None:
        self._samples: dict[str, list[Sample]] = {}
        """Each symbol's samples, with the least recently charted symbol first."""

    def forget(self) -> None:
        self._samples.clear()

    def sample_all(self, queries: Queries) -> None:
        for symbol in queries.first_equities(FIRST_EQUITIES):
            if len(self._samples) < MOST_SYMBOLS:
                self._samples.setdefault(symbol, [])
        for symbol, samples in self._samples.items():
            _sample(queries, symbol, samples)

    def of(self, queries: Queries, symbol: str) -> list[Sample]:
        """Returns a symbol's price samples up to now, oldest first, and keeps sampling that symbol from now on."""
        samples = self._samples[symbol] = self._samples.pop(symbol, [])
        if len(self._samples) > MOST_SYMBOLS:
            del self._samples[next(iter(self._samples))]
        _sample(queries, symbol, samples)
        return samples


def _sample(queries: Queries, symbol: str, samples: list[Sample]) -> None:
    """Appends the symbol's current prices if they have changed, and downsamples the older half of a full list."""
    book = queries.books.get(symbol)
    if book is None:
        return
    prices = (unsigned(book.bids.best_protected), unsigned(book.asks.best_protected), book.last_price)
    if prices != (samples[-1][1:] if samples else (0, 0, 0)):
        samples.append(Sample(queries.now_ms, *prices))
        if len(samples) > MOST_SAMPLES:
            # The latest half keeps its detail, and the rest is spread evenly over the time that it covers.
            half = MOST_SAMPLES // 2
            samples[:half] = thinned(samples[:half], half // 2)


def thinned(samples: list[Sample], most: int) -> list[Sample]:
    """Downsamples to about `most` samples: the first, and then the last one in each equal span of time."""
    if len(samples) <= most:
        return samples
    start_ms = samples[0].time_ms
    span_ms = (samples[-1].time_ms - start_ms) // (most - 1) + 1
    return [samples[0], *{(each.time_ms - start_ms) // span_ms: each for each in samples[1:]}.values()]
