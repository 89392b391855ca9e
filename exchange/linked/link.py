"""Rule 15.1: to each exchange, every other is an away market. Its quote is its BBO, which the others see late."""

from collections import deque
from typing import Final, final

from msgspec.structs import replace

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.events import MarketQuote
from exchange.lifecycle.away_quotes import note_away_change, take_away_side
from exchange.model.hours import NEVER
from exchange.model.market import HOME, AwayMarket, Market, session_at
from exchange.model.prices import unsigned
from exchange.state.state import State

NO_QUOTE: Final = MarketQuote(0, "", "", 0, 0, 0, 0)


@final
class Link:
    """One exchange, with the quotes that it has published."""

    def __init__(self, key: str, settings: AwayMarket, state: State) -> None:
        self.key = key
        """Its name, or HOME for the home exchange."""
        self.name = settings.name
        self.state = state
        self.quote_delay_ms = settings.quote_delay_ms
        self.quotes: dict[str, MarketQuote] = {}
        """Its true quote in each symbol in which it has ever had one."""
        self.in_flight: deque[MarketQuote] = deque()
        """The changes of its quotes that the others have yet to see, oldest first."""
        self.next_ms = NEVER
        """When the others are to see the first of those."""

    def note(self, book: Book) -> MarketQuote | None:
        """Returns a book's quote if it differs from the last that was noted, and otherwise None."""
        symbol = book.instrument.symbol
        old = self.quotes.get(symbol, NO_QUOTE)
        bid, bid_size = unsigned(book.bids.best_displayed), _size(book.bids)
        ask, ask_size = unsigned(book.asks.best_displayed), _size(book.asks)
        if bid == old.bid and bid_size == old.bid_size and ask == old.ask and ask_size == old.ask_size:
            return None
        quote = self.quotes[symbol] = MarketQuote(self.state.now_ms, self.name, symbol, bid, bid_size, ask, ask_size)
        return quote

    def send(self, quote: MarketQuote) -> None:
        if not self.in_flight:
            self.next_ms = quote.time_ms + self.quote_delay_ms
        self.in_flight.append(quote)

    def take_next(self) -> MarketQuote:
        quote = self.in_flight.popleft()
        self.next_ms = self.in_flight[0].time_ms + self.quote_delay_ms if self.in_flight else NEVER
        return quote

    def show(self, quote: MarketQuote) -> None:
        """Gives this exchange another's quote. The caller then lets its orders re-price."""
        book = self.state.books.get(quote.symbol)
        if book is not None:
            take_away_side(book, book.bids, quote.market, quote.bid, quote.bid_size)
            take_away_side(book, book.asks, quote.market, -quote.ask, quote.ask_size)
            note_away_change(self.state, book)


def _size(side: BookSide) -> int:
    levels = side.round_lots.levels
    return levels[-1].display_size if levels else 0


def market_at(market: Market, key: str) -> Market:
    """Returns the configuration as one exchange has it. The home exchange comes first in another's order of routing."""
    if key == HOME:
        return market
    assert market.home is not None
    own = next(each for each in market.away_markets if each.name == key)
    return replace(
        market,
        away_markets=(market.home, *[each for each in market.away_markets if each is not own]),
        session_limits={session_at(session, key): limits for session, limits in market.session_limits.items()},
        fees=own.fees,
        home=None,
    )
