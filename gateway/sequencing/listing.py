"""Symbols are listed here during the day: by an operator, or under `any_symbol` by the first request to name them.

A request first calls `wake_if_listed`. The commands that list a symbol join the caller's batch, so they are recorded,
or undone, with the request that caused them.

A request for data has no price, so it lists a symbol at a made-up one. A `lenient` session's first order there moves
the symbol to its limit if that is far from the quote, as though the order had listed it.
"""

from collections.abc import Callable, Container
from random import Random
from typing import Final

from pydantic import ValidationError

from exchange.book_views import BookView
from exchange.commands import ListInstruments, NewOrder, QuoteEntry, SetListingPrice
from exchange.events import Event, OrderEvent, RequestRefused, Step
from exchange.model.instruments import OCC_TAIL, WILDCARD, Instrument, equity_instrument, read_occ_symbol, unlisted
from exchange.model.market import Equity, OptionSeries, round_lot_for
from exchange.model.prices import CENT, PRICE_CEILING, unsigned
from exchange.model.scenarios import Scenario, Verb
from exchange.model.terms import Reason, Refusal, Side
from exchange.model.ticks import bad_price
from exchange.queries import Queries
from gateway.sequencing.sequencer import Sequencer
from gateway.settings import schema

RANDOM_PRICE_CENTS: Final = (1_000, 30_000)
FAR_PERCENT: Final = 20


class Lister:
    on_listed: Callable[[BookView, NewOrder | None], None]
    """Called with each new book, and with the order that caused the listing, if an order did."""
    is_only_simulated: Callable[[BookView], bool]
    """Whether nobody but the simulators has quoted, traded or has an order in a book, or in an option on it."""
    move_market: Callable[[BookView, SetListingPrice, NewOrder], None]
    """Submits the command that moves a book's price, and makes its simulated markets again so that the order fills."""
    on_look: Callable[[BookView], None]
    """Called with a book that a request names, to restart its simulated markets if they are asleep."""
    is_asleep: Callable[[str], bool]
    """Whether a symbol's simulated markets are suspended until `wake_if_listed` is called."""

    are_markets_simulated: Callable[[], bool]
    """Whether a new book gets quotes from a random walk or the background traders."""
    stock_price_to_list_at: Callable[[str, int], int]
    """Returns a stock's price at a given time if manual quotes, playback or a move set it, and otherwise 0."""

    def __init__(self, sequencer: Sequencer, settings: schema.Exchange) -> None:
        self._sequencer = sequencer
        self._settings = settings
        self.lists_any_symbol: Final = settings.any_symbol
        self.recently_used: Final[set[str]] = set()
        """The symbols whose books are awake and recently used, for which the order path need not call `wake_if_listed`.
        `gateway/away/sleep.py` takes symbols out of it."""
        self.subscriptions: list[Container[str]] = []
        """For each publisher of market data, the symbols that have a subscription."""

    def is_subscribed(self, symbol: str) -> bool:
        """Returns whether a symbol has a market data subscription, which keeps its book awake."""
        return any(symbol in each for each in self.subscriptions)

    @property
    def _queries(self) -> Queries:
        return self._sequencer.engine.queries

    def wake_if_listed(self, symbol: str) -> bool:
        """Returns whether the symbol is listed, and restarts its simulated markets if they are asleep."""
        if symbol not in self.recently_used:
            book = self._sequencer.engine.queries.books.get(symbol)
            if book is None:
                return False
            self.on_look(book)
            self.recently_used.add(symbol)
        return True

    def list_equity(self, equity: Equity) -> Refusal | None:
        """Lists a new equity for an operator. Returns None, or the reason why it cannot be listed."""
        if self._queries.is_listed(equity.symbol):
            return Refusal(Reason.NOT_ALLOWED, f"{equity.symbol} is listed already")
        return self._list(equity.symbol, ListInstruments(self._sequencer.now_ms, (equity,)), None)

    def list_for_order(self, order: NewOrder) -> Refusal | None:
        """Lists the unknown symbol that an order names. Returns None, or the reason to reject the order.

        An order that will be rejected lists nothing, so that its correction is still the symbol's first order, and
        fills.
        """
        bad_cl_ord_id = self._queries.check_cl_ord_id(order.session, order.cl_ord_id)
        instrument = bad_cl_ord_id or self._instrument(order.symbol, order.limit)
        if isinstance(instrument, Refusal):
            return instrument
        if order.limit is None:
            return self._list_instrument(instrument, None, order)
        if not instrument.ticks.allows(order.limit):
            return bad_price(instrument.ticks, order.limit)
        refusal = self._check_first_order(instrument, order, order.limit)
        scenario = self._queries.scenario_for(order)
        if scenario is not None and (refusal or _rejects(scenario)):
            # The scenario must still answer it, so the symbol is listed, but not at this order's price.
            return self.list_for_market_data(order.symbol)
        return refusal or self._list_instrument(instrument, order.limit, order)

    def has_made_up_price(self, symbol: str) -> bool:
        return self._sequencer.engine.queries.has_made_up_price(symbol)

    def move_to_first_order(self, order: NewOrder) -> None:
        """Moves a symbol's made-up price to an order's limit, if that is far from the quote and no client is affected.

        An order that will be rejected moves nothing.
        """
        queries = self._queries
        symbol = order.symbol
        book = queries.books[symbol]
        limit = order.limit
        if limit is None or order.refusal or not self.are_markets_simulated() or not _is_far(book, order.side, limit):
            return
        equity = self._equity(symbol, limit) if book.instrument.series is None else None
        instrument = book.instrument if equity is None else equity_instrument(equity)
        if (
            not self.is_only_simulated(book)
            or not instrument.ticks.allows(limit)
            or queries.check_cl_ord_id(order.session, order.cl_ord_id)
            or self._check_first_order(instrument, order, limit)
            or _rejects(queries.scenario_for(order))
        ):
            return
        now_ms = self._sequencer.now_ms
        stock_price = self.stock_price_to_list_at(instrument.underlying, now_ms)
        series = OptionSeries(symbol, limit, stock_price) if equity is None else None
        self.move_market(book, SetListingPrice(now_ms, symbol, equity, series), order)

    def keep_price_if_accepted(self, symbol: str, last: Event) -> None:
        """Makes a symbol's made-up price final, unless `last`, the last event of its first order, is a rejection."""
        is_rejected = isinstance(last, RequestRefused) or (isinstance(last, OrderEvent) and last.step is Step.REJECTED)
        if not is_rejected and self.has_made_up_price(symbol):
            self._sequencer.submit(SetListingPrice(self._sequencer.now_ms, symbol))

    def list_for_quote(self, session: str, mpid: str, entry: QuoteEntry) -> Refusal | None:
        """Lists the unknown symbol that a quote names. Returns None, or the reason to reject the quote.

        A quote that will be rejected lists nothing. If the MPID is not a market maker, this returns None, and leaves
        the rejection to the engine.
        """
        if not self._queries.participant(mpid).is_market_maker:
            return None
        sides = ((entry.bid, entry.bid_size), (entry.ask, entry.ask_size))
        prices = [price for price, size in sides if size and 0 < price < PRICE_CEILING]
        middle = sum(prices) // len(prices) if prices else None
        instrument = self._instrument(entry.symbol, middle)
        if isinstance(instrument, Refusal):
            return instrument
        refusal = self._queries.check_first_quote(instrument, session, mpid, entry)
        return refusal or self._list_instrument(instrument, middle, None)

    def list_for_market_data(self, symbol: str) -> Refusal | None:
        """Lists the unknown symbol that a market data request names. Returns None, or the reason why it cannot."""
        instrument = self._instrument(symbol, None)
        return instrument if isinstance(instrument, Refusal) else self._list_instrument(instrument, None, None, True)

    def _instrument(self, symbol: str, price: int | None) -> Instrument | Refusal:
        """Returns the instrument that this symbol would be listed as, or the reason why it cannot be listed."""
        if not self._settings.any_symbol:
            return self._queries.unknown_symbol(symbol)
        if symbol.startswith(WILDCARD):
            return _cannot_list(ascii(symbol[:40]), f"{WILDCARD} stands for every equity, in a request for data")
        root = symbol[:-OCC_TAIL]
        is_option = read_occ_symbol(symbol) and not symbol.endswith("00000000")  # A strike cannot be zero.
        instrument = unlisted({root: self._queries.class_for_root(root)} if is_option else {}, symbol)
        series = instrument.series
        if series is not None:
            if series.expiry < (day := self._queries.day):
                return _cannot_list(symbol, f"it expired on {series.expiry}, and the trading day is {day}")
            return instrument
        if not _can_name_an_equity(symbol):
            return _cannot_list(
                ascii(symbol[:40]),
                "an equity has 1 to 15 printable ASCII characters, with no space or slash, and an option has an OCC "
                "symbol with a real date and a strike, such as XYZ270115C00050000",
            )
        return equity_instrument(self._equity(symbol, price or self._random_price(symbol)))

    def _check_first_order(self, instrument: Instrument, order: NewOrder, limit: int) -> Refusal | None:
        """Returns why an order would be rejected in a new book that is quoted at its limit, or None."""
        bid, ask = self._opening_quote(instrument, order.side, limit)
        return self._queries.check_first_order(instrument, order, bid, ask)

    def _opening_quote(self, instrument: Instrument, side: Side, limit: int) -> tuple[int, int]:
        """Returns the simulated markets' opening bid and offer for a new symbol, placed so that its first order can
        fill. Both are 0 if no market is simulated."""
        if not self.are_markets_simulated():
            return 0, 0
        return (instrument.ticks.below(limit), limit) if side is Side.BUY else (limit, instrument.ticks.above(limit))

    def _list_instrument(
        self, instrument: Instrument, price: int | None, order: NewOrder | None, is_made_up: bool = False
    ) -> Refusal | None:
        """Lists an equity, or an option series together with its class and its underlying if they are new."""
        now_ms = self._sequencer.now_ms
        symbol = instrument.symbol
        series = instrument.series
        if series is None:
            equity = self._equity(symbol, instrument.reference_price)
            return self._list(symbol, ListInstruments(now_ms, (equity,), are_prices_made_up=is_made_up), order)
        stock = instrument.underlying
        is_new_class = series.root not in self._queries.option_classes
        equities = (self._equity(stock, series.strike),) if is_new_class and not self._queries.is_listed(stock) else ()
        new = OptionSeries(symbol, price or 0, self.stock_price_to_list_at(stock, now_ms))
        classes = (series.option_class,) if is_new_class else ()
        return self._list(symbol, ListInstruments(now_ms, equities, (new,), classes, (), is_made_up), order)

    def _equity(self, symbol: str, price: int) -> Equity:
        return Equity(symbol, price, round_lot_for(self._settings.round_lots == "by_price", price))

    def _list(self, symbol: str, command: ListInstruments, order: NewOrder | None) -> Refusal | None:
        """Submits a listing command and announces each new book, unless that would exceed `max_listings`."""
        most = self._settings.max_listings
        symbols = [each.symbol for each in command.equities] + [each.symbol for each in command.series]
        if self._queries.listing_count() + len(symbols) > most:
            return _cannot_list(symbol, f"[exchange] max_listings allows {most} new symbols. Raise it, or reset")
        self._sequencer.submit(command)
        for each in symbols:
            self.on_listed(self._queries.books[each], order if each == symbol else None)
        return None

    def _random_price(self, symbol: str) -> int:
        """Returns a pseudo-random starting price, which depends only on the seed and the symbol. It uses `random()`,
        the one method whose results Python keeps the same between versions."""
        low, high = RANDOM_PRICE_CENTS
        return CENT * (low + int(Random(f"{self._settings.seed} {symbol}").random() * (high - low)))


def _is_far(book: BookView, side: Side, limit: int) -> bool:
    """Returns whether a limit is over FAR_PERCENT from the quote that its order would trade with."""
    bid = unsigned(book.bids.best_protected)
    ask = unsigned(book.asks.best_protected)
    quote = (ask if side is Side.BUY else bid) or bid or ask or book.instrument.reference_price
    return 100 * abs(limit - quote) > FAR_PERCENT * quote


def _rejects(scenario: Scenario | None) -> bool:
    return scenario is not None and any(step.verb is Verb.REJECT for step in scenario.on_order)


def _can_name_an_equity(symbol: str) -> bool:
    try:
        schema.Equity(symbol=symbol)
    except ValidationError:
        return False
    return True


def _cannot_list(symbol: str, why: str) -> Refusal:
    return Refusal(Reason.UNKNOWN_SYMBOL, f"Symbol {symbol} cannot be listed: {why}")
