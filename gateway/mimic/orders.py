"""This module sorts a log's messages by order. Only the chosen orders are kept, so a long log takes no more memory."""

import re
from collections import Counter, OrderedDict
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import pairwise

from exchange.model.scenarios import MAX_ACTIONS
from gateway.fix.decoding import readable
from gateway.fix.dialects.versions import BY_BEGIN_STRING
from gateway.fix.wire import tags as tag
from gateway.fix.wire.layouts import ADMIN_TYPES
from gateway.fix.wire.stock import message_name
from gateway.fix.wire.values import FIX44, MsgType
from gateway.fix.wire.writing import value_in
from gateway.mimic.comparing import says_the_same
from gateway.mimic.messages import REJECTS, REPLIES, REQUESTS, Message
from gateway.settings.own_names import OWN_NAMES

MAX_MESSAGES = 200
"""The most messages that are kept of one order."""
MAX_IN_TURNS = MAX_ACTIONS // 3
"""The most messages of an order whose cancels and replaces each get steps of their own. A reply takes about three."""
MAX_EARLY = 10_000
"""The most replies that are kept while their request is awaited from another file."""
MAX_WAIT_MS = 60_000
NAME = re.compile(r"[!-.0-~]{1,64}")
COPIES = "resends and second copies of a message, with its MsgSeqNum"
ANSWERS = ("accepted", "rejected", "replaced", "cancelled", "refused")
TRADES = ("fill", "busted", "corrected")
OF_A_TRADE = (tag.LastQty, tag.LastPx, tag.ExecRefID)


@dataclass(frozen=True)
class Choice:
    """The options that choose a log's orders."""

    client: str | None = None
    symbols: tuple[str, ...] = ()
    patterns: tuple[str, ...] = ()
    skip: int = 0
    limit: int = 1000


@dataclass(frozen=True)
class Route:
    client: str
    broker: str
    version: str


@dataclass(eq=False)
class Order:
    route: Route
    messages: list[Message]
    """Its requests and replies, starting with the NewOrderSingle."""
    names: dict[str, str] = field(default_factory=dict)
    """Each of its ClOrdIDs in the log, and the one that is played, which differs if the log has used it before."""
    shadowed: "Order | None" = None
    """An earlier order with the same ClOrdID."""
    status_requests: int = 0

    @property
    def first(self) -> Message:
        return self.messages[0]

    @property
    def replies(self) -> list[Message]:
        return [each for each in self.messages if not each.is_request]

    @property
    def is_changed(self) -> bool:
        """Whether it has a cancel or a replace."""
        return any(each.is_request for each in self.messages[1:])

    @property
    def shares_answers(self) -> bool:
        """Whether it has several cancels or several replaces, and is so long that they must share their steps."""
        types = [each.type for each in self.messages if each.is_request]
        return len(set(types)) < len(types) and len(self.messages) > MAX_IN_TURNS

    def duplicates(self) -> set[Message]:
        """Returns the reports that only tell again, under the same ExecID, what an earlier one told.

        A duplicate that is flagged, or is of a trade, may carry the order's later state. But if a trade raises CumQty,
        its ExecID was merely reused.
        """
        found = set()
        earlier: dict[tuple[str, str, str], list[Message]] = {}
        filled = 0
        for reply in self.replies:
            is_trade = reply.kind in TRADES
            alike = earlier.setdefault((reply[tag.ExecID], reply.kind, "" if is_trade else reply[tag.ClOrdID]), [])
            numbers: tuple[int, ...] = ()
            if is_trade and reply.count(tag.CumQty) <= filled:
                numbers = OF_A_TRADE
            elif not is_trade and reply[tag.PossResend] == "Y":
                numbers = (tag.ExecID,)
            if reply[tag.ExecID] and any(says_the_same(each, reply, numbers) for each in alike):
                found.add(reply)
            alike.append(reply)
            filled = max(filled, reply.count(tag.CumQty))
        return found


@dataclass
class Drop:
    """A dropped connection whose lost replies may yet be resent."""

    logon_seq: int
    """The MsgSeqNum of the broker's Logon that followed it."""
    last_reply: Message | None
    """The broker's last message before it, if that was about a chosen order."""


class Log:
    """The chosen orders of a log, and counts of what was left out."""

    def __init__(self, choice: Choice, is_merged: bool = False) -> None:
        """With `is_merged`, the messages come from several files, so a reply may be met before its request."""
        self.orders: list[Order] = []
        self.routes: dict[str, Route] = {}
        self.left_out: Counter[str] = Counter()
        self.reused_ids = 0
        self.drops = 0
        """How often a chosen session logged on again, with no Logout from the broker before."""
        self.later_name = ""
        """A sentence about the first cancel or replace that --order matched, though its order was not chosen."""
        self._last_heard: dict[tuple[str, str], Message | str] = {}
        """By client and broker, the broker's latest message if it is kept, or else its MsgType."""
        self._open_drops: dict[tuple[str, str], Drop] = {}
        self._choice = choice
        self._matched = 0
        self._by_id: dict[tuple[str, str, int, str], Order] = {}
        self._uses: Counter[tuple[str, str]] = Counter()
        self._seen: set[tuple[str, ...]] = set()
        self._early: OrderedDict[tuple[str, str, int, str], list[str]] | None = OrderedDict() if is_merged else None

    def add(self, text: str) -> None:
        """Takes the log's next message."""
        msg_type = value_in(text, tag.MsgType)
        sender = value_in(text, tag.SenderCompID) or ("BROKER" if msg_type in REPLIES else "CLIENT")
        target = value_in(text, tag.TargetCompID) or ("CLIENT" if msg_type in REPLIES else "BROKER")
        if (route := self.routes.get(target)) and route.broker == sender:
            self._hear(target, sender, msg_type, text)
        if not text:
            self.left_out["messages that are cut short, with no CheckSum(10)"] += 1
        elif msg_type in REPLIES:
            self._add_reply(target, sender, text)
        elif msg_type in REQUESTS:
            self._add_request(sender, target, msg_type, text)
        elif msg_type not in ADMIN_TYPES:
            self.left_out[f"messages of the type {message_name(msg_type) or 'that FIX does not define'}"] += 1
            if msg_type == MsgType.ORDER_STATUS_REQUEST and (order := self._find(sender, target, text)):
                order.status_requests += 1

    def finish(self) -> None:
        """Orders and times each order's messages for playing. Call it after the last `add`."""
        for order in self.orders:
            _delay_requests(order.messages)
            _set_times(order)

    def _hear(self, client: str, broker: str, msg_type: str, text: str) -> None:
        """Notes a message from a broker. A Logon that follows anything but a Logon or a Logout shows a drop."""
        last = self._last_heard.get((client, broker), "")
        if msg_type == MsgType.LOGON and last not in (MsgType.LOGON, MsgType.LOGOUT):
            self.drops += 1
            drop = Drop(Message(text).count(tag.MsgSeqNum), last if isinstance(last, Message) else None)
            self._open_drops[client, broker] = drop
            if drop.last_reply:
                drop.last_reply.precedes_drop = True
        if isinstance(last, str) or not self._is_copy(text, keep=False):
            self._last_heard[client, broker] = msg_type

    def _hear_reply(self, client: str, broker: str, reply: Message) -> None:
        """Notes a reply that is kept. The first that is recovered after a drop marks where the drop belongs."""
        self._last_heard[client, broker] = reply
        drop = self._open_drops.get((client, broker))
        if drop and reply.is_resent and reply.count(tag.MsgSeqNum) < drop.logon_seq:
            del self._open_drops[client, broker]
            reply.follows_drop = True
            if drop.last_reply:
                drop.last_reply.precedes_drop = False

    def _find(self, client: str, broker: str, text: str) -> Order | None:
        for number, known_as in (
            (tag.ClOrdID, tag.ClOrdID),
            (tag.OrigClOrdID, tag.ClOrdID),
            (tag.OrderID, tag.OrderID),
            (tag.BusinessRejectRefID, tag.ClOrdID),
            (tag.RefSeqNum, tag.MsgSeqNum),
        ):
            if order := self._by_id.get((client, broker, known_as, value_in(text, number))):
                return order
            if number == tag.OrigClOrdID and value_in(text, tag.ClOrdID):
                break  # It names an order that was not chosen.
        return None

    def _is_copy(self, text: str, keep: bool) -> bool:
        """Returns whether a message is a resend or a second copy of one that is kept. With `keep`, notes it as kept."""
        numbers = (tag.SenderCompID, tag.TargetCompID, tag.MsgSeqNum, tag.MsgType, tag.ClOrdID, tag.ExecID)
        key = tuple(value_in(text, number) for number in numbers)
        timed = (*key, value_in(text, tag.SendingTime))
        if timed in self._seen or (key in self._seen and value_in(text, tag.PossDupFlag) == "Y"):
            return True
        if keep and value_in(text, tag.MsgSeqNum):
            self._seen.update((key, timed))
        return False

    def _add_request(self, client: str, broker: str, msg_type: str, text: str) -> None:
        cl_ord_id = value_in(text, tag.ClOrdID)
        key = (client, broker, tag.ClOrdID, cl_ord_id)
        if key in self._by_id and self._is_copy(text, keep=False):
            self.left_out[COPIES] += 1
            return
        if msg_type == MsgType.NEW_ORDER_SINGLE:
            route = Route(client, broker, value_in(text, tag.BeginString) or FIX44)
            shadowed = self._by_id.pop(key, None)
            if why := self._why_not(route, text):
                self.left_out[why] += 1
                return
            order = Order(route, [], shadowed=shadowed)
            self.orders.append(order)
        elif found := self._by_id.get((client, broker, tag.ClOrdID, value_in(text, tag.OrigClOrdID))):
            order = found
        else:
            self.left_out["cancels and replaces of other orders"] += 1
            if not self.later_name and any(fnmatchcase(cl_ord_id, each) for each in self._choice.patterns):
                changed = value_in(text, tag.OrigClOrdID)
                self.later_name = readable(
                    f"--order takes an order's first ClOrdID, and {cl_ord_id} changes {changed}."
                )
            return
        name = readable(cl_ord_id)
        if self._keep(order, text, Message(text), len(order.messages)):
            self._uses[client, name] += 1
            if (uses := self._uses[client, name]) > 1:
                self.reused_ids += 1
                order.names[name] = f"{name}~{uses}"
                order.messages[-1].rename(tag.ClOrdID, order.names[name])
            for number in (tag.ClOrdID, tag.MsgSeqNum):
                if value := value_in(text, number):
                    self._by_id[client, broker, number, value] = order
            for reply in self._early.pop(key, []) if self._early else []:
                self.left_out["replies about other orders"] -= 1
                self._add_reply(client, broker, reply)

    def _why_not(self, route: Route, text: str) -> str:
        """Returns the words under which a new order is left out, or "" if it is chosen."""
        choice = self._choice
        if choice.client not in (None, route.client):
            return "orders of other clients than --client"
        if choice.symbols and value_in(text, tag.Symbol) not in choice.symbols:
            return "orders in other symbols than --symbol"
        if choice.patterns and not any(fnmatchcase(value_in(text, tag.ClOrdID), each) for each in choice.patterns):
            return "orders that match no --order"
        if route.version not in BY_BEGIN_STRING:
            return "orders in a version of FIX that is not spoken here"
        if not (NAME.fullmatch(route.client) and NAME.fullmatch(route.broker)) or route.client in OWN_NAMES:
            return "orders with a CompID that cannot be used here"
        if self.routes.get(route.client, route) != route:
            return "orders of the same client to another CompID, or in another version"
        self._matched += 1
        if self._matched <= choice.skip:
            return "orders before --skip"
        if len(self.orders) >= choice.limit:
            return f"orders after the first {choice.limit} (choose with --order, --symbol, --skip or --limit)"
        self.routes[route.client] = route
        return ""

    def _add_reply(self, client: str, broker: str, text: str) -> None:
        order = self._find(client, broker, text)
        if order is None:
            self.left_out["replies about other orders"] += 1
            if self._early is not None:
                early = self._early.setdefault((client, broker, tag.ClOrdID, value_in(text, tag.ClOrdID)), [])
                early += [text][: MAX_MESSAGES - len(early)]
                if len(self._early) > MAX_EARLY:
                    self._early.popitem(last=False)
            return
        if self._is_copy(text, keep=False):
            self.left_out[COPIES] += 1
            return
        reply = Message(text)
        if order.status_requests and reply.kind == "status":
            order.status_requests -= 1
            return
        if self._keep(order, text, reply, _place_of(reply, order.messages)):
            self._hear_reply(client, broker, reply)
            if reply[tag.OrderID]:
                self._by_id[client, broker, tag.OrderID, value_in(text, tag.OrderID)] = order
        if order.shadowed and len(order.messages) == 2 and (reply.kind == "rejected" or reply.type in REJECTS):
            self._by_id[client, broker, tag.ClOrdID, value_in(text, tag.ClOrdID)] = order.shadowed

    def _keep(self, order: Order, text: str, message: Message, place: int) -> bool:
        """Adds a message to an order at this place, or returns False if the order has too many."""
        if len(order.messages) >= MAX_MESSAGES:
            self.left_out[f"messages after an order's first {MAX_MESSAGES}"] += 1
            return False
        self._is_copy(text, keep=True)
        for number in (tag.ClOrdID, tag.OrigClOrdID, tag.BusinessRejectRefID):
            if message[number] in order.names:
                message.rename(number, order.names[message[number]])
        order.messages.insert(place, message)
        return True


def _place_of(reply: Message, messages: list[Message]) -> int:
    """Returns where a reply belongs among its order's messages: last, unless it was recovered from a gap."""
    if reply.is_resent:
        for place, each in enumerate(messages):
            if not each.is_request and each.count(tag.MsgSeqNum) > reply.count(tag.MsgSeqNum):
                return place
    return len(messages)


def _delay_requests(messages: list[Message]) -> None:
    """Moves each request that was sent early to just after the answer to the request before it.

    A client's log shows a cancel before an acknowledgement that crossed it, but the broker met them the other way.
    """
    requests = [each for each in messages if each.is_request]
    for before, request in pairwise(requests):
        place = messages.index(request)
        answers = (*ANSWERS, "fill") if before is messages[0] else ANSWERS
        if any(each.kind in answers for each in messages[messages.index(before) : place]):
            continue
        for later in range(place + 1, len(messages)):
            reply = messages[later]
            if not reply.is_request and reply[tag.ClOrdID] == request[tag.ClOrdID]:
                break
            if reply.kind in answers:
                passed = messages[place : later + 1]
                messages[place : later + 1] = sorted(passed, key=lambda each: each.is_request)
                break


def _set_times(order: Order) -> None:
    """Sets `at_ms` on an order's messages, from the broker's clock alone, since the client's may differ.

    A pause counts from one second to a minute, and is rounded down to one digit, so that like orders get like steps.
    """
    at_ms = 0
    last = None
    waiting: list[Message] = []
    is_spread = order.shares_answers
    was_answer = True
    for message in order.messages:
        if message.is_request:
            waiting.append(message)
            continue
        sent = message.sent
        pause = min(int((sent - last).total_seconds() * 1000), MAX_WAIT_MS) if sent and last else 0
        pause = int(str(pause)[0].ljust(len(str(pause)), "0")) if pause >= 1000 else 0
        if is_spread and last:
            # Only time can then put a fill between two requests, and every request must take equally long.
            is_answer = message.kind in (*ANSWERS, "pending_cancel", "pending_replace")
            pause = 0 if is_answer and was_answer and not waiting else max(pause, 1)
            was_answer = is_answer
        at_ms += pause
        last = sent or last
        for each in (*waiting, message):
            each.at_ms = at_ms
        waiting = []
    for each in waiting:
        each.at_ms = at_ms
