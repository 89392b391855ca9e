"""`fixvenue mimic` explains a FIX log, writes a configuration from it, or checks one against it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from fixvenue.commands import server_code
from fixvenue.commands.output import fail

if TYPE_CHECKING:
    from fixvenue.venue import Venue

CANNOT_RUN = 2


def mimic(
    logs: Annotated[list[Path], Argument(metavar="LOG...", help="FIX logs from either side, as `decode` reads them.")],
    output: Annotated[Path | None, Option("--output", "-o", help="Write the configuration to this file.")] = None,
    verify: Annotated[Path | None, Option(help="Play the log against this configuration, and compare.")] = None,
    dictionary: Annotated[Path | None, Option(help="The broker's QuickFIX XML dictionary, for --output.")] = None,
    client: Annotated[str | None, Option(metavar="COMPID", help="Only the orders of this SenderCompID.")] = None,
    order: Annotated[list[str] | None, Option(help="Only these ClOrdIDs, in which * is any text. Repeatable.")] = None,
    symbol: Annotated[list[str] | None, Option(help="Only the orders with this Symbol(55). Repeatable.")] = None,
    skip: Annotated[int, Option(min=0, help="Leave out this many of the first orders.")] = 0,
    limit: Annotated[int, Option(min=1, max=10_000, help="The most orders to take.")] = 1000,
    force: Annotated[bool, Option("--force", help="Overwrite a file that is there.")] = False,
) -> None:
    """Explain what a log's counterparty did, and write a configuration that does the same.

    By itself, it tells the story of each unusual order. --output and --verify play the log's orders on a venue of
    their own, on loopback. Choose the same orders for both.

    It exits with 1 if --verify finds a reply that differs, and with 2 if it cannot run.
    """
    from fixvenue.errors import VenueError

    if output and verify:
        fail("Give either --output FILE, to write a configuration, or --verify FILE, to check one", CANNOT_RUN)
    if dictionary and not output:
        fail("--dictionary goes with --output. With --verify, the configuration names the dictionary", CANNOT_RUN)
    with server_code.loaded(CANNOT_RUN):
        choice = server_code.mimic.Choice(client, tuple(symbol or ()), tuple(order or ()), skip, limit)
        try:
            if output:
                server_code.mimic.write(logs, choice, output, dictionary, force, _launch)
            elif not verify:
                server_code.mimic.tell(logs, choice)
            elif not server_code.mimic.verify(logs, choice, verify, _launch):
                raise Exit(1)
        except (VenueError, ConnectionError, TimeoutError) as error:
            fail(f"Cannot play the log: {error}", CANNOT_RUN)


@contextmanager
def _launch(tables: dict[str, Any]) -> Iterator["Venue"]:
    from fixvenue.errors import ConfigurationWarning
    from fixvenue.server import Server
    from fixvenue.venue import Venue

    with warnings.catch_warnings(action="ignore", category=ConfigurationWarning), Server(tables) as server:
        yield Venue(server, timeout_s=60)
