"""Risk settings and controls: the kill switch, pre-trade checks, self-trade prevention and the Quote Risk Monitor."""

from typing import Annotated, Literal

import structlog
from fastapi import APIRouter, HTTPException, Query, Response
from msgspec.structs import asdict

from exchange import commands
from exchange.model.participants import Participant, Party
from exchange.model.risk_settings import NoticeKind, SelfTrade
from exchange.queries import MAX_RECENT
from gateway.http.common import ReasonText, TheExchange, View, find_configured
from gateway.http.risk_views import FirmView, MpidView, firm_view, mpid_view
from gateway.http.warning_header import warn_truncated
from gateway.sequencing.clock import time_text
from gateway.settings.risk import Incidents, KillSwitch, PreTrade, QuoteLimits
from gateway.settings.types import Model, optional_millionths
from gateway.venue import Refused, Venue

log = structlog.get_logger()
router = APIRouter(prefix="/api", tags=["Risk"])


class Reason(Model):
    reason: ReasonText


class SelfTradeBody(Model):
    prevention: SelfTrade


class NoticeView(View):
    """One notice from the kill switch or the Quote Risk Monitor."""

    time: str
    kind: NoticeKind
    mpid: str
    headline: str
    text: str
    percent: int | None = None
    """For a warning, the percentage of the limit that was reached."""
    cancelled: int | None = None
    """How many orders were cancelled."""
    still_open: int | None = None
    """How many orders are still open, because a part of them is at an away market."""


@router.get("/notifications", response_model_exclude_none=True)
async def notifications(
    venue: TheExchange, response: Response, mpid: Annotated[str | None, Query()] = None
) -> list[NoticeView]:
    """Lists the latest 10,000 risk notices, oldest first."""
    if len(venue.queries.notices) == MAX_RECENT:
        warn_truncated(response, f"the latest {MAX_RECENT:,} notices")
    return [
        NoticeView(time=time_text(notice.time_ms), **asdict(notice))
        for notice in venue.queries.notices
        if mpid in (None, notice.mpid)
    ]


@router.get("/mpids")
async def mpids(venue: TheExchange) -> list[MpidView]:
    """Lists every MPID, guests included."""
    return [mpid_view(venue.queries.participant(mpid), venue.clock.now_ms()) for mpid in venue.mpids()]


@router.get("/mpids/{mpid:path}")
async def get_mpid(venue: TheExchange, mpid: str) -> MpidView:
    """Shows an MPID's settings, exposure, counters and reactivations."""
    return mpid_view(_find_mpid(venue, mpid), venue.clock.now_ms())


@router.get("/firms")
async def firms(venue: TheExchange) -> list[FirmView]:
    """Lists every firm."""
    return [firm_view(venue.queries, firm, venue.clock.now_ms()) for firm in venue.queries.firms.values()]


@router.get("/firms/{name}")
async def get_firm(venue: TheExchange, name: str) -> FirmView:
    """Shows a firm's MPIDs and its Quote Risk Monitor settings."""
    return firm_view(venue.queries, find_configured(venue.queries.firms, "firm", name), venue.clock.now_ms())


@router.put("/mpids/{mpid:path}/kill-switch")
async def set_kill_switch(venue: TheExchange, mpid: str, body: KillSwitch) -> MpidView:
    """Changes an MPID's kill switch settings.

    What is left out is unchanged. A null limit turns the switch off, but does not reactivate the MPID.
    """
    owner = _find_mpid(venue, mpid)
    if not body.model_fields_set:
        raise HTTPException(422, "limit: is required. Null turns the switch off")
    limit = optional_millionths(body.limit) if "limit" in body.model_fields_set else owner.kill_limit or None
    basis = body.basis or owner.kill_basis
    ports = body.disable_ports if "disable_ports" in body.model_fields_set else None
    await venue.execute(lambda now_ms: commands.SetKillSwitch(now_ms, mpid, limit, basis, ports))
    return await get_mpid(venue, mpid)


@router.post("/mpids/{mpid:path}/kill-switch/trip")
async def kill(venue: TheExchange, mpid: str, body: Reason) -> MpidView:
    """Trips an MPID's kill switch manually, with the same effect as a breach of its limit."""
    _find_mpid(venue, mpid)
    await venue.execute(lambda now_ms: commands.Kill(now_ms, mpid, body.reason))
    return await get_mpid(venue, mpid)


@router.post("/mpids/{mpid:path}/kill-switch/reactivate")
async def reactivate(venue: TheExchange, mpid: str, body: Reason) -> MpidView:
    """Lets an MPID trade again after its kill switch has tripped, and records the reason, which should say why it
    tripped and why it is safe to resume. It is refused while exposure exceeds the limit."""
    _find_mpid(venue, mpid)
    await venue.execute(lambda now_ms: commands.Reactivate(now_ms, mpid, body.reason))
    log.info("kill switch reactivated", mpid=mpid, reason=body.reason)
    return await get_mpid(venue, mpid)


@router.put("/mpids/{mpid:path}/pre-trade")
async def set_pre_trade(venue: TheExchange, mpid: str, body: PreTrade) -> MpidView:
    """Replaces all of the MPID's pre-trade checks. `{}` turns them off."""
    _find_mpid(venue, mpid)
    check_symbols(venue, body)
    await venue.execute(lambda now_ms: commands.SetPreTrade(now_ms, mpid, body.to_engine()))
    return await get_mpid(venue, mpid)


@router.put("/mpids/{mpid:path}/self-trade")
async def set_self_trade(venue: TheExchange, mpid: str, body: SelfTradeBody) -> MpidView:
    """Sets an MPID's self-trade prevention: what happens when two of its orders would trade with each other."""
    _find_mpid(venue, mpid)
    await venue.execute(lambda now_ms: commands.SetSelfTrade(now_ms, mpid, body.prevention))
    return await get_mpid(venue, mpid)


def _add_quote_risk_routes(kind: Literal["mpids", "firms"]) -> None:
    is_firm = kind == "firms"

    async def view(venue: Venue, name: str) -> MpidView | FirmView:
        return await (get_firm if is_firm else get_mpid)(venue, name)

    @router.put(f"/{kind}/{{name:path}}/qrm/{{root}}")
    async def set_quote_limits(venue: TheExchange, name: str, root: str, body: QuoteLimits) -> MpidView | FirmView:
        """Replaces the Quote Risk Monitor's contracts, percent and series limits for one option class.

        One that is left out is off.
        """
        _find_market_maker(venue, kind, name)
        roots = venue.queries.option_classes
        if root not in roots:
            raise HTTPException(404, f"There is no option class {root}: the roots are {', '.join(roots) or 'none'}")
        await venue.execute(lambda now_ms: commands.SetQuoteLimits(now_ms, name, is_firm, root, body.to_engine()))
        return await view(venue, name)

    @router.put(f"/{kind}/{{name:path}}/qrm-incidents")
    async def set_incident_limit(venue: TheExchange, name: str, body: Incidents) -> MpidView | FirmView:
        """Sets how many Quote Risk Monitor incidents within an interval block quotes and option orders,
        exchange-wide."""
        _find_market_maker(venue, kind, name)
        await venue.execute(lambda now_ms: commands.SetIncidentLimit(now_ms, name, is_firm, body.to_engine()))
        return await view(venue, name)

    @router.delete(f"/{kind}/{{name:path}}/qrm-incidents")
    async def remove_incident_limit(venue: TheExchange, name: str) -> MpidView | FirmView:
        """Removes the limit on Quote Risk Monitor incidents. A block that is already in force stays."""
        _find_party(venue, kind, name)
        await venue.execute(lambda now_ms: commands.SetIncidentLimit(now_ms, name, is_firm, None))
        return await view(venue, name)

    @router.post(f"/{kind}/{{name:path}}/qrm-incidents/reactivate")
    async def reactivate_quoting(venue: TheExchange, name: str, body: Reason) -> MpidView | FirmView:
        """Lets an MPID or firm quote again after the Quote Risk Monitor has blocked it."""
        _find_party(venue, kind, name)
        await venue.execute(lambda now_ms: commands.ReactivateQuoting(now_ms, name, is_firm, body.reason))
        log.info("quoting reactivated", name=name, reason=body.reason)
        return await view(venue, name)


_add_quote_risk_routes("mpids")
_add_quote_risk_routes("firms")


def check_symbols(venue: Venue, checks: PreTrade) -> None:
    books = venue.queries.books
    underlyings = {book.instrument.underlying for book in books.values()}
    for symbol in [*checks.symbols, *(name for name in checks.restricted_symbols if name not in underlyings)]:
        if symbol not in books and not venue.settings.exchange.any_symbol:
            raise HTTPException(422, f"{symbol} is not listed")


def _find_mpid(venue: Venue, mpid: str) -> Participant:
    if mpid in venue.market.exchange_names():
        raise HTTPException(404, f"There is no MPID {mpid}: that is an exchange, so give it as the market")
    if mpid not in venue.queries.participants and mpid not in venue.mpids():
        hint = ". A guest is known once it has logged on" if venue.fix_sessions.welcomes_guests else ""
        raise HTTPException(404, f"There is no MPID {mpid}{hint}")
    return venue.queries.participant(mpid)


def _find_party(venue: Venue, kind: str, name: str) -> Party:
    return _find_mpid(venue, name) if kind == "mpids" else find_configured(venue.queries.firms, "firm", name)


def _find_market_maker(venue: Venue, kind: str, name: str) -> None:
    party = _find_party(venue, kind, name)
    if isinstance(party, Participant) and not party.is_market_maker:
        raise Refused(f"{name} is not a market maker, so the Quote Risk Monitor has nothing to count")
