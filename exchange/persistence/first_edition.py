"""Edition 1: the rules as release 0.1.0 had them, mistakes included.

They are in force only while a journal of that release is run again. Nothing here may change, and no live order
meets any of it. `state/rulebook.py` lists the steps that it lacked.
"""

from typing import final

from msgspec.structs import replace

from exchange.book.book import Book
from exchange.commands import NewOrder
from exchange.model.ledger import Bounds, Ledger, Tally
from exchange.model.order import Status
from exchange.model.prices import unsigned
from exchange.model.saved import SavedState
from exchange.model.tape import Tape
from exchange.model.terms import Reason, Refusal, Side
from exchange.risk import pre_trade
from exchange.state.proposal import Proposal
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


@final
class FirstEdition:
    def __init__(self, state: State) -> None:
        self.state = state

    def replacement(self, order: WorkingOrder, new: NewOrder) -> NewOrder:
        """Returns a replace as release 0.1.0 read it: it could not change the kind of sell, or the order's echoed
        fields."""
        refusal = None if new.side is order.side else Refusal(Reason.NOT_ALLOWED, "A replace cannot change the side")
        return replace(new, echo="", refusal=new.refusal or refusal)

    def check_pre_trade(self, proposal: Proposal) -> Refusal | None:
        """Returns why release 0.1.0's pre-trade checks refused an order, or None. They checked reductions too.

        The rejection's words are on record, so any will do here.
        """
        ledger = proposal.owner.ledger
        if pre_trade.check_bars(self.state, ledger, proposal) or _is_too_large(ledger, proposal):
            return Refusal(Reason.EXCEEDS_LIMIT, "Rule 6: pre-trade check")
        return None

    def unit_value(self, order: WorkingOrder, limit: int | None) -> int:
        return _unit_value(order.book, order.side, limit)

    def opens_by_auction(self, book: Book) -> bool:
        """Whether release 0.1.0 opened a book by auction, as it did if any order was held, even one back from
        routing."""
        return any(not order.instructions.is_for_auction for order in book.held.values())

    def amend_order(self, order: WorkingOrder, quantity: int, value: int) -> None:
        """Applies a bust or a correction to an order as release 0.1.0 did, which left its OrderQty unchanged.

        Such an order keeps that OrderQty for good, since its client was told so.
        """
        order.count(value * order.instrument.multiplier, 0)
        if order.leaves:
            order.status = order.open_status()
        elif quantity and order.status is Status.FILLED:
            order.status = Status.CANCELLED


def leave_first_edition(state: State) -> None:
    """Upgrades the state from release 0.1.0's rules, by deriving what its snapshots lack from what they have.

    The result is then the same wherever the replay began. Those snapshots do not say which halts ended out of hours,
    but an order that was never routed is held only by one. Nor do they say what each session or book has traded, or
    what each MPID holds, so those figures start here.
    """
    routed = {route.order_id for route in state.routes}
    for book in state.books.values():
        held = [order.id for order in book.held.values() if not order.instructions.is_for_auction]
        book.awaits_reopening = book.halt_reason is None and not book.is_trading and not routed.issuperset(held)
        book.tape = Tape(book.tape.last, 0)
    for blotter in state.blotters.values():
        blotter.ledger.start_day(state.books)
    for owner in state.participants.values():
        owner.positions = {}
        for tally in owner.ledger.symbols.values():
            tally.position = None
            tally.of_session = None


def as_first_edition_saved(saved: SavedState) -> SavedState:
    """Returns a snapshot without the fields that release 0.1.0 did not save, to compare with one of that release's."""
    return replace(
        saved,
        books=[replace(book, awaits_reopening=False, today=None) for book in saved.books],
        blotters=[replace(blotter, bought={}, sold={}) for blotter in saved.blotters],
        participants=[replace(owner, positions={}) for owner in saved.participants],
    )


def _unit_value(book: Book, side: Side, limit: int | None) -> int:
    """Returns release 0.1.0's value for each share or contract: the order's limit, or else the opposite PBBO."""
    opposite = book.asks if side is Side.BUY else book.bids
    return (unsigned(opposite.best_protected()) if limit is None else limit) * book.instrument.multiplier


def _is_too_large(ledger: Ledger, proposal: Proposal) -> bool:
    is_buy = proposal.side is Side.BUY
    quantity = proposal.quantity
    unit_value = _unit_value(proposal.book, proposal.side, proposal.limit)
    checks = ledger.checks
    symbol = proposal.book.instrument.symbol
    assert checks is not None
    own = checks.symbols.get(symbol)
    per_order = own or checks.overall
    added = quantity * unit_value
    if 0 < per_order.max_quantity < quantity or 0 < per_order.max_value < added:
        return True
    limits_value = per_order.max_value or checks.overall.limits_the_day(is_buy) or per_order.limits_the_day(is_buy)
    if limits_value and not unit_value:
        return True
    if (old := proposal.replaced) is not None:
        added = (quantity if old.is_quote() else old.leaves_under(quantity)) * unit_value - old.leaves * old.unit_value
    return _is_over(checks.overall, ledger.total, is_buy, added) or (
        own is not None and _is_over(own, ledger.symbols.get(symbol) or Tally(None), is_buy, added)
    )


def _is_over(bounds: Bounds, tally: Tally, is_buy: bool, added: int) -> bool:
    """Whether an order broke a daily limit of value in release 0.1.0, in which open buys and sells offset each
    other."""
    bought, sold = tally.committed(True), tally.committed(False)
    limit, figure = (bounds.daily_buy_value, bought + added) if is_buy else (bounds.daily_sell_value, sold + added)
    net = abs(bought - sold + (added if is_buy else -added))
    return (added > 0 and 0 < limit < figure) or (0 < bounds.daily_net_value < net and net > abs(bought - sold))
