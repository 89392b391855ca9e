import csv
import io
import json
from decimal import Decimal
from random import Random

import pytest

from exchange.events import OrderEvent, Step
from exchange.model.prices import DOLLAR
from exchange.model.terms import Side
from gateway.http import trades
from gateway.operator_tasks import recordings
from gateway.storage import frames
from gateway.storage.file_journal import JournalReader
from gateway.storage.records import ENCODER, RECORDS, SNAPSHOTS
from gateway.storage.replay import Replay
from tests.gateway.fix.market_data.scene import MARKET, Flow
from tests.gateway.storage.rig import BUY, SELL, Rig


@pytest.fixture
async def rig(tmp_path):
    """Still running, unless the test stops it."""
    rig = Rig(tmp_path / "data")
    rig.tables = MARKET
    yield rig
    await rig.kill()


@pytest.fixture
def export(run, rig):
    return lambda: list(csv.DictReader(io.StringIO(run("export", rig.folder).stdout, newline="")))


async def trade(rig, cl_ord_id="B"):
    await rig.start()
    rig.client("BUYER").order(cl_ord_id, BUY, 100, "10.00")
    return rig.client("SELLER").order("S", SELL, 100, "10.00")[-1]


async def random_fills(rig, seed, steps):
    """Each side of each trade, as the engine gave it."""
    fills = []

    def note(events):
        for event in events:
            if isinstance(event, OrderEvent) and event.step is Step.FILL:
                order = event.order
                side = "buy" if order.side is Side.BUY else "sell"
                who = (str(event.exec_id), side, str(order.id), event.cl_ord_id, order.owner.name)
                fills.append((*who, order.instrument.symbol, event.price, event.last_quantity, event.details.market))

    await rig.start()
    rig.venue.sequencer.listeners.append(note)
    flow = Flow(rig.venue, Random(seed))
    for _ in range(steps):
        await flow.step()
        await rig.finish_any_snapshot()
    return sorted(fills, key=lambda fill: int(fill[0]))


def sides_of(rows):
    sides = [
        (
            *(row[f"{side}_exec_id"], side, *(row[f"{side}_{name}"] for name in ("order_id", "cl_ord_id", "mpid"))),
            *(row["symbol"], Decimal(row["price"]) * DOLLAR, int(row["quantity"]), row["away_market"]),
        )
        for row in rows
        for side in ("buy", "sell")
        if row[f"{side}_exec_id"]
    ]
    return sorted(sides, key=lambda side: int(side[0]))


def rewrite(path, decoder, change):
    """Changes a file's frames, and gives them sound checksums again."""
    data, at, parts = path.read_bytes(), len(frames.FILE_HEADING), [frames.FILE_HEADING]
    while end := frames.frame_end(memoryview(data), at):
        content = decoder.decode(data[at + frames.HEAD.size : end])
        change(content)
        parts += [frames.head(ENCODER.encode(content)), ENCODER.encode(content)]
        at = end
    path.write_bytes(b"".join(parts))


async def test_a_trade_its_correction_and_its_bust_each_have_a_row(rig, export):
    fill = await trade(rig)
    await trades.correct(rig.venue, fill[37], fill[17], trades.Correction(price="10.01", quantity=60))
    await trades.bust(rig.venue, fill[37], fill[17])
    rows = export()
    assert [(row["action"], Decimal(row["price"]), row["quantity"]) for row in rows] == [
        ("trade", 10, "100"),
        ("correction", Decimal("10.01"), "60"),
        ("bust", Decimal("10.01"), "60"),
    ]
    columns = ("time", "trade_id", "buy_mpid", "buy_cl_ord_id", "sell_order_id")
    assert {tuple(map(row.get, columns)) for row in rows} == {
        ("2026-01-05T15:00:00.000Z", rows[0]["buy_exec_id"], "BUYER", "B", fill[37])
    }


@pytest.mark.parametrize("seed", [1, 2])
async def test_a_running_servers_folder_exports_every_fill_and_replays_unchanged(rig, run, export, seed):
    rig.snapshot_bytes = 50_000
    fills = await random_fills(rig, seed, 800)
    await rig.snapshot()
    before = {path: path.read_bytes() for path in rig.folder.iterdir()}
    assert sides_of(export()) == fills
    assert any(fill[-1] for fill in fills) and len(fills) > 50
    result = json.loads(run("replay", rig.folder, "--json").stdout)
    assert result["same"] and result["snapshots"] == 2 and result["steps"] > 800
    assert {path: path.read_bytes() for path in rig.folder.iterdir()} == before


async def test_a_trimmed_journal_is_read_from_its_oldest_snapshot(rig, run, export):
    rig.snapshot_bytes, rig.segment_bytes, rig.retain_bytes = 30_000, 10_000, 10_000
    fills = await random_fills(rig, 4, 800)
    await rig.stop()
    sides = sides_of(export())
    assert 0 < len(sides) < len(fills) and sides == fills[-len(sides) :]
    result = run("replay", rig.folder)
    assert result.stdout.startswith("The same") and "trimmed" in result.stderr


async def test_restarts_and_resets_are_part_of_a_recording(rig, run, export):
    await trade(rig, "FIRST")
    await rig.venue.reset()
    await rig.stop()
    await trade(rig, "SECOND")
    await rig.kill()
    assert [row["buy_cl_ord_id"] for row in export()] == ["FIRST", "SECOND"]
    assert run("replay", rig.folder).exit_code == 0


async def test_a_replay_outlasts_the_snapshots_that_a_running_server_replaces(rig):
    await trade(rig)
    await rig.snapshot()
    recording = JournalReader(rig.folder)
    replay = Replay(recording)
    for _ in replay.positions(recording.first_position):
        for path in rig.files("snapshot"):
            path.unlink()
    assert replay.snapshots == 1


@pytest.mark.parametrize(
    ("cl_ord_id", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        (" =1", "' =1"),
        ("a;=1", "a;'=1"),
        ('a-b,"c"\né', 'a-b,"c"\né'),
    ],
)
async def test_a_cell_cannot_run_as_a_formula_and_json_is_left_as_it_was(rig, run, tmp_path, cl_ord_id, cell):
    await trade(rig, cl_ord_id)
    run("export", rig.folder, "-o", tmp_path / "trades.csv")
    text = (tmp_path / "trades.csv").read_bytes().decode()
    assert text.startswith("\ufefftime,")
    assert [row["buy_cl_ord_id"] for row in csv.DictReader(io.StringIO(text, newline=""))] == [cell]
    assert json.loads(run("export", rig.folder, "--json").stdout)["buy_cl_ord_id"] == cl_ord_id


async def test_a_recording_that_gives_other_steps_is_reported(rig, run):
    def lower_the_bid(record):
        for command in record.commands:
            if getattr(command, "cl_ord_id", "") == "B":
                command.limit -= DOLLAR

    await trade(rig)
    await rig.kill()
    rewrite(rig.files("journal")[0], RECORDS, lower_the_bid)
    result = run("replay", rig.folder, "--json")
    assert (result.exit_code, json.loads(result.stdout)["same"]) == (1, False)
    assert "does not give the same result" in result.stderr


async def test_a_recording_that_gives_another_state_is_reported(rig, run):
    await trade(rig)
    await rig.stop()
    rewrite(rig.files("snapshot")[-1], SNAPSHOTS, lambda snapshot: snapshot.engine.books.pop())
    result = run("replay", rig.folder)
    assert result.exit_code == 1 and "other books" in result.stderr


@pytest.mark.parametrize("command", ["export", "replay"])
async def test_a_missing_or_damaged_folder_is_named(rig, run, command):
    missing = run(command, rig.folder / "no")
    assert missing.exit_code == 1 and "holds no journal" in missing.stderr
    await trade(rig)
    await rig.kill()
    [path] = rig.files("journal")
    path.write_bytes(path.read_bytes().replace(b"BUYER", b"BUYEE", 1))
    damaged = run(command, rig.folder)
    assert damaged.exit_code == 1 and f"{path} is damaged" in damaged.stderr


@pytest.mark.parametrize(("is_terminal", "shown"), [(True, r"A\x1b[2J\x9b\r"), (False, "A\x1b[2J\x9b\r")])
async def test_export_escapes_control_codes_only_on_a_terminal(rig, monkeypatch, is_terminal, shown):
    await trade(rig, "A\x1b[2J\x9b\r")
    output = io.StringIO(newline="")
    output.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stdout", output)
    recordings.export(rig.folder, None, as_json=False)
    [row] = csv.DictReader(io.StringIO(output.getvalue(), newline=""))
    assert row["buy_cl_ord_id"] == shown
