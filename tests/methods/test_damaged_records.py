"""Records as the field leaves them: padded, run dry, cut short, or with codes for no value."""

import numpy as np
import pytest

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.batch import compute_kfs
from kfs_mapper.core.methods.registry import METHODS
from support.damaged_records import damaged_tests

TIMED = [method.id for method in METHODS.values() if method.readings and method.timed]


@pytest.mark.parametrize("method", TIMED)
def test_k_is_within_a_fifth_or_the_row_is_not_ok(method):
    tests, readings, truth = damaged_tests(method, 40)
    found = compute_kfs(Table.from_rows(tests), Table.from_rows(readings))
    is_ok = np.array(found["status"]) == "ok"
    wrong = is_ok & ~(np.abs(found["kfs"] / truth - 1) <= 0.2)
    assert [tests[row]["test_id"] for row in np.flatnonzero(wrong)] == []
    assert is_ok.sum() >= 5  # flagging every row would pass the first check


def result(test, **readings):
    columns = {name: list(values) for name, values in readings.items()}
    found = compute_kfs(Table.from_rows([test]), Table.from_columns(columns))
    return {name: values[0] for name, values in found.items()}


MINIDISK = {"method": "minidisk", "radius": 0.0225, "suction": 0.02, "texture": "sandy loam"}
GUELPH = {"method": "auger", "radius": 0.03, "tank_area": 35.22e-4}
PIT = {"method": "borehole", "radius": 0.05, "head": 0.2}


def minidisk(volumes, step=30):
    time = np.arange(len(volumes)) * step
    return result(MINIDISK, time=time, volume=np.array(volumes) * 1e-6)


@pytest.mark.parametrize("volumes", [[90, 50, 20], [0, 45, 80], [90, 25]])
def test_a_tube_that_stops_at_once_is_not_called_too_slow(volumes):
    padded = minidisk(volumes + volumes[-1:] * 5)
    assert not padded["bound"]
    assert padded["kfs"] == pytest.approx(minidisk(volumes)["kfs"])
    assert padded["kfs"] > 1e-4


def test_water_that_only_wets_the_contact_or_fills_the_hole_gives_a_bound():
    assert minidisk([90, 86, 86, 86, 86, 86])["bound"] == "<"
    assert result(PIT, time=np.arange(6) * 600, volume=[0] + [1.6e-3] * 5)["bound"] == "<"


def test_a_refilled_tube_is_not_read_as_a_rising_total():
    assert "goes back" in minidisk([20, 14, 11, 8, 95, 93, 90, 88])["message"]


def test_a_mini_disk_timed_in_minutes_without_saying_so_is_flagged():
    found = minidisk([90, 84, 81, 78, 75, 73, 70, 68], step=0.5)
    assert found["status"] == "warning"
    assert "last only 3.5 s" in found["message"]


@pytest.mark.parametrize(
    ("flows", "status"),
    [
        ([34.17, 25.87, 21.36, 16.37], "warning"),
        ([34, 26, 21, 19], "ok"),
        ([1, 5 / 6, 2 / 3], "ok"),
    ],
)
def test_a_falling_flow_that_repeats_is_doubted_unless_its_scale_is_coarse(flows, status):
    flows = np.array(flows + flows[-1:] * 6) * 1e-6
    assert result(PIT, time=np.arange(len(flows)) * 60, flow=flows)["status"] == status


def two_heads(test, heads, falls, name="tank"):
    time = np.arange(7) * 120.0
    levels = np.concatenate([0.05 + fall * time for fall in falls])
    readings = {"time": np.r_[time, time + 840], "head": np.repeat(heads, 7), name: levels}
    return result(test, **readings)


def test_a_guelph_head_that_takes_no_water_leaves_the_other():
    found = two_heads(GUELPH, [0.05, 0.1], [0, 1e-5])
    alone = result({**GUELPH, "head": 0.1, "flow": 35.22e-9}, time=[0], volume=[0])
    assert found["kfs"] == pytest.approx(alone["kfs"])
    assert "0.05 m: No flow" in found["message"]


@pytest.mark.parametrize(
    ("test", "heads"),
    [(GUELPH, [0.05, 0.1]), ({**GUELPH, "method": "double_packer", "length": 1}, [5, 10])],
)
def test_stages_that_all_take_no_water_give_a_bound(test, heads):
    found = two_heads(test, heads, [0, 0])
    one_division = {**test, "head": heads[1], "flow": 35.22e-4 * 1e-3 / 360}
    assert (found["bound"], found["status"]) == ("<", "warning")
    assert found["kfs"] == pytest.approx(result(one_division, time=[0], volume=[0])["kfs"])


def test_a_disk_stage_that_takes_no_water_is_left_out():
    heads, radius, kfs, alpha = np.array([-0.15, -0.06, -0.03, -0.01]), 0.1, 1e-6, 20
    flows = kfs * np.exp(alpha * heads) * (np.pi * radius**2 + 4 * radius / alpha)
    flows[0] = 0
    volume = np.repeat(flows, 6).cumsum() * 300
    found = result(
        {"method": "disk", "radius": radius},
        time=np.arange(24) * 300,
        head=np.repeat(heads, 6),
        volume=volume,
    )
    assert found["kfs"] == pytest.approx(kfs)
    assert "-0.15 m: No flow" in found["message"]
