"""The latest orders, and the chosen order's history."""

from typing import Any

from exchange.events import Step
from exchange.model.hours import NEVER
from exchange.model.order import Order
from exchange.model.prices import format_price
from gateway.console.bounds import clipped, newest
from gateway.fix.decoding import readable
from gateway.http.orders import order_view, step_views
from gateway.storage.history import Entry, find_order, read_history, trades_in
from gateway.venue import Venue

ORDERS = 40
STEPS = 100
CL_ORD_IDS = 5
ROUTES = 10


def latest(venue: Venue) -> list[dict[str, Any]]:
    """Returns the latest orders of all the exchanges, newest first."""
    found = [(each, event.order) for each in venue.exchanges() for event in newest(each.activity.latest_orders, ORDERS)]
    found.sort(key=lambda pair: -pair[1].id)
    return [row(each, order) for each, order in found[:ORDERS]]


def version(venue: Venue, order_id: int) -> object:
    """Returns a value that changes whenever the order's view must be rebuilt: at each of its steps, when its Route
    Timer restarts, and when a new day makes its fills too old to bust."""
    timer = None
    for engine in venue.sequencer.engine.all() if order_id else ():
        if order := engine.queries.open_order(order_id):
            timer = order.stamp, engine.queries.route_timer_ends_ms(order)
    return venue.recorder.orders.get(order_id), timer, venue.queries.last.exec_id_yesterday


def with_history(venue: Venue, order_id: int) -> dict[str, Any] | None:
    """Returns an order of any exchange with its steps, and with the steps that its latest routes took elsewhere."""
    venue = venue.of_order(order_id)
    order = find_order(venue.queries, venue.recorder, order_id)
    if order is None:
        return None
    entries = read_history(venue.recorder, order_id, STEPS + 1)
    deadline_ms = venue.queries.route_timer_ends_ms(order)
    steps = _steps(entries)
    routes = list(dict.fromkeys(step["away_order_id"] for step in steps if step["away_order_id"]))[-ROUTES:]
    return row(venue, order) | {
        "history": steps,
        "away_histories": {each: _steps(read_history(venue.recorder, int(each), STEPS)) for each in routes},
        "bustable": bustable(venue, entries),
        "other_cl_ord_ids": [clipped(readable(each)) for each in (order.other_cl_ord_ids or [])[-CL_ORD_IDS:]],
        "has_earlier": len(entries) > STEPS,
        "deadline_ms": None if deadline_ms == NEVER else deadline_ms,
    }


def bustable(venue: Venue, history: list[Entry]) -> list[dict[str, Any]]:
    """Returns an order's fills that can be busted, oldest first: those of today that are not busted yet.

    Each has its price and quantity after any correction.
    """
    latest = trades_in(history)
    fills = [(each.row, latest[each.row.related].row) for each in history if each.row.step == Step.FILL]
    return [
        {"exec_id": str(fill.exec_id), "quantity": now.last_quantity, "price": format_price(now.price)}
        for fill, now in fills
        if now.step != Step.BUSTED and fill.related > venue.queries.last.exec_id_yesterday
    ]


def row(venue: Venue, order: Order) -> dict[str, Any]:
    return _short(order_view(venue, order).model_dump())


def _steps(history: list[Entry]) -> list[dict[str, Any]]:
    return [_short(view.model_dump()) for view in step_views(history)[-STEPS:]]


def _short(view: dict[str, Any]) -> dict[str, Any]:
    return {name: clipped(value) if isinstance(value, str) else value for name, value in view.items()}
