"""The three kinds of trader take their turns here, around one fair price for each equity.

At each step of the fair price, the uninformed traders come first. Then the makers and the `random_walk` markets
requote, a stock together with its options, and last the informed traders look for what others have left stale. They
also look whenever a client's order changes a book.

No simulated bid is ever above the fair price, and no simulated offer below it. So no offer is under an option's
intrinsic value, and the simulated quotes hold no riskless spread.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from random import Random
from typing import Final

from exchange.book_views import BookView
from exchange.commands import StartSimulation
from exchange.events import Event, OrderEvent, Step
from exchange.model.causes import Cause, took_liquidity
from exchange.model.terms import Side
from gateway.away.background import Background
from gateway.away.fair_value import FairValue
from gateway.away.price_path import STEP_MS
from gateway.away.reactive import uninformed
from gateway.away.reactive.informed import Informed
from gateway.away.reactive.makers import Makers, lean
from gateway.away.sleep import Sleep
from gateway.sequencing.sequencer import Undone
from gateway.settings.own_names import BACKGROUND_SESSION

MAX_UNDERLYINGS_PER_STEP: Final = 64
"""On the real clock, the most stocks that are requoted in one step, with their options. More of them take turns."""


class ReactiveMarket(Background):
    def __init__(
        self,
        sleep: Sleep,
        fair_value: FairValue,
        makers: Sequence[Makers],
        reaction_ms: int,
        quote_away: Callable[[BookView, float, int], None],
    ) -> None:
        """`quote_away` brings the `random_walk` markets' quotes in a book into line with a fair price."""
        super().__init__(sleep, fair_value.seed, makers)
        self._makers = makers
        self._fair_value = fair_value
        self._informed = Informed(makers, fair_value, reaction_ms)
        self._quote_away = quote_away
        self._step = 0
        self._touched: dict[str, None] = {}
        """The symbols in which a client's order has changed in this batch."""
        self._taken: Counter[str] = Counter()
        """The shares that clients have taken in this batch, less those that they have sold, by equity."""
        for each in makers:
            each.sequencer.listeners.append(self._on_events)
        # This comes before market data is published, so that what the makers do leaves with its cause.
        self.sequencer.before_commit.insert(0, self._react)

    def reset(self) -> None:
        super().reset()
        self._step = self.sequencer.now_ms // STEP_MS
        self._touched.clear()
        self._taken.clear()

    def resume(self, now_ms: int) -> None:
        self.alarm.bring_forward(self._next_turn_ms() if self._has_started() else now_ms)

    def act(self, now_ms: int) -> int:
        is_first = not self._has_started()
        if is_first:
            self.sequencer.submit(StartSimulation(now_ms))
        steps = now_ms // STEP_MS - self._step
        self._step += steps
        is_reaction = self._informed.next_ms() <= now_ms
        self._look_at(self._informed.take(now_ms), now_ms)
        if steps or not is_reaction:
            random = Random(self._seed << 64 | self._step)
            for family in self._families():
                if steps:
                    for is_option in (False, True):
                        books = [each for each in family if (each.instrument.series is not None) == is_option]
                        uninformed.trade(self._makers, books, self._fair_value, random, now_ms)
                self._requote(family, random, 1_000 if is_first else steps, now_ms)
        self._touched.clear()
        return self._next_turn_ms()

    def make_market(self, book: BookView, now_ms: int) -> None:
        """Requotes a book at once, and a stock's options with it, after its fair price has been moved."""
        self._requote(self._family_of(book), None, 0, now_ms)
        self.alarm.bring_forward(self._informed.next_ms())

    def wake_book(self, book: BookView, now_ms: int, needs_trade: bool) -> None:
        super().wake_book(book, now_ms, needs_trade)
        self._touched[book.instrument.symbol] = None

    def _has_started(self) -> bool:
        return self.sequencer.engine.queries.simulation.started_ms != 0

    def _next_turn_ms(self) -> int:
        return min(self.next_step_ms(STEP_MS), self._informed.next_ms())

    def _families(self) -> list[list[BookView]]:
        """Returns the awake books that have their turn in this step, with each stock and its options in one list."""
        by_underlying: dict[str, list[BookView]] = {}
        for book in self._sleep.awake().books:
            if not book.is_played:
                by_underlying.setdefault(book.instrument.underlying, []).append(book)
        names = sorted(by_underlying)
        turns = 1 if self.sequencer.clock.is_manual else -(-len(names) // MAX_UNDERLYINGS_PER_STEP) or 1
        return [sorted(by_underlying[name], key=_symbol) for name in names[self._step % turns :: turns]]

    def _family_of(self, book: BookView) -> list[BookView]:
        awake = self._sleep.awake()
        books = (book, *self.sequencer.engine.queries.series_on(book.instrument.symbol))
        return [each for each in books if each.instrument.symbol in awake and not each.is_played]

    def _requote(self, family: list[BookView], random: Random | None, steps: int, now_ms: int) -> None:
        """Moves every simulated price in these books, first out of the way and then forward, and has them looked at."""
        fair_prices = self._fair_value.all_as_seen([book.instrument for book in family], now_ms)
        for book in family:
            symbol = book.instrument.symbol
            fair = fair_prices[symbol]
            for makers in self._makers:
                makers.step_back_to(makers.book(symbol), fair, now_ms)
            self._quote_away(book, fair, now_ms)
            for makers in self._makers:
                makers.make_around(makers.book(symbol), fair, random, steps, now_ms)
        self._informed.look(fair_prices, now_ms)

    def _look_at(self, symbols: set[str], now_ms: int) -> None:
        books = self.sequencer.engine.queries.books
        listed = [books[symbol] for symbol in sorted(symbols) if symbol in books]
        if instruments := [book.instrument for book in listed if not book.is_played]:
            self._informed.look(self._fair_value.all_as_seen(instruments, now_ms), now_ms)

    def _on_events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, OrderEvent) and event.order.session != BACKGROUND_SESSION:
                instrument = event.order.instrument
                self._touched[instrument.symbol] = None
                if event.step is Step.FILL and instrument.series is None and self._moves_the_price(event):
                    self._taken[instrument.symbol] += event.last_quantity * (1 if event.side is Side.BUY else -1)

    def _moves_the_price(self, fill: OrderEvent) -> bool:
        """Returns whether a fill took liquidity. One that was routed to a linked exchange counts there."""
        if fill.cause is Cause.FILLED_AWAY:
            return fill.details.market not in self.sequencer.engine.queries.market.exchange_names()
        return took_liquidity(fill.cause)

    def _react(self) -> None:
        """Has the makers lean and the informed traders look, in the batch of the clients' orders that caused it."""
        if not self._touched:
            return
        sequencer = self.sequencer
        now_ms = sequencer.now_ms
        touched, taken = {*self._touched}, self._taken.copy()
        sequencer.mark()
        with suppress(Undone):  # The error is logged, and the clients' orders stand.
            for symbol, shares in taken.items():
                book = sequencer.engine.queries.books[symbol]
                if shares and not book.is_played:
                    moves = lean(shares / book.instrument.round_lot, self._fair_value.volatility(symbol), now_ms)
                    sequencer.submit(self._fair_value.moved(symbol, moves, now_ms))
                    self.make_market(book, now_ms)
            self._look_at(touched, now_ms)
        self._touched.clear()
        self._taken.clear()
        self.alarm.bring_forward(self._informed.next_ms())


def _symbol(book: BookView) -> str:
    return book.instrument.symbol
