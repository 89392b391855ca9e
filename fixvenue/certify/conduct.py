"""An order step fails if the client hangs up, or breaks one of these rules of order handling.

- A ClOrdID is used once, unless the request is marked with PossResend(97).
- A cancel or a replace names the ClOrdID that last took effect, or that of a replace that is still unanswered.
- Nothing more is asked of an order while its cancel is unanswered, or after its final report.
- A report is not answered with a Reject, a BusinessMessageReject or a DontKnowTrade.

A request that may have crossed a report on the wire breaks no rule. A mistake counts against the step that the order
was used for, whenever it comes. With any other order, it fails the step `order_handling`.
"""

from dataclasses import dataclass, field

from fixvenue.certify.line import Line, number
from fixvenue.certify.transcript import Entry
from fixvenue.fix import values as fix
from fixvenue.fix.codes import REJECTS, MsgType
from fixvenue.fix.messages import label
from fixvenue.fix.orders import DUPLICATE
from fixvenue.fix.reports import REPORT_TYPES, Report
from fixvenue.fix.tags import Tag

RACE_S = 1
"""During certification, a client is taken to know of a report once that is this old."""
DONT_KNOW_TRADE = "Q"
CHANGES = (MsgType.OrderCancelRequest, MsgType.OrderCancelReplaceRequest)
QUOTES = (MsgType.Quote, MsgType.MassQuote)
FINAL = (fix.OrdStatus.FILLED, fix.OrdStatus.CANCELED, fix.OrdStatus.REJECTED, fix.OrdStatus.EXPIRED)


@dataclass(eq=False)
class Chain:
    """An order, with every request and report about it."""

    entry: Entry
    cl_ord_id: str
    step: str = ""
    order_id: str = ""
    reports: list[Report] = field(default_factory=list)
    requests: list[Entry] = field(default_factory=list)
    unanswered: dict[str, str] = field(default_factory=dict)
    """The type of each request that awaits its answer, by ClOrdID."""
    stale_since: dict[str, float] = field(default_factory=dict)
    ended: float | None = None

    def got(self, event: str) -> bool:
        return any(report.event == event for report in self.reports)


class Conduct:
    def __init__(self, line: Line) -> None:
        self.step = ""
        """The order step in progress."""
        self.chains: dict[str, Chain] = {}
        """By every ClOrdID that has been used."""
        self._line = line
        self._step_of_report: dict[Entry, str] = {}
        self._by_exec_id: dict[str | None, Entry] = {}

    def on_request(self, entry: Entry) -> Chain | None:
        """Returns the order that the client's message is about."""
        message = entry.message
        if message.type in REJECTS or message.type == DONT_KNOW_TRADE:
            self._on_rejection(entry)
        cl_ord_id = message.get(Tag.ClOrdID) or ""
        chain = self.chains.get(cl_ord_id)
        if message.type not in (MsgType.NewOrderSingle, *CHANGES) or not cl_ord_id:
            return chain
        if chain is not None:
            if not message.flag(Tag.PossResend):
                advice = f"give each request a new one, or mark a repeat with {label(Tag.PossResend)}"
                self._fault(chain.step, f"It used {label(Tag.ClOrdID)} {cl_ord_id} again: {advice}", entry)
        elif message.type == MsgType.NewOrderSingle:
            chain = self.chains[cl_ord_id] = Chain(entry, cl_ord_id)
        elif chain := self.chains.get(message.get(Tag.OrigClOrdID) or ""):
            if why := self._why_wrong(chain, entry):
                self._fault(chain.step, why, entry)
            self.chains[cl_ord_id], chain.unanswered[cl_ord_id] = chain, message.type
            chain.requests.append(entry)
        return chain

    def on_report(self, entry: Entry) -> None:
        message = entry.message
        chain = self.chains.get(message.get(Tag.ClOrdID) or "") if message.type in REPORT_TYPES else None
        self._step_of_report[entry] = chain.step if chain else self.step
        self._by_exec_id[message.get(Tag.ExecID)] = entry
        if chain is None or message.get(Tag.OrdRejReason) == DUPLICATE:
            return
        report = Report(message.raw, message.fields)
        chain.reports.append(report)
        if report.event in ("refused", "replaced", "cancelled") and report.cl_ord_id in chain.unanswered:
            del chain.unanswered[report.cl_ord_id]
            chain.stale_since[report.cl_ord_id if report.event == "refused" else chain.cl_ord_id] = entry.time
            if report.event == "replaced":
                chain.cl_ord_id = report.cl_ord_id
        if report.event != "refused":
            chain.order_id = report.order_id
            chain.ended = (chain.ended or entry.time) if report.get(Tag.OrdStatus) in FINAL else None

    def _why_wrong(self, chain: Chain, entry: Entry) -> str:
        name, named = entry.message.name, entry.message[Tag.OrigClOrdID]
        if chain.ended is not None:
            late_s = entry.time - chain.ended
            return f"Its {name} came {late_s:.1f} s after the order's final report" if late_s >= RACE_S else ""
        if MsgType.OrderCancelRequest in chain.unanswered.values():
            return f"Its {name} came while a cancel was pending: wait for the answer"
        is_a_cancel = any(each.message.pick(Tag.MsgType, Tag.ClOrdID) == (CHANGES[0], named) for each in chain.requests)
        if is_a_cancel or entry.time - chain.stale_since.get(named, entry.time) >= RACE_S:
            return f"Its {name} has {label(Tag.OrigClOrdID)} {named}, but the order's ClOrdID is {chain.cl_ord_id}"
        return ""

    def _on_rejection(self, entry: Entry) -> None:
        message = entry.message
        if message.type == DONT_KNOW_TRADE:
            ours = self._by_exec_id.get(message.get(Tag.ExecID) or "")
        else:
            ours = self._line.sent.get(number(message, Tag.RefSeqNum) or 0)
        if ours is None or ours not in self._step_of_report:
            return
        # FIX lets a client say that it has no use for News.
        if (ours.message.type, message.type) != (MsgType.News, MsgType.BusinessMessageReject):
            detail = f"It rejected a valid {ours.message.name}, number {ours.message.seq}. {message.text}"
            self._fault(self._step_of_report[ours], detail.strip(". "), entry)

    def _fault(self, step: str, detail: str, entry: Entry) -> None:
        self._line.fault(step or "order_handling", detail, entry)
