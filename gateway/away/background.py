"""The background traders of every exchange take their turns here, one symbol at a time.

Each method takes the home exchange's book, and acts in that symbol on all the exchanges.
"""

from collections.abc import Sequence
from random import Random
from typing import Final

from exchange.book_views import BookView
from gateway.away.simulator import Simulator
from gateway.away.sleep import Sleep
from gateway.away.traders import Traders
from gateway.settings.own_names import BACKGROUND_MPID as MPID

STEP_MS: Final = 500
LINKED_STEP_MS: Final = 499
"""This is not a round number, so that a manual clock seldom stops while a turn's quotes are between exchanges."""
MAX_BOOKS_PER_STEP: Final = 64
MAX_LINKED_BOOKS_PER_STEP: Final = 160
"""The most books that have a turn in one step in a large market, counting each exchange's."""


class Background(Simulator):
    def __init__(self, sleep: Sleep, seed: int, traders: Sequence[Traders]) -> None:
        super().__init__("background traders", traders[0].sequencer, sleep.is_in_use)
        self._sleep = sleep
        self._seed = seed
        self.traders = traders
        """The traders of each exchange, the home exchange's first."""
        self._step_ms = STEP_MS if len(traders) == 1 else LINKED_STEP_MS
        self._most_symbols = min(MAX_BOOKS_PER_STEP, MAX_LINKED_BOOKS_PER_STEP // len(traders))
        self.crossed_ms = 0
        """The time of the last turn in which they could cross the spread.

        Another turn at that time only makes markets.
        """

    def reset(self) -> None:
        for traders in self.traders:
            traders.reset()

    def resume(self, now_ms: int) -> None:
        """Schedules the background traders' next turn after a restart, which is at once if they have never traded."""
        is_new = not self.sequencer.engine.queries.participant(MPID).sessions
        self.alarm.bring_forward(now_ms if is_new else self.next_step_ms(self._step_ms))

    def act(self, now_ms: int) -> int:
        """Runs one turn of background trading in the awake books, and returns the time of the next."""
        may_cross = now_ms != self.crossed_ms
        self.crossed_ms = now_ms
        random = Random(self._seed << 64 | now_ms)
        books = [book for book in self._sleep.awake().books if book.is_trading and not book.is_played]
        most = MAX_BOOKS_PER_STEP if self._sleep.is_small() else self._most_symbols
        for book in books if len(books) <= most else random.sample(books, most):
            for traders, own in self._step_back(book, now_ms):
                traders.trade(own, random, may_cross, now_ms)
        return self.next_step_ms(self._step_ms)

    def open_book(self, book: BookView, bid: int, ask: int, size: int, now_ms: int) -> None:
        """Posts the first bid and offer in a newly listed symbol, with at least this size on each side."""
        for traders, own in self._each(book):
            traders.open_book(own, bid, ask, size, now_ms)

    def wake_book(self, book: BookView, now_ms: int, needs_trade: bool) -> None:
        """Posts the orders or quotes in a symbol that has just woken.

        With `needs_trade`, a round lot trades at home before the other exchanges can show a better price.
        """
        for traders, own in self._step_back(book, now_ms):
            traders.wake_book(own, now_ms)
            if needs_trade and traders is self.traders[0]:
                traders.buy_round_lot(own, now_ms)

    def open_orders(self, book: BookView) -> int:
        return sum(traders.open_orders(own) for traders, own in self._each(book))

    def withdraw(self, book: BookView, now_ms: int) -> None:
        for traders, own in self._each(book):
            traders.withdraw(own, now_ms)

    def make_market(self, book: BookView, now_ms: int) -> None:
        """Refreshes the best bids and offers in a symbol."""
        for traders, own in self._step_back(book, now_ms):
            traders.make_market(own, now_ms)

    def _each(self, book: BookView) -> list[tuple[Traders, BookView]]:
        """Returns each exchange's traders, with their own book in this symbol."""
        return [(traders, traders.book(book.instrument.symbol)) for traders in self.traders]

    def _step_back(self, book: BookView, now_ms: int) -> list[tuple[Traders, BookView]]:
        """Takes stale orders away on every exchange, so that none holds back a new price. Returns as `_each` does."""
        each = self._each(book)
        for traders, own in each:
            traders.step_back(own, now_ms)
        return each
