"""A session may hold a broker, which reads and rewrites its messages. `gateway/fix/broker` implements this."""

from typing import Protocol

from gateway.fix.wire.report_filter import ReportFilter
from gateway.fix.wire.shapes import OwnRules


class Broker(OwnRules, Protocol):
    def report_filter(self, version: str) -> ReportFilter | None:
        """Returns what fits most ExecutionReports as they are written, or None if each must go through `reply`."""

    def reply(self, version: str, message: bytes, unnarrowed: bytes) -> bytes:
        """Returns a whole outbound message as the session's dictionary and `report_tags` want it.

        `unnarrowed` is the message before it lost any fields that its version of FIX lacks.
        """

    def defines(self, msg_type: str) -> bool:
        """Returns whether the session's own dictionary has this type of message."""

    def requires(self, msg_type: str, number: int) -> bool:
        """Returns whether the session's own dictionary requires this tag in this type of message."""
