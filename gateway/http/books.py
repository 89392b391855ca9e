"""What is listed, and what rests on each book."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from exchange.book import BookSide
from exchange.instruments import Instrument
from exchange.prices import format_price
from gateway.http.common import BidAsk, TheVenue, View, bid_ask, client_text, find_book, price_text

router = APIRouter(prefix="/api", tags=["Books"])


class InstrumentView(View):
    symbol: str
    underlying: str
    round_lot: int
    multiplier: int
    root: str | None = None
    expiry: date | None = None
    right: Literal["call", "put"] | None = None
    strike: str | None = None


class BookEntry(View):
    order_id: str
    cl_ord_id: str
    mpid: str
    price: str | None
    """The working price."""
    display_price: str | None
    quantity: int


class BookView(View):
    symbol: str
    bbo: BidAsk
    abbo: BidAsk
    pbbo: BidAsk
    bids: list[BookEntry]
    asks: list[BookEntry]


@router.get("/instruments")
async def instruments(venue: TheVenue) -> list[InstrumentView]:
    """Every equity and option series that is listed today."""
    return [_instrument(book.instrument) for book in venue.state.books.values()]


@router.get("/books/{symbol}")
async def book(venue: TheVenue, symbol: str, depth: Annotated[int | None, Query(ge=0)] = None) -> BookView:
    """Both sides in priority order. `depth` limits the entries on each."""
    book = find_book(venue, symbol)
    bbo = bid_ask(book.bids.best_displayed(), book.asks.best_displayed())
    return BookView(
        symbol=book.instrument.symbol,
        bbo=bbo,
        abbo=bid_ask(0, 0),
        pbbo=bbo,
        bids=_entries(book.bids)[:depth],
        asks=_entries(book.asks)[:depth],
    )


def _instrument(instrument: Instrument) -> InstrumentView:
    view = InstrumentView(
        symbol=instrument.symbol,
        underlying=instrument.underlying,
        round_lot=instrument.round_lot,
        multiplier=instrument.multiplier,
    )
    if series := instrument.series:
        view.root, view.expiry, view.strike = series.root, series.expiry, format_price(series.strike)
        view.right = "call" if series.is_call else "put"
    return view


def _entries(side: BookSide) -> list[BookEntry]:
    return [
        BookEntry(
            order_id=str(place.order.id),
            cl_ord_id=client_text(place.order.cl_ord_id),
            mpid=place.order.mpid,
            price=price_text(place.level.price),
            display_price=price_text(place.display),
            quantity=place.quantity,
        )
        for place in side.places()
    ]
