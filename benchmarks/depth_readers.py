"""Market data readers in a process of their own. Each subscribes to whole books and their trades."""

import multiprocessing
import re
import select
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection

from benchmarks import BenchmarkError, clients
from fixvenue.load import wire
from fixvenue.load.generator import Session
from fixvenue.load.wire import Tag, field

SUBSCRIBE, WHOLE_BOOK, INCREMENTS, TRADE = "1", 0, "1", "2"
_ENTRY = re.compile(
    rb"\x01%d=(.)\x01%d=([^\x01]+)\x01%d=([^\x01]+)(?:\x01%d=(\d+))?"
    % (Tag.MDEntryType, Tag.Symbol, Tag.MDEntryPx, Tag.MDEntrySize)
)
_SNAPSHOT_ENTRY = re.compile(
    rb"\x01%d=(.)\x01%d=([^\x01]+)\x01%d=(\d+)" % (Tag.MDEntryType, Tag.MDEntryPx, Tag.MDEntrySize)
)
_INCREMENT = wire.marker(Tag.MsgType, "X")

Levels = dict[tuple[bytes, bytes, bytes], bytes]
"""Sizes, by symbol, side and price."""


@dataclass(frozen=True)
class Seen:
    """By one reader."""

    updates: int
    trades: int
    has_the_book: bool
    """Whether its increments add up to the snapshots that it asked for at the end."""


@contextmanager
def reading(session: Session, senders: Sequence[str], symbols: Sequence[str], stalled: bool) -> Iterator[list[Seen]]:
    """The books must be empty at first. On leaving, `stalled` readers start to read, and the list is filled."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=_read, args=(theirs, session, senders, symbols, stalled))
    process.start()
    theirs.close()
    seen: list[Seen] = []
    try:
        ours.recv()
        yield seen
        ours.send("finish")
        seen += ours.recv()
    except (EOFError, BrokenPipeError):
        raise BenchmarkError("The market data readers failed: see their error above") from None
    finally:
        ours.close()
        process.terminate()
        process.join()


def _read(parent: Connection, session: Session, senders: Sequence[str], symbols: Sequence[str], stalled: bool) -> None:
    with clients.logged_on(session, senders, narrow=stalled) as readers:
        for reader in readers:
            _request(reader, "depth", SUBSCRIBE, symbols)
        parent.send("subscribed")
        by_descriptor, readable = {} if stalled else {each.socket.fileno(): each for each in readers}, select.poll()
        for descriptor in (parent.fileno(), *by_descriptor):
            readable.register(descriptor, select.POLLIN)
        while parent.fileno() not in (ready := dict(readable.poll())):
            for descriptor in ready:
                by_descriptor[descriptor].read()
        parent.send([_seen_by(reader, symbols) for reader in readers])


def _request(reader: clients.Client, name: str, kind: str, symbols: Sequence[str]) -> bytes:
    """Returns all that has come since the last request, with the answer to this one."""
    entry_types = (wire.BID, wire.OFFER, TRADE)
    body = (
        field(Tag.MDReqID, name),
        field(Tag.SubscriptionRequestType, kind),
        field(Tag.MarketDepth, WHOLE_BOOK),
        field(Tag.MDUpdateType, INCREMENTS),
        field(Tag.NoMDEntryTypes, len(entry_types)),
        *(field(Tag.MDEntryType, each) for each in entry_types),
        field(Tag.NoRelatedSym, len(symbols)),
        *(field(Tag.Symbol, symbol) for symbol in symbols),
    )
    reader.socket.sendall(reader.encoder.message(wire.MARKET_DATA_REQUEST, b"".join(body), wire.timestamp()))
    reader.read_until(reader.send_test_request())
    reads, reader.reads = reader.reads, []
    return b"".join(reads)


def _seen_by(reader: clients.Client, symbols: Sequence[str]) -> Seen:
    stream = _request(reader, "check", wire.SNAPSHOT, symbols)
    built: Levels = {}
    trades, trade = 0, TRADE.encode()
    for entry_type, symbol, price, size in _ENTRY.findall(stream):
        if entry_type == trade:
            trades += 1
        elif size:
            built[symbol, entry_type, price] = size
        else:
            del built[symbol, entry_type, price]
    snapshots: Levels = {
        (wire.value_of(b"\x01" + snapshot, Tag.Symbol), entry_type, price): size
        for snapshot in stream.split(wire.marker(Tag.MDReqID, "check"))[1:]
        for entry_type, price, size in _SNAPSHOT_ENTRY.findall(snapshot)
        if entry_type != trade
    }
    return Seen(stream.count(_INCREMENT), trades, bool(built) and built == snapshots)
