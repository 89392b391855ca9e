"""Each MPID's execution quality: how much of what it ordered was filled, and at what prices."""

from typing import Annotated

from fastapi import APIRouter, Query

from exchange.model.market import LINKED
from exchange.model.prices import format_price
from exchange.model.scorecard import Average
from exchange.queries import Queries
from gateway.http.common import TheVenue, View

router = APIRouter(prefix="/api", tags=["Positions"])


class QualityView(View):
    """How well one MPID has traded at one market.

    The four averages are dollars a share or contract, as prices are quoted, and are null with no fills to average.
    """

    mpid: str
    market: str
    """The CompID of the exchange at which the orders were entered."""
    orders: int
    """The orders and sides of quotes that were accepted."""
    ordered: int
    """Their shares or contracts, after any replace."""
    filled: int
    """The shares or contracts that were filled, here or by a route."""
    fees: str
    """The fees paid, in dollars. Negative for a net rebate."""
    price_improvement: str | None
    """For fills that removed liquidity: the distance inside the far side of the PBBO when the order arrived."""
    effective_spread: str | None
    """For fills that removed liquidity: twice the signed distance from the midpoint when the order arrived."""
    markout_1s: str | None
    """The move in the trader's favour, from the fill's price to the midpoint a second later."""
    markout_60s: str | None
    """The move in the trader's favour, from the fill's price to the midpoint a minute later."""


@router.get("/quality", responses={404: {}})
async def quality(
    venue: TheVenue, mpid: Annotated[str, Query(description="Only this MPID's.")] = ""
) -> list[QualityView]:
    """Lists the execution quality of each MPID at each market that has accepted its orders since the last reset."""
    now_ms = venue.clock.now_ms()
    return [row for each in venue.exchanges() for row in quality_views(each.queries, each.name, now_ms, mpid)]


def quality_views(queries: Queries, market: str, now_ms: int, mpid: str = "") -> list[QualityView]:
    """Returns one exchange's rows at this time, sorted by MPID. With `mpid`, it returns only that MPID's."""
    markouts = queries.markouts(now_ms)
    # A route is an order of the exchange that sent it, and its fills already count for the trader there.
    routers = {name for name, each in queries.away_markets.items() if each.mode == LINKED}
    return [
        QualityView(
            mpid=name,
            market=market,
            orders=card.orders,
            ordered=card.ordered,
            filled=card.filled,
            fees=format_price(card.fees),
            price_improvement=_text(card.price_improvement),
            effective_spread=_text(card.effective_spread),
            markout_1s=_text(markouts[name][0]),
            markout_60s=_text(markouts[name][1]),
        )
        for name in ([mpid] if mpid else sorted(queries.participants.keys() - routers))
        if (card := queries.participant(name).scorecard).orders or card.filled
    ]


def _text(average: Average) -> str | None:
    value = average.value()
    return None if value is None else format_price(value)
