"""These are the versions of FIX that the exchange speaks. A client chooses one with its Logon."""

from typing import Final

from gateway.fix.dialects.dialect import Dialect
from gateway.fix.dialects.fix42 import Fix42
from gateway.fix.dialects.fix44 import Fix44
from gateway.fix.dialects.fix50 import Fix50
from gateway.fix.wire.reading import Message
from gateway.fix.wire.values import ApplVerID

DIALECTS: Final[list[Dialect]] = [
    Fix42(),
    Fix44(),
    Fix50(ApplVerID.FIX50),
    Fix50(ApplVerID.FIX50_SP1),
    Fix50(ApplVerID.FIX50_SP2),
]
"""Of those that share a version or a BeginString, the last stands for it until a Logon says more."""
BY_VERSION: Final = {dialect.version: dialect for dialect in DIALECTS}
BY_BEGIN_STRING: Final = {dialect.begin_string: dialect for dialect in DIALECTS}


def dialect_of(logon: Message) -> Dialect:
    """Gives the dialect that a Logon with a known BeginString asks for, or else the nearest."""
    for dialect in DIALECTS:
        if dialect.begin_string == logon.version and not mismatched_tag(dialect, logon):
            return dialect
    return BY_BEGIN_STRING[logon.version]


def mismatched_tag(dialect: Dialect, logon: Message) -> int:
    """Gives the first of the dialect's Logon fields that this Logon lacks or contradicts, or 0."""
    for number, value in dialect.logon_fields.items():
        if logon.get(number) != value:
            return number
    return 0
