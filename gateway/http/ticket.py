"""Manual order entry, for the console and the command line. These orders have a session of their own, CONSOLE."""

from datetime import date
from typing import Literal

from fastapi import APIRouter, HTTPException

from exchange.commands import CancelByOperator, NewOrder
from exchange.events import OrderEvent
from exchange.model.terms import Peg, Reason, Routing, Side, Terms, TimeInForce
from gateway.http.common import TheExchange, TheVenue, find_book
from gateway.http.orders import OrderView, get_order, order_number
from gateway.settings.own_names import CONSOLE_SESSION
from gateway.settings.types import Model, Name, Offset, Price, Quantity, Size, optional_millionths
from gateway.storage.history import FIRST_STEPS

router = APIRouter(prefix="/api", tags=["Orders"])


class Ticket(Model):
    side: Literal["buy", "sell", "sell_short", "sell_short_exempt"]
    symbol: str
    quantity: Quantity
    price: Price | None = None
    """The limit price. With none, it is a market order, or a peg with no limit."""
    mpid: Name = CONSOLE_SESSION
    time_in_force: TimeInForce = TimeInForce.DAY
    expire_date: date | None = None
    routing: Routing = Routing.DNR
    alo: bool = False
    iso: bool = False
    peg: Peg = Peg.NONE
    max_floor: Size | None = None
    stop_price: Price | None = None
    min_quantity: Size | None = None
    peg_offset: Offset | None = None
    """Dollars that are added to a primary peg's price, so a buy's is negative."""
    customer: bool = False
    """A public customer's order, which goes first under pro rata."""


@router.post("/orders", responses={404: {}})
async def enter_order(venue: TheExchange, body: Ticket) -> OrderView:
    """Enters an order manually, subject to the same rules as one sent over FIX.

    One that breaks a rule comes back rejected, with the reason in its history.
    """
    symbol = body.symbol.replace(" ", "")
    if not venue.settings.exchange.any_symbol:
        find_book(venue, symbol)
    if body.mpid != CONSOLE_SESSION and body.mpid not in venue.mpids():
        raise HTTPException(404, f"There is no MPID {body.mpid}")
    terms = Terms(
        time_in_force=body.time_in_force,
        expire_date=body.expire_date,
        routing=body.routing,
        add_liquidity_only=body.alo,
        intermarket_sweep=body.iso,
        peg=body.peg,
        max_floor=body.max_floor,
        stop_price=optional_millionths(body.stop_price),
        min_quantity=body.min_quantity or 0,
        peg_offset=optional_millionths(body.peg_offset) or 0,
        is_customer=body.customer,
    )
    limit = optional_millionths(body.price)

    def order(now_ms: int) -> NewOrder:
        name = f"T{venue.queries.last.order_id + 1}"
        new = NewOrder(now_ms, CONSOLE_SESSION, name, body.mpid, symbol, Side(body.side), body.quantity, limit, terms)
        if not venue.lister.wake_if_listed(symbol):
            new.refusal = venue.lister.list_for_order(new)
            if new.refusal is not None and new.refusal.reason is Reason.UNKNOWN_SYMBOL:
                raise HTTPException(404, new.refusal.text)
        return new

    events = await venue.execute(order)
    first = next(each for each in events if isinstance(each, OrderEvent) and each.step in FIRST_STEPS)
    return await get_order(venue, str(first.order.id))


@router.delete("/orders/{order_id}")
async def cancel_order(venue: TheVenue, order_id: str) -> OrderView:
    """Cancels an open order of any session. That session gets an unsolicited cancel."""
    venue = venue.of_order(order_number(order_id))
    if venue.queries.open_order(order_number(order_id)) is None:
        raise HTTPException(409, f"Too late: order {order_id} is already {(await get_order(venue, order_id)).status}")
    await venue.execute(lambda now_ms: CancelByOperator(now_ms, order_number(order_id)))
    return await get_order(venue, order_id)
