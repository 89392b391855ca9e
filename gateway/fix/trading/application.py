"""The FIX application takes each message that a session has accepted, and dispatches it to its handler."""

from collections.abc import Callable
from typing import Final, final

from exchange.commands import Disconnect, ShareLimits
from exchange.events import Event, OrderEvent, Request, RequestRefused, Step
from exchange.model.terms import Reason, Refusal
from gateway.fix.market_data.publisher import Publisher
from gateway.fix.market_data.waking import Waking
from gateway.fix.post_trade.positions import Positions
from gateway.fix.post_trade.trade_capture import TradeCapture
from gateway.fix.reference_data.service import REQUEST_IDS, ReferenceData
from gateway.fix.reference_data.writing import dictionary_of
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session
from gateway.fix.trading import order_conduct
from gateway.fix.trading.announcements import Announcements
from gateway.fix.trading.changes import OrderChanges
from gateway.fix.trading.disabled_ports import DisabledPorts
from gateway.fix.trading.mass_requests import MassRequests
from gateway.fix.trading.order_replies import OrderReplies, reject_business
from gateway.fix.trading.orders import read_order
from gateway.fix.trading.quoting import Quoting
from gateway.fix.trading.reports import Reports
from gateway.fix.trading.sweeps import SweepWatch
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import MsgType
from gateway.sequencing.activity import Activity
from gateway.sequencing.listing import Lister
from gateway.sequencing.sequencer import Sequencer, Stopped, Undone

MASS_CANCELS: Final = (MsgType.ORDER_MASS_CANCEL_REQUEST, MsgType.ORDER_MASS_ACTION_REQUEST)
REACH_THE_BOOK: Final = frozenset(
    [
        *(MsgType.NEW_ORDER_SINGLE, MsgType.ORDER_CANCEL_REQUEST, MsgType.ORDER_CANCEL_REPLACE_REQUEST),
        *(MsgType.ORDER_STATUS_REQUEST, MsgType.ORDER_MASS_STATUS_REQUEST, *MASS_CANCELS),
        *(MsgType.MASS_QUOTE, MsgType.QUOTE, MsgType.QUOTE_CANCEL),
    ]
)
"""The requests that an order delay holds up."""


@final
class FixApplication:
    def __init__(
        self,
        sequencer: Sequencer,
        fix_sessions: FixSessions,
        activity: Activity,
        lister: Lister,
        publisher: Publisher | None = None,
    ) -> None:
        """A linked exchange's application is given the home exchange's `publisher`."""
        self.linked: dict[str, FixApplication] = {}
        self.delay: Callable[[Session, Message | None], None] | None = None
        """With an order delay, this takes each request, or None for a cancel on disconnect, until it is due."""
        self.sweeps: SweepWatch | None = None
        """With linked exchanges, this is told of each order and replace."""
        self._sequencer = sequencer
        self._lister = lister
        self._recently_used = lister.recently_used
        self._quoting = Quoting(sequencer, lister)
        self._announcements = Announcements(sequencer, fix_sessions)
        self._reports = Reports(fix_sessions, self._announcements.announce)
        self._replies = OrderReplies(sequencer, self._reports)
        self._changes = OrderChanges(sequencer)
        self._mass = MassRequests(sequencer, self._replies)
        sequencer.listeners.append(self._reports.on_events)
        self.publisher = publisher or Publisher(fix_sessions.comp_id, sequencer, activity, lister)
        if publisher is not None:
            publisher.add_exchange(fix_sessions.comp_id, sequencer, activity)
        self._reference_data = ReferenceData(sequencer, lister)
        self._positions = Positions(sequencer, self._reference_data.pacer, self._replies.new_id)
        self._trade_capture = TradeCapture(sequencer, self._reference_data.pacer)
        self._disabled_ports = DisabledPorts(sequencer, fix_sessions)
        self._waking = Waking(sequencer, lister, self._reference_data.pacer, self._on_books_woken)

    def at(self, market: str) -> "FixApplication":
        return self.linked[market]

    def trading_day(self) -> int:
        """Returns the number of trading days that have ended, which identifies the current one."""
        return self._sequencer.engine.queries.days_ended

    def why_port_is_disabled(self, session: Session) -> str:
        """Returns why the kill switch bars this session from logging on, or an empty string if it does not."""
        return self._disabled_ports.why(session)

    def on_logon(self, session: Session) -> None:
        if session.sender and not self._sequencer.engine.queries.shares_limits(session.comp_id):
            self._sequencer.savepoint()
            command = ShareLimits(self._sequencer.now_ms, session.comp_id, session.sender)
            self._sequencer.safeguard.submit_unrefusable(command, session.market)
        self._announcements.on_logon(session)

    def on_disconnect(self, session: Session) -> None:
        """Ends a session's subscriptions, and cancels its orders and quotes if it has cancel on disconnect."""
        self._announcements.on_disconnect(session)
        self.publisher.on_disconnect(session)
        self._reference_data.on_disconnect(session)
        self._waking.on_disconnect(session)
        self._trade_capture.on_disconnect(session)
        if session.profile.cancel_on_disconnect:
            if self.delay is None:
                self.cancel_on_disconnect(session)
            else:
                self.delay(session, None)

    def cancel_on_disconnect(self, session: Session) -> None:
        self._sequencer.savepoint()
        command = Disconnect(self._sequencer.now_ms, session.comp_id)
        self._sequencer.safeguard.submit_unrefusable(command, session.market)

    def on_undone(self) -> None:
        """Resynchronises market data after a command was rolled back."""
        self.publisher.resync()

    def on_unreported(self, event: Event) -> None:
        """Tells an order's session that the report of this event could not be written."""
        self._announcements.announce_lost_report(event)

    def on_message(self, session: Session, message: Message) -> None:
        if self.delay is not None and message.type in REACH_THE_BOOK:
            self.delay(session, message)
        else:
            self.on_arrival(session, message)

    def on_arrival(self, session: Session, message: Message) -> None:
        """Handles one application message. After an internal error, its effects are rolled back and it is rejected."""
        self._sequencer.savepoint()
        try:
            self._dispatch(session, message)
        except Exception as error:
            self._on_error(session, message, error)

    def _on_books_woken(self, session: Session, message: Message) -> None:
        """Answers a MarketDataRequest that was deferred until its books had woken."""
        self._sequencer.savepoint()
        try:
            self.publisher.on_request(session, message)
        except Exception as error:
            self._on_error(session, message, error)

    def _on_error(self, session: Session, message: Message, error: Exception) -> None:
        """Rolls back and rejects the request that raised `error`, or raises it again if the sequencer has stopped."""
        if isinstance(error, Stopped):
            raise error
        if not isinstance(error, Undone):
            self._sequencer.safeguard.undo(error, None)
        self._replies.reject_undone(session, message)

    def _dispatch(self, session: Session, message: Message) -> None:
        kind = message.type
        if kind == MsgType.BUSINESS_MESSAGE_REJECT:
            return
        if session.faults.throttle_per_s and session.faults.throttles(self._sequencer.now_ms):
            text = f"Throttled: this session may send {session.faults.throttle_per_s} messages a second"
            reject_business(session, message, text)
            if self.sweeps is not None and kind == MsgType.NEW_ORDER_SINGLE:
                sequencer = self._sequencer
                self.sweeps.note_throttled(
                    read_order(session, sequencer.engine.queries, message, sequencer.now_ms, None)
                )
        elif kind == MsgType.MARKET_DATA_REQUEST and kind not in session.dialect.unsupported_messages:
            if not self._waking.defer(session, message):
                self.publisher.on_request(session, message)
        elif (
            kind != MsgType.NEW_ORDER_SINGLE
            and kind in REQUEST_IDS
            and kind not in session.dialect.unsupported_messages
        ):
            self._reference_data.on_request(session, message)
        elif kind == MsgType.REQUEST_FOR_POSITIONS and _has_message(session, kind):
            self._positions.on_request(session, message)
        elif kind == MsgType.TRADE_CAPTURE_REPORT_REQUEST and _has_message(session, kind):
            self._trade_capture.on_request(session, message)
        elif session.profile.drop_copy:
            _unsupported(session, message, "A drop copy session only listens: trade on a session whose role is orders")
        elif message.has(tag.PossResend) and self._was_seen(session, message):
            self._replies.status(session, message)
        elif kind == MsgType.NEW_ORDER_SINGLE:
            self._new_order(session, message)
        elif kind == MsgType.ORDER_CANCEL_REQUEST:
            self._changes.cancel(session, message)
        elif kind == MsgType.ORDER_CANCEL_REPLACE_REQUEST:
            if self.sweeps is not None:
                self.sweeps.expect(session, message)
            self._changes.replace(session, message)
        elif kind in (MsgType.MASS_QUOTE, MsgType.QUOTE) and kind not in session.dialect.unsupported_messages:
            self._quoting.quote(session, message)
        elif kind == MsgType.QUOTE_CANCEL and kind not in session.dialect.unsupported_messages:
            self._quoting.cancel(session, message)
        elif kind == MsgType.ORDER_STATUS_REQUEST:
            self._replies.status(session, message)
        elif kind in MASS_CANCELS and _has_message(session, kind):
            self._mass.cancel(session, message)
        elif kind == MsgType.ORDER_MASS_STATUS_REQUEST and kind not in session.dialect.unsupported_messages:
            self._mass.status(session, message)
        else:
            text = f"MsgType {kind[:20]} is not supported on {session.version}: see docs/reference/fix.md"
            _unsupported(session, message, text)

    def _new_order(self, session: Session, message: Message) -> None:
        order = read_order(session, self._sequencer.engine.queries, message, self._sequencer.now_ms, None)
        if session.faults.reject_orders:
            session.faults.reject_orders -= 1
            order.refusal = Refusal(Reason.NOT_ALLOWED, session.faults.reject_text)
        if order.symbol not in self._recently_used and not self._lister.wake_if_listed(order.symbol):
            order.refusal = order.refusal or self._lister.list_for_order(order)
        is_first = session.profile.lenient and self._lister.has_made_up_price(order.symbol)
        if is_first:
            self._lister.move_to_first_order(order)
        if self.sweeps is not None:
            self.sweeps.expect(session, message)
        last = self._sequencer.submit(order)[-1]
        if is_first:
            self._lister.keep_price_if_accepted(order.symbol, last)
        if isinstance(last, OrderEvent):
            if last.step is Step.REJECTED and not last.details.scenario:
                is_option = last.order.instrument.series is not None
                order_conduct.check_rejection(session, message, last.order.owner, is_option)
                self._replies.rejected(session, message, last)
        elif isinstance(last, RequestRefused) and last.request is Request.ORDER:
            order_conduct.note_duplicate(session, message)
            self._replies.duplicate(session, message, order.mpid, last.refusal)

    def _was_seen(self, session: Session, message: Message) -> bool:
        """Returns whether a message is marked PossResend and has a ClOrdID that already belongs to an order."""
        order_id, _ = self._sequencer.engine.queries.look_up(session.comp_id, message.get(tag.ClOrdID))
        return message.get(tag.PossResend) == fix.YES and order_id != 0


def _has_message(session: Session, kind: str) -> bool:
    """Returns whether the session's version of FIX has this MsgType."""
    return kind in dictionary_of(session).messages and kind not in session.dialect.unsupported_messages


def _unsupported(session: Session, message: Message, text: str) -> None:
    session.reject_business(message, fix.BusinessRejectReason.UNSUPPORTED_MESSAGE_TYPE, text)
