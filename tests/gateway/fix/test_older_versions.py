"""FIX 4.0, 4.1 and 4.3. Each message that a client here receives is also checked against the stock dictionary."""

from decimal import Decimal

import pytest

from fixvenue import Venue, still_market
from fixvenue.errors import Rejected
from fixvenue.server import Server
from gateway.fix.quickfix_xml import dictionary_xml
from tests.support.markets import CALL

older = pytest.mark.parametrize("old", ["4.0", "4.1", "4.3"])
early = pytest.mark.parametrize("old", ["4.0", "4.1"])


@pytest.fixture
def fixvenue_market():
    return still_market()


@older
def test_an_order_has_the_same_life_as_on_later_versions(venue, old):
    client, seller = venue.connect(f"OLD{old}", old), venue.connect("SELLER")
    order = client.buy("XYZ", 300, "10.00")
    seller.sell("XYZ", 100, "10.00")
    client.replace(order, 400)
    assert (order.status, order.filled, order.leaves) == ("partially_filled", 100, 300)
    assert client.buy("XYZ", 100, "9.00", cl_ord_id=order.cl_ord_id).status == "rejected"
    assert client.status(order).leaves == 300
    venue.request("POST", f"/api/orders/{order.order_id}/fills/{order.exec_ids[0]}/bust")
    client.cancel(order)
    client.cancel(order)
    assert order.events == ["accepted", "fill", "replaced", "status", "busted", "cancelled", "refused"]
    assert (order.status, order.filled, order.leaves) == ("cancelled", 0, 0)
    assert client.buy("XYZ", 100, "9.00", extra={54: "9"}).status == "rejected"


@early
def test_a_restatement_is_a_status_report_and_a_pending_replace_is_a_pending_cancel(venue, old):
    client = venue.connect(f"OLD{old}", old)
    venue.away_quote("EAST", "XYZ", ask="10.50", ask_size=100)
    order = client.buy("XYZ", 100, "11.00")
    assert order.reports[-1].pick(20, 39) == ("3", "0")
    assert (order.events, order.price) == (["accepted", "restated"], Decimal(11))
    routed = client.buy("XYZ", 200, "10.50", route="SEEK")
    assert client.replace(routed, 300).pick(39, 150) == ("6", None if old == "4.0" else "6")


@early
def test_what_the_version_lacks_gets_a_reject_or_uses_no_number(venue, old):
    client = venue.connect(f"OLD{old}", old)
    with pytest.raises(Rejected, match="MsgType V is not supported"):
        client.snapshot("XYZ")
    assert [each.type for each in client.ask("S", {117: "Q", 55: "NOPE", 132: 1, 134: 1})] == ["3"]
    before = len(client.session.traffic)
    venue.request("POST", "/api/books/XYZ/halt", {"reason": "News is pending"})
    client.sync()
    assert {each.type for each in client.session.traffic[before:]} == {"0", "1"}


@early
def test_gaps_are_filled_with_999999_and_no_milliseconds(venue, old):
    client = venue.connect(f"OLD{old}", old)
    for fault in ("lose", "lose_inbound", "duplicate"):
        venue.request("PATCH", f"/api/sessions/OLD{old}/faults", {fault: 1})
        assert client.buy("XYZ", 100, "9.00").status == "new"
    traffic = client.session.traffic
    assert {(each.outbound, each[16]) for each in traffic if 16 in each} == {(True, "999999"), (False, "999999")}
    assert {len(each[tag]) for each in traffic for tag in (52, 60, 122) if tag in each} == {17}


def test_fix_40_never_names_an_option_by_its_root_alone(venue):
    series = {167: "OPT", 200: "202701", 205: 15, 201: 1, 202: 50}
    assert venue.connect("OLD", "4.0").buy("XYZ", 1, "0.50", extra=series).reports[0][55] == CALL


def test_fix_40_refuses_a_partial_cancel(venue):
    client = venue.connect("OLD", "4.0")
    order = client.buy("XYZ", 200, "9.00")
    assert (client.cancel(order, extra={125: "P"}).event, order.leaves) == ("refused", 200)


@early
def test_report_tags_know_each_kind_of_report(old):
    session = {"comp_id": "OLD", "report_tags": {"restated": "58=Moved", "fill": "30=ARCX"}}
    scenario = {"on_order": ["accept", "reduce 10", "cancel", "late_fill 10"]}
    with Server(still_market(sessions=[session], scenarios=[scenario])) as server, Venue(server) as venue:
        order = venue.connect("OLD", old).buy("XYZ", 100, "9.00")
        assert order.events == ["accepted", "restated", "cancelled", "fill"]
        assert (order.reports[1].text, order.reports[3][30], order.quantity) == ("Moved", "ARCX", 90)


@pytest.mark.nonstock
def test_a_brokers_dictionary_gets_the_true_value_of_a_field_that_the_version_lacks(tmp_path):
    path = tmp_path / "broker.xml"
    path.write_text(dictionary_xml("FIX.4.1").replace('minor="1"', 'minor="0"'))
    with Server(still_market(sessions=[{"comp_id": "OLD", "dictionary": str(path)}])) as server, Venue(server) as venue:
        assert venue.connect("OLD", "4.0").buy("XYZ", 100, "9.00").reports[0].pick(150, 151) == ("0", "100")


def test_fix_43_lists_options_without_a_security_type(venue):
    assert venue.connect("OLD", "4.3").securities("XYZ") == venue.connect("NEW").securities("XYZ") != []
