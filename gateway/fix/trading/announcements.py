"""The exchange tells its members, unasked, of risk notices, pulled quotes, halts, price limits and the day's phases.

News carries a risk warning, breach, incident or block, and says when the short sale price test goes on or off. A kill
switch's notice has an Urgency(61) of 1, unless it is only a warning.

One MassQuoteAcknowledgement says that quotes were pulled. Its QuoteStatus(297) is 3 for an incident of the Quote Risk
Monitor. It is 4 for a block, a kill, the day's end or cancel on disconnect, which takes only the quotes that that
session sent.

TradingSessionStatus announces each phase of the day, in TradingSessionID(336). Its TradSesStatus(340) is 2 while the
exchange is open, and 3 while it is closed. When a circuit breaker halts the market it is 1, with the level in Text(58),
and a SecurityStatus follows for each symbol that was not halted already.

SecurityStatus is about one symbol. Price bands go in its HighPx(332) and LowPx(333), and SecurityTradingStatus(326) is
one of these:

- 2: a halt or a pause. From FIX 4.4 on, Text(58) has the reason.
- 3: the reopening. It has no prices, and a 6 follows if the bands have moved.
- 6: the bands have moved, or a limit state has ended. With no prices, the bands no longer hold.
- 7 or 8: limit up, or limit down. FIX has no values for these, so we use those of its market imbalances.

A session that logs on is told of the halts, pauses and limit states that are in force.
"""

from collections.abc import Iterable, Mapping
from typing import Final, final

from exchange.book_views import BookView
from exchange.events import (
    BandsChanged,
    Event,
    HaltChanged,
    MarketHaltChanged,
    NoticeGiven,
    OrderEvent,
    PhaseChanged,
    QuotesPulled,
    ShortSaleTestChanged,
)
from exchange.model.causes import Cause
from exchange.model.hours import Phase
from exchange.model.price_limits import LIMIT_DOWN, LIMIT_UP
from exchange.model.prices import format_price
from exchange.model.risk_settings import Notice, NoticeKind
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session
from gateway.fix.trading.reports import deliver_to
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.formats import write_timestamp
from gateway.fix.wire.values import MsgType, QuoteStatus, SecurityTradingStatus
from gateway.fix.wire.writing import field, text_field
from gateway.sequencing.sequencer import Sequencer

Bands = tuple[int, int] | None
"""A symbol's lower and upper price band, or None if it has none."""
PHASES: Final = {
    Phase.PRE_MARKET: "Equities are open. The opening auction is at 09:30",
    Phase.REGULAR: "The regular session has opened, for equities and options",
    Phase.POST_MARKET: "The regular session has closed. Equities trade until 20:00",
    Phase.CLOSED: "The exchange has closed",
}
LIMIT_STATES: Final = {
    LIMIT_UP: SecurityTradingStatus.MARKET_IMBALANCE_BUY,
    LIMIT_DOWN: SecurityTradingStatus.MARKET_IMBALANCE_SELL,
}
"""The SecurityTradingStatus(326) for limit up and limit down.

FIX has none, so these are the nearest in every version.
"""
BAND_TEXTS: Final = {
    0: "Price bands",
    LIMIT_UP: "Limit up: the bid is at the upper price band",
    LIMIT_DOWN: "Limit down: the offer is at the lower price band",
}


@final
class Announcements:
    """Sends the unsolicited messages: News, SecurityStatus, TradingSessionStatus and notices of pulled quotes."""

    def __init__(self, sequencer: Sequencer, fix_sessions: FixSessions) -> None:
        self._sequencer = sequencer
        self._fix_sessions = fix_sessions
        self._logged_on: dict[Session, None] = {}
        self._comp_ids: dict[str, list[str]] = {}
        """The configured sessions of each MPID."""
        for profile in fix_sessions.profiles.values():
            for mpid in profile.mpids:
                self._comp_ids.setdefault(mpid, []).append(profile.comp_id)
        self._restricted: list[BookView] = []
        """The books that were halted or in a limit state when `_searched` was searched."""
        self._searched: Mapping[str, BookView] | None = None
        """The listing that `_restricted` was built from, or None if a halt or limit state may have begun since."""

    def on_logon(self, session: Session) -> None:
        self._logged_on[session] = None
        self._send_current_halts(session)

    def on_disconnect(self, session: Session) -> None:
        self._logged_on.pop(session, None)

    def announce(self, event: Event) -> None:
        """Sends the unsolicited message for an engine event, if it has one, to the sessions that it concerns."""
        if isinstance(event, NoticeGiven):
            self._send_risk_notice(event.notice)
        elif isinstance(event, QuotesPulled):
            self._send_quotes_pulled(event)
        elif isinstance(event, HaltChanged):
            self._searched = None
            bands = (event.lower, event.upper) if event.upper else None
            _send_halt(self._logged_on, event.symbol, event.reason, bands, event.time_ms)
        elif isinstance(event, BandsChanged):
            if event.limit_state:
                self._searched = None
            bands = (event.lower, event.upper) if event.upper else None
            _send_bands(self._logged_on, event.symbol, bands, event.limit_state, event.time_ms)
        elif isinstance(event, ShortSaleTestChanged):
            self._send_short_sale_test(event)
        elif isinstance(event, PhaseChanged):
            _send_session_status(self._logged_on, event.phase, event.market_halt, PHASES[event.phase])
        elif isinstance(event, MarketHaltChanged):
            _send_session_status(self._logged_on, event.phase, event.reason, "The market-wide halt is over")

    def announce_lost_report(self, event: Event) -> None:
        """Tells an order's session, in a News message, that an internal error lost one of its ExecutionReports."""
        if isinstance(event, OrderEvent) and (session := self._fix_sessions.by_comp_id.get(event.order.session)):
            text = (
                f"Order {event.cl_ord_id} is {event.status.name.lower().replace('_', ' ')}, with {event.filled} filled "
                f"and {event.leaves} left, but its ExecutionReport could not be written. See the exchange's log"
            )
            session.send(MsgType.NEWS, _news_fields("Internal error: a report was lost", text, fix.Urgency.FLASH))

    def _send_current_halts(self, session: Session) -> None:
        """Sends a session that has just logged on the halts and limit states in force, not all that it missed."""
        queries = self._sequencer.engine.queries
        if queries.breaker.reason is not None:
            _send_session_status([session], queries.phase, queries.breaker.reason, "")
        books = queries.books
        if self._searched is not books:
            self._searched = books
            self._restricted = [book for book in books.values() if book.halt_reason is not None or book.limit_state]
        now_ms = self._sequencer.now_ms
        for book in self._restricted:
            if book.halt_reason is not None:
                _send_halt([session], book.instrument.symbol, book.halt_reason, book.bands, now_ms)
            elif book.limit_state:
                _send_bands([session], book.instrument.symbol, book.bands, book.limit_state, now_ms)

    def _sessions_of(self, mpid: str) -> list[Session]:
        """Returns the sessions that trade for an MPID or are its drop copies. A guest's CompID is its MPID."""
        guests = [] if mpid in self._fix_sessions.profiles else [mpid]
        return [each for name in self._comp_ids.get(mpid, []) + guests for each in self._fix_sessions.under(name)]

    def _send_risk_notice(self, notice: Notice) -> None:
        """Sends a risk notice, as News, to the sessions of its MPID."""
        routine = notice.kind is NoticeKind.NNRE_WARNING or notice.kind is NoticeKind.QRM_INCIDENT
        fields = _news_fields(notice.headline, notice.text, fix.Urgency.NORMAL if routine else fix.Urgency.FLASH)
        for session in self._sessions_of(notice.mpid):
            if not routine:
                session.conduct.block_notices[notice.mpid] = session.next_out
            session.send(MsgType.NEWS, deliver_to(session, notice.mpid) + fields)

    def _send_short_sale_test(self, event: ShortSaleTestChanged) -> None:
        """Tells every logged-on session that a symbol's short sale price test has gone on or off.

        It goes as News, since SecurityStatus has no value for it, and on FIX 4.2 no text.
        """
        headline = f"Short sale price test {'on' if event.is_on else 'off'}: {event.symbol}"
        text = "Short sales must be priced above the protected bid" if event.is_on else "Short sales are unrestricted"
        for session in self._logged_on:
            session.send(MsgType.NEWS, _news_fields(headline, text))

    def _send_quotes_pulled(self, event: QuotesPulled) -> None:
        """Tells a market maker's sessions, in a MassQuoteAcknowledgement, that the exchange pulled its quotes."""
        status = QuoteStatus.CANCELED_FOR_UNDERLYING if event.cause is Cause.QRM_INCIDENT else QuoteStatus.CANCELED_ALL
        fields = field(tag.QuoteStatus, status) + text_field(event.text)
        for session in self._sessions_of(event.mpid):
            if event.session in ("", session.comp_id) or session.profile.drop_copy:
                session.send(MsgType.MASS_QUOTE_ACKNOWLEDGEMENT, deliver_to(session, event.mpid) + fields)


def _news_fields(headline: str, text: str, urgency: str = "") -> str:
    """Returns the body of a News message that has one line of text."""
    heading = field(tag.Urgency, urgency) + text_field(headline, tag.Headline)
    return heading + field(tag.NoLinesOfText, "1") + text_field(text)


def _send_session_status(sessions: Iterable[Session], phase: Phase, halt: str | None, text: str) -> None:
    """Sends each session a TradingSessionStatus. `halt` is the reason for a market-wide halt, and replaces `text`."""
    status = fix.TradSesStatus.OPEN if halt is None else fix.TradSesStatus.HALTED
    fields = (
        field(tag.UnsolicitedIndicator, fix.YES)
        + field(tag.TradSesStatus, fix.TradSesStatus.CLOSED if phase is Phase.CLOSED else status)
        + text_field(halt or text)
    )
    for session in list(sessions):
        session.send(MsgType.TRADING_SESSION_STATUS, session.dialect.field(tag.TradingSessionID, phase.name) + fields)


def _send_halt(sessions: Iterable[Session], symbol: str, reason: str | None, bands: Bands, time_ms: int) -> None:
    """Sends each session a SecurityStatus for a halt, or for the reopening if `reason` is None."""
    status = SecurityTradingStatus.RESUME if reason is None else SecurityTradingStatus.TRADING_HALT
    _send_status(sessions, symbol, status, bands, time_ms, reason or "")


def _send_bands(sessions: Iterable[Session], symbol: str, bands: Bands, limit_state: int, time_ms: int) -> None:
    """Sends each session a SecurityStatus with a symbol's price bands and its limit state, if any."""
    status = LIMIT_STATES.get(limit_state, SecurityTradingStatus.TRADING_RANGE_INDICATION)
    _send_status(sessions, symbol, status, bands, time_ms, BAND_TEXTS[limit_state] if bands else "No price bands")


def _send_status(sessions: Iterable[Session], symbol: str, status: str, bands: Bands, time_ms: int, text: str) -> None:
    """Sends each session an unsolicited SecurityStatus."""
    fields = (
        field(tag.Symbol, symbol)
        + field(tag.UnsolicitedIndicator, fix.YES)
        + field(tag.SecurityTradingStatus, status)
        + (field(tag.HighPx, format_price(bands[1])) + field(tag.LowPx, format_price(bands[0])) if bands else "")
        + field(tag.TransactTime, write_timestamp(time_ms))
    )
    for session in sessions:
        session.send(MsgType.SECURITY_STATUS, fields + session.dialect.halt_reason(text))
