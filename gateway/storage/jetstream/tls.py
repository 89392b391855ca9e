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
"""OpenSSL's X509_V_ERR codes for a certificate that is not yet valid, or has expired."""
STRICT_CHECKS: Final = range(78, 95)
"""OpenSSL's X509_V_ERR codes for the checks that VERIFY_X509_STRICT adds."""


def context(settings: Nats) -> ssl.SSLContext | None:
    """Returns the TLS context for connecting to NATS, or None if the settings ask for no TLS. Given a context, the
    client requires TLS of every server, including those that it discovers."""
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
    """Explains a TLS failure in connecting to NATS and how to fix it. Returns an empty string for any other error."""
    if isinstance(error, nats.errors.SecureConnWantedError):
        return "the server offers no TLS. Give it a certificate, or use nats:// URLs and no nats.ca_file"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the server's certificate is not trusted ({error.verify_message}). {_remedy(error.verify_code)}"
    return ""


def _remedy(verify_code: int) -> str:
    if verify_code in OUT_OF_DATE:
        return "Renew it or its authority's, or correct this machine's clock"
    if verify_code in STRICT_CHECKS:
        return (
            "From Python 3.13, certificates must follow RFC 5280 strictly, so issue them again. The authority's needs "
            "basicConstraints=critical,CA:TRUE, keyUsage=keyCertSign and a subjectKeyIdentifier, and the server's an "
            "authorityKeyIdentifier"
        )
    return "It must name the URL's host, and come from an authority in nats.ca_file or else the system's"
