"""Builds the sections that one open console shows, and tracks which have changed since they were last sent."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from exchange.model.market import HOME
from exchange.model.risk_settings import WARNING_PERCENTS
from gateway.console import by_hand, exchanges, market, members, orders, profit
from gateway.console.ladder import ladder
from gateway.console.order_messages import OrderMessages
from gateway.console.traffic import Traffic
from gateway.http.circuit_breaker import breaker_view
from gateway.http.orders import order_number
from gateway.http.playback import playback_view
from gateway.sequencing.clock import wall_ms
from gateway.venue import Venue


@dataclass(frozen=True)
class Choice:
    """The feed's query parameters, which say what the console shows. Each may be empty."""

    symbol: str = ""
    view: str = ""
    """`trading`, which is the default, `options`, `sessions`, `hand`, `profit`, `order` or `exchanges`."""
    expiry: str = ""
    greeks: str = ""
    """Any text here makes the option chain include each series' implied volatility and greeks."""
    order: str = ""
    session: str = ""
    heartbeats: str = ""
    """Any text here makes the session's traffic include Heartbeats and TestRequests."""
    find_mpid: str = ""
    find_session: str = ""
    mpid: str = ""
    """The MPID whose positions and orders the profit view shows. If empty, it shows every user's."""
    span: str = ""
    """How far back the profit view's chart goes, such as `5m`."""
    market: str = ""
    """The linked exchange whose book, tape and risk are shown. Any other text means the home exchange."""


class Screen:
    def __init__(self, venue: Venue, choice: Choice) -> None:
        self._venue = venue
        self._choice = choice
        self._exchange = venue.at(choice.market if choice.market in venue.settings.linked_names else HOME)
        self._listing = market.Listing(self._exchange)
        self._traffic = Traffic(with_heartbeats=bool(choice.heartbeats))
        self._chart = profit.Chart(venue, choice.mpid, choice.span)
        self._messages = OrderMessages(venue, order_number(choice.order))
        self._sent: dict[str, Any] = {}
        self._versions: dict[str, object] = {}

    def changes(self) -> dict[str, Any]:
        changed = {name: new for name, new in self._poll().items() if name not in self._sent or self._sent[name] != new}
        self._sent |= changed
        return changed

    def close(self) -> None:
        """Stops keeping awake the books that this console showed, so that they can go idle."""
        for viewer in (self, self._listing):
            self._venue.away_markets.sleep.keep_awake_for(viewer, ())

    def _poll(self) -> dict[str, Any]:
        """Builds the sections of the chosen view, by name, leaving out the costly ones that cannot have changed."""

        def add_if_changed(name: str, version: object, make: Callable[[], Any]) -> None:
            """Builds a costly section with `make`, unless its cheap `version` is the same as at the last poll."""
            if name not in self._versions or self._versions[name] != version:
                self._versions[name] = version
                sections[name] = make()

        venue = self._venue
        exchange = self._exchange
        choice = self._choice
        book = self._listing.find(choice.symbol)
        venue.away_markets.sleep.keep_awake_for(self, [book.instrument.symbol] if book else ())
        sections: dict[str, Any] = {
            "venue": _venue(venue, exchange.name),
            "listing": self._listing.names(),
            "book": book and ladder(exchange.queries, book),
            "risk": members.risk(exchange, choice.find_mpid),
            "notices": members.notices(exchange),
            "playback": venue.player and playback_view(venue).model_dump(exclude={"now"}),
        }
        session = venue.fix_sessions.by_comp_id.get(choice.session)
        symbol = book.instrument.symbol if book else ""
        if choice.view == "sessions":
            sections["sessions"] = members.sessions(venue, choice.find_session, session)
            log_version = session and (session.message_log, session.message_log.count)
            add_if_changed("traffic", log_version, lambda: self._traffic.latest(session))
        elif choice.view == "hand":
            sections["sessions"] = members.sessions(venue, choice.find_session, session)
            ids = by_hand.shown_order_ids(venue, session.comp_id if session else "")
            versions = [(each, orders.version(venue, each)) for each in ids]
            add_if_changed("hand", versions, lambda: by_hand.rows(venue, ids))
        elif choice.view == "profit":
            sections["positions"] = profit.positions(venue, choice.mpid)
            sections["prices"] = book and self._chart.prices(symbol)
            sections["own"] = book and self._chart.orders(symbol)
        elif choice.view == "order":
            add_if_changed("messages", self._messages.version(), self._messages.latest)
        elif choice.view == "exchanges" and venue.settings.linked_names:
            sections["exchanges"] = book and exchanges.side_by_side(venue, symbol)
            sections["orders"] = orders.latest(venue)
        else:
            tape = exchange.activity.tapes.get(symbol)
            version = tape[-1] if tape else None, exchange.activity.tape_edits, venue.queries.days_ended
            add_if_changed("tape", version, lambda: market.tape(exchange, symbol))
            if choice.view == "options":
                sections["chain"] = book and self._listing.chain(book, choice.expiry, bool(choice.greeks))
            else:
                sections["orders"] = orders.latest(venue)
        if choice.view not in ("sessions", "options"):
            order_id = order_number(choice.order)
            add_if_changed("order", orders.version(venue, order_id), lambda: orders.with_history(venue, order_id))
        return sections


def _venue(venue: Venue, chosen: str) -> dict[str, Any]:
    queries = venue.queries
    linked = venue.settings.linked_names
    return {
        "exchanges": [venue.name, *linked] if linked else [],
        "market": chosen if linked else None,
        "comp_id": venue.fix_sessions.comp_id,
        "fix_port": venue.fix_port,
        "manual_ms": venue.clock.now_ms() if venue.clock.is_manual else None,
        "is_real_time": not venue.clock.is_manual and abs(venue.clock.now_ms() - wall_ms()) < 1000,
        "trading_day": queries.day.isoformat(),
        "phase": queries.phase.value,
        "circuit_breaker": breaker_view(venue).model_dump(),
        "route_timer_ms": queries.market.route_timer_ms,
        "warning_percents": WARNING_PERCENTS,
    }
