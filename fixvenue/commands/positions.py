"""The command `positions` shows what each MPID holds, and what it has earned."""

from typing import Annotated

from typer import Option

from fixvenue.commands.output import say, table
from fixvenue.commands.remote import Remote, over_http


@over_http
def positions(venue: Remote, mpid: Annotated[str | None, Option(help="List only this MPID's.")] = None) -> None:
    """List positions, with their profit and fees."""
    held = venue.positions(mpid)
    if venue.printed_json():
        return
    table(
        ["MPID", "Symbol", ">Quantity", ">Average price", ">Realised", ">Unrealised", ">Fees", ">Net"],
        [(p.mpid, p.symbol, p.quantity, p.average_price, p.realized, p.unrealized, p.fees, p.net) for p in held],
        "Nothing has traded." if mpid is None else f"{mpid} has not traded.",
    )
    if mpid is not None and len(held) > 1:
        say(f"{mpid} has made {sum(each.net for each in held)} after fees.", bold=True)
