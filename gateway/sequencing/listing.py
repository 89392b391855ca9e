"""Symbols are listed here during the day: by an operator, or under `any_symbol` by the first request to name them.

A request first calls `look_at`, which wakes a book that is listed. Each other method returns why it listed nothing, or
None. Their commands join the caller's batch, so they are recorded, or undone, with the request that caused them.
"""

import re
from collections.abc import Callable
from random import Random
from typing import Final

from pydantic import ValidationError

from exchange.book_views import BookView
from exchange.commands import ListInstruments, NewOrder, QuoteEntry
from exchange.model.instruments import OCC_TAIL, unlisted
from exchange.model.market import Equity, OptionClass, OptionSeries
from exchange.model.prices import CENT, PRICE_CEILING
from exchange.model.terms import Reason, Refusal
from exchange.model.ticks import bad_price
from gateway.sequencing.sequencer import Sequencer
from gateway.settings import schema

OCC_SYMBOL: Final = re.compile(r"[A-Z0-9]{1,6}[0-9]{6}[CP](?!0{8})[0-9]{8}")
DRAWN_CENTS: Final = (1_000, 30_000)


class Lister:
    on_listed: Callable[[BookView, NewOrder | None], None]
    """Told of each new book, and of the order that is about to arrive on it."""
    on_look: Callable[[BookView], None]
    """Wakes a book that is asleep."""
    is_asleep: Callable[[str], bool]
    """Whether `look_at` would have a market to make."""
    is_subscribed: Callable[[str], bool]
    """Whether a symbol has a market data subscription, which keeps its book awake."""

    def __init__(self, sequencer: Sequencer, settings: schema.Exchange) -> None:
        self._sequencer = sequencer
        self._settings = settings
        self.looked_at: Final[set[str]] = set()
        """The books that are awake and have been looked at lately, for which the order path need not call `look_at`.
        `gateway/away/sleep.py` takes symbols out of it."""

    def look_at(self, symbol: str) -> bool:
        """Returns whether the symbol is listed. If its book is asleep, this wakes it."""
        if symbol not in self.looked_at:
            book = self._sequencer.engine.queries.books.get(symbol)
            if book is None:
                return False
            self.on_look(book)
            self.looked_at.add(symbol)
        return True

    def list_equity(self, equity: Equity) -> Refusal | None:
        if self._sequencer.engine.queries.is_listed(equity.symbol):
            return Refusal(Reason.NOT_ALLOWED, f"{equity.symbol} is listed already")
        return self._list(equity.symbol, ListInstruments(self._sequencer.now_ms, (equity,)), None)

    def list_for_order(self, order: NewOrder) -> Refusal | None:
        refusal = self._sequencer.engine.queries.check_cl_ord_id(order.session, order.cl_ord_id)
        return refusal or self._list_any(order.symbol, order.limit, order)

    def list_for_quote(self, mpid: str, entry: QuoteEntry) -> Refusal | None:
        """An MPID that may not quote lists nothing, and the engine tells it why."""
        if not self._sequencer.engine.queries.participant(mpid).is_market_maker:
            return None
        sides = ((entry.bid, entry.bid_size), (entry.ask, entry.ask_size))
        prices = [price for price, size in sides if size and 0 < price < PRICE_CEILING]
        return self._list_any(entry.symbol, sum(prices) // len(prices) if prices else None, None)

    def list_for_market_data(self, symbol: str) -> Refusal | None:
        return self._list_any(symbol, None, None)

    def _list_any(self, symbol: str, price: int | None, order: NewOrder | None) -> Refusal | None:
        queries, now_ms = self._sequencer.engine.queries, self._sequencer.now_ms
        if not self._settings.any_symbol:
            return queries.unknown_symbol(symbol)
        root = symbol[:-OCC_TAIL]
        option_class = queries.option_classes.get(root) or OptionClass(root, root, ())
        instrument = unlisted({root: option_class} if OCC_SYMBOL.fullmatch(symbol) else {}, symbol)
        series = instrument.series
        if series is None and not _can_name_an_equity(symbol):
            return _cannot_list(
                ascii(symbol[:40]),
                "an equity has 1 to 15 printable ASCII characters, with no space or slash, and an option has an OCC "
                "symbol with a real date and a strike, such as XYZ270115C00050000",
            )
        if series is not None and series.expiry < queries.day:
            return _cannot_list(symbol, f"it expired on {series.expiry}, and the trading day is {queries.day}")
        # An order that is off the tick lists nothing, so that the corrected one is still the first, and fills.
        if order is not None and price is not None and not instrument.ticks.allows(price):
            return bad_price(instrument.ticks, price)
        if series is None:
            command = ListInstruments(now_ms, (Equity(symbol, price or self._drawn_price(symbol)),))
        else:
            has_underlying = root in queries.option_classes or queries.is_listed(root)
            equities = () if has_underlying else (Equity(root, series.strike),)
            classes = () if root in queries.option_classes else (option_class,)
            command = ListInstruments(now_ms, equities, (OptionSeries(symbol, price or 0),), classes)
        return self._list(symbol, command, order)

    def _list(self, symbol: str, command: ListInstruments, order: NewOrder | None) -> Refusal | None:
        queries, most = self._sequencer.engine.queries, self._settings.max_listings
        symbols = [each.symbol for each in command.equities] + [each.symbol for each in command.series]
        if queries.listing_count() + len(symbols) > most:
            return _cannot_list(symbol, f"[exchange] max_listings allows {most} new symbols. Raise it, or reset")
        self._sequencer.submit(command)
        for each in symbols:
            self.on_listed(queries.books[each], order if each == symbol else None)
        return None

    def _drawn_price(self, symbol: str) -> int:
        """`random()` is the one draw that Python keeps the same from one version to the next."""
        low, high = DRAWN_CENTS
        return CENT * (low + int(Random(f"{self._settings.seed} {symbol}").random() * (high - low)))


def _can_name_an_equity(symbol: str) -> bool:
    try:
        schema.Equity(symbol=symbol)
    except ValidationError:
        return False
    return True


def _cannot_list(symbol: str, why: str) -> Refusal:
    return Refusal(Reason.UNKNOWN_SYMBOL, f"Symbol {symbol} cannot be listed: {why}")
