"""A subscriber is a connection that has asked for market data. Its updates are queued here until they are sent."""

from __future__ import annotations

from collections import Counter, deque
from typing import Final, final

from gateway.fix.market_data.feed import PBBO, Changes, Feed, Print, Update
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.encoded import NOTHING, Encoded
from gateway.fix.wire.writing import field

MAX_WAITING_TRADES: Final = 10_000
"""The most trades that are kept for a subscriber that is not reading. Older ones are lost without notice."""


def topic_of(symbol: str, exchange: str) -> str:
    """Returns the name under which a subscription counts toward the limit for one symbol's book."""
    return symbol if exchange in ("", PBBO) else f"{symbol} at {exchange}"


@final
class Backlog:
    """The conflated changes that a slow subscription has not been sent. Its size is bounded, however long it waits."""

    def __init__(self) -> None:
        self.net = Changes([])
        self._trades: deque[Print] = deque(maxlen=MAX_WAITING_TRADES)

    def add(self, later: Changes) -> None:
        """Merges later changes into the backlog, dropping any level that is back at the size last sent."""
        net = self.net
        self._trades.extend(later.trades)
        net.needs_snapshot = net.needs_snapshot or later.needs_snapshot
        if net.needs_snapshot:
            return
        if net.old_figures is None:
            net.old_figures = later.old_figures
        for price, (old, new) in later.levels.items():
            last_sent = net.levels[price][0] if price in net.levels else old
            if last_sent == new:
                del net.levels[price]
            else:
                net.levels[price] = (last_sent, new)

    def as_changes(self) -> Changes:
        self.net.trades = list(self._trades)
        return self.net


@final
class Subscription:
    def __init__(self, subscriber: Subscriber, request_id: str, symbol: str, feed: Feed) -> None:
        self.subscriber = subscriber
        self.symbol = symbol
        self.feed = feed
        self.backlog: Backlog | None = None
        self._request_id = Encoded(field(tag.MDReqID, request_id))

    def send(self, update: Update) -> None:
        """Sends a market data update under this subscription's MDReqID.

        The message is not stored for resending: by then it would be stale, so it is gap-filled.
        """
        session = self.subscriber.session
        message = session.begin_message(update.msg_type)
        message.put(self._request_id)
        if update.instrument is not NOTHING:
            message.put(update.instrument)
            message.fields(session.last_update_time_field())
        message.put(update.entries)
        session.end_message(update.msg_type, False)


@final
class Subscriber:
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
        self.count_by_symbol.update([topic_of(each.symbol, each.feed.exchange) for each in subscriptions])

    def remove(self, request_id: str) -> list[Subscription]:
        subscriptions = self.by_request_id.pop(request_id)
        self.count -= len(subscriptions)
        self.count_by_symbol.subtract([topic_of(each.symbol, each.feed.exchange) for each in subscriptions])
        return subscriptions

    def is_congested(self) -> bool:
        """Returns whether the subscriber's socket is full."""
        outbox = self.session.outbox
        return outbox is not None and outbox.congested

    def add_to_backlog(self, subscription: Subscription, changes: Changes) -> None:
        """Adds changes to a subscription's backlog, to be sent once the subscriber reads again."""
        backlog = subscription.backlog
        if backlog is None:
            backlog = subscription.backlog = Backlog()
            self._behind.append(subscription)
        backlog.add(changes)

    def send_waiting(self) -> None:
        waiting, self.waiting = self.waiting, []
        for subscription, update in waiting:
            subscription.send(update)

    def send_backlog(self) -> None:
        """Sends each subscription that has a backlog one update, with the net change."""
        behind, self._behind = self._behind, []
        for subscription in behind:
            backlog, subscription.backlog = subscription.backlog, None
            if backlog is not None and (update := subscription.feed.encode(backlog.as_changes())):
                subscription.send(update)

    def resync(self) -> None:
        """Discards all queued updates after an error, so that each subscription next gets a full snapshot."""
        self._behind = []
        self.waiting = []
        whole = Changes([])
        whole.needs_snapshot = True
        for subscriptions in self.by_request_id.values():
            for subscription in subscriptions:
                subscription.backlog = None
                self.add_to_backlog(subscription, whole)
