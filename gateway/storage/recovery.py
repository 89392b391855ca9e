"""After a restart, the exchange loads its latest snapshot, and catches up to where the journal ends.

1. It takes the lock, and checks every frame of the journal.
2. It loads the latest snapshot, and runs the commands after it through the engine. Sessions are not run again, as each
   record says how they stood.
3. It compares each record's outcome (orders, ExecIDs, quantities and prices) with the recorded audit trail, and stops
   at a difference.
4. Sessions with `cancel_on_disconnect` are treated as disconnected, and timers that fell due meanwhile run. Days in
   which nothing would happen are passed over, so years of downtime cost no more than a weekend.
5. The present configuration takes effect, and routes that were out get their answers.

A client then logs on with its next MsgSeqNum(34). The exchange asks again for requests that it had not recorded, and
the client asks for reports that it had not received.
"""

import msgspec

from exchange.commands import Reset
from exchange.engine import FIRST_EDITION, Engine, UnknownEdition
from exchange.model.packing import pack
from gateway.sessions.batch import SessionRegistry
from gateway.storage.audit_trail import first_difference
from gateway.storage.frames import FILE_HEADING, Piece
from gateway.storage.indexes import OrderIndex, SentIndex
from gateway.storage.journal import StorageError
from gateway.storage.pieces import encode_in_pieces
from gateway.storage.recorder import Recorder, take_session
from gateway.storage.records import RECORDS, SNAPSHOTS, Record, SavedSession, SessionRecord, Snapshot, given_commands

TRIM_EVERY_BYTES = 64 << 20


def snapshot_pieces(engine: Engine, recorder: Recorder, registry: SessionRegistry) -> list[Piece]:
    """Returns an encoded snapshot as a list of byte chunks. Call it only between batches. Some chunks are views of the
    live state, so store them before the next batch."""
    sessions = []
    for comp_id, index in recorder.sent.items():
        session = registry.find_or_add(comp_id)
        state = take_session(session)
        state.misled = list(session.misled) or None
        sessions.append(SavedSession(state, pack(index.last_seqs), pack(index.positions)))
    return list(encode_in_pieces(Snapshot(engine.save(), sessions, recorder.orders.save())))


class Recovery:
    def __init__(self, engine: Engine, recorder: Recorder, registry: SessionRegistry | None = None) -> None:
        """Prepares to recover into `engine`, which it empties, and `recorder`. Without a registry, sessions are
        skipped."""
        self.engine = engine
        self._registry = registry
        self.recorder = recorder
        # A journal is in the first edition of the rules until it says otherwise.
        engine.take_over(Engine(FIRST_EDITION))

    def run(self) -> int:
        """Loads the latest snapshot and replays the records after it. Returns the position from which it replayed."""
        journal = self.recorder.journal
        start = journal.first_position
        if snapshot := journal.latest_snapshot():
            start = snapshot[0]
            self.load(*snapshot)
        elif start > len(FILE_HEADING):
            raise StorageError("The journal's start is gone, and there is no snapshot. Restore the data from a backup")
        for position, data in journal.records_from(start):
            self.replay(position, data)
        self.recorder.position = journal.position
        return start

    async def follow(self, start: int) -> None:
        """Replays each record that a primary writes, from `start` on, until this standby takes over."""
        trimmed_at = start
        async for position, data in self.recorder.journal.follow(start):
            self.replay(position, data)
            if position - trimmed_at > TRIM_EVERY_BYTES:
                trimmed_at = position
                self.recorder.trim()
        self.recorder.position = self.recorder.journal.position

    def load(self, position: int, data: bytes) -> None:
        """Restores the engine, the indexes and the sessions from an encoded snapshot."""
        try:
            snapshot = SNAPSHOTS.decode(data)
            self.engine.load(snapshot.engine)
        except (msgspec.DecodeError, UnknownEdition) as error:
            raise _unreadable("snapshot", position, error) from error
        self._forget_sessions()
        self.recorder.orders = OrderIndex(snapshot.orders)
        self.recorder.sent = {}
        for saved in snapshot.sessions:
            self.recorder.sent[saved.state.comp_id] = SentIndex(saved.last_seqs, saved.positions)
            self._restore(saved.state)

    def replay(self, position: int, data: bytes) -> Record:
        """Runs one record's commands again, restores its sessions, and returns the decoded record. Raises StorageError
        if the outcome differs from the recorded one."""
        record = decode_record(position, data)
        self.recorder.position = position
        for key, command in given_commands(record):
            try:
                self.recorder.run(self.engine.at(key), command)
            except UnknownEdition as error:
                raise _unreadable("record", position, error) from error
            if isinstance(command, Reset):
                self._forget_sessions()
                self.recorder.forget_all(self.engine.queries.last.order_id + 1)
        if difference := first_difference(record.audit_trail, self.recorder.take(record.sessions).audit_trail):
            raise StorageError(
                f"The journal's record at position {position} does not give the same result: {difference}. "
                "Start the release that wrote it and stop that cleanly, so that nothing is left to run again"
            )
        for session in record.sessions:
            self._restore(session)
        return record

    def _forget_sessions(self) -> None:
        if self._registry is not None:
            self._registry.forget_all()

    def _restore(self, record: SessionRecord) -> None:
        if self._registry is None:
            return
        session = self._registry.find_or_add(record.comp_id, record.sender)
        session.set_version(record.version)
        session.set_alias(record.alias)
        session.next_in, session.next_out = record.next_in, record.next_out
        session.address = record.address
        session.day = record.day
        session.wants_last_update_time = record.wants_last_update_time
        session.last_kept = record.last_kept
        if record.misled:
            session.remember_misled(record.misled)


def decode_record(position: int, data: bytes) -> Record:
    try:
        return RECORDS.decode(data)
    except msgspec.DecodeError as error:
        raise _unreadable("record", position, error) from error


def _unreadable(kind: str, position: int, error: Exception) -> StorageError:
    return StorageError(
        f"The {kind} at position {position} cannot be read ({error}): was it written by a later release?"
    )
