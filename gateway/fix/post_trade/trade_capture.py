"""From FIX 4.3, a TradeCaptureReportRequest gets today's trades of the session's own MPIDs, oldest first.

A TradeCaptureReportRequestAck comes first, with their number in TotNumTradeReports(748), or else with
TradeRequestStatus(750)=2 and the reason. Its Text(58) says so if trades are left out, because there are too many or the
journal no longer holds them. FIX 4.3 has no such message, and gets those words in a BusinessMessageReject.

Each TradeCaptureReport has one side, and never shows another MPID's. Its TradeReportID(571) and ExecID(17) are the
ExecID of the fill, or of its latest correction. A corrected trade is shown on its new terms, and a busted one is left
out. TradeRequestType(569) is 0 or 1. An instrument, OnBehalfOfCompID(115), Side(54), OrderID(37), ClOrdID(11) or
ExecID(17) narrows the request. So does NoDates(580), with one date, or a start and an end.

With SubscriptionRequestType(263)=1, later fills follow with ExecType(150) F, corrections with G and busts with H, until
a request with a type of 2 or the end of the connection. TradeReportRefID(572) names the report that is changed.
"""

from collections.abc import Iterator
from typing import Final

from exchange.events import Event, OrderEvent, Step
from exchange.model.prices import format_price
from exchange.model.terms import Reason, Side
from gateway.fix.post_trade.requests import REPORTS_PER_TURN, Query, reply
from gateway.fix.reference_data.pacing import Pacer
from gateway.fix.reference_data.writing import dictionary_of, group
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest, named_mpid
from gateway.fix.trading.codes import SIDES
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.dictionary import is_valid
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import read_timestamp, write_date, write_timestamp
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import ExecType, MsgType, SubscriptionRequestType
from gateway.fix.wire.values import TradeRequestResult as Result
from gateway.fix.wire.values import TradeRequestStatus as Status
from gateway.fix.wire.writing import as_fields
from gateway.sequencing.sequencer import Sequencer
from gateway.storage.executions import Execution, TodaysExecutions, execution_of, standing
from gateway.storage.history import TRADE_STEPS

MAX_TRADES: Final = 10_000
"""The most trades in the answer to a TradeCaptureReportRequest. The latest are sent."""
MAX_SUBSCRIPTIONS: Final = 16
"""The most subscriptions to trade capture reports that a session may have."""
REQUEST_TYPES: Final = ("0", "1")
CODES: Final = {
    Step.FILL: (ExecType.TRADE, "0"),
    Step.BUSTED: (ExecType.TRADE_CANCEL, "1"),
    Step.CORRECTED: (ExecType.TRADE_CORRECT, "2"),
}
"""Each step's ExecType(150) and TradeReportTransType(487)."""
SIDE_CODES: Final[dict[Side, str]] = {side: code for code, side in SIDES.items()}
REFUSALS: Final = {Reason.UNKNOWN_SYMBOL: Result.UNKNOWN_INSTRUMENT, Reason.NOT_ALLOWED: Result.NOT_AUTHORIZED}


class TradeQuery(Query):
    is_live = False
    """Whether the journal's trades have all been sent, so that new ones are sent as they happen."""
    is_behind = False
    """Whether a trade has happened since the journal was last read for this subscription."""

    def matches(self, execution: Execution, day: str) -> bool:
        """Returns whether an execution on this trading day passes all of the request's filters."""
        message = self.message
        side = SIDE_CODES[execution.side]
        return (
            self.covers(execution.mpid, execution.symbol)
            and message.get(tag.Side) in ("", side, fix.Side.BUY if execution.side is Side.BUY else fix.Side.SELL)
            and message.get(tag.OrderID) in ("", str(execution.order_id))
            and message.get(tag.ClOrdID) in ("", execution.cl_ord_id)
            and message.get(tag.ExecID) in ("", str(execution.exec_id), str(execution.ref_exec_id))
            and self._is_within_dates(execution.time_ms, day)
        )

    def _is_within_dates(self, time_ms: int, day: str) -> bool:
        dates = self.message.entries(tag.NoDates)
        if not dates:
            return True
        start = dates[0].get(tag.TransactTime)
        end = dates[-1].get(tag.TransactTime) if len(dates) > 1 else ""
        return (
            dates[0].get(tag.TradeDate) <= day <= dates[-1].get(tag.TradeDate)
            and (not start or read_timestamp(start) <= time_ms)
            and (not end or time_ms <= read_timestamp(end))
        )


class TradeCapture:
    def __init__(self, sequencer: Sequencer, pacer: Pacer) -> None:
        self._sequencer = sequencer
        self._pacer = pacer
        self._subscriptions: dict[Session, dict[str, TradeQuery]] = {}

    def on_request(self, session: Session, message: Message) -> None:
        """Queues the answer to a TradeCaptureReportRequest, ends a subscription, or refuses the request."""
        try:
            self._serve(session, message)
        except BadRequest as error:
            result = REFUSALS.get(error.refusal.reason, Result.OTHER)
            _acknowledge(session, message, result, Status.REJECTED, 0, error.refusal.text)

    def on_disconnect(self, session: Session) -> None:
        if self._subscriptions.pop(session, None) is not None and not self._subscriptions:
            self._sequencer.listeners.remove(self._on_events)

    def _serve(self, session: Session, message: Message) -> None:
        kind = message.get(tag.SubscriptionRequestType) or SubscriptionRequestType.SNAPSHOT
        name = message.get(tag.TradeRequestID)
        held = self._subscriptions.get(session, {})
        if kind == SubscriptionRequestType.UNSUBSCRIBE:
            if held.pop(name, None) is None:
                raise BadRequest(f"This connection has no subscription with {label(tag.TradeRequestID)} {name}")
            _acknowledge(session, message, Result.SUCCESSFUL, Status.COMPLETED, 0, "")
            return
        if kind not in (SubscriptionRequestType.SNAPSHOT, SubscriptionRequestType.SUBSCRIBE):
            raise BadRequest(f"{label(tag.SubscriptionRequestType)} must be 0, 1 (subscribe) or 2 (unsubscribe)")
        if message.get(tag.TradeRequestType) not in REQUEST_TYPES:
            raise BadRequest(f"{label(tag.TradeRequestType)} must be 0 (all trades) or 1 (those that match)")
        if name in held:
            raise BadRequest(f"{label(tag.TradeRequestID)} {name} is in use: unsubscribe it first")
        query = TradeQuery(session, self._sequencer.engine.queries, self._pacer, message)
        if kind == SubscriptionRequestType.SUBSCRIBE:
            if len(held) >= MAX_SUBSCRIPTIONS:
                raise BadRequest(f"A session may hold {MAX_SUBSCRIPTIONS} subscriptions to trade capture reports")
            if not self._subscriptions:
                self._sequencer.listeners.append(self._on_events)
            self._subscriptions.setdefault(session, {})[name] = query
        self._pacer.add(session, self._answer(query))

    def _answer(self, query: TradeQuery) -> Iterator[None]:
        """Reads today's trades from the journal and sends them, a part at each step of the iterator.

        A subscription then catches up in the same way with what has happened meanwhile, so nothing queues in memory.
        """
        day = write_date(self._sequencer.engine.queries.day)
        today = self._read(query, 0)
        trades: list[Execution] = []
        for executions in today.by_order():
            trades += [each for each in standing(executions) if query.matches(each, day)]
            if len(trades) > 2 * MAX_TRADES:
                trades = sorted(trades)[-MAX_TRADES - 1 :]
            yield
        text = "" if today.is_whole() else "Some of today's trades are left out, as the journal no longer holds them"
        if len(trades) > MAX_TRADES:
            text = f"Only the latest {MAX_TRADES} trades are sent: ask for earlier ones with {label(tag.NoDates)}"
        trades = sorted(trades)[-MAX_TRADES:]
        status = Status.ACCEPTED if trades or self._is_subscribed(query) else Status.COMPLETED
        _acknowledge(query.session, query.message, Result.SUCCESSFUL, status, len(trades), text)
        for number, trade in enumerate(trades, 1):
            is_last = fix.YES if number == len(trades) else fix.NO
            _report(query, trade, day, {tag.TotNumTradeReports: str(len(trades)), tag.LastRptRequested: is_last})
            if number % REPORTS_PER_TURN == 0:
                yield
        while query.is_behind and self._is_subscribed(query):
            day = write_date(self._sequencer.engine.queries.day)
            today = self._read(query, today.last_exec_id)
            for executions in today.by_order():
                for execution in executions:
                    if query.matches(execution, day) and self._is_subscribed(query):
                        _report(query, execution, day, {})
                yield
        query.is_live = True

    def _read(self, query: TradeQuery, after_exec_id: int) -> TodaysExecutions:
        """Commits the batch, and returns a reader of the query's executions after this ExecID."""
        sequencer = self._sequencer
        sequencer.commit()
        query.is_behind = False
        return TodaysExecutions(sequencer.engine, sequencer.recorder, query.mpids, query.symbol, after_exec_id)

    def _is_subscribed(self, query: TradeQuery) -> bool:
        return query in self._subscriptions.get(query.session, {}).values()

    def _on_events(self, events: list[Event]) -> None:
        """Sends each fill, correction and bust to the subscriptions that it matches."""
        for event in events:
            if isinstance(event, OrderEvent) and event.step in TRADE_STEPS:
                execution = execution_of(event)
                day = write_date(self._sequencer.engine.queries.day)
                for held in self._subscriptions.values():
                    for query in held.values():
                        if not query.matches(execution, day):
                            continue
                        if query.is_live:
                            _report(query, execution, day, {})
                        else:
                            query.is_behind = True


def _acknowledge(session: Session, message: Message, result: str, status: str, count: int, text: str) -> None:
    """Sends a TradeCaptureReportRequestAck, or on FIX 4.3 a BusinessMessageReject if there is anything to explain."""
    name = message.get(tag.TradeRequestID)
    if MsgType.TRADE_CAPTURE_REPORT_REQUEST_ACK in dictionary_of(session).messages:
        values = {
            tag.TradeRequestID: name,
            tag.TradeRequestType: message.get(tag.TradeRequestType),
            tag.TotNumTradeReports: str(count),
            tag.TradeRequestResult: result,
            tag.TradeRequestStatus: status,
        }
        reply(session, message, MsgType.TRADE_CAPTURE_REPORT_REQUEST_ACK, named_mpid(session, message), values, text)
        return
    ends = message.get(tag.SubscriptionRequestType) == SubscriptionRequestType.UNSUBSCRIBE
    if text or (status == Status.COMPLETED and not ends):
        session.reject_business(message, fix.BusinessRejectReason.OTHER, text or "No trade matches", name)


def _report(query: TradeQuery, execution: Execution, day: str, more: dict[int, str]) -> None:
    """Sends a TradeCaptureReport of one execution, with the extra values in `more`."""
    session = query.session
    exec_type, transaction = CODES[execution.step]
    side = {
        tag.Side: SIDE_CODES[execution.side],
        tag.OrderID: str(execution.order_id),
        tag.ClOrdID: execution.cl_ord_id,
    }
    values = {
        tag.TradeReportID: str(execution.exec_id),
        tag.TradeRequestID: query.message.get(tag.TradeRequestID),
        tag.ExecType: exec_type,
        tag.TradeReportRefID: "" if execution.step is Step.FILL else str(execution.ref_exec_id),
        tag.TrdMatchID: str(execution.trade_id),
        tag.ExecID: str(execution.exec_id),
        tag.PreviouslyReported: fix.YES,
        tag.Symbol: execution.symbol,
        tag.LastQty: str(execution.quantity),
        tag.LastPx: format_price(execution.price),
        tag.TradeDate: day,
        tag.TransactTime: write_timestamp(execution.time_ms),
        tag.NoSides: group([as_fields(side)]),
    }
    if is_valid(session.dialect.begin_string, tag.TradeReportTransType, transaction):
        values[tag.TradeReportTransType] = transaction
    reply(session, query.message, MsgType.TRADE_CAPTURE_REPORT, execution.mpid, values | more)
