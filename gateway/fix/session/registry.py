"""The exchange knows each FIX session by its CompID. Some are configured, and the rest are guests, where allowed."""

from collections import deque
from dataclasses import dataclass
from typing import Final, final

import structlog

from gateway.fix.session.faults import Faults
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
        self.any_target_comp_id = False
        self.reserved = reserved
        self.by_comp_id: dict[str, Session] = {}
        self.faults: dict[str, Faults] = {}
        """By CompID, the faults that have been set for guests that have yet to log on."""
        self.refused: deque[RefusedLogon] = deque(maxlen=REFUSALS_KEPT)
        self.forget_all()

    def forget_all(self) -> None:
        """Drops every guest, fault and refused Logon, and recreates the configured sessions at MsgSeqNum 1."""
        self.batch.changed = []
        self.by_comp_id = {name: Session(profile, self.comp_id, self.batch) for name, profile in self.profiles.items()}
        self.faults.clear()
        self.refused.clear()

    def find_or_make(self, comp_id: str) -> Session:
        """Returns the session with this CompID, or a new guest session, which is not registered until `add`."""
        session = self.by_comp_id.get(comp_id)
        if session is None:
            session = Session(Profile(comp_id, (comp_id,), lenient=self.guests_are_lenient), self.comp_id, self.batch)
            session.faults = self.faults.get(comp_id, session.faults)
        return session

    def is_lenient(self, comp_id: str) -> bool:
        """Returns whether the session with this SenderCompID is `lenient`, or would be as a new guest."""
        profile = self.profiles.get(comp_id)
        return self.guests_are_lenient if profile is None else profile.lenient

    def add(self, session: Session) -> None:
        self.by_comp_id[session.comp_id] = session

    def find_or_add(self, comp_id: str) -> Session:
        """Returns the session with this CompID, and registers a new guest session if there is none."""
        session = self.find_or_make(comp_id)
        self.add(session)
        return session

    def note_refusal(self, now_ms: int, peer: str, comp_id: str, why: str) -> None:
        """Logs a refused Logon, and keeps it for `sessions --refused`."""
        comp_id, why = without_secrets(comp_id), without_secrets(why)
        log.warning("logon refused", session=comp_id, peer=peer, why=why)
        self.refused.append(RefusedLogon(now_ms, peer, comp_id, why))

    def guest_count(self) -> int:
        return len(self.by_comp_id) - len(self.profiles)
