"""The engine's state as plain data. Snapshots store these: add fields only at the end, with a default."""

from datetime import date

from msgspec import Struct

from exchange.market import Market
from exchange.terms import Side, Terms


class SavedPlace(Struct, array_like=True, gc=False):
    quantity: int
    working: int
    display: int
    stamp: int


class SavedOrder(Struct, array_like=True, omit_defaults=True, gc=False):
    """Prices are signed, as on the book."""

    id: int
    cl_ord_id: str
    mpid: str
    symbol: str
    side: Side
    terms: Terms
    quantity: int
    limit: int
    place: SavedPlace | None
    filled: int = 0
    filled_value: str = "0"
    """In digits, as it may not fit in 64 bits."""
    earlier_cl_ord_ids: list[str] | None = None
    spelling: str = ""


class SavedBlotter(Struct):
    session: str
    orders: list[SavedOrder]
    spent: dict[str, int]


class SavedState(Struct):
    market: Market
    now_ms: int
    day: date
    days_ended: int
    day_ends_ms: int
    last_order_id: int
    last_exec_id: int
    last_stamp: int
    blotters: list[SavedBlotter]
