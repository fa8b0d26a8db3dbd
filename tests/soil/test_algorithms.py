"""Both algorithms, through Processing."""

import math
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from kfs_mapper.algorithms.support.reading.sources import read_source
from kfs_mapper.core.soil.soils import read_soils
from support.drainage import gravity_drainage, mualem_drainage, power_k, readings
from support.layers import Log, make_layer, read_rows
from support.retention import sample_rows

SAND = {"theta_s": 0.41, "theta_r": 0.057, "alpha": 5.0, "n": 2.3}
LOAM = {"theta_s": 0.43, "theta_r": 0.078, "alpha": 3.6, "n": 1.56}


def square(west):
    return f"POLYGON(({west} 0, {west + 100} 0, {west + 100} 100, {west} 100, {west} 0))"


@pytest.fixture
def site(run, tmp_path):
    """Zones in a GeoPackage, in metres; samples in degrees."""
    import processing

    names = ("<b>天端</b>", "toe", "bare", "toe")
    zones = make_layer(
        [{"name": n, "wkt": square(100 * i)} for i, n in enumerate(names)], "Polygon"
    )
    saved = processing.run(
        "native:savefeatures", {"INPUT": zones, "OUTPUT": str(tmp_path / "z.gpkg")}
    )
    samples = [
        *sample_rows("", **SAND, wkt="POINT(50 50)"),
        *sample_rows("", **{**SAND, "alpha": 9.0}, branch="wetting", wkt="POINT(50 50)"),
        *sample_rows("", **LOAM, wkt="POINT(350 50)"),
        *sample_rows("borrow pit", **LOAM),
        {"suction": 1.0, "theta": 0.3, "wkt": "POINT(900 50)"},
    ]
    in_degrees = processing.run(
        "native:reprojectlayer",
        {"INPUT": make_layer(samples, "Point"), "TARGET_CRS": "EPSG:6668", "OUTPUT": "memory:"},
    )
    tests = [{"kfs": k, "wkt": f"POINT({x} 20)"} for k, x in ((1e-5, 10), (4e-5, 90), (1e-6, 150))]
    return {
        "INPUT": in_degrees["OUTPUT"],
        "ZONES": saved["OUTPUT"],
        "ZONE_FIELD": "name",
        "TESTS": make_layer(tests, "Point"),
    }


def assert_ring_test_takes_alpha_star(run, soils, alpha):
    ring = {"test_id": "a", "method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1}
    tests = make_layer([{**ring, "flow": 2e-6, "wkt": "POINT(150 50)"}], "Point")
    (row,) = read_rows(run("computekfs", INPUT=tests, SOILS=soils)["OUTPUT"])
    shape = 0.316 * 0.04 / 0.055 + 0.184  # JGS 1319
    below = 0.055 * alpha * 0.1 + 0.055 + shape * alpha * math.pi * 0.055**2
    assert row["kfs"] == pytest.approx(alpha * shape * 2e-6 / below)


def test_parameters_are_joined_to_the_polygons(run, site, tmp_path):
    log, path = Log(), tmp_path / "soils.gpkg"
    result = run("fitretention", log, **site, OUTPUT=path, POINTS="memory:")
    rows, layer = read_rows(path), QgsVectorLayer(str(path))
    assert [(row["name"], row["zone"], row["branch"], row["status"]) for row in rows] == [
        ("<b>天端</b>", "<b>天端</b>", "drying", "ok"),
        ("<b>天端</b>", "<b>天端</b>", "wetting", "ok"),
        ("toe", "toe", "drying", "ok"),
        ("bare", "bare", "drying", "error"),
        ("toe", "toe", "drying", "ok"),
        (None, "borrow pit", "drying", "warning"),
    ]
    assert [f.geometry().isEmpty() for f in layer.getFeatures()] == [False] * 5 + [True]
    assert [row["alpha"] for row in rows[:3]] == pytest.approx([5, 9, 3.6], rel=1e-4)
    assert [row["kfs"] for row in rows[:3]] == pytest.approx([2e-5, 2e-5, 1e-6])
    toe = read_soils(read_source(layer).table).find("toe")
    assert toe.parameters == pytest.approx(LOAM, rel=1e-4)
    assert_ring_test_takes_alpha_star(run, path, toe.alpha_star)
    assert len(read_rows(result["CURVES"])) == 4 * 50
    assert [row["status"] for row in read_rows(result["POINTS"])] == ["ok"] * 56 + ["error"]
    assert any("row 57" in warning for warning in log.warnings)
    html = Path(result["REPORT"]).read_text("utf-8")
    assert html.count("<img") == 3 and "&lt;b&gt;天端" in html and "<b>" not in html


def test_options_reach_the_fit(run, tmp_path):
    rows = [
        {"layer": "a", "suction": 9.80665 * row["suction"], "theta": 100 * row["theta"]}
        for row in sample_rows("", **SAND)
    ]
    result = run(
        "fitretention",
        INPUT=make_layer(rows),
        ZONE_FIELD="layer",
        SUCTION_UNIT="kPa",
        THETA_UNIT="%",
        MODEL="slope",
        THETA_R=0,
        KFS=1e-5,
        CURVE_K_UNIT="cm/s",
        CURVE_POINTS=20,
        OUTPUT=tmp_path / "soils.shp",
    )
    (row,) = read_rows(result["OUTPUT"])
    assert (row["zone"], row["model"], row["theta_r"], row["held"]) == ("a", "slope", 0, "theta_r")
    assert row["theta_s"] == pytest.approx(0.41, abs=0.03)
    curve = read_rows(result["CURVES"])
    assert len(curve) == 20 and curve[0]["k"] == pytest.approx(1e-3)
    assert "van Genuchten" in Path(result["REPORT"]).read_text("utf-8")


def test_a_cancelled_run_writes_nothing(run, site, tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    with pytest.raises(QgsProcessingException):
        run("fitretention", Log(40), **site, OUTPUT=folder / "a.gpkg", REPORT=folder / "a.html")
    assert list(folder.iterdir()) == []


def test_profile_results_join_the_fit_of_the_zone_they_lie_in(run, site, tmp_path):
    rows = [
        {"time (h)": r["time"] / 3600, "depth_cm": 100 * r["depth"], "theta": r["theta"]}
        for r in readings(gravity_drainage, depths=[0.1, 0.2, 0.3])
    ]
    layer = make_layer([{**row, "wkt": "POINT(150 50)"} for row in rows], "Point")
    profile = run("instantaneousprofile", INPUT=layer, REPORT=tmp_path / "profile.html")
    points = read_rows(profile["OUTPUT"])
    assert [p["k"] for p in points] == pytest.approx([power_k(p["theta"]) for p in points], rel=0.1)
    assert "<img" in (tmp_path / "profile.html").read_text("utf-8")
    site["INPUT"] = make_layer(sample_rows("toe", **LOAM))
    fitted = read_rows(run("fitretention", **site, PROFILES=profile["OUTPUT"])["OUTPUT"])
    assert [row["k_points"] for row in fitted] == [0, 39, 0, 39]


def test_profile_results_are_an_input_of_the_fit(run):
    layer = make_layer(readings(mualem_drainage, zone="a"))
    points = run("instantaneousprofile", INPUT=layer, METHOD="unit_gradient")["OUTPUT"]
    (row,) = read_rows(run("fitretention", INPUT=points, THETA_S=0.42, THETA_R=0.06)["OUTPUT"])
    assert (row["zone"], row["points"], row["kfs_from"]) == ("a", 104, "k_points")
    assert (row["alpha"], row["n"]) == pytest.approx((2, 1.8), rel=0.02)
    assert row["kfs"] == pytest.approx(1e-4, rel=0.1)
