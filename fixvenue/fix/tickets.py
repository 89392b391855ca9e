"""A ticket holds what an order asks for, and writes the FIX fields that say so."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Literal, TypedDict

from fixvenue.fix.codes import INSTRUCTIONS, ORD_TYPES, SIDES, TIMES_IN_FORCE, Side, TimeInForce, Version
from fixvenue.fix.messages import Fields, Pairs, overlay
from fixvenue.fix.tags import Tag
from fixvenue.numbers import Price

AUTOMATED = "1"
CUSTOMER = "0"


class Terms(TypedDict, total=False):
    """The terms that an order may have besides its symbol, quantity and price."""

    tif: TimeInForce
    """The time in force. The default is `day`."""
    expire: date | None
    """A date or a datetime. It makes the order GTD."""
    route: Literal["SEEK", "SRCH", "DNR"] | None
    """Whether it may route to away markets. `DNR` means do not route."""
    alo: bool
    """Makes it Add Liquidity Only."""
    iso: bool
    """Makes it an intermarket sweep order."""
    peg: Literal["midpoint", "primary"] | None
    """Pegs it to the midpoint, or to the best price on its own side."""
    max_floor: int | None
    """What a reserve order shows. 0 hides the order."""
    stop: Price | None
    """The stop price."""
    min_quantity: int | None
    """The least that an IOC, market or MPL order may trade."""
    peg_offset: Price | None
    """Dollars that are added to a primary peg's price, so a buy's is negative."""
    customer: bool
    """A public customer's order, which goes first under pro rata."""
    mpid: str | None
    """The MPID to trade for, if the session has several."""
    account: str | None
    """What to send as Account(1)."""
    extra: Fields
    """Raw fields, by number or name. Each replaces the client's own, and None removes it: `{44: "1E2"}`."""


@dataclass(frozen=True)
class Ticket:
    """The terms with which an order is sent: side, symbol, quantity, price and the rest."""

    side: Side
    symbol: str
    quantity: int
    price: Price | None
    terms: Terms = field(default_factory=lambda: Terms())

    def __post_init__(self) -> None:
        if unknown := self.terms.keys() - Terms.__annotations__.keys():
            raise TypeError(f"An order has no term {min(unknown)}: use {', '.join(Terms.__annotations__)}")
        for name, value, known in (
            ("side", self.side, [*SIDES]),
            ("tif", self.terms.get("tif", "day"), [*TIMES_IN_FORCE]),
            ("peg", self.terms.get("peg") or "primary", ["midpoint", "primary"]),
        ):
            if value not in known:
                raise ValueError(f"{name} must be one of {', '.join(known)}, not {value!r}")

    @property
    def tif(self) -> TimeInForce:
        """The order's time in force: as given, or `gtd` if it has an expiry, or else `day`."""
        return self.terms.get("tif", "gtd" if self.terms.get("expire") else "day")

    def naming(self) -> Pairs:
        """Returns the MPID, Symbol and Side fields as the order sent them, for a cancel or status request."""
        named: Pairs = [(Tag.Symbol, self.symbol), (Tag.Side, SIDES[self.side])]
        sent = [pair for pair in overlay(named, self.terms.get("extra", ())) if pair[0] in (Tag.Symbol, Tag.Side)]
        return [(Tag.OnBehalfOfCompID, self.terms.get("mpid")), *sent]

    def fields(self, version: Version) -> Pairs:
        """Returns the fields of a NewOrderSingle or a replace with these terms, except the ClOrdIDs."""
        terms = self.terms
        expire = terms.get("expire")
        tif = self.tif
        kind = self._kind()
        if tif == "on_close" and version <= "4.2" and kind in ("market", "limit"):
            kind, tif = f"{kind}_on_close", "day"
        instructions = [terms.get("alo") and "alo", terms.get("iso") and "iso", terms.get("peg")]
        pairs: Pairs = [
            *self.naming(),
            (Tag.HandlInst, AUTOMATED),
            (Tag.OrderQty, self.quantity),
            (Tag.OrdType, ORD_TYPES[kind]),
            (Tag.Price, self.price),
            (Tag.StopPx, terms.get("stop")),
            (Tag.TimeInForce, TIMES_IN_FORCE[tif]),
            (Tag.ExpireTime if isinstance(expire, datetime) else Tag.ExpireDate, expire),
            (Tag.ExecInst, " ".join(INSTRUCTIONS[name] for name in instructions if name) or None),
            (Tag.ExecBroker, terms.get("route")),
            (Tag.MaxFloor, terms.get("max_floor")),
            (Tag.MinQty, terms.get("min_quantity")),
            (Tag.PegOffsetValue, terms.get("peg_offset")),
            (Tag.CustomerOrFirm, CUSTOMER if terms.get("customer") else None),
            (Tag.Account, terms.get("account")),
            (Tag.TransactTime, datetime.now(UTC) if version >= "4.2" else None),
        ]
        return overlay(pairs, terms.get("extra", ()))

    def _kind(self) -> str:
        if self.terms.get("stop") is not None:
            return "stop" if self.price is None else "stop_limit"
        if self.terms.get("peg"):
            return "pegged"
        return "market" if self.price is None else "limit"
