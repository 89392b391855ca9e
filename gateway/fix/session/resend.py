"""A ResendRequest is answered from the journal, and new messages follow the answer.

An application message goes again with the same body, byte for byte, and with PossDupFlag(43) and OrigSendingTime(122)
added. A GapFill covers session messages, Rejects, market data and whatever the journal no longer holds. The answer is
read a piece at a time as the client takes it, so it does not count towards `fix.max_unsent_mb`.

Reports for a client that is away take sequence numbers. Its next Logon therefore shows it a gap, and its ResendRequest
fetches them. Nothing is kept for a session that has never logged on.

In the code, the answer is test case 8, and the numbering of reports for an absent client is test case 16. Covering
Rejects and market data with a GapFill is ours.
"""

from typing import Final, final

from gateway.fix.dialects.versions import BY_BEGIN_STRING
from gateway.fix.session.broker import Broker
from gateway.fix.session.faults import as_duplicate
from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import write_timestamp
from gateway.fix.wire.framing import Framer
from gateway.fix.wire.layouts import ADMIN_TYPES
from gateway.fix.wire.values import YES, MsgType
from gateway.fix.wire.writing import SOH, frame
from gateway.sessions.batch import Archive

ANY_SIZE: Final = 1 << 40


@final
class Resend:
    """The answer to one ResendRequest, which is built from the journal a piece at a time."""

    def __init__(self, comp_id: str, begin_string: str, route: str, sub_ids: str, first: int, last: int) -> None:
        self.comp_id = comp_id
        self._begin_string = begin_string
        self._route = route
        self._sub_ids = sub_ids
        self._unanswered = first
        self._unread = first
        self._last = last
        self.broker: Broker | None = None
        """The session's broker, whose dictionary may want more in a GapFill."""

    def is_done(self) -> bool:
        return self._unanswered > self._last

    def abandon(self) -> None:
        """Cancels the rest of this resend."""
        self._unanswered = self._last + 1

    def next_piece(self, archive: Archive, now_ms: int) -> bytes:
        """Returns the next part of the resend: PossDup copies of application messages, and GapFills for the rest."""
        now = BY_BEGIN_STRING[self._begin_string].time(write_timestamp(now_ms))
        framer = Framer(ANY_SIZE)
        run = archive.sent_from(self.comp_id, self._unread)
        framer.feed(run)
        pieces = []
        while self._unread <= self._last and (content := framer.next_frame()) is not None:
            # Our messages start with MsgType, MsgSeqNum and the CompIDs. Our CompID may have changed since.
            type_field, seq_field, _, _, rest = content.split(SOH, 4)
            msg_type = type_field.partition("=")[2]
            seq = int(seq_field.partition("=")[2])
            if self._unread <= seq <= self._last and msg_type not in ADMIN_TYPES:
                pieces.append(self._gap_fill(seq, now))
                again = f"{type_field}{SOH}{seq_field}{SOH}{self._route}{rest}"
                pieces.append(frame(self._begin_string, as_duplicate(again, now)))
                self._unanswered = seq + 1
            self._unread = max(self._unread, seq + 1)
        if not run or self._unread > self._last:
            pieces.append(self._gap_fill(self._last + 1, now))
        return b"".join(pieces)

    def _gap_fill(self, new_seq: int, now: str) -> bytes:
        """Returns a GapFill from the first unanswered MsgSeqNum up to `new_seq`, or b"" if none lies between."""
        seq, self._unanswered = self._unanswered, new_seq
        if seq >= new_seq:
            return b""
        content = (
            f"{tag.MsgType}={MsgType.SEQUENCE_RESET}{SOH}{tag.MsgSeqNum}={seq}{SOH}{self._route}"
            f"{tag.SendingTime}={now}{SOH}{tag.PossDupFlag}={YES}{SOH}{tag.OrigSendingTime}={now}{SOH}"
            f"{self._sub_ids}{tag.GapFillFlag}={YES}{SOH}{tag.NewSeqNo}={new_seq}{SOH}"
        )
        content = BY_BEGIN_STRING[self._begin_string].narrowed(MsgType.SEQUENCE_RESET, content)
        gap_fill = frame(self._begin_string, content)
        return gap_fill if self.broker is None else self.broker.reply(self._begin_string, gap_fill, gap_fill)
