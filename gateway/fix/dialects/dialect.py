"""A dialect holds the codes and fields in which one version of FIX differs from the others. Each session has one.

The rest of the gateway chooses the codes of FIX 4.4, and asks the session's dialect wherever another version differs.
A dialect knows only FIX, and nothing of the engine. Where it gives fields, they are ready for the wire.
"""

from abc import abstractmethod
from datetime import date

from gateway.fix.dialects.narrowing import Narrowing
from gateway.fix.wire import tags as tag
from gateway.fix.wire.layouts import LAYOUTS
from gateway.fix.wire.stock import STOCK
from gateway.fix.wire.writing import field


class Dialect:
    def __init__(self, version: str) -> None:
        self.version = version
        """The version's name in the journal, in the API and in refusals."""
        self.begin_string = version
        """The BeginString(8) of each message, which also selects the dictionary."""
        self.logon_fields: dict[int, str] = {}
        """The fields that both sides' Logons carry, where BeginString alone does not name the version."""
        self.password_tags = [tag.Password]
        self.unsupported_messages: set[str] = set()
        self.unsupported_tags: set[int] = set()
        self.substitutes: dict[int, dict[str, str]] = {}
        """By tag, what is sent in place of each code that the version lacks."""
        self.on_close_ord_types: set[str] = set()
        self.new_transaction = ""
        """The field that marks an ExecutionReport as a new event, and not a status, a bust or a correction."""
        self.infinity = 0
        """The EndSeqNo(16) that asks for every later message."""
        self.narrowing: Narrowing | None = None
        """If this is set, each message passes through `narrowed` before it is sent."""

    def narrow_to(self, version: str) -> None:
        """Makes this the dialect of an earlier version, which sends only what its stock dictionary defines."""
        self.version = version
        self.begin_string = version
        self.unsupported_messages = {msg_type for msg_type in LAYOUTS if msg_type not in STOCK[version].messages}
        self.narrowing = Narrowing(version)

    def narrowed(self, msg_type: str, content: str, has_own_layout: bool = False) -> str:
        """Returns a message's fields, from MsgType on, as this version has them, or "" if it has no such message.

        If the session's own dictionary has a layout for the message, that decides which fields stay.
        """
        return content if self.narrowing is None or has_own_layout else self.narrowing.apply(msg_type, content)

    def time(self, timestamp: str) -> str:
        """Returns a timestamp with no more precision than this version allows."""
        return timestamp

    def field(self, number: int, value: str) -> str:
        """Encodes a field for this version, substituting any code that it lacks. Returns "" if it lacks the tag."""
        if number in self.unsupported_tags:
            return ""
        substitutes = self.substitutes.get(number)
        return field(number, value if substitutes is None else substitutes.get(value, value))

    @abstractmethod
    def fill(self, leaves: int, liquidity: str) -> tuple[str, str]:
        """Gives a fill's ExecType, and the fields before LastQty. `liquidity` is its LastLiquidityInd field."""

    @abstractmethod
    def bust(self, ord_status: str) -> tuple[str, str]:
        """Gives the ExecType of a busted fill, and the fields before ExecRefID."""

    @abstractmethod
    def correction(self, ord_status: str) -> tuple[str, str]:
        """Gives the ExecType of a corrected fill, and the fields before ExecRefID."""

    @abstractmethod
    def status(self, ord_status: str) -> tuple[str, str]:
        """Gives the ExecType that answers a status request, and the fields that mark the report as a status."""

    @abstractmethod
    def status_after_replace(self, ord_status: str) -> str:
        """Gives the OrdStatus in the report of a replace."""

    @abstractmethod
    def on_close(self, ord_type: str, has_limit: bool) -> tuple[str, str]:
        """Gives the OrdType and the TimeInForce of an order for the closing auction."""

    @abstractmethod
    def series(self, expiry: date, is_call: bool) -> str:
        """Gives the fields that say on which day an option expires, and whether it is a put or a call."""

    @abstractmethod
    def halt_reason(self, text: str) -> str:
        """Gives the fields in which a SecurityStatus explains a halt."""
