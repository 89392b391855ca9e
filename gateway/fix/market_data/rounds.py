"""Market data is sent in rounds, each a batch of its own, so that writing to subscribers does not delay orders.

A round starts as soon as there is something to send, unless the last one has only just ended. Then the updates gather,
and each subscriber gets several in one write. No update is merged with another or left out.
"""

import asyncio
from collections.abc import Callable
from time import perf_counter
from typing import Final, final

from gateway.fix.market_data.subscriber import Subscriber
from gateway.sequencing.sequencer import Sequencer

REST_PER_WORK: Final = 8
"""The pause after a round is this many times the round's length, between SHORTEST_REST_S and LONGEST_REST_S."""
SHORTEST_REST_S: Final = 0.0005
LONGEST_REST_S: Final = 0.004
SHORTEST_TIMER_S: Final = 0.001
"""The event loop rounds a shorter timer down to zero."""
SUBSCRIBERS_PER_TURN: Final = 16
"""The most subscribers that are written to before the event loop may read orders again."""


@final
class Rounds:
    def __init__(self, sequencer: Sequencer, prepare: Callable[[], None], send: Callable[[Subscriber], None]) -> None:
        """Takes two callbacks: `prepare` runs as a round starts and may add to `due`; `send` serves a subscriber."""
        self.due: dict[Subscriber, None] = {}
        """The subscribers that have updates waiting to be sent."""
        self._sequencer = sequencer
        self._prepare = prepare
        self._send = send
        self._is_wanted = False
        self._is_under_way = False
        self._rested_at_s = 0.0
        self._timer: asyncio.TimerHandle | None = None

    def start_soon(self) -> None:
        """Schedules a round of sending: at once, or when the pause after the last round is over."""
        self._is_wanted = True
        if self._is_under_way:
            return
        rest_s = self._rested_at_s - perf_counter()
        if rest_s <= 0:
            self._start()
        elif self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(max(rest_s, SHORTEST_TIMER_S), self._start)

    def _start(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        self._is_under_way = True
        asyncio.get_running_loop().call_soon(self._take_turn, None, 0.0)

    def _take_turn(self, subscribers: list[Subscriber] | None, worked_s: float) -> None:
        """Sends updates to the next few subscribers of a round, and schedules the rest for the event loop's next turn.

        `subscribers` are those that the round has still to reach, or None as it starts. `worked_s` is its time so far.
        """
        start_s = perf_counter()
        if subscribers is None:
            self._prepare()
            subscribers = list(self.due)
            self._is_wanted = False
        self._sequencer.begin()
        for subscriber in subscribers[:SUBSCRIBERS_PER_TURN]:
            if subscriber in self.due:
                self._send(subscriber)
        self._sequencer.commit()
        end_s = perf_counter()
        worked_s += end_s - start_s
        if len(subscribers) > SUBSCRIBERS_PER_TURN:
            asyncio.get_running_loop().call_soon(self._take_turn, subscribers[SUBSCRIBERS_PER_TURN:], worked_s)
        else:
            rest_s = min(max(REST_PER_WORK * worked_s, SHORTEST_REST_S), LONGEST_REST_S)
            # A round with nobody to write to means that the subscribers have stalled, so the next can wait.
            self._rested_at_s = end_s + (rest_s if subscribers else LONGEST_REST_S)
            self._is_under_way = False
            if self._is_wanted:
                self.start_soon()
