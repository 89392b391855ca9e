"""The state is everything that the exchange knows. Its methods are the basic operations that the rules share."""

from collections import deque
from datetime import date
from typing import Final, final

from exchange.book.book import Book
from exchange.book.ladder import BookEntry
from exchange.commands import DelayRequest
from exchange.events import NO_DETAILS, ActionRefused, Details, Event, NoticeGiven, OrderEvent, Step
from exchange.model.causes import Cause
from exchange.model.hours import NEVER, Phase
from exchange.model.market import LINKED, AwayMarket, Fees, Listing, Market, OptionClass
from exchange.model.order import Status
from exchange.model.participants import Firm, Participant, Party
from exchange.model.playback import Progress
from exchange.model.prices import unsigned
from exchange.model.quote_counters import Counters
from exchange.model.risk_settings import Notice
from exchange.model.route import Route
from exchange.model.scenarios import Scenario
from exchange.model.scorecard import Markouts
from exchange.model.simulation import Simulation
from exchange.state.blotter import Blotter
from exchange.state.recorded_orders import clear_recorded
from exchange.state.rulebook import Rulebook
from exchange.state.script import Matchers
from exchange.state.timers import Timers
from exchange.state.working_order import Quote, WorkingOrder, as_working

MAX_RECENT: Final = 10_000
"""How many of the latest routes, and of the latest notices, are kept for operators to see."""


@final
class LastIds:
    """The latest number that has been given out of each kind."""

    def __init__(self) -> None:
        self.order_id = 0
        self.exec_id = 0
        self.exec_id_yesterday = 0
        self.exec_id_unscored = 0
        """The last ExecID before an upgrade from a release that kept no scorecards."""
        self.route_id = 0
        self.stamp = 0


@final
class Catalog:
    """What is listed besides the books themselves, and what was added to the configuration during the day."""

    def __init__(self) -> None:
        self.series_on: dict[str, list[Book]] = {}
        """The books of the option series on each underlying, in the order of listing."""
        self.classes: dict[str, OptionClass] = {}
        """The option classes by root: the configuration's, and those listed during the day."""
        self.classes_on: dict[str, list[OptionClass]] = {}
        """The option classes on each underlying, in the order of listing."""
        self.added: dict[str, Listing] = {}
        """The instruments that were listed during the day, by symbol and oldest first."""
        self.added_classes: dict[str, OptionClass] = {}
        self.added_markets: list[str] = []
        self.kept_expiries: list[tuple[str, date]] = []
        """Roots and monthly expiries that stay listed, although the holiday calendar has since moved them."""


@final
class CircuitBreaker:
    """Today's market-wide circuit breaker (rule 12.6)."""

    def __init__(self) -> None:
        self.level = 0
        """The highest level that has been set off today, or 0."""
        self.reason: str | None = None
        """The halt's reason while the market is halted, and otherwise None."""
        self.ends_ms = NEVER
        """When the halt ends. It is NEVER unless level 1 or 2 is running."""


@final
class AllTimers:
    def __init__(self) -> None:
        self.expiries: Timers[WorkingOrder] = Timers()
        self.routes: Timers[WorkingOrder] = Timers()
        self.scripts: Timers[WorkingOrder] = Timers()
        self.symbols: Timers[str] = Timers(ties_by_name=True)
        """The timers of the price bands, and those of a recording's day."""


@final
class Deferred:
    """Work that waits until the arriving order has finished trading. All of it is empty between commands."""

    def __init__(self) -> None:
        self.repricing: list[Book] = []
        """The books on which orders may have to move."""
        self.refills: list[BookEntry] = []
        self.stops: list[tuple[int, WorkingOrder]] = []
        """The triggered stop orders, as a heap by time stamp."""
        self.scripts: deque[WorkingOrder] = deque()
        """The scripted orders that have just finished."""
        self.has_scripts = False
        """Whether `scripts` may have any, which is quicker for the order path to test than the queue is."""
        self.counters: list[tuple[Participant, Counters]] = []
        """The Quote Risk Monitor's counters that have counted an execution."""
        self.exposures: list[Participant] | None = None
        """The MPIDs whose kill switch checks are put off during a FOK order or an auction. It is None otherwise."""


@final
class State:
    def __init__(self) -> None:
        # The configuration
        self.rules = Rulebook()
        self.market = Market()
        self.max_open_orders = self.market.max_open_orders
        self.fees: Fees | None = None
        """A copy of the market's fees, which the order path can read quickly."""
        self.earlier_fees: list[tuple[int, Fees | None]] = []
        """For each change of fees today: the last ExecID before it, and the fees until then."""
        self.earlier_multipliers: list[tuple[int, str, int]] = []
        """For each change of configuration today: the last ExecID before it, a root, and its multiplier until then."""

        # Time
        self.now_ms = 0
        self.day = date.min
        self.days_ended = 0
        self.phase = Phase.REGULAR
        self.phase_ends_ms = NEVER
        self.timers = AllTimers()
        self.breaker = CircuitBreaker()

        # Instruments and markets
        self.books: dict[str, Book] = {}
        self.catalog = Catalog()
        self.away_markets: dict[str, AwayMarket] = {}
        self.routes_out: dict[int, tuple[Route, WorkingOrder]] = {}
        self.routes: deque[Route] = deque(maxlen=MAX_RECENT)
        self.playback: Progress | None = None
        self.simulation = Simulation()

        # Linked exchanges
        self.home: State | None = None
        """On a linked exchange, the home exchange, which is the listing market (rule 15.3)."""
        self.linked: list[State] = []
        """On the home exchange, those that are linked to it."""
        self.delayed: deque[DelayRequest] = deque()
        """The clients' requests that are on their way here, oldest first."""

        # Members
        self.blotters: dict[str, Blotter] = {}
        self.participants: dict[str, Participant] = {}
        self.firms: dict[str, Firm] = {}
        self._members: dict[Party, list[Participant]] = {}
        """Each firm's MPIDs. It is filled when it is first needed."""
        self.quotes: dict[str, dict[str, dict[str, Quote]]] = {}
        """The market makers' quotes, by MPID, then class root, then series."""
        self.notices: deque[Notice] = deque(maxlen=MAX_RECENT)
        self.markouts = Markouts()

        # Scenarios
        self.matchers: Matchers | None = None
        """The scenarios in force, or None if there are none."""
        self.scripted: dict[int, WorkingOrder] = {}
        """By OrderID, the orders that a scenario governs, while they are open or have steps to come."""

        # Commands
        self.last = LastIds()
        self.deferred = Deferred()
        self.events: list[Event] = []

    def link_to(self, home: "State") -> None:
        """Makes this new state a linked exchange's, which shares the home exchange's IDs and positions."""
        self.home = home
        self.last = home.last

    def is_linked_to(self, name: str) -> bool:
        """Returns whether this is the name of another linked exchange, which is also the MPID of its routes here."""
        market = self.away_markets.get(name)
        return market is not None and market.mode == LINKED

    def blotter(self, session: str) -> Blotter:
        blotter = self.blotters.get(session)
        if blotter is None:
            blotter = self.blotters[session] = Blotter()
        return blotter

    def share_limits(self, session: str, first: str) -> None:
        """Makes a new session use the ledger of the session `first`, and counts their open orders together."""
        shared = self.blotter(first)
        blotter = self.blotter(session)
        if shared.counted_together is None:
            shared.counted_together = [shared.open]
        shared.counted_together.append(blotter.open)
        blotter.counted_together = shared.counted_together
        blotter.ledger = shared.ledger
        blotter.shares_with = first

    def participant(self, mpid: str) -> Participant:
        """Returns an MPID's participant, which it adds with the default settings if this is the MPID's first use."""
        participant = self.participants.get(mpid)
        if participant is None:
            participant = self.participants[mpid] = Participant(mpid)
            if self.home is not None:
                participant.positions = self.home.participant(mpid).positions
        return participant

    def party(self, name: str, is_firm: bool) -> Party:
        return self.firms[name] if is_firm else self.participant(name)

    def blotter_to_read(self, session: str) -> Blotter:
        """Returns a session's blotter, or an empty one that is not kept, so that a query changes nothing."""
        return self.blotters.get(session) or Blotter()

    def participant_to_read(self, mpid: str) -> Participant:
        return self.participants.get(mpid) or Participant(mpid)

    def open_orders(self) -> list[WorkingOrder]:
        """Returns every session's open orders, oldest first. It is too slow for the order path."""
        orders = [order for blotter in self.blotters.values() for order in blotter.open_orders()]
        return sorted(orders, key=lambda order: order.id)

    def open_orders_of(self, owner: Participant) -> list[WorkingOrder]:
        """Returns an MPID's open orders and sides of quotes in all sessions, oldest first."""
        blotters = [self.blotters[session] for session in owner.sessions]
        orders = [order for blotter in blotters for order in blotter.open_orders() if order.owner is owner]
        return sorted(orders, key=lambda order: order.id)

    def quotes_of(self, owner: Participant) -> dict[str, dict[str, Quote]]:
        return self.quotes.setdefault(owner.name, {})

    def members(self, party: Party) -> list[Participant]:
        if isinstance(party, Participant):
            return [party]
        if not self._members:
            for participant in self.participants.values():
                if participant.firm is not None:
                    self._members.setdefault(participant.firm, []).append(participant)
        return list(self._members.get(party, []))

    def set_firm(self, owner: Participant, name: str) -> None:
        """Puts an MPID in the firm with this name, or in no firm if there is none by that name."""
        owner.firm = self.firms.get(name)
        self._members.clear()

    def open_order(self, order_id: int) -> WorkingOrder | None:
        for blotter in self.blotters.values():
            if (order := blotter.open_order(order_id)) is not None:
                return order
        return None

    def is_regular_hours(self) -> bool:
        """Whether a trade now is in regular hours. The opening auction is, though it runs just before they begin."""
        return self.phase is Phase.REGULAR or (self.phase is Phase.PRE_MARKET and self.now_ms >= self.phase_ends_ms)

    def new_stamp(self) -> int:
        """Returns the next time stamp for priority.

        It is a counter, so that two in one millisecond still have an order.
        """
        self.last.stamp += 1
        return self.last.stamp

    def report(
        self,
        order: WorkingOrder,
        step: Step,
        cause: Cause,
        details: Details = NO_DETAILS,
        quantity: int = 0,
        price: int = 0,
        trade_id: int = 0,
        fee: int = 0,
        previous_id: str = "",
        pending_id: str = "",
    ) -> None:
        """Emits an OrderEvent under the next ExecID.

        `previous_id` is the ClOrdID that a cancel or a replace has just superseded, and `pending_id` is the ClOrdID of
        a request that has not taken effect.
        """
        script = order.script
        if script is not None and script.causes_next_step:
            script.causes_next_step = False
            details = Details() if details is NO_DETAILS else details
            details.scenario = script.scenario.label()
        cl_ord_id, orig_id = (pending_id, order.cl_ord_id) if pending_id else (order.cl_ord_id, previous_id)
        bids, asks = order.book.bids, order.book.asks
        bbo = (unsigned(bids.best_displayed), unsigned(asks.best_displayed))
        abbo = (unsigned(bids.best_away), unsigned(asks.best_away))
        exec_id = self.last.exec_id = self.last.exec_id + 1
        trade = (quantity, price, trade_id, fee)
        event = OrderEvent(self.now_ms, exec_id, step, cause, order, cl_ord_id, orig_id, trade, bbo, abbo, details)
        if script is not None and script.memory is not None:
            script.note_event(event, script.memory)
        self.events.append(event)

    def report_scripted(
        self, order: WorkingOrder, step: Step, cause: Cause, details: Details = NO_DETAILS, pending_id: str = ""
    ) -> None:
        """Emits an OrderEvent that names the order's scenario as its source."""
        order.its_script().causes_next_step = True
        self.report(order, step, cause, details, pending_id=pending_id)

    def set_scenarios(self, scenarios: tuple[Scenario, ...]) -> None:
        self.matchers = Matchers(scenarios) if scenarios else None

    def notify(self, notice: Notice) -> None:
        self.notices.append(notice)
        self.events.append(NoticeGiven(notice))

    def refuse_action(self, text: str) -> None:
        self.events.append(ActionRefused(self.now_ms, text))

    def mark_for_repricing(self, book: Book) -> None:
        if (book.watched or (book.limits is not None and book.needs_review())) and not book.is_marked:
            book.is_marked = True
            self.deferred.repricing.append(book)

    def admit(self, order: WorkingOrder, blotter: Blotter) -> None:
        blotter.add(order)
        order.owner.sessions.add(order.session)

    def take(self, entry: BookEntry, quantity: int) -> None:
        """Takes quantity from an entry on the book, and queues the book for re-pricing."""
        order = as_working(entry.order)
        order.book_side.reduce(entry, quantity)
        if entry.quantity == 0:
            if entry is order.entry:
                order.entry = None
            else:
                order.reserve = None
            if order.entry is None and order.reserve is None:
                order.unwatch()
        self.mark_for_repricing(order.book)

    def reduce(self, order: WorkingOrder, quantity: int) -> None:
        """Takes quantity from a resting order, from its reserve first. It keeps its priority."""
        reserve = order.reserve
        if reserve is not None:
            taken = min(quantity, reserve.quantity)
            self.take(reserve, taken)
            quantity -= taken
        if quantity and order.entry is not None:
            self.take(order.entry, quantity)

    def take_off_book(self, order: WorkingOrder) -> None:
        """Removes an order from wherever it is waiting: the book, the held orders, or the untriggered stops.

        It stays open.
        """
        if order.entry is not None or order.reserve is not None:
            self.reduce(order, order.resting())
        elif order.is_held:
            order.is_held = False
            order.book.release(order)
        else:
            order.unwatch()

    def close(self, order: WorkingOrder, status: Status) -> None:
        """Finishes an order with this final status: it leaves the book and the blotter, and its timers stop.

        Nothing is reported.
        """
        self.take_off_book(order)
        self.timers.expiries.stop(order)
        self.timers.routes.stop(order)
        if order.leaves:
            if order.script is not None and order.script.memory is not None and status is not Status.REJECTED:
                order.script.memory.unfilled = order.leaves
            order.count(0, -(order.leaves * order.unit_value))
            order.leaves = 0
        order.status = status
        self.blotter(order.session).close(order)
        if order.script is not None:
            self.queue_script_cleanup(order)

    def queue_script_cleanup(self, order: WorkingOrder) -> None:
        order.its_script().is_interrupted = self.deferred.has_scripts = True
        self.deferred.scripts.append(order)

    def dismantle(self) -> None:
        """Frees the orders of a state that is being thrown away.

        The garbage collector cannot, as they are hidden from it.
        """
        for order in self.open_orders():
            self.close(order, Status.CANCELLED)
        for book in self.books.values():
            clear_recorded(book)
        self.quotes = {}
        for linked in self.linked:
            linked.dismantle()
