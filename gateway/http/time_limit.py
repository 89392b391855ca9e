"""Refuses a clock advance or a day roll that would pass the latest date that the exchange supports."""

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
    """Guards an advance of the clock by `ms`, raising a 422 error if it would pass the exchange's date limit.

    Advances are queued, so each is counted from where those in progress will end.
    """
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
