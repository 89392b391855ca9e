"""The order state cases are listed as the library builds them."""

from collections.abc import Iterator

from fixvenue.cases.case import CASES, Turn, ready_case
from fixvenue.cases.matrices import OUT_OF_REACH
from tools.reference_pages.markdown import table


def cases() -> Iterator[str]:
    ready = [ready_case(name) for name in CASES]
    rows = ((f"`{c.name}`", ", ".join(c.labels), c.summary, "<br>".join(map(_turn, c.turns))) for c in ready)
    yield table(("Name", "Labels", "What happens", "Turns, for an order of 100"), rows)
    yield "## Where a case differs from its matrix\n"
    differences = ((", ".join(case.labels) or f"`{case.name}`", case.differs) for case in ready if case.differs)
    yield table(("Labels", "Difference"), differences)
    yield "## Matrices with no case\n"
    yield table(("Labels", "Why"), ((", ".join(labels.split()), why) for labels, why in OUT_OF_REACH.items()))


def _turn(turn: Turn) -> str:
    return (f"*{turn}*" if turn.by_exchange else str(turn)).replace("->", "→")
