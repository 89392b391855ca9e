"""Each step of certification is described by its function's docstring, and by what the report says was expected."""

from collections.abc import Iterable, Iterator

from fixvenue.certify.exam import Step
from fixvenue.certify.order_steps import ORDER_STEPS
from fixvenue.certify.session_steps import LOGON, SESSION_STEPS, STANDING_RULES
from tools.reference_pages.markdown import table
from tools.reference_pages.source import docstring, path_of


def session_steps() -> Iterator[str]:
    yield _table([LOGON, *SESSION_STEPS])


def standing_rules() -> Iterator[str]:
    yield _table(STANDING_RULES)


def order_steps() -> Iterator[str]:
    yield _table(ORDER_STEPS)


def _table(steps: Iterable[Step]) -> str:
    rows = ((f"`{step.name}`", _action(step), f"{step.expected}.") for step in steps)
    return table(("Step", "What the venue does", "What is expected of the client"), rows)


def _action(step: Step) -> str:
    return docstring(path_of(step.run.__module__), step.run.__name__) if step.run else ""
