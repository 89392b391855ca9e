"""Rule 4, from SR-BX-2014-055: routing and the Route Timer. Written for a buy.

- An order whose limit locks or crosses the away offer routes at once, to each market at that price (4.1).
- What is left waits on the book, and its Route Timer starts (4.2).
- When the timer ends it routes again, and what is left waits again with its time stamp (4.5).
- Routes that are sent together are a *wave*. An order has one wave out at a time, so a timer that ends during a wave
  only starts again (4.5).

`day/passing_time.py` ends the timer. `order_types/seek_and_srch.py` has the order's prices while it waits, and
`lifecycle/returning_routes.py` has what happens when the routes come back.

These finer points are ours. A reserve order routes from its reserve first. If a timer and an away market's answer are
due in the same millisecond, the timer goes first. Nothing routes during a halt, and a waiting order whose timer ran out
gets a new one at the reopening.
"""

from exchange.events import Details, RouteSent, Step
from exchange.model.causes import Cause
from exchange.model.hours import NEVER
from exchange.model.prices import ANY_PRICE, unsigned
from exchange.model.route import Route
from exchange.model.terms import Side
from exchange.state.state import State
from exchange.state.working_order import Wave, WorkingOrder


def locks_or_crosses(order: WorkingOrder) -> bool:
    offer = order.book_side.away_offer
    return offer != ANY_PRICE and order.limit_within_ceiling() >= offer


def is_offer_within_bands(order: WorkingOrder) -> bool:
    """Whether the away price that an order would route to is within the price bands, as it must be (rule 12.3)."""
    return order.book_side.away_offer >= -order.book.opposite(order.book_side).band


def send_wave(state: State, order: WorkingOrder, cause: Cause) -> None:
    """Routes an order: sends an IOC ISO to each market at the best away price, for up to its displayed size.

    The markets are taken in the order of the configuration.
    """
    if not is_offer_within_bands(order):
        return
    contra = order.book.opposite(order.book_side)
    wave = order.wave = Wave()
    for market in state.away_markets.values():
        price, size = contra.away_quotes.get(market.name, (0, 0))
        quantity = min(size, order.tradable())
        if price != contra.best_away or quantity == 0:
            continue
        wave.quantity += quantity
        state.reduce(order, quantity)
        state.last.route_id += 1
        route = Route(
            id=state.last.route_id,
            order_id=order.id,
            market=market.name,
            symbol=order.instrument.symbol,
            is_buy=order.side is Side.BUY,
            price=unsigned(price),
            quantity=quantity,
            sent_ms=state.now_ms,
            due_ms=state.now_ms + market.latency_ms,
        )
        state.routes.append(route)
        state.routes_out[route.id] = (route, order)
        state.report(order, Step.ROUTED, cause, Details(market=route.market), quantity, route.price)
        state.events.append(RouteSent(state.now_ms, route))


def start_timer(state: State, order: WorkingOrder) -> None:
    """Starts an order's Route Timer, unless it is running already."""
    if state.timers.routes.deadline_ms(order) == NEVER:
        state.timers.routes.start(order, state.now_ms + state.market.route_timer_ms)


def on_route_timer_end(state: State, order: WorkingOrder) -> None:
    """Routes an order again when its Route Timer ends, and restarts the timer if any of it is left here.

    In a symbol that is not trading the timer lapses, and starts again when the symbol opens.
    """
    if not order.book.is_trading:
        return
    if order.wave is None:
        send_wave(state, order, Cause.ROUTED_ON_TIMER)
        if order.tradable() == 0:
            return
    start_timer(state, order)
