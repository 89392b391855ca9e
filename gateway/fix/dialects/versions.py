"""These are the versions of FIX that the exchange speaks. A client chooses one with its Logon."""

from typing import Final

from gateway.fix.dialects.dialect import Dialect
from gateway.fix.dialects.fix40 import Fix40
from gateway.fix.dialects.fix41 import Fix41
from gateway.fix.dialects.fix42 import Fix42
from gateway.fix.dialects.fix43 import Fix43
from gateway.fix.dialects.fix44 import Fix44
from gateway.fix.dialects.fix50 import Fix50
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import ApplVerID

DIALECTS: Final[list[Dialect]] = [
    Fix40(),
    Fix41(),
    Fix42(),
    Fix43(),
    Fix44(),
    Fix50(ApplVerID.FIX50),
    Fix50(ApplVerID.FIX50_SP1),
    Fix50(ApplVerID.FIX50_SP2),
]
"""Every dialect. Where several share a version or a BeginString, the last is the default until a Logon chooses."""
BY_VERSION: Final = {dialect.version: dialect for dialect in DIALECTS}
BY_BEGIN_STRING: Final = {dialect.begin_string: dialect for dialect in DIALECTS}


def dialect_of(logon: Message) -> Dialect:
    """Returns the dialect that a Logon asks for, or else the default for its BeginString, which must be known."""
    for dialect in DIALECTS:
        if dialect.begin_string == logon.version and not mismatched_tag(dialect, logon):
            return dialect
    return BY_BEGIN_STRING[logon.version]


def mismatched_tag(dialect: Dialect, logon: Message) -> int:
    """Returns the first tag that the dialect requires in a Logon and that this one lacks or contradicts, or 0."""
    return next((number for number, value in dialect.logon_fields.items() if logon.get(number) != value), 0)
