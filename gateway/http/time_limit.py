"""Refuses an advance or a day roll that would carry the date past the end of time."""

from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakKeyDictionary

from fastapi import HTTPException

from exchange.model.hours import next_trading_day
from gateway.settings.date_limit import date_limit, date_limit_text
from gateway.venue import Refused, Venue

_targets_ms: WeakKeyDictionary[Venue, list[int]] = WeakKeyDictionary()


@contextmanager
def room_to_advance(venue: Venue, ms: int) -> Iterator[None]:
    """Advances wait their turn, so each counts from where those that are under way will end."""
    targets_ms = _targets_ms.setdefault(venue, [])
    target_ms = max([venue.clock.now_ms(), *targets_ms]) + ms
    if target_ms >= date_limit(venue.settings).timestamp() * 1000:
        raise HTTPException(422, f"ms: the clock {date_limit_text(venue.settings)}. Advance by less, or reset")
    targets_ms.append(target_ms)
    try:
        yield
    finally:
        targets_ms.remove(target_ms)


def check_room_to_roll(venue: Venue) -> None:
    if next_trading_day(venue.queries.market.calendar, venue.queries.day) >= date_limit(venue.settings).date():
        raise Refused(f"The trading day {date_limit_text(venue.settings)}. Reset, to go back to the start")
