"""A scenario says which orders it governs, and how the exchange answers them and their cancels and replaces.

The journal stores these, so a new field needs a default.
"""

from enum import StrEnum
from typing import Final

from msgspec import Struct

from exchange.model.terms import Side

MAX_ACTIONS: Final = 100
"""The most steps in one of a scenario's lists."""


class Verb(StrEnum):
    PENDING = "pending"
    """It reports the request as pending, with an ExecType(150) of A, 6 or E."""
    ACCEPT = "accept"
    """It lets the request go to the engine, where it meets every rule as things then stand, and may still be refused.
    """
    REJECT = "reject"
    """It refuses the request. Any words that follow are the reason, as in `reject Too late`."""
    WAIT = "wait"
    """It waits so many milliseconds on the exchange's clock, as in `wait 50`."""
    HOLD = "hold"
    """It waits until an operator releases or refuses the request."""
    FILL = "fill"
    """It trades, as in `fill 10`, `fill 50%` or `fill rest at 9.99`. A percent is of OrderQty(38), rounded down but at
    least 1."""
    CANCEL = "cancel"
    """It cancels the order unasked. Any words that follow are the reason."""
    EXPIRE = "expire"
    """It ends the order as expired."""
    DONE_FOR_DAY = "done_for_day"
    """It ends the order as done for the day. Even a GTC order does not come back the next day."""
    BUST = "bust"
    """It cancels the latest scripted fill that still stands."""
    CORRECT = "correct"
    """It changes the price of the latest scripted fill that still stands, as in `correct 9.99`."""


ANSWERS: Final = (Verb.ACCEPT, Verb.REJECT)
AMENDMENTS: Final = (Verb.BUST, Verb.CORRECT)


class Action(Struct, frozen=True, omit_defaults=True):
    """One step of a scenario."""

    verb: Verb
    words: str = ""
    """The step as it was written, which is empty for an `accept` that was only implied."""
    number: int = 0
    """A wait's milliseconds, or a fill's quantity."""
    percent: int = 0
    """A fill's percentage of OrderQty. A fill with neither this nor a number takes the rest."""
    price: int = 0
    text: str = ""


class When(Struct, frozen=True, omit_defaults=True):
    """The conditions of a scenario. An order must meet all that are given."""

    session: str = ""
    symbol: str = ""
    side: Side | None = None
    quantity: int = 0
    account: str = ""
    cl_ord_id: str = ""
    """A glob pattern."""


class Scenario(Struct, frozen=True, omit_defaults=True):
    """The orders that a scenario matches, and its steps for them and for their cancels and replaces.

    Each list of steps has exactly one `accept` or `reject`. An empty `on_cancel` or `on_replace` means ordinary
    handling.
    """

    number: int
    name: str
    when: When
    on_order: tuple[Action, ...]
    on_cancel: tuple[Action, ...] = ()
    on_replace: tuple[Action, ...] = ()

    def label(self) -> str:
        return self.name or f"#{self.number}"


class PastFill(Struct, frozen=True, array_like=True):
    """An earlier fill, with the ExecID, quantity and price of its latest correction if it has had one."""

    trade_id: int
    exec_id: int
    quantity: int
    price: int
