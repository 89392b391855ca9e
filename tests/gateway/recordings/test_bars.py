from datetime import datetime, timedelta
from itertools import pairwise

import pyarrow
import pyarrow.parquet
import pytest

from exchange.model.hours import NEW_YORK
from exchange.model.prices import DOLLAR

FIVE = "Open,High,Low,Close,Volume"
BAR = "50.00,50.20,49.90,50.10,12000"
PRICES = (50.0, 50.2, 49.9, 50.1, 12_000)
LEAN = "500000,502000,499000,501000,12000"
STOOQ = "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\n"


def table(*times, bar=BAR):
    return f"Symbol,Time,{FIVE}\n" + "".join(f"XYZ,{time},{bar}\n" for time in times)


def clock(time_ms):
    return datetime.fromtimestamp(time_ms / 1000, NEW_YORK).strftime("%m-%d %H:%M:%S.%f")[:-3].removesuffix(":00.000")


def summary(steps):
    prices = [step.price / DOLLAR for step in steps]
    return prices[0], max(prices), min(prices), prices[-1], sum(step.size for step in steps)


def periods(steps):
    """The first and last time of each bar like BAR. A star marks an auction."""
    ends = [step for step in steps if step.size and step.price == step.from_price]
    starts = [steps.index(step) for step in ends]
    bars = [[step for step in steps[at:to] if step.size] for at, to in pairwise([*starts, None])]
    return [tuple(clock(step.time_ms) + "*" * step.is_cross for step in (bar[0], bar[-1])) for bar in bars]


def test_a_minute_goes_by_the_nearer_extreme_with_quotes_inside_its_range(recording):
    opened = recording(table("2024-01-02 10:00"))
    steps = list(opened.rows())
    assert [(step.price // 10_000, step.bid // 10_000, step.ask // 10_000) for step in steps] == [
        *((5000, 4999, 5000), (4996, 4995, 4996), (4993, 4992, 4993), (4990, 4990, 4991), (5000, 4999, 5000)),
        *((5010, 5009, 5010), (5020, 5019, 5020), (5016, 5015, 5016), (5013, 5012, 5013), (5010, 5009, 5010)),
    ]
    assert [step.from_price for step in steps[1:]] == [step.price for step in steps[:-1]]
    assert {step.size for step in steps} == {1200}
    assert periods(steps) == [("01-02 10:00", "01-02 10:00:59.999")]
    assert opened.has_bars and opened.has_crosses and "made up" in opened.notes[0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", f"Price,{FIVE}\nTicker,XYZ,XYZ,XYZ,XYZ,XYZ\nDatetime,,,,,\n2024-01-02 14:30:00+00:00,{BAR}\n"),
        ("a.csv", f"Ticker,XYZ,XYZ,XYZ,XYZ,XYZ\nPrice,{FIVE}\nDatetime,,,,,\n2024-01-02 09:30:00-05:00,{BAR}\n"),
        ("a.csv", f"Price,{FIVE}\n\nTicker,XYZ,XYZ,XYZ,XYZ,XYZ\n\nDate,,,,,\n\n2024-01-02 09:30,{BAR}\n"),
        ("a.csv", f"Datetime,{FIVE}\n,XYZ,XYZ,XYZ,XYZ,XYZ\n2024-01-02 09:30,{BAR}\n"),
        ("a.csv", f"Index,XYZ.Open,XYZ.High,XYZ.Low,XYZ.Close,XYZ.Volume\n2024-01-02 09:30,{BAR}\n"),
        ("XYZ_1m.csv", f",{FIVE},Dividends,Stock Splits\n2024-01-02 09:30:00-05:00,{BAR},0,0\n"),
        ("a.csv", f"symbol,timestamp,{FIVE},trade_count,vwap\nXYZ,2024-01-02T14:30:00Z,{BAR}.0,9,50.05\n"),
        ("a.csv", f"ticker,{FIVE},window_start,transactions\nXYZ,{BAR},1704205800000000000,9\n"),
        ("a.csv", f"T,o,h,l,c,v,vw,t,n\nXYZ,{BAR},50.05,1704205800000,9\n"),
        ("a.csv", "Symbol;Date;Time;Open;High;Low;Close;Vol.\nXYZ;2024-01-02;093000;50,00;50,20;49,90;50,10;12K\n"),
        ("a.csv", table("2024-01-02 09:30", bar='$50.00,$50.200001,$49.900002,$50.099998,"12,000"')),
        ("20240102_xyz_minute_trade.csv", f"34200000,{LEAN}\n"),
    ],
)
def test_each_vendors_layout_gives_the_same_bar(rows, name, text):
    steps = rows(text, name)
    assert ({step.symbol for step in steps}, summary(steps)) == ({"XYZ"}, PRICES)
    assert periods(steps) == [("01-02 09:30*", "01-02 09:30:59.999")]


@pytest.mark.parametrize(
    "times",
    [
        ("2024-07-02", "2024-07-03"),
        ("20240703", "20240702"),
        ("07/02/2024", "07/03/2024", "07/13/1999"),
        ("2024-07-02 00:00:00-04:00", "2024-07-03 00:00:00-04:00"),
        ("2024-07-02 00:00:00+09:00", "2024-07-03 00:00:00+09:00"),
        ("2024-07-02T04:00:00Z", "2024-07-03T04:00:00Z"),
        ("1719878400", "1719964800"),
        ("2024-07-02 16:00", "2024-07-03 13:00"),
    ],
)
def test_a_daily_bar_spans_regular_hours_and_leaves_no_quote(rows, times):
    steps = rows(table(*times), date_order="month_first")
    assert periods(steps) == [("07-02 09:30*", "07-02 16:00*"), ("07-03 09:30*", "07-03 13:00*")]
    assert (clock(steps[-1].time_ms), steps[-1].size, steps[-1].bid, steps[-1].ask) == ("07-03 13:00", 0, 0, 0)


def test_the_weekend_shows_the_day_of_a_midnight_far_away(rows):
    monday_in_tokyo = 1_709_823_600 + 3 * 86_400
    steps = rows(table(monday_in_tokyo - 3 * 86_400, monday_in_tokyo, monday_in_tokyo + 86_400))
    assert [start for start, _ in periods(steps)] == ["03-08 09:30*", "03-11 09:30*", "03-12 09:30*"]


def test_a_midnight_among_shorter_bars_keeps_its_zone(rows):
    steps = rows(table("2024-01-02T23:59:00Z", "2024-01-03T00:00:00Z"))
    assert [start for start, _ in periods(steps)] == ["01-02 18:59", "01-02 19:00"]


def test_the_close_cuts_an_hour_short_and_comes_before_a_later_open(rows):
    assert periods(rows(table("2024-01-02 14:30", "2024-01-02 15:30")))[1] == ("01-02 15:30", "01-02 16:00*")
    assert periods(rows(table("2024-01-02 16:00", "2024-01-02 15:59"))) == [
        ("01-02 15:59", "01-02 16:00*"),
        ("01-02 16:00", "01-02 16:00:59.999"),
    ]


def test_bars_may_be_timed_at_their_end(recording):
    text = table("2024-01-02 09:35", "2024-01-02 09:45", "2024-01-02 09:50")
    at_end = recording(text, bar_time="end")
    assert periods(list(at_end.rows()))[0] == ("01-02 09:30*", "01-02 09:34:59.999")
    assert at_end.fingerprint() != recording(text).fingerprint()
    for time in ("2024-01-02", "2024-01-03 00:00"):
        assert periods(list(recording(table(time), bar_time="end").rows())) == [("01-02 09:30*", "01-02 16:00*")]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.txt", f"{STOOQ}XYZ.US,D,20240102,000000,{BAR},0\n", ("01-02 09:30*", "01-02 16:00*")),
        ("a.txt", f"{STOOQ}XYZ.US,5,20240311,143000,{BAR},0\n", ("03-11 09:30*", "03-11 09:34:59.999")),
        ("a.txt", f"{STOOQ}XYZ.US,60,20240102,160000,{BAR},0\n", ("01-02 09:30*", "01-02 09:59:59.999")),
        ("xyz_us_d.csv", f"Date,{FIVE}\n2024-01-02,{BAR}\n", ("01-02 09:30*", "01-02 16:00*")),
        ("xyz.csv", f"20240102 00:00,{LEAN}\n", ("01-02 09:30*", "01-02 16:00*")),
        ("xyz.csv", f"20240102 09:00,{LEAN}\n", ("01-02 09:30*", "01-02 09:59:59.999")),
        ("20240102_xyz_second_trade.csv", f"36000000,{LEAN}\n", ("01-02 10:00", "01-02 10:00:00.999")),
    ],
)
def test_stooq_and_lean_say_how_long_a_bar_is(rows, name, text, expected):
    steps = rows(text, name)
    assert ({step.symbol for step in steps}, summary(steps), periods(steps)) == ({"XYZ"}, PRICES, [expected])


def test_several_symbols_play_together_however_they_are_laid_out(rows, tmp_path):
    times = ("2024-01-02 10:00", "2024-01-02 10:01")
    by_symbol = rows(table(*times) + table(*times).replace("XYZ", "ABC"))
    assert [step.time_ms for step in by_symbol] == sorted(step.time_ms for step in by_symbol)
    assert [step.symbol for step in by_symbol[:4]] == ["XYZ", "ABC", "XYZ", "ABC"]
    header = f"Price,{FIVE},{FIVE}\nTicker{',XYZ' * 5}{',ABC' * 5}\nDatetime{',' * 10}\n"
    assert rows(header + "".join(f"{time},{BAR},{BAR}\n" for time in times)) == by_symbol
    columns = {
        str((field, ticker)): [value] * 2
        for ticker in ("XYZ", "ABC")
        for field, value in zip(FIVE.split(","), PRICES, strict=True)
    }
    pyarrow.parquet.write_table(pyarrow.table({**columns, "Datetime": times}), tmp_path / "made")
    assert rows((tmp_path / "made").read_bytes()) == by_symbol


def test_bad_bars_are_counted_and_the_rest_play(recording):
    bars = ("50,49,48,48.5,100", "50,51,49,50,0", "null,null,null,null,null", BAR, BAR)
    text = f"Date,{FIVE}\n1999-12-31,{BAR}\n" + "".join(
        f"2024-01-0{day},{bar}\n" for day, bar in zip("23455", bars, strict=True)
    )
    opened = recording(text, "XYZ.csv")
    assert summary(list(opened.rows())) == PRICES
    assert opened.skipped == {
        "bar from before 2000": 1,
        "open or close outside the bar's range": 1,
        "no price or no size": 2,
        "repeated bar": 1,
    }
    assert "all four prices are adjusted alike" in opened.warnings[0]
    assert "XYZ.csv names no symbol, so it plays as XYZ" in opened.notes[-1]


@pytest.mark.parametrize("volume", [1, 2, 3, 4, 799, 9_000_000_000])
def test_any_volume_is_printed_whole(rows, volume):
    sizes = [step.size for step in rows(table("2024-01-02", bar=f"50,51,49.5,50.5,{volume}"))[:-1]]
    assert sum(sizes) == volume and min(sizes) > 0 and max(sizes) < 10**9


def test_a_narrow_bar_has_a_locked_quote_or_none(rows):
    def quotes(bar):
        return {(step.bid, step.ask) for step in rows(table("2024-01-02 10:00", bar=bar))}

    assert quotes("50,50.004,49.996,50,500") == {(50 * DOLLAR, 50 * DOLLAR)}
    assert quotes("50.002,50.004,50.001,50.003,500") == {(0, 0)}


def test_a_file_with_no_volumes_says_what_it_takes_them_to_be(recording):
    opened = recording(table("2024-01-02", bar="50,51,49,50,0"), ignore_columns=("Volume",))
    assert summary(list(opened.rows()))[-1] == 10_000
    assert "lacks a column of volumes" in opened.warnings[0]


def test_columns_may_be_named_and_an_adjusted_close_is_not_read(rows):
    text = "Date,Ouverture,Haut,Bas,Fin,Adj Close,Titres\n2024-01-02,50,50.2,49.9,50.1,25.05,12000\n"
    names = {"open": "Ouverture", "high": "Haut", "low": "Bas", "close": "Fin", "volume": "Titres"}
    assert summary(rows(text, symbol="XYZ", columns=names)) == PRICES


WEEKS = [(datetime(2024, 1, 1) + timedelta(weeks=week)).date() for week in range(6)]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", table(*WEEKS, "2024-02-06"), "weekly, monthly"),
        ("a.csv", table("2024-01-01", "2024-02-01"), "weekly, monthly"),
        ("a.txt", f"{STOOQ}XYZ.US,W,20240105,000000,{BAR},0\n", "weekly, monthly"),
        ("a.csv", table("2024-01-02 10:00:00.1", "2024-01-02 10:00:00.2"), "less than a second"),
        ("a.csv", table("01/02/2024", "01/03/2024"), "playback.date_order"),
        ("a.csv", table("1998-01-02"), "before 2000"),
        ("a.csv", table("2024-01-02", bar="50,51,49,50,0"), "ignore_columns"),
        ("a.csv", table("2024-01-02") + "XYZ,2024-01-02,5,6,4,5,100\n", "different bars for one symbol at one time"),
        ("a.csv", table("2024-01-02 10:00").replace("Close", "Last"), "may be those of the day so far"),
        ("XYZ.csv", f"Date,Time,{FIVE}\n2024-01-02,930,{BAR}\n", "'930' is ambiguous"),
        ("XYZ.csv", f",{FIVE}\n0,{BAR}\n", "have no times"),
        ("XYZ.csv", f"Date,{FIVE},{FIVE}\n2024-01-02,{BAR},{BAR}\n", "two columns are called 'Open'"),
        ("XYZ.csv", f"Date,{FIVE},Strike\n2024-01-02,{BAR},50\n", "the column 'Strike'"),
        ("XYZ.csv", f"Date,{FIVE},Expiry\n2024-01-02,{BAR},2024-01-19\n", "the column 'Expiry'"),
        ("prices.csv", f"Date,{FIVE}\n2024-01-02,{BAR}\n", "names no symbol. Set playback.symbol"),
        ("20240102_xyz_minute_quote.csv", f"34200000,{LEAN},{LEAN}\n", "LEAN's quote bars"),
        ("20240102_xyz_minute_trade_american_call_500000_20240119.csv", f"34200000,{LEAN}\n", "bars of options"),
    ],
)
def test_bars_that_cannot_be_played_rightly_are_refused(refusal, name, text, expected):
    assert expected in refusal(text, name)


def test_bars_that_look_timed_at_their_end_need_the_setting(rows, refusal):
    text = "time,symbol,open,high,low,close,volume\n"
    text += "".join(f"2024-01-02 {clock},X,10,10,10,10,100\n" for clock in ("09:45", "10:00", "16:00"))
    assert "playback.bar_time" in refusal(text)
    assert rows(text, bar_time="start")[0].time_ms - rows(text, bar_time="end")[0].time_ms == 15 * 60_000


def test_a_time_that_cannot_be_read_is_not_called_a_bad_date(refusal):
    assert "is not a time" in refusal("time;symbol;open;high;low;close;volume\n20240102 093100;X;10;10;10;10;100\n")
