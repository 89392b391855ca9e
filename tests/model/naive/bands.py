"""12.1, 12.2 and 12.4: price bands, their reference price, limit states and pauses."""

from fractions import Fraction
from math import floor

from exchange.model.prices import CENT, DOLLAR
from tests.model.naive import book, day, halts, sales
from tests.model.naive.cases import Case

SECOND, MINUTE = 1000, 60_000


def rounded(listing, price):
    tick = book.tick_at(listing, price)
    return floor(price / tick + Fraction(1, 2)) * tick


def around_the_reference(venue, listing):
    """12.1: (lower, upper), or None."""
    if not listing.tier or venue.phase != "regular":
        return None
    close, reference = listing.previous_close, Fraction(listing.reference)
    if close > 3 * DOLLAR:
        distance = reference * (5 if listing.tier == 1 else 10) / 100
    else:
        distance = reference / 5 if close >= 75 * CENT else min(15 * CENT, reference * 3 / 4)
    if venue.is_near_the_close and (listing.tier == 1 or close <= 3 * DOLLAR):
        distance *= 2
    lower = min(rounded(listing, reference - distance), book.behind(listing, True, listing.reference) or 0)
    upper = max(rounded(listing, reference + distance), book.behind(listing, False, listing.reference))
    return max(lower, 0), upper


def contain(listing, price):
    return listing.bands is None or listing.bands[0] <= price <= listing.bands[1]


def start_afresh(venue, listing, reference):
    listing.reference, listing.steady_until = reference, venue.now + 30 * SECOND
    listing.recent_trades, listing.limit_state, listing.band_reached = [], 0, None
    listing.bands = around_the_reference(venue, listing)


def open_at(venue, listing, auction_trades, otherwise):
    """An auction of a round lot or more counts as one trade, which is its last."""
    counts = sum(trade.quantity for trade in auction_trades) >= listing.round_lot
    start_afresh(venue, listing, auction_trades[-1].price if counts else otherwise)
    venue.count(Case.ODD_LOT_AUCTION_SETS_NO_REFERENCE, listing.bands and auction_trades and not counts)
    if counts:
        add_to_the_mean(venue, listing, auction_trades[-1])


def set_tier(venue, command):
    listing = venue.listings[command.symbol]
    if listing.option_class:
        venue.say("action refused")
    elif command.tier != listing.tier:
        listing.tier = command.tier
        start_afresh(venue, listing, sales.last_round_lot(listing))
        is_passed_over = listing.reference != sales.last_or_reference(listing)
        venue.count(Case.NEW_TIER_PASSES_OVER_THE_LAST_SALE, listing.bands and is_passed_over)


def note_trade(venue, listing, trade):
    if trade.quantity >= listing.round_lot:
        add_to_the_mean(venue, listing, trade)
    else:
        venue.count(Case.ODD_LOT_STAYS_OUT_OF_THE_MEAN, listing.bands)


def add_to_the_mean(venue, listing, trade):
    if listing.bands:
        listing.recent_trades.append((venue.now // SECOND * SECOND + 5 * MINUTE, trade))
        listing.mean_is_due = True


def note_amendment(venue, listing, trade):
    if listing.bands and any(each is trade for _, each in listing.recent_trades):
        listing.mean_is_due = True
        venue.count(Case.AUCTION_IN_THE_MEAN_IS_AMENDED, trade.is_auction)
        if trade.quantity >= listing.round_lot:
            venue.count(Case.CORRECTION_CHANGES_THE_MEAN)
        else:
            listing.recent_trades = [each for each in listing.recent_trades if each[1] is not trade]
            venue.count(Case.CORRECTION_TO_AN_ODD_LOT_LEAVES_THE_MEAN if trade.quantity else Case.BUST_LEAVES_THE_MEAN)


def look_at_the_mean(venue, listing):
    prices = [trade.price for leaves_at, trade in listing.recent_trades if leaves_at > venue.now]
    if prices and (listing.steady_until or 0) <= venue.now:
        mean = Fraction(sum(prices), len(prices))
        if abs(mean - listing.reference) * 100 >= listing.reference:
            listing.reference, listing.steady_until = floor(mean), venue.now + 30 * SECOND


def limit_state(listing):
    bid, ask = book.protected(listing, True), book.protected(listing, False)
    if bid and ask and bid > ask:
        return 0
    return 1 if bid and bid >= listing.bands[1] else -1 if ask and ask <= listing.bands[0] else 0


def review(venue, listing):
    """Returns whether the bands have moved."""
    is_live = listing.bands and venue.phase == "regular" and day.is_trading(venue, listing)
    state = limit_state(listing) if is_live else 0
    if state != listing.limit_state:
        listing.limit_state, listing.pauses_at, listing.mean_is_due = state, venue.now + 15 * SECOND, True
    if state:
        return False
    if is_live and listing.mean_is_due:
        look_at_the_mean(venue, listing)
    before, listing.bands, listing.mean_is_due = listing.bands, around_the_reference(venue, listing), False
    return listing.bands != before


def timers(listing):
    """(time, action)."""
    due = [(listing.pause_ends, end_pause), (listing.limit_state and listing.pauses_at, pause)]
    if listing.bands:
        due += [(listing.steady_until, age), (listing.recent_trades and listing.recent_trades[0][0], age)]
    return [each for each in due if each[0]]


def age(venue, listing):
    listing.recent_trades = [each for each in listing.recent_trades if each[0] > venue.now]
    listing.mean_is_due = True
    if listing.steady_until == venue.now:
        listing.steady_until = None


def double(venue, _):
    venue.is_near_the_close = True
    for listing in venue.listings.values():
        if not listing.limit_state:
            listing.bands = around_the_reference(venue, listing)


def pause(venue, listing):
    listing.band_reached, listing.limit_state = listing.bands[listing.limit_state > 0], 0
    listing.is_paused, listing.pause_ends = True, venue.now + 5 * MINUTE
    if venue.market.calendar and listing.pause_ends > venue.bells[0][0] - 10 * MINUTE:
        listing.pause_ends = None


def end_pause(venue, listing):
    with day.opening(venue):
        halts.lift(venue, listing)
