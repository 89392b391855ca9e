from datetime import date

import pytest

from exchange.model.market_rows import MarketQuote, NationalBest, Print

OPEN = 1_704_205_800_000  # 09:30 in New York on 2024-01-02.
HEADER = "time,symbol,venue,bid,bid_size,ask,ask_size\n"
QUOTES = HEADER + "2024-01-02 09:30:00.250,XYZ,N,10.01,100,10.03,1200\n2024-01-02 09:30:01,XYZ,P,10.5,300,11,400\n"
READ = [
    MarketQuote(OPEN + 250, "XYZ", "N", 10_010_000, 100, 10_030_000, 1200),
    MarketQuote(OPEN + 1000, "XYZ", "P", 10_500_000, 300, 11_000_000, 400),
]


@pytest.mark.parametrize(
    "saved",
    [
        QUOTES,
        QUOTES.rstrip(),
        QUOTES.replace(",", "\t"),
        QUOTES.replace(",", " | "),
        QUOTES.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        QUOTES.replace("1200", '"1,200"').replace("10.01", "$10.01"),
        QUOTES.replace("\n", "\r\n").encode("utf-16"),
        QUOTES.replace("\n", "\r").encode("utf-8-sig"),
        ("Caf\xe9 quotes, by time\n\n" + QUOTES.replace("\n", "\n,,,,,,\n\n")).encode("cp1252"),
        QUOTES.replace("1200\n", "1200\n# A comment\n" + HEADER),
        QUOTES.replace("ask_size", "ask_size,note").replace("1200", '1200,"two\nlines"'),
        QUOTES.replace(HEADER, "Timestamp,Ticker,Exchange,Bid Price,BidQty,Offer,OFFER_SIZE\n"),
        QUOTES.replace(HEADER, "DT,SYMBOL,EX,BID,BIDSIZ,OFR,OFRSIZ\n"),
    ],
)
def test_how_a_file_is_saved_changes_nothing(recording, saved):
    opened = recording(saved)
    assert (list(opened.rows()), opened.skipped, opened.mended, opened.warnings) == (READ, {}, {}, [])


def test_settings_supply_what_the_file_lacks(rows):
    text = "when,buy,sell,bid_size,ask_size\n08:30:00,10,10.02,2,3\n"
    columns = {"time": "When", "bid": "buy", "ask": "sell"}
    assert rows(
        text, columns=columns, symbol="xyz", date=date(2024, 1, 2), time_zone="America/Chicago", lot_size=10, market="M"
    ) == [MarketQuote(OPEN, "XYZ", "M", 10_000_000, 20, 10_020_000, 30)]


def test_the_name_gives_the_date_and_the_header_the_zone(rows):
    text = "Time (UTC),symbol,price,size\n14:30:00,BRK B,10,5\n"
    assert rows(text, "trades_20240102.csv") == [Print(OPEN, "BRK.B", 10_000_000, 5)]


def test_a_file_may_hold_both_quotes_and_trades(rows):
    text = f"ts,sym,bid,ask,bidsize,asksize,price,size\n{OPEN},X,1,2,3,4,,\n{OPEN},X,,,,,1.5,7\n"
    assert rows(text) == [MarketQuote(OPEN, "X", "AWAY", 1_000_000, 3, 2_000_000, 4), Print(OPEN, "X", 1_500_000, 7)]


def test_a_last_price_beside_every_quote_is_no_trade(rows):
    text = "ts,sym,bid,ask,bidsize,asksize,last,volume\n" + f"{OPEN},X,1,2,3,4,1.5,90000\n" * 2
    assert [type(row) for row in rows(text)] == [MarketQuote] * 2


def test_dirty_rows_are_mended_or_counted(recording):
    sides = [
        "10,100,,",
        "0,0,10.02,0",
        "10.000000000001,100.7,10.005,100",
        "10.05,100,10.02,100",
        "-1,100,10.02,100",
        "10,100,10.02,1e30",
        "ten,100,10.02,100",
        "10,01,100,10,02,100",
        '"10,100,10.02,100',
        "10,100",
        "10,100,10,100",
    ]
    opened = recording(HEADER + "".join(f"{OPEN},XYZ,N,{each}\n" for each in sides))
    assert [(row.bid, row.bid_size, row.ask, row.ask_size) for row in opened.rows()] == [
        (10_000_000, 100, 0, 0),
        (0, 0, 0, 0),
        (10_000_000, 100, 10_005_000, 100),
        (10_000_000, 100, 10_000_000, 100),
    ]
    assert opened.skipped == {"bid above its own offer": 1, "price or size out of range": 2, "unreadable row": 4}
    assert opened.mended == {"fractional size": 1}
    [warning] = opened.warnings
    assert warning.endswith("line 8 is the first that cannot be read: the price 'ten' is not a number.")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "data.csv has no rows"),
        (HEADER, "data.csv has no rows"),
        ("\nname,age\nx,3\n", "data.csv: line 2: expected a header with a time"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "data.csv: line 1: this is not text"),
        ("Date,Open,High,Low,Fin,Volume\n2024-01-02,1,2,1,2,5\n", "data.csv: line 1: these are bars"),
        ("time,symbol,buy,sell\n1,X,1,2\n", "the header has time, symbol, buy, sell. Name them in playback.columns"),
        (f"time,price,size\n{OPEN},1,2\n", "data.csv names no symbol. Set playback.symbol"),
        ("time,symbol,price\n09:30:00,X,1\n", "line 2: the time '09:30:00' has no date"),
        ("time,symbol,price\nsoon,X,1\n", "line 2: 'soon' is not a time"),
        (f"time;symbol;price\n{OPEN};X;1,234\n", "line 2: the price '1,234' may be 1.234 or 1234"),
    ],
)
def test_a_file_of_another_kind_is_refused(refusal, content, expected):
    assert expected in refusal(content)


@pytest.mark.parametrize(
    "options",
    [
        {"columns": {"bud": "x"}},
        {"time_zone": "Mars"},
        {"lot_size": 0},
        {"symbol": "?"},
        {"market": "A B"},
        {"date": date(1999, 1, 1)},
    ],
)
def test_a_wrong_setting_is_named(refusal, options):
    assert refusal(QUOTES, **options).startswith(f"playback.{next(iter(options))}")


def test_taq_quotes_are_in_round_lots_until_november_2025(rows):
    text = (
        "DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,SYM_ROOT,SYM_SUFFIX\n"
        "20240102,9:30:00.000999999,K,10.01,100,10.03,200,R,XYZ,B\n"
        "2025-11-03,9:30:00.000000000,K,10.01,40,0,0,R,XYZ,\n"
    )
    assert [(row.symbol, row.bid_size) for row in rows(text)] == [("XYZ.B", 10_000), ("XYZ", 40)]
    assert rows(text, lot_size=1)[0] == MarketQuote(OPEN, "XYZ.B", "K", 10_010_000, 100, 10_030_000, 200)


def test_taq_trades_that_do_not_stand_or_are_off_the_market_are_counted(recording):
    ends = ["@F I,5,10,00", "@,100,10,08", "@4 W,100,9,00", ",0,10,00"]
    header = "DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,TR_SCOND,SIZE,PRICE,TR_CORR\n"
    opened = recording(header + "".join(f"20240102,9:30:00,D,XYZ,,{end}\n" for end in ends))
    assert list(opened.rows()) == [Print(OPEN, "XYZ", 10_000_000, 5)]
    assert opened.skipped == {
        "cancelled or corrected trade": 1,
        "trade not at the price of the moment": 1,
        "no price or no size": 1,
    }


POLYGON = "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,conditions,sip_timestamp\n"


@pytest.mark.parametrize("sizes", [(2, 3), (200, 300)])
def test_polygon_gives_the_national_best_in_lots_or_in_shares(rows, sizes):
    text = POLYGON + f'XYZ,11,10.03,{sizes[0]},10,10.04,{sizes[1]},"1,81",{OPEN}000123\n'
    assert rows(text) == [NationalBest(OPEN, "XYZ", "N", 10_040_000, 300, "P", 10_030_000, 200)]


def test_polygon_options_are_in_contracts(rows):
    text = POLYGON + f"O:XYZ240119C00050000,302,1.1,2,0,0,0,,{OPEN}000000\nABC,1,1,1,1,1,1,,{OPEN}000000\n"
    assert rows(text, only_symbols=("XYZ",)) == [
        NationalBest(OPEN, "XYZ240119C00050000", "302", 0, 0, "302", 1_100_000, 2)
    ]


def test_polygon_trades_have_numbered_conditions(rows):
    lines = [f'XYZ,"{conditions}",0,4,10,{OPEN}000000,{size}\n' for size, conditions in enumerate(["12,37", "2"], 1)]
    header = "ticker,conditions,correction,exchange,price,sip_timestamp,size\n"
    assert rows(header + "".join(lines)) == [Print(OPEN, "XYZ", 10_000_000, 1)]


@pytest.mark.parametrize(
    "header",
    [
        "symbol,timestamp,bid_price,bid_size,bid_exchange,ask_price,ask_size,ask_exchange,conditions,tape",
        "symbol,t,bp,bs,bx,ap,as,ax,c,z",
    ],
)
def test_alpaca_quotes(rows, header):
    text = f"{header}\nXYZ,2024-01-02 14:30:00.000123+00:00,10.01,2.0,V,10.03,10.0,Q,['R'],C\n"
    assert rows(text) == [NationalBest(OPEN, "XYZ", "V", 10_010_000, 200, "Q", 10_030_000, 1000)]
