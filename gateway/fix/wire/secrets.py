"""This module keeps passwords out of whatever quotes a client's bytes."""

import re
from typing import Final

from gateway.fix.wire import tags as tag

HIDDEN: Final = "********"
SECRETS: Final = frozenset(
    [
        tag.Password,
        tag.NewPassword,
        tag.EncryptedPassword,
        tag.EncryptedNewPassword,
        tag.RawData,
        tag.SecureData,
        tag.CardNumber,
    ]
)
"""These fields are never shown. The client cannot import this module, so a test holds its copy equal."""
# A password's tag counts even after a digit, where a lost separator leaves it.
STRAY_SECRET: Final = re.compile(
    rf"({tag.Password}=|{tag.NewPassword}=|(?<!\d)(?:{'|'.join(map(str, sorted(SECRETS)))})=).*", re.DOTALL
)


def without_secrets(text: str) -> str:
    """Returns the text with everything after the first password or other secret tag replaced by asterisks.

    A garbled message can leave a password inside another field, or between messages.
    """
    return STRAY_SECRET.sub(rf"\1{HIDDEN}", text)
