import asyncio
import socket
import ssl

import pytest
import trustme

from gateway.fix import tls_port
from gateway.fix.tls_port import TlsPort


@pytest.mark.parametrize(
    ("sent", "refusals"),
    [(b"", []), (b"\x16\x03", ["did not finish it in time"]), (b"GET / HTTP/1.1\r\n\r\n", ["http request"])],
)
async def test_a_connection_that_starts_no_tls_is_closed_and_named_unless_it_was_silent(monkeypatch, sent, refusals):
    monkeypatch.setattr(tls_port, "LOGON_WAIT_MS", 100)
    context, reasons = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    with socket.create_server(("127.0.0.1", 0)) as listener, socket.create_connection(listener.getsockname()) as client:
        client.sendall(sent)
        port = TlsPort(listener, context, asyncio.Protocol, lambda peer, comp_id, why: reasons.append(why))
        client.settimeout(20)
        assert await asyncio.to_thread(client.recv, 100) == b""
        port.close()
        await asyncio.wait(port._tasks)
    assert all(words in why for words, why in zip(refusals, reasons, strict=True))
