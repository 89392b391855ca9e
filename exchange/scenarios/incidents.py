"""A broker's bad day is scripted with the steps that repeat, lose or falsify reports, or drop the connection.

They act only on the order's own session. Its drop copies and its history are told the truth. `lose` takes the order's
next report, whatever causes it. `with` waits for the next step in its list that reports something, and is dropped if
that step is skipped. A client gets no finding about an order of which `send` or `with` has given it a false account.
"""

from exchange.events import Details, OrderEvent, Step
from exchange.model.causes import Cause
from exchange.model.order import Status
from exchange.model.scenarios import SILENT, Action, LastReport, Verb
from exchange.order_types.table import instructions_for
from exchange.state.script import StepCursor
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def overlays_for(cursor: StepCursor) -> list[Action]:
    """Returns the steps whose fields go over the report of the step that a list has just passed, lowest first."""
    action = cursor.actions[cursor.place - 1]
    overlays: list[Action] = []
    for earlier in reversed(cursor.actions[: cursor.place - 1]):
        if earlier.verb not in SILENT:
            break
        if earlier.verb is Verb.WITH:
            overlays.insert(0, earlier)
    return [action, *overlays] if action.verb is Verb.SEND else overlays


def act(state: State, order: WorkingOrder, cursor: StepCursor, action: Action) -> None:
    """Runs a `with`, `lose`, `disconnect`, `send` or `repeat` step. None of them changes the order."""
    script = order.its_script()
    memory = script.memory
    assert memory is not None
    if action.verb is Verb.LOSE:
        memory.losses += 1
    elif action.verb is Verb.DISCONNECT:
        state.report_scripted(order, Step.DISCONNECTED, Cause.SCRIPTED, Details("It dropped the connection"))
    elif action.verb is Verb.SEND:
        tampering = script.tampering()
        tampering.other_type = action.text
        tampering.request = cursor.request
        details = Details(f"It ran '{action.words}'")
        details.tampering = tampering
        state.report_scripted(order, Step.SENT, Cause.SCRIPTED, details, script.request_id if action.text else "")
    elif action.verb is Verb.REPEAT and memory.last is not None:
        tampering = script.tampering()
        tampering.overlays = [*memory.last.overlays, *tampering.overlays]
        tampering.repeated = _as_event(order, memory.last)
        tampering.is_flagged = not action.text
        details = Details(f"It repeated the report with ExecID {memory.last_exec_id}")
        details.tampering = tampering
        state.report_scripted(order, Step.REPEATED, Cause.SCRIPTED, details)


def _as_event(order: WorkingOrder, last: LastReport) -> OrderEvent:
    """Rebuilds the event behind an order's last report, with the order as it then stood."""
    details = Details(last.text, last.market, last.refusal, ref_exec_id=last.ref_exec_id)
    step = Step(last.step)
    event = OrderEvent(
        last.time_ms, last.exec_id, step, Cause(last.cause), order, last.cl_ord_id, last.orig_cl_ord_id, last.trade
    )
    event.details = details
    event.status = Status(last.status)
    event.side = last.side
    event.instructions = instructions_for(last.terms)
    event.echo = last.echo
    event.quantity, event.limit, event.filled, event.leaves, event.average_price = last.figures
    return event
