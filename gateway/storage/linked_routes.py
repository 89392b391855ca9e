"""A route to a linked exchange is an order there, so each of its fills is in the audit trail twice, in one record."""

from exchange.commands import RouteAnswer
from exchange.events import Step
from exchange.model.causes import Cause
from gateway.storage.audit_trail import Row, read_rows, rows_of
from gateway.storage.history import Entry
from gateway.storage.records import Record


def routed_trades(record: Record) -> dict[int, int]:
    """Maps the trade ID of each routed order's fill in a record to that of the same trade at the linked exchange."""
    if not record.passed_on:
        return {}
    at_origin: dict[int, list[Row]] = {}
    for row in read_rows(record.audit_trail):
        if row.step == Step.FILL and row.cause == Cause.FILLED_AWAY:
            at_origin.setdefault(row.command, []).append(row)
    pairs: dict[int, int] = {}
    for number in record.passed_on:
        if isinstance(answer := record.commands[number], RouteAnswer) and number in at_origin:
            fills = [row for _, row in rows_of(record.audit_trail, answer.away_order_id) if row.step == Step.FILL]
            pairs |= {ours.related: theirs.related for ours, theirs in zip(at_origin[number], fills, strict=True)}
    return pairs


def away_order_ids(history: list[Entry]) -> dict[int, int]:
    """Maps the place of each route, away fill and return in a history to the route's OrderID at a linked exchange."""
    found: dict[int, int] = {}
    unanswered: dict[str, list[int]] = {}
    route_id = 0
    for number, (row, details, command, *_) in enumerate(history):
        if row.step == Step.ROUTED:
            unanswered.setdefault(details.market, []).append(number)
        elif details.market and isinstance(command, RouteAnswer) and row.step in (Step.FILL, Step.RETURNED):
            found[number] = command.away_order_id
            # A market answers its routes in the order in which they were sent.
            if command.route_id != route_id and unanswered.get(details.market):
                found[unanswered[details.market].pop(0)] = command.away_order_id
            route_id = command.route_id
    return {number: order_id for number, order_id in found.items() if order_id}
