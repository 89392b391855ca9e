"""An echo that is kept as a form and its values gives the same reports as one that is kept as whole fields."""

from pathlib import Path
from random import Random

import pytest

from gateway.fix.trading.echo_format import echoed_fields, form_of, has_form
from tests.gateway.storage.rig import BUY, Rig

pytestmark = pytest.mark.filterwarnings("ignore:.*xml")
BROKER = str(Path(__file__).parents[4] / "benchmarks" / "broker.xml")
ACME = str(Path(__file__).parents[1] / "broker" / "acme.xml")
TEXTS = ["A", "{0}", "}{", "65=B", "=", "\xff\x00", "1234567", "12345678", "ORDER-20260105-000000017", "9" * 2100]
NEVER_LEARNT = (2_000_001, "x")
"""A message with so long a tag has no shape, and so no form."""


def fields_of(random, kind):
    text = iter(random.choices(TEXTS, [20] * 9 + [1], k=9))
    parties = [(453, 2), (448, next(text)), (452, 11), (447, "D"), (448, next(text)), (447, "D"), (452, 24)]
    return [
        [(50, next(text)), (21, 1), (1, next(text)[:30]), (47, "A"), (9001, 7), (376, next(text)), (15, "USD")],
        [(21, 1), (109, next(text)), (9001, 7), *parties, (20001, next(text)), (12, "1"), (13, "3"), (18, "1")],
        [(21, 1), (9001, 7), (76, "{FIRM}"), (48, next(text)), (22, "1"), (526, next(text))],
    ][kind]


@pytest.mark.parametrize(
    ("version", "session", "copy"),
    [
        ("4.2", {}, {}),
        ("4.4", {"echo_tags": [20001]}, {"dictionary": BROKER}),
        ("4.1", {"lenient": True}, {}),
        ("4.2", {"dictionary": BROKER}, {}),
        ("4.4", {"dictionary": ACME}, {"dictionary": ACME}),
    ],
)
async def test_reports_are_the_same_either_way_and_through_restarts(tmp_path, version, session, copy):
    async def reports(*more):
        rig, random = Rig(tmp_path / str(len(more))), Random(1)
        sessions = [{"comp_id": "A", **session}, {"comp_id": "COPY", "mpids": ["A"], "role": "drop_copy", **copy}]
        rig.tables |= {"fees": {"add": "-0.002"}, "sessions": sessions}
        await rig.start()
        clients = [rig.client("A", f"FIX.{version}"), rig.client("COPY", "FIX.4.4")]
        forms = 0
        for number in range(60):
            side, kind = random.choice("12"), random.randrange(3)
            for name, original in [(f"O{number}", []), (f"R{number}", [(41, f"O{number}")])][: random.randint(1, 2)]:
                fields = fields_of(random, kind if random.random() < 0.8 else 0)
                header = [each for each in fields if each[0] == 50]
                order = [(11, name), (55, "XYZ"), (54, side), (38, 100 * random.randint(1, 3)), (40, 2)]
                order += [(44, random.choice(["9.99", "10", "10.01"])), (60, "20260105-15:00:00")]
                clients[0].send("G" if original else "D", *header, *original, *order, *fields[len(header) :], *more)
            forms += any(has_form(each.echo) for each in rig.venue.queries._state.open_orders())
            if number in (20, 40):
                await rig.restart("kill" if number == 20 else "stop")
                for client in clients:
                    client.log_on()
        await rig.stop()
        assert bool(forms) != bool(more)
        return [[pair for pair in it.items() if pair[0] not in (10, 52)] for each in clients for it in each.reports()]

    by_form = await reports()
    assert len(by_form) > 100 and by_form == await reports(NEVER_LEARNT)


@pytest.mark.parametrize("tag", [109, 376, 526])
async def test_orders_share_a_form_however_their_free_text_varies(tmp_path, tag):
    rig = Rig(tmp_path)
    await rig.start()
    client = rig.client("A", "FIX.4.4")
    for number in range(4):
        client.order(f"O{number}", BUY, 100, "10", (tag, f"{{{number}}}"), (528, "A"))
    first, *later = [order.echo for order in rig.venue.queries._state.open_orders()]
    assert len({form_of(each) for each in later}) == 1
    assert [echoed_fields(each) for each in (first, *later)] == [f"{tag}={{{n}}}\x01528=A\x01" for n in range(4)]
    await rig.stop()
