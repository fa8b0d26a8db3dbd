"""Elapsed times, clock times and dates."""

from datetime import datetime, time, timedelta, timezone

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.columns import Column, ReadOptions, read_columns
from kfs_mapper.core.formats.tables.table import Table

COLUMNS = [Column("time", "", "time"), Column("test_id", "", "id")]
STAMP = datetime(2024, 3, 15, 14, 30, tzinfo=timezone.utc).timestamp()


def read(columns, **options):
    return read_columns(Table.from_columns(columns), COLUMNS, ReadOptions(**options))


def elapsed(columns, **options):
    parsed = read(columns, **options)
    assert parsed.problems == {}
    return (parsed.numbers["time"] - parsed.numbers["time"][0]).round(3).tolist()


@pytest.mark.parametrize(
    "cell",
    ["2024-03-15 14:30", "2024-03-15T14:30:00.000", "2024/3/15 14:30", "15.03.2024 14:30",
     "3/15/2024 2:30:00 PM", "15/03/2024 14:30", "2024年3月15日 14時30分",
     "令和6年3月15日(金) 午後2:30",
     "R6.3.15 14:30", "15-Mar-24 14:30", "March 15, 2024 2:30 pm", "2024-03-15T14:30:00+09:00",
     "２０２４／０３／１５　１４：３０", datetime(2024, 3, 15, 14, 30),
     np.datetime64("2024-03-15T14:30"),
     45366 + 14.5 / 24, 202403151430, "20240315143000", STAMP, STAMP * 1000],
)  # fmt: skip
def test_time_stamps(cell):
    parsed = read({"datetime": [cell]})
    assert parsed.numbers["time"][0] == pytest.approx(STAMP, abs=1e-3)
    assert parsed.dated == {"time"}


@pytest.mark.parametrize(
    "columns",
    [
        {"time": [0, 90, 180]},
        {"経過時間": ["23:58:00", "23:59:30", "0:01:00"]},
        {"経過時間(分)": ["0", "1,5", "3"]},
        {"time": ["0:00:00", "0:01:30", "0:03:00"]},
        {"time (mm:ss)": ["0:00", "1:30", "3:00"]},
        {"経過時間(分:秒)": ["59:00", "60:30", "62:00"]},
        {"time": ["0:00.0", "1:30.0", "3:00.0"]},
        {"time": ["0秒", "1分30秒", "3分"]},
        {"time": [timedelta(0), timedelta(seconds=90), timedelta(minutes=3)]},
        {"time": ["23:58:00", "23:59:30", "0:01:00"]},
        {"time": ["11:58:00 PM", "11:59:30 PM", "12:01:00 AM"]},
        {"time": [time(23, 58), time(23, 59, 30), time(0, 1)]},
        {"時刻": [1438 / 1440, 1439.5 / 1440, 1 / 1440]},
        {"time": [45366.5, 45366.5 + 90 / 86400, 45366.5 + 180 / 86400]},
        {"時刻": ["9:00", "9:01", "9:03"], "経過時間": [0, 90, 180]},
        {"datetime": ["2024-03-15 09:00"] * 3, "elapsed_min": [0, 1.5, 3]},
        {"Date": ["2024-03-15", "2024-03-15", "2024-03-16"], "Time": ["23:58", "23:59:30", "0:01"]},
        {"日付": ["2024/3/15", None, None], "時刻": ["23:58", "23:59:30", "0:01"]},
        {"time": ["01/02/2024 23:58", "01/02/2024 23:59:30", "02/02/2024 00:01"]},
        {"time": ["01/02/2024 23:58", "01/02/2024 23:59:30", "01/03/2024 00:01"]},
        {"time": ["2024-03-31T01:58+01:00", "2024-03-31T00:59:30Z", "2024-03-31T03:01+02:00"]},
    ],
)
def test_one_record_in_many_spellings(columns):
    assert elapsed(columns) == [0, 90, 180]


def test_midnight_is_counted_within_each_test():
    columns = {
        "test_id": ["a", "b", "a", "b", "c", "c"],
        "time": ["23:50", "9:00", "0:10", "9:05", "8:00", "8:30"],
    }
    assert_allclose(read(columns).numbers["time"] / 60, [1430, 540, 1450, 545, 480, 510])


def test_rows_in_any_order_and_records_of_several_days():
    assert elapsed({"clock": ["0:10", "23:50", "0:00"]}) == [0, -1200, -600]
    hours = [f"{hour % 24}:00" for hour in range(20, 80, 4)]
    assert elapsed({"clock": hours}) == [4 * 3600 * step for step in range(15)]
    assert elapsed({"clock": hours[::-1]}) == [-4 * 3600 * step for step in range(15)]


def test_a_pause_overnight_is_not_sorted_into_the_same_day():
    parsed = read({"clock": ["15:00", "16:00", "17:00", "8:00"]})
    assert "add dates" in parsed.problems[3]["time"]


def test_tests_may_differ_in_how_they_tell_time_but_one_test_may_not():
    ids = ["a", "a", "a", "b", "b"]
    parsed = read({"test_id": ids, "time": [0, 5, 9, "9:00:00", "9:00:30"]})
    assert parsed.numbers["time"].tolist() == [0, 5, 9, 32400, 32430]
    parsed = read({"test_id": ids, "time": ["9:00:00", "9:00:30", "9:01:00", 0, 5]})
    assert parsed.numbers["time"].tolist() == [32400, 32430, 32460, 0, 5]
    assert list(read({"time": [0, 5, "9:00:00"]}).problems) == [2]
    assert list(read({"time": ["9:00:00", "9:00:05", 7]}).problems) == [2]


@pytest.mark.parametrize(
    ("columns", "advice"),
    [
        ({"time": ["0:00", "0:30", "1:00"]}, "mm:ss"),
        ({"time (min)": ["10:15", "10:30"]}, "mm:ss"),
        ({"elapsed": ["10:15", "10:30"]}, "mm:ss"),
        ({"time": ["01/02/2024", "02/02/2024", "03/02/2024"]}, "DATE_ORDER"),
        ({"時刻": [930, 945, 1000]}, "colons"),
        ({"time_s": [0, 60], "time_min": [0, 2]}, "all mean"),
    ],
)
def test_what_is_ambiguous_is_refused(columns, advice):
    with pytest.raises(InputError, match=advice):
        read(columns)


def test_the_date_order_can_be_stated():
    columns = {"date": ["01/02/2024", "02/02/2024"]}
    assert elapsed(columns, date_order="dmy") == [0, 86400]
    assert elapsed(columns, date_order="mdy") == [0, 31 * 86400]


@pytest.mark.parametrize("cell", ["2024-02-30 10:00", "10:75:00", "soon", "6/1 10:00"])
def test_a_bad_time_is_named(cell):
    parsed = read({"time": ["2024-02-28 10:00", "2024-02-28 11:00", cell]})
    assert list(parsed.problems) == [2]
    assert np.isnan(parsed.numbers["time"][2])


def test_seconds_of_the_day_are_no_spreadsheet_dates():
    assert elapsed({"time": [36000.0, 36000.125, 36000.25]}) == [0, 0.125, 0.25]


def test_a_clock_without_colons_is_not_read_as_seconds():
    with pytest.raises(InputError, match="950 with colons"):
        read({"time": [950, 955, 1000, 1005, 1010]})
    assert elapsed({"time (s)": [950, 955, 1000, 1005]}) == [0, 5, 50, 55]
    assert elapsed({"time": [600, 720, 840, 900]}) == [0, 120, 240, 300]
