"""The publisher keeps the market data subscriptions, and brings them up to date once a batch.

A subscriber that is not reading is skipped, and later gets one update with the net change. So it costs matching
next to nothing, and what waits for it is bounded. Subscriptions end with the connection.
"""

from typing import Final, final

from exchange.commands import AwayQuote, PlayRows
from exchange.events import DayStarted, Event, OrderEvent, Printed
from gateway.fix.market_data.requests import Declined, read_books, read_request
from gateway.fix.market_data.subscription import Subscription
from gateway.fix.session.registry import FixSessions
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
class Publisher:
    def __init__(self, sequencer: Sequencer, fix_sessions: FixSessions, activity: Activity, lister: Lister) -> None:
        self._sequencer = sequencer
        self._lister = lister
        self._fix_sessions = fix_sessions
        self._activity = activity
        self._by_session: dict[str, dict[str, list[Subscription]]] = {}
        self._by_symbol: dict[str, list[Subscription]] = {}
        self._changed_symbols: dict[str, None] = {}
        self._behind: dict[str, dict[Subscription, None]] = {}
        """By session."""
        sequencer.listeners.append(self._on_events)
        sequencer.before_commit.append(self._publish)
        lister.is_subscribed = lambda symbol: symbol in self._by_symbol

    def on_request(self, session: Session, message: Message) -> None:
        kind, request_id = message.get(tag.SubscriptionRequestType), message.get(tag.MDReqID)
        try:
            if kind == SubscriptionRequestType.UNSUBSCRIBE:
                self._unsubscribe(session, request_id)
            elif kind in (SubscriptionRequestType.SNAPSHOT, SubscriptionRequestType.SUBSCRIBE):
                self._serve(session, message, kind == SubscriptionRequestType.SUBSCRIBE)
            else:
                text = f"{label(tag.SubscriptionRequestType)} must be 0 (a snapshot), 1 (subscribe) or 2 (unsubscribe)"
                raise Declined(Why.UNSUPPORTED_SUBSCRIPTION_TYPE, text)
        except Declined as declined:
            fields = (
                field(tag.MDReqID, request_id) + field(tag.MDReqRejReason, declined.reason) + text_field(declined.text)
            )
            session.send(MsgType.MARKET_DATA_REQUEST_REJECT, fields)

    def on_disconnect(self, session: Session) -> None:
        for request_id in list(self._by_session.get(session.comp_id, {})):
            self._unsubscribe(session, request_id)
        self._by_session.pop(session.comp_id, None)
        self._behind.pop(session.comp_id, None)
        session.catch_up = None

    def start_over(self) -> None:
        """After a command was undone. The books are new objects, and each subscriber is to get a fresh snapshot."""
        books = self._sequencer.engine.queries.books
        for symbol, subscriptions in self._by_symbol.items():
            self._changed_symbols[symbol] = None
            for subscription in subscriptions:
                subscription.start_over(books.get(symbol, subscription.book))

    def _serve(self, session: Session, message: Message, stays: bool) -> None:
        request, held = read_request(message, session.dialect), self._by_session.setdefault(session.comp_id, {})
        books = read_books(session, self._sequencer.engine.queries, self._lister, message, request)
        if request.id in held:
            raise Declined(
                Why.DUPLICATE_REQUEST_ID, f"{label(tag.MDReqID)} {request.id} is in use: unsubscribe it first"
            )
        if stays:
            self._check_room(session, [book.instrument.symbol for book, _ in books])
        self._catch_up(session)
        subscriptions = [Subscription(session, request, book, protected) for book, protected in books]
        for subscription in subscriptions:
            book = subscription.book
            tape = self._activity.tapes.get(book.instrument.symbol)
            if subscription.wants_trades and tape:
                subscription.trades.append((tape[-1].price, tape[-1].last_quantity))
            subscription.send_snapshot()
            if stays:
                self._by_symbol.setdefault(book.instrument.symbol, []).append(subscription)
                self._sequencer.engine.follow_depth(book)
        if stays:
            held[request.id] = subscriptions
            session.catch_up = self._catch_up

    def _check_room(self, session: Session, symbols: list[str]) -> None:
        if sum([len(each) for each in self._by_session[session.comp_id].values()]) + len(symbols) > MAX_SUBSCRIPTIONS:
            raise Declined(Why.INSUFFICIENT_BANDWIDTH, f"A session may hold {MAX_SUBSCRIPTIONS} subscriptions")
        for symbol in symbols:
            if len([each for each in self._by_symbol.get(symbol, []) if each.session is session]) >= MAX_PER_SYMBOL:
                text = f"This session has {MAX_PER_SYMBOL} subscriptions to {symbol}: unsubscribe one first"
                raise Declined(Why.INSUFFICIENT_BANDWIDTH, text)

    def _unsubscribe(self, session: Session, request_id: str) -> None:
        held = self._by_session.get(session.comp_id, {})
        if request_id not in held:
            raise Declined("", f"This connection has no subscription with {label(tag.MDReqID)} {request_id}")
        self._catch_up(session)
        for subscription in held.pop(request_id):
            book = subscription.book
            others = self._by_symbol[book.instrument.symbol]
            others.remove(subscription)
            if not others:
                del self._by_symbol[book.instrument.symbol]
                self._sequencer.engine.stop_following_depth(book)

    def _on_events(self, events: list[Event]) -> None:
        if not self._by_symbol:
            return
        command = self._sequencer.command
        if isinstance(command, AwayQuote) and command.symbol in self._by_symbol:
            self._changed_symbols[command.symbol] = None
        elif isinstance(command, PlayRows):
            for row in command.rows:
                if row.symbol in self._by_symbol:
                    self._changed_symbols[row.symbol] = None
        for event in events:
            if isinstance(event, OrderEvent):
                symbol = event.order.instrument.symbol
                if symbol in self._by_symbol:
                    self._changed_symbols[symbol] = None
                    if is_print(event):
                        self._note_trade(symbol, event.price, event.last_quantity)
            elif isinstance(event, Printed):
                if event.symbol in self._by_symbol:
                    self._note_trade(event.symbol, event.price, event.last_quantity)
            elif isinstance(event, DayStarted):
                self._changed_symbols.update(dict.fromkeys(self._by_symbol))

    def _note_trade(self, symbol: str, price: int, quantity: int) -> None:
        for subscription in self._by_symbol[symbol]:
            if subscription.wants_trades:
                subscription.trades.append((price, quantity))

    def _publish(self) -> None:
        if self._changed_symbols or self._behind:
            self._share_changes()
            for comp_id in list(self._behind):
                session = self._fix_sessions.by_comp_id[comp_id]
                if session.outbox is not None and not session.outbox.congested:
                    self._catch_up(session)

    def _catch_up(self, session: Session) -> None:
        self._share_changes()
        for subscription in self._behind.pop(session.comp_id, {}):
            if session.outbox is not None:
                self._send_update(subscription)

    def _send_update(self, subscription: Subscription) -> None:
        try:
            subscription.send_update()
        except Exception as error:
            # Trading is unharmed, so nothing is undone. The next update is a whole snapshot.
            self._sequencer.safeguard.log_error(error, "market data was not sent")
            subscription.start_over(subscription.book)

    def _share_changes(self) -> None:
        changed, self._changed_symbols = self._changed_symbols, {}
        for symbol in changed:
            subscriptions = self._by_symbol[symbol]
            bids, asks = self._sequencer.engine.follow_depth(subscriptions[0].book)
            for subscription in subscriptions:
                self._behind.setdefault(subscription.session.comp_id, {})[subscription] = None
                for view in subscription.views if subscription.follows_changes else []:
                    view.note_changes(bids if view.side.is_buy else asks)
