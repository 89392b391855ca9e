"""Orders with equal terms share one `Instructions`, which is worked out only for the first of them.

Working them out takes 870 ns or more, against 60 for finding them, and a resting order needs no copy of its own.
"""

from collections.abc import Callable
from typing import Final, final

from exchange.model.instructions import Instructions
from exchange.model.terms import Terms

MAX_SHARED: Final = 8192


@final
class SharedInstructions:
    def __init__(self, build: Callable[[Terms], Instructions]) -> None:
        self._build = build
        self._known: dict[Terms, Instructions] = {}
        self._last_terms = Terms()
        self._last = build(self._last_terms)

    def of(self, terms: Terms) -> Instructions:
        if terms is not self._last_terms:
            instructions = self._known.get(terms)
            if instructions is None:
                if len(self._known) >= MAX_SHARED:
                    self._known.clear()
                instructions = self._known[terms] = self._build(terms)
            self._last_terms, self._last = terms, instructions
        return self._last
