"""These are the tables in which the `risk` commands show MPIDs, firms and sessions."""

from collections.abc import Iterator
from typing import Any

from fixvenue.commands.output import say, table
from fixvenue.commands.remote import Remote

Owner = dict[str, Any]


def show_all(venue: Remote, market: str | None) -> None:
    mpids, firms = venue.mpids(market=market), venue.firms(market=market)
    if venue.printed_json({"mpids": [each.json for each in mpids], "firms": [each.json for each in firms]}):
        return
    table(
        ["MPID", "Firm", "State", ">Exposure", ">Limit", "Basis", ">Incidents"],
        [
            (
                *(each.mpid, each.firm, _state(each.json)),
                *(each.kill_switch.exposure, each.kill_switch.limit, each.kill_switch.basis, each.incidents),
            )
            for each in mpids
        ],
        "There is no MPID yet. A guest has one once it has logged on.",
    )
    if firms:
        say()
        rows = [(each.name, ", ".join(each.mpids), _state(each.json), each.incidents) for each in firms]
        table(["Firm", "MPIDs", "State", ">Incidents"], rows)


def show_one(venue: Remote, owner: Owner) -> None:
    if not venue.printed_json(owner):
        title = f"MPID {owner['mpid']}" if "mpid" in owner else f"Firm {owner['name']} ({', '.join(owner['mpids'])})"
        say(f"{title}: {_state(owner)}", bold=True)
        table(["Setting", "Limit", "Now"], [*_mpid_rows(owner), *_quote_rows(owner)])
        for each in owner["reactivations"]:
            say(f"Reactivated at {each['time']} ({each['of']}): {each['reason']}")


def show_session(venue: Remote, session: Owner) -> None:
    if not venue.printed_json(session):
        say(f"Session {session['comp_id']} ({', '.join(session['mpids'])})", bold=True)
        table(["Setting", "Limit"], _pre_trade_rows(session), "It has no pre-trade checks of its own.")


def _state(owner: Owner) -> str:
    stops = {"kill switch tripped": owner.get("kill_switch", {}).get("tripped"), "QRM blocked": owner["qrm_blocked"]}
    return ", ".join(words for words, stopped in stops.items() if stopped) or "active"


def _mpid_rows(owner: Owner) -> Iterator[tuple[object, ...]]:
    if "mpid" not in owner:
        return
    switch = owner["kill_switch"]
    yield f"Kill switch, {switch['basis']}", switch["limit"] or "off", switch["exposure"]
    if switch.get("disable_ports"):
        yield "Kill switch disables ports", "on", None
    yield from ((*row, None) for row in _pre_trade_rows(owner))
    yield "Self-trade", owner["self_trade"], None


def _pre_trade_rows(owner: Owner) -> list[tuple[object, ...]]:
    checks = dict(owner["pre_trade"])
    for symbol, limits in checks.pop("symbols", {}).items():
        checks |= {f"{name} in {symbol}": value for name, value in limits.items()}
    return [(f"Pre-trade {name}", ", ".join(each) if isinstance(each, list) else each) for name, each in checks.items()]


def _quote_rows(owner: Owner) -> Iterator[tuple[object, ...]]:
    for root, windows in owner["qrm_counters" if "mpid" in owner else "qrm"].items():
        for kind, window in windows.items():
            yield f"QRM {kind} in {root}", _window(window), window.get("value")
    yield "QRM incidents", _window(owner["qrm_incidents"]), owner["incidents"]


def _window(window: dict[str, Any] | None) -> str:
    return f"{window['limit']} in {window['interval_ms']} ms" if window else "off"
