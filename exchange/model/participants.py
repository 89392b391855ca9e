"""Each MPID and each firm has its risk settings, and a record of what it has done today."""

from collections import deque
from typing import Final, final

from exchange.model.ledger import Ledger
from exchange.model.position import Position
from exchange.model.quote_counters import Counters
from exchange.model.risk_settings import NO_LIMITS, Basis, QuoteLimits, Reactivation, SelfTrade, Window
from exchange.model.scorecard import Scorecard

REACTIVATIONS_KEPT: Final = 1000
"""How many of an MPID's or a firm's latest reactivations are kept, each with its time and reason."""
BACKGROUND_SESSION: Final = "BACKGROUND"
"""The session of the exchange's own background traders."""
PLAYBACK_MPID: Final = "PLAYBACK"
"""The MPID that owns the recorded orders, and is the other side of a fill by the recorded market."""


class Party:
    """An MPID or a firm, with the Quote Risk Monitor's limits and incidents for it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.quote_limits: dict[str, QuoteLimits] = {}
        self.incident_limit: Window | None = None
        self.incidents_ms: list[int] = []
        self.is_qrm_blocked = False
        self.reactivations: deque[Reactivation] = deque(maxlen=REACTIVATIONS_KEPT)


@final
class Firm(Party):
    pass


@final
class Participant(Party):
    """One MPID, across all of its connections."""

    def __init__(self, mpid: str) -> None:
        super().__init__(mpid)
        self.firm: Firm | None = None
        self.is_market_maker = True
        self.self_trade = SelfTrade.ALLOW
        self.ledger = Ledger("MPID")
        self.positions: dict[str, Position] = {}
        """Its positions by symbol. Unlike the ledger, they carry over from day to day."""
        self.scorecard = Scorecard()

        self.kill_limit = 0
        """The kill switch's limit on exposure, or 0 while the switch is off."""
        self.kill_basis = Basis.GROSS
        self.warnings_given = 0
        self.next_alarm = 0
        """The least exposure at which the switch has something to do."""
        self.is_tripped = False
        self.disables_ports = False

        self.sessions: set[str] = set()
        """The sessions through which it has sent anything."""
        self.counters: dict[str, Counters] = {}
        """The Quote Risk Monitor's counters, by class root."""

    def exposure(self) -> int:
        bought, sold = self.ledger.total.bought, self.ledger.total.sold
        return bought + sold if self.kill_basis is Basis.GROSS else abs(bought - sold)

    def is_blocked_from_options(self) -> bool:
        return self.is_qrm_blocked or (self.firm is not None and self.firm.is_qrm_blocked)

    def quote_limits_in_force(self, root: str) -> QuoteLimits:
        """Returns the MPID's Quote Risk Monitor limits in a class: its own, or else its firm's (rule 7.2)."""
        own = self.quote_limits.get(root, NO_LIMITS)
        firm = NO_LIMITS if self.firm is None else self.firm.quote_limits.get(root, NO_LIMITS)
        return QuoteLimits(own.contracts or firm.contracts, own.percent or firm.percent, own.series or firm.series)
