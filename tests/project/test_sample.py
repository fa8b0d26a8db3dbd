"""The shipped sample site, and the demo that runs it."""

import json
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProject

from kfs_mapper.core.methods.registry import METHODS
from support.layers import read_rows
from support.sample import SAMPLE, TESTS

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"
MAKER = runpy.run_path(str(SCRIPTS / "make_sample.py"))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([SCRIPTS / "demo", folder], check=True)
    return folder


def test_the_script_makes_the_shipped_files(tmp_path):
    MAKER["make_sample"](tmp_path)
    made = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert set(made) == {path.name for path in SAMPLE.glob("*.*")} - {"README.md"}
    assert [name for name, text in made.items() if text != (SAMPLE / name).read_text()] == []


def test_the_sample_has_every_method(run):
    features = json.loads(TESTS.read_text())["features"]
    inputs = {"INPUT": SAMPLE / "other_tests.geojson", "READINGS": SAMPLE / "other_readings.csv"}
    others = read_rows(run("computekfs", **inputs)["OUTPUT"])
    assert [row["message"] for row in others if row["status"] == "error"] == []
    rows = [*(feature["properties"] for feature in features), *others]
    assert {row["method"] for row in rows} == set(METHODS)


def test_the_demo_s_map_shows_the_planted_stretch_and_the_untested_end(demo):
    raster = gdal.Open(str(demo / "kfs.tif"))
    to_cell = gdal.InvGeoTransform(raster.GetGeoTransform())

    def bands(station):
        column, row = map(int, gdal.ApplyGeoTransform(to_cell, *MAKER["position"](station, 14.0)))
        return raster.ReadAsArray(column, row, 1, 1).ravel()

    stations = np.arange(10.0, 3000.0, 20.0)
    _, log10_k, log10_sd, *_ = np.array([bands(station) for station in stations]).T
    assert MAKER["PERMEABLE"][0] < stations[log10_k.argmax()] < MAKER["PERMEABLE"][1]
    assert stations[log10_sd.argmax()] > MAKER["LAST_TEST"] + 100


def test_the_demo_recovers_the_soils_that_made_the_sample(demo):
    rows = read_rows(f"{demo / 'kfs.gpkg'}|layername=soils")
    drying = {row["zone"]: row for row in rows if row["branch"] == "drying"}
    for zone, (_, _, (theta_s, _, alpha, n)) in MAKER["ZONES"].items():
        # 24 points with a noise of 0.005 fix θs to about 0.002, α to 8 % and n to 3 %.
        assert drying[zone]["theta_s"] == pytest.approx(theta_s, abs=0.006)
        assert drying[zone]["alpha"] == pytest.approx(alpha, rel=0.24)
        assert drying[zone]["n"] == pytest.approx(n, rel=0.09)


def test_the_demo_s_project_opens_after_its_folder_is_moved(demo, tmp_path):
    moved, project = demo.rename(tmp_path / "moved"), QgsProject()
    try:
        assert project.read(str(moved / "kfs.qgz"))
        assert [layer.isValid() for layer in project.mapLayers().values()] == [True] * 6
        assert gdal.Open(str(moved / "map.png")).ReadAsArray().std() > 10
    finally:
        project.clear()
        moved.rename(demo)


def test_the_thin_cover_lifts_the_permeable_fill_slides_and_most_reaches_pass(demo):
    reaches = read_rows(f"{demo / 'kfs.gpkg'}|layername=reaches")
    reaches.sort(key=lambda row: row["priority"])
    beyond = {round(r["sta_from"]): r["mechanism"] for r in reaches if r["result"] == "exceeded"}
    assert beyond == {800: "uplift", 1000: "uplift", 1200: "uplift", 1800: "slide", 2000: "slide"}
    assert reaches[0]["sta_from"] < MAKER["THIN_COVER"] < reaches[0]["sta_to"]
    assert sum(row["result"] == "unlikely" for row in reaches) > len(reaches) / 2
    checks = read_rows(f"{demo / 'kfs.gpkg'}|layername=seepage")
    assert len(list((demo / "sections").glob("*.dxf"))) == len(checks) >= len(reaches)


def test_the_demo_ends_with_a_dossier_that_finds_the_planted_stretch(demo):
    reaches = read_rows(f"{demo / 'kfs.gpkg'}|layername=reaches")
    fill = [row for row in read_rows(demo / "design_values.csv") if row["layer"] == "fill"]
    first = max(fill, key=lambda row: row["kfs_worst"])
    assert first["sta_from"] < MAKER["PERMEABLE"][1] and first["sta_to"] > MAKER["PERMEABLE"][0]
    assert max(reaches, key=lambda reach: reach["sta_to"])["verdict"] == "not enough data"
    text = subprocess.run(["pdftotext", demo / "dossier.pdf", "-"], capture_output=True).stdout
    assert b"Synthetic sample site" in text
