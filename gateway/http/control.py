"""Routes for health, metrics, the clock, the trading day and reset."""

from datetime import date
from typing import Literal
from weakref import WeakKeyDictionary

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse
from pydantic import Field, StrictInt

from exchange import WHY_INTERPRETED
from exchange.commands import RollDay
from exchange.model.hours import Phase, next_trading_day
from gateway.http.common import TheVenue, View
from gateway.sequencing.clock import time_text
from gateway.sequencing.sequencer import Stopped
from gateway.settings.date_limit import date_limit, date_limit_text
from gateway.settings.types import Model
from gateway.venue import Refused, Venue

router = APIRouter(tags=["Control"])
LONGEST_ADVANCE_MS = 3660 * 86_400_000

_advance_targets_ms: WeakKeyDictionary[Venue, list[int]] = WeakKeyDictionary()


class Health(View):
    """Whether the server is ready, and how a FIX client reaches it."""

    status: Literal["ok", "standby", "no_quorum"]
    role: Literal["primary", "standby"]
    comp_id: str
    fix_port: int
    compiled: bool
    """Whether the engine runs compiled, and not interpreted."""


class ClockView(View):
    """The exchange's own time, trading day and phase."""

    mode: Literal["real", "manual"]
    now: str
    trading_day: date
    phase: Phase


class ExchangeView(View):
    """The parameters that the exchange publishes."""

    comp_id: str
    hours: Literal["always", "us"]
    route_timer_ms: int
    """How long a routable order waits before it routes again (rule 4.2)."""
    max_open_orders: int
    """The most orders that one session may have open."""
    linked: list[str]
    """The names of the exchanges that are linked to this one. Each is also that exchange's CompID."""
    quote_delay_ms: int
    """How late the linked exchanges see this one's quote."""
    order_delay_ms: int
    """How long a client's request takes to reach this exchange's book."""


class Advance(Model):
    ms: StrictInt = Field(ge=0, le=LONGEST_ADVANCE_MS)


@router.get("/healthz", responses={503: {"model": Health}})
async def health(venue: TheVenue, response: Response) -> Health:
    """Reports the server's health, with status 200 once FIX clients can log on.

    A standby, and a primary whose journal has no quorum, answer 503.
    """
    if venue.failed.is_set():
        raise Stopped
    is_well = venue.is_open and venue.recorder.journal.is_writable()
    response.status_code = 200 if is_well else 503
    return Health(
        status="ok" if is_well else "no_quorum" if venue.is_open else "standby",
        role="primary" if venue.is_open else "standby",
        comp_id=venue.fix_sessions.comp_id,
        fix_port=venue.fix_port,
        compiled=not WHY_INTERPRETED,
    )


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(venue: TheVenue) -> PlainTextResponse:
    """Returns the metrics in Prometheus's text format. They name no participant, and need no token."""
    from gateway.http.metrics import scrape  # Most runs are never scraped.

    return PlainTextResponse(scrape(venue), media_type="text/plain; version=0.0.4")


@router.get("/api/exchange")
async def published_parameters(venue: TheVenue) -> ExchangeView:
    """Shows what the exchange publishes about itself, such as the Route Timer."""
    published = venue.settings.exchange.model_dump(include=set(ExchangeView.model_fields))
    return ExchangeView(**published | {"linked": venue.settings.linked_names})


@router.get("/api/clock")
async def clock(venue: TheVenue) -> ClockView:
    """Reads the exchange clock, which TransactTime(60) shows."""
    return ClockView(
        mode=venue.settings.clock.mode,
        now=time_text(venue.clock.now_ms()),
        trading_day=venue.queries.day,
        phase=venue.queries.phase,
    )


@router.post("/api/clock/advance")
async def advance(venue: TheVenue, body: Advance) -> ClockView:
    """Advances the manual clock, and fires every timer that is due up to and including the new time, each at its own
    time."""
    # Advances are queued, so each is counted from where those in progress will end.
    targets_ms = _advance_targets_ms.setdefault(venue, [])
    target_ms = max([venue.clock.now_ms(), *targets_ms]) + body.ms
    if target_ms >= date_limit(venue.settings).timestamp() * 1000:
        raise HTTPException(422, f"ms: the clock {date_limit_text(venue.settings)}. Advance by less, or reset")
    targets_ms.append(target_ms)
    try:
        await venue.advance(body.ms)
    finally:
        targets_ms.remove(target_ms)
    return await clock(venue)


@router.post("/api/day/roll")
async def roll_day(venue: TheVenue) -> ClockView:
    """Ends the trading day and starts the next. The clock, connections and sequence numbers are untouched."""
    if next_trading_day(venue.queries.market.calendar, venue.queries.day) >= date_limit(venue.settings).date():
        raise Refused(f"The trading day {date_limit_text(venue.settings)}. Reset, to go back to the start")
    await venue.execute(RollDay)
    return await clock(venue)


@router.post("/api/reset")
async def reset(venue: TheVenue, keep_seq_nums: bool = False) -> ClockView:
    """Resets the exchange to its configured start: empties the books, restarts counters and sequence numbers, and
    disconnects every client.

    With `keep_seq_nums`, a client that stores its numbers may go on from them until the server restarts, and one that
    logs on as 1 starts afresh. No earlier message is resent either way.
    """
    await venue.reset(keep_seq_nums)
    return await clock(venue)
