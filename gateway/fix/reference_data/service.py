"""Any session may ask what is listed, whether an instrument is trading, and which phase the day is in.

Each request may also subscribe, with a SubscriptionRequestType(263) of 1. A status is then sent again whenever it
changes, and a list is followed by whatever is newly listed. The same ID with a type of 2 ends the subscription, and so
does the end of the connection. These answers are never resent.

In the code, subscribers are brought up to date once a batch, and while there are none this costs trading nothing.
"""

from collections.abc import Mapping
from typing import Final

from exchange.book_views import BookView
from exchange.events import BandsChanged, DayStarted, Event, HaltChanged, MarketHaltChanged, PhaseChanged
from gateway.fix.reference_data.pacing import Pacer
from gateway.fix.reference_data.securities import SecuritiesRequest, refuse_securities
from gateway.fix.reference_data.statuses import SecurityStatusRequest, SessionStatusRequest
from gateway.fix.reference_data.subscriptions import Request, RequestId, Subscriptions
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import BusinessRejectReason, MsgType, SubscriptionRequestType
from gateway.sequencing.listing import Lister
from gateway.sequencing.sequencer import Sequencer

REQUEST_IDS: Final = {
    MsgType.SECURITY_LIST_REQUEST: tag.SecurityReqID,
    MsgType.SECURITY_DEFINITION_REQUEST: tag.SecurityReqID,
    MsgType.SECURITY_STATUS_REQUEST: tag.SecurityStatusReqID,
    MsgType.TRADING_SESSION_STATUS_REQUEST: tag.TradSesReqID,
}
"""The tag that holds the request's ID, for each message type that is answered here."""
MAX_SUBSCRIPTIONS: Final = 20_000
"""The most subscriptions to reference data that a session may have."""


class ReferenceData:
    def __init__(self, sequencer: Sequencer, lister: Lister) -> None:
        self._sequencer = sequencer
        self._lister = lister
        self.pacer = Pacer(sequencer)
        self._subscriptions = Subscriptions()
        self._books: Mapping[str, BookView] = {}
        self._listed: set[str] = set()
        """The symbols that `_books` had at the last update."""
        self._changed: set[str] = set()
        """The symbols whose status may have changed since the last update."""
        self._has_market_changed = False
        sequencer.rare_event_listeners.append(self._on_event)

    def on_request(self, session: Session, message: Message) -> None:
        id_tag = REQUEST_IDS[message.type]
        try:
            self._serve(session, message, (id_tag, message.get(id_tag)))
        except BadRequest as error:
            if id_tag == tag.SecurityReqID:
                refuse_securities(session, message, error.refusal)
            else:
                session.reject_business(message, BusinessRejectReason.OTHER, error.refusal.text, message.get(id_tag))

    def on_disconnect(self, session: Session) -> None:
        self.pacer.forget(session)
        self._subscriptions.remove_all(session.comp_id)
        if self._subscriptions.is_empty() and self._publish in self._sequencer.before_commit:
            self._sequencer.before_commit.remove(self._publish)

    def _serve(self, session: Session, message: Message, name: RequestId) -> None:
        """Answers, subscribes or unsubscribes a request, as its SubscriptionRequestType(263) says."""
        kind = message.get(tag.SubscriptionRequestType) or SubscriptionRequestType.SNAPSHOT
        held = self._subscriptions.held_by(session.comp_id)
        if kind == SubscriptionRequestType.UNSUBSCRIBE:
            if name not in held:
                raise BadRequest(f"This connection has no subscription with {label(name[0])} {name[1]}")
            self._subscriptions.remove(session.comp_id, name)
        elif kind == SubscriptionRequestType.SNAPSHOT:
            self._read(session, message).answer()
        elif kind != SubscriptionRequestType.SUBSCRIBE:
            raise BadRequest(
                f"{label(tag.SubscriptionRequestType)} must be 0 (a snapshot), 1 (subscribe) or 2 (unsubscribe)"
            )
        elif name in held:
            raise BadRequest(f"{label(name[0])} {name[1]} is in use: unsubscribe it first")
        elif len(held) >= MAX_SUBSCRIPTIONS:
            raise BadRequest(f"A session may hold {MAX_SUBSCRIPTIONS} subscriptions to reference data")
        else:
            self._subscribe(session, name, self._read(session, message))

    def _read(self, session: Session, message: Message) -> Request:
        """Parses a reference data request, and under `any_symbol` lists the symbol that it names.

        Some clients trade only what they have looked up, so the look-up must succeed.
        """
        request: Request
        if message.type == MsgType.SECURITY_STATUS_REQUEST:
            request = SecurityStatusRequest(self._sequencer, session, message)
        elif message.type == MsgType.TRADING_SESSION_STATUS_REQUEST:
            request = SessionStatusRequest(self._sequencer, session, message)
        else:
            request = SecuritiesRequest(self._sequencer, self.pacer, session, message)
        if request.symbol and not self._sequencer.engine.queries.is_listed(request.symbol):
            request.why_unlisted = self._lister.list_for_market_data(request.symbol)
        return request

    def _subscribe(self, session: Session, name: RequestId, request: Request) -> None:
        if self._publish in self._sequencer.before_commit:
            self._publish()
        else:
            self._books = self._sequencer.engine.queries.books
            self._listed = set(self._books)
            self._sequencer.before_commit.append(self._publish)
        request.answer()
        self._subscriptions.add(session.comp_id, name, request)

    def _on_event(self, event: Event) -> None:
        if isinstance(event, BandsChanged | HaltChanged):
            self._changed.add(event.symbol)
        elif isinstance(event, MarketHaltChanged | PhaseChanged | DayStarted):
            self._has_market_changed = True

    def _publish(self) -> None:
        """Sends subscribers the status changes and new listings since the last call."""
        queries = self._sequencer.engine.queries
        books = queries.books
        if books is not self._books:
            newly_listed = [symbol for symbol in books if symbol not in self._listed]
            self._books = books
            self._listed = set(books)
            self._has_market_changed = True
        elif self._changed or self._has_market_changed or len(books) > len(self._listed):
            newly_listed = queries.listed_after(len(self._listed))
            self._listed.update(newly_listed)
        else:
            return
        changed = None if self._has_market_changed else self._changed
        self._changed = set()
        self._has_market_changed = False
        try:
            self._subscriptions.update(changed, [books[symbol].instrument for symbol in newly_listed])
        except Exception as error:
            # Trading is unharmed, so nothing is undone.
            self._sequencer.safeguard.log_error(error, "reference data was not sent")
