"""*Uninformed* traders come at random, know nothing of where the price will go, and pay the spread.

Each equity gets about one order a second from them, and so do its options together, mostly in the series near the
money. Most orders are small and a few are large. Buyers and sellers come in runs, as they do when large orders are
worked in slices. An order goes to the exchange with the best price, and will not pay far beyond the fair price.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import Final

from exchange.book_views import BookView
from exchange.model.instruments import Series
from gateway.away.fair_value import FairValue, half_spread, price_behind
from gateway.away.option_pricing import years_left
from gateway.away.price_path import seeded_random
from gateway.away.traders import Traders

CHANCE_A_STEP: Final = 0.5
RUN_MS: Final = 10_000
"""How long the balance of buyers and sellers stays the same."""
SIZE_TAIL: Final = 1.6
"""The chance of a size falls with this power of it."""
MOST_LOTS: Final = 50
USUAL_CONTRACTS: Final = 2
EQUITY_SPREADS: Final = 8
OPTION_SPREADS: Final = 2
"""An order pays at most this many usual half spreads beyond the fair price."""


def trade(
    everyone: Sequence[Traders], books: list[BookView], fair_value: FairValue, random: Random, now_ms: int
) -> None:
    """Sends, by chance, one order in one of these books: an equity's alone, or all the options on one underlying."""
    if not books or random.random() >= CHANCE_A_STEP:
        return
    book = books[0]
    if (series := book.instrument.series) is not None:
        spot = fair_value.spot_under(series, now_ms)
        volatility = fair_value.volatility(book.instrument.underlying)
        [book] = random.choices(books, [_appeal(each.instrument.series, spot, volatility, now_ms) for each in books])
    instrument = book.instrument
    buyers = 0.1 + 0.8 * seeded_random(fair_value.seed, f"{instrument.underlying} buyers", now_ms // RUN_MS)
    is_buy = random.random() < buyers
    lots = min(random.paretovariate(SIZE_TAIL), MOST_LOTS)
    quantity = int(lots) * instrument.round_lot if series is None else int(lots * USUAL_CONTRACTS)
    fair = fair_value.as_seen(instrument, now_ms)
    beyond = half_spread(instrument, fair) * (EQUITY_SPREADS if series is None else OPTION_SPREADS)
    limit = price_behind(instrument, not is_buy, fair, beyond)

    def best_price(traders: Traders) -> int:
        own = traders.book(instrument.symbol)
        return (own.asks if is_buy else own.bids).best_displayed

    max(random.sample(everyone, len(everyone)), key=best_price).take(instrument.symbol, is_buy, quantity, limit, now_ms)


def _appeal(series: Series | None, spot: float, volatility: float, now_ms: int) -> float:
    """Returns a series' share of the orders, which falls as its strike lies more usual moves from the stock."""
    assert series is not None
    moves = math.log(series.strike / spot) / (volatility * math.sqrt(years_left(series, now_ms)))
    return 1 / (1 + 4 * moves * moves) ** 2
