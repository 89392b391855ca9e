"""A followed book has subscribers. It collects what a batch does to it, until the publisher takes that."""

from typing import final

from exchange.book_views import BookView
from gateway.fix.market_data.feed import Feed, Print
from gateway.fix.market_data.subscriber import Subscription
from gateway.sequencing.sequencer import Sequencer


@final
class FollowedBook:
    def __init__(self, book: BookView, sequencer: Sequencer | None, changed: list["FollowedBook"]) -> None:
        """`sequencer` is that of the book's exchange, or None for the consolidated feed, which follows no depth.

        The book adds itself to `changed` when it changes.
        """
        self.book = book
        self.sequencer = sequencer
        self.feeds: dict[str, Feed] = {}
        self.subscriptions: dict[Feed, list[Subscription]] = {}
        self.has_changed = False
        self.trades: list[Print] = []
        """The trades since the book's last delta was taken."""
        self._changed = changed

    def note_change(self) -> None:
        if not self.has_changed:
            self.has_changed = True
            self._changed.append(self)

    def has_feed_reading_book(self) -> bool:
        """Returns whether any of this book's feeds reads the live book, so that its updates cannot be deferred."""
        return any(feed.reads_book() for feed in self.subscriptions)


@final
class BookDelta:
    """What one batch did to a book: its new sizes by signed price, and its trades."""

    def __init__(self, followed: FollowedBook) -> None:
        self.followed = followed
        sequencer = followed.sequencer
        sizes: tuple[dict[int, int], dict[int, int]] = (
            ({}, {}) if sequencer is None else sequencer.engine.follow_depth(followed.book)
        )
        self.bids, self.asks = sizes
        self.trades, followed.trades = followed.trades, []
        followed.has_changed = False
