"""The relay passes the client's requests to a real exchange over a session of its own, and the answers back.

While the order steps run, a new order waits here until a step has set the exchange up for it.
"""

import secrets
import warnings
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import cast

from fixvenue.certify.conduct import QUOTES, RACE_S, Chain, Conduct
from fixvenue.certify.line import VERSIONS, Line, body_of
from fixvenue.certify.transcript import Entry
from fixvenue.errors import LogonRefused
from fixvenue.fix.client import Client
from fixvenue.fix.codes import REJECTS, MsgType, Version
from fixvenue.fix.messages import Pairs, overlay
from fixvenue.fix.tags import Tag
from fixvenue.venue import Venue

MAX_WAITING = 100
"""The most orders that may wait for a step. Any more go straight to the exchange."""
ON_ORDERS = (MsgType.NewOrderSingle, MsgType.OrderCancelRequest, MsgType.OrderCancelReplaceRequest)
BACKDATING = timedelta(seconds=60)
"""The most by which a request's SendingTime is backdated. The exchange rejects one that is two minutes old."""


class Relay:
    def __init__(self, line: Line, venue: Venue) -> None:
        self.venue = venue
        self.conduct = Conduct(line)
        self.holding = False
        self.waiting: deque[Chain] = deque()
        self.latest_quote: Entry | None = None
        self.line = line
        self._client: Client | None = None
        self._logon_time = datetime.now(UTC)
        self._relayed: dict[int, Entry] = {}
        """What has been passed back to the client, by the exchange's MsgSeqNum."""
        self._held: dict[Chain, list[Entry]] = {}

    @property
    def client(self) -> Client:
        if self._client is None:
            self._logon_time = datetime.now(UTC)
            logon = self.line.logon
            version = cast(Version, VERSIONS[logon[Tag.BeginString]])
            try:
                self._client = self.venue.connect(logon[Tag.SenderCompID], version, heartbeat_s=0)
            except LogonRefused:  # The exchange keeps some names for itself, and another session may have this one.
                self._client = self.venue.connect(f"CLIENT-{secrets.token_hex(3)}", version, heartbeat_s=0)
        return self._client

    @property
    def has_traded(self) -> bool:
        """Whether the exchange has sent this session any ExecutionReport."""
        return any(entry.message.type == MsgType.ExecutionReport for entry in self._relayed.values())

    def run(self) -> None:
        """Forwards the client's queued messages to the exchange, except held orders, and relays the replies."""
        line = self.line
        while self.waiting and not self.holding:
            self.release(self.waiting[0])
        while line.inbox and not line.is_logging_out:
            entry = line.inbox.popleft()
            if entry.message.type == MsgType.TestRequest:
                line.send(MsgType.Heartbeat, [(Tag.TestReqID, entry.message.get(Tag.TestReqID) or None)])
                continue
            chain = self.conduct.on_request(entry)
            if chain and chain.entry is entry and self.holding and len(self.waiting) < MAX_WAITING:
                self.waiting.append(chain)
                self._held[chain] = []
            if chain in self._held:
                self._held[chain].append(entry)
            elif entry.message.type not in REJECTS:
                self._forward(entry, chain)
        self._pass_back()

    def release(self, chain: Chain) -> None:
        self.waiting.remove(chain)
        for entry in self._held.pop(chain):
            self._forward(entry, chain)

    def act(self, action: Callable[[Venue], object]) -> None:
        """Calls `action` on the venue, and relays to the client the reports that it causes."""
        action(self.venue)
        self._pass_back()

    def _forward(self, entry: Entry, chain: Chain | None) -> None:
        """Sends a client's message to the exchange, relays the answers, and collects any finding about it."""
        if entry.message.type in QUOTES:
            self.latest_quote = entry
        if chain is None or chain.entry is entry:
            # A new order, or a message that is about no order, can cause no finding that is graded.
            self.client.ask(entry.message.type, body_of(entry.message))
            self._pass_back(entry)
            return
        sent = self.client.send(entry.message.type, overlay(body_of(entry.message), self._receipt(entry, chain)))
        self.client.sync()
        self._pass_back(entry)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # It warns when old findings are dropped.
            findings = self.venue.findings(self.client.comp_id)
        for finding in findings:
            if finding.msg_seq_num == sent.seq:
                self.conduct.on_finding(entry, finding, self._relayed)

    def _receipt(self, request: Entry, chain: Chain) -> Pairs:
        """Returns the header fields that tell the exchange which of an order's reports the client had read.

        It had read all up to the first that may have crossed its request, where a status reply counts as no news.
        SendingTime is backdated, or the exchange would count the time spent in the relay as time to read.
        """
        news = {report.seq for report in chain.reports if report.event != "status"}
        read = self.client.session.next_in - 1
        for seq, relayed in reversed(self._relayed.items()):
            if request.time - relayed.time >= RACE_S:
                break
            if relayed.message.seq in news:
                read = seq - 1
        sending_time = max(self._logon_time, datetime.now(UTC) - BACKDATING)
        return [(Tag.LastMsgSeqNumProcessed, read), (Tag.SendingTime, sending_time)]

    def _pass_back(self, cause: Entry | None = None) -> None:
        """Sends the client what the exchange has sent since the last call. A Reject is made to refer to `cause`."""
        for message in self._client.received[len(self._relayed) :] if self._client else []:
            pairs = body_of(message)
            if cause and message.type in REJECTS:
                pairs = [(tag, cause.message.seq if tag == Tag.RefSeqNum else value) for tag, value in pairs]
                # FIX 4.0 and 4.1 also use a Reject for a request that is well formed, but is not offered.
                if message.type == MsgType.Reject and (not self.line.is_early or cause.message.type in ON_ORDERS):
                    self.line.fault("message_format", f"Its {cause.message.name} is malformed: {message.text}", cause)
            self._relayed[message.seq] = self.line.send(message.type, pairs)
            self.conduct.on_report(self._relayed[message.seq])
