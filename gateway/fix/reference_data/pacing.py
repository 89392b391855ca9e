"""A long answer leaves a part at a time while trading goes on, so reports of later orders may come between its parts.

It waits while its client is not reading. The Heartbeat that answers a TestRequest follows the last part, so a client
can still take that Heartbeat to mean that it has had everything.
"""

import asyncio
from collections import deque
from collections.abc import Iterator
from typing import Final

from gateway.fix.session.session import Session
from gateway.sequencing.sequencer import Sequencer

MAX_WAITING: Final = 1000
"""The most answers about reference data, positions or trades that may wait for one session to read them."""
RETRY_S: Final = 0.02


class Pacer:
    """Sends long answers one part at each turn of the event loop, from a queue for each session."""

    def __init__(self, sequencer: Sequencer) -> None:
        self._sequencer = sequencer
        self._waiting: dict[Session, deque[Iterator[None] | str]] = {}
        """Each session's queue.

        An iterator sends one part of an answer at each step, and a string is the TestReqID of a Heartbeat.
        """

    def is_busy(self, session: Session) -> bool:
        return session in self._waiting

    def is_full(self, session: Session) -> bool:
        return len(self._waiting.get(session, ())) >= MAX_WAITING

    def add(self, session: Session, answer: Iterator[None]) -> None:
        """Queues an answer for a session. Each step of the iterator must send one part of it."""
        if session not in self._waiting:
            self._waiting[session] = deque()
            session.defer_heartbeat = self._hold_heartbeat
            self._ask_for_turn(session, self._waiting[session])
        self._waiting[session].append(answer)

    def forget(self, session: Session) -> None:
        self._waiting.pop(session, None)
        session.defer_heartbeat = None

    def _hold_heartbeat(self, session: Session, test_request_id: str) -> bool:
        """Queues the Heartbeat for a TestRequest behind the session's answers. Returns False if the queue is full."""
        if self.is_full(session):
            return False
        self._waiting[session].append(test_request_id)
        return True

    def _take_turn(self, session: Session, waiting: deque[Iterator[None] | str]) -> None:
        """Sends the next part in a session's queue as a batch of its own, or retries later if its socket is full."""
        sequencer = self._sequencer
        if self._waiting.get(session) is not waiting or session.outbox is None or sequencer.home.failure is not None:
            return
        if session.outbox.congested:
            asyncio.get_running_loop().call_later(RETRY_S, self._take_turn, session, waiting)
            return
        sequencer.begin()
        try:
            self._send_next(session, waiting)
        except Exception as error:
            sequencer.safeguard.log_error(error, "reference data was not sent")
        if waiting:
            # Waiting for the commit keeps a slow replicated journal from being flooded.
            sequencer.when_committed(lambda: self._ask_for_turn(session, waiting))
        else:
            self.forget(session)
        sequencer.commit()

    def _ask_for_turn(self, session: Session, waiting: deque[Iterator[None] | str]) -> None:
        asyncio.get_running_loop().call_soon(self._take_turn, session, waiting)

    def _send_next(self, session: Session, waiting: deque[Iterator[None] | str]) -> None:
        first = waiting.popleft()
        if isinstance(first, str):
            session.send_heartbeat(first)
        elif next(first, True) is None:
            waiting.appendleft(first)
