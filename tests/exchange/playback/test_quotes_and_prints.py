from exchange import commands
from exchange.model import market_rows as rows
from exchange.model.terms import TimeInForce
from exchange.playback import batch
from tests.support.floor import MPL, SEEK, dollars


def test_each_market_keeps_its_own_quote_even_if_they_cross(recorded):
    recorded.quote("10.00", "10.02")
    recorded.quote("10.03", "10.05", market="NEW")
    assert recorded.abbo() == ("10.03", "10.02")
    recorded.quote(None, "10.05", market="NEW")
    assert recorded.abbo() == ("10.00", "10.02")


def test_the_national_best_replaces_one_side_at_every_market(recorded):
    recorded.quote("10.00", "10.02")
    recorded.best_offer("WEST", "10.04")
    assert recorded.abbo() == ("10.00", "10.04")


def test_a_quote_fills_what_it_goes_through_and_not_what_it_touches(floor, recorded):
    order = floor.buy(500, "10.05")
    recorded.quote("10.00", "10.05")
    assert floor.fills(order) == []
    recorded.quote("10.00", "10.04")
    assert floor.fills(order) == [(100, "10.05")]


def test_only_what_is_new_in_a_quote_fills(floor, recorded):
    order = floor.buy(900, "10.05")
    recorded.quote("10.00", "10.04")
    recorded.quote("10.01", "10.04")
    recorded.quote("10.01", "10.04", size=130)
    recorded.best_offer("WEST", "10.04", 130)
    recorded.best_offer("WEST", "10.03", 50)
    assert [quantity for quantity, _ in floor.fills(order)] == [100, 30, 50]


def test_a_slid_order_fills_before_it_is_repriced(floor, recorded):
    recorded.quote("10.00", "10.05")
    order = floor.buy(300, "10.09")
    recorded.quote("10.00", "10.04")
    assert floor.fills(order) == [(100, "10.05")]
    assert floor.prices(order) == ("10.04", "10.04")


def test_a_print_fills_through_in_priority_up_to_its_size(floor, recorded):
    recorded.quote("10.00", "10.10")
    touched, best, midpoint = floor.buy(100, "10.01"), floor.buy(100, "10.02"), floor.buy(100, "10.09", MPL)
    recorded.trade(150, "10.01")
    assert [floor.fills(each) for each in (midpoint, best, touched)] == [[(100, "10.06")], [(50, "10.02")], []]


def test_a_reserve_order_refills_after_a_played_fill(floor, recorded):
    order = floor.buy(500, "10.05", max_floor=100)
    recorded.trade(150, "10.00")
    assert recorded.book() == [(order, 100), (order, 250)]


def test_a_print_moves_the_last_price_and_triggers_stops(floor, recorded):
    stop = floor.buy(100, "10.20", stop="10.10")
    recorded.trade(7, "10.09")
    assert floor.bids() == []
    recorded.trade(5, "10.10")
    assert floor.bids() == [stop]
    book = floor.state.books["XYZ"]
    assert (floor.price_out(book.tape.last), book.tape.volume) == ("10.10", 12)


def test_a_kill_switch_stops_played_fills(buy_floor, unmirrored):
    buy_floor.do(commands.SetKillSwitch, "ALFA", dollars(500), buy_floor.state.participant("ALFA").kill_basis)
    first, second = buy_floor.buy(100, "10.05"), buy_floor.buy(100, "10.05")
    unmirrored.trade(200, "10.00")
    assert (buy_floor.status(first), buy_floor.status(second)) == ("filled", "cancelled")


def test_an_off_tick_quote_is_widened_and_a_wild_one_is_skipped(unmirrored):
    unmirrored.quote("10.005", "10.015")
    unmirrored.quote("10.00", "1000000")
    assert unmirrored.abbo() == ("10.00", "10.02")
    assert (unmirrored.progress.mended, unmirrored.progress.skipped) == ({batch.OFF_TICK: 1}, {batch.OUT_OF_RANGE: 1})


def test_symbols_are_listed_up_to_the_limit(buy_floor, unmirrored):
    for symbol in ("OLD200117C00010000", "NEW", "NEW270115C00010000", "MORE"):
        unmirrored.play(rows.Print, dollars(3), 1, symbol=symbol)
    assert list(buy_floor.state.catalog.added) == ["NEW", "NEW270115C00010000"]
    assert buy_floor.state.books["NEW270115C00010000"].instrument.multiplier == 100
    assert unmirrored.progress.skipped == {batch.EXPIRED: 1, batch.TOO_MANY_SYMBOLS: 1}


def test_timers_run_between_rows(buy_floor, unmirrored):
    now = buy_floor.now_ms
    order = buy_floor.buy(300, "10.05", time_in_force=TimeInForce.GTD, expire_time_ms=now + 15)
    buy_floor.do(commands.PlayRows, [rows.Print(now + ms, "XYZ", dollars(10), 100) for ms in (10, 20)])
    assert [(each.step.name, each.time_ms - now) for each in buy_floor.steps(order)[1:]] == [
        ("FILL", 10),
        ("EXPIRED", 15),
    ]


def test_a_batch_stops_where_a_route_goes_out(buy_floor, unmirrored):
    now = buy_floor.now_ms
    unmirrored.quote("10.00", "10.05")
    buy_floor.buy(100, "10.05", SEEK, stop="10.02")
    buy_floor.do(commands.PlayRows, [rows.Print(now + ms, "XYZ", dollars("10.02"), 1) for ms in (5, 5, 50)])
    assert (unmirrored.progress.rows, buy_floor.state.now_ms - now, len(buy_floor.routes())) == (3, 5, 1)
