"""Readers are written to in rounds, each a batch of its own, so that their sockets do not stand between two orders.

A round starts as soon as there is something to send, unless the last one has only just ended. Then the updates gather,
and each reader gets several in one write. No update is merged with another or left out.
"""

import asyncio
from collections.abc import Callable
from time import perf_counter
from typing import Final, final

from gateway.fix.market_data.reader import Reader
from gateway.sequencing.sequencer import Sequencer

REST_PER_WORK: Final = 8
"""The rest after a round is this many times as long as the round was, within the next two limits."""
SHORTEST_REST_S: Final = 0.0005
LONGEST_REST_S: Final = 0.004
SHORTEST_TIMER_S: Final = 0.001
"""The event loop rounds a shorter one to nothing."""
SUBSCRIBERS_PER_TURN: Final = 16
"""Orders are read between one part of a larger round and the next."""


@final
class Rounds:
    def __init__(self, sequencer: Sequencer, prepare: Callable[[], None], send: Callable[[Reader], None]) -> None:
        """`prepare` is called as a round starts, and may add to `due`."""
        self.due: dict[Reader, None] = {}
        """The readers that have something to be sent."""
        self._sequencer = sequencer
        self._prepare = prepare
        self._send = send
        self._is_wanted = False
        self._is_under_way = False
        self._rested_at_s = 0.0
        self._timer: asyncio.TimerHandle | None = None

    def start_soon(self) -> None:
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

    def _take_turn(self, readers: list[Reader] | None, worked_s: float) -> None:
        """`readers` are those that the round has still to reach, or None as it starts."""
        start_s = perf_counter()
        if readers is None:
            self._prepare()
            readers = list(self.due)
            self._is_wanted = False
        self._sequencer.begin()
        for reader in readers[:SUBSCRIBERS_PER_TURN]:
            if reader in self.due:
                self._send(reader)
        self._sequencer.commit()
        end_s = perf_counter()
        worked_s += end_s - start_s
        if len(readers) > SUBSCRIBERS_PER_TURN:
            asyncio.get_running_loop().call_soon(self._take_turn, readers[SUBSCRIBERS_PER_TURN:], worked_s)
        else:
            rest_s = min(max(REST_PER_WORK * worked_s, SHORTEST_REST_S), LONGEST_REST_S)
            # A round with nobody to write to means that the readers have stalled, so the next can wait.
            self._rested_at_s = end_s + (rest_s if readers else LONGEST_REST_S)
            self._is_under_way = False
            if self._is_wanted:
                self.start_soon()
