"""A scenario's steps, and what happens when the rest of the exchange overtakes them."""

import pytest
from msgspec.structs import replace

from exchange import commands
from exchange.events import RequestRefused
from exchange.model.risk_settings import Basis
from exchange.model.terms import Reason
from tests.support.floor import GTC, IOC, MARKET, SEEK, dollars

DAY_MS = 86_400_000
ENDERS = {
    "kill switch": (commands.Kill, "ALFA", "A drill"),
    "mass cancel": (commands.MassCancel, "ALFA", "ALL", commands.Scope()),
    "disconnect": (commands.Disconnect, "ALFA"),
    "day's end": (commands.RollDay,),
    "delisting": (commands.Configure, replace(MARKET, equities=MARKET.equities[1:])),
}


def refusals(floor):
    return [(each.refusal.reason, each.status.name) for each in floor.events if isinstance(each, RequestRefused)]


def test_a_scenario_governs_its_order_for_life_and_no_other(floor):
    floor.script(on_order=["fill 50%", "wait 100", "cancel Out of stock"])
    order, other = floor.buy(176, "10.00"), floor.sell(100, "10.50")
    floor.do(commands.SetScenarios, ())
    floor.advance(99)
    assert (floor.fills(order), floor.open(order).resting()) == ([(88, "10.00")], 88)
    [cancelled] = floor.advance(1)
    assert (cancelled.details.text, cancelled.details.scenario, floor.story(other)) == (
        "Out of stock",
        "#1",
        ["accepted"],
    )
    assert not floor.state.scripted


def test_background_orders_are_never_matched(floor):
    floor.script(when={}, on_order=["reject"])
    assert floor.status(floor.buy(100, "10.00", session="BACKGROUND")) == "new"
    assert floor.status(floor.buy(100, "10.00")) == "rejected"


@pytest.mark.parametrize(
    ("when", "matches"),
    [
        ({"cl_ord_id": "C[12]"}, True),
        ({"cl_ord_id": "c*"}, False),
        ({"account": "A"}, True),
        ({"account": "B"}, False),
        ({"side": "buy", "symbol": "XYZ", "quantity": 5}, True),
        ({"side": "sell"}, False),
        ({"quantity": 6}, False),
    ],
)
def test_an_order_must_meet_every_condition(buy_floor, when, matches):
    buy_floor.script(when=when, on_order=["hold"])
    assert (buy_floor.status(buy_floor.buy(5, "10.00", account="A")) == "pending_new") == matches


def test_an_accepted_order_meets_the_rules_as_they_then_stand(floor):
    floor.script(on_order=["wait 10", "fill rest"])
    order = floor.buy(100, None)
    floor.do(commands.Halt, "XYZ", "News")
    floor.advance(10)
    assert floor.story(order) == ["received", "rejected"] and "halted" in floor.refusal()


def test_a_market_order_is_filled_at_the_opposite_pbbo_or_the_reference_price(floor):
    floor.script(on_order=["fill 10", "wait 5", "fill 20"])
    order = floor.buy(100, None)
    floor.away("9.90", "10.20")
    floor.advance(5)
    assert (floor.fills(order), floor.status(order)) == ([(10, "10.01"), (20, "10.20")], "cancelled")


def test_an_ioc_order_trades_here_when_its_list_has_ended(floor):
    floor.sell(100, "9.99")
    floor.script(on_order=["fill 30"])
    assert floor.fills(floor.buy(100, "10.00", IOC)) == [(30, "10.00"), (70, "9.99")]


def test_a_fill_never_goes_beyond_the_limit_or_what_is_open(buy_floor):
    buy_floor.script(on_order=["fill 1% at 9.50", "fill 999 at 10.50"])
    assert buy_floor.fills(buy_floor.buy(50, "10.00")) == [(1, "9.50"), (49, "10.00")]


def test_a_scripted_fill_triggers_no_stop(floor):
    stop = floor.buy(100, None, stop="10.00", mpid="ALFB")
    floor.script(on_order=["fill rest"])
    floor.buy(100, "10.05")
    assert floor.story(stop) == ["accepted", "held"]


def test_a_scripted_fill_trips_the_kill_switch_which_answers_the_waiting_cancel(buy_floor):
    buy_floor.do(commands.SetKillSwitch, "ALFA", dollars(400), Basis.GROSS)
    buy_floor.script(on_cancel=["pending", "fill 50", "fill 10", "hold"])
    order = buy_floor.buy(100, "10.00")
    buy_floor.cancel(order)
    assert (buy_floor.fills(order), refusals(buy_floor)) == ([(50, "10.00")], [(Reason.TOO_LATE, "CANCELLED")])


def test_a_real_fill_overtakes_a_held_cancel(floor):
    floor.script(on_cancel=["pending", "hold"])
    order = floor.buy(100, "10.00")
    floor.cancel(order)
    floor.sell(60, "10.00")
    assert (floor.status(order), refusals(floor)) == ("pending_cancel", [])
    floor.sell(60, "10.00")
    assert refusals(floor) == [(Reason.TOO_LATE, "FILLED")] and not floor.state.scripted


@pytest.mark.parametrize("ender", ENDERS)
def test_whatever_ends_an_order_answers_the_request_that_waits(floor, ender):
    floor.script(on_order=["hold"], on_replace=["pending", "wait 50"])
    unanswered, replaced = floor.buy(100, "10.00"), floor.buy(100, "10.00")
    floor.by_hand(commands.ReleaseHeld, replaced)
    floor.replace(replaced, quantity=200)
    floor.do(*ENDERS[ender])
    assert floor.status(unanswered) == "rejected"
    assert refusals(floor) == [(Reason.TOO_LATE, "EXPIRED" if ender == "day's end" else "CANCELLED")]
    assert floor.advance(50) == [] and not floor.state.scripted


def test_a_list_that_finishes_the_order_plays_on_to_its_answer(floor):
    floor.script(on_cancel=["pending", "fill rest", "wait 50", "reject Gone"])
    floor.cancel(floor.buy(100, "10.00"))
    assert refusals(floor) == []
    floor.advance(50)
    assert (refusals(floor), floor.refusal()) == ([(Reason.TOO_LATE, "FILLED")], "Gone")


def test_a_bust_outlasts_its_order_but_not_the_day(floor):
    floor.script(on_order=["fill 40", "wait 100", "fill 10", "bust"])
    busted = floor.buy(100, "10.00")
    floor.cancel(busted)
    floor.advance(100)
    kept = floor.buy(100, "10.00", GTC)
    floor.do(commands.Halt, "XYZ", "News")
    floor.do(commands.RollDay)
    floor.advance(100)
    assert floor.story(busted)[2:] == ["fill", "cancelled", "skipped", "busted"]
    assert floor.story(kept)[2:] == ["fill", "skipped", "skipped"]


def test_a_fill_leaves_what_is_away_and_a_cancel_waits_for_it(floor):
    floor.away("9.90", "10.00", 60)
    floor.script(on_order=["fill 90", "cancel Enough"])
    order = floor.buy(100, "10.00", SEEK)
    assert floor.fills(order) == [(40, "10.00")]
    floor.answer(10)
    assert (floor.status(order), floor.steps(order)[-1].filled, floor.steps(order)[-1].details.text) == (
        "cancelled",
        50,
        "Enough",
    )


def test_a_cancel_is_pending_only_once_although_routes_are_out(floor):
    floor.away("9.90", "10.00", 60)
    floor.script(on_cancel=["pending"])
    order = floor.buy(100, "10.00", SEEK)
    floor.cancel(order)
    floor.answer(0)
    assert (floor.story(order).count("pending_cancel"), floor.status(order)) == (1, "cancelled")


def test_a_long_wait_ends_on_time_among_days_that_are_passed_over(floor):
    floor.script(on_order=["accept", f"wait {6 * DAY_MS + 7}", "expire"])
    order, start_ms = floor.buy(100, "10.00", GTC), floor.now_ms
    floor.advance(30 * DAY_MS)
    assert (floor.status(order), floor.steps(order)[-1].time_ms) == ("expired", start_ms + 6 * DAY_MS + 7)


def test_a_wait_that_is_given_up_cancels_the_order_and_answers_its_request(floor):
    floor.script(on_replace=["wait 10", "fill 5"])
    order = floor.buy(100, "10.00")
    floor.replace(order, quantity=50)
    floor.do(commands.AbandonTimer)
    assert (floor.status(order), len(refusals(floor)), floor.advance(100)) == ("cancelled", 1, [])


def test_a_held_order_is_accepted_before_it_is_filled_or_cancelled_by_hand(floor):
    floor.script(on_order=["hold", "accept", "wait 5", "expire"])
    filled, cancelled = floor.buy(100, "10.00"), floor.buy(100, "10.00")
    floor.by_hand(commands.FillByHand, filled, 30)
    floor.by_hand(commands.CancelByOperator, cancelled)
    assert floor.bids() == [filled]
    floor.advance(5)
    assert floor.story(filled)[2:] == ["accepted", "fill", "expired"]
    assert floor.story(cancelled)[2:] == ["accepted", "cancelled"]


def test_only_an_unanswered_request_can_be_refused(floor):
    floor.script(on_order=["accept", "hold", "fill rest"])
    order = floor.buy(100, "10.00")
    floor.by_hand(commands.RefuseHeld, order, "No")
    assert "no request to refuse" in floor.refusal()
    floor.by_hand(commands.ReleaseHeld, order)
    assert floor.status(order) == "filled"


def test_next_gives_each_request_its_own_steps_and_the_last_answer_all_later_ones(floor):
    floor.script(on_replace=["reject", "next", "wait 5", "fill 10", "next"], on_cancel=["reject", "next", "reject"])
    order = floor.buy(100, "10.00")
    floor.replace(order, quantity=90)
    assert floor.open(order).quantity == 100
    floor.replace(order, quantity=80)
    floor.advance(5)
    floor.replace(order, quantity=70)
    for _ in range(3):
        floor.cancel(order)
    assert (floor.open(order).quantity, floor.fills(order)) == (70, [(10, "10.00")])


def test_steps_in_percent_and_ticks_fit_any_order(floor):
    steps = ["fill 10% at 2 ticks better", "correct 1 tick better", "reduce 25%", "cancel", "late_fill 5%"]
    floor.script(on_order=steps)
    floor.buy(200, "10.00")
    *_, last = reports = [each for each in floor.events if getattr(each, "last_quantity", 0)]
    assert [(each.last_quantity, floor.price_out(each.price)) for each in reports] == [
        (20, "9.98"),
        (20, "9.97"),
        (7, "10.00"),
    ]
    assert (last.quantity, last.filled) == (150, 27)


@pytest.mark.parametrize(
    ("scenario", "why"),
    [
        ({"on_order": ["next"]}, "on_order step 1, 'next': an order comes only once"),
        ({"on_order": ["fill 5 at 100 ticks better"]}, "1 to 99 ticks better"),
        ({"on_order": ["fill 5", "correct 0 ticks better"]}, "1 to 99 ticks better"),
        ({"on_order": ["reduce 101%"]}, "a whole percent from 1 to 100"),
        ({"on_replace": ["fill 1", "next", "reject", "accept"]}, "on_replace step 4, 'accept': it can never run"),
    ],
)
def test_bad_steps_of_those_kinds_are_refused(floor, scenario, why):
    with pytest.raises(ValueError, match=why):
        floor.script(**scenario)
