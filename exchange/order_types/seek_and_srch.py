"""Rule 4, from SR-BX-2014-055: SEEK and SRCH orders, which route to the away markets. Written for a buy.

- What is not routed *waits*: it works at the away offer, displays one tick behind, and its Route Timer starts (4.2).
- It follows that offer both ways while the timer runs. Once it no longer locks, it posts at its limit (4.4).
- SEEK is then a plain limit order. SRCH waits again whenever an away market locks or crosses it (4.7).

`routing/route_timer.py` has the routing itself, and what happens when the timer ends.

These finer points are ours. An order that would wait is cancelled if no valid price lies behind the away offer. If a
route returns to a SEEK order that has posted at its limit, and the away offer now reaches that limit, the order slides.
A SEEK order that arrives anew, after a replace or a halt, may route again.
"""

from typing import final

from exchange.model.causes import Cause
from exchange.model.order import Stage
from exchange.model.terms import Routing, Terms, TimeInForce
from exchange.order_types.limit import Limit
from exchange.order_types.order_type import Move
from exchange.routing import order_protection
from exchange.routing.route_timer import locks_or_crosses, start_timer
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


@final
class Routable(Limit):
    def is_asked_for(self, terms: Terms) -> bool:
        return (
            terms.routing is not Routing.DNR and terms.time_in_force is not TimeInForce.FOK and not terms.min_quantity
        )

    def may_route(self, order: WorkingOrder) -> bool:
        return order.stage is not Stage.DONE_ROUTING

    def prices(self, order: WorkingOrder, working: int, display: int) -> tuple[int, int]:
        if order.stage is Stage.DONE_ROUTING:
            return super().prices(order, working, display)
        return order_protection.slide(order, order.limit)

    def on_posting(self, state: State, order: WorkingOrder) -> None:
        if order.stage is Stage.DONE_ROUTING:
            return
        if locks_or_crosses(order):
            order.stage = Stage.WAITING
            start_timer(state, order)
        else:
            is_done = order.instructions.terms.routing is Routing.SEEK and order.limit_within_ceiling() == order.limit
            order.stage = Stage.DONE_ROUTING if is_done else Stage.USUAL
            state.timers.routes.stop(order)

    def watch(self, order: WorkingOrder, working: int, display: int) -> None:
        watchlists = order.book_side.watch
        if order.stage is Stage.DONE_ROUTING:
            super().watch(order, working, display)
        elif order.stage is Stage.WAITING:
            order.watch(watchlists.away_offer_rises, working)
            order.watch(watchlists.away_offer_falls, working)
        else:
            order.watch(watchlists.away_offer_falls, working + 1)

    def why_it_moved(self, order: WorkingOrder, before: Stage, move: Move) -> Cause:
        if order.stage is not Stage.WAITING:
            return Cause.STOPPED_WAITING if before is Stage.WAITING else super().why_it_moved(order, before, move)
        if move is Move.ARRIVED:
            return Cause.WAITS
        return Cause.FOLLOWED_WHILE_WAITING if before is Stage.WAITING else Cause.SRCH_LOCKED
