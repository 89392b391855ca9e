"""A batch is what the sessions have done since the last commit: the state to save, and the messages in each outbox.

Nothing in it may leave until it is recorded, and what one request sent can be taken back until then.
"""

from __future__ import annotations

from typing import Protocol, final


class Archive(Protocol):
    def sent_from(self, comp_id: str, seq: int) -> bytes:
        """The earliest recorded run of a session's messages that reaches this number. Empty if there is none."""


class Retransmission(Protocol):
    """Messages that go again. They are read from the record a piece at a time, as the client takes them."""

    def is_done(self) -> bool: ...

    def next_piece(self, archive: Archive, now_ms: int) -> bytes: ...


class Socket(Protocol):
    def deliver(self, items: list[bytes | Retransmission], then_close: bool) -> None: ...


@final
class Batch:
    def __init__(self) -> None:
        self.now_ms = 0
        """The wall clock."""
        self.changed: list[SessionState] = []
        """The sessions that have something to record."""
        self.outboxes: list[Outbox] = []
        self.savepoint = 0
        """Counts up with each request, so that what one of them sent can be taken back."""
        self.messages_in = 0
        self.messages_out = 0
        self.rejects = 0
        """These three count from start-up."""

    def take_writes(self) -> list[PendingWrite]:
        outboxes, self.outboxes = self.outboxes, []
        return [outbox.take() for outbox in outboxes]


class SessionState:
    """The part of a session that is recorded, and so outlives its connections and the process."""

    def __init__(self, comp_id: str, batch: Batch) -> None:
        self.comp_id = comp_id
        self.version = ""
        """The protocol and version that it speaks. Empty until its first logon."""
        self.alias = ""
        """The name by which it last addressed the exchange, if that is not the exchange's own."""
        self.next_in = 1
        self.next_out = 1
        self.day = 0
        """The trading day of its last logon, counted from the exchange's first."""
        self.last_kept = 0
        """The number of the last message that is kept for resending."""
        self.unrecorded: list[bytes] = []
        self.changed = False
        self.was_reset = False
        self.outbox: Outbox | None = None
        """While it is logged on."""
        self._batch = batch
        self._savepoint = -1
        self._at_savepoint = (0, 0, 0, 0)

    def set_version(self, version: str) -> None:
        self.version = version

    def set_alias(self, alias: str) -> None:
        self.alias = alias

    def expect(self, seq: int) -> None:
        self.next_in = seq
        self.touch()

    def reset(self) -> None:
        self.next_in = self.next_out = 1
        self.unrecorded = []
        self.was_reset = True
        self.touch()

    def count_sent(self, message: bytes, keep: bool) -> None:
        """Uses up the next number. Call it before the message goes in the outbox."""
        if self._savepoint != self._batch.savepoint:
            self._savepoint, unsent = self._batch.savepoint, 0 if self.outbox is None else self.outbox.size()
            self._at_savepoint = (self.next_out, self.last_kept, len(self.unrecorded), unsent)
        if keep:
            self.unrecorded.append(message)
            self.last_kept = self.next_out
        self.next_out += 1
        self.touch()

    def roll_back(self) -> None:
        """Forgets what it has been sent since the batch's savepoint."""
        if self._savepoint == self._batch.savepoint:
            self.next_out, self.last_kept, unrecorded, unsent = self._at_savepoint
            del self.unrecorded[unrecorded:]
            if self.outbox is not None:
                self.outbox.cut_to(unsent)

    def touch(self) -> None:
        if not self.changed:
            self.changed = True
            self._batch.changed.append(self)


@final
class PendingWrite:
    """What one socket is sent once the batch is recorded."""

    def __init__(self, socket: Socket, items: list[bytes | Retransmission], then_close: bool) -> None:
        self.socket = socket
        self.items = items
        self.then_close = then_close

    def deliver(self) -> None:
        self.socket.deliver(self.items, self.then_close)


@final
class Outbox:
    """One connection's part of the batch."""

    def __init__(self, batch: Batch, socket: Socket) -> None:
        self.last_sent_ms = batch.now_ms
        self.closed = False
        self.congested = False
        """The client is not keeping up with what is sent."""
        self._batch = batch
        self._socket = socket
        self._listed = False
        self._messages: list[bytes] = []
        self._items: list[bytes | Retransmission] = []

    def put(self, message: bytes) -> None:
        self._messages.append(message)
        self._enlist()

    def size(self) -> int:
        return len(self._messages)

    def cut_to(self, size: int) -> None:
        del self._messages[size:]

    def put_retransmission(self, retransmission: Retransmission) -> None:
        self._seal()
        self._items.append(retransmission)
        self._enlist()

    def close(self) -> None:
        self.closed = True
        self._enlist()

    def take(self) -> PendingWrite:
        self._seal()
        items, self._items, self._listed = self._items, [], False
        return PendingWrite(self._socket, items, self.closed)

    def _seal(self) -> None:
        if self._messages:
            self._items.append(b"".join(self._messages))
            self._messages = []

    def _enlist(self) -> None:
        if not self._listed:
            self._listed = True
            self.last_sent_ms = self._batch.now_ms
            self._batch.outboxes.append(self)
