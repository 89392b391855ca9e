"""Each instrument has one book. It has two sides, knows whether it is trading, and keeps the orders held off it."""

from typing import final

from exchange.book.allocation import Allocation, TimePriority
from exchange.book.ladder import BookEntry
from exchange.book.pro_rata import ProRata
from exchange.book.side import BookSide
from exchange.model.instruments import Instrument
from exchange.model.order import Order
from exchange.model.price_limits import PAUSE_REASON, PriceLimits
from exchange.model.prices import ANY_PRICE, NO_PRICE
from exchange.model.tape import Tape
from exchange.model.terms import Side


@final
class Book:
    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.bids = BookSide(1, instrument.round_lot)
        self.asks = BookSide(-1, instrument.round_lot)
        self.allocation: Allocation = _allocation_for(instrument)
        self.tape = Tape(0, 0)
        self.is_trading = True
        """Whether the symbol is within its hours and not halted."""
        self.halt_reason: str | None = None
        """Why the symbol itself, or an option's stock, is halted."""
        self.market_halt: str | None = None
        """The circuit breaker's reason, while one halts every symbol."""
        self.awaits_reopening = False
        """Whether a halt ended out of hours, so that the symbol next opens by auction."""
        self.limits: PriceLimits | None = None
        self.held: dict[int, Order] = {}
        self.open_orders = 0
        """How many orders and sides of quotes are open, on the book or off it."""
        self.watched = 0
        """How many of its orders are on a watchlist."""
        self.is_marked = False
        """Whether the book is queued for the next re-pricing step."""
        self.is_played = False
        self.awaits_recorded_price = False
        """Whether its recording has yet to give an opening or reopening price."""
        self.recorded: dict[int, Order] = {}
        """The orders that a recording has open, by its own IDs."""
        self.spared: list[Order] = []
        """Recorded orders that have executed in the recording, but not here, as a user's order was ahead."""

    def opposite(self, side: BookSide) -> BookSide:
        return self.asks if side is self.bids else self.bids

    def why_halted(self) -> str | None:
        return self.market_halt if self.halt_reason is None else self.halt_reason

    def is_paused(self) -> bool:
        return self.halt_reason == PAUSE_REASON

    def previous_close(self) -> int:
        """Returns the latest close before today, or else the reference price, which is 0 for most options."""
        return self.tape.earlier_close or self.instrument.reference_price

    def last_sale(self) -> int:
        """Returns the latest trade's price of any day, or else the reference price, which is 0 for most options."""
        return self.tape.last or self.instrument.reference_price

    def hold(self, order: Order) -> None:
        """Keeps an order off the book, for an auction or an opening."""
        self.held[order.id] = order
        if _has_own_price(order):
            (self.bids if order.side is Side.BUY else self.asks).held.add(order, order.limit)

    def release(self, order: Order) -> None:
        del self.held[order.id]
        if _has_own_price(order):
            (self.bids if order.side is Side.BUY else self.asks).held.remove(order, order.limit)

    def price_limits(self) -> PriceLimits:
        if self.limits is None:
            self.limits = PriceLimits()
        return self.limits

    def set_bands(self, lower: int, upper: int) -> None:
        """Sets the LULD price bands, which are given unsigned. An upper band of 0 removes them."""
        limits = self.price_limits()
        limits.lower, limits.upper = lower, upper
        self.bids.band, self.asks.band = (upper, -lower) if upper else (ANY_PRICE, ANY_PRICE)

    def needs_review(self) -> bool:
        """Whether the price bands or the short sale test must be checked again.

        Far from the bands, they seldom must.
        """
        limits = self.price_limits()
        if limits.mean_is_due or limits.short_sale_test_is_due or limits.limit_state or limits.may_be_crossed:
            return True
        return (
            max(self.bids.ladder.best_price(), self.bids.best_away) >= self.bids.band
            or max(self.asks.ladder.best_price(), self.asks.best_away) >= self.asks.band
        )

    def restricts_short_sales(self) -> bool:
        return self.limits is not None and self.limits.restricted_until != 0

    def above_bid(self) -> int:
        """Returns the most aggressive signed price at which a short sale may rest: a tick above the bid (rule 12.5).

        It is ANY_PRICE while the short sale test is off, or there is no bid.
        """
        bid = self.bids.best_protected()
        return self.instrument.ticks.behind(-bid) if bid != NO_PRICE and self.restricts_short_sales() else ANY_PRICE

    def relist(self, instrument: Instrument) -> None:
        self.instrument.update_from(instrument)
        self.allocation = _allocation_for(instrument)
        self.bids.set_round_lot(instrument.round_lot)
        self.asks.set_round_lot(instrument.round_lot)

    def entries(self, side: BookSide) -> list[BookEntry]:
        """Returns a side's entries in priority order, without the MPL orders. It is too slow for the order path."""
        return list(self.allocation.in_turn(side, NO_PRICE, NO_PRICE))

    def midpoint(self, side: BookSide) -> int:
        """Returns the PBBO midpoint, signed as this side's prices are, or NO_PRICE if the PBBO is locked, crossed or
        one-sided."""
        bid, contra = side.best_protected(), self.opposite(side).best_protected()
        if bid == NO_PRICE or contra == NO_PRICE or bid >= -contra:
            return NO_PRICE
        return (bid - contra) // 2

    def set_away_quote(self, side: BookSide, market: str, price: int, size: int) -> None:
        """Sets an away market's signed price and size on one side, and updates the ABBO.

        A zero in either empties it.
        """
        if price and size:
            side.away_quotes[market] = (price, size)
        else:
            side.away_quotes.pop(market, None)
        best = NO_PRICE
        for quoted, _ in side.away_quotes.values():
            best = max(best, quoted)
        side.best_away, self.opposite(side).away_offer = best, -best


def _has_own_price(order: Order) -> bool:
    return order.limit != ANY_PRICE and not order.instructions.follows_market


def _allocation_for(instrument: Instrument) -> Allocation:
    return ProRata() if instrument.is_pro_rata() else TimePriority()
