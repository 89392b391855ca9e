"""A new order is checked and accepted. It trades here, then routes, and what is left is posted or cancelled."""

from exchange.events import Details, Request, Step
from exchange.lifecycle.cl_ord_ids import check_cl_ord_id, refuse
from exchange.lifecycle.entry_checks import check_order, check_order_count
from exchange.lifecycle.matching import trade_here
from exchange.lifecycle.posting import hold, post
from exchange.model.causes import Cause
from exchange.model.order import MAX_QUANTITY, Stage, Status
from exchange.model.prices import NO_PRICE, PRICE_CEILING
from exchange.model.terms import Refusal, TimeInForce
from exchange.order_types import ceiling
from exchange.order_types.stops import await_stop
from exchange.order_types.table import instructions_for, type_of
from exchange.order_types.time_in_force import is_immediate, set_expiry_timer
from exchange.risk.pre_trade import revalue
from exchange.risk.valuation import resize
from exchange.routing.route_timer import locks_or_crosses, send_wave
from exchange.speed.order_request import OrderRequest
from exchange.state.ending import end_order
from exchange.state.listing import book_or_stand_in, unknown_symbol
from exchange.state.proposal import Proposal
from exchange.state.quality import note_arrival, score_order
from exchange.state.state import State
from exchange.state.working_order import Posting, WorkingOrder


def enter(state: State, request: OrderRequest) -> None:
    """Checks a new order, and then rejects it, or accepts it and lets it trade. Every ordinary order starts here."""
    cl_ord_id = request.cl_ord_id
    blotter = state.blotter(request.session)
    refusal = check_cl_ord_id(blotter, cl_ord_id)
    if refusal is not None:
        refuse(state, Request.ORDER, request.session, cl_ord_id, cl_ord_id, refusal)
        return

    owner = state.participant(request.mpid)
    book = state.books.get(request.symbol)
    instructions = instructions_for(request.terms)
    refusal = request.refusal
    if book is None:
        book = book_or_stand_in(state, request.symbol)
        refusal = refusal or unknown_symbol(state, request.symbol)
    elif refusal is None:
        proposal = Proposal(owner, blotter, book, request.side, request.quantity, request.limit, instructions, None)
        refusal = check_order(state, proposal) or check_order_count(state, blotter)

    state.last.order_id += 1
    order = WorkingOrder(state.last.order_id, request.session, cl_ord_id, owner, book, request.side, instructions)
    order.echo = request.echo
    state.admit(order, blotter)
    if refusal is not None:
        _reject(state, order, request, refusal)
        return
    order.attach_ledgers(blotter.ledger)
    resize(state, order, request.quantity, request.limit)
    order.awaits_stop = instructions.stop_price != 0
    set_expiry_timer(state, order)
    score_order(state, order)
    state.report(order, Step.ACCEPTED, Cause.PASSED_CHECKS)
    arrive(state, order)


def arrive(state: State, order: WorkingOrder) -> None:
    """Trades, routes and posts an accepted order that is off the book, or holds it if it must wait.

    It may be a new order, a replacement, a triggered stop or a released order.
    """
    order.stage = Stage.USUAL
    note_arrival(state, order)
    state.timers.routes.stop(order)
    if order.script is not None and order.script.scenario.off_book:
        order.awaits_stop = False
        if order.instructions.terms.time_in_force in (TimeInForce.IOC, TimeInForce.FOK):
            end_order(state, order, Cause.IOC_REMAINDER)
    elif order.awaits_stop:
        await_stop(state, order)
    elif order.instructions.is_for_auction:
        hold(state, order, Cause.HELD_FOR_AUCTION)
    elif not order.book.is_trading:
        _hold_until_open(state, order)
    else:
        filled = order.filled
        trade_here(state, order)
        if order.leaves and type_of(order).may_route(order) and order.wave is None and locks_or_crosses(order):
            send_wave(state, order, Cause.ROUTED_AT_ONCE)
        if not is_immediate(order):
            _rest(state, order, None)
        elif order.leaves and order.wave is None:
            end_order(
                state, order, ceiling.why_it_stopped(order) or _why_it_is_cancelled(order, order.filled != filled)
            )


def arrive_after_waiting(state: State, order: WorkingOrder) -> None:
    """Revalues an order that has waited for its stop price or a scenario, and lets it trade if it still passes."""
    revalue(state, order)
    if order.leaves:
        arrive(state, order)


def _why_it_is_cancelled(order: WorkingOrder, has_traded: bool) -> Cause:
    if has_traded or not order.instructions.is_conditional:
        return Cause.IOC_REMAINDER
    return Cause.FOK_UNFILLED if order.instructions.is_fok else Cause.MINIMUM_UNMET


def resume(state: State, order: WorkingOrder, old: Posting | None) -> None:
    """Trades and posts an order that is off the book, as after a route has come back, without routing it again."""
    if order.book.is_trading:
        trade_here(state, order)
        _rest(state, order, old)
    else:
        _hold_until_open(state, order)


def _hold_until_open(state: State, order: WorkingOrder) -> None:
    state.timers.routes.stop(order)
    if is_immediate(order):
        end_order(state, order, Cause.IOC_REMAINDER)
    else:
        hold(state, order, Cause.HELD_WHILE_HALTED)


def _rest(state: State, order: WorkingOrder, old: Posting | None) -> None:
    if order.tradable():
        working, display = ceiling.prices(order, NO_PRICE, NO_PRICE)
        post(state, order, working, display, old)


def _reject(state: State, order: WorkingOrder, request: OrderRequest, refusal: Refusal) -> None:
    """Rejects a new order, which still gets an OrderID and a history.

    A quantity or a price out of range is not kept.
    """
    limit = request.limit
    in_range = limit is not None and 0 < limit < PRICE_CEILING
    order.set_size(request.quantity if 0 < request.quantity <= MAX_QUANTITY else 0, limit if in_range else None)
    state.close(order, Status.REJECTED)
    state.report(order, Step.REJECTED, Cause.FAILED_CHECK, Details(refusal=refusal))
