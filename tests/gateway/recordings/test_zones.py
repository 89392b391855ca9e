import pytest


def trades(*times, header="time"):
    return f"{header},symbol,price,size\n" + "".join(f"2024-07-{time},XYZ,1,1\n" for time in times)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["01 08:00:01", "01 23:59:30"], "23:59 on Monday 2024-07-01"),
        (["01 03:59:59", "01 10:00:00"], "03:59 on Monday"),
        (["05 10:00:00", "06 10:00:00"], "10:00 on Saturday"),
        (["01 13:30:00", "01 19:59:59"], "from 13:30 to 19:59"),
        (["01 14:30:00", "01 21:00:00"], "from 14:30 to 21:00"),
    ],
)
def test_times_that_do_not_fit_the_day_are_questioned_before_any_row_plays(recording, times, words):
    [warning] = recording(trades(*times)).warnings
    assert words in warning and "playback.time_zone" in warning


def test_a_file_that_needs_sorting_is_questioned_by_its_first_row(recording):
    opened = recording(trades("01 11:00:00", *["01 10:00:00"] * 2000, "01 22:00:00"))
    next(opened.rows())
    assert ["22:00" in warning for warning in opened.warnings] == [True]


def test_a_zone_that_is_set_is_judged_in_new_york(recording):
    assert "02:00 on Monday" in recording(trades("01 06:00:00"), time_zone="UTC").warnings[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (trades("01 04:00:00", "01 20:00:00.050"), {}),
        (trades("01 14:30:00", "01 16:00:05"), {}),
        (trades("01 16:00:00", "01 19:59:00"), {}),
        (trades("01 13:30:00", "01 23:59:00"), {"time_zone": "UTC"}),
        (trades("01 03:00:00Z", "01 23:00:00-04:00"), {}),
        (trades("01 03:00:00", header="Time (UTC)"), {}),
    ],
)
def test_times_that_fit_or_name_their_zone_are_not_questioned(recording, text, options):
    opened = recording(text, **options)
    assert list(opened.rows()) and not opened.warnings


def test_hourly_bars_in_utc_give_a_warning(recording):
    bars = "".join(f"2024-07-02 {hour}:00,X,10,10,10,10,100\n" for hour in range(13, 20))
    (warning,) = recording("time,symbol,open,high,low,close,volume\n" + bars).warnings
    assert 'time_zone = "UTC"' in warning


def test_refinitivs_g_means_gmt(rows):
    text = "#RIC,Date[G],Time[G],Price,Volume\nX,02-JAN-2024,14:30:00.000,10,5\n"
    assert rows(text, columns={"date": "Date[G]", "time": "Time[G]"})[0].time_ms == 1_704_205_800_000
