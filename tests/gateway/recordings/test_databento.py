import sys
from datetime import date
from types import SimpleNamespace

import databento_dbn as dbn
import pytest

from exchange.model import market_rows as row

OPEN = 1_704_205_800_000
NOW = OPEN * 10**6
CENT = 10**7


def encoded(schema, *records, symbol="XYZ"):
    interval = SimpleNamespace(start_date=date(2024, 1, 2), end_date=date(2024, 1, 3), symbol="7")
    mappings = [SimpleNamespace(raw_symbol=symbol, intervals=[interval])] if symbol else []
    start = dbn.Metadata("XNAS.ITCH", NOW, dbn.SType.RAW_SYMBOL, dbn.SType.INSTRUMENT_ID, schema, mappings=mappings)
    return b"".join(map(bytes, [start, *records]))


def order(action, order_id, cents, size, side="B", flags=0):
    price = cents * CENT or dbn.UNDEF_PRICE
    return dbn.MBOMsg(2, 7, NOW, order_id, price, size, dbn.Action(action), dbn.Side(side), NOW, flags=flags)


def test_a_trade_its_fill_and_its_cancel_are_one_execution(recording):
    records = [
        *(order("R", 0, 0, 0, "N"), order("A", 1, 1001, 100), order("A", 2, 1003, 50, "A")),
        *(order("T", 0, 1001, 30, "A"), order("F", 1, 1001, 30), order("C", 1, 1001, 30)),
        *(order("C", 1, 1001, 20), order("M", 2, 1004, 60, "A"), order("A", 0, 1000, 5, flags=64)),
        order("T", 0, 1002, 9, "N"),
    ]
    opened = recording(encoded(dbn.Schema.MBO, *records))
    assert list(opened.rows()) == [
        row.ClearBook(OPEN, "XYZ"),
        row.AddOrder(OPEN, "XYZ", 1, True, 10_010_000, 100),
        row.AddOrder(OPEN, "XYZ", 2, False, 10_030_000, 50),
        row.ExecuteOrder(OPEN, "XYZ", 1, 10_010_000, 30),
        row.ReduceOrder(OPEN, "XYZ", 1, 20),
        row.ModifyOrder(OPEN, "XYZ", 2, False, 10_040_000, 60),
        row.Print(OPEN, "XYZ", 10_020_000, 9),
    ]
    assert opened.skipped == {"price level among orders": 1}


def test_top_of_book_gives_the_venues_quote_and_then_the_trade(rows):
    top = dbn.BidAskPair(bid_px=1001 * CENT, bid_sz=300, ask_px=dbn.UNDEF_PRICE)
    record = dbn.MBP1Msg(2, 7, NOW, 1001 * CENT, 5, dbn.Action.TRADE, dbn.Side.ASK, 0, NOW, levels=top)
    assert rows(encoded(dbn.Schema.MBP_1, record)) == [
        row.MarketQuote(OPEN, "XYZ", "XNAS", 10_010_000, 300, 0, 0),
        row.Print(OPEN, "XYZ", 10_010_000, 5),
    ]


@pytest.mark.parametrize(
    ("time", "bid", "ask"),
    [(NOW, 1_100_000_000, 1_200_000_000), ("2024-01-02T14:30:00.000000000Z", "1.100000000", "1.200000000")],
)
def test_its_csv_has_prices_in_billionths_or_in_dollars(rows, time, bid, ask):
    text = (
        "ts_recv,ts_event,rtype,publisher_id,instrument_id,side,price,size,flags,"
        "bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,bid_pb_00,ask_pb_00,symbol\n"
        f"{time},,193,30,7,N,{bid},1,128,{bid},{ask},5,6,22,35,XYZ   240119C00050000\n"
    )
    assert rows(text) == [row.NationalBest(OPEN, "XYZ240119C00050000", "XCBO", 1_100_000, 5, "XPHL", 1_200_000, 6)]


def test_a_cut_off_file_plays_its_whole_records(recording):
    opened = recording(encoded(dbn.Schema.MBO, order("A", 1, 1001, 100), order("A", 2, 1001, 100))[:-9])
    assert [each.order_id for each in opened.rows()] == [1]
    assert "is cut off" in opened.warnings[0]


def test_a_record_that_is_shorter_than_its_header_says_is_refused(refusal):
    start = dbn.Metadata("XNAS.ITCH", NOW, dbn.SType.RAW_SYMBOL, dbn.SType.INSTRUMENT_ID, dbn.Schema.MBO, ts_out=True)
    assert "cannot be read as DBN" in refusal(bytes(start) + bytes(order("A", 1, 1001, 100)))


def test_a_recording_of_the_live_feed_names_its_symbols_as_it_goes(rows):
    mapping = dbn.SymbolMappingMsg(
        0, 7, NOW, dbn.SType.RAW_SYMBOL, "XYZ", dbn.SType.RAW_SYMBOL, "XYZ", dbn.UNDEF_TIMESTAMP, dbn.UNDEF_TIMESTAMP
    )
    content = encoded(None, mapping, order("A", 1, 1001, 100), symbol=None)
    assert rows(content) == [row.AddOrder(OPEN, "XYZ", 1, True, 10_010_000, 100)]


@pytest.mark.parametrize("is_live", [False, True])
def test_the_bars_of_several_venues_play_as_one(rows, is_live):
    quiet = dbn.OHLCVMsg(0x20, 2, 7, NOW, 1001 * CENT, 1009 * CENT, 1001 * CENT, 1002 * CENT, 100)
    busy = dbn.OHLCVMsg(0x20, 3, 7, NOW, 1002 * CENT, 1004 * CENT, 1000 * CENT, 1003 * CENT, 300)
    steps = rows(encoded(None if is_live else dbn.Schema.OHLCV_1S, quiet, busy), symbol="XYZ")
    assert [(step.time_ms - OPEN, step.symbol, step.price, step.size) for step in steps] == [
        (0, "XYZ", 10_020_000, 100),
        (333, "XYZ", 10_000_000, 100),
        (666, "XYZ", 10_090_000, 100),
        (999, "XYZ", 10_030_000, 100),
    ]


def test_quotes_that_come_only_with_trades_are_the_national_best(rows):
    def trade(publisher, cents):
        top = dbn.BidAskPair(bid_px=cents * CENT, bid_sz=3, ask_px=(cents + 5) * CENT, ask_sz=4)
        return dbn.MBP1Msg(publisher, 7, NOW, cents * CENT, 1, dbn.Action.TRADE, dbn.Side.ASK, 0, NOW, levels=top)

    assert rows(encoded(dbn.Schema.TBBO, trade(2, 200), trade(3, 100)))[::2] == [
        row.NationalBest(OPEN, "XYZ", "XNAS", 2_000_000, 3, "XNAS", 2_050_000, 4),
        row.NationalBest(OPEN, "XYZ", "XBOS", 1_000_000, 3, "XBOS", 1_050_000, 4),
    ]


def test_depth_is_read_only_if_quotes_can_be_taken_here(rows):
    levels = [dbn.BidAskPair(1001 * CENT, 1002 * CENT, 10, 20), dbn.BidAskPair(bid_px=1000 * CENT, bid_sz=30)]
    levels += [dbn.BidAskPair()] * 8
    record = dbn.MBP10Msg(2, 7, NOW, 1001 * CENT, 10, dbn.Action.ADD, dbn.Side.BID, 0, NOW, levels=levels)
    content = encoded(dbn.Schema.MBP_10, record)
    assert rows(content) == [row.MarketQuote(OPEN, "XYZ", "XNAS", 10_010_000, 10, 10_020_000, 20)]
    assert rows(content, quotes_here=True) == [
        row.DeepQuote(OPEN, "XYZ", "XNAS", [(10_010_000, 10), (10_000_000, 30)], [(10_020_000, 20)])
    ]


def test_status_plays_halts_and_not_the_phases_of_the_day(rows):
    changes = [
        *(("PRE_OPEN", "SCHEDULED"), ("TRADING", "SCHEDULED"), ("PAUSE", "LULD_PAUSE"), ("QUOTING", "NONE")),
        *(("SSR_CHANGE", "NONE"), ("TRADING", "NONE"), ("HALT", "SCHEDULED"), ("NOT_AVAILABLE_FOR_TRADING", "NONE")),
        *(("HALT", "NEWS_PENDING"), ("HALT", "NEWS_RELEASED"), ("CLOSE", "SCHEDULED")),
    ]
    records = [
        dbn.StatusMsg(2, 7, NOW, NOW + at * 10**6, getattr(dbn.StatusAction, action), getattr(dbn.StatusReason, reason))
        for at, (action, reason) in enumerate(changes)
    ]
    assert rows(encoded(dbn.Schema.STATUS, *records)) == [
        row.TradingHalt(OPEN + 2, "XYZ", True),
        row.TradingHalt(OPEN + 5, "XYZ", False),
        row.TradingHalt(OPEN + 8, "XYZ", True),
    ]


@pytest.mark.parametrize("schema", ["definition", "statistics", "imbalance"])
def test_a_schema_with_nothing_to_play_is_named(refusal, schema):
    assert f"Databento's {schema} schema" in refusal(encoded(dbn.Schema(schema)))


def test_several_instruments_do_not_play_as_one_symbol(refusal):
    text = f"ts_event,publisher_id,instrument_id,action,price,size\n{NOW},2,7,T,1.0,1\n{NOW},2,8,T,9.0,1\n"
    assert "several values of instrument_id" in refusal(text, symbol="XYZ")


def test_a_missing_extra_is_named(refusal, monkeypatch):
    content = encoded(dbn.Schema.MBO, order("A", 1, 1001, 100))
    monkeypatch.setitem(sys.modules, "databento_dbn", None)
    advice = "databento extra. Install it with: pip install '.[databento]' in fixvenue's source folder"
    assert advice in refusal(content)
