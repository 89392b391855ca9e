"""Rule 15.2: a route to a linked exchange arrives there as an IOC ISO, and its answer is back at once.

It trades with that book like any other order, so it may fill at several prices, or with hidden interest.

These finer points are ours. The order's session and MPID are the name of the exchange that routed it, and its ClOrdID
is the routed order's OrderID and the route's number, as in `17-3`. That MPID holds no position, and no scenario governs
its orders. A high-priced symbol takes no IOC ISO (9.5), so a route in one is a plain IOC order.
"""

from typing import Final

from exchange.commands import NewOrder, RouteAnswer
from exchange.events import Event, OrderEvent, Step
from exchange.model.route import Route
from exchange.model.terms import Terms, TimeInForce
from exchange.state.working_order import WorkingOrder

SWEEP: Final = Terms(TimeInForce.IOC, intermarket_sweep=True)
PLAIN_IOC: Final = Terms(TimeInForce.IOC)


def order_for(route: Route, routed: WorkingOrder, origin: str, now_ms: int) -> NewOrder:
    terms = PLAIN_IOC if routed.instrument.high_priced else SWEEP
    cl_ord_id = f"{route.order_id}-{route.id}"
    return NewOrder(now_ms, origin, cl_ord_id, origin, route.symbol, routed.side, route.quantity, route.price, terms)


def answer_from(route: Route, events: list[Event], order_id: int, now_ms: int) -> RouteAnswer:
    """Returns the answer to a route, given the OrderID that it got at its target and all that it caused there."""
    fills = [
        (event.last_quantity, event.price)
        for event in events
        if isinstance(event, OrderEvent) and event.step is Step.FILL and event.order.id == order_id
    ]
    return RouteAnswer(now_ms, route.id, sum([quantity for quantity, _ in fills]), 0, fills, order_id)
