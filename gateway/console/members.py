"""The console's panels of MPIDs and their risk, risk notices, and FIX sessions."""

from heapq import nsmallest
from itertools import islice
from typing import Any

from exchange.model.participants import Participant
from gateway.console.bounds import clipped, newest
from gateway.console.by_hand import held_sessions
from gateway.fix.decoding import readable
from gateway.fix.session.session import Session
from gateway.http.risk_views import mpid_view
from gateway.http.sessions import FaultSwitches, finding_count, finding_views, judge_passed_windows
from gateway.venue import Venue

MPIDS = 30
CLASSES_PER_MPID = 10
NOTICES = 40
SESSIONS = 50
REFUSALS = 20
FINDINGS = 40
RISK_FIELDS = {"mpid", "firm", "market_maker", "kill_switch", "qrm_blocked", "qrm_incidents", "incidents"}


def risk(venue: Venue, find: str) -> dict[str, Any]:
    """Builds the risk panel, for the MPIDs whose names contain `find`.

    If there are too many to show, those that are blocked or have a kill switch limit are preferred.
    """
    names = [name for name in venue.mpids() if find.upper() in name.upper()]
    known = venue.queries.participants
    shown = nsmallest(MPIDS, names, key=lambda name: (_risk_rank(known.get(name)), name))
    now_ms = venue.clock.now_ms()
    return {"count": len(names), "mpids": [_mpid(venue.queries.participant(n), now_ms) for n in sorted(shown)]}


def notices(venue: Venue) -> list[dict[str, Any]]:
    return [
        {"time_ms": each.time_ms, "kind": each.kind.value, "headline": each.headline, "text": clipped(each.text)}
        for each in newest(venue.queries.notices, NOTICES)
    ]


def sessions(venue: Venue, find: str, chosen: Session | None) -> dict[str, Any]:
    """Builds the sessions panel: the sessions whose CompIDs contain `find`, the `chosen` one's faults and findings, and
    refused Logons. If there are too many to show, those that are logged on are preferred."""
    found = [each for name, each in venue.fix_sessions.by_comp_id.items() if find.upper() in name.upper()]
    shown = nsmallest(SESSIONS, found, key=lambda each: (each is not chosen, each.outbox is None, each.comp_id))
    by_hand = held_sessions(venue)
    judge_passed_windows(venue)
    findings = finding_views(venue.fix_sessions.everywhere(chosen.comp_id)) if chosen else []
    return {
        "count": len(found),
        "rows": [_session(venue, each, by_hand) for each in sorted(shown, key=lambda each: each.comp_id)],
        "chosen": chosen and _session(venue, chosen, by_hand) | {"faults": _faults(chosen)},
        "findings": [each.model_dump(mode="json") for each in newest(findings, FINDINGS)],
        "refused": [
            {
                "time_ms": each.time_ms,
                "peer": each.peer,
                "comp_id": clipped(readable(each.comp_id), 100),
                "reason": clipped(readable(each.reason)),
            }
            for each in newest(venue.fix_sessions.refused, REFUSALS)
        ],
    }


def _risk_rank(owner: Participant | None) -> int:
    if owner is None:
        return 3
    return 0 if owner.is_tripped or owner.is_blocked_from_options() else 1 if owner.kill_limit else 2


def _mpid(owner: Participant, now_ms: int) -> dict[str, Any]:
    view = mpid_view(owner, now_ms).model_dump(mode="json", include={*RISK_FIELDS, "qrm_counters"})
    view["qrm_counters"] = dict(islice(view["qrm_counters"].items(), CLASSES_PER_MPID))
    return view | {"firm_blocked": owner.firm is not None and owner.firm.is_qrm_blocked}


def _faults(session: Session) -> dict[str, Any]:
    return {name: getattr(session.faults, name) for name in FaultSwitches.model_fields}


def _session(venue: Venue, session: Session, by_hand: list[str]) -> dict[str, Any]:
    return {
        "comp_id": session.comp_id,
        "mpids": list(session.profile.mpids[:MPIDS]),
        "drop_copy": session.profile.drop_copy,
        "version": session.version.removeprefix("FIX."),
        "logged_on": session.outbox is not None,
        "warning": session.warning,
        "next_in": session.next_in,
        "next_out": session.next_out,
        "open_orders": venue.at(session.market).queries.open_order_count_of(session.comp_id),
        "findings": finding_count(venue, session),
        "by_hand": session.comp_id in by_hand,
        "has_faults": any(value for value in _faults(session).values() if not isinstance(value, str)),
    }
