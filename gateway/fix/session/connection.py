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

When the exchange is stopped, every client gets a Logout. An order that crosses that Logout is not taken in, and is
asked for again after the next Logon.
"""

from enum import Enum
from typing import Final, Protocol, final

import structlog

from gateway.fix.dialects.versions import dialect_of
from gateway.fix.session import limits, logon
from gateway.fix.session.faults import Faults
from gateway.fix.session.gaps import Gap
from gateway.fix.session.heartbeats import Due, Heartbeats
from gateway.fix.session.message_log import MessageLog
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.resend import Resend
from gateway.fix.session.return_address import as_fields, reversed_ids
from gateway.fix.session.session import Session, sending_time
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import MAX_IDENTIFIER, label
from gateway.fix.wire.formats import read_int, read_timestamp
from gateway.fix.wire.framing import Framer, TooLarge
from gateway.fix.wire.layouts import ADMIN_TYPES
from gateway.fix.wire.reading import NO_TAGS, SUB_IDS, Message, Problem, read_message
from gateway.fix.wire.shapes import ShapeReader
from gateway.fix.wire.values import YES, MsgType
from gateway.fix.wire.values import SessionRejectReason as Why
from gateway.fix.wire.writing import SOH, field, text_field
from gateway.sessions.batch import Outbox, Socket

log: Final = structlog.get_logger()


class Application(Protocol):
    def trading_day(self) -> int:
        """A number that changes with the trading day."""

    def why_port_is_disabled(self, session: Session) -> str:
        """Empty if it may log on."""

    def on_logon(self, session: Session) -> None: ...

    def on_message(self, session: Session, message: Message) -> None:
        """A well-formed application message, in sequence, and only once."""

    def on_disconnect(self, session: Session) -> None: ...


class Phase(Enum):
    AWAITING_LOGON = 0
    LOGGED_ON = 1
    AWAITING_LOGOUT = 2
    CLOSED = 3


@final
class Connection:
    """The caller sets the batch's time before each call, and commits the batch after it."""

    def __init__(self, fix_sessions: FixSessions, application: Application, socket: Socket, peer: str) -> None:
        self.peer = peer
        self.phase = Phase.AWAITING_LOGON
        self.session: Session | None = None
        self.faults = Faults()
        self.message_log = MessageLog()
        """These two are the session's, once there is one."""
        self._fix_sessions = fix_sessions
        self._batch = fix_sessions.batch
        self._application = application
        self.outbox = Outbox(fix_sessions.batch, socket)
        self._framer = Framer(limits.MAX_LOGON_BODY_BYTES)
        self._reader = ShapeReader(False, False, NO_TAGS)
        self._heartbeats = Heartbeats(fix_sessions.batch.now_ms)
        self._gap = Gap()
        self._resends: list[Resend] = []
        self._deadline_ms = fix_sessions.batch.now_ms + limits.LOGON_WAIT_MS
        self._last_read_ms = 0
        self._garbled = 0

    def receive(self, data: bytes) -> None:
        if self.phase is Phase.AWAITING_LOGON and not self._last_read_ms and data.startswith(logon.TLS_HANDSHAKE):
            self._give_up(logon.UNWANTED_TLS)
        elif self.phase is not Phase.CLOSED:
            self._last_read_ms = self._batch.now_ms
            self.message_log.add(self._batch.now_ms, True, data)
            self._framer.feed(data)
            self._read_frames()

    def tick(self) -> None:
        """Lets time pass. Call it several times a second."""
        now_ms = self._batch.now_ms
        if now_ms - self._last_read_ms >= limits.STALLED_FRAME_WAIT_MS and self._framer.drop_stalled_frame():
            self._read_frames()
        session = self.session
        if self.phase is Phase.LOGGED_ON and session is not None:
            if self._gap.is_overdue(session.next_in, now_ms):
                self._ask_for_resend(session)
            session.conduct.tick(now_ms, self._last_read_ms, session.next_in)
            due = self._heartbeats.due(now_ms, self.outbox.last_sent_ms)
            if due is Due.HEARTBEAT:
                session.heartbeat()
            elif due is Due.TEST_REQUEST:
                session.conduct.on_idle_test_request(session.next_in)
                session.send_admin(MsgType.TEST_REQUEST, field(tag.TestReqID, sending_time(self._batch)))
            elif due is Due.DISCONNECT:
                self.close("the client did not answer a TestRequest")
        elif now_ms >= self._deadline_ms:
            self.close("no Logon came in time" if session is None else "the client did not answer the Logout")

    def log_out(self, text: str) -> None:
        """Sends a Logout, and gives the client a moment to answer it."""
        if self.phase is Phase.LOGGED_ON and self.session is not None:
            self.session.send_admin(MsgType.LOGOUT, text_field(text))
            self.phase, self._deadline_ms = Phase.AWAITING_LOGOUT, self._batch.now_ms + limits.LOGOUT_WAIT_MS
        elif self.phase is Phase.AWAITING_LOGON:
            self.close(text)

    def end(self, text: str) -> None:
        """Sends a Logout that says why, and closes without waiting."""
        self.log_out(text)
        self.close(text)

    def close(self, why: str) -> None:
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
                self._give_up(str(error))
                return
            if framer.garbled != self._garbled:
                self._note_garbled()
            if text is None or self.outbox.closed:
                return
            self._batch.messages_in += 1
            session = self.session
            if session is None:
                self._first_message(text)
            else:
                self._next_message(session, self._reader.read(framer.version, text))

    def _note_garbled(self) -> None:
        framer = self._framer
        if self.session is None:
            self._give_up(f"The first message is garbled. {framer.why_garbled}")
        elif framer.garbled <= 10 or len(str(framer.garbled)) > len(str(self._garbled)):
            log.warning(
                "garbled frame dropped", session=self.session.comp_id, why=framer.why_garbled, count=framer.garbled
            )
        self._garbled = framer.garbled

    def _give_up(self, why: str) -> None:
        if self.session is None:
            self._note_refusal("", why)
        self.end(why)

    # Logon

    def _first_message(self, text: str) -> None:
        fix_sessions = self._fix_sessions
        message = read_message(self._framer.version, text, False)
        try:
            session, afresh = logon.admit(fix_sessions, message, self._application.trading_day())
            if why := self._application.why_port_is_disabled(session):
                raise logon.Refused(why, 1 if afresh else session.next_out)
        except logon.Refused as refused:
            self._note_refusal(message.get(tag.SenderCompID)[:MAX_IDENTIFIER], refused.why)
            if logout := logon.refusal_logout(fix_sessions, message, refused):
                self.outbox.put(logout)
            self.close("its Logon was refused")
            return
        fix_sessions.add(session)
        self.session, self.phase, session.outbox = session, Phase.LOGGED_ON, self.outbox
        session.log_out = self.log_out
        session.message_log.extend(self.message_log)
        self.message_log, self.faults = session.message_log, session.faults
        self._framer.max_body = limits.MAX_BODY_BYTES
        profile = session.profile
        self._reader = ShapeReader(profile.reject_unknown_tags, profile.lenient, profile.echo_tags)
        log.info(
            "logged on", session=session.comp_id, version=dialect_of(message).version, peer=self.peer, reset=afresh
        )
        self._answer_logon(session, message, afresh)
        self._application.on_logon(session)

    def _answer_logon(self, session: Session, message: Message, afresh: bool) -> None:
        if afresh:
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
        logon.meet_kept_numbers(session, message)
        session.conduct.on_logon(message, afresh, self._batch.now_ms)

        wanted, logon_seq = logon.next_expected(message), session.next_out
        has_gap = message.seq > session.next_in
        ours = str(session.next_in if has_gap else message.seq + 1)
        ours_field = dialect.field(tag.NextExpectedMsgSeqNum, ours if wanted else "")
        session.send_admin(
            MsgType.LOGON,
            f"{tag.EncryptMethod}=0{SOH}{tag.HeartBtInt}={interval_s}{SOH}"
            + field(tag.ResetSeqNumFlag, YES if logon.asks_for_reset(message) else "")
            + ours_field
            + as_fields(dialect.logon_fields),
        )
        if 0 < wanted < logon_seq:
            self._send_again(session, wanted, logon_seq)
        if has_gap and ours_field:
            self._gap.hold(message.seq, None)
            self._gap.asked(session.next_in, self._batch.now_ms, limits.UNASKED_RESEND_WAIT_MS)
        else:
            self._use_number(session, message.seq)

    def _note_refusal(self, comp_id: str, why: str) -> None:
        self._fix_sessions.note_refusal(self._batch.now_ms, self.peer, comp_id, why)

    # Sequence

    def _next_message(self, session: Session, message: Message) -> None:
        if self._framer.suspect and message.seq != session.next_in:
            if message.seq > session.next_in:
                self._gap.suspect(message.seq, session.next_in, self._batch.now_ms)
            return
        if self.faults.lose_inbound and message.type not in ADMIN_TYPES and message.get(tag.PossDupFlag) != YES:
            self.faults.lose_inbound -= 1
            return
        self._heartbeats.heard(self._batch.now_ms)
        session.conduct.on_message(message, self._batch.now_ms)
        if self.phase is Phase.AWAITING_LOGOUT:
            self._while_logging_out(session, message)
        elif not self._is_ours(session, message):
            return
        elif message.type in ADMIN_TYPES and message.problem is None and self._at_any_number(session, message):
            pass
        elif message.seq == session.next_in:
            if self._gap.waiting:
                session.conduct.on_old_seq_num(message)
            self._in_sequence(session, message)
        elif message.seq > session.next_in:
            self._hold(session, message.seq, message)
        elif message.get(tag.PossDupFlag) == YES:
            self._is_sound_duplicate(session, message)
        else:
            session.conduct.on_old_seq_num(message)
            self.end(logon.too_low(session, message))
        while self._gap.waiting and self.phase is Phase.LOGGED_ON and session.next_in in self._gap.waiting:
            held = self._gap.release(session.next_in)
            if held is None:
                session.expect(session.next_in + 1)
            else:
                self._in_sequence(session, held)

    def _is_ours(self, session: Session, message: Message) -> bool:
        """Checks the header. A failure here means that the two sides cannot go on."""
        sender, target = message.get(tag.SenderCompID), message.get(tag.TargetCompID)
        if message.version != session.dialect.begin_string:
            self._skip(session, message)
            self.log_out(f"{label(tag.BeginString)} must be {session.dialect.begin_string}, not {message.version}")
        elif not 0 <= message.seq <= limits.MAX_SEQ:
            self.end(f"Every message needs a {label(tag.MsgSeqNum)} from 1 to {limits.MAX_SEQ}")
        elif (sender and sender != session.comp_id) or (target and target != session.our_comp_id):
            ours = session.our_comp_id
            text = f"{label(tag.SenderCompID)} must be {session.comp_id}, and {label(tag.TargetCompID)} {ours}"
            self._reject_and_log_out(session, message, Problem(Why.COMP_ID_PROBLEM, text))
        elif why := logon.check_sending_time(message, self._batch.now_ms):
            self._reject_and_log_out(session, message, Problem(Why.SENDING_TIME_ACCURACY, why))
        else:
            return True
        return False

    def _at_any_number(self, session: Session, message: Message) -> bool:
        """Handles the messages that do not wait their turn. Returns whether this was one."""
        duplicate = message.seq < session.next_in and message.get(tag.PossDupFlag) == YES
        if message.type == MsgType.LOGOUT and not duplicate:
            self._skip(session, message)
            session.send_admin(MsgType.LOGOUT, "")
            self.close(f"the client logged out. {message.get(tag.Text)[:200]}".strip(". "))
        elif message.type == MsgType.RESEND_REQUEST and not duplicate:
            self._resend(session, message)
            self._use_number(session, message.seq)
        elif message.type == MsgType.SEQUENCE_RESET and message.get(tag.GapFillFlag) != YES:
            self._move_to(session, message)
        elif message.type == MsgType.LOGON and logon.asks_for_reset(message) and not duplicate:
            why = logon.check_terms(session, message, self._batch.now_ms, True)
            if why:
                self.end(why)
            else:
                self._answer_logon(session, message, True)
        else:
            return False
        return True

    def _in_sequence(self, session: Session, message: Message) -> None:
        session.expect(message.seq + 1)
        if message.problem is not None:
            session.reject(message, message.problem)
        elif message.has(tag.PossDupFlag) and not self._is_sound_duplicate(session, message):
            return
        elif message.type not in ADMIN_TYPES:
            self._application.on_message(session, message)
        elif message.type == MsgType.TEST_REQUEST:
            session.heartbeat(message.get(tag.TestReqID))
        elif message.type == MsgType.SEQUENCE_RESET:
            self._move_to(session, message)
        elif message.type == MsgType.LOGON:
            self.end(f"The session is already logged on: a second Logon must have {label(tag.ResetSeqNumFlag)}=Y")
        elif message.type == MsgType.REJECT:
            seq, text = message.get(tag.RefSeqNum), message.get(tag.Text)[:200]
            log.warning("the client rejected a message", session=session.comp_id, seq=seq, text=text)

    def _is_sound_duplicate(self, session: Session, message: Message) -> bool:
        if message.get(tag.PossDupFlag) != YES or message.type == MsgType.SEQUENCE_RESET:
            return True
        original = message.get(tag.OrigSendingTime)
        if not original:
            text = f"{label(tag.PossDupFlag)}=Y needs {label(tag.OrigSendingTime)}"
            session.reject(message, Problem(Why.REQUIRED_TAG_MISSING, text, tag.OrigSendingTime))
        elif read_timestamp(original) // 1000 > read_timestamp(message.get(tag.SendingTime)) // 1000:
            text = f"{label(tag.OrigSendingTime)} cannot be later than {label(tag.SendingTime)}"
            self._reject_and_log_out(session, message, Problem(Why.SENDING_TIME_ACCURACY, text))
        else:
            return True
        return False

    def _while_logging_out(self, session: Session, message: Message) -> None:
        """Nothing new is taken in. It keeps its number, so the client resends it after its next Logon."""
        if message.type == MsgType.LOGOUT:
            self._skip(session, message)
            self.close("the client answered the Logout")
        elif message.type == MsgType.RESEND_REQUEST and message.problem is None:
            self._resend(session, message)
            self._skip(session, message)

    def _reject_and_log_out(self, session: Session, message: Message, problem: Problem) -> None:
        log.warning("logging out", session=session.comp_id, why=problem.text)
        self._skip(session, message)
        session.reject(message, problem)
        self.log_out("")

    def _skip(self, session: Session, message: Message) -> None:
        if message.seq == session.next_in:
            session.expect(message.seq + 1)

    # Gaps

    def _use_number(self, session: Session, seq: int) -> None:
        """For a message that has been answered already."""
        if seq == session.next_in:
            session.expect(seq + 1)
        elif seq > session.next_in:
            self._hold(session, seq, None)

    def _hold(self, session: Session, seq: int, message: Message | None) -> None:
        if not self._gap.hold(seq, message):
            self.end(f"Too many messages are waiting behind a gap: answer the ResendRequest from {session.next_in}")
        elif not self._gap.is_asked_for(session.next_in):
            self._ask_for_resend(session)

    def _ask_for_resend(self, session: Session) -> None:
        self._gap.asked(session.next_in, self._batch.now_ms)
        session.send_admin(MsgType.RESEND_REQUEST, f"{tag.BeginSeqNo}={session.next_in}{SOH}{tag.EndSeqNo}=0{SOH}")

    def _move_to(self, session: Session, message: Message) -> None:
        new_seq = read_int(message.get(tag.NewSeqNo))
        if session.next_in <= new_seq <= limits.MAX_SEQ:
            self._gap.pass_over(session.next_in - 1, new_seq)
            session.expect(new_seq)
        else:
            text = f"{label(tag.NewSeqNo)} must be from {session.next_in} to {limits.MAX_SEQ}, not {new_seq}"
            # QuickFIX's scripts want no RefTagID for a reset that goes backwards.
            is_named = new_seq > limits.MAX_SEQ or message.get(tag.GapFillFlag) == YES
            session.reject(message, Problem(Why.VALUE_IS_INCORRECT, text, tag.NewSeqNo if is_named else None))

    def _resend(self, session: Session, message: Message) -> None:
        first, last = read_int(message.get(tag.BeginSeqNo)), read_int(message.get(tag.EndSeqNo))
        sent = session.next_out - 1
        if first > sent or 0 < last < first:
            text = f"Nothing to resend from {first} to {last}: the last {label(tag.MsgSeqNum)} sent is {sent}"
            session.reject(message, Problem(Why.VALUE_IS_INCORRECT, text, tag.BeginSeqNo))
            return
        self._send_again(session, max(first, 1), min(last or sent, sent))

    def _send_again(self, session: Session, first: int, last: int) -> None:
        session.conduct.on_resend(self._batch.now_ms + self.faults.delay_ms)
        sub_ids = as_fields(session.logon_ids)
        resend = Resend(session.comp_id, session.dialect.begin_string, session.route.text, sub_ids, first, last)
        self._resends = [*[earlier for earlier in self._resends if not earlier.is_done()], resend]
        self.outbox.put_retransmission(resend)
        if len(self._resends) > limits.MAX_QUEUED_RESENDS:
            self.end("Too many ResendRequests are unanswered: read the answers before asking again")
