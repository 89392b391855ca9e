"""Makes killed data folders in which release 0.2.0 followed each rule that has since been corrected.

    PYTHONPATH=<release 0.2.0> python -P tests/gateway/storage/second_edition.py <empty folder>

Only that release can write them, so never remake a sample. `first_edition.py` says what each one holds.
"""

import sys
from datetime import UTC, date, datetime
from pathlib import Path

from fixvenue import ApiError
from tests.gateway.storage.first_edition import MINUTE, Sample, advance_to, fills, play, symbols_for

EXPIRIES = {"OLD": date(2026, 1, 5), "NEW": date(2026, 1, 6)}
"""A series expires at the end of the day on which its scenes are played."""


def call_on(symbol):
    return f"{symbol}{EXPIRIES[symbol[:3]]:%y%m%d}C00050000"


def trade(alfa, brvo, symbol, quantity, price):
    brvo.sell(symbol, quantity, price)
    return alfa.buy(symbol, quantity, price)


def upper_band(venue, alfa, symbol):
    """A bid that is far too high rests at the band, so the band is in the recorded steps."""
    order = alfa.buy(symbol, 1, "99.00")
    band = f"{venue.book(symbol).bids[0].price:.2f}"
    alfa.cancel(order)
    return band


def refused(action, *arguments):
    try:
        action(*arguments)
    except ApiError:
        return True
    return False


def odd_lot_and_bands(venue, alfa, brvo, symbol):
    venue.set_luld_tier(symbol, 1)
    trade(alfa, brvo, symbol, 1, "10.40")
    venue.advance(31_000)
    return upper_band(venue, alfa, symbol)


def odd_lot_and_new_tier(venue, alfa, brvo, symbol):
    trade(alfa, brvo, symbol, 1, "20.00")
    venue.set_luld_tier(symbol, 1)
    return upper_band(venue, alfa, symbol)


def bust_and_auction(venue, alfa, brvo, symbol):
    """An auction chooses the price that is nearest the last sale."""
    busted = trade(alfa, brvo, symbol, 100, "10.40")
    venue.bust(busted.order_id, busted.exec_ids[0])
    venue.halt(symbol)
    brvo.sell(symbol, 100, "9.00")
    order = alfa.buy(symbol, 100, "11.00")
    venue.reopen(symbol)
    return fills(order)


def option_in_a_halt(venue, alfa, brvo, symbol):
    """The stock stays halted, through the upgrade too."""
    venue.halt(symbol)
    return fills(trade(alfa, brvo, call_on(symbol), 1, "2.00"))


def halt_in_a_pause(venue, alfa, brvo, symbol):
    venue.set_luld_tier(symbol, 1)
    alfa.buy(symbol, 100, "10.50")
    venue.advance(15_000)
    option_stays_paused = refused(venue.reopen, call_on(symbol))
    option = trade(alfa, brvo, call_on(symbol), 1, "2.00")
    halt_is_lost = refused(venue.halt, symbol)
    venue.advance(5 * MINUTE)
    return [option_stays_paused, fills(option), halt_is_lost, fills(brvo.sell(symbol, 100, "10.50"))]


def day_iso_reduced_in_a_halt(venue, alfa, brvo, symbol):
    order = alfa.buy(symbol, 1000, "10.00", iso=True)
    venue.halt(symbol)
    return alfa.replace(order, quantity=500).event


def low_sell_in_a_halt(venue, alfa, brvo, symbol):
    venue.set_pre_trade("ALFA", symbols={symbol: {"max_value": "1000"}})
    venue.halt(symbol)
    return alfa.sell(symbol, 5000, "0.01").status


def market_order_back_from_a_route(venue, alfa, brvo, symbol):
    venue.set_pre_trade("ALFA", symbols={symbol: {"max_value": "2500"}})
    venue.away_quote("EAST", symbol, ask="10.00", ask_size=200)
    brvo.sell(symbol, 200, "50.00")
    order = alfa.buy(symbol, 200, route="SEEK")
    venue.away_quote("EAST", symbol)
    venue.advance(10)
    return [order.status, *fills(order)]


def return_to_the_limit(venue, alfa, brvo, symbol):
    venue.configure_away("EAST", fill_ratio=0)
    venue.away_quote("EAST", symbol, ask="10.02")
    order = alfa.buy(symbol, 100, "10.05", route="SEEK")
    venue.advance(510)
    venue.away_quote("EAST", symbol, ask="10.10")
    venue.advance(10)
    return [report[44] for report in order.reports if report[150] == "D"]


def restricted_in_lower_case(venue, alfa, brvo, symbol):
    venue.set_pre_trade("ALFA", restricted_symbols=[symbol.lower()])
    status = alfa.buy(symbol, 100, "10.00").status
    venue.set_pre_trade("ALFA")
    return status


def replaced_by_a_peg(venue, alfa, brvo, symbol):
    """In the halt, the order's own offer stays behind as the away offer rises."""
    venue.set_pre_trade("ALFA", symbols={symbol: {"max_value": "1050"}})
    venue.away_quote("EAST", symbol, ask="9.50")
    order = alfa.sell(symbol, 100, peg="primary")
    venue.halt(symbol)
    venue.away_quote("EAST", symbol, ask="11.10")
    return alfa.replace(order, quantity=101).event


def realized(venue, symbol):
    [position] = [each for each in venue.positions("ALFA") if each.symbol == symbol]
    return f"{position.realized:.2f}"


def night(venue, alfa, brvo, symbol):
    """The stock trades only after hours. The next morning's band shows its previous close."""
    advance_to(venue, 15)
    trade(alfa, brvo, call_on(symbol), 1, "2.00")
    advance_to(venue, 22)
    trade(alfa, brvo, symbol, 100, "60.00")
    venue.away_quote("EAST", symbol, bid="60.00", ask="64.00")
    venue.set_luld_tier(symbol, 1)
    advance_to(venue, 14)
    venue.away_quote("EAST", symbol)
    advance_to(venue, 15)
    return [upper_band(venue, alfa, symbol), realized(venue, call_on(symbol))]


CONTINUOUS = [
    odd_lot_and_bands,
    odd_lot_and_new_tier,
    bust_and_auction,
    option_in_a_halt,
    halt_in_a_pause,
    day_iso_reduced_in_a_halt,
    low_sell_in_a_halt,
    market_order_back_from_a_route,
    return_to_the_limit,
    restricted_in_lower_case,
    replaced_by_a_peg,
]
OVERNIGHT = [night]


def make(folder, scenes, hours):
    symbols = symbols_for(scenes)
    classes = [
        {"root": symbol, "underlying": symbol, "expiries": [EXPIRIES[symbol[:3]]], "strikes": [50]}
        for symbol in symbols
    ]
    start = datetime(2026, 1, 5, 15, tzinfo=UTC)
    sample = Sample(folder, start, symbols, exchange={"hours": hours, "any_symbol": True}, option_classes=classes)
    trade(*sample.clients, "XYZ", 100, "10.00")
    sample.restart()
    outcomes = play(scenes, "OLD", sample.venue, *sample.clients)
    # An expired series has no book to show.
    for client in sample.clients:
        client.orders[:] = [order for order in client.orders if scenes is CONTINUOUS or len(order.ticket.symbol) < 15]
    sample.kill(outcomes)


if __name__ == "__main__":
    make(Path(sys.argv[1], "continuous"), CONTINUOUS, "always")
    make(Path(sys.argv[1], "overnight"), OVERNIGHT, "us")
