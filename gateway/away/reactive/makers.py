"""*Makers* rest orders on both sides of the fair price, and only ever add liquidity.

In an equity they keep ten prices a side, which grow larger and lie further apart away from the touch. In an option they
keep one quote. When the fair price moves they follow at once, with what they have left. What has traded comes back only
over time: in seconds at the touch, and in half a minute deep in the book.

They lean away from one-sided flow. Each round lot that a client takes moves an equity's fair price by 0.0024%, at a
volatility of 0.3. Half of that stays, and half dies away.
"""

from random import Random
from typing import Final

from exchange.book_views import BookView, SideView
from exchange.commands import MassQuote, NewOrder, QuoteEntry, ReplaceOrder
from exchange.model.hours import is_open
from exchange.model.market import VOLATILITY
from exchange.model.order import Order
from exchange.model.prices import NO_PRICE, unsigned
from exchange.model.simulation import Move
from exchange.model.terms import Side
from gateway.away.fair_value import half_spread, price_behind
from gateway.away.traders import OPTION_SIZE, RESTING, Traders
from gateway.settings.own_names import BACKGROUND_MPID as MPID
from gateway.settings.own_names import BACKGROUND_SESSION as SESSION

LEVELS: Final = (
    *((0.6, 5), (3, 7), (7, 10), (14, 15), (24, 20)),
    *((36, 25), (54, 30), (80, 40), (120, 50), (180, 80)),
)
"""Each level's distance from the fair price in hundredths of a percent, at a volatility of 0.3, and its round lots."""
REFILL_CHANCE: Final = 0.3
"""The chance that the touch is topped up in one step. Each level behind it has a third less."""
IMPACT_PER_LOT: Final = 0.000024


def lean(lots: float, volatility: float, now_ms: int) -> tuple[Move, Move]:
    """Returns how the fair price moves when clients take so many round lots, which are negative if they sell."""
    half = lots * IMPACT_PER_LOT * volatility / VOLATILITY / 2
    return Move(now_ms, half), Move(now_ms, half, fades=True)


class Makers(Traders):
    """The makers of one exchange. An order's ClOrdID ends with its level, so they keep nothing but the book."""

    def step_back_to(self, book: BookView, fair: float, now_ms: int) -> None:
        """Moves only what has come too near the fair price, so that it is out of the way of every new price."""
        self._follow_fair(book, fair, 0, False, now_ms)

    def make_around(self, book: BookView, fair: float, random: Random | None, steps: int, now_ms: int) -> None:
        """Brings the orders into line with the fair price. Over some `steps`, those that have traded may come back."""
        luck = 0.0 if random is None or not steps else steps * REFILL_CHANCE / (random.random() or 1)
        self._follow_fair(book, fair, luck, True, now_ms)

    def wake_book(self, book: BookView, now_ms: int) -> None:
        self._follow_fair(book, self._fair_value.as_seen(book.instrument, now_ms), float("inf"), True, now_ms)

    def open_book(self, book: BookView, bid: int, ask: int, size: int, now_ms: int) -> None:
        if book.instrument.series is not None:
            super().open_book(book, bid, ask, size, now_ms)
        elif self._may_trade(book):
            self.wake_book(book, now_ms)
            for side, price in ((book.bids, bid), (book.asks, ask)):
                touch = next((each for each in self._open(book, side) if each.cl_ord_id.endswith(".0")), None)
                self._post(book, side, 0, max(size, touch.leaves if touch else 1), price, touch, now_ms)

    def _follow_fair(self, book: BookView, fair: float, luck: float, advances: bool, now_ms: int) -> None:
        """Requotes a book. They do so in a halt too, so that no stale order of theirs joins the reopening auction."""
        is_option = book.instrument.series is not None
        if self._is_stopped() or not is_open(self.sequencer.engine.queries.phase, is_option):
            return
        if is_option:
            self._follow_option(book, fair, luck >= 1, advances, now_ms)
        else:
            for side in (book.bids, book.asks):
                self._follow_side(book, side, fair, luck, advances, now_ms)

    def _follow_side(
        self, book: BookView, side: SideView, fair: float, luck: float, advances: bool, now_ms: int
    ) -> None:
        instrument = book.instrument
        by_level: dict[str, Order] = {}
        for order in self._open(book, side):
            if "." in order.cl_ord_id:
                by_level[order.cl_ord_id.partition(".")[2]] = order
            else:
                self._cancel(order, now_ms)  # The plain background traders left it.
        unit = fair / 10_000 * instrument.volatility / VOLATILITY
        exchanges = 1 + len(self.sequencer.home.linked)
        for level, (distance, lots) in enumerate(LEVELS):
            old = by_level.get(str(level))
            size = old.leaves if old else 0
            if luck >= 1.5**level:
                size = max(size, -(-lots // exchanges) * instrument.round_lot)
            was = unsigned(old.limit) if old else 0
            price = _price(book, side, fair, distance * unit, was, advances) if size else 0
            if old and not price:
                self._cancel(old, now_ms)
            elif price and (old is None or price != was or size != old.leaves):
                self._post(book, side, level, size, price, old, now_ms)

    def _follow_option(self, book: BookView, fair: float, refills: bool, advances: bool, now_ms: int) -> None:
        symbol = book.instrument.symbol
        sides = self.sequencer.engine.queries.quote(MPID, symbol)
        distance = half_spread(book.instrument, fair)
        old: list[int] = []
        new: list[int] = []
        for side, order in zip((book.bids, book.asks), sides, strict=True):
            was, left = (unsigned(order.limit), order.leaves) if order and order.leaves else (0, 0)
            size = max(left, OPTION_SIZE) if refills else left
            price = _price(book, side, fair, distance, was, advances) if size else 0
            old += [was, left]
            new += [price, size if price else 0]
        if new != old:
            bid, bid_size, ask, ask_size = new
            entry = QuoteEntry(self._new_id(), symbol, bid, bid_size, ask, ask_size)
            self.sequencer.submit(MassQuote(now_ms, SESSION, MPID, [entry]))

    def _post(
        self, book: BookView, side: SideView, level: int, size: int, price: int, old: Order | None, now_ms: int
    ) -> None:
        name = f"{self._new_id()}.{level}"
        direction = Side.BUY if side.is_buy else Side.SELL
        quantity = size + (old.filled if old else 0)
        order = NewOrder(now_ms, SESSION, name, MPID, book.instrument.symbol, direction, quantity, price, RESTING)
        self.sequencer.submit(order if old is None else ReplaceOrder(now_ms, old.cl_ord_id, order))
        if old is None and (posted := self.sequencer.engine.queries.find(SESSION, name)):
            self._remember(posted)


def _price(book: BookView, side: SideView, fair: float, distance: float, was: int, advances: bool) -> int:
    """Returns the price for one order, which is short of any order that it would take, or 0 if there is none."""
    price = price_behind(book.instrument, side.is_buy, fair, distance, was)
    if price == was:
        return price
    if not advances and (price > was) == side.is_buy and price:
        return was
    best = next(iter((book.asks if side.is_buy else book.bids).displayed_sizes(1)), NO_PRICE)
    if best == NO_PRICE or not price or not book.is_trading:
        return price
    ticks = book.instrument.ticks
    return min(price, ticks.below(-best)) if side.is_buy else max(price, ticks.above(best))
