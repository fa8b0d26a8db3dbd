"""Falling-head tests in a ring, a pit and between packers."""

import numpy as np
import pytest

from kfs_mapper.core.methods.common.analysis import analyse
from support.rough_records import field_test


@pytest.mark.parametrize(
    ("method", "values", "columns", "expected"),
    [
        ("pit_falling", {}, {"level": [0.5, 0.4]}, 4.23943e-6),
        ("pit_falling", {"aniso": 4}, {"level": [0.5, 0.4]}, 5.81630e-6),
        ("pit_falling", {}, {"to_water": [0.5, 0.6]}, 4.23943e-6),
        ("pit_falling", {"floor": 10}, {"level": [10.5, 10.4]}, 4.23943e-6),
        ("double_packer_falling", {}, {"level": [3, 2]}, 4.05225e-7),
        ("double_packer_falling", {}, {"head": [3, 2]}, 4.05225e-7),
        ("double_packer_falling", {"static": 5}, {"to_water": [2, 3]}, 4.05225e-7),
        ("double_packer_falling", {"depth": 4.5}, {"to_water": [1, 2]}, 4.05225e-7),
        ("double_packer_falling", {"depth": 9, "gw_depth": 4}, {"to_water": [1, 2]}, 4.05225e-7),
    ],
)
def test_check_values(method, values, columns, expected):
    result = analyse(field_test(method, values, [0, 600], **columns))
    assert result.kfs == pytest.approx(expected, rel=5e-6)


@pytest.mark.parametrize(
    ("values", "columns", "words"),
    [
        ({}, {"level": [0.4, 0.5]}, "does not fall"),
        ({}, {"level": [0.4, 0.4]}, "does not fall"),
        ({}, {"level": [-0.4, -0.5]}, "never positive"),
        ({"depth": None}, {"to_water": [0.4, 0.5]}, "depth:"),
    ],
)
def test_faulty_falls(values, columns, words):
    assert words in analyse(field_test("pit_falling", values, [0, 600], **columns)).error


def test_only_the_fall_is_taken_from_a_whole_days_record():
    time = np.arange(0, 4000, 10.0)
    fall = np.minimum(3, 3 * np.exp(-(time - 700) * np.log(1.5) / 600))
    level = np.round(np.where(time < 300, 0, fall), 3)
    result = analyse(field_test("double_packer_falling", {}, time, level=level))
    assert result.kfs == pytest.approx(4.05225e-7, rel=0.002)
    assert result.details["used_from"] >= 690


def test_a_level_that_includes_the_air_s_pressure_is_queried():
    def found(values):
        return analyse(field_test("double_packer_falling", values, [0, 600], level=[13.3, 12.3]))

    assert found({}).status == "warning"
    assert "air's pressure" in found({}).message
    assert found({"static": 10.3}).kfs == pytest.approx(4.05225e-7, rel=5e-6)
    assert "air's pressure" not in found({"static": 10.3}).message


def test_a_fall_that_keeps_slowing_gets_a_warning():
    time = np.arange(0, 1000, 20.0)
    level = 3 * np.exp(-np.sqrt(time) / 40)
    assert (
        "never settled"
        in analyse(field_test("double_packer_falling", {}, time, level=level)).message
    )


@pytest.mark.parametrize("count", [8, 31, 200])
def test_a_pit_that_stalls_says_so_and_gives_the_k_of_its_fall(count):
    time = np.linspace(0, 3600, count)
    level = np.round(np.maximum(0.56, 0.8 - time / 5000), 3)
    result = analyse(field_test("pit_falling", {}, time, level=level))
    by_hand = analyse(field_test("pit_falling", {}, [0, 1200], level=[0.8, 0.56]))
    assert result.warnings[0].startswith("The level fell 0.24 m and then stalled")
    assert result.kfs == pytest.approx(by_hand.kfs, rel=0.25)


def sawtooth(rates, top=0.133, bottom=0.033):
    """Runs that fall at these rates in m/s, logged each second."""
    level = np.concatenate([np.arange(top, bottom - 1e-9, -rate) for rate in rates])
    return np.arange(float(len(level))), level


def ring(time, level, **values):
    return analyse(field_test("ring_falling", values, time, level=level))


#: Takeshita's ninth run: 5370 mm³/s over the 8820 − 377.9 mm² that the logger leaves free.
RATE = 5370 / (8820 - 377.9) / 1000


def test_takeshitas_run():
    result = ring(*sawtooth([1.3 * RATE, RATE, RATE]), temp=20)
    assert result.details["head_used"] == pytest.approx(0.083, abs=0.001)
    assert result.details["flow_used"] == pytest.approx(5370e-9, rel=0.002)
    assert result.kfs == pytest.approx(1.45e-4, rel=0.03)
    assert (result.status, "last of 3 runs" in result.message) == ("ok", True)


@pytest.mark.parametrize(
    ("values", "area"),
    [({"probe_top": 0.02}, 8824.7), ({"probe_area": None}, 8824.7), ({"probe_top": 0.083}, 8635.8)],
)
def test_the_logger_takes_room_only_below_its_top(values, area):
    flow = ring(*sawtooth([RATE] * 2), **values).details["flow_used"]
    assert flow == pytest.approx(RATE * area * 1e-6, rel=0.001)


@pytest.mark.parametrize(
    "ending",
    [
        np.zeros(60),  # the logger is lifted out
        np.r_[np.arange(0.032, 0, -RATE), np.zeros(200)],  # the ring runs dry
        np.arange(0.133, 0.11, -2 * RATE),  # a last run is abandoned
        np.r_[0.06, 0.12, np.full(30, 0.13)],  # the ring is filled once more
    ],
)
def test_what_follows_the_last_run_is_left_out(ending):
    level = np.r_[np.zeros(20), sawtooth([RATE] * 3)[1], ending]
    result = ring(np.arange(len(level)), np.round(level, 3))
    assert result.details["flow_used"] == pytest.approx(5370e-9, rel=0.01)


def test_runs_read_by_hand_with_a_restarted_watch():
    result = ring(np.tile([0, 60, 120], 4), np.tile(0.121 - RATE * np.array([0, 60, 120]), 4))
    assert (result.details["flow_used"], result.status) == (pytest.approx(5370e-9, rel=0.002), "ok")


def test_a_window_picks_an_earlier_run():
    result = ring(*sawtooth([2 * RATE, RATE, RATE]), fit_from=0, fit_to=70)
    assert result.details["flow_used"] == pytest.approx(2 * 5370e-9, rel=0.002)
    assert result.details["n_used"] == 71


@pytest.mark.parametrize(
    ("rates", "lift", "status", "words"),
    [
        ([1.5, 1.2, 1], 0, "warning", "never settled"),
        ([1], 0, "warning", "only one run"),
        ([1, 1], 10.3, "error", "air pressure"),
    ],
)
def test_doubtful_ring_records(rates, lift, status, words):
    time, level = sawtooth(RATE * np.array(rates))
    result = ring(time, level + lift)
    assert (result.status, words in result.message) == (status, True)


@pytest.mark.parametrize(
    ("offset", "values", "status"),
    [(0, {}, "ok"), (0.15, {}, "warning"), (-0.03, {}, "warning"), (0.15, {"floor": 0.15}, "ok")],
)
def test_a_logger_that_does_not_read_zero_in_the_empty_ring(offset, values, status):
    level = np.r_[np.zeros(20), np.tile(np.linspace(0.1, 0.05, 60), 3)] + offset
    time = 5.0 * np.arange(len(level))
    result = analyse(field_test("ring_falling", values, time, level=level))
    assert (result.status, "rests at" in result.message) == (status, status == "warning")
