"""Rule 15, over FIX: what linked exchanges show each other, route to each other, and take from the listing market."""

from decimal import Decimal

import pytest

from fixvenue import Venue, still_market

EAST = {"name": "EAST", "mode": "exchange", "latency_ms": 10}
WEST = {"name": "WEST", "mode": "exchange", "latency_ms": 20, "quote_delay_ms": 5, "fees": {"remove": "0.003"}}
SLOW = {"name": "SLOW", "mode": "exchange", "order_delay_ms": 7}
BANDED = {"symbol": "LULD", "reference_price": "10.00", "luld_tier": 1, "short_sale_test": True}
MARKET = still_market(away_markets=[EAST, WEST, SLOW, {"name": "SIM"}])
MARKET["equities"] = [*MARKET["equities"], BANDED]
pytestmark = pytest.mark.fixvenue(MARKET)


def fills(order):
    return [(fill.quantity, str(fill.price), fill.market) for fill in order.fills]


def away_offer(venue, symbol="XYZ"):
    return venue.book(symbol).abbo.ask


def test_each_exchange_has_its_own_book_sessions_and_fees_but_no_id_twice(venue):
    home, west = venue.connect("ME"), venue.connect("ME", "4.2", market="WEST")
    first, second = (client.sell("XYZ", 100, "10.00", cl_ord_id="A") for client in (home, west))
    assert first.status == second.status == "new" and first.order_id != second.order_id
    bought = venue.connect("YOU", market="WEST").buy("XYZ", 100, "10.00")
    assert (first.filled, second.filled, bought.reports[-1].get("Commission")) == (0, 100, "0.30")
    assert {each.comp_id for each in venue.sessions()} == {"ME", "ME@WEST", "YOU@WEST"}


def test_a_quote_is_seen_after_its_delay_and_is_then_protected(venue):
    venue.connect(market="WEST").sell("XYZ", 100, "10.01")
    venue.advance(4)
    assert away_offer(venue) is None
    venue.advance(1)
    venue.connect("SELLER", market="EAST").sell("XYZ", 100, "10.02")
    order = venue.connect("BUYER", market="EAST").buy("XYZ", 100, "10.02")
    assert (away_offer(venue), order.filled, order.reports[-1].price) == (Decimal("10.01"), 0, Decimal("10.01"))


def test_a_route_meets_a_real_book_and_positions_add_up(venue):
    seller = venue.connect("SELLER", market="EAST")
    seller.sell("XYZ", 100, "10.02")
    order = venue.connect("BUYER").buy("XYZ", 100, "10.02", route="SEEK")
    seller.sell("XYZ", 40, "10.01", max_floor=0)
    venue.advance(10)
    assert fills(order) == [(40, "10.01", "EAST"), (60, "10.02", "EAST")]
    assert {each.mpid: each.quantity for each in venue.positions()} == {"BUYER": 100, "SELLER": -100}


def test_a_route_misses_if_someone_gets_there_first_and_then_posts(venue):
    venue.connect("SELLER").sell("XYZ", 100, "10.02")
    order = venue.connect("BUYER", market="EAST").buy("XYZ", 100, "10.02", route="SEEK")
    venue.connect("QUICK").buy("XYZ", 100, "10.02")
    venue.advance(10)
    assert (order.filled, venue.book("XYZ").abbo.bid) == (0, Decimal("10.02"))


def test_a_linked_exchange_sees_a_simulated_market_and_routes_to_it(venue):
    venue.away_quote("SIM", "XYZ", ask="10.01")
    order = venue.connect(market="EAST").buy("XYZ", 100, "10.01", route="SEEK")
    venue.advance(10)
    assert fills(order) == [(100, "10.01", "SIM")]


def test_a_halt_holds_everywhere_and_the_others_reopen_after_the_home_auction(venue):
    home, east = venue.connect("HOME"), venue.connect("AWAY", market="EAST")
    venue.halt("XYZ", "News")
    held = [east.sell("XYZ", 100, "10.00"), east.buy("XYZ", 100, "10.04")]
    crossed = [home.sell("XYZ", 100, "10.01"), home.buy("XYZ", 100, "10.03")]
    assert [order.filled for order in held + crossed] == [0] * 4
    venue.reopen("XYZ")
    assert fills(held[1]) == [(100, "10.00", None)]
    assert int(crossed[0].reports[-1].exec_id) < int(held[1].reports[-1].exec_id)
    assert [each["SecurityTradingStatus"] for each in east.received if each.type == "f"].count("3") > 0


def test_bands_pauses_and_the_short_sale_test_go_by_the_trades_of_all(venue):
    east, other = venue.connect(market="EAST"), venue.connect("OTHER", market="EAST")
    for price in ("9.50", "9.05", "8.65"):
        east.buy("LULD", 1000, price)
        assert other.sell("LULD", 1000, price).filled == 1000
        venue.advance(300_000)
    book = venue.book("LULD")
    assert book.short_sale_restricted and book.bands.lower == Decimal("8.22")
    east.buy("LULD", 100, "8.50")
    assert other.submit("sell_short", "LULD", 100, "8.50").filled == 0
    assert other.buy("LULD", 500, "12.00") and venue.book("LULD").abbo.bid == book.bands.upper
    venue.advance(15_000)
    assert east.sell("LULD", 100, "9.00").filled == 0
    venue.advance(300_000)
    assert east.orders[-1].filled == 100


def test_the_close_is_the_latest_trade_on_any_exchange(venue):
    for market, price in (("FIXVENUE", "10.10"), ("EAST", "10.20")):
        venue.connect("BUYER", market=market).buy("LULD", 100, price)
        venue.connect("SELLER", market=market).sell("LULD", 100, price)
    venue.roll_day()
    assert venue.book("LULD").bands.upper == Decimal("10.71")


def test_a_circuit_breaker_stops_them_all(venue):
    east = venue.connect(market="EAST")
    venue.circuit_breaker(1)
    orders = [east.buy("XYZ", 100, "10.00"), east.sell("XYZ", 100, "10.00")]
    assert orders[0].filled == 0
    venue.advance(15 * 60_000)
    assert orders[0].filled == 100


def test_only_the_home_exchange_takes_orders_for_an_auction(venue):
    order = venue.connect(market="EAST").buy("XYZ", 100, "10.00", tif="on_close")
    assert order.status == "rejected" and "15.3" in order.reports[-1].text


def test_a_kill_loses_nothing_that_is_on_its_way(tmp_path):
    with Venue.start(MARKET, data_dir=tmp_path) as venue:
        clients = [venue.connect("ME", market=name) for name in ("FIXVENUE", "EAST", "WEST", "SLOW")]
        home, east, west, slow = clients
        for kill in (True, False):
            east.sell("XYZ", 100, "10.01")
            routed = home.buy("XYZ", 100, "10.01", route="SEEK")
            west.sell("ABC", 100, "99.00" if kill else "98.00")
            delayed = slow.submit("buy", "XYZ", 100, "9.00")
            venue.advance(2)
            venue.restart(kill=kill)
            for client in clients:
                client.logon()
            assert (away_offer(venue, "ABC"), delayed.status) == (None if kill else 99, "sent")
            venue.advance(8)
            assert (routed.filled, away_offer(venue, "ABC"), delayed.status) == (100, 99 if kill else 98, "new")


def test_exchanges_can_be_linked_over_stored_data_but_not_unlinked_under_open_orders(tmp_path):
    with Venue.start(data_dir=tmp_path) as venue:
        venue.away_quote("EAST", "XYZ", ask="10.50")
        venue.connect().sell("XYZ", 100, "10.01")
        venue.halt("ABC", "News")
    with Venue.start(still_market(exchange={"linked": True}), data_dir=tmp_path) as venue:
        east = venue.connect("BUYER", market="EAST")
        order = east.buy("XYZ", 200, "10.01", route="SEEK")
        venue.advance(10)
        assert (order.filled, away_offer(venue), east.buy("ABC", 1, "1", tif="ioc").status) == (100, None, "rejected")
    with pytest.raises(Exception, match="EAST is no longer a linked exchange"):
        Venue.start(data_dir=tmp_path)
