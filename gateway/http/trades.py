"""Busts and corrections. A trade is named by either side's OrderID and the ExecID of its fill.

A fill that was routed to a linked exchange is amended on both exchanges at once, whichever order names it.
"""

from typing import NamedTuple

from fastapi import APIRouter, HTTPException

from exchange.commands import AmendTrade, TradeSide
from exchange.events import ActionRefused, Event, Step
from exchange.model.order import Order
from exchange.model.ticks import bad_price
from exchange.queries import as_saved
from gateway.http.common import ReasonText, TheVenue
from gateway.http.orders import OrderView, get_order, order_number
from gateway.settings.types import Model, Price, Quantity, optional_millionths
from gateway.storage.audit_trail import Row, read_rows
from gateway.storage.history import FIRST_STEPS, TRADE_STEPS, Entry, find_order, read_history, trades_in
from gateway.storage.linked_routes import routed_trades
from gateway.storage.records import ENCODER
from gateway.venue import Refused, Venue

router = APIRouter(prefix="/api/orders/{order_id}/fills/{exec_id}", tags=["Orders"])


class Bust(Model):
    reason: ReasonText = "Busted by an operator"


class Correction(Model):
    price: Price | None = None
    quantity: Quantity | None = None
    """The new quantity, which may not exceed what traded."""
    reason: ReasonText = "Corrected by an operator"


class _Party(NamedTuple):
    """One side of a trade, with the rows of its fill and of the trade's latest step."""

    exchange: Venue
    order: Order
    fill: Row
    latest: Row

    def side(self) -> TradeSide:
        """Returns the side as it is now, since amending a routed trade's other end may have moved its order."""
        order = self.order
        return TradeSide(order.session, as_saved(order), order.status.value, self.latest.exec_id, self.fill.cause)


@router.post("/bust")
async def bust(venue: TheVenue, order_id: str, exec_id: str, body: Bust | None = None) -> OrderView:
    """Cancels one of today's trades, for both sides. The quantity does not return to the book."""
    await _amend(venue, order_id, exec_id, 0, None, (body or Bust()).reason)
    return await get_order(venue, order_id)


@router.post("/correct")
async def correct(venue: TheVenue, order_id: str, exec_id: str, body: Correction) -> OrderView:
    """Changes the price of one of today's trades, or reduces its quantity, for both sides."""
    if body.price is None and body.quantity is None:
        raise HTTPException(422, "Give a new price, a new quantity, or both")
    await _amend(venue, order_id, exec_id, body.quantity, optional_millionths(body.price), body.reason)
    return await get_order(venue, order_id)


async def _amend(
    venue: Venue, order_id: str, exec_id: str, quantity: int | None, price: int | None, reason: str
) -> None:
    """Corrects a trade's quantity or price, or busts it if `quantity` is 0. None leaves a value unchanged."""

    def amend() -> list[Event]:
        fill, latest = _find_trade(venue, order_id, exec_id)
        if latest.row.step == Step.BUSTED:
            raise Refused("The trade has already been busted")
        old_quantity, old_price = latest.row.last_quantity, latest.row.price
        new_quantity, new_price = old_quantity if quantity is None else quantity, price or old_price
        if new_quantity > old_quantity:
            raise HTTPException(422, f"quantity: a correction cannot add to the {old_quantity} that traded")
        if (new_quantity, new_price) == (old_quantity, old_price):
            raise Refused("The trade already has that price and quantity")
        events: list[Event] = []
        for parties in [[_party(venue, row, price) for row in end] for end in _ends(venue, fill)]:
            sequencer = parties[0].exchange.sequencer
            sides = [each.side() for each in parties]
            terms = (old_quantity, old_price, new_quantity, new_price)
            command = AmendTrade(sequencer.now_ms, parties[0].fill.related, sides, *terms, reason)
            ENCODER.encode(command)  # One that the journal could not hold must fail now, and not at the commit.
            events += sequencer.submit(command)
        return events

    for event in await venue.record(amend):
        if isinstance(event, ActionRefused):
            raise Refused(event.text)
    # A position that was flat may need marking again. Waking the book can move the trade's orders, so it comes last.
    number = order_number(order_id)
    if order := find_order(venue.of_order(number).queries, venue.recorder, number):
        venue.away_markets.sleep.wake_books([order.instrument.symbol])


def _find_trade(venue: Venue, order_id: str, exec_id: str) -> tuple[Entry, Entry]:
    """Finds the trade that an OrderID and ExecID name, or raises a 404 error.

    Returns two entries of the order's history: the original fill, and the trade's latest fill, correction or bust.
    """
    history = read_history(venue.recorder, order_number(order_id), None)
    trades = trades_in(history)
    named = [each.row.related for each in history if str(each.row.exec_id) == exec_id and each.row.step in TRADE_STEPS]
    for entry in history:
        if entry.row.step == Step.FILL and [entry.row.related] == named:
            return entry, trades[entry.row.related]
    raise HTTPException(404, f"Order {order_id} has no fill with ExecID {exec_id} that the journal still holds")


def _ends(venue: Venue, fill: Entry) -> list[list[Row]]:
    """Returns the audit trail's fill rows for a trade, which are always in one journal record, by exchange.

    A fill at a simulated market has only one side. One at a linked exchange has its two sides there, and then the
    routed order's fill at the exchange that routed it.
    """
    record = venue.recorder.read(fill.position)
    assert record is not None
    pairs = [(target, origin) for origin, target in routed_trades(record).items()]
    trade_ids = next((pair for pair in pairs if fill.row.related in pair), (fill.row.related,))
    fills = [row for row in read_rows(record.audit_trail) if row.step == Step.FILL]
    return [[row for row in fills if row.related == trade_id] for trade_id in trade_ids]


def _party(venue: Venue, fill: Row, price: int | None) -> _Party:
    exchange = venue.of_order(fill.order_id)
    order = find_order(exchange.queries, venue.recorder, fill.order_id)
    if order is None:
        raise Refused(f"The journal no longer holds order {fill.order_id}, one side of the trade")
    history = read_history(venue.recorder, order.id, None)
    if history and history[0].row.step in FIRST_STEPS and history[0].key != exchange.sequencer.engine.key:
        raise Refused(f"Order {order.id}, one side of the trade, was on {history[0].key}, which is no longer linked")
    ticks = order.instrument.ticks
    if price is not None and price % (ticks.at(price) // 2):
        raise HTTPException(422, bad_price(ticks, price).text)
    return _Party(exchange, order, fill, trades_in(history)[fill.related].row)
