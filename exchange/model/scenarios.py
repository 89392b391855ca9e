"""A scenario says which orders it governs, and how the exchange answers them and their cancels and replaces.

The journal stores these, so a new field needs a default.
"""

from enum import StrEnum
from typing import Final

from msgspec import Struct

from exchange.model.terms import Refusal, Side, Terms

MAX_ACTIONS: Final = 100
"""The most steps in one of a scenario's lists."""


class Verb(StrEnum):
    PENDING = "pending"
    """It reports the request as pending, with an ExecType(150) of A, 6 or E."""
    ACCEPT = "accept"
    """It lets the request go to the engine, where it meets every rule as things then stand, and may still be refused.
    In `on_order`, `accept quietly` sends no acknowledgement, so that the first report is a fill or a cancel."""
    REJECT = "reject"
    """It refuses the request. Any words that follow are the reason, as in `reject Too late`."""
    WAIT = "wait"
    """It waits so many milliseconds on the exchange's clock, as in `wait 50`."""
    HOLD = "hold"
    """It waits until an operator releases or refuses the request."""
    FILL = "fill"
    """It trades, as in `fill 10`, `fill 50%` or `fill rest at 9.99`. A percent is of OrderQty(38), rounded down but at
    least 1. `fill 50% at 2 ticks better` improves on the price that it would otherwise have."""
    CANCEL = "cancel"
    """It cancels the order unasked. Any words that follow are the reason."""
    EXPIRE = "expire"
    """It ends the order as expired."""
    DONE_FOR_DAY = "done_for_day"
    """It ends the order as done for the day. Even a GTC order does not come back the next day."""
    BUST = "bust"
    """It cancels the latest scripted fill that still stands."""
    CORRECT = "correct"
    """It changes the price of the latest scripted fill that still stands, as in `correct 9.99` or
    `correct 2 ticks better`."""
    REPEAT = "repeat"
    """It sends the order's last ExecutionReport again, with a new MsgSeqNum, the same ExecID and PossResend(97)=Y.
    `repeat unflagged` leaves the flag out."""
    LOSE = "lose"
    """It has the order's next report recorded but not sent, so that the client meets a gap."""
    REDUCE = "reduce"
    """It takes a quantity off OrderQty(38) unasked, as in `reduce 100` or `reduce 20%`, with ExecType(150)=D. The
    quantity is cut down so that one share stays open."""
    DISCONNECT = "disconnect"
    """It drops the connection, once the earlier reports are written. The steps go on, so the client must recover their
    reports."""
    LATE_FILL = "late_fill"
    """It trades shares that were open when the order was cancelled or expired, as in `late_fill 100 at 9.99` or
    `late_fill 20%`. CumQty(14) rises, LeavesQty(151) stays 0, and OrdStatus(39) and the ClOrdID stay as they last
    were."""
    SEND = "send"
    """It sends a status report with fields laid over it, as in `send 150=F|17=last`, and changes nothing.
    With `35=9` or `35=j` it starts from that message instead."""
    WITH = "with"
    """It lays fields over the next step's report, as in `with 103=2`."""
    NEXT = "next"
    """In `on_cancel` or `on_replace`, it ends the steps for one request, and begins those for the order's next. The
    last steps answer all later requests, so `["reject", "next"]` refuses only the first."""


ANSWERS: Final = (Verb.ACCEPT, Verb.REJECT)
AMENDMENTS: Final = (Verb.BUST, Verb.CORRECT)
SILENT: Final = (Verb.WAIT, Verb.HOLD, Verb.LOSE, Verb.DISCONNECT, Verb.WITH)
"""The steps that send no report."""
INCIDENTS: Final = (Verb.REPEAT, Verb.LOSE, Verb.DISCONNECT, Verb.SEND, Verb.WITH)
"""The steps that change what the client is told, and not the order."""
AFTERMATH: Final = (Verb.REPEAT, Verb.DISCONNECT, Verb.SEND, Verb.LATE_FILL)
"""The steps, besides busts and corrections, that keep a finished order's list running."""
LAST: Final = "last"
"""The ExecID that stands for that of the order's last report."""


class Action(Struct, frozen=True, omit_defaults=True):
    """One step of a scenario."""

    verb: Verb
    words: str = ""
    """The step as it was written, which is empty for an `accept` that was only implied."""
    number: int = 0
    """A wait's milliseconds, or a fill's quantity."""
    percent: int = 0
    """A percentage of OrderQty. A fill with neither this nor a number takes the rest."""
    price: int = 0
    text: str = ""
    """A reason, the word `quietly` or `unflagged`, or the type of message that a `send` starts from."""
    fields: tuple[tuple[int, str], ...] = ()
    """The fields of a `send` or a `with`, which only the gateway reads."""
    exec_id: str = ""
    """The ExecID that those fields give the report, if any."""
    ticks_better: int = 0

    def shares_of(self, order_quantity: int) -> int:
        """Returns the quantity that the step names, as a number or as a percent, or 0 if it names none."""
        return max(order_quantity * self.percent // 100, 1) if self.percent else self.number


class When(Struct, frozen=True, omit_defaults=True):
    """The conditions of a scenario. An order must meet all that are given."""

    session: str = ""
    symbol: str = ""
    side: Side | None = None
    quantity: int = 0
    account: str = ""
    cl_ord_id: str = ""
    """A glob pattern."""
    nth: tuple[int, ...] = ()


class Scenario(Struct, frozen=True, omit_defaults=True):
    """The orders that a scenario matches, and its steps for them and for their cancels and replaces.

    The steps for one request have exactly one `accept` or `reject`. A cancel or a replace with no steps gets ordinary
    handling.
    """

    number: int
    name: str
    when: When
    on_order: tuple[Action, ...]
    on_cancel: tuple[Action, ...] = ()
    on_replace: tuple[Action, ...] = ()
    off_book: bool = False
    needs_memory: bool = False
    """Whether any of its steps needs a `Memory` of the order."""

    def label(self) -> str:
        return self.name or f"#{self.number}"


class PastFill(Struct, frozen=True, array_like=True):
    """An earlier fill, with the ExecID, quantity and price of its latest correction if it has had one."""

    trade_id: int
    exec_id: int
    quantity: int
    price: int


class Overlay(Struct, frozen=True, array_like=True):
    """Fields that go over one report, with the ExecID that `last` stands for in them."""

    fields: tuple[tuple[int, str], ...]
    last_exec_id: str


class LastReport(Struct, array_like=True):
    """The facts of an order's last report, from which `repeat` writes it again."""

    time_ms: int
    exec_id: int
    step: int
    cause: int
    status: int
    cl_ord_id: str
    orig_cl_ord_id: str
    side: Side
    terms: Terms
    echo: str
    figures: tuple[int, int, int, int, int]
    """The order's quantity, limit, filled quantity, open quantity and average price."""
    trade: tuple[int, int, int, int]
    text: str
    market: str
    refusal: Refusal | None
    ref_exec_id: int
    overlays: list[Overlay]


class Memory(Struct, array_like=True):
    """What the steps that repeat, lose or alter reports, or fill late, need to know of an order's past."""

    first_cl_ord_id: str
    last: LastReport | None = None
    last_exec_id: str = ""
    """The ExecID of the last report, as the client saw it."""
    losses: int = 0
    """How many of the next reports are to be lost."""
    unfilled: int = 0
    """The quantity that was open when the order ended, less its late fills."""
