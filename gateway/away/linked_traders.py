"""On a linked exchange the background traders send plain limit orders, since pegs would only hold each other up.

Each exchange's traders quote around the fair value as it was a moment ago, with a spread of their own. Where a
simulated away market has a quote, they join it or stand a tick behind. They read the other exchanges' books with no
delay, so they never lock or cross one.
"""

from collections.abc import Sequence
from typing import Final

from exchange.book_views import BookView, SideView
from exchange.model.market import LINKED
from exchange.model.order import Order
from exchange.model.prices import NO_PRICE, unsigned
from gateway.away.fair_value import FairValue
from gateway.away.price_path import seeded_random
from gateway.away.random_walk import LAG_MS
from gateway.away.traders import DEPTH_ORDERS, DEPTH_STEPS, RESTING, TOUCH_LOTS, Traders, depth_step
from gateway.sequencing.sequencer import Sequencer
from gateway.settings.own_names import BACKGROUND_MPID as MPID

EQUITY_MS: Final = 1_000
OPTION_MS: Final = 20_000
"""The traders read an equity's fair value once in EQUITY_MS, and an option's once in this long."""
DRAW_MS: Final = 15_000
"""How long an exchange keeps its spread and its size in a symbol."""
HOME_WIDTH: Final = 0.5
MOST_ORDERS: Final = DEPTH_ORDERS + 2


class LinkedTraders(Traders):
    def __init__(
        self, sequencer: Sequencer, fair_value: FairValue, rank: int, everyone: Sequence["LinkedTraders"]
    ) -> None:
        super().__init__(sequencer, fair_value)
        self._rank = rank
        """Decides their lag and spread. All traders of rank 0, which is the home exchange's, quote the same prices."""
        self._everyone = everyone

    def open_book(self, book: BookView, bid: int, ask: int, size: int, now_ms: int) -> None:
        if book.instrument.series is not None:
            super().open_book(book, bid, ask, size, now_ms)
        elif self._may_trade(book):
            for side, price in ((book.bids, bid), (book.asks, ask)):
                self._send(book, side, max(size, self._size(book, now_ms)), price, RESTING, now_ms)

    def step_back(self, book: BookView, now_ms: int) -> None:
        if book.instrument.series is None and self._may_trade(book):
            for side, price in zip((book.bids, book.asks), self._touch(book, now_ms), strict=True):
                if any(_is_ahead(order, side, price) for order in self._open(book, side)):
                    self._requote(book, side, price, now_ms)

    def best_price(self, symbol: str, is_buy: bool) -> int:
        """Returns the best signed price that this exchange shows on one side, or that its traders' orders may yet show.

        An order that has slid behind a late quote goes on to its limit once the true quote arrives.
        """
        book = self.book(symbol)
        orders: Sequence[Order | None] = self._orders.get((symbol, is_buy), ())
        if book.instrument.series is not None:
            orders = [self.sequencer.engine.queries.quote(MPID, symbol)[0 if is_buy else 1]]
        shown = (book.bids if is_buy else book.asks).best_displayed
        return max([shown, *(order.limit for order in orders if order is not None and order.leaves)])

    def _join_touch(self, book: BookView, now_ms: int) -> None:
        bid, ask = self._touch(book, now_ms)
        if book.instrument.series is not None:
            self._quote(book, bid, ask, now_ms)
        else:
            self._requote(book, book.asks, ask, now_ms)
            self._requote(book, book.bids, bid, now_ms)

    def _requote(self, book: BookView, side: SideView, price: int, now_ms: int) -> None:
        """Tops up one side at its best price, and only then cancels what is stale, so that the side is never empty."""
        size = self._size(book, now_ms)
        resting = sum(order.leaves for order in self._open(book, side) if unsigned(order.limit) == price)
        if resting <= size // 2:
            self._send(book, side, size - resting, price, RESTING, now_ms)
        reach = 2 * DEPTH_STEPS * depth_step(book, price)
        kept = 0
        for order in sorted(self._open(book, side), key=lambda order: -order.limit):
            if _is_ahead(order, side, price) or kept == MOST_ORDERS or abs(unsigned(order.limit) - price) > reach:
                self._cancel(order, now_ms)
            else:
                kept += 1

    def _touch(self, book: BookView, now_ms: int) -> tuple[int, int]:
        """Returns the bid and offer to make a market at, short of every other market's opposite side."""
        symbol = book.instrument.symbol
        ticks = book.instrument.ticks
        best_bid, best_ask = self._best_simulated(book.bids), self._best_simulated(book.asks)
        bid, ask = self._own_prices(book, unsigned(best_bid), unsigned(best_ask), now_ms)
        for other in self._everyone:
            if other is not self:
                best_bid = max(best_bid, other.best_price(symbol, True))
                best_ask = max(best_ask, other.best_price(symbol, False))
        if best_ask != NO_PRICE:
            bid = min(bid, ticks.below(unsigned(best_ask)))
        return bid, max(ask, ticks.above(unsigned(best_bid)))

    def _own_prices(self, book: BookView, away_bid: int, away_ask: int, now_ms: int) -> tuple[int, int]:
        """Returns the bid and offer that these traders would like, given the simulated markets' best ones."""
        instrument = book.instrument
        draw = self._draw(book, now_ms // DRAW_MS) if self._rank else 0.0
        if away_bid or away_ask:
            bid, ask = self._follow(book, away_bid, away_ask, now_ms)
            return (bid, ask) if draw < 0.5 else (bid and instrument.ticks.below(bid), instrument.ticks.above(ask))
        every_ms = EQUITY_MS if instrument.series is None else OPTION_MS
        seen_ms = (now_ms - self._rank % 4 * LAG_MS) // every_ms * every_ms
        return self._fair_value.quote(instrument, seen_ms, 0.3 + 1.7 * draw if self._rank else HOME_WIDTH)

    def _best_simulated(self, side: SideView) -> int:
        markets = self.sequencer.engine.queries.away_markets
        prices = [price for name, (price, _) in side.away_quotes.items() if markets[name].mode != LINKED]
        return max(prices, default=NO_PRICE)

    def _size(self, book: BookView, now_ms: int) -> int:
        """Returns the size to show at a stock's best price, which is from half of TOUCH_LOTS to all of them."""
        return book.instrument.round_lot * round(TOUCH_LOTS * (1 + self._draw(book, now_ms // DRAW_MS + 1)) / 2)

    def _draw(self, book: BookView, step: int) -> float:
        return seeded_random(self._fair_value.seed, f"{self.sequencer.engine.key} {book.instrument.symbol}", step)


def linked_traders(sequencers: list[Sequencer], fair_value: FairValue, are_alike: bool) -> list[LinkedTraders]:
    """Returns the traders of each exchange. With `are_alike`, all of them quote the same best prices."""
    everyone: list[LinkedTraders] = []
    for rank, sequencer in enumerate(sequencers):
        everyone.append(LinkedTraders(sequencer, fair_value, 0 if are_alike else rank, everyone))
    return everyone


def _is_ahead(order: Order, side: SideView, price: int) -> bool:
    return order.limit > (price if side.is_buy else -price)
