"""From FIX 4.4, a RequestForPositions with PosReqType(724)=0 gets the open positions of the session's own MPIDs.

A RequestForPositionsAck comes first, with their number in TotalNumPosReports(727), or else with PosReqStatus(729)=2 and
the reason. Each PositionReport has the MPID as its Account(1), the net quantity in LongQty(704) or ShortQty(705), and
the mark in SettlPrice(730). Positions are kept by MPID, so they take in all of its sessions and accounts, on
every linked exchange.

An instrument narrows the request, and so does an MPID in OnBehalfOfCompID(115) or Account(1). The answer is always the
present position, whatever the ClearingBusinessDate(715). A subscription gets that one answer, with a warning.
"""

from collections.abc import Callable, Iterator
from typing import Final

from exchange.model.position import Position
from exchange.model.prices import format_price
from exchange.model.terms import Reason
from gateway.fix.post_trade.requests import REPORTS_PER_TURN, Query, reply
from gateway.fix.reference_data.pacing import Pacer
from gateway.fix.reference_data.writing import group
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest, named_mpid
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.dictionary import is_valid
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import write_date
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import MsgType, PosReqResult, PosReqStatus, SubscriptionRequestType
from gateway.fix.wire.writing import as_fields
from gateway.sequencing.sequencer import Sequencer

POSITIONS: Final = "0"
"""The PosReqType(724) that is answered."""
CUSTOMER: Final = "1"
"""The AccountType(581) of an answer to a request that gives none."""
NO_UPDATES: Final = "No updates follow: ask again, or subscribe with a TradeCaptureReportRequest"


class Positions:
    def __init__(self, sequencer: Sequencer, pacer: Pacer, new_id: Callable[[], str]) -> None:
        self._sequencer = sequencer
        self._pacer = pacer
        self._new_id = new_id

    def on_request(self, session: Session, message: Message) -> None:
        """Queues the answer to a RequestForPositions, or refuses it."""
        try:
            if message.get(tag.PosReqType) != POSITIONS:
                raise BadRequest(f"{label(tag.PosReqType)} must be 0 (positions)")
            if message.get(tag.SubscriptionRequestType) == SubscriptionRequestType.UNSUBSCRIBE:
                raise BadRequest("Positions are sent only on request, so there is no subscription to end")
            query = Query(session, self._sequencer.engine.queries, self._pacer, message)
        except BadRequest as error:
            is_foreign = error.refusal.reason is Reason.NOT_ALLOWED
            result = PosReqResult.NOT_AUTHORIZED if is_foreign else PosReqResult.UNSUPPORTED_REQUEST
            self._acknowledge(session, message, result, PosReqStatus.REJECTED, 0, error.refusal.text)
        else:
            self._pacer.add(session, self._answer(query))

    def _answer(self, query: Query) -> Iterator[None]:
        """Sends the positions as they stand at the iterator's first step, a part at each step."""
        session = query.session
        message = query.message
        reports = [
            self._describe(mpid, symbol, position)
            for mpid in query.mpids
            for symbol, position in self._sequencer.home.engine.queries.participant(mpid).positions.items()
            if position.quantity and query.covers(mpid, symbol)
        ]
        result = PosReqResult.VALID_REQUEST if reports else PosReqResult.NO_POSITIONS
        subscribes = message.get(tag.SubscriptionRequestType) == SubscriptionRequestType.SUBSCRIBE
        status = PosReqStatus.COMPLETED_WITH_WARNINGS if subscribes else PosReqStatus.COMPLETED
        self._acknowledge(session, message, result, status, len(reports), NO_UPDATES if subscribes else "")
        for number, report in enumerate(reports, 1):
            values = self._common(session, message, result, len(reports)) | report
            reply(session, message, MsgType.POSITION_REPORT, report[tag.Account], values)
            if number % REPORTS_PER_TURN == 0:
                yield

    def _describe(self, mpid: str, symbol: str, position: Position) -> dict[int, str]:
        """Returns the values of one position's report. The mark stands in for a previous close that is unknown."""
        queries = self._sequencer.engine.queries
        held = position.quantity
        mark = queries.mark(symbol, position)
        book = queries.books.get(symbol)
        sizes = {tag.PosType: fix.PosType.TOTAL, tag.LongQty: str(max(held, 0)), tag.ShortQty: str(max(-held, 0))}
        return {
            tag.ClearingBusinessDate: write_date(queries.day),
            tag.Account: mpid,
            tag.Symbol: symbol,
            tag.SettlPrice: format_price(mark),
            tag.SettlPriceType: fix.SettlPriceType.THEORETICAL,
            tag.PriorSettlPrice: format_price((book.previous_close if book else 0) or mark),
            tag.NoPositions: group([as_fields(sizes)]),
        }

    def _acknowledge(self, session: Session, message: Message, result: str, status: str, count: int, text: str) -> None:
        mpid = named_mpid(session, message)
        values = self._common(session, message, result, count)
        values |= {tag.PosReqStatus: status, tag.Account: message.get(tag.Account) or mpid}
        reply(session, message, MsgType.REQUEST_FOR_POSITIONS_ACK, mpid, values, text)

    def _common(self, session: Session, message: Message, result: str, count: int) -> dict[int, str]:
        """Returns the values that the acknowledgement and the reports both have."""
        account_type = message.get(tag.AccountType)
        is_known = is_valid(session.dialect.begin_string, tag.AccountType, account_type)
        return {
            tag.PosMaintRptID: self._new_id(),
            tag.PosReqID: message.get(tag.PosReqID),
            tag.TotalNumPosReports: str(count),
            tag.PosReqResult: result,
            tag.AccountType: account_type if is_known else CUSTOMER,
        }
