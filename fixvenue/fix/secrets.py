"""This keeps passwords out of whatever shows a message. A test holds it equal to `gateway/fix/wire/secrets.py`."""

import re

from fixvenue.fix.tags import Tag

HIDDEN = "********"
SECRETS = frozenset(
    [
        Tag.Password,
        Tag.NewPassword,
        Tag.EncryptedPassword,
        Tag.EncryptedNewPassword,
        Tag.RawData,
        Tag.SecureData,
        Tag.CardNumber,
    ]
)
STRAY_SECRET = re.compile(
    rf"({Tag.Password}=|{Tag.NewPassword}=|(?<!\d)(?:{'|'.join(map(str, sorted(SECRETS)))})=).*", re.DOTALL
)


def without_secrets(text: str) -> str:
    """Masks everything in the text that follows the tag of a password or another secret.

    A garbled message can leave a password inside another field, or between messages.
    """
    return STRAY_SECRET.sub(rf"\1{HIDDEN}", text)
