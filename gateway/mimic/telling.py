"""This module tells what happened to one of a log's orders, and points out what often trips a client."""

from gateway.fix.wire import tags as tag
from gateway.fix.wire.stock import message_name
from gateway.fix.wire.values import MsgType
from gateway.mimic.messages import REJECTS, Message
from gateway.mimic.orders import Order

SIDES = {"1": "buy", "2": "sell", "5": "sell short", "6": "sell short exempt"}
CHANGES = {MsgType.ORDER_CANCEL_REQUEST: "cancel", MsgType.ORDER_CANCEL_REPLACE_REQUEST: "replace"}
ENDINGS = ("cancelled", "rejected", "expired", "done_for_day")
UNUSUAL = ("refused", "rejected", "busted", "corrected", "restated")
INDENT = " " * 24


class Story:
    """An order's messages in plain words, in the log's order."""

    def __init__(self, order: Order) -> None:
        self.lines = [f"{order.route.client}'s order {order.first[tag.ClOrdID]}, sent to {order.route.broker}:"]
        self.is_unusual = not order.replies
        self._waiting: dict[str, str] = {}
        """By ClOrdID, the kind of each cancel or replace that has no answer yet."""
        self._fills: dict[str, int] = {}
        """By ExecID, the quantity of the fill that it names, which a bust or a correction may refer to."""
        self._filled = 0
        self._excess = 0
        """By how much the latest CumQty exceeded the fills."""
        self._ending = ""
        duplicates = order.duplicates()
        for message in order.messages:
            if message.follows_drop:
                self._remark("The connection dropped.")
            self._say(message)
            if message.is_resent and not message.is_request:
                self._remark("It arrived only as a resend, with PossDupFlag(43)=Y.")
            if message in duplicates:
                flag = "PossResend(97)=Y" if message[tag.PossResend] == "Y" else "no PossResend(97)"
                self._remark(f"It is a duplicate of ExecID {message[tag.ExecID]}, with {flag}, and changes nothing.")
            else:
                self._follow(message)
            if message.precedes_drop:
                self._remark("The connection dropped.")
        for name, change in self._waiting.items():
            self._remark(f"The log has no answer to the {change} {name}.")
        twice = sum(each.count(tag.LastQty) for each in duplicates if each.kind == "fill")
        naive = f" A client that counts the duplicates has {self._filled + twice}." if twice else ""
        self.lines.append(f"  Its fills add up to {self._filled}.{naive}" if order.replies else "  It has no reply.")

    def _say(self, message: Message) -> None:
        sent = message.sent
        when = f"{sent:%H:%M:%S.%f}"[:-3] if sent else ""
        who, words = ("client", _request_words(message)) if message.is_request else ("broker", _reply_words(message))
        name = message[tag.ClOrdID]
        self.lines.append(f"  {when:12}  {who}  {f'{name}: ' if name else ''}{words}")

    def _remark(self, text: str) -> None:
        self.is_unusual = True
        self.lines.append(f"{INDENT}! {text}")

    def _follow(self, message: Message) -> None:
        """Applies a message that is no duplicate to the order, and remarks on it."""
        kind = message.kind
        self.is_unusual |= kind in UNUSUAL or message.type in REJECTS
        # Some brokers confirm a replace by calling the old order cancelled.
        confirms_replace = self._waiting.get(message[tag.ClOrdID]) == "replace"
        if message.type in CHANGES:
            self._waiting[message[tag.ClOrdID]] = CHANGES[message.type]
        elif kind in ("replaced", "cancelled", "refused", "accepted") or message.type in REJECTS:
            self._answer(message)
        if kind == "fill":
            for name, change in self._waiting.items():
                self._remark(f"It crossed the {change} {name}.")
            if self._ending:
                self._remark(f"It came after the order was {self._ending}.")
            self._fills[message[tag.ExecID]] = message.count(tag.LastQty)
            self._filled += message.count(tag.LastQty)
        elif kind in ("busted", "corrected") and message[tag.ExecRefID] in self._fills:
            size = message.count(tag.LastQty) if kind == "corrected" else 0
            self._filled += size - self._fills[message[tag.ExecRefID]]
            self._fills[message[tag.ExecRefID]] = self._fills[message[tag.ExecID]] = size
        elif kind in ENDINGS and not confirms_replace:
            self._ending = kind.replace("_", " ")
        if message[tag.CumQty] and (excess := message.count(tag.CumQty) - self._filled) != self._excess:
            self._excess = excess
            if excess:
                self._remark(f"CumQty(14) is {message[tag.CumQty]}, but the fills so far add up to {self._filled}.")

    def _answer(self, reply: Message) -> None:
        """Notes which request a reply answers. One that has no request's ClOrdID answers the oldest that it can."""
        wanted = {"replaced": "replace", "cancelled": "cancel"}.get(reply.kind)
        oldest = [name for name, change in self._waiting.items() if change == wanted or reply.type in REJECTS]
        if name := next((each for each in (reply[tag.ClOrdID], *oldest) if each in self._waiting), None):
            del self._waiting[name]


def _request_words(request: Message) -> str:
    if request.type == MsgType.ORDER_CANCEL_REQUEST:
        return f"cancel {request[tag.OrigClOrdID]}"
    price = f" at {request[tag.Price]}" if request[tag.Price] else ""
    terms = f"{SIDES.get(request[tag.Side], 'trade')} {request[tag.OrderQty]} {request[tag.Symbol]}{price}"
    return f"replace {request[tag.OrigClOrdID]} with {terms}" if request.type in CHANGES else terms


def _reply_words(reply: Message) -> str:
    words = reply.kind.replace("_", " ") or message_name(reply.type) or ""
    if reply.count(tag.LastQty):
        words += f" {reply[tag.LastQty]} at {reply[tag.LastPx]}"
    figures = [
        f"{reply[each]} {word}" for each, word in ((tag.CumQty, "filled"), (tag.LeavesQty, "open")) if reply[each]
    ]
    words += f" ({', '.join(figures)})" if figures else ""
    return f"{words}: {reply[tag.Text]}" if reply[tag.Text] else words
