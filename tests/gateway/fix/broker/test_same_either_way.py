"""What is remembered for speed gives the same result as reading, or fitting, each message whole."""

from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings

from gateway.fix.broker.broker import OwnBroker
from gateway.fix.broker.dictionary import load_dictionary
from gateway.fix.wire.shapes import ShapeReader
from gateway.settings.schema import Session
from tests.gateway.fix.conformance.initiator import STOCK, needs_quickfix
from tests.gateway.fix.messages import SOH
from tests.gateway.fix.mutations import QUICK, VALUES, edit_fields, field_edits
from tests.gateway.fix.wire.test_shapes import summary
from tests.gateway.storage.rig import Rig

pytestmark = pytest.mark.filterwarnings("ignore:.*xml")
ACME = Path(__file__).with_name("acme.xml")
BROKER = OwnBroker(Session(comp_id="A", translate={"9303=P": "18=6", "59=3": "59=4"}), load_dictionary(ACME), False)
ORDER = "35=D|34=2|49=A|56=B|52=20260105-15:00:00|11=X|55=XYZ|54=1|40=2|9001=7|38=100|44=10|59=0|60=20260105-15:00:00|"
PARTIES = [(453, 2), (448, "ANN"), (447, "D"), (452, 11), (448, "FUND"), (447, "D"), (452, 24)]
EXTRAS = [[(1, "ACCT")], [(15, "USD")], [(18, "1")], [(47, "A")], [(167, "CS")], [(59, "3")], [(528, "?")], PARTIES]


def read_both_ways(reader, content):
    text = content.replace("|", SOH)
    message = reader.read("FIX.4.2", text)
    by_shape = message.positions is not None
    assert summary(message) == summary(BROKER.read("FIX.4.2", text))
    return by_shape


def test_every_value_is_checked_against_the_dictionary_and_translated():
    reader = ShapeReader(False, False, BROKER.kept_tags, BROKER)
    assert [read_both_ways(reader, ORDER) for _ in range(2)] == [False, True]
    for position in range(ORDER.count("|")):
        for value in [*VALUES, "3"]:
            read_both_ways(reader, edit_fields(ORDER, [(position, 0, None, value)]))


@settings(QUICK)
@given(first=field_edits, second=field_edits)
def test_whatever_has_been_learnt_a_message_reads_as_it_would_in_full(first, second):
    reader = ShapeReader(False, False, BROKER.kept_tags, BROKER)
    learnt = edit_fields(ORDER, first)
    for content in (ORDER, learnt, learnt, edit_fields(learnt, second)):
        read_both_ways(reader, content)


@needs_quickfix
@pytest.mark.parametrize(
    ("version", "dictionary", "more"),
    [
        ("4.2", ACME, {}),
        ("4.2", ACME, {"add_tags": {"1": "HOUSE", "9100": "X"}}),
        ("4.4", ACME, {}),
        ("4.2", STOCK / "FIX42.xml", {"liquidity_tag": 9730}),
        ("4.4", STOCK / "FIX44.xml", {}),
        ("4.4", STOCK / "FIX42.xml", {}),
        ("4.2", STOCK / "FIX44.xml", {}),
    ],
)
async def test_a_report_is_the_same_whether_fitted_as_it_is_written_or_whole(tmp_path, version, dictionary, more):
    async def reports(is_filtered):
        rig, random = Rig(tmp_path / str(is_filtered)), Random(1)
        rig.tables |= {"fees": {"add": "-0.002"}, "sessions": [{"comp_id": "A", "dictionary": str(dictionary), **more}]}
        await rig.start()
        client = rig.client("A", f"FIX.{version}")
        session = rig.venue.fix_sessions.by_comp_id["A"]
        session.report_filter = session.report_filter if is_filtered else None
        for number in range(60):
            extras = [field for each in random.sample(EXTRAS, random.randint(0, 4)) for field in each]
            side, price = random.choice("12"), random.choice(["9.99", "10", "10.01"])
            client.order(f"O{number}", side, 100 * random.randint(1, 3), price, (21, 1), (9001, number % 3), *extras)
            if number % 5 == 0:
                client.replace(f"R{number}", f"O{number}", side, 400, price)
        if is_filtered and dictionary.name == f"FIX{version.replace('.', '')}.xml":
            assert session.report_filter.is_fitted
        await rig.stop()
        return [[pair for pair in each.items() if pair[0] not in (10, 52)] for each in client.reports()]

    filtered = await reports(True)
    assert len(filtered) > 60 and filtered == await reports(False)
