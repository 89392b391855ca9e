"""11.5: a symbol's own halt. A series is also halted for as long as its stock is halted or paused."""

from exchange.model.price_limits import PAUSE_REASON
from tests.model.naive import day
from tests.model.naive.cases import Case


def reason(listing):
    """Why it is halted, a circuit breaker aside, or None."""
    stock = listing.underlying or listing
    if listing.halt:
        return listing.halt
    if stock.halt:
        return f"{stock.symbol} is halted: {stock.halt}"
    return PAUSE_REASON if stock.is_paused else None


def halt(venue, command):
    listing = venue.listings[command.symbol]
    if listing.halt or day.has_expired(venue, listing):
        venue.say("action refused")
        return
    venue.count(Case.HALT_TAKES_A_PAUSES_PLACE, listing.is_paused)
    venue.count(Case.SERIES_HALT_BEGINS_WITHIN_ITS_STOCKS, listing.underlying and reason(listing))
    listing.halt, listing.is_paused, listing.pause_ends = command.reason, False, None


def reopen(venue, command):
    listing = venue.listings[command.symbol]
    if not (listing.halt or listing.is_paused) or day.has_expired(venue, listing):
        venue.count(Case.SERIES_CANNOT_REOPEN_WITHOUT_ITS_STOCK, not listing.halt and reason(listing))
        venue.say("action refused")
        return
    band = listing.halt and listing.band_reached
    with day.opening(venue):
        lift(venue, listing)
    venue.count(Case.HALT_ENDS_AT_THE_BAND_THAT_WAS_REACHED, band and band == listing.reference)
    venue.count(Case.SERIES_HALT_ENDS_WITHIN_ITS_STOCKS, reason(listing))


def lift(venue, listing):
    """Ends a halt or a pause."""
    listing.halt, listing.is_paused, listing.pause_ends = None, False, None
    for each in venue.listings.values():
        if listing in (each, each.underlying):
            each.owes_auction = True
            venue.count(Case.SERIES_HALT_OUTLASTS_ITS_STOCKS, each.halt)
