"""The price ladder: so many rows each side of the market, with the first few orders at each price."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from exchange.book import Book, BookSide
from exchange.ladder import Place, Queue
from exchange.order_types.midpoint import midpoint
from exchange.order_types.style import Pricing
from exchange.prices import ANY_PRICE, DOLLAR, NO_PRICE, format_price, unsigned
from exchange.state import State
from exchange.timers import NEVER
from gateway.console.bounds import clipped
from gateway.http.away import quote_view
from gateway.http.books import trading_status
from gateway.http.common import price_text

ROWS_EACH_SIDE = 25
ORDERS_PER_QUEUE = 5
LONGEST_GAP_TICKS = 8
"""A longer run of empty prices is left out."""
MOST_MIDPOINT_ORDERS = 10

Row = dict[str, Any]
MARKS = {
    Pricing.WAITING: "waiting",
    Pricing.MIDPOINT: "mpl",
    Pricing.ADD_ONLY: "alo",
    Pricing.SWEEP: "iso",
    Pricing.PEGGED: "pegged",
    Pricing.PEGGED_ADD_ONLY: "pegged",
}


def ladder(state: State, book: Book) -> dict[str, Any]:
    instrument, bids, asks = book.instrument, book.bids, book.asks
    rows: dict[int, Row] = defaultdict(lambda: {"orders": []})
    for side in (bids, asks):
        _add_side(state, book, side, rows)
    centre = _centre(book)
    above = list(islice(_outward(book, rows, centre + 1, 1), ROWS_EACH_SIDE))
    below = list(islice(_outward(book, rows, centre, -1), ROWS_EACH_SIDE))
    return {
        "symbol": instrument.symbol,
        "underlying": instrument.underlying,
        "round_lot": instrument.round_lot,
        "status": trading_status(book),
        "halt_reason": book.halt_reason,
        "held": len(book.held),
        "last": price_text(book.last_price),
        "bbo": [price_text(bids.best_displayed), price_text(asks.best_displayed)],
        "abbo": [price_text(bids.best_away), price_text(asks.best_away)],
        "pbbo": [price_text(bids.best_protected()), price_text(asks.best_protected())],
        "away": [
            quote_view(book, each.name).model_dump()
            | {"mode": each.mode, "latency_ms": each.latency_ms, "fill_ratio": each.fill_ratio}
            for each in state.away_markets.values()
        ],
        "is_empty": not rows,
        "centre": len(above),
        "rows": [*reversed(above), *below],
    }


def _add_side(state: State, book: Book, side: BookSide, rows: dict[int, Row]) -> None:
    for level in side.ladder.levels[-ROWS_EACH_SIDE:]:
        row = rows[unsigned(level.price)]
        row["bid" if side is book.bids else "ask"] = level.display_size
        places = [*_front(level.undisplayed), *_front(level.displayed)]
        row["orders"] += [_order(state, place) for place in places]
        if unlisted := level.working_size - sum(place.quantity for place in places):
            row["more"] = row.get("more", 0) + unlisted
    middle = midpoint(book, side)
    for place in side.midpoints.places(MOST_MIDPOINT_ORDERS):
        # One that cannot trade at the midpoint stands at its limit.
        price = unsigned(middle if NO_PRICE < middle <= place.order.limit else place.order.limit)
        rows[price or _centre(book)]["orders"].append(_order(state, place))
    for price, _ in side.away_quotes.values():
        rows.setdefault(unsigned(price), {"orders": []})


def _front(queue: Queue) -> Iterator[Place]:
    place = queue.first
    for _ in range(ORDERS_PER_QUEUE):
        if place is None:
            return
        yield place
        place = place.behind


def _order(state: State, place: Place) -> dict[str, Any]:
    order = place.order
    entry: dict[str, Any] = {
        "id": str(order.id),
        "mpid": clipped(order.owner.name, 64),
        "side": "bid" if order.own is order.book.bids else "ask",
        "quantity": place.quantity,
        "mark": _mark(place),
    }
    if place.display not in (NO_PRICE, place.level.price):
        entry["shown_at"] = price_text(place.display)
    if place is order.place and (deadline_ms := state.route_timers.deadline_ms(order)) != NEVER:
        entry["deadline_ms"] = deadline_ms
    return entry


def _mark(place: Place) -> str:
    order = place.order
    if place is order.reserve:
        return "reserve"
    if order.pricing in MARKS:
        return MARKS[order.pricing]
    if place.display == NO_PRICE:
        return "hidden"
    return "slid" if place.display != order.limit != ANY_PRICE else ""


def _centre(book: Book) -> int:
    """The middle of the market, or the best guess at it."""
    sides = (book.bids, book.asks)
    touch = [price for side in sides if (price := unsigned(side.best_protected()))]
    touch = touch or [price for side in sides if (price := unsigned(side.ladder.best_price()))]
    return sum(touch) // len(touch) if touch else book.last_price or book.instrument.reference_price or DOLLAR


def _outward(book: Book, rows: dict[int, Row], start: int, direction: int) -> Iterator[Row]:
    """Rows from this price on, up or down: each price that has interest, and the empty ticks between."""
    ticks = book.instrument.ticks
    step = ticks.above if direction > 0 else ticks.below
    occupied = sorted((price for price in rows if (price - start) * direction >= 0), reverse=direction > 0)
    price = start - direction
    while True:
        following, skipped = step(price), False
        if occupied:
            skipped = abs(occupied[-1] - price) > LONGEST_GAP_TICKS * ticks.at(price)
            if skipped or not following or (occupied[-1] - following) * direction <= 0:
                following = occupied.pop()
        if not following:
            return
        price = following
        gap = {"gap": "below" if direction > 0 else "above"} if skipped else {}
        yield {"price": format_price(price), **rows.get(price, {}), **gap}
