"""Rule 5, from SR-BX-2014-010: the Net Notional Risk Exposure kill switch, per MPID.

- Exposure is the day's executed value: buys plus sells, or on the net basis their difference (5.2).
- A warning goes out once as it reaches each of 50, 75, 85, 90 and 95 percent of the limit (5.3).
- The switch trips when it *exceeds* the limit. The execution that trips it stands, and no other follows (5.4).
- Tripping cancels all of the MPID's orders and quotes, and rejects new ones (5.5). The notice counts them (5.6).
- With `disable_ports`, the gateway also logs out the order sessions whose MPIDs have all tripped (5.5).
- Only an operator reactivates, with a reason, and not while exposure still exceeds the limit (5.7).

These finer points are ours:

- After a change of limit or basis, each warning level that exposure is now below will warn again, and any level that it
  has newly reached warns at once. Turning the switch off resets every level. A busted or corrected trade changes
  exposure, but resets no level.
- Both sides of a trade are counted before either is checked, so a trade with oneself adds nothing to net exposure.
- After a FOK order or an auction, MPIDs are checked in the order in which they reached a warning level or the limit.
"""

from exchange.commands import SetKillSwitch
from exchange.events import PortsMayClose
from exchange.model.causes import Cause
from exchange.model.participants import Participant
from exchange.model.prices import format_price
from exchange.model.risk_settings import WARNING_PERCENTS, Basis, Notice, NoticeKind, Reactivation
from exchange.state.ending import end_orders
from exchange.state.state import State


def check_exposure(state: State, owner: Participant) -> None:
    """Sends the warnings that an MPID's exposure has reached, and trips its kill switch if that exceeds the limit."""
    if not owner.kill_limit or owner.exposure() < owner.next_alarm:
        return
    if state.deferred.exposures is not None:
        state.deferred.exposures.append(owner)
        return
    for percent in WARNING_PERCENTS[owner.warnings_given : _levels_reached(owner)]:
        owner.warnings_given += 1
        headline = f"NNRE warning: {owner.name} has reached {percent}% of its limit"
        state.notify(Notice(state.now_ms, NoticeKind.NNRE_WARNING, owner.name, headline, _figures(owner), percent))
    arm(owner)
    if owner.exposure() > owner.kill_limit and not owner.is_tripped:
        _trip(
            state, owner, NoticeKind.NNRE_BREACH, f"NNRE breach: {owner.name} has exceeded its limit", _figures(owner)
        )


def defer_checks(state: State) -> None:
    """Puts off kill switch checks until `run_deferred_checks`, since a FOK order or an auction is indivisible."""
    state.deferred.exposures = []


def run_deferred_checks(state: State) -> None:
    owners, state.deferred.exposures = state.deferred.exposures, None
    for owner in owners or []:
        check_exposure(state, owner)


def change_settings(state: State, command: SetKillSwitch) -> None:
    owner = state.participant(command.mpid)
    if command.disable_ports is not None:
        set_disable_ports(state, owner, command.disable_ports)
    set_limit(state, owner, command.limit, command.basis)


def set_limit(state: State, owner: Participant, limit: int | None, basis: Basis) -> None:
    """Sets a kill switch's limit and basis, and re-arms the warnings above the present exposure.

    No limit turns the switch off, but does not reactivate an MPID that has tripped.
    """
    if (limit or 0) == owner.kill_limit and basis is owner.kill_basis:
        return
    owner.kill_limit, owner.kill_basis = limit or 0, basis
    owner.warnings_given = min(owner.warnings_given, _levels_reached(owner))
    arm(owner)
    check_exposure(state, owner)


def set_disable_ports(state: State, owner: Participant, disables_ports: bool) -> None:
    owner.disables_ports = disables_ports
    if disables_ports and owner.is_tripped:
        state.events.append(PortsMayClose(state.now_ms))


def is_port_disabled(state: State, mpids: tuple[str, ...]) -> bool:
    """Whether an order session with these MPIDs is disabled: all have tripped, and one has `disable_ports`."""
    owners = [state.participant_to_read(mpid) for mpid in mpids]
    return all(owner.is_tripped for owner in owners) and any(owner.disables_ports for owner in owners)


def kill(state: State, owner: Participant, reason: str) -> None:
    if owner.is_tripped:
        state.refuse_action(f"{owner.name}'s kill switch has already tripped")
    else:
        _trip(state, owner, NoticeKind.MANUAL_KILL, f"An operator has stopped {owner.name}", f"Reason: {reason}.")


def reactivate(state: State, owner: Participant, reason: str) -> None:
    if not owner.is_tripped:
        state.refuse_action(f"{owner.name}'s kill switch has not tripped")
    elif owner.kill_limit and owner.exposure() > owner.kill_limit:
        state.refuse_action(f"{_figures(owner)} Raise the limit or wait for the next trading day, and then reactivate")
    else:
        owner.is_tripped = False
        owner.reactivations.append(Reactivation(state.now_ms, "kill_switch", reason))


def start_day(state: State, owner: Participant) -> None:
    """Resets an MPID's executed value and its warnings for a new day. A tripped MPID stays blocked (5.8)."""
    owner.ledger.start_day(state.books)
    owner.warnings_given = 0
    arm(owner)


def arm(owner: Participant) -> None:
    """Works out the exposure at which an MPID's next warning or its breach is due."""
    given = owner.warnings_given
    owner.next_alarm = owner.kill_limit * (WARNING_PERCENTS[given] if given < len(WARNING_PERCENTS) else 100) // 100


def _levels_reached(owner: Participant) -> int:
    return sum([1 for percent in WARNING_PERCENTS if 0 < owner.kill_limit * percent <= owner.exposure() * 100])


def _trip(state: State, owner: Participant, kind: NoticeKind, headline: str, why: str) -> None:
    owner.is_tripped = True
    orders = state.open_orders_of(owner)
    end_orders(state, orders, Cause.KILL_SWITCH)
    still_open = sum([1 for order in orders if order.wave is not None and order.wave.quantity])
    cancelled = len(orders) - still_open
    text = (
        f"{why} Order flow is stopped. Orders cancelled: {cancelled}. Still open, with a part at an away market: "
        f"{still_open}. To resume, tell an operator why it happened and why it is safe."
    )
    state.notify(Notice(state.now_ms, kind, owner.name, headline, text, None, cancelled, still_open))
    if any(each.disables_ports for each in state.participants.values()):
        state.events.append(PortsMayClose(state.now_ms))


def _figures(owner: Participant) -> str:
    exposure, limit = format_price(owner.exposure()), format_price(owner.kill_limit)
    return f"{owner.name}'s {owner.kill_basis.value} exposure is ${exposure}, and its limit is ${limit}."
