"""Each step of a scenario is described by the docstring of its verb."""

from collections.abc import Iterator

from exchange.model.scenarios import Verb
from tools.reference_pages.markdown import table
from tools.reference_pages.source import meaning_of


def steps() -> Iterator[str]:
    yield table(("Step", "What it does"), ((f"`{verb}`", meaning_of(verb)) for verb in Verb))
