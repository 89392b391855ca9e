"""Which trades set a price (rules 11.8 and 12). The floor puts the state through a snapshot after every command."""

import random

import pytest

from exchange import commands
from exchange.model.prices import format_price
from exchange.model.tape import ROW, SPARE_PRINTS, Tape
from tests.exchange.playback.conftest import Recorded
from tests.exchange.state.test_positions import amend, figures, trade
from tests.support.floor import ON_CLOSE, ON_OPEN, SERIES_A, Floor, dollars


def prices(floor):
    """The previous close, and the day's open, high, low and last sale."""
    book = floor.engine.queries.books["XYZ"]
    today = book.today
    return [format_price(each) for each in (book.previous_close, today.open, today.high, today.low, book.last_price)]


def upper_band(floor):
    return format_price(floor.engine.queries.books["XYZ"].bands[1])


def test_the_figures_count_the_trades_that_stand():
    floor = Floor()
    trade(floor, 100, "9.00")
    floor.do(commands.RollDay)
    first, highest, lowest, last = [trade(floor, 100, price) for price in ("10.00", "12.00", "8.00", "11.00")]
    assert prices(floor) == ["9.00", "10.00", "12.00", "8.00", "11.00"]
    amend(floor, last)
    amend(floor, highest, 50, "10.50")
    assert prices(floor) == ["9.00", "10.00", "10.50", "8.00", "8.00"]
    amend(floor, first)
    amend(floor, lowest)
    tape = floor.state.books["XYZ"].tape
    assert (prices(floor), tape.volume, tape.vwap()) == (["9.00", *["10.50"] * 4], 50, dollars("10.50"))
    amend(floor, highest)
    assert prices(floor) == ["9.00", "0.00", "0.00", "0.00", "9.00"]


def test_a_busted_trade_is_neither_a_mark_nor_a_close():
    floor = Floor()
    trade(floor, 100, "10.00")
    amend(floor, trade(floor, 100, "50.00"))
    assert figures(floor)[3] == "0.00"
    floor.do(commands.RollDay)
    assert prices(floor)[0] == "10.00"


def test_a_busted_trade_with_a_recording_leaves_the_figures_too():
    floor = Floor()
    order = floor.buy(100, "10.00")
    Recorded(floor).quote(None, "9.99")
    amend(floor, floor.steps(order)[-1].trade_id)
    assert (prices(floor)[4], floor.state.books["XYZ"].tape.volume) == ("0.00", 0)


@pytest.mark.parametrize(
    ("regular", "close"), [("none", "10.01"), ("opening auction", "10.10"), ("closing auction", "10.20")]
)
def test_the_close_is_the_last_trade_in_regular_hours(us_from, regular, close):
    floor = us_from("2026-01-05 09:00")
    trade(floor, 100, "9.00")
    if regular == "opening auction":
        floor.buy(100, close, ON_OPEN)
        floor.sell(100, close)
    elif regular == "closing auction":
        floor.buy(100, close, ON_CLOSE)
        floor.sell(100, close, ON_CLOSE)
    floor.until("17:00")
    trade(floor, 100, "11.50")
    floor.until("2026-01-08 10:00")
    assert (prices(floor)[0], prices(floor)[4]) == (close, "11.50")


@pytest.mark.parametrize(("close", "realized"), [(None, "-200.00"), ("53.00", "100.00")])
def test_an_option_is_settled_against_the_close(us_from, close, realized):
    floor = us_from("2027-01-15 10:00")
    trade(floor, 1, "2.00", SERIES_A)
    if close:
        trade(floor, 100, close)
    floor.until("17:00")
    trade(floor, 100, "70.00")
    floor.away("69.00", "71.00")
    floor.until("20:00")
    assert figures(floor, SERIES_A)[::2] == (0, realized, "0.00")


@pytest.mark.parametrize(
    ("quantity", "amended", "band"),
    [
        (100, None, "10.92"),
        (99, None, "10.51"),
        (100, (), "10.51"),
        (100, (99, "10.40"), "10.51"),
        (100, (100, "10.20"), "10.71"),
    ],
)
def test_only_round_lots_that_stand_move_the_bands(quantity, amended, band):
    floor = Floor()
    floor.do(commands.SetLuldTier, "XYZ", 1)
    trade_id = trade(floor, quantity, "10.40")
    if amended is not None:
        amend(floor, trade_id, *amended)
    floor.advance(31_000)
    assert upper_band(floor) == band


@pytest.mark.parametrize(("fills", "band"), [([1], "10.51"), ([60, 40], "12.60")])
def test_an_auction_sets_the_bands_only_if_it_trades_a_round_lot(fills, band):
    floor = Floor()
    floor.do(commands.SetLuldTier, "XYZ", 1)
    floor.do(commands.Halt, "XYZ", "News")
    for quantity in fills:
        trade(floor, quantity, "12.00")
    floor.do(commands.Reopen, "XYZ")
    assert upper_band(floor) == band


@pytest.mark.parametrize("seed", range(20))
def test_dropping_spare_prints_changes_no_price_whatever_is_busted(seed):
    draw, tape, sales = random.Random(seed), Tape(7, 5), {}
    for number in range(1, 500):
        sale = sales[number] = (draw.choice([1, 100]), draw.randrange(1, 1000), draw.random() < 0.5)
        if number % 25:
            tape.count(number, *sale[:2])
            tape.add_print(*sale, 100)
        else:
            tape.add_trade(number, *sale)
    assert len(tape.rows) // ROW <= 2 * (500 // 25) + SPARE_PRINTS + 1
    for number in draw.sample(range(25, 500, 25), 15):
        tape.amend(number, *sales.pop(number)[:2], 0, 0)
        all_prices = [price for _, price, _ in sales.values()]
        regular = [(quantity, price) for quantity, price, is_regular in sales.values() if is_regular]
        assert (tape.open, tape.last) == (all_prices[0], all_prices[-1])
        assert (tape.high, tape.low, tape.close()) == (max(all_prices), min(all_prices), regular[-1][1])
        assert tape.last_regular(100) == [price for quantity, price in regular if quantity == 100][-1]
