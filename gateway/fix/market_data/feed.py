"""A feed is one view of one book. All subscribers that asked for the same view share the feed, and its encoded updates.

Only displayed interest shows, added up by display price. Top of book is the BBO, so it ignores odd lots.
"""

from typing import Final, final

from mypy_extensions import mypyc_attr

from exchange.book_views import BookView, SideView
from exchange.model.prices import NO_PRICE, unsigned
from gateway.fix.market_data.figures import FIGURE_TYPES, figures_of
from gateway.fix.wire import tags as tag
from gateway.fix.wire.composer import Composer
from gateway.fix.wire.encoded import NOTHING, Encoded
from gateway.fix.wire.values import MDEntryType, MDUpdateAction, MsgType
from gateway.fix.wire.writing import field

PBBO: Final = "PBBO"
"""The SecurityExchange(207) that asks for the best prices here and on the away markets together."""
ALL: Final = "ALL"
"""The SecurityExchange(207) that asks for the consolidated feed."""
FULL_DEPTH: Final = 0
ENTRIES: Final = Composer()
Print = tuple[int, int, str]
"""A trade's price and size, and on the consolidated feed its market."""


@final
class Request:
    """What a MarketDataRequest asks to be sent for each of its instruments."""

    def __init__(self, request_id: str, depth: int, entry_types: set[str], incremental: bool) -> None:
        self.id = request_id
        self.depth = depth
        self.entry_types = entry_types
        self.incremental = incremental

    def feed_name(self, exchange: str) -> str:
        """Returns the key of the feed that serves this request.

        Requests that get the same entries have the same key.
        """
        return (
            f"{exchange} {1 if exchange in (PBBO, ALL) else self.depth} {sorted(self.entry_types)} {self.incremental}"
        )


@final
class Changes:
    """The changes to what a feed shows, over one batch or, for a slow subscriber, over many."""

    def __init__(self, trades: list[Print]) -> None:
        self.trades = trades
        """The trades, oldest first."""
        self.levels: dict[int, tuple[int, int]] = {}
        """The old and the new size at each signed price, so an offer's is negative. An absent level's size is 0."""
        self.old_figures: dict[str, tuple[int, int]] | None = None
        """The day's figures before these changes, or on the consolidated feed the quotes. None if none has changed."""
        self.needs_snapshot = False


@final
@mypyc_attr(acyclic=True)
class Update:
    """An encoded snapshot or incremental refresh, without the fields that differ between subscribers."""

    def __init__(self, msg_type: str, instrument: Encoded, entries: Encoded) -> None:
        self.msg_type = msg_type
        self.instrument = instrument
        """The fields that name the instrument in a snapshot. An incremental refresh has them in each entry instead."""
        self.entries = entries


@final
class ShownSide:
    """The price levels that a feed shows on one side of a book."""

    def __init__(self, side: SideView, depth: int, protected: bool) -> None:
        self.side = side
        self._depth = 1 if protected else depth
        self._protected = protected
        self._worst = NO_PRICE
        """The price of the deepest level shown if the requested depth is full, and otherwise NO_PRICE."""
        self.sizes = self._read()

    def follow(self, changed: dict[int, int], changes: Changes) -> None:
        """Applies the book's new sizes by price, in `changed`, to the levels shown, and adds the differences to
        `changes`.
        """
        shown = self.sizes
        if self._depth == 1 or (self._depth != FULL_DEPTH and self._may_shift_depth(changed)):
            changed = dict.fromkeys(shown, 0) | self._read()
            worst = NO_PRICE
        else:
            worst = self._worst
        for price, size in changed.items():
            old = shown.get(price, 0)
            if size != old and price >= worst:
                changes.levels[price] = (old, size)
                if size:
                    shown[price] = size
                else:
                    del shown[price]

    def _may_shift_depth(self, changed: dict[int, int]) -> bool:
        """Returns whether these new sizes may move an unchanged level into the requested depth, or out of it."""
        if self._worst == NO_PRICE:
            return len(self.sizes) + len(changed) >= self._depth
        return any(price >= self._worst and (size != 0) != (price in self.sizes) for price, size in changed.items())

    def _read(self) -> dict[int, int]:
        """Reads from the book the size at each signed price that the feed shows, down to the requested depth."""
        side = self.side
        if self._depth == 1:
            best = side.best_protected if self._protected else side.best_displayed
            size = side.best_displayed_size if NO_PRICE < best == side.best_displayed else 0
            if self._protected:
                size += sum([quoted for price, quoted in side.away_quotes.values() if price == best])
            return {best: size} if size else {}
        sizes = side.displayed_sizes(self._depth)
        self._worst = min(sizes) if sizes and len(sizes) == self._depth else NO_PRICE
        return sizes


class Feed:
    def __init__(self, book: BookView, request: Request, exchange: str) -> None:
        protected = exchange == PBBO
        self.exchange = exchange
        """The SecurityExchange(207) that its messages have: PBBO, ALL, an exchange's name, or nothing."""
        self.name = request.feed_name(exchange)
        self.wants_trades = MDEntryType.TRADE in request.entry_types
        self.needs_snapshot = False
        """Whether the feed's state may be wrong, so that it must be read from the book again and sent as a snapshot."""
        self._request = request
        self._protected = protected
        self._instrument = Encoded(field(tag.Symbol, book.instrument.symbol) + field(tag.SecurityExchange, exchange))
        self._figure_types: list[str] = [each for each in FIGURE_TYPES if each in request.entry_types]
        self._sides: list[ShownSide] = []
        self._figures: dict[str, tuple[int, int]] = {}
        self._is_whole_book = request.depth == FULL_DEPTH and not protected and not self._figure_types
        self._read(book)

    def reads_book(self) -> bool:
        """Returns whether `follow` reads the live book.

        If it does not, it needs only the sizes and trades that it is given, so the call may be deferred.
        """
        return self.needs_snapshot or not self._is_whole_book

    def follow(self, book: BookView, bids: dict[int, int], asks: dict[int, int], trades: list[Print]) -> Changes | None:
        """Applies a book's new sizes and trades to the feed.

        Returns what changed in the feed, or None if nothing did.
        """
        changes = Changes(trades if self.wants_trades else [])
        if self.needs_snapshot:
            self._read(book)
            self.needs_snapshot = False
            changes.needs_snapshot = True
            return changes
        for shown in self._sides:
            shown.follow(bids if shown.side.is_buy else asks, changes)
        if self._figure_types and (figures := figures_of(book, self._figure_types)) != self._figures:
            changes.old_figures, self._figures = self._figures, figures
        return changes if changes.levels or changes.trades or changes.old_figures is not None else None

    def encode(self, changes: Changes) -> Update | None:
        """Encodes changes as an incremental refresh or a snapshot. Returns None if they have cancelled out.

        Deletions come before other levels, so that a subscriber never holds more than it asked for, or a crossed book.
        """
        if changes.needs_snapshot:
            return self.snapshot(changes.trades)
        figures = [] if changes.old_figures is None else self._figure_updates(changes.old_figures)
        if not (changes.trades or changes.levels or figures):
            return None
        if not self._request.incremental:
            return self.snapshot(changes.trades)
        begin_entries(len(changes.trades) + len(changes.levels) + len(figures))
        for price, size, _ in changes.trades:
            self._add_update(MDUpdateAction.NEW, MDEntryType.TRADE, price, size)
        for price, (_, new) in changes.levels.items():
            if not new:
                self._add_update(MDUpdateAction.DELETE, _side_of(price), price, 0)
        for price, (old, new) in changes.levels.items():
            if new:
                self._add_update(MDUpdateAction.CHANGE if old else MDUpdateAction.NEW, _side_of(price), price, new)
        for action, kind, price, size in figures:
            self._add_update(action, kind, price, size)
        return Update(MsgType.MARKET_DATA_INCREMENTAL_REFRESH, NOTHING, ENTRIES.encoded())

    def snapshot(self, trades: list[Print]) -> Update:
        """Encodes a full snapshot of the feed's levels and figures, with these trades."""
        begin_entries(sum([len(shown.sizes) for shown in self._sides]) + len(trades) + len(self._figures))
        for shown in self._sides:
            for price in sorted(shown.sizes, reverse=True):
                add_entry(_side_of(price), NOTHING, price, shown.sizes[price])
        for price, size, _ in trades:
            add_entry(MDEntryType.TRADE, NOTHING, price, size)
        for kind, (price, size) in self._figures.items():
            add_entry(kind, NOTHING, price, size)
        return Update(MsgType.MARKET_DATA_SNAPSHOT_FULL_REFRESH, self._instrument, ENTRIES.encoded())

    def _read(self, book: BookView) -> None:
        """Rebuilds the feed's levels and figures from the book."""
        self._sides = [
            ShownSide(side, self._request.depth, self._protected)
            for entry_type, side in ((MDEntryType.BID, book.bids), (MDEntryType.OFFER, book.asks))
            if entry_type in self._request.entry_types
        ]
        self._figures = figures_of(book, self._figure_types) if self._figure_types else {}

    def _figure_updates(self, old: dict[str, tuple[int, int]]) -> list[tuple[str, str, int, int]]:
        """Returns the update action, entry type, price and size of each daily figure that differs from `old`.

        A new day deletes all but the close.
        """
        now = self._figures
        updates = [(MDUpdateAction.DELETE, kind, old[kind][0], 0) for kind in old if kind not in now]
        for kind, (price, size) in now.items():
            if old.get(kind) != (price, size):
                updates.append((MDUpdateAction.CHANGE if kind in old else MDUpdateAction.NEW, kind, price, size))
        return updates

    def _add_update(self, action: str, entry_type: str, price: int, size: int) -> None:
        ENTRIES.text(tag.MDUpdateAction, action)
        add_entry(entry_type, self._instrument, price, size)


def _side_of(signed_price: int) -> str:
    return MDEntryType.BID if signed_price > 0 else MDEntryType.OFFER


def begin_entries(count: int) -> None:
    ENTRIES.begin(NOTHING)
    ENTRIES.count(tag.NoMDEntries, count)


def add_entry(entry_type: str, instrument: Encoded, price: int, size: int) -> None:
    ENTRIES.text(tag.MDEntryType, entry_type)
    ENTRIES.put(instrument)
    if price:
        ENTRIES.price(tag.MDEntryPx, unsigned(price))
    if size:
        ENTRIES.count(tag.MDEntrySize, size)
