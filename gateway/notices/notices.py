"""Risk notices are logged here, and the kill switch's are also e-mailed (rule 5.6).

A notice goes out once its batch is committed. Recovery bypasses this module, so it sends nothing twice.
"""

from functools import partial
from typing import Final

import structlog

from exchange.events import Event, NoticeGiven
from exchange.model.market import HOME
from exchange.model.risk_settings import Notice, NoticeKind
from gateway.fix.wire.formats import write_timestamp
from gateway.notices.mail import Mailer
from gateway.sequencing.sequencer import Sequencer
from gateway.settings.schema import Settings

log = structlog.get_logger()
STOPS: Final = (NoticeKind.NNRE_BREACH, NoticeKind.MANUAL_KILL)


class Notices:
    def __init__(self, sequencer: Sequencer, settings: Settings) -> None:
        self.mailer = Mailer(settings.mail) if settings.mail.host else None
        self._sequencer = sequencer
        self._settings = settings
        self._addresses = {mpid.mpid: mpid.emails for firm in settings.firms for mpid in firm.mpids}
        names = {HOME: settings.exchange.comp_id} | {name: name for name in settings.linked_names}
        for key, name in names.items():
            sequencer.at(key).rare_event_listeners.append(partial(self._on_event, name))

    def _on_event(self, exchange: str, event: Event) -> None:
        if isinstance(event, NoticeGiven):
            self._sequencer.when_committed(partial(self._log_and_mail, exchange, event.notice))

    def _log_and_mail(self, exchange: str, notice: Notice) -> None:
        """Logs a risk notice. A kill switch's is also mailed to the MPID, and to operations if trading was stopped."""
        log.warning(notice.headline, kind=notice.kind.value, mpid=notice.mpid, text=notice.text)
        if self.mailer is None or notice.kind not in (NoticeKind.NNRE_WARNING, *STOPS):
            return
        operations = self._settings.mail.operations if notice.kind in STOPS else ()
        if recipients := [*self._addresses.get(notice.mpid, ()), *operations]:
            footer = f"{write_timestamp(notice.time_ms)} UTC at {exchange}, a simulated exchange"
            self.mailer.send(recipients, notice.headline, f"{notice.text}\n\n{footer}\n")
