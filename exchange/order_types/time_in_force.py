"""Rule 1.6: Day, GTC, GTD, IOC and FOK. A market order is an IOC order with no limit.

A GTD order lasts through its expiry date's trading day, or until its expiry time; with both, whichever is first.
"""

from exchange.order import Order
from exchange.prices import ANY_PRICE
from exchange.state import State
from exchange.terms import Reason, Refusal, Terms


def check_expiry(state: State, terms: Terms) -> Refusal | None:
    if terms.expire_date is not None and terms.expire_date < state.day:
        return Refusal(Reason.TOO_LATE, f"ExpireDate has passed: the trading day is {state.day}")
    if terms.expire_time_ms is not None and terms.expire_time_ms <= state.now_ms:
        return Refusal(Reason.TOO_LATE, "ExpireTime has passed on the exchange clock, which TransactTime shows")
    return None


def is_immediate(order: Order) -> bool:
    """Whether what cannot trade at once is cancelled."""
    return order.limit == ANY_PRICE or order.style.is_immediate


def set_expiry_timer(state: State, order: Order) -> None:
    if order.style.expire_time_ms:
        state.expiry_timers.start(order, order.style.expire_time_ms)
    else:
        state.expiry_timers.stop(order)
