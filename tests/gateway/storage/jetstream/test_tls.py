"""TLS to a real NATS server."""

import asyncio
import json
import ssl
from datetime import UTC, datetime

import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from gateway.settings.loading import SettingsError, load
from gateway.settings.schema import Nats
from gateway.storage.jetstream import stream, tls
from gateway.storage.jetstream.entries import Kind, encode
from gateway.storage.journal import StorageError
from tests.gateway.storage.jetstream.node import NEEDS_NATS, node

pytestmark = NEEDS_NATS
LOGIN = "authorization { user: desk, password: hunter2 }\ntrace: true\n"


@pytest.fixture
def ca_file(tmp_path):
    return tmp_path / "ca.pem"


def secure(ca_file, host="127.0.0.1"):
    """The configuration of a server whose authority is in that file."""
    authority, pem = trustme.CA(), ca_file.with_name("server.pem")
    authority.cert_pem.write_to_path(ca_file)
    authority.issue_cert(host).private_key_and_cert_chain_pem.write_to_path(pem)
    return f'{LOGIN}tls {{ cert_file: "{pem}", key_file: "{pem}" }}\n'


async def refusal(monkeypatch, url, ca_file=None):
    monkeypatch.setattr(stream, "START_WAIT_S", 0.5)
    with pytest.raises(StorageError) as caught:
        await stream.Stream.connect(Nats(servers=(url,), ca_file=ca_file, replicas=1))
    assert "hunter2" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("extra", ["", "allow_non_tls: true"])
async def test_the_journal_goes_over_tls_even_if_the_server_would_do_without(tmp_path, ca_file, extra):
    with node(tmp_path, f"{secure(ca_file)}debug: true\n{extra}") as server:
        config = tmp_path / "venue.toml"
        config.write_text(
            f'[nats]\nservers = ["tls://desk:hunter2@{server.address}"]\nca_file = "ca.pem"\nreplicas = 1'
        )
        ours = await stream.Stream.connect(load(config).nats)
        assert await ours.write(1, encode(Kind.CLAIM, "us", 0, []))
        assert (await ours.entry_at(1)).writer == "us"
        await ours.close()
        assert "TLS handshake complete" in server.output()


@pytest.mark.parametrize(("host", "is_trusted"), [("127.0.0.1", False), ("nats.example", True)])
async def test_a_wrong_certificate_is_refused_before_the_login(tmp_path, ca_file, monkeypatch, host, is_trusted):
    with node(tmp_path, secure(ca_file, host)) as server:
        text = await refusal(monkeypatch, f"tls://desk:hunter2@{server.address}", ca_file if is_trusted else None)
        assert "certificate is not trusted" in text and "nats.ca_file" in text
        assert "CONNECT" not in server.output()


def drop_key_usage(authority, ca_file):
    """Writes the authority's certificate as a bare `openssl req -x509` would make it."""
    old = x509.load_pem_x509_certificate(authority.cert_pem.bytes())
    key = serialization.load_pem_private_key(authority.private_key_pem.bytes(), None)
    kept = [each for each in old.extensions if not isinstance(each.value, x509.KeyUsage)]
    dates = datetime(2000, 1, 1, tzinfo=UTC), datetime(2999, 1, 1, tzinfo=UTC)
    new = x509.CertificateBuilder(old.issuer, old.subject, old.public_key(), old.serial_number, *dates, kept)
    ca_file.write_bytes(new.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM))


@pytest.mark.parametrize(("fault", "advice"), [("not strict", "keyUsage=keyCertSign"), ("expired", "Renew it")])
async def test_a_certificate_from_the_right_authority_gets_its_own_advice(ca_file, monkeypatch, fault, advice):
    authority, pem = trustme.CA(), ca_file.with_name("server.pem")
    authority.cert_pem.write_to_path(ca_file)
    ends = datetime(2001 if fault == "expired" else 2999, 1, 1, tzinfo=UTC)
    authority.issue_cert("127.0.0.1", not_after=ends).private_key_and_cert_chain_pem.write_to_path(pem)
    if fault == "not strict":
        drop_key_usage(authority, ca_file)
    context = tls.context(Nats(ca_file=ca_file))
    context.verify_flags |= ssl.VERIFY_X509_STRICT  # This is the default from Python 3.13.
    monkeypatch.setattr(tls, "context", lambda _: context)
    with node(ca_file.parent, f'tls {{ cert_file: "{pem}", key_file: "{pem}" }}') as server:
        text = await refusal(monkeypatch, f"tls://{server.address}", ca_file)
    assert advice in text and "must name the URL's host" not in text


@pytest.mark.parametrize("scheme", ["tls", "nats"])
async def test_a_plain_server_is_refused_before_the_login(tmp_path, ca_file, monkeypatch, scheme):
    secure(ca_file)
    with node(tmp_path, LOGIN) as server:
        url = f"desk:hunter2@{server.address}"
        assert "offers no TLS" in await refusal(monkeypatch, f"{scheme}://{url}", ca_file if scheme == "nats" else None)
        assert "CONNECT" not in server.output()
        await (await stream.Stream.connect(Nats(servers=(f"nats://{url}",), replicas=1))).close()
        assert "CONNECT" in server.output()


async def test_not_a_byte_is_sent_to_a_server_that_offers_no_tls(monkeypatch):
    heard = asyncio.Queue()

    async def greet(reader, writer):
        writer.write(b"INFO %s\r\n" % json.dumps({"auth_required": True}).encode())
        heard.put_nowait(await reader.read(1024))
        writer.close()

    async with await asyncio.start_server(greet, "127.0.0.1", 0) as server:
        await refusal(monkeypatch, f"tls://desk:hunter2@127.0.0.1:{server.sockets[0].getsockname()[1]}")
    assert {heard.get_nowait() for _ in range(heard.qsize())} == {b""}


@pytest.mark.parametrize("url", ["tls://127.0.0.1:4222", "TLS://127.0.0.1:4222"])
def test_a_client_that_could_fall_back_to_plain_text_is_not_used_for_tls(monkeypatch, url):
    monkeypatch.setattr(tls, "version", lambda name: "2.16.0")
    with pytest.raises(StorageError, match=r"nats-py 2\.16\.0 may connect in plain text.*pip install"):
        tls.context(Nats(servers=("nats://127.0.0.1:4223", url)))
    assert tls.context(Nats(servers=("nats://127.0.0.1:4223",))) is None


def test_a_ca_file_must_be_there_and_hold_certificates(ca_file):
    with pytest.raises(SettingsError, match=r"nats\.ca_file: there is no file"):
        load(None, {"nats": {"ca_file": str(ca_file)}})
    ca_file.write_text("no certificate")
    with pytest.raises(StorageError, match=r"nats\.ca_file: .* must hold PEM certificates"):
        tls.context(Nats(ca_file=ca_file))
