"""Each MPID's positions, with their profit and fees (rule 14.4)."""

from typing import Annotated

from fastapi import APIRouter, Query

from exchange.model.position import Position
from exchange.model.prices import format_price
from exchange.queries import Queries
from gateway.http.common import TheVenue, View, price_text

router = APIRouter(prefix="/api", tags=["Positions"])


class PositionView(View):
    """One MPID's position in one symbol, with its profit and fees."""

    mpid: str
    symbol: str
    quantity: int
    """Shares or contracts. Negative when short."""
    average_price: str | None
    """The average cost of what is held, before fees. Null when flat."""
    realized: str
    """The realized profit in dollars, before fees."""
    unrealized: str
    """The unrealized profit in dollars, marked at the PBBO midpoint or else the last trade."""
    fees: str
    """The fees paid, in dollars. Negative for a net rebate."""


@router.get("/positions", responses={404: {}})
async def positions(
    venue: TheVenue, mpid: Annotated[str, Query(description="Only this MPID's.")] = ""
) -> list[PositionView]:
    """Lists a position for each MPID and each symbol that it has traded since the last reset, sorted by both."""
    queries = venue.queries
    return [
        position_view(queries, name, symbol, position)
        for name in ([mpid] if mpid else sorted(queries.participants))
        for symbol, position in sorted(queries.participant(name).positions.items())
    ]


def net(position: Position, mark: int) -> int:
    """Returns a position's realized and unrealized profit at the price `mark`, after fees."""
    return position.realized() + position.unrealized(mark) - position.fees


def position_view(queries: Queries, mpid: str, symbol: str, position: Position) -> PositionView:
    return PositionView(
        mpid=mpid,
        symbol=symbol,
        quantity=position.quantity,
        average_price=price_text(position.average_price()),
        realized=format_price(position.realized()),
        unrealized=format_price(position.unrealized(queries.mark(symbol, position))),
        fees=format_price(position.fees),
    )
