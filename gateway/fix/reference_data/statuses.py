"""A SecurityStatusRequest asks whether one instrument is trading, and a TradingSessionStatusRequest asks of the day.

In the first one's answer, SecurityTradingStatus(326) is 17 for trading, 2 for halted, 18 for closed, 20 for unknown,
and 7 or 8 in a limit state. It has the last price. HighPx(332) and LowPx(333) are the price bands where there are any,
and otherwise the day's high and low.

The second is answered for the phase under way, or the one that TradingSessionID(336) names. TradSesStatus(340) is 2 for
open and 3 for closed. A status request that is refused gets a BusinessMessageReject.
"""

from collections.abc import Collection
from typing import Final

from exchange.book_views import BookView
from exchange.model.hours import Phase
from exchange.model.prices import format_price
from exchange.model.terms import Refusal
from gateway.fix.reference_data.writing import CURRENCY, send
from gateway.fix.session.session import Session
from gateway.fix.trading.announcements import LIMIT_STATES, Bands
from gateway.fix.trading.bad_requests import BadRequest
from gateway.fix.trading.refused_fields import SESSION_NAMES, trading_session_id
from gateway.fix.trading.symbols import named_symbol
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import write_timestamp
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import NO, YES, MsgType, SecurityTradingStatus, TradSesStatus
from gateway.sequencing.sequencer import Sequencer

WHOLE_DAY: Final = "1"
"""FIX's TradingSessionID for the day, which here is whichever phase is under way."""


class SecurityStatusRequest:
    def __init__(self, sequencer: Sequencer, session: Session, message: Message) -> None:
        if message.get(tag.Currency) not in ("", CURRENCY):
            raise BadRequest(f"Everything here trades in dollars: send {label(tag.Currency)}={CURRENCY}, or none")
        self._sequencer = sequencer
        self._session = session
        self._id = message.get(tag.SecurityStatusReqID)
        self.symbol = named_symbol(session, sequencer.engine.queries, message)
        self.why_unlisted: Refusal | None = None
        self._last_sent: tuple[str, Bands] | None = None

    def topics(self) -> Collection[str]:
        return (self.symbol,)

    def answer(self) -> None:
        self._send(NO)

    def update(self, newly_listed: list[str]) -> None:
        if _trading_status(self._sequencer.engine.queries.books.get(self.symbol)) != self._last_sent:
            self._send(YES)

    def _send(self, unsolicited: str) -> None:
        queries = self._sequencer.engine.queries
        book = queries.books.get(self.symbol)
        status, bands = self._last_sent = _trading_status(book)
        values = {
            tag.SecurityStatusReqID: self._id,
            tag.Symbol: self.symbol,
            tag.UnsolicitedIndicator: unsolicited,
            tag.SecurityTradingStatus: status,
            tag.TransactTime: write_timestamp(self._sequencer.now_ms),
        }
        if book is not None and book.today.volume:
            prices = {tag.HighPx: book.today.high, tag.LowPx: book.today.low, tag.LastPx: book.last_price}
            values |= {number: format_price(price) for number, price in prices.items()}
        if bands is not None:
            values |= {tag.LowPx: format_price(bands[0]), tag.HighPx: format_price(bands[1])}
        text = (self.why_unlisted or queries.unknown_symbol(self.symbol)).text if book is None else book.halt_reason
        send(self._session, MsgType.SECURITY_STATUS, values, text or "")


def _trading_status(book: BookView | None) -> tuple[str, Bands]:
    """Returns a book's SecurityTradingStatus(326) and its price bands. An unlisted symbol has no book."""
    if book is None:
        return SecurityTradingStatus.UNKNOWN_OR_INVALID, None
    if book.halt_reason is not None:
        return SecurityTradingStatus.TRADING_HALT, book.bands
    if book.limit_state:
        return LIMIT_STATES[book.limit_state], book.bands
    return SecurityTradingStatus.READY_TO_TRADE if book.is_trading else SecurityTradingStatus.NOT_AVAILABLE, book.bands


class SessionStatusRequest:
    def __init__(self, sequencer: Sequencer, session: Session, message: Message) -> None:
        self._sequencer = sequencer
        self._session = session
        self.symbol = ""
        self.why_unlisted: Refusal | None = None
        self._id = message.get(tag.TradSesReqID)
        self._phase = _read_phase(session, message.get(tag.TradingSessionID))
        """The phase that the request asks about, or None for whichever is under way."""
        self._last_sent: tuple[Phase, str] | None = None
        if message.get(tag.TradSesMethod) not in ("", fix.TradSesMethod.ELECTRONIC):
            raise BadRequest(f"All trading here is electronic: send {label(tag.TradSesMethod)}=1, or none")

    def topics(self) -> Collection[str]:
        return ()

    def answer(self) -> None:
        self._send(NO)

    def update(self, newly_listed: list[str]) -> None:
        if self._status() != self._last_sent:
            self._send(YES)

    def _status(self) -> tuple[Phase, str]:
        """Returns the phase that the request asks about, and its current TradSesStatus(340)."""
        now = self._sequencer.engine.queries.phase
        phase = self._phase or now
        if phase is not now or now is Phase.CLOSED:
            return phase, TradSesStatus.CLOSED
        return (
            phase,
            TradSesStatus.OPEN if self._sequencer.engine.queries.breaker.reason is None else TradSesStatus.HALTED,
        )

    def _send(self, unsolicited: str) -> None:
        phase, status = self._last_sent = self._status()
        values = {
            tag.TradSesReqID: self._id,
            tag.TradingSessionID: trading_session_id(self._session.dialect, phase),
            tag.TradSesMethod: fix.TradSesMethod.ELECTRONIC,
            tag.TradSesMode: fix.TradSesMode.SIMULATED,
            tag.UnsolicitedIndicator: unsolicited,
            tag.TradSesStatus: status,
        }
        send(self._session, MsgType.TRADING_SESSION_STATUS, values)


def _read_phase(session: Session, session_id: str) -> Phase | None:
    """Returns the phase that a TradingSessionID(336) names, or None if it is empty or means the whole day."""
    if session_id in ("", WHOLE_DAY):
        return None
    phases = [phase for phase in Phase if phase is not Phase.CLOSED]
    for phase in (*phases, Phase.CLOSED):
        if session_id.upper() in SESSION_NAMES[phase]:
            return phase
    names = ", ".join(trading_session_id(session.dialect, phase) for phase in phases)
    raise BadRequest(f"{label(tag.TradingSessionID)} {session_id} is not known here: send {names}, or none")
