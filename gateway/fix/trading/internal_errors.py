"""A client is told when the exchange meets an error of its own, after `containment.py` has dealt with it."""

from typing import Final, final

from exchange.events import Event, OrderEvent, Request, RequestRefused
from exchange.model.terms import Reason, Refusal
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import named_mpid
from gateway.fix.trading.echoes import read_echo
from gateway.fix.trading.order_replies import OrderReplies
from gateway.fix.trading.reports import Reports
from gateway.fix.wire import tags as tag
from gateway.fix.wire.reading import Message
from gateway.fix.wire.values import BusinessRejectReason, MsgType, Urgency
from gateway.fix.wire.writing import field, text_field
from gateway.sequencing.sequencer import Sequencer

UNDONE: Final = Refusal(Reason.NOT_ALLOWED, "Internal error: the request was undone. See the exchange's log")
CHANGES: Final = {MsgType.ORDER_CANCEL_REQUEST: Request.CANCEL, MsgType.ORDER_CANCEL_REPLACE_REQUEST: Request.REPLACE}


@final
class InternalErrors:
    def __init__(
        self, sequencer: Sequencer, fix_sessions: FixSessions, reports: Reports, replies: OrderReplies
    ) -> None:
        self._sequencer = sequencer
        self._fix_sessions = fix_sessions
        self._reports = reports
        self._replies = replies

    def reject(self, session: Session, message: Message) -> None:
        """With the request's usual kind of rejection, unless writing that is what fails."""
        try:
            if message.type == MsgType.NEW_ORDER_SINGLE:
                self._replies.not_taken(session, message, UNDONE)
                return
            if message.type in CHANGES:
                self._refuse_change(session, message)
                return
        except Exception:
            self._sequencer.discard_replies()
        name = message.get(tag.ClOrdID) or message.get(tag.QuoteID) or message.get(tag.MDReqID)
        session.reject_business(message, BusinessRejectReason.OTHER, UNDONE.text, name)

    def tell_of_lost_report(self, event: Event) -> None:
        if isinstance(event, OrderEvent) and (session := self._fix_sessions.by_comp_id.get(event.order.session)):
            text = (
                f"Order {event.cl_ord_id} is {event.status.name.lower().replace('_', ' ')}, with {event.filled} filled "
                f"and {event.leaves} left, but its ExecutionReport could not be written. See the exchange's log"
            )
            heading = field(tag.Urgency, Urgency.FLASH) + field(tag.Headline, "Internal error: a report was lost")
            session.send(MsgType.NEWS, heading + field(tag.NoLinesOfText, "1") + text_field(text))

    def _refuse_change(self, session: Session, message: Message) -> None:
        sequencer, original = self._sequencer, message.get(tag.OrigClOrdID)
        event = RequestRefused(
            sequencer.now_ms, CHANGES[message.type], session.comp_id, message.get(tag.ClOrdID), UNDONE
        )
        event.orig_cl_ord_id, event.mpid = original, named_mpid(session, message)
        event.echo = read_echo(session, message, "")
        event.order_id, event.status = sequencer.engine.queries.look_up(session.comp_id, original)
        self._reports.on_events([event])
