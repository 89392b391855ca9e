"""Rule 5.5 with `disable_ports`: an order session whose MPIDs have all tripped is logged out, and its Logon is refused.

The Logout follows the notice and the last cancel, which may have to wait for a route. Drop copies stay.
"""

from typing import final

from exchange.events import Event, PortsMayClose
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session
from gateway.sequencing.sequencer import Sequencer


@final
class DisabledPorts:
    def __init__(self, sequencer: Sequencer, fix_sessions: FixSessions) -> None:
        self._sequencer = sequencer
        self._fix_sessions = fix_sessions
        self._is_due = False
        sequencer.rare_event_listeners.append(self._on_event)
        sequencer.before_commit.append(self._log_out)

    def why(self, session: Session) -> str:
        """Returns why the kill switch has disabled this session's port, or an empty string if it has not."""
        mpids = session.profile.mpids
        if session.profile.drop_copy or not self._sequencer.engine.queries.is_port_disabled(mpids):
            return ""
        return f"Rule 5.5: the kill switch of {', '.join(mpids)} has disabled this port until it is reactivated"

    def _on_event(self, event: Event) -> None:
        if isinstance(event, PortsMayClose):
            self._is_due = True

    def _log_out(self) -> None:
        """Logs out each session whose port is disabled, once the kill switch has cancelled its last order."""
        if not self._is_due:
            return
        self._is_due = False
        for session in self._fix_sessions.by_comp_id.values():
            is_ours = session.market == self._fix_sessions.market
            if is_ours and session.log_out is not None and (why := self.why(session)):
                # Stored orders of an MPID that the session no longer has are not cancelled, so do not wait for them.
                orders = self._sequencer.engine.queries.open_orders(session.comp_id)
                if any(order.owner.is_tripped for order in orders):
                    self._is_due = True
                else:
                    session.log_out(why)
