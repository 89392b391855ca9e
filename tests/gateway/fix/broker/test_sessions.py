"""A session with a broker's own dictionary, translations and report fields."""

from pathlib import Path

import pytest

from fixvenue import still_market
from fixvenue.venue import Venue
from gateway.fix.broker.broker import OwnBroker
from gateway.fix.broker.dictionary import load_dictionary
from gateway.settings.schema import Session
from tests.gateway.fix.rig import Rig

pytestmark = [pytest.mark.nonstock, pytest.mark.filterwarnings("ignore:.*acme.xml")]
ACME = str(Path(__file__).with_name("acme.xml"))
MARKET = still_market(
    sessions=[
        {"comp_id": "OTHER"},
        {"comp_id": "STRICT", "dictionary": ACME, "unknown_tags": "reject"},
        {"comp_id": "TAGS", "report_tags": {"fill": "9730=A|30=ARCX", "accepted": "31=|32="}},
        {
            "comp_id": "CLIENT",
            "dictionary": ACME,
            "add_tags": {"1": "HOUSE", "9100": "X"},
            "translate": {"9303=P": "18=6", "18=G": ""},
            "report_tags": {"fill": "9730=A"},
        },
    ]
)
ORDER = [(11, "A"), (55, "XYZ"), (54, "1"), (40, "2"), (38, "100"), (44, "10")]


@pytest.fixture
def fixvenue_market():
    return MARKET


def test_report_tags_change_only_their_kind_of_report(venue, version):
    client = venue.connect("TAGS", version)
    order = client.buy("XYZ", 200, "10")
    venue.connect("OTHER").sell("XYZ", 100)
    client.cancel(order)
    shown = [report.pick(32, 9730, 30) for report in order.reports]
    assert shown == [(None, None, None), ("100", "A", "ARCX"), ("0", None, None)]


def test_a_reply_has_what_the_dictionary_requires_and_nothing_that_it_lacks(venue):
    client = venue.connect("CLIENT", "4.2")
    badges = [(9005, "2"), (9006, "a"), (58, "x"), (9006, "b"), (58, "y")]
    client.send("D", [*ORDER, (9001, "7"), (9303, "P"), (18, "G"), *badges, (9999, "ignored")])
    accepted = client.wait_for("8")
    assert accepted.pick(150, 18, 9001, 1, 9002, 60, 9100) == ("0", "6", "7", "HOUSE", "X", None, None)
    venue.connect("OTHER").sell("XYZ", 50)
    assert client.wait_for("8", {150: "1"}).pick(9001, 9730) == ("7", "A")
    client.send("F", {11: "B", 41: "A", 54: "2"})
    assert client.wait_for("9").pick(55, 102) == ("XYZ", None)
    client.send("D", [(11, "C"), *ORDER[1:], (9001, "8"), (1, "MINE"), (59, "Z")])
    assert client.wait_for("8", {11: "C"}).pick(150, 9001, 1) == ("8", "8", "MINE")


@pytest.mark.parametrize(
    ("fields", "number", "reason"),
    [
        ([], "9001", "1"),
        ([(9001, "x")], "9001", "6"),
        ([(9001, "1"), (9303, "Q")], "9303", "5"),
        ([(9001, "1"), (9001, "1")], "9001", "13"),
        ([(9001, "1"), (9005, "2"), (9006, "a")], "9005", "16"),
        ([(9001, "1"), (9002, "S")], "9002", "2"),
        ([(9001, "1"), (9999, "S")], "9999", "0"),
    ],
)
def test_a_message_that_breaks_the_dictionary_is_rejected(venue, fields, number, reason):
    client = venue.connect("STRICT", "4.4")
    client.send("D", ORDER + fields)
    assert client.wait_for("3").pick(371, 373) == (number, reason)


def test_its_data_fields_may_hold_anything_and_a_resend_has_the_same_fields():
    settings = Session(comp_id="CLIENT", dictionary=ACME)
    rig = Rig(broker=OwnBroker(settings, load_dictionary(Path(ACME)), False))
    peer = rig.log_on()
    [sent] = peer.send("D", "11=A|55=XYZ|54=1|40=1|9001=1|9003=6|9004=a|11=B|")
    assert sent.pick(35, 11) == ("D", "A")
    [again] = peer.send("2", "7=2|16=2|")
    assert [pair for pair in again.pairs[2:-1] if pair[0] not in ("43", "122")] == sent.pairs[2:-1]


def test_a_replace_needs_only_what_the_dictionary_requires(venue):
    client = venue.connect("STRICT", "4.4")
    client.send("D", [*ORDER, (9001, "7")])
    client.send("G", {11: "B", 41: "A", 38: "300", 386: "1"})
    assert client.wait_for("8", {11: "B"}).pick(150, 54, 151, 9001) == ("5", "1", "300", "7")


def test_a_required_field_outlives_a_kill_and_fix_4_0_gets_what_the_dictionary_adds(tmp_path):
    with Venue.start(MARKET, data_dir=tmp_path) as venue:
        client = venue.connect("STRICT", "4.0")
        client.send("D", [*ORDER, (9001, "7")])
        client.wait_for("8")
        venue.restart(kill=True)
        client.logon()
        venue.connect("OTHER").sell("XYZ", 40)
        assert client.wait_for("8", {39: "1"}).pick(150, 151, 9001) == ("1", "60", "7")


def test_a_state_that_the_dictionary_lacks_is_sent_truly_with_a_warning(tmp_path):
    status = '<field number="39" name="OrdStatus" type="CHAR"><value enum="0"/></field></fields>'
    logon = '<message msgtype="A"><field name="HeartBtInt"/></message></messages>'
    (tmp_path / "a.xml").write_text(Path(ACME).read_text().replace("</fields>", status).replace("</messages>", logon))
    broker = OwnBroker(Session(comp_id="CLIENT"), load_dictionary(tmp_path / "a.xml"), False)
    assert any("it lacks OrdStatus(39)=1, OrdStatus(39)=2" in line for line in broker.warnings)
    rig = Rig(broker=broker)
    peer = rig.connect()
    assert [each.pick(35, 98, 108) for each in peer.send("A", "108=30|")] == [("A", None, "30")]
    rig.session.send("8", "39=2\x01")
    rig.commit()
    assert peer.read()[0][39] == "2"


@pytest.mark.parametrize(("lenient", "reason"), [(False, "14"), (True, None)])
def test_a_short_replace_gets_the_other_tolerances_only_on_a_lenient_session(lenient, reason):
    broker = OwnBroker(Session(comp_id="CLIENT"), load_dictionary(Path(ACME)), lenient)
    text = "35=G|34=2|49=CLIENT|56=FIXVENUE|11=B|41=A|38=300|52=20260105-14:30:00|".replace("|", "\x01")
    problem = broker.read("FIX.4.4", text).problem
    assert (problem and problem.reason) == reason
