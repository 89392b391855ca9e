"""The profit view's sections, and the prices behind its chart."""

from exchange.model.prices import CENT
from gateway.sequencing import price_history
from gateway.sequencing.price_history import MOST_SAMPLES, PriceHistory
from tests.support.floor import START_MS, Floor
from tests.support.markets import CALL


def test_an_order_is_drawn_at_each_limit_with_the_fills_that_still_stand(venue, feed):
    client, other = venue.connect(), venue.connect("OTHER")
    order = client.buy("XYZ", 300, "10.00")
    client.buy("ABC", 100, "10.00")
    client.buy("XYZ", 100, "10.001")
    venue.advance(1000)
    client.replace(order, price="10.01")
    venue.advance(1000)
    for _ in range(3):
        other.sell("XYZ", 100, "10.01")
    venue.advance(1000)
    first, second, _ = order.exec_ids
    venue.bust(order.order_id, first)
    venue.correct(order.order_id, second, price="10.00")

    update = next(feed(venue, view="profit", mpid="CLIENT"))
    [drawn], start = update["own"], update["now_ms"] - 3000
    assert (drawn["limits"], drawn["end_ms"]) == ([[start, "10.00"], [start + 1000, "10.01"]], start + 2000)
    assert drawn["fills"] == [[start + 2000, "10.00", 100], [start + 2000, "10.01", 100]]
    assert [(row["mpid"], row["quantity"], row["net"]) for row in update["positions"]["rows"]] == [
        ("CLIENT", 200, "1.00")
    ]
    assert len(next(feed(venue, view="profit"))["own"]) == 4


def test_a_quotes_fill_is_drawn_and_a_reset_clears_the_chart(venue, feed):
    venue.connect().quote(CALL, bid="1.00", ask="1.10", size=5)
    venue.connect("OTHER").buy(CALL, 2, "1.10")
    updates = feed(venue, view="profit", symbol=CALL, mpid="CLIENT")
    update = next(updates)
    assert [(each["side"], each["fills"]) for each in update["own"]] == [("sell", [[update["now_ms"], "1.10", 2]])]
    assert update["prices"]["points"] == [[update["now_ms"], "1.00", "1.10", "1.10"]]
    venue.reset()
    update = next(each for each in updates if "own" in each)
    assert (update["own"], update["prices"]["points"], update["positions"]["rows"]) == ([], [], [])


def test_the_history_stays_small_and_keeps_its_start_and_its_latest_detail():
    floor, history = Floor(), PriceHistory()
    for second in range(3 * MOST_SAMPLES):
        floor.state.now_ms, floor.state.books["XYZ"].tape.last = START_MS + 1000 * second, (second + 1) * CENT
        samples = history.of(floor.engine.queries, "XYZ")
        assert len(samples) <= MOST_SAMPLES
    assert samples[0].last == CENT
    assert [each.last // CENT for each in samples[-400:]] == list(range(3 * MOST_SAMPLES - 399, 3 * MOST_SAMPLES + 1))


def test_the_symbol_that_was_charted_longest_ago_makes_room(monkeypatch):
    monkeypatch.setattr(price_history, "MOST_SYMBOLS", 2)
    floor, history = Floor(), PriceHistory()
    for price, charted in (("10", ("XYZ", "ABC", "XYZ", "BIG")), ("11", ("XYZ", "ABC"))):
        for symbol in ("XYZ", "ABC"):
            floor.away(price, None, symbol=symbol)
        lengths = [len(history.of(floor.engine.queries, symbol)) for symbol in charted]
    assert lengths == [2, 1]
