"""A subscription remembers what one client was last told of one book, and sends what has changed since.

Only displayed interest shows, added up by display price. Top of book is the BBO, so it ignores odd lots.
"""

from collections import deque
from typing import Final, final

from exchange.book_views import BookView, SideView
from exchange.model.prices import NO_PRICE, format_price, unsigned
from gateway.fix.market_data.figures import FIGURE_TYPES, figures_of
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.values import MDEntryType, MDUpdateAction, MsgType
from gateway.fix.wire.writing import SOH, field

PBBO: Final = "PBBO"
"""As SecurityExchange, asks for the best prices here and away."""
FULL_DEPTH: Final = 0
MAX_WAITING_TRADES: Final = 10_000
"""The most trades that are kept for a subscriber that is not reading. Older ones are lost without notice."""


@final
class Request:
    def __init__(self, request_id: str, depth: int, entry_types: set[str], incremental: bool) -> None:
        self.id = request_id
        self.depth = depth
        self.entry_types = entry_types
        self.incremental = incremental


@final
class SideAsTold:
    def __init__(self, side: SideView, entry_type: str) -> None:
        self.side = side
        self.entry_type = entry_type
        self.told: dict[int, int] = {}
        self.changed: dict[int, int] = {}
        """At full depth: the sizes that differ from what was told."""

    def note_changes(self, sizes: dict[int, int]) -> None:
        """A level that comes and goes leaves nothing here, so this is bounded however far behind the subscriber is."""
        for price, size in sizes.items():
            if size != self.told.get(price, 0):
                self.changed[price] = size
            else:
                self.changed.pop(price, None)


@final
class Subscription:
    def __init__(self, session: Session, request: Request, book: BookView, protected: bool) -> None:
        self.session = session
        self.request = request
        self.book = book
        sides = [SideAsTold(book.bids, MDEntryType.BID), SideAsTold(book.asks, MDEntryType.OFFER)]
        self.views = [view for view in sides if view.entry_type in request.entry_types]
        self.follows_changes = request.depth == FULL_DEPTH and not protected
        self.wants_trades = MDEntryType.TRADE in request.entry_types
        self.trades: deque[tuple[int, int]] = deque(maxlen=MAX_WAITING_TRADES)
        self._figure_types: list[str] = [each for each in FIGURE_TYPES if each in request.entry_types]
        self._figures_told: dict[str, tuple[int, int]] = {}
        self._protected = protected
        self._needs_snapshot = False
        self._instrument = field(tag.Symbol, book.instrument.symbol) + field(
            tag.SecurityExchange, PBBO if protected else ""
        )

    def start_over(self, book: BookView) -> None:
        self.book, self._needs_snapshot = book, True
        self.trades.clear()
        for view in self.views:
            view.side = book.bids if view.entry_type == MDEntryType.BID else book.asks

    def send_snapshot(self) -> None:
        entries, self._needs_snapshot = [], False
        for view in self.views:
            view.told, view.changed = self._levels(view.side), {}
            entries += [_entry(view.entry_type, "", price, size) for price, size in view.told.items()]
        entries += [_entry(MDEntryType.TRADE, "", price, size) for price, size in self.trades]
        if self._figure_types:
            self._figures_told = figures_of(self.book, self._figure_types)
            entries += [_entry(kind, "", price, size) for kind, (price, size) in self._figures_told.items()]
        self._send(MsgType.MARKET_DATA_SNAPSHOT_FULL_REFRESH, self._instrument + self.session.snapshot_time(), entries)

    def send_update(self) -> None:
        """Deletions come first, so that a subscriber never holds more levels than it asked for, or a crossed book."""
        if self._needs_snapshot:
            self.send_snapshot()
            return
        gone: list[str] = []
        others: list[str] = []
        for view in self.views:
            for price, size in self._differences(view).items():
                if not size:
                    del view.told[price]
                    gone.append(self._update(MDUpdateAction.DELETE, view.entry_type, price, size))
                else:
                    action = MDUpdateAction.CHANGE if price in view.told else MDUpdateAction.NEW
                    view.told[price] = size
                    others.append(self._update(action, view.entry_type, price, size))
        if self._figure_types:
            others += self._figure_updates()
        trades = [self._update(MDUpdateAction.NEW, MDEntryType.TRADE, price, size) for price, size in self.trades]
        if not (trades or gone or others):
            return
        if self.request.incremental:
            self._send(MsgType.MARKET_DATA_INCREMENTAL_REFRESH, "", trades + gone + others)
        else:
            self.send_snapshot()

    def _figure_updates(self) -> list[str]:
        """A new day deletes all but the close."""
        told, now = self._figures_told, figures_of(self.book, self._figure_types)
        self._figures_told = now
        updates = [self._update(MDUpdateAction.DELETE, kind, told[kind][0], 0) for kind in told if kind not in now]
        for kind, (price, size) in now.items():
            if kind not in told:
                updates.append(self._update(MDUpdateAction.NEW, kind, price, size))
            elif told[kind] != (price, size):
                updates.append(self._update(MDUpdateAction.CHANGE, kind, price, size))
        return updates

    def _differences(self, view: SideAsTold) -> dict[int, int]:
        if self.follows_changes:
            sizes, view.changed = view.changed, {}
            return sizes
        sizes = dict.fromkeys(view.told, 0) | self._levels(view.side)
        return {price: size for price, size in sizes.items() if size != view.told.get(price, 0)}

    def _levels(self, side: SideView) -> dict[int, int]:
        """Signed prices and sizes, best first."""
        depth = self.request.depth
        if self._protected or depth == 1:
            best = side.best_protected if self._protected else side.best_displayed
            size = side.best_displayed_size if NO_PRICE < best == side.best_displayed else 0
            if self._protected:
                size += sum([quoted for price, quoted in side.away_quotes.values() if price == best])
            return {best: size} if size else {}
        return side.displayed_sizes(depth)

    def _update(self, action: str, entry_type: str, price: int, size: int) -> str:
        return f"{tag.MDUpdateAction}={action}{SOH}{_entry(entry_type, self._instrument, price, size)}"

    def _send(self, msg_type: str, instrument: str, entries: list[str]) -> None:
        """It is not kept for resending: by then it would be stale, so it is gap-filled."""
        self.trades.clear()
        heading = f"{tag.MDReqID}={self.request.id}{SOH}{instrument}{tag.NoMDEntries}={len(entries)}{SOH}"
        self.session.send(msg_type, heading + "".join(entries), False)


def _entry(entry_type: str, instrument: str, price: int, size: int) -> str:
    sized = f"{tag.MDEntrySize}={size}{SOH}" if size else ""
    priced = f"{tag.MDEntryPx}={format_price(unsigned(price))}{SOH}" if price else ""
    return f"{tag.MDEntryType}={entry_type}{SOH}{instrument}{priced}{sized}"
