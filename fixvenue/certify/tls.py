"""This loads the certificate that `--tls-cert` names, and encrypts and decrypts a connection's bytes."""

import ssl
from contextlib import suppress
from pathlib import Path

from fixvenue.errors import ServerError

HANDSHAKE = b"\x16\x03"
"""A TLS client's first bytes: the type of a handshake record, and the major version."""


def server_context(cert: Path | None, key: Path | None) -> ssl.SSLContext | None:
    """Returns the context for this certificate, or None if there is none. Raises `ServerError` if it is unusable."""
    if cert is None:
        if key is not None:
            raise ServerError("--tls-key needs --tls-cert: add the certificate, or remove the key")
        return None
    for flag, path in (("--tls-cert", cert), ("--tls-key", key or cert)):
        try:
            path.open("rb").close()
        except OSError as error:
            raise ServerError(f"{flag}: cannot read {path}: {error.strerror}") from None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(cert, key, password="")
    except (OSError, ValueError):
        where = f"in {key}" if key else "in the same file or in --tls-key"
        raise ServerError(f"--tls-cert: {cert} must be a PEM certificate, with its unencrypted key {where}") from None
    return context


class Tls:
    """The server's side of one TLS connection, with no I/O."""

    def __init__(self, context: ssl.SSLContext) -> None:
        self._incoming = ssl.MemoryBIO()
        self._outgoing = ssl.MemoryBIO()
        self._stream = context.wrap_bio(self._incoming, self._outgoing, server_side=True)

    def decrypt(self, data: bytes) -> tuple[bytes, str | None]:
        """Returns the plain bytes that `data` completes, and None while the connection lasts.

        Once it has ended, the second value says what went wrong, or is empty if the client closed it in good order.
        """
        self._incoming.write(data)
        plain = b""
        try:
            while piece := self._stream.read(1 << 16):
                plain += piece
        except ssl.SSLWantReadError:
            return plain, None
        except ssl.SSLZeroReturnError:
            pass
        except ssl.SSLError as error:
            return plain, (error.reason or "unknown error").lower().replace("_", " ")
        return plain, ""

    def encrypt(self, plain: bytes, *, is_last: bool) -> bytes:
        """Returns the bytes to send for `plain`, after any that the handshake needs."""
        with suppress(ssl.SSLError):  # The reader finds a broken connection, and closing does not await the client.
            if plain:
                self._stream.write(plain)
            if is_last:
                self._stream.unwrap()
        return self._outgoing.read()
