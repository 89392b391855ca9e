"""The command `sessions` shows the FIX sessions, and `faults` makes the exchange misbehave towards one."""

from itertools import groupby
from operator import itemgetter
from typing import Annotated, Any

from typer import Argument, Option

from fixvenue.commands.output import say, table
from fixvenue.commands.remote import Remote, over_http
from fixvenue.control import findings_by_session
from fixvenue.views import Faults, Session
from fixvenue.words import clock_time, traffic_line


@over_http
def sessions(
    venue: Remote,
    comp_id: Annotated[str | None, Argument(help="Show this session's latest messages.")] = None,
    limit: Annotated[int, Option(min=1, max=1000, help="How many messages to show.")] = 20,
    refused: Annotated[bool, Option("--refused", help="List the Logons that were refused, and why.")] = False,
    findings: Annotated[bool, Option("--findings", help="List only what clients have done wrong.")] = False,
    judge: Annotated[bool, Option("--judge", help="First judge the ISOs whose windows are still open.")] = False,
    state: Annotated[bool, Option("--state", help="Show the session's state, and not its messages.")] = False,
    unsent: Annotated[bool, Option("--unsent", help="Show the messages that were lost, or found it away.")] = False,
    after: Annotated[int, Option(min=0, help="Show only the messages after this position, which --json gives.")] = 0,
) -> None:
    """List the FIX sessions and their findings, or show one's messages."""
    if judge:
        venue.judge_sweeps(comp_id)
    if findings:
        found = findings_by_session(venue) if comp_id is None else findings_by_session(venue, comp_id)
        lines = [f"{name}: {finding}" for name, finding in found] or ["No findings."]
        venue.show(*lines, answer=[{"comp_id": name, **finding.json} for name, finding in found])
    elif refused:
        refusals = [each for each in venue.refused_logons() if comp_id in (None, each.comp_id)]
        rows = [(clock_time(each.time), each.comp_id, each.peer, each.reason) for each in refusals]
        answer = [each.json for each in refusals]
        venue.show_table(["Time", "CompID", "From", "Why"], rows, "No Logon has been refused.", answer)
    elif comp_id is not None and not state:
        messages = venue.messages(comp_id, limit, after=after, unsent=unsent)
        if not venue.printed_json():
            for line in [f"{clock_time(each.time)} {traffic_line(each)}" for each in messages] or ["No message yet."]:
                say(line)
            _say_findings(venue, [venue.session(comp_id)])
    else:
        _list(venue, venue.sessions() if comp_id is None else [venue.session(comp_id)])


@over_http
def faults(
    venue: Remote,
    comp_id: Annotated[str, Argument(help="The session's SenderCompID.")],
    lose: Annotated[int | None, Option(metavar="N", help="Lose the next N application messages to it.")] = None,
    garble: Annotated[int | None, Option(metavar="N", help="Send it the next N with a wrong CheckSum.")] = None,
    duplicate: Annotated[int | None, Option(metavar="N", help="Send it the next N twice.")] = None,
    lose_inbound: Annotated[int | None, Option(metavar="N", help="Lose the next N from it.")] = None,
    delay_ms: Annotated[int | None, Option(metavar="MS", help="Delay all that it is sent.")] = None,
    throttle_per_s: Annotated[int | None, Option(metavar="N", help="Reject its messages beyond N a second.")] = None,
    reject_orders: Annotated[int | None, Option(metavar="N", help="Reject its next N orders.")] = None,
    reject_text: Annotated[str | None, Option(help="The Text(58) of those rejections.")] = None,
    refuse_logons: Annotated[bool | None, Option("--refuse-logons/--accept-logons", help="Refuse its Logons.")] = None,
    withhold_heartbeats: Annotated[
        bool | None, Option("--withhold-heartbeats/--send-heartbeats", help="Send it no Heartbeat.")
    ] = None,
    clear: Annotated[bool, Option("--clear", help="First turn every fault off.")] = False,
    disconnect: Annotated[bool, Option("--disconnect", help="Drop its connection, with no Logout.")] = False,
    log_out: Annotated[bool, Option("--log-out", help="Send it a Logout.")] = False,
    text: Annotated[str | None, Option(help="The Text(58) of that Logout.")] = None,
    test_request: Annotated[str | None, Option(metavar="ID", help="Send it a TestRequest with this TestReqID.")] = None,
) -> None:
    """Give a session faults, or show those that it has."""
    # Each option that is a fault has the name of its switch.
    switches: dict[str, Any] = {name: value for name, value in locals().items() if name in Faults.__annotations__}
    if clear:
        venue.clear_faults(comp_id)
    left = venue.set_faults(comp_id, **{name: value for name, value in switches.items() if value is not None})
    done = ""
    if test_request is not None:
        venue.send_test_request(comp_id, test_request)
        done = " It has been sent a TestRequest."
    if log_out:
        venue.log_out(comp_id, text)
        done += " It has been sent a Logout."
    elif disconnect:
        venue.disconnect(comp_id)
        done += " Its connection has been dropped."
    venue.show(f"Faults of {comp_id}: {_words(left) or 'none'}.{done}", answer=left.json)


def _list(venue: Remote, found: list[Session]) -> None:
    if not venue.printed_json():
        table(
            ["CompID", "FIX", "Role", "MPIDs", "Connection", ">Next in", ">Next out", ">Open orders", "Faults"],
            [
                (
                    *(each.comp_id, each.fix_version, each.role, ", ".join(each.mpids)),
                    each.peer if each.logged_on else "logged out",
                    *(each.next_in, each.next_out, each.open_orders, _words(each.faults)),
                )
                for each in found
            ],
            "No session has logged on. `fixvenue sessions --refused` lists the Logons that failed.",
        )
        _say_findings(venue, found)


def _say_findings(venue: Remote, found: list[Session]) -> None:
    names = [session.comp_id for session in found if session.findings]
    for name, findings in groupby(findings_by_session(venue, *names) if names else [], key=itemgetter(0)):
        say("")
        say(f"Findings of {name}:")
        for _, finding in findings:
            say(f"  {finding}")


def _words(left: Faults) -> str:
    on = {name.replace("_", "-"): value for name, value in left.json.items() if value and name != "reject_text"}
    return ", ".join(name if value is True else f"{name} {value}" for name, value in on.items())
