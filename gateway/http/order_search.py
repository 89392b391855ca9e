"""Finds the orders that a ClOrdID names."""

from exchange.model.order import Order
from gateway.fix.session.message_log import MessageLog
from gateway.fix.wire import tags as tag
from gateway.fix.wire.writing import SOH, value_in
from gateway.http.orders import order_number
from gateway.http.sessions import frames_in
from gateway.settings.own_names import BACKGROUND_SESSION
from gateway.storage.history import find_order
from gateway.venue import Venue


def orders_named(venue: Venue, cl_ord_id: str) -> list[Order]:
    """Finds each session's latest order on one exchange that has or had this ClOrdID, oldest first."""
    ids: dict[str, int] = {}
    # FIX text is kept byte for byte, and a client may have sent it as Latin-1 or as UTF-8.
    for name in dict.fromkeys((cl_ord_id, cl_ord_id.encode(errors="replace").decode("latin-1"))):
        # The engine forgets rejected requests and earlier days' ClOrdIDs, so the latest traffic and orders count too.
        for comp_id, session in venue.fix_sessions.by_comp_id.items():
            if session.market == venue.fix_sessions.market and (order_id := _answered_with(session.message_log, name)):
                ids[comp_id] = order_id
        for event in venue.activity.latest_orders:
            if name in (event.order.cl_ord_id, *(event.order.other_cl_ord_ids or ())):
                ids[event.order.session] = event.order.id
        ids |= venue.queries.order_ids_named(name)
    for session_name in (BACKGROUND_SESSION, *venue.market.exchange_names()):
        ids.pop(session_name, None)
    found = (find_order(venue.queries, venue.recorder, order_id) for order_id in sorted(ids.values()))
    return [order for order in found if order is not None]


def _answered_with(message_log: MessageLog, cl_ord_id: str) -> int:
    """Returns the highest OrderID among the logged outbound messages that have this ClOrdID, or 0."""
    field = f"{SOH}{tag.ClOrdID}={cl_ord_id}{SOH}"
    wanted = field.encode("latin-1", errors="replace")
    if not any(wanted in data for _, _, data in message_log.chunks):
        return 0
    answers = [frame for _, inbound, frame in frames_in(message_log) if not inbound and field in frame]
    return max((order_number(value_in(frame, tag.OrderID)) for frame in answers), default=0)
