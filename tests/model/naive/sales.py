"""11.8 and 12: the prices that trades set. Each is worked out from the trades that stand."""

from tests.model.naive.cases import Case


def standing(listing):
    return [trade for trade in listing.trades if trade.quantity]


def latest(trades, otherwise):
    return trades[-1].price if trades else otherwise


def last_sale(listing):
    return latest(standing(listing), listing.earlier_sale)


def last_or_reference(listing):
    return last_sale(listing) or listing.reference_price


def close(listing):
    """Today's close, if the day ended now."""
    return latest([trade for trade in standing(listing) if trade.is_regular], listing.previous_close)


def last_round_lot(listing):
    """Where a changed tier starts the bands."""
    trades = [trade for trade in listing.trades if trade.is_regular and trade.quantity >= listing.round_lot]
    return latest(trades, listing.previous_close)


def open_high_low(listing):
    prices = [trade.price for trade in standing(listing)] or [0]
    return prices[0], max(prices), min(prices)


def volume_and_value(listing):
    return sum(each.quantity for each in listing.trades), sum(each.quantity * each.price for each in listing.trades)


def end_day(venue, listing):
    regular = [trade for trade in listing.trades if trade.is_regular]
    venue.count(Case.CLOSE_PASSES_OVER_EXTENDED_HOURS, standing(listing) and close(listing) != last_sale(listing))
    venue.count(Case.CLOSE_PASSES_OVER_A_BUST, regular and not regular[-1].quantity)
    listing.previous_close, listing.earlier_sale = close(listing), last_sale(listing)
    listing.trades = []
