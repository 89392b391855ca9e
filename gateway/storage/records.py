"""A *record* is one batch of work: what one read from a socket, one HTTP call or one timer caused.

It holds the commands that the engine was given, each with its time, and the market's configuration is a command too. It
holds the *audit trail*, which has a fixed-width row for each step of each order, and the words that go with some rows.
For each session that changed, it holds the sequence numbers and the bytes that were sent.

A snapshot holds the engine's state, the sessions, and indexes into the journal. Both are plain data, never pickle.
Orders and reports are stored unencrypted, and passwords are not stored.

Within a format version, a field is only added at the end of its structure, with a default, and new kinds of command may
appear. Nothing is removed, reordered or renumbered. Any other change takes a new format version. A release refuses a
version that it does not read, and names both.

In the code, `tests/gateway/storage/format-1/` holds small folders that release 0.1.0 wrote, which every release must
open whole. A new format version adds its own, with `tests/gateway/storage/samples.py`.
"""

from typing import Final

from msgspec import Struct, msgpack

from exchange.commands import AnyCommand, Command
from exchange.model.market import HOME
from exchange.model.saved import Packed, SavedState
from exchange.model.terms import Side, Terms

FORMAT_VERSION: Final = 1


class StepDetails(Struct, array_like=True, omit_defaults=True, gc=False):
    """The variable-length fields of one audit trail row. Most rows have none."""

    row: int
    cl_ord_id: str = ""
    text: str = ""
    terms: Terms | None = None
    market: str = ""
    echo: str = ""
    side: Side | None = None
    """The side of a replaced order, or None if it is a buy."""
    scenario: str = ""


class SessionRecord(Struct, array_like=True, omit_defaults=True, gc=False):
    """A session's state at the end of a batch, with the messages that the batch sent to it."""

    comp_id: str
    version: str
    next_in: int
    next_out: int
    day: int
    last_kept: int
    sent: bytes
    was_reset: bool = False
    alias: str = ""
    sender: str = ""
    address: str = ""
    wants_last_update_time: bool = False
    misled: list[str] | None = None
    """The IDs of the orders that a scenario misreported in this batch, or in a snapshot all that are remembered."""


class Record(Struct, array_like=True, omit_defaults=True, gc=False):
    """One batch in the journal. Recovery runs its commands again, and checks the results against its audit trail."""

    commands: list[AnyCommand]
    audit_trail: bytes
    details: list[StepDetails]
    sessions: list[SessionRecord]
    markets: dict[int, str] = {}
    """By a command's index, the linked exchange that it was for. Any other was for the home exchange."""
    passed_on: list[int] = []
    """The indexes of the commands that the bridge made from routes. It makes them again in a recovery."""


class SavedSession(Struct):
    state: SessionRecord
    last_seqs: Packed
    positions: Packed


class SavedOrderIndex(Struct):
    first_id: int
    positions: Packed
    strays: dict[int, int]


class Snapshot(Struct):
    engine: SavedState
    sessions: list[SavedSession]
    orders: SavedOrderIndex


def given_commands(record: Record) -> list[tuple[str, Command]]:
    """Returns the commands of a record that came from outside the engine, each after the key of its exchange."""
    passed_on = set(record.passed_on)
    return [(record.markets.get(at, HOME), each) for at, each in enumerate(record.commands) if at not in passed_on]


ENCODER: Final = msgpack.Encoder()
RECORDS: Final = msgpack.Decoder(Record)
SNAPSHOTS: Final = msgpack.Decoder(Snapshot)
