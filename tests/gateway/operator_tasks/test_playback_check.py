import zipfile
from pathlib import Path
from typing import get_args

import pytest

from exchange.model import market_rows as rows
from gateway.operator_tasks.row_words import in_words
from gateway.recordings import sample

HEADER = "time,symbol,px,size,note\n"
TRADES = (
    HEADER + "2024-01-02 09:30:00.250,XYZ,50.01,1200,\n2024-01-02 09:31:00,XYZ,0,1,\n2024-01-02 10:00:00,ABC,9,5,\n"
)
NAMELESS = "time,price,size\n2024-01-02 09:30:00,50.01,100\n"


@pytest.fixture
def check(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trades.csv").write_text(TRADES)
    Path("nameless.csv").write_text(NAMELESS)

    def checked(arguments, status=0):
        result = run("check", *arguments.split())
        assert result.exit_code == status, result.output
        return " ".join(result.output.split())

    return checked


def test_it_says_how_a_file_will_be_read(check):
    shown = check("--playback trades.csv")
    for words in (
        "Columns time, symbol, px as price, size Unread note Time zone America/New_York",
        "Symbols ABC, XYZ Span 2024-01-02 09:30:00.250 to 2024-01-02 10:00:00.000",
        "Rows trade: 2 First rows 2024-01-02 09:30:00.250 XYZ trade: 1,200 at 50.01",
        "Skipped no price or no size: 1",
    ):
        assert words in shown


def test_every_file_is_reported_although_some_are_refused(check, monkeypatch):
    monkeypatch.setattr(sample, "MINUTES", 1)
    shown = check("--playback gone.csv *.csv sample", status=1)
    for words in ("Cannot read gone.csv", "names no symbol", "Symbols ABC, XYZ", "ABC, QRS, XYZ", "2 of 4 cannot"):
        assert words in shown


@pytest.mark.parametrize(
    "arguments", ["--playback", "fixvenue.toml --playback", "--config fixvenue.toml --playback n*"]
)
def test_a_configuration_gives_its_settings_and_files(check, arguments):
    Path("fixvenue.toml").write_text('[playback]\nfiles = ["name*.csv"]\nsymbol = "QRS"\ntime_zone = "America/Chicago"')
    assert "2024-01-02 10:30:00.000 QRS trade: 100 at 50.01" in check(arguments)


def test_arguments_that_give_nothing_to_check_say_what_to_give(check):
    Path("empty.toml").touch()
    assert "Name the files after --playback" in check("empty.toml --playback", status=1)
    assert "--playback for market data" in check("empty.toml trades.csv", status=2)


def test_an_empty_file_fails_only_alone_or_if_strict(check):
    Path("empty.csv").write_text(HEADER)
    assert "has no rows" in check("--playback empty.csv trades.csv")
    assert "no row to play" in check("--playback empty.csv", status=1)
    assert "--strict" in check("--playback empty.csv trades.csv --strict", status=1)


def test_a_file_whose_rows_are_all_skipped_fails(check):
    Path("zero.csv").write_text(TRADES.replace("1200", "0").replace(",5,", ",0,"))
    assert "Every row is skipped" in check("--playback trades.csv zero.csv", status=1)


def test_members_that_are_read_alike_are_shown_together(check):
    with zipfile.ZipFile("all.zip", "w") as archive:
        for n in range(40):
            archive.writestr(f"{n:02}.csv", TRADES.replace("XYZ", f"S{n:02}"))
    shown = check("--playback all.zip")
    assert shown.count("Columns") == 1 and len(shown) < 1000
    assert "00.csv, 01.csv, 02.csv and 37 more" in shown and "trade: 80" in shown


def test_a_file_cannot_send_control_codes(check):
    Path("a\x1b[2J.csv").write_text(TRADES.replace("note", "\x1b[2Jnote"))
    Path("b\x1b[2J.csv").write_text(NAMELESS)
    shown = check("--playback ??[[]2J.csv", status=1)
    assert r"Unread \x1b[2Jnote" in shown and r"b\x1b[2J.csv" in shown and "\x1b" not in shown


def test_each_kind_of_row_has_its_words():
    ten, more = 10_000_000, 10_010_000
    expected = [
        (rows.MarketQuote(0, "A", "N", 0, 0, ten, 5), "quote: bid none, ask 5 at 10.00, on N"),
        (rows.NationalBest(0, "A", "N", ten, 5, "P", 0, -1), "national best: bid 5 at 10.00 on N, ask unchanged"),
        (
            rows.DeepQuote(0, "A", "N", [], [(ten, 5), (more, 6)]),
            "quote with depth: bid none, ask 5 at 10.00 and 1 deeper, on N",
        ),
        (rows.Print(0, "A", ten, 5), "trade: 5 at 10.00"),
        (rows.Cross(0, "A", ten, 5), "auction trade: 5 at 10.00"),
        (
            rows.BarStep(0, "A", ten, 5, ten, "N", ten, more, True),
            "step of a bar: 5 at 10.00 in the auction, then bid 5 at 10.00, ask 5 at 10.01",
        ),
        (rows.AddOrder(0, "A", 7, True, ten, 5), "new order: #7 to buy 5 at 10.00"),
        (rows.ModifyOrder(0, "A", 7, False, ten, 5), "changed order: #7 to sell 5 at 10.00"),
        (rows.ReduceOrder(0, "A", 7, 2), "partial cancel: #7 by 2"),
        (rows.DeleteOrder(0, "A", 7), "cancel: #7"),
        (rows.ExecuteOrder(0, "A", 7, ten, 2), "execution: #7 for 2 at 10.00"),
        (rows.ClearBook(0, "A"), "cleared book: every recorded order goes"),
        (rows.TradingHalt(0, "A", True), "trading status: halted"),
    ]
    assert [": ".join(in_words(row)) for row, _ in expected] == [words for _, words in expected]
    assert {type(row) for row, _ in expected} == set(get_args(rows.AnyRow))
