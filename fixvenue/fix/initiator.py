"""The initiator logs on and off, sends messages and waits for answers, for both the blocking and the async client."""

import itertools
import secrets
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypedDict, TypeVar

from fixvenue.errors import Disconnected, LogonRefused, Rejected, ServerError, TimedOut, hide_frames
from fixvenue.fix.codes import HOUSEKEEPING, REJECTS, MsgType, Version
from fixvenue.fix.feeds import Feed
from fixvenue.fix.link import Link
from fixvenue.fix.messages import Fields, Message, Pairs, label, overlay, pairs_of, text_of, wire_value
from fixvenue.fix.orders import Blotter, Order
from fixvenue.fix.session import Session
from fixvenue.fix.tags import Tag
from fixvenue.fix.waiting import Changes, Steps, Wait

__tracebackhide__ = hide_frames
T = TypeVar("T")
SYNC_AGAIN_S = 0.5
SYNC_PREFIX = "sync-"

TIMER_SLACK_S = 0.05
"""How late the exchange's timer for an order delay may be."""
REACH_THE_BOOK = {
    *(MsgType.OrderCancelRequest, MsgType.OrderCancelReplaceRequest, MsgType.OrderMassCancelRequest),
    *(
        MsgType.OrderStatusRequest,
        MsgType.OrderMassStatusRequest,
        MsgType.Quote,
        MsgType.MassQuote,
        MsgType.QuoteCancel,
    ),
}
"""The requests, besides new orders, that an order delay holds up."""


class Options(TypedDict, total=False):
    """The settings of a client that `Venue.connect` makes."""

    password: str | None
    """The session's password, if it has one."""
    heartbeat_s: int
    """The HeartBtInt(108) to ask for. The default is 30."""
    tls: ssl.SSLContext | None
    """A context with which to speak TLS."""
    timeout_s: float
    """The longest that any call waits. The default is the venue's."""


class Initiator:
    def __init__(
        self,
        comp_id: str,
        version: Version = "4.4",
        *,
        host: str = "127.0.0.1",
        port: int = 9878,
        target: str = "FIXVENUE",
        password: str | None = None,
        heartbeat_s: int = 30,
        tls: ssl.SSLContext | None = None,
        timeout_s: float = 10,
    ) -> None:
        self.comp_id = comp_id
        self.name = comp_id
        """What the HTTP API calls its session. A `Venue` makes that `COMPID@EAST` at a linked exchange."""
        self.version = version
        self.host = host
        self.port = port
        """The port of the next `logon()`. Change it to follow a failover."""
        self.password = password
        self.heartbeat_s = heartbeat_s
        self.tls = tls
        self.timeout_s = timeout_s
        """The longest that any call waits, unless it is given its own."""
        self.session: Session = Session(comp_id, target, version, self._deliver)
        """The session layer, which the client drives itself."""
        self.received: list[Message] = []
        """Application messages and Rejects: in sequence, and each once."""
        self.peers: list[Initiator] = []
        """Clients that have also received all that a request caused, by the time that it returns."""
        self.heartbeats_withheld: bool = False
        """Whether the exchange has that fault on, so that a sync cannot use a TestRequest."""
        self.delayed: bool = False
        """Whether the exchange delays this session, so that its peers do not wait for it."""
        self.kept_waiting: Callable[[str, str], str | None] = lambda comp_id, cl_ord_id: None
        """Returns the OrderID, if a scenario keeps back this request's answer. Only a `Venue` can find that out."""
        self.order_delay: Callable[[], tuple[int, bool]] = lambda: (0, False)
        """Returns its exchange's `order_delay_ms`, and whether the clock is manual. Only a `Venue` can find out."""
        self._blotter = Blotter()
        self._feeds: dict[str, Feed] = {}
        self._changes = Changes()
        self._link: Link | None = None
        self._taken: set[int] = set()
        self._ids = (f"{prefix}-{number}" for prefix in [secrets.token_hex(3)] for number in itertools.count(1))
        self._syncs = itertools.count(1)
        self._numbered = False
        self._handed_over = 0
        """The last MsgSeqNum received when a call last returned. The caller may not know of later messages."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}, FIX {self.version}>"

    @property
    def logged_on(self) -> bool:
        """Whether the FIX session is logged on."""
        return self.session.logged_on

    @property
    def orders(self) -> list[Order]:
        """The client's orders, including those that it knows only from reports, such as the filled side of a quote."""
        return self._blotter.orders

    @property
    def traffic(self) -> list[Message]:
        """Every message that the client has sent or received, oldest first."""
        return self.session.traffic

    def new_id(self) -> str:
        """Returns a new ID for a request, such as a ClOrdID.

        A random prefix keeps it unique among clients.
        """
        with self._changes.lock:
            return next(self._ids)

    def send(self, msg_type: str, fields: Fields = ()) -> Message:
        """Sends any message, without waiting. Header fields go in the header, in place of the session's own."""
        with self._changes.lock:
            link = self._live_link()
            message = self.session.send(msg_type, pairs_of(fields))
            link.flush()
            return message

    def encode(self, msg_type: str, fields: Fields = ()) -> bytes:
        """Encodes the next message for `send_bytes`. It uses up a sequence number, unless it brings its own."""
        with self._changes.lock:
            pairs = pairs_of(fields)
            message = self.session.compose(msg_type, pairs)
            self.session.next_out += all(tag != Tag.MsgSeqNum for tag, _ in pairs)
            return message.raw

    def send_bytes(self, data: bytes) -> None:
        """Writes raw bytes to the connection, with no framing or sequence number, without waiting."""
        with self._changes.lock:
            link = self._live_link()
            self.session.write(Message(data, [], outbound=True))
            link.flush()

    def close(self) -> None:
        """Drops the connection at once."""
        if self._link is not None:
            self._link.close("this side closed the connection")

    def _logon(self, *, reset: bool | None = None, extra: Fields = ()) -> Steps[None]:
        """Connects, logs on and recovers any gap. By default only the first Logon resets the sequence numbers."""
        with self._changes.lock:
            self._handed_over = 0
            self.close()
            reset = not self._numbered if reset is None else reset
            self.session.log_on(self.heartbeat_s, self.password, reset, pairs_of(extra))
            link = self._link = Link(self.session, self._changes.lock, self._changes.announce, self.heartbeat_s)
            link.open(self.host, self.port, self.tls, self.timeout_s)
        yield Wait(self._changes, lambda: self.logged_on or bool(self.session.ended), self.timeout_s)
        if not self.logged_on:
            why = self.session.ended
            where = f"{self.host}:{self.port}"
            self.close()
            if not why:
                raise TimedOut(f"{self.name} got no Logon from {where} in {self.timeout_s:g} s. {self._arrived(0)}")
            if not link.connected:
                raise ServerError(f"{self.name} cannot connect to {where}: {why}")
            raise LogonRefused(f"{self.name} was not let on at {where}: {why}")
        self._numbered = True
        yield from self._sync()

    def _logout(self) -> Steps[None]:
        """Sends a Logout, waits for the exchange's, and disconnects."""
        with self._changes.lock:
            if self.logged_on:
                self.session.log_out()
                self._live_link().flush()
        yield Wait(self._changes, lambda: not self.logged_on, self.timeout_s)
        yield from self._disconnect()

    def _disconnect(self) -> Steps[None]:
        """Closes the connection with no Logout, and returns once the exchange has noticed."""
        if (link := self._link) is not None:
            link.hang_up()
            yield Wait(self._changes, lambda: link.closed, self.timeout_s)
            self.close()
            yield from sync_all(self.peers)

    def _sync(self) -> Steps[None]:
        """Waits until all that the exchange had for this session has arrived, by a TestRequest's round trip."""
        if self.heartbeats_withheld:
            yield from self._sync_by_resend()
            return
        seen = len(self.received)
        deadline = time.monotonic() + self.timeout_s
        first = next(self._syncs)

        def answered() -> bool:
            number = self.session.last_echo.removeprefix(SYNC_PREFIX)
            return self.session.last_echo.startswith(SYNC_PREFIX) and number.isdigit() and int(number) >= first

        while not answered():
            if (left_s := deadline - time.monotonic()) <= 0:
                what = f"no answer to a TestRequest in {self.timeout_s:g} s"
                raise TimedOut(f"{self.name} got {what}. {self._arrived(seen)}")
            # It may take several: a gap fill in either direction can cover the request or its answer.
            self.send(MsgType.TestRequest, [(Tag.TestReqID, f"{SYNC_PREFIX}{next(self._syncs)}")])
            yield Wait(self._changes, lambda: answered() or not self.logged_on, min(left_s, SYNC_AGAIN_S))
            self.session.forget_request()
        self._handed_over = self.session.next_in - 1

    def _sync_by_resend(self) -> Steps[None]:
        """Waits for the exchange's pending messages when Heartbeats are withheld, by a ResendRequest's round trip.

        It asks for the Logon again. The gap fill that answers queues behind earlier messages, as a Heartbeat would.
        """
        before = self.session.logon_replays
        self.send(MsgType.ResendRequest, [(Tag.BeginSeqNo, 1), (Tag.EndSeqNo, 1)])
        yield from self._until(lambda: self.session.logon_replays > before or None, "answer to a ResendRequest", None)

    def _sync_with_peers(self) -> Steps[None]:
        yield from self._sync()
        yield from sync_all([peer for peer in self.peers if peer is not self])

    def _ask(self, msg_type: str, fields: Fields = ()) -> Steps[list[Message]]:
        """Sends any message, waits until the exchange has processed it, and returns what arrived meanwhile."""
        seen = len(self.received)
        self.send(msg_type, fields)
        yield from self._sync_with_peers()
        return self.received[seen:]

    def _take(self) -> Steps[list[Message]]:
        """Waits for pending messages, and returns all those received that no `take` or wait has returned yet."""
        if self.logged_on:
            yield from self._sync()
        with self._changes.lock:
            fresh = [message for place, message in enumerate(self.received) if place not in self._taken]
            self._taken.update(range(len(self.received)))
            return fresh

    def _wait_for(
        self,
        msg_type: str | None = None,
        fields: Fields = (),
        *,
        where: Callable[[Message], bool] | None = None,
        timeout_s: float | None = None,
    ) -> Steps[Message]:
        """Waits for a message of this type, with these field values, for which `where` is true, and returns it.

        It may have arrived earlier, but not have been returned already by `take` or a wait.
        """
        wanted = {tag: value if value is None else text_of(wire_value(value)) for tag, value in pairs_of(fields)}

        def matches(message: Message) -> bool:
            fits = msg_type in (None, message.type) and all(message.get(tag) == wanted[tag] for tag in wanted)
            return fits and (where is None or where(message))

        terms = "".join(f" {label(tag)}={value}" for tag, value in wanted.items())
        what = f"matching message{f' {label(Tag.MsgType)}={msg_type}' if msg_type else ''}{terms}"
        return (yield from self._take_first(matches, what, timeout_s))

    def _take_first(self, matches: Callable[[Message], bool], what: str, timeout_s: float | None) -> Steps[Message]:
        place = 0

        def find() -> Message | None:
            nonlocal place
            while place < len(self.received):
                if place not in self._taken and matches(self.received[place]):
                    return self.received[place]
                place += 1
            return None

        message = yield from self._until(find, what, timeout_s)
        self._taken.add(place)
        return message

    def _request(
        self, msg_type: str, pairs: Pairs, answers: Callable[[Message], bool], what: str, cl_ord_id: str = ""
    ) -> Steps[list[Message]]:
        """Sends a request, and returns the replies that satisfy `answers`. Raises `Rejected` on a reject.

        There is at least one, unless a scenario or an order delay is holding the request with this ClOrdID.
        """
        seen = len(self.received)
        seq = str(self.send(msg_type, self._with_receipt(pairs)).seq)
        yield from self._sync_with_peers()

        def find() -> list[Message] | None:
            for message in self.received[seen:]:
                if message.type in REJECTS and message.get(Tag.RefSeqNum) == seq:
                    raise Rejected(f"{self.name} got no {what}, but {message}")
            return [message for message in self.received[seen:] if answers(message)] or None

        if msg_type in REACH_THE_BOOK and (delay_ms := (yield from self._await_arrival(lambda: find() is not None))):
            if cl_ord_id:
                return []
            advice = f"Call venue.advance({delay_ms}), and then `take`. To send without waiting, use `send` or `ask`"
            raise TimedOut(f"{self.name} gets no {what} while the manual clock stands still. {advice}")
        if cl_ord_id and find() is None and self.kept_waiting(self.name, cl_ord_id):
            return []
        return (yield from self._until(find, what, None, seen))

    def _await_arrival(self, is_answered: Callable[[], bool]) -> Steps[int]:
        """Waits while an order delay holds up a request that has been sent, and then for all that it caused.

        Under the manual clock it returns that delay at once. Otherwise it returns 0.
        """
        delay_ms, is_manual = (0, False) if is_answered() else self.order_delay()
        if delay_ms and not is_manual:
            yield Wait(self._changes, lambda: is_answered() or not self.logged_on, delay_ms / 1000 + TIMER_SLACK_S)
            yield from self._sync_with_peers()
        return delay_ms if is_manual else 0

    def _until(self, find: Callable[[], T | None], what: str, timeout_s: float | None, seen: int = 0) -> Steps[T]:
        timeout_s = self.timeout_s if timeout_s is None else timeout_s
        yield Wait(self._changes, lambda: find() is not None or not self.logged_on, timeout_s)
        with self._changes.lock:
            if (found := find()) is not None:
                self._handed_over = self.session.next_in - 1
                return found
            self._live_link()
            raise TimedOut(f"{self.name} got no {what} in {timeout_s:g} s. {self._arrived(seen)}")

    def _with_receipt(self, pairs: Pairs) -> Pairs:
        """Adds LastMsgSeqNumProcessed(369) to the fields, so that the exchange can tell a mistake from a
        race.
        """
        return overlay([(Tag.LastMsgSeqNumProcessed, self._handed_over or None)], pairs)

    def _deliver(self, message: Message) -> None:
        self._blotter.on_message(message)
        if feed := self._feeds.get(message.get(Tag.MDReqID) or ""):
            feed.apply(message)
        self.received.append(message)

    def _live_link(self) -> Link:
        if self._link is None:
            raise Disconnected(f"{self.name} has not logged on: call logon()")
        if not self.logged_on:
            raise Disconnected(f"{self.name} is no longer logged on: {self.session.ended}. {self._arrived(0)}")
        return self._link

    def _arrived(self, seen: int) -> str:
        messages = self.received[seen:]
        if not messages and not seen:
            messages = [each for each in self.traffic if not each.outbound and each.type not in HOUSEKEEPING]
        if not messages:
            return "Nothing arrived"
        return f"{len(messages)} arrived, ending with: " + "; ".join(map(repr, messages[-2:]))


def sync_all(clients: list[Initiator]) -> Steps[None]:
    """Waits until each client has received its pending messages, except those that are logged out or delayed."""
    for client in clients:
        if client.logged_on and not client.delayed:
            with suppress(Disconnected):
                yield from client._sync()
