"""The columns' names, and the causes for which a row is counted, are those that the readers use."""

from collections.abc import Iterator

from gateway.recordings import problems
from gateway.recordings.columns import EXTRA, USUAL
from tools.reference_pages.markdown import table
from tools.reference_pages.source import docstring, path_of

NAMES_SHOWN = 6


def columns() -> Iterator[str]:
    rows = ((f"`{column}`", ", ".join(names.split()[:NAMES_SHOWN])) for column, names in (USUAL | EXTRA).items())
    yield table(("Our name", "Some of the names that are recognised"), rows)


def causes() -> Iterator[str]:
    named = {name: value for name, value in vars(problems).items() if name.isupper() and isinstance(value, str)}
    rows = ((f"`{cause}`", docstring(path_of(problems.__name__), name)) for name, cause in named.items())
    yield table(("Cause", "What happens"), rows)
