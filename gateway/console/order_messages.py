"""One order's FIX messages. The journal has its reports, but only the session's latest traffic has its requests."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

from exchange.model.order import Order
from gateway.console import orders
from gateway.console.traffic import Frame, decoded
from gateway.fix.session.message_log import MessageLog
from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import read_timestamp
from gateway.fix.wire.framing import END, START
from gateway.fix.wire.writing import SOH, TRAILER_SIZE, value_in
from gateway.http.sessions import frames_in
from gateway.storage.history import Entry, find_order, read_history
from gateway.venue import Venue

MESSAGES = 100


class OrderMessages:
    def __init__(self, venue: Venue, order_id: int) -> None:
        self._venue = venue
        self._order_id = order_id
        self._log: MessageLog | None = None

    def version(self) -> object:
        """Returns a value that changes whenever the order's messages may have changed.

        A refused request is no step of the order, so the session's message count is part of the value.
        """
        order = None if self._log else self._find()
        if order and (session := self._venue.fix_sessions.by_comp_id.get(order.session)):
            self._log = session.message_log
        return orders.version(self._venue, self._order_id), self._log and self._log.count

    def latest(self) -> list[dict[str, Any]]:
        """Returns the order's latest FIX messages, decoded, oldest first.

        Each has `step_ms`, the exchange time of the step that it caused or reports, if there is one.
        """
        venue = self._venue
        order = self._find()
        if order is None or self._log is None:
            return []
        history = read_history(venue.recorder, order.id, orders.STEPS)
        passed = _logged_frames(self._log, order)
        seen = {text for _, _, text in passed}
        unseen = [text for text in _journaled_reports(venue, order, history) if text not in seen]
        recorded = [(read_timestamp(value_in(text, tag.SendingTime)), False, text) for text in unseen]
        frames = sorted([*recorded, *passed], key=lambda frame: frame[0])[-MESSAGES:]
        by_exec_id = {str(entry.row.exec_id): entry.row.time_ms for entry in history}
        by_cl_ord_id: dict[str, int | None] = {}
        messages = []
        for wall_ms, inbound, text in reversed(frames):
            name = value_in(text, tag.ClOrdID)
            if not inbound:
                by_cl_ord_id[name] = by_exec_id.get(value_in(text, tag.ExecID))
            if message := decoded(wall_ms, inbound, text):
                messages.append(message | {"step_ms": by_cl_ord_id.get(name)})
        return messages[::-1]

    def _find(self) -> Order | None:
        exchange = self._venue.of_order(self._order_id)
        return find_order(exchange.queries, exchange.recorder, self._order_id)


def _logged_frames(message_log: MessageLog, order: Order) -> list[Frame]:
    """Returns the requests and responses in a session's log that concern this order.

    A ClOrdID can be reused, so a request belongs to the order that its response names.
    """
    frames = list(frames_in(message_log))
    unanswered: dict[str, deque[int]] = defaultdict(deque)
    ours = set()
    for place, (_, inbound, text) in enumerate(frames):
        waiting = unanswered[value_in(text, tag.ClOrdID)]
        if inbound:
            waiting.append(place)
        elif answered := value_in(text, tag.OrderID):
            request = waiting.popleft() if waiting and value_in(text, tag.ClOrdID) else place
            if answered == str(order.id):
                ours |= {request, place}
    chain = {order.cl_ord_id, *(order.other_cl_ord_ids or ())} - {""}
    for place in (place for waiting in unanswered.values() for place in waiting):
        if chain & {value_in(frames[place][2], number) for number in (tag.ClOrdID, tag.OrigClOrdID)}:
            ours.add(place)
    return [frames[place] for place in sorted(ours)]


def _journaled_reports(venue: Venue, order: Order, history: list[Entry]) -> Iterator[str]:
    field = f"{SOH}{tag.OrderID}={order.id}{SOH}"
    for position in dict.fromkeys(entry.position for entry in history):
        record = venue.recorder.read(position)
        for session in record.sessions if record else ():
            text = session.sent.decode("latin-1") if session.comp_id == order.session else ""
            end = 0
            while (at := text.find(field, end)) >= 0:
                end = text.index(END, at) + TRAILER_SIZE + 1
                yield text[text.rfind(START, 0, at) : end]
