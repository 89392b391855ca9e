"""Each MPID's profit and greeks, added up over a stock and its options."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated

from fastapi import APIRouter, Query

from exchange.model.instruments import OCC_TAIL
from exchange.model.position import Position
from exchange.model.prices import format_price
from gateway.http.common import TheVenue, View
from gateway.http.fair import FairView, fair_view
from gateway.http.positions import net
from gateway.venue import Venue

router = APIRouter(prefix="/api", tags=["Positions"])
GREEKS = ("delta", "gamma", "vega", "theta")


class PortfolioView(View):
    """One MPID's positions in a stock and its options, added up. The greeks are at the fair price."""

    mpid: str
    underlying: str
    net: str
    """The realized and unrealized profit in dollars, after fees."""
    net_at_fair: str | None
    """The same, with what is held valued at its fair price and not at the midpoint. Null without informed traders."""
    delta: float
    """The number of shares that would gain or lose as much when the stock moves."""
    gamma: float
    """The change in delta when the stock rises by a dollar."""
    vega: float
    """The dollars gained when the volatility rises by one point."""
    theta: float
    """The dollars gained in a day."""


@router.get("/portfolios", responses={404: {}})
async def portfolios(
    venue: TheVenue, mpid: Annotated[str, Query(description="Only this MPID's.")] = ""
) -> list[PortfolioView]:
    """Lists each MPID's profit and greeks in each underlying that it has traded, sorted by both."""
    queries = venue.queries
    groups: dict[tuple[str, str], list[tuple[str, Position]]] = defaultdict(list)
    for name in [mpid] if mpid else queries.participants:
        for symbol, position in queries.participant(name).positions.items():
            book = queries.books.get(symbol)
            groups[name, book.instrument.underlying if book else _underlying_of_delisted(venue, symbol)].append(
                (symbol, position)
            )
    fair_of = cache(lambda symbol: fair_view(venue, queries.books[symbol]))
    return [_view(venue, *key, groups[key], fair_of) for key in sorted(groups)]


def net_at_fair(venue: Venue, held: Sequence[tuple[str, Position]]) -> str | None:
    """Returns the profit of these positions at fair prices, or None if no informed traders keep prices near those.

    A market maker's own quote can set the midpoint, and so hide what it has lost.
    """
    fair_value = venue.away_markets.fair_value
    if not fair_value.is_informed:
        return None
    books = venue.queries.books
    listed = [books[symbol].instrument for symbol, position in held if position.quantity and symbol in books]
    prices = fair_value.all_as_seen(listed, venue.clock.now_ms())
    return format_price(sum(net(position, round(prices.get(symbol, 0))) for symbol, position in held))


def _underlying_of_delisted(venue: Venue, symbol: str) -> str:
    """Returns an expired series' underlying, or its root if its class has gone too. A stock is its own underlying."""
    root = symbol[:-OCC_TAIL] or symbol
    return next((each.underlying for each in venue.market.option_classes if each.root == root), root)


def _view(
    venue: Venue, mpid: str, underlying: str, held: list[tuple[str, Position]], fair_of: Callable[[str], FairView]
) -> PortfolioView:
    queries = venue.queries
    greeks = dict.fromkeys(GREEKS, 0.0)
    for symbol, position in held:
        book = queries.books.get(symbol)
        shares = position.quantity * position.multiplier
        if book is None or book.instrument.series is None:
            greeks["delta"] += shares
        elif shares:
            fair = fair_of(symbol)
            greeks = {name: total + shares * getattr(fair, name) for name, total in greeks.items()}
    return PortfolioView(
        mpid=mpid,
        underlying=underlying,
        net=format_price(sum(net(position, queries.mark(symbol, position)) for symbol, position in held)),
        net_at_fair=net_at_fair(venue, held),
        **{name: round(total, 2) for name, total in greeks.items()},
    )
