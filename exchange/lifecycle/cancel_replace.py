"""Rule 2, from SR-BX-2014-055: one message cancels an order and enters its replacement, under the same OrderID.

- The new quantity is the total, executions included (2.2).
- Priority is kept only if the size goes down and every other term is the same (2.3).
- A replace of a finished order is too late (2.4). One that leaves nothing open cancels the rest (2.5).
- A replacement that loses priority arrives anew. One that fails a check leaves the original untouched (2.6).
- A long, a short and an exempt sale are one side, so a replace may turn one into another (2.6).
- While part of the order is away, the replace is pending (4.9).

These finer points are ours. Account(1) counts as a term, but fields that the exchange only echoes in its reports do
not. A stop that has been triggered stays triggered, unless the replace changes its stop price.
"""

from exchange.commands import NewOrder, ReplaceOrder
from exchange.events import Request, Step
from exchange.lifecycle.arrival import arrive
from exchange.lifecycle.cancel import complete_cancel, leave_pending
from exchange.lifecycle.cl_ord_ids import check_change, refuse
from exchange.lifecycle.entry_checks import check_order
from exchange.model.causes import EXPLANATIONS, Cause
from exchange.model.terms import Reason, Refusal, Side
from exchange.order_types.table import instructions_for
from exchange.order_types.time_in_force import set_expiry_timer
from exchange.risk.valuation import resize
from exchange.state.proposal import Proposal
from exchange.state.quality import score_replace
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def cancel_replace(state: State, request: ReplaceOrder) -> None:
    new = request.replacement
    blotter = state.blotter(new.session)
    order = blotter.find(request.orig_cl_ord_id)
    if order is not None and (old := state.rules.first_edition) is not None:
        new = old.replacement(order, new)
    refusal = check_change(blotter, new.cl_ord_id, request.orig_cl_ord_id) or new.refusal
    if refusal is None and order is not None:
        refusal = check_replacement(state, order, new)
    if refusal is not None:
        refuse(state, Request.REPLACE, new.session, new.cl_ord_id, request.orig_cl_ord_id, refusal)
        return
    assert order is not None
    blotter.link(order, new.cl_ord_id)
    replace_or_leave_pending(state, order, new)


def replace_or_leave_pending(state: State, order: WorkingOrder, new: NewOrder) -> None:
    if order.wave is None:
        replace(state, order, new)
    else:
        order.wave.replacement = new
        order.wave.posting = order.posting()
        leave_pending(state, order, new.cl_ord_id, Step.PENDING_REPLACE)


def check_replacement(state: State, order: WorkingOrder, new: NewOrder) -> Refusal | None:
    for name, old, wanted in (
        ("symbol", order.instrument.symbol, new.symbol),
        ("side", _side_of_book(order.side), _side_of_book(new.side)),
        ("MPID", order.owner.name, new.mpid),
    ):
        if wanted != old:
            text = f"A replace cannot change the {name} from {old} to {wanted}: cancel, and send a new order"
            return Refusal(Reason.NOT_ALLOWED, text)
    blotter = state.blotters[order.session]
    instructions = instructions_for(new.terms)
    proposal = Proposal(order.owner, blotter, order.book, new.side, new.quantity, new.limit, instructions, order)
    refusal = check_order(state, proposal)
    if refusal is None and order.wave is not None and order.wave.ending is not None:
        return Refusal(Reason.TOO_LATE, f"Too late. {EXPLANATIONS[order.wave.ending][1]}")
    return refusal


def _side_of_book(side: Side) -> str:
    return (Side.SELL if side is Side.SELL_SHORT or side is Side.SELL_SHORT_EXEMPT else side).value


def replace(state: State, order: WorkingOrder, new: NewOrder) -> None:
    if order.leaves_under(new.quantity) == 0:
        complete_cancel(state, order, Cause.REPLACED_TO_NOTHING)
        return
    previous = state.blotters[order.session].rename(order)
    order.echo = new.echo or order.echo
    score_replace(state, order, new.quantity)
    if order.is_reduced_by(new.side, new.quantity, new.limit, new.terms):
        state.reduce(order, order.quantity - new.quantity)
        order.instructions = instructions_for(new.terms)  # They differ at most in the customer mark.
        resize(state, order, new.quantity, new.limit, is_reduction=True)
        state.report(order, Step.REPLACED, Cause.KEPT_PRIORITY, previous_id=previous)
        return
    state.take_off_book(order)
    instructions = instructions_for(new.terms)
    # A stop that has been triggered stays so, unless it is given a new stop price.
    order.awaits_stop = instructions.stop_price != 0 and (
        order.awaits_stop or instructions.stop_price != order.instructions.stop_price
    )
    order.side, order.instructions = new.side, instructions
    order.was_repriced = False  # The report of the replace states the new limit.
    resize(state, order, new.quantity, new.limit)
    set_expiry_timer(state, order)
    state.report(order, Step.REPLACED, Cause.LOST_PRIORITY, previous_id=previous)
    arrive(state, order)
