"""The commands `bust` and `correct` undo or change a trade, for both sides."""

from typing import Annotated

from typer import Argument, Option

from fixvenue.commands.orders import Named, Whose, report_order
from fixvenue.commands.output import fail
from fixvenue.commands.remote import Remote, over_http

ExecId = Annotated[str | None, Argument(help="The ExecID of that order's fill. It is needed if there are several.")]
Reason = Annotated[str | None, Option(help="The reason that both sides are given.")]


@over_http
def bust(venue: Remote, name: Named, exec_id: ExecId = None, reason: Reason = None, session: Whose = None) -> None:
    """Cancel one of today's trades, for both sides.

    Name either side's order. The quantity does not return to the book. `fixvenue trades SYMBOL` lists the IDs.
    """
    report_order(venue, venue.bust(*_fill(venue, name, session, exec_id), reason), 0)


@over_http
def correct(
    venue: Remote,
    name: Named,
    exec_id: ExecId = None,
    price: Annotated[str | None, Option(help="The trade's new price.")] = None,
    quantity: Annotated[int | None, Option(help="Its new quantity, which may be no more than traded.")] = None,
    reason: Reason = None,
    session: Whose = None,
) -> None:
    """Change the price of one of today's trades, or reduce its quantity, for both sides.

    For example: fixvenue correct 7 --price 10.01
    """
    if price is None and quantity is None:
        fail("Give --price, --quantity or both", 2)
    record = venue.correct(*_fill(venue, name, session, exec_id), price=price, quantity=quantity, reason=reason)
    report_order(venue, record, 0)


def _fill(venue: Remote, name: str, session: str | None, exec_id: str | None) -> tuple[str, str]:
    """Returns the OrderID and ExecID of the fill to bust or correct, or exits if the arguments do not name one.

    A later correction's ExecID names the trade too.
    """
    record = venue.order(name, session=session)
    if any(step.exec_id == exec_id and step.step in ("fill", "corrected", "busted") for step in record.history):
        return record.order_id, str(exec_id)
    fills = [step for step in record.history if step.step == "fill"]
    if not fills:
        fail(f"Order {record.order_id} has not traded")
    if exec_id is not None or len(fills) > 1:
        problem = "has several fills" if exec_id is None else f"has no fill with ExecID {exec_id}"
        choices = ", ".join(f"{fill.exec_id} ({fill.quantity} at {fill.price})" for fill in fills)
        fail(f"Order {record.order_id} {problem}: give one of the ExecIDs {choices}")
    return record.order_id, fills[0].exec_id
