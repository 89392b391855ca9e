"""The commands `order`, `cancel`, `orders` and `explain` enter orders and show what became of them."""

import time
from contextlib import suppress
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from shlex import quote
from typing import Annotated

from typer import Argument, Option

from fixvenue.commands.output import fail, say, table
from fixvenue.commands.remote import OnMarket, Remote, over_http
from fixvenue.control import MOST_ORDERS
from fixvenue.errors import ApiError, ServerError
from fixvenue.views import OrderRecord
from fixvenue.words import clock_time, market_words, order_words, step_words, waiting_words

Side = StrEnum("Side", ["buy", "sell", "sell_short", "sell_short_exempt"])
TimeInForce = StrEnum("TimeInForce", ["day", "gtc", "gtd", "ioc", "fok", "on_open", "on_close", "gtx"])
Route = StrEnum("Route", ["seek", "srch", "dnr"])
Peg = StrEnum("Peg", ["midpoint", "primary"])
Named = Annotated[str, Argument(metavar="ORDER", help="An OrderID, or else a ClOrdID.")]
Whose = Annotated[str | None, Option(metavar="COMPID", help="Take ORDER as this session's ClOrdID.")]
POLL_S = 0.02
MOST_ROUTES = 20
"""`explain` shows the orders of this many of the latest routes to linked exchanges."""


@over_http
def order(
    venue: Remote,
    side: Annotated[Side, Argument(case_sensitive=False, help="Whether to buy or sell.")],
    quantity: Annotated[int, Argument(help="How many shares or contracts.")],
    symbol: Annotated[str, Argument(help="An equity, or an option's OCC symbol.")],
    price: Annotated[str | None, Argument(help="The limit. With none, it is a market order, unless pegged.")] = None,
    tif: Annotated[
        TimeInForce | None,
        Option(case_sensitive=False, help="The time in force: how long it lasts.", show_default="day"),
    ] = None,
    expire: Annotated[datetime | None, Option(formats=["%Y-%m-%d"], help="Make it good till this date.")] = None,
    route: Annotated[Route, Option(case_sensitive=False, help="Whether it may go to away markets.")] = Route.dnr,
    alo: Annotated[bool, Option("--alo", help="Add Liquidity Only: never trade on arrival.")] = False,
    iso: Annotated[
        bool, Option("--iso", help="Make it an intermarket sweep order, which ignores away quotes.")
    ] = False,
    peg: Annotated[
        Peg | None, Option(case_sensitive=False, help="Follow the midpoint, or the best price on its own side.")
    ] = None,
    max_floor: Annotated[int | None, Option(help="Show only this much. 0 hides the order.")] = None,
    stop: Annotated[str | None, Option(metavar="PRICE", help="Wait for a trade at this price.")] = None,
    min_quantity: Annotated[int | None, Option(help="The least that an IOC, market or MPL order trades.")] = None,
    peg_offset: Annotated[str | None, Option(metavar="DOLLARS", help="What to add to a primary peg's price.")] = None,
    customer: Annotated[
        bool, Option("--customer", help="Mark it as a public customer's, for pro rata allocation.")
    ] = False,
    mpid: Annotated[str | None, Option(help="Whose order it is.", show_default="CONSOLE")] = None,
    wait: Annotated[float, Option(min=0, metavar="SECONDS", help="The longest to wait for routes.")] = 2,
    market: OnMarket = None,
) -> None:
    """Enter an order, and show its OrderID and its fills.

    It is entered under the session CONSOLE. On the real clock, the command waits for routes to come back.

    For example: fixvenue order buy 100 XYZ 50.10 --route seek
    """
    record = venue.enter_order(
        side,
        symbol,
        quantity,
        price,
        tif=tif,
        expire=expire and expire.date(),
        route=route,
        alo=alo,
        iso=iso,
        peg=peg,
        max_floor=max_floor,
        stop=stop,
        mpid=mpid,
        min_quantity=min_quantity,
        peg_offset=peg_offset,
        customer=customer,
        market=market,
    )
    if record.status == "rejected":
        venue.printed_json()
        fail(f"Rejected: {record.history[-1].reason}")
    report_order(venue, record, wait)


@over_http
def cancel(venue: Remote, name: Named, session: Whose = None) -> None:
    """Cancel an order of any session."""
    report_order(venue, venue.cancel_order(name, session=session))


@over_http
def orders(
    venue: Remote,
    limit: Annotated[int, Option(min=1, max=MOST_ORDERS, help="How many to list.")] = 20,
    cl_ord_id: Annotated[str | None, Option(metavar="ID", help="List those that have had this ClOrdID.")] = None,
    market: OnMarket = None,
) -> None:
    """List the latest orders since start-up."""
    latest = venue.orders(limit, cl_ord_id=cl_ord_id, market=market)
    venue.show_table(
        [">OrderID", "Session", "ClOrdID", "Order", "Status", ">Filled", ">Open"],
        [(o.order_id, o.session, o.cl_ord_id, order_words(o), o.status, o.filled, o.leaves) for o in latest],
        "No order has been entered since the server started or was reset."
        if cl_ord_id is None
        else f"No open or recent order has ClOrdID {cl_ord_id}.",
    )


@over_http
def explain(venue: Remote, name: Named, session: Whose = None) -> None:
    """Show an order's history: each step, the rule behind it, and the market at that moment.

    A route to a linked exchange is an order there, which is shown too. For an order in a FIX log, use `mimic`.
    """
    try:
        record = venue.order(name, session=session)
    except (ApiError, ServerError):
        with suppress(OSError):  # The name may be too long for a file's.
            if Path(name).is_file():
                fail(f"`explain` is for a running exchange's orders. For a log's, run: fixvenue mimic {quote(name)}")
        raise
    if venue.printed_json(record.json):
        return
    is_linked = bool(venue.exchange().linked)
    _say_history(record, is_linked)
    others = [record.routed_order_id, *(step.away_order_id for step in record.history)]
    for order_id in list(dict.fromkeys(filter(None, others)))[-MOST_ROUTES:]:
        with suppress(ApiError):  # The journal may no longer hold it.
            other = venue.order(order_id)
            say()
            _say_history(other, is_linked)


def _say_history(record: OrderRecord, names_market: bool) -> None:
    say(f"Order {record.order_id}{f' at {record.market}' if names_market else ''}: {order_words(record)}", bold=True)
    if record.routed_order_id:
        say(f"A route of order {record.routed_order_id} at {record.session}")
    else:
        say(f"ClOrdID {record.cl_ord_id}, session {record.session}, MPID {record.mpid}")
    for step in record.history:
        market = f"{step.leaves} open, BBO {market_words(step.bbo)}, away {market_words(step.abbo)}"
        say()
        say(f"{clock_time(step.time)}  {step_words(step)}", bold=True)
        for line in (step.reason if step.reason.startswith("Rule ") else f"Rule {step.rule}: {step.reason}", market):
            say(f"{'':14}{line}")
    say()
    _say_standing(record)


def _is_routing(record: OrderRecord) -> bool:
    """Returns whether part of the order is at an away market, or it is waiting for its Route Timer.

    While the timer runs, the order is displayed behind its working price.
    """
    routable = not {"seek", "srch"}.isdisjoint(record.kinds)
    return record.away > 0 or (routable and record.price != record.display_price)


def report_order(venue: Remote, record: OrderRecord, wait_s: float = 2) -> None:
    deadline = time.monotonic() + wait_s
    still = _is_routing(record) and venue.clock().mode == "manual"
    while _is_routing(record) and not still and time.monotonic() < deadline:
        time.sleep(POLL_S)
        record = venue.order(record.order_id)
    if venue.printed_json(record.json):
        return
    say(f"Order {record.order_id}: {order_words(record)}", bold=True)
    fills = [step for step in record.history if step.step == "fill"]
    table(
        ["Time", ">Filled", ">Price", "Where"],
        [(clock_time(fill.time), fill.quantity, fill.price, fill.market or "here") for fill in fills],
    )
    for step in record.history:
        if step.step in ("busted", "corrected"):
            say(f"{clock_time(step.time)}  {step_words(step)}: {step.reason}")
    _say_standing(record, " The clock is manual: `fixvenue advance MS` moves it." if still else "")
    say(f"For each step and its rule: fixvenue explain {record.order_id}")


def _say_standing(record: OrderRecord, more: str = "") -> None:
    say(_standing(record) + more)
    for each in record.waiting:
        say(f"Scenario {record.scenario}: {waiting_words(each)}.")


def _standing(record: OrderRecord) -> str:
    parts = [f"{record.filled} filled" + (f" at an average of {record.average_price}" if record.filled else "")]
    if record.leaves > record.away:
        shown = f", shown at {record.display_price}" if record.display_price not in (None, record.price) else ""
        parts.append(f"{record.leaves - record.away} open" + (f" at {record.price}{shown}" if record.price else ""))
    if record.away:
        parts.append(f"{record.away} routed away")
    why = [step.reason for step in record.history if step.step == record.status and step.step != "rejected"]
    return f"{record.status.replace('_', ' ').capitalize()}: {', '.join(parts)}." + (f" {why[-1]}." if why else "")
