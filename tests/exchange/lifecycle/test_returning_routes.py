"""Rule 4.9: requests and cancellations that race a route."""

from random import Random

import pytest

from exchange import commands
from exchange.events import OrderEvent, RequestRefused, Step
from exchange.model.hours import NEVER
from exchange.model.order import Stage, Status
from exchange.model.risk_settings import Limits, PreTradeLimits
from exchange.model.terms import Routing, TimeInForce
from tests.support.floor import FOK, GTC, HIDDEN, IOC, SEEK, SRCH


@pytest.fixture
def order(floor):
    """500 at 10.08: 100 is at EAST, 100 at WEST, and 300 waits here."""
    floor.away("10.00", "10.05")
    floor.away("10.00", "10.05", market="WEST")
    return floor.buy(500, "10.08", SEEK)


def outcome(floor):
    """The last command's events, less its routes' own."""
    return [
        ("refused", each.refusal.reason.name) if isinstance(each, RequestRefused) else each.step.name.lower()
        for each in floor.last
        if isinstance(each, OrderEvent | RequestRefused)
    ]


def test_4_9_a_cancel_lifts_the_rest_at_once_and_completes_when_the_wave_is_back(floor, order):
    floor.cancel(order)
    request = floor.last[0].cl_ord_id
    assert floor.bids() == []
    floor.answer(60)
    assert (floor.bids(), floor.advance(5000)) == ([], [])
    floor.answer()
    assert [
        (each.step.name, each.status.name, each.cl_ord_id, each.orig_cl_ord_id, each.filled, each.leaves)
        for each in floor.steps(order)[4:]
    ] == [
        ("PENDING_CANCEL", "PENDING_CANCEL", request, order, 0, 500),
        ("FILL", "PENDING_CANCEL", order, "", 60, 440),
        ("RETURNED", "PENDING_CANCEL", order, "", 60, 440),
        ("FILL", "PENDING_CANCEL", order, "", 160, 340),
        ("CANCELLED", "CANCELLED", request, order, 160, 0),
    ]


@pytest.mark.parametrize("changes", [None, {"quantity": 100}, {"quantity": 900}])
def test_4_9_a_request_is_too_late_if_away_fills_fill_the_order(floor, order, changes):
    floor.sell(300, "10.05")
    floor.cancel(order) if changes is None else floor.replace(order, **changes)
    floor.answer()
    floor.answer()
    assert (outcome(floor), floor.last[-1].status) == (["fill", ("refused", "TOO_LATE")], Status.FILLED)


def test_4_9_a_replace_applies_to_what_is_then_left(floor, order):
    floor.replace(order, limit="10.02", quantity=600)
    assert (outcome(floor), floor.bids()) == (["pending_replace"], [])
    floor.answer()
    floor.answer(50)
    assert outcome(floor) == ["fill", "returned", "replaced"]
    assert (floor.prices(order), floor.open(order).resting()) == (("10.02", "10.02"), 450)
    assert floor.state.timers.routes.next_ms == NEVER


@pytest.mark.parametrize("quantity", [200, 1])
def test_4_9_a_replace_to_no_more_than_then_has_traded_cancels_the_rest(floor, order, quantity):
    floor.replace(order, quantity=quantity)
    floor.answer()
    floor.answer()
    last = floor.last[-1]
    assert (last.cause.name, last.quantity, last.filled) == ("REPLACED_TO_NOTHING", 500, 200)


def test_4_9_a_replacement_that_loses_priority_routes_at_once_with_a_new_timer(floor, order):
    floor.replace(order, limit="10.09")
    floor.advance(100)
    floor.answer()
    floor.answer()
    assert outcome(floor) == ["fill", "replaced", "routed", "routed", "repriced"]
    assert floor.state.timers.routes.next_ms == floor.now_ms + 500


@pytest.mark.parametrize(("first", "second", "keeps_its_stamp"), [(100, 100, True), (99, 100, False), (100, 99, False)])
def test_4_9_a_reduction_keeps_its_time_stamp_unless_some_came_back(floor, order, first, second, keeps_its_stamp):
    later, deadline_ms = floor.buy(100, "10.05"), floor.now_ms + 500
    floor.replace(order, quantity=400)
    floor.advance(100)
    floor.answer(first)
    floor.answer(second)
    assert floor.bids() == ([order, later] if keeps_its_stamp else [later, order])
    assert floor.open(order).resting() == 400 - first - second
    assert (len(floor.routes()), floor.state.timers.routes.next_ms) == (2, deadline_ms)


def test_4_9_a_reduction_trades_with_what_arrived_while_it_was_off_the_book(floor, order):
    floor.replace(order, quantity=400)
    sell = floor.sell(100, "10.03")
    floor.answer()
    floor.answer()
    assert (floor.fills(sell), floor.open(order).resting()) == ([(100, "10.03")], 100)


def test_4_9_a_replace_that_fails_on_receipt_leaves_the_order_on_the_book(floor, order):
    floor.replace(order, limit="10.085")
    assert (outcome(floor), floor.bids()) == ([("refused", "BAD_PRICE")], [order])


def test_4_9_if_a_replace_is_refused_when_applied_the_original_arrives_anew(floor, order):
    floor.replace(order, time_in_force=TimeInForce.GTD, expire_time_ms=floor.now_ms + 5)
    floor.advance(10)
    floor.answer()
    floor.answer()
    fill, (refused, _), *rest = outcome(floor)
    assert (fill, refused, rest) == ("fill", "refused", ["routed", "routed", "repriced"])
    assert (floor.status(order), floor.steps(order)[-1].cl_ord_id) == ("partially_filled", order)


@pytest.mark.parametrize("first", ["cancel", "replace"])
@pytest.mark.parametrize("second", ["cancel", "replace"])
def test_4_9_a_second_request_is_refused_and_the_first_stands(floor, order, first, second):
    getattr(floor, first)(order)
    getattr(floor, second)(order)
    assert outcome(floor) == [("refused", "PENDING")]
    floor.answer()
    floor.answer()
    assert outcome(floor)[1] == {"cancel": "cancelled", "replace": "replaced"}[first]


ENDINGS = [
    ((commands.RollDay,), "expired"),
    ((commands.Disconnect, "ALFA"), "cancelled"),
    ((commands.Kill, "ALFA", "a drill"), "cancelled"),
    ((commands.MassCancel, "ALFA", "ALL", commands.Scope()), "cancelled"),
]


@pytest.mark.parametrize(("ending", "status"), ENDINGS)
def test_4_9_every_other_cancellation_or_expiry_waits_for_the_wave(floor, order, ending, status):
    floor.do(*ending)
    floor.answer(0)
    floor.advance(5000)
    assert (floor.status(order), floor.bids()) == ("new", [])
    floor.answer()
    assert floor.story(order)[4:] == ["withdrawn", "returned", "fill", status]


@pytest.mark.parametrize(("ending", "status"), ENDINGS)
def test_4_9_such_an_ending_beats_a_pending_replace(floor, order, ending, status):
    floor.replace(order, GTC)
    floor.do(*ending)
    floor.answer()
    floor.answer()
    assert outcome(floor) == ["fill", status, ("refused", "TOO_LATE")]


def test_4_9_a_gtd_order_expires_when_its_wave_is_back(floor):
    floor.away("10.00", "10.05")
    order = floor.buy(500, "10.08", SEEK, time_in_force=TimeInForce.GTD, expire_time_ms=floor.now_ms + 5)
    floor.advance(10)
    floor.answer()
    assert floor.story(order)[3:] == ["withdrawn", "fill", "expired"]


def test_4_9_a_return_during_a_halt_is_held_until_the_symbol_reopens(floor, order):
    floor.do(commands.Halt, "XYZ", "news")
    floor.answer()
    floor.answer(0)
    assert (outcome(floor), len(floor.routes())) == (["returned", "held"], 2)
    floor.do(commands.Reopen, "XYZ")
    assert outcome(floor) == ["released", "routed", "routed", "repriced"]


def play_at_random(floor, seed, steps):
    random, orders = Random(seed), []

    def price():
        return f"10.0{random.randint(1, 8)}"

    def size():
        return random.choice([30, 100, 200, 500])

    for _ in range(steps):
        roll, live = random.random(), [each for each in orders if floor.open(each)]
        if roll < 0.3:
            terms = random.choice([SEEK, SRCH, SRCH, {}]), random.choice([{}, {}, IOC, FOK, HIDDEN, {"max_floor": 100}])
            orders.append(random.choice([floor.buy, floor.sell])(size(), price(), *terms))
        elif roll < 0.5:
            sides = (price() if random.random() < 0.8 else None for _ in range(2))
            floor.away(*sides, size(), random.choice(["EAST", "WEST"]))
        elif roll < 0.7 and floor.state.routes_out:
            route, _ = next(iter(floor.state.routes_out.values()))
            floor.answer(random.choice([0, route.quantity // 2, route.quantity]))
        elif roll < 0.85 and live:
            changes = random.choice([None, {"quantity": size()}, {"limit": price()}, {"routing": Routing.DNR}, IOC])
            floor.cancel(random.choice(live)) if changes is None else floor.replace(random.choice(live), **changes)
        elif roll < 0.98:
            floor.advance(random.choice([10, 250, 500]))
        elif floor.state.books["XYZ"].is_trading:
            floor.do(commands.Halt, "XYZ", "news")
        if random.random() < 0.2 and not floor.state.books["XYZ"].is_trading:
            floor.do(commands.Reopen, "XYZ")
        for each in floor.state.open_orders():
            check_open_order(floor.state, each)
    return orders


def check_open_order(state, order):
    away = sum(route.quantity for route, its in state.routes_out.values() if its is order)
    assert away == (order.wave.quantity if order.wave else 0) <= order.leaves
    if order.entry is None:
        assert away or order.is_held
    elif order.book.is_trading:
        assert order.resting() + away == order.leaves
        working, offer = order.entry.level.price, order.book_side.away_offer
        assert working <= order.limit and working == max(min(order.limit, offer), order.entry.display)
        contra = next(iter(order.book.entries(order.book.opposite(order.book_side))), None)
        assert contra is None or working < -contra.level.price
        assert (order.stage is Stage.WAITING) == (state.timers.routes.deadline_ms(order) != NEVER)


def test_4_9_in_any_race_no_fill_follows_a_final_report_and_no_order_overfills(floor):
    for order in play_at_random(floor, int(floor.mirrored), 250):
        steps = floor.steps(order)
        assert all(each.leaves for each in steps[:-1])
        assert sum(each.last_quantity for each in steps if each.step is Step.FILL) <= steps[-1].quantity
    assert floor.routes()


IMMEDIATE = pytest.mark.parametrize(("limit", "terms"), [("10.08", IOC), (None, {})])


@IMMEDIATE
@pytest.mark.parametrize("routing", [SEEK, SRCH])
@pytest.mark.parametrize(("resting", "status"), [(200, "filled"), (199, "cancelled")])
def test_4_8_what_is_left_after_the_wave_trades_here(floor, limit, terms, routing, resting, status):
    floor.away("10.00", "10.05")
    floor.sell(resting, "10.08")
    order = floor.buy(300, limit, terms, routing)
    floor.away("10.00", None)
    assert floor.fills(order) == []
    floor.answer()
    assert (floor.fills(order), floor.status(order)) == ([(100, "10.05", "EAST"), (resting, "10.08")], status)


@IMMEDIATE
def test_4_8_after_the_wave_it_neither_trades_through_an_away_offer_nor_routes_again(floor, limit, terms):
    floor.away("10.00", "10.05")
    floor.away("10.00", "10.07", market="WEST")
    for price in ("10.07", "10.08"):
        floor.sell(100, price)
    order = floor.buy(400, limit, terms, SEEK)
    floor.away("10.00", None)
    floor.answer(0)
    assert (floor.fills(order), floor.status(order), len(floor.routes())) == ([(100, "10.07")], "cancelled", 1)


def test_4_8_after_the_wave_an_ioc_order_keeps_to_its_limit(floor):
    floor.away("10.00", "10.05")
    floor.sell(100, "10.09")
    order = floor.buy(200, "10.08", IOC, SEEK)
    floor.away("10.00", None)
    floor.answer(0)
    assert (floor.fills(order), floor.status(order)) == ([], "cancelled")


@pytest.mark.parametrize(
    ("meanwhile", "fills"),
    [
        pytest.param(lambda floor, order: floor.cancel(order), [], id="cancel"),
        pytest.param(lambda floor, _: floor.do(commands.Halt, "XYZ", "News"), [], id="halt"),
        pytest.param(lambda floor, _: floor.do(commands.Kill, "ALFA", "A drill"), [], id="kill"),
        pytest.param(lambda floor, order: floor.replace(order, quantity=150), [(150, "10.08")], id="reduction"),
    ],
)
def test_4_8_what_came_while_the_wave_was_out_comes_before_trading_here(floor, meanwhile, fills):
    floor.away("10.00", "10.05")
    floor.sell(300, "10.08")
    order = floor.buy(300, None, SEEK)
    floor.away("10.00", None)
    meanwhile(floor, order)
    floor.answer(0)
    assert (floor.fills(order), floor.open(order)) == (fills, None)


@pytest.mark.parametrize("way_back", ["at once", "after a halt", "after a refused replace"])
def test_an_order_that_was_told_another_price_is_told_when_it_is_back_at_its_limit(floor, way_back):
    floor.away(None, "10.02")
    order = floor.buy(100, "10.05", SEEK)
    floor.answer(0)
    floor.advance(500)
    floor.away(None, "10.10")
    if way_back == "after a halt":
        floor.do(commands.Halt, "XYZ", "News")
    elif way_back == "after a refused replace":
        floor.replace(order, quantity=200)
        floor.do(commands.SetPreTrade, "ALFA", PreTradeLimits(Limits(max_quantity=100)))
    floor.answer(0)
    floor.do(commands.Reopen, "XYZ")
    told = [floor.price_out(each.price) for each in floor.steps(order) if each.step is Step.REPRICED]
    assert (told, floor.prices(order)) == (["10.02", "10.05"], ("10.05", "10.05"))


def test_an_order_that_was_never_told_another_price_rests_at_its_limit_with_no_report(floor):
    floor.away(None, "10.02")
    order = floor.buy(100, "10.05", SEEK)
    floor.away(None, "10.10")
    floor.answer(0)
    assert floor.story(order) == ["accepted", "routed", "returned"]
