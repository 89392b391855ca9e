"""The command `quality` shows how well each MPID has traded at each market."""

from typing import Annotated

from typer import Option

from fixvenue.commands.output import say, table
from fixvenue.commands.remote import Remote, over_http
from fixvenue.views import Quality

TOTALS = ["MPID", "Market", ">Orders", ">Ordered", ">Filled", ">Fill rate", ">Fees"]
AVERAGES = ["MPID", "Market", ">Price improvement", ">Effective spread", ">Markout 1 s", ">Markout 60 s"]


@over_http
def quality(venue: Remote, mpid: Annotated[str | None, Option(help="Show only this MPID's.")] = None) -> None:
    """Show fill rates, fees, price improvement, effective spreads and markouts."""
    rows = venue.quality(mpid)
    if venue.printed_json():
        return
    table(
        TOTALS,
        [(q.mpid, q.market, q.orders, q.ordered, q.filled, _fill_rate(q), q.fees) for q in rows],
        "No order has been accepted." if mpid is None else f"No order of {mpid}'s has been accepted.",
    )
    if filled := [each for each in rows if each.filled]:
        say("")
        say("Dollars a share or contract:", bold=True)
        table(
            AVERAGES,
            [(q.mpid, q.market, q.price_improvement, q.effective_spread, q.markout_1s, q.markout_60s) for q in filled],
        )


def _fill_rate(row: Quality) -> str | None:
    return None if row.fill_rate is None else f"{row.fill_rate:.1%}"
