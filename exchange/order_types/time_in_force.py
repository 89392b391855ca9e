"""Rule 1.6: Day, GTC, GTD, IOC and FOK. A market order is an IOC order with no limit.

A GTD order lasts through its expiry date's trading day, or until its expiry time; with both, whichever is first.
A GTX order is a Day order that lasts through the post-market phase (14.3).
"""

from exchange.model.terms import Peg, Reason, Refusal, Routing, Terms, TimeInForce
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def why_not(terms: Terms, has_limit: bool) -> str:
    return _why_not_for_auction(terms) or _why_not_this_long(terms, has_limit or terms.peg is not Peg.NONE)


def is_day(terms: Terms) -> bool:
    return terms.time_in_force in (TimeInForce.DAY, TimeInForce.GTX)


def is_for_auction(terms: Terms) -> bool:
    return terms.time_in_force in (TimeInForce.ON_OPEN, TimeInForce.ON_CLOSE)


def _why_not_for_auction(terms: Terms) -> str:
    if not is_for_auction(terms):
        return ""
    if terms.stop_price is not None:
        return "Rule 11.3: an on-open or on-close order cannot have a stop price"
    if terms.routing is not Routing.DNR:
        return (
            f"Rule 11.3: an on-open or on-close order trades only in its auction, so it cannot be {terms.routing.name}"
        )
    if terms.max_floor is not None:
        return "Rule 11.3: an on-open or on-close order is never displayed, so it cannot have a MaxFloor"
    return ""


def _why_not_this_long(terms: Terms, has_limit: bool) -> str:
    time_in_force = terms.time_in_force
    if not has_limit and terms.stop_price is None and time_in_force in (TimeInForce.GTC, TimeInForce.GTD):
        return f"Rule 1.6: a market order cannot rest, so it cannot be {time_in_force.name}. Give it a limit"
    if not has_limit and terms.max_floor is not None:
        return "Rule 10.1: a market order never rests, so it cannot have a MaxFloor"
    has_expiry = terms.expire_date is not None or terms.expire_time_ms is not None
    if has_expiry and time_in_force is not TimeInForce.GTD:
        return "Only a GTD order has an expiry: make it GTD, or leave out ExpireDate and ExpireTime"
    if time_in_force is TimeInForce.GTD and not has_expiry:
        return "A GTD order needs an ExpireDate or an ExpireTime"
    return ""


def check_expiry(state: State, terms: Terms) -> Refusal | None:
    if terms.expire_date is not None and terms.expire_date < state.day:
        return Refusal(Reason.TOO_LATE, f"ExpireDate has passed: the trading day is {state.day}")
    if terms.expire_time_ms is not None and terms.expire_time_ms <= state.now_ms:
        return Refusal(Reason.TOO_LATE, "ExpireTime has passed on the exchange clock, which TransactTime shows")
    return None


def is_immediate(order: WorkingOrder) -> bool:
    """Whether an order is IOC, FOK or a market order, so that what cannot trade at once is cancelled."""
    return order.is_market() or order.instructions.is_immediate


def set_expiry_timer(state: State, order: WorkingOrder) -> None:
    if order.instructions.expire_time_ms:
        state.timers.expiries.start(order, order.instructions.expire_time_ms)
    else:
        state.timers.expiries.stop(order)
