"""Rule 15.3: the home exchange is the listing market. It alone holds auctions, and the others take its word.

Halts, pauses, circuit breakers, price bands and the short sale test are decided there, by the trades of all the
exchanges, and the others learn of them with no delay. After a halt they reopen just after the home auction, and their
held orders arrive. The previous close is the latest trade in regular hours on any of them.

A limit state goes by the protected quotes as the home exchange sees them, which is ours.
"""

from exchange.book.book import Book
from exchange.commands import AmendTrade
from exchange.configuration.configuring import configure
from exchange.day.opening import may_trade, start_trading
from exchange.events import BandsChanged, HaltChanged, MarketHaltChanged, OrderEvent
from exchange.lifecycle import review
from exchange.lifecycle.short_sales import set_test
from exchange.model.market import LINKED, Market
from exchange.model.price_limits import Sale
from exchange.model.tape import Tape
from exchange.persistence.editions import new_state
from exchange.state.listing import list_instruments
from exchange.state.state import State


def new_exchange(home: State, market: Market) -> State:
    """Returns an empty exchange that has the home exchange's day, instruments, closes, scenarios and simulated
    quotes."""
    state = new_state(home.rules.edition)
    state.link_to(home)
    state.now_ms = home.now_ms
    state.catalog.added = dict(home.catalog.added)
    state.catalog.added_classes = dict(home.catalog.added_classes)
    state.catalog.kept_expiries = list(home.catalog.kept_expiries)
    configure(state, market)
    state.day = home.day
    state.days_ended = home.days_ended
    list_instruments(state)
    state.set_scenarios(() if home.matchers is None else home.matchers.scenarios)
    for name, settings in home.away_markets.items():
        if name in state.away_markets:
            state.away_markets[name] = settings
    for symbol, book in state.books.items():
        listed = home.books[symbol]
        book.tape = Tape(0, listed.tape.earlier_close)
        for side, quotes in ((book.bids, listed.bids.away_quotes), (book.asks, listed.asks.away_quotes)):
            for name, (price, size) in quotes.items():
                if home.away_markets[name].mode != LINKED:
                    book.set_away_quote(side, name, price, size)
    state.events = []
    return state


def follow(state: State, home: State, symbols: list[str]) -> None:
    """Makes these symbols on a linked exchange as they are at home, and then opens those that may trade again."""
    state.breaker.level = home.breaker.level
    if state.breaker.reason != home.breaker.reason:
        state.breaker.reason = home.breaker.reason
        state.events.append(MarketHaltChanged(state.now_ms, state.phase, home.breaker.reason))
    books = [state.books[symbol] for symbol in symbols if symbol in state.books and symbol in home.books]
    for book in books:
        listed = home.books[book.instrument.symbol]
        _follow_halt(state, book, listed)
        _follow_limits(state, book, listed)
    for book in books:
        if may_trade(state, book) and not book.is_trading:
            start_trading(state, book)


def _follow_halt(state: State, book: Book, listed: Book) -> None:
    before = book.why_halted()
    book.halt_reason = listed.halt_reason
    book.market_halt = listed.market_halt
    book.is_trading = book.is_trading and may_trade(state, book)
    reason = book.why_halted()
    if reason != before:
        limits = listed.limits if reason is not None and reason == book.halt_reason else None
        lower, upper = (0, 0) if limits is None else (limits.lower, limits.upper)
        state.events.append(HaltChanged(state.now_ms, book.instrument.symbol, reason, lower, upper))


def _follow_limits(state: State, book: Book, listed: Book) -> None:
    theirs = listed.limits
    if theirs is None:
        return
    ours = book.price_limits()
    ours.tier = theirs.tier
    has_moved = ours.lower != theirs.lower or ours.upper != theirs.upper
    # A pause itself tells that the limit state is over.
    if has_moved or (ours.limit_state != theirs.limit_state and not book.is_paused()):
        book.set_bands(theirs.lower, theirs.upper)
        symbol = book.instrument.symbol
        state.events.append(BandsChanged(state.now_ms, symbol, theirs.lower, theirs.upper, theirs.limit_state))
        state.mark_for_repricing(book)
    ours.limit_state = theirs.limit_state
    set_test(state, book, listed.restricts_short_sales())


def count_trade(home: State, trade: OrderEvent) -> None:
    """Counts a linked exchange's trade toward the price bands and the short sale test."""
    book = home.books.get(trade.order.instrument.symbol)
    if book is not None and book.limits is not None:
        review.note_print(home, book, book.limits, trade.trade_id, trade.last_quantity, trade.price)


def count_amendment(home: State, state: State, request: AmendTrade) -> None:
    """Applies a bust or a correction of a linked exchange's trade to the price bands."""
    symbol = request.sides[0].order.symbol
    book = home.books.get(symbol)
    if book is not None and book.limits is not None and state.books[symbol].tape.has(request.trade_id):
        old = Sale(request.trade_id, request.quantity, request.price)
        new = Sale(request.trade_id, request.new_quantity, request.new_price)
        review.note_amendment(home, book, book.limits, old, new)
