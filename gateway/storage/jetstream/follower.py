"""A standby reads the stream, and claims it when the primary's lease has ended."""

import asyncio
from collections.abc import AsyncIterator
from time import monotonic
from typing import Final

import structlog

from gateway.storage.jetstream.entries import WINDOW, Entry, Kind, Reader, encode
from gateway.storage.jetstream.stream import RETRY_S, Stream, Unavailable

log = structlog.get_logger()
POLL_S: Final = 0.1
MAX_READS_AT_ONCE: Final = 16


class Follower:
    def __init__(self, stream: Stream, name: str, lease_s: float) -> None:
        self.reader = Reader()
        self.next_seq = 1
        self._stream = stream
        self._name = name
        self._lease_s = lease_s
        self._last_seq = -1
        self._still_since_s = 0.0
        self._last_claim_seq = 0

    async def entries(self) -> AsyncIterator[tuple[int, Entry]]:
        """Yields the stream's entries with their sequence numbers, until this process has become the primary. The
        caller must pass each entry to `reader`."""
        width = 1
        while not self._is_primary():
            try:
                found = await self._read(width)
                width = min(2 * width, MAX_READS_AT_ONCE) if found else 1
                if not found:
                    await self._claim_if_vacant()
            except Unavailable as error:
                # An outage of the stream says nothing about the primary, so the lease is timed afresh.
                log.debug("the stream is unavailable", why=str(error))
                self._last_seq = -1
                found = []
                await asyncio.sleep(RETRY_S)
            for seq, entry in found:
                self.next_seq = seq + 1
                yield seq, entry

    def _is_primary(self) -> bool:
        """Returns whether this process has won the stream with a full run of claims. That is not so while one of its
        claims is unread or unanswered, since that claim could take the sequence number of its first write."""
        reader = self.reader
        return reader.writer == self._name and reader.claims_in_a_row >= WINDOW and self.next_seq > self._last_claim_seq

    async def _read(self, width: int) -> list[tuple[int, Entry]]:
        """Fetches up to `width` of the next entries concurrently, and returns them in order. The reads are answered at
        different moments, so the results after the first empty one are dropped."""
        reads = [self._stream.entry_from(self.next_seq + ahead) for ahead in range(width)]
        found: dict[int, Entry] = {}
        for answer in await asyncio.gather(*reads, return_exceptions=True):
            if isinstance(answer, BaseException):
                raise answer
            if answer is None:
                break
            found[answer[0]] = answer[1]
        return sorted(found.items())

    async def _claim_if_vacant(self) -> None:
        """Polls the stream once, and tries to become the primary if the lease has expired or been released."""
        asked_s = monotonic()
        last_seq = await self._stream.last_seq()
        if last_seq != self._last_seq:
            self._last_seq = last_seq
            self._still_since_s = monotonic()
        is_own_claim = self.reader.writer == self._name
        is_ours_to_take = last_seq == self.next_seq - 1 and (self.reader.is_released or is_own_claim)
        if is_ours_to_take or asked_s - self._still_since_s >= self._lease_s:
            done = self.reader.claims_in_a_row if is_ours_to_take and is_own_claim else 0
            if await self._claim(last_seq + 1, max(WINDOW - done, 1)):
                return
            # Another server is writing, even if a stream that has just lost its quorum does not show it.
            self._last_seq = -1
        await asyncio.sleep(POLL_S)

    async def _claim(self, first_seq: int, count: int) -> bool:
        """Tries to become the primary, by writing `count` entries that name this server to the stream from
        `first_seq`. Returns whether all were stored."""
        claim = encode(Kind.CLAIM, self._name, 0, [])
        for seq in range(first_seq, first_seq + count):
            self._last_claim_seq = max(self._last_claim_seq, seq)
            if not await self._stream.write(seq, claim):
                return False
        return True
