"""*Informed* traders know the fair price, and take any displayed price that is better than it by more than their costs.

Their costs are the fee for removing liquidity and half a tick. They act `reaction_ms` after a price became that good,
if it still is, so a market maker who requotes sooner is safe. Sending the same price again does not help. They take
every such price in the same millisecond, on every linked exchange, but one order at a time and the best first. So the
Quote Risk Monitor acts between their orders.
"""

from collections.abc import Iterable, Sequence
from typing import Final

from exchange.book_views import BookView
from exchange.commands import NoteStalePrices
from exchange.model.hours import NEVER
from exchange.model.prices import unsigned
from exchange.model.simulation import StalePrice
from gateway.away.fair_value import FairValue
from gateway.away.traders import Traders

MOST_PRICES: Final = 20
"""They look at this many of the best prices on each side of a book."""


class Informed:
    def __init__(self, everyone: Sequence[Traders], fair_value: FairValue, reaction_ms: int) -> None:
        self._everyone = {traders.sequencer.engine.key: traders for traders in everyone}
        self._sequencer = everyone[0].sequencer
        self._fair_value = fair_value
        self._reaction_ms = reaction_ms

    def next_ms(self) -> int:
        """Returns when they will next take a price that they have seen, or NEVER."""
        return min((each.since_ms + self._reaction_ms for each in self._seen()), default=NEVER)

    def look(self, fair_prices: dict[str, float], now_ms: int) -> None:
        """Notes which prices in these symbols are stale at these fair prices, and forgets those that are not."""
        seen = self._seen()
        since = {(each.key, each.symbol, each.price): each.since_ms for each in seen}
        stale = [each for each in seen if each.symbol not in fair_prices]
        for key, traders in self._everyone.items():
            for symbol, fair in fair_prices.items():
                for price in self._stale_prices(traders, traders.book(symbol), fair):
                    stale.append(StalePrice(key, symbol, price, since.get((key, symbol, price), now_ms)))
        if {*stale} != {*seen}:
            self._sequencer.submit(NoteStalePrices(now_ms, tuple(stale)))

    def take(self, now_ms: int) -> set[str]:
        """Takes the prices that have been stale for their reaction time, and returns the symbols that they were in."""
        due = [each for each in self._seen() if each.since_ms + self._reaction_ms <= now_ms]
        if not due:
            return set()
        self._sequencer.submit(NoteStalePrices(now_ms, tuple(each for each in self._seen() if each not in due)))
        books = self._sequencer.engine.queries.books
        due = [each for each in due if each.symbol in books and each.key in self._everyone]
        fair_prices = {each.symbol: self._fair_value.as_seen(books[each.symbol].instrument, now_ms) for each in due}
        for each in sorted(due, key=lambda each: -_edge(each.price, fair_prices[each.symbol])):
            traders = self._everyone[each.key]
            book = traders.book(each.symbol)
            if each.price in self._stale_prices(traders, book, fair_prices[each.symbol]):
                size = (book.bids if each.price > 0 else book.asks).displayed_sizes(MOST_PRICES)[each.price]
                traders.take(each.symbol, each.price < 0, size, unsigned(each.price), now_ms, is_sweep=True)
        return set(fair_prices)

    def _seen(self) -> tuple[StalePrice, ...]:
        return self._sequencer.engine.queries.simulation.stale

    def _stale_prices(self, traders: Traders, book: BookView, fair: float) -> Iterable[int]:
        """Returns the signed prices that one exchange displays which are worth taking, and can be taken."""
        if not book.is_trading or max(_edge(book.bids.best_working, fair), _edge(book.asks.best_working, fair)) <= 0:
            return ()
        instrument = book.instrument
        fees = traders.sequencer.engine.queries.market.fees
        fee = 0 if fees is None else (fees.equities if instrument.series is None else fees.options).remove
        cost = max(fee, 0) / instrument.multiplier + instrument.ticks.at(int(fair)) / 2
        prices = [*book.bids.displayed_sizes(MOST_PRICES), *book.asks.displayed_sizes(MOST_PRICES)]
        return [price for price in prices if _edge(price, fair) > cost]


def _edge(price: int, fair: float) -> float:
    """Returns how much a taker gains at a signed price, which is far below zero if the side is empty."""
    return price - fair if price > 0 else price + fair
