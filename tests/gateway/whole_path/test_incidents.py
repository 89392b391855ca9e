"""The steps of a broker's bad day, as a client and its drop copy see them, with and without kills between steps."""

import asyncio

import pytest
from structlog.testing import capture_logs

from exchange import commands
from exchange.model.prices import DOLLAR
from fixvenue import still_market
from gateway.http import trades
from gateway.settings.scenarios import Scenario, scenarios_of
from gateway.storage.file_journal import JournalReader
from gateway.storage.trades import read_trades
from tests.gateway.storage.rig import BUY, SELL, Rig, as_first_sent

ENVELOPE = (9, 10, 34, 43, 52, 97, 122)


@pytest.fixture
async def rig(tmp_path):
    rig = Rig(tmp_path / "data")
    rig.tables = still_market()
    with capture_logs() as logs:
        await rig.start()
        yield rig
        await rig.kill()
    assert [entry for entry in logs if entry["log_level"] == "error"] == []


async def script(rig, *scenarios):
    read = scenarios_of(tuple(Scenario(**each) for each in scenarios))
    await rig.venue.execute(lambda now_ms: commands.SetScenarios(now_ms, read))


def body(message):
    return [pair for pair in message.items() if pair[0] not in ENVELOPE]


def values(messages, *tags):
    return [tuple(message.get(tag) for tag in tags) for message in messages]


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4"])
async def test_a_late_fill_is_a_real_trade_and_can_be_repeated(rig, version):
    await script(rig, {"on_cancel": ["late_fill 60 at 9.99", "repeat", "repeat unflagged", "late_fill 60"]})
    client = rig.client("A", version)
    client.order("O", BUY, 100, "10")
    cancelled, fill, flagged, unflagged, rest = client.cancel("C", "O", BUY)
    assert values([cancelled, fill, rest], 11, 39, 14, 151, 32) == [
        ("C", "4", "0", "0", "0"),
        ("C", "4", "60", "0", "60"),
        ("C", "4", "100", "0", "40"),
    ]
    assert (fill[150], rest[150]) == (("1", "2") if version == "FIX.4.2" else ("F", "F"))
    assert body(fill) == body(flagged) == body(unflagged)
    assert values([fill, flagged, unflagged], 97) == [(None,), ("Y",), (None,)]
    owner = rig.venue.queries.participant("A")
    assert (owner.positions["XYZ"].quantity, owner.exposure()) == (100, 9994 * DOLLAR // 10)
    await trades.bust(rig.venue, fill[37], fill[17])
    assert values(client.received[-1:], 19, 14, 151, 39) == [(fill[17], "40", "0", "4")]
    assert rig.venue.queries.participant("A").positions["XYZ"].quantity == 40
    await rig.kill()
    journal = JournalReader(rig.folder)
    assert [trade.quantity for trade in read_trades(journal, journal.first_position)] == [60, 40, 60]


async def test_send_and_with_change_only_what_the_client_is_told(rig):
    steps = ["with 9730=A|31=", "fill 10", "send 150=F|17=last|39=2", "send 35=j|380=4"]
    await script(rig, {"on_order": steps, "on_replace": ["send 35=9|102=2", "with 11=first|41=", "accept"]})
    client = rig.client("A")
    ack, fill, lie, business = client.order("O", BUY, 100, "10")
    assert 9730 not in ack and values([fill], 9730, 31) == [("A", None)]
    assert values([lie], 150, 17, 39, 14) == [("F", fill[17], "2", "10")]
    assert values([business], 35, 372, 379, 380) == [("j", "D", "O", "4")]
    refused, replaced = client.replace("R", "O", BUY, 200, "10")
    assert values([refused], 35, 11, 41, 434, 102) == [("9", "R", "O", "2", "2")]
    assert values([replaced], 150, 11, 41, 14, 151) == [("5", "O", None, "10", "190")]


async def test_with_reaches_rejections(rig):
    await script(
        rig,
        {"when": {"nth": 1}, "on_order": ["with 103=2", "reject Closed", "repeat"]},
        {"on_cancel": ["with 102=1", "reject"]},
    )
    client = rig.client("A")
    assert values(client.order("O", BUY, 100, "10"), 150, 103, 58) == [("8", "2", "Closed")] * 2
    client.order("P", BUY, 100, "10")
    assert values(client.cancel("C", "P", BUY), 35, 102) == [("9", "1")]


async def test_reduce_leaves_one_share_and_a_quiet_order_has_no_acknowledgement(rig):
    await script(rig, {"when": {"session": "A"}, "on_order": ["accept quietly", "reduce 30", "reduce 500", "reduce 1"]})
    reports = rig.client("A").order("O", BUY, 100, "10")
    assert values(reports, 34, 150, 378, 38, 151) == [("2", "D", "5", "70", "70"), ("3", "D", "5", "1", "1")]
    assert rig.venue.queries.participant("A").exposure() == 0
    assert rig.client("B").order("S", SELL, 100, "10")[-1][14] == "1"


async def test_lost_reports_and_those_after_a_disconnect_come_by_resend(rig):
    await script(rig, {"on_order": ["lose", "fill 10", "fill 20", "disconnect", "fill 30"]})
    client = rig.client("A")
    assert values(client.order("O", BUY, 100, "10"), 34, 14) == [("2", "0"), ("4", "30")]
    assert client.is_closing()
    await asyncio.sleep(0)
    assert values(client.log_on(), 35, 34) == [("A", "6")]
    assert [each[14] for each in await client.resend(3) if each[35] == "8"] == ["10", "30", "60"]


@pytest.mark.parametrize("has_snapshots", [False, True])
async def test_a_kill_between_any_two_steps_changes_nothing(rig, has_snapshots):
    steps = ["accept", "with 9730=A|17=X", "fill 10", "repeat", "lose", "reduce 20", "send 17=last|11=first"]
    steps += ["repeat unflagged", "cancel", "late_fill 50", "late_fill 50", "repeat", "bust"]
    held = [each for step in steps for each in (step, "hold")][:-1]
    await script(rig, {"when": {"nth": 1}, "on_order": held})
    stories = []
    for name in ("CALM", "KILLED"):
        client = rig.client(name)
        order_id = int(client.order("O", BUY, 100, "10")[0][37])
        for _ in steps[1:]:
            if name == "KILLED":
                if has_snapshots:
                    await rig.snapshot()
                await rig.restart()
                client.log_on()
            await rig.venue.execute(lambda now_ms, order_id=order_id: commands.ReleaseHeld(now_ms, order_id))
        assert values(client.order("P", BUY, 100, "9"), 150) == [("0",)] and not rig.venue.queries.held_by_scenarios(1)
        live = client.reports()
        resent = [each for each in await client.resend() if each[35] == "8"]
        assert [as_first_sent(each) for each in resent if each[150] != "D"] == [as_first_sent(each) for each in live]
        assert body(resent[1]) == body(resent[2]) and body(resent[4]) == body(resent[5])
        assert resent[1][17] == "X" and resent[4][17] == resent[3][17]
        stories.append(values(resent, 150, 39, 11, 38, 14, 151, 32, 97, 9730))
    assert stories[0] == stories[1]
    assert [each[4] for each in stories[0][-6:-1]] == ["10", "60", "80", "80", "60"]


async def test_nth_counts_each_sessions_orders_and_the_first_match_wins(rig):
    await script(
        rig,
        {"when": {"quantity": 7}, "on_order": ["reject Seven"]},
        {"when": {"nth": [2, 3]}, "on_order": ["reject Counted"]},
        {"on_order": ["reject Other"]},
    )
    for name in "AB":
        client = rig.client(name)
        texts = [client.order(f"O{at}", BUY, size, "10")[0][58] for at, size in enumerate([1, 1, 7, 1])]
        assert texts == ["Other", "Counted", "Seven", "Other"]


async def test_a_scenario_for_a_comp_id_governs_its_further_sessions(rig):
    await script(rig, {"when": {"session": "A"}, "on_order": ["reject Matched"]})
    await rig.venue.execute(lambda now_ms: commands.ShareLimits(now_ms, "A~2", "A"))
    assert values(rig.client("A~2").order("O", BUY, 100, "10"), 58) == [("Matched",)]


async def test_an_order_off_the_book_fills_only_by_its_steps(rig):
    await script(rig, {"when": {"session": "A"}, "off_book": True, "on_order": ["fill 10"]})
    client = rig.client("A")
    rig.client("B").order("S", SELL, 100, "10")
    assert values(client.order("O", BUY, 100, "10"), 150, 14) == [("0", "0"), ("F", "10")]
    assert values(client.replace("R", "O", BUY, 200, "10.01"), 150, 14) == [("5", "10")]
    assert values(client.order("I", BUY, 100, "10", (59, 3)), 150, 14) == [("0", "0"), ("F", "10"), ("4", "10")]
    await rig.snapshot()
    await rig.restart()
    assert (await rig.book())["bids"] == []


async def test_a_drop_copy_is_told_the_truth(rig):
    rig.tables["sessions"] = [{"comp_id": "A"}, {"comp_id": "COPY", "role": "drop_copy", "mpids": ["A"]}]
    await rig.restart()
    steps = ["accept quietly", "lose", "with 32=99", "fill 10", "repeat", "send 39=2", "cancel", "late_fill 5"]
    await script(rig, {"on_order": steps})
    copy = rig.client("COPY")
    rig.client("A").order("O", BUY, 100, "10")
    assert values(copy.reports(), 150, 32) == [("0", "0"), ("F", "10"), ("4", "0"), ("F", "5")]


@pytest.mark.parametrize(
    ("steps", "is_blamed"),
    [(["fill rest"], True), (["with 9730=A", "fill rest"], True), (["cancel", "send 39=0|37=X"], False)],
)
async def test_a_client_is_not_blamed_for_believing_a_false_report(rig, steps, is_blamed):
    await script(rig, {"on_order": steps})
    client = rig.client("A")
    last = client.order("O", BUY, 100, "10")[-1]
    client.send("F", (369, last[34]), (11, "C"), (41, "O"), (55, "XYZ"), (54, BUY), (38, 100), (60, last[60]))
    assert bool(rig.venue.acceptor.fix_sessions.by_comp_id["A"].conduct.findings.kept) == is_blamed


@pytest.mark.parametrize(
    ("scenario", "why"),
    [
        ({"on_order": ["accept", "with 58=x"]}, "no step that sends a report"),
        ({"on_order": ["with 35=9", "accept"]}, "header"),
        ({"on_order": ["send 10=000"]}, "header or the trailer"),
        ({"on_order": ["repeat", "accept"]}, "no report by then"),
        ({"on_order": ["fill rest", "late_fill 1"]}, "nothing to fill"),
        ({"on_order": ["cancel", "reduce 1"]}, "finished the order"),
        ({"on_cancel": ["accept quietly"]}, "only an order"),
        ({"on_order": ["send 58=" + "x" * 1993]}, "at most 2000"),
        *[({"when": {"nth": nth}}, "whole number from 1") for nth in (0, [], True, "1", [1, -1])],
    ],
)
def test_what_could_never_run_is_refused(scenario, why):
    with pytest.raises(ValueError, match=why):
        scenarios_of((Scenario(**scenario),))
