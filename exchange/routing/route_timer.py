"""Rule 4, from SR-BX-2014-055: SEEK, SRCH and the Route Timer. Written for a buy.

- An order whose limit locks or crosses the away offer routes at once, to each market at that price (4.1).
- What is left *waits*: it works at the away offer, displays one tick behind, and its timer starts (4.2).
- It follows that offer both ways while the timer runs. Once it no longer locks, it posts at its limit (4.4).
- When the timer ends it routes again, and what is left waits again. One wave is out at a time (4.5).
- SEEK never routes once it has posted at its limit. SRCH waits again whenever it is locked or crossed (4.7).

`returns.py` has what happens when the routes come back.
"""

from exchange.causes import Cause
from exchange.events import RouteSent, Step
from exchange.order import Order, Wave
from exchange.order_types.style import Pricing
from exchange.prices import ANY_PRICE, unsigned
from exchange.routing.route import Route
from exchange.state import State
from exchange.terms import Routing, Side
from exchange.timers import NEVER


def is_routable(order: Order) -> bool:
    return order.pricing is Pricing.ROUTABLE or order.pricing is Pricing.WAITING


def locks_or_crosses(order: Order) -> bool:
    offer = order.own.away_offer
    return offer != ANY_PRICE and order.limit >= offer


def send_wave(state: State, order: Order, cause: Cause) -> None:
    """An IOC ISO to each market at the best away price, in configuration order, for up to its displayed size."""
    contra = order.book.opposite(order.own)
    wave = order.wave = Wave()
    for market in state.away_markets.values():
        price, size = contra.away_quotes.get(market.name, (0, 0))
        quantity = min(size, order.free())
        if price != contra.best_away or quantity == 0:
            continue
        wave.quantity += quantity
        state.shrink(order, quantity)
        state.last_route_id += 1
        route = Route(
            id=state.last_route_id,
            order_id=order.id,
            market=market.name,
            symbol=order.book.instrument.symbol,
            is_buy=order.side is Side.BUY,
            price=unsigned(price),
            quantity=quantity,
            sent_ms=state.now_ms,
            due_ms=state.now_ms + market.latency_ms,
        )
        state.routes.append(route)
        state.routes_out[route.id] = (route, order)
        event = state.report(order, Step.ROUTED, cause)
        event.market, event.price, event.last_quantity = route.market, route.price, quantity
        state.events.append(RouteSent(state.now_ms, route))


def wait_or_post(state: State, order: Order) -> None:
    """A routable order is about to rest."""
    if locks_or_crosses(order):
        order.pricing = Pricing.WAITING
        start_timer(state, order)
    else:
        order.pricing = Pricing.ROUTABLE if order.style.terms.routing is Routing.SRCH else Pricing.PROTECTED
        state.route_timers.stop(order)


def start_timer(state: State, order: Order) -> None:
    """A timer that is running is not restarted."""
    if state.route_timers.deadline_ms(order) == NEVER:
        state.route_timers.start(order, state.now_ms + state.market.route_timer_ms)


def on_timer(state: State, order: Order) -> None:
    """In a symbol that is not trading the timer lapses, and starts again when the symbol opens."""
    if not order.book.is_trading:
        return
    if order.wave is None:
        send_wave(state, order, Cause.ROUTED_ON_TIMER)
        if order.free() == 0:
            return
    start_timer(state, order)


def watch(order: Order, working: int) -> None:
    if order.pricing is Pricing.WAITING:
        order.own.watch.away_offer_rises.add(order, working)
        order.own.watch.away_offer_falls.add(order, working)
    else:
        order.own.watch.away_offer_falls.add(order, order.limit + 1)
