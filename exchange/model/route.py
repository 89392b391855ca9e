"""A route is an order sent to an away market. Snapshots store it, so add fields only at the end, with a default."""

from msgspec import Struct


class Route(Struct, array_like=True, gc=False):
    id: int
    order_id: int
    market: str
    symbol: str
    is_buy: bool
    price: int
    quantity: int
    sent_ms: int
    due_ms: int
    """When the market is to answer, by its latency at the time."""
    filled: int | None = None
    """The quantity that the away market filled, or None until it answers."""
