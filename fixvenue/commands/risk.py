"""Each `risk` command changes a risk setting, and shows how its owner then stands."""

from enum import StrEnum
from typing import Annotated, Any, Literal, cast

import typer
from typer import Argument, Option

from fixvenue.commands.output import fail
from fixvenue.commands.remote import OnMarket, Remote, over_http
from fixvenue.commands.risk_tables import show_all, show_one, show_session
from fixvenue.words import clock_time

app = typer.Typer(no_args_is_help=True, help="Show and change risk settings. An option that is left out is unchanged.")
OFF = "off"
Basis = StrEnum("Basis", ["gross", "net"])
Prevention = StrEnum("Prevention", ["allow", "cancel_newer", "cancel_older", "cancel_both"])
Mpid = Annotated[str, Argument(help="An MPID. A guest's is its SenderCompID.")]
Name = Annotated[str, Argument(help="An MPID, or with --firm a firm.")]
IsFirm = Annotated[bool, Option("--firm", help="The name is a firm's.")]
IsSession = Annotated[bool, Option("--session", help="The name is a session's CompID.")]
Reason = Annotated[str, Option(help="Why. This is recorded.")]


@app.command()
@over_http
def show(
    venue: Remote,
    name: Annotated[str | None, Argument(help="An MPID. With none, it shows everyone.")] = None,
    firm: IsFirm = False,
    session: IsSession = False,
    market: OnMarket = None,
) -> None:
    """Show exposure, limits, counters and blocks."""
    if session:
        if name is None or firm:
            fail("--session takes a session's CompID, and does not go with --firm", 2)
        show_session(venue, venue.session(_session_at(venue, name, market)).json)
    elif name is None:
        show_all(venue, market)
    else:
        show_one(venue, _owner(venue, name, firm, market))


@app.command()
@over_http
def kill_switch(
    venue: Remote,
    mpid: Mpid,
    limit: Annotated[str | None, Argument(help="Dollars of executed value in a day, or off.")] = None,
    basis: Annotated[Basis | None, Option(help="Count buys plus sells, or their difference.")] = None,
    disable_ports: Annotated[
        bool | None,
        Option("--disable-ports/--keep-ports", help="Tripping also logs out sessions whose MPIDs have all tripped."),
    ] = None,
    market: OnMarket = None,
) -> None:
    """Set an MPID's kill switch, which limits its Net Notional Risk Exposure (NNRE)."""
    if limit is None and basis is None and disable_ports is None:
        fail("Give a limit in dollars, or off, or --basis, --disable-ports or --keep-ports", 2)
    dollars = venue.mpid(mpid, market=market).kill_switch.limit if limit is None else None if limit == OFF else limit
    venue.set_kill_switch(
        mpid, dollars, cast(Literal["gross", "net"] | None, basis), disable_ports=disable_ports, market=market
    )
    show_one(venue, venue.answer)


@app.command()
@over_http
def pre_trade(
    venue: Remote,
    mpid: Annotated[str, Argument(help="An MPID, or with --session a session's CompID.")],
    max_quantity: Annotated[str | None, Option(metavar="N", help="The most in one order.")] = None,
    max_value: Annotated[str | None, Option(metavar="DOLLARS", help="The most that one order is worth.")] = None,
    daily_buy_value: Annotated[
        str | None, Option(metavar="DOLLARS", help="The most bought in a day, open orders included.")
    ] = None,
    daily_sell_value: Annotated[
        str | None, Option(metavar="DOLLARS", help="The most sold in a day, open orders included.")
    ] = None,
    daily_net_value: Annotated[
        str | None, Option(metavar="DOLLARS", help="The most by which the day's buying and selling may differ.")
    ] = None,
    symbol: Annotated[str | None, Option(help="Set the limits above for this symbol only.")] = None,
    restrict: Annotated[str | None, Option(metavar="LIST", help="Symbols not to be traded: XYZ,ABC.")] = None,
    bar_types: Annotated[str | None, Option(metavar="LIST", help="Order types not to be sent: market,iso.")] = None,
    bar_phases: Annotated[str | None, Option(metavar="LIST", help="Phases with no orders: pre_market,halted.")] = None,
    clear: Annotated[bool, Option("--clear", help="First turn every check off.")] = False,
    session: IsSession = False,
    market: OnMarket = None,
) -> None:
    """Set an MPID's or a session's pre-trade checks. The value off removes one."""
    if session:
        mpid = _session_at(venue, mpid, market)
    checks: dict[str, Any] = (
        {} if clear else (venue.session(mpid) if session else venue.mpid(mpid, market=market)).json["pre_trade"]
    )
    limits = checks if symbol is None else checks.setdefault("symbols", {}).setdefault(symbol, {})
    quantity = max_quantity if max_quantity in (None, OFF) else _whole(max_quantity, "--max-quantity")
    _change(limits, max_quantity=quantity, max_value=max_value, daily_buy_value=daily_buy_value)
    _change(limits, daily_sell_value=daily_sell_value, daily_net_value=daily_net_value)
    _change(checks, restricted_symbols=_list(restrict), barred_order_types=_list(bar_types))
    _change(checks, barred_phases=_list(bar_phases))
    checks["symbols"] = {name: own for name, own in checks.get("symbols", {}).items() if own}
    if session:
        venue.set_session_pre_trade(mpid, **checks)
        show_session(venue, venue.answer)
    else:
        venue.set_pre_trade(mpid, market=market, **checks)
        show_one(venue, venue.answer)


@app.command()
@over_http
def self_trade(
    venue: Remote,
    mpid: Mpid,
    prevention: Annotated[Prevention, Argument(metavar="MODE", help=", ".join(Prevention))],
    market: OnMarket = None,
) -> None:
    """Say what happens when two of an MPID's orders would trade with each other."""
    venue.set_self_trade(mpid, prevention, market=market)
    show_one(venue, venue.answer)


@app.command()
@over_http
def qrm(
    venue: Remote,
    name: Name,
    root: Annotated[str, Argument(help="The option class.")],
    contracts: Annotated[str | None, Option(metavar="LIMIT/MS", help="Contracts traded, such as 100/5000.")] = None,
    percent: Annotated[str | None, Option(metavar="LIMIT/MS", help="The sum of shares of sides as quoted.")] = None,
    series: Annotated[str | None, Option(metavar="LIMIT/MS", help="Series in which a side traded in full.")] = None,
    firm: IsFirm = False,
    market: OnMarket = None,
) -> None:
    """Set the Quote Risk Monitor's limits in a class, each with its rolling interval. The value off removes one."""
    now = _owner(venue, name, firm, market)["qrm"].get(root, {})
    windows: dict[str, Any] = {kind: (window["limit"], window["interval_ms"]) for kind, window in now.items()}
    for kind, text in (("contracts", contracts), ("percent", percent), ("series", series)):
        _change(windows, **{kind: text if text in (None, OFF) else _window(text, f"--{kind}")})
    venue.set_qrm(name, root, firm=firm, market=market, **windows)
    show_one(venue, venue.answer)


@app.command()
@over_http
def incidents(
    venue: Remote,
    name: Name,
    limit: Annotated[str, Argument(metavar="LIMIT/MS", help="Such as 3/60000, or off.")],
    firm: IsFirm = False,
    market: OnMarket = None,
) -> None:
    """Block quotes and option orders after so many Quote Risk Monitor incidents."""
    count, interval_ms = (None, None) if limit == OFF else _window(limit, "The limit")
    venue.set_qrm_incidents(name, cast(int | None, count), interval_ms, firm=firm, market=market)
    show_one(venue, venue.answer)


@app.command()
@over_http
def kill(venue: Remote, mpid: Mpid, reason: Reason, market: OnMarket = None) -> None:
    """Trip an MPID's kill switch by hand: cancel its orders and quotes, and reject new ones."""
    venue.kill(mpid, reason, market=market)
    show_one(venue, venue.answer)


@app.command()
@over_http
def reactivate(
    venue: Remote,
    name: Name,
    reason: Reason,
    quoting: Annotated[bool, Option("--qrm", help="End a Quote Risk Monitor block instead.")] = False,
    firm: IsFirm = False,
    market: OnMarket = None,
) -> None:
    """Let an MPID trade again after its kill switch has tripped. Say why it tripped, and why it is safe."""
    if quoting or firm:
        venue.reactivate_qrm(name, reason, firm=firm, market=market)
    else:
        venue.reactivate_kill_switch(name, reason, market=market)
    show_one(venue, venue.answer)


@app.command()
@over_http
def notifications(
    venue: Remote, mpid: Annotated[str | None, Argument(help="List only this MPID's.")] = None, market: OnMarket = None
) -> None:
    """List warnings, breaches, incidents and blocks, oldest first."""
    if mpid is not None:
        venue.mpid(mpid, market=market)  # So that a misspelt name is not taken for a quiet one.
    notices = venue.notifications(mpid, market=market)
    rows = [(clock_time(each.time), each.mpid, each.kind, each.text) for each in notices]
    venue.show_table(["Time", "MPID", "Kind", "Notice"], rows, "There has been no risk notice.")


def _owner(venue: Remote, name: str, firm: bool, market: str | None) -> dict[str, Any]:
    return (venue.firm if firm else venue.mpid)(name, market=market).json


def _session_at(venue: Remote, comp_id: str, market: str | None) -> str:
    return comp_id if not market or market == venue.exchange().comp_id else f"{comp_id}@{market}"


def _change(settings: dict[str, Any], **changes: object) -> None:
    for name, value in changes.items():
        if value == OFF:
            settings.pop(name, None)
        elif value is not None:
            settings[name] = value


def _list(text: str | None) -> list[str] | str | None:
    return text if text is None or text == OFF else text.replace(",", " ").split()


def _whole(text: str | None, what: str) -> int:
    try:
        return int(text or "")
    except ValueError:
        fail(f"{what} takes a whole number, or off, not {text}", 2)


def _window(text: str | None, what: str) -> tuple[int | str, int]:
    limit, slash, interval_ms = (text or "").partition("/")
    if not slash:
        fail(f"{what} takes a limit and its interval in milliseconds, such as 100/5000, or off", 2)
    return limit if what == "--percent" else _whole(limit, what), _whole(interval_ms, f"{what}'s interval")
