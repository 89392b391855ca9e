"""The command `run` serves a venue for as long as another command runs, such as a test suite in any language."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit
from typer.core import TyperCommand
from typer.main import get_command

from fixvenue.child import exit_words, noting_signals, venue_variables
from fixvenue.commands.output import fail, warn
from fixvenue.commands.ready_file import read_ready
from fixvenue.commands.remote import Remote
from fixvenue.commands.root import empty_app
from fixvenue.commands.serve import serve
from fixvenue.control import Control, findings_by_session
from fixvenue.errors import VenueError
from fixvenue.markets import LAUNCHER
from fixvenue.words import plain

DEFAULTS = ["--fix-port", "0", "--http-port", "0", "--log-level", "warning"]
"""These go before the user's options, since the last of an option's values counts."""
FROM_KEYBOARD = {signal.SIGINT, signal.SIGQUIT}
PASSED_ON = {*FROM_KEYBOARD, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2}
SI_KERNEL = 0x80
"""Linux gives this code to a signal that a terminal sends."""
POLL_S = 0.01
STOP_WAIT_S = 30
DRAIN_S = 1
"""How long the venue has to read what COMMAND's connections sent before they closed."""
MOST_FINDINGS = 10


class RunCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Hands `run` its words as they were typed, with the `--` that would otherwise be dropped."""
        options = args[: args.index("--")] if "--" in args else args
        return super().parse_args(ctx, ["--help"] if "--help" in options else ["--", *args])


def run(
    words: Annotated[
        list[str] | None, Argument(metavar="-- COMMAND", help="The command to run, after any options of serve.")
    ] = None,
) -> None:
    """Run a command, such as your tests, against a venue of its own.

    It takes the options of serve. By default the venue has free ports, keeps nothing, and logs only warnings.

    COMMAND finds it in FIXVENUE_FIX_HOST, FIXVENUE_FIX_PORT, FIXVENUE_COMP_ID and FIXVENUE_URL.

    COMMAND keeps the terminal, and signals are passed on to it. The venue ends with this command, even after a kill.

    Any findings since the last reset are listed at the end, on standard error.

    The exit status is COMMAND's, or 128 plus the number of the signal that ended it, or 2 if the venue did not start.
    """
    words = words or []
    if "--" not in words[:-1]:
        fail("Put the command to run after --, as in: fixvenue run -- mvn test", 2)
    options = words[: words.index("--")]
    command = words[len(options) + 1 :]
    given = _parsed(options)
    with noting_signals() as noted:
        with tempfile.TemporaryDirectory(prefix="fixvenue-") as folder:
            ready = Path(given["ready_file"] or Path(folder, "ready.json"))
            ours = [*DEFAULTS, "--ready-file", str(ready), *([] if given["data_dir"] else ["--ephemeral"])]
            # The pipe closes however this process ends. Ctrl-C is for COMMAND, which may need the venue to clean up.
            venue = subprocess.Popen(
                [sys.executable, "-P", str(LAUNCHER), "serve", "--exit-with-stdin", *ours, *options],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
            variables = _wait_until_ready(venue, ready, noted)
        try:
            if noted:
                raise Exit(128 + noted[0])
            if variables is None:
                fail("The venue did not start, so the command was not run", 2)
            status = _run_command(command, variables, noted)
            if venue.poll() is not None:
                warn(f"The venue {exit_words(venue.returncode)} while the command was running")
            else:
                _tell_findings(variables["FIXVENUE_URL"], has_finished=status == 0)
        finally:
            _stop(venue)
    raise Exit(status if status >= 0 else 128 - status)


def _parsed(options: list[str]) -> dict[str, Any]:
    """Returns the values of serve's options by name, and raises a usage error for a bad one."""
    app = empty_app()
    app.command()(serve)
    group: Any = get_command(app)
    return dict(group.commands["serve"].make_context("fixvenue serve", list(options)).params)


def _wait_until_ready(venue: subprocess.Popen[bytes], ready: Path, noted: list[int]) -> dict[str, str] | None:
    """Returns COMMAND's environment variables, or None if the venue exits or a signal comes first."""
    while venue.poll() is None and not noted:
        if (facts := read_ready(ready)).get("pid") == venue.pid:
            return venue_variables(facts["fix_host"], facts["fix_port"], facts["comp_id"], facts["url"])
        time.sleep(POLL_S)
    return None


def _run_command(command: list[str], variables: dict[str, str], noted: list[int]) -> int:
    """Runs the command in this process group, passes signals on to it, and returns its status."""
    signal.signal(signal.SIGCHLD, lambda *_: None)  # Some systems discard a blocked signal that has no handler.
    try:
        child = subprocess.Popen(command, env=os.environ | variables, close_fds=False)
    except OSError as error:
        fail(f"{command[0]} cannot be run: {error.strerror}", 127 if isinstance(error, FileNotFoundError) else 126)
    awaited = {*PASSED_ON, signal.SIGCHLD}
    before = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    for number in noted:
        child.send_signal(number)
    while child.poll() is None:
        number, child_has_it = _next_signal(awaited)
        if number in PASSED_ON and not child_has_it:
            child.send_signal(number)
    signal.pthread_sigmask(signal.SIG_SETMASK, before)
    return child.returncode


def _next_signal(awaited: set[signal.Signals]) -> tuple[int, bool]:
    """Waits for a signal. Returns it, and whether it came from the keyboard, which signals the whole process group.

    To pass on such a signal would make one Ctrl-C two, and many programs then skip their clean-up.
    """
    if sys.platform == "linux":
        info = signal.sigwaitinfo(awaited)
        return info.si_signo, info.si_signo in FROM_KEYBOARD and info.si_code == SI_KERNEL
    number = signal.sigwait(awaited)
    return number, number in FROM_KEYBOARD and os.isatty(0)


def _tell_findings(url: str, has_finished: bool) -> None:
    """Prints the findings, which would otherwise end with the venue.

    Open windows of ISOs are judged only if the clients have finished, as one that was cut short may be in mid-sweep.
    """
    try:
        with Remote(url, os.environ.get("FIXVENUE_TOKEN"), as_json=False) as control:
            if has_finished and control.exchange().linked and _have_all_left(control):
                control.judge_sweeps()
            found = findings_by_session(control)
    except VenueError as error:
        warn(f"The findings could not be read: {error}")
        return
    if found:
        warn("The exchange has findings:")
    for name, finding in found[:MOST_FINDINGS]:
        warn(plain(f"  {name}: {finding}"))
    if len(found) > MOST_FINDINGS:
        warn(f"  and {len(found) - MOST_FINDINGS} more")


def _have_all_left(control: Control) -> bool:
    deadline = time.monotonic() + DRAIN_S
    while any(session.logged_on for session in control.sessions()):
        if time.monotonic() > deadline:
            return False
        time.sleep(POLL_S)
    return True


def _stop(venue: subprocess.Popen[bytes]) -> None:
    venue.terminate()
    try:
        venue.communicate(timeout=STOP_WAIT_S)
    except subprocess.TimeoutExpired:
        venue.kill()
        venue.wait()
