"""A client's books are compared with what its session has traded."""

from decimal import Decimal

import pytest

from fixvenue import ApiError, Venue, still_market
from gateway.http.reconcile import Books, reconcile
from gateway.venue import Refused
from tests.gateway.storage.rig import BUY, SELL
from tests.support.markets import CALL, MEMBERS


def differences(venue, books, comp_id="CLIENT", **options):
    return [tuple(each.json.values()) for each in venue.reconcile(comp_id, books, **options)]


@pytest.fixture
def client(venue):
    """It has bought 100 at 10.00 and 50 at 9.99, and has 150 open."""
    client = venue.connect()
    client.buy("XYZ", 300, "10", cl_ord_id="A.1")
    venue.fill("A.1", 100)
    venue.fill("A.1", 50, "9.99")
    return client


def test_each_wrong_figure_is_told_in_words(venue, client):
    order = {"filled": 100, "open": 200.5, "average_price": 10}
    books = {"positions": {"ABC": "-5"}, "cash": -1000, "orders": {"A.1": order, "B": {"filled": 0, "open": 7}}}
    assert differences(venue, books) == [
        ("positions.ABC", -5, 0),
        ("positions.XYZ", 0, 150),
        ("cash", "-1000", "-1499.50"),
        ("orders.A.1.filled", 100, 150),
        ("orders.A.1.open", 200.5, 150),
        ("orders.A.1.average_price", "10", "9.996667"),
        ("orders.B.open", 7, None),
    ]
    with pytest.raises(AssertionError) as raised:
        venue.assert_books("CLIENT", books)
    assert str(raised.value).splitlines() == [
        "The books of CLIENT are wrong:",
        "The position in ABC: the client says -5, and it is 0",
        "The position in XYZ: the client says 0, and it is 150",
        "Cash: the client says -1000, and it is -1499.50",
        "The filled quantity of order A.1: the client says 100, and it is 150",
        "The open quantity of order A.1: the client says 200.5, and it is 150",
        "The average price of order A.1: the client says 10, and it is 9.996667",
        "The open quantity of order B: the client says 7, and the exchange never saw that order",
    ]


def test_only_what_is_stated_is_compared_and_within_the_tolerances(venue, client):
    client.buy("XYZ", 100, "9", cl_ord_id="IDLE")
    for books in [
        {"positions": {"XYZ": 149.99999999999, "ABC": 0}, "cash": -1499.499999999, "other": [1]},
        {"positions": {"xyz": "100", "XYZ": 50.0}, "cash": Decimal("-1499.509")},
        {"positions": {"XYZ": None}, "cash": None, "orders": {"A.1": None, "B": {"filled": 0, "average_price": 3}}},
        {"positions": None, "orders": {"A.1": {"average_price": "9.9966", "side": "buy", "open": None}}},
        {"orders": {"IDLE": {"filled": 0, "open": 100, "average_price": float("nan")}}},
    ]:
        venue.assert_books("CLIENT", books)
    for books in [
        {"positions": {}},
        {"cash": "-1499.51"},
        {"orders": {"A.1": {"average_price": "9.9965"}}},
        {"orders": {"A.1": {"average_price": "NaN"}}},
    ]:
        assert len(venue.reconcile("CLIENT", books)) == 1, books


def test_bad_books_are_refused_with_what_to_change(venue, client):
    for books, words in [
        ({"position": {}}, "must have positions, cash or orders"),
        ({"cash": "1,000"}, "cash: must be a number"),
        ({"cash": "1e999"}, "cash: must be a number"),
        ({"positions": {"XYZ": True}}, "positions.XYZ: must be a number"),
        ({"positions": []}, "positions: must be a JSON object"),
        ({"orders": {"A": {"open": "NaN"}}}, "orders.A.open: must be a number"),
    ]:
        with pytest.raises(ApiError, match=words) as raised:
            venue.reconcile("CLIENT", books)
        assert raised.value.status == 422
    with pytest.raises(ApiError, match="There is no session OTHER"):
        venue.reconcile("CLIENT", {"cash": 0}, also=["OTHER"])


def test_an_order_goes_by_every_cl_ord_id_that_has_named_it(venue):
    client = venue.connect()
    venue.set_scenarios({"when": {"cl_ord_id": "A"}, "on_cancel": ["pending", "fill 10", "hold"]})
    order = client.buy("XYZ", 100, "10", cl_ord_id="A")
    client.replace(order, quantity=200, cl_ord_id="REPLACED")
    change = {"OrigClOrdID": "REPLACED", "Symbol": "XYZ", "Side": "1", "TransactTime": "20260105-15:00:00"}
    client.send("G", change | {"ClOrdID": "REFUSED", "OrdType": "2", "OrderQty": "200", "Price": "10.0001"})
    client.send("F", change | {"ClOrdID": "PENDING"})
    client.send("D", change | {"OrigClOrdID": None, "ClOrdID": "BAD", "OrdType": "2", "OrderQty": "5"})
    client.buy("XYZ", 7, "9", cl_ord_id="OTHER")
    client.send("F", change | {"ClOrdID": "OTHER"})
    client.sync()
    names = ["A", "REPLACED", "REFUSED", "PENDING", "BAD", "OTHER"]
    wrong = differences(venue, {"orders": {name: {"open": 1} for name in names}})
    assert [actual for _, _, actual in wrong] == [190, 190, 190, 190, 0, 7]


@pytest.mark.fixvenue(MEMBERS)
def test_sessions_that_share_an_mpid_have_books_of_their_own(venue):
    one, two = venue.connect("ONE"), venue.connect("TWO")
    one.buy("XYZ", 100, "10", cl_ord_id="SAME")
    two.sell("XYZ", 30, "10", cl_ord_id="SAME", mpid="ALFB")
    venue.fill(two.buy(CALL, 2, "1.50").order_id)
    padded = CALL.replace("XYZ", "XYZ   ")
    venue.assert_books("ONE", {"positions": {"XYZ": 30}, "cash": -300, "orders": {"SAME": {"open": 70}}})
    venue.assert_books("TWO", {"positions": {"XYZ": -30, padded: 2}, "cash": 0, "orders": {"SAME": {"open": 0}}})
    venue.assert_books("ONE", {"positions": {CALL: 2}, "cash": -300, "orders": {"SAME": {"open": 0}}}, also=["TWO"])


def test_books_last_through_amendments_a_day_and_a_kill_but_not_a_reset(tmp_path):
    market = still_market(
        sessions=[{"comp_id": "COPY", "mpids": ["CLIENT"], "role": "drop_copy"}, {"comp_id": "CLIENT"}]
    )
    with Venue.start(market, data_dir=tmp_path, clock="manual", accept_any=True) as venue:
        client = venue.connect()
        steps = ["fill 10", "bust", "fill 20", "correct 9.50", "cancel", "late_fill 5"]
        venue.set_scenarios({"when": {"quantity": 100}, "on_order": steps})
        client.buy("XYZ", 100, "10", cl_ord_id="OLD")
        client.buy("XYZ", 3, "9", cl_ord_id="AGAIN")
        venue.roll_day()
        client.sell("BRK", 4, "10", cl_ord_id="AGAIN", extra={"SymbolSfx": "B"})
        venue.fill("AGAIN", 1)
        venue.restart(kill=True)
        orders = {"OLD": {"filled": 25, "open": 0, "average_price": "9.6"}, "AGAIN": {"filled": 1, "open": 3}}
        for comp_id, symbol in ("CLIENT", "BRK"), ("CLIENT", "brk/b"), ("COPY", "BRK.B"):
            venue.assert_books(comp_id, {"positions": {"XYZ": 25, symbol: -1}, "cash": -230, "orders": orders})
        venue.reset()
        venue.restart(kill=True)
        books = {"positions": {}, "cash": 0, "orders": {"OLD": {"filled": 25}}}
        assert differences(venue, books) == [("orders.OLD.filled", 25, None)]


async def test_books_are_not_judged_by_a_journal_that_has_lost_fills(rig):
    rig.segment_bytes = rig.retain_bytes = 1
    await rig.start()
    one, two = rig.client("ONE"), rig.client("TWO")
    one.order("OLD", BUY, 300, "10.00")

    async def trim():
        for number in range(3):
            two.order(f"{rig.journal.position}-{number}", BUY, 1, "9.00")
            await rig.snapshot()

    await trim()
    assert rig.venue.recorder.read(rig.venue.recorder.orders.get(1)) is None
    two.order("S", SELL, 100, "10.00")
    books = Books(positions={"XYZ": 100}, orders={"OLD": {"filled": 100, "open": 200}})
    assert await reconcile(rig.venue, "ONE", books) == []
    await trim()
    with pytest.raises(Refused, match="no longer holds all the fills"):
        await reconcile(rig.venue, "ONE", books)


def test_a_position_in_an_expired_series_may_be_kept_or_dropped(venue):
    venue.fill(venue.connect(heartbeat_s=0).buy(CALL, 2, "1.50").order_id)
    while CALL in {each.symbol for each in venue.instruments()}:
        venue.advance(28 * 86_400_000)
    for positions in {CALL: 2}, {}:
        venue.assert_books("CLIENT", {"positions": positions, "cash": -300})
    assert differences(venue, {"positions": {CALL: 1}}) == [(f"positions.{CALL}", 1, 2)]
