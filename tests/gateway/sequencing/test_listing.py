"""Listing during the day, through the whole venue in this process."""

from decimal import Decimal

import pytest

from exchange.commands import AwayQuote, ListInstruments, RollDay
from exchange.model.market import AwayMarket
from exchange.model.prices import DOLLAR
from gateway.settings.loading import load
from tests.gateway.storage.rig import BUY, SELL, XYZ, Rig
from tests.support.api import Api

NOW = (60, "20260105-15:00:00")
CALL = "IBM260105C00250000"
"""It expires on the manual clock's first day."""


@pytest.fixture
async def rig(tmp_path):
    rig = Rig(tmp_path)
    rig.tables |= {
        "exchange": {"any_symbol": True},
        "background": {"enabled": True},
        "equities": [XYZ],
        "away_markets": [{"name": name, "mode": "random_walk"} for name in ("EAST", "WEST")],
    }
    yield rig
    await rig.kill()


def market_order(client, symbol, side):
    return client.send("D", (11, symbol), (55, symbol), (54, side), (38, 10_000), (40, 1), NOW)


async def post(rig, path, **body):
    return await (await Api.of(rig.venue)).call("POST", path, body)


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize("has_away_markets", [True, False])
async def test_a_first_order_fills_in_full_at_any_valid_price(rig, side, has_away_markets):
    if not has_away_markets:
        rig.tables["away_markets"] = []
    await rig.start()
    client = rig.client("ONE")
    prices = ["0.01", "1.00", "10.00", "100.00", "999999.99"]
    orders = [(f"S{price}", price) for price in [*prices, "0.0001", "0.9999"]]
    orders += [(f"IBM270115P0000{number}000", price) for number, price in enumerate(prices, 1)]
    for symbol, price in orders:
        last = client.order(symbol, side, 10_000, price, symbol=symbol)[-1]
        assert (last[39], Decimal(last[6])) == ("2", Decimal(price)), symbol
    for symbol in ("LNUX", "IBM270115C00900000", "XYZ270115P00001000"):
        assert market_order(client, symbol, side)[-1][39] == "2", symbol
    await rig.venue.advance(1000)


async def test_away_markets_walk_on_from_the_first_price(rig):
    await rig.start()
    rig.client("ONE").order("A", BUY, 100, "500", symbol="IBM")
    first = await rig.book("IBM")
    await rig.venue.advance(5000)
    later = await rig.book("IBM")
    assert first["abbo"]["ask"] == "500.00" and later["away"] != first["away"]
    assert 499 < Decimal(later["abbo"]["ask"]) < 501


@pytest.mark.parametrize(
    ("symbol", "price", "why"),
    [
        ("IBM", "1.2345", "nearest valid prices are 1.23 and 1.24"),
        ("IBM250117C00250000", "1", "expired on 2025-01-17"),
        ("IBM271315C00250000", "1", "a real date"),
        ("IBM270115C00000000", "1", "a strike"),
        ("[N/A]", "1", "no space or slash"),
    ],
)
async def test_a_refused_order_lists_nothing(rig, symbol, price, why):
    await rig.start()
    [report] = rig.client("ONE").order("A", BUY, 100, price, symbol=symbol)
    assert report[39] == "8" and why in report[58]
    assert list(rig.venue.queries.books) == ["XYZ"]


async def test_refusals_name_their_settings(rig):
    rig.tables["exchange"]["max_listings"] = 1
    await rig.start()
    client = rig.client("ONE")
    assert market_order(client, "IBM", BUY)[-1][39] == "2"
    assert "max_listings allows 1" in market_order(client, "LNUX", BUY)[-1][58]
    answer = await post(rig, "/api/instruments", symbol="LNUX")
    assert answer.status == 409 and "max_listings" in answer.body["detail"]
    rig.tables["exchange"] = {}
    await rig.restart()
    assert "any_symbol" in market_order(rig.client("TWO"), "LNUX", BUY)[-1][58]


async def test_a_symbol_in_the_wrong_case_is_told_its_capitals(rig):
    rig.tables["exchange"] = {}
    await rig.start()
    text = market_order(rig.client("ONE"), "xyz", BUY)[-1][58]
    assert text.endswith("Capitals count: did you mean XYZ?") and "any_symbol" not in text


async def test_quotes_market_data_and_the_ticket_list_too(rig):
    await rig.start()
    client = rig.client("ONE")
    request = (262, "M"), (263, 0), (264, 1), (267, 2), (269, 0), (269, 1), (146, 1), (55, "LNUX")
    [snapshot] = client.send("V", *request)
    assert (snapshot[35], snapshot[268]) == ("W", "2")
    [answer] = client.send("S", (117, "Q"), (55, CALL), (132, "1.00"), (133, "1.20"), (134, 5), (135, 5))
    assert answer[297] == "0" and len(rig.venue.queries.open_orders("ONE")) == 2
    client.send("Z", (117, "Z"), (298, 4))
    assert not rig.venue.queries.open_orders("ONE")
    order = await post(rig, "/api/orders", side="sell", symbol="F", quantity=100, price="12")
    assert order.body["status"] == "filled"
    assert (await post(rig, "/api/orders", side="sell", symbol="A/B/", quantity=1)).status == 404
    assert list(rig.venue.queries.books) == ["XYZ", "LNUX", "IBM", CALL, "F"]


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_listings_last_until_a_reset_and_the_file_wins(rig, how):
    rig.tables |= {"background": {}, "away_markets": []}
    await rig.start()
    assert (await post(rig, "/api/instruments", symbol="F", reference_price="12", round_lot=10)).status == 200
    assert (await post(rig, "/api/instruments", symbol="F")).status == 409
    client = rig.client("ONE")
    for symbol in ("F", CALL):
        client.order(symbol, BUY, 100, "1.00", (59, 1), symbol=symbol)
    before = await rig.picture()
    await rig.restart(how)
    assert await rig.picture() == before

    rig.tables["equities"] = [{"symbol": "F", "round_lot": 50}]
    await rig.restart(how)
    assert list(rig.venue.queries.books) == ["F", "IBM", CALL]
    assert rig.venue.queries.books["F"].instrument.round_lot == 50
    assert len(rig.venue.queries.open_orders("ONE")) == 2

    await rig.venue.execute(RollDay)
    await rig.restart(how)
    assert list(rig.venue.queries.books) == ["F", "IBM"]
    assert (await rig.order(2))["status"] == "expired"
    await rig.venue.reset()
    await rig.restart(how)
    assert list(rig.venue.queries.books) == ["F"] and not rig.venue.queries.option_classes


async def test_a_listing_leaves_the_other_books_alone(rig):
    await rig.start()
    books, xyz = rig.venue.queries.books, rig.venue.queries.books["XYZ"]
    await post(rig, "/api/instruments", symbol="F")
    assert rig.venue.queries.books is books and books["XYZ"] is xyz and "F" in books


async def test_an_away_market_that_is_listed_answers_routes_until_a_reset(rig):
    rig.tables |= {"background": {}, "away_markets": []}
    await rig.start()
    await rig.venue.execute(lambda now_ms: ListInstruments(now_ms, away_markets=(AwayMarket("NORTH"),)))
    for name in ("ONE", "TWO"):
        await rig.venue.execute(lambda now_ms: AwayQuote(now_ms, "NORTH", "XYZ", 0, 0, 10 * DOLLAR, 100))
        client = rig.client(name)
        client.order("A", BUY, 100, "10", (76, "SEEK"))
        await rig.venue.advance(1000)
        assert client.reports()[-1][30] == "NORTH"
        rig.tables["equities"] = [XYZ, {"symbol": name}]
        await rig.restart("stop")
    await rig.venue.reset()
    assert not rig.venue.queries.away_markets


@pytest.mark.parametrize(("text", "guests"), [("", True), ("exchange.guests = false", False)])
def test_accept_any_lets_guests_in_unless_the_file_says_no(tmp_path, text, guests):
    (tmp_path / "venue.toml").write_text(f'sessions = [{{comp_id = "ONE"}}]\n{text}')
    settings = load(tmp_path / "venue.toml", accept_any=True)
    assert settings.exchange.any_symbol and settings.exchange.any_target_comp_id and settings.exchange.lenient
    assert settings.welcomes_guests is guests


@pytest.mark.once
@pytest.mark.fixvenue(accept_any=True, background={"enabled": True})
def test_the_fixture_accepts_any_symbol(venue):
    assert venue.enter_order("buy", "IBM", 100, "10").status == "filled"
    assert venue.list_equity("F", "12.50", round_lot=10).round_lot == 10


@pytest.mark.parametrize("symbol", ["AAPL", CALL])
@pytest.mark.parametrize("side", [BUY, SELL])
async def test_an_order_that_fails_a_check_lists_nothing(rig, symbol, side):
    rig.tables["firms"] = [{"name": "F", "mpids": [{"mpid": "ONE", "pre_trade": {"max_value": "50000"}}]}]
    rig.tables["sessions"] = [{"comp_id": "ONE"}]
    await rig.start()
    client = rig.client("ONE")
    assert "max_value" in client.order("FAT", side, 100, "18000.00", symbol=symbol)[-1][58]
    assert list(rig.venue.queries.books) == ["XYZ"]
    assert Decimal(client.order("MEANT", side, 2, "180.00", symbol=symbol)[-1][6]) == 180


async def test_an_order_that_a_scenario_rejects_sets_no_price(rig):
    rig.tables["scenarios"] = [{"when": {"quantity": 7}, "on_order": ["wait 5", "reject No"]}]
    await rig.start()
    client = rig.client("ONE")
    client.order("FAT", BUY, 7, "18000.00", symbol="AAPL")
    await rig.venue.advance(5)
    assert client.reports()[-1][58] == "No"
    assert rig.venue.queries.books["AAPL"].instrument.reference_price <= 300 * DOLLAR


async def test_a_quote_that_is_rejected_lists_nothing(rig):
    await rig.start()
    rig.client("ONE").send("S", (117, "Q"), (55, CALL), (132, "9.00"), (133, "2.00"), (134, 1), (135, 1))
    assert list(rig.venue.queries.books) == ["XYZ"]


async def test_a_root_without_its_dot_is_on_the_stock_that_has_one(rig):
    await rig.start()
    client = rig.client("ONE")
    client.order("STOCK", BUY, 100, "400", symbol="BRK.B")
    client.order("CALL", BUY, 1, "5", symbol="BRKB270115C00400000")
    books = rig.venue.queries.books
    assert ("BRKB" in books, books["BRKB270115C00400000"].instrument.underlying) == (False, "BRK.B")


async def test_round_lots_by_price_hold_however_an_equity_is_listed(rig):
    prices = {"A": "250", "B": "250.01", "C": "1000", "D": "1000.01", "E": "10000", "F": "10000.01"}
    rig.tables["exchange"]["round_lots"] = "by_price"
    rig.tables["equities"] = [{"symbol": symbol, "reference_price": price} for symbol, price in prices.items()]
    rig.tables["equities"].append({"symbol": "NAMED", "reference_price": "500", "round_lot": 100})
    await rig.start()
    rig.client("ONE").order("A", BUY, 1, "500", symbol="ORDERED")
    await post(rig, "/api/instruments", symbol="POSTED", reference_price="5000")
    await rig.restart()
    lots = [book.instrument.round_lot for book in rig.venue.queries.books.values()]
    assert lots == [100, 40, 40, 10, 10, 1, 100, 40, 10]


async def test_the_pre_market_can_start_at_four(rig):
    rig.tables["exchange"] |= {"hours": "us", "pre_market_from": "04:00"}
    rig.tables["clock"] = {"mode": "manual", "start": "2026-01-05T08:59:59Z"}
    await rig.start()
    client = rig.client("ONE")
    assert "trades from 04:00 to 20:00" in client.order("EARLY", BUY, 100, "1.00")[-1][58]
    await rig.venue.advance(1000)
    assert client.order("ON TIME", BUY, 100, "1.00")[-1][39] == "0"
