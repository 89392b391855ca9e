"""Routes for FIX sessions: their state, their traffic, refused Logons and fault injection."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import Field, StrictInt

from exchange.commands import SetSessionPreTrade
from gateway.fix import decoding
from gateway.fix.acceptor import ClientSocket
from gateway.fix.session.faults import DEFAULT_REJECT_TEXT, Faults
from gateway.fix.session.findings import KEPT_OF_A_KIND, Evidence, Kind
from gateway.fix.session.limits import MAX_SEQ
from gateway.fix.session.message_log import MAX_BYTES, MessageLog
from gateway.fix.session.registry import REFUSALS_KEPT
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.framing import END, START
from gateway.fix.wire.secrets import without_secrets
from gateway.fix.wire.values import MsgType
from gateway.fix.wire.writing import TRAILER_SIZE, field
from gateway.http.common import ReasonText, TheVenue, View
from gateway.http.risk import check_symbols
from gateway.http.risk_views import pre_trade_view
from gateway.http.warning_header import warn_truncated
from gateway.sequencing.clock import time_text
from gateway.settings.risk import PreTrade
from gateway.settings.types import Model
from gateway.venue import Refused, Venue

router = APIRouter(prefix="/api", tags=["Sessions"])
Count = Annotated[StrictInt, Field(ge=0, le=1_000_000_000)]
MAX_FAULTY_NAMES = 20_000
"""The most CompIDs that may have faults set ahead of their first Logon."""


class FaultSwitches(Model):
    refuse_logons: bool = False
    """Every Logon is met by closing the connection."""
    withhold_heartbeats: bool = False
    """No Heartbeat goes out, even in answer to a TestRequest."""
    lose: Count = 0
    """The next this many application messages are recorded but not sent: a real gap, which a resend fills."""
    garble: Count = 0
    """This many application messages, after any that `lose` drops, go out with a wrong CheckSum."""
    duplicate: Count = 0
    """This many application messages, after any that are lost or garbled, go out twice, the second time with
    PossDupFlag(43)."""
    lose_inbound: Count = 0
    """The client's next this many application messages are dropped unread, so that it is asked for a resend."""
    delay_ms: Annotated[StrictInt, Field(ge=0, le=600_000)] = 0
    """All that is sent waits this long on the wall clock, and keeps its order."""
    throttle_per_s: Count = 0
    """Application messages beyond this many in one second of the exchange clock get a BusinessMessageReject."""
    reject_orders: Count = 0
    """The next this many orders are rejected."""
    reject_text: ReasonText = DEFAULT_REJECT_TEXT
    """The Text(58) of the rejections that `reject_orders` causes."""


class SessionView(View):
    """One FIX session, whether or not it is connected."""

    comp_id: str
    mpids: list[str]
    role: Literal["orders", "drop_copy"]
    fix_version: str | None
    logged_on: bool
    peer: str | None
    """The address that the client has connected from."""
    next_in: int
    """The MsgSeqNum that the client is to send next."""
    next_out: int
    """The MsgSeqNum that the exchange will send next."""
    open_orders: int
    faults: FaultSwitches
    pre_trade: dict[str, Any]
    """The session's own pre-trade checks, as they are set."""
    findings: int
    """How many findings it has."""
    drops: int
    """How many times a scenario has dropped its connection."""
    position: int
    """A number that rises whenever anything passes over its socket."""


class FindingView(View):
    """A finding is something that a client did wrong."""

    session: str
    """The session that it happened on."""
    kind: Kind
    msg_seq_num: int
    """The MsgSeqNum of the client's message that showed the fault. If the fault is a missing message, it is the number
    that was due."""
    detail: str
    """What happened, and what to do instead."""
    evidence: Evidence | None
    """For a request that ignored a report, what showed that the client had read that report."""


class SweepsView(View):
    """What came of judging open windows."""

    still_open: int
    """How many of them could not be judged yet."""


class RefusalView(View):
    """A Logon that was refused."""

    time: str
    peer: str
    comp_id: str
    reason: str


class MessageView(View):
    """One FIX message, decoded."""

    time: str
    direction: Literal["in", "out"]
    """`in` is to the exchange, and `out` is from it."""
    name: str
    seq: str
    problem: str
    """What is wrong with the message, if anything is."""
    fields: list[decoding.Field]
    position: int
    """The session's `position` once this message had passed, or 0 for one that was not sent."""


class Farewell(Model):
    text: ReasonText = "Logged out by an operator"
    """The Logout's Text(58)."""


class TestRequest(Model):
    test_req_id: Annotated[str, Field(pattern="^[!-~]{1,64}$")] = "OPERATOR"
    """The TestReqID(112), which the client's Heartbeat must repeat."""


@router.get("/sessions")
async def sessions(venue: TheVenue) -> list[SessionView]:
    """Lists the sessions that are configured, and guests that have logged on."""
    judge_passed_windows(venue)
    peers = {client.connection.session: client.connection.peer for client in venue.acceptor.sockets}
    return [_view(venue, session, peers.get(session)) for session in venue.fix_sessions.by_comp_id.values()]


@router.get("/sessions/{comp_id:path}/messages")
async def messages(
    venue: TheVenue,
    response: Response,
    comp_id: str,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    after: Annotated[int, Query(ge=0, le=MAX_SEQ)] = 0,
    unsent: bool = False,
) -> list[MessageView]:
    """Lists a session's latest traffic, oldest first, as it passed over the socket. Passwords are left out.

    `after` leaves out what had passed at that `position`. With `unsent`, it lists instead the messages that were
    numbered but not sent, because a scenario lost them or the client was away.
    """
    message_log = find_session(venue, comp_id).message_log
    if unsent:
        latest = [(0, time_ms, False, data.decode("latin-1")) for time_ms, data in message_log.unsent][-limit:]
    else:
        latest = [each for each in _positioned_frames(message_log) if each[0] > after][-limit:]
    if not unsent and len(latest) < limit and message_log.is_truncated and after <= _dropped(message_log):
        warn_truncated(
            response, f"the session's latest {MAX_BYTES >> 10} KiB of traffic, which is {len(latest)} messages"
        )
    return [
        MessageView(
            time=time_text(time_ms),
            direction="in" if inbound else "out",
            name=message.name,
            seq=message.get(tag.MsgSeqNum),
            problem=message.problem,
            fields=message.fields,
            position=position,
        )
        for position, time_ms, inbound, text in latest
        for message in decoding.decode_all(text)
    ]


@router.get("/sessions/{comp_id:path}/findings")
async def findings(venue: TheVenue, response: Response, comp_id: str) -> list[FindingView]:
    """Lists the mistakes that a session's client has lately made, oldest first. A reset or a restart clears them.

    A bare CompID also covers its sessions with linked exchanges.
    """
    judge_passed_windows(venue)
    views = finding_views(_everywhere(venue, comp_id))
    if KEPT_OF_A_KIND in Counter((view.session, view.kind) for view in views).values():
        warn_truncated(response, f"the latest {KEPT_OF_A_KIND} findings of each kind")
    return views


@router.post("/sweeps/judge", responses={404: {}})
async def judge_sweeps(venue: TheVenue, session: str | None = None) -> SweepsView:
    """Judges the ISOs whose windows are still open (rule 15.6), of one `session` or of all.

    A window stays open if its firm has a request on its way to the other exchange, under an order delay.
    """
    sessions = None if session is None else _everywhere(venue, session)
    judge_passed_windows(venue)
    return SweepsView(still_open=0 if venue.sweeps is None else venue.sweeps.judge_at_once(sessions))


# A CompID may hold a slash, so this route must come after those with longer paths.
@router.get("/sessions/{comp_id:path}")
async def get_session(venue: TheVenue, comp_id: str) -> SessionView:
    """Shows a session's state, its sequence numbers and the injected faults that are still to come."""
    client = _socket_of(venue, comp_id)
    judge_passed_windows(venue)
    return _view(venue, find_session(venue, comp_id), client.connection.peer if client else None)


@router.get("/refused-logons")
async def refused_logons(venue: TheVenue, response: Response) -> list[RefusalView]:
    """Lists the latest Logons that were refused, oldest first, and why."""
    if len(venue.fix_sessions.refused) == REFUSALS_KEPT:
        warn_truncated(response, f"the latest {REFUSALS_KEPT} refused Logons")
    return [
        RefusalView(
            time=time_text(each.time_ms),
            peer=each.peer,
            comp_id=decoding.readable(without_secrets(each.comp_id)),
            reason=decoding.readable(without_secrets(each.reason)),
        )
        for each in venue.fix_sessions.refused
    ]


@router.put("/sessions/{comp_id:path}/pre-trade")
async def set_session_pre_trade(venue: TheVenue, comp_id: str, body: PreTrade) -> SessionView:
    """Replaces all of the session's own pre-trade checks. `{}` turns them off."""
    venue = venue.at(find_session(venue, comp_id).market)
    check_symbols(venue, body)
    await venue.execute(lambda now_ms: SetSessionPreTrade(now_ms, comp_id, body.to_engine()))
    return await get_session(venue, comp_id)


@router.patch("/sessions/{comp_id:path}/faults")
async def set_faults(venue: TheVenue, comp_id: str, body: FaultSwitches) -> FaultSwitches:
    """Injects faults into a session, changing only those that are given.

    A guest's can be set before it logs on. A reset or a restart clears them.
    """
    faults = _faults(venue, comp_id)
    for name in body.model_fields_set:
        setattr(faults, name, getattr(body, name))
    return _switches(faults)


@router.delete("/sessions/{comp_id:path}/faults")
async def clear_faults(venue: TheVenue, comp_id: str) -> FaultSwitches:
    """Turns off all of a session's injected faults."""
    return await set_faults(venue, comp_id, FaultSwitches(**FaultSwitches().model_dump()))


@router.post("/sessions/{comp_id:path}/disconnect")
async def disconnect(venue: TheVenue, comp_id: str) -> SessionView:
    """Drops a session's connection, with no Logout."""
    client = _logged_on(venue, comp_id)
    venue.sequencer.begin()
    client.connection.close("dropped on demand")
    await venue.committed()
    return await get_session(venue, comp_id)


@router.post("/sessions/{comp_id:path}/logout")
async def log_out(venue: TheVenue, comp_id: str, body: Farewell | None = None) -> SessionView:
    """Sends the session a Logout."""
    client = _logged_on(venue, comp_id)
    venue.sequencer.begin()
    client.connection.log_out((body or Farewell()).text)
    await venue.committed()
    return await get_session(venue, comp_id)


@router.post("/sessions/{comp_id:path}/test-request")
async def send_test_request(venue: TheVenue, comp_id: str, body: TestRequest | None = None) -> SessionView:
    """Sends the session a TestRequest. The Heartbeat that answers it shows that the client has read all before it."""
    _logged_on(venue, comp_id)
    venue.sequencer.begin()
    test_req_id = (body or TestRequest()).test_req_id
    find_session(venue, comp_id).send_admin(MsgType.TEST_REQUEST, field(tag.TestReqID, test_req_id))
    await venue.committed()
    return await get_session(venue, comp_id)


def _view(venue: Venue, session: Session, peer: str | None) -> SessionView:
    queries = venue.sequencer.engine.at(session.market).queries
    return SessionView(
        comp_id=session.comp_id,
        mpids=list(session.profile.mpids),
        role="drop_copy" if session.profile.drop_copy else "orders",
        fix_version=session.version.removeprefix("FIX.") or None,
        logged_on=session.outbox is not None,
        peer=peer,
        next_in=session.next_in,
        next_out=session.next_out,
        open_orders=queries.open_order_count_of(session.comp_id),
        faults=_switches(session.faults),
        pre_trade=pre_trade_view(queries.session_limits(session.comp_id)),
        findings=finding_count(venue, session),
        drops=session.drops,
        position=session.message_log.count,
    )


def judge_passed_windows(venue: Venue) -> None:
    """Adds the findings about ISOs whose windows have passed. Call it before findings are read."""
    if venue.sweeps is not None:
        venue.sweeps.judge(venue.clock.now_ms())


def finding_count(venue: Venue, session: Session) -> int:
    return sum(len(each.conduct.findings.kept) for each in venue.fix_sessions.everywhere(session.comp_id))


def finding_views(sessions: list[Session]) -> list[FindingView]:
    found = [(each, session.comp_id) for session in sessions for each in session.conduct.findings.kept]
    return [
        FindingView(
            session=name,
            kind=each.kind,
            msg_seq_num=each.msg_seq_num,
            detail=decoding.readable(each.detail),
            evidence=each.evidence,
        )
        for each, name in sorted(found, key=lambda pair: pair[0].number)
    ]


def _everywhere(venue: Venue, comp_id: str) -> list[Session]:
    return venue.fix_sessions.everywhere(comp_id) or [find_session(venue, comp_id)]


def _switches(faults: Faults) -> FaultSwitches:
    return FaultSwitches.model_validate(faults, from_attributes=True)


def frames_in(message_log: MessageLog) -> Iterator[tuple[int, bool, str]]:
    """Yields each raw FIX message in a session's log, as (wall-clock time in ms, is inbound, text)."""
    return (each[1:] for each in _positioned_frames(message_log))


def _dropped(message_log: MessageLog) -> int:
    return message_log.count - len(message_log.chunks)


def _positioned_frames(message_log: MessageLog) -> Iterator[tuple[int, int, bool, str]]:
    """Yields each raw FIX message in a session's log, as (position, wall-clock time in ms, is inbound, text).

    The stream is split at each CheckSum, and not by BodyLength, so that garbled messages show too.
    """
    unfinished = {True: "", False: ""}
    for position, (time_ms, inbound, data) in enumerate(message_log.chunks, _dropped(message_log) + 1):
        text = unfinished[inbound] + data.decode("latin-1")
        at = 0
        while (end := text.find(END, at)) >= 0 and end + TRAILER_SIZE < len(text):
            if (start := text.find(START, at, end)) >= 0:
                yield position, time_ms, inbound, text[start : end + TRAILER_SIZE + 1]
            at = end + len(END)
        unfinished[inbound] = text[at:]


def find_session(venue: Venue, comp_id: str) -> Session:
    if comp_id not in venue.fix_sessions.by_comp_id:
        raise HTTPException(404, f"There is no session {comp_id}: none is configured, or has logged on, by that name")
    return venue.fix_sessions.by_comp_id[comp_id]


def _faults(venue: Venue, comp_id: str) -> Faults:
    fix_sessions = venue.fix_sessions
    is_future_guest = fix_sessions.welcomes_guests and comp_id not in fix_sessions.by_comp_id
    if is_future_guest and len(fix_sessions.faults) < MAX_FAULTY_NAMES:
        return fix_sessions.faults.setdefault(comp_id, Faults())
    return find_session(venue, comp_id).faults


def _socket_of(venue: Venue, comp_id: str) -> ClientSocket | None:
    session = find_session(venue, comp_id)
    return next((client for client in venue.acceptor.sockets if client.connection.session is session), None)


def _logged_on(venue: Venue, comp_id: str) -> ClientSocket:
    if client := _socket_of(venue, comp_id):
        return client
    raise Refused(f"Session {comp_id} is not logged on")
