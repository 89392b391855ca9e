"""A list's steps run one after another, until one waits for the clock or for a release.

The steps for an order, for its cancel and for its replace run independently. A later request starts its steps from the
beginning, or from its `next`. An accepted order goes to the book at once, and may trade there. A market, IOC or FOK
order goes only when its steps have ended, since it would otherwise be cancelled before they could fill it.

Real events can interrupt the steps, but every request still gets exactly one answer:

- If something else finishes the order, such as a real fill or the kill switch, a cancel or a replace that waits is
  refused at once as too late. An order that was not yet accepted is rejected instead, with that reason.
- If the scenario's own step finishes the order, a request's steps go on, and their `accept` is refused as too late.
- Of a finished order's steps, only busts, corrections, late fills and those that change no order still happen, until
  the day ends.
- A step that cannot be done, such as a fill in a halt, is skipped, and the order's history says so.
- While part of the order is at an away market, a cancel, an expiry or an accepted request waits for it to come back.
- When the day ends, a GTC order's steps go on, but yesterday's fills can no longer be amended.
"""

from typing import Final

from exchange.events import Details, Request, Step
from exchange.lifecycle.arrival import arrive, arrive_after_waiting
from exchange.lifecycle.cl_ord_ids import too_late
from exchange.lifecycle.follow_up import follow_up
from exchange.model.causes import Cause
from exchange.model.hours import NEVER
from exchange.model.prices import unsigned
from exchange.model.scenarios import AFTERMATH, AMENDMENTS, INCIDENTS, Action, Verb
from exchange.order_types.time_in_force import is_immediate
from exchange.risk.kill_switch import check_exposure
from exchange.risk.valuation import resize
from exchange.scenarios import answers, fills, incidents
from exchange.state.ending import end_order
from exchange.state.script import StepCursor
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder

ENDINGS: Final = {
    Verb.CANCEL: Cause.SCRIPTED_CANCEL,
    Verb.EXPIRE: Cause.SCRIPTED_EXPIRY,
    Verb.DONE_FOR_DAY: Cause.DONE_FOR_DAY,
}


def start(state: State, order: WorkingOrder, request: Request) -> None:
    script = order.its_script()
    cursor = StepCursor(script.next_actions(request), request)
    script.started[request.value] = script.started.get(request.value, 0) + 1
    script.cursors = [*[each for each in script.cursors if each.request is not request], cursor]
    play(state, order, cursor)


def on_wait_over(state: State, order: WorkingOrder) -> None:
    for cursor in order.its_script().cursors:
        if cursor.until_ms <= state.now_ms:
            cursor.advance()
            play(state, order, cursor)
            return


def play(state: State, order: WorkingOrder, cursor: StepCursor) -> None:
    """Runs a list of steps from its cursor, until it ends or reaches a `wait` or a `hold`."""
    script = order.its_script()
    while _has_work(order, cursor):
        action = cursor.actions[cursor.place]
        if action.verb is Verb.WAIT:
            if action.number:
                cursor.until_ms = state.now_ms + action.number
                break
            cursor.advance()
            continue
        if action.verb is Verb.HOLD:
            state.report_scripted(order, Step.HELD, Cause.AWAITS_RELEASE)
            break
        cursor.advance()
        if script.memory is not None:
            script.overlays = incidents.overlays_for(cursor)
        _act(state, order, cursor, action)
        script.overlays = []
        follow_up(state)
        if script.is_interrupted and cursor.owes_answer():
            _refuse_interrupted_request(state, order)
            cursor.skip_past_answer()
    if cursor.request is Request.ORDER and cursor.place == len(cursor.actions) and _has_yet_to_arrive(order):
        if script.scenario.off_book:
            arrive(state, order)
        else:
            arrive_after_waiting(state, order)
    _reschedule(state, order)


def _has_work(order: WorkingOrder, cursor: StepCursor) -> bool:
    script = order.its_script()
    if order.leaves:
        return cursor.place < len(cursor.actions)
    if script.request_id and cursor.owes_answer():
        return True
    if script.memory is not None and not cursor.owes_answer():
        return any(
            action.verb in AFTERMATH or (action.verb in AMENDMENTS and len(script.fills) > 0)
            for action in cursor.actions[cursor.place :]
        )
    return len(script.fills) > 0 and any(action.verb in AMENDMENTS for action in cursor.actions[cursor.place :])


def _act(state: State, order: WorkingOrder, cursor: StepCursor, action: Action) -> None:
    verb = action.verb
    script = order.its_script()
    was_interrupted = script.is_interrupted
    if verb is Verb.REJECT:
        answers.reject(state, order, action.text)
    elif verb is Verb.ACCEPT and cursor.request is Request.ORDER:
        answers.acknowledge(state, order, is_quiet=bool(action.text))
        let_arrive(state, order)
    elif verb is Verb.ACCEPT:
        answers.accept_change(state, order)
    elif why := _why_not(state, order, action):
        state.report_scripted(order, Step.SKIPPED, Cause.SCRIPTED, Details(f"Skipped '{action.words}': {why}"))
    elif verb is Verb.PENDING:
        answers.report_pending(state, order)
    elif verb in INCIDENTS:
        incidents.act(state, order, cursor, action)
    else:
        script.causes_next_step = True
        if verb is Verb.FILL:
            fills.fill_as_scripted(state, order, action)
        elif verb is Verb.LATE_FILL:
            fills.fill_late(state, order, action)
        elif verb is Verb.REDUCE:
            _reduce(state, order, min(action.shares_of(order.quantity), _reducible(order)))
        elif verb in AMENDMENTS:
            fills.amend_latest(state, order, action)
        else:
            script.ending_text = action.text
            end_order(state, order, ENDINGS[verb])
        script.is_interrupted = was_interrupted  # Its own step may finish it, and a request's list then plays on.
        check_exposure(state, order.owner)


def _reducible(order: WorkingOrder) -> int:
    """Returns the most that `reduce` may take off an order: what is open here, short of its last share."""
    return min(order.tradable(), order.leaves - 1)


def _reduce(state: State, order: WorkingOrder, quantity: int) -> None:
    """Takes a quantity off an order, which keeps its priority, and reports that."""
    state.reduce(order, quantity)
    resize(state, order, order.quantity - quantity, unsigned(order.limit) or None, is_reduction=True)
    state.report(order, Step.REDUCED, Cause.SCRIPTED, Details(f"Reduced by {quantity}"))


def _why_not(state: State, order: WorkingOrder, action: Action) -> str:
    if action.verb in INCIDENTS:
        memory = order.its_script().memory
        return (
            "there is no report yet" if action.verb is Verb.REPEAT and (memory is None or memory.last is None) else ""
        )
    if action.verb is Verb.LATE_FILL:
        return fills.why_it_cannot_fill_late(state, order, action)
    if action.verb in AMENDMENTS:
        return "" if order.its_script().fills else "no scripted fill of today's still stands"
    if not order.leaves:
        return "the order has finished"
    if action.verb is Verb.REDUCE and not _reducible(order):
        return "only one share is open, or none is open here"
    if action.verb is Verb.FILL:
        return fills.why_it_cannot_fill(order, action.price)
    if action.verb in ENDINGS and order.wave is not None and order.wave.ending is not None:
        return "the order is already ending"
    return ""


def let_arrive(state: State, order: WorkingOrder) -> None:
    """Sends a scripted order that has just been acknowledged to the book, unless it would be cancelled at once.

    A market, IOC or FOK order goes only when its steps have ended.
    """
    if order.its_script().scenario.off_book:
        order.awaits_stop = False
    elif order.leaves and (not is_immediate(order) or order.awaits_stop or order.instructions.is_for_auction):
        arrive(state, order)


def _has_yet_to_arrive(order: WorkingOrder) -> bool:
    """Whether a scripted market, IOC or FOK order is still open only because it has not been sent to the book."""
    return order.leaves > 0 and is_immediate(order) and order.wave is None and not (order.is_held or order.awaits_stop)


def _reschedule(state: State, order: WorkingOrder) -> None:
    script = order.its_script()
    script.cursors = [cursor for cursor in script.cursors if _has_work(order, cursor)]
    until_ms = min([NEVER, *[cursor.until_ms for cursor in script.cursors]])
    if until_ms == NEVER:
        state.timers.scripts.stop(order)
    elif until_ms != state.timers.scripts.deadline_ms(order):
        state.timers.scripts.start(order, max(until_ms, state.now_ms))
    if not order.leaves and not script.cursors:
        state.scripted.pop(order.id, None)


def clean_up_finished(state: State) -> None:
    """Refuses the pending requests of the scripted orders that have just finished, and drops their spent scripts."""
    while state.deferred.scripts:
        order = state.deferred.scripts.popleft()
        cursor = _refuse_interrupted_request(state, order) if order.its_script().is_interrupted else None
        if cursor is None:
            _reschedule(state, order)
        else:
            cursor.skip_past_answer()
            play(state, order, cursor)
    state.deferred.has_scripts = False


def _refuse_interrupted_request(state: State, order: WorkingOrder) -> StepCursor | None:
    """Refuses a finished order's pending cancel or replace as too late.

    Returns that request's list of steps, or None.
    """
    script = order.its_script()
    script.is_interrupted = False
    cursor = script.unanswered()
    if not script.request_id or cursor is None:
        return None
    answers.refuse_change(state, order, too_late(order.status))
    return cursor


def end_day(state: State) -> None:
    """Forgets the scripted fills, which cannot be amended after their day, and drops the finished scripted orders."""
    for order in state.scripted.values():
        script = order.its_script()
        script.fills = []
        if not order.leaves:
            state.queue_script_cleanup(order)
    clean_up_finished(state)
    for order in [order for order in state.scripted.values() if not order.leaves]:
        if order.its_script().memory is not None and not order.its_script().request_id:
            order.its_script().cursors = []
            _reschedule(state, order)


def abandon(state: State, order: WorkingOrder) -> None:
    """Cancels a scripted order after one of its steps has failed, refuses any pending request, and drops the other
    steps."""
    script = order.its_script()
    if order.leaves:
        end_order(state, order, Cause.INTERNAL_ERROR)
    if script.request_id:
        answers.reject(state, order, "Internal error: a scenario's step failed. See the exchange's log")
    script.cursors = []
    _reschedule(state, order)
