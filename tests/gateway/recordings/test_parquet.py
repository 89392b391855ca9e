import gzip
import io

import pyarrow as arrow
import pyarrow.parquet
import pytest

from exchange.model.market_rows import MarketQuote, Print
from gateway.recordings.reading import RecordingError

OPEN = 1_704_205_800_000
NEW_YORK_MS = -5 * 3_600_000


def saved(metadata=None, **columns):
    file = io.BytesIO()
    table = arrow.table(columns, metadata=metadata)
    pyarrow.parquet.write_table(table, file, compression="none", write_statistics=False, write_page_checksum=True)
    return file.getvalue()


@pytest.mark.parametrize(
    "times",
    [
        {"time": arrow.array([OPEN * 10**6], arrow.timestamp("ns", "UTC"))},
        {"time": arrow.array([OPEN + NEW_YORK_MS], arrow.timestamp("ms"))},
        {"time": [OPEN * 1e6]},
        {"time": arrow.array([34_200], arrow.duration("s")), "date": arrow.array([19_724], arrow.date32())},
    ],
)
def test_columns_mean_what_they_would_in_csv(rows, times):
    symbol, price = arrow.array(["XYZ"]).dictionary_encode(), arrow.array([10.01], arrow.float32())
    content = saved(other=[b"\xff"], **times, symbol=symbol, price=price, size=[100.0], conditions=[[12, 37]])
    assert rows(content) == rows(gzip.compress(content)) == [Print(OPEN, "XYZ", 10_010_000, 100)]


def test_a_cut_off_file_is_refused_as_its_index_is_at_its_end(refusal):
    assert "may be cut off" in refusal(saved(time=[OPEN], symbol=["XYZ"], price=[1])[:-20])


def test_a_whole_file_is_refused_for_its_real_cause(refusal):
    said = refusal(saved(time=[OPEN], symbol=["XYZ"], price=arrow.array([b"\xff" * 8], arrow.binary(8))))
    assert "the column 'price' is binary" in said and "cut off" not in said


def test_a_page_that_fails_its_checksum_is_refused(rows):
    with pytest.raises(RecordingError, match="checksum"):
        rows(saved(time=[OPEN], symbol=["XYZ"], price=["10.25"]).replace(b"10.25", b"90.25"))


NAUTILUS = {"instrument_id": "BRK.B.XNYS", "price_precision": "2", "size_precision": "0"}
NAUTILUS_TIMES = {"ts_event": [OPEN * 10**6], "ts_init": [OPEN * 10**6 + 10**9]}


def fixed_point(cents, width):
    if not width:
        return [cents * 10**7]
    return arrow.array([(cents * 10 ** {8: 7, 16: 14}[width]).to_bytes(width, "little")], arrow.binary(width))


@pytest.mark.parametrize("width", [0, 8, 16], ids=["whole numbers", "64 bits", "128 bits"])
def test_nautilus_quotes_and_trades_play(rows, width):
    bid, ask, size = (fixed_point(cents, width) for cents in (5001, 5003, 300_00))
    quotes = saved(NAUTILUS, bid_price=bid, ask_price=ask, bid_size=size, ask_size=size, **NAUTILUS_TIMES)
    assert rows(quotes) == [MarketQuote(OPEN, "BRK.B", "XNYS", 50_010_000, 300, 50_030_000, 300)]
    trades = saved(NAUTILUS, price=bid, size=size, aggressor_side=[1], trade_id=["7"], **NAUTILUS_TIMES)
    assert rows(trades) == [Print(OPEN, "BRK.B", 50_010_000, 300)]


def test_nautilus_changes_of_a_book_are_not_taken_for_trades(refusal):
    amount = fixed_point(5001, 8)
    said = refusal(saved(NAUTILUS, action=[1], side=[1], price=amount, size=amount, order_id=[7], **NAUTILUS_TIMES))
    assert "NautilusTrader's" in said and "binary" in said
