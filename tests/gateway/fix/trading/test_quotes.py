import pytest

from fixvenue import Quote, still_market
from fixvenue.fix.quotes import mass_quote_fields
from tests.support.markets import CALL, PUT

ABC_CALL = "ABC270115C00050000"


def shown(venue, symbol=CALL):
    book = venue.book(symbol)
    return [(str(entry.price), entry.quantity) for entry in (*book.bids, *book.asks)]


def answers(client, msg_type, fields):
    return [message for message in client.ask(msg_type, fields) if message.type != "0"]


def mass(client, entry, top=()):
    """Sends a MassQuote of one entry, given field by field."""
    return answers(client, "i", [(117, "Q"), *top, (296, 1), (302, 1), (311, "XYZ"), (295, 1), (299, "E"), *entry])


def test_a_mass_quote_is_answered_once_and_fills_under_its_entrys_id(venue, client, other, version):
    client.take()
    answer = client.mass_quote([Quote(CALL, "1.00", "1.20", 10, 20, "E1"), Quote(ABC_CALL, "2.00", None)], quote_id="Q")
    assert answer.pick(35, 117, 297, 296) == ("b", "Q", "0", None)
    assert (shown(venue), shown(venue, ABC_CALL)) == ([("1.00", 10), ("1.20", 20)], [("2.00", 10)])
    other.buy(CALL, 5, "1.20")
    (fill,) = [message for message in client.take() if message.type == "8"]
    assert fill.pick(11, 54, 38, 32, 151, 150) == ("E1", "2", "20", "5", "15", "1" if version == "4.2" else "F")


def test_a_single_quote_is_answered_as_its_version_has_it_and_fills_under_its_quote_id(client, other, version):
    kind = "b" if version == "4.2" else "AI"
    assert client.quote(CALL, "1.00", "1.20", quote_id="Q").pick(35, 297) == (kind, "0")
    refused = client.quote(CALL, "1.20", "1.20")
    assert refused.pick(35, 297) == (kind, "5") and "below the offer" in refused.text
    other.sell(CALL, 10, "1.00")
    assert client.wait_for("8").pick(11, 39) == ("Q", "2")


def test_the_answer_comes_before_the_fills_that_the_quote_causes(client, other):
    other.sell(CALL, 5, "1.00")
    assert [each.type for each in mass(client, [(55, CALL), (132, 1), (134, 10)])] == ["b", "8"]


def test_bad_entries_are_rejected_by_name_and_the_others_stand(venue, client):
    answer = client.mass_quote(
        [
            Quote("XYZ270115C00051000", "1.00", "1.20", entry_id="UNLISTED"),
            Quote(CALL, "1.00", "1.20", entry_id="GOOD"),
            Quote(PUT, "1.005", "1.20", entry_id="TICK"),
            Quote(ABC_CALL, "1.00", "1.20", 10**9, entry_id="SIZE"),
            Quote("XYZ", "1.00", "1.20", entry_id="EQUITY"),
        ]
    )
    assert answer[297] == "5" and "TICK: The price is not a multiple" in answer.text
    assert (answer.all(299), answer.all(368)) == (["UNLISTED", "TICK", "SIZE", "EQUITY"], ["1", "8", "3", "1"])
    assert (len(shown(venue)), shown(venue, PUT)) == (2, [])


def test_figures_out_of_range_reject_the_entry_and_leave_the_old_quote(venue, client):
    client.quote(CALL, "1.00", None)
    huge = "9" * 30
    sides = [(1, -1), (1, "1.5"), (1, huge), (1, f"-{huge}"), (0, 1), (huge, 1), (f"-{huge}", 1), (1, None), (None, 1)]
    for price, size in [*sides, ("1.0000001", 1)]:
        (answer,) = mass(client, [(55, CALL), (132, price), (134, size)])
        assert answer.pick(297, 299) == ("5", "E"), (price, size)
    (answer,) = mass(client, [(55, CALL), (132, 2), (134, 1), (62, "20260105-16:00:00")])
    assert "ValidUntilTime" in answer.text and shown(venue) == [("1.00", 10)]


def test_an_entry_may_name_its_series_by_its_fields_and_take_the_default_sizes(venue, client, other, version):
    series = [(200, "202701"), (205, 15), (201, 1)] if version == "4.2" else [(541, "20270115"), (461, "OCXXXX")]
    mass(client, [(167, "OPT"), *series, (202, 50), (132, 1), (133, 2)], [(293, 7), (294, 8)])
    assert shown(venue) == [("1.00", 7), ("2.00", 8)]
    other.sell(CALL, 1, "1.00")
    assert client.wait_for("8").pick(55, 167) == ("XYZ", "OPT")


@pytest.mark.parametrize(("level", "statuses"), [(None, ["0", "5"]), (0, []), (1, ["5"]), (2, ["0", "5"])])
def test_quote_response_level_says_what_is_answered(venue, client, level, statuses):
    heard = [each for bid in (1, -1) for each in mass(client, [(55, CALL), (132, bid), (134, 10)], [(301, level)])]
    assert ([each[297] for each in heard], shown(venue)) == (statuses, [("1.00", 10)])


def test_only_a_market_maker_of_the_session_may_quote(venue, version):
    broker = venue.connect("TWO", version)
    answer = broker.mass_quote([Quote(CALL, "1.00", "1.20")], mpid="ALFB")
    assert answer.pick(297, 300, 128) == ("5", "9", "ALFB") and "not a market maker" in answer.text
    assert "not one of this session's MPIDs" in broker.quote(CALL, "1.00", "1.20", mpid="OTHER").text
    assert (broker.cancel_quotes()[297], shown(venue)) == ("5", [])


def test_quote_cancel_takes_a_series_a_class_an_underlying_or_all(venue, client):
    def left_after(kind, *names):
        client.ask("i", mass_quote_fields("Q", [Quote(each, "1.00", "1.20") for each in (CALL, PUT, ABC_CALL)]))
        (answer,) = answers(client, "Z", [(117, "Z"), (298, kind), (295, len(names)), *((55, each) for each in names)])
        return answer[297], [each for each in (CALL, PUT, ABC_CALL) if shown(venue, each)]

    assert left_after(1, CALL) == ("1", [PUT, ABC_CALL])
    assert left_after(1, "XYZ") == ("1", [ABC_CALL])
    assert left_after(3, "ABC") == ("3", [CALL, PUT])
    assert left_after(4, "[N/A]") == ("4", [])
    assert left_after(1, CALL, "NONE") == left_after(3, "NONE") == ("5", [CALL, PUT, ABC_CALL])


def test_cancelling_a_class_that_is_not_quoted_cancels_nothing_else(venue, client):
    client.quote(CALL, "1.00", "1.20")
    order = client.buy(ABC_CALL, 1, "1.00")
    assert (client.cancel_quotes("ABC")[297], len(shown(venue)), order.status) == ("1", 2, "new")


def test_quotes_that_expire_with_the_day_are_told_of_in_one_message(venue, client):
    client.mass_quote([Quote(CALL, "1.00", "1.20"), Quote(PUT, "1.00", "1.20")])
    client.take()
    venue.roll_day()
    assert [each.pick(35, 297) for each in client.take() if each.type != "0"] == [("b", "4")]


@pytest.mark.fixvenue(
    still_market(
        firms=[{"name": "MAKERS", "mpids": [{"mpid": "MMA", "market_maker": True}]}],
        sessions=[
            {"comp_id": "STEADY", "mpids": ["MMA"]},
            {"comp_id": "FLIGHTY", "mpids": ["MMA"], "cancel_on_disconnect": True},
        ],
    )
)
def test_cancel_on_disconnect_covers_the_quotes_that_the_session_sent_last(venue, version):
    steady, flighty = venue.connect("STEADY"), venue.connect("FLIGHTY", version)
    flighty.mass_quote([Quote(CALL, "1.00", "1.20"), Quote(PUT, "1.00", "1.20")])
    steady.quote(PUT, "1.00", "1.20")
    flighty.disconnect()
    assert (shown(venue), len(shown(venue, PUT))) == ([], 2)
    flighty.logon()
    assert "disconnect" in flighty.wait_for("b", {297: "4"}).text
