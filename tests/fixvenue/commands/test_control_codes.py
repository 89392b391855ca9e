"""Users' text reaches a terminal only with its control codes escaped, and is never read as markup."""

import pytest

from fixvenue import ApiError, Venue, postmortem, words
from fixvenue.commands.output import table
from fixvenue.fix.messages import encode
from gateway import terminal

HOSTILE = "A\x1b[2J\x9b2J\x07\u202e[/red]"
ESCAPED = r"A\x1b[2J\x9b2J\x07\u202e[/red]"


def is_safe(text):
    return text.replace("\n", "").isprintable()


def test_the_client_and_the_server_escape_alike():
    text = "".join(map(chr, range(0x2100)))
    assert words.plain(text) == terminal.plain(text) and words.plain(text).isprintable()
    assert words.plain_lines(text) == terminal.plain_lines(text) and is_safe(words.plain_lines(text))
    assert words.plain_lines(f"{HOSTILE}\né") == f"{ESCAPED}\né"


def test_a_table_shows_its_headings_and_cells_as_text(capsys):
    table([HOSTILE], [[HOSTILE]])
    assert capsys.readouterr().out.count(ESCAPED) == 2


@pytest.mark.parametrize("command", ["check", "decode", "export", "replay", "sessions", "explain", "scenarios load"])
def test_an_error_escapes_the_name_that_it_quotes(run, command):
    shown = run(f"{command} '{HOSTILE}'", status=1)
    assert ESCAPED in shown and is_safe(shown)


def test_a_file_that_is_written_and_checked_is_named_safely(run, tmp_path):
    for command in ("init", "check"):
        shown = run(f"{command} '{tmp_path}/A\x9b2J.toml'")
        assert r"A\x9b2J.toml" in shown and is_safe(shown)


def test_an_order_is_shown_safely_by_commands_by_the_library_and_after_a_failed_test(run, venue):
    client = venue.connect("ALFA")
    order = client.buy("XYZ", 100, "10.00", cl_ord_id=HOSTILE)
    with pytest.raises(ApiError) as refused:
        venue.session(HOSTILE)
    shown = [run(line) for line in ("orders", f"explain {order.order_id}", "sessions ALFA")]
    shown += [repr(order), str(refused.value), str(encode([(8, "FIX.4.4"), (35, HOSTILE)]))]
    shown.append("\n".join(f"{title}\n{text}" for title, text in postmortem.sections(venue, with_log=False)))
    assert [text for text in shown if not (is_safe(text) and r"\x9b" in text)] == []
    assert is_safe(run("orders --json"))


@pytest.mark.filterwarnings("error")
def test_a_failed_tests_report_says_that_traffic_was_cut_even_if_warnings_are_errors(venue):
    client = venue.connect("ALFA")
    for _ in range(20):
        client.send("0", {"TestReqID": "x" * 8000})
    client.sync()
    with Venue(venue.url, venue.token) as onlooker:
        assert "128 KiB" in dict(postmortem.sections(onlooker, with_log=False))["Lists that were cut"]
