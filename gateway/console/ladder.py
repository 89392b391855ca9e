"""The console's price ladder: the prices on each side of the market, with the first few orders at each."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from exchange.book_views import BookView, EntryView, SideView
from exchange.model.hours import NEVER
from exchange.model.order import Stage
from exchange.model.prices import ANY_PRICE, DOLLAR, NO_PRICE, format_price, unsigned
from exchange.model.terms import Side
from exchange.queries import Queries
from gateway.console.bounds import clipped
from gateway.http.away import quote_view
from gateway.http.books import LIMIT_STATES, trading_status
from gateway.http.common import price_text
from gateway.settings.types import millionths

ROWS_EACH_SIDE = 25
ORDERS_PER_QUEUE = 5
LONGEST_GAP_TICKS = 8
"""The longest run of empty prices that the ladder shows. A longer one is left out."""
MOST_MIDPOINT_ORDERS = 10

Row = dict[str, Any]


def ladder(queries: Queries, book: BookView) -> dict[str, Any]:
    bids, asks = book.bids, book.asks
    rows: dict[int, Row] = defaultdict(lambda: {"orders": []})
    for side in (bids, asks):
        _add_side(queries, book, side, rows)
    centre = _centre(book)
    above = list(islice(_outward(book, rows, centre + 1, 1), ROWS_EACH_SIDE))
    below = list(islice(_outward(book, rows, centre, -1), ROWS_EACH_SIDE))
    if book.bands is not None:
        _draw_band(book, above, below, book.bands[1], "upper")
        _draw_band(book, above, below, book.bands[0], "lower")
    return {
        "symbol": book.instrument.symbol,
        "underlying": book.instrument.underlying,
        "round_lot": book.instrument.round_lot,
        "status": trading_status(book),
        "halt_reason": book.halt_reason,
        "is_paused": book.is_paused,
        "has_own_halt": book.halt_reason not in (None, queries.breaker.reason),
        "bands": book.bands and [format_price(price) for price in book.bands],
        "limit_state": LIMIT_STATES.get(book.limit_state),
        "short_sale_restricted": book.is_short_sale_restricted,
        "held": book.held_count,
        "last": price_text(book.last_price),
        "bbo": [price_text(bids.best_displayed), price_text(asks.best_displayed)],
        "abbo": [price_text(bids.best_away), price_text(asks.best_away)],
        "pbbo": [price_text(bids.best_protected), price_text(asks.best_protected)],
        "away": [
            quote_view(book, each.name).model_dump()
            | {"mode": each.mode, "latency_ms": each.latency_ms, "fill_ratio": each.fill_ratio}
            for each in queries.away_markets.values()
        ],
        "is_empty": not rows,
        "centre": len(above),
        "rows": [*reversed(above), *below],
    }


def _draw_band(book: BookView, above: list[Row], below: list[Row], price: int, name: str) -> None:
    """Marks the ladder's row at a price band's upper or lower price, adding the row if the ladder lacks it."""
    if book.instrument.ticks.allows(price):
        rows, direction = (above, 1) if price > _centre(book) else (below, -1)
        place = sum((millionths(Decimal(row["price"])) - price) * direction < 0 for row in rows)
        if place == len(rows) or rows[place]["price"] != format_price(price):
            rows.insert(place, {"price": format_price(price), "gap": "below" if direction > 0 else "above"})
        rows[place]["band"] = name


def _add_side(queries: Queries, book: BookView, side: SideView, rows: dict[int, Row]) -> None:
    for level in reversed(side.levels(ROWS_EACH_SIDE)):
        row = rows[unsigned(level.price)]
        row["bid" if side.is_buy else "ask"] = level.display_size
        entries = level.front_of_queues(ORDERS_PER_QUEUE)
        row["orders"] += [_order(queries, entry) for entry in entries]
        if unlisted := level.working_size - sum(entry.quantity for entry in entries):
            row["more"] = row.get("more", 0) + unlisted
    midpoint = side.midpoint
    for entry in side.midpoint_orders_by_limit(MOST_MIDPOINT_ORDERS):
        # An MPL order that cannot trade at the midpoint is shown at its limit.
        price = unsigned(midpoint if NO_PRICE < midpoint <= entry.price else entry.price)
        rows[price or _centre(book)]["orders"].append(_order(queries, entry))
    for price, _ in side.away_quotes.values():
        rows.setdefault(unsigned(price), {"orders": []})


def _order(queries: Queries, entry: EntryView) -> dict[str, Any]:
    order = entry.order
    shown: dict[str, Any] = {
        "id": str(order.id),
        "mpid": clipped(order.owner.name, 64),
        "side": "bid" if order.side is Side.BUY else "ask",
        "quantity": entry.quantity,
        "mark": _mark(entry),
    }
    if entry.display not in (NO_PRICE, entry.price):
        shown["shown_at"] = price_text(entry.display)
    if not entry.is_reserve and (deadline_ms := queries.route_timer_ends_ms(order)) != NEVER:
        shown["deadline_ms"] = deadline_ms
    return shown


def _mark(entry: EntryView) -> str:
    order = entry.order
    instructions = order.instructions
    marks = {
        "reserve": entry.is_reserve,
        "waiting": order.stage is Stage.WAITING,
        "mpl": instructions.is_midpoint,
        "pegged": instructions.is_pegged,
        "alo": instructions.is_alo or order.stage is Stage.MOVES_AS_ALO,
        "iso": instructions.terms.intermarket_sweep and order.stage is Stage.USUAL,
        "hidden": entry.display == NO_PRICE,
        "slid": entry.display != order.limit != ANY_PRICE,
    }
    return next((mark for mark, applies in marks.items() if applies), "")


def _centre(book: BookView) -> int:
    """Returns the price on which to centre the ladder: the midpoint of the best prices, or else the last or reference
    price."""
    sides = (book.bids, book.asks)
    touch = [price for side in sides if (price := unsigned(side.best_protected))]
    touch = touch or [price for side in sides if (price := unsigned(side.best_working))]
    return sum(touch) // len(touch) if touch else book.last_price or book.instrument.reference_price or DOLLAR


def _outward(book: BookView, rows: dict[int, Row], start: int, direction: int) -> Iterator[Row]:
    """Yields the ladder's rows from the price `start`, upward if `direction` is 1 and downward if it is -1.

    There is a row for each price that has interest, and for the empty ticks between.
    """
    ticks = book.instrument.ticks
    step = ticks.above if direction > 0 else ticks.below
    occupied = sorted((price for price in rows if (price - start) * direction >= 0), reverse=direction > 0)
    price = start - direction
    while True:
        following = step(price)
        skipped = False
        if occupied:
            skipped = abs(occupied[-1] - price) > LONGEST_GAP_TICKS * ticks.at(price)
            if skipped or not following or (occupied[-1] - following) * direction <= 0:
                following = occupied.pop()
        if not following:
            return
        price = following
        gap = {"gap": "below" if direction > 0 else "above"} if skipped else {}
        yield {"price": format_price(price), **rows.get(price, {}), **gap}
