"""The publisher keeps the market data subscriptions, and works out one update for each feed that a batch has changed.

It does that once the batch's own replies have left, and `rounds.py` then sends the updates. There are two exceptions. A
subscriber that has a part in the batch gets its updates in the same write, after its reports. And under the manual
clock all updates leave with their batch, so that nothing depends on how fast the machine is.

A subscriber whose socket is full is skipped, and later gets one update with the net change. So it costs matching next
to nothing, and what waits for it is bounded. Subscriptions end with the connection.

One publisher serves all linked exchanges, since a session may follow any of their books.
"""

from typing import Final, final

from exchange.book_views import BookView
from exchange.events import MarketQuote
from gateway.fix.market_data.consolidated import ConsolidatedFeed, LatePrints
from gateway.fix.market_data.feed import ALL, PBBO, Changes, Feed, Print, Request, Update
from gateway.fix.market_data.followed import BookDelta, FollowedBook
from gateway.fix.market_data.requests import Declined, read_books, read_request
from gateway.fix.market_data.rounds import Rounds
from gateway.fix.market_data.source import Source
from gateway.fix.market_data.subscriber import Subscriber, Subscription, topic_of
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import read_int
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import MDReqRejReason as Why
from gateway.fix.wire.values import MsgType, SessionRejectReason, SubscriptionRequestType
from gateway.fix.wire.writing import field, text_field
from gateway.sequencing.activity import TAPE_LENGTH, Activity
from gateway.sequencing.listing import Lister
from gateway.sequencing.sequencer import Sequencer

MAX_SUBSCRIPTIONS: Final = 20_000
"""The most market data subscriptions that a session may have, counting each symbol of each request."""
MAX_PER_SYMBOL: Final = 16
"""The most subscriptions that a session may have to one symbol's book, since each costs a little when it changes."""


@final
class Publisher:
    def __init__(self, name: str, sequencer: Sequencer, activity: Activity, lister: Lister) -> None:
        """Takes the home exchange. `add_exchange` takes each that is linked to it."""
        self._sequencer = sequencer
        self._lister = lister
        self._subscribers: dict[str, Subscriber] = {}
        self.late = LatePrints(sequencer)
        self._consolidated: dict[str, FollowedBook] = {}
        self._sources: dict[str, Source] = {}
        self._changed: list[FollowedBook] = []
        self._deferred: list[BookDelta] = []
        self._behind: dict[Subscriber, None] = {}
        self._unstamped: dict[str, dict[int, tuple[Request, str, str]]] = {}
        """By CompID and MsgSeqNum, the request, symbol and exchange of recent snapshots that had no LastUpdateTime."""
        self._is_manual = sequencer.clock.is_manual
        self._rounds = Rounds(sequencer, self._bring_up_to_date, self._send)
        self._home = self.add_exchange(name, sequencer, activity)
        sequencer.before_commit.append(self._before_commit)
        sequencer.home.shown_listeners.append(self._on_quote_shown)
        lister.subscriptions.append(self._consolidated)

    def add_exchange(self, name: str, sequencer: Sequencer, activity: Activity) -> Source:
        source = self._sources[name] = Source(name, sequencer, activity, self._consolidated, self.late)
        self._lister.subscriptions.append(source.by_symbol)
        return source

    def on_request(self, session: Session, message: Message) -> None:
        """Answers a MarketDataRequest: sends snapshots, subscribes, unsubscribes or rejects it."""
        kind = message.get(tag.SubscriptionRequestType)
        request_id = message.get(tag.MDReqID)
        subscriber = self._subscribers.get(session.comp_id) or Subscriber(session)
        try:
            if kind == SubscriptionRequestType.UNSUBSCRIBE:
                self._unsubscribe(subscriber, request_id)
            elif kind in (SubscriptionRequestType.SNAPSHOT, SubscriptionRequestType.SUBSCRIBE):
                self._serve(subscriber, message, kind == SubscriptionRequestType.SUBSCRIBE)
            else:
                text = f"{label(tag.SubscriptionRequestType)} must be 0 (a snapshot), 1 (subscribe) or 2 (unsubscribe)"
                raise Declined(Why.UNSUPPORTED_SUBSCRIPTION_TYPE, text)
        except Declined as declined:
            why = field(tag.MDReqRejReason, declined.reason) + text_field(declined.text)
            session.send(MsgType.MARKET_DATA_REQUEST_REJECT, field(tag.MDReqID, request_id) + why)

    def on_disconnect(self, session: Session) -> None:
        session.flush_pending = None
        session.on_reject = None
        self._unstamped.pop(session.comp_id, None)
        if subscriber := self._subscribers.pop(session.comp_id, None):
            for request_id in list(subscriber.by_request_id):
                self._end(subscriber, request_id)
            self._behind.pop(subscriber, None)
            self._rounds.due.pop(subscriber, None)

    def resync(self) -> None:
        """Makes every feed send a fresh snapshot. Call it after a rollback, which replaces the book objects."""
        self._follow_deferred()
        self.late.keep(self._sequencer.engine.queries.last.exec_id)
        for by_symbol in [self._consolidated, *[source.by_symbol for source in self._sources.values()]]:
            for symbol, followed in by_symbol.items():
                books = (followed.sequencer or self._sequencer).engine.queries.books
                followed.book = books.get(symbol, followed.book)
                followed.trades = []
                followed.note_change()
                for feed in followed.feeds.values():
                    feed.needs_snapshot = True

    # Subscribing

    def _serve(self, subscriber: Subscriber, message: Message, subscribes: bool) -> None:
        """Sends a snapshot of each book that a request names, and also subscribes to them if `subscribes` is true."""
        session = subscriber.session
        request = read_request(message, session.dialect)
        named = read_books(session, self._sequencer.engine.queries, self._lister, message, request)
        books = [(self._source(session, at).sequencer.engine.queries.books[symbol], at) for symbol, at in named]
        if request.id in subscriber.by_request_id:
            raise Declined(
                Why.DUPLICATE_REQUEST_ID, f"{label(tag.MDReqID)} {request.id} is in use: unsubscribe it first"
            )
        if subscribes:
            _check_room(subscriber, [topic_of(symbol, exchange) for symbol, exchange in named])
        for book, _ in books:
            self._note_symbol(book.instrument.symbol)
        self._catch_up(session)
        subscriptions = []
        for book, exchange in books:
            if session.profile.lenient and tag.LastUpdateTime not in session.dialect.unsupported_tags:
                self._expect_reject(session, request, book.instrument.symbol, exchange)
            subscriptions.append(self._send_snapshot(subscriber, request, book, exchange))
        if subscribes:
            for subscription, (book, _) in zip(subscriptions, books, strict=True):
                self._begin(subscription, book)
            subscriber.add(request.id, subscriptions)
            self._subscribers[session.comp_id] = subscriber
            session.flush_pending = self._catch_up

    def _send_snapshot(self, subscriber: Subscriber, request: Request, book: BookView, exchange: str) -> Subscription:
        """Sends a snapshot of one book, and returns a subscription that can follow on from it."""
        symbol = book.instrument.symbol
        followed = self._followed(subscriber.session, exchange).get(symbol)
        feed = None if followed is None else followed.feeds.get(request.feed_name(exchange))
        if exchange == ALL:
            feed = feed or ConsolidatedFeed(book, request, self._sequencer, self._home.name)
            latest = self._latest_print(symbol)
        else:
            feed = feed or Feed(book, request, exchange)
            trades = self._source(subscriber.session, exchange).activity.latest_trades(symbol, 1)
            latest = [(trade.price, trade.quantity, "") for trade in trades]
        subscription = Subscription(subscriber, request.id, symbol, feed)
        subscription.send(feed.snapshot(latest if feed.wants_trades else []))
        return subscription

    def _expect_reject(self, session: Session, request: Request, symbol: str, exchange: str) -> None:
        """Notes the snapshot that is about to be sent, in case the client rejects it for lack of LastUpdateTime."""
        session.on_reject = self._on_reject
        if not session.last_update_time_field():
            unstamped = self._unstamped.setdefault(session.comp_id, {})
            unstamped[session.next_out] = (request, symbol, exchange)
            if len(unstamped) > MAX_SUBSCRIPTIONS:
                del unstamped[next(iter(unstamped))]

    def _on_reject(self, session: Session, reject: Message) -> None:
        """Sends a fresh snapshot with LastUpdateTime(779), and every later one too, if a Reject asks for that field.

        A Reject of the field for any other reason takes it off again.
        """
        if read_int(reject.get(tag.RefTagID)) != tag.LastUpdateTime:
            return
        is_missing = reject.get(tag.SessionRejectReason) in ("", SessionRejectReason.REQUIRED_TAG_MISSING)
        session.wants_last_update_time = is_missing
        session.touch()
        rejected = self._unstamped.get(session.comp_id, {}).pop(read_int(reject.get(tag.RefSeqNum)), None)
        if is_missing and rejected is not None:
            request, symbol, exchange = rejected
            if (book := self._source(session, exchange).sequencer.engine.queries.books.get(symbol)) is not None:
                self._note_symbol(symbol)
                self._catch_up(session)
                self._send_snapshot(Subscriber(session), request, book, exchange)

    def _unsubscribe(self, subscriber: Subscriber, request_id: str) -> None:
        if request_id not in subscriber.by_request_id:
            raise Declined("", f"This connection has no subscription with {label(tag.MDReqID)} {request_id}")
        self._catch_up(subscriber.session)
        self._end(subscriber, request_id)

    def _begin(self, subscription: Subscription, book: BookView) -> None:
        """Attaches a subscription to its feed, and starts to follow the book if it is the first."""
        session = subscription.subscriber.session
        exchange = subscription.feed.exchange
        symbol = subscription.symbol
        by_symbol = self._followed(session, exchange)
        followed = by_symbol.get(symbol)
        if followed is None and exchange == ALL:
            followed = by_symbol[symbol] = FollowedBook(book, None, self._changed)
            for source in self._sources.values():
                since_ms = self._sequencer.now_ms - source.delay_ms()
                for trade in source.activity.tapes.get(symbol, ()):
                    if trade.time_ms > since_ms:
                        source.send_late(followed, trade)
        elif followed is None:
            sequencer = self._source(session, exchange).sequencer
            followed = by_symbol[symbol] = FollowedBook(book, sequencer, self._changed)
            sequencer.engine.follow_depth(book)
        followed.feeds[subscription.feed.name] = subscription.feed
        followed.subscriptions.setdefault(subscription.feed, []).append(subscription)

    def _end(self, subscriber: Subscriber, request_id: str) -> None:
        """Ends the subscriptions with this MDReqID, and drops any feed or book that is left with no subscriber."""
        for subscription in subscriber.remove(request_id):
            feed = subscription.feed
            by_symbol = self._followed(subscriber.session, feed.exchange)
            followed = by_symbol[subscription.symbol]
            subscription.backlog = None
            followed.subscriptions[feed].remove(subscription)
            if not followed.subscriptions[feed]:
                del followed.subscriptions[feed], followed.feeds[feed.name]
            if not followed.feeds:
                del by_symbol[subscription.symbol]
                if followed.sequencer is not None:
                    followed.sequencer.engine.stop_following_depth(followed.book)
        if self.late.is_pending:
            self.late.keep(self._sequencer.engine.queries.last.exec_id)

    def _source(self, session: Session, exchange: str) -> Source:
        """Returns the exchange whose book a session gets for this SecurityExchange(207)."""
        if exchange in ("", PBBO):
            return self._sources[session.market] if session.market else self._home
        return self._home if exchange == ALL else self._sources[exchange]

    def _followed(self, session: Session, exchange: str) -> dict[str, FollowedBook]:
        return self._consolidated if exchange == ALL else self._source(session, exchange).by_symbol

    def _latest_print(self, symbol: str) -> list[Print]:
        """Returns the latest print that has reached the consolidated feed, if there is one."""
        arrived: list[tuple[int, int, Print]] = []
        for source in self._sources.values():
            delay_ms = source.delay_ms()
            for trade in source.activity.latest_trades(symbol, TAPE_LENGTH if delay_ms else 1):
                if (due_ms := trade.time_ms + delay_ms) <= self._sequencer.now_ms:
                    arrived.append((due_ms, trade.exec_id, (trade.price, trade.quantity, source.name)))
                    break
        return [max(arrived)[2]] if arrived else []

    def _on_quote_shown(self, quote: MarketQuote) -> None:
        if self._subscribers:
            self._note_symbol(quote.symbol)

    def _note_symbol(self, symbol: str) -> None:
        for source in self._sources.values():
            source.note_symbol(symbol)

    def _before_commit(self) -> None:
        """Sends the updates that must leave with this batch, and schedules the rest for after its commit."""
        if self.late.is_pending:
            self.late.release(self._sequencer.now_ms)
        if not (self._changed or self._deferred or self._behind or self._rounds.due):
            return
        if self._is_manual:
            self._bring_up_to_date()
            for due in list(self._rounds.due):
                self._send(due)
            return
        is_up_to_date = False
        for session in self._sequencer.batch.changed:
            subscriber = self._subscribers.get(session.comp_id)
            if subscriber is not None:
                if not is_up_to_date:
                    self._bring_up_to_date()
                    is_up_to_date = True
                if subscriber in self._rounds.due:
                    self._send(subscriber)
        self._sequencer.when_committed(self._publish)

    # Publishing

    def _publish(self) -> None:
        """Collects a committed batch's changes, and schedules a round to send them.

        A trader's next order may be waiting, so as much work as possible is deferred to the round. Compiled, with ten
        subscribers to a whole book, that leaves 4,000 instructions between two orders, not 14,500.
        """
        if self._changed and not any(followed.has_feed_reading_book() for followed in self._changed):
            self._deferred += [delta for delta in self._take_deltas() if delta.bids or delta.asks or delta.trades]
        else:
            self._bring_up_to_date()
        if self._deferred or self._rounds.due:
            self._rounds.start_soon()

    def _catch_up(self, session: Session) -> None:
        """Sends a session all its pending market data, even if its socket is full."""
        if self.late.is_pending:
            self.late.release(self._sequencer.now_ms)
        self._bring_up_to_date()
        if subscriber := self._subscribers.get(session.comp_id):
            self._send(subscriber, True)

    def _send(self, subscriber: Subscriber, even_if_congested: bool = False) -> None:
        """Sends a subscriber its queued updates. If its socket has room, or with `even_if_congested`, it also sends
        the net change that was held back while the socket was full."""
        self._rounds.due.pop(subscriber, None)
        try:
            subscriber.send_waiting()
            if subscriber in self._behind and (even_if_congested or not subscriber.is_congested()):
                del self._behind[subscriber]
                subscriber.send_backlog()
        except Exception as error:
            self._log(error)
            subscriber.resync()

    def _bring_up_to_date(self) -> None:
        """Applies all pending book changes to the feeds, and queues the resulting updates for their subscribers."""
        self._follow_deferred()
        for delta in self._take_deltas():
            self._follow(delta, False)
        for subscriber in self._behind:
            if not subscriber.is_congested():
                self._rounds.due[subscriber] = None

    def _take_deltas(self) -> list[BookDelta]:
        """Returns the delta of each book that has changed since the last call."""
        deltas = [BookDelta(followed) for followed in self._changed if followed.feeds]
        self._changed.clear()
        return deltas

    def _follow_deferred(self) -> None:
        """Applies the deltas that were deferred to their feeds."""
        deferred, self._deferred = self._deferred, []
        for delta in deferred:
            self._follow(delta, True)

    def _follow(self, delta: BookDelta, is_late: bool) -> None:
        """Applies one book's delta to each of its feeds, and queues the updates. `is_late` marks a deferred delta."""
        for feed, subscriptions in delta.followed.subscriptions.items():
            if is_late and feed.needs_snapshot:
                continue
            try:
                changes = feed.follow(delta.followed.book, delta.bids, delta.asks, delta.trades)
                if changes is not None:
                    self._fan_out(feed, changes, subscriptions)
            except Exception as error:
                self._log(error)
                feed.needs_snapshot = True

    def _fan_out(self, feed: Feed, changes: Changes, subscriptions: list[Subscription]) -> None:
        """Queues one encoded update for all of a feed's subscribers, or adds the changes to a slow one's backlog."""
        update: Update | None = None
        for subscription in subscriptions:
            subscriber = subscription.subscriber
            if subscription.backlog is not None or subscriber.is_congested():
                subscriber.add_to_backlog(subscription, changes)
                self._behind[subscriber] = None
                continue
            if update is None:
                update = feed.encode(changes)
            if update is not None:
                if not subscriber.waiting:
                    self._rounds.due[subscriber] = None
                subscriber.waiting.append((subscription, update))

    def _log(self, error: Exception) -> None:
        """Logs an error in publishing market data. Trading is unharmed, so nothing is rolled back."""
        self._sequencer.safeguard.log_error(error, "market data was not sent")


def _check_room(subscriber: Subscriber, symbols: list[str]) -> None:
    """Rejects a request if subscribing to these symbols would take the session over a limit on subscriptions."""
    if subscriber.count + len(symbols) > MAX_SUBSCRIPTIONS:
        raise Declined(Why.INSUFFICIENT_BANDWIDTH, f"A session may hold {MAX_SUBSCRIPTIONS} subscriptions")
    for symbol in symbols:
        if subscriber.count_by_symbol[symbol] >= MAX_PER_SYMBOL:
            text = f"This session has {MAX_PER_SYMBOL} subscriptions to {symbol}: unsubscribe one first"
            raise Declined(Why.INSUFFICIENT_BANDWIDTH, text)
