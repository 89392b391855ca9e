"""Rule 1.6: Day, GTC, GTD, IOC and FOK. A market order is an IOC order with no limit.

A GTD order lasts through its expiry date's trading day, or until its expiry time; with both, whichever is first.
"""

from exchange.book import Order
from exchange.commands import NewOrder
from exchange.prices import ANY_PRICE
from exchange.state import State
from exchange.terms import Reason, Refusal, TimeInForce


def check_time_in_force(state: State, request: NewOrder) -> Refusal | None:
    terms = request.terms
    time_in_force, expire_date, expire_time_ms = terms.time_in_force, terms.expire_date, terms.expire_time_ms
    if request.limit is None and (time_in_force is TimeInForce.GTC or time_in_force is TimeInForce.GTD):
        text = f"A market order cannot rest, so it cannot be {time_in_force.name}: give it a limit, or make it IOC"
        return Refusal(Reason.UNSUPPORTED, text)
    has_expiry = expire_date is not None or expire_time_ms is not None
    if time_in_force is not TimeInForce.GTD:
        text = "Only a GTD order has an expiry: make it GTD, or leave out ExpireDate and ExpireTime"
        return Refusal(Reason.UNSUPPORTED, text) if has_expiry else None
    if not has_expiry:
        return Refusal(Reason.UNSUPPORTED, "A GTD order needs an ExpireDate or an ExpireTime")
    if expire_date is not None and expire_date < state.day:
        return Refusal(Reason.TOO_LATE, f"ExpireDate has passed: the trading day is {state.day}")
    if expire_time_ms is not None and expire_time_ms <= state.now_ms:
        return Refusal(Reason.TOO_LATE, "ExpireTime has passed on the exchange clock, which TransactTime shows")
    return None


def is_immediate(order: Order) -> bool:
    """Whether what cannot trade at once is cancelled."""
    time_in_force = order.terms.time_in_force
    return order.limit == ANY_PRICE or time_in_force is TimeInForce.IOC or time_in_force is TimeInForce.FOK


def set_expiry_timer(state: State, order: Order) -> None:
    expire_time_ms = order.terms.expire_time_ms
    if expire_time_ms is None:
        state.expiry_timers.stop(order)
    else:
        state.expiry_timers.start(order, expire_time_ms)
