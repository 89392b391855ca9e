"""Subscriptions to reference data are indexed by name, so that a change reaches only those that it may concern."""

from collections.abc import Collection, Iterable
from itertools import count
from typing import Final, Protocol

from exchange.model.instruments import Instrument
from exchange.model.terms import Refusal

ANY_LISTING: Final = ""
"""The topic of a list that names no symbol, root or underlying."""
RequestId = tuple[int, str]
"""The tag that holds a request's ID, and that ID."""


class Request(Protocol):
    symbol: str
    """The one instrument that the request names, or else empty."""
    why_unlisted: Refusal | None

    def topics(self) -> Collection[str]:
        """Returns the symbols, roots or underlyings whose changes may concern the request, or else ANY_LISTING."""

    def answer(self) -> None: ...

    def update(self, newly_listed: list[str]) -> None: ...


class Subscriptions:
    def __init__(self) -> None:
        self._by_session: dict[str, dict[RequestId, Request]] = {}
        self._by_topic: dict[str, set[Request]] = {}
        self._places: dict[Request, int] = {}
        """Each subscription's serial number, since they are updated in the order in which they were made."""
        self._next_place = count()

    def is_empty(self) -> bool:
        return not self._places

    def held_by(self, comp_id: str) -> Collection[RequestId]:
        return self._by_session.get(comp_id, {})

    def add(self, comp_id: str, name: RequestId, request: Request) -> None:
        self._by_session.setdefault(comp_id, {})[name] = request
        self._places[request] = next(self._next_place)
        for topic in request.topics():
            self._by_topic.setdefault(topic, set()).add(request)

    def remove(self, comp_id: str, name: RequestId) -> None:
        self._forget(self._by_session[comp_id].pop(name))

    def remove_all(self, comp_id: str) -> None:
        for request in self._by_session.pop(comp_id, {}).values():
            self._forget(request)

    def update(self, changed: Iterable[str] | None, newly_listed: Iterable[Instrument]) -> None:
        """Updates each subscription that a status change or a new listing may concern, oldest first.

        `changed` has the symbols whose status may have changed. None stands for the whole market.
        """
        due: dict[Request, list[str]] = {
            each: [] for each in (self._places if changed is None else self._subscribed_to(changed))
        }
        for instrument in newly_listed:
            root = instrument.symbol if instrument.series is None else instrument.series.root
            for request in self._subscribed_to((ANY_LISTING, instrument.symbol, root, instrument.underlying)):
                due.setdefault(request, []).append(instrument.symbol)
        for request in sorted(due, key=self._places.__getitem__):
            request.update(due[request])

    def _subscribed_to(self, topics: Iterable[str]) -> set[Request]:
        """Returns the subscriptions to any of these topics."""
        return {request for topic in topics for request in self._by_topic.get(topic, ())}

    def _forget(self, request: Request) -> None:
        del self._places[request]
        for topic in request.topics():
            self._by_topic[topic].remove(request)
            if not self._by_topic[topic]:
                del self._by_topic[topic]
