import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.model.market_rows import UNCHANGED, Print
from gateway.recordings.reading import Options, Recording, RecordingError

OPEN = 1_704_205_800_000
# Each file's header and row. The row's last number tells it from the others.
FILES = [
    ("time,symbol,size,price", f"{OPEN},XYZ,100,"),
    ("time,symbol,venue,bid_size,ask_size,ask,bid", f"{OPEN},XYZ,N,100,100,99,"),
    ("sip_timestamp,ticker,size,price", f"{OPEN},XYZ,100,"),
    ("TIME_M,SYM_ROOT,EX,BIDSIZ,ASKSIZ,ASK,BID", f"{OPEN},XYZ,N,1,1,99,"),
    ("ts_event,publisher_id,instrument_id,symbol,action,size,price", f"{OPEN},2,7,XYZ,T,100,"),
]
# Vendors' names for a kind of column, values that change nothing, and values under which a row is not what it seems.
KINDS = [
    (
        "EventType,type,msg_type,MDUpdateAction,update_type,what",
        ["", "trade"],
        ["ADD", "cancel", "QUOTE BID", "delete"],
    ),
    ("strike,StrikePrice,strike_px", ["", "0"], ["40", "42.5"]),
    ("expiration,expiry,exdate,ExpirationDate", [""], ["2024-01-19", "20240119"]),
    ("right,put_call,cp_flag,option_type", [""], ["C", "put"]),
    ("conditions,Sale Condition,TR_SCOND,cond,QU_COND,qualifiers", ["", "regular", "0"], ["N", "cancelled", "Z"]),
    ("correction,TR_CORR,is_cancelled,Trade Correction Indicator,busted", ["", "0", "False"], ["8", "true", "12"]),
    ("level,price_level,BookLevel", ["", "0", "1"], ["2", "10"]),
    ("option_symbol,contract,OSI", [""], ["XYZ240119C00040000"]),
]


def played(header, lines):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        path.write_text("\n".join([header, *lines]))
        return list(Recording([path], Options()).rows())


@settings(max_examples=150, deadline=None)
@given(st.sampled_from(FILES), st.sampled_from(KINDS), st.data())
def test_a_file_with_one_more_column_plays_rightly_or_is_refused(file, kind, data):
    header, start = file
    names, harmless, changing = kind
    name = data.draw(st.sampled_from(names.split(",")))
    values = data.draw(st.lists(st.sampled_from(harmless) | st.sampled_from(changing), min_size=1, max_size=3))
    lines = [f"{start}{number}" for number in range(1, len(values) + 1)]
    unchanged = [row for row, value in zip(played(header, lines), values, strict=True) if value in harmless]
    try:
        rows = played(f"{header},{name}", [f"{line},{value}" for line, value in zip(lines, values, strict=True)])
    except RecordingError as error:
        assert len(unchanged) < len(values)
        assert repr(name) in str(error) and "ignore_columns" in str(error)
        return
    # A row that is understood is skipped, or plays as an option's, as an empty quote, or as a bid alone.
    rows = [row for row in rows if getattr(row, "ask_size", 0) != UNCHANGED]
    assert [row for row in rows if row.symbol == "XYZ" and getattr(row, "bid", 1)] == unchanged


def trades(column, *values):
    return f"time,symbol,price,size,{column}\n" + "".join(f"{OPEN},X,1,5,{value}\n" for value in values)


@pytest.mark.parametrize("name", ["data.csv", "data.parquet"])
@pytest.mark.parametrize("column", ["action", "note"])
def test_the_whole_file_is_searched(tmp_path, name, column):
    path = tmp_path / "data.csv"
    path.write_text(trades(column, *["trade"] * 3000, "cancel"))
    if name != path.name:
        read = pytest.importorskip("pyarrow.csv").read_csv(path)
        pytest.importorskip("pyarrow.parquet").write_table(read, tmp_path / name)
    with pytest.raises(RecordingError, match=f"line 300[12]: the column '{column}' has 'cancel'"):
        Recording([tmp_path / name])
    assert len(list(Recording([tmp_path / name], Options(ignore_columns=(column.upper(),))).rows())) == 3001


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("side", ["buy", "SELL"]),
        ("side,trade_id", ["bid,1", "ask,2"]),
        ("aggressor", ["bid", "ask"]),
        ("underlying,seconds", ["X,1", "X,2"]),
        ("type,order_id,side", ["trade,1,B", "trade,2,A"]),
        ("condition", ["@", "@F I"]),
    ],
)
def test_values_that_change_no_row_stop_nothing(rows, column, values):
    assert rows(trades(column, *values)) == [Print(OPEN, "X", 1_000_000, 5)] * 2


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("side", ["bid", "bid"]),
        ("order_id,side", ["1,B", "2,S"]),
        ("strike", ["40", "40"]),
        ("type", ["quote", "quote"]),
        ("condition", ["0", "7"]),
        ("condition", ["R", "R"]),
        ("contract", ["XH4", "XM4"]),
    ],
)
def test_values_that_may_change_a_row_stop_the_file(refusal, column, values):
    assert f'ignore_columns = ["{column.split(",")[0]}"]' in refusal(trades(column, *values))


def test_tickers_under_another_name_are_not_one_symbol(refusal):
    assert "the column 'id' has 'AMD'" in refusal(f"time,id,price\n{OPEN},TSLA,250\n{OPEN},AMD,110\n", symbol="X")


def test_a_column_that_the_user_names_is_never_ignored(rows, refusal):
    one = [Print(OPEN, "X", 1_000_000, 5)]
    assert rows(trades("x", "@", "W"), columns={"conditions": "x"}, ignore_columns=("x",)) == one
    assert rows(trades("x", "0", "1"), columns={"correction": "x"}) == one
    for ours in ("conditions", "action", "flags", "strike", "event"):
        assert "take it out of playback.columns" in refusal(trades("x", "0", "77"), columns={ours: "x"})


def test_an_ignored_column_is_not_read(rows):
    assert len(rows(trades("cond", "@", "W"), ignore_columns=("cond",))) == 2


def test_a_name_that_no_file_has_gives_a_warning(recording):
    assert recording(trades("x", "1"), columns={"size": "qtty"}, ignore_columns=("x", "y")).warnings == [
        "playback.columns names the column 'qtty', which no file has.",
        "playback.ignore_columns names the column 'y', which no file has.",
    ]


@pytest.mark.parametrize(
    "column_and_values",
    ["x T Q", "x c p", "x T B A", "x B A", "x A E D", "evt 1 3", "tick_kind 1 2", "cxl 0 1", "is_trade 1 0"],
)
def test_a_meaning_under_an_odd_name_stops_the_file(refusal, column_and_values):
    column, *values = column_and_values.split()
    assert f'ignore_columns = ["{column}"]' in refusal(trades(column, *values))


@pytest.mark.parametrize(
    "column_and_values", ["tape A B", "listing_exchange T Q", "x B S", "is_trade 1 1", "is_quote False False"]
)
def test_harmless_letters_and_flags_stop_nothing(rows, column_and_values):
    assert rows(trades(*column_and_values.split())) == [Print(OPEN, "X", 1_000_000, 5)] * 2


def test_rows_of_bids_and_asks_are_refused_with_the_setting_that_plays_them(rows, refusal):
    text = trades("type", "BID", "TRADE")
    assert 'playback.columns = {event = "type"}' in refusal(text)
    assert [type(row).__name__ for row in rows(text, columns={"event": "type"})] == ["MarketQuote", "Print"]
