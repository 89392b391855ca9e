"""These calls show how far a recording has played, and pause it or change its speed."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field, StrictBool

from gateway.http.common import TheVenue, View
from gateway.sequencing.clock import time_text
from gateway.sequencing.paced_clock import PacedClock
from gateway.settings.schema import Speed
from gateway.settings.types import Model
from gateway.venue import Refused, Venue

router = APIRouter(prefix="/api/playback", tags=["Playback"])


class PlaybackView(View):
    """The progress of the playback of recorded market data."""

    rows: int = 0
    """How many rows have been played, including those that the exchange then skipped."""
    skipped: int = 0
    done: bool = True
    progress: float = 0
    """The fraction that has been played, from 0 to 1."""
    speed: float | Literal["max"] = 1.0
    paused: bool = False
    now: str
    files: list[str] = Field(default_factory=list)
    """The names of the files being played. Empty if the exchange was started without playback."""
    skipped_by_cause: dict[str, int] = Field(default_factory=dict)
    """How many rows were left out, for each cause."""
    mended_by_cause: dict[str, int] = Field(default_factory=dict)
    """How many rows were played with a change, for each cause."""
    warnings: list[str] = Field(default_factory=list)
    error: str | None = None
    """Why playback ended early, if it did."""


class PlaybackChange(Model):
    paused: StrictBool | None = None
    speed: Speed | None = None


@router.get("")
async def playback(venue: TheVenue) -> PlaybackView:
    """Says how far the recording has played, and what was wrong with its rows."""
    return playback_view(venue)


@router.patch("")
async def steer_playback(venue: TheVenue, body: PlaybackChange) -> PlaybackView:
    """Pauses or resumes playback, and the exchange clock with it, or changes its speed.

    The change lasts until a reset or a restart.
    """
    if venue.player is None:
        raise Refused("Nothing is being played. Start with --playback FILE, or set [playback] files")
    if venue.clock.is_manual:
        raise Refused("The clock is manual, so rows play only as it is advanced. For a speed, start with --clock real")
    venue.player.set_pace(body.paused, body.speed)
    if isinstance(venue.clock, PacedClock):
        await venue.clock.wait_until_idle()
    return playback_view(venue)


def playback_view(venue: Venue) -> PlaybackView:
    player = venue.player
    now = time_text(venue.clock.now_ms())
    if player is None:
        return PlaybackView(now=now)
    skipped = player.skipped()
    is_done = player.is_done()
    return PlaybackView(
        rows=player.progress.rows,
        skipped=skipped.total(),
        done=is_done,
        progress=1 if is_done and not player.cursor.error else round(player.cursor.progress(), 4),
        speed=player.speed,
        paused=player.is_paused,
        now=now,
        files=[path.name for path in venue.settings.playback.files],
        skipped_by_cause=skipped,
        mended_by_cause=player.mended(),
        warnings=player.warnings(),
        error=player.cursor.error if is_done and player.cursor.error else None,
    )
