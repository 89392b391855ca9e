"""The HTTP API's answers, with prices as Decimals and times as datetimes."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, NamedTuple, Self, get_args, get_origin, get_type_hints


class BidAsk(NamedTuple):
    bid: Decimal | None
    ask: Decimal | None


@dataclass(frozen=True)
class View:
    json: dict[str, Any] = field(repr=False, compare=False)
    """The whole answer, as it came."""

    @classmethod
    def read(cls, json: dict[str, Any]) -> Self:
        return cls(json, **{name: _read(kind, json.get(name)) for name, kind in _kinds(cls.__name__).items()})


@dataclass(frozen=True)
class Health(View):
    comp_id: str
    fix_port: int
    compiled: bool


@dataclass(frozen=True)
class Clock(View):
    mode: str
    now: datetime
    trading_day: date


@dataclass(frozen=True)
class Instrument(View):
    symbol: str
    underlying: str
    round_lot: int
    multiplier: int
    root: str | None
    expiry: date | None
    right: str | None
    strike: Decimal | None


@dataclass(frozen=True)
class BookEntry(View):
    order_id: str
    cl_ord_id: str
    mpid: str
    price: Decimal | None
    """The working price."""
    display_price: Decimal | None
    quantity: int


@dataclass(frozen=True)
class Book(View):
    symbol: str
    bbo: BidAsk
    abbo: BidAsk
    pbbo: BidAsk
    bids: list[BookEntry]
    asks: list[BookEntry]


@dataclass(frozen=True)
class Step(View):
    time: datetime
    step: str
    rule: str
    reason: str
    quantity: int | None
    price: Decimal | None
    leaves: int
    bbo: BidAsk
    abbo: BidAsk


@dataclass(frozen=True)
class OrderRecord(View):
    order_id: str
    cl_ord_id: str
    session: str
    mpid: str
    symbol: str
    side: str
    status: str
    time_in_force: str
    quantity: int
    limit: Decimal | None
    filled: int
    leaves: int
    average_price: Decimal | None
    history: list[Step]


@dataclass(frozen=True)
class Route(View):
    order_id: str
    market: str
    symbol: str
    price: Decimal
    quantity: int
    filled: int | None
    """None while it is out."""


@dataclass(frozen=True)
class KillSwitch(View):
    limit: Decimal | None
    basis: str
    exposure: Decimal
    tripped: bool


@dataclass(frozen=True)
class Mpid(View):
    kill_switch: KillSwitch
    qrm_blocked: bool


@dataclass(frozen=True)
class Notification(View):
    kind: str
    mpid: str
    percent: int | None
    cancelled: int | None
    still_open: int | None


@cache
def _kinds(view: str) -> dict[str, Any]:
    return {name: kind for name, kind in get_type_hints(globals()[view]).items() if name != "json"}


def _read(kind: Any, value: Any) -> Any:
    if value is None:
        return None
    if isinstance(kind, UnionType):
        kind = get_args(kind)[0]
    if get_origin(kind) is list:
        return [_read(get_args(kind)[0], item) for item in value]
    if kind is Decimal:
        return Decimal(value)
    if kind in (date, datetime):
        return kind.fromisoformat(value)
    if kind is BidAsk:
        return BidAsk(_read(Decimal, value["bid"]), _read(Decimal, value["ask"]))
    return kind.read(value) if issubclass(kind, View) else value
