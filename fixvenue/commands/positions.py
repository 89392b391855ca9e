"""The command `positions` shows what each MPID holds, and what it has earned."""

from decimal import Decimal
from typing import Annotated

from typer import Option

from fixvenue.commands.output import say, table
from fixvenue.commands.remote import Remote, over_http

COLUMNS = ["MPID", "Symbol", ">Quantity", ">Average price", ">Realised", ">Unrealised", ">Fees", ">Net"]
TOTALS = ["MPID", "Underlying", ">Net", ">Net at fair prices", ">Delta", ">Gamma", ">Vega", ">Theta"]


@over_http
def positions(venue: Remote, mpid: Annotated[str | None, Option(help="List only this MPID's.")] = None) -> None:
    """List positions, with their profit and fees.

    Where options have traded or informed traders are on, it also adds up the profit and greeks in each underlying.
    """
    held = venue.positions(mpid)
    if venue.printed_json():
        return
    table(
        COLUMNS,
        [(p.mpid, p.symbol, p.quantity, p.average_price, p.realized, p.unrealized, p.fees, p.net) for p in held],
        "Nothing has traded." if mpid is None else f"{mpid} has not traded.",
    )
    if mpid is not None and len(held) > 1:
        say(f"{mpid} has made {sum(each.net for each in held)} after fees.", bold=True)
    totals = venue.portfolios(mpid)
    has_options = {each.symbol for each in held} - {each.underlying for each in totals}
    if has_options or any(each.net_at_fair is not None for each in totals):
        say("")
        say("Each stock with its options, where delta and gamma are in shares:", bold=True)
        table(
            TOTALS,
            [
                (t.mpid, t.underlying, *_rounded(t.net, t.net_at_fair, t.delta, t.gamma, t.vega, t.theta))
                for t in totals
            ],
        )


def _rounded(*figures: Decimal | float | None) -> list[str | None]:
    return [None if each is None else f"{each:z.2f}" for each in figures]
