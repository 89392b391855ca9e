"""This module chooses the scenario step that gives each of an order's replies.

It follows the order as the venue would hold it, and falls back on `send` where no ordinary step could give the reply.
"""

import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from statistics import mode

from exchange.model.scenarios import MAX_ACTIONS
from gateway.fix.wire import tags as tag
from gateway.fix.wire.values import MsgType, TimeInForce
from gateway.mimic.comparing import says_the_same
from gateway.mimic.messages import REQUESTS, Message
from gateway.mimic.orders import Order
from gateway.settings.scenarios import LISTS, PRICE, BadScenario, Scenario, scenarios_of

LIST_OF = dict(zip(REQUESTS, LISTS, strict=True))
ENDINGS = {"cancelled": "cancel", "rejected": "cancel", "expired": "expire", "done_for_day": "done_for_day"}
ANSWERING = ("pending", "accept", "reject")
IMMEDIATE = (TimeInForce.IMMEDIATE_OR_CANCEL, TimeInForce.FILL_OR_KILL)
MAX_TEXT = 1000


@dataclass
class Step:
    """The step that gives one reply. Its `words` are empty if the venue answers by itself, or if no step can."""

    reply: Message
    request: Message
    """The request in whose list it goes."""
    words: str
    before: list[str]
    """The steps that prepare for it, and give no reply."""
    fields: list[tuple[int, str]] = field(default_factory=list)
    """The fields to lay over the venue's report."""
    is_exact_copy: bool = False
    """Whether it repeats the order's last report as that was, and so needs no fields."""

    def written(self) -> list[str]:
        fields = as_fields(self.fields)
        after = ["disconnect"] if self.reply.precedes_drop else []
        if self.words == "send":
            return [*self.before, f"send {fields}", *after]
        return [*self.before, *([f"with {fields}"] if fields else []), self.words, *after]


def as_fields(pairs: list[tuple[int, str]]) -> str:
    """Returns tags and values as FIELDS."""
    return "|".join(f"{number}={value}" for number, value in pairs)


def price_of(written: str) -> str:
    """Returns a price as a step writes it, or "" if a step cannot have it."""
    short = written.rstrip("0").removesuffix(".") if "." in written else written
    return short if re.fullmatch(PRICE, short) and Decimal(short) else ""


class Draft:
    """The steps for one order."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.steps: list[Step] = []
        self._quantity = order.first.count(tag.OrderQty)
        self._limit = price_of(order.first[tag.Price])
        self._fills: list[int] = []
        self._ending = ""
        self._latest = order.first
        self._open: Message | None = order.first
        self._is_pending = False
        self._last_report: Message | None = None
        self._duplicates = order.duplicates()
        self._is_dropped = False
        self._scripted = [order.first]
        refused_at_once: list[Message] = []
        for message in order.messages[1:]:
            if not message.is_request:
                is_automatic = bool(refused_at_once) and message.kind == "refused"
                if is_automatic and message[tag.ClOrdID] == refused_at_once[0][tag.ClOrdID]:
                    self.steps.append(Step(message, refused_at_once.pop(0), "", []))
                else:
                    self._add(message)
            elif self._open or not self._leaves:
                refused_at_once.append(message)
            else:
                self._latest = self._open = message
                self._is_pending = False
                self._scripted.append(message)

    @property
    def _leaves(self) -> int:
        return 0 if self._ending else max(self._quantity - sum(self._fills), 0)

    def _add(self, reply: Message) -> None:
        # What follows a disconnect has to be recovered anyway, so it needs no `lose`.
        self._is_dropped = reply.follows_drop or (self._is_dropped and reply.is_resent)
        before = ["disconnect"] if reply.follows_drop else ["lose"] if reply.is_resent and not self._is_dropped else []
        words = "" if reply.type == MsgType.REJECT else self._repeat(reply) or self._answer(reply)
        if not words and reply.type != MsgType.REJECT:
            if self._open is self.order.first and reply.kind in ("fill", *ENDINGS):
                before.insert(0, "accept quietly")
                self._open = None
            words = self._event(reply) or "send"
        is_timed = self.order.shares_answers and words.partition(" ")[0] not in ANSWERING
        step = Step(reply, self.order.first if is_timed else self._latest, words, before)
        if reply in self._duplicates and self._last_report:
            step.is_exact_copy = says_the_same(self._last_report, reply)
        if reply.type == MsgType.EXECUTION_REPORT:
            self._last_report = reply
        if words == "send":
            number = tag.OrdStatus if reply.type == MsgType.EXECUTION_REPORT else tag.MsgType
            step.fields = [(number, reply[number] if reply[number].isalnum() else "")]
        self.steps.append(step)

    def _repeat(self, reply: Message) -> str:
        """Returns the step for a duplicate, or else "". Fields laid over it can make it a copy of an older report."""
        if reply not in self._duplicates:
            return ""
        return "repeat" if reply[tag.PossResend] == "Y" else "repeat unflagged"

    def _answer(self, reply: Message) -> str:
        """Returns the step if a reply answers the open request or calls it pending, or else ""."""
        request = self._open
        kind = reply.kind
        if request is None:
            return ""
        is_new = request is self.order.first
        if kind.startswith("pending") and (kind == "pending_new") == is_new and not self._is_pending:
            self._is_pending = True
            return "pending"
        if kind == ("rejected" if is_new else "refused"):
            self._open = None
            self._ending = "reject" if is_new else self._ending
            return _with_text("reject", reply)
        if is_new and kind == "accepted":
            self._open = None
            return "accept"
        is_refused_later = any(
            each.kind == "refused" and each[tag.ClOrdID] == request[tag.ClOrdID] for each in self.order.messages
        )
        if is_new or not self._leaves or is_refused_later:
            return ""
        if request.type == MsgType.ORDER_CANCEL_REQUEST:
            if kind != "cancelled":
                return ""
            self._ending = "cancel"
        elif kind in ("replaced", "cancelled", "accepted") and (
            kind == "replaced" or reply[tag.ClOrdID] == request[tag.ClOrdID]
        ):
            self._quantity = request.count(tag.OrderQty) or self._quantity
            self._limit = price_of(request[tag.Price]) or self._limit
        else:
            return ""
        self._open = None
        return "accept"

    def _event(self, reply: Message) -> str:
        """Returns the ordinary step for a reply that answers no request, or "" if there is none."""
        kind = reply.kind
        leaves = self._leaves
        price = price_of(reply[tag.LastPx])
        if self._open is self.order.first:
            return ""
        if kind == "fill":
            size = reply.count(tag.LastQty)
            if not 0 < size <= self._quantity - sum(self._fills) or self._ending not in ("", "cancel", "expire"):
                return ""
            self._fills.append(size)
            verb = f"late_fill {size}" if self._ending else f"fill {'rest' if size == leaves else size}"
            return f"{verb} at {price}" if price not in ("", self._limit) else verb
        if kind in ENDINGS and leaves:
            self._ending = ENDINGS[kind]
            return _with_text("cancel", reply) if self._ending == "cancel" else self._ending
        if kind == "restated" and 0 < (less := self._quantity - reply.count(tag.OrderQty)) < leaves:
            self._quantity -= less
            return f"reduce {less}"
        if kind == "busted" and self._fills:
            self._quantity -= self._fills.pop()  # A bust does not open its shares again.
            return "bust"
        return f"correct {price}" if kind == "corrected" and self._fills and price else ""

    def lists(self) -> dict[str, list[str]]:
        """Returns the scenario's lists of steps by name, each cut short before any step that the venue would refuse."""
        lists: dict[str, list[str]] = {}
        for msg_type, name in LIST_OF.items():
            if requests := [each for each in self._scripted if each.type == msg_type]:
                lists[name] = (self._list if self.order.shares_answers else self._turns)(requests)[:MAX_ACTIONS]
        while True:
            try:
                scenarios_of((Scenario.model_validate(lists),))
            except BadScenario as error:
                _, faulty, *place = error.place
                steps = lists[str(faulty)]
                del steps[min([*map(int, place), len(steps) - 1]) :]
            else:
                return {name: steps for name, steps in lists.items() if steps}

    def _turns(self, requests: list[Message]) -> list[str]:
        """Returns the list that gives each of the requests of one type its own answer."""
        turns = [self._list([each]) for each in requests]
        while len(turns) > 1 and turns[-1] == turns[-2]:
            turns.pop()  # The last steps answer all later requests.
        return [step for turn in turns for step in ("next", *turn)][1:]

    def _list(self, requests: list[Message]) -> list[str]:
        """Returns the one list for requests of one type: their commonest answer, with the fields that it always has."""
        answers = {each: [step for step in self.steps if step.request is each and step.words] for each in requests}
        verbs = {each: tuple(step.words.partition(" ")[0] for step in steps) for each, steps in answers.items()}
        commonest = mode(verbs.values())
        alike = [each for each in requests if verbs[each] == commonest]
        request = alike[0]
        written: list[str] = []
        at_ms = request.at_ms
        for step, *others in zip(*(answers[each] for each in alike), strict=True):
            shared = [pair for pair in step.fields if all(pair in other.fields for other in others)]
            written += [f"wait {step.reply.at_ms - at_ms}"] if step.reply.at_ms > at_ms else []
            written += replace(step, fields=shared).written()
            at_ms = step.reply.at_ms
        # Without a hold, the venue would answer what the broker did not, or cancel what is left of an IOC order.
        is_immediate = request is self.order.first and request[tag.TimeInForce] in IMMEDIATE
        return [*written, "hold"] if request is self._open or is_immediate else written


def _with_text(verb: str, reply: Message) -> str:
    text = reply[tag.Text]
    return f"{verb} {text}".strip() if text.isprintable() and len(text) <= MAX_TEXT else verb
