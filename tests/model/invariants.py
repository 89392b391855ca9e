"""What must hold of the engine after every command, whatever the model says."""

from collections import Counter

from exchange.events import BandsChanged, HaltChanged, OrderEvent, ShortSaleTestChanged, Step
from exchange.model.causes import Cause
from exchange.model.order import Status
from exchange.model.prices import unsigned
from exchange.model.terms import Side

FINAL = (Status.FILLED, Status.CANCELLED, Status.EXPIRED, Status.REJECTED)
TOOK = (Cause.TOOK_LIQUIDITY, Cause.TOOK_AT_MIDPOINT)
ADDED = (Cause.ADDED_LIQUIDITY, Cause.ADDED_AT_MIDPOINT, Cause.ADDED_PRO_RATA)


class Invariants:
    def __init__(self):
        self.finished, self.filled, self.off_limit_display = set(), Counter(), {}
        self.bands, self.restricted, self.halted = {}, set(), {}
        self.lawful_display, self.away = {}, Counter()

    def check(self, state, events):
        bought_less_sold = Counter()
        self.check_shares([event for event in events if isinstance(event, OrderEvent)])
        for event in events:
            if not isinstance(event, OrderEvent):
                self.follow_symbol(event)
            else:
                self.follow(event)
                self.check_bands(event)
                if event.side is Side.SELL_SHORT:
                    self.check_short_sale(event)
                if event.step is Step.FILL:
                    self.check_fill(event)
                if event.step is Step.FILL and not event.details.market:
                    sign = 1 if event.order.side is Side.BUY else -1
                    bought_less_sold[event.order.instrument.symbol, event.price] += sign * event.last_quantity
        assert not any(bought_less_sold.values()), "Bought is not sold"
        for book in state.books.values():
            if book.bids.ladder.levels and book.asks.ladder.levels:
                bid, ask = unsigned(book.bids.ladder.best_price()), unsigned(book.asks.ladder.best_price())
                assert bid < ask, "The book is locked or crossed"
        for owner in state.participants.values():
            if owner.is_tripped or (owner.is_market_maker and owner.is_blocked_from_options()):
                for order in state.open_orders_of(owner):
                    if owner.is_tripped or order.instrument.series:
                        assert order.wave and not order.resting(), "A blocked MPID has something here"

    def follow_symbol(self, event):
        match event:
            case BandsChanged():
                self.bands[event.symbol] = (event.lower, event.upper, event.limit_state)
            case ShortSaleTestChanged():
                (self.restricted.add if event.is_on else self.restricted.discard)(event.symbol)
            case HaltChanged(reason=None):
                self.halted.pop(event.symbol, None)
            case HaltChanged():
                self.halted[event.symbol] = event.reason
                self.bands[event.symbol] = (*self.bands.get(event.symbol, (0, 0))[:2], 0)

    def check_bands(self, event):
        lower, upper, _ = self.bands.get(event.order.instrument.symbol, (0, 0, 0))
        if upper and (event.step is Step.ROUTED or event.cause in TOOK + ADDED):
            assert lower <= event.price <= upper, "A trade or a route outside the bands"

    def check_short_sale(self, event):
        """Only an order that is wholly displayed, at a price that was lawful when it got it, may be hit at the bid."""
        order_id, is_restricted = event.order.id, event.order.instrument.symbol in self.restricted
        bid = max(event.bbo[0], event.abbo[0]) if is_restricted else 0
        if event.step in (Step.ACCEPTED, Step.RELEASED) or event.cause is Cause.LOST_PRIORITY:
            self.lawful_display[order_id] = event.limit if event.limit > bid else None
        elif event.step is Step.REPRICED and event.details.display_price > bid:
            self.lawful_display[order_id] = event.details.display_price
        elif event.step is Step.ROUTED:
            assert not is_restricted, "A restricted short sale routed"
        elif event.step is Step.FILL and not event.details.market and event.price <= bid:
            is_shown = event.cause in ADDED and event.instructions.terms.max_floor is None
            assert is_shown and event.price == self.lawful_display[order_id], "A short sale at or below the bid"

    def check_shares(self, events):
        """Each pro rata share is no more than its order has here, and the shares are all that was taken."""
        shared_less_taken = Counter()
        for event in events:
            order_id, symbol = event.order.id, event.order.instrument.symbol
            if event.details.market and event.step in (Step.ROUTED, Step.RETURNED, Step.FILL):
                self.away[order_id] += event.last_quantity if event.step is Step.ROUTED else -event.last_quantity
            elif event.cause is Cause.ADDED_PRO_RATA:
                assert event.last_quantity > 0 and event.leaves >= self.away[order_id], "A share exceeds its order"
                shared_less_taken[symbol, event.price] += event.last_quantity
            elif event.cause is Cause.TOOK_LIQUIDITY and (symbol, event.price) in shared_less_taken:
                shared_less_taken[symbol, event.price] -= event.last_quantity
        assert not any(shared_less_taken.values()), "The shares do not add up"

    def follow(self, event):
        if event.step in (Step.BUSTED, Step.CORRECTED):
            self.filled[event.order.id] = event.filled
        else:
            assert event.order.id not in self.finished, "An event follows a final report"
        assert event.leaves == (0 if event.status in FINAL else event.quantity - event.filled), "LeavesQty is off"
        assert (event.status is Status.FILLED) == (event.filled == event.quantity), "OrdStatus belies CumQty"
        if event.status in FINAL:
            self.finished.add(event.order.id)
        if event.step is Step.REPRICED:
            self.off_limit_display[place_of(event.order)] = event.details.display_price
        elif event.cause in (Cause.QUOTED, Cause.LOST_PRIORITY):
            self.off_limit_display.pop(place_of(event.order), None)

    def check_fill(self, event):
        order, price, terms = event.order, event.price, event.instructions.terms
        self.filled[order.id] += event.last_quantity
        assert self.filled[order.id] == event.filled <= event.quantity, "An overfill"
        assert not (terms.add_liquidity_only and (event.cause in TOOK or event.details.market)), (
            "An ALO order took liquidity"
        )
        if order.side is Side.BUY:
            beyond_limit, through = 0 < event.limit < price, 0 < event.abbo[1] < price
        else:
            beyond_limit, through = price < event.limit, price < event.abbo[0]
        assert not beyond_limit, "A fill beyond the limit"
        if through and event.cause in TOOK:
            assert terms.intermarket_sweep, "An arriving order traded through"
        if through and event.cause in ADDED:
            displayed = (event.limit, self.off_limit_display.get(place_of(order)))
            assert not event.instructions.is_hidden and price in displayed, (
                "A resting order traded through, undisplayed"
            )


def place_of(order):
    """A side of a quote may inherit the place of the one before."""
    return (order.owner.name, order.instrument.symbol, order.side) if order.quoted_size else order.id
