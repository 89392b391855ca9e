"""`Control` has a method for each call of the HTTP API."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Literal, TypedDict, TypeVar, Unpack
from urllib.parse import quote, urlencode

from fixvenue import views
from fixvenue.errors import ApiError, VenueError, hide_frames
from fixvenue.numbers import Price, number_text
from fixvenue.transport import Transport

__tracebackhide__ = hide_frames
V = TypeVar("V", bound=views.View)
MOST_ORDERS = 200
"""The most orders that one call may list."""
Window = tuple[int, int]
"""A limit, and its rolling interval in milliseconds."""


class FaultSwitches(TypedDict, total=False):
    """The failures that can be injected into one session."""

    refuse_logons: bool
    """Each Logon is met by closing the connection."""
    withhold_heartbeats: bool
    """The session gets no Heartbeat, even in answer to a TestRequest."""
    lose: int
    """This many application messages are numbered and stored, but not sent. The next message shows the gap."""
    garble: int
    """This many application messages go out with a wrong CheckSum(10), after any that are lost."""
    duplicate: int
    """This many more go out twice, the second time with PossDupFlag(43)."""
    lose_inbound: int
    """This many of the client's application messages are dropped unread, so that it gets a ResendRequest."""
    delay_ms: int
    """All that the session is sent waits this long on the wall clock, and keeps its order."""
    throttle_per_s: int
    """Application messages beyond this many in a second of the exchange clock get a BusinessMessageReject."""
    reject_orders: int
    """This many orders are rejected."""
    reject_text: str
    """The Text(58) of those rejections."""


class Limits(TypedDict, total=False):
    """Pre-trade limits, with the meanings that they have in the configuration."""

    max_quantity: int
    max_value: Price
    daily_buy_value: Price
    daily_sell_value: Price
    daily_net_value: Price


class PreTrade(Limits, total=False):
    """Pre-trade checks, with the meanings that they have in the configuration."""

    symbols: Mapping[str, Limits]
    restricted_symbols: Sequence[str]
    barred_order_types: Sequence[str]
    barred_phases: Sequence[str]


class When(TypedDict, total=False):
    """Chooses the orders that a scenario applies to. An order must meet all that is given."""

    session: str
    symbol: str
    side: str
    quantity: int
    account: str
    cl_ord_id: str
    nth: int | Sequence[int]


class Scenario(TypedDict, total=False):
    """A script for the exchange's replies, with the keys of a `[[scenarios]]` table."""

    name: str
    when: When
    on_order: Sequence[str]
    on_cancel: Sequence[str]
    on_replace: Sequence[str]
    off_book: bool


class Control(Transport):
    """Calls the exchange's HTTP API. Each call blocks briefly, even in an async test, and gives a typed answer.

    A method's `order_id` may be the exchange's OrderID, or any ClOrdID that the order has had. It is tried as an
    OrderID first. Give `session`, a SenderCompID, to say that it is that session's ClOrdID. You need to if several
    sessions have used it, or if your ClOrdIDs are plain numbers, as OrderIDs are.

    A method's `market` keyword names a linked exchange. Without it, the call is for the home exchange.
    """

    def health(self) -> views.Health:
        """Returns the server's health check: its role, CompID and FIX port."""
        return views.Health.read(self.request("GET", "/healthz"))

    def metrics(self) -> dict[str, float]:
        """Returns each of the Prometheus metrics, by its name and labels as `/metrics` writes them."""
        samples = (line.rpartition(" ") for line in self.request("GET", "/metrics").splitlines())
        return {name: float(value) for name, _, value in samples if name and not name.startswith("#")}

    def exchange(self) -> views.Exchange:
        """Returns the parameters that the exchange publishes, among them the Route Timer."""
        return views.Exchange.read(self.request("GET", "/api/exchange"))

    def instruments(self, starts_with: str | None = None, limit: int | None = None) -> list[views.Instrument]:
        """Returns every equity and option series that is listed, or those whose symbols begin with `starts_with`."""
        return self._get_list(views.Instrument, "/api/instruments" + _query(starts_with=starts_with, limit=limit))

    def list_equity(
        self,
        symbol: str,
        reference_price: Price | None = None,
        *,
        round_lot: int | None = None,
        high_priced: bool | None = None,
        luld_tier: int | None = None,
        short_sale_test: bool | None = None,
        volatility: Price | None = None,
    ) -> views.Instrument:
        """Lists an equity until the next reset. The terms are those of an `[[equities]]` table."""
        body = _given(symbol=symbol, reference_price=_text(reference_price), round_lot=round_lot)
        body |= _given(high_priced=high_priced, luld_tier=luld_tier, short_sale_test=short_sale_test)
        body |= _given(volatility=_text(volatility))
        return views.Instrument.read(self.request("POST", "/api/instruments", body))

    def fair(self, symbol: str) -> views.Fair:
        """Returns the fair price of an equity or an option series, and an option's implied volatility and greeks."""
        return views.Fair.read(self.request("GET", _api("instruments", symbol, "fair")))

    def move(
        self, symbol: str, percent: Price | None = None, *, price: Price | None = None, over_ms: int | None = None
    ) -> views.Fair:
        """Moves an equity's fair price by a percent or to a price, and with it the simulated quotes and its options.

        The move is at once, unless `over_ms` spreads it over some time. Returns the fair price as it then is.
        """
        body = _given(percent=_text(percent), price=_text(price), over_ms=over_ms)
        return views.Fair.read(self.request("POST", _api("instruments", symbol, "move"), body))

    def book(self, symbol: str, depth: int | None = None, *, market: str | None = None) -> views.Book:
        """Returns a symbol's resting orders and away quotes. `depth` is the most orders to give on each side."""
        return views.Book.read(self.request("GET", _api("books", symbol) + _query(depth=depth, market=market)))

    def order(self, order_id: str, *, session: str | None = None) -> views.OrderRecord:
        """Returns an order, with its history."""
        return self._on_order("GET", order_id, session)

    def orders(
        self, limit: int = 50, *, cl_ord_id: str | None = None, market: str | None = None
    ) -> list[views.OrderRecord]:
        """Returns the latest orders of every session, oldest first and without their histories.

        With `cl_ord_id`, it returns each session's order that has had that ClOrdID, if it is open, of today or recent.
        Unless `market` is given, that search covers every linked exchange.
        """
        return self._get_list(
            views.OrderRecord, "/api/orders" + _query(limit=limit, cl_ord_id=cl_ord_id, market=market)
        )

    def trades(self, symbol: str, limit: int = 100, *, market: str | None = None) -> list[views.Trade]:
        """Returns the latest trades on this book since start-up, oldest first, as corrected and without busted ones."""
        return self._get_list(views.Trade, _api("books", symbol, "trades") + _query(limit=limit, market=market))

    def positions(self, mpid: str | None = None) -> list[views.Position]:
        """Returns a position for each MPID in each symbol that it has traded."""
        return self._get_list(views.Position, "/api/positions" + _query(mpid=mpid))

    def portfolios(self, mpid: str | None = None) -> list[views.Portfolio]:
        """Returns each MPID's profit and greeks in each underlying, added up over the stock and its options."""
        return self._get_list(views.Portfolio, "/api/portfolios" + _query(mpid=mpid))

    def quality(self, mpid: str | None = None) -> list[views.Quality]:
        """Returns how well each MPID has traded at each market that has accepted its orders."""
        return self._get_list(views.Quality, "/api/quality" + _query(mpid=mpid))

    def enter_order(
        self,
        side: str,
        symbol: str,
        quantity: int,
        price: Price | None = None,
        *,
        tif: str | None = None,
        expire: date | None = None,
        route: str | None = None,
        alo: bool = False,
        iso: bool = False,
        peg: str | None = None,
        max_floor: int | None = None,
        stop: Price | None = None,
        mpid: str | None = None,
        min_quantity: int | None = None,
        peg_offset: Price | None = None,
        customer: bool = False,
        market: str | None = None,
    ) -> views.OrderRecord:
        """Enters an order with no FIX session, in the FIX client's terms. A rejected one is returned like any other."""
        body = _given(side=side, symbol=symbol, quantity=quantity, price=_text(price), stop_price=_text(stop))
        body |= _given(time_in_force=tif or (expire and "gtd"), expire_date=expire and expire.isoformat())
        body |= _given(routing=route and route.lower(), alo=alo, iso=iso, peg=peg, max_floor=max_floor, mpid=mpid)
        body |= _given(min_quantity=min_quantity, peg_offset=_text(peg_offset), customer=customer or None)
        return views.OrderRecord.read(self.request("POST", "/api/orders" + _query(market=market), body))

    def cancel_order(self, order_id: str, *, session: str | None = None) -> views.OrderRecord:
        """Cancels any session's order, by its OrderID or ClOrdID. That session hears of it as an unsolicited cancel."""
        return self._on_order("DELETE", order_id, session)

    def bust(
        self, order_id: str, exec_id: str, reason: str | None = None, *, session: str | None = None
    ) -> views.OrderRecord:
        """Cancels a trade for both sides. It is named by either side's order and the ExecID of that order's fill."""
        return self._on_order("POST", order_id, session, "fills", exec_id, "bust", body=_given(reason=reason))

    def correct(
        self,
        order_id: str,
        exec_id: str,
        *,
        price: Price | None = None,
        quantity: int | None = None,
        reason: str | None = None,
        session: str | None = None,
    ) -> views.OrderRecord:
        """Changes a trade's price, or reduces its quantity, for both sides."""
        body = _given(price=_text(price), quantity=quantity, reason=reason)
        return self._on_order("POST", order_id, session, "fills", exec_id, "correct", body=body)

    def scenarios(self) -> list[Scenario]:
        """Returns the scenarios that are set."""
        scenarios: list[Scenario] = self.request("GET", "/api/scenarios")
        return scenarios

    def set_scenarios(self, *scenarios: Scenario | Sequence[Scenario]) -> None:
        """Replaces the scenarios with these, given one by one or as a list. With none, no new order is scripted."""
        flat = [each for given in scenarios for each in (given if isinstance(given, list | tuple) else [given])]
        self.request("PUT", "/api/scenarios", flat)

    def held(
        self, session: str | None = None, *, waits: bool = False, limit: int | None = None, market: str | None = None
    ) -> list[views.OrderRecord]:
        """Returns the orders that wait for a release, or whose cancel or replace does, oldest first.

        With `waits`, it also returns those that wait for the clock.
        """
        query = _query(session=session, waits=waits or None, limit=limit, market=market)
        return self._get_list(views.OrderRecord, "/api/held" + query)

    def release(self, order_id: str, *, session: str | None = None) -> views.OrderRecord:
        """Releases an order, cancel or replace from a scenario's `hold`, so that the scenario's next steps run."""
        return self._on_order("POST", order_id, session, "release")

    def refuse(self, order_id: str, text: str | None = None, *, session: str | None = None) -> views.OrderRecord:
        """Rejects the order, cancel or replace that a scenario holds."""
        return self._on_order("POST", order_id, session, "refuse", body=_given(text=text))

    def fill(
        self, order_id: str, quantity: int | None = None, price: Price | None = None, *, session: str | None = None
    ) -> views.OrderRecord:
        """Fills any open order against the counterparty SCENARIO: by default all that is open, at its limit."""
        body = _given(quantity=quantity, price=_text(price))
        return self._on_order("POST", order_id, session, "fill", body=body)

    def halt(self, symbol: str, reason: str | None = None) -> views.Instrument:
        """Stops trading in a symbol until `reopen`."""
        return views.Instrument.read(self.request("POST", _api("books", symbol, "halt"), _given(reason=reason)))

    def reopen(self, symbol: str) -> views.Instrument:
        """Ends a symbol's trading halt, with a reopening auction."""
        return views.Instrument.read(self.request("POST", _api("books", symbol, "reopen")))

    def circuit_breaker(self, level: int | None = None) -> views.CircuitBreaker:
        """Trips the market-wide circuit breaker at level 1, 2 or 3, and returns its state.

        With no level, it only returns the state.
        """
        if level is None:
            return views.CircuitBreaker.read(self.request("GET", "/api/circuit-breaker"))
        return views.CircuitBreaker.read(self.request("POST", "/api/circuit-breaker", {"level": level}))

    def set_luld_tier(self, symbol: str, tier: int | None) -> views.Book:
        """Turns an equity's price bands on, around today's last round lot or else its close. None turns them off."""
        return views.Book.read(self.request("PUT", _api("books", symbol, "luld-tier"), {"luld_tier": tier}))

    def restrict_short_sales(self, symbol: str, restricted: bool = True) -> views.Book:
        """Turns the short sale price test on for today and the next trading day, or turns it off."""
        path = _api("books", symbol, "short-sale-test")
        return views.Book.read(self.request("POST", path, {"restricted": restricted}))

    def limit_state(self, symbol: str, direction: Literal["up", "down"] = "up") -> views.OrderRecord:
        """Brings about a limit state with an order at the band, and returns that order. Cancel it to end the state.

        An equity with no tier is put in tier 1. The order takes whatever rests in its way, and away quotes that are in
        its way are withdrawn. On a linked exchange, they are swept.
        """
        if direction not in ("up", "down"):
            raise VenueError(f'The direction must be "up" or "down", not {direction!r}')
        book = self.book(symbol)
        if book.status != "trading":
            raise VenueError(f"{symbol} is {book.status}, so it can have no limit state")
        bands = book.bands if book.luld_tier else self.set_luld_tier(symbol, 1).bands
        if bands is None:
            raise VenueError(f"{symbol} has price bands only from 09:30 to the close: advance the clock")
        is_up = direction == "up"
        side, band = ("buy", bands.upper) if is_up else ("sell", bands.lower)

        def quantity_in_way(at: views.Book) -> int:
            others = at.asks if is_up else at.bids
            return sum(each.quantity for each in others if bands.lower <= (each.price or band) <= bands.upper)

        linked = self.exchange().linked or []
        for away in book.away:
            if away.market in linked:
                if quantity := quantity_in_way(self.book(symbol, market=away.market)):
                    self.enter_order(side, symbol, quantity, band, tif="ioc", iso=True, market=away.market)
            elif is_up and away.ask is not None and away.ask <= bands.upper:
                self.away_quote(away.market, symbol, bid=away.bid, bid_size=away.bid_size)
            elif not is_up and away.bid is not None and away.bid >= bands.lower:
                self.away_quote(away.market, symbol, ask=away.ask, ask_size=away.ask_size)
        round_lot = next(each.round_lot for each in self.instruments() if each.symbol == book.symbol)
        order = self.enter_order(side, symbol, quantity_in_way(book) + round_lot, band)
        if self.book(symbol, 0).limit_state != f"limit_{direction}":
            raise VenueError(f"Order {order.order_id} at {band} did not put {symbol} in a limit state: see its history")
        return order

    def pause(self, symbol: str, direction: Literal["up", "down"] = "up") -> views.OrderRecord:
        """Causes a five-minute Limit Up-Limit Down pause, by a limit state and 15 seconds on the manual clock.

        Returns the order that caused the limit state.
        """
        order = self.limit_state(symbol, direction)
        self.advance(15_000)
        return order

    def away_markets(self) -> list[views.AwayMarket]:
        """Returns each away market's settings."""
        return self._get_list(views.AwayMarket, "/api/away")

    def away_market(self, market: str) -> views.AwayMarket:
        """Returns one away market's settings."""
        return views.AwayMarket.read(self.request("GET", _api("away", market)))

    def current_away_quote(self, market: str, symbol: str) -> views.AwayQuote:
        """Returns an away market's quote, as it was last published."""
        return views.AwayQuote.read(self.request("GET", _api("away", market, "quotes", symbol)))

    def away_quote(
        self,
        market: str,
        symbol: str,
        *,
        bid: Price | None = None,
        ask: Price | None = None,
        bid_size: int = 100,
        ask_size: int = 100,
    ) -> None:
        """Replaces an away market's quote. A side with no price is empty. The quote may lock or cross another."""
        body: dict[str, object] = {}
        for side, price, size in (("bid", bid, bid_size), ("ask", ask, ask_size)):
            if price is not None:
                body |= {side: number_text(price), f"{side}_size": size}
        self.request("PUT", _api("away", market, "quotes", symbol), body)

    def configure_away(
        self,
        market: str,
        *,
        mode: Literal["manual", "random_walk"] | None = None,
        latency_ms: int | None = None,
        fill_ratio: float | Decimal | None = None,
    ) -> None:
        """Changes the given settings of an away market, until a reset.

        The change outlasts a restart, unless that market's entry in the configuration has changed.
        """
        self.request("PATCH", _api("away", market), _given(mode=mode, latency_ms=latency_ms, fill_ratio=fill_ratio))

    def routes(
        self, order_id: str | None = None, *, session: str | None = None, market: str | None = None
    ) -> list[views.Route]:
        """Returns the latest 10,000 routes to away markets, or those of one order, oldest first."""
        number = None if order_id is None else self.order(order_id, session=session).order_id
        query = _query(order_id=number, market=market)
        return self._get_list(views.Route, "/api/routes" + query)

    def clock(self) -> views.Clock:
        """Returns the exchange's time and trading day."""
        return views.Clock.read(self.request("GET", "/api/clock"))

    def advance(self, ms: int) -> views.Clock:
        """Moves the manual clock, and runs the timers and away answers that fall due.

        A real clock cannot be moved: start with `Venue.start(market, clock="manual")` or `--clock manual`.

        In playback it returns once the rows have played, so raise `timeout_s` before you advance over a million of
        them. A long advance is also slow while an order keeps routing to a market that never fills it.
        """
        return views.Clock.read(self.request("POST", "/api/clock/advance", {"ms": ms}))

    def playback(self) -> views.Playback:
        """Returns the progress of the market data playback."""
        return views.Playback.read(self.request("GET", "/api/playback"))

    def set_playback(self, *, paused: bool | None = None, speed: float | str | None = None) -> views.Playback:
        """On the real clock, pauses or resumes playback, or sets its speed: a number, or "max"."""
        return views.Playback.read(self.request("PATCH", "/api/playback", _given(paused=paused, speed=speed)))

    def roll_day(self) -> views.Clock:
        """Ends the trading day and begins the next, so that Day orders expire."""
        return views.Clock.read(self.request("POST", "/api/day/roll"))

    def mpid(self, mpid: str, *, market: str | None = None) -> views.Mpid:
        """Returns an MPID's kill switch, exposure and blocks."""
        return views.Mpid.read(self.request("GET", _api("mpids", mpid) + _query(market=market)))

    def mpids(self, *, market: str | None = None) -> list[views.Mpid]:
        """Returns every MPID."""
        return self._get_list(views.Mpid, "/api/mpids" + _query(market=market))

    def firm(self, name: str, *, market: str | None = None) -> views.Firm:
        """Returns a firm's MPIDs, and its Quote Risk Monitor incidents and block."""
        return views.Firm.read(self.request("GET", _api("firms", name) + _query(market=market)))

    def firms(self, *, market: str | None = None) -> list[views.Firm]:
        """Returns every firm."""
        return self._get_list(views.Firm, "/api/firms" + _query(market=market))

    def set_kill_switch(
        self,
        mpid: str,
        limit: Price | None,
        basis: Literal["gross", "net"] | None = None,
        *,
        disable_ports: bool | None = None,
        market: str | None = None,
    ) -> None:
        """Sets an MPID's kill switch limit in dollars, or with None turns it off. Other settings change only if given.

        With `disable_ports`, tripping also logs out each order session whose MPIDs have all tripped.
        """
        body = {"limit": _text(limit)} | _given(basis=basis, disable_ports=disable_ports)
        self.request("PUT", _api("mpids", mpid, "kill-switch") + _query(market=market), body)

    def kill(self, mpid: str, reason: str, *, market: str | None = None) -> None:
        """Trips an MPID's kill switch by hand, just as a breach of its limit would."""
        self.request("POST", _api("mpids", mpid, "kill-switch", "trip") + _query(market=market), {"reason": reason})

    def reactivate_kill_switch(self, mpid: str, reason: str, *, market: str | None = None) -> None:
        """Lets an MPID trade again after its kill switch has tripped."""
        self.request(
            "POST", _api("mpids", mpid, "kill-switch", "reactivate") + _query(market=market), {"reason": reason}
        )

    def set_pre_trade(self, mpid: str, *, market: str | None = None, **checks: Unpack[PreTrade]) -> None:
        """Replaces all of the MPID's pre-trade checks. With none, they are off."""
        self.request("PUT", _api("mpids", mpid, "pre-trade") + _query(market=market), checks)

    def set_session_pre_trade(self, comp_id: str, **checks: Unpack[PreTrade]) -> None:
        """Replaces all of a session's own pre-trade checks, which an order must pass besides its MPID's."""
        self.request("PUT", _api("sessions", comp_id, "pre-trade"), checks)

    def set_self_trade(self, mpid: str, prevention: str, *, market: str | None = None) -> None:
        """Sets an MPID's self-trade prevention: `allow`, `cancel_newer`, `cancel_older` or `cancel_both`."""
        self.request("PUT", _api("mpids", mpid, "self-trade") + _query(market=market), {"prevention": prevention})

    def set_qrm(
        self,
        name: str,
        root: str,
        *,
        contracts: Window | None = None,
        percent: tuple[Price, int] | None = None,
        series: Window | None = None,
        firm: bool = False,
        market: str | None = None,
    ) -> None:
        """Sets the Quote Risk Monitor's limits in one class, for an MPID or, with `firm`, for a firm."""
        windows = _given(contracts=contracts, percent=percent, series=series)
        body = {kind: {"limit": limit, "interval_ms": ms} for kind, (limit, ms) in windows.items()}
        self.request("PUT", _api(_owners(firm), name, "qrm", root) + _query(market=market), body)

    def set_qrm_incidents(
        self,
        name: str,
        limit: int | None,
        interval_ms: int | None = None,
        *,
        firm: bool = False,
        market: str | None = None,
    ) -> None:
        """Sets how many Quote Risk Monitor incidents are allowed in an interval. A limit of None turns that off."""
        path = _api(_owners(firm), name, "qrm-incidents") + _query(market=market)
        if limit is None:
            self.request("DELETE", path)
        else:
            self.request("PUT", path, _given(limit=limit, interval_ms=interval_ms))

    def reactivate_qrm(self, name: str, reason: str, *, firm: bool = False, market: str | None = None) -> None:
        """Removes the block that too many Quote Risk Monitor incidents have put on an MPID or a firm."""
        self.request(
            "POST", _api(_owners(firm), name, "qrm-incidents", "reactivate") + _query(market=market), {"reason": reason}
        )

    def notifications(self, mpid: str | None = None, *, market: str | None = None) -> list[views.Notification]:
        """Returns the risk notices that the exchange has issued, such as kill switch warnings, or only one MPID's."""
        return self._get_list(views.Notification, "/api/notifications" + _query(mpid=mpid, market=market))

    def sessions(self) -> list[views.Session]:
        """Returns the sessions that are configured, and the guests that have logged on."""
        return self._get_list(views.Session, "/api/sessions")

    def session(self, comp_id: str) -> views.Session:
        """Returns one session's state and sequence numbers."""
        return views.Session.read(self.request("GET", _api("sessions", comp_id)))

    def messages(self, comp_id: str, limit: int = 100, *, after: int = 0, unsent: bool = False) -> list[views.Traffic]:
        """Returns a session's latest traffic, oldest first, as the exchange saw it.

        `after` leaves out what had passed at that `position`. With `unsent`, it returns instead the messages that were
        numbered but not sent, because a scenario lost them or the client was away.
        """
        query = _query(limit=limit, after=after or None, unsent=unsent or None)
        return self._get_list(views.Traffic, _api("sessions", comp_id, "messages") + query)

    def findings(self, comp_id: str) -> list[views.Finding]:
        """Returns what a session's client has done wrong, oldest first.

        A bare CompID also covers its sessions with linked exchanges.
        """
        return self._get_list(views.Finding, _api("sessions", comp_id, "findings"))

    def judge_sweeps(self, comp_id: str | None = None) -> int:
        """Judges at once the ISOs whose windows are still open (rule 15.6), of one session or of all.

        Returns how many stay open, because an order delay is holding what may be their sweep.
        """
        return int(self.request("POST", "/api/sweeps/judge" + _query(session=comp_id))["still_open"])

    def reconcile(self, comp_id: str, books: Mapping[str, Any], *, also: Sequence[str] = ()) -> list[views.Difference]:
        """Compares a client's books with what its session has traded since the last reset, and returns the differences.

        `books` has any of `positions`, `cash` and `orders`, as in `{"positions": {"XYZ": 450}, "cash": "-4502.50",
        "orders": {"A1": {"filled": 100, "open": 0, "average_price": "10.005"}}}`. `also` names further sessions whose
        trading the same books cover.
        """
        query = urlencode({"also": also}, doseq=True, errors="replace")
        path = _api("sessions", comp_id, "reconcile") + (f"?{query}" if query else "")
        return [views.Difference.read(item) for item in self.request("POST", path, dict(books))]

    def refused_logons(self) -> list[views.RefusedLogon]:
        """Returns the latest Logons that failed, each with the reason."""
        return self._get_list(views.RefusedLogon, "/api/refused-logons")

    def set_faults(self, comp_id: str, **faults: Unpack[FaultSwitches]) -> views.Faults:
        """Changes the given faults of one session, until they are cleared or reset. A guest need not have logged on.

        If a `Venue` delays its own client, only that client's calls wait for its reports. If it withholds that client's
        heartbeats, the client keeps in step by asking for its Logon again, which does not reveal a lost message.
        """
        return views.Faults.read(self.request("PATCH", _api("sessions", comp_id, "faults"), faults))

    def clear_faults(self, comp_id: str) -> views.Faults:
        """Turns off all of a session's faults."""
        return views.Faults.read(self.request("DELETE", _api("sessions", comp_id, "faults")))

    def disconnect(self, comp_id: str) -> None:
        """Drops the session's connection, with no Logout."""
        self.request("POST", _api("sessions", comp_id, "disconnect"))

    def log_out(self, comp_id: str, text: str | None = None) -> None:
        """Sends the session a Logout, with this Text(58) if it is given."""
        self.request("POST", _api("sessions", comp_id, "logout"), _given(text=text) or None)

    def send_test_request(self, comp_id: str, test_req_id: str | None = None) -> None:
        """Sends the session a TestRequest, and does not wait for the answer."""
        self.request("POST", _api("sessions", comp_id, "test-request"), _given(test_req_id=test_req_id))

    def reset(self, *, keep_seq_nums: bool = False) -> None:
        """Resets the exchange to its configured start, and disconnects every client.

        OrderIDs and ExecIDs go on rising. With `keep_seq_nums`, a client that stores its sequence numbers may go on
        from them, and one that logs on as 1 starts afresh.
        """
        self.request("POST", "/api/reset" + _query(keep_seq_nums=keep_seq_nums or None))

    def _get_list(self, view: type[V], path: str) -> list[V]:
        return [view.read(item) for item in self.request("GET", path)]

    def _on_order(
        self, method: str, name: str, session: str | None, *action: str, body: object = None
    ) -> views.OrderRecord:
        def call(order_id: str) -> views.OrderRecord:
            return views.OrderRecord.read(self.request(method, _api("orders", order_id, *action), body))

        whose = f" of {session}" if session else ""
        unknown = f"No open or recent order{whose} has ClOrdID {name}. `fixvenue orders` lists the latest"
        if session is None and name.isdigit():
            try:
                return call(name)
            except ApiError as error:
                if error.status != 404:
                    raise
                unknown = error.detail if "fills" in action else f"{error.detail}. {unknown}"
        found = self._orders_named(name)
        named = [order for order in found if session in (None, order.session)]
        named = named or [order for order in found if order.session == f"{session}@{order.market}"]
        if len(named) == 1:
            return call(named[0].order_id)
        request = f"{method} {_api('orders', name, *action)}"
        if not named:
            raise ApiError(request, 404, unknown)
        order_ids = ", ".join(each.order_id for each in named)
        several = f"The sessions {', '.join(each.session for each in named)} each have an order with ClOrdID {name}"
        raise ApiError(request, 409, f"{several}: name the session, or give one of the OrderIDs {order_ids}")

    def _orders_named(self, cl_ord_id: str) -> list[views.OrderRecord]:
        found = self.orders(MOST_ORDERS, cl_ord_id=cl_ord_id)
        exact = [order for order in found if order.cl_ord_id == cl_ord_id]
        # A server of release 0.1.0 ignores the filter, which shows when it lists an order for an empty ClOrdID.
        return exact if exact != found and self.orders(1, cl_ord_id="") else found


def _api(*parts: str) -> str:
    return "/api/" + "/".join(quote(part, safe="", errors="replace") for part in parts)


def _query(**values: Any) -> str:
    given = _given(**values)
    return f"?{urlencode(given, errors='replace')}" if given else ""


def _owners(firm: bool) -> str:
    return "firms" if firm else "mpids"


def _text(price: Price | None) -> str | None:
    return None if price is None else number_text(price)


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def findings_by_session(control: Control, *comp_ids: str) -> list[tuple[str, views.Finding]]:
    """Returns the findings of these sessions, or with no names of every session, each once and with its session."""
    names = dict.fromkeys(comp_ids or [session.comp_id for session in control.sessions() if session.findings])
    return [
        (each.session or name, each)
        for name in names
        for each in control.findings(name)
        if each.session == name or each.session not in names
    ]
