"""A connection begins with a Logon, carries messages that are numbered by MsgSeqNum(34), and ends with a Logout.

- A message with the expected number is processed.
- A message with a higher number shows a gap. It is held until the gap has been filled.
- A message with a lower number is ignored if it has PossDupFlag(43)=Y. Otherwise it brings a Logout that gives the
  expected number.
- A Logout, a ResendRequest and a SequenceReset that is not a GapFill are honoured whatever their number. So two sides
  that both have a gap get through, and the client's gap is served first.

A Logon numbered 1 with ResetSeqNumFlag(141)=Y resets both directions, even in the middle of a session. Any reset
discards the messages that were kept for resending. Under `reset_on_logon` and `reset_daily` the client must reset too,
or its higher number will look like a gap and it will be asked to resend from 1.

When the exchange is stopped, every client gets a Logout. An order that crosses that Logout is not processed, and is
asked for again after the next Logon.
"""

from collections.abc import Callable
from enum import Enum
from typing import Final, Protocol, final

import structlog

from gateway.fix.dialects.versions import dialect_of
from gateway.fix.session import limits, logon
from gateway.fix.session.faults import Faults
from gateway.fix.session.findings import Kind
from gateway.fix.session.gap_watch import GapWatch
from gateway.fix.session.gaps import Gap
from gateway.fix.session.heartbeats import Heartbeats
from gateway.fix.session.message_log import MessageLog
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.resend import Resend
from gateway.fix.session.session import Session, reversed_ids
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import MAX_IDENTIFIER, label
from gateway.fix.wire.formats import read_int, read_timestamp
from gateway.fix.wire.framing import Framer, TooLarge
from gateway.fix.wire.layouts import ADMIN_TYPES
from gateway.fix.wire.message import SUB_IDS, Message, Problem
from gateway.fix.wire.reading import NO_TAGS
from gateway.fix.wire.shapes import ShapeReader
from gateway.fix.wire.values import YES, MsgType
from gateway.fix.wire.values import SessionRejectReason as Reason
from gateway.fix.wire.writing import SOH, as_fields, field, text_field
from gateway.sessions.batch import Outbox, Socket

log: Final = structlog.get_logger()


class Application(Protocol):
    """The layer above the session layer, which acts on application messages."""

    def at(self, market: str) -> "Application":
        """Returns the application of the linked exchange with this name."""

    def trading_day(self) -> int:
        """Returns a number that changes whenever a new trading day starts."""

    def why_port_is_disabled(self, session: Session) -> str:
        """Returns the reason that this session may not log on, or "" if it may."""

    def on_logon(self, session: Session) -> None: ...

    def on_message(self, session: Session, message: Message) -> None:
        """Handles a well-formed application message. Each is delivered in sequence, and only once."""

    def on_disconnect(self, session: Session) -> None: ...


class Phase(Enum):
    AWAITING_LOGON = 0
    LOGGED_ON = 1
    AWAITING_LOGOUT = 2
    CLOSED = 3


@final
class Connection:
    """The FIX session state machine for one socket.

    The caller sets the batch's time before each call, and commits the batch after it.
    """

    def __init__(self, fix_sessions: FixSessions, application: Application, socket: Socket, peer: str) -> None:
        self.peer = peer
        self.phase = Phase.AWAITING_LOGON
        self.session: Session | None = None
        self.faults = Faults()
        self.message_log = MessageLog()
        """At Logon, `faults` and `message_log` are replaced by the session's own."""
        self._fix_sessions = fix_sessions
        self._batch = fix_sessions.batch
        self._application = application
        self.outbox = Outbox(fix_sessions.batch, socket)
        self._framer = Framer(limits.MAX_LOGON_BODY_BYTES)
        self._reader = ShapeReader(False, False, NO_TAGS)
        self._heartbeats = Heartbeats(fix_sessions.batch.now_ms)
        self._gap = Gap()
        self._gap_watch = GapWatch(1)
        self._resends: list[Resend] = []
        self._deadline_ms = fix_sessions.batch.now_ms + limits.LOGON_WAIT_MS
        self._last_read_ms = 0
        self._garbled = 0

    def receive(self, data: bytes) -> None:
        """Takes bytes read from the socket, and processes every complete message in them."""
        if self.phase is Phase.AWAITING_LOGON and not self._last_read_ms and data.startswith(logon.TLS_HANDSHAKE):
            self._abort(logon.UNWANTED_TLS)
        elif self.phase is not Phase.CLOSED:
            self._last_read_ms = self._batch.now_ms
            self.message_log.add(self._batch.now_ms, True, data)
            self._framer.feed(data)
            self._read_frames()

    def tick(self) -> None:
        """Runs the timers for heartbeats, gaps, Logon and Logout. Call it several times a second."""
        now_ms = self._batch.now_ms
        if now_ms - self._last_read_ms >= limits.STALLED_FRAME_WAIT_MS and self._framer.drop_stalled_frame():
            self._read_frames()
        session = self.session
        if self.phase is Phase.LOGGED_ON and session is not None:
            if self._gap.is_overdue(session.next_in, now_ms):
                self._ask_for_resend(session)
            session.conduct.tick(now_ms, self._last_read_ms, session.next_in)
            self._check_gap_is_filled(session, now_ms)
            if self._heartbeats.has_timed_out(now_ms):
                self.close("the client did not answer a TestRequest")
            else:
                self._heartbeats.send_if_due(session, now_ms, self.outbox.last_sent_ms)
        elif now_ms >= self._deadline_ms:
            self.close("no Logon came in time" if session is None else "the client did not answer the Logout")

    def log_out(self, text: str) -> None:
        """Sends a Logout and starts waiting for the answer (test case 12). Before Logon, it just disconnects."""
        if self.phase is Phase.LOGGED_ON and self.session is not None:
            self.session.send_admin(MsgType.LOGOUT, text_field(text))
            self.phase = Phase.AWAITING_LOGOUT
            self._deadline_ms = self._batch.now_ms + limits.LOGOUT_WAIT_MS
        elif self.phase is Phase.AWAITING_LOGON:
            self.close(text)

    def end(self, text: str) -> None:
        """Sends a Logout with this text, and disconnects without waiting for the answer."""
        self.log_out(text)
        self.close(text)

    def close(self, why: str) -> None:
        """Disconnects without a Logout, logs the reason, and tells the application if a session was logged on."""
        if self.phase is Phase.CLOSED:
            return
        self.phase = Phase.CLOSED
        self.outbox.close()
        session, self.session = self.session, None
        if session is None:
            log.debug("connection closed", peer=self.peer, why=why)
        else:
            log.info("logged out", session=session.comp_id, why=why)
            session.outbox = session.log_out = None
            session.touch()
            self._application.on_disconnect(session)

    def _read_frames(self) -> None:
        framer = self._framer
        while self.phase is not Phase.CLOSED:
            try:
                text = framer.next_frame()
            except TooLarge as error:
                self._abort(str(error))
                return
            if framer.garbled != self._garbled:
                self._note_garbled()
            if text is None or self.outbox.closed:
                return
            self._batch.messages_in += 1
            session = self.session
            if session is None:
                self._on_first_message(text)
            else:
                self._on_message(session, self._reader.read(framer.version, text))

    def _note_garbled(self) -> None:
        """Adds a finding for a garbled frame, and logs it ever less often. Ours: before Logon, it disconnects."""
        framer = self._framer
        if self.session is not None:
            what = f"A garbled frame was dropped. {framer.why_garbled}"
            self.session.conduct.findings.add(Kind.GARBLED_FRAME, self.session.next_in, what)
        if self.session is None:
            self._abort(f"The first message is garbled. {framer.why_garbled}")
        elif framer.garbled <= 10 or len(str(framer.garbled)) > len(str(self._garbled)):
            log.warning(
                "garbled frame dropped", session=self.session.comp_id, why=framer.why_garbled, count=framer.garbled
            )
        self._garbled = framer.garbled

    def _abort(self, why: str) -> None:
        """Logs out and disconnects after unusable input. Before Logon, this is listed as a refused Logon."""
        if self.session is None:
            self._fix_sessions.note_refusal(self._batch.now_ms, self.peer, "", why)
        self.end(why)

    # Logon

    def _on_first_message(self, text: str) -> None:
        """Accepts the connection's first message as a Logon, or refuses it and disconnects (test cases 1S, 2S)."""
        fix_sessions = self._fix_sessions
        message = logon.read_first_message(fix_sessions, self._framer.version, text)
        if (target := message.get(tag.TargetCompID)) in fix_sessions.linked:
            fix_sessions = self._fix_sessions = fix_sessions.linked[target]
            self._application = self._application.at(target)
        try:
            session, is_reset = logon.admit(fix_sessions, message, self._application.trading_day())
            if why := self._application.why_port_is_disabled(session):
                raise logon.Refused(why, 1 if is_reset else session.next_out)
        except logon.Refused as refused:
            sender = message.get(tag.SenderCompID)[:MAX_IDENTIFIER]
            fix_sessions.note_refusal(self._batch.now_ms, self.peer, sender, refused.why)
            if logout := logon.refusal_logout(fix_sessions, message, refused):
                self.outbox.put(logout)
            self.close("its Logon was refused")
            return
        fix_sessions.add(session)
        if session.profile.lenient:
            session.address = logon.address_of(message)
        self.session = session
        self.phase = Phase.LOGGED_ON
        session.outbox = self.outbox
        session.log_out = self.log_out
        session.message_log.extend(self.message_log)
        self.message_log = session.message_log
        self.faults = session.faults
        self._framer.max_body = limits.MAX_BODY_BYTES
        profile = session.profile
        self._reader = ShapeReader(profile.reject_unknown_tags, profile.lenient, profile.echo_tags, profile.broker)
        version = dialect_of(message).version
        log.info("logged on", session=session.comp_id, version=version, peer=self.peer, reset=is_reset)
        if not is_reset:
            logon.carry_on(fix_sessions, session, message)
        self._answer_logon(session, message, is_reset)
        self._application.on_logon(session)

    def _answer_logon(self, session: Session, message: Message, is_reset: bool) -> None:
        """Applies an accepted Logon to the session, sends our Logon, and starts recovering any gap (test case 1S a).

        NextExpectedMsgSeqNum follows section 4.4.1. The ResendRequest to a client that ignores that field is ours.
        """
        if is_reset:
            session.reset()
            session.warning = ""
            self._gap = Gap()
            for resend in self._resends:
                resend.abandon()
        dialect = dialect_of(message)
        session.set_version(dialect.version)
        session.set_alias(message.get(tag.TargetCompID))
        session.logon_ids = reversed_ids(message, SUB_IDS)
        session.day = self._application.trading_day()
        interval_s = read_int(message.get(tag.HeartBtInt))
        self._heartbeats.interval_ms = interval_s * 1000
        self._heartbeats.heard(self._batch.now_ms)
        logon.reconcile_seq_nums(session, message)
        self._gap_watch = GapWatch(session.next_out)
        session.conduct.on_logon(message, is_reset, self._batch.now_ms)

        wanted = logon.next_expected(message)
        logon_seq = session.next_out
        has_gap = message.seq > session.next_in
        ours = str(session.next_in if has_gap else message.seq + 1)
        next_expected_field = dialect.field(tag.NextExpectedMsgSeqNum, ours if wanted else "")
        session.send_admin(
            MsgType.LOGON,
            f"{tag.EncryptMethod}=0{SOH}{tag.HeartBtInt}={interval_s}{SOH}"
            + field(tag.ResetSeqNumFlag, YES if logon.asks_for_reset(message) else "")
            + next_expected_field
            + as_fields(dialect.logon_fields),
        )
        if 0 < wanted < logon_seq:
            self._queue_resend(session, wanted, logon_seq)
        if has_gap and next_expected_field:
            self._gap.hold(message.seq, None)
            self._gap.on_requested(session.next_in, self._batch.now_ms, limits.UNASKED_RESEND_WAIT_MS)
        else:
            self._count_or_hold(session, message.seq)

    # Sequence

    def _on_message(self, session: Session, message: Message) -> None:
        """Routes a logged-on client's message by its MsgSeqNum, and then processes any held ones that are now due."""
        if self._framer.suspect and message.seq != session.next_in:
            if message.seq > session.next_in:
                self._gap.suspect(message.seq, session.next_in, self._batch.now_ms)
            return
        if self.faults.lose_inbound and message.type not in ADMIN_TYPES and message.get(tag.PossDupFlag) != YES:
            self.faults.lose_inbound -= 1
            self.faults.has_lost_inbound = True
            return
        self._heartbeats.heard(self._batch.now_ms)
        session.conduct.on_message(message, self._batch.now_ms)
        if self._gap.waiting:
            self._gap_watch.on_message(message, self._batch.now_ms)
        if self.phase is Phase.AWAITING_LOGOUT:
            self._on_message_after_logout(session, message)
        elif not self._check_header(session, message):
            return
        elif message.type in ON_ARRIVAL and _is_handled_on_arrival(session, message):
            ON_ARRIVAL[message.type](self, session, message)
        elif message.seq == session.next_in:  # Test case 2a.
            if self._gap.waiting:
                session.conduct.on_old_seq_num(message)
            self._process_in_sequence(session, message)
        elif message.seq > session.next_in:  # Test cases 2b and 10a.
            self._hold(session, message.seq, message)
        elif message.get(tag.PossDupFlag) == YES:  # Test cases 2e and 10c.
            self._check_poss_dup(session, message)
        else:  # Test cases 2c and 10d.
            session.conduct.on_old_seq_num(message)
            self.end(logon.too_low_text(session, message))
        while self._gap.waiting and self.phase is Phase.LOGGED_ON and session.next_in in self._gap.waiting:
            held = self._gap.release(session.next_in)
            if held is None:
                session.expect(session.next_in + 1)
            else:
                self._process_in_sequence(session, held)

    def _check_header(self, session: Session, message: Message) -> bool:
        """Returns whether BeginString, MsgSeqNum, the CompIDs and SendingTime are valid. If not, it sends a Logout."""
        sender, target = message.get(tag.SenderCompID), message.get(tag.TargetCompID)
        if message.version != session.dialect.begin_string:  # Test case 2i.
            self._count_if_expected(session, message)
            self.log_out(f"{label(tag.BeginString)} must be {session.dialect.begin_string}, not {message.version}")
        elif not 0 <= message.seq <= limits.MAX_SEQ:  # Ours.
            self.end(f"Every message needs a {label(tag.MsgSeqNum)} from 1 to {limits.MAX_SEQ}")
        elif (sender and sender != session.profile.comp_id) or (target and target != session.our_comp_id):
            # Test case 2k. Ours: the Reject has no RefTagID, as in QuickFIX.
            ours = session.our_comp_id
            theirs = session.profile.comp_id
            text = f"{label(tag.SenderCompID)} must be {theirs}, and {label(tag.TargetCompID)} {ours}"
            self._reject_and_log_out(session, message, Problem(Reason.COMP_ID_PROBLEM, text))
        elif why := logon.check_sending_time(session, message, self._batch.now_ms):  # Test case 2o.
            self._reject_and_log_out(session, message, Problem(Reason.SENDING_TIME_ACCURACY, why))
        else:
            return True
        return False

    def _process_in_sequence(self, session: Session, message: Message) -> None:
        """Counts the message that has the expected MsgSeqNum, and rejects it or passes it to its handler."""
        session.expect(message.seq + 1)
        if message.problem is not None:  # Test cases 2q and 14.
            session.reject(message, message.problem)
        elif message.has(tag.PossDupFlag) and not self._check_poss_dup(session, message):
            return
        elif message.type not in ADMIN_TYPES:
            self._application.on_message(session, message)
        elif message.type in IN_SEQUENCE:
            IN_SEQUENCE[message.type](self, session, message)

    def _check_poss_dup(self, session: Session, message: Message) -> bool:
        """Returns False, after a Reject, if a PossDup message's OrigSendingTime is missing or after its SendingTime.

        These are test cases 2g and 2f. Ours: a SequenceReset is exempt, and a message already received is checked too.
        """
        if message.get(tag.PossDupFlag) != YES or message.type == MsgType.SEQUENCE_RESET:
            return True
        original = message.get(tag.OrigSendingTime)
        if not original:
            text = f"{label(tag.PossDupFlag)}=Y needs {label(tag.OrigSendingTime)}"
            session.reject(message, Problem(Reason.REQUIRED_TAG_MISSING, text, tag.OrigSendingTime))
        elif read_timestamp(original) // 1000 > read_timestamp(message.get(tag.SendingTime)) // 1000:
            text = f"{label(tag.OrigSendingTime)} cannot be later than {label(tag.SendingTime)}"
            self._reject_and_log_out(session, message, Problem(Reason.SENDING_TIME_ACCURACY, text))
        else:
            return True
        return False

    def _on_message_after_logout(self, session: Session, message: Message) -> None:
        """Handles a message that arrives after our Logout. Only a Logout (test case 13a) or ResendRequest is acted on.

        Ours: any other message is not counted, so the client is asked to resend it after its next Logon.
        """
        if message.type == MsgType.LOGOUT:
            self._count_if_expected(session, message)
            self.close("the client answered the Logout")
        elif message.type == MsgType.RESEND_REQUEST and message.problem is None:
            self._serve_resend_request(session, message)
            self._count_if_expected(session, message)

    def _reject_and_log_out(self, session: Session, message: Message, problem: Problem) -> None:
        """Sends a session-level Reject for the message, and then a Logout."""
        log.warning("logging out", session=session.comp_id, why=problem.text)
        self._count_if_expected(session, message)
        session.reject(message, problem)
        self.log_out("")

    def _count_if_expected(self, session: Session, message: Message) -> None:
        """Advances the expected inbound MsgSeqNum, if this message has that number."""
        if message.seq == session.next_in:
            session.expect(message.seq + 1)

    # Session messages, which the tables below dispatch

    def _on_logout(self, session: Session, message: Message) -> None:
        self._count_if_expected(session, message)
        session.send_admin(MsgType.LOGOUT, "")
        self.close(f"the client logged out. {message.get(tag.Text)[:200]}".strip(". "))

    def _on_resend_request(self, session: Session, message: Message) -> None:
        self._serve_resend_request(session, message)
        self._count_or_hold(session, message.seq)

    def _on_reset_logon(self, session: Session, message: Message) -> None:
        if why := logon.check_terms(session, message, self._batch.now_ms, True):
            self.end(why)
        else:
            self._answer_logon(session, message, True)

    def _on_second_logon(self, session: Session, message: Message) -> None:
        self.end(f"The session is already logged on: a second Logon must have {label(tag.ResetSeqNumFlag)}=Y")

    def _on_test_request(self, session: Session, message: Message) -> None:
        session.heartbeat(message.get(tag.TestReqID))

    def _on_reject(self, session: Session, message: Message) -> None:
        text = message.get(tag.Text)[:200]
        log.warning("the client rejected a message", session=session.comp_id, seq=message.get(tag.RefSeqNum), text=text)
        if session.on_reject is not None:
            session.on_reject(session, message)

    # Gaps

    def _count_or_hold(self, session: Session, seq: int) -> None:
        """Counts the MsgSeqNum of a message already handled: now if it is next, or else once the gap is filled."""
        if seq == session.next_in:
            session.expect(seq + 1)
        elif seq > session.next_in:
            self._hold(session, seq, None)

    def _hold(self, session: Session, seq: int, message: Message | None) -> None:
        """Queues a message that arrived beyond a gap, and sends a ResendRequest unless one is outstanding."""
        if not self._gap.hold(seq, message):
            self.end(f"Too many messages are waiting behind a gap: answer the ResendRequest from {session.next_in}")
        elif not self._gap.is_requested(session.next_in):
            self._ask_for_resend(session)

    def _ask_for_resend(self, session: Session) -> None:
        self._gap.on_requested(session.next_in, self._batch.now_ms)
        self._gap_watch.on_request(session.next_out, session.next_in, self._batch.now_ms + self.faults.delay_ms)
        wanted = {tag.BeginSeqNo: str(session.next_in), tag.EndSeqNo: str(session.dialect.infinity)}
        session.send_admin(MsgType.RESEND_REQUEST, as_fields(wanted))

    def _check_gap_is_filled(self, session: Session, now_ms: int) -> None:
        """Adds a finding if the client has had time to answer our ResendRequest, and has not begun to."""
        watch = self._gap_watch
        conduct = session.conduct
        watch.count_sent(session.next_out, now_ms)
        if not (self._gap.waiting and self._gap.is_requested(session.next_in)):
            return
        if self.outbox.congested or conduct.receipts.missed or not all(each.is_done() for each in self._resends):
            watch.restart(now_ms)
        elif conduct.is_awake(now_ms) and watch.is_newly_unfilled(session.next_in, now_ms):
            what = f"It was asked to resend message {session.next_in}, and has not. Its later messages are held"
            conduct.findings.add(Kind.UNFILLED_GAP, session.next_in, what)

    def _on_sequence_reset(self, session: Session, message: Message) -> None:
        """Sets the expected inbound MsgSeqNum to NewSeqNo, or sends a Reject if that is too low or too high."""
        new_seq = read_int(message.get(tag.NewSeqNo))
        if session.next_in <= new_seq <= limits.MAX_SEQ:
            self._gap.discard_range(session.next_in - 1, new_seq)
            session.expect(new_seq)
        else:
            text = f"{label(tag.NewSeqNo)} must be from {session.next_in} to {limits.MAX_SEQ}, not {new_seq}"
            # QuickFIX's scripts want no RefTagID for a reset that goes backwards.
            is_named = new_seq > limits.MAX_SEQ or message.get(tag.GapFillFlag) == YES
            session.reject(message, Problem(Reason.VALUE_IS_INCORRECT, text, tag.NewSeqNo if is_named else None))

    def _serve_resend_request(self, session: Session, message: Message) -> None:
        """Resends the range that a ResendRequest asks for (test case 8). Ours: an empty range gets a Reject."""
        first, last = read_int(message.get(tag.BeginSeqNo)), read_int(message.get(tag.EndSeqNo))
        last = 0 if last == session.dialect.infinity else last
        sent = session.next_out - 1
        if first > sent or 0 < last < first:
            text = f"Nothing to resend from {first} to {last}: the last {label(tag.MsgSeqNum)} sent is {sent}"
            session.reject(message, Problem(Reason.VALUE_IS_INCORRECT, text, tag.BeginSeqNo))
            return
        self._queue_resend(session, max(first, 1), min(last or sent, sent))

    def _queue_resend(self, session: Session, first: int, last: int) -> None:
        """Queues our messages from `first` to `last` for resending. Ours: too many queued resends bring a Logout."""
        session.conduct.on_resend(self._batch.now_ms + self.faults.delay_ms)
        self._gap_watch.on_resend(last - first + 1, self._batch.now_ms + self.faults.delay_ms)
        sub_ids = as_fields(session.logon_ids)
        resend = Resend(session.comp_id, session.dialect.begin_string, session.route.text, sub_ids, first, last)
        resend.broker = session.profile.broker
        self._resends = [*[earlier for earlier in self._resends if not earlier.is_done()], resend]
        self.outbox.put_retransmission(resend)
        if len(self._resends) > limits.MAX_QUEUED_RESENDS:
            self.end("Too many ResendRequests are unanswered: read the answers before asking again")


ON_ARRIVAL: Final[dict[str, Callable[[Connection, Session, Message], None]]] = {
    MsgType.LOGOUT: Connection._on_logout,  # Test case 13b. Ours: at any MsgSeqNum, and we disconnect first.
    MsgType.RESEND_REQUEST: Connection._on_resend_request,  # Test cases 8 and 20. Ours: even if its number is low.
    MsgType.SEQUENCE_RESET: Connection._on_sequence_reset,  # Test case 11: Reset mode.
    MsgType.LOGON: Connection._on_reset_logon,  # Section 4.4.2: ResetSeqNumFlag=Y.
}
"""By MsgType, the handlers of session messages that are acted on at once, whatever their MsgSeqNum."""

IN_SEQUENCE: Final[dict[str, Callable[[Connection, Session, Message], None]]] = {
    MsgType.TEST_REQUEST: Connection._on_test_request,  # Test case 4b.
    MsgType.REJECT: Connection._on_reject,  # Test case 7.
    MsgType.SEQUENCE_RESET: Connection._on_sequence_reset,  # Test cases 10b and 10e: GapFill mode.
    MsgType.LOGON: Connection._on_second_logon,  # Ours.
}
"""By MsgType, the handlers of session messages that wait their turn. A Heartbeat is only counted (test case 5)."""


def _is_handled_on_arrival(session: Session, message: Message) -> bool:
    """Returns whether a message whose type is in ON_ARRIVAL is handled at once, rather than in sequence."""
    if message.problem is not None:
        return False
    if message.type == MsgType.SEQUENCE_RESET:
        return message.get(tag.GapFillFlag) != YES
    is_duplicate = message.seq < session.next_in and message.get(tag.PossDupFlag) == YES
    return not is_duplicate and (message.type != MsgType.LOGON or logon.asks_for_reset(message))
