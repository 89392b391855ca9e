"""The away markets: their quotes and settings, and the routes sent to them."""

from typing import Annotated, Self

import msgspec
from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import model_validator

from exchange.book_views import BookView
from exchange.commands import AwayQuote, SetAwayMarket
from exchange.model.market import LINKED, AwayMarket
from exchange.model.prices import format_price
from exchange.model.ticks import bad_price
from exchange.queries import MAX_RECENT
from gateway.away.market import published_quote
from gateway.http.common import TheExchange, TheVenue, View, find_book, find_configured, price_text
from gateway.http.orders import order_number
from gateway.http.warning_header import warn_truncated
from gateway.sequencing.clock import time_text
from gateway.settings.schema import AwayMode, FillRatio, Latency
from gateway.settings.types import Model, Price, Size, optional_millionths
from gateway.venue import Refused, Venue

router = APIRouter(prefix="/api", tags=["Away markets"])


class QuoteBody(Model):
    bid: Price | None = None
    bid_size: Size | None = None
    ask: Price | None = None
    ask_size: Size | None = None

    @model_validator(mode="after")
    def _sides_are_whole(self) -> Self:
        for name, price, size in (("bid", self.bid, self.bid_size), ("ask", self.ask, self.ask_size)):
            if (price is not None and size is None) or (price is None and size):
                raise ValueError(f"give both {name} and {name}_size, or neither")
        return self


class MarketChange(Model):
    mode: AwayMode | None = None
    latency_ms: Latency | None = None
    fill_ratio: FillRatio | None = None


class QuoteView(View):
    """One away market's quote in one symbol."""

    market: str
    bid: str | None
    bid_size: int
    ask: str | None
    ask_size: int


class MarketView(View):
    """An away market's settings, as the configuration describes them."""

    name: str
    mode: str
    latency_ms: int
    fill_ratio: float
    quote_delay_ms: int
    order_delay_ms: int


class RouteView(View):
    """A route is a part of an order that was sent to an away market."""

    order_id: str
    market: str
    symbol: str
    side: str
    price: str
    quantity: int
    filled: int | None
    """The quantity filled, or null until the away market answers."""
    time: str


@router.get("/away")
async def markets(venue: TheVenue) -> list[MarketView]:
    """Lists the away markets in the configuration's order, which is the order of routing."""
    return [_market_view(market) for market in venue.queries.away_markets.values()]


@router.get("/away/{market}")
async def get_market(venue: TheVenue, market: str) -> MarketView:
    """Shows one away market's settings."""
    return _market_view(_find(venue, market))


@router.patch("/away/{market}")
async def change_market(venue: TheVenue, market: str, body: MarketChange) -> MarketView:
    """Changes the given settings of an away market. Routes that were already sent keep their latency.

    Only the configuration can change a mode to or from `exchange`.
    """
    old = _find(venue, market)
    if body.mode is not None and (body.mode == LINKED) != (old.mode == LINKED):
        raise Refused(f"Only the configuration can link or unlink {market}: change its mode there, and restart")
    changes = body.model_dump(exclude_none=True)
    if body.fill_ratio is not None:
        changes["fill_ratio"] = format(body.fill_ratio, "f")
    settings = msgspec.structs.replace(old, **changes)
    await venue.execute(lambda now_ms: SetAwayMarket(now_ms, settings))
    if body.mode not in (None, LINKED):
        venue.away_markets.restart(market)
        await venue.committed()
    return _market_view(settings)


@router.get("/away/{market}/quotes/{symbol}")
async def get_quote(venue: TheVenue, market: str, symbol: str) -> QuoteView:
    """Shows the quote that an away market last published for a symbol."""
    return quote_view(find_book(venue, symbol), _find(venue, market).name)


@router.put("/away/{market}/quotes/{symbol}")
async def put_quote(venue: TheVenue, market: str, symbol: str, body: QuoteBody) -> QuoteView:
    """Replaces an away market's quote in a symbol.

    A side that is left out is empty. The quote may lock or cross any other. A linked exchange takes none.
    """
    if _find(venue, market).mode == LINKED:
        raise Refused(f"{market} is a linked exchange, so its quote comes from its book: enter an order there instead")
    book = find_book(venue, symbol)
    bid, ask = optional_millionths(body.bid) or 0, optional_millionths(body.ask) or 0
    for name, price in (("bid", bid), ("ask", ask)):
        if price and not book.instrument.ticks.allows(price):
            raise HTTPException(422, bad_price(book.instrument.ticks, price, name).text)
    quote = (market, book.instrument.symbol, bid, body.bid_size or 0, ask, body.ask_size or 0)
    await venue.record(lambda: venue.away_markets.submit_manual_quote(AwayQuote(venue.sequencer.now_ms, *quote)))
    return quote_view(book, market)


@router.get("/routes")
async def routes(
    venue: TheExchange, response: Response, order_id: Annotated[str | None, Query()] = None
) -> list[RouteView]:
    """Lists the latest 10,000 routes to away markets, oldest first. An OrderID finds its own exchange."""
    if order_id is not None:
        venue = venue.of_order(order_number(order_id))
    if len(venue.queries.routes) == MAX_RECENT:
        warn_truncated(response, f"the latest {MAX_RECENT:,} routes")
    return [
        RouteView(
            order_id=str(route.order_id),
            market=route.market,
            symbol=route.symbol,
            side="buy" if route.is_buy else "sell",
            price=format_price(route.price),
            quantity=route.quantity,
            filled=route.filled,
            time=time_text(route.sent_ms),
        )
        for route in venue.queries.routes
        if order_id in (None, str(route.order_id))
    ]


def quote_view(book: BookView, market: str) -> QuoteView:
    quote = published_quote(book, market, 0)
    return QuoteView(
        market=market,
        bid=price_text(quote.bid),
        bid_size=quote.bid_size,
        ask=price_text(quote.ask),
        ask_size=quote.ask_size,
    )


def _market_view(market: AwayMarket) -> MarketView:
    return MarketView.model_validate(market, from_attributes=True)


def _find(venue: Venue, name: str) -> AwayMarket:
    return find_configured(venue.queries.away_markets, "away market", name)
