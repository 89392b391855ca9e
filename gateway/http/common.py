"""What all routes share: the venue, and the engine's values as JSON shows them."""

from collections.abc import Mapping
from typing import Annotated, TypeVar, cast

from fastapi import Depends, HTTPException, Query, Request
from pydantic import BaseModel, ConfigDict, StringConstraints

from exchange.book_views import BookView
from exchange.model.prices import format_price, unsigned
from gateway.venue import Venue


async def _venue(request: Request) -> Venue:
    venue = cast(Venue, request.app.state.venue)
    if request.scope["path"].startswith("/api"):
        if not venue.is_open:
            raise HTTPException(503, "This is a standby: call the primary")
        venue.away_markets.note_activity()
    return venue


async def _exchange(
    request: Request,
    market: Annotated[str, Query(description="A linked exchange. By default, the home exchange.")] = "",
) -> Venue:
    venue = await _venue(request)
    if market in ("", venue.name):
        return venue
    if market not in venue.settings.linked_names:
        known = ", ".join([venue.name, *venue.settings.linked_names])
        raise HTTPException(404, f"There is no exchange {market}: there is only {known}. See serve --linked")
    return venue.at(market)


T = TypeVar("T")
TheVenue = Annotated[Venue, Depends(_venue)]
TheExchange = Annotated[Venue, Depends(_exchange)]
"""The venue as the exchange that `?market=` names has it."""
ReasonText = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]


class View(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)


class BidAsk(View):
    """A bid and an offer. A side that is empty is null."""

    bid: str | None
    ask: str | None


def price_text(price: int) -> str | None:
    """Formats a price as a decimal string, or returns None if there is no price. A sell's minus sign is dropped."""
    return format_price(unsigned(price)) if unsigned(price) else None


def bid_ask(bid: int, ask: int) -> BidAsk:
    return BidAsk(bid=price_text(bid), ask=price_text(ask))


def find_book(venue: Venue, symbol: str) -> BookView:
    """Returns a symbol's book, waking it if it is idle. Raises a 404 error if the symbol is not listed."""
    symbol = symbol.replace(" ", "")
    venue.away_markets.sleep.wake_books([symbol])
    if symbol not in venue.queries.books:
        raise HTTPException(404, venue.queries.unknown_symbol(symbol).text)
    return venue.queries.books[symbol]


def find_configured(known: Mapping[str, T], kind: str, name: str) -> T:
    """Returns `known[name]`, or raises a 404 error that lists the configured names of that kind."""
    if name not in known:
        raise HTTPException(404, f"There is no {kind} {name}: the configuration has {', '.join(known) or 'none'}")
    return known[name]
