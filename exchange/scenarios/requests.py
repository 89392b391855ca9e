"""The first scenario that matches a new order governs it for life, even if the scenarios are replaced meanwhile.

So put a particular scenario before a general one. Quotes and the background traders' orders are never matched. A
request is refused at once, without the scenario's steps, if its ClOrdID is taken, it cannot be read, its symbol is not
listed, a quantity or a price is out of range, or its order is finished or has another request pending.

`nth` counts a session's new orders since the scenarios were set or the venue was reset, rejected ones included. An
`off_book` order never rests, routes or joins an auction, so it fills only by its steps or by hand. If it is IOC or FOK,
what its steps leave open is cancelled.
"""

from exchange.commands import CancelOrder, NewOrder
from exchange.events import Request, Step
from exchange.lifecycle.cl_ord_ids import check_change
from exchange.lifecycle.entry_checks import check_order_count
from exchange.model.causes import Cause
from exchange.model.order import MAX_QUANTITY, Status
from exchange.model.participants import BACKGROUND_SESSION
from exchange.model.prices import PRICE_CEILING
from exchange.model.scenarios import Memory, Scenario
from exchange.order_types.table import instructions_for
from exchange.scenarios.playing import start
from exchange.speed.order_request import OrderRequest
from exchange.state.script import Matchers, Script
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def take_order(state: State, matchers: Matchers, request: OrderRequest) -> bool:
    """Starts a new order's script if a scenario matches it. Returns False if the order is left to ordinary handling."""
    scenario = first_match(state, request)
    matchers.count(request.session)
    if scenario is None or not _can_be_scripted(state, request):
        return False
    _receive(state, request, scenario)
    return True


def first_match(state: State, request: OrderRequest) -> Scenario | None:
    if state.matchers is None or request.session == BACKGROUND_SESSION or state.is_linked_to(request.session):
        return None
    blotter = state.blotters.get(request.session)
    sender = "" if blotter is None else blotter.shares_with
    if state.home is not None:
        sender = (sender or request.session).rpartition("@")[0]
    return state.matchers.first_match(request, sender)


def _can_be_scripted(state: State, request: OrderRequest) -> bool:
    blotter = state.blotter(request.session)
    return (
        request.refusal is None
        and request.symbol in state.books
        and 0 < request.quantity <= MAX_QUANTITY
        and (request.limit is None or 0 < request.limit < PRICE_CEILING)
        and not blotter.has_used(request.cl_ord_id)
        and check_order_count(state, blotter) is None
    )


def _receive(state: State, request: OrderRequest, scenario: Scenario) -> None:
    """Creates a scripted order as pending, and starts its steps.

    Until accepted, it is on no book and counts toward no limit.
    """
    blotter = state.blotter(request.session)
    owner = state.participant(request.mpid)
    book = state.books[request.symbol]
    state.last.order_id += 1
    instructions = instructions_for(request.terms)
    order = WorkingOrder(
        state.last.order_id, request.session, request.cl_ord_id, owner, book, request.side, instructions
    )
    order.echo = request.echo
    order.script = Script(scenario)
    if scenario.needs_memory:
        order.script.memory = Memory(request.cl_ord_id)
    order.status = Status.PENDING_NEW
    order.set_size(request.quantity, request.limit)
    order.attach_ledgers(blotter.ledger)
    state.admit(order, blotter)
    state.scripted[order.id] = order
    state.report_scripted(order, Step.RECEIVED, Cause.MATCHED_SCENARIO)
    start(state, order, Request.ORDER)


def take_change(state: State, change: CancelOrder | NewOrder, orig_cl_ord_id: str) -> bool:
    """Starts the scenario's steps for a cancel or a replacement. Returns False if it is left to ordinary handling."""
    new = change if isinstance(change, NewOrder) else None
    request = Request.CANCEL if new is None else Request.REPLACE
    blotter = state.blotter(change.session)
    order = blotter.find(orig_cl_ord_id)
    if order is None or (script := order.script) is None or not script.next_actions(request):
        return False
    if change.refusal is not None or check_change(blotter, change.cl_ord_id, orig_cl_ord_id) is not None:
        return False
    if new is not None and (new.symbol, new.mpid) != (order.instrument.symbol, order.owner.name):
        return False  # It is no replacement of this order.
    blotter.link(order, change.cl_ord_id)
    script.request_id, script.replacement = change.cl_ord_id, new
    start(state, order, request)
    return True
