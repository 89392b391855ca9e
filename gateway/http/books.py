"""Routes for instruments, order books, halts, price bands and the short sale price test."""

import asyncio
from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import Field, StrictBool, StrictInt

from exchange import book_views
from exchange.commands import Halt, Reopen, SetLuldTier, SetShortSaleTest
from exchange.model.price_limits import LIMIT_DOWN, LIMIT_UP
from exchange.model.prices import NO_PRICE, format_price
from gateway.fix.decoding import readable
from gateway.http.away import QuoteView, quote_view
from gateway.http.common import BidAsk, ReasonText, TheExchange, TheVenue, View, bid_ask, find_book, price_text
from gateway.settings.schema import Equity
from gateway.settings.to_engine import equity_of
from gateway.settings.types import Model

router = APIRouter(prefix="/api", tags=["Books"])
PART_SIZE = 250
TradingStatus = Literal["trading", "halted", "closed"]
LimitState = Literal["limit_up", "limit_down"]
LIMIT_STATES: dict[int, LimitState] = {LIMIT_UP: "limit_up", LIMIT_DOWN: "limit_down"}


class InstrumentView(View):
    """An instrument is an equity or an option series. Only a series has the last four keys."""

    symbol: str
    status: TradingStatus
    underlying: str
    round_lot: int
    multiplier: int
    root: str | None = None
    expiry: date | None = None
    right: Literal["call", "put"] | None = None
    strike: str | None = None


class BookEntry(View):
    """One resting order, or one side of a quote."""

    order_id: str
    cl_ord_id: str
    mpid: str
    price: str | None
    """The working price. For an MPL order, the midpoint, or null while it cannot trade there."""
    display_price: str | None
    """The price that others see. It is null for a hidden order."""
    quantity: int
    """The open quantity, less any that has been routed to an away market."""


class Bands(View):
    """An equity's Limit Up-Limit Down price bands (rule 12.1)."""

    lower: str
    upper: str


class BookView(View):
    """One symbol's order book, hidden orders included."""

    symbol: str
    status: TradingStatus
    last_price: str | None
    bbo: BidAsk
    """The best bid and offer on this exchange."""
    abbo: BidAsk
    """The best bid and offer on the away markets."""
    pbbo: BidAsk
    """The protected best bid and offer: the better of `bbo` and `abbo` on each side."""
    away: list[QuoteView]
    bids: list[BookEntry]
    asks: list[BookEntry]
    held: list[str]
    """The OrderIDs of orders that are held for an auction, oldest first."""
    luld_tier: int | None
    """The symbol's Limit Up-Limit Down tier, if it has price bands."""
    bands: Bands | None
    limit_state: LimitState | None
    paused: bool
    """Whether the symbol is halted because a limit state has lasted 15 seconds."""
    short_sale_restricted: bool
    """Whether the short sale price test is on."""


class TierBody(Model):
    luld_tier: Annotated[StrictInt, Field(ge=1, le=2)] | None
    """The Limit Up-Limit Down tier. Null turns the price bands off."""


class ShortSaleTestBody(Model):
    restricted: StrictBool = True


class HaltBody(Model):
    reason: ReasonText = "Halted by an operator"


@router.get("/instruments", response_model=list[InstrumentView])
async def instruments(
    venue: TheVenue, starts_with: str = "", limit: Annotated[int | None, Query(ge=1, le=1 << 30)] = None
) -> Response:
    """Lists every equity and option series that is listed today, without waking idle books.

    `starts_with` keeps only the symbols with that prefix, ignoring case, shortest first.
    """
    listed = venue.queries.books
    prefix = starts_with.replace(" ", "").upper()
    symbols = [symbol for symbol in listed if symbol.upper().startswith(prefix)]
    if prefix:
        symbols.sort(key=lambda symbol: (len(symbol), symbol))
    books = [listed[symbol] for symbol in symbols[:limit]]
    views = []
    for start in range(0, len(books), PART_SIZE):
        views += [instrument_view(book).model_dump_json() for book in books[start : start + PART_SIZE]]
        await asyncio.sleep(0)  # Yield to the event loop, so that a long list does not delay orders.
    return Response(f"[{','.join(views)}]", media_type="application/json")


@router.post("/instruments")
async def list_equity(venue: TheVenue, body: Equity) -> InstrumentView:
    """Adds an equity to the exchange's listings, where it stays through restarts until a reset.

    One that is listed already is refused.
    """
    if refusal := await venue.record(lambda: venue.lister.list_equity(equity_of(body, venue.settings.exchange))):
        raise HTTPException(409, refusal.text)
    return instrument_view(find_book(venue, body.symbol))


@router.get("/books/{symbol}")
async def get_book(
    venue: TheExchange, symbol: str, depth: Annotated[int | None, Query(ge=0, le=1 << 30)] = None
) -> BookView:
    """Shows a symbol's order book: each order and side of a quote in priority order, with MPL orders last.

    `depth` limits the entries on each side.
    """
    return _book_view(venue, find_book(venue, symbol), depth)


def _book_view(venue: TheVenue, book: book_views.BookView, depth: int | None) -> BookView:
    bands = book.bands
    return BookView(
        symbol=book.instrument.symbol,
        status=trading_status(book),
        last_price=price_text(book.last_price),
        bbo=bid_ask(book.bids.best_displayed, book.asks.best_displayed),
        abbo=bid_ask(book.bids.best_away, book.asks.best_away),
        pbbo=bid_ask(book.bids.best_protected, book.asks.best_protected),
        away=[quote_view(book, market) for market in venue.queries.away_markets],
        bids=_entries(book.bids, depth),
        asks=_entries(book.asks, depth),
        held=[str(order.id) for order in book.held()][:depth],
        luld_tier=book.luld_tier or None,
        bands=None if bands is None else Bands(lower=format_price(bands[0]), upper=format_price(bands[1])),
        limit_state=LIMIT_STATES.get(book.limit_state),
        paused=book.is_paused,
        short_sale_restricted=book.is_short_sale_restricted,
    )


@router.put("/books/{symbol}/luld-tier")
async def set_luld_tier(venue: TheVenue, symbol: str, body: TierBody) -> BookView:
    """Sets an equity's Limit Up-Limit Down tier, which turns its price bands on or off.

    The bands are centred on today's last round lot, or else on its close. The answer leaves out the orders.
    """
    book = find_book(venue, symbol)
    await venue.execute(lambda now_ms: SetLuldTier(now_ms, book.instrument.symbol, body.luld_tier))
    return _book_view(venue, book, 0)


@router.post("/books/{symbol}/short-sale-test")
async def restrict_short_sales(venue: TheVenue, symbol: str, body: ShortSaleTestBody | None = None) -> BookView:
    """Turns an equity's short sale price test on, for today and the next day, or off.

    The answer leaves out the orders.
    """
    book = find_book(venue, symbol)
    is_on = body is None or body.restricted
    await venue.execute(lambda now_ms: SetShortSaleTest(now_ms, book.instrument.symbol, is_on))
    return _book_view(venue, book, 0)


@router.post("/books/{symbol}/halt")
async def halt(venue: TheVenue, symbol: str, body: HaltBody | None = None) -> InstrumentView:
    """Halts one equity or series, and tells every session that is logged on."""
    book = find_book(venue, symbol)
    await venue.execute(lambda now_ms: Halt(now_ms, book.instrument.symbol, (body or HaltBody()).reason))
    return instrument_view(book)


@router.post("/books/{symbol}/reopen")
async def reopen(venue: TheVenue, symbol: str) -> InstrumentView:
    """Reopens a halted symbol with an auction."""
    book = find_book(venue, symbol)
    await venue.execute(lambda now_ms: Reopen(now_ms, book.instrument.symbol))
    return instrument_view(book)


def trading_status(book: book_views.BookView) -> TradingStatus:
    return "trading" if book.is_trading else "closed" if book.halt_reason is None else "halted"


def instrument_view(book: book_views.BookView) -> InstrumentView:
    instrument = book.instrument
    view = InstrumentView(
        symbol=instrument.symbol,
        status=trading_status(book),
        underlying=instrument.underlying,
        round_lot=instrument.round_lot,
        multiplier=instrument.multiplier,
    )
    if series := instrument.series:
        view.root = series.root
        view.expiry = series.expiry
        view.strike = format_price(series.strike)
        view.right = "call" if series.is_call else "put"
    return view


def _entries(side: book_views.SideView, depth: int | None) -> list[BookEntry]:
    """Lists up to `depth` orders on one side of a book, in priority order, with MPL orders last.

    A reserve order is listed once, at the place of its displayed part.
    """
    shown = [each for each in side.entries(depth and 2 * depth) if not each.is_reserve][:depth]
    entries = [_entry(each, each.price) for each in shown]
    if len(entries) != depth:
        midpoint = side.midpoint
        entries += [_entry(each, midpoint if midpoint <= each.price else NO_PRICE) for each in side.midpoint_orders()]
    return entries[:depth]


def _entry(entry: book_views.EntryView, working: int) -> BookEntry:
    order = entry.order
    return BookEntry(
        order_id=str(order.id),
        cl_ord_id=readable(order.cl_ord_id),
        mpid=order.owner.name,
        price=price_text(working),
        display_price=price_text(entry.display),
        quantity=entry.resting,
    )
