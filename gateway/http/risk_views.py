"""The JSON views of MPIDs, firms and their risk state."""

from typing import Any

import msgspec

from exchange.model.participants import Firm, Participant, Party
from exchange.model.prices import format_price
from exchange.model.quote_counters import Counters
from exchange.model.risk_settings import Basis, Limits, PreTradeLimits, QuoteLimits, SelfTrade, Window
from exchange.queries import Queries
from gateway.http.common import View
from gateway.sequencing.clock import time_text


class KillSwitchView(View):
    """The settings and state of an MPID's kill switch (rule 5)."""

    limit: str | None
    """The limit in dollars, or null if the switch is off."""
    basis: Basis
    exposure: str
    """The value that the MPID has traded today, in dollars, on that basis."""
    tripped: bool
    disable_ports: bool


class WindowView(View):
    """A limit over a rolling interval."""

    limit: int | float
    interval_ms: int


class CounterView(WindowView):
    """A limit over a rolling interval, with the value that has been reached."""

    value: int | float


class ReactivationView(View):
    """A record that an operator ended a block."""

    time: str
    of: str
    """Which kind of block it was."""
    reason: str


class PartyView(View):
    qrm_blocked: bool
    """Whether too many Quote Risk Monitor incidents have blocked it."""
    qrm: dict[str, dict[str, WindowView]]
    """Its own Quote Risk Monitor limits, by class root."""
    qrm_incidents: WindowView | None
    """Its limit on Quote Risk Monitor incidents."""
    incidents: int
    """How many incidents it has had within that limit's interval, or today if it has no limit."""
    reactivations: list[ReactivationView]


class MpidView(PartyView):
    """One participant's risk settings, and how it stands against them."""

    mpid: str
    firm: str | None
    market_maker: bool
    kill_switch: KillSwitchView
    qrm_counters: dict[str, dict[str, CounterView]]
    """The Quote Risk Monitor limits in force, its firm's included, each with its current value."""
    pre_trade: dict[str, Any]
    """Its pre-trade checks, as they are set."""
    self_trade: SelfTrade


class FirmView(PartyView):
    """A firm owns MPIDs, and may set Quote Risk Monitor limits for them."""

    name: str
    mpids: list[str]


def mpid_view(owner: Participant, now_ms: int) -> MpidView:
    roots = {**(owner.firm.quote_limits if owner.firm else {}), **owner.quote_limits}
    return MpidView(
        mpid=owner.name,
        firm=owner.firm.name if owner.firm else None,
        market_maker=owner.is_market_maker,
        kill_switch=KillSwitchView(
            limit=format_price(owner.kill_limit) if owner.kill_limit else None,
            basis=owner.kill_basis,
            exposure=format_price(owner.exposure()),
            tripped=owner.is_tripped,
            disable_ports=owner.disables_ports,
        ),
        qrm_counters={root: _counters(owner, root, now_ms) for root in roots},
        pre_trade=pre_trade_view(owner.ledger.limits),
        self_trade=owner.self_trade,
        **_party(owner, now_ms) | {"qrm_blocked": owner.is_blocked_from_options()},
    )


def firm_view(queries: Queries, firm: Firm, now_ms: int) -> FirmView:
    return FirmView(name=firm.name, mpids=[member.name for member in queries.members(firm)], **_party(firm, now_ms))


def _party(party: Party, now_ms: int) -> dict[str, Any]:
    window = party.incident_limit
    return {
        "qrm_blocked": party.is_qrm_blocked,
        "qrm": {root: _quote_limits(limits) for root, limits in party.quote_limits.items()},
        "qrm_incidents": window and _window(window),
        "incidents": sum(window is None or now_ms - time_ms < window.interval_ms for time_ms in party.incidents_ms),
        "reactivations": [
            ReactivationView(time=time_text(each.time_ms), of=each.of, reason=each.reason)
            for each in party.reactivations
        ],
    }


def _number(value: float) -> int | float:
    return int(value) if value == int(value) else round(value, 6)


def _window(window: Window) -> WindowView:
    return WindowView(limit=_number(window.limit / window.scale), interval_ms=window.interval_ms)


def _quote_limits(limits: QuoteLimits) -> dict[str, WindowView]:
    return {name: _window(window) for name, window in msgspec.structs.asdict(limits).items() if window}


def _counters(owner: Participant, root: str, now_ms: int) -> dict[str, CounterView]:
    """Returns an MPID's Quote Risk Monitor counters for one option class, by name, as of `now_ms`.

    They are computed on a copy, since a query must not expire executions from the engine's own counters.
    """
    limits = owner.quote_limits_in_force(root)
    longest_ms = max(window.interval_ms for window in msgspec.structs.astuple(limits) if window)
    executions = owner.counters[root].executions if root in owner.counters else []
    copy = Counters(root, limits, [each for each in executions if now_ms - each.time_ms < longest_ms])
    copy.age(now_ms)
    return {
        counter.name: CounterView(**_window(counter.window).model_dump(), value=_number(float(counter.value())))
        for counter in copy.counters
    }


def _limits(limits: Limits) -> dict[str, Any]:
    given = {name: value for name, value in msgspec.structs.asdict(limits).items() if value is not None}
    return {name: value if name == "max_quantity" else format_price(value) for name, value in given.items()}


def pre_trade_view(limits: PreTradeLimits | None) -> dict[str, Any]:
    limits = limits or PreTradeLimits()
    lists = {
        "symbols": {symbol: _limits(own) for symbol, own in limits.symbols.items()},
        "restricted_symbols": sorted(limits.restricted_symbols),
        "barred_order_types": sorted(limits.barred_order_types),
        "barred_phases": sorted(limits.barred_phases),
    }
    return _limits(limits.overall) | {name: value for name, value in lists.items() if value}
