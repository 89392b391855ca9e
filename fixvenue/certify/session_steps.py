"""The session steps need nothing from the user. Each fails a client only for what FIX's session rules forbid.

The client should log on with ResetSeqNumFlag(141)=Y or with fresh numbers, since the venue's start at 1. A sound client
takes about one HeartBtInt(108) and its own reconnect delay. A client that leaves unasked is given `--reconnect-wait` to
return.

A client that does not come back after `reconnect` has no connection left for `logout`, so COMMAND is started once more
for that step alone. If you start such a client by hand, use `--reconnect-wait 0`, which skips `reconnect` instead.
"""

from collections.abc import Callable

from fixvenue.certify.exam import ANSWER_S, PAUSE_S, Exam, Step, Waits, echoes
from fixvenue.certify.line import MAX_SKEW_S, VERSIONS, body_of, number
from fixvenue.certify.results import Failed, Skipped
from fixvenue.certify.transcript import Entry
from fixvenue.fix.codes import HOUSEKEEPING, MsgType
from fixvenue.fix.messages import Message, label
from fixvenue.fix.secrets import SECRETS
from fixvenue.fix.tags import Tag

LONGEST_HEARTBEAT_S = 60
"""The longest HeartBtInt(108) that certification waits for. With a longer one, or with 0, that step is skipped."""
HEARTBEAT_SLACK = 1.2
"""FIX allows a fifth of an interval more for transmission."""
TIMER_SLACK_S = 1.5
"""Many engines look at their timers only once a second."""
GAP = 3
MAY_CHANGE_IN_A_RESEND = (Tag.PossResend, Tag.LastMsgSeqNumProcessed, Tag.Signature, Tag.SignatureLength)


def logon(exam: Exam) -> Waits[str]:
    """Checks the fields of each of the client's Logons, as `serve` does."""
    message = exam.line.logon
    version = VERSIONS[message[Tag.BeginString]]
    if message.seq > 1 and Tag.NextExpectedMsgSeqNum not in message:
        exam.say(f"It kept its numbers from an earlier run. If it refuses ours, send {label(Tag.ResetSeqNumFlag)}=Y")
    yield from ()
    return f"{message[Tag.SenderCompID]} logged on with FIX {version}, and a HeartBtInt of {exam.line.heartbeat_s}"


def answer_to_test_request(exam: Exam) -> Waits[str]:
    """Sends a TestRequest, and waits for the Heartbeat that answers it."""
    asked = exam.line.send_test_request()
    answer = yield from exam.echo(asked)
    if answer is None:
        exam.stayed(asked)
        test_req_id = asked.message[Tag.TestReqID]
        raise Failed(f"No Heartbeat with {label(Tag.TestReqID)} {test_req_id} came in {ANSWER_S} s", asked)
    return f"It answered in {(answer.time - asked.time) * 1000:.0f} ms"


def heartbeat(exam: Exam) -> Waits[str]:
    """Waits for the client's Heartbeat, which may be late by a fifth of an interval plus a second and a half."""
    line = exam.line
    interval_s = line.heartbeat_s
    if not 0 < interval_s <= LONGEST_HEARTBEAT_S:
        raise Skipped(f"Its HeartBtInt is {interval_s}: use one from 1 to {LONGEST_HEARTBEAT_S} to have this graded")
    limit_s = interval_s * HEARTBEAT_SLACK + TIMER_SLACK_S
    start = line.transcript.entries[-1]
    exam.say(f"Waiting up to {limit_s:.0f} s for a Heartbeat")
    # A client that has other things to send owes no Heartbeat, so what is measured is silence.
    busy_until = line.now + limit_s
    while line.now < busy_until:
        since = line.last_heard
        heard = yield from exam.answer(line.transcript.entries[-1], lambda _: True, since + limit_s - line.now)
        exam.stayed(start, may_log_out=True)
        if heard is None:
            detail = f"It sent nothing for {line.now - since:.1f} s, though its HeartBtInt is {interval_s}"
            raise Failed(detail, line.transcript.entries[-1])
        if heard.message.type == MsgType.Heartbeat and Tag.TestReqID not in heard.message:
            return f"A Heartbeat came after {heard.time - since:.1f} s of silence"
    return f"It was never silent for longer than its HeartBtInt of {interval_s} allows"


def gap(exam: Exam) -> Waits[str]:
    """Skips a few sequence numbers, and checks that the client recovers the gap."""
    line = exam.line
    first = line.next_out
    line.next_out += GAP
    ahead = line.send(MsgType.Heartbeat, [])
    try:
        went_on = yield from _recovery(exam, ahead, first)
    except Failed:
        if line.link and line.sent.get(ahead.message.seq) is ahead:
            line.fill_gap(first, line.next_out)  # A client that waits in silence can then go on to the other steps.
        raise
    asked = f"It asked for the missing messages from {first}"
    if not went_on:
        raise Skipped(f"{asked}, but it answers no TestRequest, so nothing shows whether it took the GapFill")
    return f"{asked}, and went on after the GapFill"


def resend_request(exam: Exam) -> Waits[str]:
    """Asks the client to resend everything. The client may gap-fill it all, and must gap-fill its session messages."""
    line = exam.line
    first, end = min(line.seen), line.next_in
    asked = line.send(MsgType.ResendRequest, [(Tag.BeginSeqNo, first), (Tag.EndSeqNo, line.infinity)])
    originals = dict(line.seen)
    answers = []

    def reaches_the_end(message: Message) -> bool:
        seq = number(message, Tag.MsgSeqNum) or end
        return _next_after(message) >= end and (seq < end or message.type == MsgType.SequenceReset)

    line.awaiting_resend = True
    yield from exam.answer(asked, reaches_the_end)
    line.awaiting_resend = False
    due = first
    for entry in line.transcript.from_client(asked.place):
        message = entry.message
        seq = number(message, Tag.MsgSeqNum) or end
        if message.type == MsgType.SequenceReset and not message.flag(Tag.GapFillFlag):
            due = max(due, _next_after(message))
        elif seq < end or (message.type == MsgType.SequenceReset and due < end):
            if seq > due:
                advice = "resend each number, or cover it by a GapFill"
                raise Failed(f"Its answer skips from {due} to {seq}: {advice}", entry)
            _check_resent(entry, originals.get(seq))
            due = max(due, _next_after(message))
            answers.append(message)
    if due < end:
        exam.stayed(asked)
        raise Failed(f"Messages {due} to {end - 1} were neither resent nor covered by a GapFill in {ANSWER_S} s", asked)
    resent = sum(message.type != MsgType.SequenceReset for message in answers)
    return f"Of messages {first} to {end - 1}, it resent {resent} and covered the rest by SequenceReset"


def poss_dup(exam: Exam) -> Waits[str]:
    """Repeats a TestRequest and the latest report with PossDupFlag(43), and checks that the client ignores them."""
    line = exam.line
    original = exam.line.send_test_request()
    answered = yield from exam.echo(original, ANSWER_S if exam.passed("test_request") else PAUSE_S)
    exam.stayed(original, may_log_out=True)
    if not answered:
        raise Skipped("It did not answer a TestRequest, so nothing shows what it would make of a duplicate")
    # A TestRequest is the one message whose second handling shows on the wire.
    again = line.send_again(original)
    for report in [entry for entry in line.sent.values() if entry.message.type == MsgType.ExecutionReport][-1:]:
        line.send_again(report)
    after = exam.line.send_test_request()
    went_on = yield from exam.echo(after)
    exam.stayed(again)
    for entry in line.transcript.from_client(again.place):
        if entry.message.type == MsgType.ResendRequest and not exam.passed("gap"):
            raise Skipped("It is still asking for the messages of the gap, which hides what it made of the duplicate")
        if entry.message.type in (MsgType.Reject, MsgType.ResendRequest):
            raise Failed(f"It answered a duplicate with a {entry.message.name}", entry)
        if echoes(entry.message, original):
            raise Failed("It acted on a message a second time, though it had already had that MsgSeqNum", entry)
    if not went_on:
        raise Failed("It stopped answering after the duplicate", after)
    return "It ignored the duplicate, and went on"


def reconnect(exam: Exam) -> Waits[str]:
    """Drops the connection, uses up a sequence number, and checks the client's next Logon.

    If none comes, the step is skipped.
    """
    line = exam.line
    if not exam.reconnect_s:
        raise Skipped("--reconnect-wait is 0, so the connection was not dropped")
    yield from exam.confirm_reports()
    if line.link is None:
        raise Skipped("The client had left")
    missed = line.next_out
    exam.may_exit = True
    line.hang_up("The venue dropped the connection")
    if exam.passed("gap"):
        line.next_out += 1
    exam.say(f"The connection has been dropped. Log on again within {exam.reconnect_s:g} s")
    logons = len(line.logons)
    line.awaiting_return = True
    came_back = yield from exam.wait(lambda: line.logons[logons:], exam.reconnect_s)
    line.awaiting_return = False
    if not came_back:
        what = "exited instead of logging on again" if exam.has_exited else f"did not log on in {exam.reconnect_s:g} s"
        raise Skipped(f"It {what}. FIX does not require it to come back")
    exam.may_exit = False
    entry = line.logons[logons]
    message = entry.message
    if message.flag(Tag.ResetSeqNumFlag) or "reconnect" in line.faults:
        return "It came back with ResetSeqNumFlag, which gives up any reports that it missed"
    if not exam.passed("gap"):
        raise Skipped("It came back with its numbers. As it did not pass `gap`, it was given nothing to recover")
    if (wanted := number(message, Tag.NextExpectedMsgSeqNum)) is None:
        line.send(MsgType.Heartbeat, [])
        yield from _recovery(exam, entry, missed)
    elif wanted > missed:
        raise Failed(f"Its {label(Tag.NextExpectedMsgSeqNum)} is {wanted}, but {missed} never reached it", entry)
    return "It came back with its numbers, and asked for what it had missed"


def logout(exam: Exam) -> Waits[str]:
    """Sends a Logout, and waits for the client's."""
    yield from exam.confirm_reports()
    if exam.line.link is None:
        raise Skipped("The client had left")
    exam.may_exit = True
    asked = exam.line.log_out("Certification is over")
    if not (yield from exam.answer(asked, lambda message: message.type == MsgType.Logout)):
        exam.stayed(asked)
        raise Failed(f"No Logout came in {ANSWER_S} s", asked)
    return "It answered the Logout"


def _recovery(exam: Exam, ahead: Entry, first: int) -> Waits[bool]:
    """Checks that the client asks for a resend from MsgSeqNum `first`, and keeps answering after the GapFill.

    `ahead` is the message that revealed the gap. Returns False if the client answers no TestRequest anyway.
    """
    request = yield from exam.answer(ahead, lambda message: message.type == MsgType.ResendRequest)
    if request is None:
        exam.stayed(ahead)
        raise Failed(f"Message {first} never reached it, and no ResendRequest came in {ANSWER_S} s", ahead)
    begin, end = number(request.message, Tag.BeginSeqNo), number(request.message, Tag.EndSeqNo)
    if not begin or begin > first or end is None or 0 < end < first:
        raise Failed(f"It asked for {begin} to {end}, but the first missing message is {first}", request)
    if not exam.passed("test_request"):
        return False
    # A GapFill may cover a TestRequest, so one that goes unanswered is followed by another.
    for seconds in (PAUSE_S, ANSWER_S - PAUSE_S):
        asked = exam.line.send_test_request()
        answered = yield from exam.echo(asked, seconds)
        _check_gap_fills_were_taken(exam, request)
        if answered:
            return True
        exam.stayed(ahead)
    raise Failed("It stopped answering after the GapFill: take NewSeqNo(36) as the next number", asked)


def _check_gap_fills_were_taken(exam: Exam, request: Entry) -> None:
    """Fails a client that counts the GapFill that answers `request` as one message, and so asks again from the next."""
    later = exam.line.transcript.entries[request.place :]
    gap_fill = next((each.message for each in later if each.message.type == MsgType.SequenceReset), None)
    for entry in later:
        if gap_fill and entry.from_client and entry.message.type == MsgType.ResendRequest:
            begin = number(entry.message, Tag.BeginSeqNo) or 0
            if begin == gap_fill.seq + 1 < _next_after(gap_fill):
                advice = f"take its {label(Tag.NewSeqNo)}, {_next_after(gap_fill)}, as the next number"
                raise Failed(f"It asked again from {begin} after the GapFill: {advice}", entry)


def _next_after(message: Message) -> int:
    if message.type == MsgType.SequenceReset:
        return number(message, Tag.NewSeqNo) or 0
    return (number(message, Tag.MsgSeqNum) or 0) + 1


def _check_resent(entry: Entry, original: Message | None) -> None:
    message = entry.message
    what = f"Its {message.name} number {message.seq}"
    if not message.flag(Tag.PossDupFlag):
        raise Failed(f"{what} answers a ResendRequest, but has no {label(Tag.PossDupFlag)}=Y", entry)
    if message.type == MsgType.SequenceReset:
        return
    if message.type in HOUSEKEEPING:
        raise Failed(f"{what} was resent: cover session messages by a GapFill", entry)
    if original is not None:
        differences = {tag for tag, _ in set(body_of(original)) ^ set(body_of(message))} - {*MAY_CHANGE_IN_A_RESEND}
        if differences or message.type != original.type:
            tag = min(differences, default=Tag.MsgType)
            was = "" if tag in SECRETS else f", which was {original.get(tag) or 'absent'}"
            raise Failed(f"{what} was resent with another {label(tag)}{was}", entry)


def _step(run: Callable[[Exam], Waits[str]], expected: str) -> Step:
    return Step(run.__name__, "session", expected, run)


LOGON = _step(logon, "A Logon with EncryptMethod 0, a HeartBtInt, and on FIX 5.0 a DefaultApplVerID")
LOGOUT = _step(logout, "A Logout in answer to the venue's, before hanging up")
SESSION_STEPS = (
    Step("test_request", "session", "A Heartbeat that repeats the TestRequest's TestReqID", answer_to_test_request),
    _step(heartbeat, "A message at least once in every HeartBtInt"),
    _step(gap, "A ResendRequest from the first missing number, and no trouble with the GapFill"),
    _step(resend_request, "Every number resent unchanged or covered by a GapFill, with PossDupFlag"),
    _step(poss_dup, "A message with PossDupFlag and a number already seen is ignored"),
    _step(reconnect, "A Logon that resets, or one with the next number and then a request for what was missed"),
    LOGOUT,
)
STANDING_RULES = (
    Step("sequence_numbers", "session", "No MsgSeqNum is used twice without PossDupFlag, or asked for too soon", None),
    Step("sending_time", "session", f"Every SendingTime is in UTC, and within {MAX_SKEW_S} s of the clock", None),
    Step(
        "message_format", "session", "Every message is one that serve reads, with the Logon's version and CompIDs", None
    ),
)
