"""How a broker's dictionary is read, and how the settings that go with it are checked."""

import json
from pathlib import Path
from typing import get_args

import pytest

from fixvenue.fix.codes import EVENTS, TRANSACTIONS, Event
from gateway.fix.broker import dictionary, report_kinds
from gateway.fix.broker.dictionary import DictionaryError, load_dictionary
from gateway.fix.broker.translation import Translation
from gateway.fix.configured_sessions import fix_sessions_of
from gateway.operator_tasks.checking import check_configuration
from gateway.operator_tasks.decode import print_logs
from gateway.settings.broker import ReportKind
from gateway.settings.loading import SettingsError, load

ACME = Path(__file__).with_name("acme.xml")
USES_A = """<fix><messages><message msgtype="D"><component name="A0"/></message></messages>
<components>{}</components></fix>"""


def chain(length, uses):
    links = [
        f'<component name="A{n}">' + f'<component name="A{n + 1}"/>' * uses + "</component>" for n in range(length)
    ]
    return USES_A.format("".join(links))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_dirty_dictionary_is_read_with_a_warning_for_each_kind_of_flaw(tmp_path, encoding):
    text = ACME.read_text().replace('major="4"', 'major="12"').replace('"Price"', '"Prix"').replace("SWEET", "Thé & co")
    (tmp_path / "a.xml").write_text(f'\n<?xml version="1.0"?>{text}', encoding)
    loaded = load_dictionary(tmp_path / "a.xml")
    assert loaded.bodies["D"].required == {11, 55, 54, 40, 9001}
    assert loaded.bodies["D"].groups[9005].tags == (9006, 58)
    assert loaded.data_fields == {9004: 9003}
    assert loaded.fields[9002].values["S"] == "Thé & co"
    assert len(loaded.warnings) == 3
    assert loaded.warnings[2].endswith("a.xml, line 17: fields that neither it nor FIX defines are left out: Prix")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<fix>\n<messages>\n</fix>", "line 3: it is not well-formed"),
        ("<html/>", "line 1: a QuickFIX dictionary starts with <fix>"),
        ("<fix/>", "defines no message"),
        ('<!DOCTYPE fix [<!ENTITY a SYSTEM "other.xml">]><fix>&a;</fix>', "the entity a is external"),
        ('<!DOCTYPE fix [<!ENTITY a "x"><!ENTITY b "&a;&a;">]><fix>&b;</fix>', "the entity b"),
        (f'<!DOCTYPE fix [<!ENTITY a "{"x" * 3000}">]><fix>{"&a;" * 3000}</fix>', "the entity a"),
        ("<a>" * 40, "at most 32 deep"),
        (" " * 8_000_001, "too large"),
        (USES_A.format('<component name="A0"><component name="A0"/></component>'), "line 2: the component A0 contains"),
        (chain(40, 1), "at most 32 deep"),
        (chain(30, 2), "fields in all"),
    ],
    ids=lambda text: text[:20],
)
def test_a_dictionary_that_cannot_be_used_is_refused(tmp_path, monkeypatch, text, words):
    monkeypatch.setattr(dictionary, "MAX_MEMBERS", 1000)
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(DictionaryError, match=f"a.xml.*{words}"):
        load_dictionary(tmp_path / "a.xml")


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("dictionary = 'none.xml'", r"sessions\[0\].dictionary: .*there is none at .*none.xml"),
        ("translate = { '49=A' = '' }", "header"),
        ("translate = { '9303=P' = '50=A' }", "header"),
        ("translate = { '9303=' = '18=6' }", "one tag and its value"),
        ("report_tags = { fill = '9=1' }", "header"),
        ("report_tags = { filled = '30=A' }", "fill"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, setting, words):
    (tmp_path / "venue.toml").write_text(f"[[sessions]]\ncomp_id = 'A'\n{setting}\n")
    with pytest.raises(SettingsError, match=words):
        fix_sessions_of(load(tmp_path / "venue.toml"))


def test_the_flag_gives_a_dictionary_to_every_session_and_guest(tmp_path):
    (tmp_path / "venue.toml").write_text("[[sessions]]\ncomp_id = 'A'\ndictionary = 'none.xml'\n")
    sessions = fix_sessions_of(load(tmp_path / "venue.toml", {"exchange": {"dictionary": ACME}}))
    assert all(sessions.find_or_make(name).profile.broker.requires("D", 9001) for name in ("A", "GUEST"))


def test_check_names_the_neutral_values(tmp_path, capsys):
    (tmp_path / "venue.toml").write_text(f"[[sessions]]\ncomp_id = 'A'\ndictionary = '{ACME}'\n")
    check_configuration(tmp_path / "venue.toml", strict=False)
    assert "sent as Account(1)=NONE, Flavour(9002)=X in ExecutionReport" in capsys.readouterr().err


def test_decode_uses_its_names(tmp_path, capsys):
    (tmp_path / "log").write_text("35=D|54=1|9303=P|9007=hush|\n")
    print_logs([tmp_path / "log"], True, False, ACME)
    assert capsys.readouterr().out == "AcmeOrder  Side=Buy  Handling=Post only  DeskPassword=********\n"


@pytest.mark.parametrize("start", ["", "8=FIX.4.2|9=32|"])
def test_decode_keeps_its_data_fields_whole(tmp_path, capsys, start):
    (tmp_path / "log").write_text(f"{start}35=D|9003=6|9004=a|11=B|11=A|\n".replace("|", "\x01"))
    print_logs([tmp_path / "log"], False, True, ACME)
    fields = [(each["tag"], each["value"]) for each in json.loads(capsys.readouterr().out)["fields"]]
    assert fields[-3:] == [(9003, "6"), (9004, "a\x0111=B"), (11, "A")]


def test_the_kinds_of_report_are_the_clients_events():
    assert get_args(ReportKind) == get_args(Event)
    assert report_kinds.BY_EXEC_TYPE == EVENTS
    assert report_kinds.BY_TRANSACTION == TRANSACTIONS


@pytest.mark.parametrize(
    ("sent", "read"),
    [
        ([(18, "G"), (11, "A")], [(11, "A")]),
        ([(9303, "P"), (18, "G f")], [(18, "6 f")]),
        ([(59, "0"), (40, "Z")], [(59, "3"), (40, "2")]),
        ([(40, "2")], [(40, "1")]),
        ([(18, "")], [(18, "")]),
    ],
)
def test_each_translation_applies_once(sent, read):
    assert Translation({"9303=P": "18=6", "18=G": "", "40=Z": "40=2|59=3", "40=2": "40=1"}).of(sent) == read
