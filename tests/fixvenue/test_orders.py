"""An order knows its own terms, and can be named by its ClOrdID."""

from decimal import Decimal

import pytest

from fixvenue import ApiError, Quote, VenueError
from tests.support.markets import CALL


def terms(order):
    return order.symbol, order.side, order.quantity, order.price, order.stop, order.tif, order.account


@pytest.mark.parametrize("version", ["4.2", "4.4", "5.0"])
def test_an_order_has_the_terms_that_are_in_force(venue, version):
    client = venue.connect(version=version)
    order = client.sell("XYZ", 100, 10.1, tif="gtc", account="A")
    assert terms(order) == ("XYZ", "sell", 100, Decimal("10.1"), None, "gtc", "A")
    assert client.replace(order, price="10.001").event == "refused" and order.price == Decimal("10.1")
    client.replace(order, 200, "10.2", extra={"Side": "5"})
    venue.fill(order.order_id, 50, "10.3")
    client.status(order)
    assert terms(order) == ("XYZ", "sell_short", 200, Decimal("10.2"), None, "gtc", "A")
    stop = client.buy("XYZ", 100, stop="11")
    client.replace(stop, stop="12")
    assert terms(stop) == ("XYZ", "buy", 100, None, 12, "day", None)
    assert client.buy("XYZ", 100, "9", tif="on_close").tif == "on_close"


def test_the_price_is_the_limit_through_repricing_and_a_pending_replace(venue):
    venue.away_quote("EAST", "XYZ", ask="10.02")
    venue.set_scenarios({"on_replace": ["pending", "hold"]})
    client = venue.connect()
    order = client.buy("XYZ", 100, "10.05")
    assert order.events[-1] == "restated" and order.price == Decimal("10.05")
    client.replace(order, price="9", cl_ord_id="NEW")
    assert (order.status, order.price) == ("pending_replace", Decimal("10.05"))
    venue.release("NEW")
    assert order.price == 9


def test_a_rejected_order_and_a_quotes_side_have_terms_too(venue):
    client = venue.connect()
    assert client.buy("XYZ", 100, "10.001").price == Decimal("10.001")
    client.quote(CALL, "1.00", "1.10")
    venue.enter_order("buy", CALL, 1, "1.10")
    assert terms(client.orders[-1])[:4] == (CALL, "sell", 10, Decimal("1.10"))


def test_the_venue_takes_a_clordid_wherever_it_takes_an_orderid(venue):
    order = venue.connect().buy("XYZ", 100, "10", cl_ord_id="A/1 &b")
    assert venue.order("A/1 &b").order_id == order.order_id and venue.routes("A/1 &b") == []
    venue.fill("A/1 &b", 50)
    assert venue.correct("A/1 &b", order.exec_ids[0], quantity=20).filled == 20
    assert venue.bust("A/1 &b", order.exec_ids[0]).filled == 0
    assert venue.cancel_order("A/1 &b").status == order.status == "cancelled"
    with pytest.raises(ApiError, match="No open or recent order has ClOrdID NOPE") as caught:
        venue.cancel_order("NOPE")
    assert caught.value.status == 404


def test_a_session_settles_which_order_is_meant(venue):
    first, second = (venue.connect(name).buy("XYZ", 100, "10", cl_ord_id="999999999") for name in "AB")
    with pytest.raises(ApiError, match=f"sessions A, B each .* OrderIDs {first.order_id}, {second.order_id}"):
        venue.cancel_order("999999999")
    assert not first.done and not second.done
    numbered = venue.connect("C").buy("XYZ", 100, "10", cl_ord_id=first.order_id)
    assert venue.order(first.order_id).session == "A"
    venue.cancel_order(first.order_id, session="C")
    assert numbered.done and not first.done
    with pytest.raises(ApiError, match="order of B has ClOrdID"):
        venue.cancel_order(first.order_id, session="B")


def test_a_client_takes_a_clordid_or_an_orderid_for_an_order(venue):
    client = venue.connect()
    order = client.buy("XYZ", 100, "10", cl_ord_id="A")
    assert client.buy("XYZ", 100, "10", cl_ord_id="A").status == "rejected"
    client.replace("A", 200, cl_ord_id="B")
    assert client.status(order.order_id).quantity == 200
    assert client.cancel("A").event == "cancelled" and client.wait_until("B", "cancelled") is order
    assert client.wait_for_report("A", "replaced").cl_ord_id == "B"
    with pytest.raises(VenueError, match="no order whose ClOrdID or OrderID is 'NOPE'"):
        client.cancel("NOPE")


@pytest.mark.parametrize("version", ["4.2", "4.4"])
def test_a_quote_in_an_equity_is_refused_with_what_to_do_instead(venue, version):
    client = venue.connect(version=version)
    for answer in (client.quote("XYZ", 9, 11), client.mass_quote([Quote("XYZ", 9, 11)])):
        assert "XYZ is an equity: send a buy and a sell limit order instead" in answer.text
