"""Random scenarios, real flow, operators' actions and kills, judged only by what the sessions are sent."""

import asyncio
import os
from collections import Counter
from contextlib import suppress
from random import Random

import pytest
from fastapi import HTTPException, Response
from structlog.testing import capture_logs

from exchange import commands
from exchange.events import Step
from exchange.model.prices import DOLLAR
from exchange.model.risk_settings import Basis
from fixvenue import still_market
from gateway.http import scenarios as by_hand
from gateway.http import trades
from gateway.settings.scenarios import LISTS, Scenario, scenarios_of
from gateway.storage.file_journal import JournalReader
from gateway.storage.replay import Replay
from gateway.storage.trades import read_trades
from gateway.venue import Refused
from tests.gateway.storage.rig import BUY, SELL, Rig, as_first_sent
from tests.support.insides import state_of

VERSIONS = {"OLD": "FIX.4.2", "NEW": "FIX.4.4"}
QUANTITIES = (100, 200, 300, 400)
STEPS = [
    *("pending", "pending", "accept", "reject No", "wait 5", "wait 40", "hold", "fill 30", "fill 50%", "fill rest"),
    *("fill 20 at 10.00", "cancel Why", "expire", "done_for_day", "bust", "correct 10.01"),
    *("next", "fill 10% at 2 ticks better", "correct 1 tick better"),
]
INCIDENTS = [
    *("accept quietly", "repeat", "repeat unflagged", "lose", "reduce 40", "disconnect", "late_fill 30"),
    *("late_fill 5", "late_fill 10", "late_fill 15", "late_fill 20", "late_fill 25", "cancel", "cancel"),
    *("late_fill 500 at 10.00", "with 39=2|14=0", "send 17=last|39=2", "send 35=9|11=X", "send 35=j"),
]
TERMS = [(), (), (), ((59, 1),), ((59, 3),), ((76, "SEEK"),), ((76, "SRCH"),), ((111, 100),), ((18, 6),)]
FINAL = {"2", "3", "4", "8", "C"}


def random_scenario(random, quantity, steps=STEPS):
    written = Scenario(when={"quantity": quantity}, off_book=steps is not STEPS and random.random() < 0.3)
    for name in LISTS * 4:
        longer = written.model_copy(update={name: (*getattr(written, name), random.choice(steps))})
        with suppress(ValueError):
            scenarios_of((longer,))
            written = longer
    return written


class Story:
    def __init__(self, rig, seed, steps):
        self.rig, self.random, self.steps = rig, Random(seed), steps
        self.requests, self.orders, self.clients = [], [], {}

    def request(self):
        random, name = self.random, f"R{len(self.requests)}"
        self.requests.append(name)
        quantity, price = random.choice(QUANTITIES), f"{random.randint(997, 1003) / 100:.2f}"
        if not self.orders or random.random() < 0.45:
            session, side = random.choice([*VERSIONS]), random.choice([BUY, SELL])
            self.orders.append((session, name, side))
            self.clients[session].order(name, side, quantity, price, *random.choice(TERMS))
            return
        session, original, side = random.choice(self.orders[-5:])
        if random.random() < 0.5:
            self.clients[session].cancel(name, original, side)
        else:
            self.clients[session].replace(name, original, side, quantity, price)

    async def operate(self):
        random, venue = self.random, self.rig.venue
        order_id, mpid = max(venue.queries.last.order_id - random.randrange(6), 1), random.choice([*VERSIONS])
        bid = random.randint(995, 1002) * DOLLAR // 100
        scenarios = scenarios_of(tuple(random_scenario(random, each, self.steps) for each in QUANTITIES[1:]))
        choices = [
            (6, commands.ReleaseHeld, order_id),
            (2, commands.RefuseHeld, order_id, "Refused"),
            (3, commands.FillByHand, order_id, random.choice([0, 25])),
            (1, commands.CancelByOperator, order_id),
            (4, commands.AwayQuote, "EAST", "XYZ", bid, 50, bid + DOLLAR // 50, 50),
            (2, commands.SetScenarios, scenarios),
            (0.5, commands.Halt, "XYZ", "News"),
            (3, commands.Reopen, "XYZ"),
            (0.5, commands.SetKillSwitch, mpid, venue.queries.participant(mpid).exposure() + 500 * DOLLAR, Basis.GROSS),
            (3, commands.SetKillSwitch, mpid, None, Basis.GROSS),
            (4, commands.Reactivate, mpid, "Safe"),
            (0.4, commands.Disconnect, mpid),
            (0.3, commands.RollDay),
        ]
        [(_, command, *fields)] = random.choices(choices, [each[0] for each in choices])
        await venue.execute(lambda now_ms: command(now_ms, *fields))

    async def bust(self):
        fills = [each for each in self.clients["NEW"].reports() if each.get(150) == "F"]
        for fill in fills[-1:]:
            await trades.bust(self.rig.venue, fill[37], fill[17])

    async def play(self, steps):
        self.clients = {name: self.rig.client(name, version) for name, version in VERSIONS.items()}
        self.clients |= {f"{name}-COPY": self.rig.client(f"{name}-COPY", VERSIONS[name]) for name in VERSIONS}
        for _ in range(steps):
            await self.reconnect()
            draw = self.random.random()
            with suppress(Refused, HTTPException):
                if draw < 0.5:
                    self.request()
                elif draw < 0.82:
                    await self.operate()
                elif draw < 0.96:
                    await self.rig.venue.advance(self.random.choice([3, 20, 600]))
                elif draw < 0.975:
                    await self.bust()
                elif draw < 0.985:
                    await self.rig.snapshot()
                else:
                    await self.rig.restart(self.random.choice(["kill", "kill", "stop"]))
                    for client in self.clients.values():
                        client.log_on()
        await self.finish()

    async def reconnect(self):
        for client in self.clients.values():
            if client.is_closing():
                await asyncio.sleep(0)
                client.log_on()

    async def finish(self):
        venue = self.rig.venue
        while venue.queries.held_by_scenarios(1, "", True) or venue.queries.routes_out():
            for order in await by_hand.held(venue, Response()):
                with suppress(Refused):
                    await by_hand.release(venue, order.order_id)
            await venue.advance(50)
        assert all(order.leaves for order in state_of(venue).scripted.values()), "A finished order is still kept"


def judge(requests, received, has_late_fills):
    """Returns how often each kind of report came."""
    answers, seen, filled, finished = Counter(), Counter(), Counter(), set()
    for report in received:
        kind = "refused" if report[35] == "9" else {"1": "H", "2": "G"}.get(report.get(20), report[150])
        kind = "F" if kind in ("1", "2") else kind
        seen[kind] += 1
        if kind in ("refused", "0", "8", "5") or (kind == "4" and report.get(41)):
            answers[report[11]] += 1
        if kind == "refused":
            continue
        order, (quantity, done, leaves, last) = report[37], (int(report[tag]) for tag in (38, 14, 151, 32))
        is_late_fill = has_late_fills and kind == "F" and report[39] in ("3", "4", "C")
        assert order not in finished or kind in ("G", "H") or is_late_fill, f"A report follows a final one: {report}"
        seen["late"] += is_late_fill
        filled[order] += {"F": last, "H": -last}.get(kind, 0)
        assert filled[order] == done <= quantity, f"An overfill: {report}"
        assert leaves == (0 if report[39] in FINAL else quantity - done), f"LeavesQty is off: {report}"
        if report[39] in FINAL:
            finished.add(order)
    assert answers == Counter(requests)
    return seen


async def true_reports(story):
    """Returns the drop copies' ExecutionReports and the real cancel rejects, and checks the bytes of a resend."""
    await story.reconnect()
    reports = []
    for name in VERSIONS:
        client = story.clients[name]
        resent = {each[34]: each for each in await client.resend() if each[35] in "89"}
        assert all(as_first_sent(resent[each[34]]) == as_first_sent(each) for each in client.reports())
        # Only the refusals that `send` makes up have no Text.
        reports += [each for each in resent.values() if each[35] == "9" and 58 in each]
        reports += [each for each in story.clients[f"{name}-COPY"].reports() if each[35] == "8"]
    return reports


@pytest.mark.once
@pytest.mark.parametrize("has_incidents", [False, True])
@pytest.mark.parametrize("seed", range(40 if os.environ.get("FIXVENUE_SOAK") else 2))
async def test_no_overfill_no_report_after_the_last_and_one_answer_to_every_request(seed, has_incidents, tmp_path):
    rig = Rig(tmp_path / "data")
    rig.tables = still_market()
    rig.tables["sessions"] = [{"comp_id": name} for name in VERSIONS]
    rig.tables["sessions"] += [{"comp_id": f"{name}-COPY", "role": "drop_copy", "mpids": [name]} for name in VERSIONS]
    story = Story(rig, seed, STEPS + INCIDENTS if has_incidents else STEPS)
    with capture_logs() as logs:
        await rig.start()
        try:
            await story.play(900)
            reports = [each for name in VERSIONS for each in story.clients[name].reports()]
            if has_incidents:
                reports = await true_reports(story)
        finally:
            await rig.kill()
    assert [entry for entry in logs if entry["log_level"] == "error"] == []
    seen = judge(story.requests, reports, has_incidents)
    if has_incidents:
        assert seen["late"] and seen["D"]
    else:
        assert set(seen) >= {"0", "4", "5", "8", "F", "H", "refused"} and seen["6"] + seen["E"]

    recording = JournalReader(rig.folder)
    assert list(Replay(recording).positions(recording.first_position))
    exported = Counter(
        trade.step
        for trade in read_trades(recording, recording.first_position)
        for party in (trade.buy, trade.sell)
        if party and party.mpid != "SCENARIO"
    )
    assert [exported[step] for step in (Step.FILL, Step.BUSTED, Step.CORRECTED)] == [seen[kind] for kind in "FHG"]
