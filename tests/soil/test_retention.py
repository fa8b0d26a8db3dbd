"""Zones, units, Kfs and tables, through the core's entry point."""

import math

import numpy as np
import pytest

from kfs_mapper.core.errors import InputError, LimitError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.soil.retention import RetentionSettings, fit_retention
from kfs_mapper.core.soil.retention_tables import (
    CurveFormat,
    curve_columns,
    parameter_columns,
    point_columns,
)
from kfs_mapper.core.soil.slope import SlopeModel
from kfs_mapper.core.soil.soils import read_soils
from support.retention import mualem, sample_rows, van_genuchten

SAND = {"theta_s": 0.41, "theta_r": 0.057, "alpha": 5.0, "n": 2.3}
LOAM = {"theta_s": 0.43, "theta_r": 0.078, "alpha": 3.6, "n": 1.56}


def fit(rows, tests=None, **settings):
    tests = tests and Table.from_rows(tests)
    return fit_retention(Table.from_rows(rows), RetentionSettings(**settings), tests=tests)


def soils(rows, tests=None, **settings):
    return [curve.soil for curve in fit(rows, tests, **settings).curves]


@pytest.mark.parametrize(
    ("header", "convert"),
    [
        ("suction", lambda m: -m),
        ("suction_cm", lambda m: 100 * m),
        ("サクション(kPa)", lambda m: -9.80665 * m),
        ("pF", lambda m: math.log10(100 * m)),
        ("H[mm]", lambda m: 1000 * m),
    ],
)
def test_units_and_signs_give_one_curve(header, convert):
    rows = [
        {header: convert(row["suction"]), "theta (%)": 100 * row["theta"]}
        for row in sample_rows("", **SAND)
    ]
    assert soils(rows)[0].parameters == pytest.approx(SAND, rel=1e-5)


def test_percentages_without_a_unit_are_not_guessed():
    rows = [{**row, "theta": 100 * row["theta"]} for row in sample_rows("", **SAND)]
    with pytest.raises(InputError, match="THETA_UNIT"):
        fit(rows)
    with pytest.raises(InputError, match="fractions"):
        fit([{"suction": r["suction"], "theta_%": r["theta"]} for r in sample_rows("", **SAND)])


def test_mixed_signs_need_a_stated_convention():
    rows = [*sample_rows("", **SAND), {"suction": -0.1, "theta": 0.41}]
    with pytest.raises(InputError, match="negative in rows 15"):
        fit(rows)
    assert soils(rows, suction_sign="positive")[0].parameters == pytest.approx(SAND, rel=1e-5)


@pytest.mark.parametrize("soil", [SAND, LOAM, {**SAND, "alpha": 14.5, "n": 2.68}])
def test_centimetres_read_as_metres_are_queried(soil):
    rows = sample_rows("", **soil)
    assert soils(rows)[0].status == "ok"
    assert (
        "unit of suction" in soils([{**r, "suction": 100 * r["suction"]} for r in rows])[0].message
    )


def test_bad_rows_are_flagged_and_do_not_move_the_fit():
    bad = [{"suction": 1, "theta": 31}, {"suction": "abc", "theta": 0.2}, {"theta": 0.2}]
    result = fit([*sample_rows("", **SAND), *bad])
    assert result.curves[0].soil.parameters == pytest.approx(SAND, rel=1e-5)
    assert ["row 15" in result.warnings[0], "abc" in result.warnings[1]] == [True, True]
    points = point_columns(result, 17)
    assert points["status"] == ["ok"] * 14 + ["error"] * 3
    assert points["residual"][:14] == pytest.approx(0, abs=1e-6)


def test_zones_and_branches_are_fitted_apart():
    wet = {**SAND, "alpha": 10.0}
    rows = [
        *sample_rows("01", **wet, branch="吸水"),
        *sample_rows("1", **SAND),
        *sample_rows("b", **LOAM, branch="Drying"),
        *sample_rows("few", **LOAM)[:3],
        {"suction": 1.0, "theta": 0.4},
    ]
    result = fit(rows)
    found = [curve.soil for curve in result.curves]
    assert [(s.zone, s.branch, s.status) for s in found] == [
        ("01", "drying", "ok"),
        ("01", "wetting", "ok"),
        ("b", "drying", "ok"),
        ("few", "drying", "error"),
    ]
    for soil, truth in zip(found, (SAND, wet, LOAM)):
        assert soil.parameters == pytest.approx(truth, rel=1e-4)
    assert "Too few points: 3" in found[3].message and "no zone" in result.warnings[0]


def test_zones_that_differ_only_in_case_are_queried():
    result = fit([*sample_rows("crest", **SAND), *sample_rows("Crest", **SAND)[:1]])
    assert result.warnings == ["crest, Crest count as different zones. Are they one?"]


def test_a_texture_class_stands_in_only_for_missing_data():
    rows = [*sample_rows("a", **SAND, texture="clay"), {"zone": "b", "texture": "Loam"}]
    rows += [{"zone": "c"}, {"zone": "d", "texture": "peat"}]
    a, b, c, d = soils(rows, texture="sand")
    assert (a.source, b.source, c.source) == ("fit", "texture:loam", "texture:sand")
    assert b.parameters == LOAM and b.status == "warning" and "Not measured" in b.message
    assert d.status == "error" and "peat" in d.message


def test_a_zone_may_hold_its_own_values():
    rows = [*sample_rows("a", **SAND, hold_ts=0.4), *sample_rows("b", **LOAM)]
    rows += [*sample_rows("c", **SAND, hold_n=2), {"zone": "c", "hold_n": 3}]
    a, b, c = soils(rows, held={"theta_s": 0.45})
    assert (a.parameters["theta_s"], b.parameters["theta_s"]) == (0.4, 0.45)
    assert c.status == "error" and "hold_n" in c.message


def test_tests_scale_the_conductivity_of_their_zone():
    tests = [
        {"zone": "a", "kfs": 1e-5, "regime": "field_saturated"},
        {"zone": "a", "kfs": 1e-3},
        {"zone": "a", "kfs": 1e-9, "status": "error"},
        {"zone": "a", "kfs": 1e-8, "regime": "saturated"},
        {"zone": "b", "kfs": 2e-6, "regime": "saturated"},
        {"zone": "a", "kfs": 1e-7, "regime": "unsaturated"},
        {"zone": "a", "kfs": 1e-2, "bound": ">"},
        {"zone": "b", "kfs": 1e-3, "regime": "saturated", "evidence": "estimate"},
    ]
    result = fit([row for zone in "abc" for row in sample_rows(zone, **SAND)], tests)
    columns = parameter_columns(result.curves)
    assert columns["kfs"] == pytest.approx([1e-4, 2e-6, math.nan], nan_ok=True)
    assert columns["kfs_mean"][0] == pytest.approx(5.05e-4)
    assert "water table" in columns["message"][1] and "No usable test" in columns["message"][2]
    assert "5 of 8 tests" in result.warnings[0]
    table = curve_columns(result.curves[:1])
    expected = 1e-4 * mualem(van_genuchten(table["suction"], 1, 0, 5.0, 2.3), 2.3)
    assert table["k"] == pytest.approx(expected, rel=1e-3, abs=0)


def test_k_points_that_contradict_the_tests_are_reported():
    rows = sample_rows("", **SAND)
    for row in rows[2:9]:
        row["k"] = 1e-6 * mualem((row["theta"] - 0.057) / 0.353, 2.3)
    assert soils(rows)[0].kfs == pytest.approx(1e-6, rel=1e-3)
    (soil,) = soils(rows, [{"kfs": 1e-4}])
    assert soil.kfs == pytest.approx(1e-4) and "lead up to 1e-06" in soil.message


def test_a_samples_saturated_k_is_not_taken_for_k_points():
    result = fit(sample_rows("", **SAND, k=1e-5))
    soil = result.curves[0].soil
    assert soil.parameters == pytest.approx(SAND, rel=1e-5) and "k repeats" in soil.message
    assert np.isnan(point_columns(result, 14)["k_fit"]).all()


@pytest.mark.parametrize("n", [1.09, 1.56, 2.68, 16])
def test_curve_tables_interpolate_well(n):
    held = {"theta_s": 0.4, "theta_r": 0.05, "alpha": 2.0, "n": n, "kfs": 1e-5}
    curves = fit([{"suction": None, "theta": None}], held=held).curves
    table = curve_columns(curves, CurveFormat("kPa", "cm/s", "%"))
    assert (table["suction"][0], table["theta"][0], table["sr"][0]) == pytest.approx((0, 40, 100))
    assert table["k"][0] == pytest.approx(1e-3) and table["k"][-1] > 0
    assert np.all(np.diff(table["suction"]) > 0) and np.all(np.diff(table["k"]) < 0)
    middle = (table["suction"][1:] + table["suction"][:-1]) / 2
    exact = 100 * van_genuchten(middle / 9.80665, 0.4, 0.05, 2.0, n)
    assert np.interp(middle, table["suction"], table["theta"]) == pytest.approx(exact, abs=0.1)
    in_pf = curve_columns(curves, CurveFormat("pF"))
    assert in_pf["theta"] == pytest.approx(
        van_genuchten(10 ** in_pf["suction"] / 100, 0.4, 0.05, 2, n)
    )


def slope_rows(driest):
    drying = SlopeModel.from_published(-1.99, -3.9, 23.67, 0.33, 0.4)
    wetting = SlopeModel.from_published(-7.07, -1.97, 24, 0.14, 0.4, sr_0=95.4)
    return [
        {"branch": branch, "suction": suction, "theta": float(curve.theta(-suction))}
        for branch, curve in (("drying", drying), ("wetting", wetting))
        for suction in np.linspace(0, driest, 20)
    ]


def test_the_slope_model_gives_the_papers_coefficients_on_both_branches():
    columns = parameter_columns(fit(slope_rows(1.0), model="slope").curves)
    assert columns["slope_a"] == pytest.approx([-1.99, -7.07], rel=0.01)
    assert columns["alpha_p"] == pytest.approx([23.67, 24], rel=0.01)
    assert columns["theta_r"][0] == columns["theta_r"][1]
    assert np.all(columns["aic"] < columns["vg_aic"])
    assert max(map(len, columns)) <= 10
    assert "own theta_r" in soils(slope_rows(0.45), model="slope")[1].message


@pytest.mark.parametrize("model", ["vg", "slope"])
def test_soils_are_read_back_drying_first(model):
    rows = [{**row, "zone": "007"} for row in slope_rows(1.0)] + [{"zone": "empty"}]
    curves = fit(rows, model=model, held={"kfs": 3e-5}).curves
    read = read_soils(Table.from_columns(parameter_columns(curves[::-1] + curves)))
    soil = read.find("7")
    assert (soil.curve(), soil.kfs) == (curves[0].soil.curve(), 3e-5)
    assert read.find("empty") is None and "Too few" in read.why_missing("empty")
    assert read.find("") is None


def test_typed_soils_tables():
    def read(*rows):
        return read_soils(Table.from_rows(rows))

    assert read({"alpha_star (1/cm)": 0.12}).find("any").alpha_star == pytest.approx(12)
    assert "different soils" in read(SAND, LOAM).why_missing("")
    assert "n above 1" in read({**SAND, "n": 0.5}).why_missing("")
    with pytest.raises(InputError, match="theta_s"):
        read({"zone": "a"})


def test_empty_and_oversized_input_is_refused():
    with pytest.raises(InputError, match="no usable rows"):
        fit([{"suction": "x", "theta": 0.3}])
    with pytest.raises(InputError, match="no column 'suction'"):
        fit([{"theta": 0.3}])
    with pytest.raises(LimitError):
        fit([{"zone": f"z{i}", "suction": 1, "theta": 0.3} for i in range(2001)])
