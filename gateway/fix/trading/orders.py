"""A NewOrderSingle, or the order in a replace, is read here into a command for the engine."""

from contextlib import suppress
from typing import Final

from exchange.commands import NewOrder
from exchange.model.order import Order
from exchange.model.terms import Reason, Side
from exchange.queries import Queries
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest, is_nonzero, read_mpid, read_price, read_quantity
from gateway.fix.trading.codes import SIDES
from gateway.fix.trading.echoes import read_echo
from gateway.fix.trading.order_terms import PLAIN
from gateway.fix.trading.refused_fields import check_destination
from gateway.fix.trading.speed_tricks import cached_terms
from gateway.fix.trading.symbols import named_symbol, symbol_in_change
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import label
from gateway.fix.wire.message import DESTINATION, Message

WITHOUT_LIMIT: Final = frozenset([fix.OrdType.MARKET, fix.OrdType.STOP, fix.OrdType.MARKET_ON_CLOSE])


def read_order(session: Session, queries: Queries, message: Message, time_ms: int, replaced: Order | None) -> NewOrder:
    """Returns the NewOrder command for a NewOrderSingle, or for a replace of the order `replaced`.

    A bad request does not raise: what is wrong goes in the command's `refusal`. The caller sets a replacement's echo.
    """
    mpid = session.profile.mpids[0]
    symbol = message.get(tag.Symbol)
    terms = PLAIN
    refusal = None
    side = SIDES.get(message.get(tag.Side), Side.UNSUPPORTED)
    if session.profile.lenient:
        _drop_what_a_market_order_cannot_use(message)
    try:
        mpid = read_mpid(session, message)
        if replaced is None:
            symbol = named_symbol(session, queries, message)
        else:
            symbol = symbol_in_change(session, queries, message, replaced)
        if side is Side.UNSUPPORTED:
            raise BadRequest(f"{label(tag.Side)} {message.get(tag.Side)} is not offered: send 1, 2, 5 or 6")
        terms = cached_terms(message, session.dialect)
        if message.kinds & DESTINATION:
            check_destination(queries, message, symbol)
        quantity = read_quantity(message, tag.OrderQty)
        limit = _read_limit(message)
    except BadRequest as error:
        refusal = error.refusal
        quantity, limit = _valid_quantity_and_limit(message)
    echo = read_echo(session, message, symbol) if replaced is None else ""
    cl_ord_id = message.get(tag.ClOrdID)
    return NewOrder(time_ms, session.comp_id, cl_ord_id, mpid, symbol, side, quantity, limit, terms, echo, refusal)


def _drop_what_a_market_order_cannot_use(message: Message) -> None:
    if message.get(tag.OrdType) in (fix.OrdType.MARKET, fix.OrdType.MARKET_ON_CLOSE):
        if message.has(tag.Price):
            del message.values[tag.Price]
        if message.get(tag.TimeInForce) == fix.TimeInForce.GOOD_TILL_CANCEL:
            del message.values[tag.TimeInForce]


def _read_limit(message: Message) -> int | None:
    """Returns an order's limit price, or None if it has none. Raises BadRequest if Price(44) does not suit its type."""
    if message.get(tag.OrdType) not in WITHOUT_LIMIT:
        if not message.has(tag.Price):
            if message.get(tag.OrdType) == fix.OrdType.PEGGED:
                return None
            raise BadRequest(f"This {label(tag.OrdType)} needs a {label(tag.Price)}, as its limit", Reason.BAD_PRICE)
        return read_price(message, tag.Price)
    if is_nonzero(message, tag.Price):
        raise BadRequest(f"This {label(tag.OrdType)} has no limit: leave out {label(tag.Price)}, or send a limit order")
    return None


def _valid_quantity_and_limit(message: Message) -> tuple[int, int | None]:
    """Returns a refused order's quantity and limit, so that its status and history can show them.

    An invalid quantity is returned as 0, and an invalid limit as None.
    """
    quantity = 0
    limit: int | None = None
    with suppress(BadRequest):
        quantity = read_quantity(message, tag.OrderQty)
    with suppress(BadRequest):
        limit = _read_limit(message)
    return quantity, limit
