"""No FIX message shows whether a client booked a fill, a bust or a cancel. Only its books do.

Before it ends the connection, the venue sends a TestRequest, whose answer proves that the client has read every report.
Then it closes COMMAND's standard input, and waits for COMMAND to exit. The step `books` fails if the books that it has
printed differ from the exchange's. They cover all of its sessions, and start from nothing.

The order steps that test booking are graded by the same books. Each fails if its own order is stated wrongly, and
passes if the figures that it moves are stated and true. Otherwise it is skipped, and says what could not be seen.
"""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, Literal

from fixvenue.certify.conduct import Chain
from fixvenue.certify.relay import Relay
from fixvenue.certify.results import Failed, Skipped
from fixvenue.errors import ApiError
from fixvenue.fix.messages import Message
from fixvenue.fix.tags import Tag
from fixvenue.views import Difference

Figure = Literal["filled", "average_price", "open"]
TOTALS: dict[Figure, tuple[str, ...]] = {"filled": ("positions", "cash"), "average_price": ("cash",), "open": ()}
"""For each figure of an order, the totals that go wrong with it."""
HOW_TO_PRINT = (
    "To have them graded, give your client as COMMAND, and after the Logout have it end its output with JSON like "
    '{"positions": {"XYZ": 450}, "cash": "-4502.50", "orders": {"A1": {"filled": 100, "open": 0}}}'
)
MOST_SHOWN = 5


class ShownOnlyByBooks(Exception):
    """Raised by a step that has seen no mistake on the wire, where only the client's books can show one."""

    def __init__(self, happened: str, question: str, figure: Figure, chain: Chain | None) -> None:
        super().__init__(happened)
        self.question = question
        """What the client should have done, as in "took the bust"."""
        self.figure = figure
        self.chain = chain


class Books:
    """A client's books, compared with the exchange's."""

    def __init__(self, stated: Mapping[str, Any] | None, relays: list[Relay]) -> None:
        self._relays = [relay for relay in relays if relay.has_traded]
        self._chains = relays[0].conduct.chains
        self._stated = dict(stated or {})
        self._differences: list[Difference] = []
        self._unusable = ""
        """Why the books prove nothing, or an empty string."""
        self._is_malformed = False
        if stated is None:
            self._unusable = "it printed no books"
        elif not self._relays:
            self._unusable = "it was sent no report, so it had nothing to book"
        elif any(relay.line.unread for relay in relays):
            self._unusable = "it did not answer a TestRequest after its last report, so it may not have read that"
        else:
            self._leave_out_orders_in_flight(relays)
            try:
                self._differences = self._compare(self._stated)
            except ApiError as error:
                self._unusable = f"its books cannot be read: {error.detail}"
                self._is_malformed = error.status == HTTPStatus.UNPROCESSABLE_ENTITY

    def grade(self) -> str:
        """Returns the text for a pass of the step `books`, or raises Failed or Skipped."""
        why = self._unusable[:1].upper() + self._unusable[1:]
        if self._is_malformed:
            raise Failed(why, None)
        if why:
            raise Skipped(why if self._stated else f"{why}. {HOW_TO_PRINT}")
        if self._differences:
            raise Failed(_words(self._differences), None)
        has_fills = any(_is_some(message.get(Tag.LastQty)) for message in self._reports())
        totals = list(self._totals("filled")) if has_fills else []
        orders = sum(any(each.get(figure) is not None for figure in TOTALS) for each in self._orders.values())
        if not totals and not orders:
            raise Skipped("Its books state nothing that its reports had changed")
        compared = totals + [f"{orders} of its orders"] * bool(orders)
        return f"Its books agree with the exchange's in {' and '.join(compared)}"

    def answer(self, case: ShownOnlyByBooks) -> str:
        """Returns the text for a pass of an order step that only the books can grade, or raises Failed or Skipped."""
        unseen = f"{case}. Only its books can show whether it {case.question}, and"
        if self._unusable:
            raise Skipped(f"{unseen} {self._unusable}")
        chains = self._chains
        own = {name: order for name, order in self._orders.items() if case.chain and chains.get(name) is case.chain}
        if case.chain and own and (differences := self._compare({"orders": own})):
            raise Failed(f"{case}. {_words(differences)}", case.chain.last_report)
        totals = self._totals(case.figure)
        if totals and self._compare(totals):
            raise Skipped(f"{unseen} their totals are wrong, which may be this order's doing or another's")
        if not totals and all(order.get(case.figure) is None for order in own.values()):
            wanted = [*TOTALS[case.figure], *[f"this order's {case.figure}"] * bool(case.chain)]
            raise Skipped(f"{unseen} they do not state {' or '.join(wanted)}")
        return f"{case}, and its books show that it {case.question}"

    @property
    def _orders(self) -> dict[str, dict[str, Any]]:
        return {name: order for name, order in (self._stated.get("orders") or {}).items() if order}

    def _totals(self, figure: Figure) -> dict[str, Any]:
        """Returns the stated totals that go wrong with this figure. A null states nothing, even for one position."""
        totals = {key: self._stated.get(key) for key in TOTALS[figure]}
        return {
            key: total
            for key, total in totals.items()
            if total is not None and not (isinstance(total, dict) and None in total.values())
        }

    def _reports(self) -> list[Message]:
        return [message for relay in self._relays for message in relay.client.received]

    def _compare(self, stated: Mapping[str, Any]) -> list[Difference]:
        first, *others = (relay.client.comp_id for relay in self._relays)
        return self._relays[0].venue.reconcile(first, stated, also=others)

    def _leave_out_orders_in_flight(self, relays: list[Relay]) -> None:
        """Leaves out the orders that never reached the exchange, as one may cross the Logout or a disconnection.

        One that is said to have traded stays in, unless it goes by the ClOrdID of a request that crossed the Logout.
        """
        orders = self._stated.get("orders")
        if not isinstance(orders, dict):
            return
        reported = {message.get(Tag.ClOrdID) for message in self._reports()}
        crossed = {entry.message.get(Tag.ClOrdID) for relay in relays for entry in relay.line.inbox}

        def is_in_flight(name: str, order: object) -> bool:
            is_unfilled = isinstance(order, dict) and not _is_some(order.get("filled"))
            return name not in reported and (is_unfilled or name in crossed)

        self._stated["orders"] = {name: order for name, order in orders.items() if not is_in_flight(name, order)}


def _is_some(quantity: object) -> bool:
    """Returns whether a quantity, as a number or as text, is there and is not zero."""
    return bool(str(quantity or "").strip("0."))


def _words(differences: list[Difference]) -> str:
    shown = []
    for each in differences[:MOST_SHOWN]:
        truth = "no such order came" if each.actual is None else f"should be {each.actual}"
        shown.append(f"{each.what} is {each.stated}, but {truth}")
    more = len(differences) - MOST_SHOWN
    return "Its books differ: " + "; ".join(shown + [f"and {more} more"] * (more > 0))
