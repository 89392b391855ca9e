"""The live feed, as server-sent events. Each event holds the sections of the screen that have changed.

The feed polls the exchange a few times a second, so the order path does nothing for it.
"""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import fields
from time import monotonic, thread_time

from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse

from gateway.console.screen import Choice, Screen
from gateway.http.common import TheVenue
from gateway.venue import Venue

router = APIRouter(prefix="/api", include_in_schema=False)
INTERVAL_S = 0.25
CPU_SHARE = 0.03
"""The share of processor time that all feeds together may use. They poll less often to stay within it."""
KEEP_ALIVE_S = 5
"""The longest that a feed stays silent. After three times this, the page treats the connection as lost."""
LONGEST_CHOICE = 100
CHOICES = [field.name for field in fields(Choice)]

_open_feeds: set[Screen] = set()


@router.get("/console/feed", openapi_extra={"parameters": [{"name": name, "in": "query"} for name in CHOICES]})
async def feed(venue: TheVenue, request: Request) -> StreamingResponse:
    choice = Choice(**{name: request.query_params.get(name, "")[:LONGEST_CHOICE] for name in CHOICES})
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(_events(venue, Screen(venue, choice), request), 200, headers, "text/event-stream")


@router.get("/console/option-classes")
async def option_classes(venue: TheVenue) -> list[str]:
    """Lists the roots of all option classes. There may be thousands, so the page asks only when it needs them."""
    return list(venue.queries.option_classes)


def pause_s(cost_s: float, open_feeds: int) -> float:
    """Returns how long a feed must wait after a poll that took `cost_s` of processor time, so that all open feeds
    together stay within `CPU_SHARE`."""
    return cost_s * open_feeds / CPU_SHARE


async def _events(venue: Venue, screen: Screen, request: Request) -> AsyncIterator[str]:
    _open_feeds.add(screen)
    try:
        sent_s = due_s = 0.0
        while not (venue.is_stopping or await request.is_disconnected()):
            venue.away_markets.note_activity()
            event = ""
            if monotonic() >= due_s:
                began_s = thread_time()
                if changes := screen.changes():
                    data = json.dumps({"now_ms": venue.clock.now_ms(), **changes}, separators=(",", ":"))
                    event = f"data: {data}\n\n"
                # The first poll builds every section and fills the caches, so its cost is not counted.
                due_s = monotonic() + pause_s(thread_time() - began_s if sent_s else 0, len(_open_feeds))
            if event or monotonic() - sent_s >= KEEP_ALIVE_S:
                sent_s = monotonic()
                yield event or ": still here\n\n"
            await asyncio.sleep(INTERVAL_S)
    finally:
        _open_feeds.discard(screen)
        screen.close()
