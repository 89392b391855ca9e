"""The exchange keeps one book for each instrument that is listed today, by the configuration or during the day.

What is listed during the day stays until a reset, or for a series until it expires. Wherever the configuration lists
the same symbol, option class or away market, the configuration wins.
"""

from datetime import date

from exchange.book.book import Book
from exchange.commands import ListInstruments, SetListingPrice
from exchange.events import AwayMarketListed, HaltChanged
from exchange.model.hours import is_open
from exchange.model.instruments import OCC_TAIL, Instrument, instrument_of, listed, unlisted
from exchange.model.market import Listing, Market, OptionClass
from exchange.model.price_limits import PAUSE_REASON
from exchange.model.tape import Tape
from exchange.model.terms import Reason, Refusal
from exchange.state.positions import adjust_positions
from exchange.state.recorded_orders import clear_recorded
from exchange.state.state import State


def list_instruments(state: State) -> None:
    """Makes the set of books match what is listed today, keeping the books of the symbols that stay."""
    instruments = instruments_under(state, state.market, state.day, state.catalog.kept_expiries)
    adjust_positions(state, instruments)
    state.catalog.classes, state.catalog.classes_on = {}, {}
    for option_class in classes_under(state, state.market).values():
        _add_class(state, option_class)
    state.catalog.added = {symbol: listing for symbol, listing in state.catalog.added.items() if symbol in instruments}
    for blotter in state.blotters.values():
        blotter.open.forget_names()
    books: dict[str, Book] = {}
    for symbol, instrument in instruments.items():
        book = books[symbol] = state.books.get(symbol) or new_book(state, instrument)
        book.relist(instrument)
    for symbol, book in state.books.items():
        if symbol not in books:
            clear_recorded(book)
    state.books = books
    state.catalog.series_on = {}
    for book in books.values():
        _index_series(state, book)


def instruments_under(
    state: State, market: Market, day: date, kept_expiries: list[tuple[str, date]]
) -> dict[str, Instrument]:
    """Returns, by symbol, the instruments that would be listed with this configuration on this day.

    Those that were listed during the day come last, oldest first, just as their books were added.
    """
    instruments = {instrument.symbol: instrument for instrument in listed(market, day, kept_expiries)}
    classes = classes_under(state, market)
    for symbol, listing in state.catalog.added.items():
        instrument = instrument_of(listing, classes)
        if symbol not in instruments and (instrument.series is None or instrument.series.expiry >= day):
            instruments[symbol] = instrument
    return instruments


def classes_under(state: State, market: Market) -> dict[str, OptionClass]:
    classes = {each.root: each for each in market.option_classes}
    for root, option_class in state.catalog.added_classes.items():
        classes.setdefault(root, option_class)
    return classes


def list_during_day(state: State, command: ListInstruments) -> None:
    """Lists new away markets, option classes, equities and series.

    Its cost does not grow with what is listed already.
    """
    for away in command.away_markets:
        if away.name not in state.away_markets:
            state.away_markets[away.name] = away
            state.catalog.added_markets.append(away.name)
            state.events.append(AwayMarketListed(state.now_ms, away.name))
    for option_class in command.option_classes:
        if option_class.root not in state.catalog.classes:
            state.catalog.added_classes[option_class.root] = option_class
            _add_class(state, option_class)
    for equity in command.equities:
        _add(state, Listing(state.now_ms, equity=equity, is_price_made_up=command.are_prices_made_up))
    for new in command.series:
        series = unlisted(state.catalog.classes, new.symbol).series
        if series is None or series.expiry < state.day:
            state.refuse_action(f"{new.symbol} cannot be listed: it has expired, or its root has no option class")
        else:
            # The series keeps its class, even if the configuration later drops that.
            state.catalog.added_classes.setdefault(series.root, series.option_class)
            _add(state, Listing(state.now_ms, series=new, is_price_made_up=command.are_prices_made_up))


def set_listing_price(state: State, command: SetListingPrice) -> None:
    """Makes a symbol's made-up price final, or moves it to a new one and clears the prices that its trades had set."""
    old = state.catalog.added[command.symbol]
    if command.equity is None and command.series is None:
        state.catalog.added[command.symbol] = Listing(old.time_ms, old.equity, old.series)
        return
    listing = state.catalog.added[command.symbol] = Listing(state.now_ms, command.equity, command.series)
    book = state.books[command.symbol]
    book.relist(instrument_of(listing, state.catalog.classes))
    book.tape = Tape(0, 0)
    state.simulation.moves.pop(command.symbol, ())


def _add_class(state: State, option_class: OptionClass) -> None:
    state.catalog.classes[option_class.root] = option_class
    state.catalog.classes_on.setdefault(option_class.underlying, []).append(option_class)


def _add(state: State, listing: Listing) -> None:
    instrument = instrument_of(listing, state.catalog.classes)
    if instrument.symbol not in state.books:
        state.catalog.added[instrument.symbol] = listing
        book = state.books[instrument.symbol] = new_book(state, instrument)
        _index_series(state, book)
        if (reason := book.why_halted()) is not None:
            state.events.append(HaltChanged(state.now_ms, instrument.symbol, reason))


def _index_series(state: State, book: Book) -> None:
    if book.instrument.series is not None:
        state.catalog.series_on.setdefault(book.instrument.underlying, []).append(book)


def options_halt_reason(state: State, stock: Book) -> str | None:
    """Returns the halt reason that a stock passes on to its options, or None if it is not halted (rule 11.5)."""
    if (old := state.rules.second_edition) is not None:
        return old.options_halt_reason(stock)
    if stock.halt_reason is None:
        return None
    return PAUSE_REASON if stock.is_paused() else f"{stock.instrument.symbol} is halted: {stock.halt_reason}"


def halt_from_stock(state: State, instrument: Instrument) -> str | None:
    """Returns the reason for which an option series is halted with its stock, or None if it is not."""
    stock = None if instrument.series is None else state.books.get(instrument.underlying)
    return None if stock is None else options_halt_reason(state, stock)


def class_for_root(state: State, root: str) -> OptionClass:
    """Returns the listed option class with this root, or else a new one.

    A root has no dot, so `BRKB` may be on `BRK.B`.
    """
    if root in state.catalog.classes:
        return state.catalog.classes[root]
    with_suffix = f"{root[:-1]}.{root[-1:]}"
    has_suffix = root not in state.books and with_suffix in state.books and state.rules.matches_any_spelling
    return OptionClass(root, with_suffix if has_suffix else root, ())


def new_book(state: State, instrument: Instrument) -> Book:
    book = Book(instrument)
    book.market_halt = state.breaker.reason
    book.halt_reason = halt_from_stock(state, instrument)
    book.is_trading = book.why_halted() is None and is_open(state.phase, instrument.series is not None)
    return book


def book_or_stand_in(state: State, symbol: str) -> Book:
    """Returns a symbol's book, or an empty placeholder, since a rejected or finished order's symbol may not be
    listed."""
    return state.books.get(symbol) or Book(unlisted(state.catalog.classes, symbol))


def unknown_symbol(state: State, symbol: str) -> Refusal:
    """Returns the refusal of a symbol that is not listed, which suggests the nearest series or else some equities."""
    root = symbol[:-OCC_TAIL]
    if root in state.catalog.classes:
        names = [
            book.instrument.symbol for book in state.catalog.series_on.get(state.catalog.classes[root].underlying, [])
        ]
        chain = sorted(name for name in names if name[:-OCC_TAIL] == root)
        nearby = [name for name in chain if name >= symbol][:3] or chain[-3:]
        hint = f"listed series include {', '.join(nearby)}" if nearby else f"every {root} series has expired"
        return Refusal(Reason.UNKNOWN_SYMBOL, f"Series {symbol} is not listed on {state.day}: {hint}")
    equities = ", ".join(first_equities(state, 8)) or "none"
    return Refusal(Reason.UNKNOWN_SYMBOL, f"Symbol {symbol} is not listed: listed equities include {equities}")


def first_equities(state: State, most: int) -> list[str]:
    symbols = [equity.symbol for equity in state.market.equities[:most]]
    for symbol, listing in state.catalog.added.items():
        if len(symbols) == most:
            break
        if listing.equity is not None and symbol not in symbols:
            symbols.append(symbol)
    return symbols
