"""Routes for scenarios, the requests that they hold, and manual fills."""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Body, Query, Response
from pydantic import Field

from exchange.commands import Command, FillByHand, RefuseHeld, ReleaseHeld, SetScenarios
from exchange.model.market import session_at
from gateway.http.common import TheExchange, TheVenue
from gateway.http.orders import OrderView, get_order, order_view
from gateway.http.warning_header import warn_truncated
from gateway.settings.scenarios import MAX_STEP_LENGTH, Scenario, Scenarios, as_written, scenarios_of
from gateway.settings.types import Line, Model, Price, Quantity, optional_millionths
from gateway.venue import Venue

router = APIRouter(prefix="/api", tags=["Scenarios"])
MAX_HELD_LISTED = 10_000


class Refusal(Model):
    text: Annotated[Line, Field(max_length=MAX_STEP_LENGTH)] = "Refused by an operator"
    """What the client is told, in Text(58)."""


class Fill(Model):
    quantity: Quantity | None = None
    """The quantity to fill. By default, all that is open on this exchange."""
    price: Price | None = None
    """The fill's price. By default the limit, or for a market order the opposite PBBO, or else the reference price."""


@router.get("/scenarios", response_model_exclude_defaults=True)
async def get_scenarios(venue: TheVenue) -> list[Scenario]:
    """Lists the scenarios that new orders are matched against, in order."""
    return [as_written(each) for each in venue.queries.scenarios()]


@router.put("/scenarios", response_model_exclude_defaults=True)
async def set_scenarios(venue: TheVenue, body: Annotated[Scenarios, Body()]) -> list[Scenario]:
    """Replaces all scenarios, until a reset. An order that a scenario already governs keeps that scenario."""
    await venue.execute(lambda now_ms: SetScenarios(now_ms, scenarios_of(body)))
    return await get_scenarios(venue)


@router.get("/held")
async def held(
    venue: TheExchange,
    response: Response,
    session: str = "",
    waits: bool = False,
    limit: Annotated[int, Query(ge=1, le=MAX_HELD_LISTED)] = MAX_HELD_LISTED,
) -> list[OrderView]:
    """Lists the oldest orders that a scenario holds, or whose cancel or replace it holds, without their histories.

    With `waits`, orders that a scenario has delayed with `wait` are listed too. A `session` such as `DESK@EAST` finds
    its own exchange.
    """
    if (named := venue.fix_sessions.by_comp_id.get(session)) and named.market:
        venue = venue.at(named.market)
    elif (there := session_at(session, venue.fix_sessions.market)) in venue.fix_sessions.by_comp_id:
        session = there
    orders = venue.queries.held_by_scenarios(limit, session, waits)
    if len(orders) == MAX_HELD_LISTED:
        warn_truncated(response, f"the oldest {MAX_HELD_LISTED:,} held orders")
    return [order_view(venue, order) for order in orders]


@router.post("/orders/{order_id}/release")
async def release(venue: TheVenue, order_id: str) -> OrderView:
    """Releases an order from a scenario's `hold`, so that the scenario's next steps run."""
    return await _execute_on_order(venue, order_id, ReleaseHeld)


@router.post("/orders/{order_id}/refuse")
async def refuse(venue: TheVenue, order_id: str, body: Refusal | None = None) -> OrderView:
    """Rejects the order, cancel or replace that a scenario holds."""
    text = (body or Refusal()).text
    return await _execute_on_order(venue, order_id, lambda now_ms, number: RefuseHeld(now_ms, number, text))


@router.post("/orders/{order_id}/fill")
async def fill(venue: TheVenue, order_id: str, body: Fill | None = None) -> OrderView:
    """Fills any open order, against the counterparty SCENARIO. One that is still held is accepted first."""
    asked = body or Fill()
    quantity = asked.quantity or 0
    price = optional_millionths(asked.price) or 0
    return await _execute_on_order(venue, order_id, lambda now_ms, number: FillByHand(now_ms, number, quantity, price))


async def _execute_on_order(venue: Venue, order_id: str, make: Callable[[int, int], Command]) -> OrderView:
    number = int((await get_order(venue, order_id)).order_id)
    await venue.of_order(number).execute(lambda now_ms: make(now_ms, number))
    return await get_order(venue, order_id)
