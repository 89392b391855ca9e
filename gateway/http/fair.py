"""Routes for an instrument's fair price, around which the simulated markets quote."""

import math
from decimal import Decimal
from typing import Annotated, Self

from fastapi import APIRouter, HTTPException
from pydantic import Field, StrictInt, model_validator

from exchange.book_views import BookView
from exchange.model.prices import DOLLAR, format_price
from exchange.model.simulation import Move
from gateway.away import moves, option_pricing
from gateway.away.fair_value import HIGHEST_PRICE, LOWEST_PRICE
from gateway.http.common import TheVenue, View, find_book
from gateway.settings.types import Model, Number, Price, millionths
from gateway.venue import Refused, Venue

router = APIRouter(prefix="/api/instruments", tags=["Fair prices"])
PLACES = 6


class MoveBody(Model):
    percent: Annotated[Number, Field(ge=-99, le=1000, decimal_places=6)] | None = None
    """How far to move it, as in 5 or -2.5. Give this or `price`."""
    price: Price | None = None
    """The price to move it to."""
    over_ms: StrictInt = Field(default=0, ge=0, le=moves.LONGEST_MOVE_MS)
    """How long the move takes. By default it is at once."""

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.percent is None) == (self.price is None):
            raise ValueError("give percent or price, and not both")
        return self


class FairView(View):
    """An instrument's fair price. The other figures are an option's, and are for one share, as its price is."""

    price: str
    implied_volatility: float | None = None
    """As a fraction, so 0.3 is 30%."""
    delta: float | None = None
    gamma: float | None = None
    """The change in delta when the stock rises by a dollar."""
    vega: float | None = None
    """The change in price when the volatility rises by one point."""
    theta: float | None = None
    """The change in price in a day."""


@router.get("/{symbol}/fair", response_model_exclude_none=True)
async def get_fair(venue: TheVenue, symbol: str) -> FairView:
    """Shows the fair price of an equity or an option series, and an option's implied volatility and greeks."""
    return fair_view(venue, find_book(venue, symbol))


@router.post("/{symbol}/move", response_model_exclude_none=True)
async def move(venue: TheVenue, symbol: str, body: MoveBody) -> FairView:
    """Moves an equity's fair price, and with it the simulated quotes and its options. It stays moved until a reset."""
    book = find_book(venue, symbol)
    await venue.record(lambda: venue.away_markets.move(book, _as_move(venue, book, body)))
    return fair_view(venue, book)


def fair_view(venue: Venue, book: BookView) -> FairView:
    fair_value = venue.away_markets.fair_value
    now_ms = venue.clock.now_ms()
    price = fair_value.as_seen(book.instrument, now_ms)
    if (series := book.instrument.series) is None:
        return FairView(price=format_price(round(price)))
    spot = fair_value.spot_under(series, now_ms)
    years = option_pricing.years_left(series, now_ms)
    greeks = option_pricing.greeks(series.is_call, spot / DOLLAR, series.strike / DOLLAR, years, price / DOLLAR)
    figures = {name: round(value, PLACES) for name, value in greeks._asdict().items()}
    return FairView(price=format_price(round(price)), **figures)


def _as_move(venue: Venue, book: BookView, body: MoveBody) -> Move:
    """Checks a request to move a fair price. A `price` is where it ends, once the moves under way have finished too."""
    instrument = book.instrument
    fair_value = venue.away_markets.fair_value
    now_ms = venue.sequencer.now_ms
    if instrument.series is not None:
        raise Refused(f"An option is priced from its stock, so move {instrument.underlying} instead")
    if book.is_played:
        raise Refused(f"A recording sets the price of {instrument.symbol}, so it cannot be moved")
    earlier = fair_value.moves_of(instrument.symbol)
    if body.over_ms and sum(each.start_ms + each.over_ms > now_ms for each in earlier) >= moves.MAX_MOVES:
        raise Refused(f"{moves.MAX_MOVES} moves of {instrument.symbol} are under way: wait for one to finish")
    heading_for = fair_value.of(instrument, now_ms) * math.exp(moves.still_to_come(earlier, now_ms))
    percent = body.percent or Decimal(0)
    target = heading_for * (1 + float(percent) / 100) if body.price is None else millionths(body.price)
    if not LOWEST_PRICE <= target <= HIGHEST_PRICE:
        lowest, highest = format_price(int(LOWEST_PRICE)), format_price(int(HIGHEST_PRICE))
        raise HTTPException(422, f"A fair price must be from {lowest} to {highest}")
    return Move(now_ms, math.log(target / heading_for), body.over_ms)
