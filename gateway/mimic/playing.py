"""This module sends a log's requests to a venue on loopback, and collects each order's replies."""

import socket
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from datetime import UTC, datetime
from itertools import groupby
from typing import Any, Protocol

from gateway.fix.dialects.versions import BY_BEGIN_STRING
from gateway.fix.wire import tags as tag
from gateway.fix.wire.framing import Framer
from gateway.fix.wire.message import SUB_IDS
from gateway.fix.wire.values import MsgType
from gateway.fix.wire.writing import SOH, as_fields, field, frame
from gateway.mimic.comparing import ENVELOPE
from gateway.mimic.messages import REJECTS, REPLIES, Message
from gateway.mimic.orders import Order, Route

TIMEOUT_S = 30
MAX_LOGONS = 100
"""The most times in a row that a session logs on again after the venue has dropped it."""
NOT_SENT = ENVELOPE - {tag.OnBehalfOfCompID, *SUB_IDS}


class Venue(Protocol):
    """The calls that playing needs of a running venue, whose clock is manual."""

    fix_port: int

    def advance(self, ms: int) -> object: ...
    def reset(self) -> None: ...
    def set_scenarios(self, *scenarios: Any) -> None: ...


Launch = Callable[[dict[str, Any]], AbstractContextManager[Venue]]
"""Starts an ephemeral venue on loopback from a configuration's tables, for a `with` block."""


def play(venue: Venue, orders: list[Order], only_new: bool = False) -> dict[Order, list[Message]]:
    """Sends the orders' requests, or with `only_new` just their NewOrderSingles, and returns each order's replies.

    All orders start at once, in the log's order. The clock is then moved from each request's time to the next.
    """
    moments = [(each, order) for order in orders for each in (order.messages[:1] if only_new else order.messages)]
    moments.sort(key=lambda moment: moment[0].at_ms)
    replies: dict[Order, list[Message]] = {order: [] for order in orders}
    now_ms = 0
    with ExitStack() as stack:
        routes = dict.fromkeys(order.route for order in orders)
        links = {route: stack.enter_context(closing(Link(venue.fix_port, route, replies))) for route in routes}
        for at_ms, group in groupby(moments, lambda moment: moment[0].at_ms):
            requests = [(message, order) for message, order in group if message.is_request]
            if at_ms > now_ms and (requests or at_ms == moments[-1][0].at_ms):
                venue.advance(at_ms - now_ms)
                now_ms = at_ms
                for link in links.values():
                    link.sync()
            for request, order in requests:
                links[order.route].request(request, order)
    return replies


class Link:
    """One client's FIX session. It recovers from gaps and disconnections, which a scenario may cause."""

    def __init__(self, port: int, route: Route, replies: dict[Order, list[Message]]) -> None:
        self._port = port
        self._route = route
        self._replies = replies
        self._socket: socket.socket | None = None
        self._framer = Framer(1 << 24)
        self._sent = 0
        self._expected = 1
        self._ahead: dict[int, Message] = {}
        self._by_id: dict[tuple[int, str], Order] = {}
        self._order_ids: dict[Order, str] = {}
        self._current: Order | None = None

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def request(self, message: Message, order: Order) -> None:
        """Sends one of an order's requests, and takes the replies that come at once."""
        if self._socket is None:
            self.sync()
        self._by_id[tag.ClOrdID, message[tag.ClOrdID]] = order
        self._current = order
        pairs = sorted(
            (pair for pair in message.pairs if pair[0] not in NOT_SENT), key=lambda it: it[0] not in ENVELOPE
        )
        own = {tag.OrderID: self._order_ids.get(order, "")}
        body = "".join(field(number, own.get(number, value)) for number, value in pairs)
        self._send(message.type, body.encode().decode("latin-1"))
        self.sync()
        self._current = None

    def sync(self) -> None:
        """Takes all that the venue has sent so far. Raises ConnectionError if the session cannot stay logged on."""
        why = "it closed the connection"
        for _ in range(MAX_LOGONS):
            with suppress(ConnectionResetError, BrokenPipeError):
                if self._socket is None:
                    self._log_on()
                if self._ahead:
                    self._send(MsgType.RESEND_REQUEST, self._gap())
                probe = str(self._sent + 1)
                self._send(MsgType.TEST_REQUEST, field(tag.TestReqID, probe))
                while (message := self._receive()) and message[tag.TestReqID] != probe:
                    if message.type == MsgType.LOGOUT:
                        raise ConnectionError(f"{self._route.client} was logged out: {message[tag.Text] or why}")
                    if message.type == MsgType.RESEND_REQUEST:
                        self._send(MsgType.SEQUENCE_RESET, field(tag.NewSeqNo, str(self._sent + 2)))
                        probe = str(self._sent + 1)
                        self._send(MsgType.TEST_REQUEST, field(tag.TestReqID, probe))
                if message and not self._ahead:
                    return
                if message:
                    continue
            self.close()
        raise ConnectionError(f"{self._route.client} cannot log on: {why}")

    def _gap(self) -> str:
        return as_fields({tag.BeginSeqNo: str(self._expected), tag.EndSeqNo: str(max(self._ahead))})

    def _log_on(self) -> None:
        self._socket = socket.create_connection(("127.0.0.1", self._port), TIMEOUT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._framer = Framer(1 << 24)
        fields = {tag.EncryptMethod: "0", tag.HeartBtInt: "600", **BY_BEGIN_STRING[self._route.version].logon_fields}
        self._send(MsgType.LOGON, as_fields(fields))

    def _send(self, msg_type: str, body: str) -> None:
        assert self._socket is not None
        self._sent += 1
        header = {
            tag.MsgType: msg_type,
            tag.SenderCompID: self._route.client,
            tag.TargetCompID: self._route.broker,
            tag.MsgSeqNum: str(self._sent),
            tag.SendingTime: f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}",
        }
        self._socket.sendall(frame(self._route.version, as_fields(header) + body))

    def _receive(self) -> Message | None:
        """Returns the venue's next message, or None if it has hung up. Replies are filed in MsgSeqNum order."""
        assert self._socket is not None
        while (text := self._framer.next_frame()) is None:
            if not (data := self._socket.recv(1 << 16)):
                return None
            self._framer.feed(data)
        message = Message(SOH + text)
        if message.count(tag.MsgSeqNum) >= self._expected:
            self._ahead[message.count(tag.MsgSeqNum)] = message
        while next_one := self._ahead.pop(self._expected, None):
            self._expected = max(self._expected + 1, next_one.count(tag.NewSeqNo))
            if next_one.type in REPLIES:
                self._file(next_one)
        self._ahead = {number: each for number, each in self._ahead.items() if number > self._expected}
        return message

    def _file(self, reply: Message) -> None:
        keys = [(tag.ClOrdID, reply[number]) for number in (tag.ClOrdID, tag.OrigClOrdID, tag.BusinessRejectRefID)]
        keys.append((tag.OrderID, reply[tag.OrderID]))
        order = self._current or next((self._by_id[key] for key in keys if key[1] and key in self._by_id), None)
        if order is not None:
            self._replies[order].append(reply)
            if reply.type not in REJECTS:
                self._by_id[tag.OrderID, self._order_ids.setdefault(order, reply[tag.OrderID])] = order


def refusals(venue: Venue, orders: list[Order]) -> dict[Order, Message]:
    """Resets the venue, and returns its rejection of each order that it cannot accept under any scenario."""
    venue.reset()
    venue.set_scenarios({"off_book": True, "on_order": ["accept", "hold"]})
    answers = {order: replies[0] for order, replies in play(venue, orders, only_new=True).items() if replies}
    return {order: reply for order, reply in answers.items() if reply.kind == "rejected" or reply.type in REJECTS}
