"""An order, and its history: each step, the rule that caused it, and the market at that moment."""

import re
from typing import Literal

from fastapi import APIRouter, HTTPException, Response
from pydantic import Field

from exchange.events import Request, Step
from exchange.model.causes import EXPLANATIONS, Cause
from exchange.model.hours import NEVER
from exchange.model.order import Order
from exchange.model.prices import NO_PRICE, format_price
from exchange.queries import Script, StepCursor, quantity_away, script_of, shown_part
from gateway.fix.decoding import readable
from gateway.http.common import BidAsk, TheVenue, View, bid_ask, price_text
from gateway.http.warning_header import warn_truncated
from gateway.sequencing.clock import time_text
from gateway.storage.history import FIRST_STEPS, MAX_STEPS, Entry, find_order, read_history
from gateway.storage.linked_routes import away_order_ids
from gateway.venue import Venue

router = APIRouter(prefix="/api", tags=["Orders"])
REQUESTS: dict[Request, Literal["order", "cancel", "replace"]] = {
    Request.ORDER: "order",
    Request.CANCEL: "cancel",
    Request.REPLACE: "replace",
}


class StepView(View):
    """One step in an order's history, with the market as it stood at that moment."""

    time: str
    step: str
    rule: str
    """The number of the rule that caused the step."""
    reason: str
    exec_id: str
    quantity: int | None
    """The size of a fill, a route, a return or a refill."""
    price: str | None
    """The price of a fill, a route, a return or a refill, or else the new working price."""
    display_price: str | None
    market: str | None
    """The away market, if there is one."""
    cl_ord_id: str | None
    """The ClOrdID of the cancel or replace that caused the step."""
    leaves: int
    """How much of the order was then open."""
    bbo: BidAsk
    abbo: BidAsk
    scenario: str | None = None
    """The scenario that caused the step."""
    away_order_id: str | None = None
    """For a route to a linked exchange, and its fills and return, the OrderID that it had there once it arrived."""


class WaitingView(View):
    """One of a scenario's lists of steps, which has stopped at a `wait` or a `hold`."""

    request: Literal["order", "cancel", "replace"]
    """The kind of request that the steps answer."""
    cl_ord_id: str | None
    """The request's ClOrdID, or null once it is answered."""
    steps: list[str]
    """Every step in the list, including an implied `accept`."""
    place: int
    """The step that has been reached, counting from 1."""
    waits_for: Literal["release", "clock"]
    until: str | None
    new_quantity: int | None
    """The quantity that an unanswered replace asks for."""
    new_limit: str | None


class OrderView(View):
    """An order's terms and current state."""

    order_id: str
    cl_ord_id: str
    market: str
    """The exchange that has the order. The home exchange's name is its CompID."""
    session: str
    mpid: str
    symbol: str
    side: str
    status: str
    time_in_force: str
    kinds: list[str]
    """What kind of order it is, such as `limit`, `alo`, `seek` or `quote`."""
    quantity: int
    limit: str | None
    filled: int
    leaves: int
    """How much is still open."""
    away: int
    """How much of the open quantity is at away markets."""
    average_price: str | None
    price: str | None
    """The working price, while it rests."""
    display_price: str | None
    """The price that others see, while it rests."""
    min_quantity: int | None = None
    peg_offset: str | None = None
    """The peg offset in dollars. One that was sent in ticks is in `peg_offset_ticks`."""
    peg_offset_ticks: int | None = None
    customer: bool = False
    """Whether it is marked as a public customer's."""
    scenario: str | None = None
    """The name of the scenario that governs it, or else its number, as in `#2`."""
    held: Literal["order", "cancel", "replace", "steps"] | None = None
    """What a release would let go: a request that has no answer yet, or only further steps."""
    waiting: list[WaitingView] = Field(default_factory=list)
    """Where each of its scenario's lists has stopped."""
    routed_order_id: str | None = None
    """If this is a route from a linked exchange, which `session` then names, the OrderID of the order there."""
    history: list[StepView] = Field(default_factory=list)


@router.get("/orders/{order_id}", name="get_order")
async def show_order(venue: TheVenue, response: Response, order_id: str) -> OrderView:
    """Shows an order and its history, open or finished, for as long as the journal holds it."""
    view = await get_order(venue, order_id)
    if not view.history or Step[view.history[0].step.upper()] not in FIRST_STEPS:
        warn_truncated(response, f"about {MAX_STEPS:,} of the order's latest steps that the journal still holds")
    return view


async def get_order(venue: Venue, order_id: str) -> OrderView:
    """Returns an order of any linked exchange, with its history, or raises a 404 error."""
    venue = venue.of_order(order_number(order_id))
    found = find_order(venue.queries, venue.recorder, order_number(order_id))
    if found is None:
        raise HTTPException(404, f"No order has OrderID {order_id}, or the journal no longer holds it")
    view = order_view(venue, found)
    view.history = step_views(read_history(venue.recorder, found.id))
    view.scenario = view.scenario or next((step.scenario for step in view.history if step.scenario), None)
    return view


def order_number(order_id: str) -> int:
    """Parses an OrderID as an integer. Text that is not a number gives 0, which no order has."""
    return int(order_id) if order_id.isascii() and order_id.isdigit() and len(order_id) < 19 else 0


def kinds_of(order: Order) -> list[str]:
    terms = order.instructions.terms
    kinds = order.instructions.kinds(order.side, price_text(order.limit) is not None)
    return ["quote"] if order.is_quote() else [kind for kind in kinds if kind not in ("dnr", terms.time_in_force)]


def order_view(venue: Venue, order: Order) -> OrderView:
    """Returns an order without its history. `venue` is the exchange that has it."""
    entry = None if order.instructions.is_midpoint else shown_part(order)
    terms = order.instructions.terms
    view = OrderView(
        order_id=str(order.id),
        cl_ord_id=readable(order.cl_ord_id),
        market=venue.name,
        session=order.session,
        mpid=order.owner.name,
        symbol=readable(order.instrument.symbol),
        side=order.side.value,
        status=order.status.name.lower(),
        time_in_force=terms.time_in_force.value,
        kinds=kinds_of(order),
        quantity=order.quantity,
        limit=price_text(order.limit),
        filled=order.filled,
        leaves=order.leaves,
        average_price=price_text(order.average_price()),
        away=quantity_away(order),
        price=price_text(entry.price if entry else NO_PRICE),
        display_price=price_text(entry.display if entry else NO_PRICE),
        min_quantity=terms.min_quantity or None,
        customer=terms.is_customer,
    )
    if venue.queries.is_linked_to(order.session):
        view.routed_order_id = order.cl_ord_id.partition("-")[0]
    if terms.peg_offset_in_ticks:
        view.peg_offset_ticks = terms.peg_offset
    elif terms.peg_offset:
        view.peg_offset = format_price(terms.peg_offset)
    if script := script_of(order):
        view.scenario = script.scenario.label()
        view.waiting = [_waiting(order, script, run) for run in script.cursors]
        if held := script.held():
            view.held = REQUESTS[held.request] if held.owes_answer() else "steps"
    return view


def _waiting(order: Order, script: Script, run: StepCursor) -> WaitingView:
    new = script.replacement if run.owes_answer() else None
    return WaitingView(
        request=REQUESTS[run.request],
        cl_ord_id=readable(script.request_id or order.cl_ord_id) if run.owes_answer() else None,
        steps=[action.words or action.verb.value for action in run.actions],
        place=run.place + 1,
        waits_for="release" if run.is_held() else "clock",
        until=None if run.until_ms == NEVER else time_text(run.until_ms),
        new_quantity=new.quantity if new else None,
        new_limit=price_text(new.limit or 0) if new else None,
    )


def step_views(history: list[Entry]) -> list[StepView]:
    """Returns an order's steps, with those of each route linked to its order at a linked exchange."""
    views = [step_view(entry) for entry in history]
    for number, order_id in away_order_ids(history).items():
        views[number].away_order_id = str(order_id)
    return views


def step_view(entry: Entry) -> StepView:
    row = entry.row
    rule, reason = EXPLANATIONS[Cause(row.cause)]
    if named := re.match(r"Rule (\d+(?:\.\d+)?): ", entry.details.text) if row.step == Step.REJECTED else None:
        rule = named[1]
    reason = readable(entry.details.text) or reason
    scenario = entry.details.scenario
    return StepView(
        time=time_text(row.time_ms),
        step=Step(row.step).name.lower(),
        rule=rule,
        reason=f"Scenario {scenario}: {reason}" if scenario else reason,
        exec_id=str(row.exec_id),
        quantity=row.last_quantity or None,
        price=price_text(row.price),
        display_price=price_text(row.display_price),
        market=entry.details.market or None,
        cl_ord_id=readable(entry.details.cl_ord_id) or None,
        leaves=row.leaves,
        bbo=bid_ask(row.best_bid, row.best_ask),
        abbo=bid_ask(row.away_bid, row.away_ask),
        scenario=scenario or None,
    )
