"""The command `serve` runs the exchange."""

import gc
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fixvenue.commands import server_code
from fixvenue.commands.output import fail
from fixvenue.commands.ready_file import announcing

DEFAULT_DATA_DIR = Path("fixvenue-data")


class ClockMode(StrEnum):
    REAL = "real"
    MANUAL = "manual"


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def serve(
    more_files: Annotated[list[str] | None, Argument(hidden=True, metavar="FILE")] = None,
    config: Annotated[
        Path | None, Option(help="The configuration, as a TOML file.", show_default="the built-in market")
    ] = None,
    data_dir: Annotated[Path | None, Option(help="The folder to record in.", show_default="./fixvenue-data")] = None,
    ephemeral: Annotated[bool, Option("--ephemeral", help="Keep nothing on disk.")] = False,
    fix_port: Annotated[
        int | None, Option(min=0, max=65535, help="The FIX port. 0 picks a free one.", show_default="9878")
    ] = None,
    http_port: Annotated[
        int | None, Option(min=0, max=65535, help="The HTTP port. 0 picks a free one.", show_default="8980")
    ] = None,
    clock: Annotated[ClockMode | None, Option(help="A manual clock moves only when it is advanced.")] = None,
    background: Annotated[
        bool | None, Option(help="Have simulated traders trade on this exchange.", show_default=False)
    ] = None,
    informed: Annotated[
        bool, Option("--informed", help="Add traders who know the fair price, and take stale quotes.")
    ] = False,
    linked: Annotated[bool, Option("--linked", help="Make every away market an exchange that takes orders.")] = False,
    symbols: Annotated[Path | None, Option(help="A CSV security master, with more equities to list.")] = None,
    dictionary: Annotated[Path | None, Option(help="A QuickFIX XML dictionary, for every session.")] = None,
    accept_any: Annotated[
        bool,
        Option("--accept-any", envvar="FIXVENUE_ACCEPT_ANY", help="Take any symbol and any CompIDs, and be lenient."),
    ] = False,
    playback: Annotated[
        list[str] | None,
        Option(metavar="FILE...", help="Recorded market data to play, or sample for a made-up day."),
    ] = None,
    speed: Annotated[
        str | None,
        Option(metavar="X", help="How many times faster than recorded to play, or max.", show_default="1"),
    ] = None,
    paused: Annotated[bool, Option("--paused", help="Start playback paused.")] = False,
    quotes_here: Annotated[
        bool | None,
        Option(help="Let orders take recorded quotes without routing.", show_default="only for bars"),
    ] = None,
    log_level: Annotated[LogLevel, Option(help="The lowest level that is logged.")] = LogLevel.INFO,
    ready_file: Annotated[
        Path | None, Option(metavar="FILE", help="Write the ports here, as JSON, once clients can log on.")
    ] = None,
    exit_with_stdin: Annotated[bool, Option("--exit-with-stdin", hidden=True)] = False,
) -> None:
    """Run the exchange.

    Ctrl-C or SIGTERM logs clients out and saves the state.

    The log goes to standard error, as JSON lines unless that is a terminal.
    """
    if ephemeral and data_dir:
        fail("--ephemeral keeps nothing, so it cannot go with --data-dir: choose one")
    if informed and background is False:
        fail("--informed adds background traders, so it cannot go with --no-background: choose one")
    # An option takes one value, so the other files after --playback come as arguments.
    if more_files and not playback:
        fail(f"Got an unexpected argument ({more_files[0]}). See `fixvenue serve --help`", 2)
    files = [*playback, *(more_files or [])] if playback else None
    overrides: dict[str, dict[str, object]] = {
        "exchange": {"symbols_file": symbols, "dictionary": dictionary, "linked": linked or None},
        "fix": {"port": fix_port},
        "http": {"port": http_port},
        "clock": {"mode": clock and clock.value},
        "playback": {"files": files, "speed": speed, "paused": paused or None, "quotes_here": quotes_here},
        "background": {"enabled": True if informed else background, "informed": informed or None},
    }
    with announcing(ready_file) as on_ready, server_code.loaded():
        with _quick_imports():
            run = server_code.serve.run
        run(
            config,
            overrides,
            None if ephemeral else data_dir or DEFAULT_DATA_DIR,
            accept_any=accept_any,
            storage_was_chosen=ephemeral or data_dir is not None,
            log_level=log_level,
            exit_with_stdin=exit_with_stdin,
            on_ready=on_ready,
            list_cases=_list_cases,
        )


def _list_cases(name: str | None, quantity: int, corrected_to: Decimal) -> Sequence[Mapping[str, Any]]:
    from fixvenue.cases.case import cases_as_json  # Here, so that the server starts without the client's modules.

    return cases_as_json(name, quantity, corrected_to)


@contextmanager
def _quick_imports() -> Iterator[None]:
    """Speeds up the imports in a `with` block, by pausing garbage collection and hiding the `rich` package.

    Every test run waits for a server to start, and most of that time goes on imports. What they make lasts as long as
    the process, so the collector need not walk it. structlog loads rich if it can, for a style of traceback that the
    server does not use.
    """
    hidden = [] if "rich" in sys.modules else ["rich"]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]  # None makes an import fail.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        for name in hidden:
            del sys.modules[name]
