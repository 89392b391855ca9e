"""From FIX 4.4 on, a SecurityListRequest is answered by SecurityLists, the last of which has LastFragment(893)=Y.

A SecurityDefinitionRequest is answered by one SecurityDefinition for each instrument, which is how FIX 4.2 gets a list:
send SecurityRequestType(321)=3, and read the total in TotalNumSecurities(393). Under `any_symbol`, a request that names
one instrument lists it.
"""

from collections.abc import Collection, Iterator
from typing import Final

from exchange.model.instruments import Instrument
from exchange.model.terms import Reason, Refusal
from gateway.fix.reference_data.pacing import MAX_WAITING, Pacer
from gateway.fix.reference_data.selection import Selection
from gateway.fix.reference_data.writing import describe, dictionary_of, encode_fields, group, send
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest
from gateway.fix.trading.symbols import NO_SYMBOL
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import FIELDS, label
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import MsgType, SecurityRequestResult, SecurityResponseType
from gateway.fix.wire.writing import text_field
from gateway.sequencing.sequencer import Sequencer

PART_SIZE: Final = 50
"""The most instruments in one SecurityList. That is about 5 KB of options, and some engines read no more than 8."""
SEARCHED_PER_TURN: Final = 500
NO_MATCH: Final = Refusal(Reason.UNKNOWN_SYMBOL, "Nothing that is listed matches this request")


class SecuritiesRequest:
    """A SecurityListRequest or a SecurityDefinitionRequest. Making one raises BadRequest if it is refused."""

    def __init__(self, sequencer: Sequencer, pacer: Pacer, session: Session, message: Message) -> None:
        self._sequencer = sequencer
        self._pacer = pacer
        self._session = session
        self._message = message
        self._is_list = message.type == MsgType.SECURITY_LIST_REQUEST
        type_tag = tag.SecurityListRequestType if self._is_list else tag.SecurityRequestType
        offered = FIELDS[type_tag].value_names
        if message.get(type_tag) not in offered:
            raise BadRequest(f"{label(type_tag)} {message.get(type_tag)} is not supported: send {', '.join(offered)}")
        if pacer.is_full(session):
            raise BadRequest(f"{MAX_WAITING} answers are waiting for this session to read them: ask again later")
        self._selection = Selection(session, sequencer.engine.queries, message)
        self.symbol = self._selection.symbol
        self.why_unlisted: Refusal | None = None

    def topics(self) -> Collection[str]:
        return self._selection.topics()

    def answer(self) -> None:
        if self.why_unlisted is not None:
            refuse_securities(self._session, self._message, self.why_unlisted)
        else:
            self._start(self._selection.candidates(self._sequencer.engine.queries), is_update=False)

    def update(self, newly_listed: list[str]) -> None:
        """Sends the subscriber those newly listed symbols that match its request."""
        if newly_listed and not self._pacer.is_full(self._session):
            self._start(newly_listed, is_update=True)

    def _start(self, symbols: list[str], is_update: bool) -> None:
        """Sends the instruments among `symbols` that match: at once if they are few, or else through the pacer."""
        steps = self._steps(symbols, is_update)
        if len(symbols) > PART_SIZE or self._pacer.is_busy(self._session):
            self._pacer.add(self._session, steps)
        else:
            list(steps)

    def _steps(self, symbols: list[str], is_update: bool) -> Iterator[None]:
        """Finds and sends the matching instruments, a part at each step of the iterator.

        The whole search comes first, since every part states the total.
        """
        found: list[Instrument] = []
        for start in range(0, len(symbols), SEARCHED_PER_TURN):
            books = self._sequencer.engine.queries.books
            listed = [books[each].instrument for each in symbols[start : start + SEARCHED_PER_TURN] if each in books]
            found += filter(self._selection.matches, listed)
            yield
        if not found and not is_update:
            refuse_securities(self._session, self._message, NO_MATCH)
        for start in range(0, len(found), PART_SIZE):
            part = found[start : start + PART_SIZE]
            if self._is_list:
                self._send_list(part, len(found), is_last=start + PART_SIZE >= len(found))
            else:
                self._send_definitions(part, len(found))
            yield

    def _send_list(self, part: list[Instrument], total: int, is_last: bool) -> None:
        entry = dictionary_of(self._session).body(MsgType.SECURITY_LIST).groups[tag.NoRelatedSym]
        values = {
            **_heading(self._session, self._message, total),
            tag.SecurityRequestResult: SecurityRequestResult.VALID_REQUEST,
            tag.LastFragment: fix.YES if is_last else fix.NO,
            tag.NoRelatedSym: group([encode_fields(entry, describe(instrument)) for instrument in part]),
        }
        send(self._session, MsgType.SECURITY_LIST, values)

    def _send_definitions(self, part: list[Instrument], total: int) -> None:
        response = SecurityResponseType.LIST_OF_SECURITIES
        asked_for_list = self._message.get(tag.SecurityRequestType) == fix.SecurityRequestType.LIST_SECURITIES
        if not asked_for_list or response not in dictionary_of(self._session).fields[tag.SecurityResponseType].values:
            response = SecurityResponseType.ACCEPTED
        for instrument in part:
            values = {**_heading(self._session, self._message, total), tag.SecurityResponseType: response}
            send(self._session, MsgType.SECURITY_DEFINITION, values | describe(instrument))


def refuse_securities(session: Session, message: Message, refusal: Refusal) -> None:
    """Refuses a SecurityListRequest or a SecurityDefinitionRequest, in its usual type of answer."""
    values = _heading(session, message, 0)
    matches_nothing = refusal.reason is Reason.UNKNOWN_SYMBOL
    if message.type == MsgType.SECURITY_LIST_REQUEST:
        result = SecurityRequestResult.NO_MATCH if matches_nothing else SecurityRequestResult.UNSUPPORTED_REQUEST
        # A SecurityList has no Text of its own, but each entry has.
        entry = dictionary_of(session).body(MsgType.SECURITY_LIST).groups[tag.NoRelatedSym]
        why = (
            "" if matches_nothing else group([encode_fields(entry, {tag.Symbol: NO_SYMBOL}) + text_field(refusal.text)])
        )
        values |= {tag.SecurityRequestResult: result, tag.LastFragment: fix.YES, tag.NoRelatedSym: why}
        send(session, MsgType.SECURITY_LIST, values)
    else:
        response = SecurityResponseType.NO_MATCH if matches_nothing else SecurityResponseType.REJECTED
        values |= {tag.SecurityResponseType: response, tag.Symbol: message.get(tag.Symbol)}
        send(session, MsgType.SECURITY_DEFINITION, values, refusal.text)


def _heading(session: Session, message: Message, total: int) -> dict[int, str]:
    """Returns the fields that every SecurityList and SecurityDefinition has: the two IDs and the total.

    The SecurityResponseID is the answer's MsgSeqNum, which no other message of the session has.
    """
    return {
        tag.SecurityReqID: message.get(tag.SecurityReqID),
        tag.SecurityResponseID: str(session.next_out),
        tag.TotNoRelatedSym: str(total),
    }
