"""Rules 15.5 and 15.6: the findings `trade_through` and `locked_market`, and all that excuses an ISO."""

import os
from decimal import Decimal
from random import Random
from types import SimpleNamespace

import pytest

from examples.router import FEES, Router
from exchange import commands
from exchange.model.prices import CENT
from exchange.model.terms import Side, Terms
from fixvenue import Venue, still_market
from fixvenue.hunt.verdict import Verdict
from gateway.settings.schema import Settings
from gateway.storage.journal import MemoryJournal
from gateway.venue import Venue as Assembled
from tests.support.markets import CALL

LATE = {"name": "LATE", "mode": "exchange", "quote_delay_ms": 50}
SLOW = {"name": "SLOW", "mode": "exchange", "order_delay_ms": 7}
MARKET = still_market(
    away_markets=[{"name": "EAST", "mode": "exchange"}, LATE, SLOW, {"name": "SIM"}],
    sessions=[{"comp_id": "DESK", "mpids": ["ALFA", "ALFB"]}, {"comp_id": "OTHER", "mpids": ["ALFB"]}],
)
MARKET["equities"] = [*MARKET["equities"], {"symbol": "DEAR", "reference_price": "10.00", "high_priced": True}]
pytestmark = pytest.mark.fixvenue(MARKET)
IOC = {"iso": True, "tif": "ioc"}


class Scene:
    def __init__(self, venue):
        self.venue, self.clients = venue, {}

    def at(self, market, name="ROUTER"):
        if (name, market) not in self.clients:
            self.clients[name, market] = self.venue.connect(name, market=market)
        return self.clients[name, market]

    def offer(self, market, price, size=100, symbol="XYZ"):
        return self.at(market, "MAKER").sell(symbol, size, price)

    def trade_through(self, name="ROUTER", **terms):
        self.offer("FIXVENUE", "10.03")
        assert self.at("FIXVENUE", name).buy("XYZ", 100, "10.03", **IOC, **terms).filled == 100

    def kinds(self, name="ROUTER"):
        self.venue.advance(2000)
        return [each.kind for each in self.venue.findings(name)]


@pytest.fixture
def scene(venue):
    return Scene(venue)


@pytest.mark.parametrize("symbol", ["XYZ", CALL])
@pytest.mark.parametrize(
    ("side", "other", "prices", "words"),
    [
        ("buy", "sell", ("2.01", "2.02", "2.03"), "bought at 2.03 in {} on EAST, and did not sweep FIXVENUE's offer"),
        ("sell", "buy", ("2.03", "2.02", "2.01"), "sold at 2.01 in {} on EAST, and did not sweep FIXVENUE's bid"),
    ],
)
def test_one_finding_names_the_quote_once_the_window_has_passed(scene, venue, symbol, side, other, prices, words):
    for market, price in zip(("FIXVENUE", "EAST", "EAST"), prices, strict=True):
        scene.at(market, "MAKER").order(other, symbol, 100, price)
    order = scene.at("EAST").order(side, symbol, 200, prices[-1], **IOC)
    venue.advance(999)
    assert venue.findings("ROUTER") == []
    venue.advance(1)
    (finding,) = venue.findings("ROUTER")
    (sent,) = [each for each in venue.messages("ROUTER@EAST") if each.name == "NewOrderSingle"]
    assert (finding.kind, finding.session, finding.msg_seq_num) == ("trade_through", "ROUTER@EAST", int(sent.seq))
    assert f"ISO {order.cl_ord_id} {words.format(symbol)} of 100 at {prices[0]}." in finding.detail


def test_open_windows_are_judged_at_once_and_nothing_is_listed_twice(scene, venue):
    scene.offer("FIXVENUE", "10.01")
    scene.at("FIXVENUE")
    scene.at("EAST").buy("XYZ", 100, "10.01", iso=True)
    venue.assert_no_findings("MAKER")
    for names in ((), ("ROUTER",), ("ROUTER", "ROUTER@EAST")):
        with pytest.raises(AssertionError) as caught:
            venue.assert_no_findings(*names)
        assert str(caught.value).count("locked_market") == 1 and "ROUTER@EAST: " in str(caught.value)
    assert venue.session("ROUTER").findings == 1
    verdict = Verdict([SimpleNamespace(session=venue.session("ROUTER@EAST"))])
    verdict.judge_findings(venue, ())
    assert verdict.failure.detail.startswith("locked_market")


@pytest.mark.parametrize(
    ("sent", "is_excused"),
    [
        ([(0, 300, "10.01", IOC)], True),
        ([(0, 100, "10.01", IOC), (999, 200, "10.02", IOC)], True),
        ([(0, 299, "10.01", IOC)], False),
        ([(0, 300, "10.00", IOC)], False),
        ([(1001, 300, "10.01", IOC)], False),
        ([(0, 300, "10.01", {"tif": "ioc"})], False),
    ],
)
def test_later_sweeps_must_be_isos_that_add_up_to_the_size_in_time(scene, venue, sent, is_excused):
    scene.offer("EAST", "10.01", 300)
    scene.trade_through()
    for wait_ms, size, price, terms in sent:
        venue.advance(wait_ms)
        scene.at("EAST").buy("XYZ", size, price, **terms)
    assert scene.kinds() == ([] if is_excused else ["trade_through"])


@pytest.mark.parametrize(("wait_ms", "kinds"), [(999, []), (1001, ["trade_through"])])
def test_the_next_quote_after_a_sweep_is_excused_for_a_window(scene, venue, wait_ms, kinds):
    scene.offer("EAST", "10.01")
    scene.offer("EAST", "10.02")
    scene.at("EAST").buy("XYZ", 100, "10.01", **IOC)
    venue.advance(wait_ms)
    scene.trade_through()
    assert scene.kinds() == kinds


@pytest.mark.parametrize(
    ("was_empty", "wait_ms", "kinds"),
    [(False, 1049, []), (False, 1050, ["trade_through"]), (True, 49, []), (True, 50, ["trade_through"])],
)
def test_a_quote_that_has_just_changed_is_excused(scene, venue, was_empty, wait_ms, kinds):
    if not was_empty:
        scene.offer("LATE", "10.03")
        venue.advance(5000)
    scene.offer("LATE", "10.01")
    venue.advance(wait_ms)
    scene.trade_through()
    assert scene.kinds() == kinds


@pytest.mark.parametrize(("name", "kinds"), [("DESK", []), ("OTHER", []), ("GUEST", ["trade_through"])])
def test_only_the_same_firms_sweep_counts(scene, name, kinds):
    scene.offer("EAST", "10.01")
    scene.trade_through("DESK", mpid="ALFA")
    scene.at("EAST", name).buy("XYZ", 100, "10.01", **IOC, mpid="ALFB" if name == "DESK" else None)
    assert scene.kinds("DESK") == kinds


@pytest.mark.parametrize("fault", ["reject_orders", "throttle_per_s", "lose_inbound"])
def test_a_sweep_that_is_refused_or_lost_was_still_sent(scene, venue, fault):
    scene.offer("EAST", "10.01")
    east = venue.connect("ROUTER", market="EAST", in_step=False)
    venue.set_faults("ROUTER@EAST", **{fault: 1})
    if fault == "throttle_per_s":
        east.buy("ABC", 1, "1")
    east.submit("buy", "XYZ", 100, "10.01", **IOC)
    while venue.session("ROUTER@EAST").faults.lose_inbound:
        pass
    if fault != "lose_inbound":
        east.sync()
    scene.trade_through()
    assert venue.book("XYZ", market="EAST").bbo.ask and scene.kinds() == []


def test_a_sweep_on_its_way_keeps_the_window_open(scene, venue):
    scene.at("SLOW", "MAKER").submit("sell", "XYZ", 100, "10.01")
    venue.sync()
    venue.advance(2000)
    scene.at("SLOW").submit("buy", "XYZ", 100, "10.01", **IOC)
    scene.trade_through()
    venue.assert_no_findings()
    assert venue.judge_sweeps() == 1 and scene.kinds() == []


def test_a_scripted_sweep_counts_once(scene, venue):
    venue.set_scenarios([{"when": {"session": "ROUTER@EAST"}, "on_order": ["accept"]}])
    scene.offer("EAST", "10.01", 400)
    scene.trade_through()
    assert scene.at("EAST").buy("XYZ", 200, "10.01", **IOC).filled == 200
    assert scene.kinds() == ["trade_through"]


def test_a_high_priced_symbol_is_swept_with_a_plain_ioc(scene):
    scene.offer("EAST", "10.01", symbol="DEAR")
    scene.at("FIXVENUE").buy("DEAR", 100, "10.01", iso=True)
    scene.at("EAST").buy("DEAR", 100, "10.01", tif="ioc")
    assert scene.kinds() == []


def test_a_replace_is_a_new_iso_but_a_challenge_or_a_release_is_not(scene, venue):
    router = scene.at("FIXVENUE")
    order = router.buy("XYZ", 100, "10.02", iso=True)
    scene.at("EAST", "MAKER").sell("XYZ", 100, "10.02", iso=True)
    venue.halt("ABC", "News")
    scene.offer("FIXVENUE", "10.01", symbol="ABC")
    scene.at("EAST").buy("ABC", 100, "10.01", iso=True)
    venue.reopen("ABC")
    assert scene.kinds() == [] and scene.kinds("MAKER") == ["locked_market"]
    router.replace(order, price="10.03")
    assert scene.kinds() == ["locked_market"]


def test_a_day_iso_that_fills_or_stands_back_locks_nothing(scene):
    scene.offer("EAST", "10.02")
    scene.offer("FIXVENUE", "10.02")
    assert scene.at("FIXVENUE").buy("XYZ", 100, "10.05", iso=True, alo=True).filled == 0
    assert scene.at("FIXVENUE").buy("XYZ", 100, "10.05", iso=True).filled == 100
    assert scene.kinds() == []


def test_a_simulated_quote_is_not_judged_and_a_crossed_market_excuses(scene, venue):
    venue.away_quote("SIM", "XYZ", ask="10.00")
    scene.trade_through()
    scene.offer("EAST", "10.01")
    scene.at("LATE", "CROSSER").buy("XYZ", 100, "10.02", iso=True)
    venue.away_quote("SIM", "XYZ")
    scene.trade_through()
    assert scene.kinds() == [] and scene.kinds("CROSSER") == ["locked_market"]


@pytest.mark.once
def test_under_the_real_clock_a_side_that_was_empty_in_the_window_is_harmless():
    with Venue.start({**MARKET, "clock": {"mode": "real"}}) as venue:
        scene = Scene(venue)
        scene.offer("FIXVENUE", "10.03")
        router = scene.at("FIXVENUE")
        offer = scene.offer("EAST", "10.01")
        order = router.buy("XYZ", 100, "10.03", **IOC)
        offered, bought = (venue.order(each.order_id).history[0].time for each in (offer, order))
        venue.judge_sweeps()
        assert bool(venue.findings("ROUTER")) == ((bought - offered).total_seconds() >= 1) and order.filled == 100


def test_a_restart_excuses_a_window_and_then_the_quotes_are_known_again(tmp_path):
    with Venue.start(MARKET, data_dir=tmp_path) as venue:
        scene = Scene(venue)
        scene.offer("EAST", "10.01")
        venue.restart(kill=True)
        scene.clients["MAKER", "EAST"].logon()
        scene.trade_through()
        assert scene.kinds() == []
        scene.trade_through()
        assert scene.kinds() == ["trade_through"]


async def test_evidence_is_bounded_and_its_loss_excuses():
    venue = Assembled(Settings.model_validate(MARKET), MemoryJournal(1 << 20))
    venue.sweeps.prune_every = venue.sweeps._until_pruning = 10
    venue.sweeps.max_evidence = 30
    east = venue.sweeps.watches["EAST"]
    now_ms = venue.clock.now_ms()
    venue.sequencer.submit(commands.Configure(now_ms, venue.market))
    for number in range(400):
        venue.sequencer.now_ms = now_ms = now_ms + (500 if number < 200 else 0)
        order = commands.NewOrder(
            now_ms, "A", str(number), "A", "XYZ", Side.BUY, 100, CENT, Terms(intermarket_sweep=True)
        )
        east.sequencer.submit(order)
        assert len(east.quotes["XYZ"]) + sum(map(len, east.sweeps.values())) <= 41
        assert number >= 200 or venue.sweeps._lost_ms is None
    assert venue.sweeps._lost_ms == now_ms and east.quotes["XYZ"][-1].bid_size == 40_000


class Blind(Router):
    def offers(self, limit):
        offers = super().offers(limit)
        return [offer for offer in offers if offer[1] != offers[0][1]]


@pytest.mark.once
@pytest.mark.parametrize("seed", range(40 if os.environ.get("FIXVENUE_SOAK") else 1))
def test_a_sound_router_is_never_accused_under_random_flow_and_delays(seed):
    random = Random(seed)

    def delays():
        return {"quote_delay_ms": random.choice((0, 3, 700)), "order_delay_ms": random.choice((0, 5, 40, 1500))}

    away = [{"name": name, "mode": "exchange", **delays()} for name in ("EAST", "WEST")]
    with Venue.start(still_market(exchange=delays(), away_markets=away)) as venue:
        crowd = [venue.connect("CROWD", market=name, in_step=False) for name in FEES]
        sound, blind = Router(venue, "XYZ"), Blind(venue, "XYZ", "BLIND")
        orders = []
        for _ in range(70):
            for client in crowd:
                for side in random.choices(("sell", "sell", "buy"), k=random.randrange(3)):
                    price = Decimal(random.randint(997, 1006)) / 100
                    client.submit(
                        side, "XYZ", random.choice((40, 100, 300)), price, tif="day" if side == "sell" else "ioc"
                    )
                client.sync()
            venue.advance(random.choice((0, 1, 6, 400, 5000)))
            router = random.choice((sound, sound, blind))
            sent = router.buy(random.choice((100, 250, 600)), Decimal(random.randint(997, 1005)) / 100)
            orders += sent if router is sound else []
            venue.sync()
            venue.judge_sweeps("ROUTER")
        venue.advance(10_000)
        assert venue.findings("ROUTER") == [] and sum(order.filled for order in orders) > 1000
        assert seed or venue.findings("BLIND")
