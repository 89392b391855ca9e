"""python -m benchmarks [SECTION…] [--quick]. A missed target is shown; only a failure to measure exits non-zero."""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

from rich.console import Console

from benchmarks import BenchmarkError, hardware, network, ordermatch, plot
from benchmarks.run import Run
from benchmarks.sections import SECTIONS
from benchmarks.sections.rates import RatesReport
from benchmarks.standard_flow import FULL, QUICK, Plan
from fixvenue.load.generator import LoadError

WIDTH_IN_A_FILE = 120
# Roughly, for a full run of the compiled build on two free cores.
MINUTES = {"peer": 3, "risk": 1, "modes": 2, "rates": 4, "scale": 5, "failover": 1, "playback": 2, "console": 1}
MINUTES |= {"readers": 1, "nasdaq_hour": 1, "many_sessions": 1, "whole_market": 1, "snapshots": 2}
MINUTES |= {"real_orders": 2, "other_clients": 1, "linked_flow": 1, "hunt": 1, "informed": 1}


def main() -> None:
    names, plan, plot_file = _arguments()
    console = Console(highlight=False, width=None if sys.stdout.isatty() else WIDTH_IN_A_FILE)
    console.print(f"Hardware: {hardware.describe()}", markup=False)
    run = Run(plan, _prepare_peer(console), lambda line: console.print(line, style="dim"))
    if plan == FULL:
        estimates = (f"{name} {MINUTES[name]} min" if name in MINUTES else name for name in names)
        console.print(f"Sections, and roughly how long they take: {', '.join(estimates)}.")
    try:
        for name in names:
            start_s = time.monotonic()
            report = SECTIONS[name](run)
            report.show(console)
            if plot_file and isinstance(report, RatesReport):
                plot.write(plot_file, report.curves)
            run.progress(f"`{name}` took {time.monotonic() - start_s:,.0f} s.")
    except (BenchmarkError, LoadError) as error:
        sys.exit(str(error))
    if plan.orders < FULL.orders:
        console.print("This was a quick run: its figures are too rough to quote.", style="yellow")


def _arguments() -> tuple[list[str], Plan, Path | None]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure fixvenue against its targets.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--quick", action="store_true", help="one small round")
    parser.add_argument(
        "--rounds", type=int, metavar="N", help=f"rounds in each median; default: {FULL.rounds}; slow sections do fewer"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the latencies of `rates`, as SVG")
    arguments = parser.parse_args()
    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section {name!r}; choose from {', '.join(SECTIONS)}")
    plan = QUICK if arguments.quick else FULL
    if arguments.rounds is not None:
        if arguments.rounds < 1:
            parser.error("--rounds must be at least 1")
        plan = replace(plan, rounds=arguments.rounds)
    names = arguments.sections or list(SECTIONS)
    if arguments.plot and "rates" not in names:
        parser.error("--plot needs the section `rates`")
    if arguments.plot and (arguments.plot.is_dir() or not arguments.plot.parent.is_dir()):
        parser.error("--plot needs the name of a file, in a folder that exists")
    return names, plan, arguments.plot


def _prepare_peer(console: Console) -> ordermatch.Ordermatch | None:
    try:
        peer = ordermatch.fetch()
        network.isolate()
    except BenchmarkError as error:
        console.print(
            f"{error}.\nGoing on without ordermatch: no ratio to it is checked.", style="yellow", markup=False
        )
        return None
    console.print(f"Peer: QuickFIX ordermatch {peer.version}. All runs in a network namespace with only loopback.")
    return peer


if __name__ == "__main__":
    main()
