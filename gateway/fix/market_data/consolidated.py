"""A SecurityExchange(207) of `ALL` asks for the *consolidated feed*: every market's protected quote, and every print.

Each entry names its market in MDMkt(275), where the home exchange goes by its CompID. A market has at most one bid and
one offer, whatever the depth. When its price moves, the old entry is deleted and a new one follows. Simulated markets
have quotes but no prints, and the day's figures are left out.

A linked exchange's entries are its `quote_delay_ms` late, on the exchange's clock, so the quotes are those that the
other exchanges protect. A first snapshot has the latest print that is no longer on its way. With no exchange linked,
nothing is late.
"""

from heapq import heapify, heappop, heappush
from typing import Final, final

from exchange.book_views import BookView
from exchange.model.prices import NO_PRICE
from gateway.fix.market_data.feed import (
    ALL,
    ENTRIES,
    Changes,
    Feed,
    Print,
    Request,
    Update,
    add_entry,
    begin_entries,
)
from gateway.fix.market_data.followed import FollowedBook
from gateway.fix.wire import tags as tag
from gateway.fix.wire.encoded import NOTHING
from gateway.fix.wire.values import MDEntryType, MDUpdateAction, MsgType
from gateway.sequencing.sequencer import Sequencer

MAX_LATE_PRINTS: Final = 100_000
"""The most prints that may be on their way to the consolidated feed. More are left out of it."""


@final
class ConsolidatedFeed(Feed):
    """Its figures are the markets' quotes: a signed price and a size, under the entry type and then the market."""

    def __init__(self, book: BookView, request: Request, sequencer: Sequencer, home_name: str) -> None:
        self._sequencer = sequencer
        self._home_name = home_name
        super().__init__(book, request, ALL)

    def reads_book(self) -> bool:
        return True

    def follow(self, book: BookView, bids: dict[int, int], asks: dict[int, int], trades: list[Print]) -> Changes | None:
        changes = Changes(trades if self.wants_trades else [])
        old = self._figures
        self._read(book)
        changes.old_figures = None if old == self._figures else old
        changes.needs_snapshot, self.needs_snapshot = self.needs_snapshot, False
        return changes if changes.trades or changes.needs_snapshot or changes.old_figures is not None else None

    def encode(self, changes: Changes) -> Update | None:
        now = self._figures
        old = now if changes.old_figures is None else changes.old_figures
        if not (changes.needs_snapshot or changes.trades or old != now):
            return None
        if changes.needs_snapshot or not self._request.incremental:
            return self.snapshot(changes.trades)
        gone = [key for key in old if key not in now or now[key][0] != old[key][0]]
        fresh = [key for key in now if old.get(key) != now[key]]
        begin_entries(len(changes.trades) + len(gone) + len(fresh))
        for price, size, market in changes.trades:
            self._add_update(MDUpdateAction.NEW, MDEntryType.TRADE, price, size)
            ENTRIES.text(tag.MDMkt, market)
        for key in gone:
            self._add_update(MDUpdateAction.DELETE, key[0], old[key][0], 0)
            ENTRIES.text(tag.MDMkt, key[1:])
        for key in fresh:
            action = MDUpdateAction.CHANGE if key in old and key not in gone else MDUpdateAction.NEW
            self._add_update(action, key[0], now[key][0], now[key][1])
            ENTRIES.text(tag.MDMkt, key[1:])
        return Update(MsgType.MARKET_DATA_INCREMENTAL_REFRESH, NOTHING, ENTRIES.encoded())

    def snapshot(self, trades: list[Print]) -> Update:
        quotes = self._figures
        begin_entries(len(quotes) + len(trades))
        for key in sorted(quotes, key=lambda each: (each[0], -quotes[each][0])):
            add_entry(key[0], NOTHING, quotes[key][0], quotes[key][1])
            ENTRIES.text(tag.MDMkt, key[1:])
        for price, size, market in trades:
            add_entry(MDEntryType.TRADE, NOTHING, price, size)
            ENTRIES.text(tag.MDMkt, market)
        return Update(MsgType.MARKET_DATA_SNAPSHOT_FULL_REFRESH, self._instrument, ENTRIES.encoded())

    def _read(self, book: BookView) -> None:
        """Reads the other markets' quotes as the home exchange sees them, and its own as a linked exchange does."""
        engines = self._sequencer.engine.all()
        seen = engines[1].queries.books.get(book.instrument.symbol) if len(engines) > 1 else None
        quotes: dict[str, tuple[int, int]] = {}
        for kind, side in ((MDEntryType.BID, book.bids), (MDEntryType.OFFER, book.asks)):
            if kind in self._request.entry_types:
                own = (side.best_displayed, side.best_displayed_size)
                if seen is not None:
                    own = (seen.bids if side.is_buy else seen.asks).away_quotes.get(self._home_name, (NO_PRICE, 0))
                for market, quote in [(self._home_name, own), *side.away_quotes.items()]:
                    if quote[1]:
                        quotes[kind + market] = quote
        self._figures = quotes


@final
class LatePrints:
    """The prints that are on their way to the consolidated feed, in symbols that it has a subscriber to."""

    def __init__(self, sequencer: Sequencer) -> None:
        self.alarm = sequencer.clock.alarm()
        """Rings when a print is due. Any batch then sends it."""
        self.is_pending = False
        self._count = 0
        self._heap: list[tuple[int, int, int, FollowedBook, Print]] = []

    def add(self, due_ms: int, exec_id: int, followed: FollowedBook, trade: Print) -> None:
        if len(self._heap) < MAX_LATE_PRINTS:
            self._count += 1
            heappush(self._heap, (due_ms, exec_id, self._count, followed, trade))
            self.is_pending = True

    def release(self, now_ms: int) -> None:
        """Gives each book its prints that are due, and sets the alarm for the next."""
        heap = self._heap
        while heap and heap[0][0] <= now_ms:
            _, _, _, followed, trade = heappop(heap)
            followed.trades.append(trade)
            followed.note_change()
        self.is_pending = bool(heap)
        if heap:
            self.alarm.bring_forward(heap[0][0])

    def keep(self, last_exec_id: int) -> None:
        """Drops the prints after this ExecID, which a rollback has undone, and those that have no subscriber left."""
        self._heap = [each for each in self._heap if each[1] <= last_exec_id and each[3].feeds]
        heapify(self._heap)
