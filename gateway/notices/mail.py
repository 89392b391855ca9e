"""The kill switch's notices are mailed one at a time, in order, and matching never waits for the mail server.

If the server is down or defers a mail, it is tried again for about five minutes, and then logged as given up. If the
server defers only some recipients, it is tried again for those alone, and later mails go ahead meanwhile. A mail that
the server refuses for good is given up at once.

Mails that are waiting are lost if the exchange is killed, since recovery sends none. The notices remain on the other
channels. With neither `starttls` nor `implicit_tls`, a login is sent in the clear. Addresses are set only in the
configuration, so a guest has none.
"""

import asyncio
import contextlib
import math
import os
import ssl
from collections import deque
from dataclasses import dataclass
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Final

import structlog

from gateway.settings.schema import Mail

log = structlog.get_logger()
MAX_WAITING: Final = 1_000
"""The most mails that may wait to be sent. Further ones are logged and dropped."""
# Five minutes in all. No wait is long, since later mails wait behind it.
RETRY_WAITS_S: Final = (1, 2, 4, 8, 15, *[30] * 9)
TIMEOUT_S: Final = 20
LAST_TRY_S: Final = 3
"""How long waiting mails are given when the exchange stops cleanly. Each that is left is logged as given up."""
PERMANENT_FAILURE: Final = 500
IMPLICIT_TLS_PORT: Final = 465


@dataclass(eq=False)
class QueuedMail:
    recipients: list[str]
    subject: str
    body: str
    date: str
    message_id: str
    pending: list[str]
    """The recipients that the server has neither accepted nor permanently refused."""
    failures: int = 0
    due_s: float = -math.inf


class Mailer:
    def __init__(self, settings: Mail, retry_waits_s: tuple[float, ...] = RETRY_WAITS_S) -> None:
        self._settings = settings
        self._retry_waits_s = retry_waits_s
        self._has_mail = asyncio.Event()
        self.waiting: deque[QueuedMail] = deque()
        """The queue of mails, oldest first. A mail stays here until it is sent or given up."""

    def send(self, recipients: list[str], subject: str, body: str) -> None:
        """Queues a mail and returns at once. If the queue is full, the mail is logged and dropped."""
        if len(self.waiting) >= MAX_WAITING:
            log.error("mail dropped: too many are waiting for the mail server", subject=subject)
            return
        # A subject may name a guest. An encoded word in that name could smuggle in a line break.
        subject = "".join(each if each.isprintable() else " " for each in subject).replace("=?", "= ?")
        message_id = make_msgid(domain="fixvenue.invalid")
        recipients = list(dict.fromkeys(recipients))
        self.waiting.append(QueuedMail(recipients, subject, body, formatdate(), message_id, pending=recipients))
        self._has_mail.set()

    async def run(self) -> None:
        """Sends queued mails until the task is cancelled, and then gives those that are left one last try."""
        try:
            while True:
                await self._try(await self._next_due(), self._retry_waits_s)
        except asyncio.CancelledError:
            if self.waiting:
                # A loop that is ending cancels its tasks, but waits for its threads.
                asyncio.get_running_loop().run_in_executor(None, asyncio.run, self._last_try())
            raise

    async def _last_try(self) -> None:
        """Tries each queued mail once, within LAST_TRY_S in all, and logs the rest as given up."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(LAST_TRY_S):
                while self.waiting:
                    await self._try(self.waiting[0], ())
        while self.waiting:
            log.error("mail given up", subject=self.waiting.popleft().subject, why="the exchange is stopping")

    async def _next_due(self) -> QueuedMail:
        """Waits until a queued mail is due to be tried, and returns the oldest that is."""
        loop = asyncio.get_running_loop()
        while True:
            now_s = loop.time()
            if mail := next((each for each in self.waiting if each.due_s <= now_s), None):
                return mail
            self._has_mail.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout_at(min((each.due_s for each in self.waiting), default=None)):
                    await self._has_mail.wait()

    async def _try(self, mail: QueuedMail, retry_waits_s: tuple[float, ...]) -> None:
        """Makes one attempt to send a mail, and then takes it off the queue or arranges a retry.

        Trouble with the server holds up later mails, to keep their order. Trouble with one mailbox does not.
        """
        try:
            refused = await self._send_by_smtp(mail)
        except Exception as error:  # Whatever is wrong with a mail, the exchange goes on.
            await asyncio.sleep(self._fail(mail, str(error), () if _is_permanent(error) else retry_waits_s))
            return
        sent = [each for each in mail.pending if each not in refused]
        later = [each for each, (code, _) in refused.items() if code < PERMANENT_FAILURE]
        answers = {each: f"{code} {text}" for each, (code, text) in refused.items()}
        if not (sent or later):
            self._fail(mail, "; ".join(answers.values()), ())
            return
        for address, answer in answers.items():
            if address not in later:
                log.error("mail refused for one address", subject=mail.subject, to=address, why=answer)
        if sent:
            log.info("mail sent", subject=mail.subject, to=sent)
        mail.pending = later
        if later:
            wait_s = self._fail(mail, "; ".join(answers[each] for each in later), retry_waits_s)
            mail.due_s = asyncio.get_running_loop().time() + wait_s
        else:
            self.waiting.remove(mail)

    def _fail(self, mail: QueuedMail, why: str, retry_waits_s: tuple[float, ...]) -> float:
        """Logs a failed attempt, and returns the seconds to wait before a retry.

        With no retry left, it drops the mail.
        """
        if mail.failures >= len(retry_waits_s):
            log.error("mail given up", subject=mail.subject, to=mail.pending, why=why)
            self.waiting.remove(mail)
            return 0
        wait_s = retry_waits_s[mail.failures]
        mail.failures += 1
        log.warning("mail not sent; will try again", subject=mail.subject, to=mail.pending, why=why, wait_s=wait_s)
        return wait_s

    async def _send_by_smtp(self, mail: QueuedMail) -> dict[str, tuple[int, str]]:
        """Sends a mail over SMTP. Returns the server's code and text for each recipient that it refused."""
        import aiosmtplib  # Most runs never send a mail.

        settings = self._settings
        message = EmailMessage()
        message["From"] = settings.sender
        message["To"] = ", ".join(mail.recipients)
        message["Subject"] = mail.subject
        message["Date"] = mail.date
        message["Message-ID"] = mail.message_id
        message.set_content(mail.body, cte="quoted-printable")
        is_port_implied = settings.implicit_tls and "port" not in settings.model_fields_set
        tls_context = None
        if settings.ca_file:
            # The library's own `cert_bundle` would be trusted as well as the system's authorities, not instead.
            tls_context = await asyncio.to_thread(ssl.create_default_context, cafile=settings.ca_file)
        try:
            refused, _ = await aiosmtplib.send(
                message,
                sender=settings.sender,
                recipients=mail.pending,
                hostname=settings.host,
                port=IMPLICIT_TLS_PORT if is_port_implied else settings.port,
                use_tls=settings.implicit_tls,
                start_tls=settings.starttls,
                tls_context=tls_context,
                username=settings.username,
                password=os.environ.get(settings.password_env) if settings.username else None,
                local_hostname="localhost",
                timeout=TIMEOUT_S,
            )
        except aiosmtplib.SMTPRecipientsRefused as error:
            return {each.recipient: (each.code, each.message) for each in error.recipients}
        return {address: (answer.code, answer.message) for address, answer in refused.items()}


def _is_permanent(error: Exception) -> bool:
    """Returns whether an error is a permanent (5xx) SMTP refusal, for which retries would only delay other mails."""
    import aiosmtplib

    return isinstance(error, aiosmtplib.SMTPResponseException) and error.code >= PERMANENT_FAILURE
