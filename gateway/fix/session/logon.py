"""The first message on a connection must be a Logon.

It needs an EncryptMethod(98) of 0, a HeartBtInt(108), and the exchange's CompID in TargetCompID(56). If the session has
a password, that goes in Password(554), or up to 4.2 also in RawData(96), as UTF-8. A session keeps the FIX version of
its first Logon. A `lenient` session with no `fix_version` may change it at a Logon that resets. It may also
write SendingTime(52) in local time, which brings the finding `skewed_clock`.

A refused Logon changes nothing. It gets a Logout whose Text(58) says what was expected, and the same words are logged.
That Logout uses no sequence number, so a client that counts it will be one ahead at its next Logon. Bytes of any other
protocol or version get no answer. Nor does plain FIX on a TLS port, TLS on a plain one, or a TLS handshake that fails.
Every one of these refusals is in the log, and in `fixvenue sessions --refused`.

With `any_target_comp_id`, the exchange answers to whatever TargetCompID(56) a Logon names. Its reports and resends use
that name until the next Logon, even after a restart.

An answer goes back to the desk or the trader that asked, so the sub IDs and location IDs come back reversed. For
example, SenderSubID(50) returns as TargetSubID(57). Session messages carry those of the Logon. A Reject carries those
of the message that it rejects, if that has any.

In the code, the refusals are test cases 1S b to d, 2S and 17b. Answering each with only a Logout is ours: test cases
1S b, 1S c and 2S disconnect in silence, and 17b sends a Reject first.
"""

from hmac import compare_digest
from typing import Final

import structlog

from gateway.fix.dialects.versions import BY_BEGIN_STRING, DIALECTS, dialect_of, mismatched_tag
from gateway.fix.session.limits import (
    MAX_CLOCK_SKEW_MS,
    MAX_GUESTS,
    MAX_HEARTBEAT_S,
    MAX_LENIENT_SKEW_MS,
    MAX_SEQ,
    MAX_SESSIONS_PER_SENDER,
)
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session, reversed_ids
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import MAX_IDENTIFIER, label
from gateway.fix.wire.formats import INVALID, read_int, read_timestamp, write_timestamp
from gateway.fix.wire.message import SUB_IDS, Message, Problem
from gateway.fix.wire.reading import read_message
from gateway.fix.wire.values import YES, MsgType
from gateway.fix.wire.writing import SOH, as_fields, frame, text_field

log: Final = structlog.get_logger()

FAR_ABOVE: Final = 1_000
"""A guess at the most messages that a client has had for each that it has sent."""
RESET: Final = f"{label(tag.ResetSeqNumFlag)}=Y"
ACCEPT_ANY: Final = "or serve with --accept-any"
TLS_HANDSHAKE: Final = b"\x16\x03"
"""A TLS client's first bytes: the type of a handshake record, and the major version."""
UNWANTED_TLS: Final = "This port takes plain FIX, and the client began TLS: turn TLS off in it, or set fix.tls_cert"


class Refused(Exception):
    def __init__(self, why: str, seq: int) -> None:
        """Takes why a Logon was refused, and the MsgSeqNum for the Logout that says so, or 0 to send no Logout."""
        super().__init__(why)
        self.why = why
        self.seq = seq


def read_first_message(fix_sessions: FixSessions, version: str, text: str) -> Message:
    """Parses a connection's first message, as the session that its SenderCompID names would read it."""
    message = read_message(version, text, False)
    broker = fix_sessions.profiles.get(message.get(tag.SenderCompID), fix_sessions.guest_profile).broker
    if broker is not None and version in BY_BEGIN_STRING and message.type == MsgType.LOGON:
        return broker.read(version, text)
    if message.problem is not None and fix_sessions.is_lenient(message.get(tag.SenderCompID)):
        return read_message(version, text, False, True)
    return message


def admit(fix_sessions: FixSessions, message: Message, day: int) -> tuple[Session, bool]:
    """Validates a connection's first message as a Logon, or raises Refused.

    Returns the session, and whether this Logon resets its sequence numbers.
    """
    if why := _check_identity(fix_sessions, message):
        raise Refused(why, 1)
    sender = message.get(tag.SenderCompID)
    session = fix_sessions.find_for_logon(sender, address_of(message))
    if session is None:
        most = f"{sender} has {MAX_SESSIONS_PER_SENDER} sessions, the most allowed"
        raise Refused(f"{most}: use the {label(tag.TargetCompID)} and sub IDs of one of them, or another CompID", 1)
    if session.faults.refuse_logons:
        # With no Logout: some engines count each one, and would be out of sequence when the fault is cleared.
        raise Refused("Its Logons are being refused on demand", 0)
    is_reset = _resets_seq_nums(session, message, day)
    profile = session.profile
    problem: Problem | None = None
    if profile.broker is None:
        problem = read_message(message.version, message.text, profile.reject_unknown_tags, profile.lenient).problem
    why = problem.text if problem else check_terms(session, message, fix_sessions.batch.now_ms, is_reset)
    if not why and session.outbox is not None:
        why = f"Session {session.comp_id} is already logged on, over another connection"
        if profile.lenient:
            why += f": for a further session, send another {label(tag.TargetCompID)} or {label(tag.SenderSubID)}"
    if not why and not is_reset and message.seq < session.next_in:
        why = f"{too_low_text(session, message)}: to start again from 1, send {RESET}"
    if why:
        raise Refused(why, 1 if is_reset else session.next_out)
    return session, is_reset


def address_of(message: Message) -> str:
    """Returns a Logon's TargetCompID, sub IDs and location IDs as one text, which tells its sender's sessions apart."""
    return message.get(tag.TargetCompID) + SOH + as_fields(reversed_ids(message, SUB_IDS))


def refusal_logout(fix_sessions: FixSessions, message: Message, refused: Refused) -> bytes:
    """Builds the Logout that explains a refused Logon, or returns b"" if none is to be sent.

    The Logout is outside the session, and uses up no sequence number.
    """
    sender = message.get(tag.SenderCompID)[:MAX_IDENTIFIER]
    if not (refused.seq and sender and message.version in BY_BEGIN_STRING):
        return b""
    # It comes from whomever the client addressed, or the client's engine would discard it unread.
    addressee = message.get(tag.TargetCompID)[:MAX_IDENTIFIER] or fix_sessions.comp_id
    content = (
        f"{tag.MsgType}={MsgType.LOGOUT}{SOH}{tag.MsgSeqNum}={refused.seq}{SOH}{tag.SenderCompID}={addressee}{SOH}"
        f"{tag.TargetCompID}={sender}{SOH}{tag.SendingTime}={write_timestamp(fix_sessions.batch.now_ms)}{SOH}"
        + as_fields(reversed_ids(message, SUB_IDS))
        + text_field(refused.why)
    )
    return frame(message.version, BY_BEGIN_STRING[message.version].narrowed(MsgType.LOGOUT, content))


def _check_identity(fix_sessions: FixSessions, message: Message) -> str:
    """Returns why a first message is not a well-formed Logon with valid CompIDs and password, or "" if it is.

    Until this passes, the client learns nothing of the session.
    """
    sender, target = message.get(tag.SenderCompID), message.get(tag.TargetCompID)
    if message.version not in BY_BEGIN_STRING:
        return f"{label(tag.BeginString)} must be {' or '.join(BY_BEGIN_STRING)}, not {message.version}"
    if message.type != MsgType.LOGON:
        return f"The first message must be a Logon, not {label(tag.MsgType)} {message.type[:20]}"
    if message.problem is not None:
        return message.problem.text
    if target != fix_sessions.comp_id and not fix_sessions.any_target_comp_id:
        return (
            f"{label(tag.TargetCompID)} must be {' or '.join([fix_sessions.comp_id, *fix_sessions.linked])}, "
            f"not {target}: to allow any, set any_target_comp_id under [exchange], {ACCEPT_ANY}"
        )
    profile = fix_sessions.profiles.get(sender)
    if profile is None:
        return _check_guest(fix_sessions, sender)
    if profile.password:
        given = next((message.get(number) for number in dialect_of(message).password_tags if message.get(number)), "")
        if not given:
            return f"Session {sender} needs a password: send it in {label(tag.Password)}"
        if not compare_digest(given.encode("latin-1"), profile.password.encode()):
            return f"The password for session {sender} is wrong"
    return ""


def _check_guest(fix_sessions: FixSessions, sender: str) -> str:
    """Returns why a CompID that is not configured may not log on, or "" if it may."""
    if not fix_sessions.welcomes_guests:
        return f"{label(tag.SenderCompID)} {sender} is unknown: use one of the configuration's [[sessions]], or add it"
    if sender in fix_sessions.reserved:
        return f"{label(tag.SenderCompID)} {sender} is the name of a configured MPID or firm: choose another"
    if "@" in sender and sender.rpartition("@")[2] in fix_sessions.linked:
        return f"{label(tag.SenderCompID)} {sender} is like a session's name: give the exchange in TargetCompID(56)"
    if fix_sessions.name_of(sender) in fix_sessions.by_comp_id and not fix_sessions.under(sender):
        return f"{label(tag.SenderCompID)} {sender} is the name of another CompID's further session: choose another"
    if not (sender.isascii() and sender.isprintable()):
        return f"{label(tag.SenderCompID)} must be printable ASCII"
    if fix_sessions.name_of(sender) not in fix_sessions.by_comp_id and fix_sessions.guest_count() >= MAX_GUESTS:
        return f"{MAX_GUESTS} CompIDs have logged on, the most allowed: use one of them again, or reset the exchange"
    return ""


def check_terms(session: Session, message: Message, now_ms: int, is_reset: bool) -> str:
    """Returns what is wrong with a Logon's version, encryption, HeartBtInt, numbers or SendingTime, or "" if nothing.

    It checks both a connection's first Logon and one that resets in the middle of a session.
    """
    dialect = dialect_of(message)
    if number := mismatched_tag(dialect, message):
        known = [each.logon_fields[number] for each in DIALECTS if number in each.logon_fields]
        return f"On {dialect.begin_string}, {label(number)} must be {' or '.join(known)}: 9 means FIX 5.0 SP2"
    if why := _check_version(session, dialect.version, is_reset):
        return why
    if read_int(message.get(tag.EncryptMethod)) != 0:
        return f"{label(tag.EncryptMethod)} must be 0: for privacy, configure TLS"
    if not 0 <= read_int(message.get(tag.HeartBtInt)) <= MAX_HEARTBEAT_S:
        return f"{label(tag.HeartBtInt)} must be from 0 to {MAX_HEARTBEAT_S} seconds"
    if not 1 <= message.seq <= MAX_SEQ:
        return f"{label(tag.MsgSeqNum)} must be from 1 to {MAX_SEQ}"
    if asks_for_reset(message) and message.seq != 1:
        return f"A Logon with {label(tag.ResetSeqNumFlag)} must have {label(tag.MsgSeqNum)} 1, not {message.seq}"
    wanted = next_expected(message)  # Section 4.4.1.
    next_out = 1 if is_reset else session.next_out
    if wanted > next_out and not (wanted <= MAX_SEQ and _adopts_client_seq_nums(session, message, is_reset)):
        return (
            f"{label(tag.NextExpectedMsgSeqNum)} too high, expecting at most {next_out} but received {wanted}: "
            f"to start again from 1, reset both of the client's numbers and send {RESET}"
        )
    return check_sending_time(session, message, now_ms)


def _check_version(session: Session, asked_for: str, is_reset: bool) -> str:
    """Returns why the session may not use the FIX version that a Logon asks for, or "" if it may."""
    profile = session.profile
    version = profile.version or session.version
    if version in ("", asked_for) or (profile.lenient and is_reset and not profile.version):
        return ""
    if profile.version:
        cure = "use that, or change the session's fix_version"
    elif profile.lenient:
        cure = f"to change version, start again from 1 with {RESET}"
    else:
        cure = f"use that or another CompID. To change version at a Logon with {RESET}, set lenient, {ACCEPT_ANY}"
    return f"Session {session.comp_id} speaks {version}, not {asked_for}: {cure}"


def next_expected(message: Message) -> int:
    """Returns a Logon's NextExpectedMsgSeqNum(789), or 0 if it has none."""
    return max(read_int(message.get(tag.NextExpectedMsgSeqNum)), 0)


def _adopts_client_seq_nums(session: Session, message: Message, is_reset: bool) -> bool:
    """Returns whether a `lenient` session whose numbers are at 1 takes on a Logon's higher ones. This is ours."""
    return session.profile.lenient and message.seq > 1 and (is_reset or session.next_in == 1)


def carry_on(fix_sessions: FixSessions, session: Session, message: Message) -> None:
    """After a reset that kept sequence numbers, takes a first Logon that is numbered above 1 at its word.

    Nothing earlier is asked for, since an old order would be executed again. A client whose numbers are from an earlier
    server expects one that we cannot know. Too low a number would end its session, and too high a one only brings a gap
    fill, so ours starts far above its own.
    """
    carried = fix_sessions.carried
    if carried is not None and message.seq > 1 and session.next_in == 1:
        far_above = min(message.seq * FAR_ABOVE, MAX_SEQ // 2)
        ours = carried.get((session.sender or session.comp_id, session.address), far_above)
        session.expect(message.seq)
        session.next_out = next_expected(message) or ours


def reconcile_seq_nums(session: Session, message: Message) -> None:
    """Handles a first Logon numbered above 1: a `lenient` session adopts its numbers, and any other gets a warning."""
    if _adopts_client_seq_nums(session, message, False):
        session.expect(message.seq)
        session.next_out = max(session.next_out, next_expected(message))
    elif message.seq > 1 and session.next_in == 1:
        session.warning = (
            f"It logged on with {label(tag.MsgSeqNum)} {message.seq}, but its numbers here start at 1, as after a "
            "reset, an --ephemeral restart or a new data folder. It is asked for its earlier messages, and any orders "
            f"that it resends are executed again. To prevent that, log on with {RESET} (ResetOnLogon=Y in QuickFIX), "
            f"keep the data folder, set lenient for the session, {ACCEPT_ANY}."
        )
        log.warning("old orders may be executed again", session=session.comp_id, why=session.warning)


def check_sending_time(session: Session, message: Message, now_ms: int) -> str:
    """Returns an error text if the message's SendingTime is too far from the wall clock, and otherwise ""."""
    sent_ms = read_timestamp(message.get(tag.SendingTime))
    if sent_ms == INVALID or -MAX_CLOCK_SKEW_MS <= sent_ms - now_ms <= MAX_CLOCK_SKEW_MS:
        return ""
    if session.profile.lenient and abs(sent_ms - now_ms) <= MAX_LENIENT_SKEW_MS:
        return ""
    skew_s = MAX_CLOCK_SKEW_MS // 1000
    return f"{label(tag.SendingTime)} must be in UTC, within {skew_s} s of the wall clock: {write_timestamp(now_ms)}"


def asks_for_reset(message: Message) -> bool:
    return message.get(tag.ResetSeqNumFlag) == YES


def _resets_seq_nums(session: Session, message: Message, day: int) -> bool:
    """Returns whether this Logon resets the sequence numbers, by its flag (section 4.4.3) or by our settings."""
    profile = session.profile
    return (
        asks_for_reset(message)
        or profile.reset_on_logon
        or (profile.reset_daily and session.day != day)
        # Messages stored in another version, before the configuration changed, cannot be resent in this one.
        or (profile.version != "" and session.version not in ("", profile.version))
    )


def too_low_text(session: Session, message: Message) -> str:
    """Returns the Logout text for a MsgSeqNum that is too low, in the words of test case 2c."""
    return f"MsgSeqNum too low, expecting {session.next_in} but received {message.seq}"
