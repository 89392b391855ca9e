"""The exchange knows each FIX session by its name, which is usually its SenderCompID.

Many applications have one session for prices and one for orders, under one SenderCompID. So if a `lenient` session is
logged on, a Logon with another TargetCompID or other sub IDs starts a further session. The API calls it `COMPID~2`, and
there may be 16 in all. Each has its own sequence numbers, orders, findings and faults, and a scenario's `session` names
only one of them. They share the password, role and MPIDs, the pre-trade checks and totals, `max_open_orders` and
`disable_ports`. From then on each is known by its IDs, even after a restart, so the order of Logons does not matter.
"""

from collections import deque
from dataclasses import dataclass, replace
from typing import Final, final

import structlog

from gateway.fix.session.faults import Faults
from gateway.fix.session.limits import MAX_GUESTS, MAX_SESSIONS_PER_SENDER
from gateway.fix.session.session import Profile, Session
from gateway.fix.wire.secrets import without_secrets
from gateway.sessions.batch import Batch

log: Final = structlog.get_logger()
REFUSALS_KEPT: Final = 100
"""How many of the latest refused Logons are kept."""


@dataclass(frozen=True)
class RefusedLogon:
    time_ms: int
    peer: str
    comp_id: str
    reason: str


@final
class FixSessions:
    """Every FIX session that the exchange knows, by CompID."""

    def __init__(self, comp_id: str, profiles: list[Profile], welcomes_guests: bool, reserved: set[str]) -> None:
        """Creates the configured sessions. A guest's CompID is also its MPID, so it may not be a `reserved` name."""
        self.comp_id = comp_id
        self.batch = Batch()
        self.profiles = {profile.comp_id: profile for profile in profiles}
        self.welcomes_guests = welcomes_guests
        self.guests_are_lenient = False
        self.guest_profile = Profile("", ())
        """The settings that every guest has, besides its CompID and its leniency."""
        self.any_target_comp_id = False
        self.reserved = reserved
        self._owned_names = frozenset([*reserved, *self.profiles])
        self.by_comp_id: dict[str, Session] = {}
        self._further: dict[str, list[Session]] = {}
        """By SenderCompID, the sessions after its first."""
        self.faults: dict[str, Faults] = {}
        """By CompID, the faults that have been set for guests that have yet to log on."""
        self.refused: deque[RefusedLogon] = deque(maxlen=REFUSALS_KEPT)
        self.carried: dict[tuple[str, str], int] | None = None
        """After a reset that kept sequence numbers, our next MsgSeqNum by each session's SenderCompID and address."""
        self.forget_all()

    def forget_all(self, keep_seq_nums: bool = False) -> None:
        """Drops every guest, fault and refused Logon, and recreates the configured sessions at MsgSeqNum 1.

        With `keep_seq_nums`, a client may then log on with the numbers that it has.
        """
        used = [each for each in self.by_comp_id.values() if each.next_out > 1]
        latest = {(each.profile.comp_id, each.address): each.next_out for each in used}
        self.carried = dict([*(self.carried or {}).items(), *latest.items()][-MAX_GUESTS:]) if keep_seq_nums else None
        self.batch.changed = []
        self.by_comp_id = {name: Session(profile, self.comp_id, self.batch) for name, profile in self.profiles.items()}
        self._further.clear()
        self.faults.clear()
        self.refused.clear()

    def find_or_make(self, comp_id: str, sender: str = "") -> Session:
        """Returns the session with this name, or a new one, which is not registered until `add`.

        A new one is a guest, unless `sender` says whose further session it is.
        """
        session = self.by_comp_id.get(comp_id)
        if session is None:
            if sender:
                session = Session(self.find_or_add(sender).profile, self.comp_id, self.batch, comp_id)
            else:
                owned = self._owned_names if self.guests_are_lenient else None
                profile = replace(self.guest_profile, comp_id=comp_id, mpids=(comp_id,))
                profile = replace(profile, lenient=self.guests_are_lenient, owned_names=owned)
                session = Session(profile, self.comp_id, self.batch)
            session.faults = self.faults.get(comp_id, session.faults)
        return session

    def find_for_logon(self, sender: str, address: str) -> Session | None:
        """Returns the session that a Logon with these IDs is for, or None if that would be one too many.

        A new session is not registered until `add`.
        """
        first = self.find_or_make(sender)
        if not first.profile.lenient or (first.outbox is None and sender not in self._further):
            return first
        sessions = self.under(sender)
        for session in sessions:
            if session.address == address:
                return session
        if len(sessions) >= MAX_SESSIONS_PER_SENDER:
            return None
        number = 2
        while (name := f"{sender}~{number}") in self.by_comp_id or name in self.reserved:
            number += 1
        return self.find_or_make(name, sender)

    def under(self, sender: str) -> list[Session]:
        """Returns every session that has this SenderCompID."""
        first = self.by_comp_id.get(sender)
        return [] if first is None or first.sender else [first, *self._further.get(sender, [])]

    def is_lenient(self, comp_id: str) -> bool:
        """Returns whether the session with this SenderCompID is `lenient`, or would be as a new guest."""
        profile = self.profiles.get(comp_id)
        return self.guests_are_lenient if profile is None else profile.lenient

    def add(self, session: Session) -> None:
        if session.sender and session.comp_id not in self.by_comp_id:
            self._further.setdefault(session.sender, []).append(session)
        self.by_comp_id[session.comp_id] = session

    def find_or_add(self, comp_id: str, sender: str = "") -> Session:
        """Returns the session with this name, and registers a new one from `find_or_make` if there is none."""
        session = self.find_or_make(comp_id, sender)
        self.add(session)
        return session

    def note_refusal(self, now_ms: int, peer: str, comp_id: str, why: str) -> None:
        """Logs a refused Logon, and keeps it for `sessions --refused`."""
        comp_id, why = without_secrets(comp_id), without_secrets(why)
        log.warning("logon refused", session=comp_id, peer=peer, why=why)
        self.refused.append(RefusedLogon(now_ms, peer, comp_id, why))

    def guest_count(self) -> int:
        return len(self.by_comp_id) - len(self.profiles) - sum([len(each) for each in self._further.values()])
