"""Reading a monitoring record: layouts, units, gaps and periods."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from kfs_mapper.core.errors import InputError, LimitError
from kfs_mapper.core.flow.monitoring.moisture import MoistureSettings, read_problem
from kfs_mapper.core.formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from kfs_mapper.core.formats.tables.table import Table
from support.flow_cases import kings_creek
from support.moisture import HOUR

TIME = HOUR * np.arange(72)
THETA = 0.3 - np.arange(72) / 1000
RAIN_MM = np.where(np.arange(72) % 24 == 5, 4.0, 0.0)
STAMPS = [f"{datetime(2024, 6, 21) + timedelta(seconds=t):%Y/%m/%d %H:%M}" for t in TIME]


def read(options=DEFAULT_OPTIONS, settings=(), **changes):
    columns = {"time": TIME, "theta": THETA, "rain": RAIN_MM / 1000, "pet": 0 * TIME, **changes}
    table = Table.from_columns({k: list(v) for k, v in columns.items() if v is not None})
    values = {"depth": 0.05, "kfs": 1e-5, "theta_s": 0.45, **dict(settings)}
    problem, _, _, warnings = read_problem(table, MoistureSettings(**values), options)
    return problem, " ".join(warnings)


def with_gap(values, rows, filler=None):
    return [filler if row in rows else value for row, value in enumerate(values)]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rain": None, "rain (mm)": RAIN_MM},
        {"rain": RAIN_MM, "settings": {"rain_unit": "mm"}},
        {"theta": None, "vwc 5 cm (%)": 100 * THETA, "vwc_20cm": THETA + 0.1},
        {"time": TIME / HOUR, "options": ReadOptions({"time": "h"})},
        {"theta": None, "port1": THETA, "options": ReadOptions(mapping={"theta": "port1"})},
        {"time": TIME[::-1], "theta": THETA[::-1], "rain": RAIN_MM[::-1] / 1000},
        {"time": None, "theta": None, "rain": None, "日時": STAMPS}
        | {"体積含水率（％）": 100 * THETA, "降水量［mm］": RAIN_MM},
    ],
)
def test_one_record_written_in_many_ways(changes):
    problem, warnings = read(**changes)
    (period,) = problem.periods
    assert period.weather.time - period.weather.time[0] == pytest.approx(TIME)
    assert period.weather.rain == pytest.approx(RAIN_MM / 1000)
    assert period.theta.ravel() == pytest.approx(THETA)
    assert warnings == ""


@pytest.mark.parametrize("second_rain", [RAIN_MM / 1000, 0 * TIME, [None] * 72])
def test_rows_by_depth_count_their_rain_once(second_rain):
    problem, _ = read(
        time=[*TIME, *TIME],
        theta=[*THETA, *THETA + 0.1],
        rain=[*RAIN_MM / 1000, *second_rain],
        pet=[0.0] * 144,
        depth_cm=[20] * 72 + [5] * 72,
        weight=[1] * 72 + [2] * 72,
        settings={"all_depths": True},
    )
    (period,) = problem.periods
    assert problem.depths == pytest.approx([0.05, 0.2])
    assert period.initial == pytest.approx([0.4, 0.3])
    assert period.weight[0, 0] == pytest.approx(2 * period.weight[0, 1])
    assert period.weather.rain.sum() == pytest.approx(0.012)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rain": RAIN_MM}, "rain, read in m, comes to 4000 mm in the 1 h up to row 6.*RAIN_UNIT"),
        ({"rain": np.where(RAIN_MM, 0.5, 0)}, "rain, read in m, comes to 500 mm"),
        ({"rain": np.full(72, 0.1)}, "2400 mm in the 24 h"),
        ({"rain": None, "rain_mm": RAIN_MM, "pet": np.full(72, 0.1)}, "pet, read in m"),
        ({"rain": np.cumsum(RAIN_MM) / 1000}, "running total"),
        ({"rain": None}, "no column 'rain'"),
        ({"theta": 100 * THETA}, "THETA_UNIT"),
        ({"theta": THETA + 0.3}, "above THETA_S"),
        ({"theta": [None] * 72}, "no unbroken stretch"),
        ({"time": TIME / HOUR}, "TIME_UNIT"),
        ({"time": with_gap(TIME, [3], TIME[2])}, "Rows 3, 4 have the same time"),
        ({"pet": None, "air_temp": np.full(72, 290.0)}, "not a temperature in °C"),
        ({"theta": None, "vwc_20cm": THETA}, "sensor at 0.05 m. Its sensors are at 0.2 m"),
        ({"weight": -THETA}, "weight is negative"),
        ({"settings": {"depth": 7.0}}, "Give depths in metres"),
        ({"settings": {"theta_s": 45.0}}, "THETA_S must be from 0.05 to 1, not 45"),
        ({"settings": {"kfs": 0.0}}, "KFS must be from 1e-10 to 0.1 m.s, not 0"),
        ({"settings": {"weights": (1.0, 2.0)}}, "one number for each sensor"),
        ({"settings": {"periods": "2024-06-21 .. 2024-06-23"}}, "as in '0 s .. 255600 s'"),
        ({"settings": {"periods": "0 .. 90000; 80000 .. 200000"}}, "overlap"),
        ({"settings": {"periods": "400000 .. 500000"}}, "no unbroken stretch"),
    ],
)
def test_slips_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


def test_limits():
    with pytest.raises(LimitError, match="1100"):
        read(time=TIME * 24 * 20)


def test_missing_readings_are_skipped_and_the_rain_goes_on():
    problem, warnings = read(theta=with_gap(with_gap(THETA, range(20, 40)), [0, 50], "ERR!?"))
    (period,) = problem.periods
    assert np.count_nonzero(period.weight) == 50
    assert period.initial == pytest.approx([THETA[1]])
    assert period.weather.rain.sum() == pytest.approx(0.012)
    assert "Row 1: theta" in warnings


def test_unknown_rain_is_bridged_if_short_and_restarts_if_long():
    problem, warnings = read(rain=with_gap(RAIN_MM / 1000, [10, *range(30, 40)]))
    assert [p.entries for p in problem.periods] == [slice(0, 30), slice(39, 72)]
    assert problem.periods[1].initial == pytest.approx([THETA[39]])
    assert "long gaps at rows 31." in warnings and "missing in rows 11;" in warnings


def test_missing_rows_are_a_gap_too():
    kept = np.r_[:10, 11:30, 40:72]
    problem, warnings = read(
        time=TIME[kept], theta=THETA[kept], rain=RAIN_MM[kept] / 1000, pet=0 * kept
    )
    assert [p.weather.time[[0, -1]].tolist() for p in problem.periods] == [
        [0, 29 * HOUR],
        [40 * HOUR, 71 * HOUR],
    ]
    assert "missing before rows 11," in warnings


def test_a_gauge_that_writes_only_rain():
    problem, warnings = read(rain=[value / 1000 or None for value in RAIN_MM])
    assert len(problem.periods) == 1 and "read as dry" in warnings


def test_sources_of_evaporation():
    def daily(**changes):
        problem, warnings = read(**changes)
        return 24e3 * problem.periods[0].weather.pet[1:], warnings

    air = {"time": STAMPS, "pet": None, "air_temp": np.full(72, 20.0)}
    for changes, millimetres, warning in (
        ({**air, "settings": {"latitude": 35.0}}, 2.42 * (14.36 / 12) ** 2, ""),
        (air, 2.42, "LATITUDE"),
        ({"pet": with_gap([1e-4] * 72, [7])}, 2.4, "rows 8;"),
        ({"settings": {"daily_pet": 0.003}}, 3.0, ""),
        ({"pet": None}, 0.0, "taken as zero"),
    ):
        found, warnings = daily(**changes)
        assert found == pytest.approx(millimetres, rel=0.005)
        assert warning in warnings and bool(warning) == bool(warnings)


def test_the_public_record_as_it_is(public_data):
    table = kings_creek(public_data)
    periods = "2023/4/18〜2023/4/22; 2022-05-22 .. 2022-06-01 12:00"
    settings = {"all_depths": True, "periods": periods}
    with pytest.raises(InputError, match="RAIN_UNIT"):
        read_problem(table, MoistureSettings(0.05, 1e-6, 0.45, **settings))
    problem, *_ = read_problem(
        table, MoistureSettings(0.05, 1e-6, 0.45, rain_unit="mm", **settings)
    )
    assert problem.depths == pytest.approx([0.05, 0.2, 0.4])
    assert [period.theta.shape for period in problem.periods] == [(253, 3), (97, 3)]
