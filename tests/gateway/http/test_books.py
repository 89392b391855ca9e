from datetime import date
from decimal import Decimal

from tests.support.markets import CALL


def test_an_empty_book_has_null_prices_and_bare_lists(venue):
    book = venue.book("XYZ").json
    assert [book[name] for name in ("bbo", "abbo", "pbbo")] == [{"bid": None, "ask": None}] * 3
    assert book["bids"] == book["asks"] == []


def test_a_book_lists_each_order_in_priority_with_decimal_strings(venue):
    client = venue.connect("TWO")
    for name, price in (("low", "9.99"), ("first", "10.01"), ("second", "10.01")):
        client.buy("XYZ", 100, price, cl_ord_id=name)
    offer = client.sell("XYZ", 300, "10.05", cl_ord_id="offer", mpid="ALFB")
    client.buy("XYZ", 50)
    book = venue.book("XYZ")
    assert [entry.cl_ord_id for entry in book.bids] == ["first", "second", "low"]
    expected = {"order_id": offer.order_id, "cl_ord_id": "offer", "mpid": "ALFB", "quantity": 250}
    assert book.asks[0].json.items() >= (expected | {"price": "10.05", "display_price": "10.05"}).items()
    assert book.bbo == book.pbbo == (Decimal("10.01"), Decimal("10.05"))
    assert len(venue.request("GET", "/api/books/XYZ?depth=1")["bids"]) == 1


def test_odd_lots_set_the_bbo_only_when_they_add_up_to_a_round_lot(venue):
    client = venue.connect()
    client.buy("XYZ", 60, "10")
    assert venue.book("XYZ").bbo.bid is None
    client.buy("XYZ", 40, "10")
    assert venue.book("XYZ").bbo.bid == 10


def test_a_series_is_found_with_or_without_padding(venue):
    venue.connect().sell(CALL, 1, "1.05")
    assert venue.book("XYZ   270115C00050000") == venue.book(CALL)
    assert venue.book(CALL).bbo.ask == Decimal("1.05")


def test_an_unknown_symbol_gives_404_and_what_is_listed(refusal):
    status, reason = refusal("GET", "/api/books/NOPE")
    assert status == 404 and "NOPE" in reason and "XYZ" in reason
    assert refusal("GET", "/api/books/%FF%00")[0] == 404
    assert refusal("GET", "/api/books/XYZ?depth=-1")[0] == 422


def test_instruments_lists_equities_and_series(venue):
    listed = {instrument.symbol: instrument for instrument in venue.instruments()}
    call = listed[CALL]
    assert (call.root, call.expiry, call.right, call.strike) == ("XYZ", date(2027, 1, 15), "call", 50)
    assert (call.multiplier, listed["XYZ"].round_lot, listed["XYZ"].strike, len(listed)) == (100, 100, None, 12)


def test_the_latest_trades_and_a_snapshots_last_trade_follow_busts_and_corrections(venue):
    for price in ("10.00", "10.01", "10.02"):
        venue.enter_order("sell", "XYZ", 100, price)
        venue.enter_order("buy", "XYZ", 100, price)
    first, second, third = venue.trades("XYZ")
    client = venue.connect("READER")

    def shown(limit):
        listed = [(str(trade.price), trade.quantity) for trade in venue.trades("XYZ", limit)]
        assert [(str(price), quantity) for price, quantity in client.subscribe("XYZ").trades] == listed[-1:]
        return listed

    venue.bust(third.order_id, third.exec_id)
    assert shown(2) == [("10.00", 100), ("10.01", 100)]
    venue.correct(second.order_id, second.exec_id, price="10.05")
    venue.correct(second.order_id, second.exec_id, quantity=40)
    assert shown(2) == [("10.00", 100), ("10.05", 40)]
    venue.bust(second.order_id, venue.trades("XYZ")[-1].exec_id)
    assert shown(1) == [("10.00", 100)]
    venue.bust(first.order_id, first.exec_id)
    assert shown(1) == []
