"""A session's latest messages are kept as they passed over the socket, and decoded only if someone looks."""

from collections import deque
from typing import Final, final

MAX_BYTES: Final = 128 << 10
"""How much of a session's latest traffic is kept, for the console, the HTTP API and findings."""
MAX_UNSENT: Final = 200
"""How many of a session's latest messages that were numbered but not sent are kept for the HTTP API."""


@final
class MessageLog:
    def __init__(self) -> None:
        self.chunks: deque[tuple[int, bool, bytes]] = deque()
        """Each socket read or write, oldest first: its wall-clock time, whether it was inbound, and its bytes."""
        self.count = 0
        """How many chunks have ever been added, including those since dropped."""
        self.unsent: deque[tuple[int, bytes]] = deque(maxlen=MAX_UNSENT)
        """The latest messages that were lost on purpose or found the client away, each with its wall-clock time."""
        self._bytes = 0
        self.is_truncated = False
        """Whether any traffic has been dropped to stay within MAX_BYTES."""

    def add(self, time_ms: int, inbound: bool, data: bytes) -> None:
        """Appends the bytes of one socket read or write, and drops the oldest traffic beyond MAX_BYTES."""
        if len(data) > MAX_BYTES:
            data = data[-MAX_BYTES:]
            self.is_truncated = True
        self.chunks.append((time_ms, inbound, data))
        self.count += 1
        self._bytes += len(data)
        while self._bytes > MAX_BYTES:
            self._bytes -= len(self.chunks.popleft()[2])
            self.is_truncated = True

    def extend(self, other: "MessageLog") -> None:
        self.is_truncated = self.is_truncated or other.is_truncated
        for time_ms, inbound, data in other.chunks:
            self.add(time_ms, inbound, data)
