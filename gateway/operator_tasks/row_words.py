"""Describes each kind of market data row in words, for `fixvenue check --playback`."""

from datetime import datetime
from typing import assert_never

from exchange.model import market_rows as rows
from exchange.model.hours import NEW_YORK
from exchange.model.prices import format_price


def new_york_time(time_ms: int) -> str:
    return f"{datetime.fromtimestamp(time_ms // 1000, NEW_YORK):%Y-%m-%d %H:%M:%S}.{time_ms % 1000:03}"


def in_words(row: rows.AnyRow) -> tuple[str, str]:
    """Describes a market data row for people, as the name of its kind and a summary of its values."""
    match row:
        case rows.MarketQuote():
            return "quote", f"bid {_side(row.bid, row.bid_size)}, ask {_side(row.ask, row.ask_size)}, on {row.market}"
        case rows.NationalBest():
            bid = _side(row.bid, row.bid_size, row.bid_market)
            ask = _side(row.ask, row.ask_size, row.ask_market)
            return "national best", f"bid {bid}, ask {ask}"
        case rows.DeepQuote():
            return "quote with depth", f"bid {_levels(row.bids)}, ask {_levels(row.asks)}, on {row.market}"
        case rows.Print():
            return "trade", _side(row.price, row.size)
        case rows.Cross():
            return "auction trade", _side(row.price, row.size)
        case rows.BarStep():
            trade = _side(row.price, row.size) if row.size else f"no volume at {format_price(row.price)}"
            quote = f"bid {_side(row.bid, row.size)}, ask {_side(row.ask, row.size)}"
            return "step of a bar", f"{trade}{' in the auction' if row.is_cross else ''}, then {quote}"
        case rows.AddOrder() | rows.ModifyOrder():
            kind = "new order" if isinstance(row, rows.AddOrder) else "changed order"
            return kind, f"#{row.order_id} to {'buy' if row.is_buy else 'sell'} {_side(row.price, row.size)}"
        case rows.ReduceOrder():
            return "partial cancel", f"#{row.order_id} by {row.size:,}"
        case rows.DeleteOrder():
            return "cancel", f"#{row.order_id}"
        case rows.ExecuteOrder():
            return "execution", f"#{row.order_id} for {_side(row.price, row.size)}"
        case rows.ClearBook():
            return "cleared book", "every recorded order goes"
        case rows.TradingHalt():
            return "trading status", "halted" if row.is_halted else "trading resumes"
        case _:
            assert_never(row)


def _side(price: int, size: int, market: str = "") -> str:
    if size == rows.UNCHANGED:
        return "unchanged"
    if not price or not size:
        return "none"
    return f"{size:,} at {format_price(price)}{f' on {market}' if market else ''}"


def _levels(levels: list[tuple[int, int]]) -> str:
    if not levels:
        return "none"
    return _side(*levels[0]) + (f" and {len(levels) - 1} deeper" if levels[1:] else "")
