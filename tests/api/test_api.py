"""The package outside QGIS: GeoDataFrames, and the command."""

import geopandas
import numpy as np
import pandas
import pytest
from osgeo import gdal

import kfs_mapper
from kfs_mapper.api.command import main
from support.layers import read_rows
from support.sample import CENTERLINE, POSTS, READINGS, TESTS, ZONES

RING = {"method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1, "flow": 2e-6}
RING_KFS = 5.90495e-5  # JGS 1319's ring formula
GIVEN = {"model": "exponential", "nugget": 0.02, "psill": 0.2, "range": 150, "range_across": 40}


@pytest.fixture(scope="module")
def results():
    return kfs_mapper.compute_kfs(geopandas.read_file(TESTS), pandas.read_csv(READINGS))


def test_a_bad_row_stays_and_the_input_is_untouched():
    tests = pandas.DataFrame([RING, {**RING, "flow": None}], index=[7, 7]).assign(status="mine")
    before = tests.copy()
    found = kfs_mapper.compute_kfs(tests)
    assert found["kfs"].iloc[0] == pytest.approx(RING_KFS, rel=1e-5)
    assert found["status"].tolist() == ["ok", "error"]
    assert "flow" in found["message"].iloc[1]
    assert found["status_in"].tolist() == ["mine", "mine"]
    assert found.index.tolist() == [7, 7]
    pandas.testing.assert_frame_equal(tests, before)


def test_units_and_own_headers():
    row = {"method": "ring", "R": 5.5, "insertion": 4, "head": 10, "flow": 0.12}
    found = kfs_mapper.compute_kfs(
        pandas.DataFrame([row]), length_unit="cm", flow_unit="L/min", columns={"radius": "R"}
    )
    assert found["kfs"][0] == pytest.approx(RING_KFS, rel=1e-5)


def test_a_mistyped_keyword_or_unit_is_refused():
    with pytest.raises(TypeError, match="lenght_unit"):
        kfs_mapper.compute_kfs(pandas.DataFrame([RING]), lenght_unit="cm")
    with pytest.raises(kfs_mapper.InputError, match="furlong"):
        kfs_mapper.compute_kfs(pandas.DataFrame([RING]), length_unit="furlong")


def test_results_equal_those_of_processing(results, run):
    rows = read_rows(run("computekfs", INPUT=TESTS, READINGS=READINGS)["OUTPUT"])
    assert results.crs.to_epsg() == 6677
    assert results["kfs"].tolist() == pytest.approx([row["kfs"] for row in rows], rel=1e-9)


def test_meuse_matches_gstat(public_data):
    meuse, grid = (
        pandas.read_csv(public_data / "spatial" / f"{name}.csv")
        for name in ("meuse", "meuse_gstat_ok")
    )
    scale = np.log(10)
    found = kfs_mapper.krige(
        meuse,
        field="zinc",
        crs="EPSG:28992",
        model="spherical",
        nugget=0.0506624268 / scale**2,
        psill=0.5906078022 / scale**2,
        range=897.02091,
    ).predict(grid)
    assert np.abs(found["log10_k"] * scale - grid["var1.pred"]).max() < 1e-6
    assert np.abs((found["log10_sd"] * scale) ** 2 - grid["var1.var"]).max() < 1e-6


@pytest.mark.parametrize("crs", [4326, 3857])
def test_degrees_and_web_mercator_are_measured_in_true_metres(results, crs):
    line, targets = geopandas.read_file(CENTERLINE), results.translate(3, 0).to_frame("geometry")
    plane = kfs_mapper.krige(results, line, half_width=30, **GIVEN)
    other = kfs_mapper.krige(results.to_crs(crs), line.to_crs(crs), half_width=30, **GIVEN)
    assert (plane.crs.to_epsg(), other.crs.to_epsg()) == (6677, 32654)
    # The two projections' scales differ by 1e-4.
    difference = plane.predict(targets)["log10_k"] - other.predict(targets)["log10_k"]
    assert np.abs(difference.to_numpy()).max() < 1e-3


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "csv", "xlsx"])
def test_the_command_makes_the_map_that_processing_makes(suffix, run, tmp_path):
    results, ours = tmp_path / f"結果.{suffix}", tmp_path / "map.tif"
    assert main(["compute", str(TESTS), "--readings", str(READINGS), "-o", str(results)]) == 0
    settings = {**GIVEN, "centerline": CENTERLINE, "zones": ZONES, "cell_size": 10}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    check = tmp_path / "check.gpkg"
    assert (
        main(["krige", str(results), "-o", str(ours), f"--cross-validation={check}", *options]) == 0
    )
    theirs = run("krige", INPUT=results, **{k.upper(): v for k, v in settings.items()})["OUTPUT"]
    first, second = gdal.Open(str(ours)), gdal.Open(theirs)
    assert first.GetGeoTransform() == second.GetGeoTransform()
    assert first.GetSpatialRef().GetAuthorityCode(None) == "6677"
    np.testing.assert_allclose(first.ReadAsArray(), second.ReadAsArray(), rtol=1e-5)
    assert len(read_rows(check)) == 144


def test_the_command_reads_a_japanese_sheet_with_coordinates(tmp_path):
    sheet, output = tmp_path / "試験.csv", tmp_path / "out.gpkg"
    lines = "fid,X座標,Y座標,試験方法,半径[cm],貫入深さ[cm],水頭[cm],流量[L/min]\n"
    sheet.write_bytes((lines + "1,200,100,ring,5.5,4,10,0.12\n" * 2).encode("cp932"))
    assert main(["compute", str(sheet), "--crs=6677", "--x-is-northing", "-o", str(output)]) == 0
    assert int.from_bytes(output.read_bytes()[60:64], "big") == 10200  # GeoPackage 1.2
    found = geopandas.read_file(output)
    assert found["kfs"].tolist() == pytest.approx([RING_KFS] * 2, rel=1e-5)
    assert (found.geometry[0].x, found.geometry[0].y, found.crs.to_epsg()) == (100, 200, 6677)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compute", "in.csv", "-o", "in.csv"], "already an input"),
        (["compute", "in.csv", "-o", "out.docx"], "must end in"),
        (["compute", "absent.gpkg", "-o", "out.csv"], "Cannot read"),
        (["krige", "in.csv", "-o", "map.tif"], "has a location"),
        (["krige", str(POSTS), "-o", "map.tif", "--report", "r.html"], "no column 'kfs'"),
    ],
)
def test_bad_input_gets_a_message_and_writes_nothing(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text("method,k\ngiven,1e-5\n")
    assert main(arguments) == 1
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["method,k\ngiven,1e-5\n"]


def test_a_tokyo_datum_centreline_is_shifted_onto_jgd2011(results):
    line = geopandas.read_file(CENTERLINE)
    old = line.set_crs(2451, allow_override=True).to_crs(30169)  # JGD2000 has a direct shift
    true, shifted = (kfs_mapper.krige(results, each, **GIVEN) for each in (line, old))
    difference = true.cross_validation()["station"] - shifted.cross_validation()["station"]
    assert np.abs(difference.to_numpy()).max() < 1
