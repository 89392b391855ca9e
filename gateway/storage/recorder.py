"""The recorder gathers a batch into one record, and indexes it so that resends and histories can find it."""

from collections.abc import Callable
from typing import Any, final

from librt.strings import BytesWriter

from exchange.commands import Command
from exchange.engine import Engine
from exchange.events import Event, OrderEvent, Step
from exchange.model.terms import Side
from gateway.sessions.batch import SessionState
from gateway.storage.audit_trail import write_row
from gateway.storage.indexes import SentIndex, empty_order_index
from gateway.storage.journal import Journal
from gateway.storage.records import ENCODER, RECORDS, Record, SessionRecord, StepDetails, given_commands


@final
class Recorder:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.position = journal.position
        """The journal position of the record that is being built."""
        self.orders = empty_order_index(1)
        self.sent: dict[str, SentIndex] = {}
        self.commands: list[Any] = []
        """The commands of the record that is being built."""
        self._markets: dict[int, str] = {}
        self._passed_on: list[int] = []
        self._audit_trail = BytesWriter()
        self._rows = 0
        self._details: list[StepDetails] = []
        self._mark = 0
        self._last_read: tuple[int, Record] | None = None

    def mark(self) -> None:
        """Notes how many commands the batch has so far, as the point to which a failure rolls back."""
        self._mark = len(self.commands)

    def has_commands_since_mark(self) -> bool:
        return len(self.commands) > self._mark

    def commands_before_mark(self) -> list[tuple[str, Command]]:
        return given_commands(Record(self.commands[: self._mark], b"", [], [], self._markets, self._passed_on))

    def roll_back_to(self, other: "Recorder") -> None:
        """Replaces the pending record and the order index with those of `other`, which has replayed the same journal
        and only the commands before the mark."""
        self.orders = other.orders
        self.commands = other.commands
        self._markets = other._markets
        self._passed_on = other._passed_on
        self._details = other._details
        self._audit_trail = other._audit_trail
        self._rows = other._rows

    def run(self, engine: Engine, command: Command) -> list[Event]:
        """Applies a command to an exchange's engine, adds it and all that it caused to the pending record, and returns
        that exchange's events."""
        events = engine.apply(command)
        turns = engine.turns
        if turns is None:
            self.add(command, events)
            return events
        given = self._add_command(engine.key, command)
        for turn in turns:
            number = given
            if turn.is_passed_on and turn.command is not None:
                number = self._add_command(turn.key, turn.command)
                self._passed_on.append(number)
            self._add_rows(number, turn.events)
        return events

    def add(self, command: Command, events: list[Event]) -> None:
        """Adds a command to the pending record, with an audit trail row for each of its order events."""
        self.commands.append(command)
        self._add_rows(len(self.commands) - 1, events)

    def _add_command(self, key: str, command: Command) -> int:
        number = len(self.commands)
        self.commands.append(command)
        if key:
            self._markets[number] = key
        return number

    def _add_rows(self, number: int, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, OrderEvent):
                write_row(self._audit_trail, event, self.orders.move(event.order.id, self.position), number)
                facts = event.details
                if event.orig_cl_ord_id or facts.text or facts.market or facts.scenario:
                    cl_ord_id = event.cl_ord_id if event.orig_cl_ord_id else ""
                    if event.step is Step.REPLACED:
                        terms, side = event.instructions.terms, None if event.side is Side.BUY else event.side
                        details = StepDetails(self._rows, cl_ord_id, facts.text, terms, facts.market, event.echo, side)
                    else:
                        details = StepDetails(self._rows, cl_ord_id, facts.text, None, facts.market)
                    if facts.scenario:
                        details.scenario = facts.scenario
                    self._details.append(details)
                self._rows += 1

    def take(self, sessions: list[SessionRecord]) -> Record:
        """Finishes and returns the pending record, indexes the sessions' sent messages, and starts a new record."""
        record = Record(self.commands, self._audit_trail.getvalue(), self._details, sessions)
        if self._markets or self._passed_on:
            record.markets, self._markets = self._markets, {}
            record.passed_on, self._passed_on = self._passed_on, []
        self.commands = []
        self._details = []
        self._rows = 0
        self._audit_trail.truncate(0)
        for session in sessions:
            if session.was_reset or session.comp_id not in self.sent:
                self.sent[session.comp_id] = SentIndex()
            if session.sent:
                self.sent[session.comp_id].add(session.last_kept, self.position)
        return record

    def commit(self, sessions: list[SessionState], on_committed: Callable[[], None]) -> int:
        """Appends the pending record to the journal, with these sessions' state, and returns its size in bytes."""
        data = ENCODER.encode(self.take([take_session(session) for session in sessions]))
        self.journal.append(data, on_committed)
        self.position = self.journal.position
        return len(data)

    def forget_all(self, next_order_id: int) -> None:
        """Empties the indexes of orders and of sent messages, for a reset of the exchange."""
        self.orders = empty_order_index(next_order_id)
        self.sent = {}

    def trim(self) -> None:
        """Drops the index entries for records that the journal no longer keeps."""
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
        """Returns the session's stored outbound messages from the earliest journal record that has MsgSeqNum `seq` or a
        later one. Returns empty bytes if there is no such record."""
        position = self.sent[comp_id].find(seq, self.journal.first_position) if comp_id in self.sent else 0
        record = self.read(position) if position else None
        for session in [] if record is None else record.sessions:
            if session.comp_id == comp_id:
                return session.sent
        return b""


def take_session(session: SessionState) -> SessionRecord:
    """Returns a session's state and newly sent messages for the journal, and marks the session as unchanged."""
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
        session.sender,
        session.address,
        session.wants_last_update_time,
        session.newly_misled,
    )
    session.newly_misled = None
    session.unrecorded = []
    session.changed = session.was_reset = False
    return record
