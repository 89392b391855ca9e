"""The audit trail has a row for each step of each order. Recovery checks itself against it, and an order's
history is read from it, so that history costs the order path one row and no memory."""

from itertools import zip_longest
from struct import Struct
from typing import Final, NamedTuple

from librt.strings import BytesWriter, write_i32_le, write_i64_le

from exchange.events import OrderEvent, Step
from exchange.model.terms import Side

ROW: Final = Struct("<4q3B5i9q")


class Row(NamedTuple):
    order_id: int
    previous: int
    """The position of the record that holds the order's last row before this one, or 0."""
    time_ms: int
    exec_id: int
    step: int
    cause: int
    status: int
    command: int
    """The index, among the record's commands, of the command that caused this step."""
    quantity: int
    filled: int
    leaves: int
    last_quantity: int
    limit: int
    average_price: int
    price: int
    display_price: int
    best_bid: int
    best_ask: int
    away_bid: int
    away_ask: int
    related: int
    """A trade's ID. For a new side of a quote, twice its entry's place in the mass quote, plus one for an offer."""


def write_row(writer: BytesWriter, event: OrderEvent, previous: int, command: int) -> None:
    """Appends an order event to the audit trail, as one fixed-width `Row`."""
    write_i64_le(writer, event.order.id)
    write_i64_le(writer, previous)
    write_i64_le(writer, event.time_ms)
    write_i64_le(writer, event.exec_id)
    writer.append(_number(event.step))
    writer.append(_number(event.cause))
    writer.append(_number(event.status))
    write_i32_le(writer, command)
    write_i32_le(writer, event.quantity)
    write_i32_le(writer, event.filled)
    write_i32_le(writer, event.leaves)
    write_i32_le(writer, event.last_quantity)
    write_i64_le(writer, event.limit)
    write_i64_le(writer, event.average_price)
    write_i64_le(writer, event.price)
    write_i64_le(writer, event.details.display_price)
    write_i64_le(writer, event.bbo[0])
    write_i64_le(writer, event.bbo[1])
    write_i64_le(writer, event.abbo[0])
    write_i64_le(writer, event.abbo[1])
    is_new_quote = event.step is Step.ACCEPTED and event.order.is_quote()
    write_i64_le(
        writer, 2 * event.details.quote_number + (event.order.side is not Side.BUY) if is_new_quote else event.trade_id
    )


def _number(member: int) -> int:
    """Returns an IntEnum member as a plain integer. When compiled, this avoids a call to `int`."""
    return member


def read_rows(audit_trail: bytes) -> list[Row]:
    return [Row(*values) for values in ROW.iter_unpack(audit_trail)]


def rows_of(audit_trail: bytes, order_id: int) -> list[tuple[int, Row]]:
    """Returns one order's rows from an audit trail, each with its row number."""
    found = []
    key = order_id.to_bytes(8, "little")
    at = audit_trail.find(key)
    while at >= 0:
        number, offset = divmod(at, ROW.size)
        if offset == 0:
            found.append((number, Row(*ROW.unpack_from(audit_trail, at))))
        at = audit_trail.find(key, (number + 1) * ROW.size)
    return found


def first_difference(recorded: bytes, replayed: bytes) -> str:
    """Describes the first row in which two audit trails differ, or returns an empty string if they agree. Only what
    clients were told is compared, since explanations may change between releases."""
    if recorded == replayed:
        return ""
    then, now = [[_outcome(row) for row in read_rows(audit_trail)] for audit_trail in (recorded, replayed)]
    for old, new in zip_longest(then, now, fillvalue="nothing"):
        if old != new:
            return f"it recorded {old}, and running it again gives {new}"
    return ""


def _outcome(row: Row) -> str:
    return (
        f"(order {row.order_id}, ExecID {row.exec_id}, step {row.step}, {row.last_quantity} at {row.price}, "
        f"{row.filled} filled, {row.leaves} left)"
    )
