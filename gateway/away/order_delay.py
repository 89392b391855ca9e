"""With `order_delay_ms`, a client's request takes that long to reach the book, on the exchange's clock.

Orders, cancels, replaces, quotes and requests for status are all delayed, and keep their order. So is a cancel on
disconnect. A request that is on its way is in the journal, so a kill does not lose it. Session messages and requests
for data are not delayed, so the Heartbeat that answers a TestRequest may come before an order's acknowledgement.
"""

from typing import Final

from exchange.commands import DelayRequest, RequestArrived
from exchange.model.hours import NEVER
from gateway.away.simulator import Simulator
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session
from gateway.fix.trading.application import FixApplication
from gateway.fix.trading.order_replies import reject_business
from gateway.fix.wire.message import Message
from gateway.fix.wire.reading import read_message
from gateway.sequencing.sequencer import Sequencer

MAX_DELAYED: Final = 100_000
"""The most requests that may be on their way to one exchange. More get a BusinessMessageReject."""


class OrderDelay(Simulator):
    def __init__(
        self, sequencer: Sequencer, delay_ms: int, fix_sessions: FixSessions, application: FixApplication
    ) -> None:
        super().__init__("the order delay", sequencer, lambda: True)
        self._delay_ms = delay_ms
        self._fix_sessions = fix_sessions
        self._application = application
        application.delay = self.hold if delay_ms else None

    def hold(self, session: Session, message: Message | None) -> None:
        """Starts a request on its way, or with None a session's cancel on disconnect."""
        sequencer = self.sequencer
        if message is not None and len(sequencer.engine.queries.delayed) >= MAX_DELAYED:
            reject_business(session, message, f"{MAX_DELAYED} requests are on their way already: send this again later")
            return
        version, text = ("", "") if message is None else (message.version, message.as_sent)
        sequencer.savepoint()
        sequencer.safeguard.submit_unrefusable(
            DelayRequest(sequencer.now_ms, session.comp_id, version, text), session.market
        )
        self.reset()

    def act(self, now_ms: int) -> int:
        while self._next_ms() <= now_ms:
            request = self.sequencer.engine.queries.delayed[0]
            self.sequencer.savepoint()
            self.sequencer.submit(RequestArrived(now_ms))
            self._hand_over(self._fix_sessions.find_or_add(request.session), request)
        return self._next_ms()

    def reset(self) -> None:
        self.alarm.bring_forward(self._next_ms())

    def resume(self, now_ms: int) -> None:
        self.reset()

    def _next_ms(self) -> int:
        delayed = self.sequencer.engine.queries.delayed
        return delayed[0].time_ms + self._delay_ms if delayed else NEVER

    def _hand_over(self, session: Session, request: DelayRequest) -> None:
        if not request.text:
            self._application.cancel_on_disconnect(session)
            return
        profile = session.profile
        if profile.broker is None:
            message = read_message(request.version, request.text, False, profile.lenient, profile.echo_tags)
        else:
            message = profile.broker.read(request.version, request.text)
        # The client may have answered a TestRequest since it sent this, which shows nothing of what it had read then.
        receipts = session.conduct.receipts
        answered, receipts.answered = receipts.answered, 0
        self._application.on_arrival(session, message)
        receipts.answered = answered
