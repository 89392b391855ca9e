"""Turns the engine's events into ExecutionReports and OrderCancelRejects, valid under each version's dictionary."""

from typing import Final, final

from exchange.book import Status
from exchange.causes import EXPLANATIONS, Cause
from exchange.events import Event, OrderEvent, Request, RequestRefused, Step
from exchange.prices import format_price
from exchange.terms import Terms
from gateway.fix.session.roster import Roster
from gateway.fix.session.session import Session
from gateway.fix.trading import codes
from gateway.fix.trading.order_terms import write_terms
from gateway.fix.trading.symbols import write_symbol
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.formats import Timestamps
from gateway.fix.wire.values import ExecType, MsgType, OrdStatus
from gateway.fix.wire.writing import SOH, field, text_field

LIQUIDITY: Final = {
    Cause.ADDED_LIQUIDITY: field(tag.LastLiquidityInd, fix.LastLiquidityInd.ADDED_LIQUIDITY),
    Cause.TOOK_LIQUIDITY: field(tag.LastLiquidityInd, fix.LastLiquidityInd.REMOVED_LIQUIDITY),
}
NEW_TRANSACTION: Final = f"{tag.ExecTransType}={fix.ExecTransType.NEW}{SOH}"
MAX_CACHED: Final = 4096


def deliver_to(session: Session, mpid: str) -> str:
    return field(tag.DeliverToCompID, mpid) if len(session.profile.mpids) > 1 else ""


@final
class Reports:
    def __init__(self, roster: Roster) -> None:
        self.timestamps = Timestamps()
        self._roster = roster
        self._prices: dict[int, str] = {}
        self._terms: dict[tuple[Terms, bool, bool], str] = {}
        self._last_terms: tuple[Terms, bool, bool] = (Terms(), False, False)
        self._last_written = ""

    def on_events(self, events: list[Event]) -> None:
        sessions = self._roster.sessions
        for event in events:
            if isinstance(event, OrderEvent):
                session = sessions.get(event.order.session)
                if session is not None and event.step in codes.EXEC_TYPE:
                    session.send(MsgType.EXECUTION_REPORT, self._step(session, event))
            elif isinstance(event, RequestRefused) and event.session in sessions:
                self._refuse_change(sessions[event.session], event)

    def _step(self, session: Session, event: OrderEvent) -> str:
        step, fix44 = event.step, session.fix44
        exec_type, status = codes.EXEC_TYPE[step], codes.ORD_STATUS[event.status]
        more = "" if fix44 else NEW_TRANSACTION
        if step is Step.FILL:
            if fix44:
                more = LIQUIDITY.get(event.cause, "")
            else:
                exec_type = ExecType.FILL if event.status is Status.FILLED else ExecType.PARTIAL_FILL
            more = f"{more}{tag.LastQty}={event.last_quantity}{SOH}{tag.LastPx}={self._price(event.price)}{SOH}"
        elif event.orig_cl_ord_id:
            more += field(tag.OrigClOrdID, event.orig_cl_ord_id)
            if step is Step.REPLACED and not fix44 and event.status is Status.NEW:
                status = OrdStatus.REPLACED
        elif step is not Step.ACCEPTED:
            more += text_field(EXPLANATIONS[event.cause][1])
        return self.write(session, event, str(event.exec_id), exec_type, status, more)

    def write(self, session: Session, event: OrderEvent, exec_id: str, exec_type: str, status: str, more: str) -> str:
        """The fields of an ExecutionReport."""
        order, fix44 = event.order, session.fix44
        instrument = order.book.instrument
        limit = f"{tag.Price}={self._price(event.limit)}{SOH}" if event.limit else ""
        return (
            f"{deliver_to(session, order.mpid)}{tag.OrderID}={order.id}{SOH}{tag.ClOrdID}={event.cl_ord_id}{SOH}"
            f"{tag.ExecID}={exec_id}{SOH}{tag.ExecType}={exec_type}{SOH}{tag.OrdStatus}={status}{SOH}"
            f"{write_symbol(instrument.symbol, order.spelling, instrument.series, fix44)}"
            f"{tag.Side}={codes.SIDE[order.side]}{SOH}{tag.OrderQty}={event.quantity}{SOH}{limit}"
            f"{self._write_terms(event.terms, event.limit != 0, fix44)}"
            f"{tag.LeavesQty}={event.leaves}{SOH}{tag.CumQty}={event.filled}{SOH}"
            f"{tag.AvgPx}={self._price(event.average_price)}{SOH}"
            f"{tag.TransactTime}={self.timestamps.write(event.time_ms)}{SOH}{more}"
        )

    def _refuse_change(self, session: Session, event: RequestRefused) -> None:
        if event.request is Request.CANCEL:
            response_to = fix.CxlRejResponseTo.ORDER_CANCEL_REQUEST
        elif event.request is Request.REPLACE:
            response_to = fix.CxlRejResponseTo.ORDER_CANCEL_REPLACE_REQUEST
        else:
            return
        session.send(
            MsgType.ORDER_CANCEL_REJECT,
            deliver_to(session, event.mpid or session.profile.mpids[0])
            + field(tag.OrderID, str(event.order_id) if event.order_id else fix.NONE)
            + field(tag.ClOrdID, event.cl_ord_id)
            + field(tag.OrigClOrdID, event.orig_cl_ord_id)
            + field(tag.OrdStatus, codes.ORD_STATUS[event.status])
            + field(tag.CxlRejResponseTo, response_to)
            + field(tag.CxlRejReason, codes.cxl_rej_reason(event.refusal.reason, session.fix44))
            + field(tag.TransactTime, self.timestamps.write(event.time_ms))
            + text_field(event.refusal.text),
        )

    def _price(self, price: int) -> str:
        text = self._prices.get(price)
        if text is None:
            if len(self._prices) >= MAX_CACHED:
                self._prices.clear()
            text = self._prices[price] = format_price(price) if price else "0"
        return text

    def _write_terms(self, terms: Terms, has_limit: bool, fix44: bool) -> str:
        last = self._last_terms
        if terms is not last[0] or has_limit != last[1] or fix44 != last[2]:
            key = self._last_terms = (terms, has_limit, fix44)
            if key not in self._terms:
                if len(self._terms) >= MAX_CACHED:
                    self._terms.clear()
                self._terms[key] = write_terms(terms, has_limit, fix44)
            self._last_written = self._terms[key]
        return self._last_written
