"""A session may hold a broker, which reads and rewrites its messages. `gateway/fix/broker` implements this."""

from typing import Protocol

from gateway.fix.wire.reading import Message


class Broker(Protocol):
    def read(self, version: str, text: str) -> Message:
        """Parses an inbound message, checks it against the session's dictionary, and translates it."""

    def reply(self, version: str, message: bytes, unnarrowed: bytes) -> bytes:
        """Returns a whole outbound message as the session's dictionary and `report_tags` want it.

        `unnarrowed` is the message before it lost any fields that its version of FIX lacks.
        """

    def defines(self, msg_type: str) -> bool:
        """Returns whether the session's own dictionary has this type of message."""

    def requires(self, msg_type: str, number: int) -> bool:
        """Returns whether the session's own dictionary requires this tag in this type of message."""
