"""A client's *books* are what it believes that it holds and has open. `reconcile` compares them with the truth.

```json
{"positions": {"XYZ": 450}, "cash": "-4502.50", "orders": {"A1": {"filled": 100, "open": 0, "average_price": "10.005"}}}
```

Only what is stated is compared, except that a symbol that `positions` leaves out counts as zero. A figure is a number
or a string, and null states nothing. Other keys are ignored. Money may differ by under a cent, a price by under 0.0001,
and a quantity by under a millionth.

- The books cover the session's own orders and quotes since the last reset, whatever their MPID, through restarts and
  from day to day. A drop copy's cover all the trading of its MPIDs. A further session such as `DESK~2` has its own, so
  name it in `also` if the client keeps one set for both.
- A bare CompID covers its sessions on all linked exchanges, and a name such as `DESK@EAST` only that one.
- Cash is sales less purchases, with the multiplier and before fees, after busts and corrections.
- A symbol may be spelled as it is listed or as it was sent. A position in an expired series may be kept or dropped.
- An order goes by any of its ClOrdIDs, even that of a refused request. One that was used again on a later day names the
  later order. With nothing filled, the average price is not compared. Nor is an entry that names a quote.
- An order that the exchange never saw differs only if it is said to have something filled or open.

The fills are read from the journal. If `storage.retain_mb` has trimmed some away, the answer is 409.
"""

import asyncio
import math
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from exchange.model.instruments import OCC_TAIL, usual_spelling
from exchange.model.market import session_at
from exchange.model.prices import DOLLAR, format_price
from gateway.fix.decoding import readable
from gateway.fix.session.session import Session
from gateway.fix.trading.echo_format import echoed_fields
from gateway.fix.wire import tags as tag
from gateway.fix.wire.writing import SOH, value_in
from gateway.http.common import TheVenue, View
from gateway.http.sessions import find_session as find_session
from gateway.storage.session_orders import SessionOrders, TrackedOrder
from gateway.venue import Refused, Venue

router = APIRouter(prefix="/api", tags=["Positions"])
MONEY_TOLERANCE = Decimal("0.01")
PRICE_TOLERANCE = Decimal("0.0001")
QUANTITY_TOLERANCE = Decimal("0.000001")
MAX_FIGURE_LENGTH = 100
"""The most characters in a figure of a client's books."""
MAX_ALSO = 100
"""The most further sessions that one set of books may cover."""
NOT_A_FIGURE = f'must be a number, such as 450 or "-4502.50", of at most {MAX_FIGURE_LENGTH} characters'


def _any_figure(value: object) -> Decimal:
    """Reads a number or a string. It may be NaN or infinite, as an average of no fills often is."""
    if isinstance(value, bool) or not isinstance(value, str | int | float) or len(str(value)) > MAX_FIGURE_LENGTH:
        raise ValueError(NOT_A_FIGURE)
    try:
        figure = Decimal(str(value))
        return figure if math.isfinite(figure) else Decimal(float(figure))
    except (InvalidOperation, ValueError):
        raise ValueError(NOT_A_FIGURE) from None


def _finite_figure(value: object) -> Decimal:
    if not (figure := _any_figure(value)).is_finite():
        raise ValueError(NOT_A_FIGURE)
    return figure


AS_JSON = WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "maxLength": MAX_FIGURE_LENGTH}]})
Figure = Annotated[Decimal, BeforeValidator(_finite_figure), AS_JSON]
Average = Annotated[Decimal, Field(allow_inf_nan=True), BeforeValidator(_any_figure), AS_JSON]


class StatedOrder(View):
    """What a client believes of one order."""

    filled: Figure | None = None
    open: Figure | None = None
    average_price: Average | None = None


class Books(View):
    """What a client believes. Give at least one of the keys."""

    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a request's body whose schema is deferred.

    positions: dict[str, Figure | None] | None = None
    """Shares or contracts by symbol, negative when short. A symbol that is left out counts as zero."""
    cash: Figure | None = None
    """Sales less purchases, in dollars, with the multiplier and before fees."""
    orders: dict[str, StatedOrder | None] | None = None
    """Orders, each by any of its ClOrdIDs."""

    @model_validator(mode="before")
    @classmethod
    def _states_something(cls, given: object) -> object:
        if isinstance(given, dict) and not given.keys() & cls.model_fields.keys():
            unknown = f"{next(iter(given))[:MAX_FIGURE_LENGTH]}: unknown key. " if given else ""
            raise ValueError(unknown + 'The books must have positions, cash or orders, as in {"positions": {"XYZ": 5}}')
        return given


class Difference(View):
    """One figure on which a client's books and the exchange disagree."""

    what: str
    """Which figure: `cash`, `positions.XYZ`, or `orders.A1.` and then `filled`, `open` or `average_price`."""
    stated: int | float | str
    """What the client says. A position that it left out is 0."""
    actual: int | str | None
    """What is true, or null for an order that the exchange never saw."""


@router.post("/sessions/{comp_id:path}/reconcile")
async def reconcile(
    venue: TheVenue,
    comp_id: str,
    body: Books,
    also: Annotated[
        tuple[str, ...], Query(max_length=MAX_ALSO, description="A further session that the books cover. Repeat it.")
    ] = (),
) -> list[Difference]:
    """Compares a client's books with what its session has traded since the last reset, and lists the differences."""
    await venue.committed()
    truth = _Truth(venue, [comp_id, *also], body)
    await truth.read()
    differences = [] if body.positions is None else list(_position_differences(truth, body.positions))
    if body.cash is not None and abs(body.cash - Decimal(cash := truth.cash()) / DOLLAR) >= MONEY_TOLERANCE:
        differences.append(_difference("cash", str(body.cash), format_price(cash)))
    for name, stated in (body.orders or {}).items():
        if stated is not None:
            # Sessions may share a ClOrdID, and the client is right if it describes any of their orders.
            candidates = [list(_order_differences(name, stated, order)) for order in truth.named(name)]
            closest = min(candidates or [list(_order_differences(name, stated, None))], key=len)
            differences += closest
    return differences


class _Truth:
    """The orders that some sessions' books cover."""

    def __init__(self, venue: Venue, comp_ids: list[str], books: Books) -> None:
        queries = venue.queries
        engine = venue.sequencer.engine
        known = venue.fix_sessions.by_comp_id
        sessions = [session for comp_id in comp_ids for session in _sessions_of(venue, comp_id)]
        mpids = {mpid for each in sessions for mpid in each.profile.mpids}
        traders = {name: each.market for name, each in known.items() if mpids & {*each.profile.mpids}}
        self._sessions = {each.comp_id for each in sessions}
        copies = [each for each in sessions if each.profile.drop_copy]
        self._copied = {(each.market, mpid) for each in copies for mpid in each.profile.mpids}
        self._journal = SessionOrders(engine, venue.recorder, mpids, traders)
        # The engine knows best what today's ClOrdIDs name, since a request that repeats one takes nothing over.
        self._todays_ids = {
            (session, name): order_id
            for stated in books.orders or ()
            for name in _on_the_wire(stated)
            for session, key in traders.items()
            if (order_id := engine.at(key).queries.look_up(session, name)[0])
        }
        self.expired = {symbol for symbol in self._journal.multipliers if not queries.is_listed(symbol)}
        self.traded: list[TrackedOrder] = []
        self._named: dict[str, list[TrackedOrder]] = defaultdict(list)

    async def read(self) -> None:
        journal = self._journal
        for _ in journal.read():
            await asyncio.sleep(0)
        if not journal.is_whole():
            raise Refused("The journal no longer holds all the fills since the last reset: reset, or raise retain_mb")
        self.traded = [order for order in journal.by_id.values() if order.fills and self._covers(order)]
        today = {key: journal.by_id[number] for key, number in self._todays_ids.items() if number in journal.by_id}
        for (_, name), order in (journal.by_name | today).items():
            if self._covers(order):
                self._named[name].append(order)

    def named(self, cl_ord_id: str) -> list[TrackedOrder]:
        return [order for name in _on_the_wire(cl_ord_id) for order in self._named.get(name, ())]

    def cash(self) -> int:
        multipliers = self._journal.multipliers
        return -sum(order.sign * order.filled_value * multipliers[order.entered.symbol] for order in self.traded)

    def _covers(self, order: TrackedOrder) -> bool:
        return order.entered.session in self._sessions or (order.key, order.entered.mpid) in self._copied


def _sessions_of(venue: Venue, comp_id: str) -> list[Session]:
    """Returns a CompID's session with each linked exchange, or raises a 404 error if it has none."""
    known = venue.fix_sessions.by_comp_id
    names = [comp_id, *(session_at(comp_id, key) for key in venue.fix_sessions.linked)]
    return [known[name] for name in names if name in known] or [find_session(venue, comp_id)]


def _position_differences(truth: _Truth, positions: dict[str, Decimal | None]) -> Iterator[Difference]:
    symbols = {readable(order.entered.symbol) for order in truth.traded}
    by_spelling = {_usual(symbol): symbol for symbol in sorted(symbols)}
    stated: dict[str, Decimal | None] = {}
    for name, quantity in positions.items():
        symbol = name if name in symbols else by_spelling.get(_usual(name), name)
        earlier = stated.get(symbol, Decimal(0))
        stated[symbol] = None if quantity is None or earlier is None else earlier + quantity
    actual: dict[str, int] = defaultdict(int)
    expired: dict[str, int] = defaultdict(int)
    for order in truth.traded:
        symbol = readable(order.entered.symbol)
        if symbol not in stated:
            # The client may know it by a SecurityID, or by a Symbol that a suffix or an option's fields completed.
            echoed = SOH + echoed_fields(order.entered.echo)
            sent = [readable(value_in(echoed, number)) for number in (tag.SecurityID, tag.Symbol)]
            symbol = next((name for name in sent if name in stated and name not in symbols), symbol)
        actual[symbol] += order.sign * order.filled
        expired[symbol] += order.sign * order.filled * (order.entered.symbol in truth.expired)
    for symbol in sorted({*stated, *actual}):
        quantity = stated.get(symbol, Decimal(0))
        held = actual[symbol]
        if quantity is not None and _differs(quantity, held) and _differs(quantity, held - expired[symbol]):
            yield _difference(f"positions.{symbol}", _as_number(quantity), held)


def _order_differences(name: str, stated: StatedOrder, order: TrackedOrder | None) -> Iterator[Difference]:
    if order is not None and order.is_quote:
        return
    filled, leaves = (order.filled, order.leaves) if order else (0, 0)
    for key, quantity, actual in ("filled", stated.filled, filled), ("open", stated.open, leaves):
        if quantity is not None and _differs(quantity, actual):
            yield _difference(f"orders.{name}.{key}", _as_number(quantity), actual if order else None)
    price = stated.average_price
    if order and filled and price is not None and stated.filled != 0:
        average = Decimal(order.filled_value) / filled
        if price.is_nan() or abs(price - average / DOLLAR) >= PRICE_TOLERANCE:
            yield _difference(f"orders.{name}.average_price", str(price), format_price(int(average + Decimal("0.5"))))


def _difference(what: str, stated: float | str, actual: int | str | None) -> Difference:
    """Makes a difference. A lone surrogate in a name that the client gave is replaced, as UTF-8 cannot encode it."""
    return Difference(what=what.encode(errors="replace").decode(), stated=stated, actual=actual)


def _differs(stated: Decimal, quantity: int) -> bool:
    return abs(stated - quantity) >= QUANTITY_TOLERANCE


def _as_number(quantity: Decimal) -> float:
    return int(quantity) if quantity == int(quantity) else float(quantity)


def _usual(symbol: str) -> str:
    """Returns a symbol in capitals, with a dot before its suffix, and without the padding of an OCC symbol."""
    symbol = symbol.strip(" ")
    return usual_spelling(symbol[:-OCC_TAIL].rstrip(" ") + symbol[-OCC_TAIL:])


def _on_the_wire(text: str) -> set[str]:
    """Returns the forms in which FIX, which is kept byte for byte, may have carried this text: Latin-1 and UTF-8."""
    encoded = text.encode(errors="replace")
    return {encoded.decode(), encoded.decode("latin-1")}
