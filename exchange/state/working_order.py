"""A working order knows where it stands on its book, what could move it, and how much of it is away."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import mypyc_attr

from exchange.book.book import Book
from exchange.book.ladder import BookEntry
from exchange.book.watchlists import Bucket, Watchlist
from exchange.commands import NewOrder
from exchange.model.causes import Cause
from exchange.model.instructions import Instructions
from exchange.model.ledger import Ledger, Tally
from exchange.model.order import Cap, Order, Status
from exchange.model.participants import Participant
from exchange.model.position import Position
from exchange.model.prices import ANY_PRICE, NO_PRICE
from exchange.model.terms import Side
from exchange.state.script import Script

UNCOUNTED: Final = Tally(None)
"""The tally of an order that has not been accepted."""
RECORDED_IDS: Final = 10**15
"""Recorded orders are numbered from here, so that they use up none of the OrderIDs that the journal indexes."""


@final
@mypyc_attr(acyclic=True)
class WorkingOrder(Order):
    def __init__(
        self,
        order_id: int,
        session: str,
        cl_ord_id: str,
        owner: Participant,
        book: Book,
        side: Side,
        instructions: Instructions,
    ) -> None:
        super().__init__(order_id, session, cl_ord_id, owner, book.instrument, side, instructions)
        self.book = book
        self.book_side = book.bids if side is Side.BUY else book.asks
        self.entry: BookEntry | None = None
        """Where it rests. For a reserve order, this is the shown part."""
        self.reserve: BookEntry | None = None
        self.is_held = False
        """Whether it is held off the book, for an auction or an opening."""
        self.awaits_stop = False
        self.cap = Cap.NONE
        self.was_repriced = False
        """Whether the prices that were last reported for it are other than its limit."""
        self.wave: Wave | None = None
        self.script: Script | None = None
        self.unit_value = 0
        """What each open share or contract counts for in the day's figures."""
        self.arrival_near = NO_PRICE
        self.arrival_far = ANY_PRICE
        """The PBBO when it last arrived, signed as its own prices are. For a buy, these are the bid and the offer."""
        self.mpid_tally = self._session_tally = UNCOUNTED
        self._watches: list[Bucket] | None = None

    def is_recorded(self) -> bool:
        return self.id > RECORDED_IDS

    def is_restricted(self) -> bool:
        """Whether the order is a short sale to which the short sale price test now applies."""
        return self.side is Side.SELL_SHORT and self.book.restricts_short_sales()

    def limit_within_ceiling(self) -> int:
        """Returns the order's signed limit, capped by the price band and by the short sale price test."""
        limit = min(self.limit, self.book_side.band)
        return min(limit, self.book.above_bid()) if self.side is Side.SELL_SHORT else limit

    def is_at_limit(self, working: int, display: int) -> bool:
        """Whether these working and display prices equal the order's limit.

        A hidden order has no display price to differ.
        """
        return working == self.limit and (display == self.limit or display == NO_PRICE)

    def tradable(self) -> int:
        """Returns the open quantity that may trade or rest here.

        That excludes what is routed away, and is 0 while a cancel, a replace or an ending waits for the routes.
        """
        wave = self.wave
        if wave is None:
            return self.leaves
        return 0 if wave.is_frozen() else self.leaves - wave.quantity

    def resting(self) -> int:
        shown, reserve = self.entry, self.reserve
        return (0 if shown is None else shown.quantity) + (0 if reserve is None else reserve.quantity)

    def posting(self) -> Posting:
        entry = self.entry
        reserve_stamp = 0 if self.reserve is None else self.reserve.stamp
        if entry is None:
            return Posting(NO_PRICE, NO_PRICE, 0, 0, 0)
        return Posting(entry.level.price, entry.display, entry.stamp, entry.quantity, reserve_stamp)

    def open_status(self) -> Status:
        wave = self.wave
        if wave is not None and wave.request_id:
            return Status.PENDING_CANCEL if wave.replacement is None else Status.PENDING_REPLACE
        script = self.script
        if script is not None and script.pending is not None:
            return script.pending
        return Status.PARTIALLY_FILLED if self.filled else Status.NEW

    def its_script(self) -> Script:
        """Returns the order's script. Call it only for an order that a scenario is known to govern."""
        assert self.script is not None
        return self.script

    def pending_replacement(self) -> NewOrder | None:
        if self.wave is not None and self.wave.replacement is not None:
            return self.wave.replacement
        return None if self.script is None else self.script.replacement

    def attach_ledgers(self, session_ledger: Ledger) -> None:
        tally = self.mpid_tally = self.owner.ledger.of(self.instrument.symbol)
        if tally.of_session is None or tally.of_session.total is not session_ledger.total:
            tally.of_session = session_ledger.of(self.instrument.symbol)
        self._session_tally = tally.of_session

    def count(self, executed: int, opened: int) -> None:
        """Adds to the executed value and the open value in the daily risk figures of the order's MPID and session."""
        is_buy = self.book_side is self.book.bids
        self.mpid_tally.add(is_buy, executed, opened)
        self._session_tally.add(is_buy, executed, opened)

    def position(self, trade_id: int) -> Position:
        """Returns the position of the order's MPID in its symbol. If there is none, it starts one with this trade."""
        position = self.mpid_tally.position
        if position is None:
            symbol = self.instrument.symbol
            position = self.owner.positions.get(symbol) or Position(self.instrument.multiplier, trade_id)
            self.mpid_tally.position = self.owner.positions[symbol] = position
        return position

    def watch(self, watchlist: Watchlist, threshold: int) -> None:
        bucket = watchlist.add(self, threshold)
        if self._watches is None:
            self._watches = [bucket]
            self.book.watched += 1
        else:
            self._watches.append(bucket)

    def watch_no_other_rise(self, watchlist: Watchlist, threshold: int) -> None:
        """Puts the order on this watchlist, and takes it off every other that watches for a rising price."""
        if self._watches is not None:
            for bucket in self._watches:
                if bucket.watchlist.on_rise:
                    bucket.remove(self)
            self._watches = [bucket for bucket in self._watches if not bucket.watchlist.on_rise]
        self.watch(watchlist, threshold)

    def unwatch(self) -> None:
        if self._watches is not None:
            for bucket in self._watches:
                bucket.remove(self)
            self._watches = None
            self.book.watched -= 1


def as_working(order: Order) -> WorkingOrder:
    """Narrows an `Order` to a `WorkingOrder`.

    Every order in the engine is one, but the book knows only the base class.
    """
    assert isinstance(order, WorkingOrder)
    return order


def resting_orders(book: Book) -> list[WorkingOrder]:
    """Returns the users' orders that rest on a book, without the MPL orders. It is too slow for the order path."""
    entries = [*book.entries(book.bids), *book.entries(book.asks)]
    orders = [as_working(entry.order) for entry in entries if entry is as_working(entry.order).entry]
    return [order for order in orders if not order.is_recorded()]


def held_orders(book: Book) -> list[WorkingOrder]:
    """Returns the orders that are held off a book for an auction or an opening, oldest first."""
    return sorted([as_working(order) for order in book.held.values()], key=lambda order: order.stamp)


@final
class Posting:
    """How an order stood on the book, noted before it is taken off."""

    def __init__(self, working: int, display: int, stamp: int, shown: int, reserve_stamp: int) -> None:
        self.working = working
        self.display = display
        self.stamp = stamp
        """The time stamp that it had, or 0 if it has lost its priority."""
        self.shown = shown
        self.reserve_stamp = reserve_stamp

    def lose_priority(self) -> None:
        self.stamp = 0


@final
class Wave:
    """An order's routes that are out, and what waits for them to come back (rule 4.9)."""

    def __init__(self) -> None:
        self.quantity = 0
        self.request_id = ""
        """The ClOrdID of a pending cancel or replace."""
        self.replacement: NewOrder | None = None
        self.posting: Posting | None = None
        """How the order stood when a pending replace took it off the book."""
        self.ending: Cause | None = None
        """Why the exchange will cancel or expire it."""

    def is_frozen(self) -> bool:
        return bool(self.request_id) or self.ending is not None


@final
class Quote:
    """A market maker's two sides in one series."""

    def __init__(self) -> None:
        self.bid: WorkingOrder | None = None
        self.ask: WorkingOrder | None = None

    def open_sides(self) -> list[WorkingOrder]:
        return [side for side in (self.bid, self.ask) if side is not None and side.leaves]
