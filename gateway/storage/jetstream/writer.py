"""The primary keeps writes in flight, and calls back in order once each is acknowledged and the lease still holds.

A standby claims only after a whole lease without a write, so an acknowledged write proves that there is no other
primary until one lease after it was *sent*. A process that was paused finds that time gone, and sends nothing until
a new write has been acknowledged. If another has taken over, that write is refused, and the process stops.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic
from typing import Final

import structlog

from gateway.storage.jetstream.entries import WINDOW, Kind, decode, encode
from gateway.storage.jetstream.stream import ANSWER_WAIT_S, RETRY_S, Stream, Unavailable
from gateway.storage.journal import StorageError

log = structlog.get_logger()
BEATS_PER_LEASE: Final = 5
Callback = Callable[[], None]


@dataclass
class Write:
    kind: Kind
    position: int = 0
    pieces: list[bytes] = field(default_factory=list)
    size: int = 0
    callbacks: list[Callback] = field(default_factory=list)
    starts_record: bool = False
    # The remaining fields are set when the write is sent.
    seq: int = 0
    data: bytes = b""
    first_sent_s: float = 0
    last_sent_s: float = 0
    is_stored: bool = False


class Writer:
    def __init__(
        self, stream: Stream, name: str, lease_s: float, next_seq: int, mark: Callable[[int, int], None]
    ) -> None:
        """Prepares to write to the stream from sequence number `next_seq`. `mark` is called with the journal position
        and the sequence number of each stored entry at which a record starts."""
        self.stored_seq = next_seq - 1
        self._stream = stream
        self._name = name
        self._lease_s = lease_s
        self._mark = mark
        self._lease_ends_s = 0.0
        self._last_sent_s = 0.0
        self._waiting: deque[Write] = deque()
        self._in_flight: deque[Write] = deque()
        self._ready_callbacks: deque[Callback] = deque()
        self._refusal = ""
        self._callback_error: Exception | None = None
        self._is_released = False
        self._work = asyncio.Event()

    def holds_lease(self) -> bool:
        return monotonic() < self._lease_ends_s

    def append(self, position: int, record: bytes, on_committed: Callback) -> None:
        """Queues a record for the stream, and calls `on_committed` once it is stored. Queued records share an entry
        while they fit, and a large record is split across several."""
        last = self._waiting[-1] if self._waiting else None
        room = self._stream.entry_bytes
        if last is None or last.kind is not Kind.RECORDS or last.size + len(record) > room:
            *parts, tail = range(0, len(record), room)
            for at in parts:
                self._waiting.append(Write(Kind.PART, position, [record[at : at + room]], starts_record=not at))
            last = Write(Kind.RECORDS, position, starts_record=not parts)
            record = record[tail:]
            self._waiting.append(last)
        last.pieces.append(record)
        last.size += len(record) + 8
        last.callbacks.append(on_committed)
        self._work.set()

    def after_commits(self, callback: Callback) -> None:
        writes = self._waiting or self._in_flight
        (writes[-1].callbacks if writes else self._ready_callbacks).append(callback)
        self._call_back()

    def release(self, on_committed: Callback) -> None:
        """Queues an entry that gives up the lease, so that a standby can take over at once."""
        self._is_released = True
        self._waiting.append(Write(Kind.RELEASE, callbacks=[on_committed]))
        self._work.set()

    async def run(self) -> None:
        """Sends queued writes and heartbeats for ever, retrying through outages. Raises StorageError once another
        process has taken over as primary."""
        await self._stream.listen(self._on_answer)
        while True:
            try:
                await self._keep_sending()
            except Unavailable as error:
                log.warning("the stream is not taking writes, so nothing is acknowledged", why=str(error))
                while not await self._reconcile():
                    await asyncio.sleep(RETRY_S)
                log.info("the stream is taking writes again")

    async def _keep_sending(self) -> None:
        beat_s = self._lease_s / BEATS_PER_LEASE
        while True:
            self._work.clear()
            if self._callback_error is not None:
                raise self._callback_error
            if self._refusal or (self._in_flight and monotonic() - self._in_flight[0].last_sent_s > ANSWER_WAIT_S):
                raise Unavailable(self._refusal or "no answer")
            is_idle = not (self._waiting or self._in_flight or self._is_released)
            if is_idle and monotonic() - self._last_sent_s >= beat_s:
                self._waiting.append(Write(Kind.BEAT))
            while self._waiting and len(self._in_flight) < WINDOW:
                write = self._waiting.popleft()
                write.seq = self.stored_seq + len(self._in_flight) + 1
                write.data = encode(write.kind, self._name, write.position, write.pieces)
                write.first_sent_s = self._last_sent_s = monotonic()
                self._in_flight.append(write)
                await self._send(write)
            timer = asyncio.get_running_loop().call_later(beat_s / 4, self._work.set)
            await self._work.wait()
            timer.cancel()

    async def _send(self, write: Write) -> None:
        write.last_sent_s = monotonic()
        await self._stream.send(write.seq, write.kind, write.data)

    async def _reconcile(self) -> bool:
        """Checks which of the writes in flight were stored, resends the first that is missing, and returns whether none
        is left. A write that is sent twice is stored once, as it expects the same sequence number."""
        with suppress(Unavailable):
            while self._in_flight:
                write = self._in_flight[0]
                if await self._stream.last_seq() < write.seq:
                    await self._send(write)
                    await asyncio.sleep(RETRY_S / 10)
                    if not write.is_stored:
                        return False
                elif await self._stream.entry_at(write.seq) == decode(write.seq, write.data):
                    self._on_answer(write.seq, "")
                elif not write.is_stored:  # A beat may have been answered meanwhile, and purged.
                    raise StorageError(
                        "Another fixvenue has taken over as primary. Start this one again, as its standby"
                    )
        self._refusal = ""
        return not self._in_flight

    def _on_answer(self, seq: int, refusal: str) -> None:
        """Handles NATS's acknowledgement or refusal of a write. Stored writes renew the lease, and complete in
        order."""
        if not 0 < seq - self.stored_seq <= len(self._in_flight):
            return
        if refusal:
            # The writes behind a refused one are refused only for their numbers, which says less.
            self._refusal = self._refusal or refusal
        else:
            self._in_flight[seq - self.stored_seq - 1].is_stored = True
        while self._in_flight and self._in_flight[0].is_stored:
            write = self._in_flight.popleft()
            self.stored_seq = write.seq
            self._lease_ends_s = write.first_sent_s + self._lease_s
            self._ready_callbacks += write.callbacks
            if write.starts_record:
                self._mark(write.position, write.seq)
        self._call_back()
        self._work.set()

    def _call_back(self) -> None:
        """Runs the callbacks of the stored writes in order, for as long as this process holds the lease."""
        try:
            while self._ready_callbacks and self._callback_error is None and self.holds_lease():
                self._ready_callbacks.popleft()()
        except Exception as error:
            # The NATS client, which calls this, would swallow the error, so `run` raises it instead.
            self._callback_error = error
