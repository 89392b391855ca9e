"""A FIX session outlives any one connection. It sends each message in its dialect, under its next MsgSeqNum."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, final

from gateway.fix.dialects.versions import BY_VERSION
from gateway.fix.session.broker import Broker
from gateway.fix.session.conduct import Conduct
from gateway.fix.session.faults import Faults
from gateway.fix.session.message_log import MessageLog
from gateway.fix.wire import tags as tag
from gateway.fix.wire.composer import Composer
from gateway.fix.wire.encoded import Encoded, TimeField, preamble
from gateway.fix.wire.formats import Timestamps
from gateway.fix.wire.layouts import ADMIN_TYPES
from gateway.fix.wire.message import SUB_IDS, Fields, Message, Problem
from gateway.fix.wire.report_filter import ReportFilter
from gateway.fix.wire.values import FIX42, MsgType
from gateway.fix.wire.writing import SOH, as_fields, content_of, field, frame, text_field
from gateway.sessions.batch import Batch, SessionState

WALL_CLOCK_TIMES: Final = Timestamps()
SENDING_TIME: Final = TimeField(tag.SendingTime)
COMPOSER: Final = Composer()
THIRD_PARTIES: Final = {tag.OnBehalfOfCompID: tag.DeliverToCompID, tag.DeliverToCompID: tag.OnBehalfOfCompID}


@dataclass(frozen=True)
class Profile:
    """A session's settings."""

    comp_id: str
    mpids: tuple[str, ...]
    version: str = ""
    password: str = ""
    drop_copy: bool = False
    reset_on_logon: bool = False
    reset_daily: bool = False
    cancel_on_disconnect: bool = False
    reject_unknown_tags: bool = False
    lenient: bool = False
    echo_tags: frozenset[int] = frozenset()
    added_fields: str = ""
    """The encoded fields that `add_tags` puts on each report."""
    liquidity_tag: int = 0
    last_update_time: bool = False
    owned_names: frozenset[str] | None = None
    """For a `lenient` guest, the configured names that it may not act on behalf of. It is None for other sessions."""
    broker: Broker | None = None
    """What applies its own dictionary, `translate` and `report_tags`, if it has any."""
    echoes_symbol: bool = False
    """Whether its orders keep even a Symbol that is spelt as listed, since its OrderCancelRejects must have one."""


@final
class Session(SessionState):
    def __init__(self, profile: Profile, our_comp_id: str, batch: Batch, name: str = "", market: str = "") -> None:
        """Creates a session. `name` is only for a further session under the profile's CompID, such as `DESK~2`.

        `market` is the name of the linked exchange that it is with, if any.
        """
        suffix = f"@{market}" if market else ""
        super().__init__((name or profile.comp_id) + suffix, batch)
        self.sender = profile.comp_id + suffix if name else ""
        self.market = market
        self.profile = profile
        self._exchange_comp_id = self.our_comp_id = our_comp_id
        self.route = _route(our_comp_id, profile.comp_id)
        self.logon_ids: dict[int, str] = {}
        """The sub IDs and location IDs of its Logon, reversed. Admin messages carry them."""
        self.warning = ""
        """A warning about the session's sequence numbers, which is shown to users until they are reset."""
        self.dialect = BY_VERSION[FIX42]
        """The session's FIX dialect. Until the first Logon it is a placeholder, and nothing is sent."""
        self._preamble = preamble(self.dialect.begin_string)
        self.report_filter: ReportFilter | None = None
        self.flush_pending: Callable[[Session], None] | None = None
        """A callback that sends any market data that is being held back, which must precede a Logout or Heartbeat."""
        self.defer_heartbeat: Callable[[Session, str], bool] | None = None
        """A callback that takes a TestReqID, and returns True if it will send that Heartbeat after a long response."""
        self.log_out: Callable[[str], None] | None = None
        """A callback that sends a Logout with this text. It is None unless the session is logged on."""
        self.rewrite: Callable[[str], str] | None = None
        """A callback that alters each message's fields last of all, or returns "" to send nothing. Scenarios set it."""
        self.loses_messages = False
        """Whether messages are recorded but not sent, as under a scenario's `lose`."""
        self.drops = 0
        """How many times a scenario has dropped its connection."""
        self.on_reject: Callable[[Session, Message], None] | None = None
        """A callback that takes each session-level Reject that the client sends."""
        self.faults = Faults()
        self.message_log = MessageLog()
        self.conduct = Conduct(self.message_log)

    def wall_ms(self) -> int:
        return self._batch.now_ms

    def third_party(self, fields: Fields) -> str:
        """Returns the OnBehalfOfCompID(115) of a `lenient` guest's request if nobody owns it, and otherwise ""."""
        owned = self.profile.owned_names
        if owned is None:
            return ""
        named = fields.get(tag.OnBehalfOfCompID)
        return "" if named in owned or named == self.profile.comp_id else named

    def set_version(self, version: str) -> None:
        self.version = version
        self.dialect = BY_VERSION.get(version, self.dialect)
        self._preamble = preamble(self.dialect.begin_string)
        broker = self.profile.broker if self.dialect.narrowing is None else None
        self.report_filter = None if broker is None else broker.report_filter(self.dialect.begin_string)

    def set_alias(self, alias: str) -> None:
        """Sets the CompID that the exchange uses with this session. An empty one restores the exchange's own."""
        self.our_comp_id = alias or self._exchange_comp_id
        self.alias = "" if alias == self._exchange_comp_id else alias
        self.route = _route(self.our_comp_id, self.profile.comp_id)

    def send(self, msg_type: str, fields: str, keep: bool = True) -> None:
        """Sends a message under the next MsgSeqNum, and stores it for resending if `keep` is true.

        Any extra header fields come first in `fields`. A client that is disconnected gets the message by resend.
        """
        self.begin_message(msg_type).fields(fields)
        self.end_message(msg_type, keep)

    def begin_message(self, msg_type: str, report_filter: ReportFilter | None = None) -> Composer:
        """Starts an outbound message by writing its header, and returns the composer for its other fields.

        The composer is shared, so call `end_message` before beginning any other message.
        """
        COMPOSER.begin(self._preamble, report_filter)
        COMPOSER.text(tag.MsgType, msg_type)
        COMPOSER.count(tag.MsgSeqNum, self.next_out)
        COMPOSER.put(self.route)
        COMPOSER.time(SENDING_TIME, self._batch.now_ms)
        return COMPOSER

    def end_message(self, msg_type: str, keep: bool = True) -> None:
        """Finishes the message from `begin_message` and sends it, and stores it for resending if `keep` is true."""
        if not self.version:
            return
        message = COMPOSER.finish()
        unnarrowed = message
        if self.dialect.narrowing is not None:
            has_own_layout = self.profile.broker is not None and self.profile.broker.defines(msg_type)
            content = self.dialect.narrowed(msg_type, content_of(message), has_own_layout)
            if not content:
                return
            message = frame(self.dialect.begin_string, content)
        if self.profile.broker is not None and not COMPOSER.is_fitted():
            message = self.profile.broker.reply(self.dialect.begin_string, message, unnarrowed)
        if self.rewrite is not None:
            rewritten = self.rewrite(content_of(message))
            if not rewritten:
                return
            message = frame(self.dialect.begin_string, rewritten)
        self.count_sent(message, keep)
        if self.outbox is not None and not self.outbox.closed and not self.loses_messages:
            if self.faults.alters_messages() and msg_type not in ADMIN_TYPES:
                if self.faults.lose or self.faults.garble:
                    self.conduct.receipts.missed = self.next_out - 1
                now = self.dialect.time(WALL_CLOCK_TIMES.write(self.wall_ms()))
                message = self.faults.alter(self.dialect.begin_string, message, now)
            self._batch.messages_out += 1
            self.outbox.put(message)
        else:
            self.conduct.receipts.missed = self.next_out - 1
            self.message_log.unsent.append((self._batch.now_ms, message))

    def send_admin(self, msg_type: str, fields: str) -> None:
        """Sends a session-level message, with the Logon's sub IDs reversed in its header."""
        if msg_type == MsgType.TEST_REQUEST:
            self.conduct.on_test_request(self.next_out, fields.partition("=")[2].partition(SOH)[0])
        elif msg_type == MsgType.LOGOUT and self.flush_pending is not None:
            self.flush_pending(self)
        self.send(msg_type, as_fields(self.logon_ids) + fields)

    def last_update_time_field(self) -> str:
        """Returns the LastUpdateTime field for a market data snapshot, or "" unless the session is set to have it.

        One stock dictionary of FIX 5.0 SP2 requires this field, and another forbids it.
        """
        is_wanted = self.profile.last_update_time or self.wants_last_update_time
        return self.dialect.field(tag.LastUpdateTime, WALL_CLOCK_TIMES.write(self.wall_ms())) if is_wanted else ""

    def heartbeat(self, test_request_id: str = "") -> None:
        """Sends a Heartbeat. One that answers a TestRequest is deferred while a long response is still being sent."""
        if not test_request_id or self.defer_heartbeat is None or not self.defer_heartbeat(self, test_request_id):
            self.send_heartbeat(test_request_id)

    def send_heartbeat(self, test_request_id: str) -> None:
        """Sends any pending market data and then a Heartbeat, unless a fault is withholding Heartbeats."""
        if self.flush_pending is not None:
            self.flush_pending(self)
        if not self.faults.withhold_heartbeats:
            self.send_admin(MsgType.HEARTBEAT, field(tag.TestReqID, test_request_id))

    def reject(self, message: Message, problem: Problem) -> None:
        """Sends a session-level Reject (35=3) of this message."""
        self._batch.rejects += 1
        self.send(
            MsgType.REJECT,
            f"{self._return_address(message)}{tag.RefSeqNum}={max(message.seq, 0)}{SOH}"
            + field(tag.RefTagID, "" if problem.tag is None else str(problem.tag))
            + field(tag.RefMsgType, message.type[:20])
            + self.dialect.field(tag.SessionRejectReason, problem.reason)
            + text_field(problem.text),
        )

    def reject_business(self, message: Message, reason: str, text: str, ref_id: str = "") -> None:
        """Sends a BusinessMessageReject (35=j) of this message."""
        self.send(
            MsgType.BUSINESS_MESSAGE_REJECT,
            f"{self._return_address(message)}{tag.RefSeqNum}={message.seq}{SOH}{tag.RefMsgType}={message.type[:20]}{SOH}"
            + field(tag.BusinessRejectRefID, ref_id)
            + field(tag.BusinessRejectReason, reason)
            + text_field(text),
        )

    def _return_address(self, message: Message) -> str:
        """Returns the header fields that route a reject back to the sender. The message's IDs override the Logon's."""
        return as_fields(self.logon_ids | reversed_ids(message, THIRD_PARTIES | SUB_IDS))


def _route(sender: str, target: str) -> Encoded:
    return Encoded(f"{tag.SenderCompID}={sender}{SOH}{tag.TargetCompID}={target}{SOH}")


def reversed_ids(message: Message, pairs: dict[int, int]) -> dict[int, str]:
    """Returns a message's routing IDs under the tags that a reply uses, such as SenderSubID's value as TargetSubID."""
    return {back: message.get(there) for there, back in pairs.items() if message.get(there)}
