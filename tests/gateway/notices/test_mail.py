"""Mail, through a real SMTP server on loopback."""

import asyncio
import email
import email.policy
import queue
import socket
import ssl

import aiosmtplib
import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from structlog.testing import capture_logs

from fixvenue import Venue, still_market
from gateway.notices import mail
from gateway.notices.mail import Mailer
from gateway.settings.loading import SettingsError, load
from gateway.settings.schema import Mail

RISK, OPERATIONS, UNKNOWN = "risk@alpha.example", "operations@exchange.example", "nobody@alpha.example"
PATIENCE_S = 10


class PostOffice:
    """A mail server that is down until it is opened."""

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.port = listener.getsockname()[1]
        self.inbox, self.controller = queue.Queue(), None
        self.asked, self.busy = [], []
        """Each address that was offered, and those to be answered with a 4xx, once for each mention."""

    def open(self, **options):
        self.controller = Controller(self, "127.0.0.1", self.port, server_hostname="localhost", **options)
        self.controller.start()

    def close(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    def take(self):
        """The next mail's recipients, and the mail."""
        return self.inbox.get(timeout=PATIENCE_S)

    def mailer(self, waits=(), **settings):
        return Mailer(Mail(host="127.0.0.1", port=self.port, **settings), waits)

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        if address in self.busy:
            self.busy.remove(address)
            return "450 Try later"
        if address == UNKNOWN:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.inbox.put((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default)))
        return "250 OK"


@pytest.fixture
def office():
    office = PostOffice()
    yield office
    office.close()


async def drain(mailer, meanwhile=None):
    """Runs the mailer until nothing waits, and returns what it logged."""
    with capture_logs() as logs:
        task = asyncio.create_task(mailer.run())
        async with asyncio.timeout(PATIENCE_S):
            while mailer.waiting:
                await asyncio.sleep(0.002)
                if meanwhile:
                    meanwhile(logs)
        task.cancel()
    return [each["event"] for each in logs]


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize(
    ("trusted", "password", "arrives"), [(True, "secret", True), (True, "wrong", False), (False, "secret", False)]
)
@pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")
@pytest.mark.parametrize("mode", ["starttls", "implicit_tls"])
async def test_tls_and_login_need_a_trusted_certificate_and_the_password(
    office, tmp_path, monkeypatch, mode, trusted, password, arrives
):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    (authority if trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    # The system trusts the server, which counts for nothing once there is a ca_file.
    authority.cert_pem.write_to_path(tmp_path / "system.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "system.pem"))
    tls = {
        "starttls": {"tls_context": context, "require_starttls": True},
        # The server does not count TLS that it did not start itself.
        "implicit_tls": {"ssl_context": context, "auth_require_tls": False},
    }
    office.open(
        **tls[mode],
        auth_required=True,
        authenticator=lambda *args: AuthResult(success=tuple(args[-1]) == (b"venue", b"secret"), handled=False),
    )
    monkeypatch.setenv("FIXVENUE_SMTP_PASSWORD", password)
    mailer = office.mailer(**{mode: True}, ca_file=tmp_path / "ca.pem", username="venue")
    mailer.send([RISK], "Subject", "Body")
    assert await drain(mailer) == ["mail sent" if arrives else "mail given up"]
    assert office.inbox.qsize() == arrives


@pytest.mark.parametrize("mode", ["starttls", "implicit_tls"])
async def test_nothing_goes_in_the_clear_when_tls_is_required(office, mode):
    office.open()
    mailer = office.mailer(**{mode: True})
    mailer.send([RISK], "Subject", "Body")
    assert (await drain(mailer), office.inbox.qsize()) == (["mail given up"], 0)


@pytest.mark.parametrize(
    ("settings", "port"), [({}, 25), ({"implicit_tls": True}, 465), ({"implicit_tls": True, "port": 25}, 25)]
)
async def test_implicit_tls_has_its_own_default_port(monkeypatch, settings, port):
    ports = []

    async def send(message, **options):
        ports.append(options["port"])
        return {}, "OK"

    monkeypatch.setattr(aiosmtplib, "send", send)
    mailer = Mailer(Mail(host="127.0.0.1", **settings))
    mailer.send([RISK], "Subject", "Body")
    await drain(mailer)
    assert ports == [port]


def test_both_kinds_of_tls_at_once_are_refused():
    with pytest.raises(SettingsError, match=r"mail\.starttls, mail\.implicit_tls: set only one"):
        load(None, {"mail": {"starttls": True, "implicit_tls": True}})


@pytest.mark.parametrize("text", ["A\r\nX-Extra: 1", "=?utf-8?q?A=0D=0AX-Extra:_1?=", "é€\x00\x85\r\n.\r\nX-Extra: 1"])
async def test_users_text_stays_text(office, text):
    office.open()
    mailer = office.mailer()
    mailer.send([RISK], f"Stopped {text}", f"{text} end")
    await drain(mailer)
    recipients, message = office.take()
    assert recipients == [RISK] and "X-Extra" not in message and "X-Extra" in message["Subject"]
    assert message.get_content().rstrip() == f"{text} end"


async def test_retries_are_bounded(office):
    mailer = office.mailer(waits=(0, 0))
    mailer.send([RISK], "Subject", "Body")
    assert await drain(mailer) == [*["mail not sent; will try again"] * 2, "mail given up"]


async def test_mail_arrives_in_order_when_the_server_comes_back(office):
    mailer = office.mailer(waits=(0.02,) * 100)
    for subject in ("First", "Second"):
        mailer.send([RISK], subject, "Body")
    logged = await drain(mailer, lambda logs: logs and not office.controller and office.open())
    assert (logged[0], logged[-2:]) == ("mail not sent; will try again", ["mail sent"] * 2)
    assert [office.take()[1]["Subject"] for _ in range(2)] == ["First", "Second"]


async def test_an_address_that_the_server_refuses_holds_up_nothing(office):
    office.open()
    mailer = office.mailer(waits=(3600,))
    mailer.send([UNKNOWN], "Warning", "Body")
    mailer.send([UNKNOWN, OPERATIONS], "Breach", "Body")
    assert await drain(mailer) == ["mail given up", "mail refused for one address", "mail sent"]
    assert office.take()[0] == [OPERATIONS]


async def test_only_the_address_that_was_put_off_is_tried_again(office):
    office.open()
    office.busy = [RISK, RISK]
    mailer = office.mailer(waits=(0, 0.001))
    mailer.send([RISK, UNKNOWN, OPERATIONS], "Breach", "Body")
    await drain(mailer)
    assert office.asked == [RISK, UNKNOWN, OPERATIONS, RISK, RISK]
    (first_to, first), (second_to, second) = office.take(), office.take()
    assert (first_to, second_to, office.inbox.qsize()) == ([OPERATIONS], [RISK], 0)
    assert first.as_string() == second.as_string()


async def test_an_address_that_is_always_put_off_is_given_up_and_one_that_is_refused_is_asked_once(office):
    office.open()
    office.busy = [RISK] * 9
    mailer = office.mailer(waits=(0,))
    mailer.send([UNKNOWN, RISK], "Breach", "Body")
    assert await drain(mailer) == ["mail refused for one address", "mail not sent; will try again", "mail given up"]
    assert office.asked == [UNKNOWN, RISK, RISK]


async def test_an_address_that_is_put_off_holds_up_nothing_and_gets_a_last_try(office):
    office.open()
    office.busy = [RISK]
    mailer = office.mailer(waits=(3600,))
    mailer.send([RISK, OPERATIONS], "First", "Body")
    mailer.send([OPERATIONS], "Second", "Body")
    running = asyncio.create_task(mailer.run())
    async with asyncio.timeout(PATIENCE_S):
        while len(mailer.waiting) > 1:
            await asyncio.sleep(0.002)
    running.cancel()
    async with asyncio.timeout(PATIENCE_S):
        while mailer.waiting:
            await asyncio.sleep(0.002)
    taken = [office.take() for _ in range(3)]
    assert [(to, each["Subject"]) for to, each in taken] == [
        ([OPERATIONS], "First"),
        ([OPERATIONS], "Second"),
        ([RISK], "First"),
    ]


def test_only_so_many_mails_wait(office, monkeypatch):
    monkeypatch.setattr(mail, "MAX_WAITING", 2)
    mailer = office.mailer()
    with capture_logs() as logs:
        for subject in "ABC":
            mailer.send([RISK], subject, "Body")
    assert (len(mailer.waiting), [each["subject"] for each in logs]) == (2, ["C"])


@pytest.mark.once
def test_the_exchange_mails_each_notice_once_and_trades_whatever_the_mail_server_does(office, tmp_path):
    market = still_market(
        mail={"host": "127.0.0.1", "port": office.port, "operations": [OPERATIONS]},
        firms=[{"name": "ALPHA", "mpids": [{"mpid": "ALFA", "emails": [RISK], "kill_switch": {"limit": 1000}}]}],
        sessions=[{"comp_id": "ALFA"}],
    )
    office.open()
    with Venue.start(market, data_dir=tmp_path) as venue:

        def kill(mpid):
            venue.connect(mpid)
            venue.request("POST", f"/api/mpids/{mpid}/kill-switch/trip", {"reason": "a drill"})

        venue.connect("OTHER").sell("XYZ", 500, "10")
        venue.connect("ALFA").buy("XYZ", 101, "10")
        *warnings, (recipients, breach) = [office.take() for _ in range(6)]
        assert [(to, each["Subject"].split()[5]) for to, each in warnings] == [
            ([RISK], f"{percent}%") for percent in (50, 75, 85, 90, 95)
        ]
        assert recipients == [RISK, OPERATIONS] and "Order flow is stopped" in breach.get_content()

        # Mails go in order, so any that recovery sent again would come before this one.
        venue.restart(kill=True)
        kill("FIRST")
        assert "FIRST" in office.take()[1]["Subject"]

        office.close()
        kill("SECOND")
        assert venue.connect("BUYER").buy("XYZ", 100, "10").status == "filled"
        office.open()
        assert venue.server.stop() == 0
        assert "SECOND" in office.take()[1]["Subject"] and office.inbox.empty()

        office.close()
        venue.restart()
        kill("THIRD")
        assert venue.server.stop() == 0
        assert any("mail given up" in line and "THIRD" in line for line in venue.server.log)
