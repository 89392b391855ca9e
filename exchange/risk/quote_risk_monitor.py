"""Rules 7.2 to 7.5, from SR-CBOE-2014-002: the Quote Risk Monitor.

- Per class, a market maker or its firm sets any of three limits; its own win. Only quotes' executions count (7.2).
- A limit is hit at *at least* its value. Quotes are firm, so it acts when the arriving order has finished (7.3).
- That is one *incident*. It pulls the market maker's quotes in every class with the same underlying and platform,
  and resets their counters. It may quote again at once (7.4).
- Too many incidents in an interval pull all of its quotes and option orders, and block new ones: for the MPID, or
  for a firm all of its MPIDs. The block ends on reactivation, or with the trading day (7.5).

These finer points are ours:

- A new limit counts the executions that came before it, at least the latest 1,000, and acts at the next execution.
- Counters start again each trading day, and a busted trade stays in them.
- Quotes are pulled before any stop order that the trade triggered arrives.
- A firm's block bars all of its MPIDs, but those that are not market makers keep their resting orders.
- A firm's block and an MPID's are separate, and each needs its own reactivation. An MPID's block does not reset its
  firm's count.
"""

from exchange.events import QuotesPulled
from exchange.model.causes import Cause
from exchange.model.participants import Firm, Participant, Party
from exchange.model.quote_counters import Counter, Counters, Execution
from exchange.model.risk_settings import MAX_INCIDENT_LIMIT, NO_LIMITS, Notice, NoticeKind, QuoteLimits, Reactivation
from exchange.state.ending import end_order
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder

PREFIX = "Quote Risk Monitor: "


def count_execution(state: State, side: WorkingOrder, quantity: int) -> None:
    owner = side.owner
    assert side.instrument.series is not None
    root = side.instrument.series.root
    counters = owner.counters.get(root)
    if counters is None:
        counters = owner.counters[root] = Counters(root, owner.quote_limits_in_force(root), [])
    counters.add(Execution(state.now_ms, side.instrument.symbol, quantity, side.quoted_size, side.leaves == 0))
    if counters.counters:
        state.deferred.counters.append((owner, counters))


def check_counters(state: State) -> None:
    to_check, state.deferred.counters = state.deferred.counters, []
    for owner, counters in to_check:
        # An incident discards the counters that it resets.
        if owner.counters.get(counters.root) is counters:
            hit = [counter for counter in counters.counters if counter.is_hit()]
            if hit:
                _incident(state, owner, counters.root, hit)


def related_roots(state: State, root: str) -> list[str]:
    own = state.catalog.classes.get(root)
    if own is None:
        return []
    return [each.root for each in state.catalog.classes_on[own.underlying] if each.platform == own.platform]


def pull_quotes(state: State, owner: Participant, roots: list[str], cause: Cause) -> None:
    """Cancels a market maker's quotes in these option classes.

    It takes time only for that market maker's own quotes.
    """
    for root in roots:
        for quote in state.quotes_of(owner).pop(root, {}).values():
            for side in quote.open_sides():
                end_order(state, side, cause)


def _incident(state: State, owner: Participant, root: str, hit: list[Counter]) -> None:
    roots = related_roots(state, root)
    pull_quotes(state, owner, roots, Cause.QRM_INCIDENT)
    for related in roots:
        owner.counters.pop(related, None)
    text = f"{owner.name} hit {' and '.join([_describe(each) for each in hit])} in {root}. "
    text += f"Its quotes in {', '.join(roots)} are cancelled, and it may quote again."
    state.events.append(QuotesPulled(state.now_ms, owner.name, Cause.QRM_INCIDENT, PREFIX + text, "", roots))
    state.notify(
        Notice(state.now_ms, NoticeKind.QRM_INCIDENT, owner.name, f"QRM incident: {owner.name} in {root}", text)
    )

    parties: list[Party] = [owner] if owner.firm is None else [owner, owner.firm]
    for party in [party for party in parties if _count_incident(state, party)]:
        _block(state, party)


def _describe(counter: Counter) -> str:
    window = counter.window
    value, limit = float(counter.value()), window.limit / window.scale
    return f"its {counter.name} limit ({round(value, 2):.12g} of {limit:.12g} in {window.interval_ms} ms)"


def _count_incident(state: State, party: Party) -> bool:
    """Records an incident for an MPID or a firm, and returns whether it has now reached its limit of incidents."""
    party.incidents_ms.append(state.now_ms)
    del party.incidents_ms[:-MAX_INCIDENT_LIMIT]
    window = party.incident_limit
    times = party.incidents_ms
    return (
        window is not None and len(times) >= window.limit and state.now_ms - times[-window.limit] < window.interval_ms
    )


def _block(state: State, party: Party) -> None:
    window = party.incident_limit
    assert window is not None
    party.is_qrm_blocked = True
    party.incidents_ms = []
    text = (
        f"{'Firm ' if isinstance(party, Firm) else ''}{party.name} had {window.limit} incidents within "
        f"{window.interval_ms} ms. Its market makers' quotes and option orders are cancelled, and new ones are "
        "rejected until it is reactivated or the trading day ends."
    )
    for member in state.members(party):
        if member.is_market_maker:
            for order in state.open_orders_of(member):
                if order.instrument.series is not None:
                    end_order(state, order, Cause.QRM_BLOCK)
            state.quotes_of(member).clear()
            member.counters = {}
            member.incidents_ms = []
            state.events.append(QuotesPulled(state.now_ms, member.name, Cause.QRM_BLOCK, PREFIX + text, "", []))
        state.notify(Notice(state.now_ms, NoticeKind.QRM_BLOCK, member.name, f"QRM block: {member.name}", text))


def set_limits(state: State, party: Party, root: str, limits: QuoteLimits) -> None:
    if limits == NO_LIMITS:
        party.quote_limits.pop(root, None)
    else:
        party.quote_limits[root] = limits
    for member in state.members(party):
        recount(member)


def recount(owner: Participant) -> None:
    """Rebuilds a market maker's counters from its executions so far, under the limits that are now in force."""
    owner.counters = {
        root: Counters(root, owner.quote_limits_in_force(root), old.executions) for root, old in owner.counters.items()
    }


def reactivate(state: State, party: Party, reason: str) -> None:
    if party.is_qrm_blocked:
        party.is_qrm_blocked = False
        party.reactivations.append(Reactivation(state.now_ms, "qrm", reason))
    elif isinstance(party, Participant) and party.firm is not None and party.firm.is_qrm_blocked:
        state.refuse_action(f"The block is on firm {party.firm.name}, not on {party.name} alone: reactivate the firm")
    else:
        state.refuse_action(f"The Quote Risk Monitor has not blocked {party.name}")


def start_day(party: Party) -> None:
    party.is_qrm_blocked = False
    party.incidents_ms = []
    if isinstance(party, Participant):
        party.counters = {}
