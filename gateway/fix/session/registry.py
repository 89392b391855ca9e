"""The exchange knows each FIX session by its name, which is usually its SenderCompID.

Many applications have one session for prices and one for orders, under one SenderCompID. So if a `lenient` session is
logged on, a Logon with another TargetCompID or other sub IDs starts a further session. The API calls it `COMPID~2`, and
there may be 16 in all. Each has its own sequence numbers, orders, findings and faults, and a scenario's `session` names
only one of them. They share the password, role and MPIDs, the pre-trade checks and totals, `max_open_orders` and
`disable_ports`. From then on each is known by its IDs, even after a restart, so the order of Logons does not matter.

A TargetCompID that names a linked exchange starts a session with that exchange, which the API calls `COMPID@EAST`. Each
exchange admits the same clients, and each such session has its own sequence numbers and ClOrdIDs.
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
    """The FIX sessions of one exchange. Linked exchanges' registries share `by_comp_id`, which has all of them."""

    def __init__(self, comp_id: str, profiles: list[Profile], welcomes_guests: bool, reserved: set[str]) -> None:
        """Creates the configured sessions. A guest's CompID is also its MPID, so it may not be a `reserved` name."""
        self.comp_id = comp_id
        self.market = ""
        """The name of the linked exchange whose sessions these are, or nothing for the home exchange."""
        self.linked: dict[str, FixSessions] = {}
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
        """By the name of a SenderCompID's first session, the sessions after it."""
        self.faults: dict[str, Faults] = {}
        """By CompID, the faults that have been set for guests that have yet to log on."""
        self.refused: deque[RefusedLogon] = deque(maxlen=REFUSALS_KEPT)
        self.carried: dict[tuple[str, str], int] | None = None
        """After a reset that kept sequence numbers, our next MsgSeqNum by each first session's name and an address."""
        self.forget_all()

    def link(self, market: str) -> "FixSessions":
        """Adds the registry of a linked exchange, which admits the same clients, and returns it."""
        other = FixSessions(market, [], self.welcomes_guests, self.reserved)
        other.market = market
        other.profiles = self.profiles
        other.guests_are_lenient = self.guests_are_lenient
        other.guest_profile = self.guest_profile
        other._owned_names = self._owned_names
        other.batch = self.batch
        other.by_comp_id = self.by_comp_id
        other._further = self._further
        other.faults = self.faults
        other.refused = self.refused
        other.linked = self.linked
        self.linked[market] = other
        other._add_configured()
        return other

    def name_of(self, sender: str) -> str:
        """Returns the name of a SenderCompID's first session with this exchange."""
        return f"{sender}@{self.market}" if self.market else sender

    def forget_all(self, keep_seq_nums: bool = False) -> None:
        """Drops every guest, fault and refused Logon, and recreates the configured sessions at MsgSeqNum 1.

        With `keep_seq_nums`, a client may then log on with the numbers that it has. Call it on the home exchange's.
        """
        used = [each for each in self.by_comp_id.values() if each.next_out > 1]
        latest = {(each.sender or each.comp_id, each.address): each.next_out for each in used}
        carried = dict([*(self.carried or {}).items(), *latest.items()][-MAX_GUESTS:]) if keep_seq_nums else None
        self.batch.changed = []
        self.by_comp_id.clear()
        self._further.clear()
        self.faults.clear()
        self.refused.clear()
        for registry in (self, *self.linked.values()):
            registry.carried = carried
            registry._add_configured()

    def _add_configured(self) -> None:
        for profile in self.profiles.values():
            self.add(Session(profile, self.comp_id, self.batch, "", self.market))

    def find_or_make(self, comp_id: str, sender: str = "") -> Session:
        """Returns this exchange's session with this CompID, or a new one, which is not registered until `add`.

        A new one is a guest, unless `sender` says whose further session it is.
        """
        session = self.by_comp_id.get(self.name_of(comp_id))
        if session is None:
            if sender:
                first = self.find_or_make(sender)
                self.add(first)
                session = Session(first.profile, self.comp_id, self.batch, comp_id, self.market)
            else:
                owned = self._owned_names if self.guests_are_lenient else None
                profile = replace(self.guest_profile, comp_id=comp_id, mpids=(comp_id,))
                profile = replace(profile, lenient=self.guests_are_lenient, owned_names=owned)
                session = Session(profile, self.comp_id, self.batch, "", self.market)
            session.faults = self.faults.get(session.comp_id, session.faults)
        return session

    def find_for_logon(self, sender: str, address: str) -> Session | None:
        """Returns the session that a Logon with these IDs is for, or None if that would be one too many.

        A new session is not registered until `add`.
        """
        first = self.find_or_make(sender)
        if not first.profile.lenient or (first.outbox is None and first.comp_id not in self._further):
            return first
        sessions = self.under(sender)
        for session in sessions:
            if session.address == address:
                return session
        if len(sessions) >= MAX_SESSIONS_PER_SENDER:
            return None
        number = 2
        while self.name_of(name := f"{sender}~{number}") in self.by_comp_id or name in self.reserved:
            number += 1
        return self.find_or_make(name, sender)

    def under(self, sender: str) -> list[Session]:
        """Returns every session with this exchange that has this SenderCompID."""
        first = self.by_comp_id.get(self.name_of(sender))
        return [] if first is None or first.sender else [first, *self._further.get(first.comp_id, [])]

    def everywhere(self, comp_id: str) -> list[Session]:
        """Returns the session with this name, if there is one, and those of the same name with linked exchanges."""
        names = [comp_id, *[f"{comp_id}@{market}" for market in self.linked]]
        return [self.by_comp_id[name] for name in names if name in self.by_comp_id]

    def is_lenient(self, comp_id: str) -> bool:
        """Returns whether the session with this SenderCompID is `lenient`, or would be as a new guest."""
        profile = self.profiles.get(comp_id)
        return self.guests_are_lenient if profile is None else profile.lenient

    def add(self, session: Session) -> None:
        if session.sender and session.comp_id not in self.by_comp_id:
            self._further.setdefault(session.sender, []).append(session)
        self.by_comp_id[session.comp_id] = session

    def find_or_add(self, comp_id: str, sender: str = "") -> Session:
        """Returns the session with this name, on whichever exchange, and registers a new one if there is none."""
        bare, _, market = comp_id.rpartition("@")
        if bare and market in self.linked:
            session = self.linked[market].find_or_make(bare, sender.rpartition("@")[0])
        else:
            session = self.find_or_make(comp_id, sender)
        self.add(session)
        return session

    def note_refusal(self, now_ms: int, peer: str, comp_id: str, why: str) -> None:
        """Logs a refused Logon, and keeps it for `sessions --refused`."""
        comp_id, why = without_secrets(comp_id), without_secrets(why)
        log.warning("logon refused", session=comp_id, peer=peer, why=why)
        self.refused.append(RefusedLogon(now_ms, peer, comp_id, why))

    def guest_count(self) -> int:
        configured = len(self.profiles) * (1 + len(self.linked))
        return len(self.by_comp_id) - configured - sum([len(each) for each in self._further.values()])
