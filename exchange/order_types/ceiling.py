"""Rules 12.3 and 12.5 put a ceiling on an order's prices, whatever its type. Written for a buy, in signed prices.

The ceiling is the price band or, for a restricted short sale, one tick behind the protected quote on the other side.
Each type's answers pass through here on their way to the matching loop and the re-pricing step. An order at its
ceiling leaves its type's watchlists for a rise, which could not move it, and watches the ceiling instead.

How the bands meet the other rules is ours (12.3):

- An order that would slide at an away offer equal to the band works there, and displays one tick behind.
- A replace compares the order's own limit, and not the band. A falling band moves even an ALO order down.
- A SEEK or SRCH order locks or crosses only by its limit cut to the band. A SEEK order that the band holds has not
  posted at its limit, so it acts as SRCH until it does. With the away offer below the lower band, an order waits but
  sends nothing, and its Route Timer starts again. A route that is out may still fill.
- An ISO sweeps only to the band. Once a Day ISO has posted or moved with its limit beyond the band, it moves as an ALO
  order (8.3), and 9.3 no longer applies.
- An MPL order never moves, and does not trade while the midpoint is outside the bands. A stop's trigger is unaffected.
- The kill switch and the pre-trade checks value an order as if there were no bands.
- A scripted fill's default price is cut to the ceiling, but a price that is stated is used as it is.
- Recorded orders, quotes and prints are not bound. They fill no user's order outside the bands, and a recorded order
  beyond its band trades at the band.

So is how the short sale test meets them (12.5). These points are written for the short sale itself:

- The order's own rules give its prices, the lower band cuts them, and then each is raised to one tick above the bid. An
  order that shows all of its size is an exception: it keeps the display price that it has, and works there, unless its
  own rules or the band move that price up. A replacement that loses priority loses that exception.
- It may trade at any price above the protected bid as that stands before each trade, and so at the midpoint. FOK and
  MinQty count only what is above the bid on arrival.
- An order does not move back if other orders' moves have since left it free to move forward. In a halt, orders
  re-price when the symbol reopens.
- It never locks the away bid, so it neither routes nor waits, and a Route Timer stops. While it can still route, it
  moves up with an away bid that reaches it. A SEEK order acts as SRCH until it posts at its limit.
- The away bid counts even for an ISO. Once a Day ISO has posted or moved with its limit at or below the bid, it moves
  as an ALO order. One that is displayed at or below the away bid when the test comes on steps back, as in 9.3.
- In an auction it takes part with a limit no lower than one tick above the protected bid as the auction begins, even if
  it is a market order or has the exception.
- A recorded quote fills it before that quote becomes the bid, as with any other order.

In an order's history, a move forward cites the band or the test if that held the order. Any other move cites the one at
whose price it now displays, and the band if both. An IOC, FOK or market order that is cancelled on arrival cites the
one that kept it from the best opposite price, here or away.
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
