"""This module says how the venue reads each field that it knows: what form a value must have, and which are allowed.

Names, types and values come from the stock dictionaries. Only the ways in which this venue departs from them are
listed here.
"""

from typing import Final, final

from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.formats import INVALID, read_date, read_decimal, read_digits, read_int, read_timestamp
from gateway.fix.wire.layouts import INBOUND, SUPPORTED_TAGS
from gateway.fix.wire.order_fields import EXTENSIONS
from gateway.fix.wire.stock import STOCK, StockField, standard_field

STRING: Final = 0
IDENTIFIER: Final = 1
"""A string that the exchange stores, and whose length is therefore limited."""
CHAR: Final = 2
BOOLEAN: Final = 3
INT: Final = 4
COUNT: Final = 5
DECIMAL: Final = 6
TIMESTAMP: Final = 7
DATE: Final = 8
MULTIPLE: Final = 9
DATA: Final = 10

MAX_IDENTIFIER: Final = 255
"""The most bytes in a ClOrdID(11), a CompID or another identifier. A longer one gets a Reject."""

TYPE_DESCRIPTIONS: Final = {
    IDENTIFIER: f"at most {MAX_IDENTIFIER} bytes",
    CHAR: "one character",
    BOOLEAN: "Y or N",
    INT: "a whole number",
    COUNT: "a whole number, zero or more",
    DECIMAL: "a plain decimal such as 10.25, with no exponent, plus sign or separator",
    TIMESTAMP: "a UTC time such as 20260105-15:00:00.000",
    DATE: "a date such as 20260105",
}

# fmt: off
READ_AS: Final = {
    "CHAR": CHAR, "BOOLEAN": BOOLEAN, "INT": INT, "UTCTIMESTAMP": TIMESTAMP, "LOCALMKTDATE": DATE,
    "LENGTH": COUNT, "SEQNUM": COUNT, "NUMINGROUP": COUNT, "DAYOFMONTH": COUNT,
    "FLOAT": DECIMAL, "QTY": DECIMAL, "PRICE": DECIMAL, "PRICEOFFSET": DECIMAL, "AMT": DECIMAL, "PERCENTAGE": DECIMAL,
    "MULTIPLEVALUESTRING": MULTIPLE, "MULTIPLECHARVALUE": MULTIPLE, "MULTIPLESTRINGVALUE": MULTIPLE,
    "DATA": DATA, "XMLDATA": DATA,
}
"""How each FIX data type is validated. Any other type is read as a string."""

IDENTIFIERS: Final = (
    tag.Account, tag.ClOrdID, tag.MDReqID, tag.OnBehalfOfCompID, tag.OrigClOrdID, tag.QuoteEntryID, tag.QuoteID,
    tag.QuoteSetID, tag.SenderCompID, tag.Symbol, tag.SymbolSfx, tag.TargetCompID, tag.UnderlyingSymbol,
    tag.SecurityReqID, tag.SecurityStatusReqID, tag.TradSesReqID, tag.PosReqID, tag.TradeRequestID,
)
NEVER_NEGATIVE: Final = (tag.TotNoQuoteEntries, tag.TotalAffectedOrders, tag.TotNumReports)
UNCHECKED_NUMBERS: Final = (
    tag.OrderPercent, tag.ParticipationRate, tag.PegMoveType, tag.PegOffsetType, tag.PegLimitType,
    tag.PegRoundDirection, tag.PegScope, tag.DiscretionMoveType, tag.DiscretionOffsetType, tag.DiscretionLimitType,
    tag.DiscretionRoundDirection, tag.DiscretionScope,
)
"""Numeric tags that are read as strings. An order with an unsupported value is rejected by name, so it needs no
session Reject."""

ENFORCED: Final = (
    tag.ExecInst, tag.HandlInst, tag.MassCancelRequestType, tag.MassStatusReqType, tag.OrdType, tag.PositionEffect,
    tag.PutOrCall, tag.QuoteCancelType, tag.QuoteResponseLevel, tag.SecurityType, tag.Side, tag.TimeInForce,
    tag.ApplVerID, tag.MassActionType, tag.MassActionScope, tag.TradeRequestType,
)
"""Inbound fields whose value must be one of ours, or one that FIX 4.2 or 4.4 defines. A value that FIX lacks is a
malformed message; one that only we lack is a business matter."""
OTHER_SECURITY_TYPES: Final = "CB CORP FOR FUT MF MLEG MUNI NONE PS TBILL TBOND TNOTE WAR"
"""Of FIX's many security types that are not traded here, only these count as defined."""

SKIPPED: Final = (
    tag.EncodedSubject, tag.EncodedHeadline, tag.EncodedAllocText, tag.EncodedListStatusText, tag.EncodedLegIssuer,
    tag.EncodedLegSecurityDesc, tag.NewPassword, tag.EncryptedPassword, tag.EncryptedNewPassword,
)
"""No supported message has these tags. They are known so that data with SOH, or a password, is skipped whole."""
# fmt: on

OWN_FIELDS: Final = {tag.ExtendedExecInst: StockField(tag.ExtendedExecInst, "ExtendedExecInst", "STRING", {})}


def definition(number: int, version: str = fix.FIX44) -> StockField:
    """Returns the definition of a tag that is standard, this venue's own or a known extension."""
    found = OWN_FIELDS.get(number) or standard_field(number, version) or EXTENSIONS.get(number)
    assert found is not None
    return found


@final
class Field:
    """How the venue validates one tag."""

    def __init__(self, defined: StockField) -> None:
        self.tag = defined.tag
        self.name = defined.name
        self.type = _read_as(defined)
        self.length_tag = defined.length_tag
        offered = vars(getattr(fix, self.name)) if hasattr(fix, self.name) else {}
        self.value_names: dict[str, str] = {value: word for word, value in offered.items() if word.isupper()}
        """The name of each value that this venue supports."""
        self.allowed: set[str] | None = None
        if self.tag in ENFORCED:
            self.allowed = {*self.value_names, *_defined_values(self.tag)}


def _read_as(defined: StockField) -> int:
    if defined.tag in IDENTIFIERS:
        return IDENTIFIER
    if defined.tag in NEVER_NEGATIVE:
        return COUNT
    return STRING if defined.tag in UNCHECKED_NUMBERS else READ_AS.get(defined.type, STRING)


def _defined_values(number: int) -> list[str]:
    if number == tag.SecurityType:
        return OTHER_SECURITY_TYPES.split()
    if number == tag.MassActionScope:
        return list(definition(number, fix.FIXT11).values)
    versions = [STOCK[fix.FIX42].fields, STOCK[fix.FIX44].fields]
    return [value for fields in versions if number in fields for value in fields[number].values]


def _known_fields() -> dict[int, Field]:
    numbers = {*SUPPORTED_TAGS, *SKIPPED}.union(*[body.all_tags() for body in INBOUND.values()])
    numbers |= {definition(number).length_tag for number in SKIPPED if definition(number).length_tag}
    return {number: Field(definition(number)) for number in sorted(numbers)}


FIELDS: Final[dict[int, Field]] = _known_fields()


def has_type(value: str, kind: int) -> bool:
    """Returns whether a value has the format of this data type, such as DECIMAL or TIMESTAMP."""
    if kind == IDENTIFIER:
        return len(value) <= MAX_IDENTIFIER
    if kind == CHAR:
        return len(value) == 1
    if kind == DECIMAL:
        return read_decimal(value) != INVALID
    if kind == TIMESTAMP:
        return read_timestamp(value) != INVALID
    if kind == COUNT:
        return read_digits(value, 0, len(value)) != INVALID
    if kind == INT:
        return read_int(value) != INVALID
    if kind == BOOLEAN:
        return value in (fix.YES, fix.NO)
    if kind == DATE:
        return read_date(value) is not None
    return True


def label(number: int) -> str:
    """Returns a tag's name and number for an error text, such as `ClOrdID(11)`."""
    return f"{FIELDS[number].name}({number})" if number in FIELDS else f"Tag {number}"
