"""The steps `pending`, `accept` and `reject` answer the order, or the cancel or replace that waits.

An order that is not yet accepted has OrdStatus(39)=A. It is on no book, counts toward no limit of value, and cannot be
cancelled or replaced. An order whose cancel or replace waits stays on the book, and its fills keep the old ClOrdID.
After `pending`, those fills have an OrdStatus(39) of 6 or E, except that the last has 2. A second request meanwhile is
refused with CxlRejReason(102)=3.
"""

from typing import Final

from exchange.events import Details, Request, Step, Tampering
from exchange.lifecycle.cancel import cancel_or_leave_pending
from exchange.lifecycle.cancel_replace import check_replacement, replace_or_leave_pending
from exchange.lifecycle.cl_ord_ids import refuse, too_late
from exchange.lifecycle.entry_checks import check_order
from exchange.model.causes import Cause
from exchange.model.order import Status
from exchange.model.prices import unsigned
from exchange.model.terms import Reason, Refusal
from exchange.order_types.time_in_force import set_expiry_timer
from exchange.risk.valuation import resize
from exchange.state.ending import reject_waiting_order
from exchange.state.proposal import Proposal
from exchange.state.quality import score_order
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder

REJECTED: Final = "Rejected by a scenario"


def report_pending(state: State, order: WorkingOrder) -> None:
    script = order.its_script()
    if not script.request_id:
        state.report_scripted(order, Step.PENDING_NEW, Cause.SCRIPTED)
        return
    is_cancel = script.replacement is None
    script.pending = Status.PENDING_CANCEL if is_cancel else Status.PENDING_REPLACE
    order.status = order.open_status()
    step = Step.PENDING_CANCEL if is_cancel else Step.PENDING_REPLACE
    state.report_scripted(order, step, Cause.SCRIPTED, pending_id=script.request_id)


def acknowledge(state: State, order: WorkingOrder, is_quiet: bool = False) -> None:
    """Runs the entry checks on a scripted order, and reports it accepted or rejected. It does not yet trade or rest."""
    limit = unsigned(order.limit) or None
    blotter = state.blotters[order.session]
    proposal = Proposal(order.owner, blotter, order.book, order.side, order.quantity, limit, order.instructions, None)
    refusal = check_order(state, proposal)
    if refusal is not None:
        reject_waiting_order(state, order, Cause.FAILED_CHECK, refusal)
        return
    order.its_script().pending = None
    order.status = Status.NEW
    resize(state, order, order.quantity, limit)
    order.awaits_stop = order.instructions.stop_price != 0
    set_expiry_timer(state, order)
    score_order(state, order)
    details = Details()
    if is_quiet:
        details.tampering = Tampering("", [])
        details.tampering.is_quiet = True
    state.report_scripted(order, Step.ACCEPTED, Cause.PASSED_CHECKS, details)


def accept_change(state: State, order: WorkingOrder) -> None:
    script = order.its_script()
    cl_ord_id, new = script.request_id, script.replacement
    refusal = None if order.leaves else too_late(order.status)
    if refusal is None and new is not None:
        refusal = check_replacement(state, order, new)
    if refusal is not None:
        refuse_change(state, order, refusal)
        return
    script.request_id, script.replacement, script.pending = "", None, None
    if order.wave is None:  # Otherwise it stays pending, for its routes.
        order.status = order.open_status()
    script.causes_next_step = True
    if new is None:
        cancel_or_leave_pending(state, order, cl_ord_id)
    else:
        replace_or_leave_pending(state, order, new)


def reject(state: State, order: WorkingOrder, text: str) -> None:
    refusal = Refusal(Reason.NOT_ALLOWED if order.leaves else Reason.TOO_LATE, text or REJECTED)
    if order.its_script().request_id:
        refuse_change(state, order, refusal)
    else:
        reject_waiting_order(state, order, Cause.SCRIPTED, refusal)


def refuse_change(state: State, order: WorkingOrder, refusal: Refusal) -> None:
    script = order.its_script()
    cl_ord_id, new = script.request_id, script.replacement
    script.request_id, script.replacement, script.pending = "", None, None
    if order.leaves:
        order.status = order.open_status()
    state.report_scripted(order, Step.REFUSED, Cause.SCRIPTED, Details(refusal.text), cl_ord_id)
    request = Request.CANCEL if new is None else Request.REPLACE
    event = refuse(state, request, order.session, cl_ord_id, order.cl_ord_id, refusal)
    event.mpid, event.echo = order.owner.name, order.echo if new is None else new.echo or order.echo
    if script.memory is not None:
        event.tampering = script.tampering()
        script.overlays = []
