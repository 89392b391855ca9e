"""Tables whose columns change what a row means."""

import pytest

from exchange.model.market_rows import UNCHANGED, Cross, DeepQuote, MarketQuote, NationalBest, Print

OPEN = 1_704_205_800_000  # 09:30 in New York on 2024-01-02.
CALL = "XYZ240119C00040000"
D = 1_000_000


def table(header, *lines):
    """Each row starts with the time of the open."""
    return f"time,{header}\n" + "".join(f"2024-01-02 09:30:00,{line}\n" for line in lines)


def test_a_chain_plays_as_its_options_and_its_stock(rows):
    text = table("symbol,expiration,strike,type,price,size", "XYZ,01/19/2024,40,Call,2,1", "XYZ,,,,50,3")
    assert rows(text) == [Print(OPEN, CALL, 2 * D, 1), Print(OPEN, "XYZ", 50 * D, 3)]


def test_the_root_and_an_occ_symbol_win_over_the_underlying(rows):
    text = table("symbol,root,expiry,strike,right,price,size", "^SPX,SPXW,240119,4700.5,P,2,1")
    assert rows(text)[0].symbol == "SPXW240119P04700500"
    assert rows(table("symbol,option_symbol,strike,type,price,size", f"XYZ,{CALL},40,call,2,1"))[0].symbol == CALL


def test_a_later_expiry_shows_the_order_of_dates(rows, refusal):
    header, first = "symbol,expiry,strike,right,price,size", "XYZ,02/01/2024,40,C,2,1"
    assert rows(table(header, first, "XYZ,19/01/2024,40,C,2,1"))[0].symbol == "XYZ240102C00040000"
    assert "date_order" in refusal(table(header, first))


@pytest.mark.parametrize(
    "text",
    [
        "quotedate,symbol,strike,bid,ask\n01/16/2024,XYZ,40,1,2\n",
        "date,symbol,expiry,strike,right,bid,ask\n2024-01-16 00:00:00,XYZ,2024-01-19,40,C,1,2\n",
        f"contractSymbol,strike,bid,ask\n{CALL},40,1,2\n",
    ],
)
def test_an_end_of_day_chain_is_refused_as_that(refusal, text):
    assert "end-of-day option chain" in refusal(text)


def test_a_file_with_no_header_is_told_so(refusal):
    assert "has no header. Add a header" in refusal("01/16/2024,09:30:00,50.01,50.00,50.02,100\n")


def test_thetadata_v2_counts_milliseconds_and_tenths_of_a_cent(recording):
    header = "root,expiration,strike,right,ms_of_day,ext_condition1,condition,size,price,condition_flags,date\n"
    codes = ["255,18", "255,40", "2,18"]
    opened = recording(header + "".join(f"XYZ,20240119,40000,C,34200007,{code},5,2,1,20240102\n" for code in codes))
    assert list(opened.rows()) == [Print(OPEN + 7, CALL, 2 * D, 5)]
    assert opened.skipped == {"cancelled or corrected trade": 1, "trade not at the price of the moment": 1}


def test_thetadata_has_a_condition_for_each_side(rows):
    header = "bid_size,bid_exchange,bid,bid_condition,ask_size,ask_exchange,ask,ask_condition"
    assert rows(table(header, "3,7,50,21,2,1,51,0"), symbol="XYZ") == [
        NationalBest(OPEN, "XYZ", "1", 0, 0, "1", 51 * D, 200)
    ]


def test_algoseek_plays_the_national_best_if_it_has_that(rows):
    header = "EventType,Ticker,Price,Quantity,Exchange,Conditions"
    lines = ["QUOTE BID,X,41,100,EDGX,00000001", "TRADE,X,50,9,NYSE,00000040", "TRADE CANCELLED,X,5,9,NYSE,00000001"]
    cross = Cross(OPEN, "X", 50 * D, 9)
    assert rows(table(header, *lines)) == [MarketQuote(OPEN, "X", "EDGX", 41 * D, 100, 0, UNCHANGED), cross]
    best = ["QUOTE ASK NB,X,51,200,NYSE,00000001", "QUOTE ASK NB,X,1,200,NYSE,00000040"]
    assert rows(table(header, *lines, *best)) == [
        cross,
        NationalBest(OPEN, "X", "NYSE", 0, UNCHANGED, "NYSE", 51 * D, 200),
        NationalBest(OPEN, "X", "NYSE", 0, UNCHANGED, "NYSE", 0, 0),
    ]


def test_a_plain_side_is_a_quote_only_if_the_user_says_so(rows, refusal):
    text = table("symbol,type,price,size", "X,ASK,2,5")
    assert "the column 'type' has 'ASK'" in refusal(text)
    assert rows(text, columns={"event": "type"}) == [MarketQuote(OPEN, "X", "AWAY", 0, UNCHANGED, 2 * D, 5)]


def test_the_price_on_a_quotes_row_is_no_trade(rows):
    text = table("symbol,type,bid,ask,bsize,asize,price,size", "X,trade,,,,,2,5", "X,quote,1,3,4,4,2,5")
    assert rows(text) == [Print(OPEN, "X", 2 * D, 5), MarketQuote(OPEN, "X", "AWAY", D, 4, 3 * D, 4)]


@pytest.mark.parametrize("time", ["093000123456789", "93000123456789", "093000123456", "093000123"])
def test_daily_taq_trades(recording, time):
    header = "Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|Trade Correction Indicator\n"
    ends = ["@O X|7|50|00", "@  Q|7|50|00", "@F  |8|51|01", "@   |9|5|08"]
    text = header + "".join(f"{time}|N|BRK B|{end}\n" for end in ends) + "END|20240102|4||||\n"
    opened = recording(text, "EQY_US_ALL_TRADE_20240102")
    assert list(opened.rows()) == [Cross(OPEN + 123, "BRK.B", 50 * D, 7), Print(OPEN + 123, "BRK.B", 51 * D, 8)]
    assert (opened.has_crosses, opened.warnings, opened.skipped.total()) == (True, [], 2)


@pytest.mark.parametrize(
    "header",
    [
        "SYM_ROOT,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,BEST_BIDEX,BEST_BID,BEST_BIDSIZ,BEST_ASKEX,BEST_ASK,BEST_ASKSIZ",
        "Symbol,Exchange,Bid_Price,Bid_Size,Offer_Price,Offer_Size,Quote_Condition,Best_Bid_Exchange,Best_Bid_Price,"
        "Best_Bid_Size,Best_Offer_Exchange,Best_Offer_Price,Best_Offer_Size",
    ],
)
def test_the_national_best_wins_over_one_markets_quote(rows, header):
    assert rows(table(header, "X,M,40,1,60,1,N,K,50,3,N,51,2")) == [
        NationalBest(OPEN, "X", "K", 50 * D, 300, "N", 51 * D, 200)
    ]


@pytest.mark.parametrize(
    ("column", "firm", "not_firm"),
    [("QU_COND", "R", "N"), ("QU_CANCEL", "A", "B"), ("MODE", "12", "4"), ("condition", "regular", "non-firm")],
)
def test_a_quote_that_is_not_firm_takes_its_markets_quote_away(recording, column, firm, not_firm):
    lines = [f"X,M,40,1,41,1,{code}" for code in (firm, not_firm)]
    opened = recording(table(f"SYMBOL,EX,BID,BIDSIZ,OFR,OFRSIZ,{column}", *lines))
    assert [(row.market, row.bid, row.ask) for row in opened.rows()] == [("M", 40 * D, 41 * D), ("M", 0, 0)]
    assert opened.mended == {"quote not firm": 1}


def test_polygons_cancelled_and_late_options_and_its_crosses(rows):
    lines = [f"O:{CALL},{code},2,{OPEN},{code}\n" for code in range(201, 210)] + [f'X,"17,9,41",2,{OPEN},5\n']
    assert rows("ticker,conditions,price,sip_timestamp,size\n" + "".join(lines)) == [
        Print(OPEN, CALL, 2 * D, 209),
        Cross(OPEN, "X", 2 * D, 5),
    ]


def test_interactive_brokers_ticks(rows):
    assert rows(table("priceBid,priceAsk,sizeBid,sizeAsk", "1,2,300.0,200.0"), symbol="X") == [
        MarketQuote(OPEN, "X", "AWAY", D, 300, 2 * D, 200)
    ]
    trades = table("price,size,exchange,specialConditions", "1,5,ARCA, F I", "9,5,FINRA, 4 W")
    assert rows(trades, symbol="X") == [Print(OPEN, "X", D, 5)]


def test_quotes_that_come_only_with_trades_are_the_national_best(rows):
    header, trades = "symbol,venue,price,size,bid,ask,bsize,asize", ["X,A,2,1,2,3,1,1", "X,B,1,1,1,2,1,1"]
    assert [type(row) for row in rows(table(header, *trades))] == [NationalBest, Print] * 2
    assert type(rows(table(header, *trades, "X,A,,,1,2,1,1"))[0]) is MarketQuote


@pytest.mark.parametrize(
    ("pattern", "first"), [("{}_{}_{}", 0), ("{}_{}_{}", 1), ("{0}s[{2}].{1}", 0), ("L{2}-{0}{1}", 1)]
)
def test_levels_play_as_depth_only_for_quotes_here(rows, pattern, first):
    parts = [(side, part) for side in ("bid", "ask") for part in ("price", "size")]
    header = ",".join(pattern.format(*part, level) for level in range(first, first + 3) for part in parts)
    text = table(header, "5,1,6,2,4,3,7,4,3,5,,")
    assert rows(text, symbol="X") == [MarketQuote(OPEN, "X", "AWAY", 5 * D, 1, 6 * D, 2)]
    assert rows(text, symbol="X", quotes_here=True) == [
        DeepQuote(OPEN, "X", "AWAY", [(5 * D, 1), (4 * D, 3), (3 * D, 5)], [(6 * D, 2), (7 * D, 4)])
    ]


def test_sides_that_repeat_the_rows_market_are_not_the_national_best(rows):
    text = "time,symbol,bid,bid_size,ask,ask_size,exchange,bid_exchange,ask_exchange\n"
    text += "2013-03-01 09:30:00,X,10,8,11,1,N,N,N\n2013-03-01 09:30:01,X,9,2,12,3,P,P,P\n"
    assert [(type(row), row.market, row.bid_size) for row in rows(text)] == [
        (MarketQuote, "N", 800),
        (MarketQuote, "P", 200),
    ]
    assert {type(row) for row in rows(text + "2013-03-01 09:30:02,X,10,8,11,1,P,N,P\n")} == {NationalBest}


def test_a_chain_under_a_title_is_not_told_to_add_a_header(refusal):
    text = "XYZ Inc,Last: 50.05,Change: -3.05\nExpiration Date,Calls,Bid,Ask,Strike\nFri Jan 19 2024,XYZ,1,2,40\n"
    assert "end-of-day option chain" in refusal(text)
