"""A MarketDataRequest that names many sleeping books is answered once they have woken, a few at a time.

Other sessions' orders are read between the turns. A later request with the same MDReqID waits behind it, and so does
the Heartbeat that answers a TestRequest. Under the manual clock nothing waits, so that runs repeat.
"""

from collections.abc import Callable, Iterator
from typing import Final, final

from gateway.fix.market_data.requests import Declined, read_symbols
from gateway.fix.reference_data.pacing import Pacer
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.message import Message
from gateway.sequencing.listing import Lister
from gateway.sequencing.sequencer import Sequencer, Undone

BOOKS_PER_TURN: Final = 10


@final
class Waking:
    def __init__(
        self, sequencer: Sequencer, lister: Lister, pacer: Pacer, answer: Callable[[Session, Message], None]
    ) -> None:
        self._sequencer = sequencer
        self._lister = lister
        self._pacer = pacer
        self._answer = answer
        self._waiting: dict[Session, list[str]] = {}
        """The MDReqIDs of each session's deferred requests."""

    def defer(self, session: Session, message: Message) -> bool:
        """Defers a MarketDataRequest if it names many sleeping books, or a deferred one has the same MDReqID.

        Returns whether it did. If so, the request is answered later, and the caller must not answer it.
        """
        if self._sequencer.clock.is_manual or self._pacer.is_full(session):
            return False
        request_id = message.get(tag.MDReqID)
        asleep = self._asleep(session, message)
        if len(asleep) <= BOOKS_PER_TURN and request_id not in self._waiting.get(session, []):
            return False
        self._waiting.setdefault(session, []).append(request_id)
        self._pacer.add(session, self._steps(session, message, asleep))
        return True

    def on_disconnect(self, session: Session) -> None:
        self._waiting.pop(session, None)

    def _asleep(self, session: Session, message: Message) -> list[str]:
        """Returns the symbols in a MarketDataRequest whose books are asleep."""
        try:
            named = read_symbols(session, self._sequencer.home.engine.queries, message)
        except Declined:
            return []  # The answer says what is wrong.
        return [symbol for symbol, _ in named if self._lister.is_asleep(symbol)]

    def _steps(self, session: Session, message: Message, asleep: list[str]) -> Iterator[None]:
        """Wakes a few of the sleeping books at each step of the iterator, and answers the request at the last."""
        for start in range(0, len(asleep), BOOKS_PER_TURN):
            self._wake(asleep[start : start + BOOKS_PER_TURN])
            yield
        self._waiting[session].remove(message.get(tag.MDReqID))
        self._answer(session, message)

    def _wake(self, symbols: list[str]) -> None:
        self._sequencer.savepoint()
        try:
            for symbol in symbols:
                self._lister.wake_if_listed(symbol)
        except Exception as error:
            # The answer tries these books again, and is a rejection if that fails too.
            if not isinstance(error, Undone):
                self._sequencer.safeguard.undo(error, None)
