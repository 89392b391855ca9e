import gzip
import random
import tomllib

import pytest

from fixvenue import Disconnected, Venue

HEAD = "55=XYZ|54=1|38=100"
ORDER = f"35=D|11=A|21=1|{HEAD}|40=2|44=10|60=20260105-15:00:00"
ACK = f"35=8|37=7|11=A|17=E1|20=0|150=0|39=0|{HEAD}|151=100|14=0|6=0"
CANCEL = f"35=F|11=B|41=A|{HEAD}|60=20260105-15:00:00"
CANCELLED = f"35=8|37=7|11=B|41=A|17=E2|20=0|150=4|39=4|{HEAD}|151=0|14=0|6=0"
LATE = f"35=8|37=7|11=B|17=E3|20=0|150=1|39=4|{HEAD}|32=40|31=9.5|151=0|14=40|6=9.5|9730=A"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lines(*bodies):
    """Returns a log's lines. Each message is numbered by its place, unless it has a MsgSeqNum."""
    written = []
    for number, body in enumerate(bodies, 1):
        route = "49=BROKER|56=DESK" if body[3] in "89j35" or body == BROKERS_LOGON else "49=DESK|56=BROKER"
        seq = "" if "|34=" in body else f"34={number}|"
        written.append(f"8=FIX.4.2|9=1|{body[:5]}{route}|{seq}52=20260105-15:00:00.{number:03}|{body[5:]}|10=000|\n")
    return written


def mimic(run, folder, *bodies, options=""):
    (folder / "a.log").write_text("".join(lines(*bodies)))
    said = run(f"mimic a.log --output a.toml {options}")
    return said, tomllib.loads((folder / "a.toml").read_text())


def test_an_incident_becomes_ordinary_steps_and_an_edit_is_found(run, tmp_path):
    logon = "35=A|98=0|108=30|553=alice|554=hunter2|9999=token"
    said, config = mimic(run, tmp_path, logon, ORDER, ACK, CANCEL, CANCELLED, LATE, LATE.replace("|", "|97=Y|", 1))
    text = (tmp_path / "a.toml").read_text()
    assert "accounts and names" in said
    assert not any(secret in text + said for secret in ("alice", "hunter2", "token"))
    assert config["scenarios"][0]["on_cancel"] == ["accept", "late_fill 40 at 9.5", "repeat"]
    assert "9730=A" in config["sessions"][0]["report_tags"]["fill"]
    # Nothing listens or connects where the file says.
    elsewhere = '[fix]\nhost = "localhost"\nport = 1\n[http]\nport = 1\ntoken = "t"\n'
    (tmp_path / "a.toml").write_text(text + elsewhere)
    assert "4 of 4 (100%)" in run("mimic a.log --verify a.toml")
    (tmp_path / "a.toml").write_text(text.replace("late_fill 40", "late_fill 30"))
    said = run("mimic a.log --verify a.toml", status=1, is_error=False)
    assert "reply 3 to DESK's order A: CumQty(14) is 40 in the log, but 30 here" in said


def test_the_logs_text_stays_text(run, tmp_path):
    words = 'a "b" \\ é ]] # c'
    rejected = f"35=8|37=7|11=A\x1b[2J|17=E1|20=0|150=8|39=8|{HEAD}|151=0|14=0|6=0|58={words}|554=hunter2"
    said, config = mimic(run, tmp_path, ORDER.replace("11=A", "11=A\x1b[2J"), rejected)
    assert config["scenarios"][0]["on_order"][-1] == f"reject {words}"
    assert not any(each in said + (tmp_path / "a.toml").read_text() for each in ("\x1b", "hunter2"))


def test_like_orders_share_a_scenario_and_the_rest_are_counted(run, tmp_path):
    bodies = [each.replace("11=A", f"11={name}") for name in "ABCDE" for each in (ORDER, ACK)]
    bodies[4] += "|167=FUT"
    said, config = mimic(run, tmp_path, *bodies, options="--skip 1 --limit 3")
    assert [each["when"]["nth"] for each in config["scenarios"]] == [[1, 3]]
    assert "2 of 2 (100%)" in said
    assert "cannot accept: 1." in said
    assert "orders before --skip: 1." in said
    assert "orders after the first 3" in said


def test_every_order_outside_the_share_is_counted(run, tmp_path):
    cut_short = ORDER.replace("11=A", "11=C")
    log = lines(ORDER, ACK, ORDER.replace("11=A", "11=B"), cut_short)
    (tmp_path / "a.log").write_text("".join(log).removesuffix("10=000|\n"))
    for option in ("--output", "--verify"):
        said = run(f"mimic a.log {option} a.toml")
        assert "Orders played: 2. Replies that match: 1 of 1" in said
        assert "no reply in the log, and so get none here: 1." in said
        assert "cut short, with no CheckSum(10): 1." in said


TWO_CANCELS = (CANCEL.replace("11=B", "11=C"), "35=9|37=7|11=C|41=A|39=0|434=1|58=Not now", CANCEL, CANCELLED)


def test_each_cancel_gets_its_own_answer(run, tmp_path):
    said, config = mimic(run, tmp_path, ORDER, ACK, *TWO_CANCELS)
    assert "3 of 3 (100%)" in said
    assert config["scenarios"][0]["on_cancel"] == ["reject Not now", "next", "accept"]


def test_different_answers_in_a_long_order_are_told_as_not_reproduced(run, tmp_path):
    said, _ = mimic(run, tmp_path, ORDER, *[ACK] * 30, *TWO_CANCELS)
    assert "MsgType(35) is 8 in the log, but 9 here; Text(58) is missing in the log, but Not now here" in said
    assert "# Not reproduced: 1 of 32 replies to A.\n[[scenarios]]" in (tmp_path / "a.toml").read_text()
    for each in (said, run("mimic a.log --verify a.toml", status=1, is_error=False)):
        assert "not reproduced: 1." in each
        assert "1 so long that all their cancels" in each


def test_a_request_may_name_an_order_id_that_a_step_wrote_out(run, tmp_path):
    first = ACK.replace("37=7", '37=X"7')
    mimic(run, tmp_path, ORDER, first, f'{CANCEL}|37=X"7', CANCELLED.replace("37=7", "37=X8"))
    assert "2 of 2 (100%)" in run("mimic a.log --verify a.toml")


@pytest.mark.parametrize(("symbol", "translate"), [("55=XYZ.B", {"65=B": ""}), ("55=XYZ|65=B", None)])
def test_a_suffix_is_dropped_only_if_the_symbol_has_it(run, tmp_path, symbol, translate):
    order, ack, cancel, cancelled = (each.replace("55=XYZ", symbol) for each in (ORDER, ACK, CANCEL, CANCELLED))
    said, config = mimic(run, tmp_path, order, ack, cancel.replace("XYZ.B", "XYZ.B|65=B"), cancelled)
    assert "2 of 2 (100%)" in said
    assert config["sessions"][0].get("translate") == translate


def test_two_files_with_a_gap_a_resend_and_a_wrapped_line(run, tmp_path):
    resent = [each.replace("|", f"|34={seq}|43=Y|", 1) for seq, each in ((4, CANCELLED), (5, LATE))]
    order, ack, cancel, _, late, *again = lines(ORDER, ACK, CANCEL, CANCELLED, LATE, *resent)
    (tmp_path / "out.log").write_text(order[:50] + "\n" + order[50:] + cancel)
    (tmp_path / "in.log").write_bytes(gzip.compress("".join([ack, late, *again]).encode()))
    said = run("mimic in.log out.log --output a.toml")
    assert "3 of 3" in said
    assert "second copies of a message, with its MsgSeqNum: 1." in said
    config = tomllib.loads((tmp_path / "a.toml").read_text())
    assert config["scenarios"][0]["on_cancel"] == ["lose", "accept", "late_fill 40 at 9.5"]


def test_fills_between_replaces_and_a_dropped_connection(run, tmp_path):
    bodies = [ORDER, ACK]
    for old, new, filled in (("A", "B", 10), ("B", "C", 20)):
        report = f"35=8|37=7|11={new}|20=0|{HEAD}"
        bodies += [
            ORDER.replace("35=D|11=A", f"35=G|11={new}|41={old}"),
            f"{report}|41={old}|17=R{new}|150=5|39=5|151={110 - filled}|14={filled - 10}|6={filled - 10}",
            f"{report}|17=F{new}|150=1|39=1|32=10|31=10|151={100 - filled}|14={filled}|6=10",
        ]
    bodies[-2] = bodies[-2].replace("39=5", "39=1")
    _, config = mimic(run, tmp_path, *bodies)
    assert config["scenarios"][0]["on_order"] == ["accept"]
    assert config["scenarios"][0]["on_replace"][-1] == "fill 10"
    text = (tmp_path / "a.toml").read_text()
    (tmp_path / "a.toml").write_text(text.replace('on_replace = ["', 'on_replace = ["disconnect", "'))
    assert "5 of 5" in run("mimic a.log --verify a.toml")


LOGON = "35=A|98=0|108=30"
BROKERS_LOGON = "35=A|34=20|98=0|108=30"
REPLACE = ORDER.replace("35=D|11=A", "35=G|11=B|41=A")
CROSSING = f"35=8|37=7|11=A|17=2|20=0|150=1|39=1|{HEAD}|32=30|31=10|151=70|14=30|6=10"
REPLACED = f"35=8|37=7|11=B|41=A|17=3|20=0|150=5|39=1|{HEAD}|151=70|14=30|6=10|58=Done"
AGAIN = CROSSING.replace("|", "|97=Y|", 1)
RECOVERED = f"35=8|34=19|43=Y|37=7|11=B|17=4|20=0|150=2|39=2|{HEAD}|32=70|31=10|151=0|14=100|6=10"
INCIDENT = (ORDER, ACK, REPLACE, CROSSING, REPLACED, AGAIN, LOGON, BROKERS_LOGON, RECOVERED)


def test_an_older_fills_duplicate_is_no_trade_and_the_connection_drops(run, tmp_path):
    said, _ = mimic(run, tmp_path, *INCIDENT)
    assert "5 of 5 (100%)" in said
    assert "Dropped connections: 1. Steps that drop one here: 1." in said
    with Venue.start(tmp_path / "a.toml") as venue:
        client = venue.connect("DESK", "4.2")
        order = client.buy("XYZ", 100, "10")
        with pytest.raises(Disconnected):
            client.replace(order, price="10")
        client.logon()
        fills = [each for each in order.reports if each.event == "fill"]
        assert [(each.last_quantity, each.flag(97), each.flag(43)) for each in fills] == [
            (30, False, False),
            (30, True, False),
            (70, False, True),
        ]
        assert fills[0].exec_id == fills[1].exec_id == "1000000002"
        venue.assert_books("DESK", {"positions": {"XYZ": 100}})


def test_a_drop_with_nothing_lost_follows_the_last_reply_and_an_overfill_is_told(run, tmp_path):
    overfill = CROSSING.replace("32=30", "32=130")
    said, config = mimic(run, tmp_path, ORDER, ACK, overfill, LOGON, BROKERS_LOGON)
    assert config["scenarios"][0]["on_order"][-1] == "disconnect"
    assert "the venue's books leave them out: 1." in said


@pytest.mark.parametrize(
    ("bodies", "told", "untold"),
    [
        (INCIDENT, ["crossed the replace B", "duplicate of ExecID 2", "dropped", "to 100. A", "has 130"], "CumQty"),
        ((ORDER, ACK, CANCEL, CANCELLED, LATE), ["fill 40 at 9.5", "after the order was cancelled"], "crossed"),
        ((ORDER, ACK, CANCEL), ["B: cancel A", "no answer to the cancel B"], "dropped"),
        (
            (ORDER, REPLACE, RECOVERED),
            ["only as a resend", "CumQty(14) is 100, but the fills so far add up to 70"],
            "drop",
        ),
        ((ORDER, CROSSING, CROSSING.replace("14=30", "14=60")), ["With something unusual: 0."], "client"),
        ((ORDER, CROSSING, f"{ACK.replace('20=0', '20=1')}|19=2"), ["busted", "add up to 0."], "CumQty"),
        ((ORDER, ACK, "35=5|34=19", LOGON, BROKERS_LOGON), ["With something unusual: 0."], "ropped"),
    ],
)
def test_a_log_is_explained(run, tmp_path, bodies, told, untold):
    (tmp_path / "a.log").write_text("".join(lines(*bodies)))
    said = run("mimic a.log")
    assert [each for each in told if each not in said] == []
    assert untold not in said


def test_a_near_miss_is_pointed_the_right_way(run, tmp_path):
    (tmp_path / "a.log").write_text("".join(lines(*INCIDENT)))
    assert "first ClOrdID, and B changes A." in run("mimic a.log --order B", status=2)
    assert "run: fixvenue mimic a.log" in run("explain a.log", status=1)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a.log --output a.toml --verify there.toml", "Give either --output"),
        ("a.log --output there.toml", "is already there"),
        ("a.log --output a.log --force", "is one of the files to read"),
        ("none.log --output a.toml", "Cannot read none.log"),
        ("a.log --output a.toml --client OTHER", "orders of other clients than --client: 1"),
        ("a.log --output a.toml", "no reply to any of its orders"),
        ("a.log --verify there.toml", "there.toml"),
    ],
)
def test_what_cannot_run_says_why_and_writes_nothing(run, tmp_path, line, words):
    (tmp_path / "a.log").write_text("".join(lines(ORDER)))
    (tmp_path / "there.toml").write_text("mine")
    assert words in run(f"mimic {line}", status=2)
    assert (tmp_path / "there.toml").read_text() == "mine"
    assert not (tmp_path / "a.toml").exists()


def random_scenario(draw):
    def some(*steps):
        return [step for _ in range(draw.randrange(3)) for step in draw.choice(steps).split(";")]

    noise = ("repeat", "repeat unflagged", "send 58=Hello|9001=7", "send 150=0|39=0|17=last", "send 35=9|58=No")
    noise += ("with 58=Again;repeat",)
    fills = ("fill 10", "fill 7 at 9.5", "with 30=ARCX|59=;fill 5", "fill 3;bust", "fill 4;correct 9.25", "lose;fill 2")
    working = (*noise, *fills, "reduce 5", "with 11=first|58=Odd;fill 1")
    late = (*noise, "late_fill 5", "late_fill 2 at 9.75")
    pending = draw.choice([[], ["pending"]])
    if draw.random() < 0.1:
        return {"on_order": [*pending, "with 103=2", "reject Closed"]}

    def replace():
        return [*pending, *some(*fills), draw.choice(["accept", "reject Not now"])]

    start = draw.choice([["accept"], ["accept quietly", "fill 1"]])
    end = draw.choice([[], [], [], ["fill rest"], ["cancel Gone", *some(*late)], ["expire"], ["done_for_day"]])
    answers = [["accept", *some(*late)], ["reject No"], ["fill rest", "reject Too late"]]
    return {
        "on_order": [*pending, *start, *some(*working), *end],
        "on_replace": [*replace(), "next", *replace()],
        "on_cancel": [*pending, *some(*working), *draw.choice(answers)],
    }


@pytest.mark.nonstock
@pytest.mark.parametrize(("seed", "version"), list(enumerate(["4.0", "4.1", "4.2", "4.3", "4.4", "5.0"])))
def test_the_log_of_random_scenarios_is_mimicked_with_no_difference(run, venue, tmp_path, seed, version):
    draw = random.Random(seed)
    count = 25
    venue.set_scenarios([{"when": {"nth": nth + 1}, "off_book": True, **random_scenario(draw)} for nth in range(count)])
    client = venue.connect("DESK", version)
    client.sync()
    for number in range(count):
        terms = {55: "XYZ", 54: "1", 38: 200, 60: "20260105-15:00:00"}
        priced = terms | {21: "1", 40: "2", 44: "10"}
        client.send("D", {11: f"D{number}", **priced})
        client.sync()
        latest = f"D{number}"
        for turn in range(draw.randrange(3)):
            client.send("G", {11: f"G{number}.{turn}", 41: latest, **priced, 38: 300})
            client.sync()
            latest = venue.order(latest, session="DESK").cl_ord_id
        if draw.random() < 0.8:
            client.send("F", {11: f"F{number}", 41: latest, **terms})
            client.sync()
    traffic = venue.messages("DESK", 1000)
    log = ["".join(f"{field.tag}={field.value}|" for field in message.fields) for message in traffic]
    (tmp_path / "a.log").write_text("\n".join(log))
    run("mimic a.log --output a.toml")
    said = run("mimic a.log --verify a.toml")
    assert f"Orders played: {count}." in said
    assert "(100%)" in said
