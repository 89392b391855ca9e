"""In a large market, a book that nobody looks at sleeps. It has no simulated quotes or orders, and costs nothing.

A request that names the book wakes it first, in the same batch, so the request meets a market that is already made.
An option wakes its underlying too. Each minute, a book that is awake is reviewed. It goes back to sleep unless
someone has looked at it since the last review, or it is still wanted: by a user's open order or position, a
subscription, an open console, or one of its options that is awake. A symbol wakes and sleeps on all linked exchanges
together, and the home exchange's book stands for them all.

The minutes are the exchange clock's, so runs under the manual clock repeat. Nothing of this is stored: after a
restart, the books that are found quoted or wanted are the ones that are awake.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Final, Protocol

from exchange.book_views import BookView
from exchange.model.hours import NEVER
from gateway.away.awake import AwakeBooks, is_small
from gateway.away.simulator import Simulator
from gateway.sequencing.listing import Lister
from gateway.sequencing.sequencer import Sequencer
from gateway.settings.own_names import BACKGROUND_MPID

REVIEW_MS: Final = 60_000
STEP_MS: Final = 1_000
REVIEWS_PER_TURN: Final = 25
BETWEEN_TURNS_MS: Final = 20
"""On the real clock, many reviews that are due together leave the server this long for clients between turns."""


class MarketMakers(Protocol):
    """The away markets and the background traders together, as `Sleep` needs them."""

    def are_simulated(self) -> bool: ...

    def make_market(self, book: BookView, was_asleep: bool) -> None: ...

    def withdraw(self, book: BookView) -> None: ...

    def has_quotes(self, book: BookView) -> bool: ...

    def has_user_orders(self, book: BookView) -> bool: ...


class Sleep(Simulator):
    """Decides which books are awake, and so have simulated quotes and orders."""

    def __init__(
        self, sequencer: Sequencer, is_in_use: Callable[[], bool], lister: Lister, makers: MarketMakers
    ) -> None:
        super().__init__("sleeping books", sequencer, is_in_use)
        self._lister = lister
        self._makers = makers
        self._awake = AwakeBooks()
        self._listed: Mapping[str, BookView] = {}
        self._is_small = True
        self._quoted: set[str] = set()
        """The awake books whose simulated quotes are in place. Any other is requoted when a request next names it."""
        self._reviews: deque[tuple[int, BookView]] = deque()
        """The time at which each awake book is next checked for use, soonest first."""
        self._on_view: dict[object, Collection[str]] = {}
        """The symbols that each open console shows."""

    def awake(self) -> AwakeBooks:
        """Returns the books that are awake, after rebuilding that list if the listed books have changed."""
        books = self.sequencer.engine.queries.books
        if books is not self._listed or (self._is_small and len(books) != len(self._awake.books)):
            self.reset()
        return self._awake

    def is_small(self) -> bool:
        """Returns whether the market is small enough that every book stays awake."""
        self.awake()
        return self._is_small

    def reset(self) -> None:
        """Works out afresh which books are awake: all in a small market, or else those that are quoted or in use."""
        queries = self.sequencer.engine.queries
        books = self._listed = queries.books
        self._is_small = is_small(books.values(), len(self.sequencer.engine.all()))
        self._reviews.clear()
        self.mark_stale()
        self._awake = AwakeBooks(books.values() if self._is_small else ())
        if self._is_small:
            return
        wanted = self._held_or_on_view()
        for engine in self.sequencer.engine.all():
            if engine.queries.open_order_count():
                wanted.update(symbol for symbol, book in engine.queries.books.items() if book.open_orders)
        for symbol, book in books.items():
            if symbol in wanted or self._lister.is_subscribed(symbol) or self._makers.has_quotes(book):
                for each in self._with_underlying(book):
                    self._keep_awake(each, queries.now_ms)

    def resume(self, now_ms: int) -> None:
        """Marks the awake books as quoted after a restart, so that the next request does not requote them."""
        self._quoted.update(book.instrument.symbol for book in self._awake.books)

    def mark_stale(self, symbol: str | None = None) -> None:
        """Marks one book, or by default every book, to be requoted when a request next names it.

        With many books awake the simulators take a while to reach each, and a request must not wait for them.
        """
        for symbols in (self._quoted, self._lister.recently_used):
            if symbol is None:
                symbols.clear()
            else:
                symbols.discard(symbol)

    def on_look(self, book: BookView) -> None:
        """Wakes a book and its underlying, and gives them simulated quotes if they lack them.

        Call it between the sequencer's `begin` and `commit`.
        """
        if self.is_small():
            return
        for each in self._with_underlying(book):
            if (symbol := each.instrument.symbol) not in self._quoted:
                self._makers.make_market(each, was_asleep=symbol not in self._awake)
                self._keep_awake(each, self.sequencer.now_ms)
                self._quoted.add(symbol)

    def on_opened(self, book: BookView) -> None:
        """Records that a newly listed book has been given its first quotes, and so is awake."""
        if not self.is_small():
            self._keep_awake(book, self.sequencer.now_ms)
            self._quoted.add(book.instrument.symbol)
            self._lister.wake_if_listed(book.instrument.symbol)

    def is_asleep(self, symbol: str) -> bool:
        """Returns whether a listed symbol's book still needs its simulated quotes before a request can use it."""
        is_quoted = self.is_small() or symbol in self._quoted
        return not is_quoted and symbol in self._listed and self._makers.are_simulated()

    def wake_books(self, symbols: Iterable[str]) -> None:
        """Wakes these symbols' books, each in a batch of its own. Call it outside any batch, as an HTTP query does."""
        sequencer = self.sequencer
        for symbol in symbols:
            if not self.is_asleep(symbol):
                self._lister.wake_if_listed(symbol)
                continue
            sequencer.begin()
            try:
                sequencer.savepoint()
                self._lister.wake_if_listed(symbol)
            finally:
                sequencer.commit()

    def keep_awake_for(self, console: object, symbols: Collection[str]) -> None:
        """Wakes the books that a console shows, and keeps them awake until it shows others or none.

        A console refreshes by the wall clock, which must not decide anything under the manual clock, so its refreshes
        do not count as use.
        """
        self.wake_books([symbol for symbol in symbols if symbol not in self.awake()])
        if symbols:
            self._on_view[console] = symbols
        else:
            self._on_view.pop(console, None)

    def act(self, now_ms: int) -> int:
        """Reviews the awake books that are due, and puts unused ones to sleep. Returns the time of the next review."""
        self.awake()
        reviews = self._reviews
        recently_used = self._lister.recently_used
        wanted = self._held_or_on_view() if reviews and reviews[0][0] <= now_ms else set()
        for _ in range(len(reviews) if self.sequencer.clock.is_manual else REVIEWS_PER_TURN):
            if not reviews or reviews[0][0] > now_ms:
                break
            book = reviews.popleft()[1]
            if (symbol := book.instrument.symbol) in recently_used or symbol in wanted or self._is_wanted(book):
                recently_used.discard(symbol)
                reviews.append((now_ms + REVIEW_MS, book))
            else:
                self._awake.remove(book)
                self._quoted.discard(symbol)
                self._makers.withdraw(book)
        if not reviews:
            return NEVER
        return now_ms + BETWEEN_TURNS_MS if reviews[0][0] <= now_ms else max(reviews[0][0], self.next_step_ms(STEP_MS))

    def _keep_awake(self, book: BookView, now_ms: int) -> None:
        if book.instrument.symbol not in self._awake:
            self._awake.add(book)
            self._reviews.append((now_ms + REVIEW_MS, book))
            self.alarm.bring_forward(now_ms + REVIEW_MS)

    def _with_underlying(self, book: BookView) -> list[BookView]:
        """Returns a book in a list, after its underlying's book if it is an option on a listed stock.

        The underlying decides an option's pauses and what it is worth at expiry. An index has no book.
        """
        underlying = self._listed.get(book.instrument.underlying, book)
        return [book] if underlying is book else [underlying, book]

    def _is_wanted(self, book: BookView) -> bool:
        """Returns whether a book has a subscriber, a user's open order, or an option on it that is awake."""
        symbol = book.instrument.symbol
        return (
            self._lister.is_subscribed(symbol)
            or self._awake.has_options_on(symbol)
            or self._makers.has_user_orders(book)
        )

    def _held_or_on_view(self) -> set[str]:
        """Returns the symbols in which a user has a position, or which a console shows."""
        wanted = {symbol for symbols in self._on_view.values() for symbol in symbols}
        for mpid, owner in self.sequencer.engine.queries.participants.items():
            if mpid != BACKGROUND_MPID:
                wanted.update(symbol for symbol, position in owner.positions.items() if position.quantity)
        return wanted
