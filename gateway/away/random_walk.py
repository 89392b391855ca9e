"""A `random_walk` market quotes around the fair value as it was a moment ago, with a spread of its own.

Markets lag by different amounts and requote at different times, so now and then one locks another. None crosses.
With informed traders on they have no lag, and follow each step of the fair price together.
"""

import math
from collections.abc import Collection
from typing import Final

from exchange.book_views import BookView, SideView
from exchange.commands import AwayQuote
from exchange.model.prices import NO_PRICE
from gateway.away.awake import AwakeBooks
from gateway.away.fair_value import FairValue, half_spread, price_behind
from gateway.away.price_path import seeded_random

STEP_MS: Final = 250
EQUITY_STEPS: Final = 4
OPTION_STEPS: Final = 80
"""An equity is requoted once in EQUITY_STEPS steps, and an option once in this many."""
MAX_QUOTES_PER_STEP: Final = 64
"""If more quotes than this would be due in a step, each book is requoted less often, to leave time for clients."""
LAG_MS: Final = 600


class RandomWalk:
    def __init__(self, name: str, rank: int, fair_value: FairValue, followers: Collection[str] = ()) -> None:
        self._name = name
        self._ignored = {name, *followers}
        """This market, and the linked exchanges whose background traders move out of its way at once."""
        self._rank = rank
        self._fair_value = fair_value
        self._last_step = 0
        self.keeps_time = not fair_value.is_informed
        """Whether it requotes by itself. Otherwise it is told when to `follow` the fair price."""

    def reset(self) -> None:
        """Makes every book due to be requoted at the next step."""
        self._last_step = 0

    def resume(self, now_ms: int) -> None:
        """Marks the current step as already quoted, so that a restart does not quote it again."""
        self._last_step = now_ms // STEP_MS

    def books_due(self, awake: AwakeBooks, now_ms: int, may_stall: bool) -> list[BookView]:
        """Returns the awake books that have become due for a new quote since the last call.

        Unless `may_stall` is true, a backlog long enough to stall the server is skipped.
        """
        books = awake.books
        step = now_ms // STEP_MS
        steps = step - self._last_step
        self._last_step = step
        per_step = awake.equities / EQUITY_STEPS + (len(books) - awake.equities) / OPTION_STEPS
        stretch = max(math.ceil(per_step / MAX_QUOTES_PER_STEP), 1)
        if not may_stall and min(steps * per_step / stretch, len(books)) > 2 * MAX_QUOTES_PER_STEP:
            steps = 1
        places: list[int] = []
        for is_equity, every in ((True, EQUITY_STEPS * stretch), (False, OPTION_STEPS * stretch)):
            for each in range(step, step - min(steps, every), -1):
                due = range(-(each + self._rank * (every // 3)) % every, len(books), every)
                places += [place for place in due if (books[place].instrument.series is None) == is_equity]
        return [books[place] for place in sorted(places) if not books[place].is_played]

    def quote(self, book: BookView, now_ms: int) -> AwayQuote | None:
        """Returns this market's new quote for a book, or None if its prices have not changed."""
        if not self.keeps_time:
            return self.follow(book, self._fair_value.as_seen(book.instrument, now_ms), now_ms)
        name = self._name
        width = 0.3 + 1.2 * self._draw(book, now_ms // 15_000)
        bid, ask = self._fair_value.quote(book.instrument, now_ms - self._rank % 4 * LAG_MS, width)
        if (others_ask := self._best_of_others(book.asks)) != NO_PRICE:
            bid = min(bid, -others_ask)
        ask = max(ask, self._best_of_others(book.bids))
        if (bid, -ask) == (book.bids.away_quotes.get(name, (0, 0))[0], book.asks.away_quotes.get(name, (0, 0))[0]):
            return None
        return self.quote_at(book, bid, ask, now_ms)

    def follow(self, book: BookView, fair: float, now_ms: int) -> AwayQuote | None:
        """Returns a new quote around this fair price, or None if this market's quote is near enough to it."""
        instrument = book.instrument
        distance = half_spread(instrument, fair) * (0.8 + 0.3 * (self._rank % 4))
        old_bid = book.bids.away_quotes.get(self._name, (0, 0))[0]
        old_ask = -book.asks.away_quotes.get(self._name, (0, 0))[0]
        bid = price_behind(instrument, True, fair, distance, old_bid)
        ask = price_behind(instrument, False, fair, distance, old_ask)
        return None if (bid, ask) == (old_bid, old_ask) else self.quote_at(book, bid, ask, now_ms)

    def quote_at(self, book: BookView, bid: int, ask: int, now_ms: int) -> AwayQuote:
        """Returns this market's quote for a book at the given prices, with seeded random sizes."""
        instrument = book.instrument
        lots = 9 if instrument.series is None else 50
        bid_size, ask_size = (instrument.round_lot * (1 + int(lots * self._draw(book, now_ms + n))) for n in (1, 2))
        return AwayQuote(now_ms, self._name, instrument.symbol, bid, bid_size, ask, ask_size)

    def _draw(self, book: BookView, step: int) -> float:
        """Returns a pseudo-random number from 0 to 1 that depends only on the seed, market, symbol and step."""
        return seeded_random(self._fair_value.seed, f"{self._name} {book.instrument.symbol}", step)

    def _best_of_others(self, side: SideView) -> int:
        """Returns the best signed price that any other away market quotes on this side, or else NO_PRICE."""
        prices = (price for name, (price, _) in side.away_quotes.items() if name not in self._ignored)
        return max(prices, default=NO_PRICE)
