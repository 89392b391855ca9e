"""What a failed test shows: the FIX traffic, the orders' histories, and what the server logged."""

from decimal import Decimal

from fixvenue.errors import ApiError, ServerError
from fixvenue.fix.initiator import SYNC_PREFIX, Initiator
from fixvenue.fix.tags import Tag
from fixvenue.venue import Venue
from fixvenue.views import BidAsk, OrderRecord

MAX_LINES = 60
MAX_ORDERS = 20


def traffic(client: Initiator) -> str:
    """Without the TestRequests of `sync`, and their answers."""
    shown = [message for message in client.traffic if not (message.get(Tag.TestReqID) or "").startswith(SYNC_PREFIX)]
    return last_lines([f"{'->' if message.outbound else '<-'} {message}" for message in shown])


def histories(venue: Venue) -> str:
    """Of the clients' latest orders, and then of others that rest in the same books, such as your own engine's."""
    orders = [order for client in venue.clients for order in client.orders if order.order_id]
    order_ids = dict.fromkeys(order.order_id for order in orders[-MAX_ORDERS:])
    texts = []
    try:
        for symbol in dict.fromkeys(order.ticket.symbol for order in orders if order.status != "rejected"):
            try:
                book = venue.book(symbol)
            except ApiError:
                continue
            order_ids |= dict.fromkeys(entry.order_id for entry in book.bids + book.asks)
        for order_id in list(order_ids)[: 2 * MAX_ORDERS]:
            try:
                texts.append(_history(venue.order(order_id)))
            except ApiError as error:
                texts.append(error.detail)
    except ServerError as error:
        texts.append(str(error))
    return "\n".join(texts)


def last_lines(lines: list[str]) -> str:
    skipped = [f"({len(lines) - MAX_LINES} earlier lines)"] if len(lines) > MAX_LINES else []
    return "\n".join(skipped + lines[-MAX_LINES:])


def _history(order: OrderRecord) -> str:
    terms = f"{order.side} {order.quantity} {order.symbol} at {order.limit or 'market'}"
    steps = [
        f"  {step.time.time().isoformat('milliseconds')} {step.step} {_amount(step.quantity, step.price)}"
        f"(rule {step.rule}) {step.reason} [BBO {_market(step.bbo)}, away {_market(step.abbo)}]"
        for step in order.history
    ]
    return f"Order {order.order_id}, {order.session}'s {order.cl_ord_id}: {terms}, {order.status}\n{last_lines(steps)}"


def _amount(quantity: int | None, price: Decimal | None) -> str:
    return (f"{quantity} " if quantity else "") + (f"at {price} " if price else "")


def _market(market: BidAsk) -> str:
    return f"{market.bid or '-'} x {market.ask or '-'}"
