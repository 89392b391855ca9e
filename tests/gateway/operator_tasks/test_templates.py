import re
from xml.etree import ElementTree

import pytest

from gateway.fix.wire.layouts import LAYOUTS
from gateway.settings.loading import load
from gateway.settings.template import EXAMPLES
from tests.support import dictionary


@pytest.fixture
def written(run, tmp_path):
    assert run("init", tmp_path / "venue.toml").exit_code == 0
    return tmp_path / "venue.toml"


def test_what_init_writes_is_the_built_in_market(run, written):
    assert load(written) == load()
    assert run("init", "-").stdout == written.read_text()


def test_the_defaults_that_init_shows_are_the_defaults(written):
    text, count = re.subn(r"(?m)^# (\w+ = (?!\.\.\.).*)$", r"\1", written.read_text().replace(EXAMPLES, ""))
    written.write_text(text)
    assert count > 15 and load(written) == load()


def test_inits_examples_load_once_they_are_uncommented(written):
    written.write_text(written.read_text().replace(EXAMPLES, re.sub(r"(?m)^# (?=\[|[\w.]+ = )", "", EXAMPLES)))
    settings = load(written)
    assert [session.role for session in settings.sessions] == ["orders", "drop_copy"]
    assert settings.firms[0].mpids[0].qrm["XYZ"].contracts.limit == 500
    assert settings.fees.add < 0 < settings.fees.options.remove
    assert settings.equities == load().equities


def test_init_overwrites_only_when_it_is_forced_to(run, written):
    written.write_text("mine")
    refused = run("init", written)
    assert (refused.exit_code, written.read_text()) == (1, "mine") and "--force" in refused.stderr
    assert run("init", written, "--force").exit_code == 0 and load(written) == load()


def test_init_does_not_write_through_a_dangling_link(run, tmp_path):
    (tmp_path / "link.toml").symlink_to(tmp_path / "elsewhere")
    assert run("init", tmp_path / "link.toml").exit_code == 1 and not (tmp_path / "elsewhere").exists()


@pytest.mark.parametrize("command", [["init"], ["dictionary", "-o"]])
def test_a_file_that_cannot_be_written_is_named(run, tmp_path, command):
    result = run(*command, tmp_path / "no" / "file")
    assert result.exit_code == 1 and f"Cannot write {tmp_path}/no/file" in result.stderr


def test_the_dictionary_defines_every_field_that_it_uses_and_only_its_versions_messages(run, version):
    root = ElementTree.fromstring(run("dictionary", version).stdout)
    used = {each.get("name") for each in root.iter() if each.get("required")}
    assert used == {field.get("name") for field in root.find("fields")}
    missing = set(LAYOUTS) - {message.get("msgtype") for message in root.find("messages")}
    lacked_by_4_4 = {"BZ", "CA"}
    lacked_by_4_2 = {*lacked_by_4_4, "q", "r", "x", "y", "AD", "AE", "AF", "AI", "AN", "AO", "AP", "AQ"}
    assert missing == {"4.2": lacked_by_4_2, "4.4": lacked_by_4_4, "5.0": set("012345A")}[version]


@pytest.mark.skipif(not dictionary.FOLDER.is_dir(), reason="quickfix-ssl is not installed")
def test_the_dictionary_differs_from_the_stock_one_only_by_the_venues_extensions(run, tmp_path, version):
    run("dictionary", version, "-o", tmp_path / "ours.xml")
    ours, stock = dictionary.Dictionary(tmp_path / "ours.xml"), dictionary.stock(f"FIX.{version}")
    renamed = {number for name, number in ours.numbers.items() if stock.numbers.get(name) != number}
    added = {
        (number, value)
        for number, (_, values) in ours.fields.items()
        if number not in renamed and stock.fields[number][1]
        for value in values - stock.fields[number][1]
    }
    assert renamed == ({9416, 554} if version == "4.2" else {9416, 76})
    assert added == {"4.2": {(18, "f"), (59, "7")}, "4.4": {(18, "f")}, "5.0": set()}[version]
