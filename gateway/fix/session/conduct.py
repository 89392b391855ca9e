"""The exchange checks a client's session-level behaviour. The thresholds are ours, and run on the wall clock.

- A Heartbeat is late once the client has been silent for 1.2 intervals, and at least a second over one. At a short
  interval our TestRequest comes sooner than that, so it is also late if the client needs three of those in a row.
- A TestRequest is unanswered one interval after it was written, but at least 1 s and at most 5 s.
- A gap is ignored if the client goes on for a second after it was shown a higher number, and asks for no resend.
- A clock is skewed if a SendingTime is more than 5 s in the future, or more than 5 s before the Logon arrived. One that
  is merely old may have waited in a queue, so it counts only once it is two minutes old.
- A field that a `lenient` session gets away with is noted once for each Logon.
"""

from itertools import islice
from typing import Final, final

from gateway.fix.session import limits
from gateway.fix.session.findings import Findings, Kind
from gateway.fix.session.message_log import MessageLog
from gateway.fix.session.receipts import Receipts
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import INVALID, read_int, read_timestamp
from gateway.fix.wire.framing import START, Framer, TooLarge
from gateway.fix.wire.layouts import ADMIN_TYPES, FIXT_HEADER, TRAILER
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import YES, MsgType, SessionRejectReason
from gateway.fix.wire.writing import SOH

TEST_REQUESTS_IN_A_ROW: Final = 3
LONGEST_ANSWER_MS: Final = 5_000
STALL_MS: Final = 500
"""After so long without a tick the exchange itself has stalled, and the client's messages may be waiting unread."""
GAP_CHECK_MS: Final = 100
MAY_CHANGE: Final = (FIXT_HEADER.all_tags() | TRAILER.all_tags()) - {tag.MsgType, tag.OnBehalfOfCompID}
"""The tags in which a resent message may differ from its original."""
POSS_DUP: Final = f"{SOH}{tag.PossDupFlag}={YES}{SOH}"
TOLERATED: Final = {
    SessionRejectReason.REQUIRED_TAG_MISSING: Kind.MISSING_TRANSACT_TIME,
    SessionRejectReason.TAG_WITHOUT_VALUE: Kind.EMPTY_FIELD,
    SessionRejectReason.TAG_OUT_OF_ORDER: Kind.MISPLACED_HEADER_FIELD,
}
"""The finding that a `lenient` session gets in place of each Reject."""
MAX_TOLERATED: Final = 1_000
"""The most such findings for one Logon."""


@final
class Conduct:
    """Watches one session's traffic, and adds a finding for each session-level mistake that the client makes."""

    def __init__(self, message_log: MessageLog) -> None:
        self.findings = Findings()
        self.receipts = Receipts(message_log)
        self.block_notices: dict[str, int] = {}
        """By MPID, the MsgSeqNum of the News, or else the first rejection, that told this connection of a block."""
        self._log = message_log
        self._reset_index = 0
        self._interval_ms = self._logon_ms = self._ticked_ms = self._awake_ms = 0
        self._late_since_ms = self._gap_checked_ms = self._ignored = self._idle_tests = 0
        self._skewed = False
        self._tolerated: set[str] = set()
        self._test_id = ""
        self._test_seq = 0
        """The MsgSeqNum of our unanswered TestRequest, or 0 if there is none."""

    def on_logon(self, message: Message, is_reset: bool, now_ms: int) -> None:
        """Restarts the checks for an accepted Logon. `is_reset` says that it reset the sequence numbers."""
        if is_reset:
            self.receipts.missed = self._ignored = 0
            self._reset_index = self._log.count - 1
        self.receipts.on_logon(read_timestamp(message.get(tag.SendingTime)) - now_ms)
        self.block_notices.clear()
        self._interval_ms = read_int(message.get(tag.HeartBtInt)) * 1000
        self._logon_ms = self._ticked_ms = self._awake_ms = now_ms
        self._test_seq = self._idle_tests = 0
        self._skewed = False
        self._check_clock(message, now_ms)
        self._tolerated.clear()
        self._note_tolerated(message)

    def on_message(self, message: Message, now_ms: int) -> None:
        """Checks an inbound message for client mistakes. Call it on arrival, whatever the MsgSeqNum."""
        self._check_clock(message, now_ms)
        if message.tolerated is not None:
            self._note_tolerated(message)
        if self._test_seq and message.type == MsgType.HEARTBEAT and message.get(tag.TestReqID) == self._test_id:
            if not self.receipts.missed:
                self.receipts.answered = self._test_seq
            self._test_seq = 0
        else:
            self._idle_tests = 0
        if self.receipts.missed and message.type != MsgType.RESEND_REQUEST:
            self._check_gap(message, now_ms)
        if message.has(tag.PossDupFlag) and message.type not in ADMIN_TYPES:
            self._check_body(message)

    def _note_tolerated(self, message: Message) -> None:
        """Adds a finding for each problem that an accepted message got away with, unless it is noted already."""
        if message.tolerated is None or message.problem is not None:
            return
        for problem in message.tolerated.values():
            if problem.text not in self._tolerated and len(self._tolerated) < MAX_TOLERATED:
                self._tolerated.add(problem.text)
                self.findings.add(TOLERATED[problem.reason], message.seq, problem.text)

    def is_awake(self, now_ms: int) -> bool:
        """Returns whether the exchange has run without a stall for long enough to have read what the client sent."""
        return now_ms - self._awake_ms >= STALL_MS

    # Heartbeats

    def on_test_request(self, seq: int, test_id: str) -> None:
        """Remembers the MsgSeqNum and TestReqID of a TestRequest that we send, to check the client's answer."""
        self._test_seq = seq
        self._test_id = test_id

    def on_idle_test_request(self, next_in: int) -> None:
        """Counts a TestRequest sent because the client was silent. Three in a row are a late-Heartbeat finding."""
        self._idle_tests += 1
        if self._idle_tests == TEST_REQUESTS_IN_A_ROW and self._late_since_ms < self._logon_ms:
            self.findings.add(Kind.LATE_HEARTBEAT, next_in, "It sends a Heartbeat only when a TestRequest asks for one")

    def tick(self, now_ms: int, last_read_ms: int, next_in: int) -> None:
        """Adds a finding if a Heartbeat, or the answer to a TestRequest, is overdue. Call it several times a second."""
        if now_ms - self._ticked_ms > STALL_MS:
            self._awake_ms = now_ms
        self._ticked_ms = now_ms
        interval_ms = self._interval_ms
        if not self.is_awake(now_ms):
            return
        allowed_ms = interval_ms + max(interval_ms // 5, limits.READING_TIME_MS)
        if interval_ms and now_ms - last_read_ms >= allowed_ms and self._late_since_ms != last_read_ms:
            self._late_since_ms = last_read_ms
            what = f"It sent nothing for {allowed_ms / 1000} s, and its HeartBtInt is {interval_ms // 1000}"
            self.findings.add(Kind.LATE_HEARTBEAT, next_in, what)
        if self._test_seq and not self.receipts.missed:
            self._check_answer(now_ms, next_in)

    def _check_answer(self, now_ms: int, next_in: int) -> None:
        """Adds a finding if our outstanding TestRequest has gone unanswered for too long."""
        written = self.receipts.latest(MsgType.TEST_REQUEST, tag.MsgSeqNum, str(self._test_seq))
        wait_ms = min(max(self._interval_ms, limits.READING_TIME_MS), LONGEST_ANSWER_MS)
        if written is not None and now_ms - written.time_ms >= wait_ms:
            what = f"No Heartbeat with TestReqID {self._test_id} came within {wait_ms // 1000} s of the TestRequest"
            self.findings.add(Kind.UNANSWERED_TEST_REQUEST, next_in, what)
            self._test_seq = 0

    # Gaps and resends

    def on_resend(self, leaves_ms: int) -> None:
        """Records that the client asked for a resend, which will be written to its socket at `leaves_ms`.

        Any outstanding TestRequest is forgotten, as a gap fill may cover it.
        """
        self.receipts.resent_ms = leaves_ms
        self.receipts.missed = self._test_seq = 0

    def _check_gap(self, message: Message, now_ms: int) -> None:
        """Adds a finding if the client has had time to see a gap in our MsgSeqNums, and has not asked for a resend."""
        missed = self.receipts.missed
        if missed == self._ignored or now_ms - self._gap_checked_ms < GAP_CHECK_MS:
            return
        self._gap_checked_ms = now_ms
        beyond = self.receipts.first_after(missed)
        if beyond is not None and self.receipts.had_time(beyond, message, now_ms):
            self._ignored = missed
            what = f"It never got the exchange's message {missed}, and went on after {beyond.seq} without asking for it"
            self.findings.add(Kind.IGNORED_GAP, message.seq, what)

    def on_old_seq_num(self, message: Message) -> None:
        """Adds a finding if a message that arrived after a higher MsgSeqNum lacks PossDupFlag=Y."""
        if message.get(tag.PossDupFlag) != YES:
            what = f"MsgSeqNum {message.seq} had been used or passed, and came without PossDupFlag"
            self.findings.add(Kind.RESEND_WITHOUT_POSS_DUP, message.seq, what)

    def _check_body(self, message: Message) -> None:
        """Adds a finding if a PossDup message's body differs from its original's. The order of fields may change."""
        if message.get(tag.PossDupFlag) != YES or not (original := self._find_original(message.seq)):
            return
        differing = set(original.split(SOH)) ^ set(message.text.split(SOH))
        numbers = {read_int(field.partition("=")[0]) for field in differing}
        if changed := sorted([number for number in numbers if number > 0 and number not in MAY_CHANGE]):
            names = ", ".join([label(number) for number in changed[:5]])
            self.findings.add(Kind.CHANGED_RESEND, message.seq, f"The resend differs from the original in {names}")

    def _find_original(self, seq: int) -> str:
        """Returns the client's first transmission of this MsgSeqNum, or "" if the message log does not hold it."""
        # Before the last sequence reset, the same numbers belonged to other messages.
        skipped = max(self._reset_index - (self._log.count - len(self._log.chunks)), 0)
        received = b"".join([data for _, inbound, data in islice(self._log.chunks, skipped, None) if inbound])
        wanted = f"{SOH}{tag.MsgSeqNum}={seq}{SOH}"
        start = received.rfind(START.encode(), 0, max(received.find(wanted.encode()), 0))
        if start < 0:
            return ""
        framer = Framer(limits.MAX_BODY_BYTES)
        framer.feed(received[start:])
        try:
            frame = framer.next_frame()
        except TooLarge:
            return ""
        return "" if frame is None or framer.garbled or POSS_DUP in frame or wanted not in frame else frame

    # The clock

    def _check_clock(self, message: Message, now_ms: int) -> None:
        """Adds a finding, at most once for each Logon, if the message's SendingTime shows a skewed clock."""
        sent_ms = read_timestamp(message.get(tag.SendingTime))
        earliest_ms = max(self._logon_ms - limits.NOTED_CLOCK_SKEW_MS, now_ms - limits.MAX_CLOCK_SKEW_MS)
        if earliest_ms <= sent_ms <= now_ms + limits.NOTED_CLOCK_SKEW_MS or sent_ms == INVALID or self._skewed:
            return
        self._skewed = True
        what = f"SendingTime is {abs(sent_ms - now_ms) // 1000} s {'ahead of' if sent_ms > now_ms else 'behind'}"
        self.findings.add(Kind.SKEWED_CLOCK, message.seq, f"{what} the exchange's wall clock")
