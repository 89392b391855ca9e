"""The bridge gives each command to its exchange, and carries what comes of it to the others, all on one clock.

In any one millisecond, every exchange's timers run first, the home exchange's before the rest. Then the listing
market's decisions are passed on, then the quotes that are due, and then the routes. Whatever has no delay is carried
within the command that caused it, so a request's own exchange always finishes with it first.

In the code, the bridge is as deterministic as the engine, so the journal needs only the commands from outside.
"""

from heapq import heapify, heappop, heappush
from typing import Final, final

from exchange import commands
from exchange.book.book import Book
from exchange.commands import Command, RouteAnswer
from exchange.day import passing_time
from exchange.dispatch import finish, run
from exchange.events import (
    BandsChanged,
    DayStarted,
    Event,
    HaltChanged,
    MarketHaltChanged,
    MarketQuote,
    OrderEvent,
    RouteSent,
    ShortSaleTestChanged,
    is_print,
)
from exchange.linked import listing_market, routes
from exchange.linked.link import Link, market_at
from exchange.model.hours import NEVER
from exchange.model.market import HOME, AwayMarket
from exchange.state.state import State
from exchange.state.working_order import as_working
from exchange.turns import Turn

MAX_CARRIED: Final = 10_000
"""The most steps in which linked exchanges answer each other's quotes and routes at one moment. The rest wait a
millisecond, since pegged orders on two exchanges can follow each other for a long way."""
EVERYWHERE: Final = frozenset(
    [
        *(commands.AdoptRules, commands.RollDay, commands.ListInstruments, commands.SetListingPrice),
        *(commands.SetScenarios, commands.AwayQuote, commands.SetAwayMarket),
    ]
)
"""The commands that every exchange is given, whichever one they name."""
AT_HOME: Final = frozenset(
    [commands.Halt, commands.Reopen, commands.SetLuldTier, commands.SetShortSaleTest, commands.TripCircuitBreaker]
)
"""The commands that are for the listing market, whichever exchange they name."""


@final
class Bridge:
    def __init__(self, home: State) -> None:
        self.home = home
        self.links: dict[str, Link] = {}
        """Every exchange by its key, the home exchange first."""
        self.turns: list[Turn] = []
        """All that the latest command caused, in order."""
        self.shown: list[MarketQuote] = []
        """The quotes that reached the other exchanges during the latest command."""
        self._all: list[Link] = []
        self._by_name: dict[str, Link] = {}
        self._routes: list[tuple[int, int]] = []
        """The routes on their way to linked exchanges, as a heap of their due times and IDs."""
        self._decided: dict[str, None] = {}
        """The symbols about which the listing market has decided something that the others have yet to learn."""

    def join(self, linked: dict[str, State]) -> None:
        """Takes the home exchange and these as all the exchanges that there are, with the quotes that they now have."""
        market = self.home.market
        settings = {HOME: market.home or AwayMarket(HOME), **{each.name: each for each in market.away_markets}}
        states = {HOME: self.home, **linked}
        self.links = {key: Link(key, settings[key], state) for key, state in states.items()}
        self._all = list(self.links.values())
        self._by_name = {link.name: link for link in self._all}
        self.home.linked = list(linked.values())
        for link in self._all:
            for book in link.state.books.values():
                link.note(book)
        out = [route for link in self._all for route, _ in link.state.routes_out.values()]
        self._routes = [(route.due_ms, route.id) for route in out if route.market in self._by_name]
        heapify(self._routes)

    def apply(self, key: str, command: Command) -> list[Event]:
        """Runs a command on one exchange, and returns the events that it caused there at once. `turns` has them all."""
        self.turns = []
        self.shown = []
        kind = type(command)
        if kind is commands.RunTimer or kind is commands.AbandonTimer:
            self._run_one_timer(command)
            return []
        self._pass_time(command.time_ms)
        if kind is commands.NewOrder:
            events = self._run(self.links[key], command)
        elif isinstance(command, commands.Configure):
            events = self._configure(command)
        elif kind in EVERYWHERE:
            events = self._run_everywhere(command)
        elif kind in AT_HOME:
            events = self._run(self._all[0], command)
            if isinstance(command, commands.SetLuldTier):
                self._decided[command.symbol] = None
        elif isinstance(command, RouteAnswer):
            events = self._run(self._origin(command.route_id), command)
        else:
            link = self.links[key]
            events = self._run(link, command)
            if isinstance(command, commands.AmendTrade) and key != HOME and isinstance(events[0], OrderEvent):
                listing_market.count_amendment(self.home, link.state, command)
        self._carry()
        return events

    def next_timer_ms(self) -> int:
        next_ms = self._next_arrival_ms()
        for link in self._all:
            next_ms = min(next_ms, passing_time.next_timer_ms(link.state))
        return next_ms

    def next_deadline_ms(self) -> int:
        next_ms = self._next_arrival_ms()
        for link in self._all:
            next_ms = min(next_ms, passing_time.next_deadline_ms(link.state))
        return next_ms

    # Running commands

    def _run(self, link: Link, command: Command, is_passed_on: bool = False) -> list[Event]:
        events = run(link.state, command)
        self._note(link, events, command, is_passed_on)
        return events

    def _run_everywhere(self, command: Command) -> list[Event]:
        named = command.settings.name if isinstance(command, commands.SetAwayMarket) else None
        results = [self._run(link, command) for link in self._all if link.key != named]
        return results[0]

    def _configure(self, command: commands.Configure) -> list[Event]:
        """Applies a configuration, which may add and drop exchanges. Each then sees the others' true quotes."""
        market = command.market
        earlier = self.links
        events = run(self.home, command)
        results: dict[str, list[Event]] = {HOME: events}
        linked: dict[str, State] = {}
        for key in market.linked_names():
            if key in earlier:
                linked[key] = earlier[key].state
                results[key] = run(linked[key], commands.Configure(command.time_ms, market_at(market, key)))
            else:
                linked[key] = listing_market.new_exchange(self.home, market_at(market, key))
        for key, link in earlier.items():
            if key != HOME and key not in linked:
                link.state.dismantle()
        self.join(linked)
        names = {link.name for link in [*earlier.values(), *self._all]}
        for state in (self.home, *linked.values()):
            _forget_quotes(state, names)
        for link in self._all:
            for quote in link.quotes.values():
                for other in self._all:
                    if other is not link:
                        other.show(quote)
            self._note(link, results.get(link.key, []), command)
            self.turns[-1].quotes = list(link.quotes.values())
        for link in self._all:
            self._note(link, finish(link.state))
        self._decided = dict.fromkeys(self.home.books)
        return events

    def _note(
        self, link: Link, events: list[Event], command: Command | None = None, is_passed_on: bool = False
    ) -> None:
        """Adds an exchange's events to the turns, and sends on their way the quotes and routes that they show."""
        if not events and command is None:
            return
        turn = Turn(link.key, events, command, is_passed_on)
        self.turns.append(turn)
        noted: Book | None = None
        for event in events:
            if isinstance(event, OrderEvent):
                book = as_working(event.order).book
                if book is not noted:
                    noted = book
                    if (quote := link.note(book)) is not None:
                        link.send(quote)
                        turn.quotes.append(quote)
                if link.key != HOME and is_print(event):
                    listing_market.count_trade(self.home, event)
            elif isinstance(event, RouteSent):
                if event.route.market in self._by_name:
                    heappush(self._routes, (event.route.due_ms, event.route.id))
            elif isinstance(event, DayStarted):
                link.quotes = {symbol: each for symbol, each in link.quotes.items() if symbol in link.state.books}
                self._decided = dict.fromkeys(self.home.books)
            elif link.key == HOME:
                self._note_decision(event)

    def _note_decision(self, event: Event) -> None:
        if isinstance(event, MarketHaltChanged):
            self._decided = dict.fromkeys(self.home.books)
        elif isinstance(event, (HaltChanged, BandsChanged, ShortSaleTestChanged)):
            self._decided[event.symbol] = None

    # Time

    def _pass_time(self, time_ms: int) -> None:
        if self.next_timer_ms() <= time_ms:
            while (due_ms := self.next_deadline_ms()) <= time_ms:
                self._run_timers(due_ms)
                self._carry()
        elif time_ms <= self.home.now_ms:
            return
        self._run_timers(time_ms)

    def _run_timers(self, time_ms: int) -> None:
        for link in self._all:
            passing_time.pass_time(link.state, time_ms)
        for link in self._all:
            if link.state.events:
                self._note(link, finish(link.state))

    def _run_one_timer(self, command: Command) -> None:
        """Runs or abandons one exchange's timer, or else what is next to be carried, after the usual way has failed."""
        is_abandoned = isinstance(command, commands.AbandonTimer)
        due = [link for link in self._all if passing_time.next_timer_ms(link.state) <= command.time_ms]
        if due:
            self._run(due[0], command)
        if len(due) > 1 or (due and passing_time.next_timer_ms(due[0].state) <= command.time_ms):
            return
        self._run_timers(command.time_ms)
        if not is_abandoned:
            self._carry()
        elif not due and (late := [link for link in self._all if link.next_ms <= command.time_ms]):
            late[0].take_next()
        elif not due and self._routes:
            route_id = heappop(self._routes)[1]
            self._run(self._origin(route_id), RouteAnswer(command.time_ms, route_id, 0, 0), True)

    def _next_arrival_ms(self) -> int:
        next_ms = self._routes[0][0] if self._routes else NEVER
        for link in self._all:
            next_ms = min(next_ms, link.next_ms)
        return max(next_ms, self.home.now_ms + 1)

    # Carrying

    def _carry(self) -> None:
        """Carries what is due between the exchanges, and then what comes of that, until nothing more is.

        An exchange re-prices only when it has been shown every quote that is due. So with no delays, no two of them
        move on the same stale quote and cross each other.
        """
        steps = 0
        while True:
            steps += 1
            if steps <= MAX_CARRIED:
                self._show_quotes()
            if self.home.deferred.repricing:
                self._note(self._all[0], finish(self.home))
            elif self._decided:
                self._pass_on_decisions()
            elif (link := self._next_to_reprice()) is not None:
                self._note(link, finish(link.state))
            elif steps <= MAX_CARRIED and self._routes and self._routes[0][0] <= self.home.now_ms:
                self._carry_route(heappop(self._routes)[1])
            else:
                return

    def _show_quotes(self) -> None:
        """Shows each exchange the others' quotes that are due. Its orders have yet to re-price."""
        for source in self._all:
            while source.next_ms <= self.home.now_ms:
                quote = source.take_next()
                self.shown.append(quote)
                for link in self._all:
                    if link is not source:
                        link.show(quote)

    def _next_to_reprice(self) -> Link | None:
        for link in self._all:
            if link.state.deferred.repricing:
                return link
        return None

    def _pass_on_decisions(self) -> None:
        symbols = list(self._decided)
        self._decided = {}
        for link in self._all[1:]:
            listing_market.follow(link.state, self.home, symbols)
            self._note(link, finish(link.state))
            self._show_quotes()

    def _carry_route(self, route_id: int) -> None:
        """Enters a route at its target, and answers it. A quote with no delay is shown before the answer."""
        origin = self._origin(route_id)
        if route_id not in origin.state.routes_out:
            return
        route, routed = origin.state.routes_out[route_id]
        target = self._by_name[route.market]
        now_ms = self.home.now_ms
        order_id = self.home.last.order_id + 1
        events = self._run(target, routes.order_for(route, routed, origin.name, now_ms), True)
        target.state.participant(origin.name).positions.clear()
        self._show_quotes()
        self._note(origin, finish(origin.state))
        self._run(origin, routes.answer_from(route, events, order_id, now_ms), True)

    def _origin(self, route_id: int) -> Link:
        """Returns the exchange that has this route out, or else the home exchange."""
        return next((link for link in self._all if route_id in link.state.routes_out), self._all[0])


def _forget_quotes(state: State, markets: set[str]) -> None:
    for book in state.books.values():
        for side in (book.bids, book.asks):
            for name in [name for name in side.away_quotes if name in markets]:
                book.set_away_quote(side, name, 0, 0)
                state.mark_for_repricing(book)
