from exchange import commands
from exchange.model import market_rows as rows
from exchange.playback import batch
from tests.support.floor import HIDDEN


def test_a_users_order_fills_only_when_those_ahead_of_it_are_gone(floor, recorded):
    recorded.buy(1, 100, "10.00")
    recorded.buy(2, 200, "10.00")
    order = floor.buy(100, "10.00")
    recorded.buy(3, 300, "10.00")
    recorded.execute(1, 100)
    recorded.execute(2, 150)
    recorded.play(rows.DeleteOrder, 2)
    assert floor.fills(order) == []
    recorded.execute(3, 130)
    assert floor.fills(order) == [(100, "10.00")]
    assert recorded.book() == [("3", 270)]
    assert recorded.prints() == [(100, "10.00"), (150, "10.00"), (30, "10.00")]


def test_a_better_price_has_priority_and_a_hidden_order_at_the_same_price_has_none(floor, recorded):
    hidden = floor.buy(100, "10.00", HIDDEN)
    recorded.buy(1, 500, "10.00")
    better = floor.buy(100, "10.01")
    recorded.execute(1, 300)
    assert (floor.fills(better), floor.fills(hidden)) == ([(100, "10.01")], [])


def test_what_a_users_fill_spared_stays_until_the_recording_passes_it(floor, recorded):
    floor.buy(200, "10.00")
    for order_id in (1, 2, 3):
        recorded.buy(order_id, 100, "10.00")
    recorded.execute(1, 100)
    assert recorded.book()[1:] == [("1", 100), ("2", 100), ("3", 100)]
    recorded.execute(2, 100)
    assert recorded.book() == [("2", 100), ("3", 100)]
    recorded.play(rows.DeleteOrder, 3)
    recorded.sell(4, 50, "10.00")
    assert recorded.book() == [("4", 50)]


def test_a_user_takes_a_recorded_order_and_later_rows_about_it_are_no_fault(floor, recorded):
    recorded.sell(1, 100, "10.02")
    order = floor.buy(100, "10.05")
    assert (floor.fills(order), recorded.book()) == ([(100, "10.02")], [])
    recorded.execute(1, 40)
    recorded.play(rows.DeleteOrder, 1)
    assert (recorded.progress.skipped, floor.state.books["XYZ"].recorded) == ({}, {})


def test_an_arriving_recorded_order_trades_with_users_and_with_nothing_else(floor, recorded):
    recorded.quote("10.03", "10.09")
    recorded.buy(1, 100, "10.02")
    order = floor.buy(100, "10.01")
    recorded.sell(2, 250, "10.01")
    assert floor.fills(order) == [(100, "10.01")]
    assert recorded.book() == [("1", 100), ("2", 150)]


def test_only_a_smaller_size_keeps_priority(recorded):
    for order_id in (1, 2, 3):
        recorded.buy(order_id, 100, "10.00")
    recorded.buy(1, 101, "10.00", rows.ModifyOrder)
    recorded.buy(2, 60, "10.00", rows.ModifyOrder)
    recorded.play(rows.ReduceOrder, 3, 30)
    assert recorded.book() == [("2", 60), ("3", 70), ("1", 101)]


def test_rows_about_unknown_orders_are_counted_and_skipped(recorded):
    recorded.execute(1, 100)
    recorded.play(rows.DeleteOrder, 2)
    recorded.play(rows.ReduceOrder, 3, 1)
    recorded.buy(4, 100, "10.00", rows.ModifyOrder)
    assert (recorded.progress.skipped, recorded.book(), recorded.prints()) == ({batch.BEFORE_THE_FILE: 4}, [], [])


def test_in_a_halt_the_recorded_book_goes_on_and_meets_users_only_when_it_reopens(floor, recorded):
    order = floor.buy(100, "10.05")
    recorded.play(rows.TradingHalt, True)
    recorded.buy(1, 100, "10.04")
    recorded.sell(2, 300, "10.03")
    recorded.trade(100, "10.00")
    assert floor.fills(order) == []
    recorded.play(rows.TradingHalt, False)
    assert floor.fills(order) == [(100, "10.03")]
    assert recorded.book() == [("1", 100), ("2", 200)]


def test_the_recording_does_not_lift_an_operators_halt(floor, recorded):
    floor.do(commands.Halt, "XYZ", "news")
    recorded.play(rows.TradingHalt, False)
    assert floor.state.books["XYZ"].halt_reason == "news"


def test_recorded_orders_outlast_a_day_roll_but_not_the_datas_own_date(floor, recorded):
    recorded.buy(1, 100, "10.00")
    floor.do(commands.RollDay)
    assert recorded.book() == [("1", 100)]
    floor.advance(86_400_000)
    recorded.buy(2, 100, "10.00")
    assert recorded.book() == [("2", 100)]


def test_recorded_orders_use_up_no_ids(floor, recorded):
    recorded.buy(1, 100, "10.00")
    recorded.execute(1, 100)
    assert (floor.state.last.order_id, floor.state.last.exec_id) == (0, 0)


def test_stale_orders_are_counted_and_leave_only_if_that_is_asked_for(floor, recorded):
    recorded.buy(1, 100, "10.05")
    recorded.sell(2, 100, "10.05")
    assert (recorded.book(), recorded.progress.crossings) == ([("1", 100), ("2", 100)], 1)
    recorded.progress.drops_stale_orders = True
    recorded.buy(3, 100, "10.01")
    recorded.buy(4, 100, "10.00")
    recorded.sell(5, 100, "10.04")
    recorded.execute(4, 10)
    assert (recorded.book(), recorded.progress.mended) == ([("4", 90), ("5", 100), ("2", 100)], {batch.STALE: 2})
