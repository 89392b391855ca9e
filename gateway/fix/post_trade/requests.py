"""Requests for positions and for trades are read and answered alike, with these helpers."""

from typing import Final

from exchange.queries import Queries
from gateway.fix.reference_data.pacing import MAX_WAITING, Pacer
from gateway.fix.reference_data.selection import ANY_SYMBOL
from gateway.fix.reference_data.writing import dictionary_of, encode_fields
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest, read_mpid
from gateway.fix.trading.echoes import reversed_addresses
from gateway.fix.trading.reports import deliver_to
from gateway.fix.trading.symbols import named_symbol
from gateway.fix.wire import tags as tag
from gateway.fix.wire.layouts import LAYOUTS
from gateway.fix.wire.message import Message
from gateway.fix.wire.writing import text_field

REPORTS_PER_TURN: Final = 100
HARMLESS: Final = (tag.Currency, tag.AcctIDSource, tag.ResponseTransportType)


class Query:
    """The MPIDs and the symbol that a request covers. Raises BadRequest if it cannot be answered."""

    def __init__(self, session: Session, queries: Queries, pacer: Pacer, message: Message) -> None:
        if pacer.is_full(session):
            raise BadRequest(f"{MAX_WAITING} answers are waiting for this session: read them first")
        self.session = session
        self.message = message
        self.mpids = session.profile.mpids
        if message.has(tag.OnBehalfOfCompID):
            self.mpids = (read_mpid(session, message),)
        elif message.get(tag.Account) in self.mpids:
            self.mpids = (message.get(tag.Account),)
        is_named = message.get(tag.Symbol) not in ANY_SYMBOL or message.has(tag.SecurityID)
        self.symbol = named_symbol(session, queries, message) if is_named else ""
        if is_named and self.symbol in ANY_SYMBOL:
            raise BadRequest("Name the instrument by its Symbol(55), or leave it out for all")
        self._refuse_other_filters()

    def covers(self, mpid: str, symbol: str) -> bool:
        return mpid in self.mpids and self.symbol in ("", symbol)

    def _refuse_other_filters(self) -> None:
        """Raises BadRequest if the request selects by a field that is not honoured, rather than answer too widely."""
        stock = dictionary_of(self.session)
        honoured = {*LAYOUTS[self.message.type].body.tags, *HARMLESS}
        if not self.symbol:
            honoured -= {tag.SecurityType, tag.CFICode, tag.PutOrCall, tag.StrikePrice}
            honoured -= {tag.MaturityDate, tag.MaturityMonthYear}
        for number in stock.body(self.message.type).tags:
            if self.message.has(number) and number not in honoured:
                raise BadRequest(f"This exchange cannot select by {stock.fields[number].name}({number}): leave it out")


def reply(session: Session, request: Message, msg_type: str, mpid: str, values: dict[int, str], text: str = "") -> None:
    """Sends these values by tag in answer to a request, leaving out the fields that the session's version lacks."""
    body = encode_fields(dictionary_of(session).body(msg_type), values)
    session.send(msg_type, deliver_to(session, mpid) + reversed_addresses(request) + body + text_field(text))
