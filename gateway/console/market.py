"""The console's symbols, option chain and trade tape."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import islice
from typing import Any

from exchange.book_views import BookView
from exchange.model.prices import format_price, unsigned
from gateway.http.books import trading_status
from gateway.http.common import price_text
from gateway.http.fair import fair_view
from gateway.http.tape import taker_side
from gateway.sequencing.activity import Trade
from gateway.venue import Venue

SYMBOL_BUTTONS = 6
MOST_STRIKES = 60
MOST_EXPIRIES = 60
TRADES = 120

Strikes = dict[int, dict[str, BookView]]


class Listing:
    """Looks up books and option chains for one console.

    A chain is indexed incrementally, since the engine only appends to `books` or replaces it whole.
    """

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._books: Mapping[str, BookView] | None = None
        self._indexed = 0
        self._underlying = ""
        self._expiries: dict[str, Strikes] = {}

    def find(self, symbol: str) -> BookView | None:
        books = self._venue.queries.books
        if not symbol:
            return next(iter(books.values()), None)
        return books.get(symbol) or books.get(symbol.replace(" ", "").upper())

    def names(self) -> dict[str, Any]:
        queries = self._venue.queries
        return {
            "equities": queries.first_equities(SYMBOL_BUTTONS),
            "has_options": bool(queries.option_classes),
        }

    def chain(self, book: BookView, expiry: str, with_greeks: bool) -> dict[str, Any]:
        """Builds the option chain of the book's underlying, for one class and expiry and the strikes nearest the
        money."""
        underlying = book.instrument.underlying
        series = book.instrument.series
        expiries = self._expiries_of(underlying)
        if expiry not in expiries:
            expiry = f"{series.root} {series.expiry}" if series else next(iter(expiries), "")
        strikes = expiries.get(expiry, {})
        spot = _spot(self._venue.queries.books.get(underlying))
        nearest = sorted(strikes, key=lambda strike: abs(strike - spot))[:MOST_STRIKES]
        on_view = [each.instrument.symbol for strike in nearest for each in strikes[strike].values()]
        self._venue.away_markets.sleep.keep_awake_for(self, on_view)

        def view(each: BookView) -> dict[str, Any]:
            return _series(each) | ({"fair": fair_view(self._venue, each).model_dump()} if with_greeks else {})

        return {
            "underlying": underlying,
            "spot": price_text(spot),
            "expiries": list(islice(expiries, MOST_EXPIRIES)),
            "expiry": expiry,
            "strikes": [
                {"strike": format_price(strike)} | {right: view(each) for right, each in strikes[strike].items()}
                for strike in sorted(nearest)
            ],
        }

    def _expiries_of(self, underlying: str) -> dict[str, Strikes]:
        books = self._venue.queries.books
        if self._books is not books or underlying != self._underlying:
            self._books = books
            self._underlying = underlying
            self._indexed = 0
            self._expiries = {}
        for book in (books[symbol] for symbol in self._venue.queries.listed_after(self._indexed)):
            if (series := book.instrument.series) and book.instrument.underlying == underlying:
                strikes = self._expiries.setdefault(f"{series.root} {series.expiry}", defaultdict(dict))
                strikes[series.strike]["call" if series.is_call else "put"] = book
        self._indexed = len(books)
        return self._expiries


def tape(venue: Venue, symbol: str) -> list[dict[str, Any]]:
    """Returns a symbol's latest trades, newest first, with corrections applied.

    Each is identified by the resting order's fill.
    """
    return [_trade(venue, trade) for trade in venue.activity.latest_trades(symbol, TRADES)]


def _trade(venue: Venue, trade: Trade) -> dict[str, Any]:
    view: dict[str, Any] = {
        "time_ms": trade.time_ms,
        "price": format_price(trade.price),
        "quantity": trade.quantity,
        "taker": taker_side(trade) or ("auction" if trade.order_id else "recorded"),
    }
    if not trade.order_id:
        return view | {"id": f"recorded {id(trade)}", "order": "", "can_bust": False}
    is_kept = venue.recorder.orders.get(trade.order_id) >= venue.recorder.journal.first_position
    can_bust = is_kept and trade.exec_id > venue.queries.last.exec_id_yesterday
    return view | {"id": trade.exec_id, "order": str(trade.order_id), "can_bust": can_bust}


def _spot(book: BookView | None) -> int:
    if book is None:
        return 0
    bid, ask = unsigned(book.bids.best_protected), unsigned(book.asks.best_protected)
    return (bid + ask) // 2 if bid and ask else book.last_price or book.instrument.reference_price


def _series(book: BookView) -> dict[str, Any]:
    view: dict[str, Any] = {
        "symbol": book.instrument.symbol,
        "status": trading_status(book),
        "last": price_text(book.last_price),
    }
    for name, side in (("bid", book.bids), ("ask", book.asks)):
        is_here = side.best_displayed_size and side.best_displayed >= side.best_away
        view[name] = price_text(side.best_protected)
        view[f"{name}_size"] = side.best_displayed_size if is_here else None
    return view
