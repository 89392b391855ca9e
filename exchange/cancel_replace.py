"""Rule 2, from SR-BX-2014-055: one message cancels an order and enters its replacement, under the same OrderID.

- The new quantity is the total, executions included (2.2).
- Priority is kept only if the size goes down and every other term is the same (2.3).
- A replace of a finished order is too late (2.4). One that leaves nothing open cancels the rest (2.5).
- A replacement that loses priority arrives anew. One that fails a check leaves the original untouched (2.6).
"""

from exchange.arrival import arrive
from exchange.book import Order
from exchange.cancel import cancel, check_change, refuse
from exchange.causes import Cause
from exchange.checks import check_order
from exchange.commands import NewOrder, ReplaceOrder
from exchange.events import Request, Step
from exchange.state import State
from exchange.terms import Reason, Refusal
from exchange.time_in_force import set_expiry_timer


def cancel_replace(state: State, request: ReplaceOrder) -> None:
    new = request.replacement
    blotter = state.blotter(new.session)
    refusal = check_change(blotter, new.cl_ord_id, request.orig_cl_ord_id) or new.fault
    if refusal is None:
        order = blotter.named[request.orig_cl_ord_id]
        refusal = _check_fixed_terms(order, new) or check_order(state, new, order.book)
    if refusal is not None:
        refuse(state, Request.REPLACE, new.session, new.cl_ord_id, request.orig_cl_ord_id, refusal)
        return

    previous = order.cl_ord_id
    blotter.rename(order, new.cl_ord_id)
    if new.quantity <= order.filled:
        cancel(state, order, Cause.REPLACED_TO_NOTHING).orig_cl_ord_id = previous
    elif _only_reduces(order, new):
        assert order.place is not None
        order.own.reduce(order.place, order.quantity - new.quantity)
        order.state_size(new.quantity, new.limit)
        state.report(order, Step.REPLACED, Cause.KEPT_PRIORITY).orig_cl_ord_id = previous
    else:
        state.lift(order)
        order.terms = new.terms
        order.state_size(new.quantity, new.limit)
        set_expiry_timer(state, order)
        state.report(order, Step.REPLACED, Cause.LOST_PRIORITY).orig_cl_ord_id = previous
        arrive(state, order)


def _only_reduces(order: Order, new: NewOrder) -> bool:
    return new.quantity < order.quantity and new.limit == order.limit * order.own.sign and new.terms == order.terms


def _check_fixed_terms(order: Order, new: NewOrder) -> Refusal | None:
    for name, old, wanted in (
        ("symbol", order.book.instrument.symbol, new.symbol),
        ("side", order.side.value, new.side.value),
        ("MPID", order.mpid, new.mpid),
    ):
        if wanted != old:
            text = f"A replace cannot change the {name} from {old} to {wanted}: cancel, and send a new order"
            return Refusal(Reason.NOT_ALLOWED, text)
    return None
