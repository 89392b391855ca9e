"""Prices, sizes, symbols and markets are read from their cells as vendors write them.

An option's symbol loses its `O:` and its padding, and `BRK B` or `BRK/B` becomes `BRK.B`.

In the code, each distinct text is parsed once and cached, because a day repeats the same few thousand.
"""

import re
import unicodedata
from decimal import Decimal
from typing import Final, TypeVar

from mypy_extensions import i64

from exchange.model.instruments import OCC_TAIL, read_occ_symbol
from exchange.model.order import MAX_QUANTITY
from exchange.model.prices import DOLLAR, PRICE_CEILING
from gateway.recordings.problems import OUT_OF_RANGE, UNREADABLE, BadRow
from gateway.spreadsheets import PADDING, Sheet, SpreadsheetError

Value = TypeVar("Value")
TEN_THOUSANDTH: Final = DOLLAR // 10_000
"""The unit of LEAN's and LOBSTER's prices."""
MAX_REMEMBERED: Final = 20_000
MAX_CELL: Final = 64
MAX_PLACES: Final = 18
"""The most decimal digits that always fit in a 64-bit integer."""
MAX_ORDER_ID: Final = 2**64 - 1
NO_VALUE: Final = frozenset(["", "-", "--", ".", "\u2013", "\u2014", "n/a", "na", "#n/a", "nan", "null", "none", "\\n"])
SYMBOL: Final = re.compile(r"[A-Za-z0-9^][\w.$^+=#*~&:-]{0,14}", re.ASCII)


class Cells:
    def __init__(self, sheet: Sheet, price_unit: int, price_divisor: int = 1) -> None:
        """Sets up the parsers for one file, whose price of 1 is `price_unit / price_divisor` millionths of a dollar."""
        self._sheet = sheet
        self._has_decimal_points: bool = sheet.decimal_mark == "."
        self._price_unit = price_unit
        self._price_divisor = price_divisor
        self._prices: dict[str, int] = {}
        self._sizes: dict[str, int] = {}
        self._symbols: dict[str, str] = {}
        self._markets: dict[str, str] = {}
        self.saw_fraction = False
        """Whether a size in the current row was rounded down."""

    def price(self, text: str) -> int:
        """Parses a price into millionths of a dollar. A blank cell gives 0, and a bad one raises BadRow."""
        price = self._prices.get(text)
        if price is None:
            price = (self._scaled(text, "price", self._price_unit) + self._price_divisor // 2) // self._price_divisor
            if not 0 <= price < PRICE_CEILING:
                raise BadRow(OUT_OF_RANGE, f"the price {shown(text)} is not from 0 to 1,000,000 dollars")
            remember(self._prices, text, price)
        return price

    def size(self, text: str, lot: int = 1) -> int:
        """Parses a size, multiplies it by the lot and rounds it down. A blank cell gives 0."""
        lots = self._sizes.get(text)
        if lots is None:
            millionths = self._scaled(text, "size", DOLLAR)
            size = millionths * lot // DOLLAR
            if millionths % DOLLAR:
                self.saw_fraction = self.saw_fraction or millionths * lot % DOLLAR != 0
            else:
                remember(self._sizes, text, millionths // DOLLAR)
        else:
            size = lots * lot
        if not 0 <= size <= MAX_QUANTITY:
            raise BadRow(OUT_OF_RANGE, f"the size {shown(text)} is not from 0 to {MAX_QUANTITY:,}")
        return size

    def clear_caches(self) -> None:
        """Frees the cached prices, sizes, symbols and markets."""
        for remembered in (self._prices, self._sizes, self._symbols, self._markets):
            remembered.clear()

    def integer(self, text: str, what: str, places: int = 0) -> int:
        """Parses a number, multiplies it by 10 to the power of `places`, and drops the fraction.

        `what` names the cell in an error.
        """
        point = end_of_digits(text, 0)
        length = len(text)
        if 0 < point <= MAX_PLACES:
            has_point = point < length and ord(text[point]) == ord(".") and self._has_decimal_points
            if point == length or (has_point and end_of_digits(text, point + 1) == length):
                number = number_at(text, 0, point)
                for _ in range(places):
                    number *= 10
                return number + number_at(text, point + 1, places)
        elif point == length and 0 < length <= MAX_CELL and not places:
            return int(text)
        return int(self._number(text, what).scaleb(places))

    def order_id(self, text: str) -> int:
        number = self.integer(text, "order ID")
        if not 0 <= number <= MAX_ORDER_ID:
            raise BadRow(UNREADABLE, f"the order ID {shown(text)} is not a whole number of up to 64 bits")
        return number

    def _scaled(self, text: str, what: str, scale: int) -> int:
        """Parses a number, multiplies it by `scale`, and rounds it to the nearest integer. A blank cell gives 0."""
        mark: str = self._sheet.decimal_mark
        whole, _, fraction = text.partition(mark) if mark else (text, "", "")
        digits = whole + fraction
        if digits.isdecimal() and len(digits) < MAX_CELL:
            divisor: int = 10 ** len(fraction)
            return (int(digits) * scale + divisor // 2) // divisor
        return 0 if is_blank(text) else round(self._number(text, what) * scale)

    def _number(self, text: str, what: str) -> Decimal:
        try:
            return self._sheet.number(text.strip(PADDING), what)
        except SpreadsheetError as error:
            raise BadRow(UNREADABLE, error.cause) from None

    def symbol(self, text: str) -> str:
        symbol = self._symbols.get(text)
        return remember(self._symbols, text, listed_symbol(text)) if symbol is None else symbol

    def market(self, text: str) -> str:
        """Parses a market's name, with underscores for any spaces and slashes. A blank cell gives ""."""
        market = self._markets.get(text)
        if market is None:
            market = "" if is_blank(text) else re.sub(r"[ /]+", "_", text.strip(PADDING)).removesuffix(".0")
            if len(market) > MAX_CELL or not (market.isascii() and market.isprintable()):
                raise BadRow(UNREADABLE, f"the market {shown(text)} is not a name of up to 64 ASCII characters")
            remember(self._markets, text, market)
        return market


def end_of_digits(text: str, start: int) -> int:
    """Returns the index just past the run of digits that begins at `start`.

    It compares character codes, which is much quicker than slicing once it is compiled.
    """
    end = start
    length = len(text)
    while end < length and ord("0") <= ord(text[end]) <= ord("9"):
        end += 1
    return end


def number_at(text: str, start: int, places: int) -> int:
    """Parses `places` digits from `start` as an integer. If the digits end sooner, it pads with zeros on the right.

    It works on character codes, which is much quicker than slicing once it is compiled.
    """
    number: i64 = 0
    length = len(text)
    for at in range(start, start + places):
        digit = ord(text[at]) - ord("0") if at < length else 0
        if not 0 <= digit <= 9:
            digit = length = 0
        number = number * 10 + digit
    return number


def remember(cache: dict[str, Value], text: str, value: Value) -> Value:
    """Caches a text's parsed value and returns it. To bound memory, it empties a full cache and skips a long text."""
    if len(cache) >= MAX_REMEMBERED:
        cache.clear()
    if len(text) <= MAX_CELL:
        cache[text] = value
    return value


def listed_symbol(text: str) -> str:
    """Returns a vendor's symbol as this exchange lists it, or raises BadRow.

    An option loses its O: and its padding, and a slash or a space before a suffix becomes a point, as in BRK.B.
    """
    written = unicodedata.normalize("NFKC", text.strip(PADDING))
    written = written.upper() if written.islower() else written
    if option := option_symbol(written):
        return option
    symbol = re.sub("[ /]+", ".", written)
    if not SYMBOL.fullmatch(symbol) or symbol.endswith(".") or written == "N/A":
        raise BadRow(UNREADABLE, f"{shown(text)} is not a symbol" if written else "the symbol is missing")
    return symbol


def option_symbol(text: str) -> str:
    """Returns the OCC symbol in a cell, without a leading O: or any padding, or "" if the cell is not one."""
    return read_occ_symbol(text.removeprefix("O:"), len(text), allows_dot=True)


def is_option(symbol: str) -> bool:
    return len(symbol) > OCC_TAIL


def is_blank(text: str) -> bool:
    return text.strip(PADDING).lower() in NO_VALUE


def shown(text: str) -> str:
    """Returns a cell's text trimmed, shortened and quoted, for an error message."""
    return repr(text.strip(PADDING)[:40])
