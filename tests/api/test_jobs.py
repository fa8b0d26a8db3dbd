"""Each job gives outside QGIS what its algorithm gives inside."""

import inspect
import logging
import re
import shlex
from dataclasses import fields
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
from osgeo import gdal, osr
from scipy.spatial import cKDTree

import kfs_mapper
from kfs_mapper.api import command
from kfs_mapper.api.declared import keywords_of
from support import exports
from support.layers import read_rows
from support.sample import CENTERLINE, LOGS, POSTS, RETENTION, ZONES

HELD = {"model": "exponential", "nugget": 0.05, "psill": 0.2, "range": 200, "range_across": 40}
SITE = {"centerline": CENTERLINE, "logs": LOGS, "posts": POSTS, "half_width": 40, **HELD}
REACHES = {**SITE, "reach_length": 1000}
#: What belongs to the dossier, to a report's wording, or to an argument of another name.
NOT_KEYWORDS = {"input", "title", "language", "template", "sheet_length", "report_unit", "targets"}
ALGORITHMS = {
    "import_logger": "importlogger",
    "import_ags": "importags",
    "import_boring_xml": "importboringxml",
    "compute_kfs": "computekfs",
    "fit_retention": "fitretention",
    "krige": "krige",
    "suggest_tests": "suggesttests",
    "cut_sections": "cutsections",
    "check_seepage": "checkseepage",
}


def upper(keywords):
    return {name.upper(): value for name, value in keywords.items()}


def assert_same(frame, layer):
    rows = pandas.DataFrame(read_rows(layer))
    assert len(rows) == len(frame) > 0
    for name in rows:
        if frame[name].dtype.kind in "fi":
            np.testing.assert_allclose(
                frame[name], rows[name].astype(float), 1e-7, 1e-15, err_msg=name
            )
        else:
            assert frame[name].fillna("").tolist() == rows[name].fillna("").tolist(), name
    if layer.isSpatial():
        boxes = [f.geometry().boundingBox() for f in layer.getFeatures() if f.hasGeometry()]
        corners = [(box.xMinimum(), box.yMaximum()) for box in boxes]
        np.testing.assert_allclose(frame.bounds[["minx", "maxy"]].dropna(), corners, 1e-9, 1e-9)
        assert (frame.crs.to_string() if frame.crs else "") == layer.crs().authid()


@pytest.fixture(scope="module")
def by_station(tmp_path_factory):
    """Results with no coordinates, in the fill and in the aquifer."""
    rows = [
        f"{0.1 + 0.2 * n:.1f}k,0,{depth},{k * 10 ** np.sin(n / 2) / 2:.3g}\n"
        for n in range(14)
        for depth, k in ((2, 1e-4), (16, 1e-2))
    ]
    path = tmp_path_factory.mktemp("site") / "k.csv"
    path.write_text("station,offset (m),depth (m),K (cm/s)\n" + "".join(rows))
    return path


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_parameter_is_an_argument_or_a_keyword_with_the_same_default(provider, name):
    function, algorithm = getattr(kfs_mapper, name), provider.algorithm(ALGORITHMS[name])
    (own,) = [each for each in command.COMMANDS.values() if each.function is function]
    taken = {
        *inspect.signature(function).parameters,
        *keywords_of(getattr(own.keywords, "__name__", "")),
    }
    inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
    assert {each.name().lower() for each in inputs} - NOT_KEYWORDS - taken == set()
    for kind in command.SETTINGS.get(own.keywords, ()):
        assert {item.name for item in fields(kind)} <= taken
    defaults = command.defaults(own)
    for each in (each for each in inputs if defaults.get(each.name().lower()) not in (None, "")):
        assert each.defaultValue() == defaults[each.name().lower()], each.name()


@pytest.mark.parametrize(
    ("name", "text", "crs"),
    [
        ("import_ags", exports.AGS4, None),
        ("import_ags", exports.AGS4, "EPSG:27700"),
        ("import_boring_xml", exports.boring_xml(), None),
        ("import_boring_xml", exports.boring_xml(datum="00"), "EPSG:6677"),
    ],
    ids=["ags", "ags on a grid", "xml", "xml from the Tokyo datum"],
)
def test_borings(run, tmp_path, name, text, crs):
    (path := tmp_path / f"a.{name[-3:]}").write_bytes(text.encode("cp932", "replace"))
    found, theirs = (
        getattr(kfs_mapper, name)(path, crs=crs),
        run(ALGORITHMS[name], INPUT=path, CRS=crs),
    )
    assert_same(found.tests, theirs["OUTPUT"])
    assert len(found.logs) == theirs["LOGS"].featureCount()


def test_a_logger_and_the_account_of_its_reading(run, tmp_path, caplog):
    (path := tmp_path / "a.csv").write_text("time_min,level_cm\n0,50\n1,40\n2,30\n")
    with caplog.at_level(logging.INFO, "kfs_mapper"):
        found = kfs_mapper.import_logger(path, test_id="B1")
    assert_same(found, run("importlogger", INPUT=path, TEST_ID="B1")["OUTPUT"])
    assert found["time"].tolist() == [0, 60, 120]
    assert "'level_cm'" in found.attrs["reading"]
    assert found.attrs["reading"] in caplog.text


def test_curves_on_their_zones_give_tests_their_alpha(run, tmp_path):
    samples = pandas.read_csv(RETENTION).query("zone == zone.iloc[0]")
    samples.to_csv(path := tmp_path / "samples.csv", index=False)
    found = kfs_mapper.fit_retention(samples, ZONES, theta_r=0.05)
    theirs = run("fitretention", INPUT=path, ZONES=ZONES, THETA_R=0.05, REPORT=None)
    assert_same(found.soils, theirs["OUTPUT"])
    assert_same(found.curves, theirs["CURVES"])
    soil = found.soils.dropna(subset="alpha_star").iloc[:1]
    ring = {"method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1, "flow": 2e-6}
    test = geopandas.GeoDataFrame([ring], geometry=[*soil.representative_point()], crs=soil.crs)
    used = kfs_mapper.compute_kfs(test, soils=soil)["alpha_used"]
    assert used.tolist() == pytest.approx(soil["alpha_star"].tolist())


def test_a_table_of_stations_is_mapped_layer_by_layer(run, by_station, tmp_path):
    (targets := tmp_path / "t.csv").write_text(
        "station,offset (m),depth (m)\n1.0k,5,2\n1.0k,5,16\n"
    )
    found = kfs_mapper.krige(by_station, cell_size=20, **SITE)
    outputs = {"TARGETS": targets, "PREDICTIONS": "memory:", "CROSS_VALIDATION": "memory:"}
    theirs = run("krige", INPUT=by_station, CELL_SIZE=20, **upper(SITE), **outputs)
    assert found.layers == ("fill", "aquifer")
    assert_same(found.predict(targets), theirs["PREDICTIONS"])
    assert_same(found.cross_validation(), theirs["CROSS_VALIDATION"])
    found.write_layer_maps(tmp_path / "maps")
    found.of_layer("aquifer").write(tmp_path / "aquifer.tif")
    one, other = (gdal.Open(str(tmp_path / name)) for name in ("aquifer.tif", "maps/2_aquifer.tif"))
    assert np.array_equal(one.ReadAsArray(), other.ReadAsArray())


def test_the_review_and_the_plan(run, by_station):
    settings = {**REACHES, "threshold": 1e-4, "realisations": 100, "count": 2}
    found = kfs_mapper.review_levee(by_station, **settings)
    theirs = run("reviewlevee", INPUT=by_station, **upper(settings), PDF=None, SUGGESTED="memory:")
    assert_same(found.reaches, theirs["OUTPUT"])
    assert_same(found.design_values, theirs["DESIGN_VALUES"])
    assert_same(kfs_mapper.suggest_tests(by_station, **settings), theirs["SUGGESTED"])


def test_sections_from_a_dem_and_their_seepage(run, by_station, tmp_path):
    line = geopandas.read_file(CENTERLINE).to_crs(32654).geometry[0]
    crest = cKDTree([line.interpolate(along).coords[0] for along in range(0, 3000, 4)])
    west, south, east, north = line.buffer(150).bounds
    cells = np.dstack(np.meshgrid(np.arange(west, east, 4), np.arange(north, south, -4)))
    decimetres = np.clip(175 - 2.8 * crest.query(cells, distance_upper_bound=30)[0], 105, 165)
    path, (height, width) = tmp_path / "dem.tif", decimetres.shape
    dem = gdal.GetDriverByName("GTiff").Create(str(path), width, height, 1, gdal.GDT_Int16)
    dem.SetGeoTransform((west - 2, 4, 0, north + 2, 0, -4))
    dem.SetProjection(osr.GetUserInputAsWKT("EPSG:32654"))
    dem.GetRasterBand(1).WriteArray(decimetres)
    dem.GetRasterBand(1).SetScale(0.1)
    del dem
    found = kfs_mapper.cut_sections(by_station, dem=path, **REACHES)
    theirs = run("cutsections", INPUT=by_station, DEM=path, **upper(REACHES))
    assert_same(found.sections, theirs["OUTPUT"])
    assert found.sections.total_bounds[3] == pytest.approx(16.5, abs=0.2)
    assert_same(found.lines, theirs["LINES"])
    checked = kfs_mapper.check_seepage(found.sections, freeboard=1, realisations=0)
    checks = run("checkseepage", INPUT=theirs["OUTPUT"], FREEBOARD=1, REALISATIONS=0, REPORT=None)
    assert_same(checked.results, checks["OUTPUT"])
    assert checked.results["q"].gt(0).all()


def test_the_sample_is_not_copied_over_a_changed_file(tmp_path):
    assert command.main(["sample", str(tmp_path)]) == command.main(["sample", str(tmp_path)]) == 0
    (tmp_path / "readings.csv").write_text("mine")
    assert command.main(["sample", str(tmp_path)]) == 1
    assert (tmp_path / "readings.csv").read_text() == "mine"


def test_each_documented_command_is_understood():
    """scripts/test-install runs them, and the Python examples, from the wheel."""
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text("utf-8")
    lines = re.findall(r"^kfs-mapper (.*)", page.replace("\\\n", ""), re.M)
    names = {command._parser().parse_args(shlex.split(line)).command for line in lines}
    assert {"sample", "compute", "krige", "review", "sections", "seepage"} <= names
