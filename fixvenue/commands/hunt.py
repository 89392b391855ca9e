"""The command `hunt` looks for the bugs in a FIX client."""

import re
import secrets
import shlex
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from fixvenue.child import noting_signals
from fixvenue.commands.output import fail, say, warn
from fixvenue.commands.result_files import check_writable, write_file
from fixvenue.errors import ApiError, ServerError, VenueError
from fixvenue.fix.secrets import HIDDEN
from fixvenue.hunt import telling
from fixvenue.hunt.running import CannotRun, Patience, Runner
from fixvenue.hunt.search import MAX_RUNS, MAX_SEED, Hunt, Result
from fixvenue.markets import read_tables
from fixvenue.server import Server
from fixvenue.venue import Venue

BUG, NOT_RUN = 1, 2
LONGEST_WAIT_S = 3600
QUIET_MS, EXIT_WAIT_S, TIMEOUT_S = 300, 5, 30
KINDS = ("books", "finding", "exit", "hang")
SECRET_NAME = re.compile(r"[\w.-]*(?:password|passwd|secret|token)", re.IGNORECASE)


def hunt(
    command: Annotated[
        list[str], Argument(metavar="-- COMMAND...", help="The command that starts your client.", show_default=False)
    ],
    runs: Annotated[int, Option(min=1, max=MAX_RUNS, help="How many times to run it.")] = 50,
    seed: Annotated[
        int | None, Option(min=0, max=MAX_SEED, help="The seed of the steps.", show_default="a random one")
    ] = None,
    rude: Annotated[bool, Option("--rude", help="Add late fills, missing acks and unflagged repeats.")] = False,
    config: Annotated[Path | None, Option(help="The venue's configuration, as a TOML file.")] = None,
    fix_port: Annotated[int, Option(min=0, max=65535, help="The FIX port, if your client's is fixed.")] = 0,
    save: Annotated[Path | None, Option(help="Write the bug's steps here.", show_default="a temporary file")] = None,
    replay: Annotated[Path | None, Option(help="Make one run, with the steps that --save wrote.")] = None,
    json: Annotated[Path | None, Option(help="Write the result here as JSON.")] = None,
    junit: Annotated[Path | None, Option(help="Write the result here as JUnit XML.")] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="KIND", help="Skip a kind of finding or of failure. It may be repeated.")
    ] = None,
    quiet_ms: Annotated[
        int, Option(min=1, max=LONGEST_WAIT_S * 1000, help="A run ends after so long with no request.")
    ] = QUIET_MS,
    exit_wait: Annotated[
        float, Option(min=0, max=LONGEST_WAIT_S, help="Seconds from the end of a run to SIGTERM.")
    ] = EXIT_WAIT_S,
    timeout: Annotated[
        float, Option(min=0.1, max=LONGEST_WAIT_S, help="Seconds to wait for an order, a Heartbeat or a new Logon.")
    ] = TIMEOUT_S,
) -> None:
    """Find the bugs in a FIX client, by answering its orders in many ways.

    The exit status is 0 if nothing was found, 1 for a bug, and 2 if the hunt could not be run.
    """
    if not exit_wait + timeout > 0:
        fail("--exit-wait and --timeout take a number of seconds", NOT_RUN)
    check_writable(
        {"--save": save, "--json": json, "--junit": junit}, NOT_RUN, read={"--config": config, "--replay": replay}
    )
    result = Result(secrets.randbelow(10**6) if seed is None else seed)
    server = Server(config or "", clock="real", accept_any=True, args=["--no-background", "--fix-port", str(fix_port)])
    patience = Patience(quiet_ms / 1000, timeout)
    with noting_signals() as signals, _progress() as progress:
        try:
            scenarios = _saved(replay) if replay else None
            with server, Venue(server) as venue:
                runner = Runner(venue, command, exit_wait, _ignored(venue, ignore or []), signals)
                search = Hunt(runner, patience, result, rude, progress=progress)
                if scenarios is None:
                    search.search(runs)
                else:
                    _replay(search, venue, scenarios, replay)
                patience = search.patience
        except VenueError as error:
            result.problem = error.args[0]
    told = _tell(result, rude, replay is not None)
    if result.bug is not None:
        path = save or replay or _temporary_file()
        if path != replay:
            result.problem = write_file("--save", path, telling.as_toml(result, result.bug)) or result.problem
        options = {"--replay": path, "--config": config, "--fix-port": fix_port}
        options |= _changed(round(patience.quiet_s * 1000), exit_wait, timeout)
        words = [str(word) for flag, value in options.items() if value for word in (flag, value)]
        words += [word for kind in ignore or [] for word in ("--ignore", kind)]
        told += [
            "",
            "To replay it:",
            "  " + shlex.join(["fixvenue", "hunt", *words, "--", *_without_passwords(command)]),
        ]
    for line in told:
        say(line)
    problems = [result.problem]
    if json:
        problems.append(write_file("--json", json, telling.as_json(result, rude)))
    if junit:
        problems.append(write_file("--junit", junit, telling.as_junit(result, [*told, *result.problem.splitlines()])))
    for problem in filter(None, problems):
        warn(problem)
    raise Exit(BUG if result.bug else NOT_RUN if any(problems) else 0)


def _tell(result: Result, rude: bool, is_replay: bool) -> list[str]:
    if not result.runs:
        return []
    told = [f"Warning: {text}" for text in result.warnings.values()] if is_replay else telling.summary(result, rude)
    if result.bug is not None:
        return [*told, *[""] * bool(told), telling.headline(result, is_replay), *telling.story(result.bug)]
    compared = f"Books were compared in {result.books_compared} of {result.runs}" if result.books_compared else ""
    return [*told, f"{compared or telling.NO_BOOKS}.", telling.headline(result, is_replay)]


def _changed(quiet_ms: int, exit_wait_s: float, timeout_s: float) -> dict[str, Any]:
    """Returns the options of timing that are not at their defaults."""
    given = [("--quiet-ms", quiet_ms, QUIET_MS), ("--exit-wait", exit_wait_s, EXIT_WAIT_S)]
    given.append(("--timeout", timeout_s, TIMEOUT_S))
    return {flag: f"{value:.10g}" for flag, value, default in given if value != default}


def _without_passwords(command: Sequence[str]) -> Iterator[str]:
    """Yields a command's words, with stars for the value of any option or variable that is named as a secret."""
    for before, word in zip(["", *command], command, strict=False):
        name, equals, _ = word.partition("=")
        if equals and SECRET_NAME.fullmatch(name):
            yield f"{name}={HIDDEN}"
        else:
            yield HIDDEN if before.startswith("-") and SECRET_NAME.fullmatch(before) else word


def _saved(path: Path) -> list[Any]:
    try:
        tables = read_tables(path)
    except ServerError as error:
        raise CannotRun(f"--replay: {error.args[0].removeprefix('Cannot read the market: ')}") from None
    if not tables:
        raise CannotRun(f"--replay: {path} is empty. Give it a file that --save wrote")
    if not isinstance(scenarios := tables.pop("scenarios", None), list) or tables:
        raise CannotRun(f"--replay: {path} must hold only [[scenarios]]. Give any other settings with --config")
    return scenarios


def _replay(search: Hunt, venue: Venue, scenarios: list[Any], path: Path | None) -> None:
    try:
        venue.set_scenarios(scenarios)
    except (ApiError, TypeError) as error:
        raise CannotRun(f"--replay: {path}: {getattr(error, 'detail', error)}") from None
    search.progress("Replaying")
    search.replay(scenarios)


def _ignored(venue: Venue, kinds: list[str]) -> list[str]:
    """Returns the kinds to ignore, once they are checked. `finding` stands for every kind of finding."""
    if not kinds:
        return []
    findings: list[str] = venue.request("GET", "/openapi.json")["components"]["schemas"]["Kind"]["enum"]
    if unknown := [kind for kind in kinds if kind not in (*KINDS, *findings)]:
        raise CannotRun(f"--ignore: there is no kind {unknown[0]}. The kinds are {', '.join([*KINDS, *findings])}")
    return kinds + findings * ("finding" in kinds)


def _temporary_file() -> Path:
    with tempfile.NamedTemporaryFile(prefix="fixvenue-hunt-", suffix=".toml", delete=False) as file:
        return Path(file.name)


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """Yields a function that shows how far the hunt has come, on one line of standard error if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console

    with Console(stderr=True).status("Starting the venue") as status:
        yield status.update
