"""A reader is a connection that has subscribed to market data. Its updates wait here to be numbered and sent."""

from __future__ import annotations

from collections import Counter
from typing import final

from gateway.fix.market_data.changes import Changes, Missed
from gateway.fix.market_data.feed import NOTHING, Feed, Update
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.composer import Encoded
from gateway.fix.wire.writing import field


@final
class Subscription:
    def __init__(self, reader: Reader, request_id: str, symbol: str, feed: Feed) -> None:
        self.reader = reader
        self.symbol = symbol
        self.feed = feed
        self.missed: Missed | None = None
        self._request_id = Encoded(field(tag.MDReqID, request_id))

    def send(self, update: Update) -> None:
        """It is not kept for resending: by then it would be stale, so it is gap-filled."""
        session = self.reader.session
        message = session.begin_message(update.msg_type)
        message.put(self._request_id)
        if update.instrument is not NOTHING:
            message.put(update.instrument)
            message.fields(session.last_update_time_field())
        message.put(update.entries)
        session.end_message(update.msg_type, False)


@final
class Reader:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.by_request_id: dict[str, list[Subscription]] = {}
        self.count = 0
        self.count_by_symbol: Counter[str] = Counter()
        self.waiting: list[tuple[Subscription, Update]] = []
        self._behind: list[Subscription] = []

    def add(self, request_id: str, subscriptions: list[Subscription]) -> None:
        self.by_request_id[request_id] = subscriptions
        self.count += len(subscriptions)
        self.count_by_symbol.update([each.symbol for each in subscriptions])

    def remove(self, request_id: str) -> list[Subscription]:
        subscriptions = self.by_request_id.pop(request_id)
        self.count -= len(subscriptions)
        self.count_by_symbol.subtract([each.symbol for each in subscriptions])
        return subscriptions

    def is_congested(self) -> bool:
        outbox = self.session.outbox
        return outbox is not None and outbox.congested

    def miss(self, subscription: Subscription, changes: Changes) -> None:
        missed = subscription.missed
        if missed is None:
            missed = subscription.missed = Missed()
            self._behind.append(subscription)
        missed.add(changes)

    def send_waiting(self) -> None:
        waiting, self.waiting = self.waiting, []
        for subscription, update in waiting:
            subscription.send(update)

    def send_missed(self) -> None:
        """One update for each subscription that is behind, with the net change."""
        behind, self._behind = self._behind, []
        for subscription in behind:
            missed, subscription.missed = subscription.missed, None
            if missed is not None and (update := subscription.feed.encode(missed.as_changes())):
                subscription.send(update)

    def start_over(self) -> None:
        """After an error. Each subscription gets a snapshot in place of its next update."""
        self._behind, self.waiting, whole = [], [], Changes([])
        whole.needs_snapshot = True
        for subscriptions in self.by_request_id.values():
            for subscription in subscriptions:
                subscription.missed = None
                self.miss(subscription, whole)
