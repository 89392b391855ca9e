"""A bar is held in this form while it is sorted, before it becomes the steps of its path."""

from exchange.model.market_rows import Row


class Bar(Row):
    """One OHLCV bar. `time_ms` is the start of its period."""

    end_ms: int
    open: int
    high: int
    low: int
    close: int
    volume: int
    starts_session: bool
    ends_session: bool
