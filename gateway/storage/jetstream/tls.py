"""A connection to NATS that is meant to be encrypted is refused unless it is."""

import re
import ssl
from importlib.metadata import version
from typing import Final
from urllib.parse import urlsplit

import nats

from gateway.settings.schema import Nats
from gateway.storage.journal import StorageError

FIRST_SAFE_CLIENT: Final = (2, 17)
"""An older nats-py encrypts only if the server's unencrypted greeting demands it, whatever the URL says."""
OUT_OF_DATE: Final = (9, 10)
NOT_STRICTLY_SOUND: Final = range(78, 95)
"""These two hold OpenSSL's X509_V_ERR codes. The second has those of the checks that VERIFY_X509_STRICT adds."""


def context(settings: Nats) -> ssl.SSLContext | None:
    """Given one, the client insists on TLS with every server, including those that it discovers."""
    if not (settings.ca_file or any(urlsplit(url.get_secret_value()).scheme == "tls" for url in settings.servers)):
        return None
    # Upgrading fixvenue without naming the extra leaves an older client in place.
    installed = version("nats-py")
    if tuple(map(int, re.findall(r"\d+", installed)[:2])) < FIRST_SAFE_CLIENT:
        raise StorageError(
            f"nats.servers: nats-py {installed} may connect in plain text when asked for TLS. "
            "Upgrade it with: pip install 'nats-py>=2.17'"
        )
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise StorageError(f"nats.ca_file: {settings.ca_file} must hold PEM certificates ({error})") from error


def advice(error: Exception) -> str:
    """Empty unless TLS is why a connection failed."""
    if isinstance(error, nats.errors.SecureConnWantedError):
        return "the server offers no TLS. Give it a certificate, or use nats:// URLs and no nats.ca_file"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the server's certificate is not trusted ({error.verify_message}). {_remedy(error.verify_code)}"
    return ""


def _remedy(verify_code: int) -> str:
    if verify_code in OUT_OF_DATE:
        return "Renew it or its authority's, or correct this machine's clock"
    if verify_code in NOT_STRICTLY_SOUND:
        return (
            "From Python 3.13, certificates must follow RFC 5280 strictly, so issue them again. The authority's needs "
            "basicConstraints=critical,CA:TRUE, keyUsage=keyCertSign and a subjectKeyIdentifier, and the server's an "
            "authorityKeyIdentifier"
        )
    return "It must name the URL's host, and come from an authority in nats.ca_file or else the system's"
