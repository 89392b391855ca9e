"""An away market answers routes, and in `random_walk` mode moves its own quotes.

A route is answered `latency_ms` after it was sent, against the quote as it is then. If the price is still there or
better, the market fills `fill_ratio`, rounded up, of the smaller size, at the quote's price. It takes the fill off
its quote and publishes that just before it answers. Both go in one record, so a kill cannot part them, and the
engine's own list of routes that are out is all that a restart needs.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from heapq import heappop, heappush

from exchange.book_views import BookView
from exchange.commands import AwayQuote, RouteAnswer
from exchange.engine import Engine
from exchange.model.hours import NEVER
from exchange.model.route import Route
from gateway.away.random_walk import STEP_MS, RandomWalk
from gateway.away.simulator import Simulator
from gateway.away.sleep import Sleep
from gateway.sequencing.sequencer import Sequencer


class AwayMarket(Simulator):
    def __init__(
        self,
        name: str,
        sequencer: Sequencer,
        sleep: Sleep,
        walk: RandomWalk,
        on_quoted: Callable[[BookView, int], None],
    ) -> None:
        super().__init__(name, sequencer, sleep.is_in_use)
        self._sleep = sleep
        self._walk = walk
        self._on_quoted = on_quoted
        self._routes: list[tuple[int, int, Route]] = []

    def receive(self, route: Route) -> None:
        """Queues an order that was routed to this market, to be answered after the market's latency."""
        heappush(self._routes, (route.due_ms, route.id, route))
        self.alarm.bring_forward(route.due_ms)

    def reset(self) -> None:
        self._walk.reset()
        self._routes = sorted((route.due_ms, route.id, route) for route in self._routes_out())

    def resume(self, now_ms: int) -> None:
        self._walk.resume(now_ms)
        self.alarm.bring_forward(self._next_turn_ms())

    def requote_all(self) -> None:
        self._walk.reset()

    def after_failure(self, now_ms: int) -> None:
        """Returns all of this market's outstanding routes unfilled, and resets the simulator."""
        for route in self._routes_out():
            self.sequencer.safeguard.submit_unrefusable(RouteAnswer(now_ms, route.id, 0, 0))
        self.reset()

    def act(self, now_ms: int) -> int:
        """Answers the routes that are due and requotes the books that are due. Returns the time of the next turn."""
        # An answer may cause a new route that is due at once. That waits for the next batch, so this one ends.
        newest = self.sequencer.engine.queries.last.route_id
        while self._routes and self._routes[0][0] <= now_ms and self._routes[0][1] <= newest:
            self._answer(heappop(self._routes)[2], now_ms)
        if self._walk.keeps_time and self.is_walking():
            may_stall = self.sequencer.clock.is_manual or self._sleep.is_small()
            for book in self._walk.books_due(self._sleep.awake(), now_ms, may_stall):
                if quote := self._walk.quote(book, now_ms):
                    self.sequencer.submit(quote)
                    self._on_quoted(book, now_ms)
        return self._next_turn_ms()

    def open_book(self, book: BookView, bid: int, ask: int, now_ms: int) -> None:
        if self.is_walking():
            self.sequencer.submit(self._walk.quote_at(book, bid, ask, now_ms))

    def wake_book(self, book: BookView, now_ms: int) -> None:
        if self.is_walking() and (quote := self._walk.quote(book, now_ms)):
            self.sequencer.submit(quote)

    def follow(self, book: BookView, fair: float, now_ms: int) -> None:
        if self.is_walking() and (quote := self._walk.follow(book, fair, now_ms)):
            self.sequencer.submit(quote)

    def has_quote(self, book: BookView) -> bool:
        """Returns whether this market is in `random_walk` mode and is quoting the book.

        A `manual` market's quote does not count, since it stays while the book sleeps.
        """
        return (self.name in book.bids.away_quotes or self.name in book.asks.away_quotes) and self.is_walking()

    def withdraw(self, book: BookView, now_ms: int) -> None:
        if self.has_quote(book):
            self.sequencer.submit(AwayQuote(now_ms, self.name, book.instrument.symbol, 0, 0, 0, 0))

    def is_walking(self) -> bool:
        """Returns whether this market is in `random_walk` mode.

        It is not if it no longer exists, as a market that was added during the day is gone after a reset.
        """
        settings = self.sequencer.engine.queries.away_markets.get(self.name)
        return settings is not None and settings.mode == "random_walk"

    def _next_turn_ms(self) -> int:
        """Returns when the next route is due to be answered or the next quotes to be sent, or else NEVER."""
        step_ms = self.next_step_ms(STEP_MS) if self._walk.keeps_time and self.is_walking() else NEVER
        return min(step_ms, self._routes[0][0] if self._routes else NEVER)

    def _routes_out(self) -> list[Route]:
        return [route for route in routes_out(self.sequencer.engine) if route.market == self.name]

    def _answer(self, route: Route, now_ms: int) -> None:
        """Fills a routed order as far as this market's quote and fill ratio allow, and submits the answer."""
        queries = self.sequencer.engine.queries
        filled = price = 0
        if book := queries.books.get(route.symbol):
            quote = published_quote(book, self.name, now_ms)
            price, size = (quote.ask, quote.ask_size) if route.is_buy else (quote.bid, quote.bid_size)
            if price <= route.price if route.is_buy else price >= route.price:
                # A ratio has at most 18 decimals, but stored data may follow them with millions of zeros.
                ratio = Fraction(queries.away_markets[self.name].fill_ratio[:20])
                filled = math.ceil(ratio * min(size, route.quantity))
            if filled:
                quote.ask_size -= filled if route.is_buy else 0
                quote.bid_size -= 0 if route.is_buy else filled
                self.sequencer.submit(quote)
        self.sequencer.submit(RouteAnswer(now_ms, route.id, filled, price if filled else 0))


def routes_out(engine: Engine) -> list[Route]:
    """Returns the routes that have yet to be answered, from the home exchange and from any that is linked to it."""
    return [route for each in engine.all() for route in each.queries.routes_out()]


def published_quote(book: BookView, market: str, now_ms: int) -> AwayQuote:
    """Returns one away market's current quote in a book, as an AwayQuote command. A side that is absent is zero."""
    (bid, bid_size), (ask, ask_size) = (side.away_quotes.get(market, (0, 0)) for side in (book.bids, book.asks))
    return AwayQuote(now_ms, market, book.instrument.symbol, bid, bid_size, -ask, ask_size)
