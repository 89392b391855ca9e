"""The away markets and the background traders are started here, and each route is handed to its market."""

from collections.abc import Callable, Coroutine, Sequence
from time import monotonic
from typing import Any, Final

from exchange.book_views import BookView
from exchange.commands import AwayQuote, NewOrder, RouteAnswer, SetListingPrice, SetLuldTier
from exchange.events import AwayMarketListed, DayStarted, Event, HaltChanged, PhaseChanged, RouteSent
from exchange.model.market import HOME, Market
from exchange.model.simulation import Move
from exchange.model.terms import Side
from gateway.away.background import Background
from gateway.away.fair_value import FairValue
from gateway.away.linked_traders import linked_traders
from gateway.away.market import AwayMarket, routes_out
from gateway.away.random_walk import RandomWalk
from gateway.away.reactive.makers import Makers
from gateway.away.reactive.market import ReactiveMarket
from gateway.away.simulator import Simulator
from gateway.away.sleep import Sleep
from gateway.away.traders import Traders
from gateway.sequencing.listing import Lister
from gateway.sequencing.sequencer import Sequencer
from gateway.settings.own_names import BACKGROUND_MPID
from gateway.settings.schema import Settings

IDLE_AFTER_S: Final = 60
DEPTH_WIDTH: Final = 20
"""The away quotes and the background orders lie within about this many usual spreads of the fair value."""


class AwayMarkets:
    def __init__(self, sequencer: Sequencer, lister: Lister, market: Market, settings: Settings) -> None:
        self._sequencer = sequencer
        self._last_activity_s = monotonic()
        self.fair_value = FairValue(
            market, settings.exchange.seed, lambda: sequencer.engine.queries, settings.background.is_informed
        )
        self.markets: dict[str, AwayMarket] = {}
        self.sleep = Sleep(sequencer, self._is_in_use, lister, self)
        self.simulators: list[Simulator] = [self.sleep]
        self._spawn: Callable[[Coroutine[Any, Any, None]], None] | None = None
        self._linked = market.linked_names()
        self._followers = self._linked if settings.background.is_on else []
        for away in market.away_markets:
            self._add_market(away.name)
        self.background = self._background(lister, settings) if settings.background.is_on else None
        self.simulators += [self.background] if self.background else []
        sequencer.rare_event_listeners.append(self._on_event)
        for name in self._linked:
            sequencer.at(name).rare_event_listeners.append(self._on_route)
        lister.on_listed = self.open_book
        lister.is_only_simulated = self.is_only_simulated
        lister.move_market = self.move_market
        lister.on_look = self.sleep.on_look
        lister.is_asleep = self.sleep.is_asleep
        lister.are_markets_simulated = self.are_simulated
        lister.stock_price_to_list_at = self.fair_value.stock_price_to_list_at

    def start(self, spawn: Callable[[Coroutine[Any, Any, None]], None]) -> None:
        self._spawn = spawn
        for simulator in self.simulators:
            spawn(simulator.run())

    def restart_all(self, stored_ms: int = 0, is_reconfigured: bool = False) -> None:
        """Starts the simulators after recovery or a reset, so that there are quotes before the first client connects.

        If the clock still stands at `stored_ms`, the time of the stored data, they have had this moment's turn and must
        not trade again.
        """
        sequencer = self._sequencer
        for name in sequencer.engine.queries.away_markets:
            self._add_market(name)
        for route in routes_out(sequencer.engine):
            if (
                route.market not in self.markets
                and route.market not in sequencer.engine.queries.market.exchange_names()
            ):
                sequencer.safeguard.submit_unrefusable(RouteAnswer(sequencer.now_ms, route.id, 0, 0))
        self.reload_state()
        books = sequencer.engine.queries.books.values()
        has_had_turn = stored_ms == sequencer.now_ms and any(
            book.open_orders or self.has_quotes(book) for book in books
        )
        if self.background is not None:
            self.background.crossed_ms = stored_ms if has_had_turn else 0
        for simulator in self.simulators:
            if has_had_turn and not is_reconfigured:
                simulator.resume(sequencer.now_ms)
            else:
                simulator.run_turn()

    def reload_state(self) -> None:
        """Makes every simulator rebuild its state from the engine's. Call it after the engine's has been replaced."""
        for simulator in self.simulators:
            simulator.reset()

    def restart(self, name: str) -> None:
        """Restarts one away market's simulator, which takes a turn at once. Call it after changing its settings."""
        self.sleep.mark_stale()
        self.markets[name].reset()
        self.markets[name].run_turn()

    def submit_manual_quote(self, quote: AwayQuote) -> None:
        """Submits an operator's away quote, and requotes the stock's options at once if that moves its price.

        Call it between the sequencer's `begin` and `commit`.
        """
        stock_price = self.fair_value.stock_price_set_by_others
        before = stock_price(quote.symbol, quote.time_ms)
        self._sequencer.submit(quote)
        if (self._linked or self.fair_value.is_informed) and quote.symbol in self.sleep.awake():
            # Those background orders are not pegged, so they do not follow by themselves.
            self._on_quoted(self._sequencer.engine.queries.books[quote.symbol], quote.time_ms)
        if stock_price(quote.symbol, quote.time_ms) != before and not self.fair_value.is_informed:
            for book in self._sequencer.engine.queries.series_on(quote.symbol):
                if book.instrument.symbol in self.sleep.awake():
                    self.make_market(book, was_asleep=False)

    def move(self, book: BookView, move: Move) -> None:
        """Moves an equity's fair price. If that is at once, the simulated markets in it and its options follow now.

        Call it between the sequencer's `begin` and `commit`.
        """
        symbol = book.instrument.symbol
        self._sequencer.submit(self.fair_value.moved(symbol, [move], move.start_ms))
        if move.over_ms:
            return
        if self.fair_value.is_informed:
            self._on_quoted(book, move.start_ms)
            return
        family = (book, *self._sequencer.engine.queries.series_on(symbol))
        awake = [each for each in family if each.instrument.symbol in self.sleep.awake()]
        for each in awake:
            self.withdraw(each)
        for each in awake:
            self.make_market(each, was_asleep=False)

    def open_book(self, book: BookView, first: NewOrder | None) -> None:
        """Gives a newly listed book its first simulated quotes and orders.

        They are priced so that `first`, the order that caused the listing if there is one, can fill in full.
        """
        now_ms = self._sequencer.now_ms
        ticks = book.instrument.ticks
        bid, ask = self.fair_value.quote(book.instrument, now_ms, 1)
        if first is not None and first.side is Side.BUY:
            ask = first.limit or ask
            bid = min(bid, ticks.below(ask))
        elif first is not None:
            bid = first.limit or bid or ticks.above(0)
            ask = ask if ask > bid else ticks.above(bid)
        for market in self.markets.values():
            market.open_book(book, bid, ask, now_ms)
        if self.background is not None:
            self.background.open_book(book, bid, ask, first.quantity if first else 0, now_ms)
        self.sleep.on_opened(book)

    def is_only_simulated(self, book: BookView) -> bool:
        """Returns whether no client, operator or recording has had a part in a book's price, or in its options'."""
        queries = self._sequencer.engine.queries
        if book.halt_reason is not None or book.luld_tier or book.is_short_sale_restricted:
            return False
        clients = [owner for mpid, owner in queries.participants.items() if mpid != BACKGROUND_MPID]
        by_hand = [name for name, market in self.markets.items() if not market.is_walking()]
        return not any(
            each.is_played
            or self.has_user_orders(each)
            or any(each.instrument.symbol in owner.positions for owner in clients)
            or any(name in each.bids.away_quotes or name in each.asks.away_quotes for name in by_hand)
            for each in (book, *queries.series_on(book.instrument.symbol))
        )

    def move_market(self, book: BookView, command: SetListingPrice, first: NewOrder) -> None:
        """Withdraws the simulated markets in a book and its options, moves its price, and makes the markets again."""
        series = self._sequencer.engine.queries.series_on(command.symbol)
        options = [each for each in series if each.instrument.symbol in self.sleep.awake()]
        for each in (book, *options):
            self.withdraw(each)
        self._sequencer.submit(command)
        self.open_book(book, first)
        for each in options:
            self.make_market(each, was_asleep=False)

    def are_simulated(self) -> bool:
        """Returns whether any prices are simulated, by background traders or by a `random_walk` market."""
        return self.background is not None or any(market.is_walking() for market in self.markets.values())

    def make_market(self, book: BookView, was_asleep: bool) -> None:
        """Gives a book the simulated quotes and orders that it would have if it had been awake all along."""
        if book.is_played:
            return
        now_ms = self._sequencer.now_ms
        tier = book.luld_tier
        # The background traders' trades would have kept the bands around the price. Left where they were, the bands
        # would put the symbol into a limit state. So they are taken off, and put back around a fresh trade.
        moves_bands = was_asleep and self.background is not None and self._has_left_its_bands(book, now_ms)
        if moves_bands:
            self._sequencer.submit(SetLuldTier(now_ms, book.instrument.symbol, None))
        for market in self.markets.values():
            market.wake_book(book, now_ms)
        if self.background is not None:
            self.background.wake_book(book, now_ms, needs_trade=moves_bands)
        if moves_bands:
            self._sequencer.submit(SetLuldTier(now_ms, book.instrument.symbol, tier))

    def withdraw(self, book: BookView) -> None:
        """Cancels the simulated quotes and orders in a book, unless a recording is played in it."""
        if book.is_played:
            return
        if self.background is not None:
            self.background.withdraw(book, self._sequencer.now_ms)
        for market in self.markets.values():
            market.withdraw(book, self._sequencer.now_ms)

    def has_quotes(self, book: BookView) -> bool:
        """Returns whether any `random_walk` market is quoting this book."""
        is_quoted = bool(book.bids.away_quotes or book.asks.away_quotes)
        return is_quoted and any(market.has_quote(book) for market in self.markets.values())

    def has_user_orders(self, book: BookView) -> bool:
        """Returns whether anyone but the background traders has an open order or quote in a symbol, on any exchange."""
        symbol = book.instrument.symbol
        total = sum(engine.queries.books[symbol].open_orders for engine in self._sequencer.engine.all())
        return total > (0 if self.background is None else self.background.open_orders(book))

    def _background(self, lister: Lister, settings: Settings) -> Background:
        if not settings.background.is_informed:
            return Background(self.sleep, settings.exchange.seed, self._traders(lister))
        makers = [Makers(self._sequencer.at(key), self.fair_value) for key in (HOME, *self._linked)]
        return ReactiveMarket(self.sleep, self.fair_value, makers, settings.background.reaction_ms, self._follow)

    def _follow(self, book: BookView, fair: float, now_ms: int) -> None:
        for market in self.markets.values():
            market.follow(book, fair, now_ms)

    def _traders(self, lister: Lister) -> Sequence[Traders]:
        if not self._linked:
            return [Traders(self._sequencer, self.fair_value)]
        # Where any first order must fill, no exchange may have a worse price than another.
        sequencers = [self._sequencer.at(key) for key in (HOME, *self._linked)]
        return linked_traders(sequencers, self.fair_value, are_alike=lister.lists_any_symbol)

    def _has_left_its_bands(self, book: BookView, now_ms: int) -> bool:
        """Returns whether simulated orders around a book's fair value would reach its LULD price bands."""
        if book.bands is None or not book.is_trading:
            return False
        lower, upper = book.bands
        bid, ask = self.fair_value.quote(book.instrument, now_ms, DEPTH_WIDTH)
        return bid <= lower or ask >= upper

    def _add_market(self, name: str) -> None:
        if name not in self.markets and name not in self._linked:
            walk = RandomWalk(name, len(self.markets), self.fair_value, self._followers)
            market = self.markets[name] = AwayMarket(name, self._sequencer, self.sleep, walk, self._on_quoted)
            self.simulators.append(market)
            if self._spawn is not None:
                self._spawn(market.run())

    def note_activity(self) -> None:
        """Records that someone is using the exchange, and brings idle simulators back to full speed."""
        was_in_use = self._is_in_use()
        self._last_activity_s = monotonic()
        if not was_in_use:
            self.sleep.mark_stale()
            self._run_soon()

    def _run_soon(self) -> None:
        """Brings every simulator's next turn forward to now, unless the clock is jumping ahead."""
        clock = self._sequencer.clock
        if not clock.is_striding():
            for simulator in self.simulators:
                simulator.alarm.bring_forward(clock.now_ms())

    def _is_in_use(self) -> bool:
        """Returns whether anyone has used the exchange lately. Under the manual clock this is always true."""
        return self._sequencer.clock.is_manual or monotonic() - self._last_activity_s < IDLE_AFTER_S

    def _on_quoted(self, book: BookView, now_ms: int) -> None:
        if self.background is not None:
            self.background.make_market(book, now_ms)

    def _on_route(self, event: Event) -> None:
        if isinstance(event, RouteSent) and event.route.market in self.markets:
            self.markets[event.route.market].receive(event.route)

    def _on_event(self, event: Event) -> None:
        if isinstance(event, RouteSent):
            self._on_route(event)
        elif isinstance(event, AwayMarketListed):
            self._add_market(event.name)
            self._run_soon()
        elif isinstance(event, DayStarted):
            self.sleep.awake()  # This call notices the new day's listing, and rebuilds the set of awake books.
            for market in self.markets.values():
                market.requote_all()
            self._run_soon()
        elif isinstance(event, PhaseChanged):
            # Books that open must not stand empty until the next step, which a manual clock may never reach.
            self.sleep.mark_stale()
            self._run_soon()
        elif isinstance(event, HaltChanged) and event.symbol in self.sleep.awake():
            if event.reason is None:
                self.sleep.mark_stale(event.symbol)
            self._run_soon()
