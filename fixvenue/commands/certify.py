"""The command `certify` grades a FIX client."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from fixvenue.certify import formats, page, run, tls
from fixvenue.certify.examiner import RECONNECT_S, WAIT_S
from fixvenue.commands import server_code
from fixvenue.commands.output import fail, say
from fixvenue.commands.result_files import check_writable, write_file

LONGEST_WAIT_S = 3600


class Only(StrEnum):
    SESSION = "session"
    ORDERS = "orders"


def certify(
    command: Annotated[
        list[str] | None,
        Argument(metavar="[-- COMMAND...]", help="The command that starts your client.", show_default=False),
    ] = None,
    fix_port: Annotated[int, Option(min=0, max=65535, help="The FIX port. 0 picks a free one.")] = 9878,
    only: Annotated[Only | None, Option(help="Run only one group of steps.")] = None,
    json: Annotated[Path | None, Option(help="Write the results here as JSON.")] = None,
    junit: Annotated[Path | None, Option(help="Write the results here as JUnit XML.")] = None,
    html: Annotated[Path | None, Option(help="Write a page, with the messages around each failure.")] = None,
    wait: Annotated[
        int, Option(min=1, max=LONGEST_WAIT_S, help="Seconds to wait for the Logon, and for each order.")
    ] = WAIT_S,
    reconnect_wait: Annotated[
        int,
        Option(min=0, max=LONGEST_WAIT_S, help="Seconds to wait for a Logon after a disconnect. 0 skips that step."),
    ] = RECONNECT_S,
    session: Annotated[
        str | None, Option(metavar="COMPID", help="The SenderCompID to grade, if the client has several sessions.")
    ] = None,
    tls_cert: Annotated[Path | None, Option(help="A PEM certificate chain. With it, the port speaks only TLS.")] = None,
    tls_key: Annotated[Path | None, Option(help="The certificate's private key, if that is in another file.")] = None,
) -> None:
    """Grade a FIX client, on a venue of its own.

    That venue is FIXVENUE on 127.0.0.1. It takes any CompID and symbol, and grades the first client to log on.

    The exit status is 1 if a step failed, if no client logged on, or if the run was cut short.
    """
    wanted = (("--json", json, formats.as_json), ("--junit", junit, formats.as_junit), ("--html", html, page.as_html))
    files = [(flag, path, write) for flag, path, write in wanted if path is not None]
    check_writable({flag: path for flag, path, _ in files})
    context = tls.server_context(tls_cert, tls_key)
    with server_code.loaded():
        proofread = server_code.proofreading.proofread
    report = run.certify(
        command or [],
        proofread=proofread,
        fix_port=fix_port,
        tls=context,
        only=only,
        session=session,
        wait_s=wait,
        reconnect_s=reconnect_wait,
        say=say,
    )
    written = (write_file(flag, path, write(report)) for flag, path, write in files)
    problems = [problem for problem in (report.problem, *written) if problem]
    say(f"{'Passed' if report.passed else 'Not passed'}: {report.tally}", bold=True)
    if problems:
        fail(". ".join(problems))
    raise Exit(0 if report.passed else 1)
