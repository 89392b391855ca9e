"""These are the risk settings and notices. The journal stores them, so a new field needs a default."""

from enum import StrEnum
from typing import Final

from msgspec import Struct

from exchange.model.choices import Basis as Basis
from exchange.model.choices import SelfTrade as SelfTrade

WARNING_PERCENTS: Final = [50, 75, 85, 90, 95]
"""The percentages of a kill switch's limit at which warnings go out (rule 5.3)."""
MAX_INCIDENT_LIMIT: Final = 10_000


class Limits(Struct, frozen=True, omit_defaults=True):
    max_quantity: int | None = None
    max_value: int | None = None
    daily_buy_value: int | None = None
    daily_sell_value: int | None = None
    daily_net_value: int | None = None


class PreTradeLimits(Struct, frozen=True, omit_defaults=True):
    overall: Limits = Limits()
    symbols: dict[str, Limits] = {}
    restricted_symbols: frozenset[str] = frozenset()
    barred_order_types: frozenset[str] = frozenset()
    barred_phases: frozenset[str] = frozenset()


class Window(Struct, frozen=True, omit_defaults=True):
    """A limit over a rolling interval, which is hit when the count reaches `limit` ÷ `scale`."""

    limit: int
    interval_ms: int
    scale: int = 1


class QuoteLimits(Struct, frozen=True, omit_defaults=True):
    contracts: Window | None = None
    percent: Window | None = None
    series: Window | None = None


NO_LIMITS: Final = QuoteLimits()


class FirmSettings(Struct, frozen=True, omit_defaults=True):
    name: str
    qrm: dict[str, QuoteLimits] = {}
    """The Quote Risk Monitor's limits, by class root."""
    qrm_incidents: Window | None = None


class MpidSettings(Struct, frozen=True, omit_defaults=True):
    """The risk settings of one MPID. The defaults are those of a guest, which the configuration does not name."""

    mpid: str
    firm: str = ""
    market_maker: bool = True
    kill_limit: int | None = None
    kill_basis: Basis = Basis.GROSS
    pre_trade: PreTradeLimits | None = None
    self_trade: SelfTrade = SelfTrade.ALLOW
    qrm: dict[str, QuoteLimits] = {}
    qrm_incidents: Window | None = None
    disable_ports: bool = False


class NoticeKind(StrEnum):
    NNRE_WARNING = "nnre_warning"
    NNRE_BREACH = "nnre_breach"
    MANUAL_KILL = "manual_kill"
    QRM_INCIDENT = "qrm_incident"
    QRM_BLOCK = "qrm_block"


class Notice(Struct, frozen=True, omit_defaults=True):
    time_ms: int
    kind: NoticeKind
    mpid: str
    headline: str
    text: str
    percent: int | None = None
    cancelled: int | None = None
    still_open: int | None = None


class Reactivation(Struct, frozen=True):
    time_ms: int
    of: str
    """What was reactivated: `kill_switch` or `qrm`."""
    reason: str
