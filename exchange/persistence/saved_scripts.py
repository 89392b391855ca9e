"""A snapshot keeps each scripted order's place in its steps, and its scenario, which may have left the list."""

from exchange.events import Request
from exchange.model.order import Status
from exchange.model.saved import SavedScript, SavedScripts
from exchange.model.scenarios import Scenario
from exchange.persistence.saved_orders import (
    restore_order,
    restore_replacement,
    save_order,
    save_replacement,
    save_timers,
)
from exchange.state.script import Script, StepCursor
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def save_scripts(state: State) -> SavedScripts | None:
    if not state.matchers and not state.scripted:
        return None
    governing: dict[Scenario, int] = {}
    scripts = [_save(order, governing) for order in state.scripted.values()]
    in_force = tuple([matcher.scenario for matcher in state.matchers])
    return SavedScripts(in_force, list(governing), scripts, save_timers(state.timers.scripts))


def _save(order: WorkingOrder, governing: dict[Scenario, int]) -> SavedScript:
    script = order.its_script()
    return SavedScript(
        order.id,
        governing.setdefault(script.scenario, len(governing)),
        [(cursor.request.value, cursor.place, cursor.until_ms) for cursor in script.cursors],
        None if script.pending is None else script.pending.value,
        script.request_id,
        save_replacement(script.replacement, order.side),
        script.fills,
        script.ending_text,
        None if order.leaves else (order.session, save_order(order), order.status.value),
    )


def restore_scripts(state: State, saved: SavedScripts, open_orders: dict[int, WorkingOrder]) -> None:
    state.set_scenarios(saved.in_force)
    for each in saved.scripts:
        if each.finished is None:
            order = open_orders[each.order_id]
        else:
            order = restore_order(state, each.finished[0], each.finished[1])
            order.status = Status(each.finished[2])
        order.script = _restore(order, each, saved.governing[each.scenario])
        if order.leaves:
            order.status = order.open_status()
        state.scripted[order.id] = order
    for order_id, deadline_ms in saved.timers:
        state.timers.scripts.start(state.scripted[order_id], deadline_ms)


def _restore(order: WorkingOrder, saved: SavedScript, scenario: Scenario) -> Script:
    script = Script(scenario)
    for request, place, until_ms in saved.runs:
        cursor = StepCursor(scenario, Request(request))
        cursor.place, cursor.until_ms = place, until_ms
        script.cursors.append(cursor)
    script.pending = None if saved.pending is None else Status(saved.pending)
    script.request_id, script.fills, script.ending_text = saved.request_id, list(saved.fills), saved.ending_text
    script.replacement = restore_replacement(order, saved.request_id, saved.replacement)
    return script
