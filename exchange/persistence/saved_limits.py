"""A book's price bands and short sale test are saved as plain data for snapshots."""

from itertools import zip_longest

from exchange.book.book import Book
from exchange.model.price_limits import PriceLimits
from exchange.model.saved import SavedLimits


def save_limits(limits: PriceLimits) -> SavedLimits:
    return SavedLimits(
        limits.tier,
        limits.configured_tier,
        limits.reference,
        limits.reference_ms,
        limits.lower,
        limits.upper,
        [(each.second, each.count, str(each.total)) for each in limits.recent.seconds],
        limits.limit_state,
        limits.limit_state_ms,
        limits.pause_ends_ms,
        limits.band_reached,
        limits.restricted_until,
        [each.first_trade_id for each in limits.recent.seconds],
        limits.recent.auction_trade_id,
    )


def restore_limits(book: Book, saved: SavedLimits) -> None:
    limits = book.price_limits()
    limits.tier, limits.configured_tier = saved.tier, saved.configured_tier
    limits.reference, limits.reference_ms = saved.reference, saved.reference_ms
    book.set_bands(saved.lower, saved.upper)
    for (second, count, total), first_trade_id in zip_longest(saved.recent, saved.first_trade_ids):
        limits.recent.add(second, first_trade_id or 0, count, int(total))
    limits.recent.auction_trade_id = saved.auction_trade_id
    limits.limit_state = limits.announced_state = saved.limit_state
    limits.limit_state_ms, limits.pause_ends_ms = saved.limit_state_ms, saved.pause_ends_ms
    limits.band_reached, limits.restricted_until = saved.band_reached, saved.restricted_until
