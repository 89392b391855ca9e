"""These vendors' files are recognised by their columns: NYSE's Daily TAQ (Trade and Quote), TAQ from WRDS, Polygon,
Alpaca, ThetaData v2 and v3, Cboe's option trades, algoseek, and Interactive Brokers' ticks.

The consolidated tapes gave the sizes of equity quotes in round lots of 100 before 3 November 2025, and in shares from
then. That is the date on which Alpaca's quotes changed, and we assume it for the others.

For TAQ from NYSE or WRDS, that date alone decides the unit. Other files of earlier years can be in shares, and Polygon
has documented both units. So their sizes are read as shares if most of the first ones are whole hundreds. That applies
to Polygon, Alpaca and ThetaData, and to files that only resemble TAQ, with a short name such as `BIDSIZ` or with its
three columns for a quote's market. Set `lot_size` for a symbol whose round lot is not 100, or to 1 for shares. Trades
are always in shares, and options in contracts.

Markets are named by the tape's letters, such as `N` and `P`. Polygon's numbers become those letters, except for options
exchanges. ThetaData's numbers stay as they are.
"""

import re
from datetime import date
from typing import Final

from gateway.recordings import conditions
from gateway.recordings.conditions import LETTERS
from gateway.recordings.tables import Table
from gateway.recordings.times import midnight_ms

ROUND_LOT: Final = 100
SHARES_FROM_MS: Final = midnight_ms(date(2025, 11, 3))

POLYGON_MARKETS: Final = {str(number): letter for number, letter in enumerate("ABCDEIJKMNPTSLVWXYZHU", 1)}
"""The tapes' letter for each of Polygon's equity exchange numbers. TAQ, Alpaca and LEAN use the letters."""

WRDS: Final = "TAQ from WRDS"
DAILY_TAQ: Final = "NYSE Daily TAQ"
POLYGON: Final = "Polygon"
ALPACA: Final = "Alpaca"
THETADATA: Final = "ThetaData"
ALGOSEEK: Final = "algoseek"
VENDORS: Final = {
    POLYGON: (["siptimestamp"], "conditions", conditions.POLYGON),
    WRDS: (["timem", "symroot"], "trscond qucond nbboqucond", LETTERS),
    DAILY_TAQ: (
        ["salecondition tradevolume", "quotecondition offerprice", "bestofferprice sourceofquote"],
        "salecondition quotecondition nbboquotecondition bestbidquotecondition bestofferquotecondition",
        LETTERS,
    ),
    ALPACA: (["conditions tape", "conditions z", "c tape", "c z"], "conditions c", LETTERS),
    THETADATA: (
        ["msofday", "extcondition1", "bidcondition askcondition bidexchange"],
        "condition bidcondition askcondition",
        conditions.THETADATA,
    ),
    "Cboe": (["tradeconditionid"], "tradeconditionid", conditions.THETADATA),
    ALGOSEEK: (["eventtype ticker quantity conditions"], "conditions", LETTERS),
    "Interactive Brokers": (["pricebid priceask", "specialconditions"], "specialconditions", LETTERS),
}
"""For each vendor: the groups of columns of which any one identifies it, its condition columns, and their code set."""


class Vendor:
    """Identifies a table's vendor from its header. `name` is empty if the vendor is not known."""

    def __init__(self, table: Table) -> None:
        names = set(table.names)
        matches = (name for name, (marks, _, _) in VENDORS.items() if any(names >= set(mark.split()) for mark in marks))
        self.name = next(matches, "")
        _, own, self.codes = VENDORS.get(self.name, ([], "", LETTERS))
        if self.name == ALGOSEEK:
            if any(re.fullmatch("[0-9A-Fa-f]{8}", text) for text in table.sample("conditions")):
                self.codes = conditions.FLAGS
            else:
                self.name = ""
        self.own_conditions = own.split() if self.name else []
        # Only Polygon gives a list of numbers, which outlasts a renaming of its columns.
        if not self.name and any(re.fullmatch(r"\[\d[\d, ]*\]", text) for text in table.sample("conditions")):
            self.codes = conditions.POLYGON
        if {"mode", "bidsiz"} <= names:
            self.codes = conditions.MONTHLY_TAQ
        is_taq = self.name in (WRDS, DAILY_TAQ) or bool(names & {"bidsiz", "cond", "trscond"})
        self.is_from_tape = is_taq or self.name in (ALPACA, POLYGON)
        self.markets = POLYGON_MARKETS if self.name == POLYGON else {}

    def may_have_lots(self, table: Table, has_tapes_layout: bool) -> bool:
        """Returns whether the file's quote sizes are round lots on dates when the tapes used them.

        NYSE and WRDS give the tape's own sizes. Other vendors' files come both ways, so their first sizes decide.
        """
        if not (self.is_from_tape or has_tapes_layout or self.name == THETADATA) or _says_shares(table):
            return False
        return self.name in (WRDS, DAILY_TAQ) or _has_lots(table)

    def packed_digits(self, table: Table) -> int:
        """Returns how many digits a Daily TAQ time such as 093000123 has in this file, or 0 for other times.

        They have gone from milliseconds to nanoseconds over the years, and a spreadsheet drops their leading 0.
        """
        first = next(filter(None, table.sample("time")), "") if self.name == DAILY_TAQ else ""
        return next((digits for digits in (9, 12, 15) if first.isdecimal() and digits - len(first) in (0, 1)), 0)


def _says_shares(table: Table) -> bool:
    return table.find("bid_size") >= 0 and "shares" in table.sheet.header[table.find("bid_size")].lower()


def _has_lots(table: Table) -> bool:
    """Returns whether the first quote sizes look like lots. Sizes in shares are nearly all whole hundreds."""
    sizes = [re.sub(r"[.,]0?$", "", size) for size in table.sample("bid_size", "ask_size")]
    sizes = [size for size in sizes if size[:1].isdecimal() and size != "0"]
    return 2 * sum(size.endswith("00") for size in sizes) < len(sizes)
