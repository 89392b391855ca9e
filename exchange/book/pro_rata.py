"""Rule 13, from SR-BX-2012-065: pro rata allocation.

- At each working price, displayed interest first: public customers by time, then market makers by size, then everyone
  else by size (13.2).
- Each share is rounded down, and the contracts left over go one each in time order (13.3).
- In a group that shares by size, self-trade prevention acts before the shares are worked out.

A group's shares are worked out once, when the arriving order reaches it. Only options have them, so there is never a
midpoint.

How it meets the other rules is ours:

- Among customers, an order of the arriving order's own MPID is met in its turn. In a group that shares by size, such
  orders are met first, oldest first, however small they are. So `cancel_older` removes them all and the others share,
  while `cancel_newer` and `cancel_both` end the arriving order before it trades with that group. FOK and MinQty count
  interest in that same order.
- The kill switch is checked after each fill. If it removes an order that was still due a share, the other shares stand,
  and what is then left is shared afresh among the rest of that group. If it removes the arriving order, the fills stop.
  For the Quote Risk Monitor, each share is one execution.
- An order's share depends on the size that it has here, so quantity that has been routed away does not count. Orders
  re-price in the order of rule 1.4. Scenarios and fills by hand fill the one order, with no allocation.
- A replace that changes the customer mark costs the order its priority only under pro rata. In any other symbol, the
  order keeps its priority.
- If a class's allocation changes between two runs, resting orders keep their time stamps and their customer marks.
- A recorded quote or trade that goes through users' orders is shared among them as an arriving order is. While a book
  holds recorded orders, the recording fills users by time, and a user's arriving order counts the recorded orders as
  market makers'.
"""

from collections.abc import Iterator
from typing import Final, final

from exchange.book.allocation import Allocation
from exchange.book.ladder import BookEntry, Queue
from exchange.book.side import BookSide
from exchange.model.causes import Cause
from exchange.model.participants import Participant
from exchange.model.risk_settings import SelfTrade

CUSTOMERS: Final = 0
MARKET_MAKERS: Final = 1
OTHERS: Final = 2


@final
class ProRata(Allocation):
    def __init__(self) -> None:
        self._shares: list[tuple[BookEntry, int]] = []
        """The allocations that are still due from the arriving order. The next is last."""
        self._share = 0

    def next_match(
        self, side: BookSide, down_to: int, midpoint: int, taker: Participant, wanted: int
    ) -> BookEntry | None:
        while self._shares or self._share_out(side, down_to, taker, wanted):
            entry, self._share = self._shares.pop()
            if entry.quantity:  # A kill switch may have taken it meanwhile.
                return entry
        return None

    def share_of(self, entry: BookEntry, wanted: int) -> int:
        return min(self._share, wanted)

    def finish(self) -> None:
        self._shares.clear()

    def met_by(self, taker: Participant, side: BookSide, down_to: int, midpoint: int) -> Iterator[BookEntry]:
        for level in side.ladder.down_to(down_to):
            for queue in (level.displayed, level.undisplayed):
                customers, market_makers, others = _groups(queue)
                yield from customers
                for group in (market_makers, others):
                    yield from sorted(group, key=lambda entry: not _is_prevented(entry, taker))

    def why_it_traded(self) -> Cause:
        return Cause.ADDED_PRO_RATA

    def _share_out(self, side: BookSide, down_to: int, taker: Participant, wanted: int) -> bool:
        """Allocates an arriving order among the first priority group at the best price.

        Returns whether there is such a group.
        """
        levels = side.ladder.levels
        if not levels or levels[-1].price < down_to:
            return False
        best = levels[-1]
        customers, market_makers, others = _groups(best.undisplayed if best.displayed.first is None else best.displayed)
        group = market_makers or others
        in_full = customers or [entry for entry in group if _is_prevented(entry, taker)]
        self._shares = [(entry, entry.quantity) for entry in in_full] or _by_size(group, wanted)
        self._shares.reverse()
        return bool(self._shares)


def _groups(queue: Queue) -> list[list[BookEntry]]:
    groups: list[list[BookEntry]] = [[], [], []]
    for entry in queue.entries():
        order = entry.order
        if order.instructions.is_customer:
            groups[CUSTOMERS].append(entry)
        else:
            groups[MARKET_MAKERS if order.is_quote() or order.owner.is_market_maker else OTHERS].append(entry)
    return groups


def _is_prevented(entry: BookEntry, taker: Participant) -> bool:
    return entry.order.owner is taker and taker.self_trade is not SelfTrade.ALLOW


def _by_size(group: list[BookEntry], wanted: int) -> list[tuple[BookEntry, int]]:
    """Shares a quantity among entries in proportion to their sizes, and gives what is left over one each in time order.

    Something is left over only if every share is below its order's size, so one more always fits.
    """
    total = sum([entry.quantity for entry in group])
    wanted = min(wanted, total)
    shares = [wanted * entry.quantity // total for entry in group]
    for place in range(wanted - sum(shares)):
        shares[place] += 1
    return [(entry, shares[place]) for place, entry in enumerate(group) if shares[place]]
