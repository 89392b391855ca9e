"""One exchange's background traders send seeded orders to its books, so that there is always something to trade with.

In each equity they peg to the touch and rest a few orders behind it. In each option series they quote the away
market's prices. They cross the spread now and then, and soon trade with a client's order that rests at the touch.
They keep nothing but what the book shows, so they carry on after a restart.
"""

from random import Random
from typing import Final

from exchange.book_views import BookView, SideView
from exchange.commands import CancelOrder, CancelQuotes, MassQuote, NewOrder, QuoteEntry
from exchange.model.hours import is_open
from exchange.model.order import Order
from exchange.model.prices import NO_PRICE, unsigned
from exchange.model.terms import Peg, Side, Terms, TimeInForce
from gateway.away.fair_value import FairValue, at_or_below
from gateway.sequencing.sequencer import Sequencer
from gateway.settings.own_names import BACKGROUND_MPID as MPID
from gateway.settings.own_names import BACKGROUND_SESSION as SESSION

TOUCH_LOTS: Final = 20
DEPTH_ORDERS: Final = 6
DEPTH_STEPS: Final = 9
"""The resting orders lie up to this many of `depth_step` behind the best price."""
OPTION_SIZE: Final = 50
PEGGED: Final = Terms(peg=Peg.PRIMARY)
RESTING: Final = Terms()
TAKING: Final = Terms(TimeInForce.IOC)
SWEEPING: Final = Terms(TimeInForce.IOC, intermarket_sweep=True)


def depth_step(book: BookView, price: int) -> int:
    """Returns the distance between the prices at which orders rest behind this one: a tick, or more in a dear stock."""
    return max(book.instrument.ticks.at(price), price // 5000)


class Traders:
    """The background traders of one exchange. Each method takes one of that exchange's own books."""

    def __init__(self, sequencer: Sequencer, fair_value: FairValue) -> None:
        self.sequencer = sequencer
        self._fair_value = fair_value
        self._orders: dict[tuple[str, bool], list[Order]] = {}
        """The background traders' orders, by symbol and by whether they are buys."""

    def reset(self) -> None:
        self._orders = {}
        for order in self.sequencer.engine.queries.open_orders(SESSION):
            if not order.is_quote():
                self._remember(order)

    def book(self, symbol: str) -> BookView:
        return self.sequencer.engine.queries.books[symbol]

    def step_back(self, book: BookView, now_ms: int) -> None:
        """Moves the orders that the price has passed out of other exchanges' way. Pegged orders move by themselves."""

    def trade(self, book: BookView, random: Random, may_cross: bool, now_ms: int) -> None:
        """Runs one turn of background trading in a book."""
        if self._is_stopped():
            return
        for side in (book.bids, book.asks):
            if book.instrument.series is None:
                self._add_depth(book, side, random, now_ms)
            if may_cross:
                self._cross_spread(book, side, random, now_ms)
        self.make_market(book, now_ms)

    def open_book(self, book: BookView, bid: int, ask: int, size: int, now_ms: int) -> None:
        """Posts the first bid and offer in a newly listed book, with at least this size on each side."""
        if not self._may_trade(book):
            return
        if book.instrument.series is not None:
            self._quote(book, bid, ask, now_ms, max(size, OPTION_SIZE))
            return
        for side, price in ((book.bids, bid), (book.asks, ask)):
            self._send(book, side, max(size, book.instrument.round_lot), price, RESTING, now_ms)
        self.make_market(book, now_ms)

    def wake_book(self, book: BookView, now_ms: int) -> None:
        """Posts the background traders' orders or quote in a book that has just woken.

        It does so in a halt too, since the orders that would have been resting take part in the reopening auction.
        """
        instrument = book.instrument
        if self._is_stopped() or not is_open(self.sequencer.engine.queries.phase, instrument.series is not None):
            return
        if instrument.series is None:
            random = Random(f"{self._fair_value.seed} {instrument.symbol} {now_ms}{self.sequencer.engine.key}")
            for side in (book.bids, book.asks):
                self._add_depth(book, side, random, now_ms)
        self._join_touch(book, now_ms)

    def buy_round_lot(self, book: BookView, now_ms: int) -> None:
        """Buys one round lot at the best offer, so that the book has a fresh last price."""
        if self._may_trade(book):
            self._send(book, book.bids, book.instrument.round_lot, unsigned(book.asks.best_working), TAKING, now_ms)

    def take(self, symbol: str, is_buy: bool, quantity: int, limit: int, now_ms: int, is_sweep: bool = False) -> None:
        """Sends an IOC order. One that is part of a sweep is an ISO, so that no late quote stands in its way."""
        book = self.book(symbol)
        if self._may_trade(book):
            terms = SWEEPING if is_sweep and not book.instrument.high_priced else TAKING
            self._send(book, book.bids if is_buy else book.asks, quantity, limit, terms, now_ms)

    def open_orders(self, book: BookView) -> int:
        if book.instrument.series is None:
            return len(self._open(book, book.bids)) + len(self._open(book, book.asks))
        sides = self.sequencer.engine.queries.quote(MPID, book.instrument.symbol)
        return sum(side is not None and side.leaves > 0 for side in sides)

    def withdraw(self, book: BookView, now_ms: int) -> None:
        """Cancels the background traders' orders and quote in a book."""
        symbol = book.instrument.symbol
        if book.instrument.series is not None and self.open_orders(book):
            self.sequencer.submit(CancelQuotes(now_ms, MPID, (symbol,)))
        orders = [order for is_buy in (True, False) for order in self._orders.pop((symbol, is_buy), [])]
        # The pegs go first, or they would follow the others down.
        for order in sorted(orders, key=lambda order: not order.instructions.is_pegged):
            self._cancel(order, now_ms)

    def make_market(self, book: BookView, now_ms: int) -> None:
        """Refreshes the background traders' best bid and offer in a book, if they may trade in it.

        It also runs as soon as an away quote moves, since an order cannot trade here through a better price away.
        """
        if self._may_trade(book):
            self._join_touch(book, now_ms)

    def _join_touch(self, book: BookView, now_ms: int) -> None:
        """Tops up the pegged orders at a stock's best bid and offer, or requotes an option at the away prices."""
        bid, ask = self._touch(book, now_ms)
        if book.instrument.series is not None:
            self._quote(book, bid if bid < ask else book.instrument.ticks.below(ask), ask, now_ms)
            return
        size = TOUCH_LOTS * book.instrument.round_lot
        # While the market is locked, only one side can rest at that price.
        for side, price, far in ((book.asks, ask, ask / 2), (book.bids, bid if bid < ask else 0, bid * 2)):
            pegged = sum(order.leaves for order in self._open(book, side) if order.instructions.is_pegged)
            if price and side.best_protected != NO_PRICE and pegged <= size // 2:
                self._send(book, side, size - pegged, at_or_below(book.instrument.ticks, far), PEGGED, now_ms)

    def _may_trade(self, book: BookView) -> bool:
        return book.is_trading and not book.is_played and not self._is_stopped()

    def _is_stopped(self) -> bool:
        """Returns whether the background traders' kill switch has tripped."""
        return self.sequencer.engine.queries.participant(MPID).is_tripped

    def _touch(self, book: BookView, now_ms: int) -> tuple[int, int]:
        """Returns the bid and offer to make a market at: the best away quotes, or else prices around the fair value."""
        bid, ask = unsigned(book.bids.best_away), unsigned(book.asks.best_away)
        if not bid and not ask:
            return self._fair_value.quote(book.instrument, now_ms // 10_000 * 10_000, 1)
        return self._follow(book, bid, ask, now_ms)

    def _follow(self, book: BookView, bid: int, ask: int, now_ms: int) -> tuple[int, int]:
        """Returns the bid and offer with which to join an away quote, which may lack one side."""
        instrument = book.instrument
        ask = ask or instrument.ticks.above(bid)
        if instrument.series and self._fair_value.stock_price_set_by_others(instrument.underlying, now_ms):
            # The away quotes may be from before the stock was moved.
            fair_bid, fair_ask = self._fair_value.quote(instrument, now_ms, 0)
            return min(bid, fair_bid), max(ask, fair_ask)
        return bid, ask

    def _quote(self, book: BookView, bid: int, ask: int, now_ms: int, size: int = OPTION_SIZE) -> None:
        """Sends an option quote at these prices, unless the current one has them and is not yet half used up."""
        symbol = book.instrument.symbol
        sides = self.sequencer.engine.queries.quote(MPID, symbol)
        if [unsigned(side.limit) if side and side.leaves > OPTION_SIZE // 2 else 0 for side in sides] != [bid, ask]:
            entry = QuoteEntry(self._new_id(), symbol, bid, size if bid else 0, ask, size if ask else 0)
            self.sequencer.submit(MassQuote(now_ms, SESSION, MPID, [entry]))

    def _add_depth(self, book: BookView, side: SideView, random: Random, now_ms: int) -> None:
        """Tops up the resting orders behind the best price on one side of a book, and now and then cancels one."""
        resting = [order for order in self._open(book, side) if not order.instructions.is_pegged]
        if len(resting) >= DEPTH_ORDERS and random.random() < 0.05:
            self._cancel(resting.pop(0), now_ms)
        if len(resting) >= DEPTH_ORDERS:
            return
        touch = self._touch(book, now_ms)[0 if side.is_buy else 1]
        step = depth_step(book, touch) * (-1 if side.is_buy else 1)
        for _ in range(DEPTH_ORDERS - len(resting)):
            price = at_or_below(book.instrument.ticks, touch + step * random.randint(1, DEPTH_STEPS))
            self._send(book, side, book.instrument.round_lot * random.randint(1, 12), price, RESTING, now_ms)

    def _cross_spread(self, book: BookView, side: SideView, random: Random, now_ms: int) -> None:
        """Sends, at random, an IOC order against the best price on this side of a book.

        It may be large enough to reach a client's order at that price, and is otherwise a few lots.
        """
        best = next(iter(side.levels(1)), None)
        if best is None or best.price < side.best_away:
            return
        lot = book.instrument.round_lot
        ahead = 0
        quantity = lot * random.randint(1, 4) if book.instrument.series is None and random.random() < 0.12 else 0
        for entry in best.entries(20):
            if entry.order.session != SESSION and random.random() < 0.3:
                quantity = ahead + min(entry.quantity, lot * random.randint(3, 10))
                break
            ahead += entry.quantity
        self._send(book, book.asks if side.is_buy else book.bids, quantity, unsigned(best.price), TAKING, now_ms)

    def _remember(self, order: Order) -> None:
        self._orders.setdefault((order.instrument.symbol, order.side is Side.BUY), []).append(order)

    def _open(self, book: BookView, side: SideView) -> list[Order]:
        """Returns the background traders' open orders on one side of a book, and forgets those that have finished."""
        key = (book.instrument.symbol, side.is_buy)
        orders = self._orders[key] = [order for order in self._orders.get(key, []) if order.leaves]
        return orders

    def _send(self, book: BookView, side: SideView, quantity: int, price: int, terms: Terms, now_ms: int) -> None:
        if quantity and price:
            name = self._new_id()
            direction = Side.BUY if side.is_buy else Side.SELL
            self.sequencer.submit(
                NewOrder(now_ms, SESSION, name, MPID, book.instrument.symbol, direction, quantity, price, terms)
            )
            if order := self.sequencer.engine.queries.find(SESSION, name):
                self._remember(order)

    def _cancel(self, order: Order, now_ms: int) -> None:
        if order.leaves:
            self.sequencer.submit(CancelOrder(now_ms, SESSION, self._new_id(), order.cl_ord_id))

    def _new_id(self) -> str:
        """Returns a new ClOrdID, made from the last ExecID. Every request causes a report, so it never repeats."""
        return f"B{self.sequencer.engine.queries.last.exec_id}"
