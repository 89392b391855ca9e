"""Rules 4.6, 4.8 and 4.9: routes come back.

- When some comes back unfilled, the whole remainder gets a new time stamp, trades here, and posts or waits (4.6).
- An IOC or market order routes one wave. When that is back, what is left trades here, and the rest is cancelled (4.8).
- A cancel, a replace, an expiry or a kill that came while part was away takes effect when the wave is back. So no
  fill follows a final report, and no order fills beyond its quantity (4.9).

These finer points are ours:

- Each return is handled as it comes, without waiting for the order's other routes, and a Route Timer that is running is
  left alone.
- If an order rests at its limit after a return, and was last reported at another price, its client is told the new
  price.
- A return while the symbol is halted or closed holds the order, which arrives anew when trading resumes. A return is
  never itself a reason for an auction. An IOC or market order's remainder is then cancelled without trading.
- An IOC or market order also trades here again if a pending replace has only reduced it, or has been refused.
- A pending replace is checked on receipt, and again when it applies. If it fails then, the original arrives anew, and
  so may route, unless 4.8 applies.
- After a pending replace that only reduces the size, the order returns to the book as in 4.6, and its timer has run on.
  It keeps its time stamp, unless quantity came back or its working price has changed.
- If an expiry, a kill, a mass cancel or a disconnect ends the order, a pending replace is refused as too late.
"""

from exchange.commands import NewOrder, RouteAnswer
from exchange.events import Details, Request, Step
from exchange.lifecycle.arrival import arrive, resume
from exchange.lifecycle.cancel import complete_cancel
from exchange.lifecycle.cancel_replace import check_replacement, replace
from exchange.lifecycle.cl_ord_ids import refuse
from exchange.lifecycle.execution import fill
from exchange.lifecycle.matching import trade_here
from exchange.model.causes import EXPLANATIONS, Cause
from exchange.model.terms import Reason, Refusal
from exchange.order_types.time_in_force import is_immediate
from exchange.risk.kill_switch import check_exposure
from exchange.risk.pre_trade import revalue
from exchange.state.ending import end_order
from exchange.state.positions import close_out_late_fill
from exchange.state.state import State
from exchange.state.working_order import Wave, WorkingOrder


def take_answer(state: State, answer: RouteAnswer) -> None:
    """Applies an away market's answer to a route: reports what was filled, and brings back what was not."""
    if answer.route_id not in state.routes_out:
        return
    route, order = state.routes_out.pop(answer.route_id)
    wave = order.wave
    assert wave is not None and 0 <= answer.filled <= route.quantity
    route.filled = answer.filled
    wave.quantity -= route.quantity
    if answer.filled:
        for quantity, price in answer.fills or [(answer.filled, answer.price)]:
            fill(state, order, quantity, price, Cause.FILLED_AWAY, state.last.exec_id + 1, route.market)
        close_out_late_fill(state, order)
    came_back = route.quantity - answer.filled
    if came_back:
        state.report(order, Step.RETURNED, Cause.CAME_BACK, Details(market=route.market), came_back, route.price)
        if wave.posting is not None:
            wave.posting.lose_priority()
    if answer.filled:
        check_exposure(state, order.owner)
    if wave.quantity == 0:
        order.wave = None
        if _complete(state, order, wave):
            return
    if came_back and order.tradable() and not is_immediate(order):
        posting = order.posting()
        posting.lose_priority()
        state.take_off_book(order)
        resume(state, order, posting)


def _complete(state: State, order: WorkingOrder, wave: Wave) -> bool:
    """Carries out the cancel, replace or ending that waited for an order's routes.

    Returns whether it dealt with the order.
    """
    replacement = wave.replacement
    if order.leaves == 0:
        if wave.request_id:
            _refuse_pending(state, order, wave, Refusal(Reason.TOO_LATE, "Too late: away fills have filled the order"))
        return True
    order.status = order.open_status()
    if wave.request_id and replacement is None:
        complete_cancel(state, order, Cause.REQUESTED)
    elif wave.ending is not None:
        end_order(state, order, wave.ending)
        if wave.request_id:
            _refuse_pending(state, order, wave, Refusal(Reason.TOO_LATE, f"Too late. {EXPLANATIONS[wave.ending][1]}"))
    elif replacement is not None:
        _apply(state, order, wave, replacement)
    elif is_immediate(order):
        _finish_immediate(state, order)
    else:
        return False
    return True


def _apply(state: State, order: WorkingOrder, wave: Wave, replacement: NewOrder) -> None:
    refusal = check_replacement(state, order, replacement)
    if refusal is not None:
        _refuse_pending(state, order, wave, refusal)
        if is_immediate(order):
            _finish_immediate(state, order)
        else:
            arrive(state, order)
        return
    in_place = order.is_reduced_by(replacement.side, replacement.quantity, replacement.limit, replacement.terms)
    replace(state, order, replacement)
    if in_place and order.leaves:
        if is_immediate(order):
            _finish_immediate(state, order)
        else:
            resume(state, order, wave.posting)


def _finish_immediate(state: State, order: WorkingOrder) -> None:
    if order.book.is_trading:
        revalue(state, order)
        if order.leaves and state.rules.trades_after_wave:
            trade_here(state, order)
    if order.leaves:
        end_order(state, order, Cause.IOC_REMAINDER)


def _refuse_pending(state: State, order: WorkingOrder, wave: Wave, refusal: Refusal) -> None:
    request = Request.CANCEL if wave.replacement is None else Request.REPLACE
    event = refuse(state, request, order.session, wave.request_id, order.cl_ord_id, refusal)
    event.mpid, event.echo = order.owner.name, order.echo
