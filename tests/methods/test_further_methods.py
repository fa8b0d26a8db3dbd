"""Check values and faults of the infiltrometers, staged packers, swinging wells and estimates."""

import math
import re

import numpy as np
import pytest

from kfs_mapper.core.flow.axisymmetric.mesh import Injection
from kfs_mapper.core.flow.axisymmetric.solver import steady_flow
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.batch import compute_kfs
from kfs_mapper.core.methods.infiltration import zhang_factor
from kfs_mapper.core.soil.conductivity import Gardner
from kfs_mapper.core.soil.textures import TEXTURES
from support.records import make_test, unit_flow
from support.rough_records import field_test

TIME = np.arange(0, 1260, 60.0)
UNTIMED = [math.nan] * 5


def test_beerkans_published_line():
    soil = {"radius": 0.0815, "theta_i": 0.1115, "theta_s": 0.3777}
    result = analyse(field_test("beerkan", soil, TIME[1:], infiltr=6.138e-3 + 7.652e-6 * TIME[1:]))
    assert result.kfs == pytest.approx(5.7437e-6, rel=2e-4)


@pytest.mark.parametrize("alpha", [4.0, 12.0])
@pytest.mark.parametrize("end", [1, 2, 4, 20])
def test_a_beerkan_run_says_how_far_it_is_from_steady(alpha, end):
    """Haverkamp's equation for K = 1e-5 m/s, stopped at the scaled depth `end`."""
    scaled, length = np.linspace(0, end, 16)[1:], 0.3 / (0.55 * alpha)
    time = (scaled - np.log((np.exp(0.6 * scaled) - 0.4) / 0.6)) / 0.4 * length / 2e-5
    depth = scaled * length / 2 + 0.75 * length * 1e-5 * time / (0.075 * 0.3)
    soil = {"radius": 0.075, "theta_i": 0.1, "theta_s": 0.4}
    result = analyse(field_test("beerkan", soil, time, infiltr=depth))
    said = re.search(r"(\S+) times too high", result.message)
    if end == 20:
        assert not said and result.details["log10_sd"] < 0.01
    else:
        assert float(said[1]) == pytest.approx(result.kfs / 1e-5, rel=0.1)
        assert result.details["log10_sd"] > 0.45 * math.log10(result.kfs / 1e-5)


@pytest.mark.parametrize(
    "soil", [{}, {"texture": None, "vg_alpha": 2.0, "vg_n": 1.41, "head": 0.02}]
)
def test_the_mini_disks_published_value(soil):
    depth = 2.8e-5 * TIME + 3e-4 * np.sqrt(TIME)
    result = analyse(field_test("minidisk", soil, TIME, volume=95e-6 - math.pi * 0.0225**2 * depth))
    assert result.kfs == pytest.approx(3.53e-6, rel=0.002)
    assert (result.details["regime"], "less than Kfs" in result.message) == ("unsaturated", True)


@pytest.mark.parametrize("method", ["minidisk", "beerkan"])
def test_a_clock_that_was_not_started_with_the_water(method):
    depth = 2.8e-5 * TIME + 3e-4 * np.sqrt(TIME)
    right, late, headless = (
        analyse(field_test(method, {}, TIME[first:] + start, infiltr=depth[first:]))
        for start, first in ((0, 0), (36000, 0), (36000, 1))
    )
    assert (late.kfs, late.warnings) == (pytest.approx(right.kfs), right.warnings)
    assert headless.warnings[0].startswith("time: starts at 36060 s")


def test_two_heads_give_what_the_instrument_printed():
    stages = {"flux": [1.623e-5, 1.008e-5], "head": [0.1959, 0.049]}
    kfs = analyse(field_test("ring_two_head", {}, UNTIMED[:2], **stages)).kfs
    assert kfs == pytest.approx(3.92e-6, rel=0.002) and kfs == pytest.approx(3.892e-6, rel=0.01)


def test_two_heads_are_from_the_last_whole_cycle():
    heads = np.repeat([0.05, 0.2, 0.05, 0.2, 0.05, 0.2], [30, 20, 20, 20, 20, 3])
    flux = np.repeat([9, 9, 4, 2, 1, 7], [30, 20, 20, 20, 20, 3]) * 1e-5
    result = analyse(field_test("ring_two_head", {}, 60.0 * np.arange(113), flux=flux, head=heads))
    assert result.kfs == pytest.approx((0.993 * 0.05 + 0.578 * 0.0762) * 1e-5 / 0.15)


@pytest.mark.parametrize(("alpha", "ratio"), [(4, 0.81), (12, 0.92), (36, 0.99)])
def test_the_double_ring_against_the_solver(alpha, ratio):
    """At one head in both rings, the inner one takes the middle of the outer one's flow."""
    flow = steady_flow(Injection(0.3, 0.1, insertion=0.1), Gardner(alpha))
    mesh, inner = flow.mesh, np.count_nonzero(flow.mesh.radii < 0.15)
    gradients = 1 + (0.1 - flow.head[0, :inner]) / mesh.depths[0]
    rate = 1e-5 * np.average(gradients, weights=mesh.area[mesh.bottom][:inner])
    result = analyse(field_test("double_ring", {"alpha": alpha}, TIME, infiltr=rate * TIME))
    assert result.details["inf_rate"] == pytest.approx(rate) and rate > 1.4e-5
    assert result.kfs / 1e-5 == pytest.approx(ratio, abs=0.02)


@pytest.mark.parametrize("k", [3e-4, 1e-3, 3e-3])
def test_a_swinging_well_made_by_integration(k):
    row, lines = make_test("oscillating", k, count=300)
    results = compute_kfs(Table.from_rows([row]), Table.from_rows(lines))
    assert (results["kfs"][0], results["status"]) == (pytest.approx(k, rel=0.02), ["ok"])
    assert k < 1e-3 or results["eff_length"][0] == pytest.approx(20, rel=0.02)


def packer(heads, shares, **columns):
    """Stages whose K are these shares of 1e-6 m/s."""
    flows = 2e-6 / 3.18121e-7 / 3 * 1e-6 * np.multiply(heads, shares)
    return analyse(
        field_test("double_packer", {"head": None}, UNTIMED, head=heads, flow=flows, **columns)
    )


def test_a_packers_stages_are_one_test():
    result = packer([10, 20, 20, 20, 10], [1] * 5, stage=range(5))
    assert (result.kfs, result.status) == (pytest.approx(1e-6, rel=1e-5), "ok")
    assert len(result.trace.stages) == 5
    # 2.0956e-6 m³/s for each m of head is 12.82 L/min under 1 MPa, into 1 m of hole.
    assert result.details["lugeon"] == pytest.approx(12.82, rel=0.001)


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        ([1, 1.2, 3, 1.2, 1], "cracks open"),
        ([1, 0.8, 0.6, 0.8, 1], "turbulent"),
        ([1, 1.2, 2, 2.2, 2.5], "washed out"),
        ([1, 0.8, 0.5, 0.3, 0], "voids filled"),
    ],
)
def test_stages_that_disagree_say_how(shares, words):
    (warning,) = packer([10, 20, 30, 20, 10], shares).warnings
    assert words in warning


def test_each_stage_has_its_own_readings_and_clock():
    heads = np.repeat([2.0, 3.0, 2.0], len(TIME))
    row = {"method": "packer", "radius": 0.05, "length": 1.0}
    flows = 1e-6 * np.array([unit_flow(row, head) for head in heads])
    readings = {"head": heads, "volume": flows * np.tile(TIME, 3)}
    result = analyse(field_test("packer", {"head": None}, np.tile(TIME, 3), **readings))
    assert result.kfs == pytest.approx(1e-6)


@pytest.mark.parametrize(
    ("method", "values", "k", "deviation", "status"),
    [
        ("creager", {"d20": 0.10772e-3, "fines": 0.07}, 2.06e-5, 0.60, "ok"),
        ("creager", {"d20": 0.3e-3, "fines": 0.02}, 2.2e-4, 0.29, "ok"),
        ("creager", {"d20": 0.02e-3}, 4.0e-7, 1.18, "ok"),
        ("hazen", {"d10": 0.08313e-3}, 6.911e-5, 0.56, "warning"),
        ("hazen", {"d10": 0.2e-3, "d60": 0.6e-3, "temp": 30}, 4e-4, 0.56, "ok"),
        ("hazen", {"d10": 0.2e-3, "d60": 1.2e-3, "fines": 0}, 4e-4, 0.28, "warning"),
    ],
)
def test_estimates_carry_their_own_error(method, values, k, deviation, status):
    result = analyse(field_test(method, values))
    assert (result.kfs, result.status) == (pytest.approx(k, rel=0.015), status)
    assert (result.details["evidence"], result.details["log10_sd"]) == ("estimate", deviation)


def test_a_sieve_curve_as_a_laboratory_writes_it():
    curve = {"試験番号": ["A"] * 4, "粒径(mm)": [2, 0.4, 0.1, 0.075], "通過率": [100, 30, 10, 4]}
    tests = Table.from_rows([{"試験番号": "A", "方法": name} for name in ("クレーガー", "Hazen")])
    results = compute_kfs(tests, Table.from_columns(curve))
    assert results["kfs"] == pytest.approx([8.9e-5, 1e-4])
    assert results["fines_used"] == pytest.approx([0.04, 0.04])


def test_a_column_for_each_sieve():
    sieves = {"2 mm": [100, 100], "passing 400 µm (%)": [30, "3O"], "0.1mm通過率": [10, 9]}
    results = compute_kfs(Table.from_columns({"method": ["creager"] * 2, **sieves}))
    assert results["kfs"][0] == pytest.approx(8.9e-5)
    assert results["message"][1].startswith("passing: '3O'")


def test_what_lies_beyond_the_table_or_the_sieves_is_a_bound():
    coarse = analyse(field_test("creager", {"d20": 0.006}))
    fine = analyse(field_test("creager", {}, UNTIMED[:2], size=[75e-6, 1e-3], passing=[0.6, 1]))
    assert (coarse.details["bound"], coarse.kfs) == (">", pytest.approx(0.018))
    assert (fine.details["bound"], fine.details["d_used"]) == ("<", 75e-6)


@pytest.mark.parametrize(
    ("method", "values", "columns", "words"),
    [
        ("beerkan", {"theta_i": 0.5}, {"infiltr": TIME / 1e5}, "theta_i: must be less"),
        ("beerkan", {"theta_s": 40}, {"infiltr": TIME / 1e5}, "theta_s (%)"),
        ("beerkan", {}, {"infiltr": TIME % 700 / 1e5}, "infiltr: goes back"),
        ("minidisk", {"head": 2}, {"infiltr": TIME / 1e5}, "Is it in cm?"),
        ("minidisk", {"texture": None}, {"infiltr": TIME / 1e5}, "texture:"),
        ("ring_two_head", {}, {"flux": TIME * 0 + 1e-5, "head": TIME * 0 + 0.1}, "two heads"),
        ("double_ring", {"r_outer": 0.1}, {"infiltr": TIME / 1e5}, "r_outer:"),
        ("double_packer", {"head": None}, {"volume": TIME / 1e5}, "head: is missing"),
        ("creager", {"d20": 0.2}, {}, "d20 (mm)"),
        ("creager", {"d20": 2e-6}, {}, "below Creager's table"),
        ("creager", {"d20": 0.001, "fines": 0.9}, {}, "fines:"),
        ("creager", {}, {"size": TIME / 1e6, "passing": 1 - TIME / 1300}, "retained"),
        ("hazen", {}, {}, "d10: is missing"),
    ],
)
def test_faults(method, values, columns, words):
    assert words in analyse(field_test(method, values, TIME if columns else None, **columns)).error


@pytest.mark.parametrize("texture", ["clay_loam", "silty_clay_loam", "sandy_clay", "clay"])
def test_a_mini_disk_in_fine_soil_takes_dohnals_factor(texture):
    curve = TEXTURES[texture].curve
    result = analyse(field_test("minidisk", {"texture": texture}, TIME, infiltr=TIME / 1e5))
    by_zhang = 1e-5 / zhang_factor(curve.alpha, curve.n, 0.0225, -0.02)
    assert result.details["variant"] == "dohnal"
    assert 1.95 < by_zhang / result.kfs < 2.65


@pytest.mark.parametrize(
    "volume", [[90] * 11, [90, 88, 87, *[86] * 8], [90, 87, 86, 86, 85, 85, 85, 85, 84, 84, 84]]
)
def test_a_mini_disk_too_slow_for_gravity_gives_a_bound(volume):
    result = analyse(
        field_test("minidisk", {}, np.arange(11) * 30.0, volume=np.array(volume) / 1e6)
    )
    most = (volume[5] - volume[-1] + 1) * 1e-6 / 150 / (np.pi * 0.0225**2)  # one more mL
    assert (result.status, result.details["bound"]) == ("warning", "<")
    assert result.kfs == pytest.approx(most / 7.93, rel=0.01)


def test_a_mini_disk_that_empties_at_once_is_kept_with_a_warning():
    volume = np.array([90, 45, 8, 0, 0, 0]) / 1e6
    result = analyse(field_test("minidisk", {}, np.arange(6) * 30.0, volume=volume))
    assert result.status == "warning" and "only 3 readings" in result.message
    assert result.kfs == pytest.approx(37e-6 / 30 / (np.pi * 0.0225**2) / 7.93, rel=0.01)


def test_a_guelph_run_at_two_heads_gives_k_and_alpha():
    heads = np.array([0.05, 0.1])
    flows = 1e-5 * unit_flow(
        {"method": "auger", "radius": 0.03, "soil": "loam", "alpha": 20}, heads
    )
    both = analyse(field_test("auger", {"head": None}, heads * np.nan, head=heads, flow=flows))
    assert (both.kfs, both.details["alpha_used"]) == pytest.approx((1e-5, 20))
    # Reynolds and Elrick's shortcut, in cm/s from cm³/s, has its own shape factors.
    assert both.kfs == pytest.approx((0.0041 * flows[1] - 0.0054 * flows[0]) * 1e4, rel=0.1)
    flows[0] *= 1.5  # a crack at the first head would make K negative
    uneven = analyse(field_test("auger", {"head": None}, heads * np.nan, head=heads, flow=flows))
    singly = [
        analyse(field_test("auger", {"head": h, "flow": q})).kfs for h, q in zip(heads, flows)
    ]
    assert (uneven.status, uneven.kfs) == ("warning", pytest.approx(np.mean(singly)))
