"""The console's "By hand" view, in which an operator answers a session's orders manually.

Its switch puts one scenario ahead of the others, or takes it out. That scenario reports each order, cancel and replace
as pending, and holds it. The other scenarios are left as they are.
"""

from typing import Any

from fastapi import APIRouter, HTTPException
from pydantic import StrictBool

from exchange.commands import SetScenarios
from exchange.model.scenarios import Action, Scenario, Verb, When
from gateway.console import orders
from gateway.http.common import TheVenue
from gateway.settings.scenarios import MAX_SCENARIOS
from gateway.settings.types import Model
from gateway.storage.history import find_order, read_history
from gateway.venue import Refused, Venue

router = APIRouter(prefix="/api", include_in_schema=False)
NAME = "By hand"
STEPS = (Action(Verb.PENDING, "pending"), Action(Verb.HOLD, "hold"), Action(Verb.ACCEPT))
HELD = 20
LATEST = 10
HELD_LOOKED_AT = 10_000


class Switch(Model):
    session: str
    hold: StrictBool


@router.put("/console/by-hand")
async def switch(venue: TheVenue, body: Switch) -> Switch:
    if body.session not in venue.fix_sessions.by_comp_id:
        raise HTTPException(404, f"There is no session {body.session}")

    def make(now_ms: int) -> SetScenarios:
        others = [each for each in venue.queries.scenarios() if _session_held_by(each) != body.session]
        if body.hold and len(others) >= MAX_SCENARIOS:
            raise Refused(f"Holding takes a scenario, and there are {MAX_SCENARIOS} already: remove one")
        ours = [Scenario(0, NAME, When(body.session), STEPS, STEPS, STEPS)] if body.hold else []
        return SetScenarios(now_ms, (*ours, *others))

    await venue.execute(make)
    return body


def held_sessions(venue: Venue) -> list[str]:
    return [name for each in venue.queries.scenarios() if (name := _session_held_by(each))]


def shown_order_ids(venue: Venue, session: str) -> list[int]:
    """Returns the OrderIDs that the "By hand" view shows, newest first: the oldest held orders, and the latest orders.

    An empty `session` means every session.
    """
    held: list[int] = []
    latest: list[int] = []
    for exchange in venue.exchanges():
        waiting = exchange.queries.held_by_scenarios(HELD_LOOKED_AT)
        held += [each.id for each in waiting if session in ("", each.session)]
        latest += [each.order.id for each in exchange.activity.latest_orders if session in ("", each.order.session)]
    return sorted({*sorted(held)[:HELD], *sorted(latest)[-LATEST:]}, reverse=True)


def rows(venue: Venue, order_ids: list[int]) -> list[dict[str, Any]]:
    shown = []
    for order_id in order_ids:
        exchange = venue.of_order(order_id)
        if order := find_order(exchange.queries, venue.recorder, order_id):
            shown.append(orders.row(exchange, order) | {"last_fill": _last_fill(venue, order_id)})
    return shown


def _last_fill(venue: Venue, order_id: int) -> dict[str, Any] | None:
    """Returns the order's latest fill that can still be busted, or None."""
    fills = orders.bustable(venue, read_history(venue.recorder, order_id, orders.STEPS))
    return fills[-1] if fills else None


def _session_held_by(scenario: Scenario) -> str:
    """Returns the CompID that a "By hand" scenario holds, or "" for any other scenario.

    It goes by content, so the scenario is still recognised after a user has read the list and put it back.
    """
    is_ours = scenario == Scenario(scenario.number, NAME, When(scenario.when.session), STEPS, STEPS, STEPS)
    return scenario.when.session if is_ours else ""
