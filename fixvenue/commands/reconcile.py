"""The command `reconcile` checks a client's books against the exchange's."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fixvenue.commands.output import fail
from fixvenue.commands.remote import Remote, over_http

MAX_BOOKS_FILE_BYTES = 4 << 20
"""The largest file of books. Without its spacing, it must also fit in the body of a request."""


@over_http
def reconcile(
    venue: Remote,
    comp_id: Annotated[str, Argument(metavar="COMP_ID", help="The session whose books they are.")],
    file: Annotated[str, Argument(metavar="FILE", help="The books as JSON, or - for standard input.")],
    also: Annotated[
        list[str] | None, Option(metavar="COMP_ID", help="A further session that the books cover. Repeat it.")
    ] = None,
) -> None:
    """Check a client's positions, cash and orders against the exchange's.

    The books are like {"positions": {"XYZ": 450}, "cash": "-4502.50", "orders": {"A1": {"filled": 100, "open": 0}}}.

    Every key is optional. The exit status is 1 if anything differs.
    """
    differences = venue.reconcile(comp_id, _read_books(file), also=also or ())
    venue.show(*map(str, differences) if differences else [f"The books of {comp_id} agree with the exchange's."])
    if differences:
        fail(f"The books of {comp_id} have {len(differences)} difference{'s' * (len(differences) > 1)}")


def _read_books(file: str) -> dict[str, Any]:
    name = "Standard input" if file == "-" else file
    try:
        if file == "-":
            data = sys.stdin.buffer.read(MAX_BOOKS_FILE_BYTES + 1)
        else:
            with Path(file).open("rb") as opened:
                data = opened.read(MAX_BOOKS_FILE_BYTES + 1)
    except OSError as error:
        fail(f"{name} cannot be read: {error.strerror}", 2)
    if len(data) > MAX_BOOKS_FILE_BYTES:
        fail(f"{name} is over {MAX_BOOKS_FILE_BYTES >> 20} MiB: leave out some of the orders", 2)
    try:
        books = json.loads(data)
    except UnicodeError:
        fail(f"{name} is not UTF-8 or UTF-16: save it as UTF-8", 2)
    except (ValueError, RecursionError) as error:
        fail(f"{name} is not JSON ({error}): give the books alone, as one object", 2)
    if not isinstance(books, dict):
        fail(f'{name} must hold a JSON object, such as {{"positions": {{"XYZ": 450}}}}', 2)
    return books
