"""Each kind of finding is described by its docstring, and comes with the advice that a client is given."""

from collections.abc import Iterator

from gateway.fix.session.findings import ADVICE, Kind
from tools.reference_pages.markdown import table
from tools.reference_pages.source import meaning_of


def kinds() -> Iterator[str]:
    rows = ((f"`{kind.value}`", meaning_of(kind), f"{ADVICE[kind]}.") for kind in Kind)
    yield table(("Kind", "What the client did", "What it should do"), rows)
