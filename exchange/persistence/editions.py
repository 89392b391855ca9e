"""One edition of the rules is in force at a time, and the journal says which."""

from exchange.day.halts import halt_options_of_halted_stocks
from exchange.model.saved import SavedState
from exchange.persistence.first_edition import FirstEdition, as_first_edition_saved, leave_first_edition
from exchange.persistence.second_edition import SecondEdition, as_second_edition_saved, leave_second_edition
from exchange.state.quality import start_scoring
from exchange.state.rulebook import CURRENT_EDITION, FIRST_EDITION, SECOND_EDITION, Rulebook
from exchange.state.state import State


class UnknownEdition(Exception):
    """The stored data is from a later release."""


def new_state(edition: int = CURRENT_EDITION) -> State:
    state = State()
    _put_in_force(state, edition)
    return state


def adopt_rules(state: State, edition: int) -> None:
    before = state.rules.edition
    _put_in_force(state, edition)
    if before == FIRST_EDITION:
        leave_first_edition(state)
    if before <= SECOND_EDITION < edition:
        leave_second_edition(state)
        start_scoring(state)
        halt_options_of_halted_stocks(state)


def _put_in_force(state: State, edition: int) -> None:
    if not FIRST_EDITION <= edition <= CURRENT_EDITION:
        raise UnknownEdition(f"it follows edition {edition} of the rules, and this release has {CURRENT_EDITION}")
    state.rules = Rulebook(edition)
    state.rules.first_edition = FirstEdition(state) if edition == FIRST_EDITION else None
    state.rules.second_edition = SecondEdition() if edition <= SECOND_EDITION else None


def as_its_edition_saved(saved: SavedState) -> SavedState:
    """Returns a snapshot without the fields that its edition's release did not save, to compare with that release's."""
    if saved.edition <= SECOND_EDITION:
        saved = as_second_edition_saved(saved)
    return as_first_edition_saved(saved) if saved.edition == FIRST_EDITION else saved
