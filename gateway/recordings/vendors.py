"""NYSE's TAQ (Trade and Quote) files from WRDS, and Polygon's and Alpaca's files, are known by their columns.

All three come from the consolidated tapes, which gave the sizes of equity quotes in round lots of 100 before 3 November
2025, and in shares from then. That is the date on which Alpaca's quotes changed, and we assume it for the others.

TAQ from WRDS goes by that date alone. Polygon has documented both units, and its files of earlier years can be in
shares. So Polygon's files, Alpaca's, and those with only TAQ's short names such as `BIDSIZ` are also read as shares if
most of their first sizes are whole hundreds. Set `lot_size` for a symbol whose round lot is not 100, or to 1 for
shares. Trades are always in shares, and options in contracts.

Markets are named by the tape's letters, such as `N` and `P`. Polygon's numbers become those letters, except for options
exchanges. Quote conditions are not read.
"""

import re
from datetime import date
from typing import Final

from gateway.recordings.tables import Table
from gateway.recordings.times import midnight_ms
from gateway.spreadsheets import plain_name

ROUND_LOT: Final = 100
SHARES_FROM_MS: Final = midnight_ms(date(2025, 11, 3))

# fmt: off
POLYGON_MARKETS: Final = {
    "1": "A", "2": "B", "3": "C", "4": "D", "5": "E", "6": "I", "7": "J", "8": "K", "9": "M", "10": "N", "11": "P",
    "12": "T", "13": "S", "14": "L", "15": "V", "16": "W", "17": "X", "18": "Y", "19": "Z", "20": "H", "21": "U",
}
"""Polygon's numbers for the equity exchanges, and the tapes' letters, which TAQ, Alpaca and LEAN use."""
# fmt: on

OFF_MARKET_LETTERS: Final = frozenset("BCHMNPQRUVWZ479")
OFF_MARKET_NUMBERS: Final = frozenset(map(str, (2, 7, 10, 13, 15, 16, 20, 21, 22, 29, 32, 33, 38, 52, 53)))
"""The tapes' sale conditions, and Polygon's numbers for them, under which a price is not that of the moment."""


class Vendor:
    def __init__(self, table: Table) -> None:
        names = {plain_name(name) for name in table.sheet.header}
        is_wrds = bool(names & {"timem", "symroot"})
        is_taq = is_wrds or bool(names & {"bidsiz", "cond", "trscond"})
        is_alpaca = bool(names & {"conditions", "c"} and names & {"tape", "z"})
        self.is_polygon = "siptimestamp" in names
        self.is_from_tape = is_taq or is_alpaca or self.is_polygon
        self.markets = POLYGON_MARKETS if self.is_polygon else {}
        # WRDS gives the tape's own sizes. Other vendors' files of the same years come both ways.
        self.may_have_lots = self.is_from_tape and not _says_shares(table) and (is_wrds or _has_lots(table))

    def is_off_market(self, conditions: str) -> bool:
        if self.is_polygon:
            return not OFF_MARKET_NUMBERS.isdisjoint(re.findall(r"\d+", conditions))
        return not OFF_MARKET_LETTERS.isdisjoint(conditions)


def _says_shares(table: Table) -> bool:
    return table.place("bid_size") >= 0 and "shares" in table.sheet.header[table.place("bid_size")].lower()


def _has_lots(table: Table) -> bool:
    """Round lots that are counted in shares are nearly all whole hundreds."""
    sizes = [re.sub(r"[.,]0?$", "", size) for size in table.sample("bid_size", "ask_size")]
    sizes = [size for size in sizes if size[:1].isdecimal() and size != "0"]
    return 2 * sum(size.endswith("00") for size in sizes) < len(sizes)
