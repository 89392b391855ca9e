"""A security master is a CSV file of equities. It needs only a symbol column, or can be a bare list of symbols."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Final

from pydantic import ValidationError

from gateway.settings.schema import Equity
from gateway.spreadsheets import Sheet, SpreadsheetError, open_sheet

# fmt: off
COLUMNS: Final = {
    "symbol": (
        "symbol", "ticker", "tickersymbol", "stocksymbol", "tradingsymbol", "securitysymbol", "issuesymbol",
        "actsymbol", "nasdaqsymbol", "cqssymbol", "symbols", "tickers", "sym", "instrument", "stock", "code",
    ),
    "reference_price": (
        "referenceprice", "refprice", "price", "priceusd", "shareprice", "stockprice", "lastprice", "lastsale",
        "lastsaleprice", "last", "lastpx", "pxlast", "px", "close", "closeprice", "closingprice", "lastclose",
        "previousclose", "prevclose", "priorclose", "adjclose",
    ),
    "round_lot": ("roundlot", "roundlotsize", "lotsize", "lot", "boardlot", "unitoftrade"),
    "luld_tier": ("luldtier", "luld", "tier"),
}
# fmt: on
NO_VALUE: Final = frozenset(["", "-", "--", "\u2013", "\u2014", "n/a", "na", "#n/a", "nan", "null", "none"])
SYMBOL: Final = re.compile(r"(?![A-Z][a-z]{3})[A-Za-z0-9^][\w.$^+=#*~&-]*(?:[ /][A-Z]{1,3})*", re.ASCII)
"""Matches a ticker symbol, such as ABRpD, but not a capitalised word, such as Total."""
TIER: Final = re.compile(r"(?:t|tier)? ?([12])(?:[.,]0+)?", re.IGNORECASE)
NASDAQ_TRAILER: Final = "File Creation Time"
MAX_SYMBOLS: Final = 100_000
"""The most equities in a security master file."""
RULES: Final = {
    "symbol": "the symbol must have at most 15 characters",
    "reference_price": "the price must be above zero and below 1,000,000",
    "round_lot": "the round lot must be a whole number from 1 to 999,999,999",
}


def read_security_master(path: Path) -> dict[str, Equity]:
    equities: dict[str, Equity] = {}
    with open_sheet(path, COLUMNS, numeric=("reference_price", "round_lot")) as sheet:
        for cells in sheet:
            if cells[0].startswith(NASDAQ_TRAILER):
                continue
            equity = _equity(sheet, cells)
            if equities.setdefault(equity.symbol, equity) != equity:
                raise sheet.error(f"{equity.symbol} is on an earlier line too, with other values. Keep one")
            if len(equities) > MAX_SYMBOLS:
                raise sheet.error(f"a security master may have at most {MAX_SYMBOLS:,} symbols")
    if not equities:
        raise SpreadsheetError(f"{path} has no symbols: give one on each line, below a header such as Symbol,Price")
    return equities


def _equity(sheet: Sheet, cells: list[str]) -> Equity:
    keys: dict[str, object] = {"symbol": _symbol(sheet, cells)}
    price, lot, tier = (sheet.cell(cells, column) for column in ("reference_price", "round_lot", "luld_tier"))
    # Screeners give a price of zero to what has not traded, and spreadsheets leave the noise of binary fractions.
    if price.lower() not in NO_VALUE and (dollars := sheet.number(price, "price")):
        keys["reference_price"] = Decimal(f"{dollars:.6f}")
    if lot.lower() not in NO_VALUE:
        shares = sheet.number(lot, "round lot")
        keys["round_lot"] = int(shares) if shares == int(shares) else shares
    if tier.lower() not in NO_VALUE:
        if not (match := TIER.fullmatch(tier)):
            raise sheet.error(f"the LULD tier {tier[:40]!r} must be 1 or 2")
        keys["luld_tier"] = int(match[1])
    try:
        return Equity.model_validate(keys)
    except ValidationError as error:
        raise sheet.error(RULES[str(error.errors()[0]["loc"][0])]) from None


def _symbol(sheet: Sheet, cells: list[str]) -> str:
    """Returns the symbol on a row of a security master, or raises `SpreadsheetError`.

    A slash or a space before a suffix becomes a point, as in BRK.B.
    """
    written = sheet.cell(cells, "symbol") if sheet.columns else cells[0]
    symbol = written.upper() if written.islower() and written.isascii() else written
    is_symbol = SYMBOL.fullmatch(symbol) and symbol != "N/A"
    if not sheet.columns and (any(cells[1:]) or not is_symbol):
        raise sheet.error(
            "there is no header with a column called Symbol or Ticker, and this line is not a symbol alone. "
            "Add a header, such as Symbol,Price"
        )
    if not is_symbol:
        raise sheet.error(f"{written[:40]!r} is not a symbol" if written else "the symbol is missing")
    return re.sub("[ /]", ".", symbol)
