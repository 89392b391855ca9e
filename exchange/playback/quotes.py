"""A recorded quote becomes an away market's quote. The national best replaces that side at every away market.

A quote that goes through a user's resting order fills it first, before anything re-prices. Only its new size can fill:
all of it at a new price, or else what it has grown by. A price off the tick is rounded away from the other side. With
`quotes_here`, the size that has filled an order cannot be taken again.
"""

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.lifecycle.away_quotes import note_away_change, take_away_side
from exchange.model.market_rows import UNCHANGED, DeepQuote, MarketQuote, NationalBest
from exchange.model.order import MAX_QUANTITY
from exchange.model.prices import PRICE_CEILING
from exchange.playback.batch import OFF_TICK, OUT_OF_RANGE, RowBatch
from exchange.playback.fills import fill_through
from exchange.playback.listing import ensure_market


def play_market_quote(batch: RowBatch, book: Book, row: MarketQuote) -> None:
    market = row.market
    _play(batch, book, market, row.bid, row.bid_size, market, row.ask, row.ask_size, False)


def play_national_best(batch: RowBatch, book: Book, row: NationalBest) -> None:
    _play(batch, book, row.bid_market, row.bid, row.bid_size, row.ask_market, row.ask, row.ask_size, True)


def play_deep_quote(batch: RowBatch, book: Book, row: DeepQuote) -> None:
    """Plays a recorded quote with depth. Only its best level fills resting orders, and the others wait to be taken."""
    market = row.market
    ticks = book.instrument.ticks
    (bid, bid_size), (ask, ask_size) = (row.bids or [(0, 0)])[0], (row.asks or [(0, 0)])[0]
    if _play(batch, book, market, bid, bid_size, market, ask, ask_size, False):
        for side, levels in ((book.bids, row.bids), (book.asks, row.asks)):
            depth = [(price * side.sign, size) for price, size in levels[1:] if ticks.allows(price) and size > 0]
            if depth:
                if market not in side.away_quotes:
                    book.set_away_quote(side, market, *depth.pop(0))
                side.away_depth[market] = depth


def _play(
    batch: RowBatch,
    book: Book,
    bid_market: str,
    bid: int,
    bid_size: int,
    ask_market: str,
    ask: int,
    ask_size: int,
    is_national: bool,
) -> bool:
    """Plays a recorded bid and offer: fills the orders that they go through, and sets them as away quotes.

    Returns False if the row was skipped.
    """
    if max(bid, ask) >= PRICE_CEILING or max(bid_size, ask_size) > MAX_QUANTITY:
        batch.count_skip(OUT_OF_RANGE)
        return False
    bid, ask = bid if bid > 0 and bid_size > 0 else 0, ask if ask > 0 and ask_size > 0 else 0
    if (bid and not ensure_market(batch, bid_market)) or (ask and not ensure_market(batch, ask_market)):
        return False
    ticks = book.instrument.ticks
    if bid % ticks.at(bid) or ask % ticks.at(ask):
        batch.count_repair(OFF_TICK)
        bid, ask = bid - bid % ticks.at(bid), ticks.above(ask) if ask % ticks.at(ask) else ask
    if batch.has_users:
        # Both sides fill before either is published, so that an MPL order has the midpoint from before the row.
        sold = bought = 0
        if bid:
            sold = fill_through(
                batch, book, book.asks, -bid, _new_size(book.bids, bid_market, bid, bid_size, is_national)
            )
        if ask:
            bought = fill_through(
                batch, book, book.bids, ask, _new_size(book.asks, ask_market, -ask, ask_size, is_national)
            )
        if batch.progress.quotes_here:
            bid_size, ask_size = bid_size - sold, ask_size - bought
    if bid_size != UNCHANGED:
        set_recorded_quote(book, book.bids, bid_market, bid, bid_size, is_national)
    if ask_size != UNCHANGED:
        set_recorded_quote(book, book.asks, ask_market, -ask, ask_size, is_national)
    note_away_change(batch.state, book)
    return True


def _new_size(side: BookSide, market: str, price: int, size: int, is_national: bool) -> int:
    """Returns how much of a recorded quote's size is new: all of it at a new price, or else what it has grown by."""
    for name, (old_price, old_size) in side.away_quotes.items():
        if old_price == price and (is_national or name == market):
            return size - old_size
    return size


def set_recorded_quote(book: Book, side: BookSide, market: str, price: int, size: int, is_national: bool) -> None:
    """Sets one side of an away market's quote from a recording. A national best also clears every other market's."""
    if is_national and len(side.away_quotes) > (1 if market in side.away_quotes else 0):
        side.away_quotes.clear()
        side.away_depth.clear()
    take_away_side(book, side, market, price, size)
