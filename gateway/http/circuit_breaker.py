"""Routes that show and trigger the market-wide circuit breakers of rule 12.6."""

from fastapi import APIRouter
from pydantic import Field, StrictInt

from exchange.commands import TripCircuitBreaker
from exchange.model.hours import NEVER
from gateway.http.common import TheVenue, View
from gateway.sequencing.clock import time_text
from gateway.settings.types import Model
from gateway.venue import Venue

router = APIRouter(prefix="/api", tags=["Control"])


class BreakerLevel(Model):
    level: StrictInt = Field(ge=1, le=3)


class BreakerView(View):
    """The state of the market-wide circuit breakers (rule 12.6)."""

    level: int
    """The highest level that has been triggered today, or 0."""
    halted: bool
    until: str | None
    """When a halt at level 1 or 2 ends. Level 3 lasts for the rest of the day."""


def breaker_view(venue: Venue) -> BreakerView:
    queries = venue.queries
    return BreakerView(
        level=queries.breaker.level,
        halted=queries.breaker.reason is not None,
        until=None if queries.breaker.ends_ms == NEVER else time_text(queries.breaker.ends_ms),
    )


@router.get("/circuit-breaker")
async def circuit_breaker(venue: TheVenue) -> BreakerView:
    """Says whether a circuit breaker halts the market."""
    return breaker_view(venue)


@router.post("/circuit-breaker")
async def trip_circuit_breaker(venue: TheVenue, body: BreakerLevel) -> BreakerView:
    """Triggers a market-wide circuit breaker, which halts every equity and option.

    A level that is out of turn, repeated or too late in the day is refused.
    """
    await venue.execute(lambda now_ms: TripCircuitBreaker(now_ms, body.level))
    return breaker_view(venue)
