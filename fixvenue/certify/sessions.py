"""One session is graded: the first to log on, or the first with the SenderCompID that `--session` names.

An application's other sessions, such as one for market data, are served as usual and are not graded. Sessions differ
in their version, CompIDs or sub IDs. A Logon that cannot be taken gets a Logout that says why.
"""

from collections.abc import Callable
from datetime import UTC, datetime

from fixvenue.certify.line import SESSION_ID, VERSIONS, Line, Link, Proofreader, number, return_address
from fixvenue.certify.relay import Relay
from fixvenue.certify.transcript import Transcript
from fixvenue.errors import VenueError
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Message, Pairs, encode, label
from fixvenue.fix.tags import Tag
from fixvenue.venue import Venue

MAX_LOGON_BYTES = 8192
MAX_OTHER_SESSIONS = 15
"""The most sessions that are served beside the one that is being certified."""
MAX_MESSAGES = 100_000
"""A certification run ends early after this many messages. A session that is not graded is logged out instead."""
MAX_MEGABYTES = 32
"""A certification run ends early after this much traffic. A session that is not graded is logged out instead."""
ADDRESS = (*SESSION_ID, Tag.SenderSubID, Tag.TargetSubID)


class Sessions:
    """Gives each connection's bytes to the session that it logged on as. It does no I/O with the client."""

    def __init__(
        self, venue: Venue, line: Line, proofread: Proofreader, comp_id: str | None, say: Callable[[str], None]
    ) -> None:
        self.graded = Relay(line, venue)
        self.others: list[Relay] = []
        self.turned_away = ""
        """Why the latest connection that did not log on was closed."""
        self._proofread = proofread
        self._comp_id = comp_id
        self._say = say

    @property
    def relays(self) -> list[Relay]:
        return [self.graded, *self.others]

    def set_time(self, now: float) -> None:
        for relay in self.relays:
            relay.line.now = now

    def receive(self, link: Link, data: bytes) -> None:
        for message in link.messages(data):
            if link.closed:
                return
            if line := self._line_of(link):
                line.take(message)
            else:
                self._admit(link, message)
        if line := self._line_of(link):
            line.bytes_read += len(data)
        elif not link.closed and link.bytes_read > MAX_LOGON_BYTES:
            self.turn_away(link, f"it sent {MAX_LOGON_BYTES} bytes with no whole message")

    def lost(self, link: Link) -> None:
        """Handles a connection that the client has closed."""
        if line := self._line_of(link):
            line.hang_up("The client hung up")
        link.closed = True

    def is_logged_on(self, link: Link) -> bool:
        return self._line_of(link) is not None

    def run(self) -> None:
        """Relays each session's messages, and sends its heartbeats. Only the graded one can end the run."""
        self.graded.run()
        for relay in self.others:
            try:
                why = excess(relay.line)
                if not why:
                    relay.run()
            except VenueError as error:
                why = str(error)
            if why and relay.line.link:
                relay.line.log_out(why)
                relay.line.hang_up(why)
        for relay in self.relays:
            relay.line.keep_alive()

    def turn_away(self, link: Link, why: str, message: Message | None = None) -> None:
        """Closes a connection that has not logged on, with a Logout if its first `message` says whom to address."""
        if message and message.get(Tag.BeginString) in VERSIONS and all(message.pick(*SESSION_ID)):
            stamp = datetime.fromtimestamp(self.graded.line.now, UTC).strftime("%Y%m%d-%H:%M:%S")
            header: Pairs = [(Tag.BeginString, message[Tag.BeginString]), (Tag.MsgType, MsgType.Logout)]
            header += [(Tag.MsgSeqNum, 1), *return_address(message), (Tag.SendingTime, stamp)]
            link.unsent += encode([*header, (Tag.Text, f"Refused, because {why}")]).raw
        link.closed = True
        if why != self.turned_away:
            self._say(f"A connection was closed, because {self.graded.line.transcript.shown(why)}")
        self.turned_away = why

    def _line_of(self, link: Link) -> Line | None:
        return next((relay.line for relay in self.relays if relay.line.link is link), None)

    def _admit(self, link: Link, message: Message) -> None:
        why = _why_no_logon(message)
        line = None if why else self._line_for(message)
        if line is None:
            self.turn_away(link, why or f"{MAX_OTHER_SESSIONS + 1} sessions have logged on, the most allowed", message)
        elif line.link:
            self.turn_away(link, "its session is already logged on, over another connection", message)
        else:
            line.log_on(link, message)

    def _line_for(self, logon: Message) -> Line | None:
        """Returns the session that a Logon is for, which may be a new one. Returns None if there are too many."""
        graded = self.graded.line
        for relay in self.relays:
            if relay.line.logons and relay.line.logon.pick(*ADDRESS) == logon.pick(*ADDRESS):
                return relay.line
        if not graded.logons and self._comp_id in (None, logon[Tag.SenderCompID]):
            return graded
        if len(self.others) >= MAX_OTHER_SESSIONS:
            return None
        name = graded.transcript.shown(logon[Tag.SenderCompID])
        self._say(f"Another session, of {name}, is served but not graded. --session chooses which one is")
        self.others.append(Relay(Line(graded.now, Transcript(), self._proofread), self.graded.venue))
        return self.others[-1].line


def excess(line: Line) -> str:
    """Returns which limit on traffic a session has passed, or an empty string."""
    if len(line.transcript.entries) > MAX_MESSAGES:
        return f"More than {MAX_MESSAGES:,} messages have passed, which is more than certification needs"
    if line.bytes_read > MAX_MEGABYTES << 20:
        return f"More than {MAX_MEGABYTES} MiB has arrived, which is more than certification needs"
    return ""


def _why_no_logon(message: Message) -> str:
    """Returns why a connection's first message cannot start a session, or an empty string if it can."""
    version = message.get(Tag.BeginString)
    if not message.fields:
        return "its first bytes were not FIX, or had a wrong BodyLength(9) or CheckSum(10)"
    if message.type != MsgType.Logon:
        return f"its first message was {message.name[:40]}, not a Logon"
    if version not in VERSIONS:
        return f"{label(Tag.BeginString)} must be {' or '.join(VERSIONS)}, not {version}"
    if not all(message.pick(*SESSION_ID)) or not number(message, Tag.MsgSeqNum):
        return "its Logon lacked a CompID or a MsgSeqNum(34)"
    return ""
