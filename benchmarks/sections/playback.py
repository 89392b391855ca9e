"""This measures how many rows of a recording are played a second, and whether memory grows with the file.

Made-up CSV files of quotes and of LOBSTER's messages are played as fast as possible, with the journal on. The time
includes reading the file. The rate is compared with `ordermatch`'s orders a second, and the server's peak memory with
that for a file of a tenth of the rows. A year of minute bars is timed from the server's start, against a minute.
"""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from statistics import median

from benchmarks import BenchmarkError, targets, venue
from benchmarks.process import data_folder
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run

LOOK_EVERY_S = 0.02
START_NS = 1_767_623_400 * 10**9
OPEN_S = 34_200
RESTING_ORDERS = 2_000
YEAR_DAYS = 252
MIB = 1 << 20


def measure(run: Run) -> Report:
    short, rows, compiled = run.plan.orders, list[Row | Comparison](), True
    peer = run.peer()
    for kind, name, lines in (
        ("Quotes", "quotes.csv", _quotes),
        ("Order by order", "XYZ_2026-01-05_34200000_57600000_message_10.csv", _orders),
    ):
        with data_folder() as folder:
            _, short_peak, _ = _play(folder / name, lines, short, 1)
            rate, long_peak, compiled = _play(folder / name, lines, 10 * short, min(run.plan.rounds, 3))
        rows += [
            Comparison(kind, "rows/s", rate, peer.orders_per_s if peer else None, targets.PLAYED_ROWS),
            Comparison(f"{kind}, peak memory", "MiB", long_peak / MIB, short_peak / MIB, targets.PLAYBACK_MEMORY),
        ]
    rows.append(Comparison("A year of minute bars", "s", _play_bars(), 60, targets.PLAYED_BARS))
    return Report(
        f"Playback of {10 * short:,} rows from CSV, as fast as possible, with the journal on",
        "Baseline",
        rows,
        ["The baselines are ordermatch's orders a second, the peak memory with a tenth of the rows, and a minute."],
        [] if compiled else [venue.NOT_COMPILED],
    )


def _play(file: Path, lines: Callable[[int], Iterator[str]], count: int, rounds: int) -> tuple[float, float, bool]:
    """The median rows a second, the peak memory, and whether it ran compiled."""
    with file.open("w") as out:
        out.writelines(lines(count))
    rates, peak = [], 0
    for _ in range(rounds):
        with venue.serve(f"[playback]\nfiles = ['{file}']\nspeed = 'max'\npaused = true\n") as server:
            start_s = time.perf_counter()
            shown = server.patch("/api/playback", {"paused": False})
            before = shown["rows"]
            while not shown["done"]:
                time.sleep(LOOK_EVERY_S)
                shown, peak = server.get("/api/playback"), max(peak, server.resident_bytes())
            rates.append((count - before) / (time.perf_counter() - start_s))
            if (shown["rows"], shown["skipped"]) != (count, 0):
                raise BenchmarkError(f"Not all of {count:,} rows were played: {shown}")
            compiled = server.is_compiled()
    return median(rates), peak, compiled


def _play_bars() -> float:
    """The seconds that a year of minute bars takes, start-up included."""
    random, cents = Random(1), 50_000
    with data_folder() as folder:
        with (folder / "bars.csv").open("w") as out:
            out.write("timestamp,symbol,open,high,low,close,volume\n")
            for minute in (
                1440 * (day // 5 * 7 + day % 5) + minute for day in range(YEAR_DAYS) for minute in range(390)
            ):
                first, cents = cents, cents + random.randint(-9, 9)
                prices = ",".join(
                    f"{each / 100:.2f}" for each in (first, max(first, cents) + 3, min(first, cents) - 3, cents)
                )
                out.write(f"{START_NS // 10**9 + 60 * minute},XYZ,{prices},12000\n")
        start_s = time.perf_counter()
        with venue.serve(f"[playback]\nfiles = ['{folder / 'bars.csv'}']\nspeed = 'max'\n") as server:
            while not (shown := server.get("/api/playback"))["done"]:
                time.sleep(LOOK_EVERY_S)
            if shown["skipped"] or shown["error"]:
                raise BenchmarkError(f"Not all of the bars were played: {shown}")
            return time.perf_counter() - start_s


def _quotes(count: int) -> Iterator[str]:
    """Eight markets quote five symbols."""
    random, cents = Random(1), 5_000
    yield "timestamp,symbol,exchange,bid,bid_size,ask,ask_size\n"
    for number in range(count):
        cents = max(cents + random.choice((-1, 0, 0, 0, 1)), 1_000)
        bid, ask = (cents - random.randint(1, 3)) / 100, (cents + random.randint(1, 3)) / 100
        where = f"{START_NS + number * 2_000_000},{'ABCDE'[number % 5] * 3},{random.choice('NPQZKJXY')}"
        yield f"{where},{bid:.2f},{100 * random.randint(1, 9)},{ask:.2f},{100 * random.randint(1, 9)}\n"


def _orders(count: int) -> Iterator[str]:
    """In LOBSTER's layout. As in real files, most orders are deleted and a tenth execute."""
    random = Random(1)
    resting: list[str] = []
    for number in range(1, count + 1):
        if len(resting) < RESTING_ORDERS * 2 * random.random():
            side = random.choice((1, -1))
            resting.append(
                f"{number},{100 * random.randint(1, 9)},{500_000 - side * 100 * random.randint(1, 50)},{side}"
            )
            kind, order = 1, resting[-1]
        else:
            kind, order = 4 if random.random() < 0.1 else 3, resting.pop(random.randrange(len(resting)))
        yield f"{OPEN_S + number * 0.002:.9f},{kind},{order}\n"
