"""Playback through a real server, on made-up files."""

import shutil
import time
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from fixvenue import ApiError, Server, ServerError, Venue
from tests.gateway.playback.left_killed import write_files

pytestmark = pytest.mark.once
START = datetime(2024, 3, 5, 15, tzinfo=UTC)
HEADER = "timestamp,symbol,exchange,bid,bid_size,ask,ask_size\n"
LOBSTER = "XYZ_2024-03-05_34200000_57600000_message_1.csv"


def quotes(*rows):
    """Each row is milliseconds from the start, a bid and an offer."""
    start_ms = int(START.timestamp()) * 1000
    return HEADER + "".join(f"{start_ms + ms},XYZ,EAST,{bid},100,{ask},100\n" for ms, bid, ask in rows)


def steady(count, every_ms=1):
    return quotes(*[(n * every_ms, f"{10 + n % 7 / 100:.2f}", "10.10") for n in range(count)])


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    file = tmp_path_factory.mktemp("playback") / "day.csv"
    file.write_text(steady(1))
    with Server({"playback": {"files": [file]}}, clock="manual") as server:
        yield server, file


@pytest.fixture
def playing(shared):
    """A reset reads the file anew, so one server does for many files."""
    server, file = shared
    with Venue(server) as venue:

        def play(text):
            file.write_text(text)
            venue.reset()
            return venue

        yield play


def test_the_clock_and_the_market_are_the_datas(playing):
    venue = playing(quotes((0, "10.00", "10.02"), (1000, "10.01", "10.03")))
    assert (venue.clock().now, venue.clock().trading_day) == (START, date(2024, 3, 5))
    assert [each.symbol for each in venue.instruments()] == ["XYZ"]
    venue.advance(999)
    assert (venue.book("XYZ").abbo.bid, venue.playback().done) == (Decimal("10.00"), False)
    venue.advance(1)
    shown = venue.playback()
    assert (venue.book("XYZ").abbo.bid, shown.rows, shown.skipped, shown.done) == (Decimal("10.01"), 2, 0, True)
    with pytest.raises(ApiError, match="--clock real"):
        venue.set_playback(paused=True)


def test_a_played_fill_is_reported_at_its_rows_time_and_can_be_busted(playing):
    venue = playing(quotes((0, "10.00", "10.05"), (700, "9.98", "10.00"), (900, "9.90", "10.20")))
    order = venue.connect("ME").buy("XYZ", 300, "10.01")
    venue.advance(5000)
    (trade,) = venue.trades("XYZ")
    assert (order.filled, trade.price, trade.time) == (100, Decimal("10.01"), START + timedelta(milliseconds=700))
    venue.bust(trade.order_id, trade.exec_id)
    assert venue.order(trade.order_id).filled == 0


@pytest.mark.parametrize(("gone_ms", "filled"), [(10, 0), (11, 100)])
def test_a_route_meets_the_quote_of_the_moment_when_it_arrives(playing, gone_ms, filled):
    venue = playing(quotes((0, "10.00", "10.02"), (5, "10.01", "10.02"), (gone_ms, "10.01", "10.09")))
    venue.connect("ME").buy("XYZ", 100, "10.02", route="SEEK")
    venue.advance(100)
    assert [route.filled for route in venue.routes()] == [filled]


def test_market_data_has_the_played_quotes_and_prints(playing):
    venue = playing(quotes((0, "10.00", "10.02"), (5, "10.01", "10.02")))
    feed = venue.connect("ME").subscribe("XYZ", pbbo=True)
    venue.advance(5)
    assert feed.bids == [(Decimal("10.01"), 100)]
    venue = playing("timestamp,symbol,price,size\n1709650800000,XYZ,10.005,7\n1709650800005,XYZ,10.01,8\n")
    feed = venue.connect("ME").subscribe("XYZ")
    venue.advance(5)
    assert feed.trades == [(each.price, each.quantity) for each in venue.trades("XYZ")]
    assert feed.trades == [(Decimal("10.005"), 7), (Decimal("10.01"), 8)]


def test_a_file_that_is_bad_at_a_reset_changes_nothing(playing):
    venue = playing(steady(3))
    with pytest.raises(ApiError, match=r"day\.csv"):
        playing("This is a letter.\n")
    venue.advance(5)
    assert venue.playback().rows == 3


def test_a_file_that_goes_bad_midway_ends_playback_and_trading_goes_on(playing):
    venue = playing(steady(2500) + "4080000000000,XYZ,EAST,10.00,100,10.10,100\n")
    venue.advance(10_000)
    shown = venue.playback()
    assert (shown.done, shown.rows, shown.skipped) == (True, 2500, 0)
    assert "2099" in shown.error
    assert venue.connect("ME").buy("XYZ", 100, "9.00").status == "new"


def test_a_kill_loses_no_row_and_a_changed_file_is_refused(tmp_path):
    file = tmp_path / LOBSTER
    file.write_text("".join(f"{34200 + n / 1000:.3f},1,{n + 1},100,{100000 - n % 5 * 100},1\n" for n in range(2500)))
    with Venue.start(playback=tmp_path / "*.csv", data_dir=tmp_path / "data") as venue:
        venue.advance(1500)
        venue.connect("ME").sell("XYZ", 150, "10.00")
        before = venue.book("XYZ").json
        venue.restart(kill=True)
        assert (venue.playback().rows, venue.book("XYZ").json) == (1501, before)
        venue.advance(1000)
        assert (venue.playback().rows, len(venue.book("XYZ").bids)) == (2500, 2499)
        assert [(each.mpid, each.quantity) for each in venue.positions()] == [("ME", -150)]
        file.write_text(file.read_text().replace(",100,", ",200,"))
        with pytest.raises(ServerError, match=r"row 2,500.*have changed.*--data-dir"):
            venue.restart()


def test_the_real_clock_pauses_and_runs_at_any_speed(tmp_path):
    files = [tmp_path / "first.csv", tmp_path / "second.csv"]
    for file in files:
        file.write_text(steady(2000, every_ms=10_000))
    with Server({}, args=["--playback", *map(str, files), "--paused"]) as server, Venue(server) as venue:
        order = venue.connect("ME").sell("XYZ", 100, "10.05")
        assert (venue.clock().now, venue.playback().rows) == (START, 2)
        venue.set_playback(paused=False, speed=1000)
        until(lambda: venue.playback().rows > 14)
        paused = venue.set_playback(paused=True)
        assert (order.filled, venue.playback().now, venue.playback().rows) == (100, paused.now, paused.rows)
        venue.set_playback(paused=False, speed="max")
        until(lambda: venue.playback().done)
        assert timedelta(0) <= venue.clock().now - START - timedelta(seconds=19_990) < timedelta(minutes=1)
        venue.reset()
        assert (venue.clock().now, venue.playback().rows, venue.playback().paused) == (START, 2, True)


def test_simulated_markets_keep_out_of_a_played_symbol(tmp_path):
    (tmp_path / "first.csv").write_text(steady(1500).replace("XYZ", "NEW"))
    (tmp_path / "second.csv").write_text(quotes((2000, "10.00", "10.02")))
    market = {
        "background": {"enabled": True},
        "equities": [{"symbol": "XYZ"}, {"symbol": "ABC"}],
        "away_markets": [{"name": "WALK", "mode": "random_walk"}],
    }
    with Venue.start(market, clock="manual", playback=tmp_path / "*.csv") as venue:
        assert venue.book("XYZ").bids
        venue.advance(5000)
        assert (venue.book("XYZ").bids, venue.book("XYZ").abbo) == ([], (Decimal("10.00"), Decimal("10.02")))
        assert (venue.book("NEW").bids, bool(venue.book("ABC").bids)) == ([], True)


def test_a_bad_file_stops_start_up(tmp_path):
    with pytest.raises(ServerError, match=r"missing\.csv") as raised:
        Venue.start(playback=tmp_path / "missing.csv")
    assert "Traceback" not in str(raised.value)


@pytest.mark.fixvenue(playback="sample")
def test_the_sample_plays_through_in_the_fixture(venue):
    venue.advance(86_400_000)
    shown = venue.playback()
    assert (shown.done, shown.error, shown.skipped) == (True, None, 0)
    assert any(venue.trades(each.symbol) for each in venue.instruments())


@pytest.mark.once
@pytest.mark.fixvenue(playback="sample")
def test_only_an_order_that_routes_takes_a_recorded_quote(venue):
    venue.advance(1000)
    client = venue.connect()
    staying, routed = client.buy("XYZ", 100), client.buy("XYZ", 100, route="SEEK")
    venue.advance(1000)
    assert (staying.events, staying.filled, routed.filled) == (["accepted", "cancelled"], 0, 100)


def test_without_playback_the_answer_says_how_to_start_it(venue):
    assert (venue.playback().files, venue.playback().rows) == ([], 0)
    with pytest.raises(ApiError, match="--playback"):
        venue.set_playback(speed=2)


def test_a_playback_that_release_0_2_left_killed_goes_on_from_its_next_row(tmp_path):
    stored = Path(__file__).parents[1] / "storage/format-1/second-edition/playback/data"
    with Venue.start(playback=write_files(tmp_path), data_dir=shutil.copytree(stored, tmp_path / "data")) as venue:
        assert venue.order("1").average_price == Decimal("10.90")
        venue.restart(kill=True)
        venue.advance(1000)
        assert venue.order("3").filled == 20
        venue.restart(kill=True)
        venue.advance(1000)
        assert (venue.order("3").filled, venue.playback().done) == (50, True)


def test_quotes_here_fills_without_routing_at_the_takers_fee_and_holds_through_a_kill(tmp_path):
    (tmp_path / "day.csv").write_text(quotes((0, "10.00", "10.02"), (1000, "10.00", "10.02")))
    market = {"clock": {"mode": "manual"}, "fees": {"add": "-0.002", "remove": "0.003"}}
    playback = {"files": [tmp_path / "day.csv"], "quotes_here": True}
    with Venue.start(market, playback=playback, data_dir=tmp_path / "data") as venue:
        client = venue.connect()
        order = client.buy("XYZ", 60, "11.00")
        assert order.reports[-1].pick(31, 851, 12) == ("10.02", "2", "0.18")
        venue.restart(kill=True)
        client.logon()
        assert client.buy("XYZ", 60).filled == 40
    with pytest.raises(ServerError, match="settings for reading them"):
        Venue.start(market, playback=playback | {"quotes_here": False}, data_dir=tmp_path / "data")
