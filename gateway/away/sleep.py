"""In a large market, a book that nobody looks at sleeps. It has no simulated quotes or orders, and costs nothing.

A request that names the book wakes it first, in the same batch, so the request meets a market that is already made.
An option wakes its underlying too. Each minute, a book that is awake is reviewed. It goes back to sleep unless
someone has looked at it since the last review, or it is still wanted: by a user's open order or position, a
subscription, an open console, or one of its options that is awake.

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


class Makers(Protocol):
    """The away markets and the background traders, together."""

    def are_simulated(self) -> bool: ...

    def make_market(self, book: BookView, was_asleep: bool) -> None: ...

    def withdraw(self, book: BookView) -> None: ...

    def has_quotes(self, book: BookView) -> bool: ...

    def open_orders(self, book: BookView) -> int: ...


class Sleep(Simulator):
    def __init__(self, sequencer: Sequencer, is_attended: Callable[[], bool], lister: Lister, makers: Makers) -> None:
        super().__init__("sleeping books", sequencer, is_attended)
        self._lister = lister
        self._makers = makers
        self._awake = AwakeBooks()
        self._listed: Mapping[str, BookView] = {}
        self._is_small = True
        self._made: set[str] = set()
        """The books that are awake, less those whose market must be made again at the next look."""
        self._reviews: deque[tuple[int, BookView]] = deque()
        """One for each book that is awake, soonest first."""
        self._on_view: dict[object, Collection[str]] = {}
        """By console."""

    def awake(self) -> AwakeBooks:
        books = self.sequencer.engine.queries.books
        if books is not self._listed or (self._is_small and len(books) != len(self._awake.books)):
            self.start_over()
        return self._awake

    def is_small(self) -> bool:
        self.awake()
        return self._is_small

    def start_over(self) -> None:
        queries = self.sequencer.engine.queries
        books = self._listed = queries.books
        self._is_small = is_small(books.values())
        self._reviews.clear()
        self.make_again()
        self._awake = AwakeBooks(books.values() if self._is_small else ())
        if self._is_small:
            return
        wanted = self._held_or_on_view()
        for symbol, book in books.items():
            if (
                book.open_orders
                or symbol in wanted
                or self._lister.is_subscribed(symbol)
                or self._makers.has_quotes(book)
            ):
                for each in self._with_underlying(book):
                    self._keep_awake(each, queries.now_ms)

    def resume(self, now_ms: int) -> None:
        """A look must not requote the books whose markets were made before the restart."""
        self._made.update(book.instrument.symbol for book in self._awake.books)

    def make_again(self, symbol: str | None = None) -> None:
        """This book, or every book, may lack quotes or orders. With many awake, the simulators take a while to reach
        each, so a look does not wait for them."""
        for symbols in (self._made, self._lister.recently_used):
            if symbol is None:
                symbols.clear()
            else:
                symbols.discard(symbol)

    def on_look(self, book: BookView) -> None:
        """Within the caller's batch."""
        if self.is_small():
            return
        for each in self._with_underlying(book):
            if (symbol := each.instrument.symbol) not in self._made:
                self._makers.make_market(each, was_asleep=symbol not in self._awake)
                self._keep_awake(each, self.sequencer.now_ms)
                self._made.add(symbol)

    def on_opened(self, book: BookView) -> None:
        """A new listing has just been given its first market."""
        if not self.is_small():
            self._keep_awake(book, self.sequencer.now_ms)
            self._made.add(book.instrument.symbol)
            self._lister.wake_if_listed(book.instrument.symbol)

    def is_asleep(self, symbol: str) -> bool:
        is_made = self.is_small() or symbol in self._made
        return not is_made and symbol in self._listed and self._makers.are_simulated()

    def wake_books(self, symbols: Iterable[str]) -> None:
        """Looks at these books from outside any batch, as a query over HTTP does."""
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
        """A console looks by the wall clock, which must not decide anything under the manual clock. So it wakes a
        book once, and then keeps it awake for as long as it shows it."""
        self.wake_books([symbol for symbol in symbols if symbol not in self.awake()])
        if symbols:
            self._on_view[console] = symbols
        else:
            self._on_view.pop(console, None)

    def act(self, now_ms: int) -> int:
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
                self._made.discard(symbol)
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
        """An option's underlying decides its pauses and what it is worth at expiry. An index has no book."""
        underlying = self._listed.get(book.instrument.underlying, book)
        return [book] if underlying is book else [underlying, book]

    def _is_wanted(self, book: BookView) -> bool:
        symbol = book.instrument.symbol
        return (
            self._lister.is_subscribed(symbol)
            or self._awake.has_options_on(symbol)
            or book.open_orders > self._makers.open_orders(book)
        )

    def _held_or_on_view(self) -> set[str]:
        """The symbols in which a user has a position, or which a console shows."""
        wanted = {symbol for symbols in self._on_view.values() for symbol in symbols}
        for mpid, owner in self.sequencer.engine.queries.participants.items():
            if mpid != BACKGROUND_MPID:
                wanted.update(symbol for symbol, position in owner.positions.items() if position.now.quantity)
        return wanted
