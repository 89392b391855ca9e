"""An order, and its history: each step, the rule that caused it, and the market at that moment."""

from fastapi import APIRouter, HTTPException
from pydantic import Field

from exchange.book import Order
from exchange.causes import EXPLANATIONS, Cause
from exchange.events import Step
from gateway.http.common import BidAsk, TheVenue, View, bid_ask, client_text, price_text, time_text
from gateway.storage.history import Entry, find_order, read_history

router = APIRouter(prefix="/api", tags=["Orders"])


class StepView(View):
    time: str
    step: str
    rule: str
    """Its number in the rule pages."""
    reason: str
    exec_id: str
    quantity: int | None
    """Of a fill."""
    price: str | None
    leaves: int
    bbo: BidAsk
    abbo: BidAsk


class OrderView(View):
    order_id: str
    cl_ord_id: str
    session: str
    mpid: str
    symbol: str
    side: str
    status: str
    time_in_force: str
    quantity: int
    limit: str | None
    filled: int
    leaves: int
    average_price: str | None
    history: list[StepView] = Field(default_factory=list)


@router.get("/orders/{order_id}")
async def order(venue: TheVenue, order_id: str) -> OrderView:
    """Open or finished, for as long as the journal holds it."""
    await venue.committed()
    number = int(order_id) if order_id.isascii() and order_id.isdigit() and len(order_id) < 19 else 0
    found = find_order(venue.state, venue.recorder, number)
    if found is None:
        raise HTTPException(404, f"No order has OrderID {order_id}, or the journal no longer holds it")
    view = order_view(found)
    view.history = [_step(entry) for entry in read_history(venue.recorder, number)]
    return view


def order_view(order: Order) -> OrderView:
    return OrderView(
        order_id=str(order.id),
        cl_ord_id=client_text(order.cl_ord_id),
        session=order.session,
        mpid=order.mpid,
        symbol=client_text(order.book.instrument.symbol),
        side=order.side.value,
        status=order.status.name.lower(),
        time_in_force=order.terms.time_in_force.value,
        quantity=order.quantity,
        limit=price_text(order.limit),
        filled=order.filled,
        leaves=order.leaves,
        average_price=price_text(order.average_price()),
    )


def _step(entry: Entry) -> StepView:
    row = entry.row
    rule, reason = EXPLANATIONS[Cause(row.cause)]
    return StepView(
        time=time_text(row.time_ms),
        step=Step(row.step).name.lower(),
        rule=rule,
        reason=client_text(entry.note.text) or reason,
        exec_id=str(row.exec_id),
        quantity=row.last_quantity or None,
        price=price_text(row.price),
        leaves=row.leaves,
        bbo=bid_ask(row.best_bid, row.best_ask),
        abbo=bid_ask(row.away_bid, row.away_ask),
    )
