"""Exports the trades in a data folder, or replays its journal. Neither changes the folder."""

import csv
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from exchange.model.prices import format_price
from gateway.fix.decoding import readable
from gateway.operator_tasks.errors import TaskError
from gateway.sequencing.clock import time_text
from gateway.storage.file_journal import JournalReader
from gateway.storage.journal import StorageError
from gateway.storage.replay import Replay, earliest_start
from gateway.storage.trades import PLAYBACK, SCENARIO, Trade, has_linked_exchanges, read_trades
from gateway.terminal import plain, say, warn

PARTY_COLUMNS = ("order_id", "exec_id", "cl_ord_id", "mpid")
COLUMNS = [
    *("time", "action", "trade_id", "symbol", "price", "quantity", "away_market"),
    *(f"{side}_{column}" for side in ("buy", "sell") for column in PARTY_COLUMNS),
]
FORMULA = re.compile(r"""(?:^(?=[\t\r\n])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@]))""")
"""Matches where a CSV cell could start with a formula. Some spreadsheets also split at a semicolon or a tab."""


def export(data_dir: Path, output: Path | None, as_json: bool) -> None:
    """Writes the journal's trades, busts and corrections as CSV or JSON lines, to `output` or else standard output."""
    with _opened(data_dir) as (recording, start):
        is_linked = has_linked_exchanges(recording, start)
        columns = [*COLUMNS, "exchange"] if is_linked else COLUMNS
        rows = (_row(trade, is_linked) for trade in read_trades(recording, start))
        # A spreadsheet reads a file as UTF-8 only if it starts with a byte-order mark.
        encoding = "utf-8" if as_json else "utf-8-sig"
        with output.open("w", encoding=encoding, newline="") if output else nullcontext(sys.stdout) as file:
            if as_json:
                file.writelines(json.dumps(dict(zip(columns, row, strict=True))) + "\n" for row in rows)
            else:
                writer = csv.writer(file)
                writer.writerow(columns)
                on_terminal = file.isatty()
                writer.writerows([_as_text(cell, on_terminal) for cell in row] for row in rows)


def replay(data_dir: Path, as_json: bool) -> None:
    """Replays a data folder's journal through the engine, to verify that it gives the recorded output again.

    Raises `TaskError`, naming the place, at the first difference.
    """
    console = Console(stderr=True)
    progress = Progress(console=console, disable=not console.is_terminal)
    with _opened(data_dir) as (recording, start), progress:
        bar = progress.add_task("Replaying", total=recording.position - start)
        run = Replay(recording)
        try:
            for position in run.positions(start):
                progress.update(bar, completed=position - start)
        except StorageError as error:
            if as_json:
                print(json.dumps({"same": False, "records": run.records, "why": str(error)}))
            raise
        progress.update(bar, completed=recording.position - start)
    counts = {"records": run.records, "commands": run.commands, "steps": run.steps, "snapshots": run.snapshots}
    if as_json:
        print(json.dumps({"same": True, **counts}), flush=True)
    else:
        say(f"The same: {run.commands} commands gave the {run.steps} order steps that were recorded.")


@contextmanager
def _opened(data_dir: Path) -> Iterator[tuple[JournalReader, int]]:
    """Opens a data folder's journal, and yields it with the earliest position from which it can be read.

    Storage and file errors in the block become `TaskError`.
    """
    try:
        recording = JournalReader(data_dir)
        if not recording.starts:
            raise TaskError(f"{data_dir} holds no journal. Name the folder that `fixvenue serve --data-dir` used")
        start = earliest_start(recording)
        if start != recording.first_position:
            warn("The journal's beginning has been trimmed, so this starts at its oldest snapshot")
        yield recording, start
    except StorageError as error:
        raise TaskError(str(error)) from error
    except BrokenPipeError:
        raise
    except OSError as error:
        raise TaskError(f"Cannot use {error.filename or data_dir}: {error.strerror}") from error


def _row(trade: Trade, names_exchange: bool) -> list[str | int | None]:
    row: list[str | int | None] = [
        time_text(trade.time_ms),
        {"FILL": "trade", "BUSTED": "bust", "CORRECTED": "correction"}[trade.step.name],
        *(str(trade.trade_id), trade.symbol, format_price(trade.price), trade.quantity, trade.market or None),
    ]
    for party in (trade.buy, trade.sell):
        if party is None or party is SCENARIO or party is PLAYBACK:
            row += [None, None, None, party.mpid if party else None]
        else:
            row += [str(party.order_id), str(party.exec_id), readable(party.cl_ord_id), party.mpid]
    return [*row, trade.exchange or None] if names_exchange else row


def _as_text(cell: str | int | None, on_terminal: bool) -> str | int | None:
    """Escapes a CSV cell so that a spreadsheet does not run a client's `=...` as a formula, and a terminal does not act
    on its control codes."""
    if not isinstance(cell, str):
        return cell
    return FORMULA.sub("'", plain(cell) if on_terminal else cell)
