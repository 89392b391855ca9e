"""Sends mail from a task of its own, so that a slow or dead mail server never delays matching."""

import asyncio
import os
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Final

import structlog

from gateway.settings.schema import Mail

log = structlog.get_logger()
MAX_WAITING: Final = 1_000
RETRY_WAITS_S: Final = (1, 2, 5, 15, 60, 300)
TIMEOUT_S: Final = 20


class Mailer:
    def __init__(self, settings: Mail, retry_waits_s: tuple[float, ...] = RETRY_WAITS_S) -> None:
        self._settings = settings
        self._retry_waits_s = retry_waits_s
        self.outbox: asyncio.Queue[EmailMessage] = asyncio.Queue(MAX_WAITING)

    def send(self, recipients: list[str], subject: str, body: str) -> None:
        message = EmailMessage()
        message["From"], message["To"] = self._settings.sender, ", ".join(dict.fromkeys(recipients))
        message["Subject"] = " ".join(subject.split())
        message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain="fixvenue.invalid")
        message.set_content(body)
        try:
            self.outbox.put_nowait(message)
        except asyncio.QueueFull:
            log.error("mail dropped: too many are waiting for the mail server", subject=subject)

    async def run(self) -> None:
        while True:
            await self._deliver(await self.outbox.get())
            self.outbox.task_done()

    async def _deliver(self, message: EmailMessage) -> None:
        import aiosmtplib  # Most runs never send a mail.

        settings, subject = self._settings, str(message["Subject"])
        for wait_s in (*self._retry_waits_s, None):
            try:
                await aiosmtplib.send(
                    message,
                    hostname=settings.host,
                    port=settings.port,
                    start_tls=settings.starttls,
                    cert_bundle=str(settings.ca_file) if settings.ca_file else None,
                    username=settings.username,
                    password=os.environ.get(settings.password_env) if settings.username else None,
                    local_hostname="localhost",
                    timeout=TIMEOUT_S,
                )
            except (aiosmtplib.SMTPException, OSError, ValueError) as error:
                if wait_s is None:
                    log.error("mail given up", subject=subject, why=str(error))
                    return
                log.warning("mail not sent; will try again", subject=subject, why=str(error), wait_s=wait_s)
                await asyncio.sleep(wait_s)
            else:
                log.info("mail sent", subject=subject, to=str(message["To"]))
                return
