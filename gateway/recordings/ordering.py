"""Rows play in time order, and rows of the same millisecond keep the order of their file.

A table is read through once at the start. If it is out of order, as when it is sorted by symbol, it is sorted on disk
before the first row plays. That takes about 50 bytes a row in `TMPDIR`, and twice that above ten million rows.

The tapes mark the auctions of every market. If a symbol has several auction prints within five minutes, the largest
plays as the listing market's cross, and the others as ordinary trades. The search for the largest reads at most 200,000
rows ahead.

In the code, a table is sorted in runs that fit in memory, which are then merged.
"""

import heapq
import io
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from operator import attrgetter
from typing import IO, Any, Final

import msgspec

from exchange.model.market_rows import CROSS_WAIT_MS, AnyRow, Cross, Print
from gateway.recordings.problems import LATE, Tally

RUN_ROWS: Final = 50_000
BLOCK_ROWS: Final = 200
MAX_RUNS: Final = 200
"""How many runs are merged at once. Each holds one block in memory."""
MAX_ROWS_AHEAD: Final = 200_000
TIME: Final = attrgetter("time_ms")


def merged(streams: list[Iterator[AnyRow]]) -> Iterator[AnyRow]:
    return streams[0] if len(streams) == 1 else iter(heapq.merge(*streams, key=TIME))


def keep_largest_crosses(batches: Iterator[list[AnyRow]]) -> Iterator[list[AnyRow]]:
    """Yields the batches with each auction's largest cross kept, and its other crosses turned into prints.

    The batches must be in time order.
    """
    held: deque[list[AnyRow]] = deque()
    # This holds, by symbol, the largest cross of the latest auction, with its batch and its index there.
    largest: dict[str, tuple[Cross, list[AnyRow], int]] = {}
    held_rows = hold_until_ms = 0
    for rows in filter(None, batches):
        for index in range(len(rows)):
            row: Any = rows[index]
            if type(row) is Cross:
                rival = largest.get(row.symbol)
                if rival is None or row.time_ms - rival[0].time_ms >= CROSS_WAIT_MS:
                    hold_until_ms = row.time_ms + CROSS_WAIT_MS
                elif row.size <= rival[0].size:
                    rows[index] = _as_print(row)
                    continue
                else:
                    rival[1][rival[2]] = _as_print(rival[0])
                largest[row.symbol] = (row, rows, index)
        held.append(rows)
        held_rows += len(rows)
        is_decided = rows[-1].time_ms >= hold_until_ms
        while held and (is_decided or held_rows > MAX_ROWS_AHEAD):
            held_rows -= len(held[0])
            yield held.popleft()
        if is_decided:
            largest.clear()
    yield from held


def _as_print(cross: Cross) -> Print:
    return Print(cross.time_ms, cross.symbol, cross.price, cross.size)


def clamp_late_rows(batches: Iterator[list[AnyRow]], tally: Tally) -> Iterator[list[AnyRow]]:
    """Yields the batches, after giving each row that is out of time order the time of the row before it."""
    latest = 0
    for rows in batches:
        for row in rows:
            time_ms: int = row.time_ms
            if time_ms < latest:
                row.time_ms = latest
                tally.mended[LATE] += 1
            else:
                latest = time_ms
        yield rows


class Scratch:
    """A temporary file that all the sorts of a recording share. It is deleted when the last of them ends."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._users = 0

    def __enter__(self) -> IO[bytes]:
        if self._file is None:
            self._file = tempfile.TemporaryFile(prefix="fixvenue-sort-")
        self._users += 1
        return self._file

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._users -= 1
        file = self._file
        if file is not None and not self._users:
            self._file = None
            file.close()


class DiskSort:
    def __init__(
        self, tally: Tally, run_rows: int = RUN_ROWS, max_runs: int = MAX_RUNS, scratch: Scratch | None = None
    ) -> None:
        self.progress = 0.0
        self._scratch = scratch or Scratch()
        self._tally = tally
        self._run_rows = run_rows
        self._max_runs = max_runs
        self._decoder: msgspec.msgpack.Decoder[Any] = msgspec.msgpack.Decoder()
        self._total = 0

    def sorted(self, batches: Iterator[list[Any]], kind: Any = AnyRow) -> Iterator[list[Any]]:
        """Sorts rows of the type `kind` by time with an external merge sort, and yields them in batches."""
        self._decoder = msgspec.msgpack.Decoder(list[kind])
        with self._scratch as file:
            runs = self._write_runs(file, chain.from_iterable(batches))
            most = self._max_runs
            while len(runs) > most:
                runs = [_write(file, self._merge(file, runs[at : at + most])) for at in range(0, len(runs), most)]
            rows = self._merge(file, runs)
            done = 0
            while block := list(islice(rows, BLOCK_ROWS)):
                done += len(block)
                self.progress = done / self._total
                yield block

    def _write_runs(self, file: IO[bytes], rows: Iterator[Any]) -> list[tuple[int, int]]:
        runs: list[tuple[int, int]] = []
        is_newest_first = True
        late = 0
        previous_ms, previous_symbol = 0, ""
        while run := list(islice(rows, self._run_rows)):
            for row in run:
                time_ms: int = row.time_ms
                if time_ms > previous_ms > 0:
                    is_newest_first = False
                elif time_ms < previous_ms and row.symbol == previous_symbol:
                    late += 1
                previous_ms, previous_symbol = time_ms, row.symbol
            # A file that runs from newest to oldest does so within each millisecond too.
            if is_newest_first and late:
                run.reverse()
            run.sort(key=TIME)
            runs.append(_write(file, run))
            self._total += len(run)
            run.clear()
        if is_newest_first and late:
            runs.reverse()
        elif late:
            self._tally.mended[LATE] += late
        return runs

    def _merge(self, file: IO[bytes], runs: list[tuple[int, int]]) -> Iterator[Any]:
        return merged([chain.from_iterable(self._blocks(file, start, end)) for start, end in runs])

    def _blocks(self, file: IO[bytes], start: int, end: int) -> Iterator[list[Any]]:
        while start < end:
            file.seek(start)
            length = int.from_bytes(file.read(4), "big")
            start += 4 + length
            yield self._decoder.decode(file.read(length))


def _write(file: IO[bytes], run: Iterable[Any]) -> tuple[int, int]:
    """Appends a sorted run of rows to the file, and returns the offsets of its start and its end."""
    start = file.seek(0, io.SEEK_END)
    rows = iter(run)
    while block := list(islice(rows, BLOCK_ROWS)):
        data = msgspec.msgpack.encode(block)
        file.seek(0, io.SEEK_END)
        file.write(len(data).to_bytes(4, "big") + data)
    return start, file.seek(0, io.SEEK_END)
