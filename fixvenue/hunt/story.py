"""A run's messages are put into words here, and each is labelled with the kinds of event that it shows."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from fixvenue.fix.codes import ENDED, REJECTS, SIDES, MsgType
from fixvenue.fix.reports import REPORT_TYPES, Report
from fixvenue.fix.tags import Tag
from fixvenue.hunt.plan import Place, Request
from fixvenue.hunt.watch import REQUESTS, Trace

SIDE_WORDS = {code: side.replace("_", " ") for side, code in SIDES.items()}


class Met(StrEnum):
    """A kind of event that a client can meet."""

    PENDING_ORDER = "a pending order"
    REJECTED_ORDER = "a rejected order"
    FILL = "a fill"
    BETTER_PRICE = "a fill at a better price"
    UNASKED_CANCEL = "an unasked cancel"
    REDUCTION = "a reduction"
    BUST = "a bust"
    CORRECTION = "a correction"
    PENDING_CANCEL = "a pending cancel"
    CANCEL_RACE = "a fill that races a cancel"
    REFUSED_CANCEL = "a refused cancel"
    PENDING_REPLACE = "a pending replace"
    REPLACE_RACE = "a fill that races a replace"
    REFUSED_REPLACE = "a refused replace"
    FLAGGED_REPEAT = "a flagged repeat"
    LOST_MESSAGE = "a lost message"
    DROP = "a dropped connection"
    LATE_FILL = "a late fill"
    MISSING_ACK = "a missing acknowledgement"
    UNFLAGGED_REPEAT = "an unflagged repeat"


RUDE_EVENTS = (Met.LATE_FILL, Met.MISSING_ACK, Met.UNFLAGGED_REPEAT)
RACES = {"cancel": Met.CANCEL_RACE, "replace": Met.REPLACE_RACE}
REFUSALS = {"cancel": Met.REFUSED_CANCEL, "replace": Met.REFUSED_REPLACE}
NEEDS = {
    "cancel": (Met.PENDING_CANCEL, Met.CANCEL_RACE, Met.REFUSED_CANCEL),
    "replace": (Met.PENDING_REPLACE, Met.REPLACE_RACE, Met.REFUSED_REPLACE),
}
"""The events that only a client that sends each kind of request can meet."""
PLAIN_EVENTS = {
    "pending_new": ("is pending", Met.PENDING_ORDER),
    "pending_cancel": ("is pending cancel", Met.PENDING_CANCEL),
    "pending_replace": ("is pending replace", Met.PENDING_REPLACE),
    "rejected": ("is rejected", Met.REJECTED_ORDER),
}


@dataclass
class Line:
    from_client: bool
    words: str
    nth: int = 0
    """The order that it is about, counting from 1, or 0 if it is about the session."""


@dataclass
class _Order:
    nth: int
    requests: Counter[str] = field(default_factory=Counter)
    is_answered: bool = False
    is_ended: bool = False
    in_flight: dict[str, str] = field(default_factory=dict)
    """The kind of each cancel or replace that has no answer yet, by its ClOrdID."""


class Story:
    """What happened on one session, in order."""

    def __init__(self, trace: Trace) -> None:
        self.lines: list[Line] = []
        self.met: set[Met] = {Met.DROP} if trace.session.drops else set()
        self.reached: set[Place] = set()
        """The requests that the client made."""
        self.orders: dict[str, _Order] = {}
        self._count = 0
        self.has_live_order = False
        """Whether any of its orders was accepted."""
        self.rejections: list[str] = []
        """The words of each Reject, and of each order's rejection."""
        self._said: dict[str, str] = {}
        """The words of each report, by its ExecID."""
        self._logons = 0
        self._unanswered: Line | None = None
        """The line of the venue's ResendRequest, until the client answers that."""
        for message, mishap in _in_order(trace):
            if message is None:
                self.lines.append(Line(False, mishap))
            elif message.outbound:
                self._from_client(message)
            elif message.type in REPORT_TYPES or message.type in REJECTS:
                self._from_venue(message, mishap)
            elif message.type == MsgType.ResendRequest and self.lines:
                # This may be the only sign that an order was lost with a connection.
                first = message.get(Tag.BeginSeqNo)
                self._unanswered = Line(False, f"Has missed the client's messages from {first}, and asks for a resend")
                self.lines.append(self._unanswered)
        if self._unanswered:
            self._unanswered.words += " [the client never answers]"

    def _from_client(self, message: Report) -> None:
        if message.flag(Tag.PossDupFlag) or message.type == MsgType.SequenceReset:
            self._unanswered = None
        if message.type == MsgType.Logon:
            self._logons += 1
            if self._logons > 1:
                self.lines.append(Line(True, "Logs on again" + ", with a reset" * message.flag(Tag.ResetSeqNumFlag)))
        elif message.type == MsgType.ResendRequest and self.lines:
            self._say_once(True, "Asks for a resend")
        elif message.type == MsgType.SequenceReset and self.lines:
            self._say_once(True, "Skips messages with a SequenceReset")
        elif message.type in REQUESTS:
            if message.flag(Tag.PossDupFlag) and message.cl_ord_id in self.orders:
                self.lines.append(Line(True, f"Resends {message.cl_ord_id}", self.orders[message.cl_ord_id].nth))
            else:
                self._request(message, REQUESTS[message.type])

    def _say_once(self, from_client: bool, words: str) -> None:
        """Adds a line about the session, unless it would repeat the last one."""
        if self.lines and self.lines[-1].words != words:
            self.lines.append(Line(from_client, words))

    def _request(self, message: Report, request: Request) -> None:
        name = message.cl_ord_id
        original = message.get(Tag.OrigClOrdID) or ""
        price = message.get(Tag.Price)
        if request == "order":
            self._count += 1
            order = self.orders[name] = _Order(self._count)
            self.reached.add(Place(order.nth, "order"))
            side = SIDE_WORDS.get(message.get(Tag.Side) or "", "trade")
            symbol = message.get(Tag.Symbol) or message.get(Tag.SecurityID)
            self.lines.append(
                Line(True, f"{name}: {side} {message.quantity} {symbol} at {price or 'market'}", order.nth)
            )
            return
        order = self.orders.get(original) or self.orders.get(message.order_id) or _Order(0)
        self.orders.setdefault(name, order)
        order.in_flight[name] = request
        self.reached.add(Place(order.nth, request, order.requests[request]))
        order.requests[request] += 1
        terms = f" with {message.quantity or 'the same size'}" + f" at {price}" * bool(price)
        words = f"{name}: {request} {original or message.order_id}" + terms * (request == "replace")
        self.lines.append(Line(True, words, order.nth))

    def _from_venue(self, report: Report, mishap: str) -> None:
        order = self.orders.get(report.cl_ord_id) or _Order(0)
        if report.flag(Tag.PossDupFlag):
            self._say_once(False, "Resends what it missed, with PossDupFlag")
            return
        if report.type in REJECTS:
            words = f"{report.name}: {report.text}"
        elif report.exec_id in self._said and report.event != "status":
            is_flagged = report.flag(Tag.PossResend)
            self.met.add(Met.FLAGGED_REPEAT if is_flagged else Met.UNFLAGGED_REPEAT)
            flag = "and PossResend" if is_flagged else "and no flag"
            words = f"Repeats, with the same ExecID {flag}: {self._said[report.exec_id]}"
        else:
            words = self._news(report, order)
            if report.exec_id:
                self._said[report.exec_id] = words
        if report.type in REJECTS or report.event == "rejected":
            self.rejections.append(words)
        if mishap == LOST:
            self.met.add(Met.LOST_MESSAGE)
        self.lines.append(Line(False, f"{words} [{mishap}]" if mishap else words, order.nth))

    def _news(self, report: Report, order: _Order) -> str:
        """Returns what a report says, and notes what kind of event that is."""
        name = report.cl_ord_id
        event = report.event
        if event == "refused":
            request = order.in_flight.pop(name, "cancel")
            self.met.add(REFUSALS[request])
            return f"{name}: the {request} is refused. {report.text}".rstrip(". ")
        if event in ("fill", "cancelled") and not order.is_answered:
            self.met.add(Met.MISSING_ACK)
        order.is_answered = order.is_answered or event != "pending_new"
        self.has_live_order = self.has_live_order or event not in ("pending_new", "rejected", "status")
        was_ended = order.is_ended
        order.is_ended = report.status in ENDED
        standing = f"({report.filled} filled, {report.leaves} open)"
        trade = f"{report.last_quantity} at {report.last_price}"
        if event in PLAIN_EVENTS:
            words, met = PLAIN_EVENTS[event]
            self.met.add(met)
            return f"{name} {words}" + f". {report.text}" * bool(report.text and event == "rejected")
        if event == "fill":
            self.met |= {Met.LATE_FILL} if was_ended else {Met.FILL, *map(RACES.__getitem__, order.in_flight.values())}
            if report.price not in (None, report.last_price):
                self.met.add(Met.BETTER_PRICE)
            return f"{name} fills {trade}{', after it has ended' * was_ended} {standing}"
        if event in ("busted", "corrected"):
            self.met.add(Met.BUST if event == "busted" else Met.CORRECTION)
            if event == "corrected":
                return f"{name}: a fill is corrected to {trade} {standing}"
            shrunk = f", and OrderQty falls to {report.quantity}" * bool(report.leaves)
            return f"{name}: a fill is busted{shrunk} {standing}"
        if event == "restated":
            self.met.add(Met.REDUCTION)
            return f"{name} is reduced to {report.quantity}, unasked {standing}"
        is_unasked = order.in_flight.pop(name, None) is None and event == "cancelled"
        if is_unasked:
            self.met.add(Met.UNASKED_CANCEL)
        subject = report.get(Tag.OrigClOrdID) or name
        by = f" by {name}" * (event == "replaced")
        words = "reported on" if event in ("status", "other") else event.replace("_", " ")
        return f"{subject} is {words}{by}{', unasked' * is_unasked} {standing}"


LOST = "lost on the way"
AWAY = "the client is away"


def _in_order(trace: Trace) -> Iterator[tuple[Report | None, str]]:
    """Yields a session's messages with the unsent ones in their places, each with why it did not arrive, or with "".

    A dropped connection comes as None, with its words.
    """
    unsent = list(trace.unsent)
    drops = trace.session.drops
    has_logged_on = False
    for message in [*trace.messages, None]:
        is_logon = message is not None and message.outbound and message.type == MsgType.Logon
        if message is None or (is_logon and has_logged_on):
            is_away = drops > 0 or message is not None
            if drops:
                drops -= 1
                yield None, "Drops the connection"
            following = trace.messages[trace.messages.index(message) :] if message else []
            next_seq = next((each.seq for each in following if not each.outbound), None)
            while unsent and (next_seq is None or unsent[0].seq < next_seq):
                yield unsent.pop(0), AWAY if is_away or not trace.is_caught_up else LOST
        elif not message.outbound:
            while unsent and unsent[0].seq < message.seq:
                yield unsent.pop(0), LOST
        has_logged_on = has_logged_on or is_logon
        if message is not None:
            yield message, ""
