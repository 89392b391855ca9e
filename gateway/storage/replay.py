"""A replay runs a journal again. Each record must give the same steps, and each snapshot the same state."""

from collections.abc import Iterator

from exchange.engine import Engine
from gateway.storage.audit_trail import ROW
from gateway.storage.file_journal import JournalReader
from gateway.storage.frames import FILE_HEADING
from gateway.storage.journal import MemoryJournal, StorageError
from gateway.storage.recorder import Recorder
from gateway.storage.records import SNAPSHOTS
from gateway.storage.recovery import Recovery


def earliest_start(reader: JournalReader) -> int:
    """Returns the earliest position from which a journal can be replayed: its start, or else its oldest usable
    snapshot."""
    if reader.first_position == len(FILE_HEADING):
        return reader.first_position
    for position in reader.snapshot_positions():
        if position >= reader.first_position:
            return position
    raise StorageError(f"{reader.folder} has lost the start of its journal, and has no snapshot to start from")


class Replay:
    def __init__(self, reader: JournalReader) -> None:
        self.records = self.commands = self.steps = self.snapshots = 0
        self._reader = reader
        self._recovery = Recovery(Engine(), Recorder(MemoryJournal(0)))

    def positions(self, start: int) -> Iterator[int]:
        """Replays the journal from `start`, and yields each record's position to show progress. Raises StorageError at
        the first record or snapshot whose result differs."""
        # Read now: a running server may have replaced them by the time that they are reached.
        snapshots = {at: self._reader.snapshot(at) for at in self._reader.snapshot_positions() if at >= start}
        if start in snapshots:
            self._recovery.load(start, snapshots.pop(start))
        for position, data in self._reader.records_from(start):
            if position in snapshots:
                self._compare(position, snapshots[position])
            record = self._recovery.replay(position, data)
            self.records += 1
            self.commands += len(record.commands)
            self.steps += len(record.audit_trail) // ROW.size
            yield position
        if self._reader.position in snapshots:
            self._compare(self._reader.position, snapshots[self._reader.position])

    def _compare(self, position: int, snapshot: bytes) -> None:
        then = SNAPSHOTS.decode(snapshot).engine
        now = self._recovery.engine.save_to_compare()
        if differing := [name for name in then.__struct_fields__ if getattr(then, name) != getattr(now, name)]:
            raise StorageError(
                f"Running the journal again gives other {', '.join(differing)} than snapshot {position} has"
            )
        self.snapshots += 1
