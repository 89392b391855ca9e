import asyncio
import ssl
from decimal import Decimal

import pytest
import trustme

from fixvenue import (
    AsyncClient,
    Client,
    Disconnected,
    LogonRefused,
    ServerError,
    TimedOut,
    Venue,
    VenueError,
    still_market,
)
from tests.support.markets import MEMBERS

pytestmark = pytest.mark.fixvenue(MEMBERS)


def test_the_other_side_has_its_fill_when_a_request_returns(venue):
    buyer, seller = venue.connect("BUYER", "4.2"), venue.connect("SELLER")
    order = buyer.buy("XYZ", 20, 10.1)
    for filled in range(1, 21):
        seller.sell("XYZ", 1)
        assert order.filled == filled
    assert order.done and order.average_price == Decimal("10.10")


def test_a_replace_repeats_the_terms_that_last_took_effect(venue):
    client = venue.connect("TWO")
    order = client.buy("XYZ", 100, "10", tif="gtc", mpid="ALFB")
    client.replace(order, price="10.01")
    assert client.replace(order, price="10.001").event == "refused"
    assert client.replace(order, 50).pick(38, 44, 59, 128) == ("50", "10.01", "1", "ALFB")


def test_each_wait_returns_another_report_even_if_it_came_earlier(venue):
    client = venue.connect()
    order = client.buy("XYZ", 100, "10")
    client.sell("XYZ", 30)
    client.sell("XYZ", 70)
    assert [client.wait_for_report(order, "fill").last_quantity for _ in range(2)] == [30, 70]
    assert client.wait_for("8", {"Side": 2, "LastQty": 70})["OrdStatus"] == "2"
    assert len(client.take()) == 4 and client.take() == []


def test_a_wait_that_times_out_says_in_one_line_what_did_arrive(venue):
    client = venue.connect()
    order = client.buy("XYZ", 100, "10", cl_ord_id="A")
    with pytest.raises(TimedOut, match=r"^CLIENT got no fill report for <Order A: .* ExecType\(150\)=0:accepted .*\Z"):
        client.wait_for_report(order, "fill", timeout_s=0.01)


def test_a_wait_for_a_status_that_cannot_come_fails_at_once(venue):
    client = venue.connect()
    with pytest.raises(VenueError, match=r"tick.*cannot become filled"):
        client.wait_until(client.buy("XYZ", 100, "10.001"), "filled", timeout_s=600)


def test_a_password_is_sent_as_each_version_wants_and_never_shown(venue, version):
    with pytest.raises(LogonRefused, match="password for session LOCKED is wrong"):
        venue.connect("LOCKED", version, password="guess")
    logon = venue.connect("LOCKED", version, password="sésame").traffic[0]
    assert logon[96 if version == "4.2" else 554] == "sésame" and "sésame" not in repr(logon)


def test_a_missing_or_silent_server_is_named(unused_port, silent_port):
    with pytest.raises(ServerError, match=f"127.0.0.1:{unused_port}: nothing listens there"):
        Client("A", port=unused_port).logon()
    with pytest.raises(TimedOut, match=r"got no Logon .* Nothing arrived"):
        Client("A", port=silent_port, timeout_s=0.05).logon()
    with pytest.raises(Disconnected, match="has not logged on"):
        Client("A", port=unused_port).buy("XYZ", 1)


def test_gaps_in_both_directions_at_once_are_recovered(venue, version):
    client, other = venue.connect("CLIENT", version), venue.connect("OTHER")
    order = client.buy("XYZ", 100, "10")
    client.disconnect()
    other.sell("XYZ", 100)
    client.session.next_out += 3
    client.logon()
    assert order.events == ["accepted", "fill"] and client.buy("XYZ", 1, "9").status == "new"


def test_an_order_sent_beyond_a_gap_is_entered_once(venue):
    client = venue.connect()
    client.session.next_out += 2
    assert client.buy("XYZ", 100, "10").events == ["accepted"] and len(venue.book("XYZ").bids) == 1


def test_an_order_from_an_earlier_client_can_be_found_and_cancelled(venue):
    with Client("TWO", port=venue.fix_port) as earlier:
        earlier.sell("XYZ", 100, "10", mpid="ALFB")
    client = venue.connect("TWO")
    client.mass_status()
    assert client.cancel(client.orders[0]).event == "cancelled"


async def test_the_async_client_waits_without_holding_up_the_loop(venue, version):
    buyer = await venue.connect_async("BUYER", version)
    order = await buyer.buy("XYZ", 100, "10")
    waiting = asyncio.create_task(buyer.wait_for_report(order, "fill"))
    await asyncio.sleep(0)
    assert not waiting.done()
    async with AsyncClient("SELLER", port=venue.fix_port) as seller:
        await seller.sell("XYZ", 100)
    assert (await waiting).last_price == 10 and not seller.logged_on


async def test_a_wait_ends_when_the_connection_does(venue):
    client = await venue.connect_async()
    waiting = asyncio.create_task(client.wait_for("B", timeout_s=600))
    await asyncio.sleep(0)
    venue.reset()
    with pytest.raises(Disconnected, match="CLIENT is no longer logged on"):
        await waiting


@pytest.mark.once
async def test_heartbeats_flow_while_the_test_does_nothing(venue):
    client = await venue.connect_async(heartbeat_s=1)
    async with asyncio.timeout(10):
        while not any(each.outbound and each.pick(35, 112) == ("0", None) for each in client.traffic):
            await asyncio.sleep(0.1)
    assert client.logged_on


@pytest.mark.once
def test_a_client_trades_over_tls(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "cert.pem")
    authority.configure_trust(context)
    with Venue.start(still_market(fix={"tls_cert": tmp_path / "cert.pem"})) as venue:
        client = venue.connect(tls=context)
        orders = [client.submit("buy", "XYZ", 1, "10") for _ in range(200)]
        client.sync()
        assert {order.status for order in orders} == {"new"}
        with pytest.raises(ServerError, match="certificate"):
            venue.connect("WARY", tls=ssl.create_default_context())
