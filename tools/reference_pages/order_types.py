"""The page of order types asks the engine which terms go together, and the gateway for the times in force."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from exchange.model.prices import CENT, DOLLAR
from exchange.model.terms import Peg, Routing, Terms, TimeInForce
from exchange.order_types.table import why_not
from gateway.fix.trading.order_terms import TIMES_IN_FORCE
from tools.reference_pages.markdown import table
from tools.reference_pages.source import meaning_of


@dataclass(frozen=True)
class Kind:
    name: str
    terms: dict[str, Any] = field(default_factory=dict)
    has_limit: bool = True


ALO = {"add_liquidity_only": True}
ISO = {"intermarket_sweep": True}
MPL = {"peg": Peg.MIDPOINT}
PEGGED = {"peg": Peg.PRIMARY}
STOP = {"stop_price": DOLLAR}
ROWS = [
    Kind("Limit"),
    Kind("Market", has_limit=False),
    Kind("Stop", STOP, has_limit=False),
    Kind("Stop-limit", STOP),
    Kind("ALO", ALO),
    Kind("ISO", ISO),
    Kind("ISO with ALO", ISO | ALO),
    Kind("Reserve", {"max_floor": 100}),
    Kind("Hidden", {"max_floor": 0}),
    Kind("MPL", MPL),
    Kind("MPL with ALO", MPL | ALO),
    Kind("Pegged", PEGGED),
    Kind("Pegged with ALO", PEGGED | ALO),
    Kind("MPL with no limit", MPL, has_limit=False),
    Kind("Pegged with no limit", PEGGED, has_limit=False),
    Kind("Pegged with an offset", PEGGED | {"peg_offset": -CENT}),
    Kind("IOC with MinQty", {"time_in_force": TimeInForce.IOC, "min_quantity": 100}),
    Kind("Limit on open or close", {"time_in_force": TimeInForce.ON_OPEN}),
]
COLUMNS = [
    Kind("Day", {"time_in_force": TimeInForce.DAY}),
    Kind("GTX", {"time_in_force": TimeInForce.GTX}),
    Kind("GTC", {"time_in_force": TimeInForce.GTC}),
    Kind("GTD", {"time_in_force": TimeInForce.GTD, "expire_date": date.max}),
    Kind("IOC", {"time_in_force": TimeInForce.IOC}),
    Kind("FOK", {"time_in_force": TimeInForce.FOK}),
    Kind("On open", {"time_in_force": TimeInForce.ON_OPEN}),
    Kind("On close", {"time_in_force": TimeInForce.ON_CLOSE}),
    Kind("SEEK", {"routing": Routing.SEEK}),
    Kind("SRCH", {"routing": Routing.SRCH}),
    Kind("ALO", ALO),
    Kind("ISO", ISO),
    Kind("Reserve", {"max_floor": 100}),
    Kind("Hidden", {"max_floor": 0}),
    Kind("MinQty", {"min_quantity": 100}),
]


def cell(row: Kind, column: Kind) -> str:
    """Returns "yes" if an order may be of both kinds, else the rule that forbids it, or "" if both set one term."""
    if row.terms.keys() & column.terms.keys():
        return ""
    refusal = why_not(Terms(**row.terms, **column.terms), row.has_limit)
    return refusal.partition(":")[0].removeprefix("Rule ") or "**yes**"


def combinations() -> Iterator[str]:
    headings = ["", *(column.name for column in COLUMNS)]
    yield table(headings, ([row.name, *(cell(row, column) for column in COLUMNS)] for row in ROWS))


def times_in_force() -> Iterator[str]:
    rows = ((code, f"`{term}`", meaning_of(term)) for code, term in TIMES_IN_FORCE.items())
    yield table(("TimeInForce(59)", "In Python", "How long the order lasts"), rows)
