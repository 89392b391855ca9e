"""These questions read the engine without changing it. The answers are the model's own objects, so only read them."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import final

from exchange.book.book import Book
from exchange.book_views import BookView, EntryView
from exchange.commands import DelayRequest, NewOrder, QuoteEntry, Scope
from exchange.configuration import market_changes
from exchange.lifecycle import cancel, cl_ord_ids
from exchange.lifecycle.entry_checks import check_order, check_order_count
from exchange.lifecycle.quotes import check_quote, quote_in_force
from exchange.model.hours import Phase
from exchange.model.instruments import Instrument
from exchange.model.market import AwayMarket, Market, OptionClass
from exchange.model.order import Conflict, Order, Status
from exchange.model.participants import Firm, Participant
from exchange.model.playback import Progress
from exchange.model.position import Position
from exchange.model.risk_settings import Notice, PreTradeLimits
from exchange.model.route import Route
from exchange.model.saved import SavedOrder
from exchange.model.scenarios import Scenario
from exchange.model.scorecard import Average
from exchange.model.simulation import Simulation
from exchange.model.terms import Refusal, Side, Terms
from exchange.order_types.table import instructions_for as instructions_for
from exchange.persistence.saved_orders import save_order
from exchange.risk import kill_switch
from exchange.scenarios.requests import first_match
from exchange.speed.order_request import OrderRequest
from exchange.state import listing, positions, quality
from exchange.state.proposal import Proposal
from exchange.state.script import Script as Script
from exchange.state.script import StepCursor as StepCursor
from exchange.state.state import MAX_RECENT as MAX_RECENT
from exchange.state.state import CircuitBreaker, LastIds, State
from exchange.state.working_order import WorkingOrder, as_working


@final
class Queries:
    def __init__(self, state: State) -> None:
        self._state = state
        self._viewed: dict[str, Book] = {}
        self._views: dict[str, BookView] = {}
        self._spelled: Market | None = None
        self._by_capitals: dict[str, str] = {}

    # The exchange

    @property
    def market(self) -> Market:
        return self._state.market

    @property
    def edition(self) -> int:
        """The number of the edition of the rules that is in force."""
        return self._state.rules.edition

    @property
    def now_ms(self) -> int:
        """The time of the latest command. Zero before the first."""
        return self._state.now_ms

    @property
    def day(self) -> date:
        return self._state.day

    @property
    def days_ended(self) -> int:
        return self._state.days_ended

    @property
    def phase(self) -> Phase:
        return self._state.phase

    @property
    def last(self) -> LastIds:
        """The latest OrderID, ExecID and route ID that have been given out."""
        return self._state.last

    @property
    def breaker(self) -> CircuitBreaker:
        return self._state.breaker

    @property
    def playback(self) -> Progress | None:
        return self._state.playback

    @property
    def simulation(self) -> Simulation:
        return self._state.simulation

    def conflicts(self, market: Market) -> list[Conflict]:
        """Returns the open orders that a change to this configuration would not allow, each with the reason."""
        return market_changes.conflicts(self._state, market)

    # Books

    @property
    def books(self) -> Mapping[str, BookView]:
        """A view of each listed instrument's book, by symbol.

        A listing during the day adds to the end of the same mapping. Any other change makes a new mapping.
        """
        if self._viewed is not self._state.books:
            self._viewed = self._state.books
            self._views = {symbol: BookView(book) for symbol, book in self._viewed.items()}
        elif len(self._views) < len(self._viewed):
            for symbol in self.listed_after(len(self._views)):
                self._views[symbol] = BookView(self._viewed[symbol])
        return self._views

    def listed_after(self, count: int) -> list[str]:
        """Returns the symbols of `books` that come after the first `count`, without iterating over those."""
        books = self._state.books
        return list(islice(reversed(books), len(books) - count))[::-1]

    def is_listed(self, symbol: str) -> bool:
        return symbol in self._state.books

    def equity_in_any_case(self, capitals: str) -> str | None:
        """Returns the first configured equity whose symbol in capitals is this one, or None."""
        market = self._state.market
        if self._spelled is not market:
            self._spelled = market
            self._by_capitals = {equity.symbol.upper(): equity.symbol for equity in reversed(market.equities)}
        return self._by_capitals.get(capitals)

    def has_options(self, underlying: str) -> bool:
        """Whether any option class has this underlying, even one whose series have all expired."""
        return underlying in self._state.catalog.classes_on

    def listing_count(self) -> int:
        """Returns how many of today's instruments were listed during the day, and not by the configuration."""
        return len(self._state.catalog.added)

    def has_made_up_price(self, symbol: str) -> bool:
        """Returns whether a request for data listed this symbol, at a made-up price that no order has met."""
        added = self._state.catalog.added.get(symbol)
        # A symbol that the configuration has since listed has no time of listing.
        return added is not None and added.is_price_made_up and self._state.books[symbol].instrument.listed_ms != 0

    def first_equities(self, most: int) -> list[str]:
        return listing.first_equities(self._state, most)

    @property
    def option_classes(self) -> Mapping[str, OptionClass]:
        """The option classes by root, including those that were listed during the day."""
        return self._state.catalog.classes

    def unknown_symbol(self, symbol: str) -> Refusal:
        """Returns the refusal of a symbol that is not listed, with advice on what to send or set.

        The advice is added here, since the engine's own words are part of what old journals recorded.
        """
        refusal = listing.unknown_symbol(self._state, symbol)
        advice = "With [exchange] any_symbol, or serve --accept-any, an order lists it"
        if symbol.upper() in self._state.books:
            advice = f"Capitals count: did you mean {symbol.upper()}?"
        return Refusal(refusal.reason, f"{refusal.text}. {advice}")

    def class_for_root(self, root: str) -> OptionClass:
        """Returns the listed option class with this root, or else the class that a new series would be listed in."""
        return listing.class_for_root(self._state, root)

    def series_on(self, underlying: str) -> list[BookView]:
        books = self.books
        return [books[book.instrument.symbol] for book in self._state.catalog.series_on.get(underlying, [])]

    def check_first_order(self, instrument: Instrument, order: NewOrder, bid: int, ask: int) -> Refusal | None:
        """Returns why an order would be rejected if its instrument were listed now with this away quote, or None."""
        state = self._state
        book = listing.new_book(state, instrument)
        book.set_away_quote(book.bids, "", bid, order.quantity)
        book.set_away_quote(book.asks, "", -ask, order.quantity)
        owner = state.participant_to_read(order.mpid)
        blotter = state.blotter_to_read(order.session)
        instructions = instructions_for(order.terms)
        proposal = Proposal(owner, blotter, book, order.side, order.quantity, order.limit, instructions, None)
        return check_order(state, proposal) or check_order_count(state, blotter)

    def check_first_quote(self, instrument: Instrument, session: str, mpid: str, entry: QuoteEntry) -> Refusal | None:
        """Returns why a quote would be rejected if its instrument were listed now, or None."""
        state = self._state
        owner = state.participant_to_read(mpid)
        blotter = state.blotter_to_read(session)
        return check_quote(state, owner, blotter, listing.new_book(state, instrument), entry, set())

    # Orders

    def open_order(self, order_id: int) -> Order | None:
        return self._state.open_order(order_id)

    def open_order_of(self, session: str, order_id: int) -> Order | None:
        """Returns a session's open order by OrderID, or None. Unlike `open_order`, it does not search every session."""
        return self._state.blotter_to_read(session).open_order(order_id)

    def open_orders(self, session: str) -> list[Order]:
        """Returns a session's open orders and sides of quotes, oldest first."""
        return self._state.blotter_to_read(session).open.oldest_first()

    def open_order_count_of(self, session: str) -> int:
        return self._state.blotter_to_read(session).open.count

    def open_order_count(self) -> int:
        return sum([blotter.open.count for blotter in self._state.blotters.values()])

    def orders_in_scope(self, session: str, scope: Scope) -> list[Order]:
        return [*cancel.orders_in_scope(self._state.blotter_to_read(session), scope)]

    def find(self, session: str, cl_ord_id: str) -> Order | None:
        """Returns the session's open order that has this ClOrdID anywhere in its chain of replaces, or None."""
        return self._state.blotter_to_read(session).find(cl_ord_id)

    def look_up(self, session: str, cl_ord_id: str) -> tuple[int, Status]:
        """Returns the OrderID and status of the order that a ClOrdID names, if it is open or from today.

        Otherwise it returns 0 and REJECTED.
        """
        return self._state.blotter_to_read(session).look_up(cl_ord_id)

    def order_ids_named(self, cl_ord_id: str) -> dict[str, int]:
        """Returns, for each session that has an order with this ClOrdID open or from today, that order's OrderID."""
        found = {session: blotter.look_up(cl_ord_id)[0] for session, blotter in self._state.blotters.items()}
        return {session: order_id for session, order_id in found.items() if order_id}

    def check_cl_ord_id(self, session: str, cl_ord_id: str) -> Refusal | None:
        return cl_ord_ids.check_cl_ord_id(self._state.blotter_to_read(session), cl_ord_id)

    def blank_order(self, order_id: int, session: str, mpid: str, symbol: str, side: Side, terms: Terms) -> Order:
        """Makes an empty order that is on no book, for a reader of the journal to rebuild a finished order in."""
        owner = self._state.participant_to_read(mpid)
        book = listing.book_or_stand_in(self._state, symbol)
        return WorkingOrder(order_id, session, "", owner, book, side, instructions_for(terms))

    def route_timer_ends_ms(self, order: Order) -> int:
        """Returns when an order's Route Timer ends, or NEVER if it is not running."""
        return self._state.timers.routes.deadline_ms(as_working(order))

    # Scenarios

    def scenarios(self) -> list[Scenario]:
        matchers = self._state.matchers
        return [] if matchers is None else list(matchers.scenarios)

    def scenario_for(self, order: NewOrder) -> Scenario | None:
        """Returns the first scenario that matches a new order, or None."""
        return first_match(self._state, OrderRequest(order))

    def scripted_order(self, order_id: int) -> Order | None:
        """Returns the order with this OrderID if a scenario governs it and it is open or has steps to come."""
        return self._state.scripted.get(order_id)

    def held_by_scenarios(self, most: int, session: str = "", with_waits: bool = False) -> list[Order]:
        """Returns up to `most` orders whose scenario has stopped at a `hold` step, oldest first.

        `with_waits` includes those at a `wait` step, and `session` keeps only that session's.
        """
        held: list[Order] = []
        for order in self._state.scripted.values():
            if len(held) == most:
                break
            script = order.its_script()
            if session in ("", order.session) and (
                len(script.cursors) > 0 if with_waits else script.held() is not None
            ):
                held.append(order)
        return held

    # Away markets

    @property
    def away_markets(self) -> Mapping[str, AwayMarket]:
        """The away markets' settings by name, in the order in which orders route to them."""
        return self._state.away_markets

    @property
    def routes(self) -> Collection[Route]:
        """The most recent routes to away markets, oldest first."""
        return self._state.routes

    def is_linked_to(self, name: str) -> bool:
        """Returns whether this is the name of another linked exchange, which is also the MPID of its routes here."""
        return self._state.is_linked_to(name)

    @property
    def delayed(self) -> Sequence[DelayRequest]:
        """The clients' requests that are on their way to this exchange, oldest first."""
        return self._state.delayed

    def routes_out(self) -> list[Route]:
        return [route for route, _ in self._state.routes_out.values()]

    # Participants and risk

    @property
    def participants(self) -> Mapping[str, Participant]:
        return self._state.participants

    @property
    def firms(self) -> Mapping[str, Firm]:
        return self._state.firms

    @property
    def notices(self) -> Sequence[Notice]:
        """The most recent risk notices, oldest first."""
        return self._state.notices

    def participant(self, mpid: str) -> Participant:
        """Returns an MPID's settings and figures, or the defaults if it has done nothing yet."""
        return self._state.participant_to_read(mpid)

    def mark(self, symbol: str, position: Position) -> int:
        """Returns the price at which a position is marked for its unrealised profit."""
        return positions.mark(self._state, symbol, position)

    def markouts(self, now_ms: int) -> dict[str, list[Average]]:
        """Returns each MPID's markouts, with those that have fallen due between the latest command and this time."""
        return quality.markouts_at(self._state, now_ms)

    def members(self, firm: Firm) -> list[Participant]:
        return self._state.members(firm)

    def shares_limits(self, session: str) -> bool:
        """Returns whether a session has been made to share another's limits."""
        return self._state.blotter_to_read(session).shares_with != ""

    def session_limits(self, session: str) -> PreTradeLimits | None:
        return self._state.blotter_to_read(session).ledger.limits

    def is_port_disabled(self, mpids: tuple[str, ...]) -> bool:
        return kill_switch.is_port_disabled(self._state, mpids)

    def has_quoted(self, mpid: str) -> bool:
        return bool(self._state.quotes.get(mpid))

    def quoted_series(self, mpid: str, root: str) -> list[str]:
        return list(self._state.quotes.get(mpid, {}).get(root, {}))

    def quote(self, mpid: str, symbol: str) -> tuple[Order | None, Order | None]:
        """Returns a market maker's latest bid and offer in a listed series. Either may since have traded in full."""
        quote = quote_in_force(self._state, self.participant(mpid), self._state.books[symbol])
        return quote.bid, quote.ask


def shown_part(order: Order) -> EntryView | None:
    """Returns an order's entry on the book, which for a reserve order is its shown part, or None if it has none."""
    entry = as_working(order).entry
    return None if entry is None else EntryView(entry)


def quantity_away(order: Order) -> int:
    wave = as_working(order).wave
    return 0 if wave is None else wave.quantity


def script_of(order: Order) -> Script | None:
    return as_working(order).script


def as_saved(order: Order) -> SavedOrder:
    """Returns an order as plain data, which a bust or a correction carries because the engine drops finished orders."""
    return save_order(as_working(order))
