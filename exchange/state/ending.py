"""Many rules cancel or expire orders unasked, and they all do it here.

While part of an order is away, the rest leaves the book at once and the end waits for the routes (rule 4.9). An order
that a scenario has yet to accept is rejected instead, as it is still owed its answer.
"""

from exchange.events import NO_DETAILS, Details, QuotesPulled, Step
from exchange.model.causes import EXPIRIES, EXPLANATIONS, SCRIPTED_ENDINGS, Cause
from exchange.model.order import Status
from exchange.model.terms import Reason, Refusal
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def end_order(state: State, order: WorkingOrder, cause: Cause, text: str = "") -> None:
    """Cancels or expires an order without a request from its client.

    Any `text` replaces the cause's words in the report.
    """
    wave = order.wave
    if wave is not None:
        if wave.ending is None:
            wave.ending = cause
            state.take_off_book(order)
            state.timers.routes.stop(order)
            state.report(order, Step.WITHDRAWN, cause)
    elif order.script is not None and order.status is Status.PENDING_NEW:
        rule, words = EXPLANATIONS[cause]
        reason = Reason.EXCEEDS_LIMIT if cause is Cause.KILL_SWITCH else Reason.NOT_ALLOWED
        reject_waiting_order(state, order, cause, Refusal(reason, f"Rule {rule}: {words}"))
    else:
        if order.script is not None and cause in SCRIPTED_ENDINGS:
            text = order.script.ending_text
            order.script.causes_next_step = True
        status, step = _outcome(cause)
        state.close(order, status)
        state.report(order, step, cause, Details(text) if text else NO_DETAILS)


def _outcome(cause: Cause) -> tuple[Status, Step]:
    """Returns the final status and the step with which an order ends for this cause."""
    if cause in EXPIRIES:
        return Status.EXPIRED, Step.EXPIRED
    if cause is Cause.DONE_FOR_DAY:
        return Status.DONE_FOR_DAY, Step.DONE_FOR_DAY
    return Status.CANCELLED, Step.CANCELLED


def reject_waiting_order(state: State, order: WorkingOrder, cause: Cause, refusal: Refusal) -> None:
    state.close(order, Status.REJECTED)
    state.report_scripted(order, Step.REJECTED, cause, Details(refusal=refusal))


def end_orders(state: State, orders: list[WorkingOrder], cause: Cause, session: str = "") -> None:
    """Cancels or expires several orders. Each market maker whose quotes are among them gets one QuotesPulled event."""
    quoting: dict[str, None] = {}
    for order in orders:
        end_order(state, order, cause)
        if order.is_quote():
            quoting[order.owner.name] = None
    for mpid in quoting:
        state.events.append(QuotesPulled(state.now_ms, mpid, cause, EXPLANATIONS[cause][1], session, []))
