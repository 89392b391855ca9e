"""Folders that earlier releases left when they were killed open whole, although their rules have been corrected."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from exchange.commands import AdoptRules, Reopen
from exchange.engine import Engine
from exchange.events import OrderEvent
from exchange.state.rulebook import CURRENT_EDITION, FIRST_EDITION
from fixvenue import Venue
from fixvenue.cases.case import cases_as_json
from gateway.process.web_app import make_app
from gateway.storage.audit_trail import read_rows
from gateway.storage.file_journal import JournalReader
from gateway.storage.journal import MemoryJournal
from gateway.storage.recorder import Recorder
from gateway.storage.recovery import Recovery, decode_record
from gateway.storage.replay import Replay
from tests.gateway.storage import first_edition, second_edition
from tests.gateway.storage.first_edition import DAY, HOLIDAY_CALL, HOUR, REPORTS, SESSIONS
from tests.gateway.storage.rig import BUY, SELL, Client, as_first_sent
from tests.gateway.storage.test_samples import holds
from tests.support.insides import state_of

FOLDER = Path(__file__).parent / "format-1"
SAMPLES = [
    *[f"first-edition/{name}" for name in ("continuous", "bells", "holiday", "downtime", "leap-second")],
    *[f"second-edition/{name}" for name in ("continuous", "overnight")],
]
SCENES = {
    "first-edition/continuous": first_edition.CONTINUOUS,
    "first-edition/bells": first_edition.AT_THE_BELLS,
    "second-edition/continuous": second_edition.CONTINUOUS,
    "second-edition/overnight": second_edition.OVERNIGHT,
}
THEN_AND_NOW = {
    "first-edition/continuous": {
        "peg_in_an_auction": (["100 at 10.30"], []),
        "print_through_a_bid": (["100 at 10.00"], ["100 at 10.10"]),
        "routed_market_order": (["cancelled", "100 at 10.00"], ["filled", "100 at 10.00", "100 at 10.05"]),
        "net_limit": ("new", "rejected"),
        "low_sell": ("filled", "rejected"),
        "low_sell_that_rests": ("new", "rejected"),
        "sweeping_market_order": ("filled", "rejected"),
        "size_reduction": ("refused", "replaced"),
        "alo_odd_lot": (["replaced", 50], ["refused", 200]),
        "bust_then_replace": (
            [[500, 0, 400], [600, 100, 400], [600, 300, 200]],
            [[400, 0, 400], [600, 100, 500], [600, 300, 300]],
        ),
        "mass_cancel_of_short_sales": (["cancelled", "cancelled"], ["new", "cancelled"]),
    },
    "first-edition/bells": {
        "stop_at_the_close": ("cancelled", "new"),
        "route_back_after_the_close": (["10 at 1.90"], ["10 at 2.10"]),
    },
    "second-edition/continuous": {
        "odd_lot_and_bands": ("10.92", "10.50"),
        "odd_lot_and_new_tier": ("21.00", "10.50"),
        "bust_and_auction": (["100 at 10.40"], ["100 at 10.00"]),
        "option_in_a_halt": (["1 at 2.00"], []),
        "halt_in_a_pause": ([False, ["1 at 2.00"], True, ["100 at 10.50"]], [True, [], False, []]),
        "day_iso_reduced_in_a_halt": ("refused", "replaced"),
        "low_sell_in_a_halt": ("new", "rejected"),
        "market_order_back_from_a_route": (["filled", "200 at 50.00"], ["cancelled"]),
        "return_to_the_limit": (["10.02"], ["10.02", "10.05"]),
        "restricted_in_lower_case": ("new", "rejected"),
        "replaced_by_a_peg": ("replaced", "refused"),
    },
    "second-edition/overnight": {"night": (["63.00", "1000.00"], ["10.50", "-200.00"])},
}


def shown(sample):
    then = json.loads((FOLDER / sample / "shown.json").read_text())
    if sample == "second-edition/continuous":
        # The upgrade halts the options that the release left trading while their stocks were halted.
        then["http"][f"books/{second_edition.call_on('OLD3')}"]["status"] = "halted"
    return then


async def start(rig, sample, **tables):
    shutil.copytree(FOLDER / sample / "data", rig.folder)
    rig.tables = tomllib.loads((FOLDER / sample / "venue.toml").read_text()) | tables
    await rig.start()


def log_on(rig, sample, comp_id):
    client = Client(rig, comp_id, "FIX.4.4")
    client.next_out = shown(sample)["next_in"][comp_id]
    client.log_on()
    return client


async def ask(rig, paths):
    """What the HTTP API answers, with no socket."""
    app, answers, sent = make_app(rig.venue, cases_as_json), {}, []

    async def send(message):
        sent.append(message)

    for path in paths:
        await app(
            {"type": "http", "method": "GET", "path": f"/api/{path}", "query_string": b"", "headers": []}, None, send
        )
        answers[path] = json.loads(sent[-1]["body"])
    return answers


def run_again(folder):
    recording = JournalReader(folder)
    replay = Replay(recording)
    list(replay.positions(recording.first_position))
    return replay


def fills(messages):
    return [(each[11], int(each[32]), float(each[31])) for each in messages if each.get(150) == "F"]


@pytest.mark.parametrize("sample", SAMPLES)
async def test_it_opens_whole_with_what_was_reported_and_again_after_a_second_kill(rig, sample):
    then = shown(sample)
    await start(rig, sample)
    assert rig.venue.queries.edition == CURRENT_EDITION
    assert holds(await ask(rig, then["http"]), then["http"]) == then["http"]

    await rig.restart()
    assert rig.venue.queries.edition == CURRENT_EDITION
    assert holds(await ask(rig, then["http"]), then["http"]) == then["http"]
    for comp_id in SESSIONS:
        resent = [as_first_sent(each) for each in await log_on(rig, sample, comp_id).resend() if each[35] in REPORTS]
        expected = [as_first_sent(dict(fields)) for fields in then["reports"][comp_id]]
        assert list(map(dict, resent)) == list(map(dict, expected)) != []


@pytest.mark.parametrize("sample", SAMPLES)
def test_its_journal_gives_the_same_steps_and_ends_in_the_state_that_the_release_recovers(sample, tmp_path):
    folder = shutil.copytree(FOLDER / sample / "data", tmp_path / "data")
    [end] = (FOLDER / sample).glob("*.snapshot")
    shutil.copy(end, folder)
    assert run_again(folder).snapshots == 2


def test_the_steps_of_a_long_downtime_come_at_their_recorded_times_which_recovery_does_not_compare():
    recording, engine = JournalReader(FOLDER / "first-edition/downtime" / "data"), Engine(FIRST_EDITION)
    then, now = [], []
    for position, data in recording.records_from(recording.first_position):
        record = decode_record(position, data)
        then += [row.time_ms for row in read_rows(record.audit_trail)]
        for command in record.commands:
            now += [event.time_ms for event in engine.apply(command) if isinstance(event, OrderEvent)]
    assert now == then and then[-1] - then[0] > 11 * DAY


@pytest.mark.once
@pytest.mark.parametrize("sample", SCENES)
def test_new_orders_meet_the_corrected_rules_and_a_journal_with_both_editions_survives_a_kill(sample, tmp_path):
    then = shown(sample)
    folder = shutil.copytree(FOLDER / sample / "data", tmp_path / "data")
    with Venue.start(FOLDER / sample / "venue.toml", data_dir=folder) as venue:
        now = first_edition.play(SCENES[sample], "NEW", venue, *(venue.connect(comp_id) for comp_id in SESSIONS))
        assert {name: (then["outcomes"][name], outcome) for name, outcome in now.items()} == THEN_AND_NOW[sample]
        order_ids = [order.order_id for client in venue.clients for order in client.orders]
        before = [venue.order(order_id) for order_id in order_ids]
        venue.restart(kill=True)
        assert [venue.order(order_id) for order_id in order_ids] == before
    assert run_again(folder).snapshots == 2


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_an_order_with_an_old_bust_fills_only_what_its_client_was_told_is_left(rig, how):
    await start(rig, "first-edition/continuous")
    await rig.restart(how)
    alfa, brvo = (log_on(rig, "first-edition/continuous", comp_id) for comp_id in SESSIONS)
    brvo.order("SELL", SELL, 1000, "10.00", symbol="OLD9")
    assert fills(alfa.reports()) == [("BUSTED-OLD9", 200, 10.0)]
    assert [alfa.reports()[-1][tag] for tag in (38, 14, 151, 39)] == ["600", "500", "0", "2"]


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_a_halt_that_the_release_lifted_at_night_still_ends_by_auction(rig, how):
    await start(rig, "first-edition/bells")
    await rig.restart(how)
    alfa = log_on(rig, "first-edition/bells", "ALFA")
    await rig.venue.advance(11 * HOUR)
    # Without an auction, the sell would trade at the bid's 10.10.
    assert [fill[1:] for fill in fills(alfa.reports())] == [(100, 10.0)]


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_upgrade_gives_the_same_state_from_the_journal_as_from_a_snapshot(sample, tmp_path):
    [end] = (FOLDER / sample).glob("*.snapshot")
    recording, states = JournalReader(FOLDER / sample / "data"), []
    shutil.copy(end, tmp_path)
    for from_snapshot in (True, False):
        recovery = Recovery(Engine(), Recorder(MemoryJournal(0)))
        if from_snapshot:
            recovery.load(recording.position, JournalReader(tmp_path).snapshot(recording.position))
        else:
            for position, data in recording.records_from(recording.first_position):
                recovery.replay(position, data)
        recovery.engine.apply(AdoptRules(state_of(recovery.engine).now_ms, CURRENT_EDITION))
        states.append(recovery.engine.save())
    assert states[0] == states[1]


async def test_a_change_of_hours_at_the_upgrade_expires_day_orders_as_the_release_did_not(rig):
    assert shown("first-edition/bells")["outcomes"]["change_of_hours"] == "filled"
    await start(rig, "first-edition/holiday", exchange={"hours": "us"})
    await rig.restart()
    assert [(await rig.order(order_id))["status"] for order_id in (1, 3)] == ["partially_filled", "expired"]


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_a_series_for_a_holiday_stays_listed_until_it_expires(rig, how):
    def calls():
        return [symbol for symbol in state_of(rig.venue).books if symbol.endswith("C00010000")]

    await start(rig, "first-edition/holiday")
    for _ in range(2):
        assert calls() == ["XYZ260618C00010000", HOLIDAY_CALL]
        await rig.restart(how)
    await rig.venue.advance(3 * DAY)
    await rig.restart(how)
    assert calls() == [HOLIDAY_CALL, "XYZ260717C00010000"]
    brvo = log_on(rig, "first-edition/holiday", "BRVO")
    assert fills(brvo.order("LAST", SELL, 2, "1.00", symbol=HOLIDAY_CALL)) == [("LAST", 2, 1.0)]

    await rig.venue.advance(DAY)
    await rig.restart(how)
    assert calls() == ["XYZ260717C00010000"]
    order = await rig.order(1)
    assert (order["status"], order["filled"]) == ("expired", 5)
    assert (
        log_on(rig, "first-edition/holiday", "ALFA").order("LATE", BUY, 1, "1.00", symbol=HOLIDAY_CALL)[-1][39] == "8"
    )

    await rig.venue.advance(350 * DAY)
    assert calls() == ["XYZ270617C00010000"]


async def test_a_pending_replace_that_the_release_could_not_report_does_not_stop_the_exchange(rig):
    await start(rig, "first-edition/leap-second")
    await rig.venue.advance(10)
    await rig.restart()
    order = await rig.order(2)
    assert (order["filled"], order["leaves"], rig.venue.containment.errors) == (100, 200, 0)
    brvo = log_on(rig, "first-edition/leap-second", "BRVO")
    assert [report[39] for report in brvo.order("SELL", SELL, 100, "10.00")] == ["0", "2"]


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_options_that_release_0_2_left_trading_in_a_halt_are_halted_until_their_stock_reopens(rig, how):
    await start(rig, "second-edition/continuous")
    await rig.restart(how)
    call = second_edition.call_on("OLD3")
    assert not rig.venue.queries.books[call].is_trading
    await rig.venue.execute(lambda now_ms: Reopen(now_ms, "OLD3"))
    assert rig.venue.queries.books[call].is_trading
