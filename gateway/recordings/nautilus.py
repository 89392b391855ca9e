"""NautilusTrader's Parquet files of quotes and trades are played, at `ts_event`. Its bars and books are refused.

The file's instrument, such as `AAPL.XNAS`, gives the symbol and the market. Prices and sizes may be whole numbers, or
binary of 64 or 128 bits.
"""

from typing import Any, Final

from gateway.recordings.problems import NoRecording

AMOUNTS: Final = frozenset(["price", "size", "bid", "ask", "bid_price", "ask_price", "bid_size", "ask_size"])
PLACES: Final = {8: 9, 16: 16}
"""The decimal places of a fixed-point number, by its width in bytes."""


def is_nautilus(schema: Any) -> bool:
    return b"price_precision" in (schema.metadata or {}) and "ts_init" in schema.names


def instrument(schema: Any, label: str) -> dict[str, str]:
    """Returns the symbol, and for quotes the venue, from the file's metadata, by column name.

    It refuses a file that holds neither quotes nor trades.
    """
    is_tick = "trade_id" in schema.names or "bid_size" in schema.names
    symbol, _, market = schema.metadata.get(b"instrument_id", b"").decode(errors="replace").rpartition(".")
    if not is_tick or not symbol:
        raise NoRecording(
            f"{label}: of NautilusTrader's files only quotes and trades can be played, as the others keep their prices "
            "and sizes as binary in another layout. Save it as a table of plain numbers"
        )
    return {"symbol": symbol} if "trade_id" in schema.names else {"symbol": symbol, "venue": market}


def amounts(column: Any) -> list[str]:
    """Converts a column of fixed-point numbers to decimal text."""
    places = PLACES.get(getattr(column.type, "byte_width", 0))
    if places is None:
        raise ValueError("a number of NautilusTrader's has 64 or 128 bits")
    values = column.to_pylist()
    numbers = [int.from_bytes(each, "little", signed=True) if isinstance(each, bytes) else each for each in values]
    return ["" if number is None else _decimal(int(number), places) for number in numbers]


def _decimal(number: int, places: int) -> str:
    digits = str(abs(number)).zfill(places + 1)
    return f"{'-' if number < 0 else ''}{digits[:-places]}.{digits[-places:]}"
