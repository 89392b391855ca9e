"""A FIX session outlives any one connection. It sends each message in its dialect, under its next MsgSeqNum."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, final

from gateway.fix.dialects.versions import BY_VERSION, DIALECTS
from gateway.fix.session.conduct import Conduct
from gateway.fix.session.faults import Faults
from gateway.fix.session.message_log import MessageLog
from gateway.fix.session.return_address import THIRD_PARTIES, as_fields, reversed_ids
from gateway.fix.wire import tags as tag
from gateway.fix.wire.composer import Composer, Encoded, TimeField, preamble
from gateway.fix.wire.fast_composer import quickest_composer
from gateway.fix.wire.formats import Timestamps
from gateway.fix.wire.layouts import ADMIN_TYPES
from gateway.fix.wire.reading import SUB_IDS, Message, Problem
from gateway.fix.wire.values import MsgType
from gateway.fix.wire.writing import SOH, field, text_field
from gateway.sessions.batch import Batch, SessionState

WALL_CLOCK_TIMES: Final = Timestamps()
SENDING_TIME: Final = TimeField(tag.SendingTime)
COMPOSER: Final = quickest_composer()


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
    """What `add_tags` puts on each report, ready for the wire."""
    liquidity_tag: int = 0
    last_update_time: bool = False


@final
class Session(SessionState):
    def __init__(self, profile: Profile, our_comp_id: str, batch: Batch) -> None:
        super().__init__(profile.comp_id, batch)
        self.profile = profile
        self._exchange_comp_id = self.our_comp_id = our_comp_id
        self.route = _route(our_comp_id, profile.comp_id)
        self.logon_ids: dict[int, str] = {}
        """The sub IDs and location IDs of its Logon, reversed. Admin messages carry them."""
        self.warning = ""
        """What its user should know, until its numbers are reset."""
        self.dialect = DIALECTS[0]
        """It means nothing while there is no version, as nothing is then sent."""
        self._preamble = preamble(self.dialect.begin_string)
        self.flush_pending: Callable[[Session], None] | None = None
        """Sends what the application is holding back, as a Logout or the answer to a TestRequest must follow it."""
        self.defer_heartbeat: Callable[[Session, str], bool] | None = None
        """While a long answer is leaving in parts, it takes over the answer to a TestRequest, and sends that after."""
        self.log_out: Callable[[str], None] | None = None
        """While it is logged on."""
        self.faults = Faults()
        self.message_log = MessageLog()
        self.conduct = Conduct(self.message_log)

    def wall_ms(self) -> int:
        return self._batch.now_ms

    def set_version(self, version: str) -> None:
        self.version = version
        self.dialect = BY_VERSION.get(version, self.dialect)
        self._preamble = preamble(self.dialect.begin_string)

    def set_alias(self, alias: str) -> None:
        self.our_comp_id = alias or self._exchange_comp_id
        self.alias = "" if alias == self._exchange_comp_id else alias
        self.route = _route(self.our_comp_id, self.comp_id)

    def send(self, msg_type: str, fields: str, keep: bool = True) -> None:
        """`fields` has any further header fields first. A client that is away gets the message by resend."""
        self.begin_message(msg_type).fields(fields)
        self.end_message(msg_type, keep)

    def begin_message(self, msg_type: str) -> Composer:
        """Writes the header. The caller adds its fields, and calls `end_message` before any other message is begun."""
        COMPOSER.begin(self._preamble)
        COMPOSER.text(tag.MsgType, msg_type)
        COMPOSER.count(tag.MsgSeqNum, self.next_out)
        COMPOSER.put(self.route)
        COMPOSER.put(SENDING_TIME.at(self._batch.now_ms))
        return COMPOSER

    def end_message(self, msg_type: str, keep: bool = True) -> None:
        if not self.version:
            return
        message = COMPOSER.finish()
        self.count_sent(message, keep)
        if self.outbox is not None:
            if self.faults.alters_messages() and msg_type not in ADMIN_TYPES:
                if self.faults.lose or self.faults.garble:
                    self.conduct.receipts.missed = self.next_out - 1
                message = self.faults.spoil(self.dialect.begin_string, message, sending_time(self._batch))
            self._batch.messages_out += 1
            self.outbox.put(message)
        else:
            self.conduct.receipts.missed = self.next_out - 1

    def send_admin(self, msg_type: str, fields: str) -> None:
        if msg_type == MsgType.TEST_REQUEST:
            self.conduct.on_test_request(self.next_out, fields.partition("=")[2].partition(SOH)[0])
        elif msg_type == MsgType.LOGOUT and self.flush_pending is not None:
            self.flush_pending(self)
        self.send(msg_type, as_fields(self.logon_ids) + fields)

    def last_update_time_field(self) -> str:
        """One stock dictionary of FIX 5.0 SP2 requires this field of a snapshot and another forbids it."""
        return (
            self.dialect.field(tag.LastUpdateTime, sending_time(self._batch)) if self.profile.last_update_time else ""
        )

    def heartbeat(self, test_request_id: str = "") -> None:
        if not test_request_id or self.defer_heartbeat is None or not self.defer_heartbeat(self, test_request_id):
            self.send_heartbeat(test_request_id)

    def send_heartbeat(self, test_request_id: str) -> None:
        if self.flush_pending is not None:
            self.flush_pending(self)
        if not self.faults.withhold_heartbeats:
            self.send_admin(MsgType.HEARTBEAT, field(tag.TestReqID, test_request_id))

    def reject(self, message: Message, problem: Problem) -> None:
        """A session-level Reject."""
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
        self.send(
            MsgType.BUSINESS_MESSAGE_REJECT,
            f"{self._return_address(message)}{tag.RefSeqNum}={message.seq}{SOH}{tag.RefMsgType}={message.type[:20]}{SOH}"
            + field(tag.BusinessRejectRefID, ref_id)
            + field(tag.BusinessRejectReason, reason)
            + text_field(text),
        )

    def _return_address(self, message: Message) -> str:
        """For a reject. The rejected message's own IDs take the place of the Logon's."""
        return as_fields(self.logon_ids | reversed_ids(message, THIRD_PARTIES | SUB_IDS))


def _route(sender: str, target: str) -> Encoded:
    return Encoded(f"{tag.SenderCompID}={sender}{SOH}{tag.TargetCompID}={target}{SOH}")


def sending_time(batch: Batch) -> str:
    return WALL_CLOCK_TIMES.write(batch.now_ms)
