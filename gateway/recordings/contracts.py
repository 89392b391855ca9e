"""A table with columns for a strike, an expiry and a right plays each row as that option, under its OCC symbol.

The root is the `root` column, or else the symbol. A row with no strike, expiry or right plays as the stock. Strikes are
dollars, except for ThetaData v2's tenths of a cent. An end-of-day option chain has no times, and is refused.
"""

import re
from datetime import UTC

from exchange.model.instruments import OCC_STRIKE_UNIT, STRIKE_CEILING, occ_symbol
from exchange.model.prices import DOLLAR
from gateway.recordings.cells import MAX_REMEMBERED, Cells, is_blank, shown
from gateway.recordings.problems import UNREADABLE, AmbiguousDate, BadRow, RecordingError
from gateway.recordings.tables import Table
from gateway.recordings.times import Times
from gateway.spreadsheets import PADDING, plain_name

PARTS = ("strike", "expiry", "right")
IS_CALL = {"c": True, "call": True, "calls": True, "p": False, "put": False, "puts": False}
LEAST_THOUSANDTHS = 500
"""The least strike that may be in tenths of a cent. No listed strike is below 50 cents, so less is dollars."""


class Contracts:
    def __init__(self, table: Table, date_order: str | None, may_be_thousandths: bool) -> None:
        self._table = table
        self._indexes = [table.find(part) for part in PARTS]
        self._dates = Times(UTC, None, date_order)
        self._symbols: dict[tuple[str, ...], str] = {}
        strikes = [re.sub(r"\.0*$", "", text) for text in table.sample("strike") if not is_blank(text)]
        self.in_thousandths = may_be_thousandths and all(
            text.isdecimal() and int(text[:9]) >= LEAST_THOUSANDTHS for text in strikes
        )
        self._cells = Cells(table.sheet, OCC_STRIKE_UNIT if self.in_thousandths else DOLLAR)
        if not date_order and not all(re.match(r"\d{4}", text) for text in table.sample("expiry")):
            self._infer_date_order()

    def symbol(self, root: str, cells: list[str]) -> str:
        """Returns the OCC symbol for a row's root, strike, expiry and right, or the root if the row is the stock's."""
        key = (root, cells[self._indexes[0]], cells[self._indexes[1]], cells[self._indexes[2]])
        symbol = self._symbols.get(key)
        if symbol is None:
            if len(self._symbols) >= MAX_REMEMBERED:
                self._symbols.clear()
            symbol = self._symbols[key] = self._symbol(*key)
        return symbol

    def _symbol(self, root: str, strike: str, expiry: str, right: str) -> str:
        price = self._cells.price(strike)
        is_call = IS_CALL.get(plain_name(right))
        if not price and is_call is None and (is_blank(expiry) or expiry.strip(PADDING) == "0"):
            return root
        if is_call is None:
            raise BadRow(UNREADABLE, f"the right {shown(right)} is not C, P, call or put")
        if not 0 < price < STRIKE_CEILING or price % OCC_STRIKE_UNIT:
            raise BadRow(UNREADABLE, f"the strike {shown(strike)} is not dollars below 100,000, to three places")
        letters = re.sub(r"[.^$_]", "", root)
        if not re.fullmatch("[A-Z0-9]{1,6}", letters):
            raise BadRow(UNREADABLE, f"{shown(root)} has a strike, but is not an option's root of up to six letters")
        try:
            return occ_symbol(letters, self._dates.date_of(_day(expiry)), is_call, price)
        except (BadRow, AmbiguousDate):
            raise BadRow(UNREADABLE, f"the expiry {shown(expiry)} is not a date such as 2024-01-19") from None

    def _infer_date_order(self) -> None:
        ambiguity = ""
        for _, line, (expiry,) in self._table.distinct([(self._indexes[1],)]):
            try:
                self._dates.date_of(_day(expiry))
            except AmbiguousDate as error:
                ambiguity = ambiguity or f"{self._table.source.label}: line {line}: {error}"
            except BadRow:
                continue
            if self._dates.date_order:
                return
        if ambiguity:
            raise RecordingError(ambiguity)


def _day(expiry: str) -> str:
    """Returns an expiry's date text, without any time of day, and with the century added to OCC's YYMMDD."""
    day = re.sub(r"[T ]\d\d?:\d\d.*|(?<=\d{6})\.0$", "", expiry.strip(PADDING))
    return f"20{day}" if re.fullmatch(r"\d{6}", day) else day
