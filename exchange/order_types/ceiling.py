"""Rules 12.3 and 12.5 put a ceiling on an order's prices, whatever its type. Written for a buy, in signed prices.

The ceiling is the price band or, for a restricted short sale, one tick behind the protected quote on the other side.
Each type's answers pass through here on their way to the matching loop and the re-pricing step. An order at its
ceiling leaves its type's watchlists for a rise, which could not move it, and watches the ceiling instead.

How the bands meet the other rules is ours (12.3):

- If the away offer is at the upper band, a buy that slides (3.2) works at the band and displays one tick below it.
- To decide whether a replace changes the price, the exchange compares the order's old and new limits, and ignores the
  band.
- When the upper band falls below a resting buy, the order moves down with it, even if it is an ALO order.
- A SEEK or SRCH buy locks or crosses the away offer only if both its limit and the upper band reach that offer. A SEEK
  order that rests at the band, short of its limit, can still route as a SRCH order does, until it rests at its limit.
- While the away offer is below the lower band, a buy that would route to it waits instead, and its Route Timer starts
  again each time it ends. A route that has already been sent may still fill.
- An ISO trades no further than the band. Once a Day ISO has rested or moved while its limit is beyond the band, it
  re-prices as an ALO order does (8.3), and no longer steps back from a new away quote (9.3).
- The bands never re-price an MPL order, but it does not trade while the midpoint is outside them. They do not change
  what triggers a stop order.
- The kill switch and the pre-trade checks value an order as if there were no bands.
- A scripted fill that states no price is kept within the limit that the band or the short sale test puts on the order.
  One that states a price fills at that price.
- In playback, recorded orders, quotes and trades may lie outside the bands, but they never fill a user's order there. A
  recorded buy above the upper band, or sell below the lower, trades with a user's order at the band.

These points on the short sale test are ours too (12.5). They describe a short sale, a sell, while the test is on:

- A short sale's working and display prices are first worked out as for any sell of its type. Each is then raised, if
  need be, to the lower band and to one tick above the protected bid.
- A short sale that already displays its whole size need not move when the bid rises to it. It keeps its display price,
  and works there, unless the rules of its type or the lower band raise that price. It loses this exception if a replace
  costs it its priority.
- A short sale may trade at any price above the protected bid as it stands just before that trade, including the
  midpoint. A FOK or MinQty order counts only the interest that is above the bid when it arrives.
- A short sale that was due to move up does not do so if the orders that re-priced before it have left it free to move
  down. During a halt, orders do not re-price until the symbol reopens.
- A short sale never locks the away bid, so it neither routes nor waits to route, and any Route Timer that it has stops.
  A SEEK or SRCH order that could otherwise still route moves up when the away bid reaches it. A SEEK order acts as a
  SRCH order until it rests at its limit.
- Even an ISO must stay above the away bid. Once a Day ISO has rested or moved while its limit is at or below the bid,
  it re-prices as an ALO order does (8.3). A Day ISO that is displayed at or below the away bid when the test comes on
  steps back, as it would from a new away quote (9.3).
- In an auction, a short sale's limit is at least one tick above the protected bid as it stands when the auction begins.
  This holds even for a market order, and for an order that was already displayed.
- In playback, a recorded bid that reaches a short sale fills it before becoming the protected bid, as it would fill any
  other sell.

In an order's history, a move to a more aggressive price cites the band or the short sale test if that had been holding
the order back. Any other move cites whichever of the two sets the order's new display price, or the band if both do.
When an IOC, FOK or market order is cancelled on arrival because one of the two kept it from the best opposite price,
here or away, the cancellation cites that one.
"""

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.model.causes import Cause
from exchange.model.order import Cap, Order, Stage
from exchange.model.prices import ANY_PRICE, NO_PRICE
from exchange.order_types.table import type_of
from exchange.routing.route_timer import locks_or_crosses
from exchange.state.working_order import Posting, WorkingOrder, as_working


def reach(order: WorkingOrder) -> int:
    """Returns the highest signed price at which an order may trade now, within the bands and the short sale test."""
    price = type_of(order).reach(order)
    if order.book.limits is None:
        return price
    contra = order.book.opposite(order.book_side)
    if price > order.book_side.band:
        price = NO_PRICE if type_of(order).trades_at_midpoint() else order.book_side.band
    if order.is_restricted():
        # Half a tick above the bid will do for a trade.
        price = min(price, -contra.best_protected() - 1)
    return price if price >= -contra.band else NO_PRICE


def prices(order: WorkingOrder, working: int, display: int) -> tuple[int, int]:
    """Returns an order's new working and display prices, capped by the bands and the short sale test."""
    new_working, new_display = type_of(order).prices(order, working, display)
    if order.book.limits is None or type_of(order).trades_at_midpoint():
        return new_working, new_display
    band = order.book_side.band
    new_working, new_display = min(new_working, band), min(new_display, band)
    if not order.is_restricted():
        return new_working, new_display
    ceiling = order.book.above_bid()
    if new_display >= display and not order.instructions.max_floor:
        # It was displayed above the bid, so it may stay.
        ceiling = max(ceiling, display)
    return min(new_working, ceiling), min(new_display, ceiling)


def watch(order: WorkingOrder, working: int, display: int) -> None:
    if order.book.limits is None:
        type_of(order).watch(order, working, display)
    else:
        order.cap = _binding_cap(order, working, display)
        watch_as_capped(order, working, display)


def watch_as_capped(order: WorkingOrder, working: int, display: int) -> None:
    lists = order.book_side.watch
    type_of(order).watch(order, working, display)
    if order.cap is not Cap.NONE:
        order.watch_no_other_rise(lists.band_rises if order.cap is Cap.BAND else lists.above_bid_rises, working)
    if order.is_restricted() and not type_of(order).trades_at_midpoint():
        order_shows_all = working == display and not order.instructions.max_floor
        if not order_shows_all:
            order.watch(lists.above_bid_falls, working)


def _binding_cap(order: WorkingOrder, working: int, display: int) -> Cap:
    if working >= order.limit or NO_PRICE < display < working or order.stage is Stage.WAITING:
        return Cap.NONE
    if working >= order.book_side.band:
        return Cap.BAND
    return Cap.BID if order.is_restricted() and working >= order.book.above_bid() else Cap.NONE


def collect_back(book: Book, side: BookSide, due: dict[int, Order]) -> None:
    """Adds to `due` the orders that a price band or the short sale test now forces back, and drops those that stay.

    The ladder itself lists the orders beyond the band, so they need no watchlist.
    """
    if side.is_beyond_band():
        for entry in book.allocation.in_turn(side, side.band + 1, NO_PRICE):
            if not as_working(entry.order).is_recorded():
                due[entry.order.id] = entry.order
    if not side.watch.above_bid_falls.is_empty():
        side.watch.above_bid_falls.collect(book.above_bid(), due)
    if due:
        _keep_movers(due, False)


def collect_forward(book: Book, side: BookSide, due: dict[int, Order]) -> None:
    side.watch.band_rises.collect(side.band, due)
    if not side.watch.above_bid_rises.is_empty():
        side.watch.above_bid_rises.collect(book.above_bid(), due)
    if due:
        _keep_movers(due, True)


def _keep_movers(due: dict[int, Order], forward: bool) -> None:
    """Removes from `due` the orders that would not move in this direction after all.

    An order that one limit releases may be held by another, and then only changes its watchlists.
    """
    for each in list(due.values()):
        order = as_working(each)
        old = order.posting()
        if not _moves(order, old, forward):
            del due[order.id]
            if forward:
                order.unwatch()
                watch(order, old.working, old.display)


def _moves(order: WorkingOrder, old: Posting, forward: bool) -> bool:
    working, display = prices(order, old.working, old.display)
    if working != old.working:
        return (working > old.working) == forward
    if display != old.display:
        return (display > old.display) == forward
    if type_of(order).may_route(order):
        return locks_or_crosses(order) != (order.stage is Stage.WAITING)
    return order.stage is Stage.CHALLENGED


def why_it_moved(order: WorkingOrder, was: Cap, has_risen: bool) -> Cause | None:
    """Returns the cause to report if a price band or the short sale test moved an order, and otherwise None."""
    if has_risen and was is not Cap.NONE:
        return Cause.FOLLOWED_BAND if was is Cap.BAND else Cause.FOLLOWED_BID
    if order.cap is Cap.NONE:
        return None
    return Cause.HELD_AT_BAND if order.cap is Cap.BAND else Cause.HELD_ABOVE_BID


def why_it_stopped(order: WorkingOrder) -> Cause | None:
    """Returns the cause for cancelling an IOC or market order that a band or the short sale test kept from trading.

    It is None if neither kept the order from interest within its limit.
    """
    if order.book.limits is None:
        return None
    side = order.book_side
    offer = min(-order.book.opposite(side).ladder.best_price(), side.away_offer)
    if offer == ANY_PRICE or not order.limit_within_ceiling() < offer <= order.limit:
        return None
    return Cause.STOPPED_AT_BAND if offer > side.band else Cause.STOPPED_ABOVE_BID
