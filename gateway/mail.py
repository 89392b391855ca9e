"""Sends mail from a task of its own, so that a slow or dead mail server never delays matching."""

import asyncio
import contextlib
import os
from collections import deque
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Final, NamedTuple

import structlog

from gateway.settings.schema import Mail

log = structlog.get_logger()
MAX_WAITING: Final = 1_000
# Five minutes in all. No wait is long, since later mails wait behind it.
RETRY_WAITS_S: Final = (1, 2, 4, 8, 15, *[30] * 9)
TIMEOUT_S: Final = 20
LAST_TRY_S: Final = 3
PERMANENT_FAILURE: Final = 500


class Letter(NamedTuple):
    recipients: list[str]
    subject: str
    body: str
    date: str
    message_id: str


class Mailer:
    def __init__(self, settings: Mail, retry_waits_s: tuple[float, ...] = RETRY_WAITS_S) -> None:
        self._settings = settings
        self._retry_waits_s = retry_waits_s
        self._has_mail = asyncio.Event()
        self.waiting: deque[Letter] = deque()
        """Oldest first. A letter stays here until it is sent or given up."""

    def send(self, recipients: list[str], subject: str, body: str) -> None:
        if len(self.waiting) >= MAX_WAITING:
            log.error("mail dropped: too many are waiting for the mail server", subject=subject)
            return
        # A subject may name a guest. An encoded word in that name could smuggle in a line break.
        subject = "".join(each if each.isprintable() else " " for each in subject).replace("=?", "= ?")
        message_id = make_msgid(domain="fixvenue.invalid")
        self.waiting.append(Letter(list(dict.fromkeys(recipients)), subject, body, formatdate(), message_id))
        self._has_mail.set()

    async def run(self) -> None:
        """When it is cancelled, what is waiting gets one last try."""
        try:
            while await self._has_mail.wait():
                await self._send_waiting(self._retry_waits_s)
                self._has_mail.clear()
        except asyncio.CancelledError:
            if self.waiting:
                # A loop that is ending cancels its tasks, but waits for its threads.
                asyncio.get_running_loop().run_in_executor(None, asyncio.run, self._last_try())
            raise

    async def _last_try(self) -> None:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._send_waiting(()), LAST_TRY_S)
        while self.waiting:
            log.error("mail given up", subject=self.waiting.popleft().subject, why="the exchange is stopping")

    async def _send_waiting(self, retry_waits_s: tuple[float, ...]) -> None:
        while self.waiting:
            await self._deliver(self.waiting[0], retry_waits_s)
            self.waiting.popleft()

    async def _deliver(self, letter: Letter, retry_waits_s: tuple[float, ...]) -> None:
        for wait_s in (*retry_waits_s, None):
            try:
                await self._hand_over(letter)
            except Exception as error:  # Whatever is wrong with a mail, the exchange goes on.
                if wait_s is None or _is_permanent(error):
                    log.error("mail given up", subject=letter.subject, why=str(error))
                    return
                log.warning("mail not sent; will try again", subject=letter.subject, why=str(error), wait_s=wait_s)
                await asyncio.sleep(wait_s)
            else:
                return

    async def _hand_over(self, letter: Letter) -> None:
        import aiosmtplib  # Most runs never send a mail.

        settings, message = self._settings, EmailMessage()
        message["From"], message["To"] = settings.sender, ", ".join(letter.recipients)
        message["Subject"], message["Date"], message["Message-ID"] = letter.subject, letter.date, letter.message_id
        message.set_content(letter.body, cte="quoted-printable")
        refused, _ = await aiosmtplib.send(
            message,
            sender=settings.sender,
            recipients=letter.recipients,
            hostname=settings.host,
            port=settings.port,
            start_tls=settings.starttls,
            cert_bundle=str(settings.ca_file) if settings.ca_file else None,
            username=settings.username,
            password=os.environ.get(settings.password_env) if settings.username else None,
            local_hostname="localhost",
            timeout=TIMEOUT_S,
        )
        for address, answer in refused.items():
            log.error("mail refused for one address", subject=letter.subject, to=address, why=str(answer))
        log.info("mail sent", subject=letter.subject, to=[each for each in letter.recipients if each not in refused])


def _is_permanent(error: Exception) -> bool:
    """The server has said that trying again will not help, and that would hold up the mails behind this one."""
    import aiosmtplib

    answers = error.recipients if isinstance(error, aiosmtplib.SMTPRecipientsRefused) else [error]
    return all(
        isinstance(each, aiosmtplib.SMTPResponseException) and each.code >= PERMANENT_FAILURE for each in answers
    )
