from decimal import Decimal

import pytest

from tests.support.markets import CALL

QUOTE = "/api/away/EAST/quotes/XYZ"


@pytest.mark.parametrize(
    ("bid", "ask"), [("10.00", "10.05"), ("10.05", "10.05"), ("10.07", "10.03"), ("0.9999", None), (None, None)]
)
def test_a_quote_may_be_locked_crossed_one_sided_or_empty(venue, bid, ask):
    venue.away_quote("EAST", "XYZ", bid="9.00", ask="11.00")
    venue.away_quote("EAST", "XYZ", bid=bid, ask=ask)
    book = venue.book("XYZ").json
    assert book["abbo"] == book["pbbo"] == {"bid": bid, "ask": ask}
    sizes = {"bid_size": 100 if bid else 0, "ask_size": 100 if ask else 0}
    assert venue.request("GET", QUOTE) == {"market": "EAST", "bid": bid, "ask": ask, **sizes}


def test_a_side_of_size_zero_is_empty(venue):
    venue.away_quote("EAST", "XYZ", bid="10.00", ask="10.05", bid_size=0)
    assert venue.book("XYZ").abbo == (None, Decimal("10.05"))


def test_a_bad_quote_gets_422_and_changes_nothing(venue, refusal):
    venue.away_quote("EAST", "XYZ", bid="10.00")
    prices = ["10.005", "0.00005", "-1", "0", "1000000", "NaN", "1e400", "1e-400", "ten", True]
    bodies = [{"bid": "9.00", "bid_size": 1, "ask": price, "ask_size": 1} for price in prices]
    bodies += [{"ask": "10.05", "ask_size": size} for size in (-1, 1.5, 10**9, None)]
    for body in [*bodies, {"ask_size": 100}, {"asks": "10.05"}]:
        status, reason = refusal("PUT", QUOTE, body)
        assert status == 422 and "ask" in reason, body
    assert refusal("PUT", f"/api/away/EAST/quotes/{CALL}", {"bid": "0.995", "bid_size": 1})[0] == 422
    assert venue.book("XYZ").abbo == (Decimal(10), None)


def test_an_unknown_market_or_symbol_gets_404(refusal):
    for method, path in [("PUT", "NONE/quotes/XYZ"), ("PUT", "EAST/quotes/NONE"), ("PATCH", "NONE")]:
        status, reason = refusal(method, f"/api/away/{path}", {})
        assert status == 404 and "NONE" in reason


def test_a_patch_changes_only_what_it_gives_until_a_reset(venue):
    configured = venue.request("GET", "/api/away")
    venue.configure_away("EAST", latency_ms=0)
    venue.configure_away("EAST", fill_ratio=0.25)
    assert venue.request("GET", "/api/away") == [configured[0] | {"latency_ms": 0, "fill_ratio": 0.25}, configured[1]]
    venue.reset()
    assert venue.request("GET", "/api/away") == configured


def test_a_bad_patch_gets_422(refusal):
    for key, value in [("mode", "wild"), ("latency_ms", -1), ("fill_ratio", 1.01), ("fill_ratio", -0.1), ("lag", 1)]:
        status, reason = refusal("PATCH", "/api/away/EAST", {key: value})
        assert status == 422 and key in reason


def test_a_market_moves_by_itself_only_in_random_walk_mode(venue):
    venue.configure_away("EAST", mode="random_walk")
    first = venue.book("ABC").abbo
    venue.advance(20_000)
    venue.configure_away("EAST", mode="manual")
    second = venue.book("ABC").abbo
    venue.advance(20_000)
    assert None not in first and first != second == venue.book("ABC").abbo


def test_routes_are_listed_oldest_first_and_unfilled_while_out(venue):
    venue.configure_away("EAST", latency_ms=30, fill_ratio=0)
    for market in ("EAST", "WEST"):
        venue.away_quote(market, "XYZ", bid="10.00")
    order = venue.connect().sell("XYZ", 150, "10.00", route="SEEK")
    venue.advance(10)
    assert [(r.order_id, r.market, r.symbol, r.price, r.quantity, r.filled) for r in venue.routes()] == [
        (order.order_id, "EAST", "XYZ", Decimal(10), 100, None),
        (order.order_id, "WEST", "XYZ", Decimal(10), 50, 50),
    ]
    venue.advance(20)
    assert [route.filled for route in venue.routes()] == [0, 50]


def test_with_no_latency_a_route_is_answered_without_an_advance(venue):
    venue.configure_away("EAST", latency_ms=0)
    venue.away_quote("EAST", "XYZ", ask="10.05")
    client = venue.connect()
    assert client.wait_until(client.buy("XYZ", 100, "10.05", route="SEEK"), "filled").reports[-1][30] == "EAST"
