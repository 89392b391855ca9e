"""Every reader of recorded market data gives these rows, and the engine plays them.

The journal stores them, so add fields only at the end, with a default. Times are milliseconds since the epoch. Prices
are plain millionths of a dollar, and sizes are shares or contracts. A symbol is as this exchange lists it.
"""

from msgspec import Struct

CROSS_WAIT_MS = 5 * 60_000
"""How long after the bell an auction's cross may come."""
UNCHANGED = -1
"""The size that a quote row gives for a side that it leaves as it was."""


class Row(Struct, array_like=True, gc=False):
    time_ms: int
    symbol: str


class MarketQuote(Row, tag=1):
    """One away market's quote. A side with no price or no size is empty."""

    market: str
    bid: int
    bid_size: int
    ask: int
    ask_size: int


class NationalBest(Row, tag=2):
    """The best bid and offer of all the away markets, each with the market that shows it."""

    bid_market: str
    bid: int
    bid_size: int
    ask_market: str
    ask: int
    ask_size: int


class Print(Row, tag=3):
    """A trade that names no order on the book."""

    price: int
    size: int


class AddOrder(Row, tag=4):
    order_id: int
    is_buy: bool
    price: int
    size: int


class ReduceOrder(Row, tag=5):
    """Takes this size off a recorded order, which keeps its priority."""

    order_id: int
    size: int


class DeleteOrder(Row, tag=6):
    order_id: int


class ModifyOrder(Row, tag=7):
    """Gives a recorded order a new price and size. The order keeps its priority if only its size goes down."""

    order_id: int
    is_buy: bool
    price: int
    size: int


class ExecuteOrder(Row, tag=8):
    order_id: int
    price: int
    size: int


class ClearBook(Row, tag=9):
    """Takes all of the symbol's recorded orders off the book."""


class TradingHalt(Row, tag=10):
    is_halted: bool


class Cross(Row, tag=11):
    """The print of an opening, reopening or closing auction. The time of day says which."""

    price: int
    size: int


class DeepQuote(Row, tag=12):
    """One away market's quote with the levels behind it. Each side lists prices and sizes, from the best."""

    market: str
    bids: list[tuple[int, int]]
    asks: list[tuple[int, int]]


class BarStep(Row, tag=13):
    """One point of the made-up path through a bar: a print, and the national best that stands until the next point."""

    price: int
    size: int
    """The size of the print, and of each side of the quote. With none, the market has no quote."""
    from_price: int
    """The price of the bar's point before this one. At the bar's open it is the open, so a gap fills there."""
    market: str
    bid: int
    ask: int
    """The bid and the ask are on the tick and within the bar's range, or 0 for an empty side."""
    is_cross: bool = False
    """Whether this point stands for the opening or the closing auction."""


# fmt: off
AnyRow = (
    MarketQuote | NationalBest | DeepQuote | Print | Cross | BarStep
    | AddOrder | ReduceOrder | DeleteOrder | ModifyOrder | ExecuteOrder | ClearBook | TradingHalt
)
# fmt: on
