"""A finding is something that a client did wrong, even if it got away with it, and what it should do instead.

A session keeps its latest few of each kind, so that one bad habit cannot hide another. Findings are not journaled.
"""

from dataclasses import dataclass
from enum import Enum
from itertools import count
from typing import Final, final

KEPT_OF_A_KIND: Final = 20
"""The most findings of each kind that a session keeps. The oldest go first."""
NUMBERS: Final = count(1)


class Kind(Enum):
    REUSED_CL_ORD_ID = "reused_cl_ord_id"
    """The client sent a ClOrdID that was used today or is still open, with neither PossDup nor PossResend."""
    STALE_ORIG_CL_ORD_ID = "stale_orig_cl_ord_id"
    """The client named an order by a ClOrdID that it knew to be replaced, or to belong to a refused request."""
    REQUEST_WHILE_PENDING = "request_while_pending"
    """The client cancelled or replaced an order that it knew to be pending cancel or pending replace."""
    CANCEL_AFTER_FINAL_REPORT = "cancel_after_final_report"
    """The client cancelled or replaced an order that it knew to be filled, cancelled, expired or rejected."""
    ORDER_WHILE_BLOCKED = "order_while_blocked"
    """The client sent an order or quote, knowing that the kill switch or Quote Risk Monitor had blocked its MPID."""
    TRADE_THROUGH = "trade_through"
    """The client's ISO traded at a worse price than a linked exchange's quote, which it did not sweep (rule 15.5)."""
    LOCKED_MARKET = "locked_market"
    """The client's Day ISO locked or crossed a linked exchange's quote, which it did not sweep (rule 15.5)."""
    LATE_HEARTBEAT = "late_heartbeat"
    """The client was silent for longer than its HeartBtInt allows."""
    UNANSWERED_TEST_REQUEST = "unanswered_test_request"
    """The client did not return a TestRequest's TestReqID in time."""
    IGNORED_GAP = "ignored_gap"
    """The client went on sending after it had been shown a gap, and sent no ResendRequest."""
    CHANGED_RESEND = "changed_resend"
    """The client resent a message with a different body. Only the header and the order of the fields may change."""
    RESEND_WITHOUT_POSS_DUP = "resend_without_poss_dup"
    """The client sent an old MsgSeqNum, or filled a gap, without PossDupFlag(43)=Y."""
    SKEWED_CLOCK = "skewed_clock"
    """The client's SendingTime was too far from the exchange's clock. This is noted once for each Logon."""
    UNFILLED_GAP = "unfilled_gap"
    """The client left a ResendRequest unanswered for 5 s, so its later messages are stuck behind the gap."""
    GARBLED_FRAME = "garbled_frame"
    """The client sent bytes that are not a FIX message, such as one with a wrong BodyLength or CheckSum."""
    MISSING_TRANSACT_TIME = "missing_transact_time"
    """The client left out TransactTime(60), and only a `lenient` session accepts that."""
    EMPTY_FIELD = "empty_field"
    """The client sent a field with no value, and only a `lenient` session accepts that."""
    MISPLACED_HEADER_FIELD = "misplaced_header_field"
    """The client sent a header field among or after the body's, and only a `lenient` session accepts that."""


ADVICE: Final = {
    Kind.REUSED_CL_ORD_ID: "Give every order, cancel and replace a new ClOrdID",
    Kind.STALE_ORIG_CL_ORD_ID: "Name an order by the last ClOrdID that the exchange accepted for it",
    Kind.REQUEST_WHILE_PENDING: "Wait for the answer to one cancel or replace before sending the next",
    Kind.CANCEL_AFTER_FINAL_REPORT: "Treat an order as done once it is filled, cancelled, expired or rejected",
    Kind.ORDER_WHILE_BLOCKED: "Stop sending until an operator has reactivated the MPID",
    Kind.TRADE_THROUGH: "With an ISO, send an ISO for the full size of every better quote on the other exchanges",
    Kind.LOCKED_MARKET: "With a Day ISO, send an ISO for the full size of every quote that its limit locks or crosses",
    Kind.LATE_HEARTBEAT: "Send a Heartbeat whenever HeartBtInt has passed with nothing sent",
    Kind.UNANSWERED_TEST_REQUEST: "Answer a TestRequest at once, with a Heartbeat that repeats its TestReqID",
    Kind.IGNORED_GAP: "Send a ResendRequest as soon as a MsgSeqNum is higher than expected",
    Kind.CHANGED_RESEND: "Resend the body as it was first sent, or cover the message with a gap fill",
    Kind.RESEND_WITHOUT_POSS_DUP: "Mark a resend with PossDupFlag(43)=Y, and give a new message the next MsgSeqNum",
    Kind.SKEWED_CLOCK: "Write SendingTime in UTC as the message leaves, and keep the clock in step with NTP",
    Kind.UNFILLED_GAP: "Answer a ResendRequest at once, with the messages or a gap fill",
    Kind.GARBLED_FRAME: "Start with tags 8, 9 and 35, count BodyLength and CheckSum in bytes, and send nothing between",
    Kind.MISSING_TRANSACT_TIME: "Send TransactTime on every order, as a real venue may refuse one without it",
    Kind.EMPTY_FIELD: "Leave out a field that has no value, as a real venue may refuse the message",
    Kind.MISPLACED_HEADER_FIELD: "Send the whole header before the body, as a real venue may refuse the message",
}


class Evidence(Enum):
    """What shows that a client had read a message. Only the first is the client's own word for it."""

    LAST_PROCESSED = "last_processed"
    TEST_REQUEST = "test_request"
    TIME = "time"


@final
@dataclass(frozen=True)
class Finding:
    kind: Kind
    msg_seq_num: int
    """The MsgSeqNum of the offending message or, if the mistake was silence, the next one expected."""
    detail: str
    evidence: Evidence | None = None
    """What showed that the client had read the message that it acted against, if the mistake is of that sort."""
    number: int = 0
    """Its place among the findings of all sessions."""


@final
class Findings:
    def __init__(self) -> None:
        self.kept: list[Finding] = []
        """The session's latest findings, oldest first."""

    def add(self, kind: Kind, msg_seq_num: int, what: str, evidence: Evidence | None = None) -> None:
        """Adds a finding, with its kind's advice after `what`. At the limit, the oldest of that kind is dropped."""
        indexes = [index for index, finding in enumerate(self.kept) if finding.kind is kind]
        if len(indexes) >= KEPT_OF_A_KIND:
            del self.kept[indexes[0]]
        self.kept.append(Finding(kind, msg_seq_num, f"{what}. {ADVICE[kind]}.", evidence, next(NUMBERS)))
