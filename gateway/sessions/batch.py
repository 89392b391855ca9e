"""A batch is what the sessions have done since the last commit: the state to save, and the messages in each outbox.

No message is sent until its batch is in the journal. Until then, the replies to a request can be rolled back.
"""

from __future__ import annotations

from typing import Final, Protocol, final

MAX_MISLED: Final = 30_000


class Archive(Protocol):
    def sent_from(self, comp_id: str, seq: int) -> bytes:
        """Returns the session's stored outbound messages from the earliest journal record that has MsgSeqNum `seq` or a
        later one. Returns empty bytes if there is no such record."""


class Retransmission(Protocol):
    """Messages that are being resent. They are read from the journal in pieces, as fast as the client reads."""

    def is_done(self) -> bool: ...

    def next_piece(self, archive: Archive, now_ms: int) -> bytes: ...


class Socket(Protocol):
    def deliver(self, items: list[bytes | Retransmission], then_close: bool) -> None: ...


@final
class Batch:
    def __init__(self) -> None:
        self.now_ms = 0
        """The wall-clock time at which the batch began."""
        self.changed: list[SessionState] = []
        """The sessions that have something to record."""
        self.outboxes: list[Outbox] = []
        self.savepoint = 0
        """The number of the current savepoint. Each request has its own, so its replies can be rolled back."""
        # The metrics' counters run from start-up, and not from the start of the batch.
        self.messages_in = 0
        self.messages_out = 0
        self.rejects = 0

    def take_writes(self) -> list[PendingWrite]:
        """Empties every outbox in the batch, and returns what to write to each socket after the commit."""
        outboxes, self.outboxes = self.outboxes, []
        return [outbox.take() for outbox in outboxes]


class SessionState:
    """The part of a session that is stored in the journal, and so survives disconnects and restarts."""

    def __init__(self, comp_id: str, batch: Batch) -> None:
        self.comp_id = comp_id
        self.version = ""
        """The session's protocol and version, or an empty string until its first logon."""
        self.alias = ""
        """The TargetCompID of the client's last logon, if that was not the exchange's own CompID."""
        self.sender = ""
        """The SenderCompID of a further session such as `DESK~2`. It is empty if `comp_id` is the SenderCompID."""
        self.address = ""
        """The TargetCompID and sub IDs that tell a `lenient` session from the others under its SenderCompID."""
        self.wants_last_update_time = False
        """Whether the client has rejected a market data snapshot for lack of a LastUpdateTime."""
        self.misled: dict[str, None] = {}
        """The latest OrderIDs and ClOrdIDs of which a scenario has given the client a false account."""
        self.newly_misled: list[str] | None = None
        """Those of them that the journal does not have yet."""
        self.next_in = 1
        self.next_out = 1
        self.day = 0
        """The trading day of the last logon, counted from the exchange's first."""
        self.last_kept = 0
        """The sequence number of the last message that is stored for resending."""
        self.unrecorded: list[bytes] = []
        self.changed = False
        self.was_reset = False
        self.outbox: Outbox | None = None
        """The connection's outbox, or None while the session is logged out."""
        self._batch = batch
        self._savepoint = -1
        self._at_savepoint = (0, 0, 0, 0)

    def set_version(self, version: str) -> None:
        self.version = version

    def set_alias(self, alias: str) -> None:
        self.alias = alias

    def note_misleading(self, names: list[str]) -> None:
        """Records that a scenario has misled the client about the orders with these OrderIDs or ClOrdIDs."""
        new = [name for name in names if name and name not in self.misled]
        if self.newly_misled is None:
            self.newly_misled = []
        self.newly_misled.extend(new)
        self.remember_misled(new)
        self.touch()

    def remember_misled(self, names: list[str]) -> None:
        """Adds names to `misled`, and forgets the oldest beyond its limit."""
        for name in names:
            self.misled[name] = None
        while len(self.misled) > MAX_MISLED:
            del self.misled[next(iter(self.misled))]

    def expect(self, seq: int) -> None:
        """Sets the next inbound sequence number."""
        self.next_in = seq
        self.touch()

    def reset(self) -> None:
        """Sets both sequence numbers back to 1, and drops the messages that were kept for resending."""
        self.next_in = self.next_out = 1
        self.unrecorded = []
        self.was_reset = True
        self.touch()

    def count_sent(self, message: bytes, keep: bool) -> None:
        """Uses the next outbound sequence number for `message`, and stores it for resending if `keep` is true. Call it
        before the message goes in the outbox."""
        if self._savepoint != self._batch.savepoint:
            self._savepoint = self._batch.savepoint
            unsent = 0 if self.outbox is None else len(self.outbox.messages)
            self._at_savepoint = (self.next_out, self.last_kept, len(self.unrecorded), unsent)
        if keep:
            self.unrecorded.append(message)
            self.last_kept = self.next_out
        self.next_out += 1
        self.touch()

    def roll_back(self) -> None:
        """Discards the messages queued for this session since the savepoint, and frees their sequence numbers."""
        if self._savepoint == self._batch.savepoint:
            self.next_out, self.last_kept, unrecorded, unsent = self._at_savepoint
            del self.unrecorded[unrecorded:]
            if self.outbox is not None:
                del self.outbox.messages[unsent:]

    def touch(self) -> None:
        """Marks the session as changed, so that the next commit saves its state."""
        if not self.changed:
            self.changed = True
            self._batch.changed.append(self)


class SessionRegistry(Protocol):
    """The set of all sessions, which the wire protocol provides for snapshots and recovery."""

    def find_or_add(self, comp_id: str, sender: str = "") -> SessionState:
        """Returns the session with this CompID, and creates it if need be. Even a session that is no longer configured
        is created, so that it has its sequence numbers if it comes back. `sender` is as in `SessionState`."""

    def forget_all(self) -> None:
        """Drops the sessions that are not configured, and resets the others to their state before any logon."""


@final
class PendingWrite:
    """The data to write to one socket once the batch is in the journal."""

    def __init__(self, socket: Socket, items: list[bytes | Retransmission], then_close: bool) -> None:
        self.socket = socket
        self.items = items
        self.then_close = then_close

    def deliver(self) -> None:
        self.socket.deliver(self.items, self.then_close)


@final
class Outbox:
    """The queue of one connection's outbound messages, which wait here for the commit."""

    def __init__(self, batch: Batch, socket: Socket) -> None:
        self.last_sent_ms = batch.now_ms
        self.closed = False
        self.congested = False
        """Whether the client reads more slowly than messages are sent to it."""
        self.messages: list[bytes] = []
        """The messages that have been queued since the last commit or retransmission."""
        self._batch = batch
        self._socket = socket
        self._is_in_batch = False
        self._items: list[bytes | Retransmission] = []

    def put(self, message: bytes) -> None:
        self.messages.append(message)
        self._add_to_batch()

    def put_retransmission(self, retransmission: Retransmission) -> None:
        self._join_messages()
        self._items.append(retransmission)
        self._add_to_batch()

    def close(self) -> None:
        """Asks for the connection to be closed once the queued messages have been sent."""
        self.closed = True
        self._add_to_batch()

    def take(self) -> PendingWrite:
        """Empties the outbox, and returns its contents as one pending write."""
        self._join_messages()
        items, self._items = self._items, []
        self._is_in_batch = False
        return PendingWrite(self._socket, items, self.closed)

    def _join_messages(self) -> None:
        if self.messages:
            self._items.append(b"".join(self.messages))
            self.messages = []

    def _add_to_batch(self) -> None:
        if not self._is_in_batch:
            self._is_in_batch = True
            self.last_sent_ms = self._batch.now_ms
            self._batch.outboxes.append(self)
