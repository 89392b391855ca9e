"""The habits of clients that name instruments in their own way, or look at a book before they trade in it."""

import pytest

from fixvenue import Venue, still_market

MARKET = still_market(exchange={"any_symbol": True, "lenient": True}, background={"enabled": True})
BOOK = [(262, "M"), (263, 0), (264, 1), (267, 2), (269, 0), (269, 1)]


@pytest.fixture
def fixvenue_market():
    return MARKET


def look(client, *fields, count=1):
    return client.ask("V", [*BOOK, (146, count), *fields])


def offer(client, symbol="NEWCO"):
    snapshot = look(client, (55, symbol))[-1]
    return float(snapshot.all(270)[-1])


def test_a_wildcard_covers_the_equities_and_is_never_listed(venue):
    client = venue.connect("ME")
    client.buy("NEWCO", 100, "10")
    assert client.buy("*", 100, "10").status == "rejected"
    assert look(client, (55, "*"), (55, "XYZ"), count=2)[0][35] == "Y"
    client.ask("e", {324: "S", 55: "*", 263: 0})
    symbols = [each[55] for each in look(client, (55, "*"))]
    assert {"XYZ", "NEWCO"} <= set(symbols) and "*" not in symbols
    with pytest.raises(Exception, match="every symbol"):
        venue.request("POST", "/api/instruments", {"symbol": "*"})


def test_a_security_id_alone_names_an_instrument(venue):
    client = venue.connect("ME")
    named = look(client, (48, "111"), (22, 1), (22, 1), (48, "222"), (55, "[N/A]"), (48, "333"), count=3)
    assert [each[55] for each in named] == ["111", "222", "333"]
    order = {11: "A", 21: 1, 48: "444", 22: 1, 54: 1, 38: 100, 40: 2, 44: "20", 60: "20260105-15:00:00"}
    assert client.ask("D", order)[0].pick(39, 55, 48) == ("0", "444", "444")
    assert client.ask("e", {324: "S", 48: "444", 22: 1, 263: 0})[0].pick(35, 55) == ("f", "444")


def test_a_first_order_moves_a_made_up_price_once_and_through_kills(tmp_path):
    with Venue.start(MARKET, clock="manual", data_dir=tmp_path) as venue:
        client = venue.connect("ME")
        made_up = offer(client)
        assert client.buy("NEWCO", 100, "2.001").status == "rejected"
        assert client.buy("NEWCO", 0, "2").status == "rejected"
        assert offer(client) == made_up
        venue.restart()
        assert venue.connect("ME").buy("NEWCO", 100, "2").status == "filled"
        venue.restart(kill=True)
        venue.advance(5000)
        client = venue.connect("ME")
        assert offer(client) == pytest.approx(2, rel=0.05)
        assert client.buy("NEWCO", 100, "1").status == "new"


def test_a_first_order_near_the_quote_keeps_the_price(venue):
    client = venue.connect("ME")
    made_up = offer(client)
    client.cancel(client.buy("NEWCO", 100, f"{made_up * 0.9:.2f}"))
    assert client.buy("NEWCO", 100, "2").status == "new"
    assert offer(client) == made_up


def test_a_stock_does_not_move_under_a_clients_option(venue):
    client = venue.connect("ME")
    made_up = offer(client)
    assert client.buy("NEWCO270115C00050000", 1, "3").status == "filled"
    assert client.buy("NEWCO", 100, "2").status == "new"
    assert offer(client) == made_up


def test_a_first_order_moves_an_option_too(venue):
    client = venue.connect("ME")
    assert offer(client, "NEWCO270115C00050000") > 1
    assert client.buy("NEWCO270115C00050000", 1, "0.50").status == "filled"


@pytest.mark.nonstock
def test_a_reject_that_asks_for_last_update_time_gets_the_snapshot_again(tmp_path):
    with Venue.start(MARKET, clock="manual", data_dir=tmp_path) as venue:
        client = venue.connect("ME", "5.0")
        (first,) = look(client, (55, "XYZ"))
        reject = {45: first[34], 371: 779, 372: "W", 373: 1}
        (again,) = client.ask("3", reject)
        assert first.get(779) is None and again.get(779) and again.pick(262, 55) == ("M", "XYZ")
        assert client.ask("3", reject) == []
        venue.restart(kill=True)
        assert look(venue.connect("ME", "5.0"), (55, "XYZ"))[0].get(779)
