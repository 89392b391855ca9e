import socket
import ssl
from contextlib import ExitStack, suppress

import pytest
import trustme

from fixvenue import Control
from fixvenue.server import Server
from tests.gateway.fix.messages import ORDER, picked
from tests.gateway.fix.sockets import Socket

pytestmark = pytest.mark.once
MARKET = {"equities": [{"symbol": "XYZ"}], "clock": {"mode": "manual"}}


@pytest.fixture(scope="module")
def server():
    with Server(MARKET | {"fix": {"max_unsent_mb": 1}}) as running:
        yield running


def test_a_burst_is_answered_in_order_even_if_the_client_stops_sending(server):
    with Socket(server, "BURST") as client:
        client.log_on()
        client.write(b"".join(client.compose("1", f"112={number}|") for number in range(1000)))
        client.socket.shutdown(socket.SHUT_WR)
        assert [message[112] for message in iter(client.next_message, None)] == [str(n) for n in range(1000)]


def test_a_fill_is_kept_for_a_client_that_is_away(server):
    with Socket(server, "AWAY") as buyer:
        buyer.log_on()
        assert (buyer.ask("D", ORDER)[150], buyer.ask("5")[35]) == ("0", "5")
    with Socket(server, "SELLER") as seller:
        seller.log_on()
        assert (seller.ask("D", ORDER.replace("54=1", "54=2"))[150], seller.next_message()[150]) == ("0", "F")
    with Socket(server, "AWAY") as buyer:
        assert buyer.log_on(4)[34] == "5"
        assert buyer.ask("2", "7=4|16=4|").pick(34, 43, 150, 32) == ("4", "Y", "F", "100")


def test_a_client_that_does_not_read_is_dropped_and_disturbs_no_other(server):
    with Socket(server, "SLOW", receive_buffer=4096) as slow, Socket(server, "BRISK") as brisk:
        slow.log_on()
        brisk.log_on()
        with pytest.raises(ConnectionError):
            for number in range(400):
                slow.write(slow.compose("1", f"112={'x' * 200_000}|"))
                assert brisk.ask("1", f"112={number}|")[112] == str(number)
        assert brisk.ask("1", "112=after|")[112] == "after"
    with Socket(server, "SLOW") as slow:
        assert slow.log_on(1000)[35] == "A"


def test_a_resend_larger_than_the_unsent_limit_waits_for_its_reader(server):
    """Each BusinessMessageReject of an unsupported type returns the SubID, which makes large messages to resend."""
    with Socket(server, "PATIENT", receive_buffer=1 << 16) as client, Socket(server, "WITNESS") as witness:
        client.log_on()
        witness.log_on()
        for _ in range(40):
            assert client.ask("U1", f"116={'x' * 200_000}|")[35] == "j"
        client.write(client.compose("2", "7=2|16=0|") + client.compose("1", "112=last|"))
        for _ in range(60):
            assert witness.ask("1", "112=x|")[35] == "0"
        answers = [client.next_message() for _ in range(41)]
    assert picked(answers, 35, 34) == [*[("j", str(seq)) for seq in range(2, 42)], ("0", "42")]


def test_connections_beyond_the_limit_are_closed_and_sigterm_logs_the_rest_out():
    with Server(MARKET | {"fix": {"max_connections": 2}}) as server, ExitStack() as stack:

        def connect(name):
            return stack.enter_context(Socket(server, name))

        polite, leaver = connect("POLITE"), connect("LEAVER")
        assert (polite.log_on()[35], leaver.log_on()[35]) == ("A", "A")
        assert connect("EXTRA").next_message() is None
        assert (leaver.ask("5")[35], leaver.next_message()) == ("5", None)
        assert polite.ask("1", "112=x|")[35] == "0"
        silent = connect("SILENT")
        assert silent.log_on()[35] == "A"

        server.process.terminate()
        assert (
            picked([polite.next_message(), silent.next_message()], 35, 58)
            == [("5", "The exchange is shutting down")] * 2
        )
        assert (polite.ask("5"), silent.next_message()) == (None, None)
        assert server.process.wait(20) == 0
    assert any("fix.max_connections" in line for line in server.log)


def test_with_a_certificate_the_port_speaks_only_tls(tmp_path):
    authority, context, pem = trustme.CA(), ssl.create_default_context(), tmp_path / "venue.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    authority.configure_trust(context)
    with Server(MARKET | {"fix": {"tls_cert": str(pem)}}) as server:
        with Socket(server) as plain, suppress(ConnectionResetError):
            plain.write(plain.compose("A", "98=0|108=30|"))
            assert b"FIX" not in plain.socket.recv(4096)
        with Socket(server) as wary, pytest.raises(ssl.SSLCertVerificationError):
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).wrap_socket(wary.socket, server_hostname="127.0.0.1")
        with Socket(server, tls=context) as client:
            assert (client.log_on()[34], client.ask("D", ORDER)[150]) == ("1", "0")
            client.write(b"".join(client.compose("1", f"112={n}|58={'x' * 3000}|") for n in range(200)))
            assert [client.next_message()[112] for _ in range(200)] == [str(n) for n in range(200)]
            assert (client.ask("5")[35], client.next_message()) == ("5", None)
        with Control(server.url) as control:
            in_the_clear, untrusting = control.refused_logons()
    assert in_the_clear.comp_id == "CLIENT" and "only TLS, and the client sent plain FIX" in in_the_clear.reason
    assert "TLS handshake failed" in untrusting.reason and "unknown ca" in untrusting.reason
    assert sum("logon refused" in line for line in server.log) == 2
