"""A security is one listed instrument, as the exchange describes it in its reference data."""

import re
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from fixvenue.fix.feeds import entries_of
from fixvenue.fix.messages import Message
from fixvenue.fix.tags import Tag

TradingStatus = Literal["trading", "halted", "closed", "unknown"]
TRADING_STATUSES: dict[str | None, TradingStatus] = {"17": "trading", "2": "halted", "18": "closed"}
TRADING_STATUSES |= {"7": "trading", "8": "trading"}  # These are the limit states.
ONE_SECURITY, LIST_SECURITIES = "0", "3"
BY_TYPE, ALL_SECURITIES = "1", "4"
OPTION = "OPT"
CALL = "1"
OPEN = "2"
OCC_SYMBOL = re.compile(r"([A-Z0-9]{1,6}?) *(\d{6}[CP]\d{8})")
"""An option's symbol, in two groups: its root, and its expiry, right and strike."""
OCC_TAIL = len("270115C00050000")
"""The length of what follows the root."""


class Security(NamedTuple):
    """An instrument's definition, as FIX gives it."""

    symbol: str
    round_lot: int | None = None
    """The size of a round lot, or None where the version of FIX has no field for it."""
    expiry: date | None = None
    right: Literal["call", "put"] | None = None
    strike: Decimal | None = None
    multiplier: int = 1


def securities_in(message: Message) -> list[Security]:
    """Returns the instruments in a SecurityList or a SecurityDefinition. A refusal has none."""
    entries = entries_of(message, Tag.Symbol)
    return [_security(entry) for entry in entries if Tag.SecurityType in entry or Tag.CFICode in entry]


def _security(entry: dict[int, str]) -> Security:
    symbol = entry[Tag.Symbol]
    round_lot = int(entry[Tag.RoundLot]) if Tag.RoundLot in entry else None
    if Tag.StrikePrice not in entry:
        return Security(symbol, round_lot)
    expiry = entry.get(Tag.MaturityDate) or entry[Tag.MaturityMonthYear] + entry[Tag.MaturityDay].zfill(2)
    is_call = entry.get(Tag.PutOrCall) == CALL or entry.get(Tag.CFICode, "").startswith("OC")
    strike = Decimal(entry[Tag.StrikePrice])
    multiplier = int(entry[Tag.ContractMultiplier])
    return Security(symbol, round_lot, date.fromisoformat(expiry), "call" if is_call else "put", strike, multiplier)
