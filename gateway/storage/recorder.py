"""The recorder gathers a batch into one record, and indexes it so that resends and histories can find it."""

from collections.abc import Callable
from typing import Any, final

from librt.strings import BytesWriter

from exchange.commands import Command
from exchange.events import Event, OrderEvent, Step
from exchange.model.terms import Side
from gateway.sessions.batch import SessionState
from gateway.storage.audit_trail import write_row
from gateway.storage.indexes import SentIndex, empty_order_index
from gateway.storage.journal import Journal
from gateway.storage.records import ENCODER, RECORDS, Record, SessionRecord, StepDetails


@final
class Recorder:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.position = journal.position
        """Of the record that is being gathered."""
        self.orders = empty_order_index(1)
        self.sent: dict[str, SentIndex] = {}
        self._commands: list[Any] = []
        self._audit_trail = BytesWriter()
        self._rows = 0
        self._details: list[StepDetails] = []
        self._mark = 0
        self._last_read: tuple[int, Record] | None = None

    def has_commands(self) -> bool:
        return len(self._commands) > 0

    def mark(self) -> None:
        self._mark = len(self._commands)

    def has_commands_since_mark(self) -> bool:
        return len(self._commands) > self._mark

    def commands_before_mark(self) -> list[Command]:
        return self._commands[: self._mark]

    def roll_back_to(self, other: "Recorder") -> None:
        """The other has followed the same journal, and has gathered only what came before the mark."""
        self.orders, self._commands, self._details = other.orders, other._commands, other._details
        self._audit_trail, self._rows = other._audit_trail, other._rows

    def add(self, command: Command, events: list[Event]) -> None:
        number = len(self._commands)
        self._commands.append(command)
        for event in events:
            if isinstance(event, OrderEvent):
                write_row(self._audit_trail, event, self.orders.move(event.order.id, self.position), number)
                if event.orig_cl_ord_id or event.text or event.market or event.scenario:
                    cl_ord_id = event.cl_ord_id if event.orig_cl_ord_id else ""
                    if event.step is Step.REPLACED:
                        terms, side = event.instructions.terms, None if event.side is Side.BUY else event.side
                        details = StepDetails(self._rows, cl_ord_id, event.text, terms, event.market, event.echo, side)
                    else:
                        details = StepDetails(self._rows, cl_ord_id, event.text, None, event.market)
                    if event.scenario:
                        details.scenario = event.scenario
                    self._details.append(details)
                self._rows += 1

    def take(self, sessions: list[SessionRecord]) -> Record:
        """Ends the record that is being gathered."""
        record = Record(self._commands, self._audit_trail.getvalue(), self._details, sessions)
        self._commands, self._details, self._rows = [], [], 0
        self._audit_trail.truncate(0)
        for session in sessions:
            if session.was_reset or session.comp_id not in self.sent:
                self.sent[session.comp_id] = SentIndex()
            if session.sent:
                self.sent[session.comp_id].add(session.last_kept, self.position)
        return record

    def commit(self, sessions: list[SessionState], on_committed: Callable[[], None]) -> int:
        """Returns the record's size."""
        data = ENCODER.encode(self.take([take_session(session) for session in sessions]))
        self.journal.append(data, on_committed)
        self.position = self.journal.position
        return len(data)

    def forget_all(self, next_order_id: int) -> None:
        self.orders, self.sent = empty_order_index(next_order_id), {}

    def trim(self) -> None:
        first_position = self.journal.first_position
        self.orders.trim(first_position)
        for index in self.sent.values():
            index.trim(first_position)

    def read(self, position: int) -> Record | None:
        if self._last_read is None or self._last_read[0] != position:
            data = self.journal.read(position)
            if data is None:
                return None
            self._last_read = (position, RECORDS.decode(data))
        return self._last_read[1]

    def sent_from(self, comp_id: str, seq: int) -> bytes:
        position = self.sent[comp_id].find(seq, self.journal.first_position) if comp_id in self.sent else 0
        record = self.read(position) if position else None
        for session in [] if record is None else record.sessions:
            if session.comp_id == comp_id:
                return session.sent
        return b""


def take_session(session: SessionState) -> SessionRecord:
    record = SessionRecord(
        session.comp_id,
        session.version,
        session.next_in,
        session.next_out,
        session.day,
        session.last_kept,
        b"".join(session.unrecorded),
        session.was_reset,
        session.alias,
    )
    session.unrecorded, session.changed, session.was_reset = [], False, False
    return record
