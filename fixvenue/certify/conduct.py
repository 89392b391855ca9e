"""An order step fails if the client hangs up, or breaks one of these rules of order handling.

- A ClOrdID is used once, unless the request is marked with PossResend(97).
- A cancel or a replace names the ClOrdID that last took effect, or that of a replace that is still unanswered.
- Nothing more is asked of an order while its cancel is unanswered, or after its final report.
- A report is not answered with a Reject, a BusinessMessageReject or a DontKnowTrade.

A request that may have crossed a report on the wire breaks no rule. A mistake counts against the step that the order
was used for, whenever it comes. With any other order, it fails the step `order_handling`.

In the code, these rules are the exchange's: its findings fail the steps. Only what it has no finding for is checked
here, which is a rejected report, and a request that contradicts the client's own earlier cancel.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from fixvenue.certify.line import Line, number
from fixvenue.certify.transcript import Entry
from fixvenue.fix import values as fix
from fixvenue.fix.codes import REJECTS, MsgType
from fixvenue.fix.messages import label
from fixvenue.fix.orders import DUPLICATE
from fixvenue.fix.reports import REPORT_TYPES, Report
from fixvenue.fix.tags import Tag
from fixvenue.views import Finding

RACE_S = 1
"""During certification, a client is taken to know of a report once that is this old."""
DONT_KNOW_TRADE = "Q"
CHANGES = (MsgType.OrderCancelRequest, MsgType.OrderCancelReplaceRequest)
QUOTES = (MsgType.Quote, MsgType.MassQuote)
FINAL = (fix.OrdStatus.FILLED, fix.OrdStatus.CANCELED, fix.OrdStatus.REJECTED, fix.OrdStatus.EXPIRED)
"""The statuses after which a step has nothing left to fill."""
GRADED = ("reused_cl_ord_id", "stale_orig_cl_ord_id", "cancel_after_final_report")
"""The kinds of finding that fail a step. Of the others, those about the session describe the relay and not the client.
`request_while_pending` covers a replace on top of a replace, and `order_while_blocked` expects a client to read News,
and certification allows both."""
REPORT_NUMBER = re.compile(r"(?<=, in the exchange's message )\d+(?=\. [^.]+\.$)")
"""The MsgSeqNum that a finding gives before its last sentence. A match any earlier would be the client's own text."""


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
    """When each ClOrdID was reported as replaced, cancelled or refused."""
    last_report: Entry | None = None
    ended: float | None = None
    """When the final report was sent."""

    def got(self, event: str) -> bool:
        return any(report.event == event for report in self.reports)


class Conduct:
    def __init__(self, line: Line) -> None:
        self.step = ""
        """The order step in progress."""
        self.chains: dict[str, Chain] = {}
        """The client's orders, by every ClOrdID that has been used for them."""
        self._line = line
        self._step_of: dict[Entry, str] = {}
        """The step that a mistake in each request, or about each report, counts against."""
        self._by_exec_id: dict[str | None, Entry] = {}

    def on_request(self, entry: Entry) -> Chain | None:
        """Records and checks a message from the client, and returns the order that it is about, if any."""
        message = entry.message
        if message.type in REJECTS or message.type == DONT_KNOW_TRADE:
            self._on_rejection(entry)
        cl_ord_id = message.get(Tag.ClOrdID) or ""
        chain = self.chains.get(cl_ord_id)
        if chain is None and cl_ord_id:
            if message.type == MsgType.NewOrderSingle:
                chain = self.chains[cl_ord_id] = Chain(entry, cl_ord_id)
            elif message.type in CHANGES and (chain := self.chains.get(message.get(Tag.OrigClOrdID) or "")):
                if chain.ended is None:
                    self._check_earlier_cancels(chain, entry)
                self.chains[cl_ord_id] = chain
                chain.unanswered[cl_ord_id] = message.type
                chain.requests.append(entry)
        self._step_of[entry] = chain.step if chain else ""
        return chain

    def on_report(self, entry: Entry) -> None:
        message = entry.message
        chain = self.chains.get(message.get(Tag.ClOrdID) or "") if message.type in REPORT_TYPES else None
        self._step_of[entry] = chain.step if chain else self.step
        self._by_exec_id[message.get(Tag.ExecID)] = entry
        if chain is None or message.get(Tag.OrdRejReason) == DUPLICATE:
            return
        report = Report(message.raw, message.fields)
        chain.reports.append(report)
        chain.last_report = entry
        if report.event in ("refused", "replaced", "cancelled") and report.cl_ord_id in chain.unanswered:
            del chain.unanswered[report.cl_ord_id]
            chain.stale_since[report.cl_ord_id if report.event == "refused" else chain.cl_ord_id] = entry.time
            if report.event == "replaced":
                chain.cl_ord_id = report.cl_ord_id
        if report.event != "refused":
            chain.order_id = report.order_id
            chain.ended = (chain.ended or entry.time) if report.get(Tag.OrdStatus) in FINAL else None

    def on_finding(self, request: Entry, finding: Finding, reports: Mapping[int, Entry]) -> None:
        """Fails a step for the exchange's finding about `request`. `reports` is keyed by the exchange's MsgSeqNum."""
        if finding.kind in GRADED:
            # The client saw each report under the line's number, and not the exchange's.
            detail = REPORT_NUMBER.sub(lambda number: str(reports[int(number[0])].message.seq), finding.detail)
            self._fault(self._step_of[request], detail.rstrip("."), request)

    def _check_earlier_cancels(self, chain: Chain, entry: Entry) -> None:
        """Fails a step for a request that contradicts the client's own earlier cancel of an open order.

        The exchange blames a client only for ignoring a report, so it has no finding until one has been read.
        """
        name = entry.message.name
        named = entry.message[Tag.OrigClOrdID]
        if MsgType.OrderCancelRequest in chain.unanswered.values():
            self._fault(chain.step, f"Its {name} came while a cancel was pending: wait for the answer", entry)
        elif any(each.message.pick(Tag.MsgType, Tag.ClOrdID) == (CHANGES[0], named) for each in chain.requests):
            detail = f"Its {name} has {label(Tag.OrigClOrdID)} {named}, but the order's ClOrdID is {chain.cl_ord_id}"
            self._fault(chain.step, detail, entry)

    def _on_rejection(self, entry: Entry) -> None:
        message = entry.message
        if message.type == DONT_KNOW_TRADE:
            ours = self._by_exec_id.get(message.get(Tag.ExecID) or "")
        else:
            ours = self._line.sent.get(number(message, Tag.RefSeqNum) or 0)
        if ours is None or ours not in self._step_of:
            return
        # FIX lets a client say that it has no use for News.
        declining = MsgType.Reject if self._line.is_early else MsgType.BusinessMessageReject
        if (ours.message.type, message.type) != (MsgType.News, declining):
            detail = f"It rejected a valid {ours.message.name}, number {ours.message.seq}. {message.text}"
            self._fault(self._step_of[ours], detail.strip(". "), entry)

    def _fault(self, step: str, detail: str, entry: Entry) -> None:
        self._line.fault(step or "order_handling", detail, entry)
