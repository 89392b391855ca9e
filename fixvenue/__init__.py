"""This is the package that users import. It talks to the server over FIX and HTTP, and imports none of its modules.

Names load on first use, because pytest imports this package in every run, for its plugin.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fixvenue.cases.case import CASES as CASES
    from fixvenue.cases.case import Case as Case
    from fixvenue.cases.case import Turn as Turn
    from fixvenue.cases.case import ready_case as ready_case
    from fixvenue.control import Control as Control
    from fixvenue.errors import ApiError as ApiError
    from fixvenue.errors import ConfigurationWarning as ConfigurationWarning
    from fixvenue.errors import Disconnected as Disconnected
    from fixvenue.errors import LogonRefused as LogonRefused
    from fixvenue.errors import Rejected as Rejected
    from fixvenue.errors import ServerError as ServerError
    from fixvenue.errors import TimedOut as TimedOut
    from fixvenue.errors import VenueError as VenueError
    from fixvenue.fix.client import AsyncClient as AsyncClient
    from fixvenue.fix.client import Client as Client
    from fixvenue.fix.feeds import Feed as Feed
    from fixvenue.fix.feeds import Level as Level
    from fixvenue.fix.messages import Message as Message
    from fixvenue.fix.orders import Fill as Fill
    from fixvenue.fix.orders import Order as Order
    from fixvenue.fix.quotes import Quote as Quote
    from fixvenue.fix.reports import Report as Report
    from fixvenue.fix.securities import Security as Security
    from fixvenue.fix.tags import Tag as Tag
    from fixvenue.markets import occ_symbol as occ_symbol
    from fixvenue.markets import still_market as still_market
    from fixvenue.server import Server as Server
    from fixvenue.venue import Venue as Venue

_NAMES_BY_MODULE = {
    "cases.case": ["CASES", "Case", "Turn", "ready_case"],
    "control": ["Control"],
    "errors": [
        "ApiError",
        "ConfigurationWarning",
        "Disconnected",
        "LogonRefused",
        "Rejected",
        "ServerError",
        "TimedOut",
        "VenueError",
    ],
    "fix.client": ["AsyncClient", "Client"],
    "fix.feeds": ["Feed", "Level"],
    "fix.securities": ["Security"],
    "fix.messages": ["Message"],
    "fix.orders": ["Fill", "Order"],
    "fix.quotes": ["Quote"],
    "fix.reports": ["Report"],
    "fix.tags": ["Tag"],
    "markets": ["occ_symbol", "still_market"],
    "server": ["Server"],
    "venue": ["Venue"],
}

if not TYPE_CHECKING:
    __all__ = [name for names in _NAMES_BY_MODULE.values() for name in names]

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
