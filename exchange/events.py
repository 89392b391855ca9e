"""These events are all that the engine says in answer to a command. Prices are plain, and 0 where there is none."""

from __future__ import annotations

from datetime import date
from enum import IntEnum
from typing import Final, final

from mypy_extensions import mypyc_attr

from exchange.model.causes import Cause, is_with_scenario
from exchange.model.hours import Phase
from exchange.model.order import Order, Status
from exchange.model.prices import unsigned
from exchange.model.risk_settings import Notice
from exchange.model.route import Route
from exchange.model.scenarios import Overlay
from exchange.model.terms import Refusal, Side


class Step(IntEnum):
    """What happened to an order. The journal stores the numbers."""

    ACCEPTED = 1
    REJECTED = 2
    FILL = 3
    CANCELLED = 4
    EXPIRED = 5
    REPLACED = 6
    REPRICED = 7
    ROUTED = 8
    RETURNED = 9
    PENDING_CANCEL = 10
    PENDING_REPLACE = 11
    WITHDRAWN = 12
    """Off the book, to be cancelled or expired when its routes are back."""
    HELD = 13
    RELEASED = 14
    REFILLED = 15
    BUSTED = 16
    CORRECTED = 17
    RECEIVED = 18
    """The first step of an order that a scenario governs."""
    PENDING_NEW = 19
    DONE_FOR_DAY = 20
    REFUSED = 21
    """A scenario's refusal of a cancel or a replace."""
    SKIPPED = 22
    REDUCED = 23
    SENT = 24
    """A scenario's `send`, which changes nothing."""
    REPEATED = 25
    DISCONNECTED = 26


@mypyc_attr(acyclic=True)
class Event:
    def __init__(self, time_ms: int) -> None:
        self.time_ms = time_ms


@final
@mypyc_attr(acyclic=True)
class Details:
    """The facts that only unusual steps have. An ordinary acceptance, fill or cancel shares `NO_DETAILS`."""

    def __init__(
        self,
        text: str = "",
        market: str = "",
        refusal: Refusal | None = None,
        display_price: int = 0,
        ref_exec_id: int = 0,
        quote_number: int = 0,
    ) -> None:
        self.text = text if refusal is None else refusal.text
        self.market = market
        """The away market of a route, a return or an away fill."""
        self.refusal = refusal
        self.display_price = display_price
        self.ref_exec_id = ref_exec_id
        """The ExecID of the fill that a bust or a correction changes."""
        self.quote_number = quote_number
        """For a new side of a quote, the index of the mass quote's entry that it came from."""
        self.scenario = ""
        """The label of the scenario that caused the step, if one did."""
        self.tampering: Tampering | None = None


NO_DETAILS: Final = Details()


@final
@mypyc_attr(acyclic=True)
class OrderEvent(Event):
    """One step in an order's life, which is whole when it is made. It copies what the order's next step may change.

    Its facts are grouped in tuples and in `Details`, since compiled code allocates neither for an ordinary step.
    """

    def __init__(
        self,
        time_ms: int,
        exec_id: int,
        step: Step,
        cause: Cause,
        order: Order,
        cl_ord_id: str,
        orig_cl_ord_id: str = "",
        trade: tuple[int, int, int, int] = (0, 0, 0, 0),
        bbo: tuple[int, int] = (0, 0),
        abbo: tuple[int, int] = (0, 0),
        details: Details = NO_DETAILS,
    ) -> None:
        self.time_ms = time_ms
        self.exec_id = exec_id
        self.step = step
        self.cause = cause
        self.details = details

        # The order, as the step left it
        self.order = order
        self.cl_ord_id = cl_ord_id
        self.orig_cl_ord_id = orig_cl_ord_id
        self.status = order.status
        self.side = order.side
        self.instructions = order.instructions
        self.echo = order.echo
        self.quantity = order.quantity
        self.limit = unsigned(order.limit)
        self.filled = order.filled
        self.leaves = order.leaves
        self.average_price = order.average_price()

        # The trade, whose ID is its first ExecID. A route has only a quantity and a price, and a move only a price.
        self.last_quantity, self.price, self.trade_id, self.fee = trade

        # The market at that moment, as a bid and an offer
        self.bbo = bbo
        self.abbo = abbo


def is_print(event: OrderEvent) -> bool:
    """Returns whether the event puts a trade on its exchange's tape. Only the first of a trade's two fills does, and
    no away fill or scripted fill does."""
    is_first = event.step is Step.FILL and event.trade_id == event.exec_id
    return is_first and not event.details.market and not is_with_scenario(event.cause)


@final
@mypyc_attr(acyclic=True)
class Printed(Event):
    """A recorded trade in which no user has a part. Its price and quantity have the same names as a fill's."""

    def __init__(self, time_ms: int, exec_id: int, symbol: str, price: int, quantity: int, taker: Side | None) -> None:
        self.time_ms = time_ms
        self.exec_id = exec_id
        """The latest ExecID before it, since a recorded trade has none of its own."""
        self.symbol = symbol
        self.price = price
        self.last_quantity = quantity
        self.taker = taker


class Request(IntEnum):
    ORDER = 1
    CANCEL = 2
    REPLACE = 3
    MASS_CANCEL = 4


@final
class Tampering:
    """How a scenario wants one report to differ from the truth, on the order's own session."""

    def __init__(self, first_cl_ord_id: str, overlays: list[Overlay]) -> None:
        self.first_cl_ord_id = first_cl_ord_id
        self.overlays = overlays
        self.is_lost = False
        self.is_quiet = False
        self.repeated: OrderEvent | None = None
        """The earlier event whose report a `repeat` sends again."""
        self.is_flagged = False
        """Whether a repeat says that it may be one."""
        self.other_type = ""
        """The type of message that a `send` starts from, unless that is a status report."""
        self.request = Request.ORDER
        """The request in whose list of steps a `send` stands."""


@final
class RequestRefused(Event):
    """A request changed nothing: a cancel, a replace, a mass cancel, or an order whose ClOrdID is taken."""

    def __init__(self, time_ms: int, request: Request, session: str, cl_ord_id: str, refusal: Refusal) -> None:
        self.time_ms = time_ms
        self.request = request
        self.session = session
        self.cl_ord_id = cl_ord_id
        self.refusal = refusal
        # Of the order that it met, if any:
        self.orig_cl_ord_id = ""
        self.order_id = 0
        self.status = Status.REJECTED
        self.mpid = ""
        self.echo = ""
        self.tampering: Tampering | None = None


@final
class ActionRefused(Event):
    """An operator's command changed nothing."""

    def __init__(self, time_ms: int, text: str) -> None:
        self.time_ms = time_ms
        self.text = text


@final
class RouteSent(Event):
    def __init__(self, time_ms: int, route: Route) -> None:
        self.time_ms = time_ms
        self.route = route


@final
class QuotesAnswered(Event):
    """The answer to a mass quote, which comes before all the events that the quotes caused."""

    def __init__(self, time_ms: int) -> None:
        self.time_ms = time_ms
        self.rejected: dict[int, Refusal] = {}
        """The refusal of each rejected entry, by the entry's index in the mass quote."""


@final
class QuotesPulled(Event):
    def __init__(self, time_ms: int, mpid: str, cause: Cause, text: str, session: str, roots: list[str]) -> None:
        self.time_ms = time_ms
        self.mpid = mpid
        self.cause = cause
        self.text = text
        self.session = session
        """The session whose quotes were pulled, or "" if the pull was not limited to one."""
        self.roots = roots
        """The classes that an incident covers."""


@final
class NoticeGiven(Event):
    def __init__(self, notice: Notice) -> None:
        self.time_ms = notice.time_ms
        self.notice = notice


@final
class PortsMayClose(Event):
    """A kill switch may have disabled some sessions' ports (rule 5.5)."""


@final
class HaltChanged(Event):
    def __init__(self, time_ms: int, symbol: str, reason: str | None, lower: int = 0, upper: int = 0) -> None:
        self.time_ms = time_ms
        self.symbol = symbol
        self.reason = reason
        """Why the symbol is halted, or None when it reopens."""
        self.lower, self.upper = lower, upper
        """The price bands, when a symbol that has them is halted by itself."""


@final
class BandsChanged(Event):
    """An equity's price bands or its limit state have changed. With no bands, both prices are 0."""

    def __init__(self, time_ms: int, symbol: str, lower: int, upper: int, limit_state: int) -> None:
        self.time_ms = time_ms
        self.symbol = symbol
        self.lower = lower
        self.upper = upper
        self.limit_state = limit_state
        """1 for limit up, -1 for limit down, or 0."""


@final
class ShortSaleTestChanged(Event):
    def __init__(self, time_ms: int, symbol: str, is_on: bool) -> None:
        self.time_ms = time_ms
        self.symbol = symbol
        self.is_on = is_on


@final
class MarketHaltChanged(Event):
    """A circuit breaker has halted or reopened the market. It comes before each symbol's HaltChanged."""

    def __init__(self, time_ms: int, phase: Phase, reason: str | None) -> None:
        self.time_ms = time_ms
        self.phase = phase
        self.reason = reason
        """Why the market is halted, or None when the halt is over."""


@final
class PhaseChanged(Event):
    def __init__(self, time_ms: int, phase: Phase, market_halt: str | None) -> None:
        self.time_ms = time_ms
        self.phase = phase
        self.market_halt = market_halt


@final
class DayStarted(Event):
    def __init__(self, time_ms: int, day: date) -> None:
        self.time_ms = time_ms
        self.day = day


@final
class AwayMarketListed(Event):
    def __init__(self, time_ms: int, name: str) -> None:
        self.time_ms = time_ms
        self.name = name


@final
@mypyc_attr(acyclic=True)
class MarketQuote:
    """A linked exchange's BBO in one symbol, from this time on. An empty side has a price and a size of 0."""

    def __init__(
        self, time_ms: int, market: str, symbol: str, bid: int, bid_size: int, ask: int, ask_size: int
    ) -> None:
        self.time_ms = time_ms
        self.market = market
        self.symbol = symbol
        self.bid = bid
        self.bid_size = bid_size
        self.ask = ask
        self.ask_size = ask_size
