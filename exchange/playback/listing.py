"""The symbols and away markets that a recording names are listed as they come up.

A played symbol belongs to the recording: the random walks' quotes and the background traders' orders leave it.
"""

from typing import Final

from exchange.book.book import Book
from exchange.commands import ListInstruments
from exchange.model import market_rows as rows
from exchange.model.causes import Cause
from exchange.model.instruments import OCC_TAIL, read_occ_symbol, unlisted
from exchange.model.market import AwayMarket, Equity, OptionSeries, round_lot_for
from exchange.model.participants import BACKGROUND_SESSION
from exchange.model.prices import DOLLAR, PRICE_CEILING
from exchange.playback.batch import EXPIRED, TOO_MANY_MARKETS, TOO_MANY_SYMBOLS, RowBatch
from exchange.state.ending import end_orders
from exchange.state.listing import class_for_root, list_during_day
from exchange.state.state import State
from exchange.state.working_order import as_working

MAX_AWAY_MARKETS: Final = 256
UNKNOWN_PRICE: Final = 100 * DOLLAR
"""The reference price of an equity whose first row has no price."""


def open_book(batch: RowBatch, row: rows.Row) -> str:
    """Hands a row's symbol over to the recording, and lists it if need be. Returns why it cannot be played, or ""."""
    state = batch.state
    if row.symbol not in state.books:
        if len(state.catalog.added) >= batch.progress.max_listings:
            return TOO_MANY_SYMBOLS
        root = row.symbol[:-OCC_TAIL]
        option_class = class_for_root(state, root)
        series = unlisted({root: option_class}, row.symbol).series if read_occ_symbol(row.symbol) else None
        if series is None:
            price = _price_in(row) or UNKNOWN_PRICE
            command = ListInstruments(
                state.now_ms, (Equity(row.symbol, price, round_lot_for(state.market.lots_by_price, price)),)
            )
        elif series.expiry < state.day:
            return EXPIRED
        else:
            command = ListInstruments(state.now_ms, (), (OptionSeries(row.symbol, _price_in(row)),), (option_class,))
        list_during_day(state, command)
    _take_over(state, state.books[row.symbol])
    return ""


def ensure_market(batch: RowBatch, name: str) -> bool:
    state = batch.state
    if name not in state.away_markets:
        if len(state.catalog.added_markets) >= MAX_AWAY_MARKETS:
            batch.count_skip(TOO_MANY_MARKETS)
            return False
        list_during_day(state, ListInstruments(state.now_ms, away_markets=(AwayMarket(name),)))
    return True


def _price_in(row: rows.Row) -> int:
    price = 0
    if isinstance(row, (rows.MarketQuote, rows.NationalBest)):
        price = row.bid or row.ask
    elif isinstance(row, rows.DeepQuote):
        price = [*row.bids, *row.asks, (0, 0)][0][0]
    elif isinstance(row, (rows.Print, rows.Cross, rows.BarStep, rows.AddOrder, rows.ModifyOrder, rows.ExecuteOrder)):
        price = row.price
    return price if 0 < price < PRICE_CEILING else 0


def _take_over(state: State, book: Book) -> None:
    book.is_played = True
    book.awaits_recorded_price = state.rules.corrects_playback
    background = map(as_working, state.blotter_to_read(BACKGROUND_SESSION).open.named(book.instrument.symbol))
    end_orders(state, [order for order in background if order.book is book], Cause.OPERATOR)
    for market in state.away_markets.values():
        if market.mode == "random_walk":
            book.set_away_quote(book.bids, market.name, 0, 0)
            book.set_away_quote(book.asks, market.name, 0, 0)
    state.mark_for_repricing(book)
