"""The publisher keeps the market data subscriptions, and works out one update for each feed that a batch has changed.

It does that once the batch's own replies have left, and `rounds.py` then sends the updates. There are two exceptions.
A reader that has a part in the batch gets its updates in the same write, after its reports. And under the manual clock
all updates leave with their batch, so that nothing depends on how fast the machine is.

A reader whose socket is full is skipped, and later gets one update with the net change. So it costs matching next to
nothing, and what waits for it is bounded. Subscriptions end with the connection.
"""

from typing import Final, final

from exchange.book_views import BookView
from exchange.commands import AwayQuote, PlayRows
from exchange.engine import Engine
from exchange.events import DayStarted, Event, OrderEvent, Printed
from gateway.fix.market_data.feed import Changes, Feed, Update
from gateway.fix.market_data.reader import Reader, Subscription
from gateway.fix.market_data.requests import Declined, read_books, read_request
from gateway.fix.market_data.rounds import Rounds
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.reading import Message
from gateway.fix.wire.values import MDReqRejReason as Why
from gateway.fix.wire.values import MsgType, SubscriptionRequestType
from gateway.fix.wire.writing import field, text_field
from gateway.sequencing.activity import Activity, is_print
from gateway.sequencing.listing import Lister
from gateway.sequencing.sequencer import Sequencer

MAX_SUBSCRIPTIONS: Final = 20_000
"""The most market data subscriptions that a session may have, counting each symbol of each request."""
MAX_PER_SYMBOL: Final = 16
"""The most subscriptions that a session may have to one symbol, since each costs a little whenever its book changes."""


@final
class FollowedBook:
    def __init__(self, book: BookView) -> None:
        self.book = book
        self.feeds: dict[str, Feed] = {}
        self.subscriptions: dict[Feed, list[Subscription]] = {}
        self.has_changed = False
        self.trades: list[tuple[int, int]] = []
        """Since its news was last taken."""

    def is_looked_at(self) -> bool:
        return any(feed.looks_at_the_book() for feed in self.subscriptions)


@final
class News:
    """What one batch did to a book: its new sizes by signed price, and its trades."""

    def __init__(self, followed: FollowedBook, engine: Engine) -> None:
        self.followed = followed
        self.bids, self.asks = engine.follow_depth(followed.book)
        self.trades, followed.trades = followed.trades, []
        followed.has_changed = False


@final
class Publisher:
    def __init__(self, sequencer: Sequencer, activity: Activity, lister: Lister) -> None:
        self._sequencer = sequencer
        self._lister = lister
        self._activity = activity
        self._readers: dict[str, Reader] = {}
        self._by_symbol: dict[str, FollowedBook] = {}
        self._changed: list[FollowedBook] = []
        self._put_off: list[News] = []
        self._behind: dict[Reader, None] = {}
        self._is_manual = sequencer.clock.is_manual
        self._rounds = Rounds(sequencer, self._bring_up_to_date, self._send)
        sequencer.listeners.append(self._on_events)
        sequencer.before_commit.append(self._before_commit)
        lister.is_subscribed = lambda symbol: symbol in self._by_symbol

    def on_request(self, session: Session, message: Message) -> None:
        kind = message.get(tag.SubscriptionRequestType)
        request_id = message.get(tag.MDReqID)
        reader = self._readers.get(session.comp_id) or Reader(session)
        try:
            if kind == SubscriptionRequestType.UNSUBSCRIBE:
                self._unsubscribe(reader, request_id)
            elif kind in (SubscriptionRequestType.SNAPSHOT, SubscriptionRequestType.SUBSCRIBE):
                self._serve(reader, message, kind == SubscriptionRequestType.SUBSCRIBE)
            else:
                text = f"{label(tag.SubscriptionRequestType)} must be 0 (a snapshot), 1 (subscribe) or 2 (unsubscribe)"
                raise Declined(Why.UNSUPPORTED_SUBSCRIPTION_TYPE, text)
        except Declined as declined:
            why = field(tag.MDReqRejReason, declined.reason) + text_field(declined.text)
            session.send(MsgType.MARKET_DATA_REQUEST_REJECT, field(tag.MDReqID, request_id) + why)

    def on_disconnect(self, session: Session) -> None:
        session.flush_pending = None
        if reader := self._readers.pop(session.comp_id, None):
            for request_id in list(reader.by_request_id):
                self._end(reader, request_id)
            self._behind.pop(reader, None)
            self._rounds.due.pop(reader, None)

    def start_over(self) -> None:
        """After a command was undone. The books are new objects, and each subscriber is to get a fresh snapshot."""
        self._follow_put_off()
        books = self._sequencer.engine.queries.books
        for symbol, followed in self._by_symbol.items():
            followed.book = books.get(symbol, followed.book)
            followed.trades = []
            self._note_change(followed)
            for feed in followed.feeds.values():
                feed.needs_snapshot = True

    # Subscribing

    def _serve(self, reader: Reader, message: Message, stays: bool) -> None:
        session = reader.session
        request = read_request(message, session.dialect)
        books = read_books(session, self._sequencer.engine.queries, self._lister, message, request)
        if request.id in reader.by_request_id:
            raise Declined(
                Why.DUPLICATE_REQUEST_ID, f"{label(tag.MDReqID)} {request.id} is in use: unsubscribe it first"
            )
        if stays:
            _check_room(reader, [book.instrument.symbol for book, _ in books])
        for book, _ in books:
            self._note_symbol(book.instrument.symbol)
        self._catch_up(session)
        subscriptions = []
        for book, protected in books:
            symbol = book.instrument.symbol
            followed = self._by_symbol.get(symbol)
            feed = None if followed is None else followed.feeds.get(request.feed_name(protected))
            feed = feed or Feed(book, request, protected)
            subscriptions.append(Subscription(reader, request.id, symbol, feed))
            latest = self._activity.latest_trades(symbol, 1) if feed.wants_trades else []
            last_trade = [(trade.price, trade.quantity) for trade in latest]
            subscriptions[-1].send(feed.snapshot(last_trade))
        if stays:
            for subscription, (book, _) in zip(subscriptions, books, strict=True):
                self._begin(subscription, book)
            reader.add(request.id, subscriptions)
            self._readers[session.comp_id] = reader
            session.flush_pending = self._catch_up

    def _unsubscribe(self, reader: Reader, request_id: str) -> None:
        if request_id not in reader.by_request_id:
            raise Declined("", f"This connection has no subscription with {label(tag.MDReqID)} {request_id}")
        self._catch_up(reader.session)
        self._end(reader, request_id)

    def _begin(self, subscription: Subscription, book: BookView) -> None:
        followed = self._by_symbol.get(subscription.symbol)
        if followed is None:
            followed = self._by_symbol[subscription.symbol] = FollowedBook(book)
            self._sequencer.engine.follow_depth(book)
        followed.feeds[subscription.feed.name] = subscription.feed
        followed.subscriptions.setdefault(subscription.feed, []).append(subscription)

    def _end(self, reader: Reader, request_id: str) -> None:
        for subscription in reader.remove(request_id):
            followed = self._by_symbol[subscription.symbol]
            feed = subscription.feed
            subscription.missed = None
            followed.subscriptions[feed].remove(subscription)
            if not followed.subscriptions[feed]:
                del followed.subscriptions[feed], followed.feeds[feed.name]
            if not followed.feeds:
                del self._by_symbol[subscription.symbol]
                self._sequencer.engine.stop_following_depth(followed.book)

    # Noting changes while a batch runs. This is the only market data work between an order and its ack.

    def _on_events(self, events: list[Event]) -> None:
        by_symbol = self._by_symbol
        if not by_symbol:
            return
        command = self._sequencer.command
        # Compiled, `isinstance` would take 800 instructions for each of these, as a command is not a native class.
        if type(command) is AwayQuote:
            self._note_symbol(command.symbol)
        elif type(command) is PlayRows:
            for row in command.rows:
                self._note_symbol(row.symbol)
        for event in events:
            if isinstance(event, OrderEvent):
                followed = self._note_symbol(event.order.instrument.symbol)
                if followed is not None and is_print(event):
                    followed.trades.append((event.price, event.last_quantity))
            elif isinstance(event, Printed):
                followed = self._note_symbol(event.symbol)
                if followed is not None:
                    followed.trades.append((event.price, event.last_quantity))
            elif isinstance(event, DayStarted):
                for each in by_symbol.values():
                    self._note_change(each)

    def _note_symbol(self, symbol: str) -> FollowedBook | None:
        followed = self._by_symbol.get(symbol)
        if followed is not None:
            self._note_change(followed)
        return followed

    def _note_change(self, followed: FollowedBook) -> None:
        if not followed.has_changed:
            followed.has_changed = True
            self._changed.append(followed)

    def _before_commit(self) -> None:
        if not (self._changed or self._put_off or self._behind or self._rounds.due):
            return
        if self._is_manual:
            self._bring_up_to_date()
            for due in list(self._rounds.due):
                self._send(due)
            return
        is_up_to_date = False
        for session in self._sequencer.batch.changed:
            reader = self._readers.get(session.comp_id)
            if reader is not None:
                if not is_up_to_date:
                    self._bring_up_to_date()
                    is_up_to_date = True
                if reader in self._rounds.due:
                    self._send(reader)
        self._sequencer.when_committed(self._publish)

    # Publishing

    def _publish(self) -> None:
        """The trader's next order may be waiting, so whatever can be is put off until the round.

        Compiled, with ten readers of a whole book, that leaves 4,000 instructions between two orders, not 14,500.
        """
        if self._changed and not any(followed.is_looked_at() for followed in self._changed):
            self._put_off += [news for news in self._take_news() if news.bids or news.asks or news.trades]
        else:
            self._bring_up_to_date()
        if self._put_off or self._rounds.due:
            self._rounds.start_soon()

    def _catch_up(self, session: Session) -> None:
        """Sends a session all that it is owed, even if its socket is full."""
        self._bring_up_to_date()
        if reader := self._readers.get(session.comp_id):
            self._send(reader, True)

    def _send(self, reader: Reader, even_if_congested: bool = False) -> None:
        self._rounds.due.pop(reader, None)
        try:
            reader.send_waiting()
            if reader in self._behind and (even_if_congested or not reader.is_congested()):
                del self._behind[reader]
                reader.send_missed()
        except Exception as error:
            self._log(error)
            reader.start_over()

    def _bring_up_to_date(self) -> None:
        self._follow_put_off()
        for news in self._take_news():
            self._follow(news, False)
        for reader in self._behind:
            if not reader.is_congested():
                self._rounds.due[reader] = None

    def _take_news(self) -> list[News]:
        changed, self._changed = self._changed, []
        return [News(followed, self._sequencer.engine) for followed in changed if followed.feeds]

    def _follow_put_off(self) -> None:
        put_off, self._put_off = self._put_off, []
        for news in put_off:
            self._follow(news, True)

    def _follow(self, news: News, is_late: bool) -> None:
        for feed, subscriptions in news.followed.subscriptions.items():
            if is_late and feed.needs_snapshot:
                continue
            try:
                changes = feed.follow(news.followed.book, news.bids, news.asks, news.trades)
                if changes is not None:
                    self._share(feed, changes, subscriptions)
            except Exception as error:
                self._log(error)
                feed.needs_snapshot = True

    def _share(self, feed: Feed, changes: Changes, subscriptions: list[Subscription]) -> None:
        update: Update | None = None
        for subscription in subscriptions:
            reader = subscription.reader
            if subscription.missed is not None or reader.is_congested():
                reader.miss(subscription, changes)
                self._behind[reader] = None
                continue
            if update is None:
                update = feed.encode(changes)
            if update is not None:
                if not reader.waiting:
                    self._rounds.due[reader] = None
                reader.waiting.append((subscription, update))

    def _log(self, error: Exception) -> None:
        """Trading is unharmed, so nothing is undone. The next update is a whole snapshot."""
        self._sequencer.safeguard.log_error(error, "market data was not sent")


def _check_room(reader: Reader, symbols: list[str]) -> None:
    if reader.count + len(symbols) > MAX_SUBSCRIPTIONS:
        raise Declined(Why.INSUFFICIENT_BANDWIDTH, f"A session may hold {MAX_SUBSCRIPTIONS} subscriptions")
    for symbol in symbols:
        if reader.count_by_symbol[symbol] >= MAX_PER_SYMBOL:
            text = f"This session has {MAX_PER_SYMBOL} subscriptions to {symbol}: unsubscribe one first"
            raise Declined(Why.INSUFFICIENT_BANDWIDTH, text)
