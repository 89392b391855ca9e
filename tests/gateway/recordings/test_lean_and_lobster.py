from datetime import date

import pytest

from exchange.model import market_rows as row

OPEN = 1_704_205_800_000  # 09:30 in New York on 2024-01-02.
MESSAGE_FILE = "XYZ_2024-01-02_34200000_57600000_message_10.csv"
MESSAGES = """\
34200.000999999,1,11,100,100100,1
34200.25,1,12,200,100300,-1
34201,2,12,50,100300,-1
34201.000,4,11,30,100100,1
34201.000,3,11,70,100100,1
34201.000,5,0,10,100250,1
34201.000,6,-1,900,100200,-1
34202.000,7,0,0,-1,-1
34203.000,7,0,0,0,-1
34204.000,7,0,0,1,-1
"""


@pytest.mark.parametrize(
    "saved",
    [
        MESSAGES,
        MESSAGES.replace("\n", ",null\n"),
        "Time,Type,OrderId,Size,Price,Direction\n" + MESSAGES,
        ("Orders, as recorded\n\n" + MESSAGES.replace(",", ";").replace(".", ",") + "\n;;;;;\n").encode("utf-16"),
    ],
)
def test_lobster_messages(recording, saved):
    opened = recording(saved, MESSAGE_FILE)
    assert list(opened.rows()) == [
        row.AddOrder(OPEN, "XYZ", 11, True, 10_010_000, 100),
        row.AddOrder(OPEN + 250, "XYZ", 12, False, 10_030_000, 200),
        row.ReduceOrder(OPEN + 1000, "XYZ", 12, 50),
        row.ExecuteOrder(OPEN + 1000, "XYZ", 11, 10_010_000, 30),
        row.DeleteOrder(OPEN + 1000, "XYZ", 11),
        row.Print(OPEN + 1000, "XYZ", 10_025_000, 10),
        row.Cross(OPEN + 1000, "XYZ", 10_020_000, 900),
        row.TradingHalt(OPEN + 2000, "XYZ", True),
        row.TradingHalt(OPEN + 3000, "XYZ", True),
        row.TradingHalt(OPEN + 4000, "XYZ", False),
    ]
    assert not opened.skipped


def test_a_renamed_lobster_file_needs_its_symbol_and_date(rows, refusal):
    assert "Set playback.symbol" in refusal(MESSAGES)
    assert "Set playback.date" in refusal(MESSAGES, symbol="XYZ")
    with_header = "Time,Type,OrderId,Size,Price,Direction\n" + MESSAGES
    assert rows(with_header, symbol="XYZ", date=date(2024, 1, 2)) == rows(MESSAGES, MESSAGE_FILE)


def test_lobsters_orderbook_file_is_refused(refusal):
    assert "Play its message file" in refusal("100300,200,100100,100\n", MESSAGE_FILE.replace("message", "orderbook"))


def test_a_damaged_first_row_is_not_taken_for_a_title(recording):
    opened = recording("NaN,1,10,100,100100,1\n" + MESSAGES, MESSAGE_FILE)
    assert (len(list(opened.rows())), opened.skipped) == (10, {"unreadable row": 1})


def test_a_late_order_keeps_its_place(recording):
    opened = recording("34201,1,11,100,100100,1\n34200.9,3,11,100,100100,1\n34201,9,1,1,1,1\n", MESSAGE_FILE)
    assert list(opened.rows())[1:] == [row.DeleteOrder(OPEN + 1000, "XYZ", 11)]
    assert (opened.mended, opened.skipped) == ({"late row": 1}, {"unreadable row": 1})


@pytest.mark.parametrize("name", ["20240102_xyz_Quote_Tick.csv", "xyz/20240102_quote.csv"])
def test_a_lean_quote_carries_one_side(recording, name):
    text = "34200000.9,100100,300,0,0,P,1,0\n34200001,0,0,100300,200,Q,1,0\n34200002,0,0,9,1,Q,1,1\n"
    opened = recording(text + "34200003,100100,0,0,0,P,1,0\n", name)
    assert list(opened.rows()) == [
        row.NationalBest(OPEN, "XYZ", "P", 10_010_000, 300, "P", 0, row.UNCHANGED),
        row.NationalBest(OPEN + 1, "XYZ", "Q", 0, row.UNCHANGED, "Q", 10_030_000, 200),
        row.NationalBest(OPEN + 3, "XYZ", "P", 0, 0, "P", 0, row.UNCHANGED),
    ]
    assert opened.skipped == {"marked as suspicious": 1}


def test_lean_marks_crosses_and_quotes_that_are_not_firm(rows):
    assert rows("34200000,100100,300,N,40,0\n", "xyz/20240102_trade.csv") == [row.Cross(OPEN, "XYZ", 10_010_000, 300)]
    [quote] = rows("34200000,100100,300,0,0,N,400,0\n", "xyz/20240102_quote.csv")
    assert (quote.bid, quote.bid_size, quote.ask_size) == (0, 0, row.UNCHANGED)


def test_lean_trades(recording):
    opened = recording("34200000,100100,300,P,20000020,0\n34200001,90000,5,D,100000,0\n", "xyz/20240102_trade.csv")
    assert list(opened.rows()) == [row.Print(OPEN, "XYZ", 10_010_000, 300)]
    assert opened.skipped == {"trade not at the price of the moment": 1}


def test_leans_bars_are_refused(refusal):
    assert "line 1: the file has no header" in refusal(
        "34200000,100100,100200,100000,100100,90\n", "xyz/20240102_trade.csv"
    )
