"""The latest trades and orders, since start-up. `fixvenue export` has every trade that the journal holds."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from exchange.model.prices import format_price
from exchange.model.terms import Side
from gateway.http.common import TheExchange, View, find_book
from gateway.http.order_search import orders_named
from gateway.http.orders import OrderView, order_view
from gateway.http.warning_header import warn_truncated
from gateway.sequencing.activity import LATEST_ORDERS, TAPE_LENGTH, Trade
from gateway.sequencing.clock import time_text

router = APIRouter(prefix="/api", tags=["Books"])


class TradeView(View):
    """One trade on a book."""

    time: str
    price: str
    quantity: int
    taker: Literal["buy", "sell"] | None
    """The side that arrived and took liquidity. It is null in an auction, and where a recording does not say."""
    order_id: str
    """The OrderID of the resting order, or in an auction of the buy, or against PLAYBACK of the user's order. Empty for
    a recorded trade."""
    exec_id: str
    """The ExecID of that order's fill. With `order_id`, it names the trade for a bust or a correction."""


@router.get("/books/{symbol}/trades")
async def trades(
    venue: TheExchange, response: Response, symbol: str, limit: Annotated[int, Query(ge=1, le=TAPE_LENGTH)] = 100
) -> list[TradeView]:
    """Lists the latest trades on this book, oldest first. A busted trade is left out, and a corrected one has its new
    price and quantity."""
    symbol = find_book(venue, symbol).instrument.symbol
    latest = venue.activity.latest_trades(symbol, limit)
    if len(latest) < limit and len(venue.activity.tapes.get(symbol, ())) == TAPE_LENGTH:
        warn_truncated(response, f"the latest {TAPE_LENGTH} trades, of which some were busted")
    return [_trade(trade) for trade in reversed(latest)]


@router.get("/orders", tags=["Orders"])
async def latest_orders(
    venue: TheExchange,
    request: Request,
    limit: Annotated[int, Query(ge=1, le=LATEST_ORDERS)] = 50,
    cl_ord_id: Annotated[str | None, Query()] = None,
) -> list[OrderView]:
    """Lists the latest orders since start-up, oldest first, without their histories. Quotes and the background
    traders' orders are left out. With `cl_ord_id`, it lists each session's order that has or had that ClOrdID, if the
    order is open, of today, or among the latest. Unless `market` is given, that search covers every linked exchange."""
    if cl_ord_id is not None:
        exchanges = [venue] if request.query_params.get("market") else venue.exchanges()
        found = [order_view(each, order) for each in exchanges for order in orders_named(each, cl_ord_id)]
        return sorted(found, key=lambda view: int(view.order_id))[-limit:]
    return [order_view(venue, event.order) for event in list(venue.activity.latest_orders)[-limit:]]


def _trade(trade: Trade) -> TradeView:
    return TradeView(
        time=time_text(trade.time_ms),
        price=format_price(trade.price),
        quantity=trade.quantity,
        taker=taker_side(trade),
        order_id=str(trade.order_id) if trade.order_id else "",
        exec_id=str(trade.exec_id) if trade.order_id else "",
    )


def taker_side(trade: Trade) -> Literal["buy", "sell"] | None:
    """Returns the side that took liquidity in a trade, or None for an auction or a recording that does not say."""
    return None if trade.taker is None else "buy" if trade.taker is Side.BUY else "sell"
