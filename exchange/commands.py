"""All that can be asked of the engine. Each command carries its time, in milliseconds since the epoch.

The journal stores these by position: add fields only at the end, with a default, and never reuse a tag.
"""

from msgspec import Struct

from exchange.market import Market
from exchange.terms import Refusal, Side, Terms


class Command(Struct, array_like=True, omit_defaults=True, gc=False):
    time_ms: int


class Configure(Command, tag="configure"):
    """Lists this market, keeping the books of the symbols that stay."""

    market: Market


class Reset(Command, tag="reset"):
    """Empties the exchange, and sets its clock to this time even if that is earlier. IDs are not reused."""


class Tick(Command, tag="tick"):
    """Only lets time pass."""


class RollDay(Command, tag="roll"):
    """Ends the trading day and starts the next."""


class NewOrder(Command, tag="new"):
    session: str
    cl_ord_id: str
    mpid: str
    symbol: str
    side: Side
    quantity: int
    limit: int | None
    """None for a market order."""
    terms: Terms
    spelling: str = ""
    """How the client wrote the symbol, if differently."""
    fault: Refusal | None = None
    """What the gateway found wrong. The order still comes here, to use up its ClOrdID and be on record."""


class ReplaceOrder(Command, tag="replace"):
    orig_cl_ord_id: str
    replacement: NewOrder


class CancelOrder(Command, tag="cancel"):
    session: str
    cl_ord_id: str
    orig_cl_ord_id: str
    fault: Refusal | None = None


class MassCancel(Command, tag="mass_cancel"):
    """Cancels a session's open orders that match all that is given."""

    session: str
    cl_ord_id: str
    scope: "Scope"


class Disconnect(Command, tag="disconnect"):
    """A session that wants cancel on disconnect has lost its connection."""

    session: str


class Scope(Struct, frozen=True, omit_defaults=True):
    mpid: str | None = None
    symbol: str | None = None
    underlying: str | None = None
    buys: bool | None = None
    options: bool | None = None


AnyCommand = Configure | Reset | Tick | RollDay | NewOrder | ReplaceOrder | CancelOrder | MassCancel | Disconnect
